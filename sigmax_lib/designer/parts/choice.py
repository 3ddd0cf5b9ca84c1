"""Choosing the parts that a design leaves open, or saying why none can match its loop."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.designer.model.design import Design, Parts, Preference
from sigmax_lib.designer.model.nominal import power_budget
from sigmax_lib.designer.parts.boards import (
    MOST_OUT_OF_RANGE,
    check_tolerances,
    checked,
    reopened,
    with_code,
)
from sigmax_lib.designer.parts.catalogue import Catalogue, allowed_values
from sigmax_lib.designer.parts.monte_carlo import Production, Progress, simulate_boards
from sigmax_lib.designer.parts.search import DETECTOR_DB, Search, matching_sets, nominal_boards
from sigmax_lib.designer.parts.trial import Trial, TrialBoards, trial_of
from sigmax_lib.designer.table import Shown, Table
from sigmax_lib.designer.text import percent, picofarads
from sigmax_lib.equations.circuit import WIRE, Circuit
from sigmax_lib.equations.impedance import mesh_impedance, z1
from sigmax_lib.equations.matching import match
from sigmax_lib.equations.mismatch import vswr
from sigmax_lib.equations.values import InputError, Real, RealArray, angular, positive, si
from sigmax_lib.equations.voltage import pin_voltage

_AMPLE_REACTANCE = 1e5  # ohms


def ample_match(design: Design, c40: Real) -> tuple[Circuit, RealArray]:
    """An exact match on the default code, were L1 as large as need be, and the ohms that it needs.

    L1 and C711 cancel but for that reactance, so currents and voltages are those of any loop that
    has enough. A series resistor counts as a part of R1, and a stray to ground is left out.
    """
    f, c_tune = design.frequency, design.tuner.capacitance(design.tuner.start_code)
    w = angular(f)
    l1 = _AMPLE_REACTANCE / w
    r1, load = design.loop.r1 + design.r_series, design.load_ohms
    circuit = match(r1, l1, c40, c_tune, f, load, design.parasitics)
    return circuit, _AMPLE_REACTANCE - 1 / (w * circuit.c711)


@dataclass(frozen=True, repr=False)
class Trade(Shown):
    """A loop matched exactly on the default code, for each value of `c40`; NaN where it cannot."""

    c40: RealArray
    reach: RealArray  # the change of L1 that the tuner spans from stop to stop, as a share of L1
    bank_loss: RealArray  # the share of the available power that heats the bank
    pin_v_peak: RealArray

    def summary(self) -> Table:
        """Up to a dozen of the values."""
        columns = np.reshape(list(vars(self).values()), (4, -1)).T
        rows = [
            (picofarads(c40), f"{100 * reach:.2f} %", f"{100 * loss:.1f} %", f"{pin:.2f} V")
            for c40, reach, loss, pin in columns[:: -(-len(columns) // 12) or 1]
        ]
        return Table(
            ">C40|>Tuning range, of L1|>Loss in the bank|>Pin voltage, peak",
            rows,
            "What C40 trades",
        )


def c40_trade(design: Design, c40: ArrayLike) -> Trade:
    """The tuner's reach, the bank's loss and the pin voltage as C40 changes.

    Parameters
    ----------
    design : gives the loop, the source and the bank. Its own parts are ignored: C31 and C711 are
        matched anew for each value. A stray from the loop to ground is left out
    c40 : the values to try, in F

    Examples
    --------
    >>> trade = sx.c40_trade(sx.Design(sx.F0, sx.Loop(2, 60e-9)), [5e-12, 50e-12])
    >>> print(np.round(100 * trade.reach, 1))
    [9.2 0.3]
    """
    values, f = positive("c40", c40, "F", or_zero=True), design.frequency
    circuit, needed = ample_match(design, values)
    w = angular(f)
    x_loop = w * design.loop.l1
    low, high = (z1(circuit.replace(c_tune=c), w).imag for c in design.tuner.capacitances[[0, -1]])
    power, source = design.available_power, design.source_ohms
    reach, pin = np.abs(high - low) / x_loop, pin_voltage(circuit, f, power, source)
    loss = power_budget(circuit, f, power, z_source=source).bank / power
    return Trade(
        values, *(np.where(needed < x_loop, one, np.nan)[()] for one in (reach, loss, pin))
    )


def _check_loop(design: Design) -> None:
    """Refuse an antenna that no capacitors can match."""
    r1, most = design.loop.r1, 1 / (1 / design.load_ohms).real
    why = "cannot be matched. C31 can only raise a resistance, so"
    if r1 >= most:
        fix = "A small loop has a few ohms: check the value, or use a network that steps down."
        if design.loop.basis == "calculated":  # the file has no `r1` to check
            fix = (
                "It was calculated from the shape, and is so high because the loop is near its "
                "self-resonance. Make the loop smaller, keep the ground further from it, or check "
                "loop.r_extra."
            )
        reason = f"{si(r1, 'ohm')} {why} R1 must be below {si(most, 'ohm')}. {fix}"
        raise InputError("loop.r1", reason)
    if r1 + design.r_series >= most:
        raise InputError(
            "parts.r_series",
            f"{si(design.r_series, 'ohm')} {why} the resistor and R1 together must be below "
            f"{si(most, 'ohm')}. Use a smaller resistor.",
        )


def _exact_match(
    design: Design, values: dict[str, float], open_: tuple[str, ...], guess: float
) -> tuple[float, float] | None:
    """C31, and the one value for all of `open_`, that match the loop with its stray; or None."""
    from scipy.optimize import least_squares

    w, tuner = angular(design.frequency), design.tuner
    start = np.array([ample_match(design, values["c40"])[0].c31, guess])

    def ohms_left(steps: RealArray) -> list[float]:
        c31, value = start * np.exp(steps)
        known = values | {"c31": c31} | dict.fromkeys(open_, value)
        circuit = design.circuit_with(known, tuner.capacitance(tuner.start_code))
        # At a match, the negative of the load cancels the board's impedance exactly.
        mesh = complex(mesh_impedance(circuit, w, -design.load_ohms))
        return [mesh.real, mesh.imag]

    found = least_squares(ohms_left, [0.0, 0.0], bounds=(-3, 3))
    c31, value = (start * np.exp(found.x)).tolist()
    return (c31, value) if np.hypot(*found.fun) < 1e-3 else None


def _l1_for(design: Design, c7: float, c11: float, c40: float) -> float:
    """The L1 that these parts match."""
    loop, w = design.loop, float(angular(design.frequency))
    ohms = float(ample_match(design, c40)[1]) + (1 / c7 + 1 / c11) / w
    guess = ohms / w
    if loop.c_stray and not design.c7_at_feed:  # then X = h + h/(1 − h·ωC), with h = ωL1/2
        b = ohms * w * loop.c_stray
        guess = (2 + b - math.hypot(2, b)) / (w**2 * loop.c_stray)
    exact = _exact_match(design, {"c7": c7, "c11": c11, "c40": c40}, ("l1",), guess)
    return exact[1] if exact else guess


def _parts_wanted(design: Design, c40: float) -> str:
    """A sentence on the exact match with this C40, if there is one."""
    w, wires = float(angular(design.frequency)), design.parts.wires_only()
    open_ = tuple(name for name in ("c7", "c11") if name in wires.missing)
    values = {"c31": float(ample_match(design, c40)[0].c31), "c7": WIRE, "c11": WIRE, "c40": c40}
    ohms = w * design.loop.l1
    if not design.c7_at_feed:
        ohms = float(mesh_impedance(design.circuit_with(values, design.tuner.bank[0]), w).imag)
    exact = _exact_match(design, values, open_, len(open_) / (w * ohms)) if ohms > 0 else None
    if exact is None:
        return ""
    c31, each = (f"{value * 1e12:.3g} pF" for value in exact)
    series = " = ".join(name.upper() for name in open_)
    return f"With C40 = {si(c40, 'F')}, an exact match needs C31 = {c31} and {series} = {each}. "


def _no_match(design: Design, catalogue: Catalogue) -> InputError:
    """Why no set of this catalogue matches the loop, and what would."""
    l1, w = design.loop.l1, float(angular(design.frequency))
    at, c40 = f"at {si(design.frequency, 'Hz', 6)}", float(catalogue.c40[-1])
    free = reopened(design)
    whole = Catalogue(free)
    c7, c11 = allowed_values(free, "c7"), allowed_values(free, "c11")
    try:
        least = _l1_for(design, c7[-1], c11[-1], c40)
    except ValueError as reason:  # the parts' losses or strays rule out any match
        return InputError("loop", str(reason), joint=" and parasitics: ")
    if l1 <= least:
        fix = "a larger C40" if c40 < whole.c40[-1] else "larger capacitors than the stock has"
        return InputError(
            "loop.l1",
            f"{si(l1, 'H')} is too small to match {at}. Its reactance is {si(w * l1, 'ohm', 3)}, "
            f"and even the largest capacitors need {si(w * least, 'ohm', 3)}. Use a loop of more "
            f"than {si(least, 'H', 3)}, or {fix}.",
        )
    wanted, grid = _parts_wanted(design, c40), catalogue.grid()
    best = (
        f"the best set has a VSWR of {vswr(nominal_boards(design, catalogue, grid).rho.min()):.3g}"
    )
    if design.channels and matching_sets(design.replace(channels=()), catalogue, grid).size:
        return InputError(
            "channels",
            f"the loop can be matched {at}, but its resonance is too narrow for all channels: on "
            f"the worst one, {best}. Give channels that lie closer, widen the resonance with "
            "parts.r_series, or make a design for each.",
        )
    fixed = {name: c for name, c in vars(design.parts).items() if c not in (None, WIRE)}
    if fixed and matching_sets(free, whole, whole.grid()).size:
        kept = " and ".join(f"{name.upper()} = {si(value, 'F')}" for name, value in fixed.items())
        first, *others = (f"parts.{name}" for name in fixed)
        return InputError(
            first,
            f"with {kept} kept, the loop cannot be matched {at}: {best}. {wanted}"
            "Change what is fixed, or leave it out to have it chosen.",
            joint=", ".join(["", *others]) + ": ",
        )
    if isinstance(design.stock, str) and l1 > (most := _l1_for(design, c7[0], c11[0], c40)):
        return InputError(
            "loop.l1",
            f"{si(l1, 'H')} is too large to match {at} with parts from stock. {wanted}Use a loop "
            f"of less than {si(most, 'H', 3)}, or list smaller values under parts.stock.",
        )
    fix = "Add such values to the stock." if wanted else "Use a smaller loop, or other values."
    return InputError("stock", f"none of its sets matches this loop {at}: {best}. {wanted}{fix}")


_RUNNERS_UP = 5
_RETRIES = 3
_QUICK_BOARDS = 16_384
_NEARLY_AS_GOOD = 0.05, 3.0  # in yield and in dB


@dataclass(frozen=True, repr=False)
class Choice(Shown):
    """The completed design, its Monte Carlo run, and the next best sets that the search met.

    The runners-up were tried on the same boards, or on the first 100,000 of them.
    """

    design: Design
    production: Production
    runners_up: tuple[Trial, ...]

    @property
    def parts(self) -> Parts:
        """All four capacitors."""
        return self.design.parts

    @property
    def reaches_yield(self) -> bool:
        """False if no set reaches `min_yield`, and this is the one that comes nearest."""
        return self.production.yield_ >= self.design.limits.min_yield

    def summary(self) -> Table:
        """The chosen set above its runners-up."""
        run = self.production
        sets = [trial_of(self.design, run.yield_, run.loop_power_99), *self.runners_up]
        rows = [
            (
                "runner-up" if k else "chosen",
                *map(picofarads, vars(one.parts).values()),
                percent(one.yield_),
                f"{one.loop_power_99:z.2f} dB",
            )
            for k, one in enumerate(sets)
        ]
        return Table("Set|>C31|>C7|>C11|>C40|>Yield|>Loop power, weakest 1 %", rows, "Runners-up")


class Finalists:
    """The best sets for a design by either rule. It is refused if none matches."""

    def __init__(self, design: Design, in_range: bool = False) -> None:
        _check_loop(design)
        check_tolerances(design)
        self._search = Search(design, Catalogue(design), in_range)
        if (by_power := self._search.by_power()) is None:
            raise _no_match(design, self._search.catalogue)
        self._by_power, self.boards = by_power, by_power.boards

    def ranked(self, prefer: Preference) -> list[Trial]:
        """The sets by this rule, best first."""
        ranking = self._search.by_margin(self._by_power) if prefer == "margin" else self._by_power
        design, parts = self._search.design, self._search.catalogue.parts(ranking.sets)
        found = []
        for k in range(min(len(ranking.sets), 2 * _RUNNERS_UP)):
            fitted = design.with_chosen(Parts(**{name: float(c[k]) for name, c in parts.items()}))
            trial = trial_of(fitted, ranking.yield_[k], ranking.loop_power_99[k])
            found.append(replace(trial, out_of_range=float(ranking.out_of_range[k])))
        return found


def _strength(trial: Trial) -> float:
    """The dB by which sets are compared. One that the detector cannot read counts as weaker."""
    return trial.loop_power_99 - (DETECTOR_DB if trial.out_of_range > MOST_OUT_OF_RANGE else 0)


def quick_choice(design: Design, boards: TrialBoards, in_range: bool = False) -> Design | None:
    """`design` with its open parts chosen by a shorter search, or None if nothing matches.

    With `in_range`, it is the strongest set that the detector can read.
    """
    try:
        found = Finalists(design.replace(boards=min(design.boards, _QUICK_BOARDS)), in_range)
    except ValueError:
        return None
    prefer: Preference = "power" if in_range else design.prefer
    ranked = found.ranked(prefer)

    def merit(completed: Design) -> tuple[float, float]:
        then = boards.trial(completed)
        yield_ = then.yield_ - then.out_of_range if in_range else then.yield_
        return min(yield_, design.limits.min_yield), _strength(then) if prefer == "power" else 0

    safest = max(ranked, key=lambda one: one.yield_)
    hopeful = dict.fromkeys(one.parts for one in [*ranked[:3], safest])
    return max((with_code(design.replace(parts=parts)) for parts in hopeful), key=merit)


def _real_choices(design: Design, chosen: Trial, ranked: list[Trial]) -> list[Trial]:
    """The other sets that an engineer might take in place of the chosen one."""
    points, decibels = _NEARLY_AS_GOOD
    least = min(chosen.yield_, max(design.limits.min_yield, chosen.yield_ / 2)) - points
    return [
        one
        for one in ranked
        if one is not chosen
        and one.yield_ > max(least, points)
        and one.loop_power_99 > chosen.loop_power_99 - decibels
    ]


def _worth_a_full_run(design: Design, ranked: list[Trial], tried_on: int) -> list[Trial]:
    """The sets to run on all boards, in turn, until one reaches the yield."""
    if tried_on == design.boards:
        return ranked[:1]
    needed = design.limits.min_yield
    margin = 4 * math.sqrt(needed * (1 - needed) / tried_on) + 1 / tried_on
    hopeful = [one for one in ranked if one.yield_ >= needed - margin]
    if design.prefer == "power":
        hopeful.sort(key=lambda one: -_strength(one))
    if not hopeful:
        return ranked[:1]
    safest = max(ranked, key=lambda one: min(one.yield_, needed + margin))
    return list({one.parts: one for one in [*hopeful[:_RETRIES], safest]}.values())


def choose_parts(design: Design, progress: Progress | None = None) -> Choice:
    """Fill in the parts that `design` leaves out, from its stock.

    Of the sets that reach `min_yield`, the strongest has the highest loop power that 99 % of boards
    reach. With `design.prefer = "margin"`, a set up to 0.25 dB weaker is taken if it keeps more
    yield when L1 is off. If no set reaches the yield, the one that comes nearest is taken. If no
    set even matches the loop, a ValueError says why.
    A set that the detector can read beats one within 0.1 dB that it cannot.

    Parameters
    ----------
    design : the job. A tuner in mode "fixed" that names no code gets the best one
    progress : as in `simulate_boards`. Beyond 100,000 boards a set may miss the yield on the full
        run, and then the boards are run again with the next

    Returns
    -------
    `.design` with four parts, its Monte Carlo run `.production`, and `.runners_up`

    Examples
    --------
    >>> design = sx.Design(sx.F0, sx.Loop(1.5, 39.7e-9), stock="E12", boards=2000)
    >>> print(sx.si(sx.choose_parts(design).parts.c31, "F"))
    33 pF
    """
    return choice_among(design, Finalists(design) if design.parts.missing else None, progress)


def choice_among(design: Design, found: Finalists | None, progress: Progress | None) -> Choice:
    """The set that the design prefers, run on all boards. With no finalists, its own parts."""
    if found is None:
        design = checked(design)
        return Choice(design, simulate_boards(design, progress), ())
    ranked, runs = found.ranked(design.prefer), []
    for candidate in _worth_a_full_run(design, ranked, found.boards):
        completed = with_code(candidate.design)
        others = tuple(_real_choices(design, candidate, ranked))[:_RUNNERS_UP]
        runs.append(Choice(completed, simulate_boards(completed, progress), others))
        if runs[-1].reaches_yield:
            break
    return max(runs, key=lambda choice: choice.production.yield_)

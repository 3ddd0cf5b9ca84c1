"""R1 and L1 from a VNA's sweep of a bare loop."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.designer.antenna.free_space import SPEED_OF_LIGHT
from sigmax_lib.designer.measure import fit_checks
from sigmax_lib.designer.measure.board_model import WINDOW
from sigmax_lib.designer.measure.fit import WIRINGS, Fit, NoFitError, rounded
from sigmax_lib.designer.measure.resonance import Resonance, resonances
from sigmax_lib.designer.measure.sweep import (
    FREE,
    Solution,
    Sweep,
    best_fit,
    checked_sweep,
    through_cable,
)
from sigmax_lib.designer.text import Finding, kind_of, kinds
from sigmax_lib.equations.circuit import R0
from sigmax_lib.equations.values import ComplexArray, RealArray, one_positive, require, si

AS_BOARD = "If this is an assembled board, give its design and its tuner code, if it has one."
MAX_DELAY = 100e-9
MILLIMETRE = 1e-3 / (0.7 * SPEED_OF_LIGHT)  # seconds, in coax filled with PTFE
# A loop acts like a shorted line, of 400 ohm in air. One that seems lower than this may be cable.
_LEAST_LINE_OHMS = 260.0
_WIDE = 3  # the last frequency over the first
_PAST_THE_LOOP = {"port_two_takes_power", "past_self_resonance", "not_an_inductor", "too_lossy"}
_SHAPE_MARGIN = 1.3  # a real loop may have this much more capacitance than its shape gives
_LOAD_ERROR = 1.0  # ohms, in the calibration load of a cheap kit; assumed
_WORTH_A_NOTE, _WORTH_A_WARNING = 0.02, 0.15  # as shares of L1


def fit_loop(
    f: ArrayLike, s11: ArrayLike, frequency: float | None = None, *, delay: float | None = None
) -> Fit:
    """Fit a bare loop's R1 and L1. A ValueError says if the sweep is of no loop at all.

    Parameters
    ----------
    f : the sweep's frequencies in Hz
    s11 : the complex S11 at each, on 50 ohm; or the 2 × 2 matrices of a loop between two ports
    frequency : where R1 and L1 are wanted, in Hz, since both rise; by default the sweep's middle
    delay : of a 50 ohm line before the loop, one way, in s. 0 says that there is none

    Returns
    -------
    `.r1`, `.l1`, their `.r1_sigma` and `.l1_sigma`, `.warnings` and `.notes`

    Examples
    --------
    >>> sweep = sx.read_sweep("data/bare_loop_simulated.s1p")
    >>> fit = sx.fit_loop(sweep.f, sweep.s, sx.F0)
    >>> print(sx.si(fit.r1, "ohm", 2), sx.si(fit.l1, "H", 3), fit.trusted)
    3.5 ohm 58.8 nH True
    """
    sweep = checked_sweep(f, s11)
    frequency = None if frequency is None else one_positive("frequency", frequency, "Hz")
    return fit_bare(sweep, resonances(sweep, frequency), frequency, delay)


def _fit_in_the_middle(sweep: Sweep, found: tuple[Resonance, ...], delay: float | None) -> Fit:
    """With no frequency given. The middle of a wide sweep may lie where the loop is none."""
    starts_inductive = np.median(sweep[: max(3, sweep.f.size // 20)].s11.imag) > 0
    may_ask = starts_inductive and sweep.f[-1] > _WIDE * sweep.f[0]
    try:
        fit = fit_bare(sweep, found, sweep.centre, delay)
    except NoFitError as error:
        if not (may_ask and set(kinds(error.args)) & _PAST_THE_LOOP):
            raise
    else:
        if not (may_ask and set(kinds(fit.warnings)) & _PAST_THE_LOOP):
            return fit
    text = (
        f"The sweep covers {sweep.span_text}, and in its middle it shows no small loop. Give the "
        "frequency at which you need R1 and L1 (in a command, --frequency 433.92MHz)."
    )
    raise NoFitError(Finding("needs_frequency", text))


def fit_bare(
    sweep: Sweep,
    found: tuple[Resonance, ...],
    frequency: float | None,
    delay: float | None,
    as_board: str = AS_BOARD,
    c_self: float = 0.0,
) -> Fit:
    """`fit_loop`, with the resonances already `found`.

    `as_board` says how to fit a board, and `c_self` is the capacitance that the loop's shape has.
    """
    if frequency is None:
        return _fit_in_the_middle(sweep, found, delay)
    # Far outside the sweep the trends mean nothing, and the nearest values serve better.
    at = float(np.clip(frequency, sweep.f[0] / WINDOW, sweep.f[-1] * WINDOW))
    missed, notes = fit_checks.misses_frequency(sweep, frequency, at), list[Finding]()
    if delay is not None:
        delay = one_positive("delay", delay, "s", or_zero=True)
        require(delay <= MAX_DELAY, "delay", delay, "at most 100 ns, in seconds")
    as_read = sweep.around(at, WINDOW)
    setup, alone = _loop_between_ports(as_read)
    if wired := setup != "bare":
        sweep, found, delay = alone, (), None
    elif delay:
        sweep = replace(sweep, s11=through_cable(sweep.s11, sweep.f, -delay))
    part, flipped = sweep.around(at, WINDOW), fit_checks.flipped_rows(sweep)
    loaded = fit_checks.port_two(part) or (None if found else fit_checks.between_two_ports(part))
    if no_loop := fit_checks.not_a_loop(sweep, at, () if flipped else found, as_board):
        # A sharp dip that falls between two points looks like a flipped row.
        cause = (None if found and found[0].f.size else flipped) or loaded or no_loop
        if delay and not found:
            check = f"Check the delay of {si(delay, 's')}. It is one way: half of a VNA's e-delay."
            cause = Finding("after_delay", f"{check} With it taken out: {cause}")
        raise NoFitError(cause)

    solution = _solve_bare_loop(part, at)
    (r1, x1, rise), w = solution.x[:3], 2 * np.pi * at
    z, r1_sigma = complex(r1, x1), solution.sigma([1])
    no_inductor = fit_checks.not_an_inductor(1 + rise, solution.sigma([0, 0, 1]), as_board)
    if wired and no_inductor:
        raise NoFitError(fit_checks.port_two(as_read) or no_inductor)
    unlike = loaded or no_inductor or fit_checks.impossible_loop(z, at)
    remedy = "Calibrate again at the loop's terminals, and keep the cable and your hands still."
    misfit = fit_checks.misfit(solution, remedy)
    if misfit and unlike and not (flipped or loaded) and np.abs(part.s11).max() < fit_checks.FLANK:
        raise NoFitError(fit_checks.takes_power(part, at, as_board))
    symptoms = [misfit, unlike, fit_checks.unresolved_resistance(z, r1_sigma)]
    if delay:
        notes.append(_delay_taken_out(delay, z, w))
    if delay is None and not wired:
        notes.append(_millimetre_of_line(x1, w))
        cable, is_warning = (
            (None, False) if flipped or loaded or misfit else _cable(part, at, z, c_self)
        )
        if cable:
            (symptoms if is_warning else notes).append(cable)
    return Fit(
        r1=rounded(max(r1, 0.0)),
        l1=rounded(x1 / w),
        r1_sigma=r1_sigma,
        l1_sigma=solution.sigma([0, 1 / w]),
        frequency=at,
        warnings=tuple(filter(None, (missed, *([flipped] if flipped else symptoms)))),
        residual=solution.residual,
        noise=solution.noise,
        f=part.f,
        model=solution.model,
        trace=sweep,
        delay=delay,
        r1_sigma_calibration=fit_checks.hidden_resistance(z),
        l1_sigma_calibration=_error_from_load(z, w, delay or 0.0),
        setup=setup,
        notes=(*sweep.notes, *notes),
    )


def _behind_line(z: complex, turn: float) -> complex:
    """An impedance as it reads behind a 50 ohm line that is `turn` radians long."""
    t = 1j * np.tan(turn)
    return complex(R0 * (z + R0 * t) / (R0 + z * t))


def _error_from_load(z: complex, w: float, delay: float) -> float:
    """What an error of the calibration load does to L1. It scales each impedance that is read."""
    read = _behind_line(z, w * delay) * (1 + _LOAD_ERROR / R0)
    error = abs(_behind_line(read, -w * delay).imag - z.imag)
    return max(error, z.imag * _LOAD_ERROR / R0) / w  # some lengths of line would hide it


def _delay_taken_out(delay: float, z: complex, w: float) -> Finding:
    at_half = _behind_line(z, w * delay / 2).imag / w
    outcome = f"L1 is {si(at_half, 'H', 3)}" if at_half > 0 else "this is no loop"
    return Finding(
        "delay_taken_out",
        f"A line of {si(delay, 's')}, one way, was taken out. A VNA's e-delay is the round trip. "
        f"If you gave that, the delay is {si(delay / 2, 's')} and {outcome}.",
    )


def _millimetre_of_line(x1: float, w: float) -> Finding:
    change = x1 - _behind_line(1j * x1, -w * MILLIMETRE).imag
    return Finding(
        "millimetre_of_line",
        "The VNA must be calibrated at the loop's terminals. One millimetre of "
        f"50 ohm line before them ({si(MILLIMETRE, 's', 2)}) adds {change / w * 1e9:.2g} nH, "
        f"or {100 * change / x1:.2g} % of this L1.",
    )


def _solve_bare_loop(sweep: Sweep, frequency: float) -> Solution:
    """The unknowns are R and X at `frequency`, and the slopes of L and R on logarithmic axes.

    Two more, which bend those slopes, are added if the sweep is good enough to show them.
    """

    def model(x: RealArray, f: RealArray) -> ComplexArray:
        r1, x1, l_rise, r_rise, l_bend, r_bend = np.pad(x, (0, 6 - x.size))
        ratio = f / frequency
        offset = (ratio**2 - 1) / 2
        # The loop's own capacitance steps its current down by `shunt`, and its impedance up.
        shunt = 1 - (l_rise + l_bend * offset) * offset
        z = r1 * ratio ** (r_rise + r_bend * np.log(ratio)) / shunt**2 + 1j * x1 * ratio / shunt
        return np.asarray((z - R0) / (z + R0))

    near = sweep.around(frequency, 1.05)
    start = [np.median(near.z.real), np.median(near.z.imag * frequency / near.f), 0, 0.5]
    bounds = [FREE, (1e-9, np.inf), FREE, (-2, 6)]
    plain = best_fit(model, sweep, start, bounds)
    bent = best_fit(model, sweep, [*plain.x, 0, 0], [*bounds, (-0.5, 0.5), (-5, 5)])
    return bent if bent.improves_on(plain) else plain


def _cable(
    sweep: Sweep, frequency: float, z: complex, c_self: float
) -> tuple[Finding | None, bool]:
    """The line that would explain the rise of L as well as the loop's own capacitance does.

    It is a warning if it is more capacitance than a loop has by itself, or moves L1 very far.
    """
    w = 2 * np.pi * frequency

    def model(x: RealArray, f: RealArray) -> ComplexArray:
        r1, x1, turn, r_rise = x
        loop = r1 * (f / frequency) ** r_rise + 1j * x1 * f / frequency
        return through_cable((loop - R0) / (loop + R0), f, turn / w)

    line = best_fit(model, sweep, [z.real, z.imag, 0, 0.5], [FREE, (1e-9, np.inf), FREE, (-2, 6)])
    (x1, turn), sigma = map(float, line.x[1:3]), line.sigma([0, 0, 1])
    is_its_own = turn / w / R0 < _SHAPE_MARGIN * c_self
    if is_its_own or turn < 4 * sigma or x1 > (1 - _WORTH_A_NOTE) * z.imag:
        return None, False
    surely = 1 - 3 * sigma / turn
    too_much = surely * turn / R0 > x1 / (3 * _LEAST_LINE_OHMS**2)
    too_far = surely * (1 - x1 / z.imag) > _WORTH_A_WARNING
    cable = Finding(
        "may_be_cable",
        f"The sweep shows {turn / w / R0 * 1e12:.2g} pF across the loop. That may be the loop's "
        f"own, or {si(turn / w, 's', 3)} of cable before it. Without such a cable, L1 is "
        f"{si(x1 / w, 'H', 3)}. Give the cable's delay, or 0 ps if there is no cable "
        "(in a command, --delay).",
    )
    return cable, too_much or too_far


# A loop between two ports

_STRAY_PHASE = 0.2  # radians
_PLAIN_LINE = 0.05  # an |S11| that a line has without any loop


def _phase_at_dc(f: RealArray, values: ComplexArray) -> tuple[RealArray, float, float]:
    """The unwrapped phase, where its trend meets 0 Hz, and the uncertainty of that."""
    phase = np.unwrap(np.angle(values))
    (_, start), spread = np.polyfit(f / f[-1], phase, 1, cov=True)
    turns = 2 * np.pi * np.round(start / (2 * np.pi))
    return phase - turns, float(start - turns), float(np.sqrt(spread[1, 1]))


def _is_a_line(f: RealArray, values: ComplexArray) -> bool:
    """A line delays all frequencies alike, and loses little."""
    _, start, sigma = _phase_at_dc(f, values)
    return abs(start) < _STRAY_PHASE + 3 * sigma and 0.7 < float(np.median(np.abs(values))) < 1.1


def _loop_between_ports(part: Sweep) -> tuple[Literal["bare", "series", "shunt"], Sweep]:
    """How the loop is connected, and what it would reflect alone on one port.

    Unless S21 is that of an inductor, it is "bare" and the sweep stays as it is.
    """
    if (s := part.two_port) is None or np.abs(s[:, :, 0]).min() == 0:
        return "bare", part
    s11, s21, s22 = s[:, 0, 0], s[:, 1, 0], s[:, 1, 1]
    if np.median(np.abs(s21)) < fit_checks.LEAKAGE or np.median(np.abs(s11)) < _PLAIN_LINE:
        return "bare", part
    both_ways, found = not np.array_equal(s11, s22), []
    # With u = Z/R0 in series, or R0/Z across the line, S21 = 2/(2 + u) and S11 = ±u/(2 + u).
    for sign in (1, -1):
        if both_ways:  # in √(S11·S22)/S21 the lines cancel, with their loss
            half_turn = np.exp(0.5j * _phase_at_dc(part.f, s22 / s11)[0])
            u = 2 * sign * s11 * np.sqrt(np.abs(s22 / s11)) * half_turn / s21
        else:  # they may differ in length, which magnitudes do not show
            loss = (1 - np.abs(s11) ** 2) / np.abs(s21) ** 2 - 1
            u = loss + 1j * sign * np.sqrt(np.maximum(4 * np.abs(s11 / s21) ** 2 - loss**2, 1e-12))
        z = R0 * u**sign
        lines = s21 * (2 + u) / 2, sign * s11 * (2 + u) / u
        if np.median(z.imag) > 0 and all(_is_a_line(part.f, line) for line in lines):
            (slope, _), spread = np.polyfit(np.log(part.f), np.log(np.abs(z)), 1, cov=True)
            if abs(slope - 1) < 0.8 + 3 * np.sqrt(spread[0, 0]):
                found.append((abs(slope - 1), sign, z))
    if not found:
        return "bare", part
    _, sign, z = min(found, key=lambda one: one[0])
    setup: Literal["series", "shunt"] = "series" if sign > 0 else "shunt"
    no_s22 = "" if both_ways else " The file has no S22, so their loss is counted in R1."
    note = Finding(
        "fitted_by_transmission",
        f"S21 shows that the loop is connected {WIRINGS[setup]}. The fit uses S11 and S21, so the "
        f"delay of the 50 ohm lines at the ports cancels.{no_s22}",
    )
    remarks = tuple(one for one in part.remarks if kind_of(one) != "port_one_read")
    return setup, Sweep(part.f, (z - R0) / (z + R0), None, part.name, remarks, (*part.notes, note))

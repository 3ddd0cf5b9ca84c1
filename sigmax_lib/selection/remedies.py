"""What would help a design with too low a yield. Each remedy is simulated before it is offered."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from sigmax_lib.design.spec import Design, Limits, Parts
from sigmax_lib.equations.mismatch import vswr
from sigmax_lib.equations.values import RealArray, si
from sigmax_lib.equations.voltage import dbm_to_watts, watts_to_dbm
from sigmax_lib.findings.numbers import parts_text, percent
from sigmax_lib.production.scatter import (
    LABELS,
    limit,
    loop_sigma,
    tightest_grade,
    tolerance_of,
    tolerance_text,
)
from sigmax_lib.production.sensitivity import TrialBoards, halved, with_tolerances
from sigmax_lib.selection.choice import finalists
from sigmax_lib.tuner.codes import PIN_LIMIT_V_PEAK, POWER_RANGE_DBM

_Idea: TypeAlias = tuple[str, Design]

_QUICK_BOARDS = 16_384  # for the searches here, whose winners are then tried on more
_WORTH_SAYING = 0.005  # of yield
_RESISTORS = (0.1, 0.22, 0.47, 1.0, 1.5, 2.2, 3.3, 4.7, 6.8, 10.0, 15.0, 22.0)
_HIGHEST_VSWR = 10.0  # beyond this, a wider limit is no remedy


@dataclass(frozen=True)
class Remedy:
    """One change, the design with it, and its result on the design's first 100,000 boards.

    `loop_power_99` is in dB of the available power, into the antenna's own R1.
    """

    change: str
    design: Design
    yield_: float
    loop_power_99: float

    def __str__(self) -> str:
        return (
            f"{self.change}: yield {percent(self.yield_)}, "
            f"loop power {self.loop_power_99:.2f} dB or more on 99 % of boards."
        )


def _enough(values: RealArray, design: Design, boards: int) -> float:
    """The limit within which enough of `values` lie for the yield, or all if they are too few."""
    needed = math.ceil(design.limits.min_yield * boards)
    return float(np.sort(values)[min(max(needed, 1), values.size) - 1])


def _other_limits(design: Design, boards: TrialBoards) -> Iterator[_Idea]:
    readings, limits = boards.readings(design), design.limits
    over_vswr, over_pin = readings.over(limits)
    if over_pin.any() and not over_vswr.all():
        volts = _enough(readings.pin_v_peak[~over_vswr], design, boards.count)
        dbm = math.floor(10 * watts_to_dbm(design.power * (limits.pin_v_peak / volts) ** 2)) / 10
        if dbm >= POWER_RANGE_DBM[0]:
            yield (
                f"Lower the power to {dbm:.1f} dBm",
                design.replace(power=float(dbm_to_watts(dbm))),
            )
        if limits.pin_v_peak == Limits().pin_v_peak:
            wider = dataclasses.replace(limits, pin_v_peak=PIN_LIMIT_V_PEAK)
            change = "If your chip's data sheet gives its limit as 3 V peak, set that"
            yield change, design.replace(limits=wider)
    if over_vswr.any() and not over_pin.all():
        ratio = float(vswr(_enough(readings.rho[~over_pin], design, boards.count)))
        if ratio <= _HIGHEST_VSWR:
            wider = dataclasses.replace(limits, vswr=math.ceil(100 * ratio) / 100)
            change = f"If the transmitter can bear it, allow a VSWR of {wider.vswr:g}"
            yield change, design.replace(limits=wider)


def _tighter_tolerances(design: Design) -> Iterator[_Idea]:
    grades = {}
    for name, value in design.part_values().items():
        grade, shape = tightest_grade(value), tolerance_of(design, name).distribution
        if limit(design, name, value) > 1.001 * grade.amount * (value if grade.relative else 1):
            grades[name] = dataclasses.replace(grade, distribution=shape)
    if grades:
        bought = ", ".join(f"{LABELS[n]} at {tolerance_text(n, g)}" for n, g in grades.items())
        yield f"Buy {bought}", with_tolerances(design, **grades)
    for name, what in ("detuning", "the detuning by hand and housing"), ("l1", "L1's tolerance"):
        changed, _ = halved(design, name)
        yield f"Halve {what}, to {tolerance_text(name, tolerance_of(changed, name))}", changed


def _searched(design: Design, boards: TrialBoards) -> Design | None:
    """`design` with its open parts chosen, or None if nothing matches."""
    try:
        ranked, _ = finalists(design.replace(boards=min(design.boards, _QUICK_BOARDS)))
    except ValueError:
        return None

    def merit(completed: Design) -> tuple[float, float]:
        yield_, power = boards.score(completed)
        return min(yield_, design.limits.min_yield), power

    safest = max(ranked, key=lambda candidate: candidate.yield_)
    return max((design.replace(parts=one.parts) for one in [*ranked[:3], safest]), key=merit)


def _other_parts(asked: Design, boards: TrialBoards) -> Iterator[_Idea]:
    if asked.parts != Parts():
        if found := _searched(asked.replace(parts=Parts()), boards):
            yield f"Fit {parts_text(found.parts)}", found
    elif asked.stock != "0.1 pF":
        finer, words = ("0.1 pF", "0.1 pF steps") if asked.stock == "E24" else ("E24", "E24")
        if found := _searched(asked.replace(stock=finer), boards):
            yield f"Buy from {words}, and fit {parts_text(found.parts)}", found


def _damping(design: Design, boards: TrialBoards) -> list[_Idea]:
    """The smallest of a few series resistors that reaches the yield, or else the best of them."""

    def detuning(ratio: float) -> float:
        """The reactance over the resistance that gives this VSWR."""
        return float(ratio**0.5 - ratio**-0.5)

    # Two guesses: scale R1 by how far the tuned boards are off, or leave all to the resistor.
    r1, allowed = design.loop.r1, max(detuning(design.limits.vswr), 1e-3)
    reached = min(float(vswr(_enough(boards.readings(design).rho, design, boards.count))), 1e3)
    guesses = r1 * detuning(reached) / allowed - r1, 2 * loop_sigma(design) / allowed - r1
    small, large = sorted(np.searchsorted(_RESISTORS, guesses))
    tried = []
    for ohms in [r for k, r in enumerate(_RESISTORS) if k in (small, large, large + 1)]:
        loop = dataclasses.replace(design.loop, r1=design.loop.r1 + ohms)
        if found := _searched(design.replace(loop=loop, parts=Parts()), boards):
            change = (
                f"Widen the resonance with {si(ohms, 'ohm')} in series with the loop, and fit "
                f"{parts_text(found.parts)}"
            )
            tried.append((boards.score(found)[0], change, found))
            if tried[-1][0] >= design.limits.min_yield:
                break
    return [max(tried, key=lambda one: one[0])[1:]] if tried else []


def remedies(asked: Design, completed: Design) -> tuple[Remedy, ...]:
    """Single changes that raise the yield of `completed`; `asked` says which parts were fixed.

    Those that reach `min_yield` come first.
    """
    boards, needed = TrialBoards(completed), completed.limits.min_yield
    yield_now, _ = boards.score(completed)

    def tried(change: str, design: Design) -> Remedy:
        yield_, power = boards.score(design)
        in_antenna = 10 * math.log10(completed.loop.r1 / design.loop.r1)
        return Remedy(change, design, yield_, power + in_antenna)

    found = [tried(*idea) for idea in _other_parts(asked, boards)]
    parts_suffice = any(remedy.yield_ >= needed for remedy in found)
    found += [tried(*idea) for idea in _tighter_tolerances(completed)]
    over_vswr, _ = boards.readings(completed).over(completed.limits)
    if not parts_suffice and over_vswr.mean() > 1 - needed:
        found += [tried(*idea) for idea in _damping(completed, boards)]
    found += [tried(*idea) for idea in _other_limits(completed, boards)]
    helpful = [
        remedy
        for remedy in found
        if remedy.yield_ >= yield_now + _WORTH_SAYING or remedy.yield_ >= needed > yield_now
    ]
    return tuple(sorted(helpful, key=lambda remedy: -min(remedy.yield_, needed)))

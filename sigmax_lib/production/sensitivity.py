"""Which tolerance costs most, and what happens when all are at their limits together."""

import dataclasses
import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from sigmax_lib.design.spec import Design
from sigmax_lib.equations.mismatch import vswr
from sigmax_lib.production.monte_carlo import SAMPLE_SIZE, worst_percent
from sigmax_lib.production.scatter import (
    SOURCES,
    Deviations,
    build,
    check_scatter,
    draw,
    limit,
    nominal_value,
    sources,
    tolerance_of,
    tolerance_text,
)
from sigmax_lib.tuner.codes import loop_power
from sigmax_lib.tuner.self_tuning import Readings


class TrialBoards:
    """A design's first 100,000 boards, kept so that changes can be tried on the very same ones."""

    def __init__(self, design: Design) -> None:
        check_scatter(design)
        self.count = min(design.boards, SAMPLE_SIZE)
        self._blocks = list(draw(design, self.count))

    def readings(self, design: Design) -> Readings:
        """The boards, built and tuned to a changed design."""
        blocks = [build(design, block, design.part_values()).tuned() for block in self._blocks]
        columns = zip(*(vars(block).values() for block in blocks), strict=True)
        return Readings(*map(np.concatenate, columns))

    def score(self, design: Design) -> tuple[float, float]:
        """The yield, and the loop power in dB that 99 % reach."""
        readings, weakest = self.readings(design), worst_percent(self.count)
        passed = np.count_nonzero(~np.logical_or(*readings.over(design.limits)))
        current = np.partition(readings.current_peak, weakest)[weakest]
        return int(passed) / self.count, float(loop_power(current, design.loop.r1, design.power))


@dataclass(frozen=True)
class Sensitivity:
    """What halving one tolerance gains: in yield (0 to 1), and in dB for the weakest 1 %."""

    name: str
    tolerance: str
    yield_gain: float
    power_gain: float


def with_tolerances(design: Design, **changes: Any) -> Design:
    """A copy of a design with some tolerances changed."""
    return design.replace(tolerances=dataclasses.replace(design.tolerances, **changes))


def halved(design: Design, name: str) -> tuple[Design, str]:
    """The design with one tolerance halved, and that tolerance as it was, in words."""
    if name == "temperature":
        kelvin = design.tolerances.temperature
        return with_tolerances(design, temperature=kelvin / 2), f"±{kelvin:g} K"
    tolerance = tolerance_of(design, name)
    half = dataclasses.replace(tolerance, amount=tolerance.amount / 2)
    return with_tolerances(design, **{name: half}), tolerance_text(name, tolerance)


def _varying(design: Design) -> list[str]:
    """The sources of scatter, less those with no tolerance and a part that is not fitted."""
    idle = {name for name in SOURCES if not limit(design, name, nominal_value(design, name))}
    if not design.parts.c40:
        idle.add("c40_drift")
    return [name for name in sources(design) if name not in idle]


def sensitivities(design: Design) -> tuple[Sensitivity, ...]:
    """What halving each tolerance would gain, the largest gain first.

    They are ranked by yield, and by loop power where the yields agree to 0.1 %.
    """
    boards = TrialBoards(design)
    yield_now, power_now = boards.score(design)
    found = []
    for name in _varying(design):
        if not name.endswith("_drift"):
            changed, text = halved(design, name)
            yield_then, power_then = boards.score(changed)
            found.append(Sensitivity(name, text, yield_then - yield_now, power_then - power_now))
    return tuple(sorted(found, key=lambda one: (-round(one.yield_gain, 3), -one.power_gain)))


@dataclass(frozen=True)
class Corner:
    """A tuned board with every tolerance at a limit. `sides` says which: −1 or +1 for each."""

    sides: dict[str, int]
    code: int
    vswr: float
    pin_v_peak: float
    loop_power: float


@dataclass(frozen=True)
class Corners:
    """The worst of `count` corners by each measure, and how many of them meet both limits.

    The pin voltage peaks at resonance, so a board between the corners can exceed theirs.
    """

    count: int
    passing: int
    highest_vswr: Corner
    highest_pin_voltage: Corner
    lowest_loop_power: Corner


def worst_corners(design: Design) -> Corners:
    """Try every combination of tolerances at their limits."""
    check_scatter(design)
    names = _varying(design)
    sides = np.array(list(itertools.product((-1.0, 1.0), repeat=len(names))))
    deviations: Deviations = {"l1": np.zeros(len(sides))} | dict(zip(names, sides.T, strict=True))
    readings = build(design, deviations, design.part_values()).tuned()

    def corner(k: np.intp) -> Corner:
        return Corner(
            dict(zip(names, map(int, sides[k]), strict=True)),
            int(readings.code[k]),
            float(vswr(readings.rho[k])),
            float(readings.pin_v_peak[k]),
            float(loop_power(readings.current_peak[k], design.loop.r1, design.power)),
        )

    return Corners(
        count=len(sides),
        passing=int(np.count_nonzero(~np.logical_or(*readings.over(design.limits)))),
        highest_vswr=corner(readings.rho.argmax()),
        highest_pin_voltage=corner(readings.pin_v_peak.argmax()),
        lowest_loop_power=corner(readings.current_peak.argmin()),
    )

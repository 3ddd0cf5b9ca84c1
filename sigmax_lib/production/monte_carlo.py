"""The Monte Carlo run: a production of boards, each of which tunes itself."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from sigmax_lib.design.spec import Design
from sigmax_lib.equations.mismatch import vswr
from sigmax_lib.equations.values import RealArray
from sigmax_lib.production.scatter import build, check_scatter, draw
from sigmax_lib.tuner.codes import CODES, DETECTOR_V_PEAK, code_table, loop_power
from sigmax_lib.tuner.self_tuning import Readings

Progress: TypeAlias = Callable[[int], object]  # is told how many more boards are done

SAMPLE_SIZE = 100_000  # the first boards, on which sets and changes are compared
_Z_95 = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True)
class Spread:
    """One quantity over all boards: 99 % of them reach `low`, and 99 % stay within `high`.

    `sample` holds the first 100,000 boards, for histograms, and `median` is theirs.
    """

    lowest: float
    low: float
    median: float
    high: float
    highest: float
    sample: RealArray = field(repr=False, compare=False)


@dataclass(frozen=True)
class Outcome:
    """How the boards fare, tuned or on a fixed code. Shares run from 0 to 1."""

    yield_: float
    yield_interval: tuple[float, float]  # at 95 % confidence
    over_vswr: float
    over_pin_voltage: float
    outside_detector: float
    loop_power: Spread  # dB of the available power, into the nominal R1
    vswr: Spread
    pin_v_peak: Spread

    @property
    def loop_power_99(self) -> float:
        """The loop power in dB that 99 % of boards reach."""
        return self.loop_power.low


@dataclass(frozen=True)
class Production:
    """The same boards twice: each `tuned` by its chip, and all `untuned` on `fixed_code`."""

    boards: int
    seed: int
    tuned: Outcome
    untuned: Outcome
    fixed_code: int
    code_counts: tuple[int, ...]  # how many boards pick each of the 16 codes

    @property
    def yield_(self) -> float:
        """The share of tuned boards that meet both limits."""
        return self.tuned.yield_

    @property
    def loop_power_99(self) -> float:
        """The loop power in dB that 99 % of tuned boards reach."""
        return self.tuned.loop_power_99

    @property
    def at_stops(self) -> tuple[float, float]:
        """The shares of boards on code 0 and on code 15."""
        return self.code_counts[0] / self.boards, self.code_counts[-1] / self.boards


def yield_interval(passed: int, boards: int) -> tuple[float, float]:
    """Wilson's 95 % interval for a yield, which holds near 0 and 100 % too."""
    centre = passed + _Z_95**2 / 2
    half = _Z_95 * math.sqrt(passed * (boards - passed) / boards + _Z_95**2 / 4)
    low, high = ((centre + side * half) / (boards + _Z_95**2) for side in (-1, 1))
    return (low if passed else 0.0), (high if passed < boards else 1.0)


def worst_percent(boards: int) -> int:
    """How many boards may lie below the value that 99 % reach."""
    return boards // 100


class _Tail:
    """The smallest values of a stream, exactly, without keeping the stream."""

    def __init__(self, count: int) -> None:
        self._count, self._held, self._bar = count, 0, np.inf
        self._pieces: list[RealArray] = []

    def add(self, values: RealArray) -> None:
        self._pieces.append(values[values <= self._bar])
        self._held += self._pieces[-1].size
        if self._held > 2 * self._count:
            self.smallest()

    def smallest(self) -> RealArray:
        kept = np.partition(np.concatenate(self._pieces), self._count - 1)[: self._count]
        self._pieces, self._held, self._bar = [kept], kept.size, kept[-1]
        return kept


class _Column:
    """Gathers one quantity's `Spread`."""

    def __init__(self, boards: int) -> None:
        self._low, self._high = (_Tail(worst_percent(boards) + 1) for _ in range(2))
        self._sample: list[RealArray] = []
        self._room = SAMPLE_SIZE

    def add(self, values: RealArray) -> None:
        self._low.add(values)
        self._high.add(-values)
        if self._room:
            self._sample.append(values[: self._room])
            self._room -= self._sample[-1].size

    def spread(self, convert: Callable[[RealArray], RealArray]) -> Spread:
        """`convert` must rise with its argument, so that the order of the boards is kept."""
        low, high = self._low.smallest(), -self._high.smallest()
        sample = np.concatenate(self._sample)
        marks = np.array([low.min(), low.max(), np.median(sample), high.min(), high.max()])
        lowest, reached, median, within, highest = convert(marks).tolist()
        return Spread(lowest, reached, median, within, highest, convert(sample))


class _Tally:
    """Gathers an `Outcome`, block by block."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._current, self._rho, self._pin = (_Column(design.boards) for _ in range(3))
        self._counts = np.zeros(4, dtype=np.int64)

    def add(self, readings: Readings) -> None:
        pin = readings.pin_v_peak
        self._current.add(readings.current_peak)
        self._rho.add(readings.rho)
        self._pin.add(pin)
        over_vswr, over_pin = readings.over(self._design.limits)
        unseen = (pin < DETECTOR_V_PEAK[0]) | (pin > DETECTOR_V_PEAK[1])
        masks = (over_vswr | over_pin, over_vswr, over_pin, unseen)
        self._counts += [np.count_nonzero(mask) for mask in masks]

    def outcome(self) -> Outcome:
        design, boards = self._design, int(self._design.boards)
        failed, over_vswr, over_pin, unseen = self._counts.tolist()
        return Outcome(
            yield_=(boards - failed) / boards,
            yield_interval=yield_interval(boards - failed, boards),
            over_vswr=over_vswr / boards,
            over_pin_voltage=over_pin / boards,
            outside_detector=unseen / boards,
            loop_power=self._current.spread(lambda i: loop_power(i, design.loop.r1, design.power)),
            vswr=self._rho.spread(vswr),
            pin_v_peak=self._pin.spread(np.asarray),
        )


def simulate_boards(
    design: Design, progress: Progress | None = None, fixed_code: int | None = None
) -> Production:
    """Build `design.boards` boards within the tolerances, and let each one tune itself.

    The same seed gives the same boards. For comparison they are also left on `fixed_code`, by
    default the one on which the nominal board radiates most. `progress` is called with the number
    of boards in each finished block.
    """
    check_scatter(design)
    parts = design.part_values()
    if fixed_code is None:
        fixed_code = int(code_table(design.circuit(), design.frequency, design.power).best_code)
    design.circuit(fixed_code)  # refuses a code that the chip does not have
    tuned, untuned = _Tally(design), _Tally(design)
    code_counts: NDArray[np.intp] = np.zeros_like(CODES)
    for deviations in draw(design, design.boards):
        boards = build(design, deviations, parts)
        readings = boards.tuned()
        tuned.add(readings)
        untuned.add(boards.on_code(int(fixed_code)))
        code_counts += np.bincount(readings.code, minlength=CODES.size)
        if progress:
            progress(readings.code.size)
    return Production(
        boards=int(design.boards),
        seed=int(design.seed),
        tuned=tuned.outcome(),
        untuned=untuned.outcome(),
        fixed_code=int(fixed_code),
        code_counts=tuple(code_counts.tolist()),
    )

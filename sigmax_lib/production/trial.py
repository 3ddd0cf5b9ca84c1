"""A design's first boards, kept so that changes can be tried on the very same ones."""

from dataclasses import dataclass

import numpy as np

from sigmax_lib.design.radiation import erp_of
from sigmax_lib.design.spec import Design
from sigmax_lib.equations.values import RealArray
from sigmax_lib.equations.voltage import watts_to_dbm
from sigmax_lib.production.boards import Batch, passing, shares_used
from sigmax_lib.production.scatter import check_scatter, draw, first_boards
from sigmax_lib.tuner.codes import loop_power
from sigmax_lib.tuner.self_tuning import Readings

SAMPLE_SIZE = 100_000
SAME_YIELD = 0.002  # yields as near as this differ by little more than the boards' luck


def worst_percent(boards: int) -> int:
    """How many boards may lie below the value that 99 % reach."""
    return boards // 100


def reached_by_99(values: RealArray) -> RealArray:
    """What 99 % of boards reach. They run along the last axis."""
    weakest = worst_percent(values.shape[-1])
    return np.partition(values, weakest)[..., weakest]


def yield_goal(yields: RealArray, min_yield: float) -> float:
    """The yield to ask for: `min_yield`, or if none of these has it, very nearly the highest."""
    highest = float(yields.max())
    return min_yield if highest >= min_yield else highest - SAME_YIELD


@dataclass(frozen=True)
class Score:
    """The yield, what 99 % of boards reach in dB and dBm, and the limit that fails most boards."""

    yield_: float
    loop_power_99: float
    erp_99: float | None
    blocking_limit: str | None
    unseen: float  # the share of boards that the detector cannot read

    def gain_over(self, other: "Score") -> float:
        """How many dB more the weakest 1 % of boards radiate, a stray's share included."""
        if self.erp_99 is None or other.erp_99 is None:
            return self.loop_power_99 - other.loop_power_99
        return self.erp_99 - other.erp_99


class TrialBoards:
    """The first 100,000 boards of a design with all four parts."""

    def __init__(self, design: Design) -> None:
        check_scatter(design)
        self.design, self.count = with_code(design), min(design.boards, SAMPLE_SIZE)
        self._blocks = list(draw(design, self.count))
        self._scores: list[tuple[Design, Score]] = []

    @property
    def now(self) -> Score:
        """How they do with nothing changed."""
        return self.score(self.design)

    def readings(self, design: Design) -> Readings:
        """The boards, built and tuned to a changed design."""
        blocks = [Batch(design, block).tuned() for block in self._blocks]
        columns = zip(*(vars(block).values() for block in blocks), strict=True)
        return Readings(*map(np.concatenate, columns))

    def score(self, design: Design) -> Score:
        """How they do. Loop power stays in dB of the first design's power, so that all compare."""
        for scored, score in self._scores:
            if scored == design:
                return score
        score = self._score(design)
        self._scores.append((design, score))
        return score

    def _score(self, design: Design) -> Score:
        readings, loop = self.readings(design), design.loop
        failing = {
            key: np.count_nonzero(used > 1) for key, used in shares_used(design, readings).items()
        }
        erp = erp_of(loop, reached_by_99(readings.radiating_peak)) if loop.r_radiation else None
        return Score(
            int(np.count_nonzero(passing(design, readings))) / self.count,
            float(loop_power(reached_by_99(readings.current_peak), loop.r1, self.design.power)),
            None if erp is None else float(watts_to_dbm(erp)),
            max(failing, key=failing.__getitem__) if any(failing.values()) else None,
            float(readings.unseen.mean()),
        )


def on_best_code(design: Design) -> Design:
    """The design held on the code that serves its production best, by the rule of the search."""
    boards = Batch(design, first_boards(design))
    codes = np.arange(design.tuner.top_code + 1)
    nominal_passes = passing(design, Batch(design, {}).on_code(codes))
    tried = codes[nominal_passes | ~nominal_passes.any()]
    yields, currents = np.transpose(
        [
            (passing(design, readings).mean(), reached_by_99(readings.current_peak))
            for readings in map(boards.on_code, tried)
        ]
    )
    goal = yield_goal(yields, design.limits.min_yield)
    best = tried[np.argmax(np.where(yields >= goal, currents, -np.inf))]
    return design.replace(tuner={"mode": "fixed", "code": int(best)})


def with_code(design: Design) -> Design:
    """The design, with the code chosen if its mode is "fixed" and it names none."""
    is_open = design.tuner.mode == "fixed" and design.tuner.code is None
    return on_best_code(design) if is_open else design

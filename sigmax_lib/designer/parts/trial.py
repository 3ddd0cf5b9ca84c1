"""Trying a change: the record of what it gives, and the boards on which all changes are tried."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from sigmax_lib.designer.model.design import Design, Limits, Parts
from sigmax_lib.designer.model.nominal import erp_of
from sigmax_lib.designer.model.tuner import loop_power
from sigmax_lib.designer.parts.boards import (
    BATCH,
    SAME_YIELD,
    SAMPLE_SIZE,
    Batch,
    checked,
    draw,
    l1_uncertainty,
    limit_ratios,
    passing,
    reached_by_99,
    with_l1_error,
)
from sigmax_lib.designer.parts.self_tuning import Readings
from sigmax_lib.designer.table import Shown, Table
from sigmax_lib.designer.text import Finding, percent, picofarads
from sigmax_lib.equations.mismatch import vswr
from sigmax_lib.equations.voltage import watts_to_dbm

LIMIT_NAMES = {
    "vswr": "VSWR",
    "pin_v_peak": "pin voltage",
    "min_erp": "e.r.p.",
    "radio": "radio rule",
}
_AGAINST_A_FIXED_CODE = (
    "Microchip advises against a fixed code with no tuning, so check it on a batch of real boards."
)
_UNNAMED = Finding("remark", "")


@dataclass(frozen=True, repr=False)
class Trial(Shown):
    """What a design gives after a change: other parts, a remedy, or a what-if case."""

    design: Design  # with the change
    # The nominal board, tuned as the design says, on its worst channel:
    code: int | None  # None with no tuner
    vswr: float
    pin_v_peak: float
    loop_power: float  # dB of the design's power
    misses: tuple[str, ...]  # the limits that it misses, as fields of `Limits`, or "radio"
    # A production run of such boards:
    yield_: float
    loop_power_99: float  # the dB that 99 % of boards reach
    erp_99: float | None = None  # the same in dBm e.r.p., where it was calculated
    out_of_range: float = 0.0  # the share of boards that the detector cannot read
    warnings: tuple[str, ...] = ()  # in the bench's advice: what `assess` says of these parts
    # Compared with the design before the change:
    change: Finding = _UNNAMED  # in words
    gain_db: float = 0.0  # what the weakest 1 % of boards radiate more
    blocking_limit: str | None = None  # if yield is lost: the limit that most boards miss
    caution: str = ""  # a sentence that goes with the advice to make this change
    # If L1 is off by the fraction `l1_error`:
    l1_error: float = 0.0
    margin_yield: float = math.nan  # from `TrialBoards.with_margin`: what these parts keep
    resonance: float = math.nan  # in the plan for a first board: its dip in Hz, on `code`

    @property
    def parts(self) -> Parts:
        """All four capacitors."""
        return self.design.parts

    @property
    def unknown(self) -> str:
        """What a what-if case varies, such as "source" or "l1"."""
        return self.change.kind

    @property
    def case(self) -> str:
        """A what-if case in words."""
        return self.change

    @property
    def meets_limits(self) -> bool:
        """Whether the nominal board meets every limit."""
        return not self.misses

    @property
    def is_matched(self) -> bool:
        """Whether it meets every limit but the radio rule, which the power setting has to meet."""
        return set(self.misses) <= {"radio"}

    def suits(self, limits: Limits) -> bool:
        """Whether these parts will do: the board is matched, and a production reaches the yield."""
        return self.is_matched and self.yield_ >= limits.min_yield

    @property
    def outcome(self) -> str:
        """What the change gives, in sentences."""
        gain = f"{'gain' if self.gain_db > 0 else 'lose'} {abs(self.gain_db):.2f} dB"
        if abs(self.gain_db) < 0.005:
            gain = "stay as strong"
        text = f"The yield is then {percent(self.yield_)}, and the weakest 1 % of boards {gain}."
        return f"{text} {self.caution}".strip()

    def summary(self) -> Table:
        """The parts, and what they give."""
        return sets_table({"Parts": self})

    def __str__(self) -> str:
        return Finding("remedy", f"{self.change}. {self.outcome}") if self.change else repr(self)


def trial_of(design: Design, yield_: float, loop_power_99: float) -> Trial:
    """The record of a design whose production has been simulated. It adds the nominal board."""
    board = Batch(design, {}).tuned()
    return Trial(
        design,
        code=int(board.code.item()) if design.tuner.present else None,
        vswr=vswr(board.rho).item(),
        pin_v_peak=board.pin_v_peak.item(),
        loop_power=loop_power(board.current_peak, design.loop.r1, design.power).item(),
        misses=tuple(key for key, ratio in limit_ratios(design, board).items() if ratio.item() > 1),
        yield_=float(yield_),
        loop_power_99=float(loop_power_99),
    )


def differing(parts: Parts, others: Parts) -> dict[str, float]:
    """Those of `parts` that `others` has in another value, by their names."""
    return {name: c for name, c in vars(parts).items() if c != getattr(others, name)}


def vswr_text(vswr: float) -> str:
    """One decimal, which is as much as a fitted loop can tell."""
    return f"{vswr:.1f}" if vswr < 100 else "over 100"


def sets_table(sets: Mapping[str, Trial]) -> Table:
    """Sets of parts by their names, with what each gives."""
    has_codes = any(one.code is not None for one in sets.values())
    rows = [
        (
            name,
            *map(picofarads, vars(one.parts).values()),
            *([one.code] if has_codes else []),
            vswr_text(one.vswr),
            f"{one.loop_power:z.1f} dB",
            percent(one.yield_),
        )
        for name, one in sets.items()
    ]
    code = ">Code|" if has_codes else ""
    return Table(f"Set|>C31|>C7|>C11|>C40|{code}>VSWR|>Loop power|>Yield", rows)


class TrialBoards:
    """The first 100,000 boards of a design with all four parts, drawn once for all changes."""

    def __init__(self, design: Design) -> None:
        self.design, self.count = checked(design), min(design.boards, SAMPLE_SIZE)
        self._blocks = list(draw(design, self.count, BATCH))
        self._tried: list[Trial] = []
        self.now = self._simulated(self.design)  # with nothing changed

    def readings(self, design: Design) -> Readings:
        """The boards, built and tuned to a changed design."""
        blocks = [Batch(design, block).tuned() for block in self._blocks]
        columns = zip(*(vars(block).values() for block in blocks), strict=True)
        return Readings(*map(np.concatenate, columns))

    def trial(self, design: Design, change: Finding = _UNNAMED) -> Trial:
        """What a changed design gives. Loop power stays in dB of the first design's power."""
        now, then = self.now, self._simulated(design)
        if now.erp_99 is None or then.erp_99 is None:
            gain = then.loop_power_99 - now.loop_power_99
        else:  # this counts what a stray radiates too
            gain = then.erp_99 - now.erp_99
        blocking = then.blocking_limit if then.yield_ < now.yield_ - SAME_YIELD else None
        then = replace(then, design=design, change=change, gain_db=gain, blocking_limit=blocking)
        if now.design.tuner.tunes and design.tuner.is_the_chips and not design.tuner.tunes:
            return replace(then, caution=_AGAINST_A_FIXED_CODE)
        return then

    def with_margin(self, design: Design) -> Trial:
        """The `trial` of a design, with the lower of its yields if L1 is higher or lower."""
        most = l1_uncertainty(design)
        yields = {e: self._simulated(with_l1_error(design, e)).yield_ for e in (most, -most)}
        error = min(yields, key=yields.__getitem__)
        return replace(self.trial(design), l1_error=error, margin_yield=yields[error])

    def _simulated(self, design: Design) -> Trial:
        for known in self._tried:
            if known.design == design:
                return known
        readings, loop = self.readings(design), design.loop
        ratios = limit_ratios(design, readings)
        failing = {key: np.count_nonzero(ratio > 1) for key, ratio in ratios.items()}
        passed = int(np.count_nonzero(passing(design, readings)))
        power = loop_power(reached_by_99(readings.current_peak), loop.r1, self.design.power)
        erp = erp_of(loop, reached_by_99(readings.radiating_peak)) if loop.r_radiation else None
        found = replace(
            trial_of(design, passed / self.count, float(power)),
            erp_99=None if erp is None else float(watts_to_dbm(erp)),
            out_of_range=float(readings.out_of_range.mean()),
            blocking_limit=max(failing, key=failing.__getitem__) if any(failing.values()) else None,
        )
        self._tried.append(found)
        return found

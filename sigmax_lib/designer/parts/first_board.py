"""The plan for a first board: where its dip will lie if L1 is off, and which parts put it right."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from sigmax_lib.designer.model.design import PART_NAMES, Design, Parts
from sigmax_lib.designer.parts.boards import (
    Batch,
    Deviations,
    checked,
    first_boards,
    limit_ratio,
    reopened,
)
from sigmax_lib.designer.parts.catalogue import Catalogue, allowed_values, nearest
from sigmax_lib.designer.parts.search import DETECTOR_DB, representative_boards, try_parts
from sigmax_lib.designer.parts.trial import Trial, differing, trial_of
from sigmax_lib.designer.table import Shown, Table
from sigmax_lib.designer.text import Finding, parts_text, percent
from sigmax_lib.equations.chip import CHIP
from sigmax_lib.equations.circuit import WIRE
from sigmax_lib.equations.impedance import impedance
from sigmax_lib.equations.mismatch import reflection, rho
from sigmax_lib.equations.values import RealArray, angular, si

L1_ERRORS = (-0.15, -0.12, -0.09, -0.06, -0.03, 0.03, 0.06, 0.09, 0.12, 0.15)

_BOARDS = 4096
_ROUNDS = ((64, 400), (512, 24), (_BOARDS, 4))  # boards, and sets of each number of changes
_NEIGHBOURS = {"c31": (0.9, 1.1), "c40": (0.75, 0.9, 1.1, 1.3)}
_ENOUGH_YIELD, _ENOUGH_DB = 0.02, 0.5  # a set with more changes must gain more than this


@dataclass(frozen=True, repr=False)
class FirstBoard(Shown):
    """A correction for each error of L1, for a board that is built with `parts`."""

    parts: Parts
    corrections: tuple[Trial, ...]  # each on a few thousand boards
    instructions: Finding
    resonance: float  # of the dip in Hz, with L1 as designed

    def to_order(self) -> dict[float, list[str]]:
        """Each value in farads that the bench needs, rising, with the places where it may go."""
        sets = [vars(self.parts), *(vars(one.parts) for one in self.corrections)]
        values = sorted({value for parts in sets for value in parts.values()} - {0, WIRE})
        return {c: [n.upper() for n in PART_NAMES if any(s[n] == c for s in sets)] for c in values}

    def summary(self) -> Table:
        """From the dip to the parts that change."""
        rows = [
            (
                f"{one.resonance / 1e6:.1f} MHz",
                f"{100 * one.l1_error:+.0f} %",
                parts_text(Parts(**differing(one.parts, self.parts))) or "none",
                percent(one.yield_),
            )
            for one in self.corrections
        ]
        rows.insert(len(rows) // 2, (f"{self.resonance / 1e6:.1f} MHz", "0 %", "none", ""))
        code = self.corrections[0].code
        head = (
            f">Dip{'' if code is None else f' on code {code}'}|>L1 is off by|Parts to change|>Yield"
        )
        return Table(head, rows, "The first board")


def with_l1(design: Design, l1: float) -> Design:
    """The design if its real loop has this L1. A loop of known shape is taken to differ in size.

    Its capacitances grow with its length. The stray to a pour beside the loop grows half as fast,
    because the pour's share in it stays the same.
    """
    loop, layout = design.loop, design.layout
    # L1 is L0/(1 − ω²·L0·C). The logarithm in its formula lets L0 grow as length to the power 5/4.
    rise = float(angular(design.frequency)) ** 2 * loop.l1 * loop.c_self
    length = (l1 / loop.l1) ** (1 / (1.25 * (1 + rise) + rise)) if layout else 1.0
    board = layout.board if layout else None
    is_beside = board is not None and board.pour is not None and board.island is None
    stray = loop.c_stray * (length**0.5 if is_beside else length)
    scaled = {"c_stray": stray, "c_self": loop.c_self * length}
    if layout:  # a saved fit holds them, and needs no more digits
        scaled = {name: float(f"{farads:.7g}") for name, farads in scaled.items()}
    return design.replace(loop={"l1": l1, **scaled})


def dip_frequency(design: Design, code: int) -> float:
    """Where the nominal board's |S11| is lowest, in hertz."""
    best = design.frequency
    for span in (1.3, 1.001):
        f = best * np.geomspace(1 / span, span, 1001)
        best = float(f[rho(reflection(impedance(design.circuit(code, f), f))).argmin()])
    return best


def _candidates(design: Design) -> RealArray:
    """Sets, one a column: any C7, any C11 or a steady pair, with C31 and C40 kept or near."""
    fitted, free = design.part_values(), reopened(design)
    stock = {name: allowed_values(free, name) for name in PART_NAMES}
    near = {
        name: np.union1d(
            fitted[name], stock[name][nearest(stock[name], fitted[name] * np.array(factors))]
        )
        for name, factors in _NEIGHBOURS.items()
    }
    both = Catalogue(free.replace(parts={"c31": fitted["c31"], "c40": fitted["c40"]}))
    # C11 comes first, so that it is the one to change where C7 would do just as well.
    c7 = np.r_[fitted["c7"], np.full_like(stock["c11"], fitted["c7"]), stock["c7"], both.c7]
    c11 = np.r_[fitted["c11"], stock["c11"], np.full_like(stock["c7"], fitted["c11"]), both.c11]
    c31, c40, pair = np.meshgrid(near["c31"], near["c40"], np.arange(c7.size), indexing="ij")
    return np.reshape([c31, c7[pair], c11[pair], c40], (4, -1))


def _by_name(sets: RealArray) -> dict[str, RealArray]:
    return dict(zip(PART_NAMES, sets, strict=True))


def _fewest_changes(design: Design, sets: RealArray, all_boards: Deviations) -> Trial:
    """Of the sets that do about as well as the best, the one with the fewest parts changed."""
    fitted, needed = design.part_values(), design.limits.min_yield
    used = limit_ratio(design, Batch(design, {}, _by_name(sets)).tuned())
    order = np.argsort(used, kind="stable")[: max(np.count_nonzero(used <= 1), 1)]
    for boards, entries in _ROUNDS:
        sets = sets[:, order]
        changed = np.count_nonzero(np.not_equal(sets.T, list(fitted.values())), axis=1)
        kept = np.concatenate([np.flatnonzero(changed == k)[:entries] for k in np.unique(changed)])
        sets, changed = sets[:, kept], changed[kept]
        sample = representative_boards(design, all_boards, _by_name(sets[:, 0]), boards)
        found = try_parts(design, _by_name(sets), sample)
        yields, power = found.yield_, found.loop_power_99
        order = np.lexsort((-power, -np.minimum(yields, (1 + needed) / 2)))
    surely = needed + 2 * np.sqrt(needed * (1 - needed) / sample["l1"].size)
    reached = [goal for goal in (surely, needed) if yields.max() >= goal]
    good = yields >= (reached[0] if reached else yields.max() - _ENOUGH_YIELD)
    good &= power >= power[good].max() - _ENOUGH_DB
    readable_db = power[good & ~found.is_blind].max(initial=-np.inf)
    good &= ~found.is_blind | (power > readable_db + DETECTOR_DB)
    best = min(order[good[order]], key=lambda k: changed[k])
    return trial_of(design.replace(parts=Parts(*sets[:, best].tolist())), yields[best], power[best])


def corrected_parts(design: Design, on_hand: Collection[float] = ()) -> Parts:
    """What the plan would fit, for a board whose loop has turned out to be `design.loop`.

    If values are `on_hand`, it takes no others. They include those that are on the board.
    """
    sets = _candidates(design)
    if on_hand:
        sets = sets[:, np.isin(sets, [0, WIRE, *on_hand]).all(axis=0)]
    return _fewest_changes(design, sets, first_boards(design, _BOARDS)).parts


def plan_first_board(design: Design) -> FirstBoard:
    """For errors of L1 from 3 to 15 %: where the dip will lie, and which parts put it right.

    Parameters
    ----------
    design : a design with all four parts, as the first board will be built

    Returns
    -------
    `.corrections`, one for each error; `.instructions` for the bench; `.to_order()`

    Examples
    --------
    >>> plan = sx.plan_first_board(sx.read_design("data/hand_picked_434.toml"))
    >>> last = plan.corrections[-1]
    >>> print(last.l1_error, last.code, sx.si(last.resonance, "Hz", 3))
    0.15 7 402 MHz
    """
    design = checked(design)
    code = design.tuner.start_code
    named = code if design.tuner.present else None
    sets, all_boards = _candidates(design), first_boards(design, _BOARDS)
    corrections = []
    for error in L1_ERRORS:
        real = with_l1(design, design.loop.l1 * (1 + error))
        found, dip = _fewest_changes(real, sets, all_boards), dip_frequency(real, code)
        corrections.append(replace(found, l1_error=error, code=named, resonance=dip))
    dip = dip_frequency(design, code)
    return FirstBoard(design.parts, tuple(corrections), _instructions(design, dip), dip)


def _instructions(design: Design, dip: float) -> Finding:
    """How to measure the first board, whose dip lies at `dip` hertz if L1 is as designed."""
    tuner, code, step = design.tuner, design.tuner.start_code, 0.01
    text = (
        f"If L1 is as designed, the dip in |S11| is at {si(dip, 'Hz', 5)}. Find the row that is "
        "nearest to the dip that you read, and solder its parts. The table is for the board as it "
        "was first built, and each yield assumes exactly that dip frequency. If your dip is "
        "between two rows, or a part was changed, give the dip or a sweep to the design desk "
        "or to the command sigmax fit."
    )
    if tuner.present:
        span = dip_frequency(design, 0) - dip_frequency(design, tuner.top_code)
        per_l1 = (dip - dip_frequency(with_l1(design, design.loop.l1 * (1 + step)), code)) / step
        per_code = abs(span / (tuner.top_code * per_l1)) if per_l1 else 0
        write = (
            f"write {code} to {CHIP.register}" if tuner.is_the_chips else "set it in the firmware"
        )
        text = (
            f"Hold the tuner on code {code} while you measure: switch automatic tuning off, "
            f"{write}, and keep the chip powered. One code step equals {100 * per_code:.2g} % of "
            f"L1. {text}"
        )
    return Finding("hold_the_code", text)

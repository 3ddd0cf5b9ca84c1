"""The search: many sets of parts are tried on a few boards, and the best few on many."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from sigmax_lib.designer.model.design import Design
from sigmax_lib.designer.model.tuner import loop_power
from sigmax_lib.designer.parts.boards import (
    BATCH,
    MOST_OUT_OF_RANGE,
    SAME_YIELD,
    SAMPLE_SIZE,
    Batch,
    Deviations,
    board_values,
    first_boards,
    l1_uncertainty,
    limit_ratio,
    passing,
    reached_by_99,
    yield_goal,
)
from sigmax_lib.designer.parts.catalogue import Catalogue, Sets
from sigmax_lib.designer.parts.self_tuning import Mask, Readings
from sigmax_lib.equations.mismatch import vswr
from sigmax_lib.equations.values import RealArray

WORST_MATCH = 3.0  # the nominal VSWR above which a set is no match, unless the limit is wider
MARGIN_DB = 0.25  # what prefer = "margin" may give up
DETECTOR_DB = 0.1  # what a set that the detector can read may give up against one that it cannot

Order: TypeAlias = NDArray[np.intp]

_SIDES = (0, 0.5, -0.5, 1, -1)  # of the luck of a few boards, to either side of a threshold


@dataclass(frozen=True)
class _Round:
    """`entries` sets are tried on `boards` boards. Then, once for each of the `strides`, so are
    the neighbours of the best `explored`."""

    boards: int
    entries: int
    explored: int = 0
    strides: tuple[float, ...] = ()


_FIRST_BOARDS = 32  # on which every set of the starting grid is tried
_FOR_POWER = (
    _Round(256, entries=1200, explored=12, strides=(0.1, 0.1, 0.1, 0.05, 0.025)),
    _Round(2048, entries=150, explored=4, strides=(0.1, 0.03, 0.01)),
    _Round(16_384, entries=32),
    _Round(SAMPLE_SIZE, entries=8),
)
_FOR_MARGIN = (
    _Round(256, entries=200, explored=5, strides=(0.1, 0.1, 0.05, 0.025)),
    _Round(2048, entries=25, explored=1, strides=(0.03, 0.01)),
    _Round(16_384, entries=6),
    _Round(SAMPLE_SIZE, entries=2),
)
_LUCK_DB = 2.0  # how far the loop power that 99 % reach may be off, times the root of the boards
_MARGIN_BOARDS = 4096  # enough to tell the yields with L1 off apart


@dataclass(frozen=True)
class Ranking:
    """Sets, and how each did on the same `boards` boards."""

    boards: int
    yield_: RealArray
    loop_power_99: RealArray
    # That of the board that decides whether the yield is reached. Unlike the yield, it tells sets
    # apart when all boards pass or all fail.
    limit_ratio: RealArray
    out_of_range: RealArray  # the share of boards that the detector cannot read
    margin_yield: RealArray  # the lower yield with L1 off; 0 where it was not worked out
    sets: Sets

    @property
    def is_blind(self) -> Mask:
        """The sets with too many boards that the detector cannot read."""
        return self.out_of_range > MOST_OUT_OF_RANGE

    def order(self, goal: float, blind_db: float = 0.0) -> Order:
        """By loop power where the yield reaches `goal`, and the others by yield.

        A set that the detector cannot read counts as `blind_db` weaker.
        """
        power = self.loop_power_99 - np.where(self.is_blind, blind_db, 0)
        return np.lexsort((-power, -np.minimum(self.yield_, goal)))

    def luck(self, share: float) -> float:
        """How far a yield near `share` may be off on these few boards."""
        return float(2 * np.sqrt(share * (1 - share) / self.boards) + 1 / self.boards)

    def rows(self, which: Order | Mask) -> Ranking:
        """Some of the sets, in this order."""
        return Ranking(self.boards, *(getattr(self, one.name)[which] for one in fields(self)[1:]))

    def joined(self, other: Ranking) -> Ranking:
        """These sets and the other's, which were tried on the same boards."""
        pairs = ((getattr(self, one.name), getattr(other, one.name)) for one in fields(self)[1:])
        return Ranking(self.boards, *map(np.concatenate, pairs))


def nominal_boards(design: Design, catalogue: Catalogue, sets: Sets) -> Readings:
    """Each set's nominal board, once it has tuned itself."""
    return Batch(design, {}, catalogue.parts(sets)).tuned()


def matching_sets(
    design: Design, catalogue: Catalogue, sets: Sets, in_range: bool = False, strict: bool = False
) -> Sets:
    """The sets that deserve to be called a match; if `strict`, whose nominal board passes."""
    readings = nominal_boards(design, catalogue, sets)
    if strict:
        good = passing(design, readings)
    else:
        good = vswr(readings.rho) <= max(WORST_MATCH, design.limits.vswr)
    return sets[good & ~readings.out_of_range if in_range else good]


def try_parts(design: Design, parts: dict[str, RealArray], sample: Deviations) -> Ranking:
    """Try sets, given as a column for each part, on these boards. They are numbered from 0."""
    boards, count = sample["l1"].size, parts["c31"].size
    deciding = int(np.clip(np.ceil(design.limits.min_yield * boards) - 1, 0, boards - 1))
    passed, current, ratios, unread = np.empty((4, count))
    step = max(1, BATCH // boards)
    blocks = [{n: u[k : k + BATCH] for n, u in sample.items()} for k in range(0, boards, BATCH)]
    for start in range(0, count, step):
        rows = slice(start, start + step)
        few = {name: values[rows, np.newaxis] for name, values in parts.items()}
        pieces = [Batch(design, block, few).tuned() for block in blocks]
        used = np.hstack([limit_ratio(design, one) for one in pieces])
        passed[rows] = np.count_nonzero(used <= 1, axis=1)
        current[rows] = reached_by_99(np.hstack([one.current_peak for one in pieces]))
        ratios[rows] = np.partition(used, deciding, axis=1)[:, deciding]
        unread[rows] = sum(np.count_nonzero(one.out_of_range, axis=1) for one in pieces)
    power = loop_power(current, design.loop.r1, design.power)
    return Ranking(
        boards, passed / boards, power, ratios, unread / boards, np.zeros(count), np.arange(count)
    )


def representative_boards(
    design: Design, all_boards: Deviations, parts: dict[str, RealArray], boards: int
) -> Deviations:
    """A few boards that stand for all: evenly spaced in how far their loop is off tune."""
    total = all_boards["l1"].size
    if boards >= total:
        return all_boards
    pool = {name: u[: 32 * boards] for name, u in all_boards.items()}
    on, w = board_values(design, pool, parts), 2 * np.pi * design.frequency
    by_reactance = np.argsort(w * on["l1"] - (1 / on["c7"] + 1 / on["c11"]) / w)
    picked = by_reactance[((np.arange(boards) + 0.5) * by_reactance.size / boards).astype(int)]
    return {name: u[picked] for name, u in pool.items()}


def _is_new(sets: Sets, seen: Sets) -> Mask:
    known = set(map(tuple, seen.tolist()))
    return np.array([tuple(row) not in known for row in sets.tolist()], dtype=bool)


def _leaders(ranking: Ranking, orders: list[Order], count: int) -> Sets:
    """The first sets of several orders, taken in turns."""
    in_turns = np.stack(orders, axis=-1).ravel()
    first_seen = np.sort(np.unique(in_turns, return_index=True)[1])
    return ranking.sets.take(in_turns[first_seen[:count]], axis=0)


def _merged(first: Ranking, second: Ranking) -> Ranking:
    return first.joined(second.rows(_is_new(second.sets, first.sets)))


class Search:
    """The search for one design. With `in_range`, it seeks sets that the detector can read."""

    def __init__(self, design: Design, catalogue: Catalogue, in_range: bool = False) -> None:
        self.design, self.catalogue, self._in_range = design, catalogue, in_range
        self._all_boards = first_boards(design, SAMPLE_SIZE)
        self._strict = False  # whether it takes only sets whose nominal board meets the limits
        self._start: tuple[Ranking, Deviations]  # the grid's sets, and the few boards they met

    def by_power(self) -> Ranking | None:
        """The best sets for prefer = "power", best first; None if no set matches the loop.

        If the winner's nominal board misses a limit, it runs again among the sets that meet all.
        """
        grid = self.catalogue.grid()
        if (found := self._strongest(grid)) is None:
            return None
        self._strict = True
        if not self._matching(found.sets[:1]).size:
            passing_sets = self._strongest(np.unique(np.vstack([grid, found.sets]), axis=0))
            found, self._strict = passing_sets or found, passing_sets is not None
        if self._in_range:
            return found
        if found.is_blind[0]:
            other = Search(self.design, self.catalogue, in_range=True)
            other._strict = self._strict
            if readable := other._strongest(grid):
                found = _merged(found, readable)
        goal = yield_goal(found.yield_, self.design.limits.min_yield)
        return found.rows(found.order(goal, DETECTOR_DB))

    def by_margin(self, by_power: Ranking) -> Ranking:
        """The same for prefer = "margin", from what `by_power` has found."""
        if by_power.yield_[0] < self.design.limits.min_yield:
            return by_power
        rule, (start, sample) = _MarginRule(self, by_power), self._start
        if self._strict:
            boards = nominal_boards(self.design, self.catalogue, start.sets)
            start = start.rows(passing(self.design, boards))

        def tried(sets: Sets, sample: Deviations) -> Ranking:
            return rule.with_margins(self.tried(sets, sample), sample)

        start = _merged(tried(by_power.sets, sample), rule.with_margins(start, sample))
        found = self._rounds(start, _FOR_MARGIN, tried, rule.orders)
        found = _merged(found, rule.with_margins(by_power, self._all_boards))
        return found.rows(rule.orders(found)[0])

    def sample(self, like: Sets, boards: int) -> Deviations:
        """So many boards that stand for all, if they are built with this set."""
        parts = self.catalogue.parts(like)
        return representative_boards(self.design, self._all_boards, parts, boards)

    def tried(self, sets: Sets, sample: Deviations) -> Ranking:
        """How these sets do on these boards."""
        return replace(try_parts(self.design, self.catalogue.parts(sets), sample), sets=sets)

    def _matching(self, sets: Sets) -> Sets:
        return matching_sets(self.design, self.catalogue, sets, self._in_range, self._strict)

    def _orders(self, ranking: Ranking) -> list[Order]:
        """The strongest sets first; and the same if these few boards were lucky or unlucky."""
        needed = self.design.limits.min_yield
        if self._in_range:  # a blind set does not reach the yield, and the blinder the less
            short = np.minimum(ranking.yield_, needed) - ranking.out_of_range
            ranking = replace(ranking, yield_=np.where(ranking.is_blind, short, ranking.yield_))
        goal = max(yield_goal(ranking.yield_, needed), 0.0)
        orders = [ranking.order(goal + ranking.luck(goal) * side) for side in _SIDES]
        return [*orders, np.argsort(ranking.limit_ratio, kind="stable")]

    def _strongest(self, grid: Sets) -> Ranking | None:
        if not (sets := self._matching(grid)).size:
            return None
        sample = self.sample(sets[len(sets) // 2], _FIRST_BOARDS)
        self._start = self.tried(sets, sample), sample
        found = self._rounds(self._start[0], _FOR_POWER, self.tried, self._orders)
        return found.rows(self._orders(found)[0])

    def _rounds(
        self,
        ranking: Ranking,
        rounds: tuple[_Round, ...],
        tried: Callable[[Sets, Deviations], Ranking],
        orders: Callable[[Ranking], list[Order]],
    ) -> Ranking:
        for turn in rounds:
            sets = _leaders(ranking, orders(ranking), turn.entries)
            sample = self.sample(sets[0], turn.boards)
            ranking = tried(sets, sample)
            for stride in turn.strides:
                best = _leaders(ranking, orders(ranking), turn.explored)
                near = self._matching(self.catalogue.around(best, stride))
                if (new := near[_is_new(near, ranking.sets)]).size:
                    ranking = ranking.joined(tried(new, sample))
            if turn.boards >= self.design.boards:
                break
        return ranking


class _MarginRule:
    """Of the sets that are nearly the strongest, the best keeps most yield if L1 is off."""

    def __init__(self, search: Search, by_power: Ranking) -> None:
        self._search, self._needed = search, search.design.limits.min_yield
        good = by_power.rows(by_power.order(self._needed))
        readable = np.flatnonzero((good.yield_ >= self._needed) & ~good.is_blind)
        # The strongest set, and the strongest one that the detector can read, set the bar for the
        # others. They are tried on the same boards, and kept by the number of those.
        self._references = good.rows(np.array([0, *readable[:1]]))
        self._reference_db = {good.boards: self._references.loop_power_99}
        self._most_boards = search.sample(good.sets[0], _MARGIN_BOARDS)

    def _may_win(self, ranking: Ranking, side: float) -> Mask:
        strongest, *readable = self._reference_db[ranking.boards]
        least = strongest - MARGIN_DB
        least_blind = max([least, *(power + DETECTOR_DB for power in readable)])
        spare_db: RealArray = ranking.loop_power_99 - np.where(ranking.is_blind, least_blind, least)
        needed = min(self._needed + side * ranking.luck(self._needed), 1)
        luck_db = _LUCK_DB / math.sqrt(ranking.boards)
        return (ranking.yield_ >= needed) & (spare_db >= side * luck_db)

    def with_margins(self, ranking: Ranking, sample: Deviations) -> Ranking:
        """Add the lower yield with L1 off, for each set that may win."""
        search, margins = self._search, np.zeros_like(ranking.yield_)
        if ranking.boards not in self._reference_db:
            references = search.tried(self._references.sets, sample)
            self._reference_db[ranking.boards] = references.loop_power_99
        if (hopeful := self._may_win(ranking, side=-1)).any():
            if ranking.boards > _MARGIN_BOARDS:
                sample = self._most_boards
            error = np.full(sample["l1"].size, l1_uncertainty(search.design))
            higher, lower = (
                search.tried(ranking.sets[hopeful], {**sample, "l1_error": side * error}).yield_
                for side in (1, -1)
            )
            margins[hopeful] = np.minimum(higher, lower)
        return replace(ranking, margin_yield=margins)

    def orders(self, ranking: Ranking) -> list[Order]:
        """The best sets first; and the same if these few boards were lucky or unlucky."""
        orders = []
        for side in _SIDES:
            may_win = self._may_win(ranking, side)
            as_good = ranking.margin_yield[may_win].max(initial=0) - SAME_YIELD
            merit = np.where(may_win, np.minimum(ranking.margin_yield, as_good), -1)
            reaches = np.where(may_win, 1, np.minimum(ranking.yield_, self._needed))
            orders.append(np.lexsort((-ranking.loop_power_99, -reaches, -merit)))
        return orders

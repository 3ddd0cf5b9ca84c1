"""Choosing the parts that a design leaves open."""

import math
from dataclasses import dataclass

from sigmax_lib.design.spec import Design, Parts
from sigmax_lib.production.monte_carlo import Production, Progress, simulate_boards
from sigmax_lib.production.scatter import check_scatter
from sigmax_lib.selection.no_match import check_loop, explain
from sigmax_lib.selection.part_sets import Catalogue
from sigmax_lib.selection.search import matching, race

_RUNNERS_UP = 5
_RETRIES = 3


@dataclass(frozen=True)
class Candidate:
    """A set of parts, with its yield and the loop power in dB that 99 % of its boards reach."""

    parts: Parts
    yield_: float
    loop_power_99: float


@dataclass(frozen=True)
class Choice:
    """The completed design, its Monte Carlo run, and the next best sets that the search met.

    The runners-up were tried on the same boards, or on the first 100,000 of them.
    """

    design: Design
    production: Production
    runners_up: tuple[Candidate, ...]

    @property
    def parts(self) -> Parts:
        """All four capacitors."""
        return self.design.parts

    @property
    def reaches_yield(self) -> bool:
        """False if no set reaches `min_yield`, and this is the one that comes nearest."""
        return self.production.yield_ >= self.design.limits.min_yield


def finalists(design: Design) -> tuple[list[Candidate], int]:
    """The best sets, best first, and the number of boards on which they were tried."""
    check_loop(design)
    check_scatter(design)
    catalogue = Catalogue(design)
    sets = matching(design, catalogue, catalogue.grid())
    if not sets.size:
        raise ValueError(explain(design, catalogue))
    standings = race(design, catalogue, sets)
    parts = catalogue.parts(standings.sets)
    return [
        Candidate(
            Parts(**{name: float(values[k]) for name, values in parts.items()}),
            float(standings.yield_[k]),
            float(standings.loop_power_99[k]),
        )
        for k in standings.order(standings.goal(design.limits.min_yield))[: 2 * _RUNNERS_UP]
    ], standings.boards


def _worth_a_full_run(design: Design, ranked: list[Candidate], tried_on: int) -> list[Candidate]:
    """The sets to run on all boards, in turn, until one reaches the yield."""
    if tried_on == design.boards:
        return ranked[:1]
    needed = design.limits.min_yield
    doubt = 4 * math.sqrt(needed * (1 - needed) / tried_on) + 1 / tried_on
    hopeful = [one for one in ranked if one.yield_ >= needed - doubt]
    hopeful.sort(key=lambda one: -one.loop_power_99)
    if not hopeful:
        return ranked[:1]
    safest = max(ranked, key=lambda one: min(one.yield_, needed + doubt))
    return list(dict.fromkeys([*hopeful[:_RETRIES], safest]))


def choose_parts(design: Design, progress: Progress | None = None) -> Choice:
    """Fill in the parts that `design` leaves out, from its stock.

    Among the sets that reach `min_yield`, the best has the highest loop power that 99 % of boards
    reach. If none reaches it, the best has the highest yield, and yields within 0.2 % count as
    equal. If no set even matches the loop, a ValueError says why.

    `progress` is that of `simulate_boards`. Beyond 100,000 boards a set may miss the yield on the
    full run, and then the boards are run again with the next.
    """
    if None not in vars(design.parts).values():
        return Choice(design, simulate_boards(design, progress), ())
    ranked, tried_on = finalists(design)
    choices = []
    for candidate in _worth_a_full_run(design, ranked, tried_on):
        completed = design.replace(parts=candidate.parts)
        others = tuple(one for one in ranked if one != candidate)[:_RUNNERS_UP]
        choices.append(Choice(completed, simulate_boards(completed, progress), others))
        if choices[-1].reaches_yield:
            break
    return max(choices, key=lambda choice: choice.production.yield_)

"""From a design to its verdict: in one call, and for several sizes of its loop."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.designer.antenna.layout import Layout
from sigmax_lib.designer.model.design import Design
from sigmax_lib.designer.model.nominal import design_codes
from sigmax_lib.designer.model.tuner import CodeTable
from sigmax_lib.designer.parts.boards import reopened, with_code
from sigmax_lib.designer.parts.checks import Verdict, judge_limits, warnings_for
from sigmax_lib.designer.parts.choice import Choice, Finalists, choice_among, choose_parts
from sigmax_lib.designer.parts.emissions import RadioAssessment, assess_radio
from sigmax_lib.designer.parts.first_board import FirstBoard, plan_first_board
from sigmax_lib.designer.parts.harmonics import solvable
from sigmax_lib.designer.parts.link import metres
from sigmax_lib.designer.parts.monte_carlo import Production, Progress
from sigmax_lib.designer.parts.remedies import blocking_limit, rule_advice, yield_advice
from sigmax_lib.designer.parts.sensitivity import (
    Corners,
    Sensitivities,
    WhatIfs,
    sensitivities_on,
    what_ifs_on,
    worst_corners,
)
from sigmax_lib.designer.parts.trial import Trial, TrialBoards
from sigmax_lib.designer.table import Section, Shown, Table, terminal
from sigmax_lib.designer.text import Finding, kind_of, parts_text, percent, percent_beside
from sigmax_lib.equations.values import positive, require, si

STATUS_WORDS = {"pass": "PASS", "provisional": "PROVISIONAL PASS", "fail": "FAIL"}
# The kinds of warning that put the verdict itself in doubt.
BESIDE_THE_VERDICT = ("stale_loop", "load_not_given", "no_small_loop")


@dataclass(frozen=True, repr=False)
class Assessment(Shown):
    """All that is known about a design, once its parts are chosen."""

    design: Design  # with all four parts
    chosen_parts: tuple[str, ...]  # the names of those that the search filled in
    runners_up: tuple[Trial, ...]
    table: CodeTable  # the nominal board
    chosen_code: int  # 0 with no tuner
    production: Production
    sensitivities: Sensitivities
    corners: Corners
    verdicts: tuple[Verdict, ...]  # the nominal board's limits, the radio rule, then the yield
    blocking_limit: str | None  # the field of `Limits` that blocks the design, or "radio"
    remedies: tuple[Trial, ...]
    advice: tuple[str, ...]  # for a design that fails: the cause, then the remedies in words
    warnings: tuple[str, ...]
    what_if: WhatIfs
    first_board: FirstBoard | None  # None once the loop is measured
    working_tuner: Trial | None  # if the detector is blind: the best set that it can read
    margin: Trial  # these parts: `.margin_yield` is their yield if L1 is off by `.l1_error`
    most_margin: Trial | None  # the same for the set of prefer = "margin"; None if none was chosen
    radio: RadioAssessment | None = None  # None if the design has no `radio`

    @property
    def passed(self) -> bool:
        """Whether the design meets every limit."""
        return all(verdict.passed for verdict in self.verdicts)

    @property
    def status(self) -> Literal["pass", "provisional", "fail"]:
        """A design that meets its limits is "provisional" until its loop is measured."""
        if not self.passed:
            return "fail"
        return "pass" if self.design.is_measured else "provisional"

    @property
    def caveats(self) -> tuple[str, ...]:
        """What stands beside the verdict: why it is provisional, and the worst unknowns."""
        found = [one for one in self.warnings if kind_of(one) in BESIDE_THE_VERDICT]
        if self.status == "provisional":
            text = (
                "The limits are met, but the loop has not been measured on an assembled board, and "
                "a real loop is often several per cent off. Build a first board before you order "
                "in volume."
            )
            found.append(Finding("loop_not_measured", text))
        if self.radio and self.radio.judged:
            found.append(self.radio.caveat)
        risk = self.what_if.lowest_yield(self.design.limits.min_yield) if self.passed else []
        return (*found, self.what_if.costliest, *risk)

    def _short_form(self) -> list[Section]:
        from sigmax_lib.designer.parts.sections import short_sections  # which needs this class

        return list(short_sections(self).values())

    def __repr__(self) -> str:
        return terminal(self._short_form())

    def _repr_markdown_(self) -> str:
        return "\n\n".join(one.markdown(4) for one in self._short_form() if one)

    def summary(self) -> Table:
        """The radiated power, the status, the parts, the code and the yield."""
        run, design = self.production, self.design
        if run.erp_99 is None:
            rows = [("Loop power that 99 % reach", f"{run.loop_power_99:z.2f} dB")]
        else:
            rows = [("e.r.p. that 99 % reach", f"{run.erp_99:z.1f} dBm")]
        rows += [("Status", STATUS_WORDS[self.status]), ("Parts", parts_text(design.parts))]
        if design.tuner.present:
            rows.append(("Code", f"{self.chosen_code} ({design.tuner.mode})"))
        if self.radio:
            rows.append(("Range that 99 % reach", metres(self.radio.range)))
        rows += [("Yield", percent(run.yield_)), ("Warnings", str(len(self.warnings)))]
        return Table("|", rows, design.title or "Design")


def assess(design: Design, progress: Progress | None = None) -> Assessment:
    """Choose the parts that `design` leaves out, and check it: all that `sigmax design` prints.

    Parameters
    ----------
    design : the job
    progress : is called with the number of boards in each finished block of the Monte Carlo run

    Returns
    -------
    `.status`, `.design` with four parts, `.chosen_code`, `.production`, `.verdicts`, `.what_if`,
    `.most_margin`, `.first_board`, `.radio`, `.warnings` and `.advice`

    Examples
    --------
    >>> result = sx.assess(sx.Design(sx.F0, sx.Loop(1.5, 39.7e-9), boards=2000))
    >>> print(result.status, result.passed)
    provisional True
    """
    with ThreadPoolExecutor(1) as beside_this:
        if design.radio:  # the solver keeps the harmonics, which do not depend on the parts
            beside_this.submit(solvable, design)
        finalists = Finalists(design) if design.parts.missing else None
        choice = choice_among(design, finalists, progress)
    completed, production = choice.design, choice.production
    boards, chosen = TrialBoards(completed), design.parts.missing
    with ThreadPoolExecutor(2) as beside_this:  # NumPy lets them run on other cores
        plan = None if design.is_measured else beside_this.submit(plan_first_board, completed)
        cases = beside_this.submit(what_ifs_on, boards)
        radio = assess_radio(completed, production) if design.radio else None
        ranked = sensitivities_on(boards)
        warnings, working = warnings_for(boards, production)
        helpful, advice = ((), []) if choice.reaches_yield else yield_advice(design, boards, radio)
        if finalists and design.prefer == "power":
            with_most_margin = with_code(finalists.ranked("margin")[0].design)
        else:
            with_most_margin = completed
    table, verdicts = design_codes(completed), tuple(judge_limits(completed, production, radio))
    blocking = None
    if missed := [
        one.key for one in verdicts if not one.passed and one.key not in ("radio", "harmonics")
    ]:
        blocking, cause = blocking_limit(design, boards, production, missed)
        advice = [cause, *advice]
    if radio and not radio.passed:
        quieter, sentences = rule_advice(radio, boards)
        blocking, helpful, advice = blocking or "radio", helpful + quieter, advice + sentences
    warnings += radio.warnings if radio else ()
    return Assessment(
        design=completed,
        chosen_parts=chosen,
        runners_up=choice.runners_up,
        table=table,
        chosen_code=int(table.chosen_code),
        production=production,
        sensitivities=ranked,
        corners=worst_corners(completed),
        verdicts=verdicts,
        blocking_limit=blocking,
        remedies=helpful,
        advice=tuple(advice),
        warnings=warnings,
        what_if=cases.result(),
        first_board=plan.result() if plan else None,
        working_tuner=working,
        margin=boards.with_margin(completed),
        most_margin=boards.with_margin(with_most_margin) if chosen else None,
        radio=radio,
    )


MAX_SIZES = 50


@dataclass(frozen=True)
class Size:
    """One loop. `choice` is None if it cannot be built or matched, and `remarks` then say why."""

    width: float  # or a circle's diameter, in metres
    choice: Choice | None
    missed: tuple[str, ...]  # the names of the limits that it misses
    remarks: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether it meets every limit."""
        return self.choice is not None and not self.missed

    @property
    def erp_99(self) -> float:
        """The e.r.p. in dBm that 99 % of boards reach; NaN with no choice."""
        erp = self.choice.production.erp_99 if self.choice else None
        return np.nan if erp is None else erp

    @property
    def yield_(self) -> float:
        """The share of boards that meet every limit; NaN with no choice."""
        return self.choice.production.yield_ if self.choice else np.nan

    @property
    def verdict(self) -> str:
        """A loop that is calculated passes only provisionally."""
        status = STATUS_WORDS["provisional" if self.passed else "fail"]
        return f"{status} ({', '.join(self.missed)})" if self.missed else status


@dataclass(frozen=True, repr=False)
class Sizes(Shown):
    """A design, and what it gives at each size, smallest first."""

    design: Design
    sizes: tuple[Size, ...]

    @property
    def best(self) -> Size | None:
        """The strongest of the sizes that meet the limits."""
        return max((one for one in self.sizes if one.passed), key=lambda s: s.erp_99, default=None)

    def summary(self) -> Table:
        """A row for each size."""
        rows = []
        for one in self.sizes:
            numbers, parts = ["", ""], []
            if one.choice:
                share = percent_beside(one.yield_, self.design.limits.min_yield)
                numbers, parts = [f"{one.erp_99:z.1f} dBm", share], [parts_text(one.choice.parts)]
            rows.append(
                [si(one.width, "m"), *numbers, one.verdict, ". ".join([*parts, *one.remarks])]
            )
        head = ">Width|>e.r.p., 99 %|>Yield|Verdict|Parts"
        return Table(head, rows, f"Each size on {self.design.boards:,} simulated boards")


def compare_sizes(design: Design, widths: ArrayLike) -> Sizes:
    """Solve the design's loop at other sizes, choose all four parts for each, and judge it.

    The loop keeps its proportions and its trace. The pour keeps its size, and a cell that lies
    beside the loop keeps its distance from it. Each size takes about a second.

    Parameters
    ----------
    design : a design with a layout. A tolerance of L1 that is not the board's own is kept
    widths : the loop's widths in metres, or a circle's diameters

    Returns
    -------
    `.sizes`, each with `.width`, `.erp_99` in dBm, `.yield_`, `.passed` and `.choice`; and `.best`

    Examples
    --------
    >>> design = sx.design_from_layout(sx.Layout(20e-3, 10e-3, r_extra=1.5), sx.F0)
    >>> small, large = compare_sizes(design.replace(boards=500), [15e-3, 20e-3]).sizes
    >>> print(f"{large.erp_99 - small.erp_99:.0f} dB more")
    5 dB more
    """
    if not isinstance(layout := design.layout, Layout):
        raise ValueError(
            "loop: this design has no dimensions to scale. Give width, height and trace_width, "
            "or build it with `design_from_layout`."
        )
    lengths = np.unique(positive("widths", widths, "m"))
    require(0 < lengths.size <= MAX_SIZES, "widths", widths, f"1 to {MAX_SIZES} lengths")
    return Sizes(design, tuple(_at_size(design, layout, width) for width in lengths.tolist()))


def _at_size(design: Design, layout: Layout, width: float) -> Size:
    try:
        resized = reopened(design).solved_again().replace(layout=_scaled(layout, width))
        choice = choose_parts(resized)
    except ValueError as reason:
        return Size(width, None, (), (str(reason),))
    radio = assess_radio(choice.design, choice.production) if design.radio else None
    verdicts = judge_limits(choice.design, choice.production, radio)
    missed = tuple(one.name for one in verdicts if not one.passed)
    return Size(width, choice, missed, resized.warnings)


def _scaled(layout: Layout, width: float) -> Layout:
    if layout.width is None or layout.height is None:
        return replace(layout, diameter=width)
    height, board = layout.height * width / layout.width, layout.board
    if board and board.cell_offset:
        within = max(-1, min(1, board.cell_offset / (layout.height / 2)))
        moved = board.cell_offset + within * (height - layout.height) / 2
        board = replace(board, cell_offset=moved)
    radius = layout.corner_radius * width / layout.width
    return replace(layout, width=width, height=height, board=board, corner_radius=radius)

"""A design's loop as numbers: how they follow the frequency, and how a layout gives them."""

from __future__ import annotations

import dataclasses
import hashlib
import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.designer.antenna.layout import Board, Layout
from sigmax_lib.designer.antenna.scatter import loop_scatter
from sigmax_lib.designer.antenna.solver import SolvedLoop, solve_loop
from sigmax_lib.designer.model.tolerances import USUAL_TOLERANCES, Tolerance
from sigmax_lib.designer.model.tuner import require_choice
from sigmax_lib.designer.table import Shown, Table
from sigmax_lib.designer.text import Finding
from sigmax_lib.equations.circuit import Circuit
from sigmax_lib.equations.impedance import has_stray
from sigmax_lib.equations.values import Real, RealArray, angular, positive, real, require, si

if TYPE_CHECKING:
    from sigmax_lib.designer.antenna.pcb_layout import PcbLayout

CAPACITIVE = (
    "A negative inductance is a capacitive antenna, such as a short whip or a loop past its "
    "self-resonance, which capacitors cannot match. Use a smaller loop, or a series inductor."
)

Placement: TypeAlias = Literal["each end", "pin end"]
SweepPoint: TypeAlias = tuple[float, complex, complex]


@dataclass(frozen=True)
class SweepRecord:
    """The sweep that a loop was fitted to, kept short enough for a design file.

    Each point is a frequency in Hz, the measured S11 and the fitted S11. The parts and the code
    are those during the sweep, and None for a bare loop.
    """

    points: tuple[SweepPoint, ...] = field(default=(), repr=False)
    c31: float | None = None
    c7: float | None = None
    c11: float | None = None
    c40: float | None = None
    code: int | None = None


@dataclass(frozen=True, repr=False)
class Loop(Shown):
    """The antenna at the design frequency.

    Parameters
    ----------
    r1 : its resistance in ohms, radiation and loss together
    l1 : its inductance in H, between its two ends
    r_radiation : the part of `r1` that radiates, in ohms; None if it is not known
    origin : a sentence for the report on where these numbers come from
    measured : whether they come from the real, assembled board. If not, a pass is provisional
    c_stray : the capacitance from the loop to ground in F, between the loop's two arms
    r_stray : the resistance in series with that, in ohms
    r_stray_radiation : the radiation resistance of the current through it, in ohms
    capacitors : "each end" (feed, C7, loop, C11, pin) or "pin end" (feed, loop, C7, C11, pin).
        It matters only with a stray
    basis : whether R1 and L1 were "given", "calculated" from a shape or "fitted" to a measurement
    fitted_to : for a fitted loop, the sweep's file name, or "a sweep" or "a dip"
    feed_arm : the share of R1 and L1 between the feed's end and the stray; 0.5 if symmetric
    c_self : the loop's own capacitance in F, by which its L1 rises with frequency; 0 if not known
    valid_at, valid_for : the frequency in Hz and a checksum of the shape that given or fitted
        numbers belong to. A design with another frequency or shape gets a warning
    sweep : for a loop that was fitted to a sweep, a record of it for the report
    l1_uncertainty : the fraction by which a measured L1 may be off; under 1 % counts as 1 %
    """

    r1: float
    l1: float
    r_radiation: float | None = None
    origin: str = field(default="R1 and L1 were given as numbers.", compare=False)
    measured: bool = False
    c_stray: float = 0.0
    r_stray: float = 0.0
    r_stray_radiation: float = 0.0
    capacitors: Placement = "each end"
    basis: Literal["given", "calculated", "fitted"] = field(default="given", compare=False)
    fitted_to: str = field(default="", compare=False)
    feed_arm: float = 0.5
    c_self: float = 0.0
    valid_at: float | None = field(default=None, compare=False)
    valid_for: str | None = field(default=None, compare=False)
    sweep: SweepRecord = field(default=SweepRecord(), compare=False)
    l1_uncertainty: float = 0.01

    def __post_init__(self) -> None:
        r1 = positive("loop.r1", self.r1, "ohm")
        inductive = ~(real("loop.l1", self.l1) < 0)
        require(inductive, "loop.l1", self.l1, f"above zero. {CAPACITIVE[:-1]}")
        positive("loop.l1", self.l1, "H")
        if self.r_radiation is not None:
            radiating = positive("loop.r_radiation", self.r_radiation, "ohm", or_zero=True)
            condition = f"no more than r1 = {si(r1.min(), 'ohm')}, of which it is a part"
            require(radiating <= r1, "loop.r_radiation", self.r_radiation, condition)
        require(isinstance(self.measured, bool), "loop.measured", self.measured, "True or False")
        for name, unit in ("c_stray", "F"), ("r_stray", "ohm"), ("r_stray_radiation", "ohm"):
            positive(f"loop.{name}", getattr(self, name), unit, or_zero=True)
        positive("loop.c_self", self.c_self, "F", or_zero=True)
        arm = real("loop.feed_arm", self.feed_arm)
        require((arm >= 0) & (arm <= 1), "loop.feed_arm", self.feed_arm, "a share from 0 to 1")
        doubt = positive("loop.l1_uncertainty", self.l1_uncertainty, "", or_zero=True)
        require(doubt <= 0.5, "loop.l1_uncertainty", self.l1_uncertainty, "a fraction up to 0.5")
        require_choice("loop.capacitors", self.capacitors, Placement)

    def replace(self, **changes: Any) -> Loop:
        """A copy with some values changed."""
        return dataclasses.replace(self, **changes)

    def tied_to(self, layout: Layout | PcbLayout | None, f: float) -> Loop:
        """A copy that notes the shape and the frequency that its numbers belong to."""
        return self.replace(valid_at=f, valid_for=layout and shape_checksum(layout))

    def staleness(self, layout: Layout | PcbLayout | None, f: float) -> Finding | None:
        """A warning if the numbers belong to another shape or frequency."""
        others = []
        if layout and self.valid_for not in (None, shape_checksum(layout)):
            others.append("another shape of the loop or its board")
        if self.valid_at is not None and not math.isclose(self.valid_at, f, rel_tol=1e-9):
            others.append(f"{si(self.valid_at, 'Hz', 6)}, and the design is at {si(f, 'Hz', 6)}")
        if not others:
            return None
        fix = "Measure the loop again, or give its numbers for this frequency."
        if layout:
            fix = (
                "Measure the loop again, or have it calculated. For that, delete loop.r1, loop.l1 "
                "and the other keys that the file's comments name, or call solved_again()."
            )
        return Finding(
            "stale_loop",
            f"Do not rely on this result: R1 and L1 belong to {' and to '.join(others)}. {fix}",
        )

    def summary(self) -> Table:
        """R1 and L1, and what else is known."""
        rows = [("R1", si(self.r1, "ohm")), ("L1", si(self.l1, "H"))]
        if self.r_radiation is not None:
            rows.append(("Radiation resistance", si(self.r_radiation, "ohm", 3)))
        if self.c_stray:
            where = f"capacitors at {self.capacitors}"
            rows.append(("Stray to ground", f"{self.c_stray * 1e12:.3g} pF, {where}"))
        return Table("|", rows, "Loop, measured" if self.measured else "Loop, not measured")


def shifted_l1(l1: Real, f_from: ArrayLike, f_to: ArrayLike, c_self: float) -> RealArray:
    """A loop's X/ω at `f_to` in henries, from its value at `f_from`.

    The loop is an inductor with `c_self` farads across it. At its self-resonance X/ω has a pole,
    and from there on the result stays at a hundred times `l1`.
    """
    rise = l1 * c_self * (angular(f_to) ** 2 - angular(f_from) ** 2)
    return np.asarray(l1 / np.maximum(1 - rise, 0.01))


def shifted_stray(c_stray: Real, l1: Real, f_from: float, f_to: ArrayLike, c_self: float) -> Real:
    """The stray at `f_to` in farads, from the stray and L1 at `f_from`.

    The stray is spread along the loop as on a line, whose T has L1/6 less in its middle branch.
    Without a `c_self` the loop's shape is not known, and the stray stays as it is.
    """
    if not c_self:
        return c_stray
    rise = angular(f_to) ** 2 * shifted_l1(l1, f_from, f_to, c_self) - angular(f_from) ** 2 * l1
    return np.asarray(c_stray / np.maximum(1 + c_stray * rise / 6, 0.01))


def shifted_circuit(circuit: Circuit, f_from: float, f_to: ArrayLike, c_self: float) -> Circuit:
    """A circuit with its loop as it is at `f_to`, from the loop's values at `f_from`."""
    wiring = circuit.wiring
    if has_stray(circuit):
        stray = shifted_stray(wiring.c_stray, circuit.l1, f_from, f_to, c_self)
        wiring = dataclasses.replace(wiring, c_stray=stray)
    return circuit.replace(l1=shifted_l1(circuit.l1, f_from, f_to, c_self), wiring=wiring)


def shape_checksum(layout: Layout | PcbLayout) -> str:
    """A few digits that change with all that moves a loop's L1.

    Files hold them, so a value at its default is left out: a new field then changes nothing.
    """
    values = sorted(
        f"{one.name}={_steady(value)}"
        for part in filter(None, (layout, layout.board))
        for one in dataclasses.fields(part)
        if one.name not in ("board", "r_extra", "loss_tangent")
        and (value := getattr(part, one.name)) != one.default
    )
    return hashlib.sha256(repr([bool(layout.board), *values]).encode()).hexdigest()[:8]


def _steady(value: Any) -> object:
    """A value in a form that is the same on every machine."""
    if hasattr(value, "checksum"):  # a board from a file
        return value.checksum
    return np.round(value, 9).tolist() if np.asarray(value).dtype.kind in "fi" else value


PROGRESS = logging.getLogger("sigmax_lib.progress")  # a command or the desk may listen
_STRAY = ("c_stray", "r_stray", "r_stray_radiation", "feed_arm")
SOLVED_NUMBERS = ("r1", "l1", "r_radiation", "c_self", *_STRAY)


@dataclass(frozen=True)
class Calculation:
    """What a layout gives at one frequency, with C7 and C11 placed as `loop` says."""

    layout: Layout | PcbLayout | None  # None for a layout file that was not found
    frequency: float
    loop: Loop
    l1_tolerance: Tolerance
    warnings: tuple[str, ...]

    def is_for(self, layout: Layout | PcbLayout | None, f: float, capacitors: Placement) -> bool:
        """Whether it was calculated from exactly these."""
        return (self.layout, self.frequency, self.loop.capacitors) == (layout, f, capacitors)

    def numbers_kept_in(self, loop: Loop) -> set[str]:
        """The fields of `loop` that are the calculated ones, and not given or measured."""
        same = {name for name in SOLVED_NUMBERS if getattr(loop, name) == getattr(self.loop, name)}
        return same - {"r1", "l1"} if loop.measured else same


def calculate(layout: Layout | PcbLayout, f: float, capacitors: Placement) -> Calculation:
    """Solve a layout at `f` hertz. The solver keeps its results, so this is slow only once."""
    solved = solve_loop(layout, f, _progress(layout))
    numbers = {name: getattr(solved, name) for name in SOLVED_NUMBERS}
    numbers["feed_arm"] = min(max(solved.feed_arm, 0.0), 1.0)
    loop = Loop(**numbers, origin=_origin(solved), capacitors=capacitors, basis="calculated")
    warnings = solved.warnings + (solved.grounded_warnings if capacitors == "pin end" else ())
    return Calculation(layout, f, loop, _l1_tolerance(solved, capacitors), warnings)


def _progress(layout: Layout | PcbLayout) -> Callable[[str], object] | None:
    """Only a real board takes long enough to be worth a word."""
    return None if isinstance(layout, Layout) else PROGRESS.info


def _l1_tolerance(solved: SolvedLoop, capacitors: Placement) -> Tolerance:
    """How far L1 differs from board to board.

    With one end near ground, it is the change of L1 that moves the loop as far as the board does.
    """
    if solved.layout.board is None:
        return USUAL_TOLERANCES.l1
    scatter = loop_scatter(solved.layout, solved.f, _progress(solved.layout))
    amount = scatter.floating
    if capacitors == "pin end" and scatter.grounded is not None and solved.x_grounded is not None:
        amount, before = 1e-3, solved.x_grounded
        for _ in range(2):  # by the slope first, and then by the chord
            after = replace(solved, l1=solved.l1 * (1 + amount)).x_grounded or before
            if after > before:  # else the step has crossed the resonance
                amount *= scatter.grounded * abs(before) / (after - before)
    return Tolerance(float(f"{min(amount, 0.5):.2g}"))


def _mm(length: float) -> str:
    return f"{length * 1e3:z.6g} mm"


def _surroundings(board: Board | None) -> str:
    if board is None:
        return "in free space"
    pieces = [f"{_mm(board.thickness)} thick with a permittivity of {board.permittivity:g}"]
    if board.island is not None:
        pieces.append(f"an island {_mm(board.island)} from the trace")
    if board.pour is not None:
        pieces.append(f"a pour of {' by '.join(map(_mm, board.pour))}")
    if board.cell is not None:
        side = "away from" if board.cell_offset > 0 else "towards"
        moved = f"moved {_mm(abs(board.cell_offset))} {side} the feed"
        pieces.append(f"a {board.cell} {moved if board.cell_offset else 'under the centre'}")
    return f"on its board ({', '.join(pieces)})"


def _described(layout: Layout | PcbLayout) -> str:
    if not isinstance(layout, Layout):
        battery = f", with a {layout.cell} on the {layout.cell_side}" if layout.cell else ""
        return (
            f"the copper between {' and '.join(layout.ends)} of {layout.survey.pcb!r}{battery}. "
            "Parts, the solder mask and the housing are left out"
        )
    if layout.diameter is not None:
        shape = f"a circle of {_mm(layout.diameter)} diameter"
    else:
        form = "a U" if layout.shape == "u" else "a rectangle"
        shape = f"{form} of {' by '.join(map(_mm, layout.sides))}"
    if layout.corner_radius:
        shape += f" with corners of radius {_mm(layout.corner_radius)}"
    return (
        f"{shape} {_surroundings(layout.board)}. The trace is {_mm(layout.trace_width)} wide and "
        f"{_mm(layout.thickness)} thick, and the loss tangent is {layout.loss_tangent:g}"
    )


def _origin(solved: SolvedLoop) -> Finding:
    limit = "The solver was compared with openEMS on other boards. The resistances are estimates."
    if solved.layout.board is None:
        limit = "These numbers hold in free space only. A board moves L1 by many per cent."
    sentences = [
        f"R1 and L1 were calculated at {si(solved.f, 'Hz', 7)} for {_described(solved.layout)}.",
        f"R1 is made up of {si(solved.r_radiation, 'ohm', 3)} of radiation, "
        f"{si(solved.r_copper, 'ohm', 3)} in the copper, {si(solved.r_substrate, 'ohm', 3)} in the "
        f"substrate, and an allowance of {solved.r_extra:g} ohm for the surroundings.",
        *solved.notes,
        limit,
    ]
    return Finding("calculated", " ".join(sentences))

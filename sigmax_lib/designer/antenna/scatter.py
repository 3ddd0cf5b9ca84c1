"""How far a loop's reactance scatters from board to board. Every amount here is assumed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from math import hypot
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sigmax_lib.designer.antenna.layout import MM, Layout
from sigmax_lib.designer.antenna.solver import Progress, as_two_port, solve_loop
from sigmax_lib.designer.table import Shown, Table
from sigmax_lib.equations.values import si

if TYPE_CHECKING:
    from sigmax_lib.designer.antenna.mesh import Mesh
    from sigmax_lib.designer.antenna.pcb_layout import PcbLayout
    from sigmax_lib.designer.antenna.structure import Structure

# Three standard deviations of each.
PERMITTIVITY = 0.07  # relative: FR-4 from 4.1 to 4.7
ETCHING = 50e-6  # of the trace's width, or a fifth of it if that is less; each edge moves by half
SLAB = 0.10  # relative
CELL_SIDEWAYS = 0.5e-3
CELL_HEIGHT = 0.2e-3


class Cause(NamedTuple):
    """One cause of scatter, and the relative change of each reactance for `amount` more of it."""

    name: str
    amount: str  # in words, with its unit
    floating: float
    grounded: float | None  # None with no ground


@dataclass(frozen=True, repr=False)
class LoopScatter(Shown):
    """The causes, and their root sum square as a relative tolerance of three sigma."""

    causes: tuple[Cause, ...]

    @property
    def floating(self) -> float:
        """The tolerance of `x_floating`, and so of L1."""
        return hypot(*(cause.floating for cause in self.causes))

    @property
    def grounded(self) -> float | None:
        """The tolerance of `x_grounded`; None with no ground."""
        changes = [cause.grounded for cause in self.causes if cause.grounded is not None]
        return hypot(*changes) if changes else None

    def summary(self) -> Table:
        """Each cause's share, in per cent."""
        columns = 3 if self.grounded is None else 4
        rows = [
            [name, amount, *(f"{100 * (change or 0):+z.2f} %" for change in changes)]
            for name, amount, *changes in self.causes
        ]
        totals = (f"±{100 * (total or 0):.2f} %" for total in (self.floating, self.grounded))
        rows.append(["root sum square", "", *totals])
        head = "|".join(["Cause", ">Assumed, 3σ", ">Floating", ">One end grounded"][:columns])
        return Table(head, (row[:columns] for row in rows), "Tolerance of the loop's reactance")


def loop_scatter(
    layout: Layout | PcbLayout, f: float, progress: Progress | None = None
) -> LoopScatter:
    """The relative scatter of a loop's reactance that its board causes, at three sigma.

    It is scatter between boards. The solver's own error is the same on every board, and not in it.

    Parameters
    ----------
    layout : the loop and its board
    f : frequency in Hz
    progress : a function such as `print`, which is given a few words before each slow step

    Examples
    --------
    >>> fob = sx.Layout(30e-3, 22e-3, 1e-3, board=sx.Board(island=2e-3))
    >>> print(f"{loop_scatter(fob, 433.92e6).floating:.1%}")
    1.9%
    """
    if layout.board is None:
        raise ValueError("board: the scatter comes from the board, and this loop has none.")
    if progress:
        progress("Finding the tolerance of L1")
    return _scatter(layout, solve_loop(layout, f).f)  # which refuses a loop that is no inductor


@lru_cache(maxsize=64)
def _scatter(layout: Layout | PcbLayout, f: float) -> LoopScatter:
    from sigmax_lib.designer.antenna.fields import Model
    from sigmax_lib.designer.antenna.solutions import COARSE, meshed, one_thread, solved

    nominal, causes = as_two_port(layout, solved(layout, f, COARSE)), []
    changes = _changes(*meshed(layout, COARSE), symmetric=isinstance(layout, Layout))
    with one_thread():
        for name, amount, structure, mesh in changes:
            tee = as_two_port(layout, Model(structure, mesh).solve(f))
            floating, grounded = tee.floating.imag / nominal.floating.imag - 1, None
            if tee.grounded is not None and nominal.grounded is not None:
                grounded = tee.grounded.imag / nominal.grounded.imag - 1
            causes.append(Cause(name, amount, floating, grounded))
    return LoopScatter(tuple(causes))


def _changes(
    structure: Structure, mesh: Mesh, symmetric: bool
) -> Iterator[tuple[str, str, Structure, Mesh]]:
    """Each cause that this board has, its amount in words, and the board with that much of it.

    The mesh is moved, since a new one would add its noise to so small a change.
    """
    etch, sheets = min(ETCHING, structure.trace_width * MM / 5), len(structure.sheets)
    yield "etching", f"{si(etch, 'm', 2)} narrower", structure, mesh.etched(sheets, etch / 2)
    if depth := structure.thickness * MM:
        denser = replace(structure, permittivity=structure.permittivity * (1 + PERMITTIVITY))
        yield "permittivity", f"{100 * PERMITTIVITY:g} % more", denser, mesh
        thicker = mesh.moved(lambda at: at + SLAB * np.clip(at, [0, 0, -depth], 0))
        yield "substrate's thickness", f"{100 * SLAB:g} % more", structure, thicker
    if battery := structure.battery:
        amount = f"{si(CELL_SIDEWAYS, 'm')} more"
        if not symmetric:
            yield "battery's x", amount, structure, mesh.shifted(sheets, (CELL_SIDEWAYS, 0, 0))
        name = "battery's offset" if symmetric else "battery's y"
        yield name, amount, structure, mesh.shifted(sheets, (0, CELL_SIDEWAYS, 0))
        further = mesh.shifted(sheets, (0, 0, np.sign(battery.face) * CELL_HEIGHT))
        yield "battery's gap", f"{si(CELL_HEIGHT, 'm')} more", structure, further

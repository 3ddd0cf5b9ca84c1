"""A real board with the places where it is fed: any ports, or the two ends of a design's loop."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sigmax_lib.designer.antenna.layout import CELL_GAP, CELLS, MM, Board, keep_floats
from sigmax_lib.designer.antenna.pcb import Pcb, Place, Port
from sigmax_lib.designer.antenna.simplify import (
    Copper,
    Detail,
    Survey,
    connected,
    ends_hint,
    likely_ends,
    simplified,
    survey,
)
from sigmax_lib.designer.antenna.structure import (
    Battery,
    Link,
    Point,
    Sheet,
    Structure,
    battery_post,
    nearest_point,
)
from sigmax_lib.equations.values import InputError, RealArray, require

BRIDGED = 6.0  # mm; ends that are further apart may be joined by way of the ground


@dataclass(frozen=True)
class PcbPorts:
    """A board and its ports."""

    pcb: Pcb
    ports: tuple[Port, ...]

    @cached_property
    def survey(self) -> Survey:
        """What is loop and what is ground."""
        _refuse_unjoined(self.pcb, self.ports)
        places = (place for port in self.ports for place in (port.plus, port.minus) if place)
        return survey(self.pcb, tuple(places))

    def structure(self, detail: Detail) -> Structure:
        """For the solver."""
        structure, ground, on_sheets = simplified(self.survey, detail)
        terminals = _terminals(structure, self.survey, on_sheets)
        links = []
        for port in self.ports:
            if port.minus is None and not ground:
                raise ValueError(
                    f"{self.pcb.name} has no ground pour for the port {port.name}. Give both of "
                    "its ends, as A:B."
                )
            plus = terminals[port.plus]
            minus = terminals[port.minus] if port.minus else nearest_point(ground, plus[1])
            links.append(_strip(structure, minus, plus))
        return replace(structure, ports=tuple(links))


@dataclass(frozen=True, repr=False)
class PcbLayout:
    """A loop on a real board. It stands wherever a `Layout` does.

    Parameters
    ----------
    pcb : the board, from `read_pcb`
    ends : the loop's two ends, that on the feed's side first: pads as "C7.2", or points "x,y"
    thickness : of the board, in metres; None keeps the file's
    permittivity : of the substrate, as a ratio to that of air; None keeps the file's
    loss_tangent : of the substrate, a ratio; None keeps the file's
    r_extra : what a housing or a hand adds to the loss, in ohms
    cell : a coin cell, such as "CR2032"
    cell_at : its centre as a point "x,y" in mm; None for the loop's centre
    cell_side : "bottom" or "top"
    """

    pcb: Pcb
    ends: tuple[str, str]
    thickness: float | None = None
    permittivity: float | None = None
    loss_tangent: float | None = None
    r_extra: float = 0.0
    cell: str | None = None
    cell_at: str | None = None
    cell_side: str = "bottom"

    def __post_init__(self) -> None:
        require(isinstance(self.pcb, Pcb), "loop.pcb", self.pcb, "a board from read_pcb")
        two = isinstance(self.ends, tuple | list) and len(self.ends) == 2
        if not (two and all(isinstance(end, str) for end in self.ends)):
            raise InputError("loop.ends", 'give two pads or points, such as ["C7.2", "C11.1"].')
        object.__setattr__(self, "ends", tuple(self.ends))
        object.__setattr__(self, "cell", self.board.cell)
        require(self.board.thickness > 0, "board.thickness", self.thickness, "above zero")
        keep_floats(self, "loop", "r_extra")
        require(self.r_extra >= 0, "loop.r_extra", self.r_extra, "zero or more")
        if self.loss_tangent is not None:
            keep_floats(self, "loop", "loss_tangent")
            tangent = self.loss_tangent
            require(0 <= tangent < 1, "loop.loss_tangent", tangent, "0 or more, and below 1")
        if self.cell_side not in ("top", "bottom"):
            raise InputError("board.cell_side", f'{self.cell_side!r:.40} is not "top" or "bottom".')
        if self.cell_at is not None and self.cell is None:
            raise InputError("board.cell_at", "there is no cell. Give board.cell, such as CR2032.")
        self.battery  # noqa: B018  (this checks the ends and the cell's place)

    def __repr__(self) -> str:
        return f"PcbLayout({self.pcb.name!r}, ends={self.ends!r})"

    @cached_property
    def board(self) -> Board:
        """The substrate and the cell that are in force."""
        thickness = self.pcb.thickness if self.thickness is None else self.thickness
        permittivity = self.pcb.permittivity if self.permittivity is None else self.permittivity
        return Board(thickness, permittivity, cell=self.cell)

    @cached_property
    def survey(self) -> Survey:
        """What is loop and what is ground."""
        pcb = self.pcb.with_stack(
            self.thickness,
            permittivity=self.permittivity,
            loss_tangent=self.loss_tangent,
        )
        try:
            feed, pin = map(pcb.place, self.ends)
            if feed[1:4] == pin[1:4]:
                raise ValueError("both ends are the same place. Give the loop's two ends.")
            return PcbPorts(pcb, (Port(":".join(self.ends), feed, pin),)).survey
        except ValueError as error:
            raise InputError("loop.ends", str(error)) from None

    @property
    def loop(self) -> list[BaseGeometry]:
        """The loop's copper on each layer, in mm."""
        return self.survey.loop

    @property
    def perimeter(self) -> float:
        """About once round the trace's centre line, in metres."""
        return (self.survey.footprint.convex_hull.length - np.pi * self.survey.trace_width) * MM

    @cached_property
    def battery(self) -> Battery | None:
        """Where the cell lies, in mm."""
        centre = self.survey.footprint.convex_hull.centroid
        if self.cell is None:
            return None
        if self.cell_at is not None:
            try:
                centre = shapely.Point(*map(float, self.cell_at.strip("() ").split(",", 1)))
            except (AttributeError, TypeError, ValueError):
                raise InputError(
                    "board.cell_at", 'give a point in mm, such as "152.1,98".'
                ) from None
        if not self.pcb.outline.convex_hull.intersects(centre):
            left, low, right, high = self.pcb.outline.bounds
            raise InputError(
                "board.cell_at",
                f"{self.cell_at!r:.40} is off the board, which reaches from "
                f"{left:.1f},{low:.1f} to {right:.1f},{high:.1f} in mm.",
            )
        diameter, height = CELLS[self.cell]
        away, surface = (1, 0.0) if self.cell_side == "top" else (-1, -self.board.thickness)
        face = surface + away * CELL_GAP
        return Battery(
            centre.x, centre.y, diameter / 2 / MM, face / MM, (face + away * height) / MM
        )

    def structure(self, detail: Detail) -> Structure:
        """With ground there are two ports, one at each end: the feed's first. Without, one."""
        structure, ground, on_sheets = simplified(self.survey, detail)
        feed, pin = _terminals(structure, self.survey, on_sheets).values()
        nets = connected(len(structure.sheets), (strap[:2] for strap in structure.straps))
        if nets[feed[0]] in (nets[index] for index in ground):
            raise InputError(
                "loop.ends",
                f"copper joins the loop at {self.ends[0]} to the ground pour. In this "
                "circuit both ends of the loop go to capacitors only. Check the ends, or use "
                "`sigmax pcb` for the impedance of this board.",
            )
        bridge, straps = _strip(structure, feed, pin), structure.straps
        if self.battery and ground:
            straps += (battery_post(self.battery, ground, len(structure.sheets)),)
        ports = _to_ground(structure, bridge, (feed, pin), ground) if ground else (bridge,)
        return replace(structure, ports=ports, straps=straps, battery=self.battery)


Terminal = tuple[int, Point]  # a sheet's index, and a point on it


def _refuse_unjoined(pcb: Pcb, ports: tuple[Port, ...]) -> None:
    """Between a port's two ends there must be a way through the copper, or through other ports."""
    copper = Copper((layer.copper for layer in pcb.layers), pcb.vias)
    ground = len(copper.pieces)
    ends = [[copper.nets[copper.at(at)] if at else ground for at in port[1:]] for port in ports]
    for i, port in enumerate(ports):
        nets = connected(ground + 1, ends[:i] + ends[i + 1 :])
        if port.minus and nets[ends[i][0]] != nets[ends[i][1]]:
            raise ValueError(
                f"No copper joins {port.plus.name} to {port.minus.name} on {pcb.name}, so they "
                "are not the two ends of a loop. Parts are left off, so choose the pads on the "
                f"loop's own copper. {ends_hint(likely_ends(pcb))}".strip()
            )


def _terminals(structure: Structure, found: Survey, on_sheets: list[int]) -> dict[Place, Terminal]:
    return {
        place: nearest_point({i: structure.sheets[i]}, (place.x, place.y, 0))
        for place, i in zip(found.terminals, on_sheets, strict=True)
    }


def _strip(structure: Structure, start: Terminal, end: Terminal) -> Link:
    """A part between two terminals. It spans the gap, and is as wide as the narrower side."""
    first, first_width = _edge_towards(structure.sheets[start[0]], start[1], end[1])
    last, last_width = _edge_towards(structure.sheets[end[0]], end[1], start[1])
    width = float(np.clip(min(first_width, last_width), 0.2, 3))
    return Link(start[0], end[0], _route(first, last), width)


def _edge_towards(sheet: Sheet, start: Point, goal: Point) -> tuple[Point, float]:
    """Where the way to a goal leaves a sheet's copper, and the copper's width at its start."""
    at, way = np.array(start[:2]), np.subtract(goal[:2], start[:2])
    if start[2] != goal[2] or not way.any():
        return start, 1.0
    unit = way / np.linalg.norm(way)
    ahead = _chord(sheet.copper, at, np.zeros(2), way)
    across = _chord(sheet.copper, at, unit[::-1] * [2, -2], unit[::-1] * [-2, 2])
    x, y = at + unit * (ahead if ahead < np.linalg.norm(way) * 0.999 else 0)
    return (x, y, start[2]), across or 1.0


def _chord(copper: BaseGeometry, at: RealArray, start: RealArray, end: RealArray) -> float:
    """How much of the line from at + start to at + end lies on the copper, in one run with `at`."""
    runs = shapely.get_parts(copper & shapely.LineString([at + start, at + end]))
    return float(sum(run.length for run in runs if run.distance(shapely.Point(at)) < 1e-6))


def _route(start: Point, end: Point) -> tuple[Point, ...]:
    """Level first, and then up or down."""
    return start, (*end[:2], start[2]), end


def _to_ground(
    structure: Structure, bridge: Link, ends: tuple[Terminal, Terminal], ground: dict[int, Sheet]
) -> tuple[Link, ...]:
    """A port from the ground to each end: by the middle of the bridge, or each by its own strip."""
    own = tuple(_strip(structure, nearest_point(ground, end[1]), end) for end in ends)
    if _length(bridge) > max(BRIDGED, sum(map(_length, own))):
        return own
    (x, y, z), last = bridge.path[0], bridge.path[-1]
    middle = (x + last[0]) / 2, (y + last[1]) / 2, z
    index, foot = nearest_point(ground, middle)
    return tuple(
        Link(index, sheet, (*_route(foot, middle), *_route(middle, point)), bridge.width)
        for sheet, point in ((bridge.start, bridge.path[0]), (bridge.end, last))
    )


def _length(link: Link) -> float:
    return float(np.linalg.norm(np.diff(link.path, axis=0), axis=1).sum())

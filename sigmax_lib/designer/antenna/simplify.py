"""A real board as the solver's structure: the loop as it is drawn, and the rest made simpler.

The loop is the copper that the ports' terminals reach. The ground is the net with the largest pour.
Wherever it lies, on any layer, other tracks and pads are merged into it. Lengths are in mm.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sigmax_lib.designer.antenna.layout import MM
from sigmax_lib.designer.antenna.pcb import Pcb, Place, Via
from sigmax_lib.designer.antenna.structure import Link, Sheet, Structure, closed, offset, polygons
from sigmax_lib.designer.text import Finding

POUR = 2.0  # ground is at least this wide somewhere
POUR_ON_THE_LOOP = 5.0  # and this wide if it is joined to the loop, to tell it from the trace
SMALLEST_LOOP = 50.0  # mm², of what is suggested as one
_MOST_HINTED = 8
WIDE_GAPS = 3.0  # gaps in the ground are closed up to this width, unless the loop may run in them


class Detail(NamedTuple):
    """How much of the copper beside the loop is kept."""

    exact: float  # within this distance of the loop, nothing is merged
    gaps: float  # up to WIDE_GAPS from the loop, gaps of this width are closed
    tolerance: float  # by which an edge may move


DETAILS = Detail(0.6, 0.8, 0.2), Detail(0.4, 1.5, 0.4)


class Piece(NamedTuple):
    """Connected copper on one layer."""

    layer: int
    copper: shapely.Polygon


class Copper:
    """A board's pieces, and the nets that its vias make of them."""

    def __init__(self, layers: Iterable[BaseGeometry], vias: Sequence[Via]) -> None:
        self.pieces = [Piece(i, one) for i, layer in enumerate(layers) for one in polygons(layer)]
        tree = shapely.STRtree([piece.copper for piece in self.pieces])
        self.joints: list[tuple[Via, int, int]] = []  # each via, with two pieces that it joins
        for via in vias:
            hit = sorted(tree.query(shapely.Point(via.x, via.y), "intersects"))
            joined = [i for i in hit if via.first <= self.pieces[i].layer <= via.last]
            self.joints += [(via, *pair) for pair in pairwise(joined)]
        self.nets = connected(len(self.pieces), (joint[1:] for joint in self.joints))

    def at(self, place: Place) -> int:
        """The index of the piece that a terminal lies on."""
        spot = shapely.Point(place.x, place.y)
        on_layer = [i for i, piece in enumerate(self.pieces) if piece.layer == place.layer]
        if not on_layer:
            raise ValueError(f"{place.name} lies on no copper within the board's outline.")
        return min(on_layer, key=lambda i: self.pieces[i].copper.distance(spot))

    def of_nets(self, nets: Iterable[int], layers: int) -> list[BaseGeometry]:
        """Their copper on each layer."""
        chosen = [self.pieces[i] for i in np.flatnonzero(np.isin(self.nets, list(nets)))]
        return [
            shapely.MultiPolygon([piece.copper for piece in chosen if piece.layer == layer])
            for layer in range(layers)
        ]


@dataclass(frozen=True, eq=False)
class Survey:
    """What is loop and what is ground on a board. Each list has one shape for each layer."""

    pcb: Pcb
    copper: list[BaseGeometry]
    loop: list[BaseGeometry]
    pours: list[BaseGeometry]  # the wide parts of the ground
    terminals: tuple[Place, ...]

    @property
    def footprint(self) -> BaseGeometry:
        """The loop on all layers, seen from the top."""
        return shapely.union_all(self.loop)

    @property
    def trace_width(self) -> float:
        """The loop's mean width."""
        return 2 * sum(one.area for one in self.loop) / sum(one.length for one in self.loop)


def connected(count: int, pairs: Iterable[Sequence[int]]) -> list[int]:
    """A label for each of `count` things. Things that the pairs join have the same label."""
    labels = np.arange(count)
    for first, second in pairs:
        if labels[first] != labels[second]:
            labels[labels == labels[second]] = labels[first]
    return [int(label) for label in labels]


def likely_ends(pcb: Pcb) -> list[str]:
    """The pads on the copper that runs round the largest area, as names or else as points."""
    copper = Copper((layer.copper for layer in pcb.layers), pcb.vias)

    def enclosed(net: int) -> float:
        trace = shapely.union_all(copper.of_nets([net], len(pcb.layers)))
        hull = trace.convex_hull
        is_open = trace.area < hull.area / 2
        runs_round = (hull.boundary & trace.buffer(1)).length > 0.7 * hull.length
        return hull.area if is_open and runs_round else 0

    areas = {net: enclosed(net) for net in set(copper.nets)}
    net = max(areas, key=areas.__getitem__)
    if areas[net] < SMALLEST_LOOP:
        return []
    loop = copper.of_nets([net], len(pcb.layers))
    pads = [pad for pad in pcb.pads if shapely.intersects_xy(loop[pad.layers[0]], pad.x, pad.y)]
    return list(dict.fromkeys(pad.name or f"{pad.x:.2f},{pad.y:.2f}" for pad in pads))


def ends_hint(ends: Sequence[str]) -> str:
    """The result of `likely_ends` as a sentence; empty if it is no help."""
    if not 2 <= len(ends) <= _MOST_HINTED:
        return ""
    return f"The copper that looks most like a loop has these pads: {'; '.join(ends)}."


def survey(pcb: Pcb, terminals: tuple[Place, ...]) -> Survey:
    """Find the loop and the ground. Net names are not used, since they often mislead."""
    layers, count = [one.copper.intersection(pcb.outline) for one in pcb.layers], len(pcb.layers)
    whole = Copper(layers, pcb.vias)
    fed = {whole.nets[whole.at(place)] for place in terminals}
    sizes = np.bincount(whole.nets, [piece.copper.area for piece in whole.pieces])
    pours: dict[int | None, list[BaseGeometry]] = {None: [shapely.Polygon()] * count}
    for net in np.argsort(-sizes)[:4]:
        width = POUR_ON_THE_LOOP if net in fed else POUR
        wide = [_wide_parts(layer, width) for layer in whole.of_nets([net], count)]
        if not all(wide[at.layer].intersects(shapely.Point(at.x, at.y)) for at in terminals):
            pours[net] = wide
    ground = max(pours, key=lambda net: sum(layer.area for layer in pours[net]))
    loop = whole.of_nets(fed, count)
    if ground in fed:  # the loop then ends where it meets a pour
        ends = shapely.multipoints([at[1:3] for at in terminals]).buffer(0.5, quad_segs=2)
        outside = (one - (pour - ends) for one, pour in zip(loop, pours[ground], strict=True))
        cut = Copper(outside, pcb.vias)
        loop = cut.of_nets((cut.nets[cut.at(place)] for place in terminals), count)
    return Survey(pcb, layers, loop, pours[ground], terminals)


def simplified(found: Survey, detail: Detail) -> tuple[Structure, dict[int, Sheet], list[int]]:
    """The structure, still with no ports; its ground's sheets; and the sheet of each terminal."""
    pcb, footprint = found.pcb, found.footprint
    copper = Copper(_merged(found, detail), pcb.vias)
    heights = [-layer.depth / MM for layer in pcb.layers]
    in_loop = [_overlap(piece.copper, found.loop[piece.layer]) for piece in copper.pieces]
    distances = shapely.distance([piece.copper for piece in copper.pieces], footprint)
    grounds = {
        net
        for net, piece in zip(copper.nets, copper.pieces, strict=True)
        if _overlap(piece.copper, found.pours[piece.layer])
    }
    # Small copper that is joined to nothing carries neither eddy currents nor much charge.
    sizes = np.bincount(copper.nets, [piece.copper.area for piece in copper.pieces])
    matters = sizes[copper.nets] > (2 * detail.gaps + distances / 2) ** 2
    nets = grounds | {copper.nets[i] for i in np.flatnonzero(matters | in_loop)}
    kept = {int(i): n for n, i in enumerate(np.flatnonzero(np.isin(copper.nets, list(nets))))}

    sheets, ground, gaps = [], {}, [1.0]
    for i, index in kept.items():
        (layer, shape), width = copper.pieces[i], found.trace_width
        if in_loop[i]:
            sheets.append(Sheet(_smoothed(shape, width / 40), heights[layer], width / 8))
        else:
            tolerance = detail.tolerance * np.clip(distances[i], 0.5, 3)
            edge = min(max(width / 6, distances[i] / 4), 0.9 * shape.area / shape.length)
            sheets.append(Sheet(_smoothed(shape, tolerance), heights[layer], edge))
            gaps.append(shape.distance(found.loop[layer]))
        if copper.nets[i] in grounds:
            beside = shape - found.loop[layer].buffer(0.05) if in_loop[i] else sheets[-1].copper
            if not beside.is_empty:
                ground[index] = sheets[-1]._replace(copper=beside)
    joints = [(via, kept[a], kept[b]) for via, a, b in copper.joints if a in kept]
    structure = Structure(
        sheets=tuple(sheets),
        ports=(),
        straps=tuple(_vias(joints, sheets, footprint)),
        loop={z: one for z, one in zip(heights, found.loop, strict=True) if not one.is_empty},
        trace_width=found.trace_width,
        clearance=float(np.nanmin(gaps)),
        outline=_without_holes(pcb.outline, 10).buffer(0.05).simplify(0.2),
        thickness=pcb.thickness / MM if pcb.permittivity > 1 else 0,
        permittivity=pcb.permittivity,
        loss_tangent=pcb.loss_tangent,
        copper_thickness=pcb.copper_thickness / MM,
        notes=_notes(found, sheets),
    )
    return structure, ground, [kept[copper.at(place)] for place in found.terminals]


def _notes(found: Survey, sheets: Sequence[Sheet]) -> tuple[Finding, ...]:
    filled = sum(sheet.copper.area for sheet in sheets) - sum(one.area for one in found.copper)
    if filled < 1 and len(sheets) == sum(len(polygons(one)) for one in found.copper):
        return ()
    text = (
        f"{found.pcb.name} is simplified away from the loop: tracks and pads near the ground are "
        "merged into it, and small pieces of copper are left out."
    )
    return (Finding("board_simplified", text),)


def _merged(found: Survey, detail: Detail) -> list[BaseGeometry]:
    """Each layer's copper, with the gaps closed where there is ground, except near the loop."""
    inner = [one - loop for one, loop in zip(found.copper[1:-1], found.loop[1:-1], strict=True)]
    pours = [*found.pours, *(_wide_parts(layer, POUR) for layer in inner)]
    region = offset(shapely.union_all(pours), WIDE_GAPS)
    terminals = shapely.multipoints([place[1:3] for place in found.terminals])
    loop_and_parts = found.footprint | terminals.convex_hull.buffer(0.3, quad_segs=2)
    spared, near = (loop_and_parts.buffer(by, quad_segs=2) for by in (detail.exact, WIDE_GAPS))
    layers = []
    for copper, loop in zip(found.copper, found.loop, strict=True):
        others = ((copper - loop) & region).simplify(0.02)
        narrow = _without_holes(closed(others, detail.gaps), detail.gaps**2) - spared
        filling = narrow | _without_holes(closed(others, WIDE_GAPS), 4 * WIDE_GAPS**2) - near
        # Growing and shrinking again leaves no hairline between the filling and the copper.
        layers.append(_without_holes(closed(copper | filling, 0.05), 0.05))
    return layers


def _wide_parts(layer: BaseGeometry, width: float) -> BaseGeometry:
    """Where a layer's pieces are `width` wide, if narrow cuts in them are ignored."""
    solid = shapely.union_all([closed(piece.simplify(0.05), 0.8) for piece in polygons(layer)])
    return offset(solid.buffer(-width / 2), width / 2 + 0.05)


def _without_holes(shape: BaseGeometry, area: float) -> BaseGeometry:
    """With the holes filled that are smaller than `area`."""
    filled = (
        shapely.Polygon(one.exterior, [h for h in one.interiors if shapely.Polygon(h).area > area])
        for one in polygons(shape)
    )
    return shapely.union_all(list(filled))


def _overlap(piece: BaseGeometry, other: BaseGeometry) -> bool:
    return piece.intersects(other) and (piece & other).area > 1e-3


def _smoothed(piece: shapely.Polygon, tolerance: float) -> shapely.Polygon:
    """With fewer corners, and the same area. A narrow piece keeps more of them."""
    fewer = piece.simplify(min(tolerance, piece.area / piece.length / 2))
    restored = polygons(fewer.buffer((piece.area - fewer.area) / fewer.length, join_style="mitre"))
    return restored[0] if len(restored) == 1 else polygons(fewer)[0]


def _vias(
    joints: Iterable[tuple[Via, int, int]], sheets: Sequence[Sheet], loop: BaseGeometry
) -> list[Link]:
    """A strip for each via. Far from the loop, only a few between the same two sheets stay."""
    taken: dict[tuple[int, int], list[Via]] = {}
    away = [(loop.distance(shapely.Point(via.x, via.y)), via, a, b) for via, a, b in joints]
    for distance, via, a, b in sorted(away):
        others = taken.setdefault((a, b), [])
        if all(np.hypot(via.x - one.x, via.y - one.y) > 0.5 + distance for one in others):
            others.append(via)
    # An even current in a strip has the inductance of a tube that is 1/2.24 as wide.
    return [
        Link(a, b, tuple((via.x, via.y, sheets[i].z) for i in (a, b)), 2.24 * via.diameter)
        for (a, b), vias in taken.items()
        for via in vias
    ]

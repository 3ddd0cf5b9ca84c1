"""A loop and its board to scale, from above and from the side. Nothing is solved for it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sigmax_lib.book.plot import style
from sigmax_lib.book.plot.live_figure import LiveFigure, still
from sigmax_lib.book.plot.plot import Axis, Label, Plot, Series, View, disc
from sigmax_lib.designer.antenna.layout import MM, Layout, Outline, Rectangle, outline
from sigmax_lib.designer.antenna.pcb import Pcb
from sigmax_lib.designer.antenna.pcb_layout import PcbLayout
from sigmax_lib.designer.antenna.simplify import Copper
from sigmax_lib.designer.antenna.structure import Battery
from sigmax_lib.designer.model.design import Design
from sigmax_lib.equations.values import ComplexArray

SLAB, _COPPER, _GROUND, CELL = "#e3efdc", "#b4601f", "#ecc9a4", "#a0a8b2"
NO_BOARD = Plot(Axis("x (mm)", -20, 20), Axis("y (mm)", -20, 20), [], kind="to scale")
_BREAK = complex(np.nan, np.nan)
_WIDE, _HIGH = 330, 260  # pixels; the labels have room in a panel of at least this size
_STEADY_SPAN = 65  # mm
_LEFT, _BETWEEN, _RIGHT, _ABOVE = 76, 30, 34, 34  # pixels of margin
_NAMES = 73  # pixels either side of the feed, which its names may take on a narrow board


def board_figure(
    shown: Design | Layout | PcbLayout | Pcb,
    caption: str = "The loop, to scale.",
    ends: Sequence[str] = (),
) -> LiveFigure:
    """A drawing of a loop and its board: its dimensions or its copper, and the loop's ends.

    Parameters
    ----------
    shown : a layout, a design that has one, or a board from `read_pcb`
    caption : the words under the picture
    ends : on a board from `read_pcb`, the pads or points to mark, such as ["C7.2", "C11.1"]

    Returns
    -------
    A figure with no sliders, which shows itself as a cell's last line

    Examples
    --------
    >>> board_figure(sx.Layout(30e-3, 22e-3, board=sx.Board(island=2e-3)), "My fob.")
    My fob.
    Loop 30 × 22 mm, trace 1 mm; substrate 1.6 mm, permittivity 4.4; island 2 mm from the trace
    """
    view = pcb_view(shown, ends) if isinstance(shown, Pcb) else board_view(shown)
    return still(view, caption, (760, 400))


def pcb_view(pcb: Pcb, ends: Sequence[str] = (), battery: Battery | None = None) -> View:
    """Both sides, seen from the top. The copper that is joined to the ends is darker."""
    places = [pcb.place(end) for end in ends]
    copper = Copper((layer.copper for layer in pcb.layers), pcb.vias)
    loop = copper.of_nets((copper.nets[copper.at(place)] for place in places), len(pcb.layers))
    left, low, right, high = pcb.outline.buffer(1).bounds
    # The ends' labels need room beside a narrow board.
    room = max(0, 1.1 * (high - low) - (right - left)) / 2 if places else 0
    x = Axis("x (mm)", left - room, right + room)
    y = Axis("y (mm)", high, low) if pcb.y_down else Axis("y (mm)", low, high)
    plots = []
    for index, title in (0, "Top"), (len(pcb.layers) - 1, "Bottom, seen from the top"):
        here = [place for place in places if place.layer == index]
        vias = [via for via in pcb.vias if via.first <= index <= via.last]
        series = [
            _area(filled(pcb.outline), SLAB, ""),
            _area(filled(pcb.layers[index].copper), _GROUND, ""),
            _area(filled(loop[index]), _COPPER, "joined to the ends"),
            Series([via.x for via in vias], [via.y for via in vias], style.MUTED, "dots"),
            Series([one.x for one in here], [one.y for one in here], style.INK, "point"),
        ]
        if battery and (battery.face > 0) == (index == 0):
            rim = disc(battery.x, battery.y, battery.radius, CELL)
            series.append(Series(rim.x, rim.y, style.MUTED, "dashed", "battery"))
        labels = []
        for place in here:  # away from the other end, and towards the board's middle
            outwards = 1 if place.x >= np.mean([one.x for one in places]) else -1
            upwards = 1 if abs(place.y - y.low) < abs(place.y - y.high) else -1
            name = place.name.replace("$", r"\$")  # as in U$1.P$1, which is no formula
            labels.append(Label(place.x, place.y, name, (outwards, upwards)))
        plots.append(Plot(x, y, series, labels=labels, title=title, kind="to scale"))
    return View(plots, repr(pcb))


def filled(shape: BaseGeometry) -> ComplexArray:
    """One outline for each polygon. It reaches each hole along a line that has no width."""
    points: list[complex] = []
    for polygon in shapely.get_parts(shapely.orient_polygons(shape.simplify(0.01))):
        rings = [shapely.get_coordinates(ring) @ (1, 1j) for ring in shapely.get_rings(polygon)]
        for ring in rings:
            points += [*ring, rings[0][0]]
        points.append(_BREAK)
    return np.array(points if not shape.is_empty else [], complex)


def board_view(shown: Design | Layout | PcbLayout, c7_at_feed: bool | None = None) -> View:
    """The drawing, and its dimensions in words. By default C7 sits where the design has it."""
    layout = shown.layout if isinstance(shown, Design) else shown
    if layout is None:
        raise ValueError(
            "loop: this design has no dimensions to draw. Give width, height and trace_width, "
            "or build it with `design_from_layout`."
        )
    if isinstance(layout, PcbLayout):
        return pcb_view(layout.survey.pcb, layout.ends, layout.battery)
    if c7_at_feed is None:
        c7_at_feed = shown.c7_at_feed if isinstance(shown, Design) else layout.board is not None
    return View([board_plot(layout, c7_at_feed)], dimensions_text(layout))


def dimensions_text(layout: Layout) -> str:
    """Every dimension, in one line."""
    board, name = layout.board, "U" if layout.shape == "u" else "Loop"
    size = _mm(layout.width, layout.height) if layout.width else f"{_mm(layout.diameter)} across"
    words = [f"{name} {size}, trace {_mm(layout.trace_width)}"]
    if layout.corner_radius:
        words.append(f"corners of radius {_mm(layout.corner_radius)}")
    if board is None:
        return ", ".join([*words, "in free space"])
    slab = f"substrate {_mm(board.thickness)}, permittivity {board.permittivity:g}"
    words.append(slab if board.has_slab else "no substrate")
    if board.island:
        words.append(f"island {_mm(board.island)} from the trace")
    if board.pour:
        gap = "" if layout.shape == "u" else f", {_mm(board.pour_gap)} from the trace"
        words.append(f"pour {_mm(*board.pour)}{gap}")
    if board.cell:
        way = "towards" if board.cell_offset < 0 else "away from"
        moved = f"{_mm(abs(board.cell_offset))} from the loop's centre, {way} the feed"
        words.append(f"{board.cell} {moved if board.cell_offset else 'under the centre'}")
    return "; ".join(words)


def board_plot(layout: Layout, c7_at_feed: bool, steady: bool = False) -> Plot:
    """The panel, in mm. For sliders it is `steady`: of one shape, and a small loop looks small."""
    (width, height), drawn = layout.extent, outline(layout)
    slab, cell, a, b = Rectangle(*np.divide(drawn.slab, MM)), drawn.cell, width / 2, height / 2
    right, bottom, top, depth = slab.right, slab.bottom, slab.top, drawn.thickness / MM
    rim = Series([], [])
    if cell:
        y, radius, depth = cell.y / MM, cell.radius / MM, (cell.depth + cell.height) / MM
        right, bottom, top = max(right, radius), min(bottom, y - radius), max(top, y + radius)
        rim = disc(0, y, radius, CELL)
    margins = _LEFT + _BETWEEN + _RIGHT
    pixel = max(  # in mm
        (2 * right + depth) / (_WIDE - margins),
        (top - bottom) / (_HIGH - 2 * _ABOVE),
        _STEADY_SPAN / _WIDE if steady else 0,
    )
    right = max(right, _NAMES * pixel)
    face = right + _BETWEEN * pixel  # where the side view has its copper

    # Each dimension runs from one point to another, and has its number on one side.
    above, below, beside = 1j * (top + 9 * pixel), 1j * (bottom - 9 * pixel), -right - 12 * pixel
    spans = [(above - a / MM, above + a / MM, (0, 1))]
    if layout.diameter is None:
        spans.append((beside - 1j * b / MM, beside + 1j * b / MM, (-1, 0)))
    if drawn.pour:
        pour = Rectangle(*np.divide(drawn.pour, MM))
        spans.append((below + pour.left, below + pour.right, (0, -1)))
        spans.append((beside + 1j * pour.bottom, beside + 1j * pour.top, (-1, 0)))
    if drawn.thickness:
        spans.append((above + face, above + face + drawn.thickness / MM, (0, 1)))
    lines, labels = [], []
    for start, end, side in spans:
        tick, middle = 3j * pixel * (end - start) / abs(end - start), (start + end) / 2
        lines += [start - tick, start + tick, start, end, end - tick, end + tick, _BREAK]
        labels.append(Label(middle.real, middle.imag, _mm(abs(end - start) * MM), side))

    edge = _side_view(drawn, layout.trace_width, face, 2 * pixel) if depth else {}
    pours = [drawn.pour] if drawn.pour else []
    island = np.zeros(0, complex) if drawn.island is None else _closed(drawn.island)
    ends, names = _ends(drawn, c7_at_feed, pixel)
    slabs = [drawn.slab] if drawn.thickness else []
    series = [
        _area(_boxes([*slabs, *edge.get("slab", [])]), SLAB, "board"),
        _area(np.append(_boxes([*pours, *edge.get("ground", [])]), island), _GROUND, "ground"),
        _area(np.append(_boxes(edge.get("trace", [])), _closed(drawn.trace)), _COPPER, "trace"),
        _area(_boxes(edge.get("cell", [])), CELL, "battery"),
        Series(rim.x, rim.y, CELL, "dashed"),
        Series(np.real(lines), np.imag(lines), style.INK, "thin"),
        Series(ends.real, ends.imag, style.INK, "thin"),
    ]
    if depth:
        labels.append(Label(face + depth / 2, bottom, "side", (0, -1), style.MUTED))
    xs = -right - _LEFT * pixel, face + depth + _RIGHT * pixel
    ys = bottom - _ABOVE * pixel, top + _ABOVE * pixel
    return Plot(*_axes(xs, ys, steady), series, labels=[*labels, *names], kind="to scale")


def _side_view(
    drawn: Outline, trace_width: float, face: float, copper: float
) -> dict[str, list[Rectangle]]:
    """Cut along x = 0, with the copper at the left. Only the copper is drawn too thick."""

    def layer(near: float, far: float, *pieces: Rectangle | None) -> list[Rectangle]:
        return [Rectangle(face * MM + near, face * MM + far, *one[2:]) for one in pieces if one]

    fed_side = drawn.feeds if len(drawn.feeds) == 1 else ()
    far_side = Rectangle(0, 0, drawn.trace.imag.max() - trace_width, drawn.trace.imag.max())
    edge = None if drawn.island is None else drawn.island.imag
    island = None if edge is None else Rectangle(0, 0, edge.min(), edge.max())
    layers = {
        "slab": layer(0, drawn.thickness, drawn.slab) if drawn.thickness else [],
        "ground": layer(-copper * MM, 0, island, drawn.pour),
        "trace": layer(-copper * MM, 0, far_side, *fed_side),
    }
    if cell := drawn.cell:
        can = Rectangle(0, 0, cell.y - cell.radius, cell.y + cell.radius)
        layers["cell"] = layer(cell.depth, cell.depth + cell.height, can)
    return layers


def _ends(drawn: Outline, c7_at_feed: bool, pixel: float) -> tuple[ComplexArray, list[Label]]:
    """Leaders from the loop's two ends to the names of what is joined to each."""
    last = Rectangle(*np.divide(drawn.feeds[-1], MM))
    names = ["feed, C7", "C11"] if c7_at_feed else ["feed", "C7, C11"]
    if len(drawn.feeds) == 1:
        end = complex(last.right, last.bottom)
        tip, side = end + (5 - 13j) * pixel, (1, 0)
    else:  # between a U's legs, under them or outside them, as there is room
        end = complex((last.left + last.right) / 2, last.top)
        way = -1 if end.real > 36 * pixel else int(end.real < 15 * pixel)
        tip, side = end + (3 * way - 9j) * pixel, (way, -1)
        names = [name.replace(", ", "\n") for name in names]
    labels = [
        Label(-tip.real, tip.imag, names[0], (-side[0], side[1])),
        Label(tip.real, tip.imag, names[1], side),
    ]
    return np.array([end, tip, _BREAK, -end.conjugate(), -tip.conjugate()]), labels


def _boxes(pieces: Iterable[Rectangle]) -> ComplexArray:
    """The corners in mm, with a break after each rectangle."""
    corners = [
        [
            *map(complex, (left, right, right, left, left), (bottom, bottom, top, top, bottom)),
            _BREAK,
        ]
        for left, right, bottom, top in pieces
    ]
    return np.asarray(np.ravel(corners) / MM, complex)


def _closed(corners: ComplexArray) -> ComplexArray:
    """In mm."""
    return np.asarray(np.append(corners, corners[0]) / MM, complex)


def _area(points: ComplexArray, colour: str, name: str) -> Series:
    return Series(points.real, points.imag, colour, "area", name if points.size else "")


def _axes(xs: tuple[float, float], ys: tuple[float, float], steady: bool) -> tuple[Axis, Axis]:
    """Their ends move in steps, since axes that stand still are quick to draw."""
    step = 5 if steady else 2.5
    left, bottom = (step * math.floor(low / step) for low, _ in (xs, ys))
    wide, high = (step * math.ceil(span / step) for span in (xs[1] - left, ys[1] - bottom))
    if steady:
        full = max(wide, high * _WIDE / _HIGH, _STEADY_SPAN)
        left, wide = left - (full - wide) / 2, full
        bottom, high = bottom - (full * _HIGH / _WIDE - high) / 2, full * _HIGH / _WIDE
    return Axis("x (mm)", left, left + wide), Axis("y (mm)", bottom, bottom + high)


def _mm(*lengths: float | None) -> str:
    return " × ".join(f"{(length or 0) / MM:.4g}" for length in lengths) + " mm"

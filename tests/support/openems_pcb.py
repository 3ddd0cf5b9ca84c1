"""Boards of any outline by openEMS: the reference for `solve_pcb`.

Run it with a Python that has openEMS and KiCad's pcbnew (Debian: `python3-openems`, `kicad`). It
shares no code with the library. `openems_pcb.py NAME ...` prints those boards' rows, and with no
name it prints the whole of `openems_pcb.csv`, which takes about half an hour. The real boards
are read from the folder that SIGMAX_PCB_CORPUS names, with all of their copper.

Lengths are in mm. Copper is a perfect sheet, and the substrate has no loss. Cells on the board are
at most 0.25 mm. At the longest edges they are 0.2 mm, a third inside the copper.
"""

import os
import time
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from openems_solver import print_table

EDGE, ON_BOARD, LARGEST, AIR = 0.2, 0.25, 9.0, 80.0
PERMITTIVITY = 4.4


class Drawing(NamedTuple):
    """Polygons are lists of points. A via is (x, y, diameter)."""

    outline: list
    top: list
    bottom: list = ()
    vias: list = ()


class Case(NamedTuple):
    """A gap is (left, right, low, high, axis), on the top layer. `wire` is bridged with metal."""

    board: Drawing | str
    thickness: float
    mhz: float
    port: tuple
    wire: tuple | None = None


def box(left, right, low, high):
    return [(left, low), (right, low), (right, high), (left, high)]


def round_loop(width, height, radius, trace, gap):
    """A loop with round corners, open between the two x of `gap` on its lower side."""

    def edge(offset):
        points = [(gap[1], -offset)]
        centres = (width - radius, radius), (width - radius, height - radius)
        for turn, (x, y) in enumerate([*centres, (radius, height - radius), (radius, radius)]):
            angles = np.linspace(turn - 1, turn, 13) * np.pi / 2
            r = radius + offset
            points += [(x + r * np.cos(angle), y + r * np.sin(angle)) for angle in angles]
        return [*points, (gap[0], -offset)]

    return edge(trace / 2) + edge(-trace / 2)[::-1]


OFF_CENTRE = Drawing(
    box(-2, 30, -2, 22),
    [round_loop(28, 20, 4, 1, (6, 7)), [(12, 2), (24, 2), (26, 4), (26, 13), (12, 13)]],
)
TWO_LAYERS = Drawing(
    [(-2, -2), (28, -2), (28, 14), (20, 22), (-2, 22)],
    [
        [
            *[(18, -0.6), (26.6, -0.6), (26.6, 13.25), (19.25, 20.6), (9, 20.6)],
            *[(9, 19.4), (18.75, 19.4), (25.4, 12.75), (25.4, 0.6), (18, 0.6)],
        ],
        box(12, 17, -0.6, 0.6),
    ],
    [
        [
            *[(13.2, 0.6), (0.6, 0.6), (0.6, 19.4), (10.2, 19.4)],
            *[(10.2, 20.6), (-0.6, 20.6), (-0.6, -0.6), (13.2, -0.6)],
        ],
        box(15, 27.5, 4, 11),  # it lies under the trace
    ],
    [(12.6, 0, 0.6), (9.6, 20, 0.6)],
)
IN_A_CORNER = Drawing(
    box(-1, 25, -19, 12),
    [
        [(0, -18), (24, -18), (24, 11), (18, 11), (18, 0), (0, 0)],
        [(0, 1), (1, 1), (1, 9), (17, 9), (17, 10), (0, 10)],
    ],
    [box(0, 24, -18, -2)],
    [(2, -4, 0.6), (22, -4, 0.6), (2, -16, 0.6), (22, -16, 0.6)],
)
CASES = {
    "sensor_node": Case("sensor-node", 0.8128, 433.92, ("C14", "x")),
    "test_board": Case("loop_antenna_test_board", 1.6, 433.92, ("C1", "y"), ("C2", "y")),
    "off_centre": Case(OFF_CENTRE, 1.6, 433.92, (6, 7, -0.5, 0.5, "x")),
    "two_layers": Case(TWO_LAYERS, 1.0, 433.92, (17, 18, -0.6, 0.6, "x")),
    "in_a_corner": Case(IN_A_CORNER, 1.0, 868.3, (0, 1, 0, 1, "y"), (17, 18, 9, 10, "x")),
}
HEADER = "# Simulated with openEMS 0.0.35 by openems_pcb.py; MHz, nH, ohm.\n"
HEADER += "name,mhz,nh_100mhz,x,r_radiation,cpu_seconds"


def from_kicad(case):
    """The case with its file's copper, and with the gaps between its parts' pads."""
    import pcbnew

    board = pcbnew.LoadBoard(str(Path(os.environ["SIGMAX_PCB_CORPUS"], f"{case.board}.kicad_pcb")))

    def polygons(layer):
        shapes = pcbnew.SHAPE_POLY_SET()
        if layer is None:
            board.GetBoardPolygonOutlines(shapes)
        else:
            board.ConvertBrdLayerToPolygonalContours(layer, shapes)
        shapes.Simplify(shapes.PM_FAST)
        shapes.Fracture(shapes.PM_FAST)
        rings = map(shapes.Outline, range(shapes.OutlineCount()))
        rings = [[ring.CPoint(i) for i in range(ring.PointCount())] for ring in rings]
        return [[(point.x / 1e6, point.y / 1e6) for point in ring] for ring in rings]

    def gap(part, axis):
        pads = [pad.GetBoundingBox() for pad in board.FindFootprintByReference(part).Pads()]
        x = sorted(at / 1e6 for pad in pads for at in (pad.GetLeft(), pad.GetRight()))
        y = sorted(at / 1e6 for pad in pads for at in (pad.GetTop(), pad.GetBottom()))
        return (*x[1:3], *y[1:3], axis)

    holes = [(via, via.GetDrillValue()) for via in board.GetTracks() if via.GetClass() == "PCB_VIA"]
    holes += [(pad, pad.GetDrillSize().x) for pad in board.GetPads() if pad.GetDrillSize().x]
    vias = [(one.GetPosition().x / 1e6, one.GetPosition().y / 1e6, d / 1e6) for one, d in holes]
    drawing = Drawing(polygons(None)[0], polygons(pcbnew.F_Cu), polygons(pcbnew.B_Cu), vias)
    return case._replace(board=drawing, port=gap(*case.port), wire=case.wire and gap(*case.wire))


def thirds(polygons, axis, first):
    """Two lines about each edge across `axis`: those of `first`, and then the longest first."""
    edges = {}
    for polygon in map(np.array, polygons):
        after = np.roll(polygon, -1, axis=0)
        turn = np.sign(np.sum(polygon[:, 0] * after[:, 1] - polygon[:, 1] * after[:, 0]))
        for start, step in zip(polygon, after - polygon, strict=True):
            if abs(step[axis]) < 1e-3 and abs(step[1 - axis]) > 0.9:
                key = round(start[axis], 3), np.sign(step[1 - axis]) * turn * (2 * axis - 1)
                edges[key] = max(edges.get(key, 0), abs(step[1 - axis]))
    lines = []
    for at, inwards in [*first, *sorted(edges, key=edges.get, reverse=True)]:
        pair = at + inwards * EDGE / 3, at - inwards * 2 * EDGE / 3
        if all(abs(line - other) > 0.75 * EDGE for line in pair for other in lines):
            lines += pair
    return lines


def smooth(lines, low, high):
    """More lines, which are close from `low` to `high`, and grow into the air."""
    lines = list(lines)
    for start, end in pairwise(sorted([*lines, low - AIR, high + AIR])):
        x = np.linspace(start, end, 400)
        size = np.minimum(LARGEST, ON_BOARD + 0.35 * np.abs(x - np.clip(x, low, high)))
        count = np.concatenate([[0], np.cumsum(np.diff(x) / size[1:])])
        lines += list(np.interp(np.linspace(0, count[-1], int(count[-1] + 0.75) + 1), count, x))
    return np.unique(np.round(lines, 6))


def simulate(case, folder):
    """The values of a row. Reactance and radiation resistance are in ohms, at the port."""
    vars(np)["float"] = float  # openEMS 0.0.35 still uses this name
    from CSXCAD import ContinuousStructure
    from openEMS import openEMS

    if isinstance(case.board, str):
        case = from_kicad(case)
    start, f, board, depth = time.process_time(), case.mhz * 1e6, case.board, -case.thickness
    model = ContinuousStructure()
    metal = model.AddMetal("metal")
    top = [*board.top, box(*case.wire[:4])] if case.wire else board.top
    for polygons, z in (top, 0), (board.bottom, depth):
        for polygon in polygons:
            metal.AddPolygon(np.transpose(polygon), "z", z, priority=10)
    for x, y, diameter in board.vias:
        metal.AddCylinder([x, y, depth], [x, y, 0], diameter / 2, priority=10)
    substrate = model.AddMaterial("substrate", epsilon=PERMITTIVITY)
    substrate.AddLinPoly(np.transpose(board.outline), "z", depth, -depth, priority=1)

    lines, corners = [], []
    for axis, name in enumerate("xy"):
        low, high = case.port[2 * axis : 2 * axis + 2]
        inwards = -1 if name == case.port[4] else 1
        fine = thirds([*top, *board.bottom], axis, [(low, inwards), (high, -inwards)])
        along = np.array(board.outline)[:, axis]
        lines.append(smooth(fine, along.min(), along.max()))
        corners.append(np.round([low + inwards * EDGE / 3, high - inwards * EDGE / 3], 6))
    lines.append(smooth([depth - EDGE, depth, depth + EDGE, -EDGE, 0, EDGE], depth, 0))
    grid = model.GetGrid()
    grid.SetDeltaUnit(1e-3)
    for axis, each in zip("xyz", lines, strict=True):
        grid.SetLines(axis, each)
    step = 1e-3 / 299_792_458 / np.sqrt(sum(np.diff(each).min() ** -2 for each in lines))
    solver = openEMS(NrTS=int(7e-9 / step), EndCriteria=1e-30)
    solver.SetCSX(model)
    solver.SetGaussExcite(1e9, 1e9)
    solver.SetBoundaryCond(["MUR"] * 6)
    corners = np.transpose([*corners, [0, 0]])
    feed = solver.AddLumpedPort(1, 200, *corners, case.port[4], 1.0, priority=5)
    around = [[each[i] for each in lines] for i in (5, -6)]
    far = solver.CreateNF2FFBox("far", *around, frequency=[f])
    solver.Run(folder, verbose=0, numThreads=1)
    seconds = time.process_time() - start

    feed.CalcPort(folder, np.array([100e6, f]))
    slow, z = feed.uf_tot / feed.if_tot
    theta, phi = np.arange(5, 180, 10), np.arange(0, 360, 20)
    centre = np.mean(around, axis=0) * 1e-3  # it must lie in the box
    field = far.CalcNF2FF(folder, [f], theta, phi, center=centre).E_norm[0]
    solid_angle = np.sin(np.radians(theta))[:, None] * np.radians(10) * np.radians(20)
    radiation = np.sum(field**2 * solid_angle) / 376.73 / abs(feed.if_tot[1]) ** 2
    return case.mhz, slow.imag / (2 * np.pi * 0.1), z.imag, radiation, seconds


def row(name, folder):
    return [f"{value:.5g}" for value in simulate(CASES[name], folder)]


if __name__ == "__main__":
    print_table(HEADER, CASES, row)

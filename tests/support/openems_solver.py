"""Loops on their boards by openEMS, a finite-difference field solver: the board solver's reference.

Run it with a Python that has openEMS (Debian: `python3-openems`). It shares no code with the
library, not even the geometry. `openems_solver.py NAME ...` prints those boards' rows, and with no
name it prints the whole of `openems_simulated.csv`, which takes about half an hour.

Lengths are in mm. Copper is a perfect sheet, and the cell a perfect conductor. Cells are 0.2 mm at
the copper's edges (less for a finer trace or gap), a third inside and two thirds outside. A port of
200 ohm lies across the gap. The slab's loss is a conductivity, so its tangent falls as 1/f.
"""

import os
import sys
import tempfile
import time
from itertools import pairwise
from typing import NamedTuple

import numpy as np

LARGEST, AIR = 9.0, 90.0
CELLS = {"CR2032": (20, 3.2), "CR2016": (20, 1.6), "CR1632": (16, 3.2), "CR2450": (24.5, 5)}


class Case(NamedTuple):
    form: str  # "floating"; "grounded": a strip joins one side of the gap to ground; or "u"
    mhz: float
    width: float
    height: float
    trace: float
    slab: float
    permittivity: float = 4.4
    loss_tangent: float = 0
    island: float = 0
    along: float = 0
    away: float = 0
    pour_gap: float = 1
    cell: str = ""
    cell_offset: float = 0

    @property
    def edge(self):
        """The size of the cells at the copper's edges."""
        return round(min(0.6, self.trace, self.island or 1, self.pour_gap) / 3, 6)


CASES = {
    "tiny": Case("floating", 960, 8, 8, 0.6, 1.0),
    "large": Case("floating", 300, 50, 50, 2, 2.0, loss_tangent=0.02),
    "large_lossless": Case("floating", 300, 50, 50, 2, 2.0),
    "tall": Case("floating", 433.92, 14, 44, 1, 0.4, loss_tangent=0.1),
    "near_resonance": Case("floating", 915, 24, 18, 1, 1.6, loss_tangent=0.02),
    "ceramic": Case("floating", 868.3, 16, 12, 0.8, 0.635, 9.8, 0.05, island=1.5),
    "over_cell": Case("floating", 868.3, 15, 13, 1, 0.8, loss_tangent=0.1, cell="CR2016"),
    "island_grounded": Case("grounded", 315, 36, 28, 1.5, 1.6, loss_tangent=0.02, island=2.5),
    "fob_grounded": Case("grounded", 433.92, 25, 25, 0.8, 0.8, 4.4, 0.02, island=2, cell="CR1632"),
    "small_grounded": Case("grounded", 915, 12, 10, 0.6, 0.4, 3.5, island=1),
    "pour_grounded": Case("grounded", 868.3, 16, 8, 1, 2.0, along=20, away=25, pour_gap=1.5),
    "u_small": Case("u", 868.3, 15, 8, 1, 1.0, loss_tangent=0.02, along=24, away=28),
    "u_tall": Case("u", 433.92, 16, 32, 0.8, 0.5, along=30, away=15),
    "big_pour": Case("grounded", 868.3, 14, 9, 1, 1.6, along=60, away=100),
    "fine_lines": Case("grounded", 868.3, 10, 9, 0.3, 1.0, island=0.3),
    "slim": Case("floating", 433.92, 50, 8, 3, 0.8, along=54, away=12),
    "hidden_by_cell": Case("floating", 960, 12, 12, 1, 0.4, cell="CR2032", cell_offset=2),
}
RESULTS = ["nh_100mhz", "r", "x", "r_radiation"]
RESULTS += [f"{name}_{order}f" for order in (2, 3) for name in RESULTS[1:]] + ["cpu_seconds"]
HEADER = "# Simulated with openEMS 0.0.35 by openems_solver.py; mm, MHz, ohm.\n"
HEADER += ",".join(["name", *Case._fields, *RESULTS])


def copper(case):
    """Rectangles (x0, x1, y0, y1): the copper, the strips that join it, and the port."""
    a, b, t = case.width / 2, case.height / 2, case.trace / 2
    third = case.edge / 3
    sheets, strips = [(-a - t, a + t, b - t, b + t)], []
    if case.form == "u":
        sheets += [(-a - t, -a + t, -b, b + t), (a - t, a + t, -b + 1, b + t)]
        port, shore = (a - t + third, a + t - third, -b - third, -b + 1 + third), -b
    else:
        sheets += [(x - t, x + t, -b - t, b + t) for x in (-a, a)]
        sheets += [(-a - t, -0.5, -b - t, -b + t), (0.5, a + t, -b - t, -b + t)]
        port = (-0.5 - third, 0.5 + third, -b - t + third, -b + t - third)
        shore = -b - t - case.pour_gap
    if case.island:
        x, y = a - t - case.island, b - t - case.island
        sheets.append((-x, x, -y, y))
        strips.append((-1.5, -0.5, -b, -y))
    if case.along:
        sheets.append((-case.along / 2, case.along / 2, shore - case.away, shore))
        strips.append((-1.5, -0.5, shore, -b))
    return sheets, strips if case.form == "grounded" else [], port


def thirds(spans, edge):
    """Two lines about each edge; edges that nearly coincide share theirs."""
    edges = sorted({(low, 1) for low, _ in spans} | {(high, -1) for _, high in spans})
    lines = []
    for at, inwards in edges:
        for line in sorted((at + inwards * edge / 3, at - inwards * 2 * edge / 3)):
            if all(abs(line - other) > 0.6 * edge for other in lines):
                lines.append(line)
    return lines


def smooth(fine, fixed, cell_span, edge):
    """Mesh lines that grow away from the `fine` ones, and stay close over the coin cell."""
    lines = list(fine)
    for line in fixed:
        if all(abs(line - other) > 0.6 * edge for other in lines):
            lines.append(line)
    ends = sorted([*lines, min(lines) - AIR, max(lines) + AIR])
    for low, high in pairwise(ends):
        x = np.linspace(low, high, 400)
        size = np.minimum(LARGEST, edge + 0.35 * np.abs(x[:, None] - fine).min(axis=1))
        if cell_span:
            outside = np.maximum(0, np.maximum(cell_span[0] - x, x - cell_span[1]))
            size = np.minimum(size, 0.6 + 0.35 * outside)
        count = np.concatenate([[0], np.cumsum(np.diff(x) / size[1:])])
        lines += list(np.interp(np.linspace(0, count[-1], int(count[-1] + 0.8) + 1), count, x))
    return np.unique(np.round(lines, 6))


def simulate(case, folder):
    """The values that RESULTS names. Resistances and reactances are in ohms, at the port."""
    vars(np)["float"] = float  # openEMS 0.0.35 still uses this name
    from CSXCAD import ContinuousStructure
    from openEMS import openEMS

    start, f = time.process_time(), case.mhz * 1e6 * np.arange(1, 4)
    sheets, strips, port = copper(case)
    box = np.array(sheets)
    (x0, y0), (x1, y1) = box[:, ::2].min(axis=0) - 1, box[:, 1::2].max(axis=0) + 1
    model = ContinuousStructure()
    metal = model.AddMetal("metal")
    for left, right, low, high in sheets + strips:
        metal.AddBox([left, low, 0], [right, high, 0], priority=10)
    conductivity = 2 * np.pi * f[0] * 8.8541878e-12 * case.permittivity * case.loss_tangent
    slab = model.AddMaterial("slab", epsilon=case.permittivity, kappa=float(conductivity))
    slab.AddBox([x0, y0, -case.slab], [x1, y1, 0], priority=1)
    heights, spans = [-case.slab], [None, None, None]
    if case.cell:
        (diameter, tall), top, y = CELLS[case.cell], -case.slab - 0.5, case.cell_offset
        # A micrometre more, or rounding can leave the mesh's planes outside the faces.
        metal.AddCylinder([0, y, top - tall - 1e-3], [0, y, top + 1e-3], diameter / 2, priority=10)
        if case.island or case.along:
            metal.AddBox([-0.5, y - 0.5, top], [0.5, y + 0.5, 0], priority=10)
        heights += [top, top - tall]
        spans = [
            (-diameter / 2, diameter / 2),
            (y - diameter / 2, y + diameter / 2),
            heights[:0:-1],
        ]
    # A leg's end inside the corner or the pour is no edge, but it lies on one.
    edge = case.edge
    across = thirds([s[:2] for s in sheets + strips], edge)
    up = thirds(
        [s[2:] for s in sheets if not (case.form == "u" and s[2] == -case.height / 2)], edge
    )
    lines = [
        smooth(across, [x0, x1], spans[0], edge),
        smooth(up, [y0, y1], spans[1], edge),
        smooth([-edge, 0, edge], heights, spans[2], edge),
    ]
    grid = model.GetGrid()
    grid.SetDeltaUnit(1e-3)
    for axis, each in zip("xyz", lines, strict=True):
        grid.SetLines(axis, each)
    step = 1e-3 / 299_792_458 / np.sqrt(sum(np.diff(each).min() ** -2 for each in lines))
    # The pulse takes the first 2 ns, and a large loop rings for longer.
    duration = max(7e-9, 0.108e-9 * (case.width + case.height))
    solver = openEMS(NrTS=int(duration / step), EndCriteria=1e-30)
    solver.SetCSX(model)
    solver.SetGaussExcite(1.5e9, 1.5e9)
    solver.SetBoundaryCond(["MUR"] * 6)
    direction = "y" if case.form == "u" else "x"
    corners = np.round([[port[0], port[2], 0], [port[1], port[3], 0]], 6)
    feed = solver.AddLumpedPort(1, 200, *corners, direction, 1.0, priority=5)
    around = [[each[i] for each in lines] for i in (5, -6)]
    far = solver.CreateNF2FFBox("far", *around, frequency=list(f))
    solver.Run(folder, verbose=0, numThreads=1)
    seconds = time.process_time() - start

    feed.CalcPort(folder, np.array([100e6, *f]))
    z = feed.uf_tot / feed.if_tot
    # The far field gives the radiation: the port's own resistance is a small difference.
    theta, phi = np.arange(5, 180, 10), np.arange(0, 360, 20)
    field = far.CalcNF2FF(folder, f, theta, phi)
    solid_angle = np.sin(np.radians(theta))[:, None] * np.radians(10) * np.radians(20)
    values = [z[0].imag / (2 * np.pi * 0.1)]
    for i in range(3):
        radiated = np.sum(field.E_norm[i] ** 2 * solid_angle) / 376.73
        values += [z[i + 1].real, z[i + 1].imag, radiated / abs(feed.if_tot[i + 1]) ** 2]
    return [*values, seconds]


def print_table(header, names, row):
    """The rows that the command line names, or else all. `row(name, folder)` runs openEMS."""
    table = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # openEMS prints its progress
    if not sys.argv[1:]:
        print(header, file=table)
    for name in sys.argv[1:] or names:
        with tempfile.TemporaryDirectory() as scratch:
            print(name, *row(name, scratch), sep=",", file=table)
            os.chdir(tempfile.gettempdir())  # openEMS moved into the folder


def row(name, folder):
    return *CASES[name], *(f"{value:.5g}" for value in simulate(CASES[name], folder))


if __name__ == "__main__":
    print_table(HEADER, CASES, row)

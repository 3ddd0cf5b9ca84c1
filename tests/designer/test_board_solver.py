"""The board's solver against openEMS, NEC-2 and what theory says."""

from contextlib import ExitStack
from dataclasses import replace

import nec_solver
import numpy as np
import openems_solver
import pytest
from openems_boards import BOARDS
from scipy.integrate import dblquad
from threadpoolctl import threadpool_info, threadpool_limits

import sigmax_lib as sx
from sigmax_lib.designer.antenna import fields, mesh, solver
from sigmax_lib.designer.antenna.free_space import MU_0, SPEED_OF_LIGHT
from sigmax_lib.designer.antenna.mesh import areas, mean_inverse_distance, outward_flux
from sigmax_lib.designer.antenna.solutions import (
    COARSE,
    FINE,
    copper_fields,
    meshed,
    one_thread,
    solved,
)
from sigmax_lib.designer.antenna.solver import as_two_port, loop_two_port
from sigmax_lib.designer.text import kinds

pytestmark = pytest.mark.filterwarnings("error")

F = 433.92e6
BARE = sx.Board(thickness=0)


def loop(width=30, height=22, trace=1, **board):
    """From millimetres; the board's lengths stay in metres."""
    return sx.Layout(width / 1e3, height / 1e3, trace / 1e3, board=sx.Board(**board))


def at_the_port(layout, f, grounded):
    """The reactance, the radiation resistance and the slab's resistance, as openEMS is fed."""
    solution, tee = solved(layout, f, FINE), loop_two_port(layout, f)
    at_feed = tee.middle / (tee.arm + tee.middle) if grounded else 1
    currents = np.array([-at_feed, 1])[-len(solution.z) :]
    slab = (currents.conj() @ solution.r_substrate @ currents).real
    return (tee.grounded if grounded else tee.floating).imag, tee.radiation(at_feed, 1), slab


def solved_anew(layout, f, change=lambda structure: structure):
    """Past the caches, for a test that changes a constant or the structure."""
    structure = change(meshed(layout, FINE)[0])
    return fields.Model(structure, mesh.cut(structure, FINE)).solve(f)


def test_the_table_holds_the_boards_of_the_script():
    assert list(BOARDS) == list(openems_solver.CASES)
    for name, case in openems_solver.CASES.items():
        numbers = {key: one for key, one in case._asdict().items() if not isinstance(one, str)}
        assert numbers.items() <= BOARDS[name].results.items()


def test_the_checked_range_is_that_of_the_table():
    def span(*columns):
        values = [board.results[name] for board in BOARDS.values() for name in columns]
        return min(filter(None, values)), max(values)

    def in_mm(ends):
        return pytest.approx(np.multiply(ends, 1e3))

    assert span("mhz") == pytest.approx(np.divide(solver.CHECKED_FREQUENCY, 1e6))
    assert span("width") == span("height") == in_mm(solver.CHECKED_SIDE)
    assert span("slab") == in_mm(solver.CHECKED_SLAB)
    assert span("trace") == in_mm(solver.CHECKED_TRACE)
    assert span("island", "pour_gap")[0] == in_mm(solver.CHECKED_GAP[0])
    assert span("along", "away")[1] == in_mm(solver.CHECKED_POUR[1])
    assert round(span("permittivity")[1]) == solver.CHECKED_PERMITTIVITY[1]


@pytest.mark.parametrize("name", BOARDS)
def test_a_board_agrees_with_openems(name):
    layout, f, grounded, theirs = BOARDS[name]
    result = sx.solve_loop(layout, f)
    x = result.x_grounded if grounded else result.x_floating
    assert x == pytest.approx(theirs["x"], rel=0.02)
    assert result.warnings == ()
    assert not (grounded and result.grounded_warnings)
    _, radiation, slab = at_the_port(layout, f, grounded)
    # On a large pour openEMS's far field holds more power than its port delivers.
    assert radiation == pytest.approx(min(theirs["r_radiation"], theirs["r"]), rel=0.1)
    if layout.loss_tangent:
        # A run without the loss cancels the error in the port's resistance, which grows with size.
        twin = BOARDS.get(f"{name}_lossless")
        lossless = twin.results["r"] if twin else theirs["r_radiation"]
        assert slab == pytest.approx(theirs["r"] - lossless, rel=0.2)


@pytest.mark.parametrize("name", ["near_resonance", "u_small", "island_grounded"])
def test_a_perfect_sheet_agrees_with_openems_too(name, monkeypatch):
    """Like for like: the reference's copper has neither thickness nor loss."""
    layout, f, grounded, theirs = BOARDS[name]
    monkeypatch.setattr(fields, "COPPER_CONDUCTIVITY", 1e20)
    layout = replace(layout, thickness=1e-9)
    tee = as_two_port(layout, solved_anew(layout, f))
    x = (tee.grounded if grounded else tee.floating).imag
    assert x == pytest.approx(theirs["x"], rel=0.05 if grounded else 0.03)


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("name", ["near_resonance", "u_small", "big_pour"])
def test_harmonics_past_the_resonance_agree_with_openems(name, order):
    layout, f, grounded, theirs = BOARDS[name]
    layout = replace(layout, loss_tangent=layout.loss_tangent / order)
    x, radiation, _ = at_the_port(layout, order * f, grounded)
    assert x == pytest.approx(theirs[f"x_{order}f"], rel=0.2, abs=10)
    assert 10 * np.log10(radiation / theirs[f"r_radiation_{order}f"]) == pytest.approx(0, abs=1.5)


@pytest.mark.parametrize(
    "size", [(34, 12, 0.5, 434), (20, 40, 0.3, 315), (18, 10, 0.3, 915), (50, 45, 1, 315)]
)
def test_bare_copper_agrees_with_nec(nec2c, size):
    *sides, f = np.multiply(size, [1e-3, 1e-3, 1e-3, 1e6])
    ours = sx.solve_loop(sx.Layout(*sides, thickness=10e-6, board=BARE), f)
    theirs = nec_solver.rectangle(nec2c, *sides, f)
    assert ours.l1 == pytest.approx(theirs.l1, rel=0.015)
    assert ours.r_radiation == pytest.approx(theirs.r_radiation, rel=0.08)


def test_a_loop_of_several_wavelengths_radiates_what_nec_says(nec2c):
    """Its pattern has many lobes, so the far field needs many directions."""
    size = 0.2, 0.12, 0.5e-3
    ours = loop_two_port(sx.Layout(*size), 950e6)
    theirs = nec_solver.rectangle(nec2c, *size, 950e6, segments=120)
    assert ours.r_radiation == pytest.approx(theirs.r_radiation, rel=0.15)


def test_thick_copper_does_not_close_a_narrow_gap():
    thick = (
        replace(loop(16, 12, thickness=0, island=gap), thickness=0.2e-3) for gap in (1e-4, 2e-4)
    )
    narrow, wider = (sx.solve_loop(layout, 300e6) for layout in thick)
    assert 0 < narrow.l1 < wider.l1
    assert 0 < wider.c_stray < narrow.c_stray


def test_a_small_loop_radiates_as_the_textbook_says():
    result = sx.solve_loop(loop(40, 30, 0.3, thickness=0), 20e6)
    textbook = 320 * np.pi**4 * (0.04 * 0.03) ** 2 / (SPEED_OF_LIGHT / 20e6) ** 4
    assert result.r_radiation == pytest.approx(textbook, rel=0.02)


@pytest.mark.parametrize("trace", [0.3, 1, 3])
def test_bare_copper_loses_what_a_lone_strip_does(trace):
    """The strip's formula is held against a filament model in test_loop.py."""
    result = sx.solve_loop(loop(50, 50, trace, thickness=0), 280e6)
    strip = sx.rectangular_loop(0.05, 0.05, trace / 1e3, 280e6)
    assert result.r_copper == pytest.approx(strip.r_copper, rel=0.08)
    assert result.r_substrate == 0


def test_thin_copper_has_its_direct_current_resistance():
    result = sx.solve_loop(replace(loop(40, 40, 0.5, thickness=0), thickness=2e-6), 10e6)
    assert result.r_copper == pytest.approx(0.16 / (5.8e7 * 0.5e-3 * 2e-6), rel=0.02)
    assert "thin_copper" in kinds(result.warnings)


def cross_section_per_metre(strips, thickness, f):
    """Henries and ohms of the last strip with its mirror image, from currents on their faces."""
    grade = (1 - np.cos(np.linspace(0, np.pi, 61)[:-1])) / 2
    points, steps = [], []
    for left, right in strips:
        corners = np.array([left, right, right + 1j * thickness, left + 1j * thickness, left])
        rim = np.append(corners[:-1, None] + np.diff(corners)[:, None] * grade, left)
        points.append((rim[1:] + rim[:-1]) / 2)
        steps.append(np.abs(np.diff(rim)))
    at, step = np.concatenate(points), np.concatenate(steps)
    apart = np.abs(at[:, None] - at) + np.diag(step / (2 * np.pi))
    flux = np.log(np.abs(at[:, None] + at.conj()) / apart)
    fed = np.arange(len(at)) >= len(at) - len(steps[-1])
    current = np.linalg.solve(flux, fed)
    total, surface = current[fed].sum(), np.sqrt(np.pi * f * MU_0 / 5.8e7)
    return MU_0 / (np.pi * total), 2 * surface * np.sum(current**2 / step) / total**2


@pytest.mark.parametrize(("trace", "gap"), [(1e-3, 0.4e-3), (1e-3, 1.5e-3), (0.3e-3, 0.3e-3)])
def test_a_long_loop_round_an_island_is_its_cross_section(trace, gap):
    """Unlike openEMS, this reference has the copper's thickness and its loss."""
    f, inner = 150e6, 5e-3 - trace / 2
    short, long = (
        loop_two_port(loop(10, length, 1e3 * trace, thickness=0, island=gap), f)
        for length in (20, 40)
    )
    ours = (long.floating - short.floating) / 0.02
    henries, ohms = cross_section_per_metre([(1e-6, inner - gap), (inner, inner + trace)], 35e-6, f)
    lengths = np.array([0.02, 0.04]) + 0.01  # a shorted line, with half of each end
    k = 2 * np.pi * f / SPEED_OF_LIGHT
    x = 2 * np.pi * f * henries * np.diff(np.tan(k * lengths))[0] / (k * 0.02) + ohms
    assert ours.imag == pytest.approx(x, rel=0.015)
    assert ours.real == pytest.approx(ohms, rel=0.15)


def test_eddy_loss_in_the_cell_follows_wheelers_rule(monkeypatch):
    """The loss is the rise in reactance when every face recedes by half a skin depth."""
    layout, steel = loop(18, 16, thickness=0, cell="CR2032"), fields.CELL_CONDUCTIVITY
    by = (np.pi * 100e6 * MU_0 * steel) ** -0.5 / 2
    structure, triangles = meshed(layout, FINE)
    lossy = solved(layout, 100e6, FINE)
    monkeypatch.setattr(fields, "CELL_CONDUCTIVITY", 1e20)
    perfect = fields.Model(structure, triangles).solve(100e6)

    _, _, radius, face, back = np.multiply(structure.battery, 1e-3)
    middle, scale = (
        np.array([0, 0, (face + back) / 2]),
        1 - by / np.array([radius, radius, (face - back) / 2]),
    )
    in_cell = (triangles.body == 1)[:, None, None]
    receded = np.where(in_cell, middle + (triangles.metal - middle) * scale, triangles.metal)
    rise = (
        fields.Model(structure, replace(triangles, metal=receded)).solve(100e6).z - perfect.z
    ).imag
    assert (lossy.r_metal - perfect.r_metal).real == pytest.approx(rise, rel=0.05)


def test_the_slabs_loss_is_that_of_a_complex_permittivity():
    """Z is analytic in ε, so ε(1 − j·tanδ) adds tanδ·ε·dX/dε to the resistance."""
    layout = replace(loop(24, 16, island=2e-3), loss_tangent=0.01)
    denser = replace(layout, board=replace(layout.board, permittivity=4.4 * 1.001))
    ours, theirs = (solved(one, F, COARSE) for one in (layout, denser))
    for currents in [-1, 1], [1, 1]:
        rise = ((theirs.z - ours.z) @ currents @ currents).imag / 0.001
        assert ours.r_substrate @ currents @ currents == pytest.approx(0.01 * rise, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "f"),
    [({}, F), ({"thickness": 1e-6}, 10e6), ({"loss_tangent": 0.9}, 1.2e9), ({}, 12e9)],
    ids=["usual", "more resistance than reactance", "a lossy substrate", "several wavelengths"],
)
def test_a_few_patterns_give_what_the_whole_complex_system_does(monkeypatch, changes, f):
    def directly(reactance, resistance, ports):
        each = np.eye(len(reactance))
        return np.linalg.solve(resistance(each) + 1j * reactance, each[:, :ports])

    model = fields.Model(*meshed(replace(loop(island=2e-3, cell="CR2032"), **changes), COARSE))
    ours = model.solve(f)
    monkeypatch.setattr(fields, "_driven", directly)
    exact = model.solve(f)
    for name in "z", "r_radiation", "r_metal", "r_substrate":
        for currents in np.array([[-1, 1], [1, 1]]):
            found, wanted = (getattr(one, name) @ currents @ currents for one in (ours, exact))
            assert found == pytest.approx(wanted, rel=1e-4, abs=1e-7), name


def test_blas_gets_its_threads_back_only_when_the_last_solver_has_ended():
    def threads():
        return {one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"}

    with threadpool_limits(2, "blas"), ExitStack() as first, ExitStack() as second:
        for solver_thread in first, second:
            solver_thread.enter_context(one_thread())
        first.close()
        assert threads() == {1}
        second.close()
        assert threads() == {2}


def test_the_resistances_add_up_to_that_at_the_port():
    layout = replace(loop(island=2e-3), r_extra=0.5)
    result, tee = sx.solve_loop(layout, F), loop_two_port(layout, F)
    assert result.r1 == pytest.approx(tee.floating.real, rel=1e-4)
    assert result.r_stray == pytest.approx(tee.middle.real)
    assert result.r_stray_radiation == pytest.approx(tee.r_stray_radiation)
    assert result.feed_arm == 0.5
    assert result.q == pytest.approx(tee.floating.imag / tee.floating.real, rel=1e-4)
    assert result.efficiency == pytest.approx(tee.r_radiation / tee.floating.real, rel=1e-4)


@pytest.mark.parametrize(
    "layout",
    [
        lambda t: loop(17 + 3 * t, 16, thickness=0, cell="CR2032"),
        lambda t: loop(24, 14, thickness=0, island=(1.5 + t) / 1e3),
        lambda t: replace(loop(26 + 8 * t, 12, pour=(0.04, 0.03)), shape="u"),
    ],
    ids=["trace over the cell's rim", "island", "u"],
)
def test_the_mesh_leaves_no_steps_as_a_dimension_moves(layout):
    t = np.linspace(0, 1, 8)
    tees = [loop_two_port(layout(each), F) for each in t]
    logs = np.log([[(tee.grounded or tee.floating).imag, tee.r_radiation] for tee in tees])
    rough = logs - np.vander(t, 3) @ np.polyfit(t, logs, 2)
    assert np.all(np.abs(np.diff(rough, axis=0)) < [0.005, 0.015])


@pytest.mark.parametrize(
    "layout",
    [
        loop(8, 50, 3, thickness=0.4e-3, island=0.5e-3),
        replace(loop(12, 9, 2, pour=(0.04, 0.04)), shape="u"),
    ],
    ids=["slim", "u"],
)
def test_a_finer_mesh_changes_little(layout):
    usual, finer = (as_two_port(layout, solved(layout, F, one)) for one in (FINE, 1.3))
    assert usual.floating.imag == pytest.approx(finer.floating.imag, rel=0.005)
    assert usual.grounded.imag == pytest.approx(finer.grounded.imag, rel=0.005)
    assert usual.r_radiation == pytest.approx(finer.r_radiation, rel=0.01)


@pytest.mark.parametrize("shift", [(0, 0, 0), (1, 0, 0), (0.3, 0.2, 0.5), (3, 1, 0.5)])
def test_the_mean_of_one_over_r_is_the_integral(shift):
    """Between two unit squares, it is a double integral over the offset of their points."""
    square = np.array([[[0, 0, 0], [1, 0, 0], [1, 1, 0]], [[0, 0, 0], [1, 1, 0], [0, 1, 0]]], float)
    both = mean_inverse_distance(np.vstack([square, square + shift]) if any(shift) else square)

    def weighted(y, x):
        return (1 - abs(x)) * (1 - abs(y)) / np.linalg.norm(np.add(shift, (x, y, 0)))

    halves = (-1, 0), (0, 1)
    exact = sum(dblquad(weighted, *x, *y, epsabs=1e-5)[0] for x in halves for y in halves)
    touching = shift == (1, 0, 0)  # six points then miss a little of the peak at the shared edge
    assert both[:2, -2:].mean() == pytest.approx(exact, rel=4e-3 if touching else 2e-3)


def test_each_face_of_a_cube_takes_a_sixth_of_the_flux_from_its_centre():
    top = np.array([[[-1, -1, 1], [1, -1, 1], [1, 1, 1]], [[-1, -1, 1], [1, 1, 1], [-1, 1, 1]]])
    halves = np.vstack([np.roll(top, turn, axis=2) for turn in range(3)])
    cube = np.vstack([halves, -halves[:, ::-1]]).astype(float)
    speck = (top[:1] - top[0].mean(axis=0)) * 1e-3
    flux = outward_flux(cube, np.vstack([speck, speck + np.array([0, 0, 0.5])]), np.ones(2))
    assert flux[:, 0] == pytest.approx(1 / 12, rel=1e-3)
    assert flux[:2, 1].sum() == pytest.approx(np.arcsin(0.8) / np.pi, rel=0.01)


@pytest.mark.parametrize("rings", [[1 / 8], [1 / 25, 1 / 5]])
def test_the_constants_of_the_outer_ring_are_those_of_an_exact_strip(rings):
    """From a distance, a strip is a wire whose radius is a quarter of its width."""
    inside = np.array([0, *rings]) - mesh.RECESSION * rings[0]
    x = np.append(inside, 1 - inside[::-1])
    apart = np.abs(x[:, None] - x) + 1e-30
    twice = apart**2 * (np.log(apart) - 1.5) / 2
    mean_log = -np.diff(np.diff(twice), axis=0) / np.outer(np.diff(x), np.diff(x))
    currents = np.linalg.solve(mean_log, np.ones(len(mean_log)))
    assert np.exp(1 / currents.sum()) == pytest.approx(1 / 4, rel=0.003)
    at_an_edge = 2 / np.pi * np.sqrt(rings[0])  # where the density goes as 1/√distance
    surplus = (currents[0] / currents.sum() / at_an_edge) ** 2
    assert surplus == pytest.approx(mesh.RING_SURPLUS, rel=0.02)


@pytest.mark.parametrize("grounded", [False, True])
def test_current_and_charge_on_the_copper_obey_continuity(grounded):
    layout = loop(island=2e-3)
    shown, tee = copper_fields(layout, F, grounded), loop_two_port(layout, F)
    x, y = shown.corners.real, shown.corners.imag
    area, at = areas(np.stack([x, y, 0 * x], axis=2)), shown.corners.mean(axis=1)
    inflow = 2j * np.pi * F * shown.charge * area
    on_trace = (np.abs(at.real) > 0.013) | (np.abs(at.imag) > 0.009)
    stray = tee.arm / (tee.arm + tee.middle) if grounded else 0
    assert inflow[on_trace].sum() == pytest.approx(stray, abs=2e-3 * abs(stray) + 1e-6)
    assert inflow[~on_trace].sum() == pytest.approx(-inflow[on_trace].sum(), abs=1e-6)
    # The current's moment is that of the charge it brings, less what the feed's strips carry.
    moment = (shown.current[:, 0] * area).sum() + 1e-3 * (1 - stray / 2)
    assert moment == pytest.approx(inflow @ at.real, rel=1e-3)
    up = shown.current[:, 1].real * area * on_trace / 0.022
    assert up[at.real > 0].sum() > 1 > -1 > up[at.real < 0].sum()


def test_a_circle_agrees_with_nec_and_with_a_fully_rounded_square(nec2c):
    circle = sx.Layout(diameter=0.03, trace_width=0.5e-3, thickness=10e-6, board=BARE)
    ours, theirs = sx.solve_loop(circle, F), nec_solver.circle(nec2c, 0.03, 0.5e-3, F)
    assert ours.l1 == pytest.approx(theirs.l1, rel=0.015)
    assert ours.r_radiation == pytest.approx(theirs.r_radiation, rel=0.08)
    square = replace(circle, diameter=None, width=0.03, height=0.03, corner_radius=0.015)
    assert sx.solve_loop(square, F).l1 == pytest.approx(ours.l1)


@pytest.mark.parametrize("board", [None, sx.Board(island=2e-3)], ids=["free space", "board"])
def test_the_loops_own_capacitance_and_resonance_are_those_of_its_reactance(board):
    layout = sx.Layout(30e-3, 22e-3, board=board)
    result = sx.solve_loop(layout, F)
    for f in 0.92 * F, 1.08 * F:
        inverse = 1 / result.l1 - 4 * np.pi**2 * (f**2 - F**2) * result.c_self
        l1 = loop_two_port(layout, f).floating.imag / (2 * np.pi * f)
        assert 1 / inverse - result.l1 == pytest.approx(l1 - result.l1, rel=0.03)
    near = 0.03 if board else 0.1  # in free space the formulas are far past their range there
    below, above = (loop_two_port(layout, (1 + k) * result.self_resonance) for k in (-near, near))
    assert below.floating.imag > 0 > above.floating.imag

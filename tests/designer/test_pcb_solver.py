"""Boards of any outline: against openEMS, turned and mirrored, and from either kind of file."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import openems_pcb
import pytest
import shapely
from openems_boards import BOARDS, PCB_RESULTS
from shapely import affinity

import sigmax_lib as sx
from sigmax_lib.designer.antenna import fields, solutions
from sigmax_lib.designer.antenna.pcb import Layer, Pad, Pcb, Via
from sigmax_lib.designer.antenna.pcb_layout import PcbPorts
from sigmax_lib.designer.antenna.solutions import copper_fields
from sigmax_lib.designer.antenna.solver import loop_two_port
from sigmax_lib.designer.antenna.structure import from_dimensions
from sigmax_lib.designer.text import kinds

pytestmark = pytest.mark.filterwarnings("error")

F = 433.92e6
DRAWN = [name for name, case in openems_pcb.CASES.items() if not isinstance(case.board, str)]


def board(outline, *layers, vias=(), pads=(), depths=(0, 1.6), **stack):
    """Each layer is a list of shapes. A via goes through all, and a pad is a point on the top."""
    copper = [shapely.union_all(shapes) for shapes in (*layers, [])][: len(depths)]
    return Pcb(
        "board",
        tuple(Layer(str(z), z / 1e3, one) for z, one in zip(depths, copper, strict=True)),
        outline,
        tuple(Via(*via, 0, len(depths) - 1) for via in vias),
        tuple(Pad(name, *at, (0,), shapely.Point(at)) for name, at in dict(pads).items()),
        stated=frozenset({"thickness"}),
        **stack,
    )


def drawn(name):
    """A board of the openEMS program, with a part P across its port and W across its wire."""
    case, pads = openems_pcb.CASES[name], {}
    for part, gap in ("P", case.port), ("W", case.wire):
        if gap:
            middle = np.array([sum(gap[:2]), sum(gap[2:4])]) / 2
            step = np.eye(2)["xy".index(gap[4])]
            pads |= {f"{part}.1": middle + step, f"{part}.2": middle - step}
    outline, top, bottom, vias = case.board
    layers = ([shapely.Polygon(points) for points in layer] for layer in (top, bottom))
    depths = 0, case.thickness
    return board(
        shapely.Polygon(outline), *layers, vias=vias, pads=pads, depths=depths, loss_tangent=0
    )


def placed(pcb, angle=0, mirrored=False, shift=(0, 0)):
    """Mirrored, turned by degrees, and shifted."""

    def move(shape):
        turned = affinity.rotate(
            affinity.scale(shape, -1 if mirrored else 1, origin=(0, 0)), angle, (0, 0)
        )
        return affinity.translate(turned, *shift)

    def moved(item):
        point = move(shapely.Point(item.x, item.y))
        return item._replace(x=point.x, y=point.y)

    return replace(
        pcb,
        layers=tuple(layer._replace(copper=move(layer.copper)) for layer in pcb.layers),
        outline=move(pcb.outline),
        vias=tuple(map(moved, pcb.vias)),
        pads=tuple(moved(pad)._replace(shape=move(pad.shape)) for pad in pcb.pads),
    )


def as_pcb(layout):
    """The polygons of a layout, with the pads E.1 and E.2 on its left end and its right."""
    shapes = from_dimensions(layout)
    _, y, _ = shapes.ports[-1].path[-1]
    x, y = (layout.width * 500, y + 0.3) if layout.shape == "u" else (0.8, y)
    return board(
        shapes.outline,
        [sheet.copper for sheet in shapes.sheets],
        pads={"E.1": (-x, y), "E.2": (x, y)},
        depths=(0, layout.board.thickness * 1e3),
        permittivity=layout.board.permittivity,
        loss_tangent=layout.loss_tangent,
    )


def with_others_shorted(solved):
    """The first port's impedance."""
    return 1 / np.linalg.inv(solved.z)[0, 0]


@pytest.fixture
def corpus():
    if not (folder := os.environ.get("SIGMAX_PCB_CORPUS")):
        pytest.skip("SIGMAX_PCB_CORPUS names no folder of real layout files")
    return Path(folder)


FOB = sx.Layout(24e-3, 16e-3, board=sx.Board(island=2e-3))
SMALL = as_pcb(sx.Layout(12e-3, 10e-3, board=sx.Board()))
ENDS = "E.1", "E.2"


def test_the_record_holds_the_boards_of_the_program():
    assert {name: row["mhz"] for name, row in PCB_RESULTS.items()} == {
        name: case.mhz for name, case in openems_pcb.CASES.items()
    }


def radiation_of(pcb, solved):
    """The radiation resistance at the first port, with the others shorted."""
    currents = np.linalg.inv(solved.z)[:, 0] * with_others_shorted(solved)
    board = PcbPorts(pcb, tuple(map(pcb.port, solved.ports)))
    return (currents.conj() @ solutions.solved(board, solved.f.item()).r_radiation @ currents).real


@pytest.mark.parametrize("name", DRAWN)
def test_a_board_with_no_symmetry_agrees_with_openems(name):
    pcb, theirs = drawn(name), PCB_RESULTS[name]
    ours = sx.solve_pcb(pcb, pcb.two_pad_parts, theirs["mhz"] * 1e6)
    assert with_others_shorted(ours).imag == pytest.approx(theirs["x"], rel=0.03)
    assert radiation_of(pcb, ours) == pytest.approx(theirs["r_radiation"], rel=0.1)


@pytest.mark.system
@pytest.mark.parametrize(
    ("name", "ports", "decibels"),
    [("sensor_node", ["C14"], 0.4), ("test_board", ["C1", "C2"], 0.8)],
)
def test_a_real_board_agrees_with_openems(corpus, name, ports, decibels):
    """openEMS had all of the copper, so this holds the simplification too."""
    case, theirs = openems_pcb.CASES[name], PCB_RESULTS[name]
    pcb = sx.read_pcb(corpus / f"{case.board}.kicad_pcb")
    pcb = pcb.with_stack(case.thickness / 1e3, permittivity=openems_pcb.PERMITTIVITY)
    ours = sx.solve_pcb(pcb, ports, case.mhz * 1e6)
    assert with_others_shorted(ours).imag == pytest.approx(theirs["x"], rel=0.04)
    # On the test board, openEMS's fields have fallen by only 28 dB when its run ends.
    assert abs(10 * np.log10(radiation_of(pcb, ours) / theirs["r_radiation"])) < decibels
    assert "board_simplified" in kinds(ours.warnings)


@pytest.mark.system
@pytest.mark.parametrize(
    ("name", "gerber", "parts"),
    [
        ("loop_antenna_test_board", "loop_antenna_test_board_gerber", ["C1", "C2"]),
        ("sensof_ht_v2", "sensof_ht_v2_gerber", ["C2"]),
    ],
)
def test_gerber_files_give_what_the_kicad_file_gives(corpus, name, gerber, parts):
    kicad = sx.read_pcb(corpus / f"{name}.kicad_pcb")
    films = sx.read_pcb(corpus / gerber).with_stack(
        kicad.thickness, permittivity=kicad.permittivity
    )
    points = [":".join(f"{at.x},{-at.y}" for at in kicad.port(part)[1:]) for part in parts]
    ours, theirs = (sx.solve_pcb(*one, F) for one in ((films, points), (kicad, parts)))
    assert with_others_shorted(ours).imag == pytest.approx(
        with_others_shorted(theirs).imag, rel=0.015
    )


@pytest.mark.system
def test_the_self_resonance_of_a_tapped_loop_is_its_first(corpus):
    """Its finger capacitor gives a narrow resonance far below that of the small feed loop."""
    pcb = sx.read_pcb(corpus / "sensof_ht_v2.kicad_pcb")
    solved = sx.solve_pcb(pcb, "C2", [300e6, 400e6])
    assert solved.inductance[0] > solved.inductance[1]  # so a pole lies between them
    assert 300e6 < solved.self_resonance[0] < 400e6


QUICK = ["near_resonance", "u_small"]


@pytest.mark.parametrize(
    "name", [n if n in QUICK else pytest.param(n, marks=pytest.mark.system) for n in BOARDS]
)
def test_a_board_agrees_with_openems_however_it_is_turned(name):
    layout, f, grounded, theirs = BOARDS[name]
    angle, found = np.random.default_rng(list(name.encode())).uniform(0, 360), []
    for place in (0, False, (0, 0)), (angle, False, (140, -90)), (angle / 3, True, (0, 0)):
        pcb, cell = placed(as_pcb(layout), *place), layout.board.cell
        centre = placed(
            replace(pcb, vias=(Via(0, layout.board.cell_offset * 1e3, 1, 0, 1),)), *place
        ).vias[0]
        at = f"{centre.x},{centre.y}" if cell else None
        tee = loop_two_port(sx.PcbLayout(pcb, ENDS, cell=cell, cell_at=at), f)
        found.append((tee.grounded if grounded else tee.floating).imag)
    assert found == pytest.approx([theirs["x"]] * 3, rel=0.05 if grounded else 0.03)
    assert found == pytest.approx([found[0]] * 3, rel=0.005)


@pytest.mark.system
def test_the_tee_of_an_uneven_loop_has_all_of_its_two_port():
    pcb = drawn("off_centre")
    layout = sx.PcbLayout(pcb, ("P.1", "P.2"), r_extra=0.4)
    loop, tee = sx.solve_loop(layout, F), loop_two_port(layout, F)
    other = sx.solve_loop(replace(layout, ends=("P.2", "P.1")), F)
    assert abs(loop.feed_arm - 0.5) > 0.02
    assert other.feed_arm == pytest.approx(1 - loop.feed_arm, abs=0.002)
    assert loop.x_grounded == pytest.approx(tee.grounded.imag, rel=1e-4)
    assert loop.r1 == pytest.approx(tee.floating.real, rel=1e-4)

    z = sx.solve_pcb(pcb, ["P.1", "P.2"], F).z  # each end has its own strip to ground here
    assert loop.feed_arm == pytest.approx(
        ((z[0, 0] - z[0, 1]) / (z @ [1, -1] @ [1, -1])).real, abs=0.03
    )
    radiation = solutions.solved(layout, F, 1.0).r_radiation
    share = loop.feed_arm
    for feed, pin, kept in (1, 1, loop.r_radiation), (1 - share, -share, loop.r_stray_radiation):
        assert kept == pytest.approx((radiation @ [feed, -pin] @ [feed, -pin]).real)
    assert tee.radiation(0, 1) == pytest.approx(radiation[1, 1].real)


@pytest.mark.system
def test_a_board_from_a_file_has_the_loop_and_the_tolerance_of_its_dimensions():
    layout = sx.PcbLayout(as_pcb(FOB), ENDS)
    ours, theirs = sx.solve_loop(layout, F), sx.solve_loop(FOB, F)
    for name, within in ("l1", 0.005), ("r1", 0.03), ("c_stray", 0.02), ("self_resonance", 0.02):
        assert getattr(ours, name) == pytest.approx(getattr(theirs, name), rel=within), name
    assert ours.warnings == ours.notes == ()
    assert layout.perimeter == pytest.approx(FOB.perimeter, rel=0.02)
    ours, theirs = sx.loop_scatter(layout, F), sx.loop_scatter(FOB, F)
    assert ours.floating == pytest.approx(theirs.floating, rel=0.05)
    assert copper_fields(layout, F).charge.any()


def test_an_inner_layer_is_ground_at_its_depth():
    """A long loop over a plane is a microstrip, whose inductance Hammerstad's formula gives."""

    def reactance(length):
        ring = shapely.box(0, 0, length, 8).exterior.buffer(0.5, join_style="mitre")
        trace, plane = ring - shapely.box(-1, 3.5, 1, 4.5), shapely.box(-4, -4, length + 4, 12)
        pcb = board(plane.buffer(1), [trace], [plane], depths=(0, 0.5, 1.6), copper_thickness=10e-6)
        return sx.solve_pcb(pcb, "0,3:0,5", 50e6).z[0, 0].imag

    ratio = (1 + 0.026) / 0.5  # the width over the height, with the copper's thickness
    ohms_in_air = 120 * np.pi / (ratio + 1.393 + 0.667 * np.log(ratio + 1.444))
    per_metre = (reactance(22) - reactance(12)) / 0.02 / (2 * np.pi * 50e6)
    assert per_metre == pytest.approx(ohms_in_air / 299_792_458, rel=0.04)


def test_the_result_holds_every_frequency_and_port_and_solves_each_once(monkeypatch):
    told, f = [], [868e6, 315e6, 434e6]
    swept = sx.solve_pcb(SMALL, "E", f, told.append)
    assert (swept.z.shape, swept.q.shape, len(told)) == ((3, 1, 1), (3, 1), 3)
    assert swept.network.f == pytest.approx(sorted(f))
    assert swept.network.z[:, 0, 0] == pytest.approx(swept.z[[1, 2, 0], 0, 0])
    assert "315 MHz" in repr(swept)
    loop = sx.solve_loop(sx.PcbLayout(SMALL, ENDS), 434e6)

    monkeypatch.delattr(fields.Model, "solve")
    one = sx.solve_pcb(replace(SMALL), ["E"], 434e6)
    assert one.z == swept.z[2]
    ours = one.inductance, one.q, one.efficiency, one.self_resonance
    assert np.ravel(ours) == pytest.approx(
        [loop.l1, loop.q, loop.efficiency, loop.self_resonance], rel=2e-3
    )


@pytest.mark.system
def test_copper_far_from_the_loop_is_simplified_and_the_result_says_so():
    pour = shapely.box(-40, -90, 40, -7)
    tracks = shapely.MultiLineString([[(x, -85), (x, -20)] for x in range(-35, 36)])
    outline, trace = shapely.box(-41, -91, 41, 7), SMALL.layers[0].copper
    plain = replace(board(outline, [trace, pour], [pour], vias=[(0, -10, 0.4)]), pads=SMALL.pads)
    top = shapely.union_all([trace, pour - tracks.buffer(0.3), tracks.buffer(0.1)])
    busy = replace(plain, layers=(plain.layers[0]._replace(copper=top), plain.layers[1]))
    ours, theirs = (sx.solve_pcb(pcb, "E", F) for pcb in (busy, plain))
    assert (kinds(ours.warnings), theirs.warnings) == (["board_simplified"], ())
    assert ours.z == pytest.approx(theirs.z, rel=0.002)


def test_simplifying_leaves_the_channel_in_which_the_trace_runs():
    both = sx.Layout(20e-3, 8e-3, 0.5e-3, board=sx.Board(0.8e-3, island=1.1e-3, pour=(0.03, 0.01)))
    pcb = as_pcb(both)
    strap = Layer("bottom", pcb.thickness, shapely.box(-0.5, -8, 0.5, 0))
    pcb = replace(
        pcb, layers=(pcb.layers[0], strap), vias=(Via(0, -1, 0.4, 0, 1), Via(0, -7, 0.4, 0, 1))
    )
    for fineness in 1.0, 0.5:
        structure, _ = solutions.meshed(sx.PcbLayout(pcb, ENDS), fineness)
        top = sum(sheet.copper.area for sheet in structure.sheets if sheet.z == 0)
        assert top == pytest.approx(pcb.layers[0].copper.area, rel=1e-3)


def comb(teeth):
    """The small loop with so many teeth along one side."""
    more = [shapely.box(6 + x, 0, 6.2 + x, 3) for x in np.arange(teeth) * 0.4]
    copper = [SMALL.layers[0].copper, shapely.box(6, 0, 6 + 0.4 * teeth, 1), *more]
    return replace(board(shapely.box(-7, -7, 7 + 0.4 * teeth, 7), copper), pads=SMALL.pads)


def joined_to_ground():
    pcb = as_pcb(FOB)
    top = pcb.layers[0].copper | shapely.box(-0.2, 5, 0.2, 8)
    return sx.PcbLayout(
        replace(pcb, layers=(pcb.layers[0]._replace(copper=top), pcb.layers[1])), ENDS
    )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sx.solve_pcb(as_pcb(FOB), "E.1:0,0", F), "^No copper joins E.1 to 0,0"),
        (lambda: sx.PcbLayout(as_pcb(FOB), ("E.1", "0,0")), "^loop.ends: No copper joins"),
        (lambda: sx.PcbLayout(SMALL, ("E.1", "E.3")), "^loop.ends: .* no pad 'E.3'"),
        (lambda: sx.PcbLayout(SMALL, ("E.1", "e.1")), "^loop.ends: .* same place"),
        (lambda: sx.PcbLayout(SMALL, "E"), "^loop.ends: give two"),
        (lambda: sx.PcbLayout("fob.kicad_pcb", ENDS), "^loop.pcb"),
        (lambda: sx.PcbLayout(SMALL, ENDS, thickness=0), "^board.thickness"),
        (lambda: sx.PcbLayout(SMALL, ENDS, cell_at="0,0"), "^board.cell_at: there is no cell"),
        (
            lambda: sx.PcbLayout(SMALL, ENDS, cell="CR2032", cell_at="50,0"),
            "^board.cell_at: .* off",
        ),
        (lambda: sx.PcbLayout(SMALL, ENDS, cell="CR2032", cell_at="1,5,2"), "^board.cell_at: give"),
        (lambda: sx.PcbLayout(SMALL, ENDS, cell_side="left"), "^board.cell_side"),
        (lambda: sx.solve_loop(joined_to_ground(), F), "^loop.ends: .* to the ground pour"),
        (lambda: sx.solve_loop(sx.PcbLayout(SMALL, ENDS), 5e9), "^loop.pcb: .* own resonance"),
        (lambda: sx.solve_pcb(SMALL, "E.1", F), "no ground pour"),
        (lambda: sx.solve_pcb(SMALL, ["E", "E.2:E.1"], F), "^ports: .* same ends"),
        (lambda: sx.solve_pcb(SMALL, [], F), "^ports"),
        (lambda: sx.solve_pcb(SMALL, "E", [F, 1e6]), "^frequency: 1 MHz is too low"),
        (lambda: sx.solve_pcb(SMALL, "E", [[F]]), "^f: give one"),
        (lambda: sx.solve_pcb(comb(800), "E", F), "the solver's limit is 3,000"),
    ],
)
def test_bad_input_is_refused_before_anything_is_solved(call, words, monkeypatch):
    monkeypatch.setattr(fields, "Model", None)
    with pytest.raises(ValueError, match=words):
        call()

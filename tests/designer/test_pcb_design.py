"""A design whose loop is read from a layout file: through the chain, saved, and opened again."""

import itertools
import json
import logging

import pytest

import sigmax_lib as sx
from sigmax_lib.cli import main
from sigmax_lib.designer.files.design import loop as pcb_keys

DESIGN = """frequency = "433.92 MHz"
[loop]
pcb = "boards/loop.kicad_pcb"
ends = ["C7.2", "C11.1"]
r_extra = "1.5 ohm"
[tolerance]
boards = 500
"""


def board(width=20):
    """A loop of this width by 12 mm on a bare substrate, fed through a gap of 1 mm."""
    corners = [(-0.7, 0), (-width / 2, 0), (-width / 2, 12), (width / 2, 12), (width / 2, 0)]
    corners.append((0.7, 0))
    tracks = "".join(
        f'(segment (start {x} {y}) (end {u} {v}) (width 1) (layer "F.Cu"))'
        for (x, y), (u, v) in itertools.pairwise(corners)
    )
    parts = "".join(
        f'(footprint "C" (layer "F.Cu") (at {x} 0) (property "Reference" "{name}")'
        f' (pad "{pad}" smd rect (at 0 0) (size 1 1) (layers "F.Cu")))'
        for name, pad, x in (("C7", 2, -1), ("C11", 1, 1))
    )
    edge = width / 2 + 1.5
    return (
        "(kicad_pcb (version 20240108) (general (thickness 1.0))"
        '(layers (0 "F.Cu" signal) (31 "B.Cu" signal) (44 "Edge.Cuts" user))'
        f'(gr_rect (start {-edge} -1.5) (end {edge} 13.5) (layer "Edge.Cuts")){parts}{tracks})'
    )


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "boards").mkdir()
    (tmp_path / "boards/loop.kicad_pcb").write_text(board())
    (tmp_path / "fob.toml").write_text(DESIGN)
    return tmp_path


@pytest.fixture
def saved(folder):
    """The design, which is also saved into another folder."""
    design = sx.read_design("fob.toml")
    sx.write_design(design, "out/saved.toml")
    return design


def kinds(design):
    return [getattr(one, "kind", "") for one in design.warnings]


def test_the_file_gives_the_loop_of_the_same_dimensions(folder):
    design = sx.read_design("fob.toml")
    thickness = design.layout.board.thickness
    drawn = sx.Layout(20e-3, 12e-3, r_extra=1.5, corner_radius=0.5e-3, board=sx.Board(thickness))
    assert design.loop.l1 == pytest.approx(sx.solve_loop(drawn, sx.F0).l1, rel=0.015)
    layout = sx.PcbLayout(sx.read_pcb("boards/loop.kicad_pcb"), ("C7.2", "C11.1"), r_extra=1.5)
    assert design == sx.design_from_layout(layout, sx.F0).replace(boards=500)


def test_the_command_shows_progress_and_a_provisional_pass(folder, capsys):
    assert main(["design", "fob.toml", "--json", "--save", "built.toml"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["status"] == "provisional"
    assert printed.err.count("Solving") == 1
    assert not logging.getLogger("sigmax_lib.progress").handlers
    assert not sx.read_design("built.toml").parts.missing


def test_a_thickness_that_nothing_states_is_called_assumed_and_warned_of(folder):
    stated = sx.read_design("fob.toml")
    assert "substrate 1 mm, permittivity 4.4 (assumed)" in stated.loop.origin
    (folder / "boards/loop.kicad_pcb").write_text(board().replace("(thickness 1.0)", ""))
    guessed = sx.read_design("fob.toml")
    assert "substrate 1.6 mm (assumed)" in guessed.loop.origin
    assert (kinds(stated), kinds(guessed)) == ([], ["thickness_assumed"])
    given = guessed.replace(layout={"thickness": 1e-3})
    assert (given.loop, kinds(given)) == (stated.loop, [])


def test_a_file_in_the_way_of_save_is_refused_before_the_board_is_solved(folder, capsys):
    (folder / "built.toml").touch()
    assert main(["design", "fob.toml", "--save", "built.toml"]) == 2
    assert "Solving" not in capsys.readouterr().err


def test_a_saved_design_finds_its_file_and_is_not_solved_again(saved, monkeypatch):
    monkeypatch.setattr(pcb_keys, "calculate", None)
    again = sx.read_design("out/saved.toml")
    assert (again, again.warnings, again.loop.origin) == (saved, saved.warnings, saved.loop.origin)
    assert sx.design_text(again) == sx.design_text(saved)
    assert saved.layout.pcb.checksum in sx.design_text(saved)


def test_it_opens_without_the_file_and_keeps_its_name_when_saved_again(saved, folder):
    (folder / "boards").rename("away")
    alone = sx.read_design("out/saved.toml")
    assert (alone.loop, alone.tolerances, alone.layout) == (saved.loop, saved.tolerances, None)
    assert "pcb_missing" in kinds(alone)
    assert sx.assess(alone.replace(radio={})).status == "provisional"
    assert alone.replace(frequency=315e6).stale_loop
    sx.write_design(alone, "out/again.toml")
    (folder / "away").rename("boards")
    again = sx.read_design("out/again.toml")
    assert (again, again.warnings) == (saved, saved.warnings)


def test_a_changed_file_is_solved_again_with_a_warning_that_is_not_saved(saved, folder):
    (folder / "boards/loop.kicad_pcb").write_text(board(width=24))
    changed = sx.read_design("out/saved.toml")
    assert "pcb_changed" in kinds(changed)
    assert changed.loop == sx.read_design("fob.toml").loop != saved.loop
    sx.write_design(changed, "out/saved.toml")
    assert sx.read_design("out/saved.toml").warnings == sx.read_design("fob.toml").warnings


def test_a_fitted_loop_is_stale_once_the_file_has_changed(saved, folder):
    loop = saved.loop.replace(l1=1.03 * saved.loop.l1, measured=True, basis="fitted")
    sx.write_design(saved.with_fitted_loop(loop), "fitted.toml")
    assert sx.read_design("fitted.toml").is_measured
    (folder / "boards/loop.kicad_pcb").write_text(board(width=24))
    assert sx.read_design("fitted.toml").stale_loop


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"433.92 MHz"', '"315 MHz"'),
        ('r_extra = "1.5 ohm"', 'r_extra = "1 ohm"'),
        ("[board]", '[board]\nthickness = "1.6 mm"'),
    ],
)
def test_saved_numbers_do_not_outlive_what_they_came_from(saved, folder, old, new):
    file = folder / "out/saved.toml"
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))
    edited = sx.read_design(file)
    assert edited.loop == sx.design_from_layout(edited.layout, edited.frequency).loop != saved.loop
    (folder / "boards").rename("away")
    with pytest.raises(ValueError, match=r"loop\.pcb.*no such file"):
        sx.read_design(file)


def test_the_boards_keys_overrule_the_file_and_are_saved(saved):
    changes = {"thickness": 1.6e-3, "cell": "CR1220", "cell_at": "0,6", "cell_side": "top"}
    design = saved.replace(layout=changes)
    assert design.loop.l1 < saved.loop.l1
    sx.write_design(design, "other.toml")
    assert sx.read_design("other.toml") == design


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('ends = ["C7.2", "C11.1"]', "", "loop.ends is missing"),
        ('["C7.2", "C11.1"]', '"C7.2"', "two pads or points"),
        ('"C7.2"', '"C7.3"', r"loop\.ends.*C7\.2"),
        ("[tolerance]", '[board]\nisland = "2 mm"\n[tolerance]', "board.island does not go"),
        ("[tolerance]", 'width = "20 mm"\n[tolerance]', "loop.width does not go"),
        ("boards/loop", "boards/other", r"loop\.pcb.*no such file"),
    ],
)
def test_a_wrong_key_is_named(folder, old, new, message):
    with pytest.raises(ValueError, match=message):
        sx.parse_design(DESIGN.replace(old, new))

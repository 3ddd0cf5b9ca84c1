"""The design desk, worked through its widgets with no browser."""

import html
import io
import json
import os
import re
import shutil
import threading
import zipfile
from datetime import UTC, datetime
from pathlib import Path

import pytest

import sigmax_lib as sx
from sigmax_lib.book.desk import form, result_page, save_page, state
from sigmax_lib.book.desk.desk import Desk
from sigmax_lib.book.desk.draft import (
    IN_AIR,
    LABELS,
    ON_BOARD,
    SOLVED,
    WITH_RADIO,
    Draft,
)
from sigmax_lib.book.desk.inputs import keep_upload
from sigmax_lib.cli import fit, main
from sigmax_lib.cli.design import as_json
from sigmax_lib.cli.options import json_text

DATA = Path(__file__).resolve().parents[2] / "notebooks" / "data"
FOB = """title = "Fob"
frequency = "433.92 MHz"
power = "5 dBm"
[loop]
r1 = "3.44 ohm"
l1 = "58.8 nH"
r_radiation = "0.03 ohm"
[parts]
c31 = "27 pF"
c40 = "15 pF"
stock = "E12"
[tolerance]
boards = 1000
[limits]
vswr = 4
min_yield = "50 %"
"""
BOARD = DATA / "keyfob.kicad_pcb"
GERBERS = Path(__file__).parents[1] / "designer" / "boards" / "keyfob.zip"
SWEEP = DATA / "board_simulated.s1p"
SAVED = Path("out/Fob/Fob.toml")


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = Desk(Draft.parse(FOB), tmp_path / "memory.json")
    made.wait()
    yield made
    made.wait()


def restarted(desk):
    desk.wait()
    made = Desk(memory=Path("memory.json"))
    made.wait()
    return made


def enter(desk, entries):
    for key, text in entries.items():
        desk.form.fields[key].control.value = text
    desk.wait()


def press(desk, button):
    assert not button.disabled
    button.click()
    desk.wait()


def words(widget):
    return html.unescape(re.sub("<[^>]*>", " ", widget.value)).strip()


def marked(desk):
    errors = {key: one.error for key, one in desk.form.fields.items()}
    return {key: words(one) for key, one in errors.items() if "sx-bad" in one.value}


def open_file(desk, name):
    desk.state.refresh()
    desk.opener.label = name
    desk.wait()


def upload(desk, into, name, data):
    file = {"name": name, "type": "", "size": len(data), "last_modified": datetime.now(UTC)}
    into.button.value = [file | {"content": memoryview(data)}]
    desk.wait()


def printed(capsys, *command):
    capsys.readouterr()
    main([*map(str, command), "--json"])
    return json.loads(capsys.readouterr().out)


def test_the_desk_and_the_design_command_agree(desk, capsys):
    enter(desk, {"outline": ON_BOARD, "numbers": SOLVED, "loop.width": "24"})
    enter(desk, {"loop.trace_width": "1", "radio": WITH_RADIO, "tuner.mode": "once"})
    enter(desk, {"loop.r_extra": "2,5", "loop.height": "15", "radio.rules": "EN 300 220"})
    press(desk, desk.calculate)
    drawn = 'width = "24 mm"\nheight = "15 mm"\ntrace_width = "1 mm"\nr_extra = "2.5 ohm"'
    Path("typed.toml").write_text(
        FOB.replace('r1 = "3.44 ohm"\nl1 = "58.8 nH"', drawn)
        + '[board]\n[tuner]\nmode = "once"\n[radio]\nrules = "EN 300 220"'
    )
    result = desk.state.fresh.result
    assert json.loads(json_text(as_json(result))) == printed(capsys, "design", "typed.toml")
    assert "<img" in desk.form.drawing.value
    seen = ""
    for section in result_page.SECTIONS:
        desk.result.menu.value = section
        seen += desk.result.content.value
    for table, _ in [(result.what_if.summary(), ()), *result.radio.sections()]:
        assert table.html() in seen
    assert not desk.notice.value


@pytest.mark.parametrize("measurement", [[SWEEP], ["--dip", "423 MHz"]], ids=["sweep", "dip"])
def test_the_desk_and_the_fit_command_agree(desk, capsys, measurement):
    bench = desk.bench
    shutil.copy(DATA / "capacitor_simulated.s2p", "c.s2p")
    enter(desk, {"parasitics.capacitor": "c.s2p"})
    for name in "c7", "c11":
        bench.board.parts[name].value = "5,6"
    press(desk, desk.calculate)  # which must leave the typed parts alone
    if measurement == [SWEEP]:
        upload(desk, bench.upload, SWEEP.name, SWEEP.read_bytes())
    else:
        bench.dip.value = "423"
    desk.wait()
    built = FOB.replace("[parts]", '[parts]\nc7 = "5.6 pF"\nc11 = "5.6 pF"')
    Path("built.toml").write_text(built + '[parasitics]\ncapacitor = "c.s2p"')
    options = "--design", "built.toml", "--code", 7, "--save", "fitted.toml"
    expected = printed(capsys, "fit", *measurement, *options)
    assert json.loads(json_text(fit.as_json(bench.found))) == expected
    assert bench.found.sections()[0].html() in bench.content.value

    press(desk, bench.adopt)
    adopted, saved = desk.state.fresh.result.design, sx.read_design("fitted.toml")
    assert (adopted, adopted.loop.origin) == (saved, saved.loop.origin)
    assert adopted.warnings == saved.warnings
    assert desk.form.fields["parasitics.capacitor"].control.value == "c.s2p"
    assert bench.board.read()[0].parts == saved.parts


def test_the_benchs_boxes_take_what_the_form_takes(desk):
    bench = desk.bench
    bench.board.parts["c31"].value, bench.dip.value = "0n027", "423M5"
    desk.wait()
    assert (bench.found.design.parts.c31, bench.found.dip.frequency) == (27e-12, 423.5e6)


def test_a_fit_follows_the_parts_and_a_stale_one_cannot_be_adopted(desk):
    bench = desk.bench
    bench.board.parts["c7"].value = "five"
    upload(desk, bench.upload, SWEEP.name, SWEEP.read_bytes())
    assert words(bench.board_faults).startswith('C7: "five"')
    assert bench.found is None
    bench.board.parts["c7"].value = "5.6"  # the sweep is still there
    desk.wait()
    assert bench.found.advice.now.parts.c7 == 5.6e-12
    enter(desk, {"parasitics.esr": "0.3"})
    assert "has changed since this fit" in words(bench.message)
    press(desk, bench.adopt)
    assert not desk.state.design.loop.measured
    press(desk, bench.again)
    bench.parts.value = "as built"
    press(desk, bench.adopt)
    assert desk.state.design.loop.measured
    assert (desk.state.design.parasitics.esr, desk.state.design.parts.c7) == (0.3, 5.6e-12)
    upload(desk, desk.upload, "other.toml", FOB.encode())
    assert (bench.found, desk.state.design) == (None, sx.parse_design(FOB))


@pytest.mark.parametrize(
    ("key", "wrong", "line"),
    [
        ("loop.l1", "5 pF", 'l1 = "58.8 nH"'),
        ("loop.r_radiation", "9 ohm", 'r_radiation = "0.03 ohm"'),  # wrong only beside R1
        ("tolerance.boards", "many", "boards = 1000"),
    ],
)
def test_a_bad_entry_is_marked_at_its_field_under_the_forms_label(desk, key, wrong, line):
    with pytest.raises(ValueError, match=key) as refusal:
        sx.parse_design(FOB.replace(line, f'{key.partition(".")[2]} = "{wrong}"'), "f")
    enter(desk, {key: wrong})
    desk.tabs.selected_index = 2
    press(desk, desk.calculate)
    assert list(marked(desk)) == [key]
    assert marked(desk)[key].startswith(LABELS[key])
    assert wrong in marked(desk)[key]
    assert str(refusal.value).endswith(marked(desk)[key][-20:])
    assert desk.form.fields[key].control.value == wrong
    assert desk.tabs.selected_index == 0
    assert key in form.PAGES[desk.form.page]
    press(desk, desk.undo)
    assert not marked(desk)
    assert desk.state.fresh


def test_a_loop_that_cannot_be_matched_says_so_and_keeps_the_form(desk):
    enter(desk, {"loop.l1": "2"})
    press(desk, desk.calculate)
    assert "too small to match" in marked(desk)["loop.l1"]
    assert desk.form.fields["loop.l1"].control.value == "2 nH"
    assert desk.tabs.selected_index == 0  # though the fault was found after the press
    assert words(desk.notice).endswith("Check “L1”.")
    assert desk.save.report.disabled


def test_a_file_with_a_bad_value_opens_with_it_marked_and_undo_brings_the_form_back(desk):
    Path("bad.toml").write_text(FOB.replace("5 dBm", "5 V") + '[tuner]\nmode = "often"')
    Path("broken.toml").write_text("[loop")
    before = desk.state.draft
    open_file(desk, "broken.toml")
    assert words(desk.notice).startswith("broken.toml: line 1")
    assert desk.state.draft is before
    open_file(desk, "bad.toml")
    assert set(marked(desk)) == {"power", "tuner.mode"}
    press(desk, desk.undo)
    assert desk.form.fields["power"].control.value == "5 dBm"
    assert not desk.notice.value


def test_a_stale_result_is_marked_and_gets_no_report(desk):
    enter(desk, {"title": "Another name"})
    assert not desk.state.stale
    enter(desk, {"power": "6"})
    assert words(desk.notice).startswith("The form has changed")
    for shown in desk.summary, desk.result.content, desk.compare.content:
        assert "sx-stale" in shown.value
    assert desk.save.report.disabled
    desk.save.report.click()  # as a click that was already on its way
    desk.wait()
    assert not Path("out").exists()
    press(desk, desk.calculate)
    assert "sx-stale" not in desk.summary.value
    assert not desk.save.report.disabled


def test_a_result_is_stale_once_a_file_that_it_needs_has_changed(desk):
    shutil.copy(DATA / "capacitor_simulated.s2p", "c.s2p")
    enter(desk, {"parasitics.capacitor": "c.s2p"})
    press(desk, desk.calculate)
    assert desk.state.fresh
    Path("c.s2p").write_text(Path("c.s2p").read_text() + "! measured again\n")
    press(desk, desk.save.report)
    assert desk.state.stale
    assert not Path("out").exists()


@pytest.mark.parametrize("meanwhile", ["stop", "edit"])
def test_long_work_shows_progress_and_is_never_taken_for_a_later_form(desk, monkeypatch, meanwhile):
    half_way, go_on = threading.Event(), threading.Event()

    def slow(design, progress):
        progress(design.boards // 2)
        half_way.set()
        go_on.wait(60)
        return sx.assess(design)

    monkeypatch.setattr(state, "assess", slow)
    enter(desk, {"power": "6"})
    desk.calculate.click()
    assert half_way.wait(60)
    line, stop = desk.state.calculating.widget.children
    assert 'value="0.50"' in line.value
    if meanwhile == "stop":
        stop.click()
    else:
        desk.form.fields["power"].control.value = "7"
    go_on.set()
    desk.wait()
    assert (desk.state.stale, desk.state.calculating.busy) == (True, False)
    assert desk.state.shown.number == (1 if meanwhile == "stop" else 2)


def test_a_fixed_part_is_compared_with_the_chosen_one(desk):
    desk.compare.fields["parts.c7"].control.value = "7,5"
    enter(desk, {"title": "a | <b>", "power": "6"})
    assert desk.form.fields["parts.c7"].control.value == "7,5 pF"
    press(desk, desk.calculate)
    shown = " ".join(words(desk.compare.content).split())
    assert re.search(r"C7 7.5 pF [\d.]+ pF", shown)
    assert shown.endswith("Input No. 2: a | <b> (current) No. 1: Fob Transmit power 6 dBm 5 dBm")
    differing = re.findall('sx-differs"><td>(.*?)<', desk.compare.content.value)
    assert "C7" in differing
    assert "C31" not in differing
    parts = desk.state.fresh.result.design.parts
    press(desk, desk.compare.fix_all)
    assert desk.state.design.parts == parts
    desk.compare.other.label = "No. 1: Fob"
    press(desk, desk.compare.go_back)
    assert desk.state.design == sx.parse_design(FOB)
    assert not desk.state.stale


def test_a_report_comes_with_the_design_as_it_is_built(desk, monkeypatch):
    monkeypatch.setattr(save_page, "report_files", lambda *_: {"report.pdf": b"new"})
    enter(desk, {"title": "Fob 2"})
    press(desk, desk.save.report)
    built = sx.read_design("out/Fob_2/built.toml")
    assert built == desk.state.fresh.result.design.replace(title="Fob 2")
    assert sx.read_design("out/Fob_2/Fob_2.toml").parts.missing == ("c7", "c11")


def test_a_good_board_keeps_its_parts_and_is_told_the_power_that_the_rule_allows(desk):
    radio = {"radio": WITH_RADIO, "radio.rules": "FCC 15.231(b)"}
    enter(desk, {"limits.vswr": "9", **radio})
    for name in "c7", "c11":
        desk.bench.board.parts[name].value = "5.6"
    upload(desk, desk.bench.upload, SWEEP.name, SWEEP.read_bytes())
    above_the_picture = desk.bench.content.value.partition("<img")[0]
    press(desk, desk.bench.adopt)
    result, said = desk.state.fresh.result, words(desk.bench.message)
    assert result.design.parts == sx.Parts(27e-12, 5.6e-12, 5.6e-12, 15e-12)
    assert result.radio.allowed_power in html.unescape(above_the_picture)
    assert "The parts on the board stay. The radio rule blocks" in said
    assert "sx-bad" in desk.bench.message.value
    assert "The radio rule blocks" in words(desk.result.content)


def test_an_empty_box_says_if_the_dimensions_fill_it(desk):
    stray = desk.form.fields["loop.c_stray"].control
    assert stray.placeholder == "0 pF"
    enter(desk, {"outline": ON_BOARD})
    assert stray.placeholder == "from the dimensions"


def test_no_file_is_replaced_without_a_question(desk):
    press(desk, desk.save.design_only)
    for name in "report.pdf", "notes.txt":
        SAVED.with_name(name).write_text("mine")
    press(desk, desk.save.design_only)  # the same design, so its report still holds
    assert not desk.save.question.value
    enter(desk, {"power": "6"})
    assert "has changed since" in words(desk.save.outcome)
    press(desk, desk.save.design_only)
    assert "replace Fob.toml, and delete report.pdf." in words(desk.save.question)
    assert SAVED.read_text() == FOB
    assert desk.save.replace.description == "Replace and delete"
    press(desk, desk.save.replace)
    assert sx.read_design(SAVED) == desk.state.design
    assert {path.name for path in SAVED.parent.iterdir()} == {"Fob.toml", "notes.txt"}


def test_the_sweep_is_saved_with_the_loop_that_was_fitted_to_it(desk):
    def sweeps_saved(draft):
        return {name: data for name, data in save_page.design_files(draft).items() if "/" in name}

    sweep = {f"sweep/{SWEEP.name}": SWEEP.read_bytes()}
    for name in "c7", "c11":
        desk.bench.board.parts[name].value = "5.6"
    upload(desk, desk.bench.upload, SWEEP.name, SWEEP.read_bytes())
    assert not sweeps_saved(desk.state.draft)
    press(desk, desk.bench.adopt)
    press(desk, desk.save.design_only)
    assert (SAVED.parent / "sweep" / SWEEP.name).read_bytes() == SWEEP.read_bytes()
    assert sweeps_saved(restarted(desk).state.draft) == sweep
    reopened = Draft.read(SAVED)
    assert sweeps_saved(reopened.edited({"title": "Another"})) == sweep
    assert not sweeps_saved(reopened.edited({"loop.l1": "60 nH"}))
    desk.bench.dip.value = "430"
    desk.wait()
    press(desk, desk.bench.adopt)
    assert not sweeps_saved(desk.state.draft)


@pytest.mark.parametrize("fault", ["a file appears", "the report fails"])
def test_a_save_that_fails_changes_nothing(desk, monkeypatch, fault):
    def report(*_):
        SAVED.parent.mkdir(parents=True)
        SAVED.with_name("report.pdf").write_text("mine")
        if fault == "the report fails":
            raise OSError(28, "No space left on device")
        return {"report.pdf": b"new"}

    monkeypatch.setattr(save_page, "report_files", report)
    press(desk, desk.save.report)
    assert "sx-bad" in desk.save.message.value
    assert [path.read_text() for path in SAVED.parent.iterdir()] == ["mine"]


def test_the_report_commands_refusal_reaches_the_desk():
    with pytest.raises(ValueError, match=r"^No report was written. a\.toml: frequency is missing"):
        save_page.report_files({"a.toml": b'title = "a"'}, lambda *_: None)


def test_entries_outlive_the_kernel_even_wrong_ones(desk):
    enter(desk, {"power": "six", "loop.width": "33"})
    assert restarted(desk).state.draft == desk.state.draft
    for damaged in "{", "[1, 2, 3, 4]", '[{}, "a", ".", ""]':
        Path("memory.json").write_text(damaged)
        assert state.remembered(Path("memory.json")) is None


def test_the_entries_that_release_1_1_kept_are_taken(desk):
    Path("memory.json").write_text(json.dumps([Draft.parse(FOB).entries, "mine", ".", ""]))
    assert restarted(desk).state.design == sx.parse_design(FOB)


@pytest.mark.parametrize("measurement", ["dip", pytest.param("sweep", marks=pytest.mark.system)])
def test_the_benchs_entries_outlive_the_kernel(desk, measurement):
    board = desk.bench.board
    board.code.value, board.parts["c7"].value, board.parts["c11"].value = 5, "5.6", "5.6"
    if measurement == "dip":
        desk.bench.dip.value = "423"
    else:
        upload(desk, desk.bench.upload, SWEEP.name, SWEEP.read_bytes())
    again = restarted(desk)
    assert (again.bench.board.code.value, again.bench.board.parts["c7"].value) == (5, "5.6 pF")
    assert again.bench.dip.value == desk.bench.dip.value
    assert again.bench.found.answer == desk.bench.found.answer

    press(again, again.bench.take_parts)
    assert again.bench.board.read()[:2] == (again.state.fresh.result.design, 5)
    assert restarted(again).bench.board.code.value == 5
    upload(again, again.upload, "other.toml", FOB.encode())
    assert again.bench.board.code.value == 7


def test_a_wrong_entry_at_the_bench_is_marked_at_once(desk):
    bench, c7 = desk.bench, desk.bench.board.parts["c7"]
    c7.value = "4.3 nH"
    assert words(bench.board_faults).startswith('C7: "4.3 nH" has the wrong unit')
    bench.dip.value = "423 pF"
    assert words(bench.dip_fault).startswith('The dip: "423 pF" has the wrong unit')
    assert ["sx-wrong" in box._dom_classes for box in (c7, bench.dip)] == [True, True]
    c7.value = "4.3"
    assert (c7.value, bench.board_faults.value, c7._dom_classes) == ("4.3 pF", "", ())


def test_adopt_names_the_parts_to_solder(desk):
    before = desk.state.fresh.result.design.parts
    desk.bench.dip.value = "415"
    desk.wait()
    press(desk, desk.bench.adopt)
    offered = words(desk.bench.message)
    after = desk.state.design.parts
    changed = {n.upper(): c for n, c in vars(after).items() if c != getattr(before, n)}
    named = {name: float(pf) * 1e-12 for name, pf in re.findall(r"(C\d+) = (\S+) pF", offered)}
    assert changed
    assert named == pytest.approx(changed, rel=1e-9, abs=0)


def test_a_chosen_part_that_stays_after_a_fit_is_not_called_given(desk):
    enter(desk, {"parts.c31": ""})
    press(desk, desk.calculate)
    chosen = desk.state.fresh.result.design.chosen
    desk.bench.dip.value = "432"
    desk.wait()
    desk.bench.parts.value = "as built"
    press(desk, desk.bench.adopt)
    assert chosen.c31
    assert desk.state.design.chosen == chosen


def test_a_fitted_loop_that_is_widened_is_solved_again(desk):
    drawn = {"loop.width": "28", "loop.height": "15", "loop.trace_width": "1", "loop.r_extra": "2"}
    enter(desk, {"outline": IN_AIR, "numbers": SOLVED, **drawn})
    press(desk, desk.calculate)
    desk.bench.dip.value = "428"
    desk.wait()
    press(desk, desk.bench.adopt)
    fitted = desk.state.design.loop
    enter(desk, {"loop.width": "40"})
    design = desk.state.design
    assert design.loop == sx.design_from_layout(design.layout, sx.F0).loop
    assert design.loop.l1 > 1.2 * fitted.l1
    assert "the loop is calculated again" in words(desk.notice)
    press(desk, desk.undo)
    assert (desk.state.design.loop, desk.notice.value) == (fitted, "")


def test_a_design_that_was_kept_beside_another_goes_on_in_its_own_folder(desk):
    press(desk, desk.save.design_only)
    SAVED.with_name("report.pdf").write_text("of the first")
    enter(desk, {"power": "6"})
    press(desk, desk.save.design_only)
    press(desk, desk.save.keep_both)
    for one in desk, restarted(desk), Desk(Draft.read(Path("out/Fob-2/Fob.toml"))):
        enter(one, {"limits.vswr": str(one.state.draft.entries["limits.vswr"]) + "1"})
        sx.write_design(sx.parse_design(FOB), "out/Fob-2/Fob.toml")
        press(one, one.save.design_only)
        assert f"{Path('out/Fob-2')} will replace Fob.toml." in words(one.save.question)
        press(one, one.save.replace)
        assert sx.read_design("out/Fob-2/Fob.toml") == one.state.design
    assert (SAVED.read_text(), SAVED.with_name("report.pdf").read_text()) == (FOB, "of the first")


def test_a_report_that_has_no_successor_for_a_file_says_delete(desk, monkeypatch):
    monkeypatch.setattr(save_page, "report_files", lambda *call: {"report.pdf": call[2].encode()})
    desk.save.revision.value = "B"
    press(desk, desk.save.report)
    assert SAVED.with_name("report.pdf").read_text() == "B"
    press(desk, desk.compare.fix_all)
    press(desk, desk.calculate)
    press(desk, desk.save.report)
    assert "replace Fob.toml, report.pdf, and delete built.toml." in words(desk.save.question)


def test_what_was_saved_is_not_said_of_another_design(desk):
    press(desk, desk.save.design_only)
    assert words(desk.save.message).startswith("Saved in")
    upload(desk, desk.upload, "other.toml", FOB.encode())
    assert not desk.save.message.value
    assert "Nothing is saved yet" in words(desk.save.outcome)


def test_an_uploaded_board_is_drawn_solved_kept_and_saved(desk):
    page, ends, steps = desk.form, desk.form.ends, []
    desk.state.reading.line.observe(lambda change: steps.append(change["new"]), "value")
    enter(desk, {"loop.r_radiation": "", "board.cell": "CR2032"})
    upload(desk, page.upload, BOARD.name, BOARD.read_bytes())
    bare = page.drawing.value
    assert "<img" in bare
    assert words(ends.error).startswith("Choose the pads")
    ends.menus[0].value, ends.boxes[1].value = "C7.2", "C11.3"
    desk.wait()
    assert "Did you mean C11.1, C11.2?" in words(ends.error)
    assert page.drawing.value != bare  # with the first end marked
    ends.menus[1].value = "C11.1"
    desk.wait()
    design = desk.state.design
    assert design.layout == sx.PcbLayout(sx.read_pcb(BOARD), ("C7.2", "C11.1"))
    assert design.loop.l1 == sx.solve_loop(design.layout, sx.F0).l1
    assert any("Solving the board at 433.92 MHz" in step for step in steps)
    assert "keyfob.kicad_pcb: " in words(page.drawing)
    assert "sx-bad" not in desk.notice.value
    assert restarted(desk).state.design == design

    press(desk, desk.save.design_only)
    copy = SAVED.parent / "pcb" / BOARD.name
    assert (copy.read_bytes(), sx.read_design(SAVED)) == (BOARD.read_bytes(), design)
    copy.unlink()
    open_file(desk, SAVED.as_posix())
    assert desk.state.design.loop == design.loop
    assert "was not found" in words(page.numbers)


def test_gerber_files_take_points_and_a_folder_of_them_is_saved_whole(desk):
    upload(desk, desk.form.upload, GERBERS.name, GERBERS.read_bytes())
    pads = [sx.read_pcb(BOARD).place(name) for name in ("C7.2", "C11.1")]
    for box, pad in zip(desk.form.ends.boxes, pads, strict=True):
        box.value = f"{pad.x:g},{-pad.y:g}"
    with zipfile.ZipFile(GERBERS) as archive:
        archive.extractall("plots")
    enter(desk, {"loop.pcb": "plots"})
    press(desk, desk.save.design_only)
    assert sx.read_design(SAVED) == desk.state.design
    assert desk.state.design.layout.pcb.checksum == sx.read_pcb(GERBERS).checksum


def test_gerber_files_with_no_names_offer_the_loops_pads_as_points(desk):
    plain = io.BytesIO()
    with zipfile.ZipFile(GERBERS) as named, zipfile.ZipFile(plain, "w") as archive:
        for name in named.namelist():
            archive.writestr(name, re.sub(rb"%TO\.P.*", b"", named.read(name)))
    upload(desk, desk.form.upload, "plain.zip", plain.getvalue())
    points = ["112.20,-113.60", "114.80,-113.60"]  # C7.2 and C11.1
    assert [value for _, value in desk.form.ends.menus[0].options] == ["", *points]
    assert "; ".join(points) in words(desk.form.ends.error)


def test_a_refusal_of_the_ends_names_them_as_the_form_does(desk):
    upload(desk, desk.form.upload, BOARD.name, BOARD.read_bytes())
    (name,) = re.findall("Check “(.*)”", words(desk.notice))
    assert words(desk.form.ends.widget.children[0]) == name


def test_results_name_the_forms_fields_and_no_keys(desk):
    enter(desk, {"title": "r_series = 0", "radio": WITH_RADIO, "radio.rules": "EN 300 220"})
    enter(desk, {"limits.vswr": "1.2", "limits.min_yield": "99", "limits.pin_voltage": "4 Vp"})
    press(desk, desk.calculate)
    desk.bench.dip.value = "415"
    desk.wait()
    seen = words(desk.bench.content)
    for section in result_page.SECTIONS:
        desk.result.menu.value = section
        seen += words(desk.result.content)
    assert "r_series = 0: FAIL" in seen  # the user's own words stay
    assert "and give “Source impedance”." in seen
    seen = seen.replace("r_series = 0", "")
    assert not [name for name in LABELS if "." in name and name in seen]
    assert not re.findall(r"\[[a-z]+\]|\b[a-z]+_[a-z]+\b|\b[a-z]+ = ", seen)


def test_the_sets_to_adopt_say_what_each_is_for(desk):
    desk.bench.dip.value = "415"
    desk.wait()
    labels = {name: label for label, name in desk.bench.parts.options}
    assert "for this board" in labels["single"]
    assert "for production" in labels["full set"]


def test_old_uploads_go_at_the_next_start_unless_they_are_in_use(desk):
    upload(desk, desk.form.upload, "old.brd", b"old")
    upload(desk, desk.form.upload, "in_the_form.brd", b"form")
    upload(desk, desk.bench.upload, "at_the_bench.s1p", b"bench")
    sx.write_files({Path("out/.uploads/mine/notes.txt"): "mine"})
    for folder in Path("out/.uploads").iterdir():
        os.utime(folder, (0, 0))
    keep_upload("recent.s1p", b"recent")
    restarted(desk)
    left = {file.stem for file in Path("out/.uploads").glob("*/*")}
    assert left == {"in_the_form", "at_the_bench", "notes", "recent"}


def test_a_file_that_is_no_board_is_refused_at_its_field(desk):
    upload(desk, desk.form.upload, "fob.brd", b"<eagle>")
    assert re.match("Layout file: fob.brd: .* Export Gerber", marked(desk)["loop.pcb"])
    press(desk, desk.undo)
    assert desk.state.design == sx.parse_design(FOB)

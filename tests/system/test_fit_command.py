"""`sigmax fit`, and the upload of chapter 12, on the shipped samples."""

import json
import re
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from simulated_sweeps import (
    BOARD,
    DATA,
    NOISE,
    board_sweep,
    gamma,
    measured,
    touchstone,
    with_parts,
)

import sigmax_lib as sx
from sigmax_lib.book.charts.sweep_charts import coupling_chart, findings_view, fit_by_hand
from sigmax_lib.book.desk import sweep_desk
from sigmax_lib.cli import main
from sigmax_lib.designer.text import parts_text

BARE, ASSEMBLED, DESIGN = (
    str(DATA / name)
    for name in ("bare_loop_simulated.s1p", "board_simulated.s1p", "bench_board.toml")
)


@pytest.fixture
def design(tmp_path):
    """The sample's design, with few boards."""
    sx.write_design(sx.read_design(DESIGN).replace(boards=1000), tmp_path / "board.toml")
    return str(tmp_path / "board.toml")


def fit_json(capsys, *words):
    assert main(["fit", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def test_the_samples_are_what_their_headers_say(ngspice):
    housed = sx.read_design(DESIGN).replace(loop=sx.Loop(3.1, 61e-9))
    f, s11 = board_sweep(ngspice, housed, 7, 380e6, 480e6, 401)
    board, bare = sx.read_sweep(ASSEMBLED), sx.read_sweep(BARE)
    errors = (
        board.s[:, 0, 0] - measured(f, s11, delay=0.6e-9, noise=0),
        bare.s[:, 0, 0] - gamma(3.44 + 2j * np.pi * bare.f * 58.8e-9),
    )
    assert np.sqrt(np.mean(np.abs(errors) ** 2, axis=1) / 2) == pytest.approx(NOISE, rel=0.06)
    for path in DATA.glob("*.s1p"):
        assert path.read_text().startswith("! SIMULATED")


def test_a_board_as_json(capsys, design):
    found = fit_json(capsys, ASSEMBLED, "--design", design, "--code", 7)
    assert abs(found["r1"] - 3.1) < 3 * found["r1_sigma"] < 0.01
    assert abs(found["l1"] - 61e-9) < 3 * found["l1_sigma"] < 1e-11
    assert (found["warnings"], found["trusted"]) == ([], True)
    assert found["advice"]["single"]["parts"]["c11"] == 5.1e-12


def test_the_text_begins_with_the_one_set_that_is_saved(capsys, design, tmp_path):
    saved = tmp_path / "next.toml"
    assert main(["fit", ASSEMBLED, "--design", design, "--code", "7", "--save", str(saved)]) == 0
    out, err = capsys.readouterr()
    status, solder, *_ = out.splitlines()
    assert status.startswith("board_simulated.s1p: TRUSTED FIT")
    assert solder.split(maxsplit=1) == ["Solder", parts_text(sx.read_design(saved).parts)]
    assert "61.00 ± 0.15 nH" in out
    assert "Single change" not in out
    assert len((out + err).splitlines()) <= 25


def test_many_warnings_fit_one_screen_and_full_has_them_all(capsys, design):
    radio = sx.Radio("FCC 15.231(b)")
    wrong = sx.read_design(design).replace(parts={"c31": 24e-12}, loop={"r_radiation": 0.03})
    sx.write_design(wrong.replace(radio=radio), design)
    found = sx.examine_file(ASSEMBLED, sx.read_design(design), 7)
    printed = []
    for flags in [], ["--full"]:
        assert main(["fit", ASSEMBLED, "--design", design, "--code", "7", *flags]) == 0
        printed.append(capsys.readouterr().out)
    assert printed == [f"{found}\n", f"{found.full()}\n"]
    assert len(printed[0].splitlines()) <= 25
    short, full = (" ".join(text.split()) for text in printed)
    assert found.fit.warnings[0] in short
    assert all(one in full for one in (*found.warnings, *found.notes, *found.advice.sentences))


def test_a_fit_at_another_frequency_leaves_the_carrier_and_the_parts(capsys, design, tmp_path):
    words = [ASSEMBLED, "--design", design, "--code", 7, "--save"]
    fit_json(capsys, *words, tmp_path / "a.toml")
    found = fit_json(capsys, *words, tmp_path / "b.toml", "--frequency", "425MHz")
    assert found["frequency"] == 425e6
    assert (tmp_path / "b.toml").read_text() == (tmp_path / "a.toml").read_text()


def test_a_set_that_the_detector_cannot_read_is_not_recommended(ngspice):
    design = sx.Design(868.3e6, sx.Loop(3, 18.375e-9), boards=2000)
    blind = with_parts(design, c31=11, c7=3, c11=6.8, c40=51)
    found = sx.examine_sweep(*board_sweep(ngspice, blind, 7, 780e6, 960e6), blind, 7)
    assert found.advice.now.suits(design.limits)
    assert found.advice.now.out_of_range == 1
    assert found.recommended().out_of_range < 0.05
    assert found.adopted().parts.c40 < 51e-12


def test_a_dip_alone_gives_the_same_part_and_is_saved_as_not_measured(capsys, design, tmp_path):
    saved = tmp_path / "next.toml"
    found = fit_json(capsys, "--dip", "423MHz", "--design", design, "--code", 7, "--save", saved)
    assert found.keys() == fit_json(capsys, BARE).keys()
    assert (found["r1"], found["trusted"], found["resonance"]) == (None, False, 423e6)
    assert found["l1"] == pytest.approx(61e-9, rel=1e-3, abs=0)
    assert found["advice"]["single"]["parts"]["c11"] == 5.1e-12
    loop = sx.read_design(saved).loop
    assert (loop.r1, loop.l1, loop.measured) == (3.44, found["l1"], False)


def test_a_saved_fit_is_measured_and_replaces_no_file_unasked(capsys, design, tmp_path):
    saved = tmp_path / "next.toml"
    saved.write_text("mine")
    words = [ASSEMBLED, "--design", design, "--code", "7", "--save", str(saved)]
    assert main(["fit", *words]) == 2
    assert saved.read_text() == "mine"
    found, after = fit_json(capsys, *words, "--force"), sx.read_design(saved)
    assert (after.loop.r1, after.loop.l1, after.loop.measured) == (found["r1"], found["l1"], True)
    assert vars(after.parts) == found["advice"]["full_set"]["parts"]
    assert "fitted to board_simulated.s1p, a sweep of an assembled board" in after.loop.origin
    assert main(["fit", BARE, *words[1:], "--force"]) == 2  # no board, so no loop to save
    assert "was not written" in capsys.readouterr().err
    assert sx.read_design(saved) == after


def test_the_saved_parts_are_those_asked_for_and_are_named(capsys, design, tmp_path):
    saved = tmp_path / "next.toml"
    words = ["--dip", "423MHz", "--design", design, "--code", "7", "--save", str(saved)]
    assert main(["fit", *words, "--parts", "single"]) == 0
    assert vars(sx.read_design(saved).parts) == vars(sx.read_design(design).parts) | {
        "c11": 5.1e-12
    }
    assert re.search("Solder .*C11 5.1 pF", capsys.readouterr().out)


def test_a_board_that_suits_production_keeps_its_parts(capsys, design, tmp_path):
    lenient, saved = sx.read_design(design).replace(limits={"vswr": 9}), tmp_path / "next.toml"
    sx.write_design(lenient, design)
    found = fit_json(capsys, ASSEMBLED, "--design", design, "--code", 7, "--save", saved)
    assert vars(lenient.parts) != found["advice"]["full_set"]["parts"]
    assert sx.read_design(saved).parts == lenient.parts


def test_parts_from_a_fit_that_is_not_trusted_are_not_to_be_soldered(capsys, design, tmp_path):
    sx.write_design(sx.read_design(design).replace(parts={"c31": 24e-12}), design)
    words = ["--design", design, "--code", "7", "--save", str(tmp_path / "next.toml")]
    assert main(["fit", ASSEMBLED, *words]) == 0
    said, on_saving = capsys.readouterr()
    assert ("NOT TRUSTED" in said, "Solder" in said) == (True, False)
    assert ("not trusted" in on_saving, "--parts" in said) == (True, False)


@pytest.mark.parametrize(("min_yield", "offered"), [(0.01, True), (0.98, False)])
def test_a_set_with_less_to_solder_is_named_if_it_would_do(
    capsys, design, tmp_path, min_yield, offered
):
    sx.write_design(sx.read_design(design).replace(limits={"min_yield": min_yield}), design)
    words, saved = [ASSEMBLED, "--design", design, "--code", "7"], tmp_path / "next.toml"
    assert main(["fit", *words]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert ("Changing C11 from 5.6 to 5.1 pF is enough" in said) == offered
    if offered:
        assert main(["fit", *words, "--save", str(saved), "--parts", "fewest"]) == 0
        assert sx.read_design(saved).parts == replace(sx.read_design(design).parts, c11=5.1e-12)


@pytest.mark.parametrize("min_yield", [0.01, 1])
def test_a_single_change_that_will_not_do_for_production_says_so(design, min_yield):
    board = sx.read_design(design).replace(limits={"min_yield": min_yield})
    advice = sx.examine_file(ASSEMBLED, board, 7).advice
    assert (advice.fewest is not None) == (min_yield == 1)
    assert 0.01 < advice.single.yield_ < 1
    assert ("for this board only" in advice.sentences[0]) == (min_yield == 1)


def test_a_delay_is_taken_out(capsys, tmp_path):
    f, path = np.linspace(400e6, 470e6, 101), tmp_path / "a.s1p"
    path.write_text(
        touchstone(f, measured(f, gamma(2 + 2j * np.pi * f * 60e-9), 0, 20e-12, noise=0))
    )
    assert not fit_json(capsys, path)["trusted"]
    found = fit_json(capsys, path, "--delay", "20ps")
    assert (found["l1"], found["trusted"]) == (pytest.approx(60e-9, rel=1e-5, abs=0), True)


def test_a_bare_loop_at_a_given_frequency_or_at_its_designs(capsys):
    found = fit_json(capsys, BARE, "--frequency", "400 MHz")
    assert (found["frequency"], found["delay"], found["advice"]) == (400e6, None, None)
    assert found["l1"] == pytest.approx(58.8e-9, rel=1e-3, abs=0)
    found = fit_json(capsys, BARE, "--design", DATA / "keyfob_434.toml")
    assert found["frequency"] == 433.92e6
    assert found["advice"]["full_set"]["meets_limits"]


def test_a_resonant_sweep_alone_gives_its_resonance_and_no_loop(capsys):
    found = fit_json(capsys, ASSEMBLED)
    assert (found["r1"], found["l1"], found["trusted"]) == (None, None, False)
    assert found["resonance"] == pytest.approx(423e6, rel=1e-3)
    assert (found["coupling"], found["other_dips"]) == ("under", [])
    assert found["bandwidth"] == found["resonance"] / found["loaded_q"]
    assert "give its design and its tuner code" in found["warnings"][0]


def test_the_readers_warnings_come_first(capsys, tmp_path):
    f = np.linspace(400e6, 470e6, 101)
    path = tmp_path / "schleife ü.s1p"
    path.write_text(touchstone(f, measured(f, gamma(0.3 + 2j * np.pi * f * 60e-9))))
    above_one, unresolved = fit_json(capsys, path)["warnings"]
    assert "|S11| is above 1" in above_one
    assert "below what a VNA resolves" in unresolved


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([ASSEMBLED, "--design", DESIGN], "Give the code (--code)"),
        ([ASSEMBLED, "--code", "7"], "--code needs --design"),
        ([ASSEMBLED, "--design", DESIGN, "--code", "16"], "0 to 15"),
        ([ASSEMBLED, "--design", str(DATA / "keyfob_434.toml"), "--code", "7"], "under [parts]"),
        ([], "Give either"),
        ([ASSEMBLED, "--dip", "423MHz", "--design", DESIGN], "Give either"),
        (["--dip", "423MHz"], "--dip needs --design"),
        (["--dip", "423", "--design", DESIGN, "--code", "7"], "--dip"),
        (["--dip", "423MHz", "--design", DESIGN, "--delay", "1ns"], "does not go with --dip"),
        ([ASSEMBLED, "--design", DESIGN, "--code", "7", "--delay", "1ns"], "for a bare loop"),
        (
            ["--dip", "423MHz", "--design", DESIGN, "--frequency", "425MHz", "--save", "no.toml"],
            "keeps its carrier",
        ),
        ([BARE, "--delay", "3mm"], "is a length, not a time"),
        ([BARE, "--save", "never.toml"], "--save needs --design"),
        ([BARE, "--parts", "single"], "Give --save too"),
        ([BARE, "--frequency", "434"], "--frequency"),
        ([BARE, "--frequency", "0 MHz"], "above zero"),
        ([BARE + ".missing"], "missing"),
        ([DESIGN], "bench_board.toml"),
    ],
)
def test_bad_input_gets_one_message(capsys, words, message):
    assert main(["fit", *words]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_the_figure_holds_the_data_the_model_and_their_difference():
    sweep = sx.read_sweep(ASSEMBLED)
    smith, _, residual = findings_view(sx.examine_sweep(sweep.f, sweep.s, BOARD, 7)).plots
    data, model, magnified = (series.x + 1j * series.y for series in smith.series)
    assert data == pytest.approx(sweep.s[:, 0, 0])
    assert residual.series[0].y + 1j * residual.series[1].y == pytest.approx(data - model)
    assert magnified == pytest.approx((data - model) * int(smith.series[2].label.split()[-1]))


def test_the_fit_by_hand_reaches_the_noise():
    sweep = sx.read_sweep(ASSEMBLED)
    view = fit_by_hand(sweep.f, sweep.s, BOARD, 7).draw({"r1": 3.1, "l1": 61e-9, "delay": 6e-10})
    assert "misses S11 by 0.003 RMS" in view.results


@pytest.fixture
def screen(monkeypatch):
    """What the desk shows below its controls: the picture, and the report."""
    places = []

    def show_replaceable(output, *_):
        place = len(places)
        places.append(output[0])
        return lambda new: places.__setitem__(place, new[0])

    monkeypatch.setattr(sweep_desk, "show_replaceable", show_replaceable)
    return places


def upload(desk, name, content, kind=""):
    file = {"name": name, "type": kind, "size": len(content), "content": memoryview(content)}
    desk.upload.value = [file | {"last_modified": datetime.now(UTC)}]


def test_an_upload_redraws_and_a_bad_one_shows_its_message_in_place(screen):
    desk = sweep_desk.SweepDesk(sx.read_sweep(ASSEMBLED), BOARD, 7, read_upload=sx.parse_sweep)
    desk._ipython_display_()
    first = screen[0]["image/png"]
    assert screen[1]["text/plain"] == str(desk.findings)

    upload(desk, "huge.s1p", b"", "too-large/14200000")
    assert "huge.s1p is too large to upload: it has 14.2 MB" in desk.status.value
    assert screen[0]["image/png"] == first

    upload(desk, "<img src=x> $a$.s1p", b"# MHz S RI R 50\n")
    assert (list(screen[0]), screen[1]["text/plain"]) == (["text/plain"], "")
    assert screen[0]["text/plain"].startswith("<img src=x> $a$.s1p: ")
    assert "<img" not in desk.status.value

    upload(desk, "bare.s1p", (DATA / BARE).read_bytes())
    assert "fitted without a code" in " ".join(screen[1]["text/plain"].split())
    desk.code.label = "a bare loop"
    assert screen[0]["image/png"] != first
    assert desk.findings.fit.l1 == pytest.approx(58.8e-9, rel=1e-3, abs=0)
    desk.delay.value = "4,8"
    assert desk.findings.fit.delay == 4.8e-12

    f = np.linspace(400e6, 470e6, 101)
    lossless = touchstone(f, measured(f, gamma(2j * np.pi * f * 60e-9))).encode()
    upload(desk, "<b>.s1p", lossless)
    assert "<b>.s1p: |S11| is above 1" in screen[1]["text/plain"]
    assert "<b>" not in desk.findings._repr_markdown_()

    desk.frequency.value = "-1"
    assert "above zero" in screen[0]["text/plain"]


def test_the_desk_fits_against_the_parts_and_the_code_that_it_shows(screen):
    desk = sweep_desk.SweepDesk(ASSEMBLED, with_parts(BOARD, c31=22).replace(boards=200), 3)
    desk._ipython_display_()
    c31 = desk.board.parts["c31"]
    assert (c31.value, desk.findings.trusted) == ("22 pF", False)
    for typed, message in ("", "C31 is empty"), ("27 nH", "C31"):
        c31.value = typed
        assert screen[0]["text/plain"].startswith(message)
    c31.value, desk.code.value = "27,0", 7
    assert desk.findings.fit.l1 == pytest.approx(61e-9, rel=1e-4, abs=0)
    assert desk.findings.trusted


def test_what_chapter_12_says_to_try():
    design, sweep = sx.read_design(DESIGN), sx.read_sweep(ASSEMBLED)
    wrong_code = sx.fit_board(sweep.f, sweep.s, design, 0)
    assert wrong_code.trusted
    assert wrong_code.l1 > 1.01 * 61e-9
    chart = coupling_chart(design, "")
    for c31, r1, words in (18, 3.44, "1.6., over"), (31, 3.44, "1.6., under"), (18, 6, "critical"):
        assert re.search(words, chart.draw({"c31": c31 * 1e-12, "r1": r1}).results)

"""`sigmax fit`, and the upload of chapter 12, on the shipped samples."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest
from simulated_sweeps import BOARD, DATA, NOISE, board_sweep, gamma, measured, touchstone

import sigmax_lib as sx
from sigmax_lib.cli import main
from sigmax_lib.display.chapters import sweep_desk
from sigmax_lib.display.chapters.sweep_charts import findings_view, fit_by_hand

BARE, ASSEMBLED, DESIGN = (
    str(DATA / name)
    for name in ("bare_loop_simulated.s1p", "board_simulated.s1p", "bench_board.toml")
)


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


def test_a_board_as_json(capsys):
    found = fit_json(capsys, ASSEMBLED, "--design", DESIGN, "--code", 7)
    assert abs(found["r1"] - 3.1) < 3 * found["r1_sigma"] < 0.01
    assert abs(found["l1"] - 61e-9) < 3 * found["l1_sigma"] < 1e-11
    assert (found["warnings"], found["trusted"]) == ([], True)
    assert found["advice"]["single"]["parts"]["c11"] == 5.1e-12


def test_the_text_ends_with_the_answer_for_the_bench(capsys):
    assert main(["fit", ASSEMBLED, "--design", DESIGN, "--code", "7"]) == 0
    single, full_set, _ = capsys.readouterr().out.splitlines()[-3:]
    assert "change C11 from 5.6 to 5.1 pF: VSWR 5.3 becomes 1.2, code 0" in single
    assert full_set.startswith("Best full set")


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


def test_an_upload_redraws_and_a_bad_one_shows_its_message_in_place(monkeypatch):
    screen = []

    class Place:
        def __init__(self, data, **_):
            self.data = data
            screen.append(self)

        def update(self, data, **_):
            self.data = data

    def upload(name, content):
        file = {"name": name, "type": "", "size": len(content), "content": memoryview(content)}
        desk.upload.value = [file | {"last_modified": datetime.now(UTC)}]

    monkeypatch.setattr(sweep_desk, "display", Place)
    desk = sweep_desk.SweepDesk(sx.read_sweep(ASSEMBLED), BOARD, 7, read_upload=sx.parse_sweep)
    desk._ipython_display_()
    picture, report = screen
    first = picture.data["image/png"]
    assert "change C11" in report.data["text/plain"]

    upload("<img src=x> $a$.s1p", b"# MHz S RI R 50\n")
    assert (list(picture.data), report.data["text/plain"]) == (["text/plain"], "")
    assert picture.data["text/plain"].startswith("<img src=x> $a$.s1p: ")
    assert "<img" not in desk.status.value

    upload("bare.s1p", (DATA / BARE).read_bytes())
    assert "fitted without a code" in " ".join(report.data["text/plain"].split())
    desk.code.label = "a bare loop"
    assert picture.data["image/png"] != first
    assert desk.findings.fit.l1 == pytest.approx(58.8e-9, rel=1e-3, abs=0)

    f = np.linspace(400e6, 470e6, 101)
    upload("lossless.s1p", touchstone(f, measured(f, gamma(2j * np.pi * f * 60e-9))).encode())
    assert "lossless.s1p: |S11| is above 1" in report.data["text/plain"]

    desk.megahertz.value = -1
    assert "above zero" in picture.data["text/plain"]

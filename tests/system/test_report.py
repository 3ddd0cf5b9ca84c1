"""`sigmax report`: the document, and the files beside it as other programs read them."""

import csv
import io
import math
import re
import subprocess
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import nbformat
import numpy as np
import pytest
import skrf
from notebook_tools import Page, pdf_pages, pdf_words
from test_modes import CASES, FOB

import sigmax_lib as sx
from benchmarks.lab_browser import open_browser
from sigmax_lib.book.charts import report as report_parts
from sigmax_lib.cli import main
from sigmax_lib.designer.files.handover import handover_files
from sigmax_lib.designer.text import parts_text

DATA = Path(__file__).resolve().parents[2] / "notebooks" / "data"
FILES = {"report.html", "report.pdf", "parts.csv", "circuit.cir", "circuit.s1p"}
TITLE = "=1+1 <i>Schlüssel</i> #2 $x$ *neu* | @a\n.end \\\\"
ON_ONE_LINE = TITLE.replace("\n", " ")
FAILING = f"""
title = '''{TITLE}'''
frequency = "868.3 MHz"
[loop]
width = "14 mm"
height = "9 mm"
trace_width = "1 mm"
r1 = "0.9 ohm"
l1 = "30 nH"
measured = true
warnings = {[f"Remark {k}. {'Many words. ' * 15}" for k in range(12)]}
[parts]
c31 = "27 pF"
c7 = "2.2 pF"
c11 = "2.4 pF"
c40 = "0 pF"
[parasitics]
c_feed = "0.4 pF"
c_pin = "0.3 pF"
[tolerance]
boards = 3000
seed = 77
"""


@pytest.fixture(scope="module")
def passing(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    assert (
        main(["report", str(DATA / "keyfob_315.toml"), "-o", str(folder), "--revision", TITLE]) == 0
    )
    return folder


@pytest.fixture(scope="module")
def failing(tmp_path_factory):
    folder = tmp_path_factory.mktemp("für Kunden")
    file = folder / "$a$ #1 ü.toml"
    file.write_text(FAILING, encoding="utf-8")
    sx.write_files({folder / "out" / "bench_parts.csv": "from before the loop was measured"})
    with redirect_stdout(io.StringIO()) as said, redirect_stderr(said):
        assert main(["report", str(file), "-o", str(folder / "out")]) == 1
    assert "Removed the earlier bench_parts.csv" in said.getvalue()
    assert said.getvalue().splitlines()[-1].startswith("FAIL")
    return folder / "out"


def first_page(folder):
    return " ".join(pdf_pages((folder / "report.pdf").read_bytes())[0].split())


def test_page_one_has_what_a_customer_signs(passing):
    assert {path.name for path in passing.iterdir()} == FILES | {
        "bench_parts.csv",
        "loop.kicad_mod",
    }
    result, page = sx.assess(sx.read_design(DATA / "keyfob_315.toml")), first_page(passing)
    erp = f"about {result.production.erp_99:.0f} dBm e.r.p."
    assert page.index("Verdict: PROVISIONAL PASS") < page.replace("−", "-").index(erp)
    for words in "Largest risk", "U 28 × 16 mm", "C0G", f"Revision: {ON_ONE_LINE}", "Approved by":
        assert words in page
    assert re.search(r"Date: 20\d\d-\d\d-\d\d", page)
    for verdict in (one for one in result.verdicts if one.limit < math.inf):
        assert f"{verdict.value_text} {verdict.limit_text} ok" in page.replace("−", "-")
    assert f"FEAT.ANTN[3:0] = 0b{result.chosen_code:04b}" in page
    with (passing / "parts.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    listed = {row["part"].lower(): float(row["farads"]) for row in rows}
    assert listed == pytest.approx(result.design.part_values(), rel=1e-6, abs=0)
    for row in rows:
        assert f"{row['part']} {row['value']} {row['tolerance']}" in page


def test_failing_design_says_so_on_page_one(failing):
    assert {path.name for path in failing.iterdir()} == FILES | {"loop.kicad_mod"}
    page = first_page(failing)
    assert "Verdict: FAIL" in page
    assert "MISSED" in page
    assert "not fitted" in page
    assert "Approved by" in page  # although the warnings need more than a page


@pytest.mark.parametrize("report", ["passing", "failing"])
def test_four_pages_are_complete_and_the_whole_has_at_most_nine(request, report):
    pages = pdf_pages((request.getfixturevalue(report) / "report.pdf").read_bytes())
    assert len(pages) <= 9
    titles = "Verdict", "The match", "On the bench", "Assumptions", "Appendix: the calculation"
    assert all(title in page[:400] for title, page in zip(titles, pages, strict=False))


@pytest.mark.parametrize("report", ["passing", "failing"])
def test_the_calculation_and_the_design_file_each_stay_on_one_page(request, report):
    pages = pdf_pages((request.getfixturevalue(report) / "report.pdf").read_bytes())
    assert "With the real parts" in pages[4]
    assert "Appendix: production" in pages[5][:400]
    (listing,) = (page for page in pages if "format = 1" in page)
    assert ("[radio]" if report == "passing" else "seed = 77") in listing


def test_the_largest_risk_has_the_same_yield_on_pages_one_and_four(passing):
    risk = re.search(r"With (an? [^,]+), the weakest .*? yield is (\S+ %)", first_page(passing))
    table = " ".join(pdf_pages((passing / "report.pdf").read_bytes())[3].split())
    assert re.search(rf"{re.escape(risk[1])} \S+ dB {risk[2]}", table)


@pytest.mark.parametrize("report", ["passing", "failing"])
def test_no_table_is_wider_than_a_phone(request, chromium, report):
    with open_browser(chromium) as browser:
        page = browser.new_page(viewport={"width": 360, "height": 800})
        page.goto((request.getfixturevalue(report) / "report.html").as_uri())
        excess = page.locator("html, table").evaluate_all(
            "all => all.map(one => one.scrollWidth - one.clientWidth)"
        )
    assert len(excess) > 8
    assert max(excess) <= 1


def test_report_ends_with_what_reproduces_it_and_shows_no_code(failing):
    words = pdf_words((failing / "report.pdf").read_bytes())
    assert f"version {sx.__version__}, with 3,000 boards and seed 77" in words
    assert words.index("seed = 77") > words.index("What the model leaves out")
    assert "parasitics.r_tuner 2.5 ohm default assumed" in words
    assert "tolerance.seed" not in words  # no input stands twice
    assert not re.search(r"\\frac|sx\.|The design report", words)


@pytest.mark.parametrize("report", ["passing", "failing"])
def test_ngspice_and_scikit_rf_agree_with_the_report(request, ngspice, report):
    folder = request.getfixturevalue(report)
    done = subprocess.run(
        [ngspice, "-b", "circuit.cir"],
        cwd=folder,
        capture_output=True,
        errors="replace",
        check=True,
    )
    assert not re.search("(?i)error|warning", done.stdout + done.stderr)
    rows = np.array(
        [line.split() for line in done.stdout.splitlines() if re.match(r"\d+\t", line)], dtype=float
    )
    emf = float(re.search(r" AC (\S+)", (folder / "circuit.cir").read_text(encoding="utf-8"))[1])
    gamma = 2 * rows[:, 2] * np.exp(1j * rows[:, 3]) / emf - 1
    network = skrf.Network()
    network.read_touchstone(str(folder / "circuit.s1p"))
    np.testing.assert_allclose(network.f, rows[:, 1], rtol=1e-6)
    np.testing.assert_allclose(network.s[:, 0, 0], gamma, atol=2e-5)

    words = pdf_words((folder / "report.pdf").read_bytes())
    chosen = re.search(r"pF (\S+) ([+−-]) j(\S+) ohm (\S+) (\S+) V \S+ dB \S+ % chosen", words)
    z = complex(float(chosen[1]), float(chosen[2].replace("−", "-") + chosen[3]))
    assert network.z[200, 0, 0] == pytest.approx(z, abs=0.071)
    assert network.s_vswr[200, 0, 0] == pytest.approx(float(chosen[4]), abs=0.0051)
    assert rows[200, 4] == pytest.approx(float(chosen[5]), abs=0.00051)


def test_title_and_file_name_stay_text(failing):
    page = Page((failing / "report.html").read_bytes())
    assert ON_ONE_LINE in page.words
    assert "$a$ #1 ü.toml" in page.words
    assert not page.all("i")
    assert ON_ONE_LINE in first_page(failing)
    with (failing / "parts.csv").open(encoding="utf-8-sig", newline="") as file:
        assert {row["design"] for row in csv.DictReader(file)} == {f"'{ON_ONE_LINE}"}
    assert ON_ONE_LINE in (failing / "circuit.cir").read_text(encoding="utf-8").splitlines()[0]
    in_ascii = ON_ONE_LINE.replace("ü", "\\xfc")
    assert in_ascii in (failing / "circuit.s1p").read_text(encoding="ascii").splitlines()[0]


def chapter_13(design, monkeypatch, tmp_path, figures=False):
    """The report's text. Its steps hold themselves to the library, with asserts."""
    said = []
    monkeypatch.setattr(
        report_parts,
        "display",
        lambda data, **_: said.append(
            data["text/plain"] if isinstance(data, dict) else getattr(data, "caption", repr(data))
        ),
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SIGMAX_DESIGN", "a.toml")
    sx.write_design(design.replace(boards=300), "a.toml")
    names = {}
    for cell in nbformat.read(DATA.parent / "13_design_report.ipynb", 4).cells:
        if cell.cell_type != "code":
            said.append(cell.source * ("workbook-only" not in cell.metadata.get("tags", ())))
        elif figures or not cell.source.startswith("report."):
            exec(cell.source, names)
    return "\n".join(said)


@pytest.mark.parametrize(
    "case",
    [
        "capacitive source",
        "another bank",
        "pin end",
        "unequal arms",
        "a load, another source",
        "a wire for C7",
    ],
)
def test_the_steps_keep_the_source_the_bank_the_resistor_and_the_stray(case, monkeypatch, tmp_path):
    design = FOB.replace(**CASES[case]).replace(loop={"measured": True}, limits={"min_yield": 0})
    text, table = chapter_13(design, monkeypatch, tmp_path), sx.design_codes(design)
    assert f"= {table.when_tuned(table.pin_v_peak):.3f}\\,\\mathrm{{V}}$$" in text
    assert f"= {sx.watts_to_dbm(sx.radiated_power(design).erp):.1f}\\,\\mathrm{{dBm}}" in text
    assert (tmp_path / "out" / "a" / "circuit.cir").exists()


def test_a_fitted_design_shows_its_sweep_and_that_its_new_parts_are_not_confirmed(
    monkeypatch, tmp_path
):
    built = sx.read_design(DATA / "bench_board.toml").replace(boards=300)
    fitted = sx.examine_file(DATA / "board_simulated.s1p", built, code=7).adopted("single")
    text = chapter_13(fitted.replace(limits={"min_yield": 0}), monkeypatch, tmp_path, figures=True)
    assert "no sweep on record confirms these parts" in text
    assert f"the sweep of a board with {parts_text(built.parts)}, on code 7" in text


def test_with_no_tuner_the_report_says_nothing_of_codes(monkeypatch, tmp_path):
    design = FOB.replace(**CASES["no tuner"]).replace(limits={"vswr": math.inf}, radio=sx.Radio())
    text = chapter_13(design, monkeypatch, tmp_path, figures=True)
    assert "range and radio rules" in text
    assert not re.findall(r"(?i)code|c.?.?tune|bank|detector|\bpin\b(?!.?.?[_ ]*\|)", text)


@pytest.mark.parametrize("title", ["a\r.end", "a\u2028.end", "a\x85.end\x00", "a\x0c.end\x1b"])
def test_no_title_breaks_out_of_its_line(title):
    design = sx.read_design(DATA / "hand_picked_434.toml")
    plain, odd = handover_files(design, 0), handover_files(design.replace(title=title), 0)
    for name in plain:
        assert len(odd[name].encode().decode().splitlines()) == len(plain[name].splitlines())


@pytest.mark.parametrize(
    ("loop", "words"),
    [
        ('r1 = "2 ohm"\nl1 = "2 nH"', "sigmax: loop.l1: 2 nH is too small"),
        ('r1 = "2 ohm"\nl1 = "-40 nH"', "capacitive antenna"),
    ],
)
def test_refusal_leaves_the_earlier_report_whole(tmp_path, capsys, loop, words):
    (tmp_path / "bad.toml").write_text(f'frequency = "433.92 MHz"\n[loop]\n{loop}\n')
    (tmp_path / "report.pdf").write_text("earlier")
    assert main(["report", str(tmp_path / "bad.toml"), "-o", str(tmp_path)]) == 2
    assert words in capsys.readouterr().err
    assert {path.name for path in tmp_path.iterdir()} == {"bad.toml", "report.pdf"}
    assert (tmp_path / "report.pdf").read_text() == "earlier"

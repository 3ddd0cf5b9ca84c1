"""The manual points at things that exist, and its examples run."""

import re
from pathlib import Path

import nbformat
import pytest

import sigmax_lib as sx
from sigmax_lib import display
from sigmax_lib.book.publish.notebooks import workbook_files
from sigmax_lib.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LAST_EQUATION = {3: 10, 4: 10, 5: 6, 6: 21, 7: 10}
LAST_SECTION = {3: 5, 4: 5, 5: 5, 6: 6, 7: 5}


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def example(name, language):
    return re.search(f"```{language}\n(.*?)```", read(name), re.DOTALL)[1]


def numbers(cell):
    """ "3.1 to 3.3" as 3.1, 3.2 and 3.3."""
    if span := re.fullmatch(r"(\d)\.(\d+) to \d\.(\d+)", cell):
        return [f"{span[1]}.{k}" for k in range(int(span[2]), int(span[3]) + 1)]
    return re.findall(r"[\d.]+", cell)


def paper_map(heading):
    """Each number in one of the tables, with the sources of the first notebook named for it."""
    table = read("docs/paper.md").split(f"## {heading}\n")[1].split("\n## ")[0]
    found = {}
    for line in [line for line in table.splitlines() if line.startswith("| ")][1:]:
        cell, _, links, names = (part.strip() for part in line.split("|")[1:-1])
        assert set(re.findall(r"`(\w+)`", names)) <= set(sx.__all__)
        notebook = nbformat.read(ROOT / "docs" / re.search(r"\((.*?)\)", links)[1], 4)
        found |= dict.fromkeys(numbers(cell), "\n".join(one.source for one in notebook.cells))
    return found


def numbered(last):
    return {f"{chapter}.{k}" for chapter, count in last.items() for k in range(1, count + 1)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for target in re.findall(r'(?:\]\(|src=")(?!http)([^)"#]+)', text):
        assert (page.parent / target).exists(), target
    for name in re.findall(r"`(test_\w+\.py)`", text):
        assert list((ROOT / "tests").rglob(name)), name


def test_the_notebooks_and_the_help_point_at_nothing_that_only_a_checkout_has():
    """An installed package has no manual, and JupyterLab cannot open what lies above its folder."""
    texts = {name: getattr(one, name).__doc__ for one in (sx, display) for name in one.__all__}
    for file in workbook_files():
        if file.suffix in (".ipynb", ".toml"):
            texts[str(file)] = read("notebooks" / file)
    outside = re.compile(r"\b(?:docs|tests)/|\w\.md\b|README|run\.py|\]\(\.\./")
    assert [name for name, text in texts.items() if outside.search(text or "")] == []


def test_every_section_of_the_paper_is_where_the_map_says():
    sections = paper_map("Sections")
    assert set(sections) == {"1", "2"} | numbered(LAST_SECTION)
    for number, source in sections.items():
        assert f"# {number} " in source, number


def test_every_equation_is_where_the_map_says():
    equations = paper_map("Equations")
    assert set(equations) == numbered(LAST_EQUATION)
    for number, source in equations.items():
        spans = re.findall(r"\((\d\.\d+)\) to \((\d\.\d+)\)", source)
        passed_through = [one for span in spans for one in numbers(" to ".join(span))]
        assert (
            f"\\tag{{{number}}}" in source or f"({number})" in source or number in passed_through
        ), number


def test_every_figure_is_where_the_map_says():
    figures = paper_map("Figures")
    assert list(figures) == [str(k) for k in range(1, 15)]
    for number, source in figures.items():
        assert f"figure({number})" in source, number


def test_python_page_names_every_export_and_its_example_runs(capsys):
    assert {*sx.__all__, *display.__all__} <= set(re.findall(r"`(\w+)", read("docs/python.md")))
    exec(example("docs/python.md", "python"), {})
    assert "Parts(c31=" in capsys.readouterr().out


@pytest.mark.system
def test_the_readmes_way_leads_from_a_provisional_pass_to_a_pass(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("fob.toml").write_text(example("README.md", "toml"), encoding="utf-8")
    design, fit, report = re.findall(r"run.py ((?:design|fit|report) .*?) +#", read("README.md"))
    assert main(design.split()) == 0
    said = capsys.readouterr().out
    assert "PROVISIONAL PASS" in said
    assert said == example("README.md", "text")
    built = sx.read_design("built.toml")
    # The real board is solved anew, so it owes nothing to the fit's rule for a loop's size.
    real = built.replace(layout={"width": 31e-3, "height": 20.7e-3}).replace(loop={"r1": 1.9})
    assert real.loop.l1 > 1.05 * built.loop.l1
    Path("board.s1p").write_text(sx.handover_files(real, 7)["circuit.s1p"], encoding="ascii")
    assert main(fit.split()) == 0
    result = sx.assess(sx.read_design(report.split()[1]))
    assert (result.status, result.design.layout) == ("pass", built.layout)
    assert result.design.loop.l1 == pytest.approx(real.loop.l1, rel=1e-3, abs=0)
    assert result.design.loop.r1 == pytest.approx(real.loop.r1, rel=0.01)
    assert sx.choose_parts(real.replace(parts=result.design.parts)).reaches_yield

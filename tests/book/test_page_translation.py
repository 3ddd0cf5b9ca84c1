"""What is translated for the page, what is refused, and what a figure that stays still says."""

import ast
from dataclasses import replace

import pytest
from live_pages import CHARTS, PICTURE, figure_cell
from notebook_tools import Page, code, notebook, pdf_words, save, shown

from sigmax_lib.book.charts.circuit_chart import circuit_chart
from sigmax_lib.book.publish.documents import DocumentStyle, render
from sigmax_lib.book.publish.live import script
from sigmax_lib.book.publish.live.script import Program, page_form
from sigmax_lib.book.publish.live.syntax import Translator, Untranslatable
from sigmax_lib.book.publish.manuscript import Chapter
from sigmax_lib.cli import main
from sigmax_lib.equations.circuit import F0
from sigmax_lib.equations.matching import REFERENCE
from sigmax_lib.equations.values import check_units

MINE = """
from sigmax_lib.display import figure, live
from sigmax_lib.book.plot.live_figure import still
from sigmax_lib.book.charts.circuit_chart import circuit_chart
from sigmax_lib.book.plot.plot import Chart
import sigmax_lib as sx

paper = figure(5, circuit=sx.match(1.5, 100e-9, 15e-12, 7e-12, 315e6), f=315e6)
display(paper, still(paper.view, "No sliders."))
display(live(Chart("My own.", lambda _: paper.view, paper.chart.sliders)))
live(circuit_chart("Half mine.", [lambda _: paper.view.plots[0]], sx.REFERENCE, sx.F0))
"""


@pytest.mark.parametrize("name", CHARTS)
def test_the_page_has_all_that_a_figure_uses(name):
    assert page_form(CHARTS[name], CHARTS[name].start).get("failure") is None


@pytest.mark.parametrize(
    "line",
    [
        *("while x: pass", "x[0] += 1", "x[0], x[1] = 1, 2", "x << 1", "{x}", "lambda y=x: y"),
        *("del x", "x[::2]", "x[..., 0]", "f'{x:>8}'", "f'{x:.1%}'"),
    ],
)
def test_syntax_with_no_translation_is_refused(line):
    (function,) = ast.parse(f"def f(x): {line}".replace(": while", ":\n while")).body
    with pytest.raises(Untranslatable, match="the page cannot run"):
        Translator(surroundings=None).function(function, {})


def test_a_function_that_the_page_lacks_is_named(monkeypatch):
    monkeypatch.setattr(script, "check_units", None)
    with pytest.raises(Untranslatable, match=r"^check_units: the page has no inspect.currentframe"):
        Program().translate(check_units)


def test_a_reader_s_own_code_is_not_translated():
    chart = circuit_chart("", [lambda point: point], REFERENCE, F0)
    assert "no part of the library" in page_form(chart, chart.start)["failure"]
    assert page_form(replace(chart, live_in_html=False), chart.start) == {}


@pytest.mark.system
def test_export_says_where_each_figure_moves(tmp_path, capsys):
    path = save(tmp_path / "R&D <1>.ipynb", code(MINE))
    assert main(["export", str(path), "--no-code", "-o", str(tmp_path)]) == 0
    page = Page((tmp_path / "R&D <1>.html").read_bytes())
    assert ["data-figure" in found for found in page.all("figure")] == [True, False, False, False]
    for words in (page.words, pdf_words((tmp_path / "R&D <1>.pdf").read_bytes())):
        assert words.count("To move this figure, open R&D <1>.ipynb in JupyterLab.") == 2
        assert words.count("in JupyterLab, or the HTML edition in a browser with scripts on.") == 1
    (warning,) = (line for line in capsys.readouterr().err.splitlines() if "Warning" in line)
    assert "the figure stays still; <lambda> is no part of the library" in warning


def test_only_a_page_that_needs_the_script_has_it(tmp_path):
    def scripts(cell, layout):
        chapter = Chapter(tmp_path / "mine.ipynb", notebook(cell))
        return len(Page(render([chapter], layout).html).all("script"))

    picture = code("picture", outputs=[shown(PICTURE, caption="Still.")])
    assert scripts(picture, DocumentStyle("report", "A report", show_code=False)) == 0
    assert scripts(picture, DocumentStyle("article")) == 1  # which fits the equations to the line
    assert scripts(figure_cell(CHARTS["Figure 2"]), DocumentStyle("article")) == 2

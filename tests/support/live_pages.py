"""Charts as a page, with no kernel in between, and that page's figures in a browser."""

import dataclasses
import json
from pathlib import Path

import numpy as np
from notebook_tools import code, notebook, shown

import sigmax_lib as sx
from sigmax_lib.book.charts.paper_figures import paper_chart
from sigmax_lib.book.publish.documents import DocumentStyle, to_html
from sigmax_lib.book.publish.live.script import page_form
from sigmax_lib.book.publish.manuscript import Chapter, Manuscript
from sigmax_lib.book.publish.notebooks import workbook_folder
from sigmax_lib.display import budget_chart, codes_chart, detuning_chart
from sigmax_lib.equations.circuit import Parasitics

PAPER = sx.read_design(workbook_folder() / "data/paper.toml")
BOARD = PAPER.replace(
    loop={"r_radiation": 0.02, "c_stray": 0.2e-12},
    parasitics=Parasitics(esr=0.15, esl=0.4e-9, r_tuner=2.5, l_bond=1e-9),
    channels=(433.1e6, 434.7e6),
    r_series=0.5,
    z_source=120 + 30j,
)
DESIGNS = {
    "the paper's": PAPER,
    "a board": BOARD,
    "tuned once": BOARD.replace(tuner={"mode": "once", "detector_step": 0.063}),
    "a fixed code": PAPER.replace(tuner={"mode": "fixed", "code": 5}),
    "a load and a wire": BOARD.replace(
        z_load=116 + 41j, parts={"c7": 2.8e-12, "c11": sx.WIRE}, loop={"feed_arm": 0.3}
    ),
    "no tuner": BOARD.replace(tuner={"mode": "none"}),
}
CHARTS = {
    **{f"Figure {n}": paper_chart(n) for n in (*range(2, 10), *range(11, 15), 3.1, 6.1)},
    "four panels": paper_chart(2, 3, 5, 7),
    "real parts": paper_chart(8, 9, 7, 6.1, circuit=BOARD.circuit(7)),
    **{
        f"{chart.__name__}, {name}": chart(design, name)
        for chart in (codes_chart, detuning_chart, budget_chart)
        for name, design in DESIGNS.items()
    },
}
PICTURE = {"image/svg+xml": '<svg xmlns="http://www.w3.org/2000/svg" width="76" height="32"/>'}
# Presses Reset, and types the settings into a figure's boxes.
_TYPE_IN = """(figure, typed) => {
    figure.querySelector("button").click();
    [...figure.querySelectorAll(".controls [type=text], .controls select")].forEach((box, k) => {
        if (typed[k] === null) return;
        box[box.options ? "selectedIndex" : "value"] = typed[k];
        box.dispatchEvent(new Event("change"));
    });
}"""
_STATE = """figure => JSON.stringify(
    [figure.live.view, [...figure.live.settings.entries()], figure.querySelector("output").value],
    (_, one) => typeof one === "number" && !isFinite(one) ? {number: String(one)}
        : one?.shape ? [...one.data] : one)"""


def figure_cell(chart):
    form = page_form(chart, chart.start)
    assert "chart" in form, form
    return code("figure", outputs=[shown(PICTURE, caption=chart.caption, page=form)])


def write_page(path, *cells):
    chapter = Chapter(Path("mine.ipynb"), notebook(*cells))
    path.write_bytes(to_html(Manuscript([chapter], show_code=False), DocumentStyle("article")))
    return path


def type_in(figure, chart, shown_values):
    figure.evaluate(
        _TYPE_IN, [shown_values.get(one.key) for one in (*chart.sliders, *chart.choices)]
    )


def state_of(figure):
    """The page's View as plain data, its settings, and the line that it shows."""

    def number(found):
        return float(found["number"]) if set(found) == {"number"} else found

    view, settings, line = json.loads(figure.evaluate(_STATE), object_hook=number)
    return view, dict(settings), line


def assert_same(page, library, place="view"):
    """A part of the page's View against the library's: every word, and every number."""
    if dataclasses.is_dataclass(library):
        for field in dataclasses.fields(library):
            assert_same(page[field.name], getattr(library, field.name), f"{place}.{field.name}")
    elif library is None or isinstance(library, str):
        assert page == library, place
    elif np.asarray(library).dtype.kind in "bfiu":
        ours, theirs = np.ravel(page), np.ravel(library)
        np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-6, err_msg=place, strict=False)
        assert ours.shape == theirs.shape, place
    else:
        for k, pair in enumerate(zip(page, library, strict=True)):
            assert_same(*pair, f"{place}[{k}]")

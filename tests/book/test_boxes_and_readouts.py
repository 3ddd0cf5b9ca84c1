"""What every chart of the book does with a typed value, and what it says at any setting."""

import re
from dataclasses import replace

import numpy as np
import pytest
from live_pages import CHARTS, DESIGNS, PAPER

import sigmax_lib as sx
from sigmax_lib import display
from sigmax_lib.book.plot.plot import read_number, with_reference

pytestmark = pytest.mark.filterwarnings("ignore:A value is far too large")
FEW = PAPER.replace(boards=100, loop={"r_radiation": 0.02}, radio=sx.Radio("FCC 15.231(e)"))
OF_A_DESIGN = "production", "parts", "sensitivity", "trade", "what_if", "range", "spectrum"
BOARD = display.board_chart(sx.Layout(30e-3, 22e-3, board=sx.Board(island=2e-3, cell="CR2032")))
EVERY_CHART = {
    **CHARTS,
    **{name: getattr(display, f"{name}_chart")(FEW, name) for name in OF_A_DESIGN},
    "yield": display.yield_chart({"one": FEW}, "yield"),
    "board": replace(BOARD, draw=BOARD.preview, preview=None),
}
# One chart for each set of sliders.
WITH_BOXES = {tuple(one.label for one in c.sliders): name for name, c in EVERY_CHART.items()}


def words_of(view):
    labels = [one.text for plot in view.plots for one in plot.labels if np.isfinite(one.x + one.y)]
    return " ".join([view.results, *labels, *(plot.note for plot in view.plots)])


@pytest.mark.parametrize(
    ("unit", "number", "spellings"),
    [
        ("pF", 7.5, ["7.5pf", "7.5p", "7,5 PF", "0.0075 nF", "7.5e-12 F", "+7.5"]),
        ("Ω", 3, ["3 ohm", "3Ohms", "3 Ω", "3 \N{OHM SIGN}", "3R", "0.003k", "3000 mohm"]),
        ("MHz", 433.92, ["433.92 mhz", "433,92M", "0.43392 GHz", "433920 kHz"]),
        ("nH", 60, ["60n", "0,06 uH", "0.06 µH"]),
        ("mm", 25, ["25mm", "2.5 cm", "0.025 m"]),
        ("mV", 63, ["63 mv", "0.063 V"]),
        ("%", 25, ["25%", "25 per cent"]),
        ("dBm", -3, ["−3 dbm", "-3"]),
        ("", 0.125, ["0,125", ",125", "1,250e-1"]),
    ],
)
def test_a_unit_is_read_as_people_type_it(unit, number, spellings):
    assert [read_number(text, unit) for text in spellings] == pytest.approx(
        [number] * len(spellings)
    )


@pytest.mark.parametrize(("text", "unit"), [("7 nH", "pF"), ("3 dB", "dBm"), ("2k", "%")])
def test_another_quantity_is_refused(text, unit):
    with pytest.raises(ValueError, match=f"is not a number in {unit}"):
        read_number(text, unit)


@pytest.mark.parametrize("text", ["1,000", "182,500", "-2,500 pF"])
def test_a_comma_that_may_group_thousands_is_asked_about(text):
    with pytest.raises(ValueError, match=r"can mean -?\d+\.\d{3} or -?\d{4,6}\. Type it without"):
        read_number(text, "pF")


def test_a_code_must_be_whole():
    shown = display.live(display.budget_chart(PAPER, "Budget."))
    box = shown.controls.rows["code"].number
    box.value = "2.5"
    assert (shown.refusal, box.value) == (
        "Code = 2.5 is impossible: it must be a whole number.",
        "0",
    )


@pytest.mark.system
@pytest.mark.parametrize("name", WITH_BOXES.values())
def test_a_refusal_has_the_label_and_the_unit_of_its_box(name, monkeypatch):
    monkeypatch.setattr("sigmax_lib.book.plot.canvas.Canvas.picture", lambda *_: b"")
    shown, refusals = display.live(EVERY_CHART[name]), 0
    for row in shown.controls.rows.values():
        for number in (-5000, -150, -1, 0, 150, 5000, 1e30):
            row.number.value = f"{number:g}"
            assert not shown.error
            said = f"{shown.refusal} {words_of(shown.view)}"
            assert not re.search(r"\b(nan|inf|fraction)\b|[a-z]{2}\.[a-z]|_to_|array| for \d", said)
            if shown.refusal:
                assert shown.refusal.startswith(
                    f"{row.spec.label} = {number:g} {row.spec.unit}".strip()
                )
                refusals += 1
            shown.controls.buttons["Reset"].click()
    assert refusals >= len(shown.controls.rows)


@pytest.mark.system
@pytest.mark.parametrize("name", EVERY_CHART)
def test_no_readout_shows_nan_or_inf(name):
    chart, random = EVERY_CHART[name], np.random.default_rng(list(name.encode()))
    for _ in range(40 if name in CHARTS else 8):
        settings = chart.start | {
            one.key: random.integers(len(one.options)) for one in chart.choices
        }
        for one in chart.sliders:
            anywhere = round(random.uniform(one.low, one.high) / one.step) * one.step
            start = one.start / one.scale
            settings[one.key] = one.scale * random.choice(
                [start, start, anywhere, one.low, one.high]
            )
        assert not re.search(r"\b(nan|inf)\b", words_of(chart.draw(settings))), settings


@pytest.mark.parametrize("name", [name for name in CHARTS if name.startswith("Figure")])
def test_nor_does_one_where_the_resonance_or_the_loss_ends(name):
    chart = CHARTS[name]
    for r1 in (0, *np.arange(6.5, 7.2, 0.02)):
        assert not re.search(r"\b(nan|inf)\b", words_of(chart.draw(chart.start | {"r1": r1}))), r1


@pytest.mark.parametrize("number", [4, 5, 12, 13])
def test_a_panel_that_a_lossless_loop_leaves_empty_says_why(number):
    chart = CHARTS[f"Figure {number}"]
    assert "All the power is reflected" in chart.draw(chart.start | {"r1": 0}).plots[0].note


@pytest.mark.parametrize(("ohms", "is_inside"), [(25, False), (50, True)])
def test_an_end_of_the_curve_is_not_marked_as_its_peak(ohms, is_inside):
    chart = CHARTS["Figure 6.1"]
    view = chart.draw(chart.start | {"r_source": ohms})
    (ring,) = (one for one in view.plots[0].series if one.label == "largest")
    assert np.isfinite(ring.x) == is_inside
    assert ("outside the figure, on the left" in view.results) != is_inside


def test_a_held_histogram_is_one_outline():
    chart = EVERY_CHART["production"]
    view = chart.draw(chart.start)
    for plot, both in zip(view.plots, with_reference(view, view, str).plots, strict=True):
        outline, bars, *_ = both.series
        assert (len(both.series), outline.stroke) == (len(plot.series) + 1, "steps")
        assert list(outline.y) == [0, *bars.y, 0]
        assert np.allclose((outline.x[1:-1] + outline.x[2:]) / 2, bars.x)


def test_a_wire_has_no_slider_and_the_schematic_shows_it_with_the_load_and_the_arms():
    design = DESIGNS["a load and a wire"].replace(boards=100)
    parts, production = display.parts_chart(design, ""), display.production_chart(design, "")
    assert {"c7", "c11"} & {*parts.start, *production.start} == {"c7"}
    assert parts.draw(parts.start).results == production.draw(production.start).results
    assert parts.buttons["Search"](parts.start).keys() == parts.start.keys()
    drawn = display.schematic_of(design, 7, "")
    assert (drawn.wires, drawn.values["feed"]) == (["c11"], "116 + j41 Ω")
    assert [drawn.values["l_a"], drawn.values["l_b"]] == ["17.6 nH", "41.2 nH"]

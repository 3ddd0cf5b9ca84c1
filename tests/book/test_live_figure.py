"""What every live figure does: its picture, its boxes and buttons, and slow work."""

import base64
import csv
import io
import threading
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest
from matplotlib import colormaps
from PIL import Image

from sigmax_lib.book.plot import live_figure, output, style
from sigmax_lib.book.plot.canvas import Canvas, print_view
from sigmax_lib.book.plot.plot import (
    Axis,
    Cells,
    Chart,
    Choice,
    Plot,
    Series,
    Slider,
    View,
    disc,
)
from sigmax_lib.display import figure, live

UNIT = Axis("x (mm)", 0, 1)
HEIGHT = Slider("a", "Height", "mm", 1e-3, 0.5e-3, 0, 1, 0.1)
SIZE = (300, 200)


def level(settings, results=""):
    line = Series([0, 1], [settings["a"] * 1e3] * 2, style.VSWR, label="level")
    return View([Plot(UNIT, Axis("y (mm)", 0, 1), [line])], results)


def level_figure(draw=level, **more):
    return live(Chart("Figure 4.1. A level.", draw, [HEIGHT], size=SIZE, **more))


def rgb(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB")).astype(int)


def picture(shown):
    return rgb(base64.b64decode(shown.output[0]["image/png"]))


def where(pixels, colour):
    """The rows and columns of the pixels that have this colour."""
    wanted = list(bytes.fromhex(colour[1:])) if isinstance(colour, str) else colour
    return np.nonzero(abs(pixels - wanted).max(axis=-1) <= 8)


def type_in(shown, text):
    shown.controls.rows["a"].number.value = text


def said(shown):
    return shown.controls.results.value


def test_picture_has_two_pixels_to_each_of_the_pages_and_the_colours_of_the_print():
    shown = figure(2, 3, 5, 7)
    shown.controls.rows["c_tune"].slider.value = 5
    assert shown.output[1]["image/png"] == {"width": 840, "height": 410}
    assert picture(shown).shape == (820, 1680, 3)
    shown = figure(8)
    shown.controls.rows["c_tune"].slider.value = 5
    error = abs(picture(shown) - rgb(print_view(shown.view, shown.chart.size, "png"))).max(axis=-1)
    assert np.mean(error > 16) < 0.005


@pytest.mark.parametrize("text", ["0,75", "0.75", " ,75 ", "0,75 mm", "7,5e-1"])
def test_number_box_reads_a_comma_and_its_own_unit(text):
    shown = level_figure()
    type_in(shown, text)
    assert shown.settings["a"] == pytest.approx(0.75e-3)
    assert shown.controls.rows["a"].number.value == "0.75"


@pytest.mark.parametrize("text", ["", "abc", "1.000,5", "nan", "1e999", "7 kg", "<b>"])
def test_what_is_no_number_is_refused_and_changes_nothing(text):
    shown = level_figure()
    type_in(shown, text)
    assert shown.refusal.startswith(f'Height: "{text}" is not a number in mm')
    assert "is not a number" in said(shown)
    assert "<b>" not in said(shown)
    assert (shown.settings["a"], shown.controls.rows["a"].number.value) == (0.5e-3, "0.5")


def test_choice_is_a_setting():
    side = Choice("side", "Side", ["top", "bottom"])
    shown = level_figure(lambda settings: level(settings, side.picked(settings)), choices=[side])
    shown.controls.menus["side"].dropdown.value = "bottom"
    assert shown.view.results == "bottom"
    assert "Height 0.5 mm, Side: bottom" in shown.output[0]["text/plain"]
    shown.controls.buttons["Reset"].click()
    assert (shown.view.results, shown.controls.menus["side"].dropdown.value) == ("top", "top")


def test_hold_leaves_a_faint_curve_where_the_curve_was():
    shown = level_figure()
    was = np.median(where(picture(shown), style.VSWR)[0])
    shown.controls.tools["Hold"].click()
    type_in(shown, 0.2)
    assert np.median(where(picture(shown), style.faint(style.VSWR))[0]) == pytest.approx(was, abs=2)
    assert np.median(where(picture(shown), style.VSWR)[0]) > was + 50
    shown.controls.tools["Hold"].click()
    assert not np.any(abs(where(picture(shown), style.faint(style.VSWR))[0] - was) < 5)


def test_saving_overwrites_nothing_and_says_where(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shown, folder = level_figure(), tmp_path / "out" / "figures"
    shown.controls.tools["Save CSV"].click()
    type_in(shown, 0.2)
    shown.controls.tools["Save CSV"].click()
    assert str(folder / "figure_4.1-2.csv") in said(shown)
    for name, y in (("figure_4.1.csv", "0.5"), ("figure_4.1-2.csv", "0.2")):
        assert list(csv.reader((folder / name).read_text("utf-8-sig").splitlines())) == [
            ["x (mm)", "y (mm): level", "Setting: Height (mm)"],
            ["0", y, y],
            ["1", y, ""],
        ]
    shown.controls.tools["Save PNG"].click()
    assert rgb((folder / "figure_4.1.png").read_bytes()).shape[1:] == (900, 3)


def test_a_saved_picture_names_its_settings_and_the_held_ones(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(  # the same drawing, in a form whose words can be read
        live_figure, "print_view", lambda *args, **named: print_view(*args[:2], "svg", **named)
    )
    shown = level_figure()
    shown.controls.tools["Hold"].click()
    type_in(shown, 0.2)
    shown.controls.tools["Save PNG"].click()
    saved = (tmp_path / "out/figures/figure_4.1.png").read_text("utf-8")
    assert "Settings: Height 0.2 mm" in saved
    assert "Held: Height 0.5 mm" in saved


def test_csv_of_several_panels_has_plain_headings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    figure(7, 12).controls.tools["Save CSV"].click()
    text = (tmp_path / "out/figures/figure_7_12.csv").read_text("utf-8-sig")
    rows = list(csv.DictReader(text.splitlines()))
    assert {"Re Γ", "C_Tune (pF)", "VSWR"} <= set(rows[0])


def test_a_folder_that_cannot_be_made_is_said(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "out").write_text("mine")
    shown = level_figure()
    shown.controls.tools["Save PNG"].click()
    assert "Nothing was saved" in said(shown)


class SlowFigure:
    """A figure on the screen whose full drawing waits until the test lets it go on."""

    def __init__(self, monkeypatch):
        monkeypatch.setattr(live_figure, "_REST", 0.01)
        self.solved, self.pictures = [], []
        self.started, self.may_finish = threading.Event(), threading.Event()
        self.may_finish.set()
        monkeypatch.setattr(live_figure, "show_replaceable", lambda *_: self.pictures.append)
        self.shown = level_figure(self.draw, preview=lambda settings: level(settings, "solving"))
        self.shown._ipython_display_()
        self.started.clear()

    def draw(self, settings):
        height = round(settings["a"] * 1e3, 6)
        self.solved.append(height)
        self.started.set()
        assert self.may_finish.wait(30)
        if height >= 1:
            raise ValueError("too high")
        return level(settings, f"solved {height}")


def test_dragging_shows_previews_and_solves_only_the_latest(monkeypatch):
    slow = SlowFigure(monkeypatch)
    slow.may_finish.clear()
    type_in(slow.shown, 0.1)
    assert slow.started.wait(30)
    for height in (0.2, 0.3, 0.4):
        type_in(slow.shown, height)
        threading.Event().wait(0.03)  # each of them comes to rest while the first is solved
    slow.may_finish.set()
    slow.shown.wait()
    assert slow.solved == [0.5, 0.1, 0.4]
    results = [metadata["sigmax"]["results"] for _, metadata in slow.pictures]
    assert results == ["solving"] * 4 + ["solved 0.4"]


def test_slow_work_that_fails_is_not_lost_on_its_thread(monkeypatch):
    shown = SlowFigure(monkeypatch).shown
    type_in(shown, 5)  # past the slider's end, so the reader asked too much
    shown.wait()
    assert shown.refusal == "Height = 5 mm does not work here. too high"
    assert shown.view.results == "solved 0.5"
    assert shown.controls.rows["a"].number.value == "0.5"
    type_in(shown, 1)
    shown.wait()
    assert "too high" in shown.output[1]["sigmax"]["error"]


def in_lab(monkeypatch, shown):
    """The outputs that this figure sends to JupyterLab from now on."""
    sent = []
    monkeypatch.setattr(live_figure, "in_jupyterlab", lambda: True)
    monkeypatch.setattr(live_figure, "show_replaceable", lambda *_: sent.append)
    shown._ipython_display_()
    return sent


def test_in_jupyterlab_a_move_sends_vectors_and_the_png_follows_at_rest(monkeypatch):
    drawn, elsewhere = [], level_figure()
    shown = level_figure(lambda settings: drawn.append(settings) or level(settings))
    sent = in_lab(monkeypatch, shown)
    for one in shown, elsewhere:
        type_in(one, 0.2)
        one.wait()
    (moving, _), (resting, _) = sent
    assert set(moving) == {"text/plain", "image/svg+xml"}
    assert resting == moving | {"image/png": elsewhere.output[0]["image/png"]}
    assert len(drawn) == 2, "the curves were calculated again at rest"


def test_a_figure_that_is_shown_twice_draws_its_moves_once(monkeypatch):
    for module in live_figure, output:
        monkeypatch.setattr(module, "in_jupyterlab", lambda: True)
    monkeypatch.setattr(output, "display", Mock())
    shown = level_figure()
    for height in 0.2, 0.3:
        shown._ipython_display_()
        type_in(shown, height)
        shown.wait()
    held = [getattr(one, "value", "") for one in shown.controls.widget.children]
    assert [one for one in held if one.startswith("<svg")] == [shown.output[0]["image/svg+xml"]]


def test_a_picture_of_many_shapes_stays_a_png(monkeypatch):
    dots = Series([0.1, 0.2], [0.1, 0.2], stroke="dots")
    shown = level_figure(lambda _: View([Plot(UNIT, UNIT, [dots])]))
    sent = in_lab(monkeypatch, shown)
    type_in(shown, 0.2)
    shown.wait()
    assert {form for data, _ in sent for form in data} == {"text/plain", "image/png"}


def test_shapes_are_to_scale_and_cells_take_their_values_colour():
    x, y = [[0, 0.2, 0.2, 0], [0.2, 0.4, 0.4, 0.2]], [[0.8, 0.8, 1, 1]] * 2
    cells = Cells(x, y, [1, np.nan], Axis("i", 0, 1), "autumn")
    shapes = [
        Series([0.1, 0.5, 0.5, 0.1], [0.1, 0.1, 0.3, 0.3], "#0000ff", "area"),
        disc(0.7, 0.5, 0.2, "#00ff00"),
    ]
    plot = Plot(UNIT, UNIT, shapes, kind="to scale", cells=cells)
    canvas = Canvas((400, 300))
    pixels = rgb(canvas.picture(View([plot])))
    block = where(pixels, "#0000ff")[0].size
    assert where(pixels, "#00ff00")[0].size / block == pytest.approx(np.pi * 0.04 / 0.08, rel=0.04)
    assert where(pixels, "#ffff00")[0].size / block == pytest.approx(0.5, rel=0.06)
    pixels = rgb(canvas.picture(View([replace(plot, cells=replace(cells, values=[0.5, 0.5]))])))
    middle = colormaps["autumn"](0.5, bytes=True)[:3]
    assert where(pixels, middle)[0].size / block == pytest.approx(1, rel=0.06)


def test_stems_rise_from_the_floor_of_a_negative_axis():
    def rows(stroke, x, y):
        plot = Plot(
            Axis("f", 1, 100, log=True), Axis("dBm", -60, 0), [Series(x, y, "#0000ff", stroke)]
        )
        found = where(rgb(Canvas(SIZE).picture(View([plot]))), "#0000ff")[0]
        return found.min(), found.max()

    assert rows("stems", [10], [-30]) == pytest.approx(rows("solid", [10, 10], [-60, -30]), abs=10)


def test_logarithmic_axis_grows_by_decades():
    axis = Axis("f", 3, 30, log=True)
    assert axis.holding([0, 5]) == axis
    assert axis.holding([0.5, 200]) == replace(axis, low=0.1, high=1000)

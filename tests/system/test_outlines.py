"""The SVG of a moving figure, as Chromium draws it, against Matplotlib's own PNG of it."""

import io

import numpy as np
import pytest
from live_pages import CHARTS, PAPER
from PIL import Image, ImageFilter
from scipy.ndimage import maximum_filter, minimum_filter

import sigmax_lib as sx
from benchmarks.lab_browser import open_browser
from sigmax_lib import display
from sigmax_lib.book.plot.canvas import Canvas
from sigmax_lib.book.plot.plot import Axis, Plot, Series, View

BOARD = display.board_chart(sx.Layout(30e-3, 22e-3, board=sx.Board(island=2e-3, cell="CR2032")))
ONE_OF_EACH = {name.split(",")[0]: chart for name, chart in CHARTS.items()}
ONE_OF_EACH["histograms"] = display.production_chart(PAPER.replace(boards=100), "")
UNIT = Axis("<b>x</b> & y", 0, 1)
WILD = Series([0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 0.9], [0.5, np.inf, 0.2, np.nan, 0.3, -1e30, 0.8])


@pytest.fixture(scope="module")
def page(chromium):
    with open_browser(chromium) as browser:
        yield browser.new_page(device_scale_factor=2)


def beyond(picture, other):
    """How far each pixel's colour is from all that lie near it in the other picture.

    Only Matplotlib snaps lines and letters to its pixels, so they may lie a little apart.
    """
    darkest, lightest = minimum_filter(other, (11, 11, 1)), maximum_filter(other, (11, 11, 1))
    return np.maximum(darkest - picture, picture - lightest)


def pixels(png):
    picture = Image.open(io.BytesIO(png)).convert("RGB").filter(ImageFilter.GaussianBlur(2))
    return np.asarray(picture).astype(int)


def assert_alike(page, view, size):
    canvas = Canvas(size)
    page.set_content(canvas.picture(view, "svg").decode())
    svg, png = pixels(page.locator("body > svg").screenshot()), pixels(canvas.picture(view))
    assert max(beyond(svg, png).max(), beyond(png, svg).max()) < 45


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_chart_looks_the_same_in_both_forms(page, name):
    chart = ONE_OF_EACH[name]
    assert_alike(page, chart.draw(chart.start), chart.size)


def test_so_do_filled_shapes_and_a_curve_that_leaves_its_panel(page):
    assert_alike(page, BOARD.preview(BOARD.start), BOARD.size)
    assert_alike(page, View([Plot(UNIT, UNIT, [WILD], note="a note")]), (400, 300))

import itertools

import nec_solver
import numpy as np
import pytest

import sigmax_lib as sx
from sigmax_lib.course import check
from sigmax_lib.display import live
from sigmax_lib.display.chapters.loop_charts import circle_chart, comparison_chart, rectangle_chart

pytestmark = pytest.mark.filterwarnings("error::sigmax_lib.antenna.free_space.LoopWarning")


def area(series):
    x, y = series.x, series.y
    return abs(np.sum(x * np.roll(y, 1) - y * np.roll(x, 1))) / 2


@pytest.mark.parametrize(
    ("chart", "extent", "perimeter"),
    [(rectangle_chart(), (35, 13), 92), (circle_chart(), (24, 24), 23 * np.pi)],
)
def test_the_drawing_is_to_scale(chart, extent, perimeter):
    (copper,) = chart.draw(chart.start).plots[0].series
    assert (np.ptp(copper.x), np.ptp(copper.y)) == pytest.approx(extent, rel=5e-3)
    trace, gap = 1, 2
    assert area(copper) == pytest.approx((perimeter - gap) * trace, rel=5e-3)


def test_the_bars_add_up_to_r1():
    chart = rectangle_chart()
    settings = chart.start | {"r_extra": 1.5}
    radiation, losses = chart.draw(settings).plots[1].series
    loop = sx.rectangular_loop(**settings)
    assert (radiation.x.sum(), losses.x.sum()) == pytest.approx((loop.r_radiation, loop.r_loss))


@pytest.mark.parametrize("chart", [rectangle_chart(), circle_chart()])
def test_every_corner_of_the_sliders_gives_results_or_a_reason(chart):
    ends = [[(s.key, end * s.scale) for end in (s.low, s.high)] for s in chart.sliders]
    for corner in itertools.product(*ends):
        view = chart.draw(dict(corner))
        assert view.results.startswith("L1 = ") != bool(view.plots[1].note)


def test_a_large_loop_is_warned_of_then_refused_and_comes_back():
    figure = live(rectangle_chart())
    rows, first = figure.controls.rows, figure.view.results
    rows["f"].slider.value = 868
    assert "0.266 wavelengths" in figure.view.plots[1].labels[-1].text
    rows["height"].slider.value = 50
    assert "too long" in figure.view.plots[1].note.replace("\n", " ")
    rows["trace_width"].number.value = -1
    assert "trace_width = -1 mm" in figure.view.plots[1].note
    assert not figure.error
    figure.controls.buttons["Reset"].click()
    assert figure.view.results == first


def test_the_comparison_shows_our_curve_on_nec_and_the_usual_one_below_it():
    nec = np.genfromtxt(nec_solver.SHIPPED, delimiter=",", skip_header=1, names=True)
    plots = comparison_chart(nec[nec["width"] == 0.03]).draw({}).plots
    for plot, tolerance in zip(plots, (0.02, 0.15), strict=True):
        ours, usual, simulated = plot.series
        assert np.interp(simulated.x, ours.x, ours.y) == pytest.approx(simulated.y, rel=tolerance)
        assert usual.y[-1] < 0.75 * simulated.y[-1]


@pytest.mark.parametrize(
    ("exercise", "given", "word"),
    [
        ("11.1", 19.6, "is right"),
        ("11.1", 16, "not uniform"),
        ("11.2", 47.4, "is right"),
        ("11.2", 112.1, "not its diameter"),
        ("11.2", 47.4e-9, "prefix"),
        ("11.3", -12.4, "is right"),
        ("11.3", -10.2, "against a dipole"),
        ("11.4", 11, "is right"),
        ("11.4", 0.11, "per cent"),
    ],
)
def test_the_exercises_know_the_usual_slips(capsys, exercise, given, word):
    check(exercise, given)
    assert word in capsys.readouterr().out

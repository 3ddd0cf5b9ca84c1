"""Chapter 11's figures of a board, what its text says of them, and the choice of size."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import sigmax_lib as sx
from sigmax_lib.book.charts.loop_charts import SOLVING
from sigmax_lib.book.plot.plot import with_reference
from sigmax_lib.designer.antenna import solutions
from sigmax_lib.display import board_chart, field_chart, live, size_chart

FOB = sx.Layout(30e-3, 22e-3, r_extra=1.0, board=sx.Board(island=2e-3, cell="CR2032"))
CHART, FIELDS = board_chart(FOB), field_chart(FOB)
SMALL = sx.design_from_layout(sx.Layout(20e-3, 10e-3, r_extra=1.5), sx.F0).replace(boards=500)


def settings(chart, **changes):
    """Menus are set by their options' names."""
    menus = {one.key: list(one.options) for one in chart.choices}
    return chart.start | {k: menus[k].index(v) if k in menus else v for k, v in changes.items()}


def bars(**changes):
    """Radiation, metal, slab and extra."""
    return np.hstack([one.x for one in CHART.draw(settings(CHART, **changes)).plots[1].series])


def l1(chart, **changes):
    return float(chart.draw(settings(chart, **changes)).results.split()[2])


def test_every_control_reaches_the_board_that_is_solved():
    board = sx.Board(1e-3, 3.5, 1e-3, (20e-3, 10e-3), 2e-3, "CR1632", -8e-3)
    layout = sx.Layout(14e-3, 10e-3, 0.6e-3, loss_tangent=0.01, board=board)
    loop = sx.solve_loop(layout, 868e6)
    expected = pytest.approx([loop.r_radiation, loop.r_copper, loop.r_substrate, 0.5])
    moved = {
        "width": 14e-3,
        "height": 10e-3,
        "trace_width": 0.6e-3,
        "slab": 1e-3,
        "permittivity": 3.5,
    }
    moved |= {
        "island": 1e-3,
        "along": 20e-3,
        "away": 10e-3,
        "pour_gap": 2e-3,
        "cell_offset": -8e-3,
        "f": 868e6,
    }
    moved |= {"loss_tangent": 0.01, "r_extra": 0.5, "ground": "island and pour", "cell": "CR1632"}
    assert bars(**moved) == expected
    assert board_chart(replace(layout, r_extra=0.5), 868e6).start == settings(CHART, **moved)


def test_whatever_the_controls_reach_is_drawn_at_once_with_no_solve(monkeypatch):
    monkeypatch.setattr(solutions, "solved", None)
    random, refused = np.random.default_rng(1), set()
    for _ in range(500):
        corner = {s.key: random.choice([s.low, s.high]) * s.scale for s in CHART.sliders}
        corner |= {one.key: random.integers(len(one.options)) for one in CHART.choices}
        view = CHART.preview(corner)
        drawing, beside = view.plots
        assert (view.results == SOLVING) != bool(beside.note)
        assert "trace" in [one.label for one in drawing.series]
        for one in drawing.series:
            for values, axis in (one.x, drawing.x), (one.y, drawing.y):
                assert not np.any(np.less(values, axis.low) | np.greater(values, axis.high))
        refused.add(beside.note.partition(":")[0])
    assert refused == {"", "Island's gap", "Pour", "Battery offset"}


def test_the_numbers_follow_the_drawing_and_a_refusal_is_said_in_the_picture():
    figure = live(CHART)
    first = figure.view.results
    figure._places.append(lambda output: None)  # as if it were on a screen
    figure.controls.rows["island"].slider.value = 12
    figure.wait()
    drawing, beside = figure.view.plots
    assert beside.note.startswith("Island's gap")
    assert "ground" not in [one.label for one in drawing.series]
    figure.controls.rows["width"].number.value = "0.5"
    figure.wait()
    assert figure.view.plots[1].note.startswith("Trace")
    figure.controls.buttons["Reset"].click()
    figure.wait()
    assert (figure.view.results, figure.error, figure.refusal) == (first, "", "")


def test_what_the_chapter_says_to_try_in_the_board_chart():
    start = bars()
    taller = bars(height=32e-3) / start
    assert taller[0] > taller[1:].max()
    radiation, metal = (bars(trace_width=2e-3) / start)[:2]
    assert metal < 0.8
    assert radiation == pytest.approx(1, abs=0.1)
    assert l1(CHART, trace_width=2e-3) < l1(CHART)
    assert bars(island=0.5e-3)[0] < 0.6 * start[0]
    assert bars(loss_tangent=0)[2] == 0
    assert "resonance" in CHART.draw(settings(CHART, f=868e6)).plots[1].labels[-1].text
    bare = bars(ground="none", cell="none")[0]
    assert bars(cell="none")[0] / bare == pytest.approx(0.5, abs=0.1)
    assert 1.2 * start[0] < bars(ground="none")[0] < 0.8 * bare
    beside = bars(ground="pour", cell="none")
    assert beside[0] > 2 * start[0]
    assert bars(ground="pour", cell_offset=-25e-3) == pytest.approx(beside, rel=0.03)


def test_the_slab_raises_l1_and_island_and_cell_lower_it():
    alone, slab, island, cell = (l1(FIELDS, step=name) for name in FIELDS.choices[0].options)
    assert cell < island < alone < slab
    assert island - cell < (slab - island) / 3
    assert cell == l1(CHART)


def test_a_frequency_far_past_the_resonance_is_refused_with_no_solve(monkeypatch):
    monkeypatch.setattr(solutions, "solved", None)
    assert FIELDS.draw(settings(FIELDS, f=433.92e9)).plots[0].note.startswith("loop.width")


def shapes(plot):
    """The cells as polygons, and their centres' x and y."""
    c = plot.cells
    return shapely.polygons(np.stack([c.x, c.y], axis=-1)), c.x.mean(axis=1), c.y.mean(axis=1)


def summed(plot, where):
    """The cells' values times their areas, over the cells whose centre is `where`."""
    polygons, x, y = shapes(plot)
    return np.sum((plot.cells.values * shapely.area(polygons))[where(x, y)])


def amperes(plot, x, y):
    """The mean current along the trace at height `y`, within 3 mm of `x`."""
    window = shapely.intersection(shapes(plot)[0], shapely.box(x - 3, y - 1, x + 3, y + 1))
    return plot.cells.values @ shapely.area(window) / 6


def test_the_picture_has_its_units_and_its_directions():
    current, charge = FIELDS.draw(FIELDS.start).plots
    by_the_gap = summed(charge, lambda x, y: (x > 0) & (x < 4) & (y < -10))
    fed = 1 + 1e-12 * by_the_gap * 2 * np.pi * sx.F0
    assert amperes(current, 4, -11) == pytest.approx(fed, rel=0.02)
    # The far side's surplus of current is what charges the right half.
    surplus = amperes(current, 0, 11) - 1
    on_trace = summed(charge, lambda x, y: (x > 0) & ((x > 14) | (abs(y) > 10)))
    assert 1e-12 * on_trace * 2 * np.pi * sx.F0 == pytest.approx(surplus, rel=0.06)

    arrows = (current.series[-1].x + 1j * current.series[-1].y).reshape(-1, 6)
    tips, tails = arrows[:, 1], arrows[:, 2]
    anticlockwise = (tails.conj() * tips).imag > 0
    on_island = (abs(tips.real) < 13.5) & (abs(tips.imag) < 9.5)
    assert on_island.any()
    assert (anticlockwise != on_island).all()


def test_with_both_capacitors_at_the_pin_the_stray_takes_its_share():
    current, charge = FIELDS.draw(settings(FIELDS, capacitors="both at the pin's end")).plots
    loop, omega = sx.solve_loop(FOB, sx.F0), 2 * np.pi * sx.F0
    share = 1 - omega**2 * loop.l1 * loop.c_stray / 2  # equation (11.6)
    on_trace = summed(charge, lambda x, y: (abs(x) > 14) | (abs(y) > 10))
    assert 1e-12 * on_trace * omega == pytest.approx(1 / share - 1, rel=0.01)
    assert summed(charge, lambda x, y: (abs(x) < 13) & (abs(y) < 9)) < -on_trace / 2
    assert not np.array_equal(current.cells.values, FIELDS.draw(FIELDS.start).plots[0].cells.values)


def test_each_size_has_the_verdict_that_assess_gives_it():
    job = {"boards": 500, "r_series": 1.0, "limits": {"min_erp": sx.dbm_to_watts(-22)}}
    sizes = sx.compare_sizes(SMALL.replace(**job, parts={"c31": 1e-12}), [24e-3, 1e-3, 12e-3])
    unbuilt, weak, strong = sizes.sizes
    alone = sx.design_from_layout(sx.Layout(24e-3, 12e-3, r_extra=1.5), sx.F0)
    result = sx.assess(alone.replace(**job))
    assert strong.choice.parts == result.design.parts
    assert (strong.erp_99, strong.yield_) == pytest.approx(
        (result.production.erp_99, result.production.yield_)
    )
    assert (result.status, sizes.best) == ("provisional", strong)
    assert "e.r.p." in weak.missed
    assert unbuilt.remarks[0].startswith("loop.trace_width")
    assert [row[3].split()[0] for row in sizes.summary().rows] == ["FAIL", "FAIL", "PROVISIONAL"]

    power, share = size_chart(sizes).draw({}).plots
    _, passing, failing = power.series
    assert (passing.x, passing.y) == pytest.approx((24, strong.erp_99))
    assert failing.x == pytest.approx([1, 12])
    assert share.series[1].y == pytest.approx(100 * strong.yield_)
    assert power.limits[0].value == pytest.approx(-22)


def test_each_size_has_its_boards_tolerance_unless_the_design_gives_one():
    board = sx.Board(pour=(20e-3, 18e-3), cell="CR1025", cell_offset=-15e-3)
    design = sx.design_from_layout(sx.Layout(20e-3, 10e-3, board=board), sx.F0)
    design = design.replace(boards=200, stock="E12")
    (size,) = sx.compare_sizes(design, 44e-3).sizes
    resized = size.choice.design
    assert (resized.layout.height, resized.layout.board.cell_offset) == pytest.approx(
        (0.022, -0.021)
    )
    assert resized.tolerances.l1 == sx.design_from_layout(resized.layout, sx.F0).tolerances.l1
    assert resized.tolerances.l1 != design.tolerances.l1
    own = design.replace(tolerances={"l1": sx.Tolerance(0.004)})
    assert sx.compare_sizes(own, 44e-3).sizes[0].choice.design.tolerances == own.tolerances


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sx.compare_sizes(SMALL.replace(layout=None), [0.02]), "no dimensions"),
        (lambda: sx.compare_sizes(SMALL, []), "1 to 50"),
        (lambda: sx.compare_sizes(SMALL, np.linspace(0.01, 0.02, 51)), "1 to 50"),
        (lambda: sx.compare_sizes(SMALL, [-0.02]), "widths"),
        (lambda: board_chart(sx.Layout(diameter=0.02)), "only a rectangle"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_hold_draws_each_shape_of_the_board_as_its_own_closed_outline():
    view = CHART.preview(CHART.start)
    shapes = [one for one in view.plots[0].series if one.stroke == "area"]
    held = with_reference(view, view, str).plots[0].series
    for shape, line in zip(shapes, held, strict=False):
        points = np.add(line.x, 1j * np.asarray(line.y))
        assert points.size == np.size(shape.x)
        for outline in np.split(points, np.flatnonzero(np.isnan(points))):
            corners = outline[~np.isnan(outline)]
            assert list(corners[:1]) == list(corners[-1:])

"""Chapter 11's figures: the formulas for a loop, a board with sliders, and the choice of size."""

from __future__ import annotations

import re
import textwrap
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigmax_lib.book.charts.board_drawing import NO_BOARD, board_plot
from sigmax_lib.book.charts.circuit_chart import MHZ, NH, PF, slider_over
from sigmax_lib.book.charts.design_plots import erp_line
from sigmax_lib.book.plot import style
from sigmax_lib.book.plot.plot import (
    Axis,
    Chart,
    Choice,
    Label,
    Limit,
    Plot,
    Series,
    Settings,
    Slider,
    View,
)
from sigmax_lib.designer.antenna.free_space import (
    CHECKED_PERIMETER,
    LoopWarning,
    rectangular_loop,
    usual_formulas,
)
from sigmax_lib.designer.antenna.layout import CELLS, MM, Board, Layout
from sigmax_lib.designer.antenna.solver import SolvedLoop, solve_loop
from sigmax_lib.designer.parts.verdict import Sizes
from sigmax_lib.designer.text import percent_beside
from sigmax_lib.equations.circuit import F0
from sigmax_lib.equations.values import InputError, si

_SHARES = ("radiation", "metal", "substrate", "extra")
_TOP = 6.2  # of the bars' panel, with room for a warning


def length_slider(key: str, label: str, start: float, low: float, high: float) -> Slider:
    """`start` is in metres, and the ends in mm."""
    allowed = 0.1 if low > 0 else 4 * low, 4 * high
    return slider_over(key, label, "mm", MM, start, low, high, 0.1, allowed)


def frequency_and_loss_sliders(f: float, loss_tangent: float, r_extra: float) -> list[Slider]:
    """The settings of a loop that are no dimensions."""
    return [
        slider_over("f", "f", "MHz", MHZ, f, 300, 960, allowed=(10, 3000)),
        slider_over("loss_tangent", "tan δ", "", 1, loss_tangent, 0, 0.05, 0.001, allowed=(0, 0.5)),
        slider_over("r_extra", "Extra loss", "Ω", 1, r_extra, 0, 5, 0.05, allowed=(0, 100)),
    ]


def resistance_plot(loop: SolvedLoop | None, refusal: str = "") -> Plot:
    """The parts of R1 as bars, under the loop's first warning; or the reason why there are none."""
    ohms = np.zeros(len(_SHARES))
    if loop:
        ohms = np.array([loop.r_radiation, loop.r_copper, loop.r_substrate, loop.r_extra])
    rows = np.arange(len(_SHARES))[::-1]
    numbers = [
        Label(r, row, si(r, "Ω", 3) if loop else "", (1, 0))
        for r, row in zip(ohms, rows, strict=True)
    ]
    warning = textwrap.fill(loop.warnings[0], 46) if loop and loop.warnings else ""
    return Plot(
        Axis("Part of R1 (Ω)", 0, 1.5).holding(1.3 * ohms),  # with room for the bars' numbers
        Axis("", -0.6, _TOP, tuple(map(float, rows)), _SHARES),
        [
            Series(ohms[:1], rows[:1], style.POWER, "rows"),
            Series(ohms[1:], rows[1:], style.RESISTANCE, "rows"),
        ],
        labels=[*numbers, Label(0, _TOP, warning, (1, -1), style.LIMIT)],
        note=textwrap.fill(refusal, 40),
    )


def loop_results(loop: SolvedLoop | None) -> str:
    """The line under the sliders."""
    if loop is None:
        return "No R1 and L1 for this loop: the figure says why."
    return (
        f"L1 = {loop.l1 / NH:.1f} nH, R1 = {loop.r1:.3f} Ω, Q = {loop.q:.0f}, efficiency "
        f"{100 * loop.efficiency:.3g} % ({10 * np.log10(loop.efficiency):.1f} dB)"
    )


def formulas_chart(nec: NDArray[Any]) -> Chart:
    """Figure 11.2: the usual formulas and the workbook's beside NEC-2, in free space.

    Parameters
    ----------
    nec : NEC-2's results for one rectangle, a row for each frequency, in SI units

    Returns
    -------
    A chart for `live`

    Examples
    --------
    >>> path = "data/nec2_loops_simulated.csv"
    >>> nec = np.genfromtxt(path, delimiter=",", skip_header=1, names=True)
    >>> [one.label for one in formulas_chart(nec[4:-4]).draw({}).plots[0].series]
    ['the workbook', 'usual', 'NEC-2']
    """
    width, height, trace = (float(nec[key][0]) for key in ("width", "height", "trace_width"))
    f = np.linspace(nec["f"].min(), nec["f"].max(), 100)
    with warnings.catch_warnings(action="ignore", category=LoopWarning):
        ours = rectangular_loop(width, height, trace, f)
    usual = usual_formulas(2 * (width + height), width * height, trace, f)
    size = ours.wavelengths

    def panel(y: Axis, name: str, scale: float, colour: str) -> Plot:
        series = [
            Series(size, getattr(ours, name) / scale, colour, "solid", "the workbook"),
            Series(
                size, np.ones_like(f) * getattr(usual, name) / scale, style.MUTED, "dashed", "usual"
            ),
            Series(np.interp(nec["f"], f, size), nec[name] / scale, style.INK, "cross", "NEC-2"),
        ]
        limit = Limit(CHECKED_PERIMETER, "← checked", "x")
        return Plot(Axis("Perimeter (wavelengths)", 0.025, 0.325), y, series, limits=[limit])

    plots = [
        panel(Axis("L1 = X/ω (nH)", 60, 120).holding(ours.l1 / NH), "l1", NH, style.REACTANCE),
        panel(Axis("Radiation resistance (Ω)", 3e-4, 10, log=True), "r_radiation", 1, style.POWER),
    ]
    caption = (
        f"Figure 11.2. One loop of {width / MM:g} × {height / MM:g} mm in free space, by "
        "formula and as simulated with NEC-2. The usual formulas hold only for a very small loop."
    )
    return Chart(caption, lambda _: View(plots), size=(760, 300))


SOLVING = "Solving the board…"
CAPACITORS = Choice("capacitors", "C7 and C11", ("one at each end", "both at the pin's end"))
_GROUNDS = {  # whether each has an island and a pour, and the loop's shape
    "none": (False, False, "closed"),
    "island": (True, False, "closed"),
    "pour": (False, True, "closed"),
    "island and pour": (True, True, "closed"),
    "pour that closes a U": (False, True, "u"),
    "island in a U": (True, True, "u"),
}
# What is left out of the drawing when a key of the design file is refused.
_WITHOUT: dict[str, dict[str, Any]] = {
    "board.island": {"island": None},
    "board.cell_offset": {"cell": None, "cell_offset": 0},
}


def board_chart(layout: Layout, f: float = F0) -> Chart:
    """Figure 11.1: a board to scale with a slider for each dimension, beside the parts of its R1.

    Parameters
    ----------
    layout : the rectangular loop and the board with which the figure opens
    f : frequency in Hz

    Returns
    -------
    A chart for `live`

    Examples
    --------
    >>> chart = board_chart(sx.Layout(30e-3, 22e-3, board=sx.Board(island=2e-3)))
    >>> chart.start["island"]
    0.002
    """
    if layout.width is None:
        raise ValueError("loop.diameter: only a rectangle is solved. Give width and height.")
    board = layout.board or Board(thickness=0)  # all air
    along, away = board.pour or (35e-3, 25e-3)
    sliders = [
        length_slider("width", "Width", layout.width, 8, 50),
        length_slider("height", "Height", layout.height or 0, 8, 50),
        length_slider("trace_width", "Trace", layout.trace_width, 0.2, 4),
        length_slider("slab", "Thickness", board.thickness if board.has_slab else 1.6e-3, 0.4, 2),
        slider_over(
            "permittivity", "Permittivity", "", 1, board.permittivity, 1, 10, 0.1, (1, 100)
        ),
        length_slider("island", "Island's gap", board.island or 2e-3, 0.3, 12),
        length_slider("along", "Pour, along", along, 10, 80),
        length_slider("away", "Pour, away", away, 5, 80),
        length_slider("pour_gap", "Pour's gap", board.pour_gap, 0.3, 10),
        length_slider("cell_offset", "Battery offset", board.cell_offset, -50, 20),
        *frequency_and_loss_sliders(f, layout.loss_tangent, layout.r_extra),
    ]
    cells = list(dict.fromkeys(["none", "CR1632", "CR2032", "CR2450", board.cell or "none"]))
    ground = bool(board.island), bool(board.pour), layout.shape
    menus = {
        "has_slab": Choice("has_slab", "Substrate", ("no", "yes"), int(board.has_slab)),
        "ground": Choice("ground", "Ground", list(_GROUNDS), list(_GROUNDS.values()).index(ground)),
        "cell": Choice("cell", "Battery", cells, cells.index(board.cell or "none")),
    }

    labels = {one.key: one.label for one in sliders} | {key: menus[key].label for key in menus}
    labels |= {"thickness": labels["slab"], "pour": "Pour", "frequency": "f"}

    def view(settings: Settings, solve: bool) -> View:
        picked = {key: menu.picked(settings) for key, menu in menus.items()}
        built, error = _build(settings, picked, layout.thickness)
        refusal = _with_labels(error, labels) if error else ""
        each_end = not settings["capacitors"]
        drawing = board_plot(built, each_end, steady=True) if built else NO_BOARD
        if built and not refusal:
            if not solve:
                return View([drawing, resistance_plot(None)], SOLVING)
            try:
                loop = replace(solve_loop(built, settings["f"]), r_extra=settings["r_extra"])
            except ValueError as reason:
                refusal = _with_labels(reason, labels)
            else:
                warnings = (*loop.warnings, *(() if each_end else loop.grounded_warnings))
                bars = resistance_plot(replace(loop, warnings=warnings))
                return View([drawing, bars], loop_results(loop) + stray_results(loop, each_end))
        return View([drawing, resistance_plot(None, refusal)], loop_results(None))

    return Chart(
        "Figure 11.1. A loop on its board to scale, from above and from the side, and what its "
        "resistance R1 consists of. The dashed ring is the battery, under the board.",
        lambda settings: view(settings, solve=True),
        sliders,
        size=(840, 335),
        choices=[*menus.values(), CAPACITORS],
        preview=lambda settings: view(settings, solve=False),
    )


def _with_labels(error: ValueError, labels: Mapping[str, str]) -> str:
    """A refusal with the figure's own labels in place of the design file's keys."""
    text = str(error)
    if isinstance(error, InputError):
        text = error.worded(labels.get(error.key.split(".")[-1], "This board"))
    return re.sub(r"\b(?:loop|board)\.(\w+)", lambda key: labels.get(key[1], key[0]), text)


def _build(
    settings: Settings, picked: Mapping[str, str], copper: float
) -> tuple[Layout | None, InputError | None]:
    """The board, or as much of it as can be built, and the first reason why the rest cannot."""
    island, pour, shape = _GROUNDS[picked["ground"]]
    has_cell = picked["cell"] in CELLS
    pieces: dict[str, Any] = {
        "thickness": settings["slab"] if settings["has_slab"] else 0.0,
        "permittivity": settings["permittivity"],
        "island": settings["island"] if island else None,
        "pour": (settings["along"], settings["away"]) if pour else None,
        "cell": picked["cell"] if has_cell else None,
        "cell_offset": settings["cell_offset"] if has_cell else 0.0,
    }
    if pour and shape != "u":
        pieces["pour_gap"] = settings["pour_gap"]
    loop: dict[str, Any] = {
        key: settings[key] for key in ("width", "height", "trace_width", "loss_tangent")
    }
    first, without = None, dict(_WITHOUT)
    if pour:  # a U's pour is drawn as long as it has to be
        without["board.pour"] = {"pour": (loop["width"] + loop["trace_width"], settings["away"])}
    while True:
        try:
            Layout(**loop, r_extra=settings["r_extra"])  # the extra loss needs no new solve
            return Layout(**loop, shape=shape, thickness=copper, board=Board(**pieces)), first
        except InputError as reason:
            first = first or reason
            if reason.key not in without:
                return None, first
            pieces |= without.pop(reason.key)


def stray_results(loop: SolvedLoop, each_end: bool) -> str:
    """What follows the loop's own results if the board has ground."""
    if loop.x_grounded is None:
        return ""
    stray = f"; stray to ground {loop.c_stray / PF:.2f} pF"
    if each_end or loop.x_grounded < 0:
        return stray
    apparent = loop.x_grounded / (2 * np.pi * loop.f)
    return f"{stray}; with one end grounded, X/ω = {apparent / NH:.1f} nH"


def size_chart(sizes: Sizes) -> Chart:
    """Figure 11.4: the e.r.p. that 99 % of boards reach, and the yield, against the loop's size.

    Parameters
    ----------
    sizes : the result of `compare_sizes`

    Returns
    -------
    A chart for `live`

    Examples
    --------
    >>> design = sx.design_from_layout(sx.Layout(20e-3, 10e-3, r_extra=1.5), sx.F0)
    >>> chart = size_chart(sx.compare_sizes(design.replace(boards=500), [20e-3]))
    >>> chart.draw({}).plots[1].y.label
    'Yield (%)'
    """
    design, best = sizes.design, sizes.best
    width, erp, share, passed = np.transpose(
        [(one.width / MM, one.erp_99, 100 * one.yield_, one.passed) for one in sizes.sizes]
    )
    name = "diameter" if isinstance(design.layout, Layout) and design.layout.diameter else "width"
    x = Axis(f"The loop's {name} (mm)", *_around(width, 5))

    def panel(y: Axis, values: Any, colour: str, limits: list[Limit]) -> Plot:
        series = [
            Series(width, values, colour),
            Series(width[passed == 1], values[passed == 1], colour, "point", "meets the limits"),
            Series(width[passed == 0], values[passed == 0], style.LIMIT, "cross", "fails"),
        ]
        return Plot(x, y, series, limits=limits)

    needed = 100 * design.limits.min_yield
    least = [line.value for line in erp_line(design)]
    power = Axis("e.r.p. that 99 % reach (dBm)", *_around([*erp, *least], 5))
    yields = Axis("Yield (%)", _around([*share, needed], 10)[0], 102)
    plots = [
        panel(power, erp, style.POWER, [Limit(dbm, f"limit {dbm:.3g} dBm") for dbm in least]),
        panel(yields, share, style.YIELD, [Limit(needed, f"limit {needed:g} %")]),
    ]
    results = "None of these sizes meets the limits."
    if best:
        results = (
            f"The strongest that meets the limits has a {name} of {si(best.width, 'm')}: "
            f"{best.erp_99:z.1f} dBm e.r.p., yield "
            f"{percent_beside(best.yield_, design.limits.min_yield)}, {best.verdict}."
        )
    caption = (
        f"Figure 11.4. How large should the loop be at {design.frequency / MHZ:g} MHz? Each size "
        f"has its own best parts, and {design.boards:,} simulated boards."
    )
    return Chart(caption, lambda _: View(plots, results), size=(760, 320))


def _around(values: Any, step: float) -> tuple[float, float]:
    """Round ends that leave room around the finite values."""
    known = [value / step for value in values if np.isfinite(value)] or [0]
    return step * np.floor(min(known) - 0.1), step * np.ceil(max(known) + 0.1)

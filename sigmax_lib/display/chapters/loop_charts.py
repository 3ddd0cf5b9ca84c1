"""Chapter 11's figures: a loop to scale beside its resistances, and the formulas beside NEC-2."""

import textwrap
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigmax_lib.antenna.free_space import (
    CHECKED_PERIMETER,
    LOSS_TANGENT,
    LoopEstimate,
    LoopWarning,
    circular_loop,
    rectangular_loop,
    usual_formulas,
)
from sigmax_lib.display.chapters.circuit_chart import MHZ, NH, slider_over
from sigmax_lib.display.engine import style
from sigmax_lib.display.engine.plot import (
    Axis,
    Chart,
    Label,
    Limit,
    Plot,
    Series,
    Settings,
    Slider,
    View,
)
from sigmax_lib.equations.circuit import F0
from sigmax_lib.equations.values import ComplexArray, si

MM = 1e-3
_COPPER = "#c47a3d"
_HALF_GAP = 1.0  # millimetres, as drawn
_NO_RESULT = "No R1 and L1 for this loop: the figure says why."
_NOTHING = np.array([complex(np.nan, np.nan)])
_SHARES = ("radiation", "copper", "board", "extra")


def rectangle_chart(
    width: float = 34e-3, height: float = 12e-3, trace_width: float = 1e-3, f: float = F0
) -> Chart:
    """Figure 11.1, opening on this loop."""

    def edge(settings: Settings, outward: float) -> ComplexArray:
        x, y = (settings[side] / MM / 2 + outward for side in ("width", "height"))
        gap = min(_HALF_GAP, x)
        corners = (gap, -y), (x, -y), (x, y), (-x, y), (-x, -y), (-gap, -y)
        return np.array([complex(*at) for at in corners])

    caption = "Figure 11.1. A rectangular loop to scale, and what its resistance R1 consists of."
    sizes = [_length("width", "Width", width), _length("height", "Height", height)]
    return _loop_chart(caption, rectangular_loop, edge, sizes, trace_width, f)


def circle_chart(diameter: float = 23e-3, trace_width: float = 1e-3, f: float = F0) -> Chart:
    """Figure 11.3, opening on this loop."""

    def edge(settings: Settings, outward: float) -> ComplexArray:
        radius = settings["diameter"] / MM / 2 + outward
        gap = np.arcsin(min(_HALF_GAP / radius, 1))
        return np.asarray(-1j * radius * np.exp(1j * np.linspace(gap, 2 * np.pi - gap, 120)))

    caption = (
        "Figure 11.3. A circular loop to scale. No other shape needs less copper for its area."
    )
    sizes = [_length("diameter", "Diameter", diameter)]
    return _loop_chart(caption, circular_loop, edge, sizes, trace_width, f)


def _length(key: str, label: str, start: float, ends: tuple[float, float] = (6, 50)) -> Slider:
    return slider_over(key, label, "mm", MM, start, *ends, step=0.1)


def _loop_chart(
    caption: str,
    formula: Callable[..., LoopEstimate],
    edge: Callable[[Settings, float], ComplexArray],
    sizes: list[Slider],
    trace_width: float,
    f: float,
) -> Chart:
    """The sliders' keys are `formula`'s arguments. `edge` is the trace's outline in millimetres."""

    def draw(settings: Settings) -> View:
        try:
            with warnings.catch_warnings(action="ignore", category=LoopWarning):
                loop = formula(**settings)
        except ValueError as refusal:
            return View(
                [_drawing(*outline(settings)), _resistances(None, str(refusal))], _NO_RESULT
            )
        return View([_drawing(*outline(settings)), _resistances(loop)], _results(loop))

    def outline(settings: Settings) -> tuple[ComplexArray, ComplexArray]:
        half, span = settings["trace_width"] / MM / 2, min(settings[s.key] for s in sizes) / MM / 2
        if not 0 < half < span:
            return _NOTHING, _NOTHING
        return edge(settings, half), edge(settings, -half)

    sliders = [
        *sizes,
        _length("trace_width", "Trace", trace_width, (0.2, 4)),
        slider_over("f", "f", "MHz", MHZ, f, 300, 960),
        Slider("loss_tangent", "tan δ", "", 1, LOSS_TANGENT, 0, 0.05, 0.001),
        Slider("r_extra", "Extra", "Ω", 1, 0, 0, 5, 0.05),
    ]
    return Chart(caption, draw, sliders, size=(760, 330))


def _drawing(outer: ComplexArray, inner: ComplexArray) -> Plot:
    copper, bottom = np.concatenate([outer, inner[::-1]]), outer.imag.min()
    axis = Axis("mm", -33, 33).holding(outer.real, outer.imag)
    return Plot(
        axis,
        axis,
        [Series(copper.real, copper.imag, _COPPER, "area")],
        labels=[Label(0, bottom, "feed", (0, -1))],
        kind="to scale",
    )


def _resistances(loop: LoopEstimate | None, refusal: str = "") -> Plot:
    ohms = np.zeros(len(_SHARES))
    if loop:
        ohms = np.array([loop.r_radiation, loop.r_copper, loop.r_substrate, loop.r_extra])
    rows = np.arange(len(_SHARES))[::-1]
    # Room at the right for the longest bar's number, and on top for a warning.
    axis = Axis("Part of R1 (Ω)", 0, 1).holding(1.3 * ohms)
    numbers = [
        Label(r, row, si(r, "Ω", 3) if loop else "", (1, 0))
        for r, row in zip(ohms, rows, strict=True)
    ]
    caution = textwrap.fill(loop.warnings[0], 44) if loop and loop.warnings else ""
    return Plot(
        axis,
        Axis("", -0.6, 5.2, tuple(map(float, rows)), _SHARES),
        [
            Series(ohms[:1], rows[:1], style.POWER, "rows"),
            Series(ohms[1:], rows[1:], style.RESISTANCE, "rows"),
        ],
        labels=[*numbers, Label(0, 5.2, caution, (1, -1), style.LIMIT)],
        note=textwrap.fill(refusal, 40),
    )


def _results(loop: LoopEstimate) -> str:
    return (
        f"L1 = {loop.l1 / NH:.1f} nH, R1 = {loop.r1:.3f} Ω, Q = {loop.q:.0f}, efficiency "
        f"{100 * loop.efficiency:.3g} % ({10 * np.log10(loop.efficiency):.1f} dB); "
        f"perimeter {loop.wavelengths:.3f} λ"
    )


def comparison_chart(nec: NDArray[Any]) -> Chart:
    """Figure 11.2. `nec` has NEC-2's results for one rectangle, a row for each frequency."""
    width, height, trace = (float(nec[key][0]) for key in ("width", "height", "trace_width"))
    f = np.linspace(nec["f"].min(), nec["f"].max(), 100)
    with warnings.catch_warnings(action="ignore", category=LoopWarning):
        ours = rectangular_loop(width, height, trace, f)
    usual = usual_formulas(2 * (width + height), width * height, trace, f)
    size = ours.wavelengths

    def panel(y: Axis, name: str, scale: float, colour: str) -> Plot:
        series = [
            Series(size, getattr(ours, name) / scale, colour, "solid", "this chapter"),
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
        f"Figure 11.2. One loop of {width / MM:g} × {height / MM:g} mm as the frequency rises, by "
        "formula and as simulated with NEC-2. The usual formulas hold only for a very small loop."
    )
    return Chart(caption, lambda _: View(plots), size=(760, 300))

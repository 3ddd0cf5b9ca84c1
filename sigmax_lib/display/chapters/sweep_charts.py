"""Chapter 12's figures: a measured sweep, a model of it, and what is left between them."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.design.spec import Design
from sigmax_lib.display.chapters.circuit_chart import MHZ, NH, slider_around, slider_over
from sigmax_lib.display.engine import style
from sigmax_lib.display.engine.plot import (
    Axis,
    Chart,
    Plot,
    Series,
    Settings,
    Slider,
    View,
    smith_plot,
    smith_series,
)
from sigmax_lib.equations.impedance import impedance
from sigmax_lib.equations.mismatch import reflection
from sigmax_lib.equations.values import RealArray, angular, si
from sigmax_lib.measurement.bench import Findings
from sigmax_lib.measurement.board_model import through_cable
from sigmax_lib.measurement.sweep import Trace, checked_trace

SIZE = (760, 380)
_POINTS_DRAWN = 4000
_GAINS = (1, 3, 10, 30, 100, 1000, 10_000)  # by which the residual is magnified on the Smith chart
_MEASURED, _MODEL, _RESIDUAL = "#9aa3ad", style.IMPEDANCE, style.LIMIT
_MAGNITUDE = Axis("|S11|", 0, 1.05)


def _snug(label: str, values: RealArray) -> Axis:
    """An axis that holds all but the wildest of `values`."""
    low, high = np.percentile(values, [1, 99])
    margin = 0.35 * (high - low) + 1e-3 * abs(high) + 1e-9
    return Axis(label, float(low - margin), float(high + margin))


def _comparison(trace: Trace, data: Trace, model: Trace, *, magnify: bool) -> list[Plot]:
    """The Smith chart, |S11| and the residual. `data` is the part of `trace` that was modelled."""
    error = data.s11 - model.s11
    worst = max(float(np.abs(error).max()), 1e-6) if magnify else 1.8
    gain = max(step for step in _GAINS if step == 1 or step * worst < 0.4)
    scaled = f"residual × {gain:,}" if gain > 1 else "residual"
    mhz, axis = model.f / MHZ, _frequency_axis(trace)
    smith = [
        smith_series(trace.s11, _MEASURED, "dots", "sweep"),
        smith_series(model.s11, _MODEL, "thin", "model"),
        *([smith_series(gain * error, _RESIDUAL, "dots", scaled)] if magnify else []),
    ]
    magnitudes = [
        Series(trace.f / MHZ, np.abs(trace.s11), _MEASURED, "dots", "sweep"),
        Series(mhz, np.abs(model.s11), _MODEL, "thin", "model"),
    ]
    parts = [
        Series(mhz, error.real, style.RESISTANCE, "thin", "real part"),
        Series(mhz, error.imag, style.REACTANCE, "dots", "imaginary part"),
    ]
    return [
        smith_plot(smith),
        Plot(axis, _magnitude_axis(trace), magnitudes),
        Plot(axis, Axis("Residual", -1.15 * worst, 1.15 * worst), parts),
    ]


def _frequency_axis(trace: Trace) -> Axis:
    return Axis("Frequency (MHz)", trace.f[0] / MHZ, trace.f[-1] / MHZ)


def _magnitude_axis(trace: Trace) -> Axis:
    return replace(_MAGNITUDE, high=max(_MAGNITUDE.high, 1.02 * float(np.abs(trace.s11).max())))


def _bare_loop_plots(data: Trace, model: Trace, axis: Axis) -> list[Plot]:
    """A bare loop's |S11| is all but 1, so R and X/ω say more."""
    w, mhz = angular(data.f), data.f / MHZ
    panels = (
        ("R (Ω)", data.z.real, model.z.real, style.RESISTANCE),
        ("X/ω (nH)", data.z.imag / w / NH, model.z.imag / w / NH, style.REACTANCE),
    )
    return [
        Plot(axis, _snug(label, y), [Series(mhz, y, _MEASURED, "dots"), Series(mhz, fit, colour)])
        for label, y, fit, colour in panels
    ]


def findings_view(findings: Findings) -> View:
    """The sweep with the fitted loop, or else with its resonance, or else alone."""
    whole, fit, resonance = findings.trace, findings.fit, findings.resonance
    trace, fitted = whole.thinned(_POINTS_DRAWN), fit or resonance
    if fitted is None:
        magnitude = Series(trace.f / MHZ, np.abs(trace.s11), _MEASURED, "dots", "sweep")
        plots = [
            smith_plot([smith_series(trace.s11, _MEASURED, "dots", "sweep")]),
            Plot(_frequency_axis(trace), _magnitude_axis(trace), [magnitude]),
        ]
        return View(plots, "No loop and no resonance found")
    data = whole[np.searchsorted(whole.f, fitted.f)].thinned(_POINTS_DRAWN)
    model = Trace(fitted.f, fitted.model).thinned(_POINTS_DRAWN)
    plots = _comparison(trace, data, model, magnify=True)
    if fit and fit.delay is None:
        plots[1:2] = _bare_loop_plots(data, model, plots[1].x)
    results = []
    if fit:
        doubt = " (in doubt)" if fit.warnings else ""
        results.append(f"R1 = {si(fit.r1, 'Ω', 3)}, L1 = {si(fit.l1, 'H')}{doubt}")
    if resonance:
        results.append(
            f"resonance at {si(resonance.frequency, 'Hz', 5)}, loaded Q {resonance.loaded_q:.1f}"
        )
    return View(plots, "; ".join(results))


def findings_chart(findings: Findings, caption: str) -> Chart:
    """Data, model and residual, on a Smith chart and against frequency."""
    return Chart(caption, lambda _: findings_view(findings), size=SIZE)


def fit_by_hand(f: ArrayLike, s11: ArrayLike, design: Design, code: int) -> Chart:
    """Figure 12.2: the reader moves the three unknowns until the model lies on the sweep."""
    trace, board = checked_trace(f, s11).thinned(_POINTS_DRAWN), design.circuit(code)

    def draw(settings: Settings) -> View:
        z = impedance(board.replace(r1=settings["r1"], l1=settings["l1"]), trace.f)
        model = Trace(trace.f, through_cable(reflection(z), trace.f, settings["delay"]))
        misses = np.abs(trace.s11 - model.s11), np.abs(trace.s11) - np.abs(model.s11)
        whole, in_magnitude = (np.sqrt(np.mean(miss**2)) for miss in misses)
        results = f"The model misses S11 by {whole:.3f} RMS, and |S11| by {in_magnitude:.3f}"
        return View(_comparison(trace, trace, model, magnify=False), results)

    r1 = design.loop.r1
    sliders = [
        slider_around("l1", "L1", "nH", NH, design.loop.l1, 0.1),
        slider_over("r1", "R1", "Ω", 1, r1, 0.2, max(10, 2 * r1)),
        Slider("delay", "Delay", "ns", 1e-9, 0, 0, 1, 0.002),
    ]
    caption = (
        "Figure 12.2. A board's sweep, and a model to lay over it by hand. L1 moves the dip, R1 "
        "sets its depth, and the cable's delay turns the Smith chart."
    )
    return Chart(caption, draw, sliders, size=(760, 340))

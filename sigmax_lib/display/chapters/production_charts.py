"""Chapters 9 and 10: a production of boards, its sensitivities, and what C40 trades."""

import dataclasses
from collections.abc import Callable

import numpy as np

from sigmax_lib.design.spec import PART_NAMES, Design, Parts
from sigmax_lib.design.tuner_reach import c40_trade
from sigmax_lib.display.chapters.circuit_chart import PF, power_slider, slider_over
from sigmax_lib.display.engine import style
from sigmax_lib.display.engine.plot import (
    Axis,
    Band,
    Chart,
    Label,
    Limit,
    Plot,
    Series,
    Settings,
    Slider,
    View,
)
from sigmax_lib.equations.values import RealArray
from sigmax_lib.equations.voltage import dbm_to_watts
from sigmax_lib.findings.numbers import percent, percent_beside
from sigmax_lib.production.monte_carlo import Production, simulate_boards
from sigmax_lib.production.scatter import LABELS, nominal_value, tolerance_of
from sigmax_lib.production.sensitivity import Sensitivity, sensitivities, with_tolerances
from sigmax_lib.selection.choice import choose_parts
from sigmax_lib.tuner.codes import CODES, DETECTOR_V_PEAK

_LIVE_BOARDS = 10_000  # few enough to follow a slider
_BINS = 40
_MOST_PER_CENT = dict.fromkeys(PART_NAMES, 10.0) | {"c_tune": 30.0, "l1": 5.0, "detuning": 5.0}


def _tolerance_sliders(design: Design) -> list[Slider]:
    """Each in the form in which the design gives it: per cent, or the value's own unit."""
    sliders = []
    for name, most in _MOST_PER_CENT.items():
        tolerance, nominal = tolerance_of(design, name), nominal_value(design, name)
        label = f"{LABELS[name][0].upper()}{LABELS[name][1:]} ±"
        if tolerance.relative:
            unit, scale, high, step = "%", 0.01, most, 0.05
        elif name == "l1":
            unit, scale, high, step = "nH", 1e-9, round(most * nominal * 1e7, 1), 0.01
        else:
            unit, scale, high, step = "pF", PF, min(0.5, round(nominal / PF / 2, 2)), 0.01
        if nominal:
            sliders.append(slider_over(name, label, unit, scale, tolerance.amount, 0, high, step))
    kelvin = design.tolerances.temperature
    return [*sliders, slider_over("temperature", "Temperature ±", "K", 1, kelvin, 0, 100, 1)]


def _as_set(design: Design, settings: Settings) -> Design:
    changed = {
        name: dataclasses.replace(tolerance_of(design, name), amount=settings[name])
        for name in _MOST_PER_CENT
        if name in settings
    }
    return with_tolerances(design, temperature=settings["temperature"], **changed).replace(
        power=float(dbm_to_watts(settings["dbm"])), boards=min(design.boards, _LIVE_BOARDS)
    )


def _codes_plot(run: Production) -> Plot:
    bars = Series(CODES, 100 * np.array(run.code_counts) / run.boards, style.TUNING, "bars")
    x = Axis("Code that the chip picks", -0.7, 15.7, (0, 3, 6, 9, 12, 15))
    return Plot(x, Axis("Boards (%)", 0, 100), [bars])


def _share_plot(x: Axis, samples: tuple[RealArray, RealArray], colour: str) -> Plot:
    """A histogram of the tuned boards, and the outline of the untuned ones."""
    edges = np.linspace(x.low, x.high, _BINS + 1)
    tuned, untuned = (
        100 * np.histogram(sample.clip(x.low, x.high), edges)[0] / sample.size for sample in samples
    )
    series = [
        Series((edges[1:] + edges[:-1]) / 2, tuned, colour, "bars", "tuned"),
        Series(edges.repeat(2), np.pad(untuned.repeat(2), 1), style.INK, "thin", "on a fixed code"),
    ]
    y = Axis("Boards (%)", 0, 30).holding(tuned, untuned)
    return Plot(x, dataclasses.replace(y, high=min(y.high, 100)), series)


def production_view(design: Design, run: Production | None = None) -> View:
    """Four histograms of a Monte Carlo run, which is made here unless it is given."""
    run, limits = run or simulate_boards(design), design.limits
    tuned, untuned = run.tuned, run.untuned
    power = _share_plot(
        Axis("Loop power (dB)", -4, 0).holding(tuned.loop_power.median - 1),
        (tuned.loop_power.sample, untuned.loop_power.sample),
        style.POWER,
    )
    vswr = _share_plot(
        Axis("VSWR", 1, 5).holding(min(1.2 * tuned.vswr.median, 1e4)),
        (tuned.vswr.sample, untuned.vswr.sample),
        style.VSWR,
    )
    pin = _share_plot(
        Axis("Pin voltage (V peak)", 0, 2).holding(tuned.pin_v_peak.median),
        (tuned.pin_v_peak.sample, untuned.pin_v_peak.sample),
        style.VOLTAGE,
    )
    plots = [
        _codes_plot(run),
        power,
        dataclasses.replace(vswr, limits=[Limit(limits.vswr, "limit", "x")]),
        dataclasses.replace(pin, limits=[Limit(limits.pin_v_peak, "limit", "x")]),
    ]
    (low, high), (bottom, top) = tuned.yield_interval, run.at_stops
    results = (
        f"Yield of {run.boards:,} boards {percent_beside(run.yield_, limits.min_yield)} "
        f"({100 * low:.1f} to {100 * high:.1f}), and 99 % reach {run.loop_power_99:.2f} dB; fixed "
        f"on code {run.fixed_code}, {percent(untuned.yield_)} and {untuned.loop_power_99:.2f} dB; "
        f"at the stops {percent(bottom)} and {percent(top)}"
    )
    return View(plots, results)


def production_chart(design: Design, caption: str) -> Chart:
    """Codes, loop power, VSWR and pin voltage of many boards, with the tolerances on sliders."""
    sliders = [*_tolerance_sliders(design), power_slider(design.power)]
    return Chart(
        caption, lambda now: production_view(_as_set(design, now)), sliders, size=(760, 400)
    )


def parts_chart(design: Design, caption: str) -> Chart:
    """The same panels with the four capacitors on sliders, and a button that searches."""
    spans = {"c31": (1, 100), "c7": (1, 20), "c11": (1, 20), "c40": (0, 100)}
    sliders = [
        slider_over(name, LABELS[name], "pF", PF, value, *spans[name], 0.1)
        for name, value in design.part_values().items()
    ]

    def draw(settings: Settings) -> View:
        boards = min(design.boards, _LIVE_BOARDS)
        return production_view(design.replace(parts=Parts(**settings), boards=boards))

    def search(_: Settings) -> Settings:
        return choose_parts(design.replace(parts=Parts())).design.part_values()

    return Chart(caption, draw, sliders, {"Search": search}, size=(760, 400))


def _ranking_plot(
    ranked: tuple[Sensitivity, ...], x: Axis, gain: Callable[[Sensitivity], float], colour: str
) -> Plot:
    gains = np.array([gain(one) for one in ranked])
    rows = list(range(-1, -1 - gains.size, -1))
    labels = [
        Label(max(value, 0), row, f"{LABELS[one.name]} {one.tolerance}", (1, 0))
        for one, value, row in zip(ranked, gains, rows, strict=True)
    ]
    ranks = range(1, 10)
    y = Axis("Rank", -9.6, -0.4, tuple(-k for k in ranks), tuple(map(str, ranks)))
    room = np.append(1.7 * gains.clip(min=0), 0)  # for the names beside the bars
    return Plot(x.holding(room), y, [Series(gains, rows, colour, "rows")], labels=labels)


def sensitivity_chart(design: Design, caption: str) -> Chart:
    """What halving each tolerance would gain, in rank order."""

    def draw(settings: Settings) -> View:
        ranked = sensitivities(_as_set(design, settings))
        in_yield = Axis("Yield gained (percentage points)", 0, 10)
        in_power = Axis("Loop power gained by the weakest 1 % (dB)", 0, 1)
        plots = [
            _ranking_plot(ranked, in_yield, lambda one: 100 * one.yield_gain, style.YIELD),
            _ranking_plot(ranked, in_power, lambda one: one.power_gain, style.POWER),
        ]
        gains = (
            f"{LABELS[one.name]} {100 * one.yield_gain:+z.1f} points, {one.power_gain:+z.2f} dB"
            for one in ranked[:3]
        )
        return View(plots, f"Halving gains: {'; '.join(gains)}" if ranked else "Nothing varies.")

    return Chart(caption, draw, [*_tolerance_sliders(design), power_slider(design.power)])


def trade_chart(design: Design, caption: str) -> Chart:
    """The tuner's reach, the bank's loss and the pin voltage against C40."""
    extra = design.parasitics
    sliders = [
        slider_over("c40", "C40", "pF", PF, design.parts.c40 or 15 * PF, 1, 100, 0.5),
        slider_over("r1", "R1", "Ω", 1, design.loop.r1, 0.2, 10, 0.05),
        slider_over("r_tuner", "Bank", "Ω", 1, float(extra.r_tuner), 0, 6, 0.1),
        power_slider(design.power),
    ]
    x = Axis("C40 (pF)", 1, 100, (1, 3, 10, 30, 100), log=True)
    picofarads = np.geomspace(x.low, x.high, 121)

    def draw(settings: Settings) -> View:
        changed = design.replace(
            loop=dataclasses.replace(design.loop, r1=settings["r1"], r_radiation=None),
            parasitics=dataclasses.replace(extra, r_tuner=settings["r_tuner"]),
            power=float(dbm_to_watts(settings["dbm"])),
        )
        trade = c40_trade(changed, np.append(picofarads * PF, settings["c40"]))
        reach, loss, pin = 50 * trade.reach, 100 * trade.bank_loss, trade.pin_v_peak
        note = "No match:\nthe loop is too small\nfor this C40" if np.isnan(pin[-1]) else ""

        def curve(values: RealArray, colour: str) -> list[Series]:
            now = Series(settings["c40"] / PF, values[-1], style.INK, "point")
            return [Series(picofarads, values[:-1], colour), now]

        plots = [
            Plot(
                x, Axis("Reach (± % of L1)", 0, 12).holding(reach[-1]), curve(reach, style.TUNING)
            ),
            Plot(
                x, Axis("Power lost in the bank (%)", 0, 100), curve(loss, style.POWER), note=note
            ),
            Plot(
                x,
                Axis("Pin voltage (V peak)", 0, 4).holding(pin[-1]),
                curve(pin, style.VOLTAGE),
                [Band(*DETECTOR_V_PEAK, "detector's range", "y")],
                [Limit(design.limits.pin_v_peak, "limit")],
            ),
        ]
        results = (
            f"The tuner spans ±{reach[-1]:.2f} % of L1, its bank takes {loss[-1]:.1f} % of the "
            f"power, and the pin has {pin[-1]:.2f} V peak"
        )
        return View(plots, note.replace("\n", " ") or results)

    return Chart(caption, draw, sliders, size=(760, 300))

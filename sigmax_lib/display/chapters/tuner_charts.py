"""Chapter 8: the 16 codes, the tuner against a detuned loop, and the power budget."""

import dataclasses

import numpy as np

from sigmax_lib.design.budget import power_budget
from sigmax_lib.design.nominal import design_codes
from sigmax_lib.design.spec import Design
from sigmax_lib.display.chapters.circuit_chart import power_slider, slider_over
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
from sigmax_lib.equations.voltage import dbm_to_watts, watts_to_dbm
from sigmax_lib.tuner.codes import CODES, DETECTOR_V_PEAK, CodeTable, bank_capacitance, loop_power

_CODE_AXIS = Axis("Code", -0.6, 15.6, (0, 3, 6, 9, 12, 15))
_DETUNING = Slider("detuning", "Detuning", "%", 0.01, 0, -4, 4, 0.02)
_ADDED_LOSS = Slider("added_loss", "Added loss", "Ω", 1, 0, 0, 10, 0.05)
_BUDGET_NAMES = {
    "reflected": "Reflected",
    "capacitors": "Capacitors",
    "bank": "Tuner's bank",
    "loop_loss": "Loop, as heat",
    "radiated": "Radiated",
}


def _chip_sliders(design: Design) -> list[Slider]:
    return [
        slider_over("r_tuner", "Bank", "Ω", 1, float(design.parasitics.r_tuner), 0, 10),
        power_slider(design.power),
    ]


def _with_chip(design: Design, settings: Settings) -> Design:
    parasitics = dataclasses.replace(design.parasitics, r_tuner=settings["r_tuner"])
    return design.replace(parasitics=parasitics, power=float(dbm_to_watts(settings["dbm"])))


def codes_view(design: Design, table: CodeTable) -> View:
    """Pin voltage and loop power on each code."""
    chosen, best, volts = int(table.chosen_code), int(table.best_code), table.pin_v_peak
    power = loop_power(table.current_peak, design.loop.r1, design.power)
    limit = design.limits.pin_v_peak

    def marked(values: RealArray, colour: str, *names: str) -> list[Series]:
        return [
            Series(CODES, values, colour, "marked"),
            Series(chosen, values[chosen], style.INK, "ring", names[0]),
            Series(best, values[best], style.INK, "cross", names[1]),
        ]

    voltage_plot = Plot(
        _CODE_AXIS,
        Axis("Pin voltage (V peak)", 0, 2).holding(volts, min(limit, 3) * 1.1),
        marked(volts, style.VOLTAGE, "", ""),
        [Band(*DETECTOR_V_PEAK, "detector's range", "y")],
        [Limit(limit, f"limit, {limit:g} V peak")],
    )
    power_plot = Plot(
        _CODE_AXIS,
        Axis("Loop power (dB)", -4, 0.3).holding(power),
        marked(power, style.POWER, "chip's choice", "largest current"),
    )
    margin = 20 * np.log10(limit / volts[chosen])
    seen = DETECTOR_V_PEAK[0] <= volts[chosen] <= DETECTOR_V_PEAK[1]
    cost = f"{table.choice_loss:.2f} dB below code {best}" if chosen != best else "the best one"
    results = (
        f"The chip picks code {chosen} (VSWR {table.vswr[chosen]:.2f}), {cost}. "
        f"The pin has {volts[chosen]:.2f} V peak, {abs(margin):.1f} dB "
        f"{'under' if margin >= 0 else 'over'} its limit"
        f"{'' if seen else ', and outside the range of the detector'}"
    )
    return View([voltage_plot, power_plot], results)


def codes_chart(design: Design, caption: str) -> Chart:
    """The 16 codes, with the loop's disturbances and the chip's values on sliders."""

    def draw(settings: Settings) -> View:
        now = _with_chip(design, settings)
        return codes_view(now, design_codes(now, settings["detuning"], settings["added_loss"]))

    return Chart(caption, draw, [_DETUNING, _ADDED_LOSS, *_chip_sliders(design)])


def detuning_view(design: Design, detuning: float, added_loss: float, fixed_code: int) -> View:
    """Power and code against the change of L1. Without a radiation resistance, loop power."""
    bank_capacitance(fixed_code)  # refuses a code that does not exist
    x = Axis("Detuning (% of L1)", -4, 4).holding(100 * detuning)
    percent = np.append(np.linspace(x.low, x.high, 321), 100 * detuning)
    table = design_codes(design, percent / 100, added_loss)
    currents = table.when_tuned(table.current_peak), table.current_peak[fixed_code]
    currents_and_best = [*currents, table.current_peak.max(axis=0)]
    if radiating := design.loop.r_radiation:
        name, unit, top = (
            "Radiated power",
            "dBm",
            float(watts_to_dbm(design.power * radiating / design.loop.r1)),
        )
        tuned, fixed, best = (watts_to_dbm(i**2 / 2 * radiating) for i in currents_and_best)
    else:
        name, unit, top = "Loop power", "dB", 0.0
        tuned, fixed, best = (
            loop_power(i, design.loop.r1, design.power) for i in currents_and_best
        )
    top, codes = np.ceil(top), table.chosen_code
    power_plot = Plot(
        x,
        Axis(f"{name} ({unit})", top - 7, top + 0.3).holding(tuned[-1], fixed[-1]),
        [
            Series(percent[:-1], tuned[:-1], style.POWER, "solid", "tuned"),
            Series(percent[:-1], fixed[:-1], style.INK, "dashed", "fixed code"),
            Series(percent[:-1], best[:-1], style.MUTED, "dotted", "best code"),
            Series([percent[-1]] * 2, [tuned[-1], fixed[-1]], style.INK, "point"),
        ],
    )
    at_stop = np.where(np.isin(codes, CODES[[0, -1]]), codes, np.nan)
    code_plot = Plot(
        x,
        dataclasses.replace(_CODE_AXIS, label="Code that the chip picks"),
        [
            Series(percent[:-1], codes[:-1], style.TUNING, "thin", "in range"),
            Series(percent[:-1], at_stop[:-1], style.LIMIT, "solid", "at a stop"),
            Series(percent[-1], codes[-1], style.INK, "point"),
        ],
    )
    gain = round(float(tuned[-1] - fixed[-1]), 2)
    verdict = f"{'gains' if gain > 0 else 'loses'} {abs(gain):.2f} dB" if gain else "gains nothing"
    results = (
        f"{name} {tuned[-1]:z.2f} {unit} on the chip's code {codes[-1]}"
        f"{'' if np.isnan(at_stop[-1]) else ' (at its stop)'}, and {fixed[-1]:z.2f} {unit} on the "
        f"fixed code {fixed_code}: the tuner {verdict}"
    )
    return View([power_plot, code_plot], results)


def detuning_chart(design: Design, caption: str) -> Chart:
    """The tuner against a fixed code, which starts as the best one for the undisturbed board."""
    fixed = Slider("code", "Fixed code", "", 1, int(design_codes(design).best_code), 0, 15, 1)

    def draw(settings: Settings) -> View:
        disturbance = settings["detuning"], settings["added_loss"]
        return detuning_view(_with_chip(design, settings), *disturbance, round(settings["code"]))

    return Chart(caption, draw, [_DETUNING, _ADDED_LOSS, fixed, *_chip_sliders(design)])


def budget_shares(design: Design, code: int) -> dict[str, float]:
    """Each part of the power budget by name, in per cent of the available power."""
    radiating = design.loop.r_radiation
    watts = vars(power_budget(design.circuit(code), design.frequency, design.power, radiating))
    names = _BUDGET_NAMES.copy()
    if radiating is None:
        del names["radiated"]
        names["loop_loss"] = "Loop, heat and radiation"
    return {name: float(100 * watts[key] / design.power) for key, name in names.items()}


def budget_view(design: Design, code: int) -> View:
    """Where the available power goes."""
    shares = budget_shares(design, code)
    rows = tuple(range(-1, -1 - len(shares), -1))
    y = Axis("", rows[-1] - 0.6, -0.4, rows, tuple(shares))
    values = list(shares.values())
    labels = [
        Label(value, row, f"{value:.2f} %", (1, 0)) for value, row in zip(values, rows, strict=True)
    ]
    x = Axis("Share of the available power (%)", 0, 112, (0, 20, 40, 60, 80, 100))
    plot = Plot(x, y, [Series(values, rows, style.POWER, "rows")], labels=labels)
    words = (f"{name.lower()} {share:.2f} %" for name, share in shares.items())
    return View([plot], f"On code {code}: {'; '.join(words)}")


def budget_chart(design: Design, caption: str) -> Chart:
    """The power budget, with the code and the parts' losses on sliders."""
    sliders = [
        Slider("code", "Code", "", 1, int(design_codes(design).chosen_code), 0, 15, 1),
        slider_over("esr", "ESR", "Ω", 1, float(design.parasitics.esr), 0, 1),
        _chip_sliders(design)[0],
    ]

    def draw(settings: Settings) -> View:
        losses = dataclasses.replace(
            design.parasitics, esr=settings["esr"], r_tuner=settings["r_tuner"]
        )
        return budget_view(design.replace(parasitics=losses), round(settings["code"]))

    return Chart(caption, draw, sliders, size=(760, 220))

"""Chapter 8: the codes, the tuner against a detuned loop, and the power budget."""

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.book.charts.circuit_chart import power_slider, slider_over
from sigmax_lib.book.charts.design_plots import (
    bank_sliders,
    code_axis,
    detector_band,
    erp_line,
    limit_line,
    pin_axis,
    strength_axis,
    strength_words,
    with_settings,
)
from sigmax_lib.book.plot import style
from sigmax_lib.book.plot.plot import (
    Axis,
    Chart,
    Choice,
    Label,
    Plot,
    Series,
    Settings,
    Slider,
    View,
    row_axis,
)
from sigmax_lib.designer.model.design import Design
from sigmax_lib.designer.model.nominal import budget_names, design_budget, design_codes
from sigmax_lib.designer.model.tuner import Codes, CodeTable, loop_power
from sigmax_lib.designer.parts.boards import on_worst_channel, possible_codes, with_code
from sigmax_lib.designer.parts.self_tuning import Mask
from sigmax_lib.equations.values import RealArray

_DISTURBANCES = [
    Slider("detuning", "Detuning", "%", 0.01, 0, -4, 4, 0.02, allowed=(-30, 30)),
    Slider("added_loss", "Added loss", "Ω", 1, 0, 0, 10, 0.05),
]
_TIES = ("lowest", "highest")
_ENDS_ON = {
    "each transmission": "The chip picks",
    "once": "The board was tuned to",
    "fixed": "The board is held on",
}
_BLIND = "The detector cannot read this board, so it may end on any ringed code. The worst is"


def codes_view(
    design: Design, table: CodeTable, detuning: float = 0, added_loss: float = 0
) -> View:
    """Pin voltage and loop power on each code; with no tuner, `detuning_view` in their place.

    `table` is the design's own under this disturbance. A ring marks each code that it may end on.
    """
    tuner, limit = design.tuner, design.limits.pin_v_peak
    if not tuner.present:
        return detuning_view(design, detuning, added_loss, 0)
    codes, volts, best = np.arange(tuner.codes), table.pin_v_peak, table.best_code
    power = loop_power(table.current_peak, design.loop.r1, design.power)
    possible = possible_codes(design, table)[:, 0]
    code, is_blind = np.where(possible, power, np.inf).argmin(), possible.sum() > 1

    def marked(values: RealArray, colour: str, *names: str) -> list[Series]:
        return [
            Series(codes, values, colour, "marked" if tuner.codes <= 32 else "solid"),
            Series(codes, np.where(possible, values, np.nan), style.INK, "ring", names[0]),
            Series(best, values[best], style.INK, "cross", names[1]),
        ]

    at_pin = marked(volts, style.VOLTAGE, "", "")
    in_loop = marked(power, style.POWER, "code in use", "largest current")
    if tuner.uses_detector and (step := tuner.detector_step) is not None:
        read = np.floor(volts / (step or np.nan)) * step
        edges = np.arange(tuner.codes + 1) - 0.5
        at_pin.append(Series(edges, np.append(read, read[-1]), style.INK, "steps", "as read"))
    if design.channels:
        weakest = on_worst_channel(design, table, detuning, added_loss)[0]
        in_loop.append(Series(codes, weakest, style.POWER, "dotted", "worst channel"))
    x = code_axis(tuner, "Code")
    voltage_plot = Plot(
        x,
        pin_axis(design).holding(volts),
        at_pin,
        detector_band(tuner),
        limit_line(limit, f"limit, {limit:g} V peak"),
    )
    power_plot = Plot(x, Axis("Loop power (dB)", -4, 0.3).holding(power, in_loop[-1].y), in_loop)
    highest = np.where(possible, volts, 0).max()
    margin = 20 * np.log10(limit / highest)
    cost = f"{power[best] - power[code]:.2f} dB below code {best}"
    results = (
        f"{_BLIND if is_blind else _ENDS_ON[tuner.mode]} code {code} "
        f"(VSWR {table.vswr[code]:.2f}), {'the best one' if code == best else cost}. "
        f"The pin has {highest:.2f} V peak, {abs(margin):.1f} dB "
        f"{'under' if margin >= 0 else 'over'} its limit"
    )
    return View([voltage_plot, power_plot], results)


def codes_chart(design: Design, caption: str) -> Chart:
    """Pin voltage and loop power on each code, with the source and the detector on sliders.

    Parameters
    ----------
    design : a design with all four parts. With no tuner, the chart is `detuning_chart`
    caption : the words under the picture

    Examples
    --------
    >>> chart = codes_chart(sx.read_design("data/paper.toml"), "The paper's circuit.")
    >>> print(chart.draw(chart.start | {"r_source": 200}).results[:21])
    The chip picks code 8
    """
    design, z = with_code(design), complex(design.source_ohms)
    tuner = design.tuner
    if not tuner.present:
        return detuning_chart(design, caption)
    sliders = [
        *_DISTURBANCES,
        *bank_sliders(design),
        power_slider(design.power),
        slider_over("r_source", "Source R", "Ω", 1, z.real, 10, 500, 1),
        slider_over("x_source", "Source X", "Ω", 1, z.imag, -100, 100, 1),
    ]
    choices = []
    if tuner.uses_detector:
        step = tuner.detector_step or 0
        sliders.append(
            slider_over("detector_step", "Detector step", "mV", 1e-3, step, 0, 100, 1, (0, 1000))
        )
        choices.append(Choice("ties", "A tie keeps", _TIES, int(tuner.ties == "highest")))

    def draw(settings: Settings) -> View:
        now, disturbance = with_settings(design, settings), _disturbance(settings)
        for ties in choices:
            now = now.replace(tuner={"ties": ties.picked(settings)})
        return codes_view(now, design_codes(now, *disturbance), *disturbance)

    return Chart(caption, draw, sliders, choices=choices, live_in_html=True)


def _disturbance(settings: Settings) -> tuple[float, float]:
    return settings["detuning"], settings["added_loss"]


def _code_plot(design: Design, x: Axis, percent: RealArray, code: Codes, is_blind: Mask) -> Plot:
    at_stop = np.where(((code == 0) | (code == design.tuner.top_code)) & ~is_blind, code, np.nan)
    blind = np.where(is_blind, code, np.nan)
    series = [
        Series(percent[:-1], code[:-1], style.TUNING, "thin", "in range"),
        Series(percent[:-1], at_stop[:-1], style.LIMIT, "solid", "at a stop"),
        Series(percent[-1], code[-1], style.INK, "point"),
    ]
    if design.tuner.uses_detector:
        series.append(Series(percent[:-1], blind[:-1], style.MUTED, "solid", "blind"))
    return Plot(x, code_axis(design.tuner, "Code that the chip picks"), series)


def detuning_view(design: Design, detuning: float, added_loss: float, fixed_code: int) -> View:
    """E.r.p. against the change of L1, beside the code or, if that stays put, the VSWR.

    Without a radiation resistance it shows loop power. A board counts on its worst channel, and
    on the worst code that it may end on.
    """
    tuner = design.tuner
    tuner.capacitance(fixed_code)  # refuses a code that does not exist
    x = Axis("Detuning (% of L1)", -4, 4).holding(100 * detuning)
    percent = np.append(np.linspace(x.low, x.high, 161), 100 * detuning)
    table = design_codes(design, percent / 100, added_loss)
    _, strength, ratio = on_worst_channel(design, table, percent / 100, added_loss)
    y, (name, unit) = strength_axis(design, 7), strength_words(design)
    fixed, now = strength[fixed_code], percent[-1]

    def curve(values: RealArray, colour: str, stroke: style.Stroke, label: str = "") -> Series:
        return Series(percent[:-1], values[:-1], colour, stroke, label)

    best = curve(strength.max(axis=0), style.MUTED, "dotted", "best code")
    if tuner.tunes:
        possible = possible_codes(design, table)
        among = np.where(possible, strength, np.inf)
        own, code, is_blind = among.min(axis=0), among.argmin(axis=0), possible.sum(axis=0) > 1
        vswr = np.where(possible, ratio, 1).max(axis=0)
        series = [
            curve(own, style.POWER, "solid", "tuned"),
            curve(fixed, style.INK, "dashed", "fixed code"),
            best,
        ]
        gain = round(float(own[-1] - fixed[-1]), 2)
        whose = "the blind tuner's worst" if is_blind[-1] else "the tuner's"
        results = (
            f"{name} {own[-1]:z.2f} {unit} on {whose} code {code[-1]}, and "
            f"{fixed[-1]:z.2f} {unit} on the fixed code {fixed_code}: the tuner "
            f"{'loses' if gain < 0 else 'gains'} {abs(gain):.2f} dB"
        )
    else:
        own, vswr = fixed, ratio[fixed_code]
        held, series = "", [curve(own, style.POWER, "solid")]
        if tuner.present:
            held = f" on code {fixed_code}"
            series = [curve(own, style.POWER, "solid", "fixed code"), best]
        results = f"{name} {own[-1]:z.2f} {unit}{held}, with a VSWR of {vswr[-1]:.2f}"
    points = Series([now, now], [own[-1], fixed[-1]], style.INK, "point")
    first = Plot(x, y.holding(own[-1], fixed[-1]), [*series, points], limits=erp_line(design))
    if tuner.mode == "each transmission":
        return View([first, _code_plot(design, x, percent, code, is_blind)], results)
    second = Plot(
        x,
        Axis("VSWR", 1, 7).holding(vswr[-1]),
        [curve(vswr, style.VSWR, "solid"), Series(now, vswr[-1], style.INK, "point")],
        limits=limit_line(design.limits.vswr, "limit"),
    )
    return View([first, second], results)


def _code_sliders(design: Design, label: str, start: ArrayLike) -> list[Slider]:
    if not design.tuner.present:
        return []
    code, top = np.asarray(start).item(), design.tuner.top_code
    return [Slider("code", label, "", 1, code, 0, top, 1, allowed=(0, top), whole=True)]


def detuning_chart(design: Design, caption: str) -> Chart:
    """What a hand or a housing costs: with the design's tuner, and on a fixed code.

    Parameters
    ----------
    design : a design with all four parts. The fixed code starts as its own, or else as the best
        one for the undisturbed board
    caption : the words under the picture

    Examples
    --------
    >>> chart = detuning_chart(sx.read_design("data/paper.toml"), "The paper's circuit.")
    >>> print(chart.draw(chart.start).results.split(": ")[1])
    the tuner loses 0.59 dB
    """
    design = with_code(design)
    start = design_codes(design).best_code if design.tuner.tunes else design.tuner.start_code
    fixed = _code_sliders(design, "Fixed code", start)
    sliders = [*_DISTURBANCES, *fixed, *bank_sliders(design), power_slider(design.power)]

    def draw(settings: Settings) -> View:
        code = round(settings.get("code", 0))
        return detuning_view(with_settings(design, settings), *_disturbance(settings), code)

    return Chart(caption, draw, sliders, live_in_html=True)


def budget_shares(design: Design, code: int) -> dict[str, float]:
    """In per cent of the available power. A part that a slider sets to zero keeps its bar."""
    watts, names = vars(design_budget(design, code)), budget_names(design.loop.r_radiation)
    has = {
        "bank": design.tuner.present,
        "resistor": design.r_series,
        "radiated": design.loop.r_radiation,
    }
    return {
        name: 100 * watts[key] / design.available_power
        for key, name in names.items()
        if has.get(key, True)
    }


def budget_chart(design: Design, caption: str) -> Chart:
    """Where the power goes, with the code and the parts' losses on sliders.

    Parameters
    ----------
    design : a design with all four parts
    caption : the words under the picture

    Examples
    --------
    >>> chart = budget_chart(sx.read_design("data/paper.toml"), "The paper's circuit.")
    >>> print(chart.draw(chart.start).results.split(";")[0])
    On code 0: reflected 12.79 %
    """
    design = with_code(design)
    sliders = [
        *_code_sliders(design, "Code", design_codes(design).chosen_code),
        slider_over("esr", "ESR", "Ω", 1, float(design.parasitics.esr), 0, 1),
        *bank_sliders(design),
    ]

    def draw(settings: Settings) -> View:
        code = round(settings.get("code", 0))
        shares = budget_shares(with_settings(design, settings), code)
        y, values = row_axis(list(shares)), list(shares.values())
        rows = zip(values, y.ticks, strict=True)
        labels = [Label(value, row, f"{value:.2f} %", (1, 0)) for value, row in rows]
        x = Axis("Share of the available power (%)", 0, 112, (0, 20, 40, 60, 80, 100))
        plot = Plot(x, y, [Series(values, y.ticks, style.POWER, "rows")], labels=labels)
        words = "; ".join(f"{name.lower()} {share:.2f} %" for name, share in shares.items())
        lead = f"On code {code}" if design.tuner.present else "The power"
        return View([plot], f"{lead}: {words}")

    return Chart(caption, draw, sliders, size=(760, 220), live_in_html=True)

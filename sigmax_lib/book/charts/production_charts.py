"""Chapters 9 and 10: a production of boards, what moves its yield, and the trades in a design."""

import dataclasses
import math
from collections.abc import Callable, Mapping

import numpy as np

from sigmax_lib.book.charts.circuit_chart import ANY_DBM, PF, power_slider, slider_over
from sigmax_lib.book.charts.design_plots import (
    bank_sliders,
    code_axis,
    detector_band,
    erp_line,
    limit_line,
    live_design,
    mode_choices,
    pin_axis,
    strength,
    strength_axis,
    with_settings,
)
from sigmax_lib.book.plot import style
from sigmax_lib.book.plot.plot import (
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
    row_axis,
)
from sigmax_lib.designer.model.design import PART_NAMES, Design
from sigmax_lib.designer.parts.boards import LABELS, nominal_value, tolerance_of
from sigmax_lib.designer.parts.choice import c40_trade, choose_parts
from sigmax_lib.designer.parts.monte_carlo import Production, Spread, simulate_boards
from sigmax_lib.designer.parts.sensitivity import Sensitivity, WhatIfs, sensitivities, what_ifs
from sigmax_lib.designer.parts.trial import LIMIT_NAMES, Trial
from sigmax_lib.designer.text import percent, percent_beside
from sigmax_lib.equations.circuit import WIRE
from sigmax_lib.equations.values import RealArray
from sigmax_lib.equations.voltage import dbm_to_watts, watts_to_dbm

WHAT_IF_SIZE = (760, 330)
_WIDEST_VSWR = 20.0
_PER_CENT = (0, 25, 50, 75, 100)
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
        allowed = 0, round((0.3 if tolerance.relative else 0.3 * nominal) / scale, 2)
        if nominal not in (0, WIRE) and (name != "c_tune" or design.tuner.present):
            sliders.append(
                slider_over(name, label, unit, scale, tolerance.amount, 0, high, step, allowed)
            )
    kelvin, pull = design.tolerances.temperature, design.tolerances.detuning.centre
    return [
        *sliders,
        slider_over("pull", "Mean detuning", "%", 0.01, pull, -3, 3, 0.05, allowed=(-30, 30)),
        slider_over("temperature", "Temperature ±", "K", 1, kelvin, 0, 100, 1, allowed=(0, 200)),
        power_slider(design.power),
    ]


def _with_tolerances(design: Design, settings: Settings) -> Design:
    changed = {
        name: dataclasses.replace(tolerance_of(design, name), amount=settings[name])
        for name in _MOST_PER_CENT
        if name in settings
    }
    changed["detuning"] = dataclasses.replace(changed["detuning"], centre=settings["pull"])
    return live_design(design, settings).replace(
        tolerances={"temperature": settings["temperature"], **changed}
    )


def _share_plot(x: Axis, spreads: list[Spread], colour: str, limits: list[Limit]) -> Plot:
    """A histogram of the boards, and the outline of the same ones on a fixed code if given."""
    edges = np.linspace(x.low, x.high, _BINS + 1)
    bars, *others = (
        100 * np.histogram(one.sample.clip(x.low, x.high), edges)[0] / one.sample.size
        for one in spreads
    )
    series = [Series((edges[1:] + edges[:-1]) / 2, bars, colour, "bars", "tuned" if others else "")]
    series += [
        Series(edges.repeat(2), np.pad(one.repeat(2), 1), style.INK, "thin", "on a fixed code")
        for one in others
    ]
    y = Axis("Boards (%)", 0, 30).holding(bars, *others)
    return Plot(x, dataclasses.replace(y, high=min(y.high, 100)), series, limits=limits)


def _production_results(design: Design, run: Production) -> str:
    """The production on one line, and on a second what the tuner does for it."""
    (low, high), (bottom, top) = run.tuned.yield_interval, run.at_stops
    unit = "dB" if run.erp_99 is None else "dBm e.r.p."
    first = (
        f"Yield: {percent_beside(run.yield_, design.limits.min_yield)} "
        f"({100 * low:.1f} to {100 * high:.1f} %) of {run.boards:,} boards. "
        f"99 % of them reach {strength(run.tuned).low:z.2f} {unit}"
    ).removesuffix(".")
    if out_of_range := run.tuned.outside_detector:
        first += f". The detector cannot read {percent(out_of_range)}"
    if design.tuner.tunes:
        return (
            f"{first}.\nWith the code fixed at {run.fixed_code}: {percent(run.untuned.yield_)} "
            f"and {strength(run.untuned).low:z.2f} {unit.removesuffix('.')}. Tuned, "
            f"{percent(bottom)} end on code 0 and {percent(top)} on code {design.tuner.top_code}."
        )
    return f"{first}.\nAll are on code {run.fixed_code}." if design.tuner.present else f"{first}."


def production_view(design: Design, run: Production | None = None) -> View:
    """Histograms of a Monte Carlo run, which is made here unless given. With no tuner, two."""
    run, limits = run or simulate_boards(design), design.limits
    both = [run.tuned, run.untuned] if design.tuner.tunes else [run.tuned]
    strengths = [strength(one) for one in both]
    power = _share_plot(
        strength_axis(design, 5).holding(strengths[0].median - 1, strengths[0].median),
        strengths,
        style.POWER,
        erp_line(design, "x"),
    )
    vswr = _share_plot(
        Axis("VSWR", 1, 5).holding(min(1.2 * run.tuned.vswr.median, 1e4)),
        [one.vswr for one in both],
        style.VSWR,
        limit_line(limits.vswr, "limit", "x"),
    )
    if not design.tuner.present:
        return View([power, vswr], _production_results(design, run))
    pin = _share_plot(
        pin_axis(design).holding(run.tuned.pin_v_peak.median),
        [one.pin_v_peak for one in both],
        style.VOLTAGE,
        limit_line(limits.pin_v_peak, "limit", "x"),
    )
    unnamed = [dataclasses.replace(one, label="") for one in pin.series]  # room for the band's name
    pin = dataclasses.replace(pin, series=unnamed, bands=detector_band(design.tuner, "x"))
    shares = 100 * np.array(run.code_counts) / run.boards
    bars = Series(np.arange(shares.size), shares, style.TUNING, "bars")
    x = code_axis(design.tuner, "Code that a board ends on")
    codes = Plot(x, Axis("Boards (%)", 0, 100), [bars])
    return View([codes, power, vswr, pin], _production_results(design, run))


def _size(design: Design) -> tuple[int, int]:
    return 760, 400 if design.tuner.present else 260


def production_chart(design: Design, caption: str) -> Chart:
    """Histograms of 10,000 boards, with the tolerances on sliders and the tuner's mode in a menu.

    Parameters
    ----------
    design : a design with all four parts
    caption : the words under the picture

    Examples
    --------
    >>> chart = production_chart(sx.read_design("data/hand_picked_434.toml"), "A production.")
    >>> print(chart.draw(chart.start).results.split(" (")[0])
    Yield: 85.8 %
    """
    return Chart(
        caption,
        lambda settings: production_view(_with_tolerances(design, settings)),
        _tolerance_sliders(design),
        size=_size(design),
        choices=mode_choices(design),
    )


def parts_chart(design: Design, caption: str) -> Chart:
    """Histograms of 10,000 boards, with the four capacitors on sliders and a button that searches.

    Parameters
    ----------
    design : a design with all four parts, at which the sliders start
    caption : the words under the picture

    Examples
    --------
    >>> chart = parts_chart(sx.read_design("data/hand_picked_434.toml"), "Choose the parts.")
    >>> print(*chart.start, *chart.buttons)
    c31 c7 c11 c40 Search
    """
    least_c40 = 0 if design.tuner.present else 1  # with no bank, it is the only way to ground
    spans = {"c31": (1, 100), "c7": (1, 20), "c11": (1, 20), "c40": (least_c40, 100)}
    sliders = [
        slider_over(name, LABELS[name], "pF", PF, value, *spans[name], 0.1)
        for name, value in design.part_values().items()
        if value != WIRE
    ]

    def draw(settings: Settings) -> View:
        return production_view(live_design(design, {}).replace(parts=dict(settings)))

    def search(_: Settings) -> Settings:
        chosen = choose_parts(design.replace(parts=design.parts.wires_only())).design.part_values()
        return {one.key: chosen[one.key] for one in sliders}

    return Chart(caption, draw, sliders, {"Search": search}, size=_size(design))


def _ranking_plot(
    ranked: tuple[Sensitivity, ...], x: Axis, gain: Callable[[Sensitivity], float], colour: str
) -> Plot:
    gains = np.array([gain(one) for one in ranked])
    rows = list(range(-1, -1 - gains.size, -1))
    labels = [
        Label(max(value, 0), row, f"{LABELS[one.name]} {one.tolerance}", (1, 0))
        for one, value, row in zip(ranked, gains, rows, strict=True)
    ]
    y = row_axis([str(rank) for rank in range(1, 10)], label="Rank")
    room = np.append(1.7 * gains.clip(min=0), 0)  # for the names beside the bars
    return Plot(x.holding(room), y, [Series(gains, rows, colour, "rows")], labels=labels)


def sensitivity_chart(design: Design, caption: str) -> Chart:
    """What halving each tolerance would gain, in yield and in decibels, in rank order.

    Parameters
    ----------
    design : a design with all four parts
    caption : the words under the picture

    Examples
    --------
    >>> chart = sensitivity_chart(sx.read_design("data/hand_picked_434.toml"), "What matters.")
    >>> print(chart.draw(chart.start).plots[0].labels[0].text)
    detuning ±1.5 %
    """

    def draw(settings: Settings) -> View:
        ranked = sensitivities(_with_tolerances(design, settings))
        in_yield = Axis("Yield gained (percentage points)", 0, 10)
        in_power = Axis("Loop power gained by the weakest 1 % (dB)", 0, 1)
        plots = [
            _ranking_plot(ranked, in_yield, lambda one: 100 * one.yield_gain, style.YIELD),
            _ranking_plot(ranked, in_power, lambda one: one.power_gain, style.POWER),
        ]
        if not ranked:
            return View(plots, "Nothing varies.")
        by_yield = max(ranked, key=lambda one: one.yield_gain)
        by_power = max(ranked, key=lambda one: one.power_gain)
        results = (
            f"For more yield, halve the tolerance of {LABELS[by_yield.name]}: "
            f"{100 * by_yield.yield_gain:+z.1f} percentage points.\n"
            f"For more power, halve the tolerance of {LABELS[by_power.name]}: "
            f"{by_power.power_gain:+z.2f} dB for the weakest 1 % of boards."
        )
        return View(plots, results)

    return Chart(caption, draw, _tolerance_sliders(design))


def _with_limits(design: Design, settings: Settings) -> Design:
    limits = {"vswr": settings["vswr"]} if "vswr" in settings else {}
    if "min_erp" in settings:
        limits["min_erp"] = float(dbm_to_watts(settings["min_erp"]))
    return live_design(design, settings).replace(limits=limits)


def _short_name(case: Trial) -> str:
    tuner = case.design.tuner
    if case.unknown != "detector":
        return case.case
    return f"steps of {1e3 * (tuner.detector_step or 0):.3g} mV, {tuner.ties} of a tie"


def what_if_view(design: Design, yield_: float, cases: WhatIfs) -> View:
    """Decibels and yield under each unknown, below the design as it stands, which has `yield_`."""
    y = row_axis(["as designed", *map(_short_name, cases)], top=0.2)
    rows = y.ticks
    gains = np.array([0, *(one.gain_db for one in cases)])
    yields = np.array([yield_, *(one.yield_ for one in cases)])
    causes = ["", *(LIMIT_NAMES.get(one.blocking_limit or "", "") for one in cases)]
    in_db = Plot(
        Axis("Power of the weakest 1 % (dB)", -2, 3).holding(gains, gains.max() + 1.4),
        y,
        [Series(gains, rows, style.POWER, "rows")],
        labels=[
            Label(max(gain, 0), row, f"{gain:+z.1f}".replace("-", "−"), (1, 0))
            for gain, row in zip(gains[1:], rows[1:], strict=True)
        ],
    )
    needed = design.limits.min_yield
    enough = yields >= needed
    in_yield = Plot(
        Axis("Yield (%), and the limit that costs it", 0, 195, _PER_CENT),
        row_axis([""] * len(rows), y.high),
        [
            Series(np.where(enough, 100 * yields, 0), rows, style.YIELD, "rows"),
            Series(np.where(enough, 0, 100 * yields), rows, style.faint(style.LIMIT), "rows"),
        ],
        limits=[Limit(100 * needed, f"needed: {100 * needed:.4g} %", "x")],
        labels=[
            Label(100, row, f"{100 * share:.1f}" + (f", {cause}" if cause else ""), (1, 0))
            for share, cause, row in zip(yields, causes, rows, strict=True)
        ],
    )
    worst, lowest = cases[0], min(cases, key=lambda one: one.yield_)
    results = (
        f"Most decibels go to {worst.case} ({worst.gain_db:z.1f} dB), and most yield to "
        f"{'the same' if lowest is worst else lowest.case} "
        f"({percent(lowest.yield_)} in place of {percent(yield_)})"
    )
    return View([in_db, in_yield], results)


def what_if_chart(design: Design, caption: str) -> Chart:
    """The what-if table as bars: decibels and yield under each unknown, the costliest first.

    Parameters
    ----------
    design : a design with all four parts; 10,000 of its boards are simulated
    caption : the words under the picture

    Examples
    --------
    >>> chart = what_if_chart(sx.read_design("data/hand_picked_434.toml"), "The unknowns.")
    >>> print(chart.draw(chart.start).results.split(",")[0])
    Most decibels go to an L1 3 % higher (-2.9 dB)
    """

    def draw(settings: Settings) -> View:
        now = _with_limits(design, settings)
        return what_if_view(now, simulate_boards(now).yield_, what_ifs(now))

    sliders = [power_slider(design.power)]
    if math.isfinite(vswr := design.limits.vswr):
        sliders.insert(0, slider_over("vswr", "VSWR limit", "", 1, vswr, 1.2, 10, 0.05))
    return Chart(caption, draw, sliders, size=WHAT_IF_SIZE, choices=mode_choices(design))


def yield_chart(designs: Mapping[str, Design], caption: str) -> Chart:
    """Rival designs as points: the yield of each against the e.r.p. that 99 % of its boards reach.

    All are held to the same limits of VSWR and e.r.p., which start as the first design's;
    a VSWR limit that is switched off starts at 20.

    Parameters
    ----------
    designs : by name, each with all four parts and a loop whose radiation resistance is known
    caption : the words under the picture

    Examples
    --------
    >>> design = sx.read_design("data/hand_picked_434.toml").replace(loop={"r_radiation": 0.02})
    >>> chart = yield_chart({"as built": design}, "Yield against decibels.")
    >>> print(chart.draw(chart.start).results)
    Strongest: as built (-17.0 dBm). None reaches a yield of 95 %
    """
    if not designs:
        raise ValueError('designs is empty. Give each a name, as in {"small loop": design}.')
    for name, design in designs.items():
        if not design.loop.r_radiation:
            raise ValueError(
                f'designs: "{name}" has no e.r.p. to compare. Give its loop.r_radiation, or the '
                "loop's dimensions."
            )
    first, names = next(iter(designs.values())), list(designs)
    # A limit changes no board, so the points never move sideways.
    runs = [simulate_boards(_with_limits(design, {})) for design in designs.values()]
    dbm, at_start = np.array([(run.erp_99, run.yield_) for run in runs]).T
    low, high = math.floor(dbm.min()) - 2, math.ceil(dbm.max()) + 2
    x = Axis("e.r.p. that 99 % of boards reach (dBm)", low, high)
    least = float(watts_to_dbm(first.limits.min_erp)) if first.limits.min_erp else low
    vswr = min(first.limits.vswr, _WIDEST_VSWR)
    sliders = [
        slider_over("vswr", "VSWR limit", "", 1, vswr, 1.2, _WIDEST_VSWR, 0.05),
        slider_over("min_erp", "Least e.r.p.", "dBm", 1, round(least, 9), low, high, 0.1, ANY_DBM),
    ]
    # A name stands above its point, unless a neighbour with more yield is there.
    near, rank = (
        np.abs(dbm[:, np.newaxis] - dbm) < 0.14 * (high - low),
        at_start.argsort().argsort(),
    )
    sides = np.where((near & (rank > rank[:, np.newaxis])).any(axis=1), -1, 1).tolist()
    needed = first.limits.min_yield
    enough = Band(100 * needed, 112, "enough yield", "y")

    def draw(settings: Settings) -> View:
        yields = np.array(
            [simulate_boards(_with_limits(d, settings)).yield_ for d in designs.values()]
        )
        series = [
            Series(dbm, 100 * yields, style.YIELD, "point"),
            Series([settings["min_erp"]] * 2, [-15, 115], style.LIMIT, "dashed", "least e.r.p."),
        ]
        labels = [
            Label(place, 100 * share, name, (0, side))
            for place, share, name, side in zip(dbm, yields, names, sides, strict=True)
        ]
        plot = Plot(x, Axis("Yield (%)", -10, 112, _PER_CENT), series, [enough], labels=labels)
        results = f"Strongest: {names[dbm.argmax()]} ({dbm.max():z.1f} dBm). "
        if (yields >= needed).any():
            k = np.where(yields >= needed, dbm, -np.inf).argmax()
            results += f"Strongest that reaches the yield: {names[k]} ({dbm[k]:z.1f} dBm)"
        else:
            results += f"None reaches a yield of {100 * needed:.4g} %"
        return View([plot], results)

    return Chart(caption, draw, sliders, size=(760, 340))


def trade_chart(design: Design, caption: str) -> Chart:
    """The tuner's reach, the bank's loss and the pin voltage against C40, each on an exact match.

    Parameters
    ----------
    design : gives the loop, the source and the bank. With no tuner only C40's voltage is shown
    caption : the words under the picture

    Examples
    --------
    >>> chart = trade_chart(sx.read_design("data/paper.toml"), "What C40 trades.")
    >>> print(chart.draw(chart.start).results.split(",")[0])
    The tuner spans ±1.25 % of L1
    """
    sliders = [
        slider_over("c40", "C40", "pF", PF, design.parts.c40 or 15 * PF, 1, 100, 0.5),
        slider_over("r1", "R1", "Ω", 1, design.loop.r1, 0.2, 10, 0.05),
        *bank_sliders(design),
        power_slider(design.power),
    ]
    x = Axis("C40 (pF)", 1, 100, (1, 3, 10, 30, 100), log=True)
    picofarads = np.geomspace(x.low, x.high, 121)

    def draw(settings: Settings) -> View:
        changed = with_settings(design, settings).replace(
            loop={"r1": settings["r1"], "r_radiation": None}, limits={"min_erp": None}, radio=None
        )
        trade = c40_trade(changed, np.append(picofarads * PF, settings["c40"]))
        reach, loss, pin = 50 * trade.reach, 100 * trade.bank_loss, trade.pin_v_peak
        note = "No match:\nthe loop is too small\nfor this C40" if np.isnan(pin[-1]) else ""

        def curve(values: RealArray, colour: str) -> list[Series]:
            now = Series(settings["c40"] / PF, values[-1], style.INK, "point")
            return [Series(picofarads, values[:-1], colour), now]

        if not design.tuner.present:
            y = Axis("Voltage across C40 (V peak)", 0, 4).holding(pin[-1])
            words = f"With no tuner, C40 trades only its own voltage: {pin[-1]:.2f} V peak"
            plot = Plot(x, y, curve(pin, style.VOLTAGE), note=note)
            return View([plot], note.replace("\n", " ") or words)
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
                detector_band(design.tuner),
                limit_line(design.limits.pin_v_peak, "limit"),
            ),
        ]
        results = (
            f"The tuner spans ±{reach[-1]:.2f} % of L1, its bank takes {loss[-1]:.1f} % of the "
            f"power, and the pin has {pin[-1]:.2f} V peak"
        )
        return View(plots, note.replace("\n", " ") or results)

    return Chart(caption, draw, sliders, size=(760, 300))

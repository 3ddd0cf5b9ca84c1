"""Chapter 14: the level against distance, and the spectrum against a rule's mask."""

import itertools

import numpy as np

from sigmax_lib.book.charts.circuit_chart import power_slider, slider_over
from sigmax_lib.book.charts.design_plots import live_design
from sigmax_lib.book.plot import style
from sigmax_lib.book.plot.plot import Axis, Band, Chart, Choice, Plot, Series, Settings, View
from sigmax_lib.designer.model.design import Design
from sigmax_lib.designer.model.radio import (
    GENERAL,
    RESTRICTED,
    RULE_NAMES,
    RULES,
    Radio,
    covers,
    rule_limit,
    rules_to_offer,
)
from sigmax_lib.designer.parts.boards import with_code
from sigmax_lib.designer.parts.emissions import RadioAssessment, assess_radio
from sigmax_lib.designer.parts.harmonics import ORDERS, ORDINALS, source_dbc
from sigmax_lib.designer.parts.link import HEIGHT, Reach, metres, path_gain, reach
from sigmax_lib.equations.voltage import dbm_to_watts, watts_to_dbm

SIZE = (760, 340)
_NO_RULE = "no rule"
_CARRIER_SPAN = 0.06  # how wide the carrier's limit is drawn, as a share of its frequency


def range_view(found: RadioAssessment, height: float = HEIGHT) -> View:
    """What the receiver gets against distance, with both antennas `height` metres over ground."""
    link, f = found.link, found.design.frequency
    radio, floor = link.radio, float(watts_to_dbm(link.radio.sensitivity))
    boards: list[tuple[str, Reach, style.Stroke]] = [
        ("median board", link.median, "solid"),
        ("weakest 1 %", link.weakest, "dashed"),
    ]
    if link.untuned:
        boards.append((f"the same on fixed code {link.untuned_code}", link.untuned, "dotted"))
    ranges = [reach(board.path_loss_db, f, height) for _, board, _ in boards]
    x = Axis("Distance (m)", 1, 1000, log=True).holding(1.3 * link.median.free_space, ranges[0])
    distance = np.geomspace(x.low, x.high, 600)
    in_free_space = link.median.eirp_dbm + radio.receiver_gain + path_gain(distance, f)
    over_ground = radio.receiver_gain + path_gain(distance, f, height)
    needed = floor + radio.margin
    series = [
        Series(distance, in_free_space, style.MUTED, "thin", "median, in free space"),
        *(
            Series(distance, board.eirp_dbm + over_ground, style.POWER, stroke, name)
            for name, board, stroke in boards
        ),
        Series([x.low, x.high], [needed, needed], style.LIMIT, "dashed", "with the margin"),
        Series([x.low, x.high], [floor, floor], style.LIMIT, "thin", "receiver's sensitivity"),
        Series([ranges[1] or np.nan], [needed], style.POWER, "point"),
    ]
    y = Axis("Level at the receiver (dBm)", -130, -30).holding(floor, needed, in_free_space[0])
    untuned = f", or {metres(ranges[2])} untuned" if link.untuned else ""
    over = (
        f"; {-found.margin_db:.1f} dB over the rule" if found.margin_db and not found.passed else ""
    )
    results = (
        f"Over ground the median board reaches {metres(ranges[0])}, and 99 % reach "
        f"{metres(ranges[1])}{untuned}{over}"
    )
    return View([Plot(x, y, series)], results)


def _mask(rules: str, design: Design, duty: float, x: Axis) -> Series:
    """The limit for harmonics, which is level between the edges of the rule's rows."""
    low, high = max(x.low, GENERAL[0].low), min(x.high, GENERAL[-1].high)
    spans = (*((row.low, row.high) for row in RULES[rules].spurious), *RESTRICTED)
    gap = [design.frequency / 1e6 * (1 + side * _CARRIER_SPAN / 3) for side in (-1, 1)]
    inner = {edge for span in spans for edge in span if low < edge < high}
    edges = sorted({low, high, *gap} | inner)
    levels = [
        rule_limit(rules, design.frequency, (left + right) * 0.5e6, duty).eirp_dbm
        for left, right in itertools.pairwise(edges)
    ]
    at = np.repeat(edges, 2)[1:-1]
    under_carrier = (gap[0] <= at[::2]) & (at[::2] < gap[1])
    y = np.repeat(np.where(under_carrier, np.nan, levels), 2)
    return Series(at, y, style.LIMIT, "steps", "limit")


def spectrum_view(found: RadioAssessment) -> View:
    """The carrier and its harmonics as e.i.r.p., under the rule's limits with their credit."""
    carrier, mhz = found.carrier.tightest, found.design.frequency / 1e6
    lines = [carrier, *found.harmonics]
    at = [one.frequency / 1e6 for one in lines]
    source, nominal, tested = np.array(
        [(one.source_dbm, one.eirp_dbm, one.tested_dbm) for one in lines], dtype=float
    ).T
    x = Axis("Frequency (MHz)", 0.7 * mhz, (ORDERS[-1] + 0.4) * mhz)
    series = [
        Series(at, source, style.MUTED, "cross", "source"),
        Series(at, nominal, style.POWER, "stems", "nominal board"),
    ]
    bands, limits = [], []
    if carrier.limit:
        top = np.full(2, carrier.limit.eirp_dbm)
        series += [
            Series(at, tested, style.POWER, "ring", "at the test site"),
            Series(at[0] * (1 + _CARRIER_SPAN * np.array([-1, 1])), top, style.LIMIT),
        ]
        limits.append(top)
    if found.rules:
        series.append(mask := _mask(found.rules, found.design, found.link.radio.duty, x))
        limits.append(np.asarray(mask.y))
        if RULES[found.rules].fcc:
            shown = [span for span in RESTRICTED if span[1] > x.low and span[0] < x.high]
            bands = [
                Band(low, high, "" if k else "restricted") for k, (low, high) in enumerate(shown)
            ]
    y = Axis("e.i.r.p. (dBm)", -100, 20).holding(source, nominal - 5, *limits)
    unknown = np.isnan(nominal).any()
    note = "The harmonics are not known: they need the loop's dimensions." if unknown else ""
    names = {1: "carrier"} | ORDINALS
    if carrier.limit:
        known = [one for one in lines if one.margin_db is not None]
        margins = ", ".join(f"{names[one.order]} {one.margin_db:+.1f} dB" for one in known)
        results = f"Margins to {found.link.radio.limit_name}: {margins}. {found.allowed_power}"
    else:
        known = [one for one in lines if one.eirp_dbm is not None]
        levels = ", ".join(f"{names[one.order]} {one.eirp_dbm:z.1f} dBm" for one in known)
        results = f"Nominal board: {levels}"
    return View([Plot(x, y, series, bands, title=note)], results)


def _for_sliders(design: Design) -> tuple[Design, Radio]:
    radio = design.radio or Radio()
    return with_code(design.replace(radio=radio)), radio


def range_chart(design: Design, caption: str) -> Chart:
    """The level at the receiver against distance, with the link on sliders. Show it with `live`.

    Parameters
    ----------
    design : a design with all four parts and a radiation resistance
    caption : the text under the figure

    Examples
    --------
    >>> design = sx.read_design("data/hand_picked_434.toml").replace(loop={"r_radiation": 0.02})
    >>> chart = range_chart(design, "Range")
    >>> print(chart.draw(chart.start).results.split(",")[0])
    Over ground the median board reaches 63 m
    """
    design, radio = _for_sliders(design)

    def draw(now: Settings) -> View:
        link = {name: now[name] for name in ("margin", "receiver_gain")}
        link["sensitivity"] = float(dbm_to_watts(now["sensitivity"]))
        return range_view(assess_radio(live_design(design, now).replace(radio=link)), now["height"])

    floor = round(float(watts_to_dbm(radio.sensitivity)), 9)
    sliders = [
        power_slider(design.power),
        slider_over("height", "Height", "m", 1, HEIGHT, 0.2, 3, 0.05, allowed=(0.01, 100)),
        slider_over("sensitivity", "Sensitivity", "dBm", 1, floor, -125, -90, 0.5, (-160, -10)),
        slider_over("receiver_gain", "Receiver's gain", "dBi", 1, radio.receiver_gain, -25, 5, 0.5),
        slider_over("margin", "Margin", "dB", 1, radio.margin, 0, 40, 0.5),
    ]
    return Chart(caption, draw, sliders, size=SIZE)


def spectrum_chart(design: Design, caption: str) -> Chart:
    """The carrier and its harmonics under the mask of a rule. Show it with `live`.

    Parameters
    ----------
    design : a design with all four parts; the harmonics need its dimensions. Every rule that
        covers its frequencies can be chosen
    caption : the text under the figure

    Examples
    --------
    >>> design = sx.read_design("data/hand_picked_434.toml").replace(loop={"r_radiation": 0.02})
    >>> print(spectrum_chart(design, "Spectrum").choices[0].options)
    ['FCC 15.231(b)', 'FCC 15.231(e)', 'EN 300 220', 'no rule']
    """
    design, radio = _for_sliders(design)
    offered = (radio.rules, *rules_to_offer(design.frequency))
    names = [
        name
        for name in RULE_NAMES
        if name in offered and all(covers(name, f) for f in design.frequencies)
    ]
    names.append(_NO_RULE)
    rule = Choice("rules", "Rule", names, names.index(radio.rules or _NO_RULE))

    def draw(now: Settings) -> View:
        asked = {
            "rules": None if rule.picked(now) == _NO_RULE else rule.picked(now),
            "max_erp": radio.max_erp if rule.picked(now) == _NO_RULE else None,
            "duty": now["duty"],
            "harmonics": tuple(now[ORDINALS[order]] for order in ORDERS),
        }
        return spectrum_view(assess_radio(live_design(design, now).replace(radio=asked)))

    sliders = [
        power_slider(design.power),
        slider_over("duty", "Duty", "%", 0.01, radio.duty, 1, 100, 0.5, allowed=(0.01, 100)),
        *(
            slider_over(name, f"{name} harmonic", "dBc", 1, round(dbc, 9), -70, 0, 0.5, (-150, 0))
            for name, dbc in zip(ORDINALS.values(), source_dbc(design), strict=True)
        ),
    ]
    return Chart(caption, draw, sliders, size=SIZE, choices=[rule])

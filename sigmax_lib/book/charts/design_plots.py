"""What the charts of a whole design share: sliders, axes and limits that suit its tuner."""

import math
from typing import Literal

from sigmax_lib.book.charts.circuit_chart import slider_over
from sigmax_lib.book.charts.schematic import Schematic
from sigmax_lib.book.plot.plot import Axis, Band, Choice, Limit, Settings, Slider
from sigmax_lib.designer.model.design import Design
from sigmax_lib.designer.model.nominal import erp_of
from sigmax_lib.designer.model.tuner import Tuner
from sigmax_lib.designer.parts.monte_carlo import Outcome, Spread
from sigmax_lib.designer.text import ohms_text, picofarads
from sigmax_lib.equations.chip import CHIP
from sigmax_lib.equations.circuit import R0, WIRE
from sigmax_lib.equations.values import si
from sigmax_lib.equations.voltage import dbm_to_watts, source_impedance, watts_to_dbm

_LIVE_BOARDS = 10_000
_MODES = ("each transmission", "once", "fixed")


def bank_sliders(design: Design) -> list[Slider]:
    """The bank's resistance, if there is a bank."""
    if not design.tuner.present:
        return []
    ohms = float(design.parasitics.r_tuner)
    return [slider_over("r_tuner", "Bank", "Ω", 1, ohms, 0, 10, 0.05)]


def with_settings(design: Design, settings: Settings) -> Design:
    """The design with those of the power, the losses, the source and the detector that are set."""
    changes: dict[str, object] = {
        "parasitics": {key: settings[key] for key in ("esr", "r_tuner") if key in settings}
    }
    if "dbm" in settings:
        changes["power"] = dbm_to_watts(settings["dbm"])
    if "r_source" in settings:
        ohms = source_impedance(settings["r_source"] + 1j * settings["x_source"])
        changes["z_source"] = complex(ohms)
    if "detector_step" in settings:
        changes["tuner"] = {"detector_step": settings["detector_step"]}
    return design.replace(**changes)


def mode_choices(design: Design) -> list[Choice]:
    """A menu of the tuner's modes, if there is a tuner."""
    tuner = design.tuner
    return [Choice("mode", "Tuning", _MODES, _MODES.index(tuner.mode))] if tuner.present else []


def live_design(design: Design, settings: Settings) -> Design:
    """`with_settings`, in the mode that the menu has, and with few enough boards for a slider."""
    design = with_settings(design, settings).replace(boards=min(design.boards, _LIVE_BOARDS))
    if "mode" not in settings or (mode := _MODES[int(settings["mode"])]) == design.tuner.mode:
        return design
    return design.replace(tuner={"mode": mode, "code": None})


def code_axis(tuner: Tuner, label: str) -> Axis:
    """Every code, with about six of them numbered."""
    room, step = max(0.7, 0.04 * tuner.top_code), math.ceil(tuner.top_code / 5)
    return Axis(label, -room, tuner.top_code + room, tuple(range(0, tuner.codes, step)))


def pin_axis(design: Design) -> Axis:
    """The pin voltage, past both the detector's range and the limit."""
    limit = min(design.limits.pin_v_peak, CHIP.pin_limit)
    return Axis("Pin voltage (V peak)", 0, max(2, 1.15 * limit))


def detector_band(tuner: Tuner, axis: Literal["x", "y"] = "y") -> list[Band]:
    """The voltages that the detector can read, if it is used."""
    return [Band(*CHIP.detector, "detector's range", axis)] if tuner.uses_detector else []


def limit_line(value: float, label: str, axis: Literal["x", "y"] = "y") -> list[Limit]:
    """A limit, unless it is switched off."""
    return [Limit(value, label, axis)] if math.isfinite(value) else []


def erp_line(design: Design, axis: Literal["x", "y"] = "y") -> list[Limit]:
    """The least e.r.p., if the design asks for one."""
    least = design.limits.min_erp
    return [Limit(float(watts_to_dbm(least)), "limit", axis)] if least else []


def strength_words(design: Design) -> tuple[str, str]:
    """Name and unit of a board's strength: its e.r.p. where that is known, else its loop power."""
    return ("e.r.p.", "dBm") if design.loop.r_radiation else ("Loop power", "dB")


def strength(boards: Outcome) -> Spread:
    """That strength over a production."""
    return boards.erp or boards.loop_power


def strength_axis(design: Design, span: float) -> Axis:
    """`span` decibels of it, down from what a lossless match would give."""
    loop, (name, unit), top = design.loop, strength_words(design), 0
    if loop.r_radiation:
        top = math.ceil(watts_to_dbm(erp_of(loop, math.sqrt(2 * design.power / loop.r1))))
    axis = Axis(f"{name} ({unit})", top - span, top + 0.3)
    return axis.holding(*(line.value - 0.3 for line in erp_line(design)), top)


def _ohms(z: complex) -> str:
    return ohms_text(z).replace("ohm", "Ω").replace("- j", "− j")


def schematic_of(design: Design, code: int, caption: str) -> Schematic:
    """A design's own circuit diagram, with its values, wired as it is solved.

    Parameters
    ----------
    design : a design with all four parts
    code : the tuner's code; ignored with no tuner
    caption : the words under the picture

    Returns
    -------
    A picture, which shows itself as a cell's last line

    Examples
    --------
    >>> print(schematic_of(sx.read_design("data/paper.toml"), 7, "My circuit.").values["c31"])
    27 pF
    """
    loop, tuner = design.loop, design.tuner
    values = {name: picofarads(value) for name, value in design.part_values().items() if value}
    if loop.c_stray:
        row = ["r_half", "l_half", "c_stray", "l_half", "r_half"]
        values["r_half"], values["l_half"] = si(loop.r1 / 2, "Ω", 3), si(loop.l1 / 2, "H", 3)
        if loop.feed_arm != 0.5:
            row = ["r_a", "l_a", "c_stray", "l_b", "r_b"]
            for arm, share in ("a", loop.feed_arm), ("b", 1 - loop.feed_arm):
                values[f"r_{arm}"] = si(share * loop.r1, "Ω", 3)
                values[f"l_{arm}"] = si(share * loop.l1, "H", 3)
        values["c_stray"] = si(loop.c_stray, "F", 3)
        if loop.r_stray:
            values["r_stray"] = si(loop.r_stray, "Ω", 2)
    else:
        row = ["r1", "l1"]
        values["r1"], values["l1"] = si(loop.r1, "Ω", 3), si(loop.l1, "H")
    row = ["c7", *row] if design.c7_at_feed else [*row, "c7"]
    if design.r_series:
        values["r_series"] = si(design.r_series, "Ω", 3)
    if design.z_source is not None:
        values["source"], values["z_source"] = "", _ohms(design.z_source)
    if design.load_ohms != R0:
        values["feed"] = _ohms(design.load_ohms)
    wires = [name for name, value in design.part_values().items() if value == WIRE]
    values |= dict.fromkeys(wires, "0 Ω")
    if tuner.present:
        values["pin"] = ""
        values["c_tune"] = f"{si(tuner.capacitance(code), 'F', 3)}\ncode {code}"
    order = ["source", "z_source", "feed", "c31", "r_series", *row, "c11", "c40", "pin", "c_tune"]
    parts = [key for key in order if key == "feed" or key in values]
    chip = Schematic.chip if tuner.is_the_chips else ("tuner", "tuning pin")
    return Schematic(caption, values, parts=parts, chip=chip, wires=wires)

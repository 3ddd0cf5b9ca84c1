"""The one list of a result's sections, from which the terminal, the desk and the report draw."""

import math
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from sigmax_lib.designer.antenna.layout import Layout
from sigmax_lib.designer.antenna.solver import solve_loop
from sigmax_lib.designer.model.design import TYPICAL_PARASITICS, Design
from sigmax_lib.designer.model.tolerances import USUAL_TOLERANCES, tolerance_text
from sigmax_lib.designer.model.tuner import MAX_CODES, loop_power
from sigmax_lib.designer.parts.boards import MOST_OUT_OF_RANGE, Batch, tolerance_of
from sigmax_lib.designer.parts.choice import Choice
from sigmax_lib.designer.parts.first_board import dip_frequency
from sigmax_lib.designer.parts.verdict import BESIDE_THE_VERDICT, STATUS_WORDS, Assessment
from sigmax_lib.designer.table import Section, Table, Tone, of_table
from sigmax_lib.designer.text import (
    complex_text,
    kind_of,
    one_line,
    parts_text,
    percent,
    picofarads,
)
from sigmax_lib.equations.chip import CHIP
from sigmax_lib.equations.circuit import WIRE
from sigmax_lib.equations.impedance import impedance
from sigmax_lib.equations.mismatch import vswr
from sigmax_lib.equations.values import RealArray, angular, si
from sigmax_lib.equations.voltage import drive

TONES: dict[str, Tone] = {"pass": "good", "provisional": "warn", "fail": "bad"}
_SWEEP = np.geomspace(1 / 1.25, 1.25, 4001)  # of the carrier, which is the middle point


def status_line(result: Assessment) -> str:
    """The status, and what keeps a pass from being final."""
    status, design = STATUS_WORDS[result.status], result.design
    if result.status == "provisional":
        return f"{status} (the loop is not measured yet)"
    if result.passed and not design.is_confirmed:
        return f"{status} (no sweep on record confirms these parts yet)"
    return status


def _to_solder(result: Assessment) -> Table:
    design = result.design
    row = [f"{name.upper()} {picofarads(c)}" for name, c in design.part_values().items()]
    if design.r_series:
        row.append(f"R_series {si(design.r_series, 'ohm')}")
    if design.tuner.present:
        row.append(f"tuner code {result.chosen_code}")
    return Table("|" * (len(row) - 1), [row])


def limits(result: Assessment) -> Table:
    """Each limit, and whether it is met."""
    judged = [one for one in result.verdicts if math.isfinite(one.limit)]
    rows = [
        (one.name, one.value_text, one.limit_text, "ok" if one.passed else "MISSED")
        for one in judged
    ]
    missed = [k for k, one in enumerate(judged) if not one.passed]
    return Table("|Result|Limit|", rows, "Limits", missed)


def _radiated_power(result: Assessment) -> str:
    """In whole decibels, because it rests on an estimate of the loop's resistances."""
    run = result.production
    if run.erp_99 is None:
        return (
            f"not known without the loop's dimensions or loop.r_radiation; 99 % of boards reach a "
            f"loop power of {run.loop_power_99:z.1f} dB"
        )
    words = f"about {run.erp_99:z.0f} dBm e.r.p. or more on 99 % of boards"
    if result.radio and result.radio.range >= 1:
        words += f"; range about {si(float(f'{result.radio.range:.2g}'), 'm')}"
    return words


def _self_resonance(design: Design) -> float | None:
    """The solver's estimate in Hz. A real board's is extrapolated, to save solving it again."""
    loop, f = design.loop, design.frequency
    if not loop.c_self:
        return None
    if isinstance(design.layout, Layout):
        with suppress(ValueError):  # given numbers may stand beside a shape that is refused
            return solve_loop(design.layout, f).self_resonance
    return math.sqrt(f**2 + 1 / (4 * math.pi**2 * loop.l1 * loop.c_self))


def _loop(design: Design) -> str:
    loop, f = design.loop, design.frequency
    facts = [
        f"L1 {si(loop.l1, 'H', 3)} (X/ω at {si(f, 'Hz', 6)})",
        f"R1 {si(loop.r1, 'ohm', 2)}",
        f"Q {angular(f) * loop.l1 / loop.r1:.0f}",
    ]
    if loop.r_radiation:
        facts.append(f"efficiency {100 * loop.r_radiation / loop.r1:.2g} %")
    if own := _self_resonance(design):
        facts.append(f"self-resonance about {si(float(f'{own:.2g}'), 'Hz')}")
    basis = "measured" if design.is_measured else "not measured"
    if loop.basis == "calculated" and design.layout and not design.layout.board:
        basis = "these numbers hold in free space only, so add [board]"
    return f"{', '.join(facts)}; {basis}"


def _width(f: RealArray, inside: NDArray[np.bool_], middle: int) -> float | None:
    """The width of the band around `f[middle]` in which `inside` holds, if it ends in the sweep."""
    outside = np.flatnonzero(~inside)
    below, above = outside[outside < middle], outside[outside > middle]
    if not (inside[middle] and below.size and above.size):
        return None
    return float(f[above[0]] - f[below[-1] + 1])


def bandwidths(design: Design, code: int) -> tuple[float | None, float | None]:
    """In Hz: where the loop current is within 3 dB of its peak, and where the VSWR is below 2."""
    f = design.frequency * _SWEEP
    circuit = design.circuit(code, f)
    current = np.abs(drive(circuit, f, design.available_power, design.source_ohms).loop_current)
    ratio = vswr(design.reflection(impedance(circuit, f)))
    return (
        _width(f, current >= current.max() / math.sqrt(2), int(current.argmax())),
        _width(f, ratio <= 2, int(ratio.argmin())),
    )


def _bandwidth(result: Assessment) -> str:
    half_power, matched = bandwidths(result.design, result.chosen_code)
    if half_power is None:
        return "the -3 dB points are more than 20 % from the carrier"
    words = (
        f"{si(half_power, 'Hz', 2)} at -3 dB (loaded Q {result.design.frequency / half_power:.0f})"
    )
    return f"{words}, {si(matched, 'Hz', 2)} with a VSWR below 2" if matched else words


def _tuner(result: Assessment) -> str:
    """The shares of boards at the ends of the tuning range; nothing if the boards do not tune."""
    if not result.design.tuner.tunes:
        return ""
    if (unread := result.production.tuned.outside_detector) > MOST_OUT_OF_RANGE:
        return f"the detector cannot read {percent(unread)} of boards"
    low, high = (percent(share) if share else "none" for share in result.production.at_stops)
    return (
        f"boards at the ends of its range: {low} on code 0, {high} on code "
        f"{result.design.tuner.top_code}"
    )


def _largest_risk(result: Assessment) -> str:
    """The case that costs most decibels, and another if that has a lower yield and misses it."""
    # That less power radiates less is no news, unless it also costs the yield.
    needed = min(result.design.limits.min_yield, result.production.yield_)
    cases = [one for one in result.what_if if one.unknown != "power" or one.yield_ < needed]
    if not cases:
        return ""
    costliest, lowest = cases[0], min(cases, key=lambda one: one.yield_)
    words = (
        f"With {costliest.case}, the weakest boards lose {-costliest.gain_db:z.1f} dB and the "
        f"yield is {percent(costliest.yield_)}."
    )
    if result.passed and lowest.yield_ < min(costliest.yield_, result.design.limits.min_yield):
        words += f" With {lowest.case}, the yield is {percent(lowest.yield_)}."
    return words


def _more_margin(result: Assessment) -> str:
    """The set that suffers least from an error of L1, if the design has another."""
    other, now = result.most_margin, result.margin
    if not result.passed or other is None or other.parts == result.design.parts:
        return ""
    kept, lost = (percent(one.margin_yield) for one in (other, now))
    return (
        f'With prefer = "margin", the yield is {kept} and not {lost} if L1 is '
        f"{100 * abs(other.l1_error):.2g} % off. This takes {parts_text(other.parts)}, and costs "
        f"{max(-other.gain_db, 0):.1f} dB."
    )


def _facts(result: Assessment) -> dict[str, str]:
    radio = result.radio
    facts = {
        "Why it fails": result.advice[0] if result.advice else "",
        "Radiated power": _radiated_power(result),
        "Radio rule": f"{radio.allowed_power} {radio.caveat}" if radio and radio.judged else "",
        "Loop": _loop(result.design),
        "Bandwidth": _bandwidth(result),
        "Tuner": _tuner(result),
        "Largest risk": _largest_risk(result),
        "More margin": _more_margin(result),
    }
    return {label: words for label, words in facts.items() if words}


def _how_to_measure(design: Design) -> str:
    """The end of a sentence that begins with the board to measure."""
    code = design.tuner.start_code
    hold = f", hold the tuner on code {code}," if design.tuner.present else ""
    return f"{hold} and measure S11. Expect the dip at {dip_frequency(design, code) / 1e6:.1f} MHz."


def _next_step(result: Assessment) -> Section:
    design = result.design
    if not result.passed:
        return Section("Next: change the design", *result.advice[1:2], [*result.advice[2:]])
    if not design.is_measured:
        step = f"Build one board{_how_to_measure(design)}"
    elif design.is_confirmed:
        step = "A sweep has confirmed these parts. Measure the radiated power on several boards."
    else:
        step = f"Solder these parts{_how_to_measure(design)}"
    return Section("Next", step)


def short_sections(result: Assessment) -> dict[str, Section]:
    """The short form's sections by their keys, in order."""
    beside, others = list[str](), list[str]()
    harmonics_judged = any(one.key == "harmonics" for one in result.verdicts)
    for warning in result.warnings:
        if (kind := kind_of(warning)) in BESIDE_THE_VERDICT:
            beside.append(warning)
        elif not (kind == "filtering_missing" and harmonics_judged):  # then it is in the advice
            others.append(warning)
    title = one_line(result.design.title) or "Design"
    return {
        "status": Section(f"{title}: {status_line(result)}", beside, tone=TONES[result.status]),
        "solder": Section("", _to_solder(result)),
        "limits": Section("", limits(result)),
        "facts": Section("", _facts(result)),
        "warnings": Section("Warnings", others),
        "next": _next_step(result),
    }


def code_sentence(result: Assessment) -> str:
    """Which code the nominal board is on, and why; nothing with no tuner."""
    tuner, code = result.design.tuner, result.chosen_code
    if not tuner.present:
        return ""
    if Batch(result.design, {}).tuned().out_of_range.item():
        return (
            "The detector cannot read the nominal board, so its limits are checked on its worst "
            f"code. The largest pin voltage is on code {code}."
        )
    how = {
        "each transmission": "The nominal board tunes itself to",
        "once": "At the end of the line, the nominal board is tuned to",
        "fixed": "Every board is held on",
    }
    register = f" ({CHIP.register} = 0b{code:04b})" if tuner.is_the_chips else ""
    return f"{how[tuner.mode]} code {code}{register}."


def part_tolerance(design: Design, name: str) -> str:
    """A capacitor's tolerance as it is bought; nothing for a wire or a part that is not fitted."""
    if getattr(design.parts, name) in (0, WIRE):
        return ""
    return tolerance_text(name, tolerance_of(design, name))


def capacitor_type(design: Design) -> tuple[str, str]:
    """The dielectric and the package that the design's numbers assume; empty for other numbers."""
    extra, usual = design.parasitics, TYPICAL_PARASITICS
    is_c0g = design.tolerances.capacitor_drift <= USUAL_TOLERANCES.capacitor_drift * 1.001
    is_0402 = (extra.esr, extra.esl) == (usual.esr, usual.esl)
    return "C0G" if is_c0g else "", "0402" if is_0402 else ""


def parts(result: Assessment) -> Table:
    """What to buy, and the bank."""
    design, code = result.design, result.chosen_code
    stock = (
        design.stock.replace("pF", "pF steps") if isinstance(design.stock, str) else "your stock"
    )
    rows = [
        (
            name.upper(),
            picofarads(value),
            part_tolerance(design, name),
            f"chosen from {stock}" if getattr(design.chosen, name) == value else "given",
        )
        for name, value in design.part_values().items()
    ]
    if design.r_series:
        rows.append(("R_series", si(design.r_series, "ohm"), "", "given"))
    if design.tuner.present:
        bank = tolerance_text("c_tune", design.tolerances.c_tune)
        rows.append(
            ("C_Tune", si(result.table.c_tune[code], "F", 3), bank, f"the bank, code {code}")
        )
    return Table("Part|>Value|>Tolerance|From", rows, "Parts")


def _kind_of_parts(design: Design) -> str:
    dielectric, package = capacitor_type(design)
    drift, extra = f"±{1e6 * design.tolerances.capacitor_drift:g} ppm/K", design.parasitics
    kind = f"{dielectric} ({drift})" if dielectric else f"of a dielectric with {drift}"
    size = f", in size {package}," if package else ","
    return (
        f"The capacitors are assumed to be {kind}{size} with an ESR of {extra.esr:.2g} ohm and an "
        f"ESL of {1e9 * extra.esl:.2g} nH."
    )


def codes(result: Assessment, most_rows: int = MAX_CODES) -> Table:
    """The nominal board on each code, and the share of production that ends there.

    Of a bank with more than `most_rows` codes, the codes between equal steps are left out.
    """
    step = math.ceil(result.design.tuner.codes / most_rows)
    design, table, run = result.design, result.table, result.production
    power = loop_power(table.current_peak, design.loop.r1, design.power)
    marks = {int(table.best_code): "most current", result.chosen_code: "chosen"}
    rows = [
        (
            k,
            f"{table.c_tune[k] * 1e12:.2f} pF",
            complex_text(table.z[k]),
            f"{table.vswr[k]:.2f}",
            f"{table.pin_v_peak[k]:.3f} V",
            f"{power[k]:z.2f} dB",
            f"{100 * count / run.boards:.1f} %",
            marks.get(k, ""),
        )
        for k, count in enumerate(run.code_counts if design.tuner.present else ())
        if k % step == 0 or k in marks
    ]
    head = ">Code|>C_Tune|>Z|>VSWR|>Pin, peak|>Loop power|>Boards|"
    return Table(head, rows, "The nominal board on each code")


def runners_up(result: Assessment) -> Table:
    """The chosen set and those that come near it."""
    return Choice(result.design, result.production, result.runners_up).summary()


def to_order(result: Assessment) -> str:
    """The values that the first board may need; nothing once the loop is measured."""
    if result.first_board is None:
        return ""
    values = ", ".join(f"{c * 1e12:.4g}" for c in result.first_board.to_order())
    return f"Order these for the bench: {values} pF."


def _fixed_code(result: Assessment) -> str:
    """Why the boards are compared with boards on this one code."""
    if not result.design.tuner.tunes:
        return ""
    pull = " at the middle of its detuning" if result.design.tolerances.detuning.centre else ""
    return (
        f"Code {result.production.fixed_code} is used for comparison, because the nominal board "
        f"radiates most on it{pull}. The difference shows what tuning gains."
    )


def sections(result: Assessment) -> dict[str, Section]:
    """The short form, then the tables, each by its key. One that does not apply is empty."""
    design, plan, cases, nothing = result.design, result.first_board, result.what_if, Section("")
    radio = dict.fromkeys(("carrier", "harmonics", "range"), nothing)
    if result.radio:
        tables = (of_table(table, [*notes]) for table, notes in result.radio.sections())
        radio = dict(zip(radio, tables, strict=True))
    return short_sections(result) | {
        "job": Section(
            "Transmitter and loop", design.summary(with_parts=False), design.loop.origin
        ),
        "parts": of_table(
            parts(result), f"{_kind_of_parts(design)} {code_sentence(result)}".strip()
        ),
        "codes": of_table(codes(result)),
        "production": of_table(result.production.summary(), _fixed_code(result)),
        "sensitivities": of_table(result.sensitivities.summary()),
        "runners_up": of_table(runners_up(result)) if result.runners_up else nothing,
        "first_board": Section(
            "The first board", plan.instructions, plan.summary(), to_order(result)
        )
        if plan
        else nothing,
        "what_if": of_table(cases.summary(), [*cases.how_to_settle()]),
        **radio,
    }

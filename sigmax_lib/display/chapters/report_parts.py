"""The tables and pictures from which chapter 13 builds a design's report."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from IPython.display import display

from sigmax_lib.assessment.verdict import Assessment
from sigmax_lib.display.chapters.circuit_chart import MHZ, OperatingPoint, complex_ohms
from sigmax_lib.display.chapters.frequency_plots import vswr_plot
from sigmax_lib.display.chapters.schematic import Schematic
from sigmax_lib.display.engine import style
from sigmax_lib.display.engine.plot import Limit, View, smith_plot, smith_series
from sigmax_lib.equations.impedance import impedance
from sigmax_lib.equations.mismatch import reflection
from sigmax_lib.equations.values import si
from sigmax_lib.findings.numbers import percent, picofarads
from sigmax_lib.findings.text import markdown_text
from sigmax_lib.production.monte_carlo import Outcome
from sigmax_lib.production.scatter import LABELS, tolerance_of, tolerance_text
from sigmax_lib.production.sensitivity import Corner
from sigmax_lib.tuner.codes import CODES, loop_power


def say(*paragraphs: str, **notes: object) -> None:
    """Show Markdown. Its plain form is the same text, so that nbval compares its numbers."""
    text = "\n\n".join(filter(None, paragraphs))
    display({"text/markdown": text, "text/plain": text}, raw=True, metadata={"sigmax": notes})


def table(head: str, rows: Iterable[Sequence[object]]) -> str:
    """A table of plain text. `head` is "Name|>Value", where > sets a column to the right."""
    names = head.split("|")
    lines = [
        [name.removeprefix(">") for name in names],
        ["--:" if name.startswith(">") else ":--" for name in names],
        *([markdown_text(str(cell)) for cell in row] for row in rows),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def bullets(heading: str, sentences: Sequence[str]) -> str:
    """A list of plain sentences under a bold heading; nothing if there are none."""
    items = "\n".join(f"- {markdown_text(sentence)}" for sentence in sentences)
    return f"**{heading}**\n\n{items}" if items else ""


def tex(value: complex, unit: str = r"\Omega", digits: int = 3) -> str:
    """A real or complex number with its unit, for a formula."""
    text, z = f"{np.real(value):z.{digits}f}", complex(value)
    if np.iscomplexobj(value):
        text = f"({text} {'-' if round(z.imag, digits) < 0 else '+'} j\\,{abs(z.imag):.{digits}f})"
    return f"{text}\\,{unit}" if unit else text


def verdict_table(result: Assessment) -> str:
    names = {"vswr": "VSWR of the nominal board", "pin_v_peak": "Its voltage at the tuning pin"}
    rows = [
        (
            names.get(one.key, f"Yield of {result.production.boards:,} simulated boards"),
            one.value_text,
            one.limit_text,
            "met" if one.passed else "MISSED",
        )
        for one in result.verdicts
    ]
    return table("Requirement|>Calculated|Limit|Verdict", rows)


def parts_table(result: Assessment) -> str:
    design, code = result.design, result.chosen_code
    stock = design.stock if isinstance(design.stock, str) else "the stock list"
    rows = [
        (
            name.upper(),
            picofarads(value),
            tolerance_text(name, tolerance_of(design, name)) if value else "",
            f"chosen from {stock}" if name in result.chosen_parts else "given",
        )
        for name, value in design.part_values().items()
    ]
    bank = tolerance_text("c_tune", design.tolerances.c_tune)
    setting = f"on the chip, code {code}"
    rows.append(("C_Tune", si(result.table.c_tune[code], "F", 3), bank, setting))
    return table("Part|>Value|>Tolerance|From", rows)


def design_schematic(result: Assessment, caption: str) -> Schematic:
    design = result.design
    values = {name: picofarads(value) for name, value in design.part_values().items()}
    values["r1"], values["l1"] = si(design.loop.r1, "Ω", 3), si(design.loop.l1, "H")
    values["c_tune"] = si(result.table.c_tune[result.chosen_code], "F", 3)
    return Schematic(caption, values)


def sweep_view(result: Assessment) -> View:
    """The nominal board on a Smith chart, and its VSWR against frequency."""
    design = result.design
    circuit, f = design.circuit(result.chosen_code), design.frequency
    limit = design.limits.vswr
    ratio = vswr_plot(OperatingPoint(circuit, f, design.power, f))
    limits = [Limit(limit, f"limit {limit:g}")] if limit < ratio.y.high else []
    circle = (limit - 1) / (limit + 1) * np.exp(2j * np.pi * np.linspace(0, 1, 121))
    sweep = reflection(impedance(circuit, np.asarray(ratio.series[0].x) * MHZ))
    series = [
        smith_series(sweep, style.IMPEDANCE, "solid", f"{ratio.x.low:g} to {ratio.x.high:g} MHz"),
        smith_series(circle, style.LIMIT, "thin", f"VSWR {limit:g}"),
        smith_series(reflection(result.table.z), style.TUNING, "marked", "the 16 codes"),
        smith_series(reflection(impedance(circuit, f)), style.INK, "point", "operating point"),
    ]
    return View([smith_plot(series), replace(ratio, limits=limits)])


def codes_table(result: Assessment) -> str:
    design, codes, run = result.design, result.table, result.production
    power = loop_power(codes.current_peak, design.loop.r1, design.power)
    marks = {int(codes.best_code): "most current", result.chosen_code: "chip's choice"}
    rows = [
        (
            k,
            f"{codes.c_tune[k] * 1e12:.2f} pF",
            complex_ohms(codes.z[k]),
            f"{codes.vswr[k]:.2f}",
            f"{codes.pin_v_peak[k]:.3f} V",
            f"{power[k]:z.2f} dB",
            f"{100 * run.code_counts[k] / run.boards:.1f} %",
            marks.get(k, ""),
        )
        for k in CODES.tolist()
    ]
    return table(r">Code|>C\_Tune|>Z|>VSWR|>Pin, peak|>Loop power|>Boards|", rows)


def production_table(result: Assessment) -> str:
    def column(boards: Outcome) -> list[str]:
        low, high = boards.yield_interval
        return [
            percent(boards.yield_),
            f"{100 * low:.2f} to {100 * high:.2f} %",
            percent(boards.over_vswr),
            percent(boards.over_pin_voltage),
            f"{boards.vswr.high:.2f}",
            f"{boards.loop_power_99:z.2f} dB",
            f"{boards.pin_v_peak.highest:.2f} V peak",
        ]

    run = result.production
    names = [
        "Yield",
        "The same, with 95 % confidence",
        "Over the VSWR limit",
        "Over the pin voltage limit",
        "VSWR that 99 % stay within",
        "Loop power that 99 % reach",
        "Highest pin voltage",
    ]
    rows = zip(names, column(run.tuned), column(run.untuned), strict=True)
    return table(f"Boards|>Tuned|>Left on code {run.fixed_code}", rows)


def sensitivity_table(result: Assessment) -> str:
    rows = [
        (
            LABELS[one.name],
            one.tolerance,
            f"{100 * one.yield_gain:+z.1f} points",
            f"{one.power_gain:+z.2f} dB",
        )
        for one in result.sensitivities
    ]
    head = "Tolerance|>Now|>Yield, if halved|>Loop power of the weakest 1 %"
    return table(head, rows)


def corner_table(result: Assessment) -> str:
    def row(name: str, corner: Corner) -> tuple[object, ...]:
        readings = (
            f"{corner.vswr:.2f}",
            f"{corner.pin_v_peak:.2f} V",
            f"{corner.loop_power:z.2f} dB",
        )
        return name, corner.code, *readings

    corners = result.corners
    rows = [
        row("Highest VSWR", corners.highest_vswr),
        row("Highest pin voltage", corners.highest_pin_voltage),
        row("Lowest loop power", corners.lowest_loop_power),
    ]
    return table("Corner|>Code|>VSWR|>Pin, peak|>Loop power", rows)


def runners_up_table(result: Assessment) -> str:
    run = result.production
    sets = [(result.design.parts, run.yield_, run.loop_power_99)]
    sets += [(other.parts, other.yield_, other.loop_power_99) for other in result.runners_up]
    rows = [
        (
            "runner-up" if k else "chosen",
            *map(picofarads, vars(parts).values()),
            f"{100 * share:.2f} %",
            f"{power:.2f} dB",
        )
        for k, (parts, share, power) in enumerate(sets)
    ]
    return table("Set|>C31|>C7|>C11|>C40|>Yield|>99 % reach", rows)

"""An assessment as `sigmax design` prints it: tables for people, JSON for programs."""

import dataclasses
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from sigmax_lib import __version__
from sigmax_lib.assessment.verdict import Assessment
from sigmax_lib.design.spec import PART_NAMES
from sigmax_lib.equations.values import si
from sigmax_lib.equations.voltage import watts_to_dbm
from sigmax_lib.findings.numbers import percent, picofarads
from sigmax_lib.findings.text import one_line
from sigmax_lib.production.monte_carlo import Outcome, Spread
from sigmax_lib.production.scatter import LABELS, tolerance_of, tolerance_text
from sigmax_lib.tuner.codes import CODES, REGISTER, loop_power

_WIDTH = 96


def _codes(assessment: Assessment) -> list[dict[str, Any]]:
    design, table = assessment.design, assessment.table
    power = loop_power(table.current_peak, design.loop.r1, design.power)
    return [
        {
            "code": code,
            "c_tune": float(table.c_tune[code]),
            "z_real": float(table.z[code].real),
            "z_imag": float(table.z[code].imag),
            "vswr": float(table.vswr[code]),
            "pin_v_peak": float(table.pin_v_peak[code]),
            "loop_power_db": float(power[code]),
            "share": assessment.production.code_counts[code] / design.boards,
        }
        for code in CODES.tolist()
    ]


def _outcome(outcome: Outcome) -> dict[str, Any]:
    def marks(spread: Spread) -> dict[str, float]:
        return {name: value for name, value in vars(spread).items() if name != "sample"}

    return {
        "yield": outcome.yield_,
        "yield_interval": outcome.yield_interval,
        "over_vswr": outcome.over_vswr,
        "over_pin_voltage": outcome.over_pin_voltage,
        "outside_detector": outcome.outside_detector,
        "loop_power_db": marks(outcome.loop_power),
        "vswr": marks(outcome.vswr),
        "pin_v_peak": marks(outcome.pin_v_peak),
    }


def as_json(assessment: Assessment) -> dict[str, Any]:
    """Plain dictionaries and lists, in SI units; a key that ends in `_db` is in decibels."""
    design, production = assessment.design, assessment.production
    return {
        "version": __version__,
        "title": design.title,
        "passed": assessment.passed,
        "frequency": design.frequency,
        "power": design.power,
        "loop": {"r1": design.loop.r1, "l1": design.loop.l1},
        "parts": design.part_values(),
        "chosen_parts": assessment.chosen_parts,
        "chosen_code": assessment.chosen_code,
        "yield": production.yield_,
        "loop_power_99_db": production.loop_power_99,
        "limits": {
            one.key: {"value": one.value, "limit": one.limit, "passed": one.passed}
            for one in assessment.verdicts
        },
        "blocking_limit": assessment.blocking_limit,
        "advice": assessment.advice,
        "warnings": assessment.warnings,
        "codes": _codes(assessment),
        "boards": production.boards,
        "seed": production.seed,
        "tuned": _outcome(production.tuned),
        "untuned": {"code": production.fixed_code} | _outcome(production.untuned),
        "sensitivities": [
            {"name": one.name, "yield_gain": one.yield_gain, "power_gain_db": one.power_gain}
            for one in assessment.sensitivities
        ],
        "runners_up": [
            {
                "parts": dataclasses.asdict(one.parts),
                "yield": one.yield_,
                "loop_power_99_db": one.loop_power_99,
            }
            for one in assessment.runners_up
        ],
    }


def _table(align: str, rows: Iterable[Sequence[str]]) -> str:
    """`align` has a < or a > for each column."""
    cells = list(rows)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = (
        "  ".join(f"{c:{side}{width}}" for c, side, width in zip(row, align, widths, strict=True))
        for row in cells
    )
    return "\n".join(f"  {line}".rstrip() for line in lines)


def _bullets(sentences: Iterable[str]) -> str:
    return "\n".join(
        textwrap.fill(one_line(one), _WIDTH, initial_indent="  - ", subsequent_indent="    ")
        for one in sentences
    )


def _parts(assessment: Assessment) -> str:
    design = assessment.design
    stock = design.stock if isinstance(design.stock, str) else "your stock"
    stock = stock.replace("pF", "pF steps")
    rows = (
        (
            LABELS[name],
            picofarads(value),
            tolerance_text(name, tolerance_of(design, name)) if value else "",
            f"chosen from {stock}" if name in assessment.chosen_parts else "given",
        )
        for name, value in design.part_values().items()
    )
    return _table("<><<", rows)


def _code_table(assessment: Assessment) -> str:
    head = ("code", "C_Tune/pF", "Z/ohm", "VSWR", "pin/V peak", "loop power/dB", "boards", "")
    marks = {int(assessment.table.best_code): "<- most power", assessment.chosen_code: "<- chosen"}
    rows = (
        (
            str(row["code"]),
            f"{row['c_tune'] * 1e12:.2f}",
            f"{row['z_real']:.1f} {'-' if row['z_imag'] < 0 else '+'} {abs(row['z_imag']):4.1f}j",
            f"{row['vswr']:.2f}",
            f"{row['pin_v_peak']:.3f}",
            f"{row['loop_power_db']:.2f}",
            f"{100 * row['share']:.1f} %",
            marks.get(row["code"], ""),
        )
        for row in _codes(assessment)
    )
    return _table(">>>>>>><", [head, *rows])


def _production(assessment: Assessment) -> str:
    def column(head: str, outcome: Outcome) -> tuple[str, ...]:
        low, high = outcome.yield_interval
        return (
            head,
            percent(outcome.yield_),
            f"{100 * low:.2f} to {100 * high:.2f} %",
            percent(outcome.over_vswr),
            percent(outcome.over_pin_voltage),
            f"{outcome.loop_power_99:.2f} dB",
            f"{outcome.vswr.high:.2f}",
            f"{outcome.pin_v_peak.highest:.2f} V peak",
        )

    names = (
        "",
        "yield",
        "  with 95 % confidence",
        "over the VSWR limit",
        "over the pin voltage limit",
        "loop power that 99 % reach",
        "VSWR that 99 % stay within",
        "highest pin voltage",
    )
    production = assessment.production
    fixed = column(f"left on code {production.fixed_code}", production.untuned)
    return _table("<>>", zip(names, column("tuned", production.tuned), fixed, strict=True))


def _sensitivities(assessment: Assessment) -> str:
    rows = [
        (
            LABELS[one.name],
            one.tolerance,
            f"{100 * one.yield_gain:+z.1f} %",
            f"{one.power_gain:+z.2f} dB",
        )
        for one in assessment.sensitivities
    ]
    return _table("<<>>", [("", "now", "yield", "loop power"), *rows]) if rows else ""


def _runners_up(assessment: Assessment) -> str:
    rows = [
        (
            *map(picofarads, vars(one.parts).values()),
            f"{100 * one.yield_:.2f} %",
            f"{one.loop_power_99:.2f} dB",
        )
        for one in assessment.runners_up
    ]
    head = (*(LABELS[name] for name in PART_NAMES), "yield", "99 % reach")
    return _table(">>>>>>", [head, *rows]) if rows else ""


def as_text(assessment: Assessment) -> str:
    """The details first and the verdict last, where it stays on the screen."""
    design, code = assessment.design, assessment.chosen_code
    job = (
        f"{si(design.frequency, 'Hz', 6)}, {watts_to_dbm(design.power):.3g} dBm, "
        f"R1 = {si(design.loop.r1, 'ohm')}, L1 = {si(design.loop.l1, 'H')}"
    )
    verdicts = (
        (one.name, one.value_text, one.limit_text, "met" if one.passed else "MISSED")
        for one in assessment.verdicts
    )
    outcome = "PASS" if assessment.passed else "FAIL"
    sections = {
        "The nominal board on each code": _code_table(assessment),
        f"{design.boards:,} simulated boards, seed {design.seed}": _production(assessment),
        "What halving a tolerance would gain": _sensitivities(assessment),
        "Runners-up": _runners_up(assessment),
        "Warnings": _bullets(assessment.warnings),
        "Parts": _parts(assessment),
        f"{outcome}: the nominal board picks code {code}, {REGISTER} = 0b{code:04b}": _table(
            "<><<", verdicts
        ),
        "Why, and what would help": _bullets(assessment.advice),
    }
    filled = [f"{head}\n{body}" for head, body in sections.items() if body]
    return "\n\n".join([f"{one_line(design.title) or 'Design'}\n  {job}", *filled])

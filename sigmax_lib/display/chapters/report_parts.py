"""The pieces of a report: Markdown, formulas, and the match against frequency."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from IPython.display import display

from sigmax_lib.assessment.verdict import Assessment
from sigmax_lib.display.chapters.circuit_chart import MHZ, OperatingPoint
from sigmax_lib.display.chapters.frequency_plots import vswr_plot
from sigmax_lib.display.engine import style
from sigmax_lib.display.engine.plot import Limit, View, smith_plot, smith_series
from sigmax_lib.equations.impedance import impedance
from sigmax_lib.equations.mismatch import reflection
from sigmax_lib.findings.table import Table
from sigmax_lib.findings.text import markdown_text


def say(*paragraphs: str, **notes: object) -> None:
    """Show Markdown. Its plain form is the same text, so that nbval compares its numbers."""
    text = "\n\n".join(filter(None, paragraphs))
    display({"text/markdown": text, "text/plain": text}, raw=True, metadata={"sigmax": notes})


def table(head: str, rows: Iterable[Sequence[object]]) -> str:
    """A table of plain text. `head` is "Name|>Value", where > sets a column to the right."""
    return Table(head, rows).markdown()


def bullets(heading: str, sentences: Sequence[str]) -> str:
    """A list of plain sentences under a bold heading, if any; nothing if there are none."""
    items = "\n".join(f"- {markdown_text(sentence)}" for sentence in sentences)
    return f"**{heading}**\n\n" * bool(heading) + items if items else ""


def tex(value: complex, unit: str = r"\Omega", digits: int = 3) -> str:
    """A real or complex number with its unit, for a formula."""
    text, z = f"{np.real(value):z.{digits}f}", complex(value)
    if np.iscomplexobj(value):
        text = f"({text} {'-' if round(z.imag, digits) < 0 else '+'} j\\,{abs(z.imag):.{digits}f})"
    return f"{text}\\,{unit}" if unit else text


def sweep_view(result: Assessment) -> View:
    """The nominal board on a Smith chart, and its VSWR against frequency."""
    design = result.design
    circuit, f = design.circuit(result.chosen_code), design.frequency
    limit, ratio = design.limits.vswr, vswr_plot(OperatingPoint(circuit, f, design.power, f))
    sweep = reflection(impedance(circuit, np.asarray(ratio.series[0].x) * MHZ))
    span = f"{ratio.x.low:g} to {ratio.x.high:g} MHz"
    series = [smith_series(sweep, style.IMPEDANCE, "solid", span)]
    if np.isfinite(limit):
        circle = (limit - 1) / (limit + 1) * np.exp(2j * np.pi * np.linspace(0, 1, 121))
        series.append(smith_series(circle, style.LIMIT, "thin", f"VSWR {limit:g}"))
    if design.tuner.present:
        codes = f"the {design.tuner.codes} codes"
        series.append(smith_series(reflection(result.table.z), style.TUNING, "marked", codes))
    point = smith_series(reflection(impedance(circuit, f)), style.INK, "point", "operating point")
    limits = [Limit(limit, f"limit {limit:g}")] if limit < ratio.y.high else []
    return View([smith_plot([*series, point]), replace(ratio, limits=limits)])

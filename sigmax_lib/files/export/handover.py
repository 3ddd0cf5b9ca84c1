"""The files that go with a report: the parts list, the netlist and the calculated sweep."""

import csv
import io

import numpy as np

from sigmax_lib.design.spec import Design
from sigmax_lib.design.tolerances import tolerance_text
from sigmax_lib.equations.impedance import impedance
from sigmax_lib.equations.mismatch import reflection
from sigmax_lib.equations.values import RealArray
from sigmax_lib.files.export.spice import netlist
from sigmax_lib.findings.numbers import picofarads
from sigmax_lib.findings.text import one_line
from sigmax_lib.production.scatter import tolerance_of

FILE_NAMES = ("parts.csv", "circuit.cir", "circuit.s1p")
_SWEEP = np.linspace(0.9, 1.1, 401)  # of the design frequency, which is the middle point


def _as_text(cell: str) -> str:
    """A spreadsheet would take a cell that starts with one of these signs for a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@")) else cell


def parts_list(design: Design) -> str:
    """CSV, with the byte-order mark by which spreadsheets know UTF-8."""
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(["part", "value", "farads", "tolerance", "design"])
    for name, value in design.part_values().items():
        tolerance = tolerance_text(name, tolerance_of(design, name)) if value else ""
        title = _as_text(one_line(design.title))
        table.writerow([name.upper(), picofarads(value), f"{value:.6g}", tolerance, title])
    return "\ufeff" + text.getvalue()


def touchstone(design: Design, code: int, f: RealArray) -> str:
    """S11 of the nominal board on `code`."""
    import skrf  # slow to import

    gamma = reflection(impedance(design.circuit(code), f))
    network = skrf.Network(frequency=skrf.Frequency.from_f(f, unit="Hz"), s=gamma, name="circuit")
    network.comments = (
        f' Design: "{one_line(design.title)}"\n'
        f" Simulated, not measured: the nominal board on tuner code {code}."
    )
    return str(network.write_touchstone(return_string=True, skrf_comment=False))


def handover_files(design: Design, code: int) -> dict[str, str]:
    """Each file's name and text."""
    f = design.frequency * _SWEEP
    texts = parts_list(design), netlist(design, code, f), touchstone(design, code, f)
    return dict(zip(FILE_NAMES, texts, strict=True))

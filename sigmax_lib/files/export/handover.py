"""The files that go with a report: the parts list, the netlist and the calculated sweep."""

from __future__ import annotations

import csv
import io

import numpy as np

from sigmax_lib.design.spec import Design
from sigmax_lib.design.tolerances import tolerance_text
from sigmax_lib.equations.impedance import impedance
from sigmax_lib.equations.mismatch import reflection
from sigmax_lib.equations.values import RealArray, si
from sigmax_lib.files.export.spice import netlist
from sigmax_lib.findings.numbers import picofarads
from sigmax_lib.findings.text import one_line
from sigmax_lib.production.scatter import tolerance_of
from sigmax_lib.selection.first_board import FirstBoard

BENCH_LIST = "bench_parts.csv"
_SWEEP = np.linspace(0.9, 1.1, 401)  # of the design frequency, which is the middle point


def _as_text(cell: str) -> str:
    """A spreadsheet would take a cell that starts with one of these signs for a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@")) else cell


def _csv(design: Design, head: str, rows: list[list[str]]) -> str:
    """With the byte-order mark by which spreadsheets know UTF-8, and the title on every row."""
    text, title = io.StringIO(), _as_text(one_line(design.title))
    csv.writer(text).writerows([[*head.split(), "design"], *([*row, title] for row in rows)])
    return "\ufeff" + text.getvalue()


def parts_list(design: Design) -> str:
    """What goes on the board."""
    rows = []
    for name, value in design.part_values().items():
        tolerance = tolerance_text(name, tolerance_of(design, name)) if value else ""
        rows.append([name.upper(), picofarads(value), f"{value:.6g}", tolerance])
    if design.r_series:
        rows.append(["R_series", si(design.r_series, "ohm"), "", ""])
    return _csv(design, "part value farads tolerance", rows)


def bench_list(design: Design, plan: FirstBoard) -> str:
    """The values that the first board may need."""
    rows = [[picofarads(c), f"{c:.6g}", " ".join(places)] for c, places in plan.to_order().items()]
    return _csv(design, "value farads places", rows)


def touchstone(design: Design, code: int, f: RealArray) -> str:
    """S11 of the nominal board on `code`."""
    import skrf  # slow to import

    gamma = reflection(impedance(design.circuit(code), f))
    network = skrf.Network(frequency=skrf.Frequency.from_f(f, unit="Hz"), s=gamma, name="circuit")
    # The format allows nothing but ASCII.
    title = one_line(design.title).encode("ascii", "backslashreplace").decode()
    where = f" on tuner code {code}" * design.tuner.present
    network.comments = f' Design: "{title}"\n Simulated, not measured: the nominal board{where}.'
    return str(network.write_touchstone(return_string=True, skrf_comment=False))


def handover_files(design: Design, code: int, plan: FirstBoard | None = None) -> dict[str, str]:
    """The parts list, the SPICE netlist and the calculated S11: each file's name and its text.

    Parameters
    ----------
    design : a design with all four parts
    code : the tuner's code for the netlist and the sweep; 0 with no tuner
    plan : the plan for the first board; it adds the list of values to order for the bench

    Examples
    --------
    >>> list(sx.handover_files(sx.read_design("data/hand_picked_434.toml"), 0))
    ['parts.csv', 'circuit.cir', 'circuit.s1p']
    """
    f = design.frequency * _SWEEP
    files = {
        "parts.csv": parts_list(design),
        "circuit.cir": netlist(design, code, f),
        "circuit.s1p": touchstone(design, code, f),
    }
    return files | ({BENCH_LIST: bench_list(design, plan)} if plan else {})

"""Touchstone 1 and 2.

scikit-rf converts between the kinds of parameter, but does not read the file: its reader names no
line, and passes cut-off rows, NaN and a missing option line in silence.
"""

import re
from dataclasses import dataclass

import numpy as np

from sigmax_lib.equations.circuit import R0
from sigmax_lib.equations.values import ComplexArray, RealArray
from sigmax_lib.files.sweeps.columns import names_only_transmission
from sigmax_lib.files.sweeps.points import (
    HERTZ,
    TRANSMISSION,
    Points,
    from_pair,
    on_50_ohm,
    two_port,
)
from sigmax_lib.files.sweeps.rows import Line, Rows, check_last_row
from sigmax_lib.files.sweeps.touchstone_layout import Layout, Options, read_layout, reference
from sigmax_lib.files.sweeps.touchstone_rows import ports_of, read_rows
from sigmax_lib.findings import sweep_file_words as words

NO_OPTION_LINE = (
    "there is no option line, so the frequency unit and the format cannot be told. "
    'Add one above the data, such as "# Hz S RI R 50".'
)
_HIGHEST_UNLABELLED = 100e9
_PORT_IMPEDANCE = re.compile(r"\s*port impedance\s*([\d.e+-]+)\s+([\d.e+-]+)", re.I)
_NAMES_THE_TRACE = re.compile(r"measurements?:|freq|stimulus", re.I)


@dataclass(frozen=True)
class Touchstone:
    """S-parameters by frequency, row and column, against `z0` by frequency and port."""

    f: RealArray
    s: ComplexArray
    z0: ComplexArray
    lines: list[int]
    comments: list[Line]


def read_touchstone(lines: list[Line], last_line: Line, notes: list[str]) -> Touchstone:
    """The network in a file's lines. Remarks are added to `notes`."""
    layout = read_layout(lines, notes)
    if (options := layout.options) is None:
        raise ValueError(NO_OPTION_LINE)
    if "mixed-mode order" in layout.keywords:
        raise ValueError(
            f"line {layout.keywords['mixed-mode order'][0]}: mixed-mode parameters are not read. "
            "Save the port that feeds the loop as a one-port."
        )
    ports = layout.count("number of ports")
    half = ports > 0 and layout.keyword("matrix format") in ("lower", "upper")
    rows = read_rows(layout.data, ports and 1 + ports * (ports + 1 if half else 2 * ports))
    check_last_row(rows, last_line, notes)
    if (promised := layout.count("number of frequencies")) not in (0, len(rows.lines)):
        raise ValueError(
            f"line {layout.keywords['number of frequencies'][0]} announces {promised} frequencies, "
            f"but there are {len(rows.lines)}: the file is cut off or was edited. "
            "Copy it again, or correct that line."
        )
    width = len(rows.cells[0])
    ports = ports or ports_of(width)
    if width == 5:
        notes.append("Each row has two pairs of values. The first is read, as S11.")
        width = 3
    f, values = _values(rows, width, options, notes)
    matrices = _matrices(values, ports, layout)
    z0 = _references(layout, options, len(f), ports, notes)
    if options.parameter not in ("", "s"):
        matrices = _to_s(matrices, z0, options.parameter, "version" in layout.keywords, notes)
    return Touchstone(f, matrices, z0, rows.lines, layout.comments)


def _values(
    rows: Rows, width: int, options: Options, notes: list[str]
) -> tuple[RealArray, ComplexArray]:
    form = options.form or "ma"
    f, *columns = rows.numbers(range(width), range(1, width, 2) if form == "db" else ())
    f = f * HERTZ[options.unit or "ghz"]
    if not options.unit:
        fault = "would be in GHz, as the option line names no frequency unit. Add the unit to it."
        rows.require(f <= _HIGHEST_UNLABELLED, 0, fault)
        notes.append("The option line names no frequency unit, so Touchstone's GHz applies.")
    if not options.form:
        notes.append("The option line names no format, so Touchstone's magnitude and angle apply.")
    if form == "ma":
        fault = "is negative, and so no magnitude. Correct the option line to DB or RI."
        rows.require(columns[0] >= 0, 1, fault)
    return f, from_pair(form, np.array(columns[::2]).T, np.array(columns[1::2]).T)


def _matrices(values: ComplexArray, ports: int, layout: Layout) -> ComplexArray:
    if values.shape[1] == ports**2:
        full = values.reshape(-1, ports, ports)
        by_columns = ports == 2 and layout.keyword("two-port data order") != "12_21"
        return full.transpose(0, 2, 1) if by_columns else full
    lower = layout.keyword("matrix format") == "lower"
    row, column = np.tril_indices(ports) if lower else np.triu_indices(ports)
    full = np.empty((len(values), ports, ports), complex)
    full[:, row, column] = full[:, column, row] = values
    return full


def _references(
    layout: Layout, options: Options, points: int, ports: int, notes: list[str]
) -> ComplexArray:
    stated = options.references
    if "reference" in layout.keywords:
        number, text = layout.keywords["reference"]
        stated = tuple(reference(word, number) for word in text.split() or [""])
    if len(stated) not in (0, 1, ports):
        raise ValueError(
            f"there are {len(stated)} reference resistances for {ports} port(s). "
            "Give one for all, or one for each."
        )
    z0 = np.full((points, ports), stated or R0, complex)
    # Field solvers leave each frequency on the port's own impedance, which they put in a comment.
    own = [found for _, text in layout.comments if (found := _PORT_IMPEDANCE.match(text))]
    if own and (not stated or _mentions(layout.comments, "not renormalized")):
        try:
            z0[:, 0] = np.reshape([complex(float(m[1]), float(m[2])) for m in own], points)
        except ValueError:
            raise ValueError(
                'the "Port Impedance" comments do not give one impedance for each frequency. '
                "Export the data renormalised to 50 ohm."
            ) from None
        notes.append('The reference impedance is taken from the "Port Impedance" comments.')
    return z0


def _mentions(comments: list[Line], phrase: str) -> bool:
    return any(phrase in text.lower() for _, text in comments)


def _to_s(
    matrices: ComplexArray, z0: ComplexArray, parameter: str, version_2: bool, notes: list[str]
) -> ComplexArray:
    from skrf import network

    letter = parameter.upper()
    if parameter in "gh" and matrices.shape[1] != 2:
        raise ValueError(f"{letter}-parameters need two ports. Correct the option line.")
    if not version_2 and z0[0, 0] != 1:
        notes.append(
            f"The {letter}-parameters are read as normalised to {z0[0, 0].real:g} ohm, as "
            'Touchstone 1 prescribes. If they are not, write "R 1" in the option line.'
        )
    try:
        return np.asarray(getattr(network, f"{parameter}2s")(matrices, z0 if version_2 else 1))
    except np.linalg.LinAlgError:
        raise ValueError(
            f"the {letter}-parameters are those of no real network. Save S-parameters instead."
        ) from None


def port_one(file: Touchstone, notes: list[str]) -> Points:
    """The reflection at a file's first port."""
    s11, z0, ports = file.s[:, 0, 0], file.z0[:, 0], file.s.shape[1]
    if ports > 1:
        if np.abs(s11).max() < 1e-9 < np.abs(file.s).max():
            raise ValueError(f"S11 is zero from line {file.lines[0]} on: {TRANSMISSION}")
        notes.append(words.port_one_read(ports))
    else:
        labels = [line for line in file.comments if _NAMES_THE_TRACE.search(line[1])]
        if number := names_only_transmission(labels):
            raise ValueError(f"line {number}: {TRANSMISSION}")
    power_waves = _mentions(file.comments, "uses the power definition")
    if power_waves:  # it differs for a complex z0 only
        s11 = np.asarray((z0 * s11 - 1j * z0.imag) / z0.real)
    both = two_port(file.s, file.z0, "power" if power_waves else "traveling")
    return Points(file.f, on_50_ohm(s11, z0), file.lines, both)

"""The reflection in a CSV or text export: which columns give it, and in which units."""

import dataclasses
import re

import numpy as np

from sigmax_lib.equations.circuit import R0
from sigmax_lib.equations.values import ComplexArray, RealArray
from sigmax_lib.files.sweeps.columns import REFLECTION, Column, names_only_transmission, read_column
from sigmax_lib.files.sweeps.points import (
    HERTZ,
    NO_PHASE,
    TRANSMISSION,
    Points,
    from_pair,
    on_50_ohm,
)
from sigmax_lib.files.sweeps.rows import NOT_A_NUMBER, Line, Rows, check_last_row
from sigmax_lib.files.sweeps.table import Block, Table, read_table
from sigmax_lib.files.text import excerpt

NAME_THE_COLUMNS = (
    'Name the columns as in "Frequency (MHz), S11 real, S11 imag" or "Frequency (MHz), R, X", '
    "or save the sweep as Touchstone (.s1p)."
)
# Below this a column of bare numbers could as well be in kHz: 868 MHz is 868,000 of those.
_CERTAINLY_HERTZ = 3e6
_MAGNITUDES = ("magnitude", "db", "loss", "vswr")
_PAIRS = [("real", "imaginary"), ("db", "phase"), ("magnitude", "phase")]
_NUMBER = r"[+-]?[\d.]+(?:e[+-]?\d+)?"
_LTSPICE = re.compile(rf"\(?({_NUMBER})(db)?,({_NUMBER})([^\d)]?)\)?", re.I)
_REFERENCE = re.compile(
    r"(?:\bz[0o]|(?:ref\w*|system|port)[ ._]*impedance)(?:\W*ohms?)?[^\w-]+(\d+(?:[.,]\d+)?)", re.I
)


class _UnusableError(ValueError):
    """A block holds no reflection, though a later one may."""


def read_export(blocks: list[Block], last_line: Line, notes: list[str]) -> Points:
    """The reflection in the first block that has one. Remarks are added to `notes`."""
    refusals = []
    for block in blocks:
        table = read_table(block)
        columns = _with_subjects(table)
        try:
            chosen = _choose(table, columns)
        except _UnusableError as error:
            refusals.append(f"line {table.heading_line}: {error}")
            continue
        if len(blocks) > 1:
            notes.append(f"Of {len(blocks)} tables, that from line {table.heading_line} is read.")
        check_last_row(table.rows, last_line, notes)
        return _points(table, columns, chosen, notes)
    raise ValueError(refusals[0])


def _with_subjects(table: Table) -> list[Column]:
    """The columns, with what a bare "Phase" or "LOGMAG2" is of."""
    traces = [
        name
        for _, text in table.above
        if re.match(r"\W*parameter\b", text, re.I)
        for name in re.findall(r"\bS\d\d\b", text, re.I)
    ]
    columns: list[Column] = []
    magnitudes: set[str] = set()  # of what the columns since the last phase give one
    for column in table.columns:
        subject, before = column.subject, columns[-1] if columns else Column("")
        if column.part == "phase" and before.subject in ("z", "y") and not before.part:
            columns[-1] = dataclasses.replace(before, part="magnitude")  # "Z (ohm), Phase"
            magnitudes.add(before.subject)
        if not subject and column.part != "frequency":
            if 0 < column.trace <= len(traces):
                subject = read_column(traces[column.trace - 1]).subject
            elif (before.part, column.part) == _PAIRS[0]:
                subject = before.subject
            elif column.part == "phase" and magnitudes:
                subject = "unknown" if len(magnitudes) > 1 else min(magnitudes)
        if column.part == "phase":
            magnitudes.clear()
        elif column.part in _MAGNITUDES:
            magnitudes.add(subject)
        columns.append(dataclasses.replace(column, subject=subject))
    return columns


def _choose(table: Table, columns: list[Column]) -> list[int]:
    """The one complex column or the two real ones that give the reflection."""
    subjects = {column.subject for column in columns if column.part != "vswr"}
    reflections = sorted(subject for subject in subjects if re.fullmatch(r"s\d\d", subject))
    if not reflections and ("transmission" in subjects or names_only_transmission(table.above)):
        raise _UnusableError(TRANSMISSION)

    def find(subject: str, part: str) -> list[int]:
        found = [i for i, c in enumerate(columns) if (c.subject, c.part) == (subject, part)]
        return sorted(found, key=lambda i: "mem" in columns[i].name.lower())  # a stored trace last

    for subject in (*reflections[:1], "z", "y", "", *reflections[1:]):
        for index in find(subject, ""):
            if re.search(r"[\d.] ?[ij]\)?$|[+-] ?[ij]|\..*,.*\.|dB,", table.rows.cells[0][index]):
                return [index]
        for parts in _PAIRS:
            if all(found := [find(subject, part) for part in parts]):
                return [indices[0] for indices in found]
    if all(found := [find(REFLECTION, "loss"), find(REFLECTION, "phase")]):
        return [indices[0] for indices in found]
    others = [column for column in columns if column.part != "frequency"]
    lone = [(column.subject, column.part) for column in others] == [(REFLECTION, "")]
    if lone or all(column.part in _MAGNITUDES or not column.name for column in others):
        raise _UnusableError(NO_PHASE)
    names = excerpt(", ".join(column.name for column in others), 100)
    raise _UnusableError(
        f'the columns "{names}" do not say that they hold a reflection or an impedance, with '
        f"magnitude and phase or with both parts. {NAME_THE_COLUMNS}"
    )


def _points(table: Table, columns: list[Column], chosen: list[int], notes: list[str]) -> Points:
    first = columns[chosen[0]]
    axes = [i for i, column in enumerate(columns) if column.part == "frequency"]
    axis = max([i for i in axes if i < chosen[0]] or axes[:1])  # each trace may have its own
    units = [
        _split_off_units(table.rows, index) for index in (axis, *chosen[: 2 * len(chosen) - 2])
    ]
    if len(chosen) == 1:
        (f,) = table.rows.numbers([axis])
        values = _complex_cells(table.rows, chosen[0]) * (first.scale or 1)
    else:
        first, second = (
            _with_unit(columns[index], found, table)
            for index, found in zip(chosen, units[1:], strict=True)
        )
        f, a, b = table.rows.numbers([axis, *chosen], chosen[:1] if first.part == "db" else ())
        values = _from_columns(first, a, second, b, table, notes)
    f = f * _hertz(columns[axis], units[0], f, table, notes)

    names = " and ".join(f'"{excerpt(columns[index].name)}"' for index in chosen)
    rivals = [c for c in columns if (c.subject, c.part) == (first.subject, first.part)]
    if first.subject not in (REFLECTION, "z", "y") or len(rivals) > 1:
        notes.append(f"The reflection is taken from {names}.")
    if first.subject == "z":
        s11 = (values - R0) / (values + R0)
    elif first.subject == "y":
        s11 = (1 - values * R0) / (1 + values * R0)
    else:
        s11 = on_50_ohm(values, _reference(table, columns, notes))
    return Points(f, s11, table.rows.lines)


def _split_off_units(rows: Rows, index: int) -> list[str]:
    """Take the unit off each cell such as "433.92 MHz". Empty if the first cell has none."""
    pattern = re.compile(r"(.*[\d.]) ?([^\W\d_]{2,8}|[°Ω\u2126S])")
    if not pattern.fullmatch(rows.cells[0][index][:100]):
        return []
    found = [pattern.fullmatch(cell[:100]) for cell in rows.column(index)]
    rows.require(np.array([bool(cell) for cell in found]), index, "lacks its unit. Add it.")
    units = []
    for row, cell in zip(rows.cells, filter(None, found), strict=True):
        row[index] = cell[1]
        units.append(cell[2])
    return units


def _with_unit(column: Column, units: list[str], table: Table) -> Column:
    if not units:
        return column
    named = read_column(f"{column.name} ({units[0]})")
    if len(set(units)) > 1 or named.subject == "unknown" or not named.part:
        raise ValueError(
            f'line {table.rows.lines[0]}: the unit in the column "{excerpt(column.name)}" cannot '
            "be told. Put it in the heading, and only numbers below."
        )
    return dataclasses.replace(named, subject=named.subject or column.subject)


def _hertz(
    column: Column, units: list[str], f: RealArray, table: Table, notes: list[str]
) -> RealArray | float:
    if units and all(unit.lower() in HERTZ for unit in units):
        return np.array([HERTZ[unit.lower()] for unit in units])
    if not units:
        if column.scale:
            return column.scale
        for _, text in table.above:
            if stated := re.match(r"\W*freq\w*\W+units?\W+([kmgt]?hz)\b", text, re.I):
                return HERTZ[stated[1].lower()]
        if f.max() >= _CERTAINLY_HERTZ:
            notes.append("The frequencies have no unit. By their size they are taken as Hz.")
            return 1.0
    raise ValueError(
        f"line {table.heading_line}: the frequency's unit cannot be told. "
        'Add it to the heading, as in "Frequency (MHz)".'
    )


def _from_columns(
    first: Column, a: RealArray, second: Column, b: RealArray, table: Table, notes: list[str]
) -> ComplexArray:
    if first.part == "real":
        return from_pair("ri", a * (first.scale or 1), b * (second.scale or 1))
    if second.scale is None and np.abs(b).max() <= 2 * np.pi:
        raise ValueError(
            f"line {table.heading_line}: the phase's unit cannot be told. "
            f'Add it to the heading, as in "{excerpt(second.name)} (deg)" or "(rad)".'
        )
    form = "ma" if first.part == "magnitude" else "db"
    if form == "ma" and a.min() < 0:
        raise ValueError(
            f"line {table.rows.lines[a.argmin()]}: the magnitude is negative, so its unit cannot "
            f'be told. If it is in dB, write "{excerpt(first.name)} (dB)" in the heading.'
        )
    if first.part == "loss":  # programs differ on its sign, but a passive antenna has a loss
        if a.min() < 0 < a.max():
            notes.append("The return loss has both signs. The commoner one is taken as a loss.")
        a = -a if np.median(a) > 0 else a
    return from_pair(form, a, b * (second.scale or 1)) * (first.scale or 1)


def _complex_cells(rows: Rows, index: int) -> ComplexArray:
    values = np.array([_complex(cell) for cell in rows.column(index)])
    rows.require(np.isfinite(values), index, NOT_A_NUMBER)
    return values


def _complex(cell: str) -> complex:
    """A cell such as 0.2-0.9i or 3 + j150, or LTspice's 0.2,-0.9 and (-0.7dB,-77°); else NaN."""
    text = cell.replace(" ", "").lower()
    try:
        if pair := _LTSPICE.fullmatch(text[:200]):
            form = "db" if pair[2] else "ma" if pair[4] else "ri"
            if pair[4] not in ("i", "j"):
                return complex(from_pair(form, np.array(float(pair[1])), np.array(float(pair[3]))))
        text = re.sub(r"[ij]\*?([\d.][^)]*)", r"\1j", text.replace(",", ".")).replace("i", "j")
        return complex(text) if "j" in text else np.nan
    except ValueError:
        return np.nan


def _reference(table: Table, columns: list[Column], notes: list[str]) -> RealArray | float:
    """The resistance that a reflection refers to: 50 ohm, unless a column or a title says else."""
    for index, column in enumerate(columns):
        if (column.subject, column.part) == ("reference", "real"):
            return table.rows.numbers([index])[0]
    for number, text in table.above:
        if (stated := _REFERENCE.search(text[:200])) and (
            ohms := float(stated[1].replace(",", "."))
        ):
            if ohms != R0:
                notes.append(f"Line {number} gives {ohms:g} ohm as the reference impedance.")
            return ohms
    return R0

"""The reflection in a table: which columns and rows give it, and against which reference."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from sigmax_lib.designer.files.disk import excerpt
from sigmax_lib.designer.files.sweeps import labels
from sigmax_lib.designer.files.sweeps.labels import DEGREES, HERTZ, REFLECTION, Column, Hint
from sigmax_lib.designer.files.sweeps.rows import (
    NO_PHASE,
    TRANSMISSION,
    Line,
    Rows,
    SweepWithLines,
    check_degrees,
    check_last_row,
    from_pair,
    on_50_ohm,
)
from sigmax_lib.designer.files.sweeps.table import Table
from sigmax_lib.designer.measure.sweep import Sweep
from sigmax_lib.designer.text import Finding
from sigmax_lib.equations.circuit import R0
from sigmax_lib.equations.values import ComplexArray, RealArray

# Below this a column of bare numbers could as well be in kHz: 868 MHz is 868,000 of those.
_CERTAINLY_HERTZ = 3e6
_OVER_A_TURN = 7  # more than 2π, however it was rounded
NAME_THE_COLUMNS = (
    'Name the columns as in "Frequency (MHz), S11 real, S11 imag" or "Frequency (MHz), R, X", '
    "or save the sweep as Touchstone (.s1p)."
)
_MAGNITUDES = ("magnitude", "db", "loss", "vswr")
_PAIRS = [("real", "imaginary"), ("db", "phase"), ("magnitude", "phase")]
_COMPLEX_CELL = re.compile(r"[\d.] ?[ij]\)?$|[+-] ?[ij]|\..*,.*\.|dB,")


def _read_values(
    table: Table, axis: int, chosen: list[int], notes: list[str]
) -> tuple[RealArray, ComplexArray]:
    """The hertz in the column `axis`, and the values in one column or in a pair of them."""
    rows = replace(table.rows, cells=list(table.rows.cells))
    hertz = _split_off_units(rows, axis)
    if len(chosen) == 1 and table.columns[chosen[0]].subject != "reference":
        (f,) = rows.numbers([axis])
        f = f * _hertz(table, axis, hertz, f, notes)
        return f, rows.complex_numbers(chosen[0]) * _size(table, table.columns[chosen[0]], notes)
    columns = [_with_unit(table, index, _split_off_units(rows, index)) for index in chosen]
    first, second = columns[0], columns[-1]
    f, a, *others = rows.numbers([axis, *chosen], chosen[:1] if first.part == "db" else ())
    f = f * _hertz(table, axis, hertz, f, notes)
    b = others[0] if others else 0 * a
    if second.part != "phase":
        return f, from_pair("ri", a * _size(table, first, notes), b * _size(table, second, notes))
    order = f.argsort(kind="stable")
    b = b * _degrees(table, second, f[order], b[order], notes)
    form = "ma" if first.part == "magnitude" else "db"
    if form == "ma" and a.min() < 0:
        raise ValueError(
            f"line {rows.lines[a.argmin()]}: the magnitude is negative, so its unit cannot "
            f'be told. If it is in dB, write "{excerpt(first.name)} (dB)" in the heading.'
        )
    if first.part == "loss":  # programs differ on its sign, but a passive antenna has a loss
        if a.min() < 0 < a.max():
            text = "The return loss has both signs. The more common one is taken as a loss."
            notes.append(Finding("return_loss_of_both_signs", text))
        a = -a if np.median(a) > 0 else a
    return f, from_pair(form, a, b) * _size(table, first, notes)


def _split_off_units(rows: Rows, index: int) -> list[str]:
    """Take the unit off each cell such as "433.92 MHz". Empty if the first cell has none."""
    pattern = re.compile(r"(.*[\d.]) ?([^\W\d_]{2,8}|[°Ω\u2126S])")
    if not pattern.fullmatch(rows.cells[0][index][:100]):
        return []
    found = [pattern.fullmatch(cell[:100]) for cell in rows.column(index)]
    rows.require(np.array([bool(cell) for cell in found]), index, "lacks its unit. Add it.")
    cells = [cell for cell in found if cell]
    rows.cells[:] = (
        [*row[:index], cell[1], *row[index + 1 :]]
        for row, cell in zip(rows.cells, cells, strict=True)
    )
    return [cell[2] for cell in cells]


def _with_unit(table: Table, index: int, units: list[str]) -> Column:
    column = table.columns[index]
    if not units:
        return column
    named = labels.read_column(f"{column.name} ({units[0]})")
    clash = column.scale not in (None, named.scale)
    if len(set(units)) > 1 or named.subject == "unknown" or not named.part or clash:
        raise ValueError(
            f'line {table.rows.lines[0]}: the unit in the column "{excerpt(column.name)}" cannot '
            "be told. Put it in the heading, and only numbers below."
        )
    return replace(named, subject=named.subject or column.subject)


def _scale(
    table: Table, column: Column, what: str, units: Mapping[str, float], notes: list[str]
) -> float | None:
    """A column's unit: by its own name, or else by a title."""
    stated = Hint(table.heading_line, column.name, column.scale)
    return labels.unit(f"{what}'s unit", stated, table.titles, units, notes)


def _size(table: Table, column: Column, notes: list[str]) -> float:
    if column.subject != "z":
        return column.scale or 1.0
    return _scale(table, column, "impedance", {"ohm": 1.0, "ohms": 1.0}, notes) or 1.0


def _hertz(
    table: Table, axis: int, units: list[str], f: RealArray, notes: list[str]
) -> RealArray | float:
    scale = _scale(table, table.columns[axis], "frequency", HERTZ, notes)
    if units and all(unit.lower() in HERTZ for unit in units):
        return np.array([HERTZ[unit.lower()] for unit in units])
    if scale and not units:
        return scale
    if f.max() >= _CERTAINLY_HERTZ and not units:
        text = "The frequencies have no unit. By their size they are taken as Hz."
        notes.append(Finding("taken_as_hertz", text))
        return 1.0
    raise ValueError(
        f"line {table.heading_line}: the frequency's unit cannot be told. "
        'Add it to the heading, as in "Frequency (MHz)".'
    )


def _degrees(table: Table, column: Column, f: RealArray, b: RealArray, notes: list[str]) -> float:
    """The degrees in one unit of the phase `b`, which is in the order of frequency."""
    scale = _scale(table, column, "phase", DEGREES, notes)
    # Wrapped or not, radians never step by over a turn, and a passive load's never rise by one.
    rise, step = (b - np.minimum.accumulate(b)).max(), np.abs(np.diff(b)).max(initial=0)
    surely_degrees = max(rise, step) > _OVER_A_TURN
    if scale == 1:
        check_degrees(b, notes)
    if scale == 1 or (surely_degrees and not scale):
        return 1.0
    if scale and rise < 180:
        return scale
    # Unwrapped radians start within a turn and fall. Foster's theorem says how fast the phase of a
    # reactance must fall, and radians that are read as degrees fall 57 times too slowly.
    least_fall = np.abs(np.sin(np.radians(b[1:])) * np.diff(f) / f[1:]).sum()
    if not scale and b.max() > _OVER_A_TURN and np.radians(b[0] - b[-1]) >= least_fall / 2:
        text = "The phase has no unit. By its size and its slope it is taken as degrees."
        notes.append(Finding("taken_as_degrees", text))
        return 1.0
    raise ValueError(
        f"line {table.heading_line}: the phase's unit cannot be told"
        + (": the file says radians, but the values jump as degrees do. " if scale else ". ")
        + 'Write it in the heading, as in "Phase (deg)" or "Phase (rad)".'
    )


class _UnusableError(ValueError):
    """A block holds no reflection, though a later one may."""


def read_export(
    tables: Iterable[Table], count: int, last_line: Line, notes: list[str]
) -> SweepWithLines:
    """The reflection in the first of `count` tables that has one. Remarks are added to `notes`."""
    refusals = []
    for table in map(_with_subjects, tables):
        try:
            chosen = _choose(table)
        except _UnusableError as error:
            refusals.append(f"line {table.heading_line}: {error}")
            continue
        if count > 1:
            text = f"Of {count} tables, that from line {table.heading_line} is read."
            notes.append(Finding("table_read", text))
        check_last_row(table.rows, last_line, notes)
        return _points(table, chosen, notes)
    raise ValueError(refusals[0])


def _with_subjects(table: Table) -> Table:
    """The table, with what a bare "Phase" or "LOGMAG2" is of."""
    traces = [
        name
        for _, text in sorted(table.titles)
        if re.match(r"\W*parameter\b", text, re.I)
        for name in re.findall(r"\bS\d\d\b", text, re.I)
    ]
    columns: list[Column] = []
    magnitudes: set[str] = set()  # of what the columns since the last phase give one
    named = table.columns
    if any(column.part == "phase" for column in named):  # "Z (ohm)" beside "Phase" is a magnitude
        named = [
            replace(column, part="magnitude")
            if column.subject in ("z", "y") and not column.part and not _COMPLEX_CELL.search(cell)
            else column
            for column, cell in zip(named, table.rows.cells[0], strict=False)
        ]
    everywhere = {column.subject for column in named if column.part in _MAGNITUDES}
    for column in named:
        subject, before = column.subject, columns[-1] if columns else Column("")
        if not subject and column.part != "frequency":
            if 0 < column.trace <= len(traces):
                subject = labels.read_column(traces[column.trace - 1]).subject
            elif (before.part, column.part) == _PAIRS[0]:
                subject = before.subject
            elif column.part == "phase" and (sizes := magnitudes or everywhere):
                subject = "unknown" if len(sizes) > 1 else min(sizes)
        if column.part == "phase":
            magnitudes.clear()
        elif column.part in _MAGNITUDES:
            magnitudes.add(subject)
        columns.append(replace(column, subject=subject))
    return replace(table, columns=columns)


def _find(table: Table, subject: str, variation: str | None = None, port: int = 0) -> list[int]:
    """The one complex column or the two real ones that give a subject; none if there are none."""
    columns = table.columns

    def having(part: str) -> list[int]:
        return [
            i
            for i, c in enumerate(columns)
            if (c.subject, c.part) == (subject, part)
            and (variation is None or c.variation == variation or (port and not c.variation))
            and (not port or c.port in (0, port))
        ][:200]

    def rank(pair: tuple[int, ...]) -> tuple[bool, int, int]:
        """A live trace goes before a stored one, and names that are alike belong together."""
        one, other = (set(re.findall(r"[a-z]+|\d+", columns[i].name.lower())) for i in pair)
        return "mem" in columns[pair[0]].name.lower(), len(one ^ other), columns[pair[0]].port

    if whole := [i for i in having("") if _COMPLEX_CELL.search(table.rows.cells[0][i])]:
        return [min(whole, key=lambda i: rank((i, i)))]
    for first, second in _PAIRS:
        pairs = product(having(first), having(second))
        if same := [(i, k) for i, k in pairs if columns[i].variation == columns[k].variation]:
            return list(min(same, key=rank))
    return (having("real") or having(""))[:1] if subject == "reference" else []


def _choose(table: Table) -> list[int]:
    columns = table.columns
    subjects = {column.subject for column in columns if column.part != "vswr"}
    reflections = sorted(subject for subject in subjects if re.fullmatch(r"s(\d)\1", subject))
    if not reflections and not any(c.port and c.subject in ("z", "y") for c in columns):
        across = any(re.fullmatch(r"s\d\d|transmission", subject) for subject in subjects)
        if across or labels.transmission_label(table.titles):
            raise _UnusableError(TRANSMISSION)
    for subject in (*reflections[:1], "z", "y", "", *reflections[1:]):
        if found := _find(table, subject):
            return found
    named = [(column.subject, column.part) for column in columns]
    if {(REFLECTION, "loss"), (REFLECTION, "phase")} <= set(named):
        return [named.index((REFLECTION, part)) for part in ("loss", "phase")]
    others = [column for column in columns if column.part != "frequency" and column.name]
    known = [(c.subject, c.part) for c in others if c.subject != "unknown" or c.part]
    sizes = [part in _MAGNITUDES and subject != "unknown" for subject, part in known]
    if known == [(REFLECTION, "")] * len(others) or (known and all(sizes)):
        raise _UnusableError(NO_PHASE)
    names = excerpt(", ".join(column.name for column in others), 100)
    raise _UnusableError(
        f'the columns "{names}" do not say that they hold a reflection or an impedance, with '
        f"magnitude and phase or with both parts. {NAME_THE_COLUMNS}"
    )


def _points(table: Table, chosen: list[int], notes: list[str]) -> SweepWithLines:
    first, axis = table.columns[chosen[0]], _axis(table, chosen[0])
    table = _first_variation(table, axis, chosen)
    f, values = _read_values(table, axis, chosen, notes)
    if table.variation[0] > 1:
        text = (
            f"Of {table.variation[0]} variations, the one with "
            f'"{excerpt(table.variation[1], 200)}" is read. To use another, export it alone.'
        )
        notes.append(Finding("variation_read", text))
    kind = (first.subject, first.part, first.variation)
    rivals = sum((c.subject, c.part, c.variation) == kind for c in table.columns)
    if first.subject not in (REFLECTION, "z", "y") or rivals > 1:
        names = " and ".join(f'"{excerpt(table.columns[i].name)}"' for i in chosen)
        notes.append(Finding("columns_read", f"The reflection is taken from {names}."))
    if not first.subject:
        labels.mention_transmission(table.titles, notes)
    if first.subject in ("z", "y"):
        for number, text in table.titles:
            if re.search(r"normali[sz]ed|normiert", text, re.I) and not first.scale:
                notes.append(labels.not_used(number, text, "as not normalised"))
                break
        z, y = (values, 1) if first.subject == "z" else (1, values)
        return Sweep(f, np.asarray((z - y * R0) / (z + y * R0))), table.rows.lines

    def other(subject: str, port: int = 0) -> ComplexArray | None:
        found = _find(table, subject, first.variation, port)
        try:
            return _read_values(table, _axis(table, found[0]), found, [])[1] if found else None
        except ValueError:
            if subject == "reference":
                raise
            return None  # S11 is usable without it

    def reference(port: int, notes: list[str]) -> ComplexArray:
        own = [(table.heading_line, labels.stated_ohms(table.columns[i].name)) for i in chosen]
        found = labels.reference_hints(own + table.titles, port, table.rows.decimal_mark(), notes)
        if (column := other("reference", port)) is not None:
            name = table.columns[_find(table, "reference", first.variation, port)[0]].name
            found.insert(0, Hint(table.heading_line, name, column))
        elif s21 is None and (z := other("z", port)) is not None:
            implied = z * (1 - values) / (1 + values)  # S11 beside Z shows the reference
            ohms = float(f"{np.median(implied.real):.4g}")
            if np.median(np.abs(implied - ohms)) < 1e-3 * ohms and abs(ohms / R0 - 1) > 0.01:
                found.append(Hint(table.heading_line, f"{first.name} beside Z", ohms))
        return np.broadcast_to(labels.reference(found, notes, in_text=column is None), f.shape)

    s21 = other("s21") if first.subject == REFLECTION else None
    s, z0 = [[values]], [reference(first.port or 1, notes)]
    if s21 is not None:
        s12, s22 = other("s12"), other("s22")
        s = [[values, s21 if s12 is None else s12], [s21, values if s22 is None else s22]]
        if not any(column.port > 2 for column in table.columns):
            z0.append(reference(2, []))
    return on_50_ohm(f, np.transpose(s, (2, 0, 1)), np.transpose(z0) + 0j, table.rows.lines)


def _axis(table: Table, index: int) -> int:
    """A column's frequencies. Each trace may have its own, and a parameter may be one too."""
    axes = [i for i, column in enumerate(table.columns) if column.part == "frequency"]
    if not axes:
        raise ValueError(f"line {table.heading_line}: no column is a frequency. {NAME_THE_COLUMNS}")
    counts = {i: len(set(table.rows.column(i))) if axes[1:] else 1 for i in axes}
    swept = [i for i in axes if 2 * counts[i] > max(counts.values())]
    return max([i for i in swept if i < index] or swept[:1])


def _first_variation(table: Table, axis: int, chosen: list[int]) -> Table:
    """A simulator puts its variations side by side, or one below another with their parameters."""
    first, rows = table.columns[chosen[0]], table.rows
    beside = {
        c.variation for c in table.columns if (c.subject, c.part) == (first.subject, first.part)
    }
    if len(beside) > 1:  # each may leave the frequencies of the others empty
        filled = [any(row[i] for i in chosen) for row in rows.cells]
        rows = rows.only(filled) if any(filled) and not all(filled) else rows
        return replace(table, rows=rows, variation=(len(beside), first.variation))
    f = rows.column(axis)
    if len(set(f)) > 0.9 * len(f):
        return table
    parameters = []
    for i, column in enumerate(table.columns):
        if i not in (axis, *chosen) and (i < chosen[0] or column.subject != first.subject):
            groups = Counter(cells := rows.column(i))
            at_first = {hertz for hertz, cell in zip(f, cells, strict=True) if cell == cells[0]}
            if len(groups) > 1 and min(groups.values()) > 1 and len(at_first) > 1:
                parameters.append(i)
    keys = [tuple(row[i] for i in parameters) for row in rows.cells]
    kept = rows.only([key == keys[0] for key in keys])
    others = {hertz for hertz, key in zip(f, keys, strict=True) if key != keys[0]}
    if len(others.intersection(kept.column(axis))) < 2:  # segments of one sweep, which only touch
        return table
    said = ", ".join(f"{table.columns[i].name} = {rows.cells[0][i]}" for i in parameters)
    if not first.subject and labels.transmission_label([(table.heading_line, said)]):
        raise ValueError(f"line {rows.lines[0]}: {TRANSMISSION}")
    return replace(table, rows=kept, variation=(len(set(keys)), said))

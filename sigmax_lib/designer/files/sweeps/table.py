"""Finding the tables in a CSV or text export, a CITIfile or a Qucs dataset.

scikit-rf's CITIfile reader does not serve: it reads no SEG list, which is what VNAs write, and it
names no line.
"""

import math
import re
from bisect import bisect
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from sigmax_lib.designer.files.disk import excerpt
from sigmax_lib.designer.files.sweeps import labels
from sigmax_lib.designer.files.sweeps.labels import MOST_TITLES, Column, read_column, read_columns
from sigmax_lib.designer.files.sweeps.rows import (
    MAX_LINES,
    NO_DATA,
    SEPARATORS,
    Line,
    Rows,
    is_numeric,
    likely_separators,
    split,
)

_COMMENT_MARKS = "!#%*/'"
_MAY_BE_A_HEADING = re.compile(r"fr[eéq]|stimulus|hz|(?<![a-z])f(?![a-z])", re.I)
_MOST_HEADINGS = 300
_MOST_REMARKS = 50  # lines of text between a heading and its rows, or after them
_LONGEST_HEADING = 5000


@dataclass(frozen=True)
class Table:
    """Named columns, and the file's free text that may bear on them, the nearest first."""

    heading_line: int
    titles: list[Line]
    columns: list[Column]
    rows: Rows
    variation: tuple[int, str] = (1, "")  # how many the file has, and the one in these rows


@dataclass
class Block:
    """A heading, and the lines below it that are no comments."""

    heading: Line
    below: list[Line] = field(default_factory=list)
    titles: list[Line] = field(default_factory=list)
    units: str = ""


def find_blocks(lines: list[Line]) -> list[Block]:
    """Each heading that has rows of numbers below it."""
    # A title may speak of frequency too, so it is a last resort as a heading.
    candidates = (line for line in lines if not line[1][0].isdigit())
    candidates = (line for line in candidates if _MAY_BE_A_HEADING.search(line[1]))
    named = {text: _named_columns(text) for _, text in islice(candidates, _MOST_HEADINGS)}
    for needed in (2, 1):
        headings = {text for text, count in named.items() if count >= needed}
        if headings and (blocks := _with_titles(*_blocks(lines, headings))):
            return blocks
    return []


def _blocks(lines: list[Line], headings: set[str]) -> tuple[list[Block], list[Line]]:
    """The blocks, and the lines outside them."""
    blocks: list[Block] = []
    loose: list[Line] = []
    block = None
    for index, line in enumerate(lines):
        text = line[1]
        if text in headings and not (block and not block.below and _is_units_row(text)):
            # A heading on each page goes on with its block, unless the sweep starts again.
            ahead = lines[index : index + _MOST_REMARKS]
            if block and text == block.heading[1] and _start(block.below) != _start(ahead):
                continue
            blocks.append(block := Block(line))
            if len(blocks) > _MOST_HEADINGS:
                raise ValueError(
                    f"line {line[0]}: there are too many tables. Save one sweep in a file."
                )
        elif block and text[0].isdigit():
            block.below.append(line)
        elif text.strip(",;\t ").upper() == "END":
            block = None
        elif block and text.lstrip('"\t')[:1] not in _COMMENT_MARKS:
            block.below.append(line)
        else:
            loose.append(line)
    return blocks, loose


def _start(lines: list[Line]) -> list[str]:
    """The first cell of the first row."""
    rows = (text for _, text in lines[:_MOST_REMARKS] if text[0].isdigit())
    return next((split(text, s)[:1] for text in rows for s in likely_separators([text])), [])


def _with_titles(blocks: list[Block], titles: list[Line]) -> list[Block]:
    """The blocks that have rows. Text may follow a heading and the last row, and is a title."""
    kept = []
    for block in blocks:
        below = block.below
        if not any(map(_is_row, below[:_MOST_REMARKS])):
            titles += [block.heading, *below]
            continue
        first = next(i for i, line in enumerate(below) if not _is_remark(line))
        end = len(below)
        while end > len(below) - _MOST_REMARKS and _is_remark(below[end - 1]):
            end -= 1
        block.below = below[first:end]
        block.units = next((text for _, text in below[:first] if _is_units_row(text)), "")
        titles += [line for line in below[:first] + below[end:] if line[1] != block.units]
        kept.append(block)
    titles.sort()
    for block in kept:
        start = bisect(titles, block.below[0])
        footer = titles[start : start + MOST_TITLES] if block is kept[-1] else []
        block.titles = titles[max(start - MOST_TITLES, 0) : start][::-1] + footer
    return kept


def first_row(lines: list[Line]) -> int:
    """The line of the first row of numbers, or 0."""
    for line in lines[:5000]:
        if line[1].lstrip('"\t+.')[:1].isdigit() and _is_row(line):
            return line[0]
    return 0


def _is_row(line: Line) -> bool:
    return bool(likely_separators([line[1][:_LONGEST_HEADING]]))


def _is_remark(line: Line) -> bool:
    return not (line[1].lstrip('"\t,;+-.')[:1].isdigit() or _is_row(line))


def _ways_to_split(text: str) -> list[list[str]]:
    """A heading's names by each separator, since it need not have that of the rows."""
    text = re.sub(rf"^[{_COMMENT_MARKS}]+ *(DATA )?", "", text)
    text = labels.PORT_PAIR.sub(lambda found: found[0].replace(" ", "").replace(",", "\1"), text)
    ways = [split(text, separator) for separator in SEPARATORS if separator != " "]
    with_units = re.sub(r" (?=[(\[/])|(?<=/) ", "", " ".join(text.split()))
    ways += [re.split(r"\s{2,}|\t", text.strip()), split(with_units, " "), split(text, " ")]
    return [[name.replace("\1", ",") for name in _trimmed(names)] for names in ways]


def _trimmed(cells: list[str], keep: int = 0) -> list[str]:
    end = len(cells)
    while end > keep and not cells[end - 1]:
        end -= 1
    return cells[:end]


def _names_a_frequency(names: list[str]) -> bool:
    if len(names) < 2 or any(map(is_numeric, names)):
        return False
    return any(read_column(name).part == "frequency" for name in names[:40])


def _named_columns(text: str) -> int:
    """1 if a line names a frequency column among others, 2 if it names a known one too, else 0."""
    if re.match(r"\W*freq\w*\W+(units?\b|in [kmg]?hz\W*$)", text, re.I):
        return 0
    ways = list(filter(_names_a_frequency, _ways_to_split(text[:_LONGEST_HEADING])))
    columns = (column for names in ways for column in read_columns(names[:40]))
    known = (c for c in columns if c.part != "frequency" and c.subject != "unknown")
    return bool(ways) + any(column.part or column.subject for column in known)


def _is_units_row(text: str) -> bool:
    return re.match(r"\W*[kmgt]?hz\b", text, re.I) is not None


def read_table(block: Block) -> Table:
    """A block's columns."""
    data, heading_line = block.below, block.heading[0]
    separator, names = _matching_split(block.heading, data)
    if len(units := split(block.units, separator)) <= len(names) + 1:
        units += [""] * len(names)
        names = [
            f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=False)
        ]
    cells = [split(text, separator) for _, text in data]
    for (number, text), row in zip(data, cells, strict=True):
        if len(row) != len(names) and len(_trimmed(row, len(names))) != len(names):
            fix = "Name every column. With decimal commas, separate the columns by semicolons."
            if len(row) < len(names):
                fix = "The row is cut off or is no data. Delete it, or save the sweep again."
            raise ValueError(
                f'line {number}: "{excerpt(text)}" has {len(row)} value(s) where line '
                f"{heading_line} names {len(names)} columns. {fix}"
            )
    rows = Rows([number for number, _ in data], cells)
    return Table(heading_line, block.titles, read_columns(names), rows)


def _matching_split(heading: Line, data: list[Line]) -> tuple[str, list[str]]:
    """The rows' separator, and the names that go with the cells that it gives."""
    sample = [text for _, text in data[:5]]
    separators = likely_separators(sample) or [","]
    ways = [names for names in _ways_to_split(heading[1]) if _names_a_frequency(names)]
    for separator in separators:
        for names in ways:
            if any(len(_trimmed(split(t, separator), len(names))) == len(names) for t in sample):
                return separator, names
    return separators[0], ways[0]


# CITIfiles and Qucs datasets list one quantity after another.

_CITI_PARTS = {"RI": ("real", "imag"), "MAGANGLE": ("mag", "deg"), "DBANGLE": ("dB", "deg")}
_FREQUENCY = re.compile(r"(ac)?freq(uency)?", re.I)
_QUCS_COMPLEX = re.compile(r"(?<=[\d.])(?=[+-][ij])")


@dataclass(eq=False)
class _Array:
    """A quantity's values. The first of its `axes` changes fastest."""

    line: int
    name: str
    size: int = 0  # as announced, for an axis
    axes: tuple["_Array", ...] = ()
    parts: tuple[str, ...] = ()
    values: list[Line] = field(default_factory=list)


def array_tables(lines: list[Line]) -> list[Table] | None:
    """A table for each sweep in a CITIfile or a Qucs dataset. None for any other file."""
    start = "\n".join(text for _, text in lines[:100])
    titles: list[Line] = []
    if re.search(r"^\s*<(Qucs Dataset|indep )", start, re.I | re.M):
        arrays = _qucs(lines)
    elif re.search(r"^\s*CITIFILE\s+A\.?\d", start, re.I | re.M):
        arrays, titles = _citi(lines)
    else:
        return None
    sweeps: dict[tuple[_Array, ...], list[_Array]] = {}
    for array in arrays:
        if any(_FREQUENCY.fullmatch(axis.name) for axis in array.axes):
            sweeps.setdefault(array.axes, []).append(array)
    if not sweeps:
        raise ValueError(NO_DATA)
    return [_table(axes, group, titles) for axes, group in sweeps.items()]


def _qucs(lines: list[Line]) -> list[_Array]:
    named: dict[str, _Array] = {}
    tags: list[tuple[_Array, list[str]]] = []
    array = None
    for number, text in lines:
        if tag := re.match(r"\s*<(in)?dep\s+(\S+)\s+([^>]*)>", text, re.I):
            array = named[tag[2]] = _Array(number, tag[2], _size(tag[3], number) if tag[1] else 0)
            tags.append((array, [] if tag[1] else tag[3].split()))
        elif text.lstrip().startswith("</"):
            array = None
        elif array:
            array.values.append((number, text.strip()))
    if array:
        raise ValueError(f"line {lines[-1][0]}: the file is cut off. Copy it again.")
    for array, axes in tags:
        array.axes = tuple(named.get(name) or _Array(array.line, name, 1) for name in axes)
        if any(_QUCS_COMPLEX.search(text) for _, text in array.values):
            array.parts = ("real", "imag")
            pairs = ([*_QUCS_COMPLEX.split(text), "0"] for _, text in array.values)
            array.values = [
                (number, f"{real};{re.sub('[ij]', '', imaginary, count=1)}")
                for (number, _), (real, imaginary, *_) in zip(array.values, pairs, strict=True)
            ]
    # The simulator's own S[1,1] goes before what the user's equations made of it.
    return sorted(named.values(), key=lambda array: "[" not in array.name)


def _citi(lines: list[Line]) -> tuple[list[_Array], list[Line]]:
    arrays: list[_Array] = []
    axes: list[_Array] = []
    titles: list[Line] = []
    array = None
    for number, text in lines:
        keyword, *rest = text.split() or [""]
        keyword = keyword.upper()
        if keyword in ("END", "VAR_LIST_END", "SEG_LIST_END"):
            array = None
        elif array and keyword == "SEG":
            array.values += _segment(rest, number, array.size - len(array.values))
        elif array and keyword[:1] not in "!#":
            array.values.append((number, text.strip()))
        elif keyword == "CITIFILE":  # each package has its own axes
            axes = []
        elif keyword == "VAR" and len(rest) > 1:
            axes.append(_Array(number, rest[0], _size(rest[-1], number)))
        elif keyword == "DATA" and len(rest) > 1:
            parts = _CITI_PARTS.get(rest[-1].upper(), (rest[-1],))
            arrays.append(_Array(number, "".join(rest[:-1]), 0, tuple(axes[::-1]), parts))
        elif keyword in ("BEGIN", "VAR_LIST_BEGIN", "SEG_LIST_BEGIN"):
            empty = (a for a in (arrays if keyword == "BEGIN" else axes) if not a.values)
            if not (array := next(empty, None)):
                raise ValueError(
                    f"line {number}: no VAR or DATA line announces this list. Save the file again."
                )
        else:  # "CONSTANT Z0 75" and "#NA Z0 75" state a value with no sign between
            titles.append((number, re.sub(r"^\s*(?:CONSTANT|#\w+)\s+(\S+)\s", r"\1 = ", text)))
        if len(arrays) + len(axes) > 2000:
            raise ValueError(f"line {number}: there are too many quantities. Save S11 alone.")
    if array:
        raise ValueError(f"line {lines[-1][0]}: the file is cut off. Copy it again.")
    return arrays, titles[:MOST_TITLES]


def _size(text: str, line: int) -> int:
    if not re.fullmatch(r"[0-9]{1,7}", text.strip()) or not 0 < int(text) <= MAX_LINES // 2:
        raise ValueError(f'line {line}: "{excerpt(text)}" is no count of points. Save it again.')
    return int(text)


def _segment(cells: list[str], line: int, most: int) -> list[Line]:
    """The values of "SEG start stop count"."""
    if len(cells) != 3 or _size(cells[2], line) > most:
        raise ValueError(f"line {line}: this segment does not fit its VAR line. Save it again.")
    start, stop = Rows([line], [cells]).numbers([0, 1])
    return [(line, f"{value:.15e}") for value in np.linspace(start[0], stop[0], int(cells[2]))]


def _table(axes: tuple[_Array, ...], arrays: list[_Array], titles: list[Line]) -> Table:
    """The first variation: that with the first value of each axis but the frequency."""
    total = math.prod(axis.size for axis in axes)
    for array in (*axes, *arrays):
        if len(array.values) != (size := array.size or total):
            raise ValueError(
                f'line {array.line}: "{excerpt(array.name)}" needs {size} values, but has '
                f"{len(array.values)}. Save the file again, with its frequencies."
            )
    f = next(axis for axis in axes if _FREQUENCY.fullmatch(axis.name))
    step = math.prod(axis.size for axis in axes[: axes.index(f)])
    names, columns = ["frequency (Hz)"], [f.values]
    for array in arrays:
        values = array.values[: step * f.size : step]
        separator = next((s for s in ";,\t " if len(split(values[0][1], s)) == 2), ",")
        parts = array.parts or ("",)
        cells = [split(text, separator) if parts[1:] else [text] for _, text in values]
        lines = [number for number, _ in values]
        whole = np.array([len(row) == len(parts) for row in cells])
        Rows(lines, [[text] for _, text in values]).require(
            whole, 0, "is no pair of numbers. Save the file again."
        )
        names += [f"{array.name} {part}".strip() for part in parts]
        columns += [list(zip(lines, column, strict=True)) for column in zip(*cells, strict=True)]
    rows = Rows(
        [number for number, _ in columns[1]],
        [[text for _, text in row] for row in zip(*columns, strict=True)],
        [[number for number, _ in column] for column in columns],
    )
    variation = ", ".join(f"{axis.name} = {axis.values[0][1]}" for axis in axes if axis is not f)
    return Table(arrays[0].line, titles, read_columns(names), rows, (total // f.size, variation))

"""Finding the named columns in a CSV or text export, among its titles, comments and blocks."""

import re
from dataclasses import dataclass, field
from itertools import islice

from sigmax_lib.files.sweeps.columns import Column, join_indices, read_column
from sigmax_lib.files.sweeps.points import NO_DATA
from sigmax_lib.files.sweeps.rows import (
    SEPARATORS,
    Line,
    Rows,
    is_numeric,
    likely_separators,
    split,
)
from sigmax_lib.files.text import excerpt

_COMMENT_MARKS = "!#%*/'"
_MAY_BE_A_HEADING = re.compile(r"fr[eéq]|stimulus|hz|(?<![a-z])f(?![a-z])", re.I)
_MOST_HEADINGS = 300
_MOST_REMARKS = 50  # lines of text between a heading and its rows, or after them
_LONGEST_HEADING = 5000


@dataclass
class Block:
    """A heading, the lines above it, and those below it that are no comments."""

    heading: Line
    above: list[Line]
    below: list[Line] = field(default_factory=list)

    def has_rows(self) -> bool:
        """Whether numbers follow the heading."""
        return any(map(_is_row, self.below[:_MOST_REMARKS]))


@dataclass(frozen=True)
class Table:
    """A block, cut into columns."""

    heading_line: int
    above: list[Line]
    columns: list[Column]
    rows: Rows


def find_blocks(lines: list[Line]) -> list[Block]:
    """Each heading that has rows of numbers below it. A repeated heading goes on with its block."""
    # A title may speak of frequency too, so it is a last resort as a heading.
    candidates = (line for line in lines if not line[1][0].isdigit())
    candidates = (line for line in candidates if _MAY_BE_A_HEADING.search(line[1]))
    named = {text: _named_columns(text) for _, text in islice(candidates, _MOST_HEADINGS)}
    for needed in (2, 1):
        headings = {text for text, count in named.items() if count >= needed}
        if blocks := [block for block in _blocks(lines, headings) if block.has_rows()]:
            return blocks
    return []


def _blocks(lines: list[Line], headings: set[str]) -> list[Block]:
    blocks: list[Block] = []
    loose: list[Line] = []
    block = None
    for line in lines if headings else ():
        text = line[1]
        if text in headings and not (block and not block.below and _is_units_row(text)):
            if block and text == block.heading[1]:
                continue
            if block and not block.has_rows():
                loose = [*block.above[-_MOST_HEADINGS:], block.heading, *block.below]
            blocks.append(block := Block(line, loose))
            loose = []
        elif block is None:
            loose.append(line)
        elif text[0].isdigit():
            block.below.append(line)
        elif text.strip(",;\t ").upper() == "END":
            block = None
        elif text.lstrip('"\t')[:1] not in _COMMENT_MARKS:
            block.below.append(line)
        elif not block.below:
            block.above.append(line)
        if len(blocks) > _MOST_HEADINGS:
            raise ValueError(
                f"line {line[0]}: there are too many tables. Save one sweep in a file."
            )
    return blocks


def refuse_unnamed(lines: list[Line], reason: str) -> ValueError:
    """The error for a file with no heading: `reason` if it has numbers, else that it has none."""
    for line in lines[:5000]:
        if line[1].lstrip('"\t+.')[:1].isdigit() and _is_row(line):
            return ValueError(f"line {line[0]}: {reason}")
    return ValueError(NO_DATA)


def _is_row(line: Line) -> bool:
    return bool(likely_separators([line[1][:_LONGEST_HEADING]]))


def _is_remark(line: Line) -> bool:
    return not (line[1].lstrip('"\t,;+-.')[:1].isdigit() or _is_row(line))


def _ways_to_split(text: str) -> list[list[str]]:
    """A heading's names by each separator, since it need not have that of the rows."""
    text = re.sub(rf"^[{_COMMENT_MARKS}]+ *(DATA )?", "", join_indices(text))
    ways = [split(text, separator) for separator in SEPARATORS if separator != " "]
    with_units = re.sub(r" (?=[(\[/])|(?<=/) ", "", " ".join(text.split()))
    ways += [re.split(r"\s{2,}|\t", text.strip()), split(with_units, " "), split(text, " ")]
    return [_trimmed(names) for names in ways]


def _trimmed(cells: list[str], keep: int = 0) -> list[str]:
    end = len(cells)
    while end > keep and not cells[end - 1]:
        end -= 1
    return cells[:end]


def _names_a_frequency(names: list[str]) -> bool:
    if len(names) < 2 or any(map(is_numeric, names)):
        return False
    return any(read_column(name).part == "frequency" for name in names[:8])


def _named_columns(text: str) -> int:
    """1 if a line names a frequency column among others, 2 if it names a known one too, else 0."""
    if len(text) > _LONGEST_HEADING or re.match(r"\W*freq unit", text, re.I):
        return 0
    ways = list(filter(_names_a_frequency, _ways_to_split(text)))
    columns = (read_column(name) for names in ways for name in names[:40])
    known = (c for c in columns if c.part != "frequency" and c.subject != "unknown")
    return bool(ways) + any(column.part or column.subject for column in known)


def _is_units_row(text: str) -> bool:
    return re.match(r"\W*[kmgt]?hz\b", text, re.I) is not None


def read_table(block: Block) -> Table:
    """A block's columns. Text may follow the heading and the last row, but not stand between."""
    below, heading_line = block.below, block.heading[0]
    first = next(i for i, line in enumerate(below) if not _is_remark(line))
    end = len(below)
    while end > len(below) - _MOST_REMARKS and _is_remark(below[end - 1]):
        end -= 1
    data = below[first:end]
    separator, names = _matching_split(block.heading, data)
    for _, text in below[:first]:
        if _is_units_row(text) and len(units := split(text, separator)) <= len(names) + 1:
            units += [""] * len(names)
            names = [
                f"{name} ({unit})" if unit else name
                for name, unit in zip(names, units, strict=False)
            ]
    cells = [split(text, separator) for _, text in data]
    for (number, text), row in zip(data, cells, strict=True):
        if len(row) != len(names) and len(_trimmed(row, len(names))) != len(names):
            raise ValueError(_ragged((number, text), len(row), heading_line, len(names)))
    rows = Rows([number for number, _ in data], cells)
    return Table(heading_line, block.above + below[:first], list(map(read_column, names)), rows)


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


def _ragged(line: Line, found: int, heading_line: int, named: int) -> str:
    counts = f"{found} value(s) where line {heading_line} names {named} columns"
    if found < named:
        mend = "The row is cut off or is no data. Delete it, or save the sweep again."
    else:
        mend = "Name every column. With decimal commas, separate the columns by semicolons."
    return f'line {line[0]}: "{excerpt(line[1])}" has {counts}. {mend}'

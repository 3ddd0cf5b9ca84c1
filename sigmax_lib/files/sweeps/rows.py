"""Rows of numbers as instruments and spreadsheets write them, with any separator and locale."""

import contextlib
import csv
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from sigmax_lib.equations.values import RealArray
from sigmax_lib.files.text import decode, excerpt

Line: TypeAlias = tuple[int, str]  # its number in the file, and its text

MAX_LINES = 2_100_000  # a million points, each followed by a blank line
SEPARATORS = (";", "\t", " ", ",", "|")  # " " stands for any white space
NOT_A_NUMBER = "is not a finite number. Delete that row, or save the sweep again."

_SPREADSHEET_ERROR = re.compile(r'\n"?(#(?:DIV/0|N/A|NV|NAME|NUM|REF|VALUE|WERT)[!?]?)"?[,;\t]')
_LONGEST_LINE = 50_000
_NUMERIC = re.compile(r"\(?[+-]?([.,]?\d[^;|\t]*(?<!,)|nan|inf(inity)?)", re.I)
_TWO_NUMBERS = re.compile(r"\d +[+-]?\d")
_FORTRAN = str.maketrans("dD", "ee")


def numbered_lines(data: bytes, name: str) -> tuple[list[Line], Line]:
    """A file's lines that hold anything, and what follows its last line break."""
    text = decode(data, name)
    if text.count("\n") > MAX_LINES:
        raise ValueError(
            f"{name} is too large: it has over {MAX_LINES:,} lines. Save fewer points."
        )
    if not text.isascii():
        for odd, plain in zip("−–\xa0\u202f\u2009", "--   ", strict=True):
            text = text.replace(odd, plain)
        text = text.replace("\ufeff", "")  # left in the middle where files were joined
    if error := _SPREADSHEET_ERROR.search(text):  # it would pass for a comment
        number = text.count("\n", 0, error.end()) + 1
        raise ValueError(f'{name}: line {number}: "{error[1]}" {NOT_A_NUMBER}')
    every = text.split("\n")
    if len(longest := max(every, key=len)) > _LONGEST_LINE:
        raise ValueError(
            f"{name}: line {every.index(longest) + 1} has over {_LONGEST_LINE:,} characters, "
            "so it is no row of a sweep. Save one frequency on each line."
        )
    lines = [
        (number, _unwrapped(line.strip(" ")))
        for number, line in enumerate(every, 1)
        if line.strip(',;" \t\f\v')
    ]
    return lines, (len(every), every[-1])


def _unwrapped(line: str) -> str:
    """A spreadsheet that kept a whole line in one cell puts it in quotes."""
    whole = line[0] == '"' and line.count('"') == 2 and line.rstrip(",;\t").endswith('"')
    return line.rstrip(",;\t")[1:-1].strip(" ") if whole else line


def split(text: str, separator: str) -> list[str]:
    """A line's cells, without their quotes."""
    if '"' not in text:
        return text.split() if separator == " " else [c.strip() for c in text.split(separator)]
    if separator == " ":
        text = " ".join(text.split())
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [text]
    return [cell.strip() for cell in cells]


def is_numeric(cell: str) -> bool:
    """Whether a cell is one number, perhaps with a unit or an imaginary part."""
    return bool(_NUMERIC.fullmatch(cell)) and not _TWO_NUMBERS.search(cell)


def likely_separators(texts: Sequence[str]) -> list[str]:
    """The separators that cut some of these lines into several numbers, the best first."""
    counts = {s: [sum(map(is_numeric, split(t, s))) for t in texts] for s in SEPARATORS}
    likely = [s for s in SEPARATORS if max(counts[s], default=0) > 1]
    return sorted(likely, key=lambda s: -sum(counts[s]))


@dataclass(frozen=True)
class Rows:
    """Cells, with the line on which each row begins."""

    lines: list[int]
    cells: list[list[str]]

    def column(self, index: int) -> list[str]:
        """One cell of each row."""
        return [row[index] for row in self.cells]

    def require(self, holds: np.ndarray, column: int, fault: str) -> None:
        """Refuse the first row for which `holds` is false, quoting its cell."""
        if not holds.all():
            row = int(holds.argmin())
            cell = excerpt(self.cells[row][column])
            shown = f'"{cell}"' if cell else "an empty cell"
            raise ValueError(f"line {self.lines[row]}: {shown} {fault}")

    def numbers(self, columns: Sequence[int], decibels: Collection[int] = ()) -> list[RealArray]:
        """These columns as finite numbers. A column of `decibels` may hold minus infinity."""
        cells = {index: self.column(index) for index in columns}
        marks = {index: _decimal_mark(column) for index, column in cells.items()}
        proven = {mark for mark, certain in marks.values() if certain}
        arrays = []
        for index, (mark, certain) in marks.items():
            if mark and not certain and (proven or {"."}) != {mark}:
                self.require(
                    np.array([mark not in cell for cell in cells[index]]),
                    index,
                    f'is ambiguous: "{mark}" may be a decimal mark or group thousands. '
                    "Save the file with one decimal mark and no grouping.",
                )
            values = _floats(cells[index], mark or ".")
            usable = np.isfinite(values) | (np.isneginf(values) & (index in decibels))
            self.require(usable, index, NOT_A_NUMBER)
            arrays.append(values)
        return arrays


def _grouped(group: str) -> str:
    return rf"[+-]?[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+"


def _decimal_mark(cells: list[str]) -> tuple[str, bool]:
    """A column's decimal mark, if it has one, and whether that could not be grouping thousands."""
    seen, could_group = "", re.compile(_grouped(".,"))
    for cell in cells:
        if (last := max(cell.rfind("."), cell.rfind(","))) >= 0:
            seen = cell[last]
            if cell.count(seen) > 1:
                return ("." if seen == "," else ","), True
            if ("." in cell and "," in cell) or not could_group.fullmatch(cell):
                return seen, True
    return seen, False


def _floats(cells: list[str], mark: str) -> RealArray:
    """NaN stands for a cell that is no number."""
    if mark == ".":
        with contextlib.suppress(ValueError):
            return np.array(cells, dtype=float)
    elif "." not in (joined := "\n".join(cells)):
        with contextlib.suppress(ValueError):
            return np.array(joined.replace(",", ".").split("\n"), dtype=float)
    group = re.compile("[,' ]" if mark == "." else "[.' ]")
    grouped = re.compile(_grouped(group.pattern[1:-1]) + rf"([{mark}]\d*)?")

    def number(cell: str) -> float:
        if group.search(cell):
            cell = group.sub("", cell) if grouped.fullmatch(cell) else ""
        try:
            return float(cell.replace(",", ".").translate(_FORTRAN))
        except ValueError:
            return np.nan

    return np.array([number(cell) for cell in cells])


def check_last_row(rows: Rows, last_line: Line, notes: list[str]) -> None:
    """Notice a file that ends in the middle of its last number, by that number's fewer digits.

    `last_line` is the text after the file's last line break, so it is empty in most files.
    """
    number, text = last_line
    *earlier, last = (row[-1] for row in rows.cells[-30:])
    if not earlier or not last or not text.endswith(last) or number != rows.lines[-1]:
        return
    *tails, tail = (re.sub(r"^[+-]?\d*", "", cell) for cell in (*earlier, last))
    missing = min(map(len, tails)) - len(tail)
    padded = any(len(other) > 4 and re.search(r"0$|[eE]", other) for other in tails)
    if missing > 0 and padded and len(set(map(len, tails))) == 1:
        raise ValueError(
            f'line {number}: the file is cut off within its last number, "{excerpt(last)}". '
            "Delete that row, or copy the file again."
        )
    if missing > 2:
        notes.append(
            f'Line {number} ends the file with "{excerpt(last)}", which has fewer digits than the '
            "rows above. The file may be cut off."
        )

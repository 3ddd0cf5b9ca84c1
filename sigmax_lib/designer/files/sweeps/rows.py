"""What all formats share: rows of numbers in any separator and locale, and the sweep they give."""

import contextlib
import csv
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import TypeAlias

import numpy as np

from sigmax_lib.designer.files.disk import excerpt
from sigmax_lib.designer.measure.sweep import Sweep
from sigmax_lib.designer.text import Finding
from sigmax_lib.equations.circuit import R0
from sigmax_lib.equations.values import ComplexArray, RealArray

NO_DATA = "there is no data: no row holds a frequency and numbers. Save the sweep again."
NO_PHASE = (
    "the sweep has a magnitude but no phase, so the impedance cannot be found. "
    "Save it as Touchstone (.s1p), or export real and imaginary parts."
)
TRANSMISSION = (
    "this is a transmission sweep, and a loop's impedance needs a reflection. "
    "Connect the loop to port 1 alone, and save S11."
)

Line: TypeAlias = tuple[int, str]  # its number in the file, and its text
SweepWithLines: TypeAlias = tuple[Sweep, list[int]]  # in the file's order, with each point's line

MAX_LINES = 2_100_000  # a million points, each followed by a blank line
SEPARATORS = (";", "\t", " ", ",", "|")  # " " stands for any white space
_NOT_A_NUMBER = "is not a finite number. Delete that row, or save the sweep again."

_SPREADSHEET_ERROR = re.compile(r'\n"?(#(?:DIV/0|N/A|NV|NAME|NUM|REF|VALUE|WERT)[!?]?)"?[,;\t]')
_LONGEST_LINE = 50_000
_NUMERIC = re.compile(r"\(?[+-]?([.,]?\d[^;|\t]*(?<!,)|nan|inf(inity)?)", re.I)
_TWO_NUMBERS = re.compile(r"\d +[+-]?\d")
# Typographic signs and spaces, the full-width forms of East Asian keyboards, and the mark that is
# left in the middle where files were joined.
_PLAIN = str.maketrans("−–\xa0\u202f\u2009\u3000", "--    ", "\ufeff") | {
    code + 0xFEE0: code for code in range(0x21, 0x7F)
}
_FORTRAN = str.maketrans("dD", "ee")
_NUMBER = r"[+-]?[\d.]+(?:e[+-]?\d+)?"
_LTSPICE = re.compile(rf"\(?({_NUMBER})(db)?,({_NUMBER})([^\d)]?)\)?", re.I)


def numbered_lines(text: str) -> tuple[list[Line], Line]:
    """A file's lines that hold anything, and what follows its last line break."""
    if text.count("\n") > MAX_LINES:
        raise ValueError(f"it is too large, with over {MAX_LINES:,} lines. Save fewer points.")
    if not text.isascii():
        text = text.translate(_PLAIN)
    if error := _SPREADSHEET_ERROR.search(text):  # it would pass for a comment
        number = text.count("\n", 0, error.end()) + 1
        raise ValueError(f'line {number}: "{error[1]}" {_NOT_A_NUMBER}')
    every = text.split("\n")
    if len(longest := max(every, key=len)) > _LONGEST_LINE:
        raise ValueError(
            f"line {every.index(longest) + 1} has over {_LONGEST_LINE:,} characters, "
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
    lines_by_column: Sequence[list[int]] = ()  # where a row's cells come from different lines

    def only(self, kept: Sequence[bool]) -> "Rows":
        """Some of the rows."""
        return Rows(list(compress(self.lines, kept)), list(compress(self.cells, kept)))

    def decimal_mark(self) -> str:
        """The mark that the first rows prove to be the decimal one, if any."""
        mark, certain = _decimal_mark([c for row in self.cells[:9] for c in row if is_numeric(c)])
        return mark if certain else ""

    def column(self, index: int) -> list[str]:
        """One cell of each row."""
        return [row[index] for row in self.cells]

    def require(self, holds: np.ndarray, column: int, fault: str) -> None:
        """Refuse the first row for which `holds` is false, quoting its cell."""
        if not holds.all():
            row = int(holds.argmin())
            cell = excerpt(self.cells[row][column])
            shown = f'"{cell}"' if cell else "an empty cell"
            lines = self.lines_by_column[column] if self.lines_by_column else self.lines
            raise ValueError(f"line {lines[row]}: {shown} {fault}")

    def complex_numbers(self, column: int) -> ComplexArray:
        """A column that holds both parts in each cell."""
        values = np.array([_complex(cell) for cell in self.column(column)])
        self.require(np.isfinite(values), column, _NOT_A_NUMBER)
        return values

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
            self.require(usable, index, _NOT_A_NUMBER)
            arrays.append(values)
        return arrays


def lone_number(text: str, line: int, mark: str = "") -> complex:
    """An impedance in a title, read as it would be in a column beside data with this mark."""
    if re.search("[ij]", text, re.I):
        return _complex(text)
    cell = text.strip("()")
    if re.fullmatch(r"\d{2,3}[.,]\d{3}", cell):
        cell += "0"  # 50,000 cannot be fifty thousand ohms
    try:
        return complex(Rows([line], [[cell, f"0{mark}0"]]).numbers([0, 1])[0][0])
    except ValueError:
        return np.nan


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
        text = (
            f'Line {number} ends the file with "{excerpt(last)}", which has fewer digits than the '
            "rows above. The file may be cut off."
        )
        notes.append(Finding("short_last_number", text))


def from_pair(form: str, first: RealArray, second: RealArray) -> ComplexArray:
    """Complex numbers from "ri" (real, imaginary), or from "ma" or "db" with degrees."""
    if form == "ri":
        return np.asarray(first + 1j * second, complex)
    magnitude = 10 ** (first / 20) if form == "db" else first
    return np.asarray(magnitude * np.exp(1j * np.radians(second)), complex)


def check_degrees(angles: RealArray, notes: list[str]) -> None:
    """Remark on angles that are said to be in degrees, but wrap round as radians do."""
    steps = np.abs(np.diff(angles))
    if steps.size and np.abs(angles).max() < 3.15 and np.median(steps) < 1 < steps.max() / 5.5:
        text = (
            "The phase is read in degrees, as the file says, but it jumps between −3.14 and 3.14, "
            "as radians do. If it is in radians, save real and imaginary parts."
        )
        notes.append(Finding("phase_looks_like_radians", text))


def on_50_ohm(
    f: RealArray, s: ComplexArray, z0: ComplexArray, lines: list[int], waves: str = "traveling"
) -> SweepWithLines:
    """The sweep in `s`, by frequency, row and column, which is against `z0`, by frequency and port.

    The definition of the `waves` matters for a complex `z0` only. An open stays finite.
    """
    s11, reference = s[:, 0, 0], z0[:, 0]
    if s.shape[1] > 1 and _is_unmeasured(s11) and not _is_unmeasured(s[:, 1, 0]):
        raise ValueError(
            f"line {lines[0]}: the file has no S11: its S11 columns hold the same placeholder in "
            "every row, so this is a transmission sweep. Switch the S11 trace on, and save the "
            "sweep again."
        )
    if waves == "power":
        s11 = np.asarray((reference * s11 - 1j * reference.imag) / reference.real)
    mismatch = (reference - R0) / (reference + R0)
    s11 = np.asarray((s11 + mismatch) / (1 + mismatch * s11))
    return Sweep(f, s11, _two_port(s, z0, waves) if z0.shape[1] == 2 else None), lines


def _is_unmeasured(values: ComplexArray) -> bool:
    """Whether a parameter holds only what programs write for "no data": 0, 0 dB or -100 dB."""
    is_placeholder = values[0] == 1 or abs(values[0]) < 1e-4
    return bool(np.abs(values).max() < 1e-9 or (is_placeholder and (values == values[0]).all()))


def _two_port(s: ComplexArray, z0: ComplexArray, waves: str) -> ComplexArray | None:
    """A two-port's matrices on 50 ohm, or None if they hold no transmission.

    A VNA that drives only port 1 does not measure S12 and S22: they are taken to equal S21 and S11.
    """
    if not np.isfinite(s).all() or _is_unmeasured(s[:, 1, 0]):
        return None
    if _is_unmeasured(s[:, 0, 1]) and _is_unmeasured(s[:, 1, 1]):
        s = np.stack([s[:, :, 0], s[:, ::-1, 0]], axis=2)
    if (z0 == R0).all():
        return s
    from skrf.network import renormalize_s

    try:
        return np.asarray(renormalize_s(s, z0, R0, waves, waves))
    except np.linalg.LinAlgError:
        return None

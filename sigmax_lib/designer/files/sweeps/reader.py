"""Reading a VNA's sweep, in the forms that docs/measuring.md describes."""

import os
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sigmax_lib.designer.files.disk import PathLike, check_size, decode, read_bytes
from sigmax_lib.designer.files.sweeps.rows import NO_DATA, SweepWithLines, numbered_lines
from sigmax_lib.designer.files.sweeps.table import array_tables, find_blocks, first_row, read_table
from sigmax_lib.designer.files.sweeps.table_reflection import NAME_THE_COLUMNS, read_export
from sigmax_lib.designer.files.sweeps.touchstone import (
    NO_OPTION_LINE,
    has_touchstone_extension,
    is_touchstone,
    read_touchstone,
)
from sigmax_lib.designer.measure.bench import examine
from sigmax_lib.designer.measure.examination import Examination
from sigmax_lib.designer.measure.sweep import Sweep
from sigmax_lib.designer.model.design import Design
from sigmax_lib.designer.text import Finding, led_by
from sigmax_lib.equations.circuit import R0
from sigmax_lib.equations.values import ComplexArray, si

if TYPE_CHECKING:
    import skrf

MAX_BYTES = 80_000_000

_FORMATS = (
    "The formats that are read are Touchstone (.s1p, .s2p), CSV or text tables, CITIfile and Qucs "
    "datasets."
)
_MDIF = re.compile(r"^BEGIN \S+\n%.*\(complex\)", re.I | re.M)
_PLAUSIBLE_HERTZ = (1e3, 10e12)  # for the top of a sweep
_NO_REFLECTION = 2.0  # a median |S11| that no passive antenna reaches, however bad the calibration
_SLIGHTLY_ABOVE = 1.05
_SAME_POINT = 0.05  # how far apart two readings of S11 may lie and still be one sweep's


class SweepWarning(UserWarning):
    """What had to be decided in reading a sweep, such as which port or which variation was read.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     sweep = sx.parse_sweep(b"Frequency,R,X\\n433920000,2,164\\n", "loop.csv")
    >>> print(caught[0].category.__name__, caught[0].message)
    SweepWarning loop.csv: The frequencies have no unit. By their size they are taken as Hz.
    """


def read_sweep(path: PathLike) -> "skrf.Network":
    """The reflection in a file, as a one-port scikit-rf network on 50 ohm, by rising frequency.

    Whatever had to be decided is said in a `SweepWarning`.

    Parameters
    ----------
    path : a Touchstone file, a CSV or text export, a CITIfile or a Qucs dataset

    Examples
    --------
    >>> sweep = sx.read_sweep("data/board_simulated.s1p")
    >>> print(f"{len(sweep.f)} points, dip at {sweep.f[abs(sweep.s).argmin()] / 1e6:.0f} MHz")
    401 points, dip at 423 MHz
    """
    return _network(load_sweep(path))


def parse_sweep(data: bytes, name: str) -> "skrf.Network":
    """As `read_sweep`, for a file's contents, such as an upload: a one-port network on 50 ohm.

    Parameters
    ----------
    data : the file's bytes
    name : the file's name, for messages

    Examples
    --------
    >>> sweep = sx.parse_sweep(b"f (MHz);R;X\\n433,92;2,0;163,6\\n", "loop.csv")
    >>> print(f"{sweep.z[0, 0, 0]:.1f} ohm at {sweep.f[0] / 1e6} MHz")
    2.0+163.6j ohm at 433.92 MHz
    """
    return _network(load_sweep(bytes(data), name))


def examine_file(
    file: PathLike | bytes,
    design: Design | None = None,
    code: int | None = None,
    frequency: float | None = None,
    *,
    delay: float | None = None,
    name: str | None = None,
) -> Examination:
    """All that `sigmax fit` prints: `examine_sweep` of a file, with its S21 if it has one.

    Parameters
    ----------
    file : the path of a sweep in any form that `read_sweep` takes, or its contents
    design, code, frequency, delay : as in `examine_sweep`; in Hz and s
    name : what to call the file; by default its own name

    Returns
    -------
    What `examine_sweep` does. Its warnings begin with what had to be decided in reading the file

    Examples
    --------
    >>> design = sx.read_design("data/bench_board.toml").replace(boards=2000)
    >>> found = sx.examine_file("data/board_simulated.s1p", design, code=7)
    >>> print(found.trusted, sx.si(found.advice.single.parts.c11, "F"))
    True 5.1 pF
    """
    return examine(load_sweep(file, name).checked(), design, code, frequency, delay)


def _network(file: Sweep) -> "skrf.Network":
    for remark in file.remarks:
        warnings.warn(remark, SweepWarning, stacklevel=3)

    import skrf

    # It gets numbers only: given a path, it would first try to unpickle the file.
    frequency = skrf.Frequency.from_f(file.f, unit="Hz")
    return skrf.Network(frequency=frequency, s=file.s11, z0=R0, name=Path(file.name).stem)


def load_sweep(source: PathLike | bytes, name: str | None = None) -> Sweep:
    """All that a fit can use of a file, given by its path, or by its contents and `name`."""
    if isinstance(source, str | os.PathLike):
        data, name = read_bytes(source, MAX_BYTES), name or Path(source).name
    else:
        data, name = bytes(source), name or "sweep"  # an upload widget gives a memoryview
        check_size(len(data), MAX_BYTES, name)
    text = decode(data, name)
    notes: list[str] = []
    try:
        with np.errstate(all="ignore"):  # what overflows is refused below, with its line
            sweep, numbers = _points(text, name, notes)
            _check(sweep, numbers, notes)
            sweep = _in_order(sweep, numbers, notes)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    return replace(
        sweep, name=name, remarks=tuple(led_by(name, one) for one in dict.fromkeys(notes))
    )


def _points(text: str, name: str, notes: list[str]) -> SweepWithLines:
    lines, last_line = numbered_lines(text)
    if tables := array_tables(lines):
        return read_export(tables, len(tables), last_line, notes)
    if is_touchstone(lines, name):
        return read_touchstone(lines, last_line, notes)
    if _MDIF.search("\n".join(line for _, line in lines[:200])):
        raise ValueError(f"this is an MDIF file, which is not read. {_FORMATS}")
    if blocks := find_blocks(lines):
        return read_export(map(read_table, blocks), len(blocks), last_line, notes)
    if not (first := first_row(lines)):
        raise ValueError(f"{NO_DATA} {_FORMATS}")
    if has_touchstone_extension(name):
        raise ValueError(f"line {first}: {NO_OPTION_LINE}")
    unnamed = "no heading names a frequency column, so the columns and their units cannot be told."
    raise ValueError(f"line {first}: {unnamed} {NAME_THE_COLUMNS} {_FORMATS}")


def _check(sweep: Sweep, lines: list[int], notes: list[str]) -> None:
    f, rho = sweep.f, np.abs(sweep.s11)
    low, high = _PLAUSIBLE_HERTZ
    if (impossible := (f < 0) | (f > high)).any():
        first = impossible.argmax()
        raise ValueError(
            f"line {lines[first]}: a frequency of {f[first]:g} Hz is impossible. "
            "Check its sign, and the unit that the file names."
        )
    if f.max() < low:
        text = f"The sweep ends at {si(f.max(), 'Hz')}. Check the unit that the file names."
        notes.append(Finding("very_low_frequencies", text))
    worst = np.where(np.isfinite(rho), rho, np.inf).argmax()
    if not rho[worst] < 1e6 or np.median(rho) > _NO_REFLECTION:
        raise ValueError(
            f"line {lines[worst]}: |S11| would be {rho[worst]:.4g}, and an antenna's is 1 "
            "at most. Check that the file names its format rightly (S or ohms; RI, MA or DB), and "
            "the calibration."
        )
    if (above := np.count_nonzero(rho > 1 + 1e-9)) > 0:
        slight = rho[worst] < _SLIGHTLY_ABOVE
        advice = "A little is normal on a bare loop" if slight else "Check the calibration"
        text = (
            f"|S11| is above 1 at {above} of {len(f)} points, up to {rho[worst]:.4f} on line "
            f"{lines[worst]}. {advice}; the data is kept as it is."
        )
        notes.append(Finding("reflection_above_one", text))


def _in_order(sweep: Sweep, lines: list[int], notes: list[str]) -> Sweep:
    """Rising frequencies, with the mean of the readings at each."""
    f, place, count = np.unique(sweep.f, return_inverse=True, return_counts=True)

    def averaged(values: ComplexArray) -> ComplexArray:
        sums = np.zeros((len(f), *values.shape[1:]), complex)
        np.add.at(sums, place, values)
        return np.asarray((sums.T / count).T)

    s11, repeated = averaged(sweep.s11), count[place] > 1
    if repeated.any():
        spread = 2 * np.abs(sweep.s11 - s11[place])
        line = lines[np.where(repeated, spread, -1).argmax()]
        if np.median(spread) > _SAME_POINT:
            raise ValueError(
                f"line {line}: most frequencies are repeated with different values. Save one "
                "sweep in a file, and its frequencies with all their digits."
            )
        text = (
            f"Repeated frequencies are averaged ({(count > 1).sum()} of them). Their readings of "
            f"S11 differ by up to {spread.max():.2g}, on line {line}."
        )
        notes.append(Finding("repeats_averaged", text))
    elif (steps := np.diff(sweep.f)).size and steps.min() < 0 < steps.max():
        line = lines[1 + (np.sign(steps) != np.sign(np.median(steps))).argmax()]
        text = f"The frequencies are out of order at line {line}, and have been sorted."
        notes.append(Finding("frequencies_sorted", text))
    return Sweep(f, s11, None if sweep.two_port is None else averaged(sweep.two_port))

"""Self-tuning boards: speed against an ngspice loop, and memory up to ten million."""

import shutil

import numpy as np

from benchmarks.fresh_process import EXAMPLES, cost
from benchmarks.rows import Row
from benchmarks.spice_boards import solve_boards
from sigmax_lib import Design, read_design, simulate_boards
from sigmax_lib.chip import CHIP

_SPICE_BOARDS = 500
_SPEED_UP = 2000
_MEGABYTES = 500


def _spice_rate(ngspice: str, design: Design) -> float:
    """Boards per second, without ngspice's start-up, once it is seen to pick the same codes."""
    volts, seconds = solve_boards(ngspice, design, _SPICE_BOARDS)
    counts = np.bincount(np.abs(volts[:, :, 1]).argmax(axis=1), minlength=CHIP.codes)
    if tuple(counts) != simulate_boards(design.replace(boards=_SPICE_BOARDS)).code_counts:
        raise AssertionError("ngspice and the library disagree about the boards' codes.")
    return (_SPICE_BOARDS - 1) / (seconds - solve_boards(ngspice, design, 1)[1])


def measure() -> list[Row]:
    """The library also runs every board untuned, and gathers the statistics, in the time given."""
    design = read_design(EXAMPLES / "hand_picked_434.toml")
    usual, tenfold, huge = (
        cost(simulate_boards, design.replace(boards=boards)) for boards in (10**5, 10**6, 10**7)
    )
    rate, work, target = 10**6 / tenfold.seconds, "self-tuning boards", f"{_SPEED_UP:,} times"
    if ngspice := shutil.which("ngspice"):
        spice = _spice_rate(ngspice, design)
        result = f"{rate:,.0f} a second, {rate / spice:,.0f} times"
        speed = Row(
            work, result, f"ngspice, {spice:.0f} a second", target, rate >= _SPEED_UP * spice
        )
    else:
        speed = Row(work, f"{rate:,.0f} a second", "ngspice is not on PATH", target)
    fits = None if huge.megabytes is None else huge.megabytes < _MEGABYTES
    return [
        speed,
        Row("100,000 boards, the usual run", str(usual)),
        Row("a million boards", str(tenfold)),
        Row("ten million boards", str(huge), target=f"under {_MEGABYTES} MB", met=fits),
    ]

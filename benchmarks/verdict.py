"""The whole of `sigmax design`, with its what-ifs and the plan for the first board."""

from benchmarks.fresh_process import EXAMPLES, command_seconds
from benchmarks.rows import Row

_SECONDS = 4
_CASES = {
    "a loop given as numbers": "keyfob_434",
    "with a board and a radio rule": "keyfob_434_on_board",
}


def measure() -> list[Row]:
    rows = []
    for case, name in _CASES.items():
        seconds = command_seconds("design", str(EXAMPLES / f"{name}.toml"))
        target, met = f"under {_SECONDS} s", seconds < _SECONDS
        rows.append(Row(f"sigmax design, {case}", f"{seconds:.1f} s", "", target, met))
    return rows

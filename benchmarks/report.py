"""One design report, from the command's start to its files."""

from tempfile import TemporaryDirectory

from benchmarks.fresh_process import EXAMPLES, command_seconds
from benchmarks.rows import Row

_TARGET = 15  # seconds
_CASES = {
    "parts chosen": ("keyfob_434.toml", 0),
    "with a board and a radio rule": ("keyfob_434_on_board.toml", 0),
    "failing, with remedies": ("hand_picked_434.toml", 1),
}


def measure() -> list[Row]:
    rows = []
    for case, (name, status) in _CASES.items():
        with TemporaryDirectory() as folder:
            seconds = command_seconds("report", str(EXAMPLES / name), "-o", folder, status=status)
        rows.append(
            Row(f"report, {case}", f"{seconds:.1f} s", "", f"{_TARGET} s", seconds < _TARGET)
        )
    return rows

"""One design report, from the command's start to its five files."""

import subprocess
import sys
import time
from tempfile import TemporaryDirectory

from benchmarks.rows import Row
from sigmax_lib.publish.notebooks import workbook_folder

_TARGET = 15  # seconds
_CASES = {
    "parts chosen": ("keyfob_434.toml", 0),
    "failing, with remedies": ("hand_picked_434.toml", 1),
}


def measure() -> list[Row]:
    rows = []
    for case, (name, status) in _CASES.items():
        with TemporaryDirectory() as folder:
            design = workbook_folder() / "data" / name
            command = [sys.executable, "-m", "sigmax_lib", "report", str(design), "-o", folder]
            start = time.perf_counter()
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            seconds = time.perf_counter() - start
        if done.returncode != status:
            raise RuntimeError(done.stderr)
        rows.append(
            Row(f"report, {case}", f"{seconds:.1f} s", "", f"{_TARGET} s", seconds < _TARGET)
        )
    return rows

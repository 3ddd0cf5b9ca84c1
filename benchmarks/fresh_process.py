"""One job's time and peak memory, in a process of its own."""

import multiprocessing
import re
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from sigmax_lib import Design

EXAMPLES = Path(__file__).parent.parent / "notebooks" / "data"


@dataclass(frozen=True)
class Cost:
    """`megabytes` is the whole process at its peak, or None where only Linux would tell."""

    seconds: float
    megabytes: float | None

    def __str__(self) -> str:
        memory = "" if self.megabytes is None else f", {self.megabytes:.0f} MB"
        return f"{self.seconds:.2f} s{memory}"


def peak_megabytes(process: str = "self") -> float | None:
    """The most memory that a process has held, by its id."""
    status = Path("/proc", process, "status")  # getrusage would include the parent's peak
    peak = re.search(r"VmHWM:\s*(\d+) kB", status.read_text()) if status.exists() else None
    return int(peak[1]) * 1024 / 1e6 if peak else None


def _measured(job: Callable[[Design], object], design: Design) -> Cost:
    start = time.perf_counter()
    job(design)
    return Cost(time.perf_counter() - start, peak_megabytes())


def cost(job: Callable[[Design], object], design: Design) -> Cost:
    """What the first call of `job(design)` costs in a new Python."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, job, design).result()


def command_seconds(*arguments: str, status: int = 0) -> float:
    """How long a `sigmax` command takes from its start. It must end with `status`."""
    command, start = [sys.executable, "-m", "sigmax_lib", *arguments], time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != status:
        raise RuntimeError(done.stderr or done.stdout)
    return time.perf_counter() - start

"""One line of the benchmark's table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """A measurement in words. `met` is None where there is no target."""

    work: str
    result: str
    baseline: str = ""
    target: str = ""
    met: bool | None = None

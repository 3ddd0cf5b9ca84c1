"""The three forms of a design file's [loop]: numbers, dimensions, or a sweep."""

from pathlib import Path
from typing import Any

from sigmax_lib.design.spec import Design, Loop


def build_loop(given: dict[str, Any], design: Design, folder: Path) -> tuple[Loop, list[str]]:
    """The loop that the keys of [loop] describe, and the warnings about it."""
    if not {"r1", "l1"} <= given.keys():
        raise ValueError("loop: give r1 and l1.")
    return Loop(given["r1"], given["l1"], given.get("r_radiation")), []

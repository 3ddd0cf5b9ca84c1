"""How a circuit shows itself: one line in a terminal, and a small table in a notebook."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from sigmax_lib.equations.values import si

_UNITS = {"r": "ohm", "l": "H", "c": "F", "esr": "ohm", "esl": "H", "voltage": "V", "current": "A"}


def unit_of(name: str) -> str:
    """The unit of a value with a name such as `c31`, `esr` or `pin_voltage`; "" for a ratio."""
    return _UNITS.get(name.split("_")[-1]) or _UNITS.get(name[0], "")


def _text(value: Any, unit: str) -> str:
    """One number, or the span of many. A complex one is a phasor."""
    is_phasor = np.iscomplexobj(value)
    sizes, unit = (np.abs(value), f"{unit} peak") if is_phasor else (np.asarray(value), unit)
    if sizes.size != 1:
        span = f" from {si(sizes.min(), unit)} to {si(sizes.max(), unit)}" if sizes.size else ""
        return f"{' × '.join(map(str, sizes.shape))} values{span}"
    return si(sizes, unit) + is_phasor * f" at {np.angle(value, deg=True).item():z.1f}°"


class Listed:
    """A dataclass of numbers, which lists those that differ from their defaults.

    Give the dataclass `repr=False`, or the generated one hides this.
    """

    def _values(self: Any) -> Iterator[tuple[str, str]]:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if isinstance(value, Listed):
                yield from value._values()
            elif not np.array_equal(value, field.default):  # type: ignore[arg-type]
                yield field.name, _text(value, unit_of(field.name))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map('='.join, self._values()))})"

    def _repr_markdown_(self) -> str | None:
        rows = "".join(f"\n| `{name}` | {text} |" for name, text in self._values())
        return f"| {type(self).__name__} | |\n| :-- | --: |{rows}" if rows else None

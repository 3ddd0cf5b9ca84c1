"""The kinds of value in a design file. Each reads what was typed, and writes it back."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, Protocol

from sigmax_lib.design.spec import STOCK_NAMES
from sigmax_lib.design.tolerances import Distribution, Tolerance
from sigmax_lib.files.design.quantities import parse_quantity, quantity_text, tidy
from sigmax_lib.files.text import excerpt

_NOT_FITTED = ("not fitted", "dnp", "none")
_PLUS_MINUS = re.compile(r"^(±|\+ ?/? ?-)")


class Kind(Protocol):
    """`read` gives the value in SI units. `write` gives text, exact unless `digits` is set."""

    def read(self, typed: Any, key: str) -> Any: ...

    def write(self, value: Any, digits: int | None = None) -> str | list[str]: ...


def _single(typed: object, key: str) -> str:
    if isinstance(typed, list | dict):
        raise ValueError(f"{key}: give one value, not a list or a table.")
    return str(typed)


@dataclass(frozen=True)
class Text:
    """Words, kept as they are."""

    def read(self, typed: Any, key: str) -> str:
        return _single(typed, key)

    def write(self, value: str, digits: int | None = None) -> str:
        return value


@dataclass(frozen=True)
class Sentences:
    """One text, or a list of them."""

    def read(self, typed: Any, key: str) -> list[str]:
        return [_single(one, key) for one in (typed if isinstance(typed, list) else [typed])]

    def write(self, value: list[str], digits: int | None = None) -> list[str]:
        return value


@dataclass(frozen=True)
class FileName(Text):
    """A path, with either kind of slash."""

    def read(self, typed: Any, key: str) -> str:
        # In "data\new.s1p" TOML sees a line break, which no one means.
        escapes = {"\\": "/", "\b": "/b", "\t": "/t", "\n": "/n", "\f": "/f", "\r": "/r"}
        name = _single(typed, key).translate(str.maketrans(escapes)).strip()
        if not name or "\0" in name:
            raise ValueError(f"{key}: give the name of a file.")
        return name


@dataclass(frozen=True)
class Number:
    """A quantity between `low` and `high`, outside which it is taken for a slip of the prefix."""

    unit: str
    low: float
    high: float
    or_zero: bool = False
    plus_minus: bool = False
    if_negative: str = "Check the sign."
    example: str = ""  # for messages, where the unit's own would mislead

    def read(self, typed: Any, key: str) -> float:
        text = _single(typed, key)
        number = _PLUS_MINUS.sub("", tidy(text)).strip() if self.plus_minus else text
        if self.or_zero and tidy(text).lower() in _NOT_FITTED:
            return 0.0
        if self.unit == "K" and number == tidy(text) and number.lower().endswith("c"):
            raise ValueError(
                f'{key}: "{excerpt(text)}" could be a temperature or a range. Give the distance '
                'either side of the nominal temperature, as in "±40 K".'
            )
        value = parse_quantity(number, self.unit, key, self.example)
        if self.low <= value <= self.high or (self.or_zero and value == 0):
            return value
        mend = self.if_negative if value < 0 else "Check the number and its prefix."
        if self.unit == "ohm" and "M" in text:
            mend = "A capital M is mega: write mohm for milliohms."
        raise ValueError(
            f'{key}: "{excerpt(text)}" is outside the plausible range, '
            f"{self.write(self.low, 4)} to {self.write(self.high, 4)}. {mend}"
        )

    def write(self, value: float, digits: int | None = None) -> str:
        return "±" * self.plus_minus + quantity_text(value, self.unit, digits)


@dataclass(frozen=True)
class Whole:
    """A whole number, its thousands grouped or not."""

    low: int
    high: int

    def read(self, typed: Any, key: str) -> int:
        text = tidy(_single(typed, key))
        if re.fullmatch(r"[1-9]\d{0,2}([.,'_ ]\d{3})+", text):
            text = re.sub(r"\D", "", text)
        if re.fullmatch(r"\d{1,40}(\.\d{0,9})?(e\+?\d\d?)?", text, re.I | re.A):
            number = Decimal(text)
            if self.low <= number <= self.high and number == int(number):
                return int(number)
        raise ValueError(
            f'{key}: "{excerpt(typed)}" is not possible. '
            f"Give a whole number from {self.low:,} to {self.high:,}."
        )

    def write(self, value: int, digits: int | None = None) -> str:
        return str(value)


_PERCENTAGE = Number("%", 0, 0.99, plus_minus=True)
_SMALL_UNITS = {"F": "pF", "H": "nH", "ohm": "ohm"}


@dataclass(frozen=True)
class Spread:
    """A tolerance in per cent, or as an `absolute` quantity, with its distribution."""

    absolute: Number | None = None
    distribution: Distribution = "normal"

    def read(self, typed: Any, key: str) -> Tolerance:
        text, distribution = tidy(_single(typed, key)), self.distribution
        if named := re.search(r"\(?(uniform|normal)\)?", text, re.I):
            distribution = "uniform" if named[1].lower() == "uniform" else "normal"
            text = (text[: named.start()] + text[named.end() :]).strip(" ,;")
        if self.absolute and re.search(r"[^\W\d]", text) and not re.search("%|percent", text, re.I):
            return Tolerance(self.absolute.read(text, key), False, distribution)
        either = f'2 %" or "0.1 {_SMALL_UNITS[self.absolute.unit]}' if self.absolute else ""
        return Tolerance(replace(_PERCENTAGE, example=either).read(text, key), True, distribution)

    def write(self, value: Tolerance, digits: int | None = None) -> str:
        kind = _PERCENTAGE if value.relative or not self.absolute else self.absolute
        return f"{kind.write(value.amount, digits)} {value.distribution}"


@dataclass(frozen=True)
class Stock:
    """A series by name, or a list of capacitors."""

    part: Number

    def read(self, typed: Any, key: str) -> str | tuple[float, ...]:
        if isinstance(typed, list) and typed:
            return tuple(self.part.read(value, key) for value in typed)
        spelling = re.sub(r"[ -]|steps?$", "", tidy(str(typed)).lower()).replace(",", ".")
        for name in STOCK_NAMES:
            if spelling == name.lower().replace(" ", ""):
                return name
        raise ValueError(
            f'{key}: "{excerpt(typed)}" is no known stock. Write "E12", "E24", "0.1 pF", '
            'or a list such as ["4.7 pF", "5.6 pF", "27 pF"].'
        )

    def write(self, value: str | tuple[float, ...], digits: int | None = None) -> str | list[str]:
        return value if isinstance(value, str) else [self.part.write(c, digits) for c in value]

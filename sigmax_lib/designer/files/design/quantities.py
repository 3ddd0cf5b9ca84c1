"""The kinds of value in a design file. Each reads what was typed, and writes it back exactly.

The unit that a key expects settles what a general parser such as QuantiPhy has to guess: that
"433.92 mhz" is megahertz, "40 mil" no milli-anything, and "5,6 pF" not 56 pF.
"""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, Protocol

from sigmax_lib.designer.files.disk import excerpt
from sigmax_lib.designer.model.design import STOCK_NAMES
from sigmax_lib.designer.model.loop import SweepPoint
from sigmax_lib.designer.model.tolerances import Distribution, Tolerance
from sigmax_lib.equations.circuit import WIRE
from sigmax_lib.equations.values import InputError
from sigmax_lib.equations.voltage import dbm_to_watts, watts_to_dbm


@dataclass(frozen=True)
class _Unit:
    noun: str
    example: str
    written: tuple[str, int]  # the name that it is written with, and that one's power of ten
    names: dict[str, str]  # in lower case, each with its size in the SI unit
    prefixes: str = ""
    prefix_alone: bool = False  # as in "5.6p" and "5p6"


def _ones(names: str) -> dict[str, str]:
    return dict.fromkeys(names.split("|"), "1")


_VOLTS = _ones("vp|vpk|vpeak") | dict.fromkeys(("vpp", "vp-p", "vpk-pk", "vss"), "0.5")
_INCHES = {"mil": "25.4e-6", "mils": "25.4e-6", "in": "0.0254", "inch": "0.0254"}
_PPM = dict.fromkeys(("ppm/k", "ppm/°c", "ppm"), "1e-6")
_UNITS = {
    "Hz": _Unit("a frequency", "433.92 MHz", ("MHz", 6), _ones("hz|hertz"), "kMG", True),
    "F": _Unit("a capacitance", "5.6 pF", ("pF", -12), _ones("f|farad|farads"), "fpnum", True),
    "H": _Unit("an inductance", "58.8 nH", ("nH", -9), _ones("h|henry"), "pnum", True),
    "ohm": _Unit("a resistance", "3.4 ohm", ("ohm", 0), _ones("ohm|ohms|ω|r"), "umkM", True),
    "W": _Unit("a power", "7.4 dBm", ("mW", -3), _ones("w|watt|watts"), "num"),
    "V": _Unit("a voltage", "3 Vpp", ("Vp", 0), _VOLTS, "m"),
    "m": _Unit("a length", "34 mm", ("mm", -3), _ones("m") | _INCHES, "umc"),
    "%": _Unit("a percentage", "2 %", ("%", -2), {"%": "0.01", "percent": "0.01"}),
    "K": _Unit("a temperature difference", "40 K", ("K", 0), _ones("k|kelvin|°c|degc")),
    "1/K": _Unit("a drift", "30 ppm/K", ("ppm/K", -6), _PPM),
    "s": _Unit("a time", "20 ps", ("ps", -12), _ones("s|sec"), "fpnu"),
    "dB": _Unit("a number of decibels", "20 dB", ("dB", 0), _ones("db")),
    "dBc": _Unit("a level against the carrier", "-36 dBc", ("dBc", 0), _ones("dbc|db")),
    "dBi": _Unit("an antenna's gain", "-5 dBi", ("dBi", 0), _ones("dbi|db")),
    "": _Unit("a plain number", "2.0", ("", 0), _ones("|:1")),
}
_POWERS = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "c": -2, "k": 3, "M": 6, "G": 9}
_SIGNS = str.maketrans({"−": "-", "–": "-", "μ": "u", "’": "'", "\u200b": None, "\ufeff": None})
_QUANTITY = re.compile(r"([+-]?) ?([.,]?\d[\d.,'_ ]*)(e[+-]?\d{1,3})?(.*)", re.I | re.A)
_LETTER_AS_POINT = re.compile(r"(\d+|(?=r))([pnumkgr])(\d+)( ?\D*)", re.I | re.A)  # 5p6, 4R7, R47
_LONGEST = 100


def _refusal(key: str, typed: object, reason: str) -> InputError:
    return InputError(key, f'"{excerpt(typed)}" {reason}')


def _tidy(text: str) -> str:
    """`text` with one spelling for each of Ω, µ, the minus sign and the space."""
    # Raised digits and fractions stay, to be refused: 10² must not become 102.
    plain = (
        c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text
    )
    return " ".join("".join(plain).translate(_SIGNS).split())


def parse_quantity(text: str | float, unit: str, key: str, example: str = "") -> float:
    """The SI value of `text`, which must carry a unit of the kind `unit`.

    `unit` is "Hz", "F", "H", "ohm", "W", "V" (giving volts peak), "m", "%" (giving a fraction),
    "K", "1/K", "s", "dB", "dBc", "dBi", or "" for a plain number. `key` and `example` are for
    messages.
    """
    try:
        return _parse(str(text), unit, example) + 0.0  # no negative zero
    except ValueError as error:
        raise _refusal(key, text, str(error)) from None


def _parse(text: str, unit: str, example: str) -> float:
    expected = _UNITS[unit]
    fix = f'Write it as in "{example or expected.example}".'
    typed = _tidy(text) if len(text) <= _LONGEST else ""
    if code := _LETTER_AS_POINT.fullmatch(typed):
        whole, letter, fraction, rest = code.groups()
        typed = f"{whole}.{fraction}{'' if letter in 'rR' and rest and unit == 'ohm' else letter}"
        typed += rest
    if not (found := _QUANTITY.fullmatch(typed)):
        raise ValueError(f"is not {expected.noun}. {fix}")
    sign, digits, exponent, suffix = found.groups("")
    number = Decimal(sign + _plain_digits(digits.strip(), suffix, fix) + exponent)
    suffix = suffix.replace(" ", "")
    if unit == "W" and suffix.lower() == "dbm":
        return float(dbm_to_watts(min(max(float(number), -999), 999)))
    if number == 0 and unit != "W" and suffix.lower() in ("", unit.lower()):
        return 0.0
    if (size := _size(suffix, expected)) is None:
        raise ValueError(_wrong_unit(f"{sign}{digits.strip()}{exponent}", suffix, unit, fix))
    if not math.isfinite(value := float(number * size)):
        raise ValueError(f"is too large. {fix}")
    return value


def _plain_digits(digits: str, suffix: str, fix: str) -> str:
    """`digits` with a decimal point and no grouping."""
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        small, large = (f"{digits.replace(',', mark)} {suffix}".strip() for mark in (".", ""))
        raise ValueError(
            f'is ambiguous: a comma may group thousands. Write "{small}" or "{large}".'
        )
    if re.fullmatch(r"\d*[.,]?\d*", digits):
        return digits.replace(",", ".")
    grouped = re.fullmatch(r"([1-9]\d{0,2}([.,'_ ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", digits)
    if not grouped:
        raise ValueError(f"is not one number. {fix}")
    return f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or ''}"


def _size(suffix: str, unit: _Unit) -> Decimal | None:
    """How many of the SI unit `suffix` stands for, or None if it is no unit of this kind."""
    if suffix.lower() in unit.names:
        return Decimal(unit.names[suffix.lower()])
    letter, name = suffix[:1], suffix[1:].lower()
    if letter and (name in unit.names or (unit.prefix_alone and not name)):
        for prefix in (letter, letter.swapcase()):  # so case counts only where both are known
            if prefix in unit.prefixes:
                return Decimal(unit.names.get(name, 1)).scaleb(_POWERS[prefix])
    return None


def _wrong_unit(number: str, suffix: str, unit: str, fix: str) -> str:
    expected = _UNITS[unit]
    if unit == "V" and suffix.lower() in ("", "v", "mv", "volt", "volts"):
        volts = f"{number} {'mV' if suffix.lower() == 'mv' else 'V'}"
        return f'is ambiguous. Write "{volts}pp" for peak-to-peak or "{volts}p" for peak.'
    if not suffix:
        return f"has no unit, and needs one. {fix}"
    for other in _UNITS.values():
        if other is not expected and len(suffix) > 1 and _size(suffix, other) is not None:
            return f"has the wrong unit: it is {other.noun}, not {expected.noun}. {fix}"
    return f"has the wrong unit for {expected.noun}. {fix}"


def quantity_text(value: float, unit: str, digits: int | None = None) -> str:
    """`value` to so many `digits`, or else as text that `parse_quantity` reads back exactly."""
    name, power = _UNITS[unit].written
    value = float(value)
    if unit == "W":
        level = round(float(watts_to_dbm(value)), 3) + 0.0
        if digits or float(dbm_to_watts(level)) == value:
            return f"{level:g} dBm"
    number = Decimal(f"{value:.{digits}g}" if digits else repr(value)).scaleb(-power).normalize()
    return f"{number:{'f' if abs(number.adjusted()) < 12 else 'e'}} {name}".strip()


_NOT_FITTED = ("not fitted", "dnp", "none")
_WIRE_WORDS = re.compile(r"0([.,]0*)? ?(ohms?|ω|r0?)|wire|short|jumper")
_PLUS_MINUS = re.compile(r"^(±|\+ ?/? ?-)")


class Kind(Protocol):
    """`read` gives the value in SI units. `write` gives text, exact unless `digits` is set."""

    def read(self, typed: Any, key: str) -> Any: ...

    def write(self, value: Any, digits: int | None = None) -> str | list[str]: ...


def _single(typed: object, key: str) -> str:
    if isinstance(typed, list | dict):
        raise InputError(key, "give one value, not a list or a table.")
    return str(typed)


@dataclass(frozen=True)
class Text:
    """Words, kept as they are. A form offers those of the `menu`."""

    menu: tuple[str, ...] = ()

    def read(self, typed: Any, key: str) -> str:
        return _single(typed, key)

    def write(self, value: str, digits: int | None = None) -> str:
        return value


class Sentences:
    """One text, or a list of them."""

    def read(self, typed: Any, key: str) -> list[str]:
        return [_single(one, key) for one in (typed if isinstance(typed, list) else [typed])]

    def write(self, value: list[str], digits: int | None = None) -> list[str]:
        return list(value)


class FileName(Text):
    """A path, with either kind of slash."""

    def read(self, typed: Any, key: str) -> str:
        # In "data\new.s1p" TOML sees a line break, which no one means.
        escapes = {"\\": "/", "\b": "/b", "\t": "/t", "\n": "/n", "\f": "/f", "\r": "/r"}
        name = _single(typed, key).translate(str.maketrans(escapes)).strip()
        if not name or "\0" in name:
            raise InputError(key, "give the name of a file.")
        return name

    def write(self, value: Any, digits: int | None = None) -> str:
        return str(getattr(value, "name", value))  # for loop.pcb a design holds the board itself


class Ends(Sentences):
    """Two pads or points."""

    def read(self, typed: Any, key: str) -> Any:
        if not isinstance(typed, list) or len(typed) != 2:
            raise InputError(key, 'give two pads or points, as in ["C7.2", "160,-104.8"].')
        return tuple(one.strip() for one in super().read(typed, key))


@dataclass(frozen=True)
class Number:
    """A quantity between `low` and `high`, outside which it is taken for a slip of the prefix."""

    unit: str
    low: float
    high: float
    or_zero: bool = False
    or_wire: bool = False
    plus_minus: bool = False
    if_negative: str = "Check the sign."
    example: str = ""  # for messages, where the unit's own would mislead
    or_none: float | None = None  # what the word "none" stands for

    def read(self, typed: Any, key: str) -> float:
        text = _single(typed, key)
        word = _tidy(text).lower()
        number = _PLUS_MINUS.sub("", _tidy(text)).strip() if self.plus_minus else text
        if self.or_zero and word in _NOT_FITTED:
            return 0.0
        if self.or_wire and _WIRE_WORDS.fullmatch(word):
            return WIRE
        if self.or_none is not None and word == "none":
            return self.or_none
        if self.unit == "K" and number == _tidy(text) and word.endswith("c"):
            fix = 'Give the distance either side of the nominal temperature, as in "±40 K".'
            raise _refusal(key, text, f"could be a temperature or a range. {fix}")
        value = parse_quantity(number, self.unit, key, self.example)
        if self.low <= value <= self.high or (self.or_zero and value == 0):
            return value
        fix = self.if_negative if value < 0 else "Check the number and its prefix."
        if self.or_wire and value == 0:
            fix = 'For a wire in its place, write "0 ohm".'
        if self.unit == "ohm" and re.search(r"\d\s*M", text):
            fix = "A capital M is mega: write mohm for milliohms."
        span = f"{self.write(self.low, 4)} to {self.write(self.high, 4)}"
        raise _refusal(key, text, f"is outside the plausible range, {span}. {fix}")

    def write(self, value: float, digits: int | None = None) -> str:
        if value == self.or_none == math.inf:
            return "none"
        if self.or_wire and value == WIRE:
            return "0 ohm"
        text = quantity_text(value, self.unit, digits)
        return f"±{text}" if self.plus_minus else text

    @property
    def usual_unit(self) -> str:
        """What a bare number in a form stands for; nothing where that would be a guess."""
        unlike_written = {"W": "dBm", "V": "", "K": "", "1/K": ""}
        return unlike_written.get(self.unit, _UNITS[self.unit].written[0])


@dataclass(frozen=True)
class Whole:
    """A whole number, its thousands grouped or not."""

    low: int
    high: int
    in_thousands: bool = False  # so large as a rule that 100.000 cannot mean a hundred

    def read(self, typed: Any, key: str) -> int:
        text = _tidy(_single(typed, key))
        is_decimal = re.fullmatch(r"\d+\.\d+", text) and not self.in_thousands
        if re.fullmatch(r"[1-9]\d{0,2}([.,'_ ]\d{3})+", text) and not is_decimal:
            text = re.sub(r"\D", "", text)
        if re.fullmatch(r"\d{1,40}(\.\d{0,9})?(e\+?\d\d?)?", text, re.I | re.A):
            number = Decimal(text)
            if self.low <= number <= self.high and number == int(number):
                return int(number)
        fix = f"Give a whole number from {self.low:,} to {self.high:,}."
        raise _refusal(key, typed, f"is not possible. {fix}")

    def write(self, value: int, digits: int | None = None) -> str:
        return str(value)


@dataclass(frozen=True)
class Word:
    """One of a few words, or what each stands for. Case, spaces and brackets do not count."""

    meanings: dict[str, Any]

    def read(self, typed: Any, key: str) -> Any:
        def bare(text: str) -> str:
            return re.sub(r"[\s_()-]", "", _tidy(text).lower())

        for word, meaning in self.meanings.items():
            if bare(word) == bare(_single(typed, key)):
                return meaning
        known = ", ".join(f'"{word}"' for word in self.meanings)
        raise _refusal(key, typed, f"is not known. Write one of {known}.")

    def write(self, value: Any, digits: int | None = None) -> str:
        return next(word for word, meaning in self.meanings.items() if meaning == value)

    @property
    def menu(self) -> tuple[str, ...]:
        return tuple(self.meanings)


def one_of(words: Iterable[str]) -> Word:
    """Words that stand for themselves."""
    return Word({word: word for word in words})


@dataclass(frozen=True)
class Numbers:
    """A list of quantities: any number of them, or two if there is an example of such a `pair`."""

    each: Number
    pair: str = ""

    def read(self, typed: Any, key: str) -> tuple[float, ...]:
        values = typed if isinstance(typed, list) else [typed]
        if self.pair and len(values) != 2:
            raise InputError(key, f"give two values, as in {self.pair}.")
        return tuple(self.each.read(value, key) for value in values)

    def write(self, value: tuple[float, ...], digits: int | None = None) -> list[str]:
        return [self.each.write(one, digits) for one in value]


class Points:
    """A sweep and its fit in one text: MHz, then Re and Im of each S11, with ; between points."""

    def read(self, typed: Any, key: str) -> tuple[SweepPoint, ...]:
        points = []
        for row in filter(None, _single(typed, key).split(";")):
            try:
                mhz, *s11 = map(float, row.split())
            except ValueError:
                mhz, s11 = 0.0, []
            if not (0 < mhz < 1e6 and len(s11) == 4 and all(abs(one) < 10 for one in s11)):
                raise _refusal(key, row, "is not a point of a sweep. Delete this key.")
            points.append((mhz * 1e6, complex(*s11[:2]), complex(*s11[2:])))
        return tuple(points)

    def write(self, value: tuple[SweepPoint, ...], digits: int | None = None) -> str:
        return "; ".join(
            f"{f / 1e6:.7g} {seen.real:.3f} {seen.imag:.3f} {fit.real:.3f} {fit.imag:.3f}"
            for f, seen, fit in value
        )


_OHMS = r"\d[\d.,]*(?:e[+-]?\d{1,3})?"
_IMPEDANCE = re.compile(
    rf"\(?({_OHMS})([+-])(?:[ji]\*?({_OHMS})|({_OHMS})\*?[ji])\)?(\D*)", re.I | re.A
)


@dataclass(frozen=True)
class Impedance:
    """A resistance, or one with a reactance: "30 - j40 ohm" or "30-40j ohm"."""

    resistance: Number

    def read(self, typed: Any, key: str) -> complex:
        text = _tidy(_single(typed, key))[:200]
        if not (found := _IMPEDANCE.fullmatch(re.sub(r"(?i)\s|(?:ohms?|ω)(?= ?[+-])", "", text))):
            if re.search("[ji]", text, re.I):
                fix = f'Write it as in "{self.resistance.example}", with a resistance above zero.'
                raise _refusal(key, typed, f"is not an impedance. {fix}")
            return self.resistance.read(typed, key)
        r, sign, before, after, unit = found.groups("")
        x = replace(self.resistance, low=0).read(f"{before or after} {unit}", key)
        return complex(self.resistance.read(f"{r} {unit}", key), x if sign == "+" else -x)

    def write(self, value: complex, digits: int | None = None) -> str:
        r, x = (self.resistance.write(abs(part), digits) for part in (value.real, value.imag))
        return f"{r.split()[0]} {'-' if value.imag < 0 else '+'} j{x}" if value.imag else r


_PERCENTAGE = Number("%", 0, 0.99, plus_minus=True)
_END = Number("%", -0.99, 0.99)


@dataclass(frozen=True)
class Spread:
    """A tolerance in per cent, or as an `absolute` quantity, with its distribution.

    One that may be `one_sided` is also read as a range, such as "0 % to 3 %".
    """

    absolute: Number | None = None
    distribution: Distribution = "normal"
    one_sided: bool = False

    def read(self, typed: Any, key: str) -> Tolerance:
        text, distribution = _tidy(_single(typed, key)), self.distribution
        if named := re.search(r"\(?(uniform|normal)\)?", text, re.I):
            distribution = "uniform" if named[1].lower() == "uniform" else "normal"
            text = (text[: named.start()] + text[named.end() :]).strip(" ,;")
        if ends := re.fullmatch(r"(.*?\d) ?%? ?(?:to|\.\.+|(?<=[\d% ])-) ?(.+%)", text[:200], re.I):
            if not self.one_sided:
                raise InputError(key, 'only the detuning can be a range. Write it as in "2 %".')
            low, high = sorted(_END.read(end, key) for end in (f"{ends[1]} %", ends[2]))
            amount, centre = (round(one / 2, 12) for one in (high - low, high + low))
            return Tolerance(amount, True, distribution, centre)
        if self.absolute and re.search(r"[^\W\d]", text) and not re.search("%|percent", text, re.I):
            return Tolerance(self.absolute.read(text, key), False, distribution)
        either = f'2 %" or "0.1 {self.absolute.usual_unit}' if self.absolute else ""
        return Tolerance(replace(_PERCENTAGE, example=either).read(text, key), True, distribution)

    def write(self, value: Tolerance, digits: int | None = None) -> str:
        if value.centre:
            low, high = (
                _END.write(round(value.centre + side * value.amount, 12)) for side in (-1, 1)
            )
            return f"{low} to {high} {value.distribution}"
        kind = _PERCENTAGE if value.relative or not self.absolute else self.absolute
        return f"{kind.write(value.amount, digits)} {value.distribution}"


@dataclass(frozen=True)
class Stock:
    """A series by name, or a list of capacitors."""

    part: Number

    def read(self, typed: Any, key: str) -> str | tuple[float, ...]:
        if isinstance(typed, list) and typed:
            return tuple(self.part.read(value, key) for value in typed)
        spelling = re.sub(r"[ -]|steps?$", "", _tidy(str(typed)).lower()).replace(",", ".")
        for name in STOCK_NAMES:
            if spelling == name.lower().replace(" ", ""):
                return name
        fix = 'Write "E12", "E24", "0.1 pF", or a list such as ["4.7 pF", "5.6 pF", "27 pF"].'
        raise _refusal(key, typed, f"is no known stock. {fix}")

    def write(self, value: str | tuple[float, ...], digits: int | None = None) -> str | list[str]:
        return value if isinstance(value, str) else [self.part.write(c, digits) for c in value]

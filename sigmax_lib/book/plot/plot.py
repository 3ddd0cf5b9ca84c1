"""A figure as plain data, which the screen, the printed page and the tests all read.

A `Chart` has sliders and a `draw` function that turns their settings into a `View`: one or more
`Plot`s and a line of results. The numbers of series and cells, the labels and the note may change
freely from one setting to the next. A change in anything else costs a full redraw, so axes should
stand still.
"""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.book.plot.style import HELD_BARS, INK, Stroke
from sigmax_lib.equations.values import InputError

# How people type a number into a box. The HTML runs this too, so it has no regular expressions.
_PREFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "c": -2, "": 0}
_PREFIXES |= {"k": 3, "M": 6, "G": 9}
_SI_UNITS = "Hz", "Vpp", "F", "H", "Ω", "V", "m", "s"
# In lower case, which makes "ω" of both the Greek letter and the ohm sign.
_SPELLINGS = {
    "Ω": ("ohm", "ohms", "r"),
    "%": ("percent", "per cent"),
    "°": ("deg", "degrees"),
}


def read_number(typed: str, unit: str) -> float:
    """The number in `unit`. For "pF", each of `7.5`, `7,5 pf`, `7.5p` and `0.0075 nF` is 7.5."""
    text, quoted = typed.strip().replace("−", "-"), f'"{typed[:30]}"'
    end = 0
    for letter in text:
        if letter not in "0123456789.,+-eE":
            break
        end += 1
    digits, power = text[:end], _power_of_ten(text[end:].strip(), unit)
    try:
        number: float = float(digits.replace(",", ".")) * 10.0**power
    except ValueError:
        number = math.nan
    if not math.isfinite(number + power):
        in_unit = f" in {unit}" if unit else ""
        raise ValueError(f"{quoted} is not a number{in_unit}. Type one such as 7.5 or 7,5.")
    if _may_be_thousands(digits):
        readings = f"{digits.replace(',', '.')} or {digits.replace(',', '')}"
        raise ValueError(f"{quoted} can mean {readings}. Type it without the comma.")
    return number


def _may_be_thousands(digits: str) -> bool:
    whole, *others = digits.replace("-", "").replace("+", "").split(",")
    if not others or "e" in digits.lower():
        return False
    return len(others[0]) == 3 and 1 <= len(whole) <= 3 and not whole.startswith("0")


def _power_of_ten(written: str, unit: str) -> float:
    """The step from the unit that was `written` to `unit`, or NaN if the two do not agree."""
    own, base = "", unit
    for name in _SI_UNITS:
        if unit.endswith(name) and unit.removesuffix(name) in _PREFIXES:
            own, base = unit.removesuffix(name), name
    prefix = written
    for name in (base.lower(), *_SPELLINGS.get(base, ())):
        if name and written.lower().endswith(name):
            prefix = written[: -len(name)].strip()
    if not written or prefix.lower() == own.lower():  # so "mhz" is no millihertz
        return 0
    if base in _SI_UNITS and prefix in _PREFIXES:
        return _PREFIXES[prefix] - _PREFIXES[own]
    return math.nan


Settings: TypeAlias = Mapping[str, float]  # slider key to value, in SI units
_LARGEST = 1e5  # in a box's own unit


@dataclass(frozen=True)
class Axis:
    """Quantity and unit, and the span shown. `names` label the ticks in place of numbers."""

    label: str
    low: float
    high: float
    ticks: tuple[float, ...] = ()
    names: tuple[str, ...] = ()
    log: bool = False

    def holding(self, *values: ArrayLike) -> "Axis":
        """This axis, grown in a few large steps until the finite `values` fit."""
        data = np.concatenate([np.ravel(np.asarray(value, dtype=float)) for value in values])
        data = data[np.isfinite(data) & ((data > 0) | (not self.log))]
        if not data.size:
            return self
        if self.log:
            low = self.low if data.min() >= self.low else 10.0 ** math.floor(np.log10(data.min()))
            high = self.high if data.max() <= self.high else 10.0 ** math.ceil(np.log10(data.max()))
            return self._spanning(low, high)
        step = (self.high - self.low) / 2

        def growth(excess: float) -> float:
            if excess <= 1e-9 * step:
                return 0.0
            return step * 2.0 ** max(0, math.ceil(math.log2(excess / step)))

        low, high = (
            self.low - growth(self.low - data.min()),
            self.high + growth(data.max() - self.high),
        )
        floor = 0 if min(self.low, data.min()) >= 0 else -math.inf
        return self._spanning(max(low, floor), high)

    def _spanning(self, low: float, high: float) -> "Axis":
        same = (low, high) == (self.low, self.high)
        return self if same else replace(self, low=low, high=high, ticks=())


def row_axis(names: Sequence[str], top: float = -0.4, label: str = "") -> Axis:
    """The y axis of bars that run sideways. Its `ticks` are their places, from the top down."""
    rows = tuple(range(-1, -1 - len(names), -1))
    return Axis(label, rows[-1] - 0.6, top, rows, tuple(names))


@dataclass(frozen=True)
class Series:
    """Data in the axes' units. A NaN leaves a gap in a curve, and starts another "area".

    An area's outline ends where it began, so that Hold can draw it as a line.
    "bars" rise from y = 0, "rows" run sideways from x = 0, and "stems" rise from the panel's
    floor. "steps" keep each y until the next x. A later "area" covers an earlier one.
    """

    x: ArrayLike
    y: ArrayLike
    colour: str = INK
    stroke: Stroke | Literal["bars", "rows", "area"] = "solid"
    label: str = ""


def disc(x: float, y: float, radius: float, colour: str, label: str = "") -> Series:
    """A filled circle."""
    rim = radius * np.exp(1j * np.linspace(0, 2 * np.pi, 91))
    return Series(x + rim.real, y + rim.imag, colour, "area", label)


@dataclass(frozen=True)
class Cells:
    """Polygons coloured by their `values`, over any areas. `scale` is the colour bar's axis.

    `colours` names a colour map of Matplotlib. A cell whose value is NaN is left out.
    """

    x: ArrayLike  # a row of corners for each cell
    y: ArrayLike
    values: ArrayLike
    scale: Axis
    colours: str = "viridis"


@dataclass(frozen=True)
class Band:
    """A shaded stretch of one axis."""

    low: float
    high: float
    label: str
    axis: Literal["x", "y"] = "x"


@dataclass(frozen=True)
class Limit:
    """A labelled line at one value of an axis."""

    value: float
    label: str
    axis: Literal["x", "y"] = "y"


@dataclass(frozen=True)
class Label:
    """Text beside a point. `side` says where: (1, 0) is to its right, (0, -1) below it."""

    x: float
    y: float
    text: str
    side: tuple[int, int] = (1, 1)
    colour: str = INK


@dataclass(frozen=True)
class Plot:
    """One panel. `note` is written across it, to say why a curve has a gap."""

    x: Axis
    y: Axis
    series: Sequence[Series]
    bands: Sequence[Band] = ()
    limits: Sequence[Limit] = ()
    labels: Sequence[Label] = ()
    title: str = ""
    note: str = ""
    kind: Literal["plain", "smith", "to scale"] = "plain"
    cells: Cells | None = None

    @property
    def backdrop(self) -> Hashable:
        """Equal for two plots that differ only in what may change freely."""
        series = tuple((one.colour, one.stroke, one.label) for one in self.series)
        labels = tuple((label.side, label.colour) for label in self.labels)
        frame = self.x, self.y, tuple(self.bands), tuple(self.limits), self.title, self.kind
        return frame, series, labels, self.cells and (self.cells.scale, self.cells.colours)


def without_tex(label: str) -> str:
    """A label without Matplotlib's markup for maths."""
    for mark in ("\\mathrm", "\\,", "$", "{", "}"):
        label = label.replace(mark, "")
    return label


def on_one_line(label: str) -> str:
    """A label as plain text, with single spaces."""
    return " ".join(without_tex(label).split())


def smith_series(gamma: ArrayLike, colour: str, stroke: Stroke, label: str = "") -> Series:
    """Reflection coefficients as a series for `smith_plot`."""
    points = np.asarray(gamma)
    return Series(points.real, points.imag, colour, stroke, label)


def smith_plot(series: Sequence[Series]) -> Plot:
    """A Smith chart on 50 ohm."""
    return Plot(Axis("", -1.25, 1.25), Axis("", -1.15, 1.15), series, kind="smith")


@dataclass(frozen=True)
class View:
    """A chart at one setting. Up to three panels share a row; a Smith chart has a column alone."""

    plots: Sequence[Plot]
    results: str = ""


def with_reference(view: View, held: View | None, faint: Callable[[str], str]) -> View:
    """The view, with the held curves behind it in each panel that shows the same quantities."""
    if held is None or len(held.plots) != len(view.plots):
        return view
    plots = []
    for plot, old in zip(view.plots, held.plots, strict=True):
        alike = (plot.x.label, plot.y.label) == (old.x.label, old.y.label)
        plots.append(replace(plot, series=[*_faded(old, faint), *plot.series]) if alike else plot)
    return replace(view, plots=plots)


def _faded(plot: Plot, faint: Callable[[str], str]) -> list[Series]:
    """Filled shapes would hide each other, so only their edges are kept.

    Of a histogram only the bars are kept, since a further outline could not be told from theirs.
    """
    bars = [one for one in plot.series if one.stroke == "bars"]
    faded = []
    for one in bars or plot.series:
        x, y, colour = np.ravel(one.x), np.ravel(one.y), faint(one.colour)
        if one.stroke == "bars":
            half = (x[1] - x[0]) / 2 if x.size > 1 else 0.5
            edges = np.concatenate([x[:1] - half, x - half, x[-1:] + half])
            faded.append(Series(edges, np.append(np.append(0, y), 0), HELD_BARS, "steps"))
        elif one.stroke == "area":
            faded.append(Series(x, y, colour, "thin"))
        else:
            faded.append(Series(x, y, colour, "cross" if one.stroke == "rows" else one.stroke))
    return faded


@dataclass(frozen=True)
class Slider:
    """`start` is in SI units; `low`, `high` and `step` are in `unit`, which is `scale` SI units.

    A typed value may lie past the slider's ends, as far as `allowed`, which is in `unit` too.
    Give it wherever the library's own refusal would speak of another unit than the box's.
    """

    key: str
    label: str
    unit: str
    scale: float
    start: float
    low: float
    high: float
    step: float
    allowed: tuple[float, float] | None = None
    whole: bool = False

    def holds(self, shown: float) -> bool:
        """Whether a value, in `unit`, lies between the slider's own ends."""
        return self.low - self.step / 2 <= shown <= self.high + self.step / 2

    def shown(self, value: float) -> float:
        """A value in `unit`, free of floating-point dust."""
        return float(f"{value / self.scale:.12g}")

    def in_words(self, value: float) -> str:
        """A value in SI units as the box shows it, with its unit."""
        return f"{self.shown(value):.6g} {self.unit}".strip()

    def read(self, typed: str) -> float:
        """What was typed into the slider's box, in SI units."""
        try:
            number = read_number(typed, self.unit)
        except ValueError as error:
            raise ValueError(f"{self.label}: {error.args[0]}") from None
        value = number * self.scale
        refused = f"{self.label} = {self.in_words(value)} is"
        if self.whole and number != math.floor(number):
            raise ValueError(f"{refused} impossible: it must be a whole number.")
        least, most = self.allowed or (-_LARGEST, _LARGEST)
        least, most = min(least, self.low), max(most, self.high)
        if not least <= number <= most:
            ends = f"{least:g} to {most:g} {self.unit}".strip()
            advice = f"Type a value from {ends}." if self.allowed else "Check its unit."
            raise ValueError(f"{refused} out of range. {advice}")
        return value

    def refusal(self, value: float, error: ValueError) -> str:
        """Why the library refused a typed value, with the box's own label and unit."""
        if isinstance(error, InputError) and error.key.split(".")[-1] == self.key:
            return error.worded(self.label, self.in_words(value))
        return f"{self.label} = {self.in_words(value)} does not work here. {error.args[0]}"

    def ends_at(self, value: float, ends: tuple[float, float]) -> tuple[float, float]:
        """Where the slider's `ends` go for a typed or calculated value. Reset brings them back."""
        shown = self.shown(value)
        if value != self.start and replace(self, low=ends[0], high=ends[1]).holds(shown):
            return ends
        if self.holds(shown):
            return self.low, self.high
        if self.high < 2 * self.low and shown > 0:  # a narrow slider keeps its fine travel
            ratio = shown / (self.start / self.scale)
            return round_to(self.low * ratio, self.step), round_to(self.high * ratio, self.step)
        return min(self.low, shown), max(self.high, shown)


def round_to(value: float, step: float) -> float:
    """The nearest multiple of `step`, free of floating-point dust."""
    return round(round(value / step) * step, 12)


@dataclass(frozen=True)
class Choice:
    """One of a few named options. Its setting is the option's place among them, from 0."""

    key: str
    label: str
    options: Sequence[str]
    start: int = 0

    def picked(self, settings: Settings) -> str:
        """The name of the option that these settings hold."""
        return self.options[int(settings[self.key])]


@dataclass(frozen=True)
class Chart:
    """A figure. A button's function returns the settings that it changes. `size` is in pixels.

    Where `draw` is slow, `preview` gives a quick view to show at once. `draw` follows on another
    thread when the sliders have come to rest. A chart that is `live_in_html` is translated for
    the HTML edition, where any other stays a picture.
    """

    caption: str
    draw: Callable[[Settings], View]
    sliders: Sequence[Slider] = ()
    buttons: Mapping[str, Callable[[Settings], Settings]] = field(default_factory=dict)
    size: tuple[int, int] = (760, 320)
    choices: Sequence[Choice] = ()
    preview: Callable[[Settings], View] | None = None
    live_in_html: bool = False

    def __repr__(self) -> str:
        return f"{self.caption}\nTo see this chart, write live(chart)."

    @property
    def start(self) -> dict[str, float]:
        """The settings with which the figure opens."""
        starts = {slider.key: slider.start for slider in self.sliders}
        return starts | {choice.key: choice.start for choice in self.choices}

    @property
    def longest_label(self) -> int:
        """How many letters the column of the controls' names must hold."""
        labels = [one.label for one in self.sliders] + [one.label for one in self.choices]
        return max(map(len, labels))

    def describe(self, settings: Settings) -> str:
        """The settings in words, to stand under a printed picture."""
        words = [f"{s.label} {settings[s.key] / s.scale:.5g} {s.unit}" for s in self.sliders]
        words += [f"{choice.label}: {choice.picked(settings)}" for choice in self.choices]
        return ", ".join(word.strip() for word in words)

"""The copper of a printed circuit board, and the places on it that a port can name.

Geometry is Shapely, in millimetres, in the coordinates of the file that it came from. So a point
that the user reads off in the CAD program needs no conversion. All other values are in SI units.
"""

from __future__ import annotations

import difflib
import hashlib
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from sigmax_lib.equations.values import si

# Each value of the stack-up, with its limits and its unit.
_STACK = {
    "thickness": (0.01e-3, 10e-3, " m"),
    "permittivity": (1, 1000, ""),
    "loss_tangent": (0, 0.99, ""),
    "copper_thickness": (1e-6, 0.25e-3, " m"),
}
SUBSTRATE_COLOUR, TOP_COLOUR, BOTTOM_COLOUR = "#e3efdc", "#b4601f", "#4f86b8"
_POINT = re.compile(r"\(?([-+]?(?:\d+\.?\d*|\.\d+)),([-+]?(?:\d+\.?\d*|\.\d+))\)?")


class Layer(NamedTuple):
    """One layer of copper."""

    name: str
    depth: float  # below the top copper, in metres
    copper: BaseGeometry  # all of it, merged, with pads and via rings; holes are not drilled


class Via(NamedTuple):
    """A via or a plated hole. It joins the copper that covers its centre on its layers."""

    x: float
    y: float
    diameter: float  # of the hole, in mm
    first: int  # the upper layer, as an index into `Pcb.layers`
    last: int


class Pad(NamedTuple):
    """A pad of a part. Several pads of one part may share a name."""

    name: str  # such as "C7.2"; empty if the file does not say
    x: float
    y: float
    layers: tuple[int, ...]  # indices into `Pcb.layers`, top first
    shape: BaseGeometry

    @property
    def part(self) -> str:
        """The part's reference, such as "C7"."""
        return self.name.rpartition(".")[0]


class Place(NamedTuple):
    """Where one terminal of a port meets the copper."""

    name: str  # the pad's name, or the point as "x,y"
    x: float
    y: float
    layer: int
    shape: BaseGeometry | None = None  # of the pad; None for a point


class Port(NamedTuple):
    """Two terminals. The current goes into the board at `plus`."""

    name: str
    plus: Place
    minus: Place | None  # None for the nearest ground


@dataclass(frozen=True, repr=False)
class Pcb:
    """The copper of a board, as `read_pcb` gives it.

    Parameters
    ----------
    name : of the file or folder
    layers : top first, and bottom last. There are at least two, and a layer may be empty
    outline : the substrate, seen from the top, in mm
    vias : also the plated holes
    pads : Gerber files name them only if they have X2 attributes
    permittivity : of the substrate, as a ratio to that of air
    loss_tangent : of the substrate
    copper_thickness : of the top layer, in metres
    stated : which of "thickness" and the last three were given. The others are assumed
    y_down : whether y grows down the page, as in KiCad
    checksum : of the file's content; empty for a board that is built from polygons
    warnings : what the reader left out or assumed
    path : where it was read from; None for an upload
    """

    name: str
    layers: tuple[Layer, ...]
    outline: BaseGeometry
    vias: tuple[Via, ...] = ()
    pads: tuple[Pad, ...] = ()
    permittivity: float = 4.4
    loss_tangent: float = 0.02
    copper_thickness: float = 35e-6
    stated: frozenset[str] = frozenset()
    y_down: bool = False
    checksum: str = ""
    warnings: tuple[str, ...] = ()
    path: Path | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        left, low, right, high = self.outline.bounds
        values = {
            "thickness": f"substrate {si(self.thickness, 'm')}",
            "permittivity": f"permittivity {self.permittivity:.3g}",
            "loss_tangent": f"loss tangent {self.loss_tangent:.2g}",
            "copper_thickness": f"copper {si(self.copper_thickness, 'm')}",
        }
        stack = [
            text if key in self.stated else f"{text} (assumed)" for key, text in values.items()
        ]
        size = f"{right - left:.1f} × {high - low:.1f} mm, {len(self.layers)} layers"
        return f"{self.name}: {size}; {', '.join(stack)}"

    def _repr_svg_(self) -> str:
        """The top copper and the bottom copper side by side, both seen from the top."""
        left, low, right, high = self.outline.bounds
        scale = 300 / max(right - left, high - low)
        wide, tall = (right - left) * scale + 20, (high - low) * scale + 34
        flip, first = (1, low) if self.y_down else (-1, high)

        def path(shape: BaseGeometry, colour: str, x: float) -> str:
            rings = shapely.get_rings(shapely.get_parts(shape.simplify(0.2 / scale)))
            corners = [(shapely.get_coordinates(ring) - (left, first)) * scale for ring in rings]
            steps = (" ".join(f"{x + a:.1f},{24 + flip * b:.1f}" for a, b in c) for c in corners)
            return f'<path fill="{colour}" fill-rule="evenodd" d="M{"M".join(steps) or "0,0"}"/>'

        body = [f'<rect width="{2 * wide:.0f}" height="{tall:.0f}" fill="white"/>']
        for x, index, side, colour in (
            (10, 0, "Top", TOP_COLOUR),
            (wide + 10, -1, "Bottom", BOTTOM_COLOUR),
        ):
            body += [
                f'<text x="{x:.0f}" y="16" font-family="sans-serif" font-size="13">{side}</text>',
                path(self.outline, SUBSTRATE_COLOUR, x),
                path(self.layers[index].copper, colour, x),
            ]
        size = f'width="{2 * wide:.0f}" height="{tall:.0f}" viewBox="0 0 {2 * wide:.0f} {tall:.0f}"'
        return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{"".join(body)}</svg>'

    @property
    def thickness(self) -> float:
        """From the top copper to the bottom copper, in metres."""
        return self.layers[-1].depth

    @property
    def assumed(self) -> tuple[str, ...]:
        """The names of the values that neither the file nor the user gave."""
        return tuple(name for name in _STACK if name not in self.stated)

    def with_stack(self, thickness: float | None = None, **values: float | None) -> Pcb:
        """With another thickness, permittivity, loss_tangent or copper_thickness; None keeps one.

        Inner layers keep their share of the thickness.
        """
        given: dict[str, Any] = {name: value for name, value in values.items() if value is not None}
        if thickness is not None:
            given["thickness"] = thickness
        for name, value in given.items():
            low, high, unit = _STACK[name]
            if not low <= value <= high:
                raise ValueError(
                    f"{name}: {value:g}{unit} is not that of a board. It must lie between {low:g} "
                    f"and {high:g}{unit}."
                )
        stated, layers = self.stated | set(given), self.layers
        if depth := given.pop("thickness", None):
            layers = tuple(one._replace(depth=one.depth / self.thickness * depth) for one in layers)
        return replace(self, layers=layers, stated=stated, **given)

    @property
    def two_pad_parts(self) -> list[str]:
        """The parts that could be a port, in natural order."""
        counts = Counter(pad.part for pad in self.pads if pad.name)
        return _in_order(part for part, count in counts.items() if count == 2)

    @property
    def pad_names(self) -> list[str]:
        """Each name of a pad once, in natural order."""
        return _in_order({pad.name for pad in self.pads if pad.name})

    def place(self, text: str) -> Place:
        """The place that a pad's name such as "C7.2", or a point "x,y" in mm, stands for."""
        text = text.strip()
        if point := _POINT.fullmatch("".join(text.replace("−", "-").split())):
            return self._point(float(point[1]), float(point[2]))
        for pad in sorted(self.pads, key=lambda pad: pad.name != text):
            if pad.name and pad.name.casefold() == text.casefold():
                return Place(pad.name, pad.x, pad.y, pad.layers[0], pad.shape)
        raise ValueError(self._no_such_pad(text))

    def port(self, text: str) -> Port:
        """A part with two pads ("C14"), two places ("C7.2:C11.1"), or one place against ground."""
        text = text.strip()
        pads = [pad for pad in self.pads if pad.part.casefold() == text.casefold()]
        names = _in_order({pad.name for pad in pads})
        if len(names) != 2:
            names = text.split(":")
        if len(names) > 2:
            raise ValueError(f"The port {text!r:.60} has more than two ends. Write it as A:B.")
        plus, *other = map(self.place, names)
        if other and other[0][1:4] == plus[1:4]:
            raise ValueError(f"Both ends of the port {text!r:.60} are the same place. Give two.")
        return Port(text, plus, other[0] if other else None)

    def _point(self, x: float, y: float) -> Place:
        point, name = shapely.Point(x, y), f"{x:.10g},{y:.10g}"
        for index in (0, len(self.layers) - 1):
            if self.layers[index].copper.intersects(point):
                return Place(name, x, y, index)
        left, low, right, high = self.outline.bounds
        hint = f"The board reaches from {left:.1f},{low:.1f} to {right:.1f},{high:.1f} in mm."
        copper = self.layers[0].copper.union(self.layers[-1].copper).buffer(-0.03)
        if self.outline.intersects(point) and not copper.is_empty:
            near_x, near_y = shapely.shortest_line(copper, point).coords[0]
            hint = f"The nearest copper is at {near_x:.2f},{near_y:.2f}."
        elif self.outline.intersects(shapely.Point(x, -y)):
            hint += " Check the sign of y."
        raise ValueError(f"{self.name} has no copper at {name}. {hint}")

    def _no_such_pad(self, text: str) -> str:
        point = "a point as x,y in mm, with decimal points, such as 152.1,98"
        if not self.pad_names:
            return f"{self.name} names no pads, so {text!r:.40} is not known. Give {point}."
        part = text.partition(".")[0].casefold()
        near = _in_order({pad.name for pad in self.pads if part and pad.part.casefold() == part})
        near = near[:8] or difflib.get_close_matches(text[:40].upper(), self.pad_names, n=6)
        advice = f"Did you mean {', '.join(near)}?" if near else f"Give a pad, or {point}."
        return f"{self.name} has no pad {text!r:.40}. {advice}"


def checksum(texts: Iterable[str]) -> str:
    """Of the texts of some files, in any order."""
    digests = sorted(hashlib.sha256(text.strip().encode()).digest() for text in texts)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]


def _in_order(names: Iterable[str]) -> list[str]:
    """Sorted so that C7 comes before C11."""
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda number: number[0].zfill(9), name))

"""The circuit diagram, drawn with schemdraw: Figures 1 and 10, and a design's own with values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from IPython.display import display
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from sigmax_lib.book.plot import style
from sigmax_lib.book.plot.canvas import DPI, packed, save_figure
from sigmax_lib.book.plot.output import (
    picture_output,
    pixel_ratio,
    printing,
    show_caption,
    usual_form,
)

_TOP = 3.0  # the height of the signal line above ground
_PAPER = ("feed", "c31", "r1", "l1", "c7", "c11", "c40", "pin", "c_tune")
_FULL = 20.6, 6.7  # the paper's diagram with its margins; a longer one is drawn smaller

# Each part's symbol and name, and the room that it takes along the line: before it, its own, and
# after it. A part with none of its own hangs from the line.
_PARTS = {
    "source": ("SourceSin", "", 0.8, 0, 0.3),
    "z_source": ("ResistorIEC", r"Z_\mathrm{S}", 0, 3, 0.3),
    "feed": ("", "", 0, 0, 0),
    "c31": ("Capacitor", "C_{31}", 2.2, 0, 1.7),
    "r_series": ("ResistorIEC", r"R_\mathrm{series}", 0, 1.8, 0),
    "r1": ("ResistorIEC", "R_{1}", 0, 2.3, 0),
    "l1": ("Inductor2", "L_{1}", 0, 2.3, 0.2),
    "r_half": ("ResistorIEC", "R_{1}/2", 0, 2.3, 0),
    "l_half": ("Inductor2", "L_{1}/2", 0, 2, 0),
    "r_a": ("ResistorIEC", "R_{1a}", 0, 2.3, 0),
    "l_a": ("Inductor2", "L_{1a}", 0, 2, 0),
    "l_b": ("Inductor2", "L_{1b}", 0, 2, 0),
    "r_b": ("ResistorIEC", "R_{1b}", 0, 2.3, 0),
    "c_stray": ("Capacitor", r"C_\mathrm{stray}", 0, 0, 0),
    "c7": ("Capacitor", "C_{7}", 0, 1.6, 0),
    "c11": ("Capacitor", "C_{11}", 0, 1.6, 0),
    "c40": ("Capacitor", "C_{40}", 1.2, 0, 1.4),
    "pin": ("", "", 0.7, 0, 0),
    "c_tune": ("CapacitorVar", r"C_\mathrm{Tune}", 1.4, 0, 2),
}
_Places = list[tuple[str, float, float]]  # each part's key, and where it starts and ends


@dataclass(frozen=True)
class Schematic:
    """The `parts` in a row, with `values` under their names, or with the `branches` marked."""

    caption: str
    values: Mapping[str, str] = field(default_factory=dict)
    branches: bool = False
    parts: Sequence[str] = _PAPER
    chip: tuple[str, str] = ("inside the ATA583x", "pin ANT_TUNE")
    wires: Sequence[str] = ()  # the parts whose place a wire takes

    @property
    def size(self) -> tuple[int, int]:
        """In pixels. A longer row of parts is drawn smaller, and so less high."""
        return 760, round(250 * min(1, _FULL[0] / _places(self.parts)[1]))

    def picture(self, form: Literal["svg", "png"], dpi: int = 2 * DPI) -> bytes:
        """The diagram as a file."""
        import schemdraw  # slow to import, and most chapters have no diagram

        places, span = _places(self.parts)
        scale = min(1, _FULL[0] / span)
        with style.book_style(10 * scale):
            figure = Figure(figsize=(self.size[0] / DPI, self.size[1] / DPI), dpi=DPI)
            ax = figure.add_axes((0, 0, 1, 1))
            options = {"fontsize": 11 * scale, "lw": 1.4 * scale, "color": style.INK}
            drawing = schemdraw.Drawing(canvas=ax, show=False, **options)  # type: ignore[arg-type]
            self._add_parts(drawing, places)
            drawing.draw(show=False)
            for label in ax.texts:  # room for a subscript above a value
                label.set_linespacing(1.4)
            (_mark_branches if self.branches else self._mark_loop_and_chip)(ax, places)
            ax.set(xlim=(-1.3, span - 1.3), ylim=(-1.2, _FULL[1] - 1.2), aspect="equal")
            ax.set_axis_off()
            return save_figure(figure, form, dpi)

    def _add_parts(self, drawing: Any, places: _Places) -> None:
        import schemdraw.elements as parts

        def beside(x: float, y: float, text: str) -> None:
            drawing.add(
                parts.Label().at((x, y)).theta(0).label(text, halign="left", valign="center")
            )

        reached, last = places[0][1], places[-1][1]
        for key, x, end in places:
            symbol, name = _PARTS[key][:2]
            text = "\n".join(filter(None, [name and f"${name}$", self.values.get(key)]))
            if x > reached and (end > x or x == last):
                drawing.add(parts.Line().endpoints((reached, _TOP), (x, _TOP)))
            if end > x:
                part = getattr(parts, "Line" if key in self.wires else symbol)().endpoints(
                    (x, _TOP), (end, _TOP)
                )
                drawing.add(part.label(text, ofst=0.2))
                reached = end
            elif symbol:
                lossy = key == "c_stray" and "r_stray" in self.values
                foot = 1.6 if lossy else 0.3
                drawing.add(getattr(parts, symbol)().endpoints((x, _TOP), (x, foot)))
                if lossy:
                    drawing.add(parts.ResistorIEC().endpoints((x, foot), (x, 0.3)))
                    beside(x + 0.4, 0.6, self.values["r_stray"])
                drawing.add(parts.Ground().at((x, 0.3)).theta(0))
                beside(x + (0.6 if key == "c_tune" else 0.4), 1.9 if lossy else 1.65, text)
        for key, x, end in places:
            terminal = not _PARTS[key][0]
            if terminal or (x == end and key != "source" and x < last):
                drawing.add(parts.Dot(open=terminal).at((x, _TOP)))

    def _mark_loop_and_chip(self, ax: Any, places: _Places) -> None:
        at = {key: x for key, x, _ in places}
        loop = [place for place in places if place[0] in ("r1", "l1", "r_half", "r_a", "r_b")]
        bottom, top = (-0.7, 4.85) if "c_stray" in at else (2.3, 4.7)
        _outline(ax, loop[0][1] + 0.1, loop[-1][2] - 0.1, bottom, top, "loop antenna")
        feed = "feed" if "source" in at or "feed" in self.values else "feed, 50 Ω"
        if load := self.values.get("feed"):
            ax.text(at["feed"], _TOP - 0.35, f"load\n{load}", ha="center", va="top")
        ax.text(at["feed"] + 0.3 * ("source" in at), _TOP + 0.35, feed, ha="center", va="bottom")
        if "pin" in at:
            _outline(ax, at["pin"], at["pin"] + 4, -0.7, top, self.chip[0])
            ax.text(at["pin"] + 0.15, _TOP + 0.35, self.chip[1], va="bottom")

    def _ipython_display_(self) -> None:
        picture = (
            self.picture("svg") if printing() else packed(self.picture("png", DPI * pixel_ratio()))
        )
        data, metadata = picture_output({usual_form(): picture}, self.size, self.caption)
        display(data, raw=True, metadata=metadata)
        show_caption(self.caption)


def _places(parts: Sequence[str]) -> tuple[_Places, float]:
    """And the diagram's width with its margins."""
    places, x = [], -1.3 * (parts[0] == "source")
    for key in parts:
        before, own, after = _PARTS[key][2:]
        places.append((key, round(x + before, 6), round(x + before + own, 6)))
        x += before + own + after
    return places, round(x + 2, 6)


def _outline(ax: Any, left: float, right: float, bottom: float, top: float, title: str) -> None:
    size = right - left, top - bottom
    box = FancyBboxPatch((left, bottom), *size, boxstyle="round,pad=0,rounding_size=0.2")
    box.set(facecolor=style.BAND, edgecolor="none", zorder=0)
    ax.add_patch(box)
    ax.text((left + right) / 2, top + 0.12, title, ha="center", va="bottom", color=style.IMPEDANCE)


def _arrow(ax: Any, start: tuple[float, float], end: tuple[float, float], colour: str) -> None:
    options = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.3, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", end, start, arrowprops=options | {"mutation_scale": 15}, zorder=9)


def _mark_branches(ax: Any, places: _Places) -> None:
    at = {key: x for key, x, _ in places}
    _outline(ax, 1.0, 3.7, -0.7, 2.75, "")
    _outline(ax, at["r1"] + 0.1, at["c11"] + 1.6, 2.3, 4.3, "")
    _outline(ax, 12.3, 18.5, -0.7, 3.5, "")
    for name, x, y in (("$Z_3$", 3.25, -0.3), ("$Z_2$", 7.95, 4.7), ("$Z_1$", 14.85, -0.3)):
        ax.text(x, y, name, color=style.IMPEDANCE, fontsize=13, ha="center", va="center")
    currents = [
        ("$i$", (0.5, _TOP), (1.3, _TOP), (1.05, 3.5)),
        ("$i_{C31}$", (at["c31"], 2.8), (at["c31"], 2.15), (1.55, 2.35)),
        ("$i-i_{C31}$", (2.7, _TOP), (3.4, _TOP), (2.95, 3.5)),
    ]
    for name, start, end, place in currents:
        _arrow(ax, start, end, style.POWER)
        ax.text(*place, name, color=style.POWER, fontsize=11, ha="center", va="center")
    for name, x in (("$u$", 0), (r"$u_\mathrm{Tune}$", at["pin"])):
        _arrow(ax, (x, 2.7), (x, 0.3), style.VOLTAGE)
        ax.text(x - 0.12, 0.95, name, color=style.VOLTAGE, fontsize=11, ha="right", va="center")

"""The circuit diagram, drawn with schemdraw: Figures 1 and 10, and a design's own with values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from IPython.display import display
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from sigmax_lib.display.engine import style
from sigmax_lib.display.engine.canvas import DPI, save_figure
from sigmax_lib.display.engine.output import picture_output, printing, show_caption

_TOP = 3.0  # the height of the signal line above ground
_C31, _R1, _L1, _C7, _C11, _END, _C40, _PIN, _BANK = (
    2.2,
    3.9,
    6.2,
    8.7,
    10.3,
    11.9,
    13.1,
    15.2,
    16.6,
)


@dataclass(frozen=True)
class Schematic:
    """The circuit with `values` written under the parts' names, or with its `branches` marked."""

    caption: str
    values: Mapping[str, str] = field(default_factory=dict)
    branches: bool = False
    size: tuple[int, int] = (760, 250)

    def picture(self, form: Literal["svg", "png"], dpi: int = 2 * DPI) -> bytes:
        """The diagram as a file."""
        import schemdraw  # slow to import, and most chapters have no diagram

        with style.book_style():
            figure = Figure(figsize=(self.size[0] / DPI, self.size[1] / DPI), dpi=DPI)
            ax = figure.add_axes((0, 0, 1, 1))
            drawing = schemdraw.Drawing(canvas=ax, show=False, fontsize=11, lw=1.4, color=style.INK)
            self._add_parts(drawing)
            drawing.draw(show=False)
            for label in ax.texts:  # room for a subscript above a value
                label.set_linespacing(1.4)
            (_mark_branches if self.branches else _mark_loop_and_chip)(ax)
            ax.set(xlim=(-1.3, 19.3), ylim=(-1.2, 5.5), aspect="equal")
            ax.set_axis_off()
            return save_figure(figure, form, dpi)

    def _add_parts(self, drawing: Any) -> None:
        import schemdraw.elements as parts

        def name(key: str) -> str:
            index = r"\mathrm{Tune}" if key == "c_tune" else key[1:]
            return "\n".join(
                filter(None, [f"${key[0].upper()}_{{{index}}}$", self.values.get(key)])
            )

        row = [
            (parts.Line, 0, _R1, ""),
            (parts.ResistorIEC, _R1, _L1, "r1"),
            (parts.Inductor2, _L1, _C7 - 0.2, "l1"),
            (parts.Line, _C7 - 0.2, _C7, ""),
            (parts.Capacitor, _C7, _C11, "c7"),
            (parts.Capacitor, _C11, _END, "c11"),
            (parts.Line, _END, _BANK, ""),
        ]
        for kind, start, end, key in row:
            part = kind().endpoints((start, _TOP), (end, _TOP))
            drawing.add(part.label(name(key), ofst=0.2) if key else part)
        shunts = [
            (parts.Capacitor, _C31, "c31"),
            (parts.Capacitor, _C40, "c40"),
            (parts.CapacitorVar, _BANK, "c_tune"),
        ]
        for kind, x, key in shunts:
            drawing.add(kind().endpoints((x, _TOP), (x, 0.3)))
            drawing.add(parts.Ground().at((x, 0.3)).theta(0))
            beside = (x + (0.6 if key == "c_tune" else 0.4), 1.65)
            drawing.add(
                parts.Label().at(beside).theta(0).label(name(key), halign="left", valign="center")
            )
        for x in (_C31, _C40):
            drawing.add(parts.Dot().at((x, _TOP)))
        for x in (0, _PIN):
            drawing.add(parts.Dot(open=True).at((x, _TOP)))

    def _ipython_display_(self) -> None:
        picture = self.picture("svg") if printing() else self.picture("png", DPI)
        data, metadata = picture_output(picture, self.size, self.caption)
        display(data, raw=True, metadata=metadata)
        show_caption(self.caption)


def _outline(ax: Any, left: float, right: float, bottom: float, top: float, title: str) -> None:
    size = right - left, top - bottom
    box = FancyBboxPatch((left, bottom), *size, boxstyle="round,pad=0,rounding_size=0.2")
    box.set(facecolor=style.BAND, edgecolor="none", zorder=0)
    ax.add_patch(box)
    ax.text((left + right) / 2, top + 0.12, title, ha="center", va="bottom", color=style.IMPEDANCE)


def _arrow(ax: Any, start: tuple[float, float], end: tuple[float, float], colour: str) -> None:
    look = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.3, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", end, start, arrowprops=look | {"mutation_scale": 15}, zorder=9)


def _mark_loop_and_chip(ax: Any) -> None:
    _outline(ax, _R1 + 0.1, _C7 - 0.3, 2.3, 4.7, "loop antenna")
    _outline(ax, _PIN, 19.2, -0.7, 4.7, "inside the ATA583x")
    ax.text(0, _TOP + 0.35, "feed, 50 Ω", ha="center", va="bottom")
    ax.text(_PIN + 0.15, _TOP + 0.35, "pin ANT_TUNE", va="bottom")


def _mark_branches(ax: Any) -> None:
    _outline(ax, 1.0, 3.7, -0.7, 2.75, "")
    _outline(ax, _R1 + 0.1, _END, 2.3, 4.3, "")
    _outline(ax, 12.3, 18.5, -0.7, 3.5, "")
    for name, x, y in (("$Z_3$", 3.25, -0.3), ("$Z_2$", 7.95, 4.7), ("$Z_1$", 14.85, -0.3)):
        ax.text(x, y, name, color=style.IMPEDANCE, fontsize=13, ha="center", va="center")
    currents = [
        ("$i$", (0.5, _TOP), (1.3, _TOP), (1.05, 3.5)),
        ("$i_{C31}$", (_C31, 2.8), (_C31, 2.15), (1.55, 2.35)),
        ("$i-i_{C31}$", (2.7, _TOP), (3.4, _TOP), (2.95, 3.5)),
    ]
    for name, start, end, place in currents:
        _arrow(ax, start, end, style.POWER)
        ax.text(*place, name, color=style.POWER, fontsize=11, ha="center", va="center")
    for name, x in (("$u$", 0), (r"$u_\mathrm{Tune}$", _PIN)):
        _arrow(ax, (x, 2.7), (x, 0.3), style.VOLTAGE)
        ax.text(x - 0.12, 0.95, name, color=style.VOLTAGE, fontsize=11, ha="right", va="center")


def circuit_schematic() -> Schematic:
    return Schematic(
        "Figure 1. The antenna circuit. The loop is R1 and L1; four capacitors on the board and "
        "one inside the chip match it to the feed."
    )


def branch_schematic() -> Schematic:
    return Schematic(
        "Figure 10. The circuit as three impedances. Z2 and Z1 divide the feed voltage u, and the "
        "pin sees the part across Z1.",
        branches=True,
    )

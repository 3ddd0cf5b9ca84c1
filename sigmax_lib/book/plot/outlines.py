"""A Matplotlib renderer that writes everything, letters too, as plain SVG paths.

Matplotlib's own SVG has a group for each artist and a link for each letter. A browser needs about
twice as long to show it, which counts while a slider moves.
"""

from typing import Any

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Transform
from matplotlib.typing import ColorType

from sigmax_lib.book.plot.output import FITS_THE_PAGE

_FINE = 4  # places are whole numbers, in quarters of the figure's pixel
_MOVE, _CLOSE = 1, 79  # Matplotlib's codes for the points of a path
_COMMANDS = {_MOVE: "M", 2: "L", 3: "Q", 4: "C"}


class Outlines(RendererBase):
    """Collects in `elements` what the artists of one figure draw on it."""

    def __init__(self, figure: Figure) -> None:
        super().__init__()
        self._figure = figure
        self.elements: list[str] = []

    def svg(self, size: tuple[int, int]) -> bytes:
        """The file, which is shown at `size` pixels."""
        width, height = (round(side * _FINE) for side in self.get_canvas_width_height())
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{size[0]}" height="{size[1]}" '
            f'viewBox="0 {-height} {width} {height}" style="{FITS_THE_PAGE}">'
            f'<g transform="scale(1 -1)">{"".join(self.elements)}</g></svg>'
        ).encode()

    def draw_path(
        self,
        gc: GraphicsContextBase,
        path: Path,
        transform: Transform,
        rgbFace: ColorType | None = None,
    ) -> None:
        is_line = rgbFace is None  # only a line may be cut off and simplified
        path = path.cleaned(
            transform,
            remove_nans=True,
            clip=self._figure.bbox.extents if is_line else None,
            simplify=is_line and path.should_simplify,
            curves=True,
        )
        fill = "none" if rgbFace is None else to_hex(rgbFace, keep_alpha=True)
        element = f'<path d="{_path_data(path)}" fill="{fill}"{self._pen(gc)}/>'
        shape: Any  # Matplotlib's types name the wrong class
        shape, to_figure = gc.get_clip_path()
        if shape:  # such as the rim of a Smith chart
            name = f"{id(self._figure)}-{len(self.elements)}"  # all figures share one page
            edge = _path_data(shape.cleaned(to_figure, curves=True))
            element = (
                f'<clipPath id="c{name}"><path d="{edge}"/></clipPath>'
                f'<g clip-path="url(#c{name})">{element}</g>'
            )
        if window := gc.get_clip_rectangle():  # an inner picture shows nothing beyond its edges
            x, y, width, height = (round(side * _FINE) for side in window.bounds)
            place = f'x="{x}" y="{y}" width="{width}" height="{height}"'
            element = f'<svg {place} viewBox="{x} {y} {width} {height}">{element}</svg>'
        self.elements.append(element)

    def _pen(self, gc: GraphicsContextBase) -> str:
        if not gc.get_linewidth():
            return ""
        per_point = self.points_to_pixels(_FINE)
        dashes = np.multiply(gc.get_dashes()[1] or [], per_point)
        pen = {
            "stroke": to_hex(gc.get_rgb(), keep_alpha=True),
            "stroke-width": f"{gc.get_linewidth() * per_point:.1f}",
            "stroke-linecap": gc.get_capstyle().replace("projecting", "square"),
            "stroke-linejoin": gc.get_joinstyle(),
            "stroke-dasharray": " ".join(f"{length:.1f}" for length in dashes) or "none",
        }
        return "".join(f' {name}="{value}"' for name, value in pen.items())

    def points_to_pixels(self, points: float) -> float:  # type: ignore[override]
        return points * self._figure.dpi / 72

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self._figure.bbox.width, self._figure.bbox.height

    def flipy(self) -> bool:
        return False


def _path_data(path: Path) -> str:
    """A command is written only where it changes, since SVG repeats the last one."""
    points = np.rint(np.multiply(path.vertices, _FINE)).astype(int).tolist()
    pieces, last = [], None
    for code, (x, y) in zip(np.asarray(path.codes).tolist(), points, strict=True):
        if code == _CLOSE:
            pieces.append("z")
        elif code in _COMMANDS:
            repeated = code == last and code != _MOVE
            pieces.append(f"{' ' if repeated else _COMMANDS[code]}{x} {y}")
        last = code
    return "".join(pieces)

"""Views to pictures. The backdrop is drawn once and kept, so a new setting redraws only data."""

import io
from collections.abc import Hashable, Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sigmax_lib.display.engine import style
from sigmax_lib.display.engine.axes import add_colour_map, draw_backdrop, draw_heading
from sigmax_lib.display.engine.output import pixel_ratio
from sigmax_lib.display.engine.packing import Packer
from sigmax_lib.display.engine.plot import Cells, Plot, Series, View

DPI = 100
_FAR_OFF = 1e9  # stands for infinity, so that a curve runs off the panel and does not just end


class _Panel:
    """One plot's axes, and the artists that move in them."""

    def __init__(self, ax: Axes, plot: Plot, width: float) -> None:
        draw_backdrop(ax, plot)
        self.series = [_artist_for(ax, series) for series in plot.series]
        self.cells = [add_colour_map(ax, plot.cells)] if plot.cells else []
        self.labels = [
            ax.annotate(
                "",
                (0, 0),
                xytext=(7 * label.side[0], 6 * label.side[1]),
                textcoords="offset points",
                horizontalalignment=("center", "left", "right")[label.side[0]],
                verticalalignment=("center", "bottom", "top")[label.side[1]],
                color=label.colour,
                fontsize=9,
                in_layout=False,
            )
            for label in plot.labels
        ]
        box = {"facecolor": "white", "edgecolor": style.LIMIT, "boxstyle": "round,pad=0.5"}
        height = 0.75 if plot.kind == "smith" else 0.5  # a curve with no resonance lies below
        self.note = ax.text(
            0.5, height, "", transform=ax.transAxes, ha="center", va="center", bbox=box
        )
        self.note.set(in_layout=False, zorder=9)
        draw_heading(ax, plot, width)

    def fill(self, plot: Plot) -> None:
        for artist, series in zip(self.series, plot.series, strict=True):
            x, y = (np.clip(np.ravel(data), -_FAR_OFF, _FAR_OFF) for data in (series.x, series.y))
            if not isinstance(artist, Line2D):
                artist.set_verts(_polygons(series.stroke, x, y))
            elif series.stroke == "stems":
                floor, gap = np.full(y.shape, plot.y.low), np.full(y.shape, np.nan)
                artist.set_data(np.repeat(x, 3), np.column_stack([floor, y, gap]).ravel())
            else:
                artist.set_data(x, y)
        if plot.cells:
            self.cells[0].set(verts=_corners(plot.cells), array=np.ravel(plot.cells.values))
        for text, label in zip(self.labels, plot.labels, strict=True):
            text.xy = (label.x, label.y)
            text.set(text=label.text, visible=bool(np.isfinite(text.xy).all()))
        self.note.set_text(plot.note)

    @property
    def moving(self) -> list[Artist]:
        return sorted([*self.series, *self.cells, *self.labels, self.note], key=Artist.get_zorder)


def _artist_for(ax: Axes, series: Series) -> Line2D | PolyCollection:
    if series.stroke == "bars" or series.stroke == "rows" or series.stroke == "area":
        shapes = PolyCollection([], facecolor=series.colour, linewidth=0, label=series.label)
        shapes.set_zorder(1.7)
        ax.add_collection(shapes, autolim=False)
        return shapes
    look = style.STROKES[series.stroke]
    return ax.plot([], [], color=series.colour, label=series.label, in_layout=False, **look)[0]


def _polygons(stroke: str, x: Any, y: Any) -> Any:
    if stroke == "area":
        outlines = np.split(np.column_stack([x, y]), np.flatnonzero(np.isnan(x + y)))
        return [outline[~np.isnan(outline).any(axis=1)] for outline in outlines]
    place, length = (x, y) if stroke == "bars" else (y, x)
    half = 0.4 * (np.abs(np.diff(place)).min() if place.size > 1 else 1)
    across, along = np.add.outer(place, [-half, -half, half, half]), np.outer(length, [0, 1, 1, 0])
    return np.stack([across, along] if stroke == "bars" else [along, across], axis=-1)


def _corners(cells: Cells) -> Any:
    x = np.column_stack([np.ravel(x) for x in (cells.left, cells.right, cells.right, cells.left)])
    y = np.column_stack([np.ravel(y) for y in (cells.bottom, cells.bottom, cells.top, cells.top)])
    return np.stack([x, y], axis=-1)


def _font_size(plots: Sequence[Plot]) -> float:
    return 10 if len(plots) == 1 else 9


def _lay_out(plots: Sequence[Plot], size: tuple[int, int]) -> tuple[Figure, list[_Panel]]:
    figure = Figure(figsize=(size[0] / DPI, size[1] / DPI), dpi=DPI, layout="constrained")
    smith = [k for k, plot in enumerate(plots) if plot.kind == "smith"]
    others = [k for k in range(len(plots)) if k not in smith]
    stacked = len(smith) == 1 and bool(others)
    if stacked:  # a Smith chart needs the full height, so the others share a column beside it
        columns, grid = 2, figure.add_gridspec(len(others), 2, width_ratios=(4, 5))
        places = {smith[0]: grid[:, 0]} | {k: grid[row, 1] for row, k in enumerate(others)}
    else:
        columns = len(plots) if len(plots) <= 3 else 2
        grid = figure.add_gridspec(-(-len(plots) // columns), columns)
        places = {k: grid[k] for k in range(len(plots))}
    panels = []
    for k, plot in enumerate(plots):
        ax = figure.add_subplot(places[k])
        panels.append(_Panel(ax, plot, size[0] / columns - 70))
        if stacked and k in others[:-1] and plot.x == plots[others[-1]].x:
            ax.set_xlabel("")
            ax.tick_params(labelbottom=False)
    figure.align_ylabels()
    return figure, panels


def save_figure(figure: Figure, form: Literal["svg", "png"], dpi: int) -> bytes:
    """A figure's file, with no date or version in it, so that it is reproducible."""
    unstamped = {"Date": None, "Creator": None} if form == "svg" else {"Software": None}
    file = io.BytesIO()
    figure.savefig(file, format=form, dpi=dpi, metadata=unstamped)
    return file.getvalue()


def print_view(
    view: View, size: tuple[int, int], form: Literal["svg", "png"], dpi: int = 2 * DPI
) -> bytes:
    """A view drawn in full, for print."""
    with style.book_style(_font_size(view.plots)):
        figure, panels = _lay_out(view.plots, size)
        for panel, plot in zip(panels, view.plots, strict=True):
            panel.fill(plot)
        return save_figure(figure, form, dpi)


class _Stage:
    """One backdrop, drawn once, on which one view after another is shown."""

    _agg: Any  # Matplotlib gives this class no types

    def __init__(self, plots: Sequence[Plot], size: tuple[int, int], dpi: int) -> None:
        with style.book_style(_font_size(plots)):
            figure, self._panels = _lay_out(plots, size)
            figure.set_dpi(dpi)
            figure.set_size_inches(figure.get_size_inches() + 1e-6)  # or 4.1 inches lose a pixel
            self._agg = FigureCanvasAgg(figure)
            for panel in self._panels:
                for artist in panel.moving:
                    artist.set_animated(True)
            self._agg.draw()
        self._backdrop = self._agg.copy_from_bbox(figure.bbox)
        self._packer = Packer(np.asarray(self._backdrop))

    def png(self, plots: Sequence[Plot]) -> bytes:
        self._agg.restore_region(self._backdrop)
        for panel, plot in zip(self._panels, plots, strict=True):
            panel.fill(plot)
            for artist in panel.moving:
                artist.draw(self._agg.get_renderer())
        return self._packer.png(np.asarray(self._agg.buffer_rgba()))


class Canvas:
    """Draws one view after another for the screen."""

    def __init__(self, size: tuple[int, int]) -> None:
        self._size, self._dpi = size, DPI * pixel_ratio()
        self._stages: dict[Hashable, _Stage] = {}

    def png(self, view: View) -> bytes:
        """The view as a PNG file."""
        key = tuple(plot.backdrop for plot in view.plots)
        with style.DRAWING:
            stage = self._stages.pop(key, None) or _Stage(view.plots, self._size, self._dpi)
            # The one before is kept too: a preview and its full view take turns.
            self._stages = dict(list(self._stages.items())[-1:]) | {key: stage}
            return stage.png(view.plots)

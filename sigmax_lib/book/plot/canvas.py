"""Views to pictures. The backdrop is drawn once and kept, so a new setting redraws only data.

A palette makes a PNG file a third as large, but choosing it is slow. So the backdrop gets its
colours once, and each picture chooses more only for the few pixels that its curves have changed.
"""

import io
import textwrap
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis as MatplotlibAxis
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter
from numpy.typing import NDArray
from PIL import Image

from sigmax_lib.book.plot import style
from sigmax_lib.book.plot.outlines import Outlines
from sigmax_lib.book.plot.output import Form, pixel_ratio, printing
from sigmax_lib.book.plot.plot import Axis, Cells, Limit, Plot, Series, View

_WHITE = 0xFFFFFFFF
_COLOURS = 127  # for the backdrop, and as many again for the data


class Packer:
    """Packs RGBA pictures that are drawn on one backdrop.

    It keeps its large arrays, because fresh memory takes longer to get than to fill.
    """

    def __init__(self, backdrop: NDArray[np.uint8]) -> None:
        self._backdrop = backdrop.view(np.uint32).ravel()
        self._plain = np.zeros(self._backdrop.size, np.uint8)
        self._differs = self._backdrop != _WHITE
        self._palette = _paint(self._plain, [255] * 3, self._backdrop, self._differs)
        self._indices = self._plain.copy()

    def png(self, picture: NDArray[np.uint8]) -> bytes:
        """The picture's file."""
        pixels = picture.view(np.uint32).ravel()
        np.not_equal(pixels, self._backdrop, out=self._differs)
        np.copyto(self._indices, self._plain)
        palette = _paint(self._indices, self._palette, pixels, self._differs)
        size = picture.shape[1], picture.shape[0]
        image = Image.frombuffer("P", size, self._indices, "raw", "P", 0, 1)
        image.putpalette(palette)
        file = io.BytesIO()
        image.save(file, "png", compress_level=2)
        return file.getvalue()


def packed(png: bytes) -> bytes:
    """A still picture's file, made small in the same way."""
    pixels = np.array(Image.open(io.BytesIO(png)).convert("RGBA"))
    return Packer(pixels).png(pixels)


def _paint(
    indices: NDArray[np.uint8],
    palette: list[int],
    pixels: NDArray[np.uint32],
    differs: NDArray[np.bool_],
) -> list[int]:
    """Write the pixels where `differs` holds into `indices`. Returns the longer palette."""
    changed = np.flatnonzero(differs)
    if not changed.size:
        return palette
    strip = Image.frombytes("RGBX", (changed.size, 1), pixels[changed].tobytes()).convert("RGB")
    strip = strip.quantize(_COLOURS, Image.Quantize.FASTOCTREE)
    indices[changed] = np.asarray(strip).ravel() + len(palette) // 3
    # Averaging leaves white a shade dull, which would show against the page.
    return palette + [255 if level > 252 else level for level in strip.getpalette() or []]


_PIXELS_PER_LEGEND_LETTER = 6.6
_PIXELS_PER_LEGEND_KEY = 50
_ROOM_BESIDE_SMITH_CHART = 550  # pixels


def draw_backdrop(ax: Axes, plot: Plot) -> None:
    """Everything but the data and the legend."""
    if plot.kind == "smith":
        _draw_smith_grid(ax)
    ax.set(xscale="log" if plot.x.log else "linear", yscale="log" if plot.y.log else "linear")
    _set_up(ax.xaxis, plot.x)
    _set_up(ax.yaxis, plot.y)
    ax.set(xlim=(plot.x.low, plot.x.high), ylim=(plot.y.low, plot.y.high))
    if plot.kind != "plain":
        ax.set_aspect("equal", adjustable="box")
    for band in plot.bands:
        shade = ax.axvspan if band.axis == "x" else ax.axhspan
        shade(band.low, band.high, color=style.BAND, linewidth=0, zorder=0, label=band.label)
    for limit in plot.limits:
        _draw_limit(ax, limit)


def draw_heading(ax: Axes, plot: Plot, width: float) -> None:
    """Title and legend, outside the panel so that no setting puts a curve under them."""
    handles, labels = ax.get_legend_handles_labels()
    rows = 0
    if labels and plot.kind == "smith" and width > _ROOM_BESIDE_SMITH_CHART:
        ax.legend(handles, labels, loc="center left", bbox_to_anchor=(1.0, 0.5))
    elif labels and plot.kind == "smith":
        ax.set_anchor("N")  # or the layout leaves too little room below
        ax.legend(handles, labels, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)
    elif labels:
        widths = [_PIXELS_PER_LEGEND_KEY + _PIXELS_PER_LEGEND_LETTER * len(text) for text in labels]
        for rows in range(1, len(labels) + 1):
            columns = [max(widths[k : k + rows]) for k in range(0, len(widths), rows)]
            if sum(columns) <= width:
                break
        ax.legend(handles, labels, loc="lower left", bbox_to_anchor=(0, 1), ncols=len(columns))
    if plot.title:
        ax.set_title(plot.title, pad=5 + 14 * rows)


def add_colour_map(ax: Axes, cells: Cells) -> PolyCollection:
    """An empty collection for the cells, and its colour bar."""
    scale = cells.scale
    norm = (LogNorm if scale.log else Normalize)(scale.low, scale.high, clip=True)
    # Without smoothing, no seam shows between neighbours.
    shapes = PolyCollection([], cmap=cells.colours, norm=norm, linewidth=0, antialiased=False)
    shapes.set_zorder(1.72)
    ax.add_collection(shapes, autolim=False)
    bar = ax.figure.colorbar(shapes, cax=ax.inset_axes((1.03, 0, 0.04, 1)))
    _set_up(bar.ax.yaxis, scale)
    return shapes


def _set_up(target: MatplotlibAxis, axis: Axis) -> None:
    target.set_label_text(axis.label)
    if axis.log:
        target.set_major_formatter(StrMethodFormatter("{x:g}"))
        target.set_minor_formatter(NullFormatter())
    else:
        target.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    if axis.ticks:
        target.set_ticks(axis.ticks, axis.names or None)
    if axis.names:
        target.grid(visible=False)


def _draw_limit(ax: Axes, limit: Limit) -> None:
    level = limit.axis == "y"
    (ax.axhline if level else ax.axvline)(limit.value, color=style.LIMIT, linewidth=1, zorder=1.8)
    ax.annotate(
        limit.label,
        (1, limit.value) if level else (limit.value, 1),
        xycoords=("axes fraction", "data") if level else ("data", "axes fraction"),
        xytext=(-3, 2) if level else (3, -2),
        textcoords="offset points",
        horizontalalignment="right" if level else "left",
        verticalalignment="bottom" if level else "top",
        color=style.LIMIT,
        fontsize=9,
        in_layout=False,
    )


def _draw_smith_grid(ax: Axes) -> None:
    from skrf.plotting import smith  # slow to import, and most chapters have no Smith chart

    smith(ax=ax, draw_labels=True, ref_imm=50)
    for patch in ax.patches:
        patch.set(edgecolor=style.SMITH_GRID, linewidth=0.6)
    for line in ax.lines:
        line.set(color=style.SMITH_GRID, linewidth=0.6)
    for text in ax.texts:
        number = text.get_text().replace(".0", "").replace("-", "−")
        text.set(text=number, fontsize=7.5, color=style.MUTED)
        if number == "50":  # clear of the marker that a matched circuit puts at the centre
            text.set_position((-0.06, -0.13))
    ax.set_axis_off()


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
            corners = np.stack([plot.cells.x, plot.cells.y], axis=-1)
            self.cells[0].set(verts=corners, array=np.ravel(plot.cells.values))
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
    stroke = style.STROKES[series.stroke]
    return ax.plot([], [], color=series.colour, label=series.label, in_layout=False, **stroke)[0]


def _polygons(stroke: str, x: Any, y: Any) -> Any:
    if stroke == "area":
        outlines = np.split(np.column_stack([x, y]), np.flatnonzero(np.isnan(x + y)))
        return [outline[~np.isnan(outline).any(axis=1)] for outline in outlines]
    place, length = (x, y) if stroke == "bars" else (y, x)
    half = 0.4 * (np.abs(np.diff(place)).min() if place.size > 1 else 1)
    across, along = np.add.outer(place, [-half, -half, half, half]), np.outer(length, [0, 1, 1, 0])
    return np.stack([across, along] if stroke == "bars" else [along, across], axis=-1)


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


def save_figure(figure: Figure, form: Form, dpi: int) -> bytes:
    """A figure's file, with no date or version in it, so that it is reproducible."""
    unstamped = {"Date": None, "Creator": None} if form == "svg" else {"Software": None}
    file = io.BytesIO()
    figure.savefig(file, format=form, dpi=dpi, metadata=unstamped)
    return file.getvalue()


def print_view(
    view: View,
    size: tuple[int, int],
    form: Form,
    dpi: int = 2 * DPI,
    footnotes: Sequence[str] = (),
) -> bytes:
    """A view drawn in full, for print. The `footnotes` stand below it, and add to its height."""
    lines = [line for note in footnotes for line in textwrap.wrap(note, size[0] // 7)]
    with style.book_style(_font_size(view.plots)):
        figure, panels = _lay_out(view.plots, (size[0], size[1] + 14 * len(lines)))
        if lines:
            figure.supxlabel("\n".join(lines), x=0.01, ha="left", fontsize=8, parse_math=False)
        for panel, plot in zip(panels, view.plots, strict=True):
            panel.fill(plot)
        return save_figure(figure, form, dpi)


class _Stage:
    """One backdrop, drawn once, on which one view after another is shown."""

    _agg: Any  # Matplotlib gives this class no types

    def __init__(self, plots: Sequence[Plot], size: tuple[int, int], dpi: int) -> None:
        self._size, self._font_size = size, _font_size(plots)
        with style.book_style(self._font_size):
            figure, self._panels = _lay_out(plots, size)
            figure.set_dpi(dpi)
            figure.set_size_inches(figure.get_size_inches() + 1e-6)  # or 4.1 inches lose a pixel
            self._agg = FigureCanvasAgg(figure)
            for panel in self._panels:
                for artist in panel.moving:
                    artist.set_animated(True)
            self._agg.draw()
        figure.set_layout_engine("none")
        self._backdrop = self._agg.copy_from_bbox(figure.bbox)
        self._packer = Packer(np.asarray(self._backdrop))

    def png(self, plots: Sequence[Plot]) -> bytes:
        self._agg.restore_region(self._backdrop)
        self._draw_data(plots, self._agg.get_renderer())
        return self._packer.png(np.asarray(self._agg.buffer_rgba()))

    def svg(self, plots: Sequence[Plot]) -> bytes:
        outlines = Outlines(self._agg.figure)
        outlines.elements += self._backdrop_outlines
        self._draw_data(plots, outlines)
        return outlines.svg(self._size)

    @cached_property
    def _backdrop_outlines(self) -> list[str]:
        with style.book_style(self._font_size):
            self._agg.figure.draw(outlines := Outlines(self._agg.figure))
        return outlines.elements

    def _draw_data(self, plots: Sequence[Plot], renderer: RendererBase) -> None:
        for panel, plot in zip(self._panels, plots, strict=True):
            panel.fill(plot)
            for artist in panel.moving:
                artist.draw(renderer)


class Canvas:
    """Draws one view after another for the screen, or each in full for an export."""

    def __init__(self, size: tuple[int, int]) -> None:
        self._size, self._dpi = size, DPI * pixel_ratio()
        self._stages: dict[Hashable, _Stage] = {}

    def picture(self, view: View, form: Form = "png") -> bytes:
        """The view's file."""
        if printing():
            return print_view(view, self._size, form)
        key = tuple(plot.backdrop for plot in view.plots)
        with style.DRAWING:
            stage = self._stages.pop(key, None) or _Stage(view.plots, self._size, self._dpi)
            # The one before is kept too: a preview and its full view take turns.
            self._stages = dict(list(self._stages.items())[-1:]) | {key: stage}
            return stage.svg(view.plots) if form == "svg" else stage.png(view.plots)

"""The part of a panel that stands still: axes, grid, bands, limits and legend."""

from matplotlib.axes import Axes
from matplotlib.axis import Axis as MatplotlibAxis
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter

from sigmax_lib.display.engine import style
from sigmax_lib.display.engine.plot import Axis, Cells, Limit, Plot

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

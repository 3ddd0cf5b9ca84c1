"""What a reader keeps of a view: its curves as a faint reference, or as a file."""

import csv
import io
import itertools
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sigmax_lib.display.engine.plot import Axis, Chart, Plot, Series, Settings, View, on_one_line
from sigmax_lib.display.engine.style import faint

FOLDER = Path("out", "figures")


def with_reference(view: View, held: View | None) -> View:
    """The view, with the held curves behind it in each panel that shows the same quantities."""
    plots = list(view.plots)
    for k, (plot, old) in enumerate(zip(plots, held.plots if held else (), strict=False)):
        if (plot.x.label, plot.y.label) == (old.x.label, old.y.label):
            plots[k] = replace(plot, series=[*map(_faded, old.series), *plot.series])
    return replace(view, plots=plots)


def _faded(series: Series) -> Series:
    """Filled shapes would hide each other, so a held bar keeps its end, and an area its edge."""
    series = replace(series, colour=faint(series.colour), label="")
    if series.stroke == "area":
        x, y = (np.append(data, np.ravel(data)[:1]) for data in (series.x, series.y))
        return replace(series, x=x, y=y, stroke="thin")
    return replace(series, stroke="cross") if series.stroke in ("bars", "rows") else series


def curves_csv(chart: Chart, settings: Settings, view: View) -> bytes:
    """A column for each curve after one for its x, in the axes' units; then the settings."""
    columns = [column for plot in view.plots for column in _columns(plot)]
    for slider in chart.sliders:
        unit = f" ({slider.unit})" if slider.unit else ""
        columns.append((f"Setting: {slider.label}{unit}", [settings[slider.key] / slider.scale]))
    columns += [(f"Setting: {one.label}", [one.picked(settings)]) for one in chart.choices]
    text = io.StringIO()
    cells = ([on_one_line(heading), *map(_cell, values)] for heading, values in columns)
    csv.writer(text).writerows(itertools.zip_longest(*cells))
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel misreads Ω


def _columns(plot: Plot) -> list[tuple[str, Any]]:
    x_name, y_name = ("Re Γ", "Im Γ") if plot.kind == "smith" else (plot.x.label, plot.y.label)
    columns: list[tuple[str, Any]] = []
    last_x = None
    for series in plot.series:
        x, y = np.ravel(series.x), np.ravel(series.y)
        if last_x is None or not np.array_equal(x, last_x):
            columns.append((x_name or "x", _named(x, plot.x)))
        name = f": {series.label}" if series.label else ""
        columns.append(((y_name or "y") + name, _named(y, plot.y)))
        last_x = x
    if cells := plot.cells:
        for edge in ("left", "right", "bottom", "top"):
            columns.append((f"Cell, {edge}", np.ravel(getattr(cells, edge))))
        columns.append((cells.scale.label, np.ravel(cells.values)))
    return columns


def _named(values: Any, axis: Axis) -> list[Any]:
    names = dict(zip(axis.ticks, axis.names, strict=False))
    return [names.get(value, value) for value in values]


def _cell(value: float | str) -> str:
    if isinstance(value, str):
        return on_one_line(value)
    return "" if np.isnan(value) else f"{value:.10g}"


def save_new(caption: str, suffix: str, content: bytes) -> Path:
    """Write a file named after the figure's number, beside any earlier ones."""
    number = re.match(r"Figures? (\w[\w., ]*?)\.(?: |$)", caption)
    stem = "_".join(["figure", *re.findall(r"(?!and)\b\w[\w.]*", number[1] if number else "")])
    FOLDER.mkdir(parents=True, exist_ok=True)
    for count in itertools.count(1):
        path = FOLDER / f"{stem}{f'-{count}' if count > 1 else ''}{suffix}"
        try:
            with path.open("xb") as file:
                file.write(content)
        except FileExistsError:
            continue
        break
    return path

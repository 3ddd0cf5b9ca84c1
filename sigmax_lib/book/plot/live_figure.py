"""A chart brought to life: controls, then a picture that is replaced through its display id.

The picture is an ordinary output and no widget, so it stays in the saved notebook and in exports.
Once a slider has moved in JupyterLab, an SVG covers it, which is far quicker to write and to show.
The picture behind it is brought up to date when the slider rests.
"""

import csv
import html
import io
import itertools
import re
import threading
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from IPython.display import display

from sigmax_lib.book.plot.canvas import Canvas, print_view
from sigmax_lib.book.plot.controls import Controls
from sigmax_lib.book.plot.output import (
    SCREEN_ONLY,
    Form,
    Output,
    error_output,
    in_jupyterlab,
    picture_output,
    show_caption,
    show_controls,
    show_replaceable,
    usual_form,
)
from sigmax_lib.book.plot.plot import Axis, Chart, Plot, Settings, View, on_one_line, with_reference
from sigmax_lib.book.plot.style import faint

FOLDER = Path("out", "figures")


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
        for name, corners in ("x", cells.x), ("y", cells.y):
            columns.append((f"Cell's centre, {name}", np.asarray(corners).mean(axis=1)))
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


HINT = "To bring the sliders to life, choose Run ▸ Run All Cells."
_REST = 0.2  # seconds without a move, after which slow work starts
_FILE_DPI = 300


def _has_few_shapes(view: View) -> bool:
    """With thousands of cells or dots, an SVG is slower than a PNG."""
    strokes = [series.stroke for plot in view.plots for series in plot.series]
    return "dots" not in strokes and not any(plot.cells for plot in view.plots)


class LiveFigure:
    """One chart with settings of its own. As a cell's last line, it shows itself."""

    def __init__(self, chart: Chart) -> None:
        self.chart = chart
        self.settings = chart.start
        self.view = chart.draw(self.settings)
        self.held: View | None = None  # the faint reference
        self._held_settings = ""
        self.refusal = ""  # why the last typed value or button press was not taken
        self.error = ""  # a failure while drawing, which a widget callback would otherwise hide
        self._canvas = Canvas(chart.size)
        self._places: list[Callable[[Output], None]] = []
        self._in_lab = False  # until it is shown there
        self._complete = self.settings, self.view  # the last that was no preview
        self._changing, self._working = threading.RLock(), threading.Lock()
        self._timer: threading.Timer | None = None
        self._show(self.settings, self.view)
        self.controls: Controls | None = None
        if self.settings:
            actions = {"Reset": lambda _: chart.start, **chart.buttons}
            presses = {name: partial(self._change, action) for name, action in actions.items()}
            tools: dict[str, Callable[[], None]] = {
                "Hold": self._hold,
                "Save PNG": partial(self._save, ".png"),
                "Save CSV": partial(self._save, ".csv"),
            }
            self.controls = Controls(chart, self._move, presses, tools)
            self.controls.say(self.view.results)

    def __repr__(self) -> str:
        lines = self.chart.caption, self.chart.describe(self.settings), self.view.results
        return "\n".join(filter(None, lines))

    def wait(self) -> None:
        """Return when the full view has taken the place of a preview."""
        if self._timer:
            self._timer.join()

    def _show(self, settings: dict[str, float], view: View, *, moving: bool = False) -> None:
        chart, both = self.chart, with_reference(view, self.held, faint)
        forms: list[Form] = [usual_form()]
        if self._in_lab and _has_few_shapes(view):
            forms = ["svg"] if moving else ["svg", "png"]
        pictures = {form: self._canvas.picture(both, form) for form in forms}
        words = chart.caption, chart.describe(settings), view.results
        self.output = picture_output(pictures, chart.size, *words)
        self.settings, self.view = settings, view

    def _move(self, key: str, value: Callable[[], float]) -> None:
        self._change(lambda _: {key: value()})

    def _change(self, action: Callable[[Settings], Settings]) -> None:
        with self._changing:
            settings = None
            self.refusal = self.error = ""
            try:
                settings = {**self.settings, **action(self.settings)}
                preview = self.chart.preview if self._places else None
                self._show(settings, (preview or self.chart.draw)(settings), moving=True)
                if not preview:
                    self._complete = settings, self.view
                if preview or self._in_lab:
                    self._follow_up(settings)
            except Exception as error:
                self._fail(error, settings)
            self._publish(move_controls=True)

    def _fail(self, error: Exception, settings: dict[str, float] | None) -> None:
        # Whatever the sliders can reach must draw. A button or a typed value may ask too much.
        on_sliders = settings is not None and all(
            one.holds(settings[one.key] / one.scale) for one in self.chart.sliders
        )
        if isinstance(error, ValueError) and not on_sliders:
            self.refusal = str(error)
            for one in self.chart.sliders:
                if settings and settings | {one.key: self.settings[one.key]} == self.settings:
                    self.refusal = one.refusal(settings[one.key], error)  # it alone has changed
        else:
            self.settings = settings or self.settings
            self.error = "".join(traceback.format_exception_only(error)).strip()
            self.output = error_output(f"The figure could not be drawn. {self.error}")

    def _follow_up(self, settings: dict[str, float]) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = threading.Timer(_REST, self._draw_in_full, [settings])
        self._timer.daemon = True
        self._timer.start()

    def _draw_in_full(self, settings: dict[str, float]) -> None:
        """Slow work, one piece at a time. Settings that are no longer the latest are dropped."""
        with self._working:
            if settings is not self.settings:
                return
            try:
                drawn_for, view = self._complete
                if drawn_for is not settings:
                    view = self.chart.draw(settings)
                with self._changing:
                    if settings is self.settings:
                        self._show(settings, view)
                        self._complete = settings, view
                        self._publish()
            except Exception as error:
                with self._changing:
                    if settings is self.settings:
                        self._show(*self._complete)
                        self._fail(error, settings)
                        self._publish(move_controls=True)

    def _hold(self) -> None:
        assert self.controls
        self.wait()
        with self._changing:
            if self.error:
                return
            self.held = None if self.held else self.view
            self._held_settings = f"Held: {self.chart.describe(self.settings)}" if self.held else ""
            self.refusal = ""
            self._show(self.settings, self.view)
            self._publish()
            button = self.controls.tools["Hold"]
            button.description = "Release" if self.held else "Hold"
            button.tooltip = self._held_settings

    def _save(self, suffix: str) -> None:
        assert self.controls
        self.wait()
        if self.error:
            return
        if suffix == ".csv":
            content = curves_csv(self.chart, self.settings, self.view)
        else:
            both = with_reference(self.view, self.held, faint)
            lines = [f"Settings: {self.chart.describe(self.settings)}", self._held_settings]
            content = print_view(both, self.chart.size, "png", _FILE_DPI, footnotes=lines)
        try:
            path = save_new(self.chart.caption, suffix, content)
        except OSError as error:
            message = f"Nothing was saved: {FOLDER.absolute()} cannot be written to"
            self.controls.say(f"{message} ({error.strerror}).", alarm=True)
        else:
            self.controls.say(f"Saved as {path.absolute()}")

    def _publish(self, *, move_controls: bool = False) -> None:
        for show in self._places:  # the picture first, since that is what the eye waits for
            show(self.output)
        if self.controls:
            trouble = self.refusal or self.error
            self.controls.say(trouble or self.view.results, alarm=bool(trouble))
            if move_controls:
                self.controls.show(self.settings)

    def _ipython_display_(self) -> None:
        results, self._in_lab = self.view.results, in_jupyterlab()
        if self.controls:
            show_controls(self.controls.widget, HINT, results)
        elif results:
            line = {"text/plain": results, "text/html": f"<p>{html.escape(results)}</p>"}
            display(line, raw=True, metadata=SCREEN_ONLY)
        self._places.append(show_replaceable(self.output, self.controls and self.controls.widget))
        show_caption(self.chart.caption)


def still(view: View, caption: str, size: tuple[int, int] = (760, 320)) -> LiveFigure:
    """A figure with no sliders, which shows itself as a cell's last line.

    Parameters
    ----------
    view : the panels, and a line of results
    caption : the words under the picture
    size : width and height in pixels

    Examples
    --------
    >>> from sigmax_lib.display import figure
    >>> still(figure(5).view, "The VSWR as built.")
    The VSWR as built.
    At 433.92 MHz: Z = 50.0 + j0.0 Ω, VSWR 1.00, mismatch loss 0.00 dB; resonance at 433.92 MHz
    """
    return LiveFigure(Chart(caption, lambda _: view, size=size))


def live(chart: Chart) -> LiveFigure:
    """A figure with sliders, which shows itself as a cell's last line.

    Parameters
    ----------
    chart : the sliders, and a function from their settings to the curves

    Examples
    --------
    >>> from sigmax_lib.display import figure
    >>> second_copy = live(figure(5).chart)
    >>> second_copy.settings["c_tune"]
    7e-12
    """
    return LiveFigure(chart)

"""A chart brought to life: controls, then a picture that is replaced through its display id.

The picture is an ordinary output and no widget, so it stays in the saved notebook and in exports.
"""

import html
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any

from IPython.display import display

from sigmax_lib.display.engine.canvas import Canvas, print_view
from sigmax_lib.display.engine.controls import Controls
from sigmax_lib.display.engine.output import (
    SCREEN_ONLY,
    Output,
    error_output,
    picture_output,
    printing,
    show_caption,
    show_controls,
)
from sigmax_lib.display.engine.plot import Chart, Settings, View

HINT = "To bring the sliders to life, choose Run ▸ Run All Cells."


class LiveFigure:
    """One chart with settings of its own. As a cell's last line, it shows itself."""

    def __init__(self, chart: Chart) -> None:
        self.chart = chart
        self.settings = chart.start
        self.view = chart.draw(self.settings)
        self.refusal = ""  # why the last typed value or button press was not taken
        self.error = ""  # a failure while drawing, which a widget callback would otherwise hide
        self._canvas = Canvas(chart.size)
        self._handles: list[Any] = []
        self.output = self._picture(self.view, self.settings)
        self.controls: Controls | None = None
        if chart.sliders:
            actions = {"Reset": lambda _: chart.start, **chart.buttons}
            presses = {name: partial(self._change, action) for name, action in actions.items()}
            self.controls = Controls(chart.sliders, self._move, presses)
            self.controls.say(self.view.results)

    def _picture(self, view: View, settings: Settings) -> Output:
        chart = self.chart
        picture = print_view(view, chart.size, "svg") if printing() else self._canvas.png(view)
        words = chart.caption, chart.describe(settings), view.results
        return picture_output(picture, chart.size, *words)

    def _move(self, key: str, value: float) -> None:
        self._change(lambda _: {key: value})

    def _on_sliders(self, settings: Settings) -> bool:
        return all(one.holds(settings[one.key] / one.scale) for one in self.chart.sliders)

    def _change(self, action: Callable[[Settings], Settings]) -> None:
        changes: Settings | None = None
        self.refusal = self.error = ""
        try:
            changes = action(self.settings)
            settings = {**self.settings, **changes}
            view = self.chart.draw(settings)
            self.output = self._picture(view, settings)
            self.settings, self.view = settings, view
        except Exception as error:
            # Whatever the sliders can reach must draw. A button or a typed value may ask too much.
            asked_too_much = changes is None or not self._on_sliders({**self.settings, **changes})
            if isinstance(error, ValueError) and asked_too_much:
                self.refusal = str(error)
            else:
                self.settings.update(changes or {})
                self.error = "".join(traceback.format_exception_only(error)).strip()
                self.output = error_output(f"The figure could not be drawn. {self.error}")
        self._publish(changes or {})

    def _publish(self, changed: Settings) -> None:
        data, metadata = self.output
        for handle in self._handles:  # the picture first, since that is what the eye waits for
            handle.update(data, raw=True, metadata=metadata)
        if self.controls:
            trouble = self.refusal or self.error
            self.controls.say(trouble or self.view.results, alarm=bool(trouble))
            self.controls.show({key: self.settings[key] for key in changed})

    def _ipython_display_(self) -> None:
        results = self.view.results
        if self.controls:
            show_controls(self.controls.widget, HINT, results)
        elif results:
            line = {"text/plain": results, "text/html": f"<p>{html.escape(results)}</p>"}
            display(line, raw=True, metadata=SCREEN_ONLY)
        data, metadata = self.output
        self._handles.append(display(data, raw=True, metadata=metadata, display_id=True))
        show_caption(self.chart.caption)


def still(view: View, caption: str, size: tuple[int, int] = (760, 320)) -> LiveFigure:
    """A view with no sliders."""
    return LiveFigure(Chart(caption, lambda _: view, size=size))


def live(chart: Chart) -> LiveFigure:
    """A chart with its sliders, as one line of a notebook."""
    return LiveFigure(chart)

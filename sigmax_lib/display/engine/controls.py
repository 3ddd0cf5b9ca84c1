"""The widgets above a live figure: a slider and a number box for each setting, and buttons."""

import html
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets

from sigmax_lib.display.engine.plot import Settings, Slider, round_to

_WIDTH = "930px"
# The spin buttons would hide a narrow box's last digits; the arrow keys still step it.
_CSS = """<style>
.sigmax-controls { --jp-widgets-inline-height: 24px; }
.sigmax-number input { appearance: textfield; padding: 0 4px !important; text-align: right; }
.sigmax-number input::-webkit-inner-spin-button { display: none; }
.sigmax-results .widget-html-content { line-height: 17px; padding-top: 3px; }
</style>"""


class _Row:
    """One setting's label, slider, number box and unit."""

    def __init__(self, spec: Slider, label_width: int, moved: Callable[[str, float], None]) -> None:
        self.spec, self._moved = spec, moved
        self._shown = spec.start / spec.scale
        self.slider = self._new_slider()
        self.number = widgets.FloatText(
            step=spec.step, tooltip=f"{spec.label}: type a value", layout={"width": "68px"}
        ).add_class("sigmax-number")
        label = widgets.Label(spec.label, layout={"width": f"{label_width}px", "flex": "none"})
        unit = widgets.Label(spec.unit, layout={"width": "34px", "flex": "none"})
        self.box = widgets.HBox([label, self.slider, self.number, unit])
        self.box.layout.overflow = "hidden"
        self.show(spec.start)
        self.number.observe(lambda change: moved(spec.key, change["new"] * spec.scale), "value")

    def _new_slider(self) -> Any:
        low, high = self.spec.span_for(self._shown)
        slider = widgets.FloatSlider(
            min=low,
            max=high,
            step=self.spec.step,
            value=round_to(self._shown, self.spec.step),
            readout=False,
            tooltip=self.spec.label,
            layout={"flex": "1 1 0", "width": "auto", "min_width": "60px"},
        )
        slider.observe(self._slid, "value")
        return slider

    def _slid(self, change: Any) -> None:
        # The browser rounds what it is sent to the slider's step, and reports that back. Taken
        # for a move, it would spoil an exact match or a typed value.
        if abs(change["new"] - self._shown) > 0.501 * self.spec.step:
            self._moved(self.spec.key, change["new"] * self.spec.scale)

    def show(self, value: float) -> None:
        self._shown = shown = float(f"{value / self.spec.scale:.12g}")
        half_step = self.spec.step / 2
        off_slider = not self.slider.min - half_step <= shown <= self.slider.max + half_step
        if off_slider or (value == self.spec.start and self._ends_moved):
            # Given new ends, a slider in the browser reports its old value, clamped to them.
            old, self.slider = self.slider, self._new_slider()
            self.box.children = [self.slider if one is old else one for one in self.box.children]
            old.close()
        elif abs(self.slider.value - shown) > 0.499 * self.spec.step:
            self.slider.value = round_to(shown, self.spec.step)
        self.number.value = float(f"{shown:.6g}")

    @property
    def _ends_moved(self) -> bool:
        return (self.slider.min, self.slider.max) != self.spec.span_for(self._shown)


class Controls:
    """Calls `moved(key, value)` when the reader changes a setting, and a button's own function."""

    def __init__(
        self,
        sliders: Sequence[Slider],
        moved: Callable[[str, float], None],
        buttons: Mapping[str, Callable[[], None]],
    ) -> None:
        self._moved = moved
        self._showing = False
        label_width = 10 + 7 * max(len(spec.label) for spec in sliders)
        self.rows = {spec.key: _Row(spec, label_width, self._report) for spec in sliders}
        self.buttons = {name: widgets.Button(description=name) for name in buttons}
        for name, button in self.buttons.items():
            button.layout = {"width": "auto", "flex": "none"}
            button.on_click(partial(lambda press, _button: press(), buttons[name]))
        # Two lines high whatever it says, so that the picture below it stays where it is.
        self.results = widgets.HTML(layout={"flex": "1 1 0", "height": "38px", "overflow": "auto"})
        self.results.add_class("sigmax-results")
        columns = f"repeat(auto-fit, minmax({195 + label_width}px, 1fr))"
        grid = widgets.GridBox(
            [row.box for row in self.rows.values()],
            layout={"grid_template_columns": columns, "grid_gap": "0 12px"},
        )
        css = widgets.HTML(_CSS, layout={"display": "none"})
        last_line = widgets.HBox([*self.buttons.values(), self.results])
        self.results.layout.margin = "0 0 0 10px"
        self.widget = widgets.VBox([css, grid, last_line], layout={"max_width": _WIDTH})
        self.widget.add_class("sigmax-controls")

    def _report(self, key: str, value: float) -> None:
        if not self._showing:
            self._moved(key, value)

    def show(self, settings: Settings) -> None:
        """Put the widgets at these settings, without reporting that as the reader's doing."""
        self._showing = True
        try:
            for key, value in settings.items():
                self.rows[key].show(value)
        finally:
            self._showing = False

    def say(self, text: str, *, alarm: bool = False) -> None:
        """Write the line of results."""
        colour = ' style="color: var(--jp-error-color1, #b3261e)"' if alarm else ""
        self.results.value = f"<span{colour}>{html.escape(text)}</span>"

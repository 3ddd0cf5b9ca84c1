"""The widgets above a live figure: a slider and a number box for each setting, and buttons."""

import html
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets

from sigmax_lib.display.plot import Settings, Slider

_WIDTH = "860px"
# The spin buttons would hide a narrow box's last digits; the arrow keys still step it.
_CSS = """<style>
.sigmax-number input { appearance: textfield; padding: 0 4px !important; text-align: right; }
.sigmax-number input::-webkit-inner-spin-button { display: none; }
.sigmax-results .widget-html-content { line-height: 1.35; }
</style>"""


class _Row:
    """One setting's label, slider, number box and unit."""

    def __init__(self, spec: Slider, moved: Callable[[str, float], None]) -> None:
        self.spec = spec
        self.slider = widgets.FloatSlider(
            min=spec.low,
            max=spec.high,
            step=spec.step,
            value=spec.start / spec.scale,
            readout=False,
            tooltip=spec.label,
            layout={"flex": "1 1 0", "width": "auto", "min_width": "60px"},
        )
        self.number = widgets.FloatText(
            step=spec.step, tooltip=f"{spec.label}: type a value", layout={"width": "68px"}
        ).add_class("sigmax-number")
        self.show(spec.start)
        for widget in (self.slider, self.number):
            widget.observe(lambda change: moved(spec.key, change["new"] * spec.scale), "value")

    def box(self, label_width: int) -> Any:
        label = widgets.Label(self.spec.label, layout={"width": f"{label_width}px", "flex": "none"})
        unit = widgets.Label(self.spec.unit, layout={"width": "34px", "flex": "none"})
        return widgets.HBox([label, self.slider, self.number, unit], layout={"overflow": "hidden"})

    def show(self, value: float) -> None:
        shown = float(f"{value / self.spec.scale:.12g}")
        low, high = self.spec.span_for(shown)
        if (low, high) != (self.slider.min, self.slider.max):
            with self.slider.hold_trait_notifications():
                self.slider.min, self.slider.max = low, high
        if abs(self.slider.value - shown) > 1e-9 * self.spec.step:
            self.slider.value = shown
        self.number.value = float(f"{shown:.6g}")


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
        self.rows = {spec.key: _Row(spec, self._report) for spec in sliders}
        self.buttons = {name: widgets.Button(description=name) for name in buttons}
        for name, button in self.buttons.items():
            button.layout = {"width": "auto", "flex": "none"}
            button.on_click(partial(lambda press, _button: press(), buttons[name]))
        # Two lines high whatever it says, so that the picture below it stays where it is.
        self.results = widgets.HTML(layout={"flex": "1 1 0", "min_height": "38px"})
        self.results.add_class("sigmax-results")
        label_width = 10 + 7 * max(len(spec.label) for spec in sliders)
        columns = f"repeat(auto-fit, minmax({195 + label_width}px, 1fr))"
        grid = widgets.GridBox(
            [row.box(label_width) for row in self.rows.values()],
            layout={"grid_template_columns": columns, "grid_gap": "0 12px"},
        )
        css = widgets.HTML(_CSS, layout={"display": "none"})
        last_line = widgets.HBox([*self.buttons.values(), self.results])
        self.results.layout.margin = "0 0 0 10px"
        self.widget = widgets.VBox([css, grid, last_line], layout={"max_width": _WIDTH})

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

"""Chapter 12's last figure: a sweep that is given or uploaded, fitted again on every change."""

import html
import traceback
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import ipywidgets as widgets
from IPython.display import display

from sigmax_lib.design.spec import Design
from sigmax_lib.display.chapters.sweep_charts import SIZE, findings_view
from sigmax_lib.display.engine.canvas import Canvas, print_view
from sigmax_lib.display.engine.output import (
    Output,
    error_output,
    picture_output,
    printing,
    show_caption,
    show_controls,
)
from sigmax_lib.measurement.bench import Findings, examine_sweep
from sigmax_lib.tuner.codes import CODES, bank_capacitance

if TYPE_CHECKING:
    import skrf

_HINT = "To bring the upload button to life, choose Run ▸ Run All Cells."
_CAPTION = (
    "Figure 12.3. The sweep, the fitted model and the residual. After a good fit the residual is "
    "noise, with no shape to it."
)
_BARE = -1  # in the list of codes, since a dropdown takes None for no choice at all


def _text(text: str) -> Output:
    return {"text/plain": text}, {}


class SweepDesk:
    """Shows itself as a cell's last line. `findings` is what it shows, or None after a refusal.

    `read_upload` turns a file's contents and name into a sweep, as `parse_sweep` does.
    """

    def __init__(
        self,
        sweep: "skrf.Network",
        design: Design,
        code: int | None = None,
        *,
        read_upload: Callable[[bytes, str], "skrf.Network"],
    ) -> None:
        if code is not None:
            bank_capacitance(code)  # refuses a code that the chip does not have
        self._design, self._canvas = design, Canvas(SIZE)
        self._name, self._read_upload = sweep.name or "Sweep", read_upload
        self._source: skrf.Network | bytes = sweep
        self._handles: list[tuple[Any, Any]] = []
        self.upload = widgets.FileUpload(description="Upload a sweep", layout={"width": "190px"})
        self.code = widgets.Dropdown(
            options=[("a bare loop", _BARE), *((f"the board, code {k}", int(k)) for k in CODES)],
            value=_BARE if code is None else code,
            description="It is of",
            style={"description_width": "50px"},
            layout={"width": "220px"},
        )
        self.megahertz = widgets.FloatText(
            design.frequency / 1e6,
            description="Answer at",
            style={"description_width": "70px"},
            layout={"width": "170px"},
        )
        self.status = widgets.HTML()
        row = widgets.HBox([self.upload, self.code, self.megahertz, widgets.Label("MHz")])
        self.widget = widgets.VBox([row, self.status])
        self._examine()
        self.upload.observe(self._take_upload, "value")
        for control in (self.code, self.megahertz):
            control.observe(lambda _: self._refresh(), "value")

    def _read(self) -> tuple["skrf.Network", list[str]]:
        """The sweep, and the reader's remarks on it, which a callback would otherwise lose."""
        if not isinstance(self._source, bytes):
            return self._source, []
        with warnings.catch_warnings(record=True) as remarks:
            warnings.simplefilter("always", UserWarning)
            sweep = self._read_upload(self._source, self._name)
        return sweep, [str(remark.message) for remark in remarks]

    def _examine(self) -> None:
        sweep, remarks = self._read()
        code = None if self.code.value == _BARE else self.code.value
        design = None if code is None else self._design
        findings = examine_sweep(sweep.f, sweep.s, design, code, self.megahertz.value * 1e6)
        self.findings: Findings | None = findings.with_remarks(remarks)
        view = findings_view(findings)
        picture = print_view(view, SIZE, "svg") if printing() else self._canvas.png(view)
        self.picture = picture_output(picture, SIZE, _CAPTION, results=view.results)
        self.report = _text(str(self.findings))
        self._say(view.results)

    def _say(self, text: str) -> None:
        # Entities alone would not stop the widget from typesetting a name's $...$ as maths.
        line = html.escape(f"{self._name}: {text}")
        self.status.value = f'<code style="background: none; font-family: inherit">{line}</code>'

    def _take_upload(self, change: Any) -> None:
        if change["new"]:
            file = change["new"][-1]
            self._name, self._source = str(file["name"]), bytes(file["content"])
            self._refresh()

    def _refresh(self) -> None:
        self._say("fitting …")
        try:
            self._examine()
        except Exception as error:  # a widget's callback would hide it
            self.findings, self.report = None, _text("")
            self._say("not fitted")
            if isinstance(error, ValueError):
                self.picture = _text(str(error))
            else:
                reason = "".join(traceback.format_exception_only(error)).strip()
                self.picture = error_output(f"The sweep could not be shown. {reason}")
        for handles in self._handles:
            for handle, (data, metadata) in zip(handles, (self.picture, self.report), strict=True):
                handle.update(data, raw=True, metadata=metadata)

    def _ipython_display_(self) -> None:
        def shown(output: Output) -> Any:
            return display(output[0], raw=True, metadata=output[1], display_id=True)

        show_controls(self.widget, _HINT)
        picture = shown(self.picture)
        show_caption(_CAPTION)
        self._handles.append((picture, shown(self.report)))

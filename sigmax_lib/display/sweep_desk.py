"""Chapter 12's last figure: a sweep from a path or an upload, fitted again on every change."""

import html
import traceback
from pathlib import Path
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from sigmax_lib.design.bench import Findings, examine_sweep
from sigmax_lib.design.spec import Design
from sigmax_lib.design.tuner import CODES, bank_capacitance
from sigmax_lib.display.canvas import Canvas, print_view
from sigmax_lib.display.output import Output, error_output, picture_output, printing, show_caption
from sigmax_lib.display.sweep_charts import SIZE, findings_view
from sigmax_lib.files.sweep import MAX_BYTES, sweep_points
from sigmax_lib.files.text import PathLike, check_size, read_bytes

_HINT = "To bring the upload button to life, choose Run ▸ Run All Cells."
_CAPTION = (
    "Figure 12.3. The sweep, the fitted model and the residual. After a good fit the residual is "
    "noise, with no shape to it."
)
_BARE = -1  # in the list of codes, since a dropdown takes None for no choice at all


def _text(text: str) -> Output:
    return {"text/plain": text}, {}


class SweepDesk:
    """Shows itself as a cell's last line. `findings` is what it shows, or None after a refusal."""

    def __init__(self, path: PathLike, design: Design, code: int | None = None) -> None:
        if code is not None:
            bank_capacitance(code)  # refuses a code that the chip does not have
        self._design, self._canvas = design, Canvas(SIZE)
        self._name, self._data = Path(path).name, read_bytes(path, MAX_BYTES)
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

    def _examine(self) -> None:
        check_size(len(self._data), MAX_BYTES, self._name)
        f, s11, remarks = sweep_points(self._data, self._name)
        code = None if self.code.value == _BARE else self.code.value
        design = None if code is None else self._design
        findings = examine_sweep(f, s11, design, code, self.megahertz.value * 1e6)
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
            self._name, self._data = str(file["name"]), bytes(file["content"])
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

        still = {"text/plain": _HINT, "text/html": f"<p><i>{_HINT}</i></p>"}
        bundle = self.widget._repr_mimebundle_() | still
        display(bundle, raw=True, metadata={"sigmax": {"screen_only": True}})
        picture = shown(self.picture)
        show_caption(_CAPTION)
        self._handles.append((picture, shown(self.report)))

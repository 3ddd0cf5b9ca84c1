"""Chapter 12's desk: a sweep that is given or uploaded, fitted again on every change."""

from __future__ import annotations

import html
import os
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

import ipywidgets as widgets

from sigmax_lib.book.charts.sweep_charts import SIZE, findings_view
from sigmax_lib.book.desk.inputs import BoardFields, Upload, hertz, text_box
from sigmax_lib.book.desk.state import reason
from sigmax_lib.book.plot.canvas import Canvas
from sigmax_lib.book.plot.output import (
    Output,
    error_output,
    picture_output,
    show_caption,
    show_controls,
    show_replaceable,
    usual_form,
)
from sigmax_lib.designer.files.design.quantities import quantity_text
from sigmax_lib.designer.files.disk import PathLike, user_path
from sigmax_lib.designer.files.sweeps.reader import examine_file, parse_sweep
from sigmax_lib.designer.measure.bench import examine_sweep
from sigmax_lib.designer.measure.examination import Examination
from sigmax_lib.designer.model.design import Design

if TYPE_CHECKING:
    import skrf

_HINT = "To bring the upload button to life, choose Run ▸ Run All Cells."
_CAPTION = (
    "Figure 12.3. The sweep, the fitted model and the residual. After a good fit the residual is "
    "noise, with no shape to it."
)
_INSTEAD = "Copy it into the notebook's folder, and put its path into this cell."


def _text(text: str) -> Output:
    return {"text/plain": text}, {}


class SweepDesk:
    """A sweep's fit, with an upload button and the parts and the code that it is fitted against.

    It shows itself as a cell's last line. `.findings` is what `examine_sweep` found, or None.

    Parameters
    ----------
    sweep : a file's path, or what `read_sweep` gives
    design : its parts are those that the desk starts with
    code : the code that the tuner was held on; None for a bare loop, a fixed code or no tuner
    read_upload : another reader than `parse_sweep`, for a file's contents and name
    """

    def __init__(
        self,
        sweep: PathLike | skrf.Network,
        design: Design,
        code: int | None = None,
        *,
        read_upload: Callable[[bytes, str], skrf.Network] | None = None,
    ) -> None:
        self._canvas, self._design = Canvas(SIZE), design
        self._source: PathLike | skrf.Network | bytes = sweep
        self._name = (
            user_path(sweep).name if isinstance(sweep, str | os.PathLike) else sweep.name or "Sweep"
        )
        self._read_upload = None if read_upload is parse_sweep else read_upload
        self._places: list[tuple[Callable[[Output], None], ...]] = []
        uploader = Upload(self._take, self._refuse, instead=_INSTEAD)
        self.board = BoardFields(design, code, self._refresh)
        self.upload, self.code, self.delay = uploader.button, self.board.code, self.board.delay
        self.frequency = text_box("Frequency", 185, "MHz")
        self.frequency.value = quantity_text(design.frequency, "Hz")
        self.status = widgets.HTML()
        row = widgets.HBox([uploader.widget, self.frequency], layout={"flex_flow": "wrap"})
        self.widget = widgets.VBox([row, self.board.widget, self.delay, self.status])
        self._examine()
        self.frequency.observe(lambda _: self._refresh(), "value")

    def _found(self) -> Examination:
        design, code, delay = self.board.read()
        frequency = hertz(self.frequency, "Frequency")
        if design and frequency:  # an uploaded board may be for another band
            design = design.replace(frequency=frequency)
        sweep, remarks = self._source, []
        if isinstance(sweep, bytes) and self._read_upload:
            with warnings.catch_warnings(record=True, action="always") as caught:
                sweep = self._read_upload(sweep, self._name)
            remarks = [str(one.message) for one in caught]  # a callback would lose them
        if isinstance(sweep, str | os.PathLike | bytes):
            return examine_file(sweep, design, code, frequency, delay=delay, name=self._name)
        found = examine_sweep(
            sweep.f, sweep.s, design, code, frequency, delay=delay, name=self._name
        )
        return found.with_remarks(remarks)

    def _examine(self) -> None:
        found = self._found()
        self.findings: Examination | None = found
        view = findings_view(found)
        picture = {usual_form(): self._canvas.picture(view, usual_form())}
        self.picture = picture_output(picture, SIZE, _CAPTION, results=view.results)
        self.report = _text(str(found))
        source = self._design.source.name or "the design"
        status = f"{self._name}: {view.results}."
        if not self.board.is_bare:
            status += f" Fitted against the parts above, and the rest of {source}."
        self._say(status)

    def _say(self, text: str) -> None:
        # Entities alone would not stop the widget from typesetting a name's $...$ as maths.
        style = "background: none; font: inherit; white-space: normal"
        self.status.value = f'<code style="{style}">{html.escape(text)}</code>'

    def _take(self, name: str, contents: bytes) -> None:
        self._name, self._source = name, contents
        self._refresh()

    def _refuse(self, message: str) -> None:
        self._say(f"{message} Below is still {self._name}.")

    def _refresh(self) -> None:
        self._say(f"{self._name}: fitting …")
        try:
            self._examine()
        except Exception as error:  # a widget's callback would hide it
            self.findings, self.report = None, _text("")
            self._say(f"{self._name}: not fitted")
            self.picture = (_text if isinstance(error, ValueError) else error_output)(reason(error))
        for replace_picture, replace_report in self._places:
            replace_picture(self.picture)
            replace_report(self.report)

    def _ipython_display_(self) -> None:
        show_controls(self.widget, _HINT)
        picture = show_replaceable(self.picture, self.widget)
        show_caption(_CAPTION)
        self._places.append((picture, show_replaceable(self.report, self.widget, 3)))

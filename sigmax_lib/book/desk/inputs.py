"""What a desk asks of someone at the bench: a file, and the parts and the code on the board."""

import hashlib
import html
import shutil
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import ipywidgets as widgets

from sigmax_lib.book.desk import markup
from sigmax_lib.book.desk.draft import with_unit
from sigmax_lib.designer.files.design.keys import KEYS
from sigmax_lib.designer.files.design.quantities import parse_quantity
from sigmax_lib.designer.files.disk import write_files
from sigmax_lib.designer.model.design import PART_NAMES, Design, Parts
from sigmax_lib.designer.model.tuner import Tuner

OUT = Path("out")
_UPLOADS = OUT / ".uploads"
_KEPT_FOR = 7 * 24 * 3600  # seconds, since a desk in another kernel may still undo to an upload
# Jupyter's server closes its connection to the browser on a message of more than 10 MiB. The
# kernel never hears of it, so the size has to be checked in the browser.
MAX_UPLOAD = 10_000_000
_TOO_LARGE = "too-large/"
# The button's file input is in no document, so it can be met only as it is clicked. A file that is
# too large is swapped for an empty one, whose type tells the size.
_GUARD = f"""window.sigmaxUploadGuard ||= (document.addEventListener("click", (event) => {{
  if (!event.target.closest?.(".sigmax-upload")) return;
  const inputs = HTMLInputElement.prototype;
  inputs.click = function () {{
    delete inputs.click;
    this.addEventListener("change", window.sigmaxUploadGuard, true);
    this.click();
  }};
}}, true), function () {{
  const file = this.files[0];
  if (!(file?.size > {MAX_UPLOAD})) return;
  const standIn = new DataTransfer();
  standIn.items.add(new File([], file.name, {{type: "{_TOO_LARGE}" + file.size}}));
  this.files = standIn.files;
}})"""
_APART = "2px 16px 2px 2px"  # so that a label lies nearest to its own box
_BARE = -1  # in the list of codes, since a dropdown takes None for no choice at all


def text_box(label: str, width: int, placeholder: str = "") -> Any:
    """A box for a value and its unit, which reports when the reader leaves it."""
    return widgets.Text(
        description=label,
        placeholder=placeholder,
        continuous_update=False,
        style={"description_width": "initial"},
        layout={"width": f"{width}px", "margin": _APART},
    )


def checked(box: Any, key: str, label: str) -> str:
    """Mark a box if its entry is wrong, and say why in HTML. A bare number gets its unit."""
    box.value, fault = with_unit(key, box.value), ""
    try:
        if box.value.strip():
            KEYS[key].kind.read(box.value, label)
    except ValueError as error:
        fault = markup.say(str(error), "bad")
    markup.mark(box, "sx-wrong", fault)
    return fault


def hertz(box: Any, label: str) -> float:
    """The frequency in a box, where a bare number is in MHz."""
    return parse_quantity(with_unit("frequency", box.value), "Hz", label)


def keep_upload(name: str, content: bytes) -> Path:
    """Where an uploaded file waits to be saved with its design, so that it outlives the kernel."""
    path = _UPLOADS.absolute() / hashlib.sha256(content).hexdigest()[:8] / Path(name).name
    try:
        write_files({path: content})
    except (OSError, ValueError):  # the desk works in a folder that is read-only too
        path = Path(mkdtemp(prefix="sigmax-"), path.name)
        write_files({path: content})
    return path


def clear_uploads(in_use: str) -> None:
    """Delete the old uploads whose folders `in_use` does not name. A saved design has copies."""
    for folder in _UPLOADS.glob("????????"):  # as `keep_upload` names them
        with suppress(OSError):
            if folder.name not in in_use and time.time() - folder.stat().st_mtime > _KEPT_FOR:
                shutil.rmtree(folder)


class Upload:
    """An upload button. It calls `on_file(name, contents)`, or `on_refusal(message)`.

    `instead` says what to do with a file that is too large to upload.
    """

    def __init__(
        self,
        on_file: Callable[[str, bytes], None],
        on_refusal: Callable[[str], None],
        label: str = "Upload a sweep",
        instead: str = "Save the sweep with fewer points.",
    ) -> None:
        self._on_file, self._on_refusal, self._instead = on_file, on_refusal, instead
        self.button = widgets.FileUpload(
            description=label, layout={"width": "190px", "margin": _APART}
        )
        self.button.add_class("sigmax-upload")
        self.button.tooltip = f"A file of up to {MAX_UPLOAD / 1e6:g} MB"
        script = f'<style onload="{html.escape(_GUARD)}"></style>'
        guard = widgets.HTML(script, layout={"display": "none"})
        self.widget = widgets.HBox([self.button, guard], layout={"flex": "none"})
        self.button.observe(self._take, "value")

    def _take(self, change: Any) -> None:
        if not (files := change["new"]):
            return
        if isinstance(files, dict):  # ipywidgets 7
            files = [one | one["metadata"] for one in files.values()]
        else:
            self.button.value = ()  # or the same file, uploaded again, would be no change
        name, kind = str(files[-1]["name"]), str(files[-1].get("type"))
        if kind.startswith(_TOO_LARGE):
            megabytes = int(kind.removeprefix(_TOO_LARGE)) / 1e6
            self._on_refusal(
                f"{name} is too large to upload: it has {megabytes:.1f} MB, and Jupyter takes "
                f"{MAX_UPLOAD / 1e6:g} MB at most. {self._instead}"
            )
        else:
            self._on_file(name, bytes(files[-1]["content"]))


class BoardFields:
    """What was measured: a board on a code with its four capacitors, or a bare loop.

    A change calls `on_change()`. `delay` shows only for a bare loop, and is no part of `widget`.
    """

    def __init__(self, design: Design, code: int | None, on_change: Callable[[], None]) -> None:
        self._on_change, self._showing = on_change, False
        self.parts = {name: text_box(name.upper(), 112, "pF") for name in PART_NAMES}
        self.delay = text_box("Line before it", 235, "one way, in ps")
        self.code = widgets.Dropdown(
            description="Measured",
            style={"description_width": "initial"},
            layout={"width": "220px", "margin": _APART},
        )
        self.widget = widgets.HBox([self.code, *self.parts.values()], layout={"flex_flow": "wrap"})
        self.show(design, code)
        for control in self.code, self.delay, *self.parts.values():
            control.observe(self._changed, "value")

    @property
    def is_bare(self) -> bool:
        """Whether the reader chose a bare loop."""
        return bool(self.code.value == _BARE)

    def show(self, design: Design, code: int | None) -> None:
        """Take over a design's parts and tuner, without calling `on_change`.

        With no `code` it is a bare loop, unless the design's own code is fixed or it has no tuner.
        """
        tuner, self.design = design.tuner, design
        with self._quietly():
            if code is None:
                code = _BARE if tuner.present and tuner.code is None else tuner.start_code
            else:
                tuner.capacitance(code)  # refuses a code that the bank does not have
            codes = [(f"the board, code {k}", k) for k in range(tuner.top_code + 1)]
            boards = codes if tuner.present else [("the board", 0)]
            self.code.options = [("a bare loop", _BARE), *boards]
            self.code.value = code
            for name, box in self.parts.items():
                value = getattr(design.parts, name)
                box.value = "" if value is None else KEYS[f"parts.{name}"].kind.write(value)

    @property
    def entries(self) -> dict[str, Any]:
        """What stands in the boxes, right or wrong, and how many codes are on offer."""
        tuner = self.design.tuner
        typed = {name: box.value for name, box in self.parts.items()} | {"delay": self.delay.value}
        return typed | {"code": self.code.value, "codes": tuner.codes if tuner.present else 0}

    def restore(self, entries: Mapping[str, Any]) -> None:
        """Put `entries` back, without calling `on_change`."""
        tuner = Tuner(codes=entries["codes"]) if entries["codes"] else Tuner("none")
        self.show(self.design.replace(tuner=tuner), None)
        with self._quietly():
            for name, box in (self.parts | {"delay": self.delay, "code": self.code}).items():
                box.value = entries[name]

    def faults(self) -> str:
        """Mark each box whose entry is wrong, and say why in HTML."""
        with self._quietly():
            of_parts = [checked(box, f"parts.{n}", n.upper()) for n, box in self.parts.items()]
            of_delay = checked(self.delay, "loop.delay", self.delay.description)
        return of_delay if self.is_bare else "".join(of_parts)

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        self._showing = True
        try:
            yield
            self._offer_boxes()
        finally:
            self._showing = False

    def read(self) -> tuple[Design | None, int | None, float | None]:
        """The design with the typed parts, the code, and the delay; None where one has no place."""
        if self.is_bare:
            line = with_unit("loop.delay", self.delay.value).strip()
            return None, None, parse_quantity(line, "s", "The line") if line else None
        values = {}
        for name, box in self.parts.items():
            key, label = f"parts.{name}", name.upper()
            if not box.value.strip():
                raise ValueError(f"{label} is empty. Type the value that is soldered, in pF.")
            values[name] = KEYS[key].kind.read(with_unit(key, box.value), label)
        code = self.code.value if self.design.tuner.present else None
        return self.design.replace(parts=Parts(**values)), code, None

    def _offer_boxes(self) -> None:
        self.delay.layout.display = None if self.is_bare else "none"
        for box in self.parts.values():
            box.disabled = self.is_bare

    def _changed(self, _change: Any) -> None:
        if not self._showing:
            self._offer_boxes()
            self._on_change()

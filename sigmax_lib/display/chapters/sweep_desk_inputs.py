"""What a desk asks of someone at the bench: a file, and the parts and the code on the board."""

import html
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from sigmax_lib.design.spec import PART_NAMES, Design, Parts
from sigmax_lib.files.design.keys import KEYS
from sigmax_lib.files.design.quantities import quantity_text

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


def with_unit(text: str, unit: str) -> str:
    """What was typed, with the box's own unit if it names none."""
    return (
        f"{text.strip()} {unit}"
        if text.strip()[-1:].isdigit() and "p" not in text.lower()
        else text
    )


class SweepUpload:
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
    """The four capacitors as they are soldered, and the code. A change calls `on_change()`.

    With `or_bare`, the list of codes also offers a bare loop, which `code` None then selects.
    """

    def __init__(
        self,
        design: Design,
        code: int | None,
        on_change: Callable[[], None],
        *,
        or_bare: bool = False,
    ) -> None:
        self._on_change, self._or_bare, self._showing = on_change, or_bare, False
        self.parts = {name: text_box(name.upper(), 112, "pF") for name in PART_NAMES}
        self.code = widgets.Dropdown(
            description="It is of" if or_bare else "Held on",
            style={"description_width": "initial"},
            layout={"width": "220px" if or_bare else "160px", "margin": _APART},
        )
        self.widget = widgets.HBox([self.code, *self.parts.values()], layout={"flex_flow": "wrap"})
        self.show(design, code)
        for control in self.code, *self.parts.values():
            control.observe(self._changed, "value")

    @property
    def is_bare(self) -> bool:
        """Whether the reader chose a bare loop."""
        return bool(self.code.value == _BARE)

    def show(self, design: Design, code: int | None) -> None:
        """Take over a design's parts and tuner, without calling `on_change`."""
        tuner, self._design, self._showing = design.tuner, design, True
        try:
            if code is not None:
                tuner.capacitance(code)  # refuses a code that the bank does not have
            lead = "the board, " * self._or_bare
            codes = [(f"{lead}code {k}", k) for k in range(tuner.top_code + 1)]
            bare = [("a bare loop", _BARE)] * self._or_bare
            self.code.options = bare + (codes if tuner.present else [("the board", 0)])
            is_bare = self._or_bare and tuner.present and tuner.code is None
            self.code.value = code if code is not None else _BARE if is_bare else tuner.start_code
            self.code.layout.display = None if tuner.present or self._or_bare else "none"
            for name, box in self.parts.items():
                value = getattr(design.parts, name)
                box.value = "" if value is None else quantity_text(value, "F")
                box.disabled = self.is_bare
        finally:
            self._showing = False

    def read(self) -> tuple[Design, int | None]:
        """The design with the typed parts, and the code: None with no tuner."""
        values = {}
        for name, box in self.parts.items():
            if not box.value.strip():
                raise ValueError(
                    f"{name.upper()} is empty. Type the value that is soldered, in pF."
                )
            values[name] = KEYS[f"parts.{name}"].kind.read(with_unit(box.value, "pF"), name.upper())
        has_code = self._design.tuner.present and not self.is_bare
        return self._design.replace(parts=Parts(**values)), self.code.value if has_code else None

    def _changed(self, _change: Any) -> None:
        if not self._showing:
            for box in self.parts.values():
                box.disabled = self.is_bare
            self._on_change()

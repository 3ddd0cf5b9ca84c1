"""Pictures and captions as notebook outputs, marked so that an export can set them as figures."""

import base64
import html
import os
import re
from collections.abc import Callable
from typing import Any, TypeAlias

import ipywidgets as widgets
from IPython.core.getipython import get_ipython
from IPython.display import display

Output: TypeAlias = tuple[dict[str, Any], dict[str, Any]]  # its data and its metadata
SCREEN_ONLY = {"sigmax": {"screen_only": True}}  # the metadata of what an export leaves out
_WIDGET = "application/vnd.jupyter.widget-view+json"
# JupyterLab saves a widget's name but not the widget, and later shows "model not found" for it.
# So the words get an output of their own: a live widget hides them, and they hide a dead one.
_WORDS_OR_WIDGET = """<style>
.jp-OutputArea-child:has(.sigmax-asleep):has(+ * .jp-OutputArea-output > .jupyter-widgets),
.jp-OutputArea-child:has(.sigmax-asleep) + :not(:has(.jp-OutputArea-output > .jupyter-widgets))
{ display: none; }
</style>"""


def printing() -> bool:
    """Whether the notebook is being run for an export, which wants vector pictures."""
    return os.environ.get("SIGMAX_PRINT") == "1"


def _request(part: str) -> dict[str, Any]:
    """A part of the message that asked for this cell to be run."""
    return dict((getattr(get_ipython(), "parent_header", None) or {}).get(part, {}))


def in_jupyterlab() -> bool:
    """Whether JupyterLab asked for this cell to be run."""
    return "deletedCells" in _request("metadata")  # a key of JupyterLab's own


def browser_page() -> str | None:
    """Names the opening of a notebook in JupyterLab from which the present message comes."""
    return _request("header").get("session")


def _in_voila() -> bool:
    return os.environ.get("SERVER_SOFTWARE", "").startswith("voila") and not printing()


def pixel_ratio() -> int:
    """A picture's pixels to each of the page's: 2, to be sharp on any screen.

    It is 1 when a program runs the notebook with nobody at the keyboard, to keep its file small.
    """
    return 2 if _request("content").get("allow_stdin", True) or _in_voila() else 1


def picture_output(
    picture: bytes, size: tuple[int, int], caption: str, settings: str = "", results: str = ""
) -> Output:
    """An SVG when printing, else a PNG. Its text form holds the numbers, where nbval sees them."""
    words = {"caption": caption, "settings": settings, "results": results}
    text = "\n".join(filter(None, words.values()))
    if printing():
        return {"image/svg+xml": picture.decode(), "text/plain": text}, {"sigmax": words}
    # With its size known beforehand, a new picture does not make the page jump.
    shape = {"width": size[0], "height": size[1]}
    data = {"image/png": base64.b64encode(picture).decode(), "text/plain": text}
    return data, {"sigmax": words, "image/png": shape}


def error_output(message: str) -> Output:
    """A failure that would otherwise go unseen, shown where the picture was."""
    return {"text/plain": message}, {"sigmax": {"error": message}}


def show_replaceable(output: Output) -> Callable[[Output], None]:
    """Show a picture or a text, and return the function that puts another in its place."""
    if not _in_voila():
        handle = display(output[0], raw=True, metadata=output[1], display_id=True)
        return lambda new: handle.update(new[0], raw=True, metadata=new[1])
    place = widgets.Output()  # Voilà ignores display ids

    def replace(new: Output) -> None:
        place.outputs = ({"output_type": "display_data", "data": new[0], "metadata": new[1]},)

    replace(output)
    display(place)
    return replace


def show_controls(widget: Any, hint: str, results: str = "") -> None:
    """Widgets, with the words that stand in for them wherever no kernel runs."""
    words = {
        "text/plain": f"{hint}\n{results}".strip(),
        "text/html": f"<p><i>{hint}</i><br>{html.escape(results)}</p>",
    }
    if in_jupyterlab():
        # Without the results: the picture that is saved may be that of other settings.
        line = f'{_WORDS_OR_WIDGET}<p class="sigmax-asleep"><i>{hint}</i></p>'
        display({"text/plain": hint, "text/html": line}, raw=True, metadata=SCREEN_ONLY)
        words = {"text/plain": ""}
    view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    display({_WIDGET: view} | words, raw=True, metadata=SCREEN_ONLY)


def show_caption(caption: str) -> None:
    """The caption on screen. An export takes it from the picture instead."""
    text = re.sub(r"^(Figures? [\w. ]+?\.)(?= )", r"<b>\1</b>", html.escape(caption))
    data = {"text/html": f'<p style="max-width: 760px">{text}</p>', "text/plain": caption}
    display(data, raw=True, metadata=SCREEN_ONLY)

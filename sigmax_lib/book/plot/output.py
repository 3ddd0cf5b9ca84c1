"""Pictures, captions and folded solutions as notebook outputs, marked for the export."""

import base64
import html
import io
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from typing import Any, Literal, TypeAlias

import ipywidgets as widgets
from IPython.core.getipython import get_ipython
from IPython.display import display

Form: TypeAlias = Literal["svg", "png"]
Output: TypeAlias = tuple[dict[str, Any], dict[str, Any]]  # its data and its metadata
SCREEN_ONLY = {"sigmax": {"screen_only": True}}  # the metadata of what an export leaves out
FITS_THE_PAGE = "display: block; max-width: 100%; height: auto"
_SVG, _PNG = "image/svg+xml", "image/png"
_WIDGET = "application/vnd.jupyter.widget-view+json"
# JupyterLab saves a widget's name but not the widget, and later shows "model not found" for it.
# So the words get an output of their own: a live widget hides them, and they hide a dead one.
# Each selector names its elements, so that a redraw gives the browser little to check again.
_OUTPUT, _HOLDS = ".jp-OutputArea-child", "> .jp-OutputArea-output >"
_WORDS = f"{_OUTPUT}:has({_HOLDS} .sigmax-asleep)"
_ALIVE = ".jupyter-widgets:not(.jupyter-widgets-disconnected)"  # a restart disconnects them
_WORDS_OR_WIDGET = f"""<style>
{_WORDS}:has(+ {_OUTPUT} {_HOLDS} {_ALIVE}),
{_WORDS} + {_OUTPUT}:not(:has({_HOLDS} {_ALIVE})) {{ display: none; }}
</style>"""


def printing() -> bool:
    """Whether the notebook is being run for an export, which wants vector pictures."""
    return os.environ.get("SIGMAX_PRINT") == "1"


def _request(part: str) -> dict[str, Any]:
    """A part of the message that asked for this cell to be run."""
    return dict((getattr(get_ipython(), "parent_header", None) or {}).get(part, {}))


def in_jupyterlab() -> bool:
    """Whether JupyterLab has asked for this cell to be run."""
    return "deletedCells" in _request("metadata")  # a key of JupyterLab's own


def usual_form() -> Form:
    """Vectors for an export, and otherwise a PNG, which even an untrusted notebook shows."""
    return "svg" if printing() else "png"


def _in_voila() -> bool:
    return os.environ.get("SERVER_SOFTWARE", "").startswith("voila") and not printing()


def pixel_ratio() -> int:
    """A picture's pixels to each of the page's: 2, to be sharp on any screen.

    It is 1 when a program runs the notebook with nobody at the keyboard, to keep its file small.
    """
    return 2 if _request("content").get("allow_stdin", True) or _in_voila() else 1


def picture_output(
    pictures: Mapping[Form, bytes],
    size: tuple[int, int],
    caption: str,
    settings: str = "",
    results: str = "",
) -> Output:
    """One picture in one or both forms. Its text form holds the numbers, where nbval sees them."""
    words = {"caption": caption, "settings": settings, "results": results}
    data = {"text/plain": "\n".join(filter(None, words.values()))}
    metadata: dict[str, Any] = {"sigmax": words}
    if "svg" in pictures:
        data[_SVG] = pictures["svg"].decode()
    if "png" in pictures:
        data[_PNG] = base64.b64encode(pictures["png"]).decode()
        # With its size known beforehand, a new picture does not make the page jump.
        metadata[_PNG] = {"width": size[0], "height": size[1]}
    return data, metadata


def error_output(message: str) -> Output:
    """A failure that would otherwise go unseen, shown where the picture was."""
    return {"text/plain": message}, {"sigmax": {"error": message}}


def show_replaceable(output: Output, box: Any = None, place: int = 1) -> Callable[[Output], None]:
    """Show a picture or a text, and return the function that puts another in its place.

    In two cases a widget in `box` stands in for this output, which lies `place` outputs below it.
    One is an SVG, which only a widget can replace without a flicker. The other is a notebook that
    is opened again while its kernel runs, and so finds its widgets but not its display ids.
    """
    if _in_voila():  # which ignores display ids
        display(widget := _StandIn(output, place))
        return widget.show
    handle = display(output[0], raw=True, metadata=output[1], display_id=True)
    watched, opening = box is not None and in_jupyterlab(), _request("header").get("session")

    def replace(new: Output) -> None:
        data, metadata = new
        if watched:
            # A figure that is shown twice has one box, and so one stand-in.
            stand_ins = [one for one in box.children if isinstance(one, _StandIn)]
            if stand_in := next((one for one in stand_ins if one.place == place), None):
                stand_in.show(new)
            elif _SVG in data or _request("header").get("session") != opening:
                box.children += (_hiding(place), _StandIn(new, place))
        if _PNG in data or _SVG not in data:  # the notebook's file needs only the PNG
            kept = {form: one for form, one in data.items() if form != _SVG}
            handle.update(kept, raw=True, metadata=metadata)

    return replace


class _StandIn(widgets.HTML):  # type: ignore[misc]
    """An output as a widget, with the same margin."""

    def __init__(self, output: Output, place: int) -> None:
        super().__init__(_as_html(output), layout={"margin": "0 0 3px"})
        self.place = place
        self.add_class(f"sigmax-covers-{place}")

    def show(self, output: Output) -> None:
        self.value = _as_html(output)


def _hiding(place: int) -> Any:
    """The style that hides an output for as long as its stand-in is alive."""
    covering = f"{_OUTPUT}:has({_HOLDS} {_ALIVE} .sigmax-covers-{place})"
    covered = " + ".join([covering, *[_OUTPUT] * place])
    style = f"<style>{covered} {{ display: none; }}</style>"
    return widgets.HTML(style, layout={"display": "none"})


def _as_html(output: Output) -> str:
    data, metadata = output
    if _SVG in data:
        return str(data[_SVG])
    if _PNG in data:
        width, height = metadata[_PNG]["width"], metadata[_PNG]["height"]
        source = f"data:{_PNG};base64,{data[_PNG]}"
        return f'<img src="{source}" width="{width}" height="{height}" style="{FITS_THE_PAGE}">'
    return f'<pre style="line-height: normal">{html.escape(data["text/plain"])}</pre>'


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


@contextmanager
def folded() -> Iterator[None]:
    """A `with` block whose printed text stays behind a click, even after Run All Cells.

    In an export, and outside a notebook, the text is shown as it is.

    Examples
    --------
    >>> from sigmax_lib.display import folded
    >>> with folded():
    ...     print("35.9 pF")
    35.9 pF
    """
    if printing() or get_ipython() is None:
        yield
        return
    with redirect_stdout(io.StringIO()) as printed:
        yield
    text = printed.getvalue().rstrip()
    page = f"<details><summary>Show the result</summary><pre>{html.escape(text)}</pre></details>"
    display({"text/html": page, "text/plain": text}, raw=True)

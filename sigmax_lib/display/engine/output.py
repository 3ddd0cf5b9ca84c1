"""Pictures and captions as notebook outputs, marked so that an export can set them as figures."""

import base64
import html
import os
import re
from typing import Any, TypeAlias

from IPython.display import display

Output: TypeAlias = tuple[dict[str, Any], dict[str, Any]]  # its data and its metadata
SCREEN_ONLY = {"sigmax": {"screen_only": True}}  # the metadata of what an export leaves out


def printing() -> bool:
    """Whether the notebook is being run for an export, which wants vector pictures."""
    return os.environ.get("SIGMAX_PRINT") == "1"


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


def show_controls(widget: Any, hint: str, results: str = "") -> None:
    """Widgets, with the words that stand in for them wherever no kernel runs."""
    words = {
        "text/plain": f"{hint}\n{results}".strip(),
        "text/html": f"<p><i>{hint}</i><br>{html.escape(results)}</p>",
    }
    display(widget._repr_mimebundle_() | words, raw=True, metadata=SCREEN_ONLY)


def show_caption(caption: str) -> None:
    """The caption on screen. An export takes it from the picture instead."""
    text = re.sub(r"^(Figures? [\w. ]+?\.)(?= )", r"<b>\1</b>", html.escape(caption))
    data = {"text/html": f'<p style="max-width: 760px">{text}</p>', "text/plain": caption}
    display(data, raw=True, metadata=SCREEN_ONLY)

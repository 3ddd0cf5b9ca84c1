"""The desk's HTML and its boxes. All text is escaped here, and the colours are the theme's."""

import base64
from collections.abc import Callable, Iterable, Mapping
from html import escape
from pathlib import Path
from typing import Any, Literal

import ipywidgets as widgets

from sigmax_lib.book.desk.draft import in_labels
from sigmax_lib.book.plot.canvas import print_view
from sigmax_lib.book.plot.plot import View
from sigmax_lib.designer.table import Block, Section, Table

Tone = Literal["plain", "quiet", "good", "warn", "bad"]

STYLE = f"<style>{Path(__file__).with_name('desk.css').read_text(encoding='utf-8')}</style>"


def say(sentence: str, tone: Tone = "plain") -> str:
    """A paragraph, or nothing."""
    return f'<p class="sx-{tone}">{escape(sentence)}</p>' if sentence else ""


def heading(words: str) -> str:
    return f"<h4>{escape(words)}</h4>" if words else ""


def facts(lead: str, values: Mapping[str, str]) -> str:
    """Values on one line, each under its label, after some HTML."""
    cells = (
        f"<div><small>{escape(name)}</small>{escape(one)}</div>" for name, one in values.items()
    )
    return f'<div class="sx-facts">{lead}{"".join(cells)}</div>'


def table(content: Table) -> str:
    """A table under its title; nothing if it is empty."""
    return heading(content.title) + content.html() if content.rows else ""


def sections(contents: Iterable[Section]) -> str:
    """Sections of a result, with the form's labels where they name keys of the design file."""
    worded = (Section(one.title, *map(_worded, one.blocks), tone=one.tone) for one in contents)
    return "".join(one.html() for one in worded)


def _worded(block: Block) -> Block:
    if isinstance(block, dict):
        return {name: in_labels(words) for name, words in block.items()}
    if isinstance(block, list):
        return [in_labels(point) for point in block]
    return in_labels(block) if isinstance(block, str) else block


def faded(content: str, stale: bool) -> str:
    return f'<div class="sx-stale">{content}</div>' if stale and content else content


def data_address(content: bytes, kind: str) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def image(png: bytes, width: int, description: str) -> str:
    return (
        f'<img src="{data_address(png, "image/png")}" width="{width}" alt="{escape(description)}">'
    )


def picture(view: View, size: tuple[int, int], description: str) -> str:
    return image(print_view(view, size, "png"), size[0], description)


def styled(widget: Any, classes: str) -> Any:
    for name in classes.split():
        widget.add_class(name)
    return widget


def column(*children: Any, classes: str = "") -> Any:
    return styled(widgets.VBox(children), classes)


def row(*children: Any, classes: str = "sx-row") -> Any:
    return styled(widgets.HBox(children), classes)


def page(*columns: Any) -> Any:
    """Columns that fill a tab, and each scroll by itself."""
    return row(*columns, classes="sx-page sx-columns")


def button(label: str, press: Callable[[], object], primary: bool = False) -> Any:
    made = widgets.Button(description=label, button_style="primary" if primary else "")
    made.on_click(lambda _: press())
    return made


def reveal(widget: Any, shown: object) -> None:
    """Show or hide a widget, which keeps its place and its value."""
    mark(widget, "sx-off", not shown)


def mark(widget: Any, name: str, marked: object) -> None:
    """Give a widget a class of the style sheet, or take it away."""
    (widget.add_class if marked else widget.remove_class)(name)

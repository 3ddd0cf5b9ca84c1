"""Users' text, made safe to put into a terminal, a file or Markdown."""

import re
import string
import textwrap
import unicodedata

# JupyterLab looks for `$`, `\(` and `@@` after Markdown has removed the escapes, but not across
# elements.
_ESCAPES = {ord(sign): f"\\{sign}" for sign in string.punctuation} | {
    ord(sign): f"<span>&#{ord(sign)};</span>" for sign in "$\\@"
}
_UNPRINTABLE = {"Cc", "Cs"}  # control codes, and what is left of a file name's undecodable bytes
_STEERING = _UNPRINTABLE | {"Cf"}  # and the marks that turn the direction of writing


def one_line(text: str) -> str:
    """Users' text on one line, in which nothing can steer a terminal or start a statement."""
    spaced = " ".join(text.split())
    return "".join("?" if unicodedata.category(sign) in _STEERING else sign for sign in spaced)


def wrapped(text: str, width: int, first: str, rest: str) -> str:
    """`one_line`, broken for a terminal. `first` and `rest` are what its lines begin with."""
    return textwrap.fill(
        one_line(text), width, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def markdown_text(text: str) -> str:
    """Markdown that shows `text` as it is, on one line: in a heading, a table or a sentence.

    It reads the same in JupyterLab, HTML and PDF. Each run of white space becomes one space.
    """
    line = re.sub(r"\s+", " ", text).strip()
    printable = ("\ufffd" if unicodedata.category(c) in _UNPRINTABLE else c for c in line)
    return "".join(printable).translate(_ESCAPES)

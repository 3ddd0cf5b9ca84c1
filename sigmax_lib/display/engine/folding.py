"""Keeping a worked solution's result out of sight."""

import html
import io
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

from IPython.core.getipython import get_ipython
from IPython.display import display

from sigmax_lib.display.engine.output import printing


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

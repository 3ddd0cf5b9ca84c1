"""Keeping a worked solution's result out of sight."""

import html
import io
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

from IPython.display import display

from sigmax_lib.display.engine.output import printing


@contextmanager
def folded() -> Iterator[None]:
    """Show what is printed inside behind a click. JupyterLab unfolds any output that it runs."""
    if printing():
        yield
        return
    with redirect_stdout(io.StringIO()) as printed:
        yield
    text = printed.getvalue().rstrip()
    page = f"<details><summary>Show the result</summary><pre>{html.escape(text)}</pre></details>"
    display({"text/html": page, "text/plain": text}, raw=True)

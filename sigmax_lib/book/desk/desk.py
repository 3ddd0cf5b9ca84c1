"""The desk as a whole: a bar with the result in brief, over a tab for each of the five steps."""

import os
import secrets
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets
from IPython.core.getipython import get_ipython
from IPython.display import display

from sigmax_lib.book.charts.board_drawing import board_figure
from sigmax_lib.book.desk import markup
from sigmax_lib.book.desk.bench_page import BenchPage
from sigmax_lib.book.desk.draft import LABELS, ON_BOARD, SOLVED, WITH_RADIO, Draft
from sigmax_lib.book.desk.form import FormPage
from sigmax_lib.book.desk.inputs import OUT, Upload, clear_uploads
from sigmax_lib.book.desk.result_page import ComparePage, ResultPage, facts
from sigmax_lib.book.desk.save_page import SavePage
from sigmax_lib.book.desk.state import State, reason
from sigmax_lib.book.plot.output import pixel_ratio, printing, show_controls
from sigmax_lib.designer.parts.verdict import assess
from sigmax_lib.designer.text import one_line

HINT = "To bring the desk to life, choose Run ▸ Run All Cells."
MEMORY = OUT / ".desk.json"
STEPS = ("1  Design", "2  Result", "3  Fix and compare", "4  First board", "5  Save")
START = Draft(
    {
        "title": "My key fob",
        "frequency": "433.92 MHz",
        "power": "5 dBm",
        "outline": ON_BOARD,
        "numbers": SOLVED,
        "radio": WITH_RADIO,
        "loop.width": "25 mm",
        "loop.height": "15 mm",
        "loop.trace_width": "1 mm",
        "loop.r_extra": "1 ohm",
        "board.pour": "28 mm; 26 mm",
        "board.cell": "CR2032",
        "board.cell_offset": "-22 mm",
        "parts.prefer": "margin",
        "radio.rules": "EN 300 220",
    }
)
_OLD_WIDGETS = (
    f"The desk needs ipywidgets 8, and this is {widgets.__version__}. "
    "Run `%pip install -U ipywidgets` in a cell, restart the kernel and reload the page."
)
_STALE = "The form has changed since this result. Press Calculate."
_SOLVED_AGAIN = "The fitted loop had another shape or frequency, so the loop is calculated again."


def _openable() -> list[tuple[str, Path | Draft | str]]:
    """The user's design files, then the examples."""
    own = sorted([*Path().glob("*.toml"), *OUT.glob("*/*.toml")])
    return [
        ("Open a design …", ""),
        ("A new design", START),
        *((one_line(path.as_posix()), path) for path in own),
        *(
            (f"Example: {one_line(path.stem)}", path)
            for path in sorted(Path("data").glob("*.toml"))
        ),
    ]


class Desk:
    """`state` holds the entries and the results, and each page is a view of it."""

    def __init__(self, draft: Draft = START, memory: Path | None = None) -> None:
        self.state = state = State(draft, memory)
        if memory:
            clear_uploads(in_use=f"{state.draft.entries} {state.notes}")
        self.form, self.result, self.compare = (
            FormPage(state, self._refuse),
            ResultPage(state),
            ComparePage(state),
        )
        self.bench, self.save = BenchPage(state), SavePage(state)
        self._pages: list[Any] = [self.form, self.result, self.compare, self.bench, self.save]
        self.tabs = widgets.Tab([page.widget for page in self._pages], titles=STEPS)
        self.opener = widgets.Dropdown(options=_openable(), layout={"width": "170px"})
        self.opener.observe(self._picked, "value")
        self.upload = Upload(
            lambda name, data: self._open(partial(Draft.parse, data, name)),
            self._refuse,
            "Upload a design",
            "Check that it is the design file.",
        )
        self.undo = markup.button("Undo", state.undo)
        self.calculate = markup.button("Calculate", self._calculate, primary=True)
        self.summary, self.notice = widgets.HTML(), widgets.HTML()
        self._refused: tuple[Draft | None, str] = (None, "")  # a file, while this draft stands
        self._asked_for: Draft | None = None  # what Calculate was last pressed for
        self.widget = markup.column(
            markup.row(
                self.opener,
                self.upload.widget,
                self.undo,
                self.calculate,
                state.calculating.widget,
                markup.styled(self.notice, "sx-notice"),
                classes="sx-top",
            ),
            markup.styled(self.summary, "sx-bar"),
            markup.styled(self.tabs, "sx-tabs"),
            markup.styled(widgets.HTML(markup.STYLE), "sx-off"),
            classes="sx-desk",
        )
        state.views.append(self._show)
        state.take(state.draft)
        state.calculate()
        self.bench.examine()

    def wait(self) -> None:
        """Return when all work has ended."""
        state = self.state
        for worker in state.reading, state.calculating, self.bench.worker, self.save.worker:
            worker.wait()

    def _picked(self, change: Any) -> None:
        if isinstance(picked := change["new"], Path | Draft):
            self.opener.index = 0
            self._open(partial(Draft.read, picked) if isinstance(picked, Path) else lambda: picked)

    def _open(self, read: Callable[[], Draft]) -> None:
        try:
            draft = read()
        except Exception as error:
            self._refuse(reason(error))
        else:
            self._refused = None, ""
            self.bench.forget()
            self.state.take(replace(draft, identity=secrets.token_hex(4)))
            self.state.calculate()

    def _refuse(self, message: str) -> None:
        self._refused = self.state.draft, message
        self.state.refresh()

    def _calculate(self) -> None:
        self._refused = None, ""
        with self.state.lock:
            self.state.calculate()
            self._asked_for = self.state.draft
            if self.tabs.selected_index == 0 and not self.state.errors:
                self.tabs.selected_index = 1
            self._lead_to_fault()

    def _lead_to_fault(self) -> None:
        """Some faults show only once the loop is solved, well after Calculate was pressed."""
        if self._asked_for is self.state.draft and self.state.errors:
            self._asked_for = None
            self.tabs.selected_index = 0
            self.form.show_fault()

    def _show(self) -> None:
        state = self.state
        self._lead_to_fault()
        self.undo.disabled = not state.earlier
        self.summary.value = (
            markup.faded(facts(state.shown.result), state.stale) if state.shown else ""
        )
        self.notice.value = self._notice()
        if (options := tuple(_openable())) != self.opener.options:
            self.opener.options = options
        for page in self._pages:
            try:
                page.show()
            except Exception as error:
                self.notice.value = markup.say(reason(error), "bad")

    def _notice(self) -> str:
        state, (about, refusal) = self.state, self._refused
        if about is state.draft:
            return markup.say(refusal, "bad")
        if "" in state.errors:
            return markup.say(state.errors[""], "bad")
        if state.errors:
            marked = ", ".join(f"“{LABELS[key]}”" for key in state.errors)
            return markup.say(f"Check {marked}.", "bad")
        is_due = state.stale and not state.calculating.busy
        if state.draft.fit_is_outdated:
            return markup.say(
                f"{_SOLVED_AGAIN} Press Calculate." if is_due else _SOLVED_AGAIN, "warn"
            )
        return markup.say(_STALE, "warn") if is_due else ""


@cache
def _desk_in(folder: str) -> Desk:
    """One desk for as long as the kernel runs, so that running its cell again loses nothing."""
    return Desk(START, Path(folder, MEMORY))


def design_desk() -> None:
    """Show the design desk: from a loop's dimensions to its parts, its first board and its report.

    It keeps what was entered when its cell is run again, and when the kernel is restarted.
    With nobody at the keyboard, as in an export, it shows the example that the desk starts from.

    Examples
    --------
    >>> design_desk()  # doctest: +ELLIPSIS
    {...To bring the desk to life...PROVISIONAL PASS...
    """
    if get_ipython() is None or printing() or pixel_ratio() == 1:
        show_controls(widgets.Box(), HINT)
        design = START.design()
        display(board_figure(design, "Figure 15.1. The board that the desk starts from."))
        display(assess(design))
    elif int(widgets.__version__.partition(".")[0]) < 8:
        print(_OLD_WIDGETS)
    else:
        show_controls(_desk_in(os.getcwd()).widget, HINT)  # noqa: PTH109

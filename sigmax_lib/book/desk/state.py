"""What all of the desk's pages look at: the draft, its faults, and what was calculated from it."""

import html
import json
import logging
import threading
import traceback
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from sigmax_lib.book.desk import markup
from sigmax_lib.book.desk.draft import LABELS, Draft, in_labels
from sigmax_lib.designer.antenna.pcb import Pcb
from sigmax_lib.designer.files.design.keys import key_named
from sigmax_lib.designer.files.design.loop import board_in
from sigmax_lib.designer.files.disk import write_files
from sigmax_lib.designer.model.design import Design
from sigmax_lib.designer.model.loop import PROGRESS
from sigmax_lib.designer.parts.verdict import Assessment, assess
from sigmax_lib.equations.values import InputError


def reason(error: Exception) -> str:
    """A failure as a sentence. A thread or a widget's callback would otherwise hide it."""
    if isinstance(error, ValueError):
        return str(error)
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return f"{place}{error.strerror or error}."
    return f"The desk itself failed. {''.join(traceback.format_exception_only(error)).strip()}"


class StoppedError(Exception):
    """The job was stopped, or a later one has taken its place."""


# A job calls this with what it is doing, and the share that is done or None. It may raise.
Step = Callable[[str, float | None], None]


_running = threading.local()  # the `step` of this thread's job


def _pass_on(record: logging.LogRecord) -> bool:
    """What the solver says of its progress becomes a step of the job that it works for."""
    if step := getattr(_running, "step", None):
        step(record.getMessage(), None)
    return step is None


class Worker:
    """Runs one job at a time, and only the latest counts. `widget` shows its progress."""

    def __init__(self, changed: Callable[[], None]) -> None:
        PROGRESS.setLevel(logging.INFO)
        PROGRESS.addFilter(_pass_on)
        self._changed, self._turn = changed, threading.Lock()
        self._latest: object = None  # a ticket for each job
        self._ended: object = None
        self._thread: threading.Thread | None = None
        self.line = widgets.HTML()
        self.widget = markup.row(self.line, markup.button("Stop", self.stop))
        markup.reveal(self.widget, False)

    @property
    def busy(self) -> bool:
        return self._latest not in (None, self._ended)

    def start(self, job: Callable[[Step], None], failed: Callable[[Exception], None]) -> None:
        """`failed` is given what the job raises."""
        self._latest = ticket = object()

        def step(doing: str, share: float | None) -> None:
            if self._latest is not ticket:
                raise StoppedError
            value = "" if share is None else f' value="{share:.2f}"'
            self.line.value = f"<progress{value}></progress>{html.escape(doing)}"

        def run() -> None:
            _running.step = step
            with self._turn, suppress(StoppedError):
                try:
                    step("Starting", None)
                    job(step)
                except Exception as error:
                    step("", None)  # a stopped job's failure is of no interest
                    failed(error)
                finally:
                    if self._latest is ticket:
                        self._ended = ticket
                        self._announce()

        step("Starting", None)
        self._announce()
        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        self._thread = thread  # only now can another thread wait for it

    def stop(self) -> None:
        """The job ends at its next step."""
        self._latest = None
        self._announce()

    def wait(self) -> None:
        """Return when the latest job has ended."""
        if self._thread:
            self._thread.join()

    def _announce(self) -> None:
        markup.reveal(self.widget, self.busy)
        self._changed()


_KEPT = 12  # results, to compare and to go back to


@dataclass(eq=False)
class Calculation:
    """A result, and the entries that gave it."""

    number: int
    draft: Draft
    result: Assessment

    @property
    def label(self) -> str:
        return f"No. {self.number}: {self.draft.title}"


class State:
    """Each of `views` is called after every change.

    `memory` is a file that keeps the draft and the notes. What it holds goes before `draft`.
    """

    def __init__(self, draft: Draft, memory: Path | None = None) -> None:
        kept = remembered(memory) if memory else None
        self.draft, self.notes = kept or (draft, {})
        self._memory = memory
        self.earlier: list[Draft] = []
        self.calculations: dict[Hashable, Calculation] = {}
        self.shown: Calculation | None = None  # the last that belonged to the form
        self.stale = False
        self.design: Design | None = None  # the draft, once it has been read without fault
        self.pcb: Pcb | None = None  # its layout file, which is read before that is solved
        self.errors: dict[str, str] = {}  # by key; "" for the design as a whole
        self.views: list[Callable[[], None]] = []
        self.lock = threading.RLock()
        self.reading, self.calculating = Worker(self.refresh), Worker(self.refresh)
        self._refusal: tuple[Hashable, Exception] | None = None
        self._under_way: Hashable = None
        self._count = 0

    @property
    def fresh(self) -> Calculation | None:
        """The result of the form as it stands, and of its files as they are."""
        return self.calculations.get(self.draft.fingerprint())

    def refresh(self) -> None:
        """Bring every page up to date."""
        with self.lock:
            if fresh := self.fresh:
                self.shown, fresh.draft = fresh, self.draft  # which may have another name
            self.stale = self.shown is not fresh
            self.errors = self._errors(bool(fresh))
            for view in self.views:
                view()

    def _errors(self, has_result: bool) -> dict[str, str]:
        draft, found = self.draft, dict[str, str]()
        errors: list[Exception] = [*draft.errors().values()]
        if self._refusal and self._refusal[0] == draft.fingerprint() and not has_result:
            errors.append(self._refusal[1])
        for error in errors:
            if isinstance(error, InputError):
                key = key_named(error.key) or error.key
                has_field = key in LABELS and draft.counts(key)
                found.setdefault(key if has_field else "", draft.worded(error))
            else:
                found.setdefault("", in_labels(reason(error)))
        return found

    def note(self, name: str, value: object) -> None:
        """Keep something beside the draft, also across a restart. It must fit into JSON."""
        with self.lock:
            if self.notes.get(name) != value:
                self.notes[name] = value
                self._remember()

    def _remember(self) -> None:
        if self._memory:
            draft = self.draft
            kept = [draft.entries, draft.name, str(draft.folder), draft.original, draft.identity]
            with suppress(OSError, ValueError):  # the desk works in a folder that is read-only too
                write_files({self._memory: json.dumps([*kept, self.notes])})

    def edit(self, changes: Mapping[str, str]) -> None:
        """Change some entries."""
        with self.lock:
            self.take(self.draft.edited(changes))

    def take(self, draft: Draft) -> None:
        """Put a draft in the form. `undo` brings back the one before."""
        with self.lock:
            if draft != self.draft:
                self.earlier.append(self.draft)
            self._set(draft)

    def undo(self) -> None:
        with self.lock:
            if self.earlier:
                self._set(self.earlier.pop())

    def _set(self, draft: Draft) -> None:
        file = draft.files().get("loop.pcb")
        if file != self.draft.files().get("loop.pcb"):
            self.pcb = None
        self.draft, self.design = draft, None
        self._remember()

        def read(step: Step) -> None:
            if file and file.exists():
                step("Reading the layout file", None)
                pcb = board_in(file)
                with self.lock:
                    step("", None)
                    self.pcb = pcb
                self.refresh()
            step("Solving the loop", None)
            design = draft.design()
            with self.lock:
                step("", None)
                self.design = design

        self.reading.start(read, self._refuser(draft))

    def _refuser(self, draft: Draft) -> Callable[[Exception], None]:
        about = draft.fingerprint()

        def refuse(error: Exception) -> None:
            if about == self.draft.fingerprint():
                self._refusal = about, error

        return refuse

    def calculate(self) -> None:
        """Assess the draft, as `sigmax design` does, unless that is done."""
        draft, about = self.draft, self.draft.fingerprint()
        if self.fresh or draft.errors():
            self.calculating.stop()
            return
        if self.calculating.busy and self._under_way == about:
            return
        self._refusal, self._under_way = None, about

        def job(step: Step) -> None:
            step("Solving the loop", None)
            self.reading.wait()  # or both would solve the same board
            design, done = draft.design(), 0

            def advance(boards: int) -> None:
                nonlocal done
                done = done % design.boards + boards  # a set that misses is followed by the next
                if done < design.boards:
                    step("Simulating boards", done / design.boards)
                else:
                    step("Trying the what-ifs", None)

            step("Choosing parts", None)
            result = assess(design, advance)
            with self.lock:
                step("", None)
                self._count += 1
                self.shown = self.calculations[about] = Calculation(self._count, draft, result)
                self.calculations = dict(list(self.calculations.items())[-_KEPT:])

        self.calculating.start(job, self._refuser(draft))


def remembered(memory: Path) -> tuple[Draft, dict[str, Any]] | None:
    """The draft and the notes that an earlier kernel left, if they can be read."""
    try:
        entries, name, folder, original, *later = json.loads(memory.read_text(encoding="utf-8"))
        identity, notes = later or ("", {})  # release 1.1 kept neither
        draft = Draft(entries, name, Path(folder), original, identity)
        draft.text()
        return draft.edited({}), dict(notes)
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        return None

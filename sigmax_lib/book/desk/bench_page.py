"""Step 4: the first board's sweep or dip, the part to change, and the fitted loop to adopt."""

from collections.abc import Hashable
from contextlib import suppress
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from sigmax_lib.book.charts.sweep_charts import findings_view
from sigmax_lib.book.desk import markup
from sigmax_lib.book.desk.draft import UPLOADED, in_labels
from sigmax_lib.book.desk.inputs import BoardFields, Upload, checked, hertz, keep_upload, text_box
from sigmax_lib.book.desk.state import State, Step, Worker, reason
from sigmax_lib.designer.files.design.keys import KEYS
from sigmax_lib.designer.files.sweeps.reader import examine_file
from sigmax_lib.designer.measure.bench import examine_dip
from sigmax_lib.designer.measure.examination import Examination
from sigmax_lib.designer.model.design import Design, Parts
from sigmax_lib.designer.model.loop import Loop
from sigmax_lib.designer.parts import sections as tables
from sigmax_lib.designer.parts.verdict import Assessment
from sigmax_lib.equations.circuit import F0

_PICTURE = (640, 320)
_NO_BOARD = Design(F0, Loop(1, 50e-9))  # for its empty parts
_STALE = "The design has changed since this fit. Press Fit again."


def _plan(result: Assessment) -> str:
    """What to do at the bench, until there is a measurement."""
    if (plan := result.first_board) is None:
        return markup.say(result.design.loop.origin, "good")
    sentences = markup.say(plan.instructions) + markup.say(tables.to_order(result))
    return markup.table(plan.summary()) + sentences


def _details(found: Examination) -> str:
    """Below the answer: the picture, and the sets of parts side by side."""
    view = findings_view(found)
    sets = markup.table(found.advice.summary()) if found.advice else ""
    return markup.picture(view, _PICTURE, view.results) + sets + markup.table(found.summary())


def _choices(found: Examination) -> list[tuple[str, str]]:
    """The sets that may go with the adopted loop."""
    if (advice := found.advice) is None or found.design is None:
        return []
    sets = {
        ("with the full set, for production", "full set"): advice.full_set,
        ("with the fewest changes, for production", "fewest"): advice.fewest,
        ("with the single change, for this board", "single"): advice.single,
        ("with no change of parts", "as built"): True,
    }
    return [choice for choice, exists in sets.items() if exists]


def _to_solder(built: Design | None, adopted: Design) -> str:
    """The parts in which an adopted design differs from the board."""
    if built is None or adopted.parts.missing:
        return "Its parts are chosen anew, and stand in the bar above."
    changes = [
        f"{name.upper()} = {KEYS[f'parts.{name}'].shown(value)}"
        for name, value in vars(adopted.parts).items()
        if value != getattr(built.parts, name)
    ]
    if not changes:
        return "The parts on the board stay."
    return f"Solder {', '.join(changes)}, and measure again to confirm."


class BenchPage:
    """The board's parts follow the result until someone changes them or measures the board.

    A code that someone has chosen stays. All entries are noted, and come back after a restart.
    """

    def __init__(self, state: State) -> None:
        self._state, self.worker = state, Worker(state.refresh)
        self.found: Examination | None = None
        self._sweep: tuple[Path, bytes] | None = None  # where the upload is kept, and its contents
        self._fitted_sweep: Path | None = None
        self._fitted_for: Hashable = None
        self._adopted_as: Hashable = None
        self._followed: Design | None = None
        self._held = self._keeps_code = self._setting = False
        self._details = self._fault = self._next_step = ""
        self.board = BoardFields(_NO_BOARD, _NO_BOARD.tuner.start_code, self._changed)
        self.upload = Upload(self._take_sweep, self._refuse)
        self.dip = text_box("Or type the dip", 235, "MHz")
        self.dip.observe(self._take_dip, "value")
        self.board_faults, self.dip_fault = widgets.HTML(), widgets.HTML()
        self.take_parts = markup.button("Take the result's parts", self._take_parts)
        self.again = markup.button("Fit again", self.examine)
        self.adopt = markup.button("Adopt the fitted loop", self._adopt, primary=True)
        self.parts = widgets.Dropdown(layout={"width": "280px"})
        self.parts.observe(lambda _: state.refresh(), "value")
        self.message, self.content = widgets.HTML(), widgets.HTML()
        self._adopting = markup.row(self.adopt, self.parts)
        self.widget = markup.page(
            markup.column(
                widgets.HTML(markup.heading("Check what was on the board")),
                markup.styled(self.board.widget, "sx-soldered"),
                self.board.delay,
                self.board_faults,
                markup.row(self.take_parts),
                widgets.HTML(markup.heading("Give the measurement")),
                markup.styled(self.upload.widget, "sx-sweep"),
                self.dip,
                self.dip_fault,
                classes="sx-narrow",
            ),
            markup.column(
                self.worker.widget,
                self.message,
                markup.row(self._adopting, self.again),
                self.content,
            ),
        )
        self._code = self.board.code.value
        with suppress(Exception):  # there may be no note, or a damaged one
            self._restore(state.notes["bench"])

    def _restore(self, kept: dict[str, Any]) -> None:
        self.board.restore(kept)
        self._held, self._keeps_code, self._code = kept["held"], kept["keeps code"], kept["code"]
        self._set_dip(kept["dip"])
        if kept["sweep"]:
            self._sweep = Path(kept["sweep"]), Path(kept["sweep"]).read_bytes()

    def _note(self) -> None:
        measurement = {"dip": self.dip.value, "sweep": self._sweep and str(self._sweep[0])}
        chosen = {"held": self._held, "keeps code": self._keeps_code}
        self._state.note("bench", self.board.entries | measurement | chosen)

    def forget(self) -> None:
        """Another design has been opened, which was never on this board."""
        with self._state.lock:
            self.found, self._fault, self._keeps_code = None, "", False
            self._drop_measurement()

    def _drop_measurement(self) -> None:
        self._sweep, self._held, self._followed = None, False, None
        self._set_dip("")
        self._show_board(self.board.design.replace(parts=Parts()))
        self.worker.stop()

    def _set_dip(self, entry: str) -> None:
        self._setting = True
        self.dip.value = entry
        self.dip_fault.value = checked(self.dip, "frequency", "The dip")
        self._setting = False

    def _show_board(self, design: Design) -> None:
        tuner = design.tuner
        self._keeps_code &= tuner.present and 0 <= self._code <= tuner.top_code
        code = self._code if self._keeps_code else tuner.start_code
        self.board.show(design, code if tuner.present else None)
        self.board_faults.value = self.board.faults()
        self._code = self.board.code.value

    def _take_parts(self) -> None:
        self._held, self._followed = False, None
        self._state.refresh()
        self.examine()

    def _changed(self) -> None:
        self._held = True
        if self.board.code.value != self._code:
            self._keeps_code, self._code = True, self.board.code.value
        self.examine()

    def _take_sweep(self, name: str, data: bytes) -> None:
        self._sweep = keep_upload(name, data), data
        self._set_dip("")
        self.examine()

    def _take_dip(self, _change: Any) -> None:
        if not self._setting:
            self._sweep = None
            self._set_dip(self.dip.value)
            self.examine()

    def _refuse(self, message: str) -> None:
        self._fault = message
        self._state.refresh()

    def examine(self) -> None:
        """Fit the measurement, as `sigmax fit` does."""
        with self._state.lock:
            self.found, self._fault = None, ""
            self.board_faults.value = self.board.faults()
            self.worker.stop()
            if self._can_fit:
                try:
                    self._start()
                except Exception as error:
                    self._refuse(reason(error))

    @property
    def _can_fit(self) -> bool:
        is_wrong = self.board_faults.value or self.dip_fault.value
        return bool(self._sweep or self.dip.value.strip()) and not is_wrong

    def _start(self) -> None:
        draft, sweep = self._state.draft, self._sweep
        built, code, delay = self.board.read()
        if not (built or sweep):
            raise ValueError(
                "A bare loop has no dip. Choose the board, or upload the loop's sweep."
            )
        dip = 0.0 if sweep else hertz(self.dip, "The dip")
        self._held, about = True, draft.fingerprint()

        def job(step: Step) -> None:
            step("Fitting the loop, and choosing parts for it", None)
            design = draft.design().replace(parts=built.parts) if built else draft.design()
            if sweep:
                found = examine_file(sweep[1], design, code, delay=delay, name=sweep[0].name)
            else:
                found = examine_dip(dip, design, code)
            details = _details(found)
            with self._state.lock:
                step("", None)
                self._fitted_sweep = sweep[0] if sweep else None
                self.parts.options = choices = _choices(found)
                names = [name for _, name in choices]
                first = names.index(found.advised) if found.advised in names else 0
                self.parts.index = first if choices else None
                self.found, self._details, self._fitted_for = found, details, about

        self.worker.start(job, lambda error: self._refuse(reason(error)))

    def _adopt(self) -> None:
        state = self._state
        with state.lock:
            if self.found is None or self._fitted_for != state.draft.fingerprint():
                state.refresh()
                return
            try:
                adopted = self.found.adopted(self.parts.value)
                if self._followed:  # a chosen part that stays on the board is still a chosen one
                    stays = vars(self._followed.chosen).items() & vars(adopted.parts).items()
                    adopted = adopted.replace(chosen=dict(stays))
                draft = state.draft.following(adopted)
            except Exception as error:
                self._refuse(reason(error))
                return
            if self._fitted_sweep:
                draft = draft.edited({UPLOADED: str(self._fitted_sweep)})
            self._adopted_as, self._fault = draft.fingerprint(), ""
            self._next_step = (
                f"The design now has the fitted loop. {_to_solder(self.found.design, adopted)}"
            )
            state.take(draft)
            self._drop_measurement()  # it is of the parts that were on the board before
            state.calculate()

    def _follow(self, design: Design) -> None:
        tuner, before = design.tuner, self.board.design.tuner
        same_codes = (before.present, before.codes) == (tuner.present, tuner.codes)
        if design is not self._followed and not (self._held and same_codes):
            self._show_board(design)
            self._followed = design

    def show(self) -> None:
        state, now = self._state, self._state.draft.fingerprint()
        if fresh := state.fresh:
            self._follow(fresh.result.design)
        elif state.design and self._followed is None:
            self._follow(state.design)
        stale = self.found is not None and self._fitted_for != now
        adopted = stale and self._adopted_as == now
        self._note()
        message = markup.say(_STALE, "warn") if stale else ""
        if adopted and fresh and not fresh.result.passed:
            message = markup.say(
                in_labels(" ".join([self._next_step, *fresh.result.advice[:2]])), "bad"
            )
        elif adopted:
            message = markup.say(self._next_step, "good")
        self.message.value = markup.say(in_labels(self._fault), "bad") + message
        self.take_parts.disabled = not (self._held and state.fresh)
        markup.reveal(self._adopting, self.found and self.parts.options and not stale)
        markup.reveal(
            self.again, self._can_fit and not self.worker.busy and (stale or not self.found)
        )
        if self.found:
            answer = markup.sections(self.found.sections(self.parts.value))
            content = f'<div class="sx-brief">{answer}</div>{self._details}'
            self.content.value = markup.faded(content, stale and not adopted)
        elif state.shown and not self.worker.busy:
            self.content.value = markup.faded(_plan(state.shown.result), state.stale)
        else:
            self.content.value = ""

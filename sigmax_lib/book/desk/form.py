"""Step 1: a field for every key of the design file, and the board drawn beside them."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache, partial
from typing import Any

import ipywidgets as widgets

from sigmax_lib.book.charts.board_drawing import board_view, pcb_view
from sigmax_lib.book.desk import markup
from sigmax_lib.book.desk.draft import LABELS, SWITCHES, UNDRAWN, in_labels, with_unit
from sigmax_lib.book.desk.inputs import Upload, keep_upload
from sigmax_lib.book.desk.state import State
from sigmax_lib.book.plot.plot import View
from sigmax_lib.designer.antenna.layout import Layout
from sigmax_lib.designer.antenna.pcb import Pcb
from sigmax_lib.designer.antenna.pcb_layout import PcbLayout
from sigmax_lib.designer.antenna.simplify import ends_hint, likely_ends
from sigmax_lib.designer.files.design.keys import GROUPS, KEYS, PCB
from sigmax_lib.designer.files.design.quantities import Sentences, Text, Word

_DRAWING, _BOTH_SIDES = (400, 330), (540, 350)
_ENDS = "loop.ends"
_STATED_BY_A_PCB = ("board.thickness", "board.permittivity", "loop.loss_tangent")
_IF_TOO_LARGE = "Put it beside the notebook, and type its name under “Layout file”."
# Each page's fields, by their groups. A switch stands first in the group of its name.
PAGES = {
    page: [
        name
        for group in GROUPS
        for name in LABELS
        if GROUPS[group] == page and group == (name if name in SWITCHES else KEYS[name].group)
    ]
    for page in GROUPS.values()
}


@cache
def _shared(kind: Any) -> Any:
    """A layout or a style is a widget too, and hundreds of them would slow the browser."""
    return kind()


def _control(name: str) -> Any:
    common = {"description": LABELS[name], "layout": _shared(widgets.Layout)}
    if name in SWITCHES:
        return widgets.Dropdown(options=[(one, one) for one in SWITCHES[name]], **common)
    key = KEYS[name]
    kind, default = key.kind, key.default_text
    basis = f". Default: {default} ({key.basis})" if key.basis and default else ""
    common["tooltip"] = f"{name} in a design file: {key.help}{basis}"
    if isinstance(kind, Word | Text) and kind.menu:
        options = [(f"default: {default}", ""), *((one, one) for one in kind.menu)]
        return widgets.Dropdown(options=options, **common)
    box = widgets.Textarea if isinstance(kind, Sentences) else widgets.Text
    return box(continuous_update=False, **common)


class Field:
    """One key's box or menu, with its fault under it. An empty one stands for the default."""

    def __init__(self, key: str, state: State) -> None:
        self.key, self._state = key, state
        self.control = _control(key)
        plain = {"layout": _shared(widgets.Layout)}
        self.error = widgets.HTML(style=_shared(widgets.widgets.widget_string.HTMLStyle), **plain)
        self.widget = widgets.VBox([self.control, self.error], _dom_classes=["sx-field"], **plain)
        self._entry: str | None = None
        self._setting = False
        self.control.observe(self._typed, "value")

    def _typed(self, change: Any) -> None:
        with self._state.lock:
            if not self._setting:
                self._entry = change["new"]
                self._state.edit({self.key: with_unit(self.key, change["new"])})

    def show(self) -> None:
        """The control is touched only for a new entry: any update wipes what is being typed."""
        state = self._state
        entries = state.draft.entries
        if (entry := entries.get(self.key, "")) != self._entry:
            self._entry, self._setting = entry, True
            try:
                options = getattr(self.control, "options", ())
                if options and entry not in dict(options).values():  # a file's unknown word
                    self.control.options = [*options, (entry, entry)]
                self.control.value = entry
            finally:
                self._setting = False
        if hasattr(self.control, "placeholder"):
            key = KEYS[self.key]
            is_solved = not key.needed and state.draft.features.intersection(key.solved)
            if state.pcb and self.key in _STATED_BY_A_PCB and key.short_name in state.pcb.assumed:
                self.control.placeholder = f"assumed: {key.default_text}"
            elif PCB in state.draft.features and (is_solved or self.key in _STATED_BY_A_PCB):
                self.control.placeholder = "from the layout file"
            else:
                self.control.placeholder = "from the dimensions" if is_solved else key.default_text
        self.error.value = markup.say(state.errors.get(self.key, ""), "bad")
        if self.key == "loop.l1" and not self.error.value and entries["outline"] != UNDRAWN:
            self.error.value = markup.say("These overrule the calculated values.", "quiet")
        markup.reveal(self.widget, state.draft.counts(self.key))


_likely_ends = lru_cache(maxsize=1)(likely_ends)


class EndsField:
    """The ends of a loop in a layout file. Each is chosen from its pads, or typed as a point."""

    def __init__(self, state: State) -> None:
        self._state, self._setting = state, False
        self._shown: object = None
        labels = "End at the feed", "End at the tuning pin"
        self.boxes = [
            widgets.Text(description=label, placeholder="x,y in mm", continuous_update=False)
            for label in labels
        ]
        self.menus = [widgets.Dropdown(tooltip=f"{label}: a pad") for label in labels]
        self.error = widgets.HTML()
        rows = (
            markup.row(*pair, classes="sx-end") for pair in zip(self.boxes, self.menus, strict=True)
        )
        name = widgets.HTML(markup.say(LABELS[_ENDS]))  # by which a refusal calls them
        self.widget = markup.column(name, *rows, self.error, classes="sx-field")
        for index, control in (*enumerate(self.boxes), *enumerate(self.menus)):
            control.observe(partial(self._chosen, index), "value")

    @property
    def ends(self) -> list[str]:
        return [*self._state.draft.entries.get(_ENDS, "").split("\n"), ""][:2]

    def _chosen(self, index: int, change: Any) -> None:
        with self._state.lock:
            if not self._setting:
                ends = self.ends
                ends[index] = change["new"].strip()
                self._state.edit({_ENDS: "\n".join(ends)})

    def show(self) -> None:
        state, ends = self._state, self.ends
        likely = _likely_ends(state.pcb) if state.pcb else []
        pads = list(dict.fromkeys([*likely, *state.pcb.pad_names])) if state.pcb else []
        if (ends, pads) != self._shown:
            self._shown, self._setting = (ends, pads), True
            try:
                for box, menu, end in zip(self.boxes, self.menus, ends, strict=True):
                    menu.options = [("pad …", ""), *((one, one) for one in pads)]
                    box.value, menu.value = end, end if end in pads else ""
                    markup.reveal(menu, pads)
            finally:
                self._setting = False
        if all(ends):
            self.error.value = markup.say(state.errors.get(_ENDS, ""), "bad")
        else:
            how = "Choose the pads" if pads else "Type the points on the copper"
            request = f"{how} at which the loop begins and ends. {ends_hint(likely)}"
            self.error.value = markup.say(request.strip(), "warn")
        markup.reveal(self.widget, state.draft.counts(_ENDS))


@lru_cache(maxsize=16)
def _drawing(layout: Layout | PcbLayout, c7_at_feed: bool) -> str:
    view = board_view(layout, c7_at_feed)
    if isinstance(layout, PcbLayout):
        return _with_stack_up(view)
    return markup.picture(view, _DRAWING, view.results)


def _with_stack_up(view: View) -> str:
    return markup.picture(view, _BOTH_SIDES, view.results) + markup.say(view.results, "quiet")


@lru_cache(maxsize=4)
def _copper(pcb: Pcb, *ends: str) -> str:
    """A layout file that is not solved yet, with those of the ends that lie on it."""
    found = []
    for end in ends:
        with suppress(ValueError):  # its field says why
            found.append(pcb.place(end).name)
    return _with_stack_up(pcb_view(pcb, found))


class FormPage:
    """One page of fields at a time. The board is drawn at once, and its numbers follow."""

    def __init__(self, state: State, refuse: Callable[[str], None]) -> None:
        self._state = state
        self.fields = {key: Field(key, state) for key in LABELS if key != _ENDS}
        self.ends = EndsField(state)
        self._all: dict[str, Field | EndsField] = {**self.fields, _ENDS: self.ends}
        self.upload = Upload(self._take_board, refuse, "Upload a board", _IF_TOO_LARGE)
        self.menu = {page: markup.button(page, partial(self.turn_to, page)) for page in PAGES}
        self._pages = {
            page: markup.column(*(self._all[key].widget for key in keys))
            for page, keys in PAGES.items()
        }
        hint = widgets.HTML(markup.say("KiCad, or a Gerber ZIP", "quiet"))
        upload = markup.row(self.upload.widget, hint, classes="sx-row sx-board")
        self.drawing, self.numbers = widgets.HTML(), widgets.HTML()
        columns = markup.row(
            markup.column(*self.menu.values(), classes="sx-menu"),
            markup.column(*self._pages.values()),
            markup.column(upload, self.drawing),
            classes="sx-columns",
        )
        below = state.reading.line, self.numbers
        self.widget = markup.column(columns, *below, classes="sx-page sx-form")
        self._picture = ""
        self.turn_to(GROUPS[""])

    def _take_board(self, name: str, content: bytes) -> None:
        self._state.take(self._state.draft.with_board(keep_upload(name, content)))
        self.turn_to(GROUPS["outline"])

    def turn_to(self, page: str) -> None:
        self.page = page
        for name, button in self.menu.items():
            markup.mark(button, "mod-active", name == page)
            markup.reveal(self._pages[name], name == page)

    def show_fault(self) -> None:
        """Turn to the first page that holds a fault."""
        faulty = (page for page, keys in PAGES.items() if self._state.errors.keys() & keys)
        self.turn_to(next(faulty, self.page))

    def show(self) -> None:
        state, typed = self._state, self._state.draft.typed()
        for one in self._all.values():
            one.show()
        for page, button in self.menu.items():  # what is on another page must not go unseen
            count = len(typed.keys() & PAGES[page])
            button.description = f"{page} ({count})" if count and page != GROUPS[""] else page
            button.tooltip = f"{count} of its fields are set"
            markup.mark(button, "sx-faulty", state.errors.keys() & PAGES[page])
        self._draw()
        markup.reveal(state.reading.line, state.reading.busy)
        markup.mark(self.widget, "sx-wide", state.draft.counts(_ENDS))
        if design := state.design:
            loop = design.loop.summary()
            self.numbers.value = (
                markup.facts(markup.heading(loop.title), dict(loop.rows))
                + markup.say(in_labels(design.stale_loop or ""), "bad")
                + "".join(markup.say(in_labels(one), "warn") for one in design.warnings)
                + "<details><summary>Where these numbers come from</summary>"
                + f"{markup.say(design.loop.origin, 'quiet')}</details>"
            )
        else:
            self.numbers.value = ""

    def _draw(self) -> None:
        state, draft = self._state, self._state.draft
        if draft.counts(_ENDS):
            if state.design and state.design.layout:
                self.drawing.value = _drawing(state.design.layout, True)
            else:
                self.drawing.value = _copper(state.pcb, *self.ends.ends) if state.pcb else ""
            return
        try:
            layout = draft.layout()
        except ValueError:  # its field says why
            self.drawing.value = markup.faded(self._picture, True)
            return
        if layout is None:
            self._picture = ""
        else:
            at_feed = bool(layout.board) and draft.entries.get("loop.capacitors") != "pin end"
            self._picture = _drawing(layout, at_feed)
        hint = "To have the board drawn and solved, choose a shape under “The loop is”."
        self.drawing.value = self._picture or markup.say(hint, "quiet")

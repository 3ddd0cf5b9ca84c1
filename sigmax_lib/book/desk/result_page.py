"""Steps 2 and 3: a result as the terminal and the report show it, and beside an earlier one."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from html import escape

import ipywidgets as widgets

from sigmax_lib.book.charts.design_plots import schematic_of
from sigmax_lib.book.charts.production_charts import WHAT_IF_SIZE, what_if_view
from sigmax_lib.book.charts.radio_charts import SIZE as RADIO_SIZE
from sigmax_lib.book.charts.radio_charts import range_view, spectrum_view
from sigmax_lib.book.desk import markup
from sigmax_lib.book.desk.draft import LABELS
from sigmax_lib.book.desk.form import Field
from sigmax_lib.book.desk.state import Calculation, State
from sigmax_lib.designer.files.design.keys import KEYS
from sigmax_lib.designer.files.design.writing import design_inputs, settings
from sigmax_lib.designer.model.design import PART_NAMES
from sigmax_lib.designer.parts import sections as tables
from sigmax_lib.designer.parts.link import metres
from sigmax_lib.designer.parts.sections import TONES, limits, sections
from sigmax_lib.designer.parts.verdict import STATUS_WORDS, Assessment
from sigmax_lib.designer.table import Section, of_table
from sigmax_lib.designer.text import percent, picofarads

NO_RESULT = "There is no result yet. Press Calculate."
# The entries of the menu, each with the keys of its sections.
SECTIONS = {
    "Verdict": ("status", "solder", "limits", "facts", "next", "warnings"),
    "What if": ("what_if",),
    "Radio": ("carrier", "harmonics", "range"),
    "Circuit": ("circuit", "parts", "codes"),
    "Production": ("production", "sensitivities"),
    "Inputs": ("job", "inputs"),
}


def main_values(result: Assessment) -> dict[str, str]:
    """The parts, the code and what a production gives, by their labels."""
    run = result.production
    values = {name.upper(): picofarads(c) for name, c in result.design.part_values().items()}
    if result.design.tuner.present:
        values["Code"] = str(result.chosen_code)
    if run.erp_99 is None:
        values["Loop power that 99 % reach"] = f"{run.loop_power_99:z.1f} dB"
    else:
        values["e.r.p. that 99 % reach"] = f"about {run.erp_99:z.0f} dBm"
    if result.radio:
        values["Range that 99 % reach"] = metres(result.radio.range)
    return values | {"Yield": percent(run.yield_), "Warnings": str(len(result.warnings))}


def facts(result: Assessment) -> str:
    """The main values on one line, with the status first."""
    status = f"<b>{STATUS_WORDS[result.status]}</b>"
    if result.status == "pass" and not result.design.is_confirmed:
        status += " (not confirmed)"
    badge = f'<div class="sx-{TONES[result.status]}">{status}</div>'
    return markup.facts(badge, main_values(result))


def _picture(result: Assessment, key: str) -> str:
    """The figure that goes with a section, if it has one."""
    if key == "circuit":
        drawn = schematic_of(result.design, result.chosen_code, "The circuit with its values.")
        return markup.image(drawn.picture("png"), drawn.size[0], drawn.caption)
    if key == "what_if":
        view = what_if_view(result.design, result.production.yield_, result.what_if)
        return markup.picture(view, WHAT_IF_SIZE, view.results)
    if result.radio and (draw := {"harmonics": spectrum_view, "range": range_view}.get(key)):
        view = draw(result.radio)
        return markup.picture(view, RADIO_SIZE, view.results)
    return ""


@lru_cache(maxsize=len(SECTIONS))
def _section(calculation: Calculation, name: str) -> str:
    result = calculation.result
    inputs = design_inputs(result.design)
    inputs.rows = [[LABELS[key], *cells] for key, *cells in inputs.rows]
    found = sections(result) | {"circuit": Section(""), "inputs": of_table(inputs)}
    content = "".join(markup.sections([found[k]]) + _picture(result, k) for k in SECTIONS[name])
    if not content:  # only the radio's sections can all be empty
        return markup.say(
            "Range and rules are left out. Change that under Design ▸ Radio.", "quiet"
        )
    return f'<div class="sx-brief">{content}</div>'


class ResultPage:
    """One section at a time, so that none needs much scrolling."""

    def __init__(self, state: State) -> None:
        self._state = state
        self.menu, self.content = widgets.ToggleButtons(options=list(SECTIONS)), widgets.HTML()
        self.menu.observe(self._picked, "value")
        self.widget = markup.page(
            markup.column(self.menu, classes="sx-menu"), markup.column(self.content)
        )

    def _picked(self, _change: object) -> None:
        with self._state.lock:
            self.content.value = markup.say("Drawing …", "quiet")
            self._state.refresh()

    def show(self) -> None:
        shown = self._state.shown
        content = _section(shown, self.menu.value) if shown else markup.say(NO_RESULT, "quiet")
        self.content.value = markup.faded(content, self._state.stale)


_ABSENT = "–"
_PARTS = [f"parts.{name}" for name in PART_NAMES]


def _beside(head: Sequence[str], left: Mapping[str, str], right: Mapping[str, str]) -> str:
    """Two columns, with a mark on each row in which they differ."""
    rows = [f"<tr>{''.join(f'<th>{escape(one)}</th>' for one in head)}</tr>"]
    for name in {**left, **right}:
        this, other = left.get(name, _ABSENT), right.get(name, _ABSENT)
        cells = "".join(f"<td>{escape(one)}</td>" for one in (name, this, other))
        rows.append(
            f'<tr class="sx-differs">{cells}</tr>' if this != other else f"<tr>{cells}</tr>"
        )
    return f"<table>{''.join(rows)}</table>"


def _outcome(one: Calculation) -> dict[str, str]:
    """The main values, and each limit with whether it is met."""
    result = one.result
    rows = {"Status": STATUS_WORDS[result.status], **main_values(result)}
    rows["Loop power that 99 % reach"] = f"{result.production.loop_power_99:z.1f} dB"
    return rows | {row[0]: f"{row[1]} ({row[-1]})" for row in limits(result).rows}


def _inputs(one: Calculation) -> dict[str, str]:
    """Those that were given come before those that follow from them."""
    found = sorted(settings(one.result.design), key=lambda setting: setting.origin == "derived")
    return {
        LABELS[row.key]: row.value for row in found if row.key in LABELS.keys() - {*_PARTS, "title"}
    }


@lru_cache(maxsize=2)
def comparison(this: Calculation, other: Calculation, *labels: str) -> str:
    """Both outcomes, then the inputs in which the two differ."""
    content = _beside(["", *labels], _outcome(this), _outcome(other))
    left, right = _inputs(this), _inputs(other)
    if differing := left.items() ^ right.items():
        own = ({k: v for k, v in one.items() if (k, v) in differing} for one in (left, right))
        content += markup.heading("Other inputs that differ") + _beside(["Input", *labels], *own)
    return f'<div class="sx-compared">{content}</div>'


class ComparePage:
    """Every result is kept, so nothing need be set aside beforehand."""

    def __init__(self, state: State) -> None:
        self._state = state
        self.fields = {key: Field(key, state) for key in _PARTS}
        self.fix_all = markup.button("Fix all four", self._fix_all)
        self.free_all = markup.button("Free all", lambda: state.edit(dict.fromkeys(_PARTS, "")))
        self.other = widgets.Dropdown(description="Compare with", layout={"width": "330px"})
        self.other.style.description_width = "initial"
        self.other.observe(self._picked, "value")
        self.go_back = markup.button(
            "Put it in the form", lambda: state.take(self.other.value.draft)
        )
        self.content, self.runners_up = widgets.HTML(), widgets.HTML()
        self._chooser = markup.row(self.other, self.go_back)
        self._listing = False
        hint = markup.say("Type a value, then Calculate. A part left empty is chosen.", "quiet")
        self.widget = markup.page(
            markup.column(
                widgets.HTML(markup.heading("Fix parts by hand") + hint),
                *(one.widget for one in self.fields.values()),
                markup.row(self.fix_all, self.free_all),
                classes="sx-narrow",
            ),
            markup.column(self._chooser, self.content, self.runners_up),
        )

    def _fix_all(self) -> None:
        if fresh := self._state.fresh:
            values = fresh.result.design.part_values().values()
            parts = zip(_PARTS, values, strict=True)
            self._state.edit({key: str(KEYS[key].kind.write(value)) for key, value in parts})

    def _picked(self, _change: object) -> None:
        with self._state.lock:
            if not self._listing:
                self._state.refresh()

    def show(self) -> None:
        state, shown = self._state, self._state.shown
        for one in self.fields.values():
            one.show()
        self.fix_all.disabled = not state.fresh
        others = [one for one in reversed(state.calculations.values()) if one is not shown]
        if (options := tuple((one.label, one) for one in others)) != self.other.options:
            self._listing = True
            self.other.options = options
            self.other.index = 0 if options else None
            self._listing = False
        markup.reveal(self._chooser, others)
        if shown is None:
            self.content.value = markup.say(NO_RESULT, "quiet")
            return
        if other := self.other.value:
            content = comparison(shown, other, f"{shown.label} (current)", other.label)
        else:
            hint = "Change anything and Calculate, and the two results stand here side by side."
            content = markup.table(tables.parts(shown.result)) + markup.say(hint, "quiet")
        self.content.value = markup.faded(content, state.stale)
        near = markup.table(tables.runners_up(shown.result)) if shown.result.runners_up else ""
        self.runners_up.value = markup.faded(near, state.stale)

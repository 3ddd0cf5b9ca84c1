"""What stands in the form, right or wrong: an entry for each key, and three switches."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sigmax_lib.designer.antenna.layout import Board, Layout
from sigmax_lib.designer.antenna.pcb_layout import PcbLayout
from sigmax_lib.designer.files.design import keys
from sigmax_lib.designer.files.design.keys import DEFAULTS, FORMAT, KEYS, key_named
from sigmax_lib.designer.files.design.loop import fitted_to_in_old_file, pcb_layout
from sigmax_lib.designer.files.design.quantities import (
    FileName,
    Number,
    Numbers,
    Sentences,
    Stock,
    Text,
    Word,
)
from sigmax_lib.designer.files.design.reading import (
    MAX_BYTES,
    build_design,
    check_loop_form,
    layout_of,
    literal,
    typed_values,
)
from sigmax_lib.designer.files.design.writing import path_from, written_values
from sigmax_lib.designer.files.disk import check_size, decode, read_bytes, stamp, user_path
from sigmax_lib.designer.measure.fit import without_fit_warnings
from sigmax_lib.designer.model.design import Design
from sigmax_lib.designer.model.loop import shape_checksum
from sigmax_lib.designer.model.tuner import MAX_CODES, Tuner
from sigmax_lib.equations.values import InputError

ON_BOARD, IN_AIR = "a rectangle on a board", "a rectangle in air"
CIRCLE_ON_BOARD, CIRCLE = "a circle on a board", "a circle in air"
FROM_FILE, UNDRAWN = "read from a layout file", "known by R1 and L1 alone"
SOLVED, TYPED, SWEPT = "follow from the dimensions", "are typed in", "are fitted to a sweep file"
WITH_RADIO, NO_RADIO = "worked out", "left out"
# What a file says by the keys and sections that it has, the form says with switches. Each
# stands at the head of the group of its name, and each position gives the design some features.
SWITCHES: dict[str, dict[str, set[str]]] = {
    "outline": {
        ON_BOARD: {keys.RECTANGLE, keys.BOARD},
        CIRCLE_ON_BOARD: {keys.CIRCLE, keys.BOARD},
        FROM_FILE: {keys.PCB, keys.BOARD},
        IN_AIR: {keys.RECTANGLE},
        CIRCLE: {keys.CIRCLE},
        UNDRAWN: set(),
    },
    "numbers": {SOLVED: set(), TYPED: {keys.NUMBERS}, SWEPT: {keys.SWEEP}},
    "radio": {WITH_RADIO: {keys.RADIO}, NO_RADIO: set()},
}
LABELS = {"outline": "The loop is", "numbers": "R1 and L1", "radio": "Range and rules are"}
LABELS |= {key.name: key.label for key in KEYS.values() if key.label}
UPLOADED = "uploaded"  # an entry with no field: where the sweep that was last adopted is kept

_SEPARATOR = re.compile(r";|,(?!\d)|(?<!\d),|×| x ")  # between two digits, a comma is a point
_BARE_NUMBER = re.compile(r"[+−-]?(\d+[.,]?\d*|[.,]\d+)")
# A whole key, or a short one that is no English word: it has an underscore or a digit, or a value.
_KEY_IN_A_TEXT = re.compile(r'(?<!["\w./])([a-z]+[._\d][a-z_\d]*|[a-z]+(?= = ))(?!\.?\w)')
_SECTIONS = "|".join({key.section for key in KEYS.values() if key.section})
# Of two keys with one short name, the first that a design holds is meant.
_BY_SHORT_NAME = {key.short_name: key.name for key in reversed(KEYS.values()) if key.place}
_LIST_IN_A_FILE = re.compile(r'\[("[^"]*"(?:, "[^"]*")*)\]')
_OF_THE_FIT = [key.name for key in KEYS.values() if key.when == (keys.NUMBERS,) and not key.needed]
_SCALED_BY_A_FIT = ("loop.c_stray", "loop.c_self")
_MOVED_BY_A_FIT = [k.name for k in KEYS.values() if k.section == "loop" and k.solved and not k.when]
_CHANGE_THE_CIRCUIT = {"loop.capacitors", "loop.c_stray", "loop.r_stray", "loop.feed_arm"}
_OF_A_PCB = {"loop.pcb", "loop.ends"}
# An entry that is wrong even here is wrong in itself, whatever the others are.
_TAKES_ANY_KEY: dict[str, Any] = {
    "board": Board(cell="CR2032"),
    "tuner": Tuner("fixed", codes=MAX_CODES),
}


def in_labels(text: str, section: str = "") -> str:
    """A text for a design file's user, in the form's words. Short keys are first of `section`."""

    def label(found: re.Match[str]) -> str:
        meant = found[0], f"{section}.{found[0]}", _BY_SHORT_NAME.get(found[0], "")
        return next((f"“{LABELS[name]}”" for name in meant if name in LABELS), found[0])

    text = _LIST_IN_A_FILE.sub(lambda found: found[1].replace('", "', "; "), text)
    text = re.sub(rf"under \[({_SECTIONS})\]", "on the Design tab", text)
    return _KEY_IN_A_TEXT.sub(label, re.sub(rf"\[({_SECTIONS})\]", r"the \1", text))


def with_unit(key: str, entry: str) -> str:
    """A bare number gets its field's usual unit, in the field, where the user sees it."""
    kind = KEYS[key].kind if key in KEYS else None
    each = kind.each if isinstance(kind, Numbers) else kind
    if not isinstance(each, Number) or not (unit := each.usual_unit):
        return entry
    values = _split(entry) if isinstance(kind, Numbers) else [entry.strip()]
    if not any(map(_BARE_NUMBER.fullmatch, values)):
        return entry
    if unit == "%" and float(values[0].replace(",", ".").replace("−", "-")) <= 1:
        return entry  # it may be meant as a fraction
    return "; ".join(f"{one} {unit}" if _BARE_NUMBER.fullmatch(one) else one for one in values)


def _split(entry: str) -> list[str]:
    return [value for one in _SEPARATOR.split(entry) if (value := one.strip(' "[]'))]


def _typed(key: str, entry: str) -> str | list[str]:
    """An entry as a file's value. Messages show quotes and brackets, so those may be typed."""
    kind = KEYS[key].kind
    if isinstance(kind, Sentences):
        return [line for line in entry.split("\n") if line.strip()]
    is_stock_list = isinstance(kind, Stock) and (_SEPARATOR.search(entry) or "[" in entry)
    if isinstance(kind, Numbers) or is_stock_list:
        return _split(entry)
    return entry if type(kind) is Text else entry.strip(' "')


def _entry(key: str, typed: Any) -> str:
    """A file's value as an entry. A wrong one is let in, if its field can show it as it is."""
    kind = KEYS[key].kind
    if isinstance(typed, list | dict) or isinstance(kind, Sentences) or not str(typed).strip():
        value = kind.read(typed, key)
        if isinstance(kind, Sentences):
            return "\n".join(" ".join(one.split()) for one in value)
    if isinstance(typed, list):
        could_be_a_series = isinstance(kind, Stock) and len(typed) == 1
        return f"{typed[0]};" if could_be_a_series else "; ".join(map(str, typed))
    if isinstance(kind, Word | FileName):
        with suppress(ValueError):
            return str(kind.write(kind.read(typed, key)))
    return str(typed)


@dataclass(frozen=True)
class Draft:
    """`entries` holds each key's text and the switches. Files are looked for from `folder`."""

    entries: Mapping[str, str]
    name: str = "design"
    folder: Path = Path()
    original: str = field(default="", compare=False)  # the file's own text, with its comments
    identity: str = field(default="", compare=False)  # new with each opening; edits keep it

    @classmethod
    def parse(cls, data: bytes | str, name: str = "design", folder: Path = Path()) -> Draft:
        """The entries in a design file's contents."""
        check_size(len(data), MAX_BYTES, name)
        text = data if isinstance(data, str) else decode(data, name)
        try:
            typed, sections = typed_values(text)
            draft = cls(_entries(typed, sections), Path(name).stem, folder, text)
            if not all(map(draft.counts, typed)):  # two forms of loop at once
                check_loop_form(typed, keys.BOARD in sections)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        return draft._tied()._solved_if_outdated()

    @classmethod
    def read(cls, path: Path) -> Draft:
        """The entries in a design file."""
        return cls.parse(read_bytes(path, MAX_BYTES), path.name, path.absolute().parent)

    def edited(self, changes: Mapping[str, str]) -> Draft:
        """A copy with other entries, and with what follows from them."""
        entries = {**self.entries, **self._ended_by(changes), **changes}
        if changes.get("board.cell") == "":
            entries |= {name: "" for name in entries if name.startswith("board.cell_")}
        if (entries["outline"], entries["numbers"]) == (UNDRAWN, SOLVED):
            entries |= {"numbers": TYPED} if "outline" in changes else {"outline": ON_BOARD}
        return replace(self, entries=entries)._tied()._solved_if_outdated()

    def _ended_by(self, changes: Mapping[str, str]) -> dict[str, str]:
        """Numbers that the user types, or takes on for another shape, are a fit no longer."""
        if "loop.origin" in changes:
            return {}
        if changes.get("numbers") == SOLVED and self._fitted_to:
            return self._calculated_again()
        takes_them_on = changes.get("numbers", SOLVED) != SOLVED and self.fit_is_outdated
        ending = {"loop.r1", "loop.l1", "loop.sweep"}
        if not self.counts("loop.origin"):  # or an old fit would hide what is typed
            ending |= set(_SCALED_BY_A_FIT)
        if takes_them_on or changes.keys() & ending:
            if not self._fitted_to:
                return {"loop.valid_at": "", "loop.valid_for": ""}
            ended = dict.fromkeys([*_OF_THE_FIT, "loop.measured"], "")
            return ended | {"loop.warnings": self._own_warnings}
        is_other_circuit = changes.keys() & _CHANGE_THE_CIRCUIT or changes.get("outline") == UNDRAWN
        return {"loop.measured": ""} if self._fitted_to and is_other_circuit else {}

    @property
    def _fitted_to(self) -> str:
        origin = self.entries.get("loop.origin", "")
        return self.entries.get("loop.fitted_to") or fitted_to_in_old_file(origin)

    @property
    def _own_warnings(self) -> str:
        lines = self.entries.get("loop.warnings", "").split("\n")
        return "\n".join(without_fit_warnings(lines, self._fitted_to))

    def _value(self, name: str) -> Any:
        entry = self.entries.get(name, "")
        return KEYS[name].kind.read(_typed(name, entry), name) if entry.strip() else None

    def _tied(self) -> Draft:
        """A fit that does not say what it belongs to is taken to belong to the present entries."""
        is_swept = self.entries["numbers"] == SWEPT and self.entries.get("loop.sweep")
        is_fitted = self.entries["numbers"] == TYPED and self._fitted_to
        ties = {}
        with suppress(ValueError):
            if is_fitted:  # a sweep file is fitted anew for another frequency
                ties["loop.valid_at"] = self.entries.get("frequency", "")
            if (is_fitted or is_swept) and (layout := self.layout()):
                ties["loop.valid_for"] = shape_checksum(layout)
        missing = {name: tie for name, tie in ties.items() if not self.entries.get(name)}
        return replace(self, entries={**self.entries, **missing})

    @property
    def fit_is_outdated(self) -> bool:
        """Whether the entries hold a fit for another shape or frequency, and a shape to solve."""
        if not (self.entries.get("loop.valid_at") or self.entries.get("loop.valid_for")):
            return False
        try:
            ties = {name: self._value(f"loop.{name}") for name in ("valid_at", "valid_for")}
            layout, f = self.layout(), self._value("frequency")
        except ValueError:  # its field says why
            return False
        return bool(layout and f and DEFAULTS.loop.replace(**ties).staleness(layout, f))

    def _solved_if_outdated(self) -> Draft:
        """An outdated fit gives way to the dimensions. Its entries stay, but no longer count."""
        if self.entries["numbers"] != SOLVED and self.fit_is_outdated:
            return replace(self, entries={**self.entries, **self._calculated_again()}, original="")
        return self

    def _calculated_again(self) -> dict[str, str]:
        """A fit may have moved the stray and the like too, and those would overrule the solver."""
        moved = [name for name in _MOVED_BY_A_FIT if self.entries.get(name)]
        if self.entries["numbers"] == SOLVED or not moved:
            return {"numbers": SOLVED}
        return {"numbers": SOLVED, "loop.measured": "", **dict.fromkeys(moved, "")}

    def following(self, changed: Design) -> Draft:
        """A copy that gives `changed`. Whatever that leaves alone stays as it was typed."""
        sections = self.features & set(keys.OPTIONAL_SECTIONS)
        old, new = (_entries(written_values(one), sections) for one in (self.design(), changed))
        names = {name for name in {*old, *new} if old.get(name) != new.get(name)}
        if names & {"loop.r1", "loop.l1"}:
            names |= {"numbers", "loop.r1", "loop.l1", "loop.measured", "loop.r_radiation"}
            names |= {*_OF_THE_FIT, "loop.warnings"}
        return self.edited({name: new.get(name, "") for name in names})

    def with_board(self, path: Path) -> Draft:
        """A copy whose loop is read from this file. A new version of a board keeps its entries."""
        changes = {"outline": FROM_FILE, "loop.pcb": path_from(self.folder, path)}
        if self.files().get("loop.pcb", Path()).name != path.name:
            of_the_board = (key for key in KEYS.values() if key.section in ("board", "solved"))
            changes |= {
                key.name: "" for key in of_the_board if key.goes_with((keys.PCB, keys.BOARD))
            }
            changes |= {"numbers": SOLVED, "loop.ends": "", "loop.loss_tangent": ""}
        return self.edited(changes)

    def with_solution(self) -> Draft:
        """A copy with the solver's numbers for a layout file, so that it opens without the file."""
        if keys.PCB not in self.features:
            return self
        values = written_values(self.design()).items()
        solved = {name: _entry(name, one) for name, one in values if KEYS[name].section == "solved"}
        return self.edited(solved)

    @property
    def features(self) -> set[str]:
        """The forms of loop and the optional sections that the switches choose."""
        return {one for name, switch in SWITCHES.items() for one in switch[self.entries[name]]}

    def counts(self, key: str) -> bool:
        """Whether the switches let a key into the design. One that is kept out keeps its entry."""
        return key in SWITCHES or KEYS[key].goes_with(self.features)

    @property
    def title(self) -> str:
        """The design's name, or else its file's."""
        return self.entries.get("title", "").strip() or self.name

    def typed(self) -> dict[str, str | list[str]]:
        """The values that count, in the file's order."""
        entries = dict(self.entries)
        if not self.counts("loop.origin"):  # a fit's warnings go with its loop
            entries["loop.warnings"] = self._own_warnings
            if self._fitted_to:
                entries |= dict.fromkeys(_SCALED_BY_A_FIT, "")
        return {
            key: _typed(key, entry)
            for key in KEYS
            if (entry := entries.get(key, "")).strip() and self.counts(key)
        }

    def text(self) -> str:
        """The design file. One that was opened and not changed keeps its own text."""
        if self.original and Draft.parse(self.original)._lines() == self._lines():
            return self.original
        return "\n".join(self._lines()) + "\n"

    def _lines(self) -> list[str]:
        sections: dict[str, list[str]] = {"": [f"format = {FORMAT}"], "loop": []}
        sections |= {name: [] for name in keys.OPTIONAL_SECTIONS if name in self.features}
        for key, value in self.typed().items():
            line = f"{KEYS[key].short_name} = {literal(value)}"
            sections.setdefault(KEYS[key].section, []).append(line)
        lines = sections.pop("")
        for section, members in sections.items():
            lines += ["", f"[{section}]", *members]
        return lines

    def files(self) -> dict[str, Path]:
        """The other files that the design needs, by the key that names each."""
        found = {}
        for key, value in self.typed().items():
            if isinstance(kind := KEYS[key].kind, FileName):
                with suppress(ValueError):
                    found[key] = self.folder / user_path(kind.read(value, key))
        return found

    def fitted_sweep(self) -> Path | None:
        """The sweep that R1 and L1 come from: as it was uploaded, or as saved with the design."""
        uploaded = self.entries.get(UPLOADED)
        files = [Path(uploaded)] if uploaded else (self.folder / "sweep").glob("*")
        named = (one for one in files if one.name == self._fitted_to)
        return next(filter(os.path.isfile, named), None) if self.counts("loop.origin") else None

    def fingerprint(self) -> Hashable:
        """Equal for two drafts only if they give the same numbers."""
        unnamed = replace(self, entries={**self.entries, "title": ""})
        return *unnamed._lines(), *map(stamp, self.files().values())

    def errors(self) -> dict[str, InputError]:
        """Each entry that is wrong or missing. It is quick, as it reads and solves nothing."""
        typed, features, found = self.typed(), self.features, {}
        for name, key in KEYS.items():
            if name in typed:
                try:
                    value = key.kind.read(typed[name], name)
                    if hasattr(_TAKES_ANY_KEY.get(key.section), key.short_name):
                        replace(_TAKES_ANY_KEY[key.section], **{key.short_name: value})
                except InputError as error:
                    found[name] = error
            elif features.intersection(key.needed):
                found[name] = InputError(name, "this field cannot be empty.")
        if keys.PCB not in features and not any(map(_is_of_the_layout, found)):
            try:
                self.layout()
            except InputError as error:
                found[error.key] = error
        return found

    def worded(self, error: InputError) -> str:
        """A refusal with the form's labels for the keys, and with lists as a field has them."""
        name = key_named(error.key) or error.key
        own = InputError(
            name, in_labels(error.reason, name.partition(".")[0]), error.value, error.joint
        )
        return own.worded(LABELS.get(name, name), self.entries.get(name, ""))

    def layout(self) -> Layout | PcbLayout | None:
        """The loop and its board, to draw before they are solved."""
        if self.entries["outline"] == UNDRAWN:
            return None
        values = {
            name: KEYS[name].kind.read(typed, name)
            for name, typed in self.typed().items()
            if _is_of_the_layout(name)
        }
        if keys.PCB in self.features:
            return pcb_layout(values, self.folder) if values.keys() >= _OF_A_PCB else None
        return layout_of(values, keys.BOARD in self.features)

    def design(self) -> Design:
        """As the commands would read it from its file."""
        for error in self.errors().values():
            raise error
        design = build_design(self.typed(), self.features, self.folder)
        return design.replace(source={"name": self.name})


def _is_of_the_layout(name: str) -> bool:
    return str(KEYS[name].place).startswith("layout.")


def _entries(typed: Mapping[str, Any], sections: Collection[str]) -> dict[str, str]:
    """A file's values as entries, with the switches that let them count."""
    if "loop.pcb" in typed:
        outline = FROM_FILE
    elif keys.BOARD in sections:
        outline = CIRCLE_ON_BOARD if "loop.diameter" in typed else ON_BOARD
    elif typed.keys() & {"loop.width", "loop.height"}:
        outline = IN_AIR
    else:
        outline = CIRCLE if "loop.diameter" in typed else UNDRAWN
    if "loop.sweep" in typed:
        numbers = SWEPT
    else:
        numbers = TYPED if outline == UNDRAWN or typed.keys() & {"loop.r1", "loop.l1"} else SOLVED
    radio = WITH_RADIO if keys.RADIO in sections else NO_RADIO
    entries = {name: _entry(name, value) for name, value in typed.items() if name != "format"}
    return entries | {"outline": outline, "numbers": numbers, "radio": radio}

"""A design by its keys: as a table of inputs, and as a file that reads back equal."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Literal

from sigmax_lib.designer.antenna.layout import Layout
from sigmax_lib.designer.files.design.keys import DEFAULTS, FORMAT, KEYS, Key
from sigmax_lib.designer.files.design.loop import ABOUT_THIS_READING, solved_values
from sigmax_lib.designer.files.design.reading import literal, parse_design
from sigmax_lib.designer.files.disk import PathLike, user_path, write_files
from sigmax_lib.designer.model.design import Design, calculated_design
from sigmax_lib.designer.table import Table
from sigmax_lib.designer.text import kinds

_NEEDS_NO_QUOTES = re.compile(r"true|false|\d+(\.\d+)?")
_NUMBERS = {"loop.r1", "loop.l1"}
_ABOUT_THE_NUMBERS = ("loop.origin", "loop.fitted_to", "loop.valid_at", "loop.valid_for")
_REMARKS = (*_ABOUT_THE_NUMBERS, "loop.warnings")
_HEADINGS = {"solved": "  # written by the program, and used while the layout stays the same"}


@dataclass(frozen=True)
class Setting:
    """One key of a design, with its value as text.

    Its `origin` is "file" if the design's file gave it, "default", "derived" from dimensions or
    from another file, or "set" in Python or by the part search. `basis` is what a default
    rests on.
    """

    key: str
    value: str
    origin: Literal["file", "default", "derived", "set"]
    basis: str = ""

    @property
    def standing(self) -> str:
        """The first release's name for `basis`."""
        return self.basis


def _is_default(design: Design, key: Key) -> bool:
    return not key.needed and key.value_in(design) == key.default_in(design)


def _applies(design: Design, key: Key) -> bool:
    """False for a key of something that the design does not have."""
    try:
        value = key.value_in(design)
    except AttributeError:
        return False
    if key.needed:
        return value is not None
    return bool(key.used(design)) or not _is_default(design, key)


def _follows_dimensions(design: Design) -> set[str]:
    """The keys that a file with these dimensions need not give."""
    if (found := design.calculation) is None:
        return set()
    implied = calculated_design(found)
    solved = (key for key in KEYS.values() if key.solved)
    same = {key.name for key in solved if key.value_in(design) == key.value_in(implied)}
    has_numbers = design.loop.measured or not same >= _NUMBERS
    return same - _NUMBERS if has_numbers else same


def settings(design: Design) -> list[Setting]:
    """Every value of a design, and the files from which its own file derived some."""
    given, derived = dict(design.source.given), dict(design.source.derived)
    keys = [key for key in KEYS.values() if key.place and _applies(design, key)]
    now = {key.name: key.shown(key.value_in(design)) for key in keys}
    # Once a derived value has been changed, the file that it came from no longer applies.
    outdated = {KEYS[name].section for name, text in derived.items() if now[name] != text}
    solved, found = _follows_dimensions(design), []
    for name, key in KEYS.items():
        if name not in now:
            is_lead = key.label and not key.place and name not in ("loop.origin", "loop.warnings")
            if is_lead and name in given and key.section not in outdated:
                found.append(Setting(name, given[name], "file"))
        elif given.get(name) == now[name]:
            found.append(Setting(name, now[name], "file"))
        elif _is_default(design, key) and (name in solved or not (key.solved and solved)):
            is_the_files = key.value_in(design) is None and not key.unset
            found.append(Setting(name, now[name], "default", "" if is_the_files else key.basis))
        else:
            is_derived = name in solved or derived.get(name) == now[name]
            found.append(Setting(name, now[name], "derived" if is_derived else "set"))
    return found


def design_inputs(design: Design) -> Table:
    """Every value that a design's calculation uses, where it comes from, and a default's basis.

    Parameters
    ----------
    design : from a file or from Python

    Examples
    --------
    >>> print(sx.design_inputs(sx.Design(sx.F0, sx.Loop(2, 60e-9))).rows[2])
    ['power', '7.4 dBm', 'default', 'stated by the paper, rounded']
    """
    origins = {"file": "design file", "set": "chosen"}
    rows = [
        (one.key, one.value, origins.get(one.origin, one.origin), one.basis)
        for one in settings(design)
        if one.key != "title" and KEYS[one.key].label
    ]
    return Table("Input|Value|From|Basis of a default", rows, "Inputs")


def written_values(design: Design) -> dict[str, str | list[str]]:
    """What a file must say to give this design, by key."""
    solved, values = _follows_dimensions(design), {}
    for setting in settings(design):
        key = KEYS[setting.key]
        is_implied = setting.origin == "default" or (
            setting.origin == "derived" and key.name in solved
        )
        if key.place and not is_implied and (value := key.value_in(design)) is not None:
            values[key.name] = key.kind.write(value)
    # Bare numbers would hide from the next report what they rest on, and their warnings.
    for name in _ABOUT_THE_NUMBERS if "loop.r1" not in solved else ():
        key = KEYS[name]
        value = getattr(design.loop, key.short_name)
        if value != getattr(DEFAULTS.loop, key.short_name):
            values[name] = key.kind.write(value)
    found = design.calculation
    warnings = [
        one
        for one, kind in zip(design.warnings, kinds(design.warnings), strict=True)
        if kind not in ABOUT_THIS_READING and not (found and one in found.warnings)
    ]
    if warnings:
        values["loop.warnings"] = warnings
    if found and not isinstance(found.layout, Layout | None):
        saved = solved_values(found, found.layout)
        values |= {name: KEYS[name].kind.write(value) for name, value in saved.items()}
    elif found:
        values |= dict(design.source.kept)
    return values


def design_text(design: Design, folder: PathLike | None = None) -> str:
    """A design as the text of a file that needs no other. Defaults stand in it as comments.

    Parameters
    ----------
    design : its dimensions and board are kept, and a fitted loop stands beside them
    folder : where the file will lie, from which a layout file is named; None gives its name alone

    Examples
    --------
    >>> 'l1 = "60 nH"' in sx.design_text(sx.Design(sx.F0, sx.Loop(2, 60e-9)))
    True
    """
    lines, values = [f"format = {FORMAT}"], written_values(design)
    pcb = getattr(design.layout, "pcb", None)
    if folder is not None and pcb and pcb.path:
        values["loop.pcb"] = path_from(user_path(folder), pcb.path)
    placed = {one.key: one for one in settings(design) if KEYS[one.key].place}
    for section, keys in groupby(KEYS.values(), lambda key: key.section):
        body = [
            _line(design, placed[key.name], values.get(key.name))
            if key.name in placed
            else f"{key.short_name} = {literal(values[key.name])}"
            for key in keys
            if key.name in placed or (key.name in values and key.name not in _REMARKS)
        ]
        if section == "loop":
            body += _remarks(design, values)
        if section and body:
            lines += ["", f"[{section}]{_HEADINGS.get(section, '')}"]
        lines += body
    return "\n".join(lines) + "\n"


def path_from(folder: Path, file: Path) -> str:
    """A file's name as a design in this folder gives it."""
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # Windows has no way from one drive to another
        return file.as_posix()


def _line(design: Design, setting: Setting, written: str | list[str] | None) -> str:
    """A key with its value, as a comment if the file need not give it."""
    key = KEYS[setting.key]
    if (value := key.value_in(design)) is None:
        return f"# {key.short_name}: {setting.value}"
    if setting.origin == "derived" and written is None:
        return f"# {key.short_name}: {setting.value}, from the layout"
    text = key.kind.write(value) if written is None else written
    is_bare = not isinstance(value, str) and _NEEDS_NO_QUOTES.fullmatch(str(text))
    line = f"{key.short_name} = {text if is_bare else literal(text)}"
    return f"# {line}" if written is None else line


def _remarks(design: Design, values: dict[str, str | list[str]]) -> list[str]:
    """The end of [loop]: where its numbers come from, and their warnings."""
    lines = []
    if design.layout and "loop.r1" in values:
        own = ("loop.r1", "loop.l1", "loop.measured", "loop.c_stray", "loop.c_self")
        names = [KEYS[name].short_name for name in (*own, *_ABOUT_THE_NUMBERS) if name in values]
        lines.append(f"# To solve the loop anew from the layout, delete {', '.join(names)}.")
    if values.keys() & set(_REMARKS):
        lines.append("# If you change the loop, delete what no longer holds of this:")
    for name in filter(values.__contains__, _ABOUT_THE_NUMBERS):
        lines.append(f"{KEYS[name].short_name} = {literal(values[name])}")
    if "loop.warnings" in values:
        lines += ["warnings = [", *(f"    {literal(one)}," for one in values["loop.warnings"]), "]"]
    return lines


def write_design(design: Design, path: PathLike, *, replace: bool = True) -> None:
    """Save a design so that it reads back equal. A failure leaves an earlier file whole.

    Parameters
    ----------
    design : the design; its defaults stand in the file as comments
    path : the file to write
    replace : whether a file of that name may be replaced

    Examples
    --------
    >>> design = sx.Design(sx.F0, sx.Loop(2, 60e-9))
    >>> sx.write_design(design, "out/my_loop.toml")
    >>> sx.read_design("out/my_loop.toml") == design
    True
    """
    file = user_path(path)
    text = design_text(design, file.parent)
    parse_design(text, f"{file.name} was not written", file.parent)  # a value may be out of range
    write_files({file: text}, new=[] if replace else [file])

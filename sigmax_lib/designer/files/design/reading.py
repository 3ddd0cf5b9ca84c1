"""From a design file, which docs/design-file.md describes, to its design."""

from __future__ import annotations

import difflib
import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from statistics import fmean
from typing import Any

from sigmax_lib.designer.antenna.layout import Board, Layout
from sigmax_lib.designer.files.design.keys import (
    BOARD,
    DEFAULTS,
    FORMAT,
    KEYS,
    MEASURES,
    RADIO,
    SHAPES,
)
from sigmax_lib.designer.files.design.loop import (
    fitted_loop,
    fitted_to_in_old_file,
    pcb_calculation,
)
from sigmax_lib.designer.files.design.quantities import FileName
from sigmax_lib.designer.files.disk import (
    PathLike,
    check_size,
    decode,
    excerpt,
    is_unicode,
    read_bytes,
    user_path,
)
from sigmax_lib.designer.files.sweeps.capacitor import read_capacitor
from sigmax_lib.designer.model.design import Design, calculated_design, design_from_layout
from sigmax_lib.designer.model.loop import SweepRecord
from sigmax_lib.designer.model.radio import Radio
from sigmax_lib.designer.parts.boards import SOURCES, check_tolerances
from sigmax_lib.designer.text import Finding
from sigmax_lib.equations.values import InputError

MAX_BYTES = 200_000
_SECTIONS = sorted({key.section for key in KEYS.values() if key.section})
_FORMS_OF_LOOP = (
    "Under [loop] give r1 and l1; or width, height and trace_width; or diameter and trace_width; "
    "or sweep; or pcb and ends, which `sigmax pcb FILE` suggests."
)
_ASSIGNMENT = re.compile(r"([\w.-]+) *= *(\S.*)")
_TYPOGRAPHY = str.maketrans("“”„«»\u2018\u2019\u201a\xa0\u2009\u202f\t", '"' * 5 + "'''    ")
_QUOTED = re.compile(r"""(?:"([^"]*)"|'([^']*)') *(?:#.*)?""")
_MOST_DOTS = 100
_SYNONYMS = {"f": "frequency", "freq": "frequency", "name": "title", "yield": "min_yield"}
_ON_BOARD = "the board has a section of its own. Give thickness and permittivity under [board]."
# Keys that people expect, and what to write in their place.
_HINTS = {
    "c711": "C711 is two capacitors in series: give c7 and c11.",
    r"parts\.c_?tune": 'the tuner sets C_Tune. Under [tuner], write mode = "none" for no bank at '
    'all, or mode = "fixed" with a code. Another range is tuner.bank.',
    r"(wire|conductor)_?(diameter|radius|gauge)?": "a round wire acts as a flat trace twice as "
    "wide as its diameter. Give that as trace_width.",
    r"(board|pcb|slab|substrate)_?(thickness|height)|substrate|eps(ilon)?_?r?|er|dk": _ON_BOARD,
}


def literal(value: str | list[str]) -> str:
    """Text, or a list of texts, as TOML writes it."""
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    plain = value.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
    escaped = (
        c if c.isprintable() else f"\\u{ord(c):04X}" if ord(c) < 2**16 else f"\\U{ord(c):08X}"
        for c in plain
    )
    return f'"{"".join(escaped)}"'


def typed_values(text: str) -> tuple[dict[str, Any], set[str]]:
    """What the file says, by keys such as "loop.r1", and its sections, empty ones too.

    Numbers with a point stay as typed.
    """
    document = _load(text)
    pairs, sections = [], set()
    for name, value in document.items():
        section = name.strip().lower()
        if isinstance(value, dict) and section not in KEYS:
            _check_section(section)
            sections.add(section)
            pairs += [(f"{section}.{inner.strip().lower()}", v) for inner, v in value.items()]
        else:
            pairs.append((section, value))
    typed: dict[str, Any] = {}
    for key, value in pairs:
        if key not in KEYS:
            raise ValueError(f"{excerpt(key)}: {_unknown_key(key)}")
        if key in typed:
            raise ValueError(f"{key} is given twice, in different spellings. Delete one.")
        typed[key] = value
    return typed, sections


def _load(text: str) -> dict[str, Any]:
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        # The memory that tomllib takes grows with the square of a key's dots.
        if not line.lstrip().startswith("#") and line.partition("=")[0].count(".") > _MOST_DOTS:
            raise ValueError(_syntax_message(f"at line {number}", lines))
    if (document := _parsed(text)) is None:
        try:
            document = tomllib.loads("\n".join(map(_repaired, lines)), parse_float=str)
        except (ValueError, RecursionError) as error:
            raise ValueError(_syntax_message(str(error), lines)) from None
    # First of all, since a later format may well have keys that are unknown here.
    for name, value in document.items():
        if name.lower() == "format" and KEYS["format"].kind.read(value, "format") > FORMAT:
            raise ValueError(
                f"format: this file has format {value}, and this version of the workbook reads "
                f"format {FORMAT}. Install a newer version."
            )
    return document


def _parsed(text: str) -> dict[str, Any] | None:
    try:
        return tomllib.loads(text, parse_float=str)
    except (ValueError, RecursionError):
        return None


def _repaired(line: str) -> str:
    """A line as TOML wants it: with its quotes, straight ones, and its backslashes doubled."""
    if _parsed(line) is not None:
        return line
    line = line.translate(_TYPOGRAPHY).strip()
    if line.startswith("```"):  # copied along with an example
        return ""
    if _parsed(line) is not None or not (assignment := _ASSIGNMENT.fullmatch(line)):
        return line
    key, value = assignment.groups()
    if quoted := _QUOTED.fullmatch(value):
        return f"{key} = {literal(quoted[1] or quoted[2] or '')}"
    if key.lower() == "title" and "#" in value:  # a comment, or a part of the title?
        return line
    value = value.partition(" #")[0].strip()
    return line if value[0] in "[{#" or re.search("^'|\"", value) else f"{key} = {literal(value)}"


def _syntax_message(error: str, lines: list[str]) -> str:
    place = re.search(r"at line (\d+)", error)
    number = int(place[1]) if place else len("\n".join(lines).rstrip().split("\n"))
    line = lines[number - 1].strip()
    if re.search("overwrite|twice|redefine|Duplicate", error):
        fault = f"This {'section' if line.startswith('[') else 'key'} is given twice. Keep one."
    elif line.startswith("["):
        fault = "A section's name stands alone in square brackets, as in [loop]."
    elif "[" in line or "array" in error:
        fault = 'Write a list as in stock = ["4.7 pF", "5.6 pF"].'
    else:
        fault = 'Write a line as key = "value", with both quotes, and begin a comment with #.'
    return f"line {number}: `{excerpt(line)}` cannot be read. {fault}"


def _check_section(section: str) -> None:
    if section not in _SECTIONS:
        nearest = difflib.get_close_matches(section[:40], _SECTIONS, n=1)
        known = ", ".join(f"[{name}]" for name in nearest or _SECTIONS)
        fix = f"Did you mean {known}?" if nearest else f"The sections are {known}."
        raise ValueError(f"[{excerpt(section)}]: there is no such section. {fix}")


def _unknown_key(key: str) -> str:
    if key in _SECTIONS:
        return f"this is a section. Write [{key}] on a line of its own, with its keys below."
    section, _, name = key.rpartition(".")
    for pattern, hint in _HINTS.items():
        if re.fullmatch(pattern, key) or re.fullmatch(pattern, name):
            return f"there is no such key: {hint}"
    sections: dict[str, list[str]] = {}
    for row in KEYS.values():
        sections.setdefault(row.short_name, []).append(row.section)
    if name in sections:
        places = (
            f"under [{s}]" if s else "at the top, above every section" for s in sections[name]
        )
        return f"this key is in the wrong place. Move it: it belongs {' or '.join(places)}."
    neighbours = [known for known, homes in sections.items() if section in homes]
    for candidates, cutoff in ((neighbours, 0.5), (list(sections), 0.7)):
        word = _SYNONYMS.get(name, name[:40])
        for nearest in difflib.get_close_matches(word, candidates, n=1, cutoff=cutoff):
            home = section if nearest in neighbours else sections[nearest][0]
            return f"there is no such key. Did you mean {f'{home}.{nearest}'.lstrip('.')}?"
    return f"there is no such key. The keys here are {', '.join(neighbours)}."


def read_design(path: PathLike) -> Design:
    """The design in a file. The files that it names are looked for from its folder.

    Parameters
    ----------
    path : a design file in TOML. `design_text` shows the form, with each default as a comment

    Examples
    --------
    >>> print(sx.si(sx.read_design("data/hand_picked_434.toml").loop.l1, "H"))
    58.8 nH
    """
    data = read_bytes(path, MAX_BYTES)
    return parse_design(data, Path(path).name, user_path(path).parent)


def parse_design(data: bytes | str, name: str = "design", folder: PathLike = ".") -> Design:
    """The design in a file's contents.

    Parameters
    ----------
    data : the text of a design file, or its bytes
    name : what to call it in messages and reports
    folder : where to look for the files that it names

    Examples
    --------
    >>> text = 'frequency = "315 MHz"\\nloop = {r1 = "2 ohm", l1 = "60 nH"}'
    >>> print(sx.si(sx.parse_design(text).frequency, "Hz"))
    315 MHz
    """
    check_size(len(data), MAX_BYTES, name)
    data = data.encode(errors="replace") if isinstance(data, str) else data
    text = decode(data, name)
    try:
        design = build_design(*typed_values(text), user_path(folder))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    if not (design.title.isascii() or is_unicode(data)):
        guess = Finding(
            "title_not_unicode",
            f"{name} is not in UTF-8, so its title is read as Windows-1252: "
            f'"{excerpt(design.title)}". '
            "If that is wrong, save the file as UTF-8.",
        )
        design = design.replace(warnings=(*design.warnings, guess))
    return design.replace(source={"name": name, "text": text})


def build_design(typed: Mapping[str, Any], sections: Collection[str], folder: Path) -> Design:
    """The design for the values that were typed into a file or a form, by their keys."""
    values = {name: KEYS[name].kind.read(one, name) for name, one in typed.items()}
    if "frequency" not in values:
        fix = 'Add frequency = "433.92 MHz" above every section.'
        raise InputError("frequency", f"is missing. {fix}", joint=" ")
    has_shape = check_loop_form(values, BOARD in sections)
    from_maker, warnings = _from_capacitor(values, folder)
    fields = _by_owner(from_maker | values)
    loop, limits, radio = (fields.pop(owner, {}) for owner in ("loop", "limits", "radio"))
    if (record := fields.pop("loop.sweep", None)) and "l1" in loop:
        loop["sweep"] = SweepRecord(**record)
    if "loop.pcb" in values:
        calculation, about_file = pcb_calculation(values, folder)
        design, warnings = calculated_design(calculation), [*about_file, *warnings]
    elif has_shape:
        layout = layout_of(values, BOARD in sections)
        design = _solved_design(layout, values["frequency"], loop.get("capacitors", "each end"))
    else:
        design = Design(values["frequency"], DEFAULTS.loop)
    others = {owner: one for owner, one in fields.items() if not owner.startswith("layout")}
    design, remarks = _with_loop(design.replace(**others.pop(""), **others), values, loop, folder)
    warnings = [*design.warnings, *values.get("loop.warnings", ()), *remarks, *warnings]
    design = design.replace(
        limits=limits,
        radio=Radio(**radio) if RADIO in sections else None,
        warnings=tuple(dict.fromkeys(warnings)),
    )
    check_tolerances(design, (name for name in SOURCES if f"tolerance.{name}" in values))
    from_sweep = ("loop.r1", "loop.l1", "loop.measured") if "loop.sweep" in values else ()
    from_files = [KEYS[name] for name in (*from_maker, *from_sweep) if name not in values]
    given = tuple((name, KEYS[name].shown(value)) for name, value in values.items())
    derived = tuple((key.name, key.shown(key.value_in(design))) for key in from_files)
    named = (one for name, one in values.items() if isinstance(KEYS[name].kind, FileName))
    files = tuple(folder / user_path(one) for one in named)
    source: dict[str, Any] = {"given": given, "derived": derived, "files": files}
    if "loop.pcb" in values and design.layout is None:
        source["kept"] = tuple(
            (name, KEYS[name].kind.write(value))
            for name, value in values.items()
            if KEYS[name].section == "solved" or KEYS[name].is_of_layout
        )
    return design.replace(source=source)


def _by_owner(values: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The values as the fields of each part of a `Design`, such as "tuner" or "layout.board"."""
    fields: dict[str, dict[str, Any]] = {}
    for name, value in values.items():
        if place := KEYS[name].place:
            owner, _, field = place.rpartition(".")
            fields.setdefault(owner, {})[field] = value
    return fields


def layout_of(values: Mapping[str, Any], has_board: bool) -> Layout:
    """The loop and its board by their dimensions, not yet solved."""
    fields = _by_owner(values)
    board = Board(**fields.get("layout.board", {})) if has_board else None
    return Layout(**fields.get("layout", {}), board=board)


def _solved_design(layout: Layout, frequency: float, capacitors: Any) -> Design:
    """`design_from_layout`, with a refusal that says where in the file to look."""
    try:
        return design_from_layout(layout, frequency, capacitors)
    except ValueError as error:
        if isinstance(error, InputError) and error.key.startswith(("loop", "board")):
            raise
        raise ValueError(f"loop: {error}") from None


def _with_loop(
    design: Design, values: Mapping[str, Any], stated: dict[str, Any], folder: Path
) -> tuple[Design, list[str]]:
    """The design with its sweep's loop or its `stated` numbers, which overrule the dimensions."""
    given = {
        KEYS[name].short_name: one for name, one in values.items() if KEYS[name].section == "loop"
    }
    if "r1" in stated and design.loop.r_radiation:
        stated = {"r_radiation": min(design.loop.r_radiation, stated["r1"])} | stated
    if "sweep" in given:
        fitted, remarks = fitted_loop(given, design, stated, folder)
        return design.replace(loop=fitted), remarks
    origin = given.get("origin", DEFAULTS.loop.origin if "r1" in stated else design.loop.origin)
    if "r1" in stated:
        fitted_to = given.get("fitted_to") or fitted_to_in_old_file(origin)
        stated = stated | {"basis": "fitted" if fitted_to else "given", "fitted_to": fitted_to}
        stated |= {name: given.get(name) for name in ("valid_at", "valid_for")}
    return design.replace(loop=stated | {"origin": origin}), []


def check_loop_form(values: Mapping[str, Any], has_board: bool) -> bool:
    """Check that the keys of [loop] go together. True if they give its shape.

    Numbers or a sweep may stand beside the shape.
    """
    keys = [key for key in KEYS.values() if key.section == "loop"]

    def share_given(form: str) -> float:
        return fmean(key.name in values for key in keys if form in key.needed)

    likeliest = (max(group, key=share_given) for group in (MEASURES, SHAPES))
    if not (begun := [form for form in likeliest if share_given(form)]):
        raise ValueError(f"loop: the loop is missing. {_FORMS_OF_LOOP}")
    forms = [form for form in begun if share_given(form) == 1] or [max(begun, key=share_given)]
    has_shape = forms[-1] in SHAPES
    for name, value in values.items():
        is_of_loop = KEYS[name].section == "loop" or (KEYS[name].section == BOARD and has_shape)
        if not is_of_loop or KEYS[name].goes_with([*forms, BOARD]):
            continue
        if name != "loop.measured":
            raise ValueError(
                f"{name} does not go with a loop given as {' and '.join(forms)}. Delete it, "
                f"or complete its own form. {_FORMS_OF_LOOP}"
            )
        if value:
            raise ValueError(
                "loop.measured: dimensions give a calculated loop. Add the r1 and l1 that you "
                "measured on the assembled board, or delete this key."
            )
    for key in keys:
        if forms[0] in key.needed and key.name not in values:
            raise InputError(key.name, f"is missing. {_FORMS_OF_LOOP}", joint=" ")
    if has_board and not has_shape:
        raise ValueError(
            "[board] needs the loop's dimensions. Add width, height and trace_width under [loop], "
            "or delete [board]."
        )
    return has_shape


def _from_capacitor(values: dict[str, Any], folder: Path) -> tuple[dict[str, float], list[str]]:
    if "parasitics.capacitor" not in values:
        return {}, []
    path = folder / user_path(values["parasitics.capacitor"])
    try:
        part = read_capacitor(path, values["frequency"])
    except ValueError as error:
        raise InputError("parasitics.capacitor", str(error)) from None
    found = {"parasitics.esr": part.esr, "parasitics.esl": part.esl}
    return {key: one for key, one in found.items() if one is not None}, list(part.warnings)

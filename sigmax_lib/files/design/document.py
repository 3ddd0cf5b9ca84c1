"""Reading and writing design files, which docs/design-file.md describes."""

import dataclasses
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import Any, Literal

from sigmax_lib.design.spec import Design, Loop, Source
from sigmax_lib.files.design.keys import FORMAT, KEYS
from sigmax_lib.files.design.loop import build_loop
from sigmax_lib.files.design.syntax import literal, typed_values
from sigmax_lib.files.safe_write import write_files
from sigmax_lib.files.sweeps.capacitor import read_capacitor
from sigmax_lib.files.text import (
    PathLike,
    check_size,
    decode,
    excerpt,
    is_unicode,
    read_bytes,
    user_path,
)

MAX_BYTES = 200_000

_REQUIRED = ("frequency", "loop.r1", "loop.l1")
_DEFAULTS = Design(frequency=1e9, loop=Loop(r1=1.0, l1=1e-9))  # the required values are stand-ins
_DERIVABLE = (*_REQUIRED[1:], "loop.r_radiation", "parasitics.esr", "parasitics.esl")
_REMARKS = ("loop.origin", "loop.warnings")
_PLAIN_NUMBERS = ("boards", "seed", "vswr")
_SHOWN_DIGITS = 7


@dataclass(frozen=True)
class Setting:
    """One key of a design, with its value as text.

    Its `origin` is "file" if the design's file gave it, "default", "derived" from dimensions or
    from another file, or "set" in Python or by the part search. `standing` is what a default
    rests on.
    """

    key: str
    value: str
    origin: Literal["file", "default", "derived", "set"]
    standing: str = ""


def read_design(path: PathLike) -> Design:
    """The design in a file. The files that it names are looked for from its folder."""
    data = read_bytes(path, MAX_BYTES)
    return parse_design(data, Path(path).name, user_path(path).parent)


def parse_design(data: bytes | str, name: str = "design", folder: PathLike = ".") -> Design:
    """The design in a file's contents; `name` is for messages and reports."""
    check_size(len(data), MAX_BYTES, name)
    data = data.encode(errors="replace") if isinstance(data, str) else data
    text = decode(data, name)
    try:
        values = {key: KEYS[key].kind.read(typed, key) for key, typed in typed_values(text).items()}
        design = _build(values, Path(folder))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    if not (design.title.isascii() or is_unicode(data)):
        guess = (
            f"{name} is not in UTF-8, so its title is read as Windows-1252: "
            f'"{excerpt(design.title)}". If that is wrong, save the file as UTF-8.'
        )
        design = design.replace(warnings=(*design.warnings, guess))
    given = tuple((key, _shown(key, value)) for key, value in values.items())
    sections = {_section(key) for key in values if not KEYS[key].place}
    derived = tuple(
        (key, _shown(key, _value(design, key)))
        for key in _DERIVABLE
        if _section(key) in sections and key not in values
    )
    return design.replace(source=Source(name, text, given, derived))


def _build(values: dict[str, Any], folder: Path) -> Design:
    if "frequency" not in values:
        raise ValueError('frequency is missing. Add frequency = "433.92 MHz" above every section.')
    design, loop_values = _DEFAULTS, {}
    for key, value in (_from_capacitor(values, folder) | values).items():
        section, _, field = KEYS[key].place.rpartition(".")
        if _section(key) == "loop":
            loop_values[key.removeprefix("loop.")] = value
        elif section:
            changed = dataclasses.replace(getattr(design, section), **{field: value})
            design = design.replace(**{section: changed})
        elif field:
            design = design.replace(**{field: value})
    loop, warnings = build_loop(loop_values, design, folder)
    design = design.replace(loop=loop, warnings=tuple(warnings))
    _check_tolerances(design)
    return design


def _from_capacitor(values: dict[str, Any], folder: Path) -> dict[str, float]:
    if "parasitics.capacitor" not in values:
        return {}
    try:
        part = read_capacitor(folder / values["parasitics.capacitor"], values["frequency"])
    except ValueError as error:
        raise ValueError(f"parasitics.capacitor: {error}") from None
    return {"parasitics.esr": part.esr, "parasitics.esl": part.esl}


def _check_tolerances(design: Design) -> None:
    """The sections share key names, so a part's value is easily typed where its tolerance goes."""
    nominal = vars(design.parts) | {"l1": design.loop.l1, "r1": design.loop.r1}
    for name, value in nominal.items():
        key, tolerance = f"tolerance.{name}", getattr(design.tolerances, name)
        if value and tolerance and not tolerance.relative and tolerance.amount >= value:
            raise ValueError(
                f"{key}: {_shown(key, tolerance)} is as large as the value itself. "
                'Give the amount by which it may differ, as in "2 %".'
            )


def _section(key: str) -> str:
    return key.rpartition(".")[0]


def _value(design: Design, key: str) -> Any:
    return attrgetter(KEYS[key].place)(design)


def _shown(key: str, value: Any) -> str:
    text = KEYS[key].unset if value is None else KEYS[key].kind.write(value, _SHOWN_DIGITS)
    return text if isinstance(text, str) else ", ".join(text)


def settings(design: Design) -> list[Setting]:
    """Every value of a design, and the dimensions and files from which its file derived some."""
    given, derived = dict(design.source.given), dict(design.source.derived)
    now = {key: _shown(key, _value(design, key)) for key, entry in KEYS.items() if entry.place}
    # Once a derived value has been changed, what it was derived from no longer applies.
    outdated = {_section(key) for key, text in derived.items() if now[key] != text}
    found = []
    for key, entry in KEYS.items():
        if not entry.place:
            if _section(key) in ("", *outdated) or key in _REMARKS:
                continue
            if key in given:
                found.append(Setting(key, given[key], "file"))
            elif entry.default is not None and "loop.trace_width" in given:
                found.append(Setting(key, _shown(key, entry.default), "default", entry.standing))
        elif given.get(key) == now[key]:
            found.append(Setting(key, now[key], "file"))
        elif key not in _REQUIRED and _value(design, key) == _value(_DEFAULTS, key):
            found.append(Setting(key, now[key], "default", entry.standing))
        else:
            found.append(
                Setting(key, now[key], "derived" if derived.get(key) == now[key] else "set")
            )
    return found


def design_text(design: Design) -> str:
    """A design as a file that needs no other. Defaults stand in it as comments."""
    lines = [f"format = {FORMAT}"]
    placed = [setting for setting in settings(design) if KEYS[setting.key].place]
    for section, members in groupby(placed, lambda setting: _section(setting.key)):
        if section:
            lines += ["", f"[{section}]"]
        lines += [_line(setting, _value(design, setting.key)) for setting in members]
        if section == "loop":
            lines += _remarks(design)
    return "\n".join(lines) + "\n"


def _remarks(design: Design) -> list[str]:
    """Bare numbers would hide from the next report what they rest on, and what is in doubt."""
    lines = []
    if design.loop.origin != _DEFAULTS.loop.origin:
        lines.append(f"origin = {literal(design.loop.origin)}")
    if design.warnings:
        lines += ["warnings = [", *(f"    {literal(one)}," for one in design.warnings), "]"]
    return (
        ["# If you change the loop, delete what no longer holds of this:", *lines] if lines else []
    )


def _line(setting: Setting, value: Any) -> str:
    name, kind = setting.key.rpartition(".")[2], KEYS[setting.key].kind
    if value is None:
        return f"# {name}: {setting.value}"
    text = kind.write(value)
    written = text if name in _PLAIN_NUMBERS else literal(text)
    return f"{'# ' * (setting.origin == 'default')}{name} = {written}"


def write_design(design: Design, path: PathLike) -> None:
    """Save a design so that it reads back equal. A failure leaves an earlier file whole."""
    file, text = user_path(path), design_text(design)
    parse_design(text, f"{file.name} was not written")  # a value from Python may be out of range
    write_files({file: text})

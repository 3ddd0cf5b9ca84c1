"""Reading and writing design files, which docs/design-file.md describes."""

import dataclasses
import textwrap
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import Any, Literal

from sigmax_lib.design.spec import Design, Loop, Source
from sigmax_lib.files.design_keys import FORMAT, KEYS
from sigmax_lib.files.design_loop import build_loop
from sigmax_lib.files.design_syntax import literal, typed_values
from sigmax_lib.files.design_values import Whole
from sigmax_lib.files.safe_write import write_files
from sigmax_lib.files.text import PathLike, check_size, decode, excerpt, read_bytes

MAX_BYTES = 200_000

_REQUIRED = ("frequency", "loop.r1", "loop.l1")
_DEFAULTS = Design(frequency=1.0, loop=Loop(r1=1.0, l1=1.0))  # the required values are stand-ins
_SHOWN_DIGITS = 7


@dataclass(frozen=True)
class Setting:
    """One key of a design, with its value as text.

    Its `origin` is "file" if the design's file gave it, "default", or "set" if it was worked out,
    chosen or set in Python. `standing` says what a default rests on.
    """

    key: str
    value: str
    origin: Literal["file", "default", "set"]
    standing: str = ""


def read_design(path: PathLike) -> Design:
    """The design in a file. The files that it names are looked for from its folder."""
    data = read_bytes(path, MAX_BYTES)
    return parse_design(data, Path(path).name, Path(path).expanduser().parent)


def parse_design(data: bytes | str, name: str = "design", folder: PathLike = ".") -> Design:
    """The design in a file's contents; `name` is for messages and reports."""
    check_size(len(data), MAX_BYTES, name)
    text = decode(data.encode(errors="replace") if isinstance(data, str) else data, name)
    try:
        values = {key: KEYS[key].kind.read(typed, key) for key, typed in typed_values(text).items()}
        design = _build(values, Path(folder))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    given = tuple((key, _shown(key, value)) for key, value in values.items())
    return design.replace(source=Source(name, text, given))


def _build(values: dict[str, Any], folder: Path) -> Design:
    if "frequency" not in values:
        raise ValueError('frequency is missing. Add frequency = "433.92 MHz" above every section.')
    design, loop_values = _DEFAULTS, {}
    for key, value in values.items():
        section, _, field = KEYS[key].place.rpartition(".")
        if key.startswith("loop."):
            loop_values[key.removeprefix("loop.")] = value
        elif section:
            changed = dataclasses.replace(getattr(design, section), **{field: value})
            design = design.replace(**{section: changed})
        elif field:
            design = design.replace(**{field: value})
    loop, warnings = build_loop(loop_values, design, folder)
    return design.replace(loop=loop, warnings=tuple(warnings))


def _shown(key: str, value: Any) -> str:
    text = KEYS[key].unset if value is None else KEYS[key].kind.write(value, _SHOWN_DIGITS)
    return text if isinstance(text, str) else ", ".join(text)


def settings(design: Design) -> list[Setting]:
    """Every value of a design, and the dimensions and files from which its file derived some."""
    given = dict(design.source.given)
    found = []
    for key, entry in KEYS.items():
        if entry.place:
            value_in = attrgetter(entry.place)
            text = _shown(key, value_in(design))
            if given.get(key) == text:
                found.append(Setting(key, text, "file"))
            elif key not in _REQUIRED and value_in(design) == value_in(_DEFAULTS):
                found.append(Setting(key, text, "default", entry.standing))
            else:
                found.append(Setting(key, text, "set"))
        elif key in given and key != "format":
            found.append(Setting(key, given[key], "file"))
    return found


def design_text(design: Design) -> str:
    """A design as a file that needs no other. Defaults stand in it as comments."""
    lines, current = [f"format = {FORMAT}"], ""
    for setting in settings(design):
        entry = KEYS[setting.key]
        value = attrgetter(entry.place)(design) if entry.place else None
        if not entry.place:
            continue
        section, _, name = setting.key.rpartition(".")
        if section != current:
            lines += ["", f"[{section}]"]
            current = section
            if section == "loop" and design.loop.origin != _DEFAULTS.loop.origin:
                lines += [
                    f"# {line}" for line in textwrap.wrap(excerpt(design.loop.origin, 999), 98)
                ]
        if value is None:
            lines.append(f"# {name}: {entry.unset}")
            continue
        text = entry.kind.write(value)
        bare = isinstance(entry.kind, Whole) or setting.key == "limits.vswr"
        mark = "# " if setting.origin == "default" else ""
        lines.append(f"{mark}{name} = {text if bare else literal(text)}")
    return "\n".join(lines) + "\n"


def write_design(design: Design, path: PathLike) -> None:
    """Save a design so that it reads back equal. A failure leaves an earlier file whole."""
    file, text = Path(path).expanduser(), design_text(design)
    parse_design(text, f"{file.name} was not written")  # a value from Python may be out of range
    write_files({file: text})

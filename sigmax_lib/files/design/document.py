"""Reading and writing design files, which docs/design-file.md describes."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any, Literal

from sigmax_lib.antenna.layout import Board, Layout
from sigmax_lib.design.from_layout import design_from_layout
from sigmax_lib.design.radio import Radio
from sigmax_lib.design.spec import Design, Loop, Source
from sigmax_lib.files.design.keys import FORMAT, KEYS
from sigmax_lib.files.design.loop import fitted_loop, loop_form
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
from sigmax_lib.findings import design_words
from sigmax_lib.findings.table import Table

MAX_BYTES = 200_000

_REQUIRED = (
    "frequency",
    "loop.r1",
    "loop.l1",
    "loop.width",
    "loop.height",
    "loop.diameter",
    "loop.trace_width",
)
# Its required values are stand-ins.
_DEFAULTS = Design(1e9, Loop(1.0, 1e-9), layout=Layout(0.1, 0.1, board=Board()))
object.__setattr__(_DEFAULTS, "radio", Radio())  # a real design needs r_radiation for this
_NUMBERS = ("loop.r1", "loop.l1")
_SOLVED = (
    *_NUMBERS,
    "loop.r_radiation",
    "loop.c_stray",
    "loop.r_stray",
    "loop.r_stray_radiation",
    "tolerance.l1",
)
_OF_THE_BANK = (
    "tuner.bank",
    "tuner.codes",
    "parasitics.r_tuner",
    "parasitics.l_bond",
    "tolerance.c_tune",
    "limits.pin_voltage",
)
_OF_THE_STRAY = ("loop.c_stray", "loop.r_stray", "loop.r_stray_radiation", "loop.capacitors")
_PLAIN_VALUES = ("boards", "seed", "vswr", "code", "codes", "permittivity", "measured")
_SHOWN_DIGITS = 7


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


def read_design(path: PathLike) -> Design:
    """The design in a file. The files that it names are looked for from its folder.

    Parameters
    ----------
    path : a design file, as docs/design-file.md describes it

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
        typed, sections = typed_values(text)
        values = {key: KEYS[key].kind.read(one, key) for key, one in typed.items()}
        design, derived = _build(values, sections, Path(folder))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    if not (design.title.isascii() or is_unicode(data)):
        guess = design_words.title_not_unicode(name, excerpt(design.title))
        design = design.replace(warnings=(*design.warnings, guess))
    given = tuple((key, _shown(key, value)) for key, value in values.items())
    found = tuple((key, _shown(key, _value(design, key))) for key in derived if key not in values)
    return design.replace(source=Source(name, text, given, found))


def _build(values: dict[str, Any], sections: set[str], folder: Path) -> tuple[Design, list[str]]:
    """The design, and the keys whose values other files may have given."""
    if "frequency" not in values:
        raise ValueError('frequency is missing. Add frequency = "433.92 MHz" above every section.')
    given = {key.removeprefix("loop."): v for key, v in values.items() if _section(key) == "loop"}
    has_dimensions = loop_form(given, "board" in sections)
    from_maker, warnings = _from_capacitor(values, folder)
    fields: dict[str, dict[str, Any]] = {"layout.board": {}, "radio": {}, "loop": {}, "limits": {}}
    for key, value in (from_maker | values).items():
        if place := KEYS[key].place:
            section, _, field = place.rpartition(".")
            fields.setdefault(section, {})[field] = value
    board, radio, loop, limits = map(fields.pop, ("layout.board", "radio", "loop", "limits"))
    if has_dimensions:
        layout = Layout(
            **fields.pop("layout"), board=Board(**board) if "board" in sections else None
        )
        design = _solved(layout, values["frequency"], given.get("capacitors", "each end"))
    else:
        design = Design(values["frequency"], _DEFAULTS.loop)
    design = design.replace(**fields.pop(""), **fields)
    if "r1" in loop and design.loop.r_radiation and "r_radiation" not in loop:
        loop["r_radiation"] = min(design.loop.r_radiation, loop["r1"])
    if "sweep" in given:
        fitted, remarks = fitted_loop(given, design, loop, folder)
        design, warnings = design.replace(loop=fitted), [*remarks, *warnings]
    else:
        origin = given.get("origin", _DEFAULTS.loop.origin if "r1" in loop else design.loop.origin)
        design = design.replace(loop=loop | {"origin": origin})
    design = design.replace(
        limits=limits,
        radio=Radio(**radio) if "radio" in sections else None,
        warnings=tuple(dict.fromkeys([*design.warnings, *given.get("warnings", ()), *warnings])),
    )
    _check_tolerances(design)
    return design, [*from_maker, *((*_NUMBERS, "loop.measured") if "sweep" in given else ())]


def _solved(layout: Layout, frequency: float, capacitors: Any) -> Design:
    try:
        return design_from_layout(layout, frequency, capacitors)
    except ValueError as error:
        names_key = str(error).startswith(("loop", "board"))
        raise ValueError(str(error) if names_key else f"loop: {error}") from None


def _from_capacitor(values: dict[str, Any], folder: Path) -> tuple[dict[str, float], list[str]]:
    if "parasitics.capacitor" not in values:
        return {}, []
    try:
        part = read_capacitor(folder / values["parasitics.capacitor"], values["frequency"])
    except ValueError as error:
        raise ValueError(f"parasitics.capacitor: {error}") from None
    found = {"parasitics.esr": part.esr, "parasitics.esl": part.esl}
    return {key: one for key, one in found.items() if one is not None}, list(part.warnings)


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
    return functools.reduce(getattr, KEYS[key].place.split("."), design)


def _shown(key: str, value: Any) -> str:
    text = KEYS[key].unset if value is None else KEYS[key].kind.write(value, _SHOWN_DIGITS)
    return text if isinstance(text, str) else ", ".join(text) or "none"


def default_text(key: str) -> str:
    """What holds if a file leaves `key` out; nothing for a key that has no default."""
    return _shown(key, _value(_DEFAULTS, key)) if KEYS[key].place and key not in _REQUIRED else ""


def _applies(design: Design, key: str) -> bool:
    """False for a key of something that the design does not have."""
    try:
        value = _value(design, key)
    except AttributeError:
        return False
    if key in _REQUIRED:
        return value is not None
    if _section(key) == "tuner" and value != _value(_DEFAULTS, key):
        return True
    tuner = design.tuner
    needs = {
        "tuner.code": tuner.mode == "fixed",
        "tuner.seeks": tuner.tunes,
        **dict.fromkeys(("tuner.detector_step", "tuner.ties"), tuner.uses_detector),
        **dict.fromkeys(_OF_THE_BANK, tuner.present),
        **dict.fromkeys(
            _OF_THE_STRAY, design.loop.c_stray or (design.layout and design.layout.board)
        ),
    }
    return bool(needs.get(key, True)) or value != _value(_DEFAULTS, key)


def _implied(design: Design) -> Design | None:
    """What the design's dimensions alone would give."""
    layout = design.layout
    return _solved(layout, design.frequency, design.loop.capacitors) if layout else None


def _follows_dimensions(design: Design) -> set[str]:
    """The keys that a file with these dimensions need not give."""
    if (implied := _implied(design)) is None:
        return set()
    same = {key for key in _SOLVED if _value(design, key) == _value(implied, key)}
    has_numbers = design.loop.measured or not same.issuperset(_NUMBERS)
    return same - set(_NUMBERS) if has_numbers else same


def settings(design: Design) -> list[Setting]:
    """Every value of a design, and the files from which its own file derived some."""
    given, derived = dict(design.source.given), dict(design.source.derived)
    keys = [key for key, entry in KEYS.items() if entry.place and _applies(design, key)]
    now = {key: _shown(key, _value(design, key)) for key in keys}
    # Once a derived value has been changed, the file that it came from no longer applies.
    outdated = {_section(key) for key, text in derived.items() if now[key] != text}
    solved, found = _follows_dimensions(design), []
    for key, entry in KEYS.items():
        if key not in now:
            is_lead = not entry.place and key not in ("format", "loop.origin", "loop.warnings")
            if is_lead and key in given and _section(key) not in outdated:
                found.append(Setting(key, given[key], "file"))
            continue
        usual = key not in _REQUIRED and _value(design, key) == _value(_DEFAULTS, key)
        if given.get(key) == now[key]:
            found.append(Setting(key, now[key], "file"))
        elif usual and (key in solved or key not in _SOLVED or not design.layout):
            found.append(Setting(key, now[key], "default", entry.basis))
        else:
            is_derived = key in solved or derived.get(key) == now[key]
            found.append(Setting(key, now[key], "derived" if is_derived else "set"))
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
        if one.key != "title"
    ]
    return Table("Input|Value|From|Basis of a default", rows, "Inputs")


def design_text(design: Design) -> str:
    """A design as the text of a file that needs no other. Defaults stand in it as comments.

    Parameters
    ----------
    design : its dimensions and board are kept, and a fitted loop stands beside them

    Examples
    --------
    >>> 'l1 = "60 nH"' in sx.design_text(sx.Design(sx.F0, sx.Loop(2, 60e-9)))
    True
    """
    lines, solved = [f"format = {FORMAT}"], _follows_dimensions(design)
    placed = [setting for setting in settings(design) if KEYS[setting.key].place]
    for section, members in groupby(placed, lambda setting: _section(setting.key)):
        if section:
            lines += ["", f"[{section}]"]
        for setting in members:
            value, name = _value(design, setting.key), setting.key.rpartition(".")[2]
            if value is None:
                lines.append(f"# {name}: {setting.value}")
            elif setting.origin == "derived" and setting.key in solved:
                lines.append(f"# {name}: {setting.value}, from the dimensions")
            else:
                text = KEYS[setting.key].kind.write(value)
                written = text if name in _PLAIN_VALUES and text != "none" else literal(text)
                lines.append(f"{'# ' * (setting.origin == 'default')}{name} = {written}")
        if section == "loop":
            lines += _remarks(design, has_numbers="loop.r1" not in solved)
    return "\n".join(lines) + "\n"


def _remarks(design: Design, has_numbers: bool) -> list[str]:
    """Bare numbers would hide from the next report what they rest on, and their warnings."""
    implied, lines = _implied(design), []
    if has_numbers and design.loop.origin != _DEFAULTS.loop.origin:
        lines.append(f"origin = {literal(design.loop.origin)}")
    if warnings := [one for one in design.warnings if not implied or one not in implied.warnings]:
        lines += ["warnings = [", *(f"    {literal(one)}," for one in warnings), "]"]
    notes = ["# If you change the loop, delete what no longer holds of this:"] * bool(lines)
    if implied and has_numbers:
        notes.insert(0, "# r1 and l1 overrule the dimensions. To solve the loop anew, delete them.")
    return notes + lines


def write_design(design: Design, path: PathLike) -> None:
    """Save a design so that it reads back equal. A failure leaves an earlier file whole.

    Parameters
    ----------
    design : the design; its defaults stand in the file as comments
    path : the file to write or to replace

    Examples
    --------
    >>> design = sx.Design(sx.F0, sx.Loop(2, 60e-9))
    >>> sx.write_design(design, "out/my_loop.toml")
    >>> sx.read_design("out/my_loop.toml") == design
    True
    """
    file, text = user_path(path), design_text(design)
    parse_design(text, f"{file.name} was not written")  # a value from Python may be out of range
    write_files({file: text})

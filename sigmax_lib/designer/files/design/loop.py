"""The loop in a file that a design names: a sweep, or a layout with its saved numbers."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sigmax_lib import __version__
from sigmax_lib.designer.files.design.keys import BOARD, KEYS, PCB, pcb_default
from sigmax_lib.designer.files.disk import stamp, user_path
from sigmax_lib.designer.files.sweeps.reader import load_sweep
from sigmax_lib.designer.measure.bare_loop import fit_bare
from sigmax_lib.designer.measure.bench import is_usable, with_fit
from sigmax_lib.designer.measure.board import fit_assembled
from sigmax_lib.designer.measure.fit import A_DIP, UNNAMED
from sigmax_lib.designer.measure.fit_checks import GROSS_RESIDUAL
from sigmax_lib.designer.measure.resonance import resonances
from sigmax_lib.designer.model.design import PART_NAMES, Design, Parts
from sigmax_lib.designer.model.loop import SOLVED_NUMBERS, Calculation, Loop, calculate
from sigmax_lib.designer.text import Finding, led_by
from sigmax_lib.equations.circuit import in_series
from sigmax_lib.equations.values import InputError, angular, si

if TYPE_CHECKING:  # they load Shapely, which only a layout needs
    from sigmax_lib.designer.antenna.pcb import Pcb
    from sigmax_lib.designer.antenna.pcb_layout import PcbLayout

_ON_BOARD = ("code", *PART_NAMES)
_AROUND_THE_LOOP = ("c_stray", "r_stray", "r_stray_radiation", "capacitors", "feed_arm", "c_self")


def fitted_loop(
    given: dict[str, Any], design: Design, stated: dict[str, Any], folder: Path
) -> tuple[Loop, list[str]]:
    """The loop in the sweep that [loop] names, and its warnings. `stated` fields overrule it."""
    try:
        strays = {name: value for name, value in stated.items() if name in _AROUND_THE_LOOP}
        loop, warnings = _measured(given, design.replace(loop=strays), folder)
    except ValueError as error:
        raise InputError("loop.sweep", str(error)) from None
    return loop.replace(**stated), warnings


def _measured(given: dict[str, Any], design: Design, folder: Path) -> tuple[Loop, list[str]]:
    tuner = design.tuner
    needed = _ON_BOARD if tuner.present and tuner.code is None else PART_NAMES
    is_board = any(name in given for name in _ON_BOARD)
    if "code" in given and tuner.present:
        tuner.capacitance(given["code"])  # refuses a code that the tuner does not have
    if is_board and (missing := [name for name in needed if name not in given]):
        code = "the tuner's code and " if "code" in needed else ""
        raise ValueError(
            f"a sweep of an assembled board needs {code}the four capacitors that were on it. "
            f"Add {_keys(missing)}."
        )
    if is_board and "delay" in given:
        raise ValueError(
            "a delay is for a bare loop, and the cable before an assembled board is found by the "
            "fit. Delete loop.delay."
        )
    path = folder / user_path(given["sweep"])
    sweep = load_sweep(path).checked()
    found = resonances(sweep, design.frequency)
    if is_board:
        parts = Parts(**{name: given[name] for name in PART_NAMES})
        board = design.replace(parts=parts)
        if design.layout is None or given.keys() & {"c_stray", "c_self"}:
            # These capacitances stay as they are. Any L1 near resonance will do to start from.
            guess = 1 / (angular(design.frequency) ** 2 * in_series(given["c7"], given["c11"]))
            board = replace(board, layout=None, loop=board.loop.replace(l1=float(guess)))
        fit = fit_assembled(sweep, found, board, given.get("code"))
    else:
        as_board = f"If this is an assembled board, add {_keys(needed)}."
        delay = given.get("delay")
        fit = fit_bare(sweep, found, design.frequency, delay, as_board, design.loop.c_self)
    if fit.residual > GROSS_RESIDUAL or fit.frequency != design.frequency:
        raise ValueError(f"{path.name} gives no loop to design with. {' '.join(fit.warnings)}")
    has_r1 = design.layout is not None
    if not (fit.r1 or has_r1 or "r1" in given):
        raise ValueError(
            f"{path.name} gives L1 = {si(fit.l1, 'H')}, but R1 is below what the VNA resolves. "
            "Add an estimate as loop.r1, or measure the assembled board."
        )
    fitted, _ = with_fit(design.replace(warnings=()), fit, given.get("r1"), has_r1=has_r1)
    warnings = [*fit.trace.remarks, *fitted.warnings]
    if not is_usable(fit, found):  # `sigmax fit` refuses it, but a released file must still open
        text = (
            "This is no small loop that parts can be chosen for, so do not rely on the result. "
            "Follow the warning about that sweep, and measure again."
        )
        warnings.insert(0, led_by(path.name, Finding("no_small_loop", text)))
    return fitted.loop, warnings


def _keys(names: Iterable[str]) -> str:
    return ", ".join(f"loop.{name}" for name in names)


def fitted_to_in_old_file(origin: str) -> str:
    """`Loop.fitted_to` for a file saved by release 1.0 or 1.1, which has it only in `origin`."""
    if found := re.search(r"L1 w(?:as|ere) fitted to (?:(.+?), )??a sweep of ", origin, re.S):
        return found[1] or UNNAMED
    if "fitted to a dip" in origin:
        return A_DIP
    return UNNAMED if "fitted to" in origin else ""


ABOUT_THIS_READING = ("pcb_missing", "pcb_changed")  # kinds of warning that are not saved
_SETTINGS = [key for key in KEYS.values() if key.is_of_layout and key.goes_with((PCB, BOARD))]
_SETTINGS.remove(KEYS["loop.pcb"])
_SOLVED = [name for name, key in KEYS.items() if key.section == "solved"]
_SOLVED.remove("solved.warnings")  # there may be none


def _settings_in(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key.short_name: values[key.name] for key in _SETTINGS if key.name in values}


def board_in(path: Path) -> Pcb:
    """The board in a file or folder, which is read again only once it has changed."""
    try:
        return _read(path.absolute(), stamp(path))
    except ValueError as error:
        raise InputError("loop.pcb", str(error)) from None


@lru_cache(maxsize=2)
def _read(path: Path, _stamp: Hashable) -> Pcb:
    from sigmax_lib.designer.antenna.pcb_file import read_pcb

    return read_pcb(path)


@lru_cache(maxsize=4)
def _layout(path: Path, _stamp: Hashable, **settings: Any) -> PcbLayout:
    from sigmax_lib.designer.antenna.pcb_layout import PcbLayout

    return PcbLayout(board_in(path), **settings)


def pcb_layout(values: Mapping[str, Any], folder: Path) -> PcbLayout:
    """The board with the loop's ends, not yet solved."""
    path = folder / user_path(values["loop.pcb"])
    return _layout(path.absolute(), stamp(path), **_settings_in(values))


def _inputs_checksum(settings: Mapping[str, Any], f: float, capacitors: str) -> str:
    """A few digits that change with all that the solver is given besides the file."""
    changed = sorted(
        f"{name}={value:.9g}" if isinstance(value, int | float) else f"{name}={value}".upper()
        for name, value in settings.items()
        if value != pcb_default(name)
    )
    text = f"{changed} {f:.9g} {capacitors}".replace(" ", "")
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def solved_values(found: Calculation, layout: PcbLayout) -> dict[str, Any]:
    """The keys of [solved]."""
    settings = {key.short_name: getattr(layout, key.short_name) for key in _SETTINGS}
    values = {
        "checksum": layout.pcb.checksum,
        "inputs": _inputs_checksum(settings, found.frequency, found.loop.capacitors),
        "version": __version__,
        "origin": found.loop.origin,
        **{name: getattr(found.loop, name) for name in SOLVED_NUMBERS},
        "l1_tolerance": found.l1_tolerance,
        "warnings": found.warnings,
    }
    return {f"solved.{name}": value for name, value in values.items()}


def _saved(values: Mapping[str, Any], f: float, capacitors: Any) -> Calculation | None:
    """The file's saved numbers, if they are complete and belong to what it now asks for."""
    inputs = _inputs_checksum(_settings_in(values), f, capacitors)
    if not all(name in values for name in _SOLVED) or values["solved.inputs"] != inputs:
        return None
    numbers = {name: values[f"solved.{name}"] for name in (*SOLVED_NUMBERS, "origin")}
    loop = Loop(**numbers, capacitors=capacitors, basis="calculated")
    warnings = tuple(values.get("solved.warnings", ()))
    return Calculation(None, f, loop, values["solved.l1_tolerance"], warnings)


def pcb_calculation(values: Mapping[str, Any], folder: Path) -> tuple[Calculation, list[Finding]]:
    """The loop of the board, solved only if need be, and what is to be said about its file."""
    f, capacitors = values["frequency"], values.get("loop.capacitors", "each end")
    saved, name = _saved(values, f, capacitors), values["loop.pcb"]
    if saved and not (folder / user_path(name)).exists():
        text = (
            f"{name} was not found, so the loop has the numbers that were saved with the design. "
            "For a drawing and the harmonics, put the file back or correct loop.pcb."
        )
        return saved, [Finding("pcb_missing", text)]
    layout = pcb_layout(values, folder)
    is_same = values.get("solved.checksum", layout.pcb.checksum) == layout.pcb.checksum
    if saved and is_same and values["solved.version"] == __version__:
        return replace(saved, layout=layout), []
    found = calculate(layout, f, capacitors)
    if is_same:
        return found, []
    before = f", and was {si(saved.loop.l1, 'H')}" if saved else ""
    text = (
        f"{name} has changed since the design was saved, so it was solved again. Its L1 is "
        f"{si(found.loop.l1, 'H')}{before}. Check that the parts still fit, and save the design."
    )
    return found, [Finding("pcb_changed", text)]

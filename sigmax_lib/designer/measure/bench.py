"""From a sweep, or from its dip alone, to the loop and the part to change."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.designer.measure.bare_loop import AS_BOARD, fit_bare
from sigmax_lib.designer.measure.board import (
    far_from_carrier,
    fit_assembled,
    held_code,
    l1_from_dip,
)
from sigmax_lib.designer.measure.examination import DipReading, Examination
from sigmax_lib.designer.measure.fit import (
    A_DIP,
    WIRINGS,
    Fit,
    NoFitError,
    rounded,
    setup_text,
    without_fit_warnings,
)
from sigmax_lib.designer.measure.fit_checks import GROSS_RESIDUAL
from sigmax_lib.designer.measure.resonance import Resonance, resonances
from sigmax_lib.designer.measure.sweep import Sweep, checked_sweep
from sigmax_lib.designer.model.design import Design
from sigmax_lib.designer.model.loop import Loop, SweepRecord
from sigmax_lib.designer.parts.first_board import with_l1
from sigmax_lib.designer.parts.next_part import advise
from sigmax_lib.designer.text import Finding, kinds, led_by
from sigmax_lib.equations.values import one_positive, si

_AS_BOARD_WITH_NO_TUNER = "If this is an assembled board, give all four capacitors under [parts]."
_NO_LOOP_AT_ALL = {"too_lossy", "too_small"}
_STILL_A_HINT = {"may_be_cable", "unresolved_resistance"}  # of a bare loop's warnings


def examine_sweep(
    f: ArrayLike,
    s11: ArrayLike,
    design: Design | None = None,
    code: int | None = None,
    frequency: float | None = None,
    *,
    delay: float | None = None,
    name: str = "",
) -> Examination:
    """All that a sweep shows: its resonances, its loop, and with a design the part to change.

    Parameters
    ----------
    f : the sweep's frequencies in Hz
    s11 : the complex S11 at each, on 50 ohm; or a two-port's 2 × 2 matrices
    design : for an assembled board, with the four parts as they are soldered
    code : the code that the board's tuner was held on. Leave it out for a bare loop, a fixed
        code or no tuner
    frequency : where R1 and L1 are wanted, in Hz; by default the design's, or the sweep's middle.
        The advice and the adopted design stay at the design's frequency
    delay : of a 50 ohm line before a bare loop, one way, in s. 0 says that there is none
    name : what to call the sweep in the fitted loop's origin

    Returns
    -------
    `.resonance`, `.fit`, `.trusted`, `.warnings`, `.advice` and `.adopted()`. Print it for all

    Examples
    --------
    >>> sweep = sx.read_sweep("data/bare_loop_simulated.s1p")
    >>> print(sx.examine_sweep(sweep.f, sweep.s, frequency=sx.F0).answer[0])
    For a design file, under [loop]: r1 = "3.507 ohm" and l1 = "58.8 nH".
    """
    return examine(checked_sweep(f, s11, name), design, code, frequency, delay)


def examine_dip(dip: float, design: Design, code: int | None = None) -> Examination:
    """From the frequency of a board's dip, as read off a VNA's screen, to the part to change.

    It gives L1 and keeps the design's R1, so the loop does not count as measured.

    Parameters
    ----------
    dip : where |S11| is lowest, in Hz
    design : with the four parts as they are soldered
    code : the code that the tuner was held on; not needed for a fixed code or no tuner

    Returns
    -------
    `.dip.l1`, `.advice` and `.adopted()`. Print it for all

    Examples
    --------
    >>> design = sx.read_design("data/bench_board.toml").replace(boards=2000)
    >>> found = sx.examine_dip(423e6, design, code=7)
    >>> print(sx.si(found.dip.l1, "H", 3), sx.si(found.advice.single.parts.c11, "F"))
    61 nH 5.1 pF
    """
    dip, code = one_positive("dip", dip, "Hz"), held_code(design, code)
    l1, sigma = l1_from_dip(dip, design, code)
    l1 = rounded(l1)
    reading = DipReading(dip, l1, sigma, l1 / design.loop.l1 - 1)
    origin = Finding(
        "fitted_to_dip",
        f"L1 was fitted to a dip at {si(dip, 'Hz', 6)}, read from "
        f"{setup_text('board', design.parts, code)}. R1 was not measured.",
    )
    note = Finding(
        "dip_alone",
        f"A dip gives only L1, so R1 stays at the design's {si(design.loop.r1, 'ohm', 3)}. The "
        "VSWR and the yield are right only if that R1 is, and a wrong part would not show. Fit a "
        "sweep of the board before you order parts.",
    )
    notes = tuple(filter(None, (far_from_carrier(design, dip, l1), note)))
    loop = with_l1(design, l1).loop.replace(
        sweep=SweepRecord(), origin=origin, measured=False, basis="fitted", fitted_to=A_DIP
    )
    fitted = _with_loop(design, loop)
    advice = advise(fitted, _planned(design), with_plan=True)
    return Examination(None, (), None, fitted, code, advice, (), notes, reading)


def examine(
    sweep: Sweep,
    design: Design | None,
    code: int | None,
    frequency: float | None,
    delay: float | None,
) -> Examination:
    """`examine_sweep`, for a sweep that is checked already."""
    if design is None and code is not None:
        raise ValueError(
            "A tuner code needs the design that lists the board's parts. Give the design too, or "
            "no code for a bare loop."
        )
    frequency = None if frequency is None else one_positive("frequency", frequency, "Hz")
    found = _find_loop(sweep, design, code, design.frequency if design else frequency, delay)
    fit = found.fit
    if design and fit and is_usable(fit, found.resonances):
        planned = _planned(design) if fit.setup == "board" else None
        if fit.esl:
            design, fit = design.replace(parasitics={"esl": fit.esl}), replace(fit, esl_shift=0.0)
        fitted, notes = with_fit(design, fit)
        advice = advise(_with_loop(design, fitted.loop), planned)  # it need not repeat the warnings
        found = replace(found, design=fitted, advice=advice, notes=notes)
    if design is None or frequency in (None, design.frequency):
        return found
    # The design keeps its carrier, and so does the advice. Only the fit is for the other frequency.
    there = _find_loop(sweep, design.on_channel(frequency), code, frequency, delay)
    if there.fit and found.fit:
        both = tuple(dict.fromkeys([*there.fit.warnings, *found.fit.warnings]))
        fit = replace(there.fit, warnings=both)
        return replace(found, fit=fit, warnings=(*fit.trace.remarks, *both))
    return there


def _find_loop(
    sweep: Sweep,
    design: Design | None,
    code: int | None,
    frequency: float | None,
    delay: float | None,
) -> Examination:
    """The resonances and the fit, or the reason why there is no fit."""
    found = resonances(sweep, frequency)
    try:
        fit = _fit(sweep, found, design, code, frequency, delay)
    except NoFitError as error:
        warnings = (*sweep.remarks, *error.args)
        return Examination(sweep, found, code=code, warnings=warnings, notes=sweep.notes)
    if fit.setup in WIRINGS:
        found = ()  # a dip in S11 is then port 2's
    warnings = (*fit.trace.remarks, *fit.warnings)
    return Examination(fit.trace, found, fit, code=fit.code, warnings=warnings, notes=fit.notes)


def with_fit(
    design: Design, fit: Fit, r1: float | None = None, *, has_r1: bool = True
) -> tuple[Design, tuple[str, ...]]:
    """The design with the fitted loop and the fit's warnings, and the notes on that loop.

    `r1` overrules the fitted one. So does the design's if it `has_r1` and the VNA cannot
    resolve R1.
    """
    notes = list(fit.notes)
    if fit.setup != "board" and design.loop.c_stray:
        notes.append(_stray_kept(fit, design.loop.c_stray))
    if r1 is None and has_r1 and "unresolved_resistance" in kinds(fit.warnings):
        r1 = design.loop.r1
        notes.append(Finding("r1_kept", f"R1 stays at the design's {si(r1, 'ohm', 3)}."))
    loop = replace(fit, notes=tuple(notes)).in_place_of(
        fit.design_loop or design.loop, fit.trace.name, r1
    )
    return _with_loop(design, loop, fit.warnings), tuple(notes)


def _with_loop(design: Design, loop: Loop, warnings: Sequence[str] = ()) -> Design:
    """An earlier fit's warnings go with its loop."""
    kept = without_fit_warnings(design.warnings, design.loop.fitted_to)
    added = [led_by(loop.fitted_to, one) for one in warnings]
    return design.with_fitted_loop(loop).replace(warnings=(*kept, *added))


def _fit(
    sweep: Sweep,
    found: tuple[Resonance, ...],
    design: Design | None,
    code: int | None,
    frequency: float | None,
    delay: float | None,
) -> Fit:
    """With no code, it is a bare loop unless the sweep shows that it cannot be one."""
    if design is None:
        return fit_bare(sweep, found, frequency, delay)
    if code is None:
        as_board = AS_BOARD if design.tuner.present else _AS_BOARD_WITH_NO_TUNER
        try:
            return fit_bare(sweep, found, frequency, delay, as_board, design.loop.c_self)
        except NoFitError:
            needs_no_code = design.tuner.code is not None or not design.tuner.present
            is_built = not design.parts.missing
            if not (found or (needs_no_code and is_built and delay is None)):
                raise
    if delay is not None:
        raise ValueError(
            "A delay is for a bare loop. The cable before an assembled board is found by the fit: "
            "leave the delay out."
        )
    return fit_assembled(sweep, found, design, code)


def is_usable(fit: Fit, found: tuple[Resonance, ...]) -> bool:
    """Whether parts can be chosen for this loop.

    A board's fit puts the resonance where it was measured, so it guides even if it is not trusted.
    """
    warned = set(kinds(fit.warnings))
    if fit.residual > GROSS_RESIDUAL or warned & _NO_LOOP_AT_ALL:
        return False
    if fit.setup != "board":
        return warned <= _STILL_A_HINT
    near = bool(found) and abs(found[0].frequency / fit.frequency - 1) < 0.2
    return fit.r1 > max(3 * fit.r1_sigma, 1e-3) and (fit.trusted or near)


def _planned(design: Design) -> Design | None:
    """The design, if its result has a plan for a first board."""
    return None if design.is_measured else design


def _stray_kept(fit: Fit, c_stray: float) -> Finding:
    """With one end grounded, half of the loop lies beside the stray: X = h + h/(1 − h·ωC)."""
    w = 2 * np.pi * fit.frequency
    b = w**2 * fit.l1 * c_stray
    l1_if_grounded = (2 + b - np.sqrt(4 + b**2)) / (w**2 * c_stray)
    return Finding(
        "stray_kept",
        f"The design keeps its stray capacitance of {si(c_stray, 'F', 3)} to ground. This is right "
        "if neither end of the loop was connected to the board's ground. If one end was, the sweep "
        f"includes that capacitance, and L1 is {si(l1_if_grounded, 'H')}.",
    )

"""R1 and L1 from a VNA's sweep of an assembled board, or L1 from the frequency of its dip."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.designer.measure import fit_checks
from sigmax_lib.designer.measure.board_model import (
    LOOP_ON_BOARD,
    WINDOW,
    BoardModel,
    fit_width,
    rise_of_line,
)
from sigmax_lib.designer.measure.fit import Fit, NoFitError, rounded
from sigmax_lib.designer.measure.fit_checks import NANO
from sigmax_lib.designer.measure.resonance import Resonance, resonances
from sigmax_lib.designer.measure.sweep import Solution, Sweep, checked_sweep
from sigmax_lib.designer.model.design import PART_NAMES, Design, Parts
from sigmax_lib.designer.parts.boards import board_values, sigmas_in_limit
from sigmax_lib.designer.parts.first_board import dip_frequency, with_l1
from sigmax_lib.designer.text import Finding
from sigmax_lib.equations.circuit import Circuit
from sigmax_lib.equations.impedance import impedance
from sigmax_lib.equations.mismatch import reflection, rho
from sigmax_lib.equations.values import RealArray, require, si

_WORTH_A_NOTE = 0.002  # as a share of L1
_STEP = 1e-3  # of a sigma, to take a slope by
_DIP_REACH = 1.25  # a dip may lie within this factor of the design frequency


def held_code(design: Design, code: int | None) -> int | None:
    """The code that a board was on, or None with no tuner. A ValueError says what is missing."""
    tuner = design.tuner
    if missing := design.parts.missing:
        raise ValueError(
            f"parts: {', '.join(missing)} not given. The fit of a board needs all four capacitors "
            "as they are soldered: add them under [parts]."
        )
    code = tuner.code if code is None else code
    if code is None and tuner.present:
        untuned = ""
        if tuner.is_the_chips:
            untuned = f": it is {tuner.start_code} on a chip that has not tuned yet"
        raise ValueError(
            "The dip of an assembled board moves with the tuner, so the fit needs the tuner code "
            f"that was set. Give the code (--code), 0 to {tuner.top_code}{untuned}."
        )
    if code is None:
        return None
    if not tuner.present:
        raise ValueError(f"code = {code} is impossible: this design has no tuner. Leave it out.")
    require(np.ndim(code) == 0, "code", code, "one number")
    tuner.capacitance(code)  # refuses a code that the bank does not have
    return int(code)


def fit_board(f: ArrayLike, s11: ArrayLike, design: Design, code: int | None = None) -> Fit:
    """Fit the loop of an assembled board, and the delay and loss of the cable before it.

    Parameters
    ----------
    f : the sweep's frequencies in Hz
    s11 : the complex S11 at each, on 50 ohm, whatever the design's source
    design : with the four parts as they are soldered. Its own R1 and L1 may be far off
    code : the code that the tuner was held on; not needed for a fixed code or no tuner

    Returns
    -------
    `.r1`, `.l1`, their uncertainties, `.delay`, `.warnings`, and `.loop` for a design

    Examples
    --------
    >>> sweep = sx.read_sweep("data/board_simulated.s1p")
    >>> fit = sx.fit_board(sweep.f, sweep.s, sx.read_design("data/bench_board.toml"), code=7)
    >>> print(sx.si(fit.r1, "ohm", 2), sx.si(fit.l1, "H", 3), fit.loop.measured)
    3.1 ohm 61 nH True
    """
    sweep = checked_sweep(f, s11)
    found = resonances(sweep, design.frequency) if len(sweep.dips()) > 1 else ()
    return fit_assembled(sweep, found, design, code)


def fit_assembled(
    sweep: Sweep, found: tuple[Resonance, ...], design: Design, code: int | None
) -> Fit:
    """`fit_board`, with the resonances already `found`."""
    code = held_code(design, code)
    if not sweep.f[0] / 2 < design.frequency < 2 * sweep.f[-1]:
        other_band = Finding(
            "other_band",
            f"The sweep misses the design frequency by far: it covers {sweep.span_text}, and the "
            f"design is for {si(design.frequency, 'Hz', 5)}. Check that the two belong together.",
        )
        raise NoFitError(other_band)
    as_designed = _model(design, code)
    plain = as_designed.search(sweep, [one.dip for one in found] or sweep.dips())
    drawn = design
    for _ in range(3 if design.layout else 0):  # the capacitances follow L1, and L1 follows them
        design = with_l1(drawn, plain.x[1] * NANO)
        as_designed = _model(design, code)
        plain = as_designed.refine(plain.sweep, plain.x)
    board, solution, sharper = fit_width(as_designed, plain)
    r1, l1, delay, _, loss = map(float, solution.x[:5])
    misfit = fit_checks.misfit(solution, _causes_of_misfit(code is not None, sharper))
    flipped = fit_checks.flipped_rows(sweep) if misfit else None
    missed = fit_checks.misses_resonance(
        sweep, board.resonant_l1(np.array(sweep.span)), solution, code is not None
    )
    loaded = fit_checks.port_two(solution.sweep)
    if missed and (solution.sigma([0, 1]) > 0.05 * l1 or fit_checks.far_above_noise(solution)):
        raise NoFitError(flipped or loaded or missed)
    if foreign := fit_checks.not_this_board(
        board.resonant_l1(np.array(solution.sweep.span)), solution
    ):
        raise NoFitError(flipped or loaded or foreign)
    if loaded and solution.sigma([0, 1]) > l1:
        raise NoFitError(flipped or loaded)
    z = complex(r1, 2 * np.pi * design.frequency * l1 * NANO)
    fault = flipped or loaded or misfit or fit_checks.cable_gain(loss, solution)
    if not (fault or missed):
        fault = (
            fit_checks.impossible_loop(z, design.frequency)
            or fit_checks.too_little_loss(z, design.loop.r_radiation)
            or fit_checks.too_narrow(solution)
        )
    off_span = fit_checks.misses_frequency(sweep, design.frequency, design.frequency)
    r1_parts, l1_parts = map(float, _sigmas_from_parts(design, code, board, solution))
    esl = float(board.circuit.parasitics.esl)
    other_esl = _other_esl(design, esl, sharper or 0.0)
    far_dip = far_from_carrier(design, solution.sweep.f[np.abs(solution.model).argmin()], l1 * NANO)
    at = design.frequency
    return Fit(
        r1=rounded(r1),
        l1=rounded(l1 * NANO),
        r1_sigma=solution.sigma([1]),
        l1_sigma=solution.sigma([0, NANO]),
        frequency=design.frequency,
        warnings=tuple(filter(None, (off_span, None if flipped else missed, fault))),
        residual=solution.residual,
        noise=solution.noise,
        f=solution.sweep.f,
        model=solution.model,
        trace=sweep,
        r1_sigma_parts=r1_parts,
        l1_sigma_parts=l1_parts,
        delay=delay * NANO,
        cable_loss=float(10 * np.log10(np.e) * loss),
        setup="board",
        notes=tuple(filter(None, (*sweep.notes, other_esl, None if fault or missed else far_dip))),
        esl=esl if other_esl else None,
        esl_shift=float(as_designed.resonant_l1(at) - board.resonant_l1(at)),
        parts=design.parts,
        code=code,
        design_loop=design.loop,
    )


def _model(design: Design, code: int | None) -> BoardModel:
    return BoardModel(design.circuit(code or 0), design.frequency, design.loop.c_self)


def _causes_of_misfit(has_code: bool, sharper: float | None) -> str:
    """Why a board's model may miss. `sharper` is the share by which the dip is too narrow."""
    if sharper is None:
        return (
            f"A wrong part{' or code' if has_code else ''} or a bad calibration can "
            "cause this. Check the board against the design, and calibrate again."
        )
    return (
        f"The resonance is {100 * abs(sharper):.0f} % {'sharper' if sharper > 0 else 'broader'} "
        "than the design's parts allow, so a wrong part is likely. Check C31, C7, C11"
        f"{', C40 and the code' if has_code else ' and C40'}."
    )


def _other_esl(design: Design, esl: float, sharper: float) -> Finding | None:
    if esl == design.parasitics.esl:
        return None
    return Finding(
        "other_esl",
        f"R1 and L1 hold for capacitors with an ESL of {esl * 1e9:.2g} nH. The resonance is "
        f"{100 * abs(sharper):.0f} % {'sharper' if sharper > 0 else 'broader'} than with the "
        f"design's {design.parasitics.esl * 1e9:.2g} nH. A wrong value of C7, C11 or C40 can look "
        "the same, so check these parts once.",
    )


def far_from_carrier(design: Design, dip: float, l1: float) -> Finding | None:
    """How far L1 at the carrier may be off, if the loop's shape does not say how L1 rises."""
    offset = dip / design.frequency - 1
    error = abs(offset) * rise_of_line(2 * np.pi * max(dip, design.frequency) * l1, LOOP_ON_BOARD)
    if design.loop.c_self or error < _WORTH_A_NOTE:
        return None
    return Finding(
        "far_from_carrier",
        f"The dip is {100 * abs(offset):.1f} % {'above' if offset > 0 else 'below'} the carrier, "
        f"and a real loop's L1 rises with frequency. So L1 at the carrier may be up to "
        f"{100 * error:.1f} % {'lower' if offset > 0 else 'higher'} than this. Give the loop's "
        "dimensions in the design, or measure again with the new parts.",
    )


def _with_each_part_off(design: Design, code: int | None) -> Iterator[Circuit]:
    """The board with each capacitor, and the bank, off by `_STEP` of its standard deviation."""
    for name in (*PART_NAMES, "c_tune"):
        deviation = np.array(_STEP / sigmas_in_limit(design, name))
        on = board_values(design, {name: deviation}, design.part_values())
        parts = Parts(*(float(on[part]) for part in PART_NAMES))
        circuit = design.replace(parts=parts).circuit(code or 0)
        yield circuit.replace(c_tune=circuit.c_tune * on["bank_scale"])


def _sigmas_from_parts(
    design: Design, code: int | None, board: BoardModel, solution: Solution
) -> RealArray:
    """How far the tolerances of the four capacitors and the bank move R1 and L1, at one sigma."""
    design = design.replace(parasitics=board.circuit.parasitics)
    models = (replace(board, circuit=one) for one in _with_each_part_off(design, code))
    changes = (model(solution.x, solution.sweep.f) - solution.model for model in models)
    shifts = [solution.response(change)[:2] for change in changes]
    return np.asarray(np.linalg.norm(shifts, axis=0) / _STEP * [1, NANO])


def l1_from_dip(dip: float, design: Design, code: int | None) -> tuple[float, float]:
    """The L1 that puts the lowest |S11| at `dip` hertz, and the sigma that the parts give it."""
    if not 1 / _DIP_REACH <= dip / design.frequency <= _DIP_REACH:
        raise ValueError(
            f"A dip at {si(dip, 'Hz', 5)} is too far from {si(design.frequency, 'Hz', 5)} to be "
            "this loop's. Check its unit and the parts on the board, or fit the whole sweep."
        )

    # The dip lies a little beside the resonance, so the aim is corrected by each miss.
    tried, aim = design, dip
    for _ in range(30):
        if (l1 := float(_model(tried, code).resonant_l1(aim))) <= 0:
            break
        tried = with_l1(design, l1)
        miss = dip_frequency(tried, code or 0) / dip
        lowest = rho(reflection(impedance(tried.circuit(code or 0, dip), dip)))
        if abs(miss - 1) < 3e-6 and lowest < 0.99:
            board = _model(tried, code)
            others = (replace(board, circuit=one) for one in _with_each_part_off(tried, code))
            shifts = [one.resonant_l1(aim) - board.resonant_l1(aim) for one in others]
            return l1, float(np.linalg.norm(shifts) / _STEP)
        aim /= float(np.clip(miss, 1 / WINDOW, WINDOW))
    raise ValueError(
        f"No loop puts a dip at {si(dip, 'Hz', 5)} with these parts and an R1 of "
        f"{si(design.loop.r1, 'ohm', 3)}. Check the parts on the board, or fit the whole sweep."
    )

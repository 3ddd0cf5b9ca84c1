"""All that one sweep says: its resonance, its loop, the doubts, and the part to change."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.design.spec import Design
from sigmax_lib.equations.values import si
from sigmax_lib.measurement.fit import Fit, NoFitError, fit_board, fit_loop
from sigmax_lib.measurement.fit_checks import GROSS_RESIDUAL
from sigmax_lib.measurement.q_factor import Resonance, fit_resonance
from sigmax_lib.measurement.sweep import Trace, checked_trace
from sigmax_lib.selection.next_part import Advice, advise
from sigmax_lib.tuner.codes import DEFAULT_CODE

_LINE_WIDTH = 92
_AT_THE_TERMINALS = (
    "This holds if the VNA was calibrated at the loop's own terminals: even a millimetre of cable "
    "before it reads as more L1, and the fit cannot tell."
)


@dataclass(frozen=True)
class Findings:
    """What a sweep shows. A part that it does not show is None, and a warning says why."""

    trace: Trace = field(repr=False, compare=False)
    resonance: Resonance | None
    fit: Fit | None
    design: Design | None  # the one given, with the fitted loop in place of its own
    code: int | None
    advice: Advice | None
    warnings: tuple[str, ...]

    def with_remarks(self, remarks: list[str]) -> "Findings":
        """A copy whose warnings begin with what was noticed on reading the files."""
        return replace(self, warnings=(*remarks, *self.warnings))

    def __str__(self) -> str:
        """The numbers, then the warnings, and last the answer for the bench."""
        numbers = [f"{name:10} {text}" for name, text in _rows(self)]
        sentences = [*(f"Warning: {warning}" for warning in self.warnings), "", *_answer(self)]
        lines = [
            textwrap.fill(line, _LINE_WIDTH, subsequent_indent="  ")
            for line in "\n".join(sentences).split("\n")
        ]
        return "\n".join([*numbers, *[""] * bool(self.warnings), *lines])


def examine_sweep(
    f: ArrayLike,
    s11: ArrayLike,
    design: Design | None = None,
    code: int | None = None,
    frequency: float | None = None,
) -> Findings:
    """Fit an assembled board if `design` and `code` are given, and else a bare loop.

    A design adds the advice, and gives `frequency` its default.
    """
    trace = checked_trace(f, s11)
    if design is None and code is not None:
        raise ValueError(
            "A tuner code needs the design that lists the board's parts. Give the design too, or "
            "no code for a bare loop."
        )
    if design is not None:
        frequency = design.frequency if frequency is None else frequency
        design = design.replace(frequency=frequency)
    resonance = fit_resonance(trace.f, trace.s11, near=frequency)
    try:
        if design is not None and code is not None:
            fit = fit_board(trace.f, trace.s11, design, code)
        else:
            fit = fit_loop(trace.f, trace.s11, frequency)
    except NoFitError as error:
        if resonance is not None and design is not None and code is None:
            raise ValueError(
                "The sweep is resonant, as that of an assembled board is, so the fit needs the "
                "tuner code that was set during the sweep. Give the code (--code), 0 to 15: it is "
                f"{DEFAULT_CODE} on a chip that has not tuned yet."
            ) from None
        return Findings(trace, resonance, None, None, code, None, (str(error),))
    if design is None or not _can_advise(fit, resonance):
        return Findings(trace, resonance, fit, None, code, None, fit.warnings)
    design = design.replace(loop=fit.loop)
    return Findings(trace, resonance, fit, design, code, advise(design), fit.warnings)


def _can_advise(fit: Fit, resonance: Resonance | None) -> bool:
    """A board's fit puts the resonance where it was measured, so it guides even when in doubt."""
    if fit.r1 <= 3 * fit.r1_sigma or fit.residual > GROSS_RESIDUAL:
        return False
    is_board = fit.delay is not None
    near = resonance is not None and abs(resonance.frequency / fit.frequency - 1) < 0.2
    return not fit.warnings or (is_board and near)


def _with_sigma(value: float, sigma: float, from_parts: float, unit: str) -> str:
    """A value to as many places as its uncertainty deserves."""
    places = int(np.clip(1 - np.floor(np.log10(max(sigma, 1e-9))), 0, 4))
    parts = f"; the parts' tolerances add ± {from_parts:.2g} {unit}" if from_parts else ""
    return f"{value:.{places}f} ± {sigma:.{places}f} {unit}{parts}"


def _rows(findings: Findings) -> Iterator[tuple[str, str]]:
    trace, resonance, fit = findings.trace, findings.resonance, findings.fit
    yield "Sweep", f"{trace.f.size:,} points, {trace.span_text}"
    if resonance:
        yield "Resonance", f"{si(resonance.frequency, 'Hz', 5)}, loaded Q {resonance.loaded_q:.1f}"
    if fit is None:
        return
    what = "a bare loop" if fit.delay is None else f"an assembled board on code {findings.code}"
    yield "Fitted as", f"{what}, at {si(fit.frequency, 'Hz', 5)}"
    yield "R1", _with_sigma(fit.r1, fit.r1_sigma, fit.r1_sigma_parts, "ohm")
    yield "L1", _with_sigma(fit.l1 * 1e9, fit.l1_sigma * 1e9, fit.l1_sigma_parts * 1e9, "nH")
    if fit.delay is not None:
        yield "Cable", f"{fit.delay * 1e9:z.2f} ns and {fit.cable_loss:z.2f} dB, one way"
    yield "Residual", f"{fit.residual:.4f} RMS in S11, with noise of {fit.noise:.4f}"


def _answer(findings: Findings) -> list[str]:
    fit, advice = findings.fit, findings.advice
    if fit is None:
        return ["No R1 or L1 can be given for this sweep."]
    caveat = [_AT_THE_TERMINALS] if fit.delay is None else []
    if advice is not None:
        hint = ["The fit is in doubt, so take this as a hint."] if fit.warnings else []
        return [*caveat, *hint, *advice.sentences]
    if fit.warnings:
        return ["The fit is in doubt: see to the warning before you choose parts."]
    loop = f'r1 = "{fit.r1:.4g} ohm" and l1 = "{fit.l1 * 1e9:.5g} nH"'
    return [*caveat, f"For a design file, under [loop]: {loop}."]

"""All that one sweep says: its resonance, its loop, the doubts, and the part to change."""

from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from sigmax_lib.design.advice import Advice, advise
from sigmax_lib.design.fit import Fit, NoFitError, fit_board, fit_loop
from sigmax_lib.design.q_factor import Resonance, fit_resonance
from sigmax_lib.design.spec import Design
from sigmax_lib.design.trace import Trace, checked_trace
from sigmax_lib.design.tuner import DEFAULT_CODE

_GROSS_RESIDUAL = 0.05  # past this, the fitted loop is not even a hint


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


def examine_sweep(
    f: ArrayLike,
    s11: ArrayLike,
    design: Design | None = None,
    code: int | None = None,
    frequency: float | None = None,
) -> Findings:
    """Fit an assembled board if `design` and `code` are given, and else a bare loop.

    A design adds the advice, and gives `frequency` its default. Raises ValueError if the sweep
    shows neither a loop nor a resonance.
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
        if resonance is None:
            raise
        if design is not None and code is None:
            raise ValueError(
                "The sweep is resonant, as that of an assembled board is, so the fit needs the "
                "tuner code that was set during the sweep. Give the code, 0 to 15: it is "
                f"{DEFAULT_CODE} on a chip that has not tuned yet."
            ) from None
        return Findings(trace, resonance, None, None, code, None, (str(error),))
    if design is None or not _can_advise(fit, code):
        return Findings(trace, resonance, fit, None, code, None, fit.warnings)
    design = design.replace(loop=fit.loop)
    return Findings(trace, resonance, fit, design, code, advise(design), fit.warnings)


def _can_advise(fit: Fit, code: int | None) -> bool:
    """A board's fit puts the resonance where it was measured, so it guides even when in doubt."""
    if code is None:
        return not fit.warnings
    return fit.residual < _GROSS_RESIDUAL and fit.r1 > 3 * fit.r1_sigma

"""The resonance and loaded Q of any resonant sweep, whatever cable lies before it."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.equations.values import ComplexArray, RealArray
from sigmax_lib.measurement.regression import FREE, Solution, solve
from sigmax_lib.measurement.sweep import Dip, Trace, checked_trace

_DIPS_TRIED = 4
_WIDTHS_FITTED = 2.5  # either side of the dip


@dataclass(frozen=True)
class Resonance:
    """A resonance in hertz, its Q with the 50 ohm port as load, and the circle that was fitted."""

    frequency: float
    loaded_q: float
    f: RealArray = field(repr=False, compare=False)
    model: ComplexArray = field(repr=False, compare=False)


def fit_resonance(f: ArrayLike, s11: ArrayLike, near: float | None = None) -> Resonance | None:
    """The deepest resonance of a sweep, or the one nearest to `near` hertz; None if it has none.

    One resonance draws a circle, S11 = a + b/(1 + jQ(f/f_res − f_res/f)), which a cable shrinks
    and turns. Fitting that holds where the width of the dip in |S11| misleads.
    """
    trace = checked_trace(f, s11)
    dips = trace.dips()[:_DIPS_TRIED]
    if near is not None:
        dips.sort(key=lambda dip: abs(dip.frequency - near))
    return next(filter(None, (_fit_circle(trace, dip) for dip in dips)), None)


def _fit_circle(trace: Trace, dip: Dip) -> Resonance | None:
    reach = min(_WIDTHS_FITTED * dip.width / dip.frequency, 0.3)
    part = trace.around(dip.frequency, 1 + reach)

    def shapes(x: RealArray, f: RealArray) -> ComplexArray:
        """The background and the circle, behind the cable."""
        f_res, q = dip.frequency + x[0] * dip.width, x[1] * dip.frequency / dip.width
        cable = np.exp(-1j * x[2] * (f - dip.frequency) / dip.width)
        return np.stack([cable, cable / (1 + 1j * q * (f / f_res - f_res / f))], axis=1)

    def model(x: RealArray, f: RealArray) -> ComplexArray:
        return shapes(x, f) @ (x[3::2] + 1j * x[4::2])

    few = part.thinned()
    bounds = [(-0.5 * dip.frequency / dip.width, np.inf), (1e-3, 1e3), *[FREE] * 5]

    def attempt(diameter: float) -> Solution:
        x = np.array([0.0, 0.7, 0.0])
        delay = few.delay_against(shapes(x, few.f) @ [1, -diameter])
        x[2] = 4 * np.pi * delay * dip.width
        a, b = np.linalg.lstsq(shapes(x, few.f), few.s11)[0]
        return solve(model, few, [*x, a.real, a.imag, b.real, b.imag], bounds)

    # The circle may or may not enclose the chart's centre, and |S11| looks the same either way.
    best = min(map(attempt, (0.3, 0.9, 1.7)), key=lambda solution: solution.squares)
    best = solve(model, part, best.x, bounds)
    f_res, q = dip.frequency + best.x[0] * dip.width, best.x[1] * dip.frequency / dip.width
    background, diameter = np.hypot(best.x[3::2], best.x[4::2])
    # Off resonance an antenna reflects; a dip in what is matched anyway is a cable's ripple.
    is_circle = background > 0.2 and 10 * best.residual < diameter < 2.5
    if not (is_circle and part.covers(f_res) and q > 1 and best.sigma([0, 4]) < best.x[1]):
        return None
    return Resonance(float(f_res), float(q), part.f, best.model)

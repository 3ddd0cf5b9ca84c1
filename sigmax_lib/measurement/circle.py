"""The circle that one resonance draws on the Smith chart, whatever cable lies before it."""

from dataclasses import dataclass

import numpy as np

from sigmax_lib.equations.values import ComplexArray, RealArray
from sigmax_lib.measurement.regression import FREE, Solution, solve
from sigmax_lib.measurement.sweep import MIN_POINTS, Dip, Trace

_WIDTHS_FITTED = 2.5  # either side of the dip


@dataclass(frozen=True)
class Circle:
    """A fitted resonance. `floor` is its least |S11|, and `model` its S11 at `f`."""

    frequency: float
    loaded_q: float
    floor: float
    encloses_centre: bool
    is_exact: bool  # it leaves nothing but noise
    f: RealArray
    model: ComplexArray


def fit_circle(trace: Trace, dip: Dip) -> Circle | None:
    """The circle of this dip, or None if it draws none."""
    reach = min(_WIDTHS_FITTED * dip.width / dip.frequency, 0.3)
    part = trace.around(dip.frequency, 1 + reach)
    if part.f.size < MIN_POINTS:
        return None

    def frequency_and_q(x: RealArray) -> tuple[float, float]:
        return float(dip.frequency + x[0] * dip.width), float(x[1] * dip.frequency / dip.width)

    def shapes(x: RealArray, f: RealArray) -> ComplexArray:
        """The background and the circle, behind the cable."""
        f_res, q = frequency_and_q(x)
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
    f_res, q = frequency_and_q(best.x)
    a, b = best.x[3::2] + 1j * best.x[4::2]
    # Off resonance an antenna reflects; a dip in what is matched anyway is a cable's ripple.
    is_circle = 0.2 < abs(a) < 1.3 and 10 * best.residual < abs(b) < 2.5
    is_this_dip = part.covers(f_res) and abs(best.x[0]) < 1
    # An arc that ends inside the half-power width suits circles of many sizes.
    is_short = part.f[-1] - part.f[0] < f_res / q
    is_settled = best.sigma([0, 20 if is_short else 4]) < best.x[1] and (
        abs(a) > 0.7 or not is_short
    )
    if not (is_circle and is_this_dip and q > 1 and is_settled):
        return None
    exact = best.residual < (max(0.003, 1.5 * best.noise) if part.f.size >= 20 else 0.005) < 0.05
    gap = abs(a + b / 2) - abs(b) / 2
    return Circle(f_res, q, float(abs(gap)), bool(gap < 0), exact, part.f, best.model)

"""The resonances of any antenna's sweep: depth, Q, bandwidth and coupling."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.designer.measure.sweep import (
    FREE,
    MIN_POINTS,
    Dip,
    Solution,
    Sweep,
    best_fit,
    checked_sweep,
)
from sigmax_lib.designer.table import Shown, Table
from sigmax_lib.equations.mismatch import return_loss, vswr
from sigmax_lib.equations.values import ComplexArray, RealArray, one_positive, si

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


def fit_circle(sweep: Sweep, dip: Dip) -> Circle | None:
    """The circle of this dip, or None if it draws none."""
    reach = min(_WIDTHS_FITTED * dip.width / dip.frequency, 0.3)
    part = sweep.around(dip.frequency, 1 + reach)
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
        return best_fit(model, few, [*x, a.real, a.imag, b.real, b.imag], bounds)

    # The circle may or may not enclose the chart's centre, and |S11| looks the same either way.
    best = min(map(attempt, (0.3, 0.9, 1.7)), key=lambda solution: solution.squares)
    best = best_fit(model, part, best.x, bounds)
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


TAKES_POWER = 0.7  # an |S11| at which about half of the power goes in: no bare loop has it
_DIPS_TRIED, _MOST_DIPS = 12, 200
_CLEAR = 0.1  # in |S11|, and as a share of the most prominent dip: more than any ripple
_MATCHED_VSWR = 1.1
_IN_BAND = 1 / 3  # |S11| at a VSWR of 2
_COUPLINGS = {"over": "overcoupled", "under": "undercoupled", "critical": "critically coupled"}


@dataclass(frozen=True, repr=False)
class Resonance(Shown):
    """One dip in |S11|, in SI units. Its depth and its VSWR include any cable's loss."""

    frequency: float
    loaded_q: float  # with the 50 ohm port as load
    f: RealArray = field(compare=False)  # where a circle was fitted; empty if none explains the dip
    model: ComplexArray = field(compare=False)  # that circle
    depth: float  # the lowest |S11| in dB, below zero
    vswr: float  # likewise
    coupling: Literal["over", "under", "critical"]
    band: tuple[float, float] | None  # where the VSWR is at most 2, as far as the sweep goes
    band_is_cut: bool = field(compare=False)  # by an end of the sweep
    dip: Dip = field(compare=False)

    @property
    def bandwidth(self) -> float:
        """The span in hertz over which the antenna takes half as much power as at its best."""
        return self.frequency / self.loaded_q

    @property
    def match_text(self) -> str:
        """The depth, the VSWR and the coupling in a line."""
        return f"{self.depth:z.1f} dB, VSWR {self.vswr:.2f}, {_COUPLINGS[self.coupling]}"

    @property
    def bandwidth_text(self) -> str:
        """The width at half power, and that of the match."""
        half_power = si(self.bandwidth, "Hz", 3)
        if not self.f.size:
            half_power = f"about {si(self.bandwidth, 'Hz', 2)}"
        if not self.band:
            return f"{half_power} at half power; the VSWR is above 2 everywhere"
        width = si(self.band[1] - self.band[0], "Hz", 3)
        if self.band_is_cut:
            width = f"at least {width}"
        return f"{half_power} at half power; {width} with a VSWR of 2 or less"

    def summary(self) -> Table:
        """Frequency, Q, depth, coupling and bandwidth."""
        q = f"{self.loaded_q:.1f}" if self.f.size else f"about {float(f'{self.loaded_q:.2g}'):g}"
        rows = [
            ("Resonance", f"{si(self.frequency, 'Hz', 5)}, loaded Q {q}"),
            ("Depth", self.match_text),
            ("Bandwidth", self.bandwidth_text),
        ]
        return Table("|", rows)


def fit_resonance(f: ArrayLike, s11: ArrayLike, near: float | None = None) -> Resonance | None:
    """The deepest resonance of any antenna's sweep, or the one nearest to a frequency.

    One resonance draws a circle, S11 = a + b/(1 + jQ(f/f_res − f_res/f)), which a cable shrinks
    and turns. Fitting that holds where the width of the dip in |S11| misleads.

    Parameters
    ----------
    f : the sweep's frequencies in Hz
    s11 : the complex S11 at each, on 50 ohm
    near : a frequency in Hz

    Returns
    -------
    `.frequency`, `.loaded_q`, `.depth` in dB, `.vswr`, `.bandwidth` and `.coupling`; or None if
    the sweep has no dip

    Examples
    --------
    >>> sweep = sx.read_sweep("data/board_simulated.s1p")
    >>> found = sx.fit_resonance(sweep.f, sweep.s)
    >>> print(sx.si(found.frequency, "Hz"), round(found.loaded_q), round(found.vswr, 1))
    423.1 MHz 24 1.1
    """
    near = None if near is None else one_positive("near", near, "Hz")
    return next(iter(resonances(checked_sweep(f, s11), near)), None)


def resonances(sweep: Sweep, near: float | None = None) -> tuple[Resonance, ...]:
    """The deepest first; but the one nearest to `near` hertz leads, if that is given."""
    dips = sweep.dips()[:_MOST_DIPS]
    clear = [dip for dip in dips if _stands_clear(sweep, dip, dips[0].prominence)]
    faint = [dip for dip in dips if dip not in clear]
    # A bad calibration leaves a ripple of many dips, all about as large.
    lone = [dip for dip in faint[:2] if len(faint) < 3 or dip.prominence > 2 * faint[2].prominence]
    tried = sorted(clear, key=lambda dip: dip.floor)[:_DIPS_TRIED] + lone
    if near is not None:
        tried += sorted(clear, key=lambda dip: abs(dip.frequency - near))[:1]
    found = []
    for dip in dict.fromkeys(tried):
        own = _own_stretch(sweep, dip, clear)
        circle = fit_circle(own, dip)
        if circle or dip in clear:
            found.append(_described(sweep, own, dip, circle))
    if not found and (bottom := _bottom_of_a_dip(sweep)):
        found.append(_described(sweep, sweep, bottom, fit_circle(sweep, bottom)))
    found.sort(key=lambda one: one.dip.floor)
    if near is not None and found:
        found.insert(0, found.pop(int(np.argmin([abs(one.frequency - near) for one in found]))))
    return tuple(found)


def _stands_clear(sweep: Sweep, dip: Dip, most_prominent: float) -> bool:
    """Whether a dip is a resonance even if it is no circle: neither ripple nor one bad point."""
    is_one_point = sweep.around(dip.frequency, 1 + dip.width / dip.frequency, 1).f.size < 4
    if dip.prominence < (3 if is_one_point else 1) * _CLEAR * most_prominent:
        return False
    return dip.floor + dip.prominence > 2 * _CLEAR and (
        dip.prominence > _CLEAR or dip.floor < TAKES_POWER
    )


def _own_stretch(sweep: Sweep, dip: Dip, dips: list[Dip]) -> Sweep:
    """The sweep as far as the crests between this dip and its neighbours."""
    here, magnitude = int(np.searchsorted(sweep.f, dip.frequency)), np.abs(sweep.s11)
    others = np.searchsorted(sweep.f, [one.frequency for one in dips])
    first, last = 0, sweep.f.size
    if (below := others[others < here]).size:
        first = int(below.max() + magnitude[below.max() : here].argmax())
    if (above := others[others > here]).size:
        last = here + int(magnitude[here : above.min()].argmax()) + 1
    return sweep[max(0, min(first, here - 3)) : max(last, here + 4)]


def _parabola(sweep: Sweep) -> Dip | None:
    """A dip with its half-power width and no prominence, from |S11| alone with no cable's loss.

    The power that one resonance takes is 1/(1 + x²) of its peak, so its inverse is a parabola.
    """
    taken = np.maximum(1 - np.abs(sweep.s11) ** 2, 1e-3)
    half = (sweep.f[-1] - sweep.f[0]) / 2
    (a, b, c), spread = np.polyfit(
        (sweep.f - sweep.centre) / half, 1 / taken, 2, w=taken**2, cov=True
    )
    if a <= max(5 * np.sqrt(spread[0, 0]), 1e-9) or (least := c - b**2 / (4 * a)) <= 0:
        return None
    frequency, width = sweep.centre - half * b / (2 * a), 2 * half * np.sqrt(least / a)
    return Dip(float(frequency), float(width), 0.0, float(np.sqrt(max(1 - 1 / least, 0))))


def _bottom_of_a_dip(sweep: Sweep) -> Dip | None:
    """A sweep may be so narrow that it lies wholly inside one dip."""
    if np.abs(sweep.s11).max() > 0.97 or not (dip := _parabola(sweep)):
        return None
    inside = sweep.covers(dip.frequency) and sweep.f[-1] - sweep.f[0] < dip.width < dip.frequency
    return dip if inside else None


def _phase_slope(sweep: Sweep) -> float:
    return -sweep.delay_against(np.ones_like(sweep.s11))


def _is_overcoupled(own: Sweep, dip: Dip) -> bool:
    """A sweep that passes beyond the chart's centre turns fastest there, whatever the cable."""
    near = own.around(dip.frequency, 1 + dip.width / dip.frequency)
    middle = near.around(dip.frequency, (near.f[-1] / near.f[0]) ** (1 / 8), at_least=3)
    return _phase_slope(middle) < _phase_slope(near)


def _band(sweep: Sweep, lowest: int) -> tuple[tuple[float, float] | None, bool]:
    """Where |S11| stays within a VSWR of 2 round the point `lowest`, and if the sweep cuts that."""
    magnitude = np.abs(sweep.s11)
    if magnitude[lowest] > _IN_BAND:
        return None, False
    outside, ends = np.flatnonzero(magnitude > _IN_BAND), list(sweep.span)
    below, above = outside[outside < lowest], outside[outside > lowest]
    for side, (beyond, step) in enumerate([(below[-1:], 1), (above[:1], -1)]):
        for pair in ([k + step, k] for k in beyond):
            ends[side] = float(np.interp(_IN_BAND, magnitude[pair], sweep.f[pair]))
    return (ends[0], ends[1]), not (below.size and above.size)


def _described(sweep: Sweep, own: Sweep, dip: Dip, circle: Circle | None) -> Resonance:
    near = own.around(dip.frequency, 1 + dip.width / dip.frequency / 2, at_least=5)
    lowest = int(np.searchsorted(sweep.f, near.f[np.abs(near.s11).argmin()]))
    frequency, floor = dip.frequency, float(np.abs(sweep.s11[lowest]))
    if circle is None:
        shape = _parabola(near)
        width = shape.width if shape and shape.width < frequency else dip.width
        q, over = frequency / width, _is_overcoupled(own, dip)
        f, model = np.empty(0), np.empty(0, complex)
        floor = floor if dip.prominence else max(floor, dip.floor)
    else:
        q, over, f, model = circle.loaded_q, circle.encloses_centre, circle.f, circle.model
        # A circle that is exact sees through noise, and between the points of a coarse sweep.
        exact = circle.is_exact
        floor = circle.floor if exact else floor
        # A resonance has one frequency, and that must be where the reader sees the dip.
        if exact or abs(circle.frequency - frequency) < min(0.1 * dip.width, 0.003 * frequency):
            frequency = circle.frequency
    ratio = float(vswr(floor))
    coupling: Literal["over", "under"] = "over" if over else "under"
    return Resonance(
        frequency,
        q,
        f,
        model,
        -float(return_loss(max(floor, 1e-5))),
        ratio,
        "critical" if ratio < _MATCHED_VSWR else coupling,
        *_band(sweep, lowest),
        dip,
    )

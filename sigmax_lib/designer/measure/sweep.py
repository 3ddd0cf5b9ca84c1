"""A measured sweep, its bad points, what can be read from it directly, and a model's best fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigmax_lib.designer.text import Finding
from sigmax_lib.equations.circuit import R0
from sigmax_lib.equations.values import ComplexArray, RealArray, not_nan, positive, si

MIN_POINTS = 5
MAX_MAGNITUDE = 3.0  # an uncalibrated VNA may read above 1, but not by this much
_SHALLOWEST_DIP = 0.02  # in |S11|; the ripple of a fair calibration stays below it


@dataclass(frozen=True)
class Dip:
    """A minimum of |S11|, which is `floor` there and higher by `prominence` on both sides."""

    frequency: float
    width: float  # half-way up
    prominence: float
    floor: float


@dataclass(frozen=True)
class Sweep:
    """S11 on 50 ohm at frequencies in hertz. A fit takes one that `checked_sweep` has sorted."""

    f: RealArray
    s11: ComplexArray
    two_port: ComplexArray | None = None  # by frequency, row and column, if S21 was measured
    name: str = ""
    remarks: tuple[str, ...] = ()  # what had to be decided in reading its file
    notes: tuple[str, ...] = ()  # which bad points were left out

    def __getitem__(self, which: slice | NDArray[np.intp]) -> "Sweep":
        matrix = None if self.two_port is None else self.two_port[which]
        return replace(self, f=self.f[which], s11=self.s11[which], two_port=matrix)

    @property
    def s(self) -> ComplexArray:
        """The matrices if there are any, and else S11."""
        return self.s11 if self.two_port is None else self.two_port

    @property
    def centre(self) -> float:
        """The middle of the span."""
        return float(self.f[0] + self.f[-1]) / 2

    @property
    def span(self) -> tuple[float, float]:
        """The first and the last frequency."""
        return float(self.f[0]), float(self.f[-1])

    @property
    def span_text(self) -> str:
        """The span in words, for a message."""
        return f"{si(self.f[0], 'Hz', 5)} to {si(self.f[-1], 'Hz', 5)}"

    @property
    def z(self) -> ComplexArray:
        """The impedance in ohms; very large, but finite, for a perfect open."""
        return R0 * (1 + self.s11) / np.where(self.s11 == 1, 1e-12, 1 - self.s11)

    def checked(self) -> "Sweep":
        """The sweep as a fit takes it, or a ValueError that says why none can."""
        return replace(checked_sweep(self.f, self.s, self.name), remarks=self.remarks)

    def covers(self, frequency: float) -> bool:
        """Whether a frequency lies inside the span."""
        return bool(self.f[0] * (1 - 1e-9) <= frequency <= self.f[-1] * (1 + 1e-9))

    def around(self, frequency: float, ratio: float, at_least: int = 9) -> "Sweep":
        """The points within a factor `ratio` of `frequency`, or else the nearest few."""
        middle = np.clip(frequency, self.f[0], self.f[-1])
        distance = np.abs(np.log(self.f / middle))
        last = min(at_least, distance.size) - 1
        reach = max(np.log(ratio), np.partition(distance, last)[last])
        return self[np.flatnonzero(distance <= reach)]

    def thinned(self, points: int = 400) -> "Sweep":
        """Every n-th point, for a quick first search."""
        return self[:: -(-self.f.size // points)]

    def dips(self) -> list[Dip]:
        """The minima of |S11| that stand clear of the noise, the most prominent first."""
        from scipy.signal import find_peaks

        # Averaging a dense sweep down bounds the work, and a cable cannot spoil a magnitude.
        blocks = min(self.f.size, 5000)
        f, magnitude = block_means(self.f, blocks), block_means(np.abs(self.s11), blocks)
        least = max(_SHALLOWEST_DIP, 10 * noise_level(magnitude))
        places, shape = find_peaks(-magnitude, prominence=least, width=0)
        left, right = (np.interp(shape[k], np.arange(blocks), f) for k in ("left_ips", "right_ips"))
        found = zip(f[places], right - left, shape["prominences"], magnitude[places], strict=True)
        return sorted((Dip(*map(float, dip)) for dip in found), key=lambda dip: -dip.prominence)

    def delay_against(self, model: ComplexArray) -> float:
        """The one-way delay of the cable that would turn `model` into this sweep, in seconds."""
        cable = self.s11 * model.conj()
        # Steps of phase need no unwrapping, and those near a null, which are noise, count little.
        steps, df = cable[1:] * cable[:-1].conj(), np.diff(self.f)
        weight = np.abs(steps) * df
        return float(-(weight @ np.angle(steps)) / (4 * np.pi * (weight @ df) + 1e-300))


def checked_sweep(f: ArrayLike, s11: ArrayLike, name: str = "") -> Sweep:
    """A sorted sweep without 0 Hz and bad points, or a ValueError that says what is wrong."""
    hertz = positive("f", f, "Hz", or_zero=True)
    given = not_nan("s11", s11).astype(complex)
    matrix = given if given.shape[1:] == (2, 2) else None
    values = np.atleast_1d(given.squeeze()) if matrix is None else matrix[:, 0, 0]
    if hertz.ndim != 1 or values.shape != hertz.shape:
        raise ValueError(
            f"f has the shape {hertz.shape} and s11 has {np.shape(s11)}. "
            "Give one S11 for each frequency, such as sweep.f and sweep.s[:, 0, 0]."
        )
    if np.any(np.abs(given) > MAX_MAGNITUDE):
        raise ValueError(
            f"|S11| reaches {np.abs(given).max():.3g}, and an antenna reflects at most 1. "
            "Check the calibration, and that the values are S11, not ohms or decibels."
        )
    hertz, first = np.unique(hertz, return_index=True)
    sweep = Sweep(hertz, values[first], None if matrix is None else matrix[first], name)
    sweep = sweep[np.flatnonzero(hertz > 0)]
    if sweep.f.size < MIN_POINTS:
        raise ValueError(
            f"A fit needs at least {MIN_POINTS} frequencies, and the sweep has {sweep.f.size}. "
            "Measure again with 101 points or more."
        )
    return _without_bad_points(sweep)


def through_cable(s11: ComplexArray, f: RealArray, delay: float) -> ComplexArray:
    """S11 as it reads behind a lossless cable, whose `delay` the wave suffers there and back."""
    return np.asarray(s11 * np.exp(-4j * np.pi * f * delay))


def block_means(values: NDArray[np.inexact], blocks: int) -> NDArray[np.float64]:
    """The means of `blocks` runs of neighbouring values, as equal in length as can be."""
    edges = np.linspace(0, values.size, blocks + 1).astype(int)
    return np.asarray(np.add.reduceat(values, edges[:-1]) / np.diff(edges))


def noise_level(values: NDArray[np.inexact]) -> float:
    """The standard deviation of the scatter about a smooth curve, in each of Re and Im.

    Second differences remove the curve, and their median ignores a few jumps.
    """
    bends = np.diff(values, 2)
    parts = np.concatenate([bends.real, bends.imag]) if np.iscomplexobj(bends) else bends
    return float(np.median(np.abs(parts)) / (0.6745 * np.sqrt(6)))


# S11 from the unknowns, each scaled to be about 1, and the frequencies.
Model: TypeAlias = Callable[[RealArray, RealArray], ComplexArray]
Bounds: TypeAlias = Sequence[tuple[float, float]]

FREE = (-np.inf, np.inf)
_BLOCKS = 12


@dataclass(frozen=True)
class Solution:
    """The unknowns `x` that bring a model closest to a sweep."""

    x: RealArray
    sweep: Sweep
    model: ComplexArray
    jacobian: RealArray

    @property
    def error(self) -> ComplexArray:
        """Data minus model."""
        return self.sweep.s11 - self.model

    @property
    def squares(self) -> float:
        """The sum that was minimised."""
        return float(np.sum(np.abs(self.error) ** 2))

    @property
    def residual(self) -> float:
        """The RMS error in each of Re and Im, allowing for the unknowns that were fitted."""
        return float(np.sqrt(self.squares / (2 * self.model.size - self.x.size)))

    @property
    def noise(self) -> float:
        """The part of the residual that changes from one point to the next."""
        return noise_level(self.error)

    def improves_on(self, simpler: "Solution") -> bool:
        """Whether this fit's extra unknowns gain more than chance would let them."""
        return simpler.squares - self.squares > (4 * self.residual) ** 2

    def response(self, change: ComplexArray) -> RealArray:
        """How far the unknowns would move if the data changed a little."""
        return self._inverse_curvature() @ (self.jacobian.T @ _as_reals(change))

    def sigma(self, gradient: Sequence[float] | RealArray) -> float:
        """The standard uncertainty of a quantity that has this gradient in the first unknowns."""
        slope = np.pad(gradient, (0, self.x.size - len(gradient)))
        variance = self.residual**2
        if self.model.size >= 4 * _BLOCKS:
            # Errors that neighbours share do not average out as noise does.
            means = block_means(self.error, _BLOCKS)
            shared = float(np.mean(np.abs(means) ** 2)) / 2 * self.model.size / _BLOCKS
            variance = shared if shared > 2 * variance else variance
        return float(np.sqrt(variance * abs(slope @ self._inverse_curvature() @ slope)))

    def _inverse_curvature(self) -> RealArray:
        # The floor gives an unknown that the data cannot see a huge uncertainty, not none.
        curvature = self.jacobian.T @ self.jacobian
        size = np.sqrt(np.diag(curvature)) + 1e-12
        scales = np.outer(size, size)
        return np.asarray(np.linalg.inv(curvature / scales + 1e-14 * np.eye(size.size)) / scales)


def _as_reals(values: ComplexArray) -> RealArray:
    return np.concatenate([values.real, values.imag])


def best_fit(
    model: Model, sweep: Sweep, start: Sequence[float] | RealArray, bounds: Bounds
) -> Solution:
    """The best fit that lies downhill from `start`."""
    from scipy.optimize import least_squares

    def error(x: RealArray) -> RealArray:
        return _as_reals(model(x, sweep.f) - sweep.s11)

    low, high = np.transpose(bounds)
    found = least_squares(
        error,
        np.clip(start, low, high),
        bounds=(low, high),
        x_scale="jac",
        ftol=0.005 / sweep.f.size,  # stop at a step worth a hundredth of one point's variance
        gtol=1e-12,
        max_nfev=60,
    )
    return Solution(found.x, sweep, model(found.x, sweep.f), np.asarray(found.jac))


# Bad points. A VNA jumps where it changes band, and a transmitter nearby disturbs a stretch of the
# sweep. Both are rough from point to point. So is a sharp resonance, but that draws a circle.

_FEWEST_POINTS = 40
_LEAST_ERROR = 0.012  # in S11; a fit is not disturbed by less
_MOST_PLACES, _LARGEST_SHARE = 6, 0.3
_LONGEST_BURST = 10  # one resonance makes at most 9 points rough, however sharp it is
_NEIGHBOURS = 4


def _bad_stretches(f: RealArray, s: ComplexArray) -> list[range]:
    """The indices of each run of bad points. There are none if too much of the sweep is rough."""
    if f.size < _FEWEST_POINTS:
        return []
    # A long cable turns S11 quickly, which is no roughness.
    turn = np.median(np.angle(s[1:] * s[:-1].conj()) / np.diff(f))
    s = s * np.exp(-1j * turn * (f - f[0]))
    rough = _roughness(f, s)
    limit = max(_LEAST_ERROR, 4.5 * float(np.median(rough)))
    suspects = np.flatnonzero(rough > limit)
    if not 0 < suspects.size < (_LARGEST_SHARE + 0.1) * f.size:
        return []
    runs = np.split(suspects, np.flatnonzero(np.diff(suspects) > _NEIGHBOURS) + 1)
    if len(runs) > _MOST_PLACES or sum(run.size > 2 * _LONGEST_BURST for run in runs) > 1:
        return []
    found = [bad for run in runs if (bad := _bad_points(f, s, run, limit))]
    return found if sum(map(len, found)) <= _LARGEST_SHARE * f.size else []


def _roughness(f: RealArray, s: ComplexArray) -> RealArray:
    """How far each point and its four nearest neighbours are from a cubic, scaled as noise is."""
    x, y = (np.lib.stride_tricks.sliding_window_view(one, 5) for one in (f / f[-1], s))
    gaps = (np.prod(x[:, [k]] - np.delete(x, k, axis=1), axis=1) for k in range(5))
    weights = 1 / np.column_stack(list(gaps))  # those of the fourth divided difference
    rough = np.abs((weights * y).sum(axis=1)) / np.linalg.norm(weights, axis=1)
    return np.asarray(np.pad(rough, 2, mode="edge"))


def _bad_points(f: RealArray, s: ComplexArray, run: NDArray[np.intp], limit: float) -> range:
    """The fewest neighbouring points of a rough run without which the sweep is smooth there."""
    first, end = int(run[0]), int(run[-1]) + 1
    if run.size > _LONGEST_BURST:
        bends = np.diff(s[first:end], 2)
        if (
            np.median(np.cos(np.diff(np.angle(bends)))) > -0.3
        ):  # noise zigzags, and a curve does not
            return range(0)
        return range(first + 1 if first else 0, end - 1 if end < f.size else end)
    size = end - first + 2 * _NEIGHBOURS
    around = np.clip(first - _NEIGHBOURS, 0, f.size - size) + np.arange(size)
    as_it_is = _miss(f[around], s[around], narrowest=0.3)
    if as_it_is < max(limit / 2, _roughness(f[around], s[around]).max() / 10):
        return range(0)
    for count in range(1, min(end - first, _LONGEST_BURST) + 1):
        tried = [range(start, start + count) for start in range(first, end - count + 1)]
        misses = [_miss(f[kept], s[kept]) for kept in (np.setdiff1d(around, one) for one in tried)]
        if min(misses) < min(limit, as_it_is / 2):
            return tried[int(np.argmin(misses))]
    return range(0)


def _miss(f: RealArray, s: ComplexArray, narrowest: float = 1.0) -> float:
    """How far these points are from a smooth curve, which may have one resonance.

    `narrowest` is half its least width in steps of frequency. A needle would explain any point.
    """
    if f.size < 6:
        return np.inf
    x = (f - f.mean()) / np.median(np.diff(f))
    powers = np.vander(x, 3)
    # s·(x − pole) is a polynomial, which gives the pole.
    pole = np.linalg.lstsq(np.column_stack([powers, s]), x * s)[0][-1]
    pole = complex(np.clip(pole.real, x[1], x[-2]), max(pole.imag, narrowest))
    shapes = np.column_stack([powers, 1 / (x - pole)])
    return float(np.abs(shapes @ np.linalg.lstsq(shapes, s)[0] - s).max())


def _without_bad_points(sweep: Sweep) -> Sweep:
    if not (stretches := _bad_stretches(sweep.f, sweep.s11)):
        return sweep
    parts = [sweep[one.start : one.stop] for one in stretches]
    places = [one.span_text if one.f.size > 1 else si(one.f[0], "Hz", 5) for one in parts]
    bad = np.concatenate(stretches)
    count = "One bad point is" if bad.size == 1 else f"{bad.size} bad points are"
    note = Finding(
        "points_left_out",
        f"{count} left out: {', '.join(places)}. S11 jumps there, as it does at a VNA's band "
        "change, with interference, or at a resonance that is narrower than one frequency step.",
    )
    return replace(sweep[np.delete(np.arange(sweep.f.size), bad)], notes=(note,))

"""A printed loop's R1 and L1 from its dimensions, in free space.

Seen from its feed, a loop is a two-wire line shorted at the far end. Its current is therefore a
piece of a standing wave, cos(k·u) at a distance u from that end, and is smallest at the feed.
This one picture gives the reactance, the radiation and the losses. Notebook 11 explains it.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.equations.values import RealArray, first_where, positive, si

SPEED_OF_LIGHT = 299_792_458.0
MU_0 = 4e-7 * np.pi
COPPER_CONDUCTIVITY = 5.8e7  # siemens per metre

# Assumed: one-ounce copper on FR-4.
COPPER_THICKNESS = 35e-6
LOSS_TANGENT = 0.02

# Perimeters in wavelengths. The loop resonates by itself near 0.5.
CHECKED_PERIMETER = 0.2
MAX_PERIMETER = 0.4


class LoopWarning(UserWarning):
    """A loop lies outside the range in which the formulas were checked."""


@dataclass(frozen=True)
class LoopEstimate:
    """A loop at one frequency, as its feed sees it, in henries, ohms and hertz."""

    l1: RealArray  # the reactance over ω, which grows with frequency
    r_radiation: RealArray
    r_copper: RealArray
    r_substrate: RealArray  # an allowance, not a prediction
    r_extra: RealArray
    f: RealArray
    wavelengths: RealArray  # the perimeter
    warnings: tuple[str, ...] = ()

    @property
    def r_loss(self) -> RealArray:
        """All of R1 that becomes heat."""
        return self.r_copper + self.r_substrate + self.r_extra

    @property
    def r1(self) -> RealArray:
        """Radiation and loss together."""
        return self.r_radiation + self.r_loss

    @property
    def efficiency(self) -> RealArray:
        """The share of the loop's power that radiates, from 0 to 1."""
        return self.r_radiation / self.r1

    @property
    def q(self) -> RealArray:
        """The bare loop's quality factor, ωL1/R1."""
        return 2 * np.pi * self.f * self.l1 / self.r1


def rectangular_loop(
    width: ArrayLike,
    height: ArrayLike,
    trace_width: ArrayLike,
    f: ArrayLike,
    *,
    thickness: ArrayLike = COPPER_THICKNESS,
    loss_tangent: ArrayLike = LOSS_TANGENT,
    r_extra: ArrayLike = 0.0,
) -> LoopEstimate:
    """A rectangle, measured in metres along the trace's centre line.

    It is fed in the middle of a side of length `width`. `thickness` is the copper's. The board's
    `loss_tangent` and `r_extra`, ohms for a battery, a housing or a hand, are assumptions.
    """
    a, b = positive("width", width, "m"), positive("height", height, "m")
    trace, k = positive("trace_width", trace_width, "m"), _wavenumber(f)
    radius, diagonal = trace / 4, np.hypot(a, b)
    static = (MU_0 / np.pi) * (
        a * np.log(2 * a * b / (radius * (a + diagonal)))
        + b * np.log(2 * a * b / (radius * (b + diagonal)))
        + 2 * (diagonal - a - b)
    )
    far, side = np.sin(k * a / 2), np.sin(k * (a / 2 + b))
    near = np.sin(k * (a + b)) - side
    area = (b * (far + near) + a * (side - far)) / (2 * k)
    length = 2 * (far - near) / k
    return _estimate(2 * (a + b), static, area, length, trace, f, thickness, loss_tangent, r_extra)


def circular_loop(
    diameter: ArrayLike,
    trace_width: ArrayLike,
    f: ArrayLike,
    *,
    thickness: ArrayLike = COPPER_THICKNESS,
    loss_tangent: ArrayLike = LOSS_TANGENT,
    r_extra: ArrayLike = 0.0,
) -> LoopEstimate:
    """A circle, measured in metres on the trace's centre line; otherwise as `rectangular_loop`."""
    b = positive("diameter", diameter, "m") / 2
    trace, k = positive("trace_width", trace_width, "m"), _wavenumber(f)
    static = MU_0 * b * (np.log(8 * b / (trace / 4)) - 2)
    area = b * np.sin(np.pi * k * b) / k
    length = 2 * k * b**2 * np.sin(np.pi * k * b) / (1 - (k * b) ** 2)
    return _estimate(
        2 * np.pi * b, static, area, length, trace, f, thickness, loss_tangent, r_extra
    )


def _wavenumber(f: ArrayLike) -> RealArray:
    return 2 * np.pi * positive("f", f, "Hz") / SPEED_OF_LIGHT


def _estimate(
    perimeter: RealArray,
    static: RealArray,
    area: RealArray,
    length: RealArray,
    trace: RealArray,
    f: ArrayLike,
    thickness: ArrayLike,
    loss_tangent: ArrayLike,
    r_extra: ArrayLike,
) -> LoopEstimate:
    k, f = _wavenumber(f), positive("f", f, "Hz")
    theta = k * perimeter / 2
    size = theta / np.pi
    if np.any(size > MAX_PERIMETER):
        (worst,) = first_where(size > MAX_PERIMETER, perimeter)
        raise ValueError(f"perimeter = {si(worst, 'm')} is too near self-resonance.")
    notes = ("The perimeter is above 0.2 wavelengths.",) if np.any(size > 0.2) else ()
    for note in notes:
        warnings.warn(note, LoopWarning, stacklevel=3)
    feed, ripple = np.cos(theta) ** 2, np.sinc(2 * size)
    sheet = np.sqrt(np.pi * f * MU_0 / COPPER_CONDUCTIVITY)
    crowding = np.pi + np.log(4 * np.pi * trace / positive("thickness", thickness, "m"))
    tan_delta = positive("loss_tangent", loss_tangent, "", or_zero=True)
    return LoopEstimate(
        l1=static * np.tan(theta) / theta,
        r_radiation=20 * k**2 * ((k * area) ** 2 + length**2) / feed,
        r_copper=sheet * perimeter * crowding / (np.pi**2 * trace) * (1 + ripple) / (2 * feed),
        r_substrate=tan_delta * 2 * np.pi * f * static * (1 - ripple) / (2 * feed),
        r_extra=positive("r_extra", r_extra, "ohm", or_zero=True)[()],
        f=f[()],
        wavelengths=size,
        warnings=notes,
    )

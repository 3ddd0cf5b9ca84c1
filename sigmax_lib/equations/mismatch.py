"""Chapter 7: the measures of a mismatch. Losses are in positive decibels."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.equations.circuit import R0
from sigmax_lib.equations.values import ComplexArray, RealArray, check_units, not_nan, positive


def reflection(z: ArrayLike, z_source: ArrayLike = R0) -> ComplexArray:
    """Γ of eq. (7.1), complex. The source is conjugated, so 0 always means all power is taken.

    Parameters
    ----------
    z, z_source : the load and the source in ohms, real or complex

    Examples
    --------
    >>> print(f"{sx.reflection(30 + 20j):.3f}")
    -0.176+0.294j
    """
    load, source = not_nan("z", z), not_nan("z_source", z_source).astype(complex)
    positive("the real part of z_source", source.real, "ohm")
    with np.errstate(all="ignore"):
        gamma = (load - source.conj()) / (load + source)
    if np.any(load == -source):
        raise ValueError("z = -z_source is impossible: a passive load has no negative resistance.")
    return np.where(np.isinf(load), 1, gamma)[()]


def rho(gamma: ArrayLike) -> RealArray:
    """ρ = |Γ|, eq. (7.6): 0 for a match, and 1 for a load that takes no power.

    Parameters
    ----------
    gamma : the reflection coefficient, a ratio: `reflection(z)`, and neither ohms nor dB

    Examples
    --------
    >>> print(sx.rho(sx.reflection(75)))
    0.2
    """
    magnitude = np.asarray(np.abs(not_nan("gamma", gamma)), dtype=float)
    check_units(magnitude.max(initial=0), "Γ")
    return magnitude[()]


def _passive(gamma: ArrayLike) -> RealArray:
    """ρ, and 1 where it is more, or less only by rounding: a lossless circuit reflects all."""
    magnitude = rho(gamma)
    return np.where(magnitude > 1 - 1e-14, 1.0, magnitude)


def vswr(gamma: ArrayLike) -> RealArray:
    """The voltage standing wave ratio, eq. (7.8); infinite from |Γ| = 1 upwards.

    Parameters
    ----------
    gamma : the reflection coefficient, a ratio: `reflection(z)`, and neither ohms nor dB

    Examples
    --------
    >>> print(f"{sx.vswr(sx.reflection(100)):.2f}")
    2.00
    """
    magnitude = _passive(gamma)
    with np.errstate(divide="ignore"):
        return np.asarray((1 + magnitude) / (1 - magnitude))[()]


def mismatch_loss(gamma: ArrayLike) -> RealArray:
    """How far the load's power lies below the available power, eq. (7.9), in dB.

    Parameters
    ----------
    gamma : the reflection coefficient, a ratio: `reflection(z)`, and neither ohms nor dB

    Examples
    --------
    >>> print(f"{sx.mismatch_loss(sx.reflection(100)):.2f} dB")
    0.51 dB
    """
    with np.errstate(divide="ignore"):
        return np.asarray(10 * np.log10(1 / (1 - _passive(gamma) ** 2)))[()]


def return_loss(gamma: ArrayLike) -> RealArray:
    """How far the reflected power lies below the available power, eq. (7.10), in dB.

    Parameters
    ----------
    gamma : the reflection coefficient, a ratio: `reflection(z)`, and neither ohms nor dB

    Examples
    --------
    >>> print(f"{sx.return_loss(sx.reflection(100)):.2f} dB")
    9.54 dB
    """
    with np.errstate(divide="ignore"):
        return 20 * np.log10(1 / rho(gamma))

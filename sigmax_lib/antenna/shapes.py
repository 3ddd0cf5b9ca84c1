"""What a loop's shape decides: its inductance, its capacitance and its two ways of radiating.

All are closed-form integrals along the centre line of a thin round wire. The line through the
feed cuts the loop into two halves, and v is the distance along the wire from the middle of a half.
"""

from dataclasses import dataclass

import numpy as np

from sigmax_lib.equations.values import RealArray

_CATALAN = 0.915965594177219


@dataclass(frozen=True)
class Shape:
    """A loop at wavenumber k, in metres. The two logarithms have no unit."""

    perimeter: RealArray
    magnetic_log: RealArray  # the static inductance per metre of wire, over μ0/2π
    electric_log: RealArray  # a half's mean potential with ±1 C/m on the halves, times 2πε0
    delay: RealArray  # what the field's travel time across the loop adds to `magnetic_log`
    loop_area: RealArray  # the magnetic moment of a current cos(kv)
    dipole_length: RealArray  # the electric moment of a current sin(kv)


def rectangle(a: RealArray, b: RealArray, radius: RealArray, k: RealArray) -> Shape:
    """Sides `a` and `b`, fed in the middle of a side `a`."""
    perimeter = 2 * (a + b)
    uncut = _parallel(b, radius) - _parallel(b, a)
    cut = sum(4 * _parallel(a / 2, d) - _parallel(a, d) for d in (radius, b))
    corners = 4 * (2 * _corner(a / 2, b) - _corner(a, b))
    travel = _distance(a, b) + _distance(b, a) - (a**3 + b**3) / 3
    at_corner, at_feed = k * b / 2, k * perimeter / 4
    return Shape(
        perimeter=perimeter,
        magnetic_log=(_parallel(a, radius) - _parallel(a, b) + uncut) / perimeter,
        electric_log=(cut + uncut + corners) / perimeter,
        delay=k**2 * travel / (2 * perimeter),
        loop_area=((a - b) * np.sin(at_corner) + b * np.sin(at_feed)) / k,
        dipole_length=4 * (np.cos(at_corner) - np.cos(at_feed)) / k,
    )


def circle(diameter: RealArray, radius: RealArray, k: RealArray) -> Shape:
    """A ring of wire whose own radius is `radius`."""
    log, kb = np.log(4 * diameter / radius), k * diameter / 2
    at_feed = np.pi * kb / 2
    return Shape(
        perimeter=np.pi * diameter,
        magnetic_log=log - 2,
        electric_log=log - 8 * _CATALAN / np.pi,
        delay=2 * kb**2 / 3,
        loop_area=diameter * np.sin(at_feed) / k,
        dipole_length=2 * diameter * kb * np.cos(at_feed) / (1 - kb**2),
    )


def _parallel(length: RealArray, gap: RealArray) -> RealArray:
    """∬ ds ds'/R over two lines side by side. A wire on itself has its radius for the gap."""
    return np.asarray(2 * (length * np.arcsinh(length / gap) - np.hypot(length, gap) + gap))


def _corner(x: RealArray, y: RealArray) -> RealArray:
    """∬ ds ds'/R over two lines that meet at a right angle."""
    return np.asarray(x * np.arcsinh(y / x) + y * np.arcsinh(x / y))


def _distance(length: RealArray, gap: RealArray) -> RealArray:
    """∬ R ds ds' over two lines side by side."""
    diagonal = np.hypot(length, gap)
    along = length * diagonal + gap**2 * np.arcsinh(length / gap)
    return np.asarray(length * along - 2 * (diagonal**3 - gap**3) / 3)

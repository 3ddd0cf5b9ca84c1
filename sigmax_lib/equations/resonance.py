"""Chapter 4: where the circuit resonates, and how far the tuner can move that."""

from __future__ import annotations

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.equations.circuit import C_TUNE_MAX, C_TUNE_MIN, R0, Circuit
from sigmax_lib.equations.impedance import c31_admittance, has_stray, impedance, loop_tee, z1, z2
from sigmax_lib.equations.values import RealArray, angular

Root: TypeAlias = Literal["+", "-"]


def root_sign(root: Root) -> int:
    """+1 or −1, the sign before the square root of eq. (4.8)."""
    if root not in ("+", "-"):
        raise ValueError(f'root = {root!r} is impossible: it must be "+" or "-".')
    return 1 if root == "+" else -1


def matched_root(circuit: Circuit, f: float) -> Root:
    """The root on which a 50 ohm match of this one circuit's loop at `f` lies."""
    below, at, above = impedance(circuit, f * np.array([1 - 1e-6, 1, 1 + 1e-6]))
    if abs(at - R0) < 1e-6:  # the formula below is not exact for real parts
        return "+" if above.imag < below.imag else "-"
    w = angular(f)
    r = float((z1(circuit, w) + z2(circuit, w)).real)
    x, x_loop = np.sqrt(max(r * (R0 - r), 0)), w * (circuit.l1 + 2 * circuit.parasitics.esl)
    return "+" if r * (2 * x_loop - x) <= R0 * x_loop else "-"


def resonance_frequency(circuit: Circuit, root: Root = "+") -> RealArray:
    """The frequency in hertz at which Im Z = 0, eq. (4.10); NaN where there is none.

    Parameters
    ----------
    circuit : a `Circuit`
    root : "+" for the upper resonance, which is the paper's, or "-" for the lower. A 50 ohm
        match lies on "+" up to a little above R1 = 25 ohm, and on "-" from there

    Examples
    --------
    >>> sx.si(sx.resonance_frequency(sx.REFERENCE.replace(l1=60e-9)), "Hz", 5)
    '429.59 MHz'
    """
    sign = root_sign(root)
    with np.errstate(all="ignore"):
        w = _series_resonance(circuit)
        if not has_stray(circuit):
            for _ in range(3):
                w = _closed_form(circuit, w, sign)
        return _refined(circuit, w, sign)[()] / (2 * np.pi)


def _series_resonance(circuit: Circuit) -> RealArray:
    """The ω at which the loop branch has no reactance, were its parts ideal."""
    wiring, half = circuit.wiring, circuit.l1 / 2 + circuit.parasitics.esl
    before = wiring.feed_share / circuit.c711
    total = 1 / circuit.c711 + 1 / (circuit.c40 + circuit.c_tune)
    p, q = 2 + wiring.c_stray * total, total + wiring.c_stray * before * (total - before)
    return np.asarray(np.sqrt(2 * q / (p + np.sqrt(p**2 - 4 * wiring.c_stray * q)) / half))


def _closed_form(circuit: Circuit, w: RealArray, sign: int) -> RealArray:
    """Eq. (4.10), with each real part taken as the ideal one that it acts like at `w`."""
    inductance, pin = circuit.l1 + 2 * circuit.parasitics.esl, z1(circuit, w)
    damping = ((z2(circuit, w).real + pin.real) / inductance) ** 2
    series = (1 / circuit.c711 - w * pin.imag) / inductance
    shunt = w / c31_admittance(circuit, w).imag / inductance
    minus_half_p = series + (shunt - damping) / 2
    # (p/2)² − q multiplied out, because its two terms nearly cancel in a sharp circuit.
    discriminant = (shunt - damping) ** 2 / 4 - series * damping
    return np.asarray(np.sqrt(minus_half_p + sign * np.sqrt(np.maximum(discriminant, 0))))


def _refined(circuit: Circuit, start: RealArray, sign: int) -> RealArray:
    """The real circuit's root near `start`, or NaN.

    Each step solves a parabola through three near points, which keeps the two roots apart even
    where they almost meet.
    """

    def imbalance(w: RealArray) -> RealArray:
        """Im(1/Z), times the loop branch's |Z|² so that it is smooth, over C31's reactance."""
        before, stray, after = loop_tee(circuit, w)
        beyond = after + z1(circuit, w)
        branch = (before + beyond / (1 + stray * beyond)) * c31_admittance(circuit, w).imag
        return np.asarray(np.abs(branch) ** 2 - branch.imag)

    w, h = start, 1e-5
    for _ in range(40):
        low, here, high = (imbalance(w * (1 + side * h)) for side in (-1, 0, 1))
        slope, bend = (high - low) / (2 * h), (high + low - 2 * here) / h**2
        spread = sign * np.sqrt(np.maximum(slope**2 - 2 * bend * here, 0))
        step = np.where(slope * spread > 0, -2 * here / (slope + spread), (spread - slope) / bend)
        w = w * (1 + np.clip(step, -0.1, 0.1))
        if not np.any(np.abs(step) > 1e-13):
            break
    return np.where(np.abs(imbalance(w)) < 1e-9, w, np.nan)


def tuning_range(
    circuit: Circuit,
    c_min: ArrayLike = C_TUNE_MIN,
    c_max: ArrayLike = C_TUNE_MAX,
    root: Root = "+",
) -> tuple[RealArray, RealArray]:
    """The lowest and the highest resonance that the tuner reaches, in hertz (section 4.5).

    Parameters
    ----------
    circuit : a `Circuit`
    c_min, c_max : the bank's smallest and largest C_Tune, in F
    root : which resonance: "+" for the upper one, "-" for the lower

    Examples
    --------
    >>> [sx.si(f, "Hz", 5) for f in sx.tuning_range(sx.REFERENCE)]
    ['432.05 MHz', '437.45 MHz']
    """
    return (
        resonance_frequency(circuit.replace(c_tune=c_max), root),
        resonance_frequency(circuit.replace(c_tune=c_min), root),
    )

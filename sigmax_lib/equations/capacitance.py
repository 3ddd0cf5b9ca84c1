"""Chapter 5: the C_Tune that belongs to a resonance frequency."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigmax_lib.equations.circuit import C_TUNE_MAX, C_TUNE_MIN, Circuit
from sigmax_lib.equations.impedance import outside_chip
from sigmax_lib.equations.resonance import Root, root_sign
from sigmax_lib.equations.values import RealArray, angular, check_units, real


def _quadratic(circuit: Circuit, w: RealArray) -> tuple[RealArray, RealArray, RealArray]:
    """Eq. (5.3) for real parts: Im(1/Z) has the sign of a·C_Tune² + b·C_Tune + c.

    1/Z is (top0 + top1·C_Tune)/(bottom0 + bottom1·C_Tune), as it is in any one part of a circuit.
    """
    beside_bank, across, at_feed = outside_chip(circuit, w)
    # Per volt across the bank's capacitor, the pin has 1 + volts1·C_Tune.
    volts1 = 1j * w * (circuit.parasitics.r_tuner + 1j * w * circuit.parasitics.l_bond)
    current0, current1 = beside_bank, beside_bank * volts1 + 1j * w
    bottom0, bottom1 = 1 + across * current0, volts1 + across * current1
    top0, top1 = current0 + at_feed * bottom0, current1 + at_feed * bottom1
    mixed = top0 * bottom1.conj() + top1 * bottom0.conj()
    return (top1 * bottom1.conj()).imag, mixed.imag, (top0 * bottom0.conj()).imag


def _on_root(circuit: Circuit, w: RealArray, c_tune: RealArray, sign: int) -> RealArray:
    """`c_tune`, or NaN. At the upper resonance the circuit turns from inductive to capacitive."""

    def susceptance(at: RealArray) -> RealArray:
        a, b, c = _quadratic(circuit, at)
        return (a * c_tune + b) * c_tune + c

    rise = susceptance(w * (1 + 1e-6)) - susceptance(w * (1 - 1e-6))
    return np.where((sign * rise > 0) & (circuit.c40 + c_tune > 0), c_tune, np.nan)


def tuning_capacitance(circuit: Circuit, f: ArrayLike, root: Root = "+") -> RealArray:
    """The C_Tune in farads that makes the circuit resonate at `f`, eq. (5.6).

    The result may lie outside the bank, and is negative where C40 alone is already too large. It is
    NaN where no capacitance at the pin gives that resonance. In a loop so lossy that its two
    resonances nearly meet, two values give the same one: the nearer to the circuit's is returned.

    Parameters
    ----------
    circuit : a `Circuit`
    f : the wanted resonance in Hz
    root : which resonance: "+" for the upper one, "-" for the lower

    Examples
    --------
    >>> sx.si(sx.tuning_capacitance(sx.REFERENCE, 436e6), "F", 3)
    '5.13 pF'
    """
    w, sign = angular(f), root_sign(root)
    a, b, c = _quadratic(circuit, w)
    with np.errstate(all="ignore"):
        q = -(b + np.where(b < 0, -1, 1) * np.sqrt(b**2 - 4 * a * c)) / 2  # so that nothing cancels
        one, other = _on_root(circuit, w, q / a, sign), _on_root(circuit, w, c / q, sign)
    nearer = np.abs(other - circuit.c_tune) < np.abs(one - circuit.c_tune)
    return np.where(np.isnan(one) | nearer, other, one)[()]


def tuner_stop(c_tune: ArrayLike) -> NDArray[np.str_]:
    """Where a wanted C_Tune lies (section 5.5): "below", "inside" or "above" the chip's range.

    NaN, which `tuning_capacitance` gives where no capacitor helps, is "no resonance".

    Parameters
    ----------
    c_tune : in F

    Examples
    --------
    >>> print(sx.tuner_stop([2e-12, 7e-12, 12e-12]))
    ['below' 'inside' 'above']
    """
    c = real("c_tune", c_tune)
    check_units(np.abs(c).max(initial=0, where=np.isfinite(c)), "F")
    rounding = 1e-9 * C_TUNE_MAX  # so that a stop's own resonance counts as inside
    past_top = np.where(c > C_TUNE_MAX + rounding, "above", "inside")
    place = np.where(c < C_TUNE_MIN - rounding, "below", past_top)
    return np.where(np.isnan(c), "no resonance", place)[()]

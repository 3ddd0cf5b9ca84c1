"""Chapter 5: the C_Tune that belongs to a resonance frequency."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigmax_lib.equations.circuit import C_TUNE_MAX, C_TUNE_MIN, Circuit
from sigmax_lib.equations.impedance import capacitor_admittance, outside_chip
from sigmax_lib.equations.resonance import Root, root_sign, settle
from sigmax_lib.equations.values import RealArray, angular, check_units, real


def _solution(circuit: Circuit, w: RealArray, sign: int) -> tuple[RealArray, NDArray[np.bool_]]:
    """One of the two solutions of eq. (5.3), and whether it resonates on the "+" root."""
    extra = circuit.parasitics
    outside, loop, at_feed = outside_chip(circuit, w)
    shunt = at_feed.imag

    def solve(c_pin: RealArray) -> tuple[RealArray, RealArray, RealArray]:
        bank = capacitor_admittance(w, c_pin - circuit.c40, extra.r_tuner, extra.l_bond)
        pin = 1 / (outside + bank)
        discriminant = 1 - (2 * (loop.real + pin.real) * shunt) ** 2
        x = (1 + sign * np.sqrt(np.maximum(discriminant, 0))) / (2 * shunt)
        wanted_bank = 1 / (pin.real + 1j * (x - loop.imag)) - outside
        susceptance = -1 / ((1 / wanted_bank).imag - w * extra.l_bond)
        return circuit.c40 + np.where(wanted_bank == 0, 0, susceptance / w), x, discriminant

    c_pin = settle(lambda c: solve(c)[0], circuit.c40 + C_TUNE_MIN)
    with np.errstate(all="ignore"):
        _, x, discriminant = solve(c_pin)
    # The upper resonance is the one at which the circuit turns from inductive to capacitive.
    upper = x + (2 * shunt * x - 1) * (2 * w * (circuit.l1 + 2 * extra.esl) - x) > 0
    return np.where((discriminant >= 0) & (c_pin > 0), c_pin - circuit.c40, np.nan), upper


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
    w = angular(f)
    smaller, smaller_is_upper = _solution(circuit, w, -1)
    if root_sign(root) < 0:
        return np.where(smaller_is_upper, np.nan, smaller)[()]
    larger, _ = _solution(circuit, w, +1)
    farther = np.isnan(larger) | (
        np.abs(larger - circuit.c_tune) > np.abs(smaller - circuit.c_tune)
    )
    return np.where(smaller_is_upper & farther, smaller, larger)[()]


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
    cases = [np.isnan(c), c < C_TUNE_MIN - rounding, c > C_TUNE_MAX + rounding]
    return np.select(cases, ["no resonance", "below", "above"], "inside")[()]

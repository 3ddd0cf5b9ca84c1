"""Chapter 5: the C_Tune that belongs to a resonance frequency."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigmax_lib.equations.circuit import C_TUNE_MAX, C_TUNE_MIN, Circuit
from sigmax_lib.equations.impedance import (
    c31_admittance,
    c40_admittance,
    capacitor_admittance,
    z2,
)
from sigmax_lib.equations.resonance import Root, root_sign, settle
from sigmax_lib.equations.values import RealArray, angular, real


def tuning_capacitance(circuit: Circuit, f: ArrayLike, root: Root = "+") -> RealArray:
    """The C_Tune in farads that makes the circuit resonate at `f`, eq. (5.6).

    `root` names the resonance, as in `resonance_frequency`; the circuit's own C_Tune is ignored.
    The result may lie outside 4 to 9 pF, and is negative where C40 alone is already too large.
    It is NaN where no capacitance at the pin gives that resonance.
    """
    sign = root_sign(root)
    w, extra = angular(f), circuit.parasitics
    loop, outside = z2(circuit, w), c40_admittance(circuit, w)
    shunt = c31_admittance(circuit, w).imag

    def solve(c_pin: RealArray) -> tuple[RealArray, RealArray]:
        bank = capacitor_admittance(w, c_pin - circuit.c40, extra.r_tuner, extra.l_bond)
        pin = 1 / (outside + bank)
        discriminant = 1 - (2 * (loop.real + pin.real) * shunt) ** 2
        branch_reactance = (1 + sign * np.sqrt(np.maximum(discriminant, 0))) / (2 * shunt)
        wanted_bank = 1 / (pin.real + 1j * (branch_reactance - loop.imag)) - outside
        susceptance = -1 / ((1 / wanted_bank).imag - w * extra.l_bond)
        return circuit.c40 + np.where(wanted_bank == 0, 0, susceptance / w), discriminant

    c_pin = settle(lambda c: solve(c)[0], circuit.c40 + C_TUNE_MIN)
    with np.errstate(all="ignore"):
        exists = (solve(c_pin)[1] >= 0) & (c_pin > 0)
    return np.where(exists, c_pin - circuit.c40, np.nan)[()]


def tuner_stop(c_tune: ArrayLike) -> NDArray[np.str_]:
    """Where a wanted C_Tune lies (section 5.5): "below", "inside" or "above" the tuner's range.

    NaN, which `tuning_capacitance` gives where no capacitor helps, is "no resonance".
    """
    c = real("c_tune", c_tune)
    rounding = 1e-9 * C_TUNE_MAX  # so that a stop's own resonance counts as inside
    cases = [np.isnan(c), c < C_TUNE_MIN - rounding, c > C_TUNE_MAX + rounding]
    return np.select(cases, ["no resonance", "below", "above"], "inside")[()]

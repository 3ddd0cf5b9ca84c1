"""Where the available power goes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.equations.circuit import Circuit
from sigmax_lib.equations.impedance import (
    bank_admittance,
    c31_admittance,
    c40_admittance,
    impedance,
)
from sigmax_lib.equations.mismatch import reflection, rho
from sigmax_lib.equations.values import RealArray, angular, first_where, positive, si
from sigmax_lib.equations.voltage import drive


@dataclass(frozen=True)
class PowerBudget:
    """Watts, which add up to the available power."""

    reflected: RealArray
    capacitors: RealArray
    bank: RealArray
    loop_loss: RealArray
    radiated: RealArray


def power_budget(
    circuit: Circuit, f: ArrayLike, power: ArrayLike, r_radiation: ArrayLike | None = None
) -> PowerBudget:
    """Split the available `power`. Without `r_radiation`, all of R1 counts as loop loss."""
    w, available = angular(f), positive("power", power, "W", or_zero=True)
    known = 0.0 if r_radiation is None else r_radiation
    radiating = positive("r_radiation", known, "ohm", or_zero=True)
    if np.any(radiating > circuit.r1):
        part, whole = first_where(radiating > circuit.r1, radiating, circuit.r1)
        raise ValueError(
            f"r_radiation = {si(part, 'ohm')} is impossible: it is a part of "
            f"r1 = {si(whole, 'ohm')}, so it cannot be larger."
        )
    feed, pin, current = (np.abs(peak) ** 2 / 2 for peak in vars(drive(circuit, f, power)).values())
    return PowerBudget(
        reflected=available * rho(reflection(impedance(circuit, f))) ** 2,
        capacitors=feed * c31_admittance(circuit, w).real
        + current * 2 * circuit.parasitics.esr
        + pin * c40_admittance(circuit, w).real,
        bank=pin * bank_admittance(circuit, w).real,
        loop_loss=current * (circuit.r1 - radiating),
        radiated=current * radiating,
    )

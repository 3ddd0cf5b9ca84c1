"""Where the available power goes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.design.spec import Design
from sigmax_lib.equations.circuit import R0, Circuit
from sigmax_lib.equations.impedance import (
    bank_admittance,
    c31_admittance,
    c40_admittance,
    impedance,
)
from sigmax_lib.equations.mismatch import reflection, rho
from sigmax_lib.equations.values import RealArray, angular, first_where, positive, si
from sigmax_lib.equations.voltage import drive
from sigmax_lib.findings.table import Shown, Table

_NAMES = {
    "reflected": "Reflected",
    "capacitors": "Capacitors",
    "bank": "Tuner's bank",
    "resistor": "Series resistor",
    "loop_loss": "Loop, as heat",
    "radiated": "Radiated",
}


def budget_names(radiation: float | None) -> dict[str, str]:
    """The name of each field of a budget. Radiation that is not known lies in the loop's loss."""
    return _NAMES if radiation else _NAMES | {"loop_loss": "Loop, heat and radiation"}


@dataclass(frozen=True, repr=False)
class PowerBudget(Shown):
    """Watts, which add up to the available power. `reflected` is what the source keeps."""

    reflected: RealArray
    capacitors: RealArray
    bank: RealArray
    loop_loss: RealArray
    radiated: RealArray
    resistor: RealArray

    def by_name(self) -> dict[str, float]:
        """The watts of one circuit, or of the first of many, without parts that it lacks."""
        watts = {key: float(np.ravel(getattr(self, key))[0]) for key in _NAMES}
        names, optional = budget_names(watts["radiated"]), ("bank", "resistor", "radiated")
        return {
            name: watts[key] for key, name in names.items() if watts[key] or key not in optional
        }

    def summary(self) -> Table:
        """Each part in milliwatts and in per cent."""
        watts = self.by_name()
        total = watts["Available"] = sum(watts.values())
        rows = [
            (n, f"{p * 1e3:.3f} mW", f"{100 * p / (total or 1):.2f} %") for n, p in watts.items()
        ]
        return Table("Where it goes|>Power|>Share", rows, "Power budget")


def power_budget(
    circuit: Circuit,
    f: ArrayLike,
    power: ArrayLike,
    r_radiation: ArrayLike | None = None,
    *,
    z_source: complex = R0,
    r_stray_radiation: float = 0.0,
) -> PowerBudget:
    """Where the available power goes, in watts.

    Parameters
    ----------
    circuit : the circuit, on the code of interest
    f : frequency in Hz
    power : the power in W that the source has available
    r_radiation : the ohms of R1 that radiate; without it, all of R1 counts as loop loss
    z_source : the source's impedance in ohms
    r_stray_radiation : the radiation resistance of the current through the loop's stray, in ohms

    Examples
    --------
    >>> budget = sx.power_budget(sx.REFERENCE, sx.F0, 5e-3, r_radiation=0.02)
    >>> print(sx.si(budget.radiated, "W", 3))
    29.1 µW
    """
    w, available = angular(f), positive("power", power, "W", or_zero=True)
    known = 0.0 if r_radiation is None else r_radiation
    radiating = positive("r_radiation", known, "ohm", or_zero=True)
    if np.any(radiating > circuit.r1):
        part, whole = first_where(radiating > circuit.r1, radiating, circuit.r1)
        raise ValueError(
            f"r_radiation = {si(part, 'ohm')} is impossible: it is a part of "
            f"r1 = {si(whole, 'ohm')}, so it cannot be larger."
        )
    phasors = vars(drive(circuit, f, power, z_source))
    feed, pin, current, stray = (np.abs(peak) ** 2 / 2 for peak in phasors.values())
    at_feed, at_pin = (
        np.abs(phasors["loop_current"] + side * phasors["stray_current"]) ** 2 / 2
        for side in (0.5, -0.5)
    )
    wiring, through_c7 = circuit.wiring, np.where(circuit.wiring.feed_share > 0, at_feed, at_pin)
    radiated = current * radiating + stray * r_stray_radiation
    return PowerBudget(
        reflected=available * rho(reflection(impedance(circuit, f), z_source)) ** 2,
        capacitors=feed * c31_admittance(circuit, w).real
        + (through_c7 + at_pin) * circuit.parasitics.esr
        + pin * c40_admittance(circuit, w).real,
        bank=pin * bank_admittance(circuit, w).real,
        loop_loss=(at_feed + at_pin) * circuit.r1 / 2 + stray * wiring.r_stray - radiated,
        radiated=radiated,
        resistor=at_feed * wiring.r_series,
    )


def design_budget(design: Design, code: int) -> PowerBudget:
    """The budget of a design's nominal board on `code`."""
    loop = design.loop
    return power_budget(
        design.circuit(code),
        design.frequency,
        design.available_power,
        loop.r_radiation,
        z_source=design.source_ohms,
        r_stray_radiation=loop.r_stray_radiation if loop.r_radiation else 0.0,
    )

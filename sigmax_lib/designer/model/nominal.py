"""A design's nominal board: on each code, where its power goes, and what it radiates."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.designer.model.design import Design
from sigmax_lib.designer.model.loop import Loop
from sigmax_lib.designer.model.radio import HALF_WAVE_DIPOLE_DIRECTIVITY
from sigmax_lib.designer.model.tuner import CodeTable, code_table
from sigmax_lib.designer.table import Shown, Table
from sigmax_lib.equations.circuit import R0, Circuit
from sigmax_lib.equations.impedance import (
    bank_admittance,
    c31_admittance,
    c40_admittance,
    impedance,
)
from sigmax_lib.equations.mismatch import reflection, rho
from sigmax_lib.equations.values import (
    Real,
    RealArray,
    angular,
    first_where,
    positive,
    real,
    require,
    si,
)
from sigmax_lib.equations.voltage import drive, watts_to_dbm


def design_codes(design: Design, detuning: ArrayLike = 0, added_loss: ArrayLike = 0) -> CodeTable:
    """The nominal board on each code, with the design's own source, tuner and wiring.

    Parameters
    ----------
    design : a design with all four parts
    detuning : the fraction by which a hand or a housing changes L1, as 0.01 for 1 %
    added_loss : the ohms that they add to R1

    Examples
    --------
    >>> design = sx.read_design("data/hand_picked_434.toml")
    >>> print(sx.design_codes(design, detuning=[0, -0.05]).chosen_code)
    [0 8]
    """

    def on_codes(circuit: Circuit) -> CodeTable:
        return code_table(
            circuit,
            design.frequency,
            design.available_power,
            tuner=design.tuner,
            z_source=design.source_ohms,
            z_load=design.load_ohms,
        )

    nominal, pull = design.circuit(0), real("detuning", detuning)
    require(np.abs(pull) < 1, "detuning", detuning, "a fraction below 1, as 0.01 for 1 %")
    disturbed = nominal.replace(
        l1=design.loop.l1 * (1 + pull),
        r1=np.add(design.loop.r1, positive("added_loss", added_loss, "ohm", or_zero=True)),
    )
    if design.tuner.mode == "each transmission":
        return on_codes(disturbed)
    return dataclasses.replace(on_codes(disturbed), kept_code=on_codes(nominal).chosen_code)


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
    wiring, arm = circuit.wiring, circuit.wiring.feed_arm
    at_feed, at_pin = (
        np.abs(phasors["loop_current"] + side * phasors["stray_current"]) ** 2 / 2
        for side in (1 - arm, -arm)
    )
    through_c7 = np.where(wiring.feed_share > 0, at_feed, at_pin)
    in_loop = (at_feed * arm + at_pin * (1 - arm)) * circuit.r1 + stray * wiring.r_stray
    radiated = current * radiating + stray * r_stray_radiation
    return PowerBudget(
        reflected=available * rho(reflection(impedance(circuit, f), z_source)) ** 2,
        capacitors=feed * c31_admittance(circuit, w).real
        + (through_c7 + at_pin) * circuit.parasitics.esr
        + pin * c40_admittance(circuit, w).real,
        bank=pin * bank_admittance(circuit, w).real,
        loop_loss=in_loop - radiated,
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


# The strongest direction over the mean of all directions, in free space.
LOOP_DIRECTIVITY = 1.5


@dataclass(frozen=True, repr=False)
class Radiation(Shown):
    """The watts that a nominal board radiates on one tuner code."""

    code: int
    total: float

    @property
    def eirp(self) -> float:
        """What an antenna with no favoured direction would need for the same strongest field."""
        return self.total * LOOP_DIRECTIVITY

    @property
    def erp(self) -> float:
        """What a half-wave dipole would need for it: 2.15 dB less."""
        return self.eirp / HALF_WAVE_DIPOLE_DIRECTIVITY

    def summary(self) -> Table:
        """The three figures in dBm."""
        watts = {"In all": self.total, "e.i.r.p.": self.eirp, "e.r.p.": self.erp}
        rows = [(name, f"{watts_to_dbm(power):z.1f} dBm") for name, power in watts.items()]
        return Table("|>", rows, "Radiated by the nominal board, in free space")


def erp_of(loop: Loop, current_peak: Real) -> RealArray:
    """The e.r.p. in watts of a current in this loop."""
    gain = LOOP_DIRECTIVITY / HALF_WAVE_DIPOLE_DIRECTIVITY
    return np.asarray(np.square(current_peak) / 2 * (loop.r_radiation or 0.0) * gain)


def radiated_power(design: Design, code: int | None = None) -> Radiation:
    """What the nominal board radiates in free space, in watts: `.total`, `.eirp` and `.erp`.

    Parameters
    ----------
    design : a design with all four parts, whose loop has a radiation resistance
    code : the tuner's code; by default its own choice

    Examples
    --------
    >>> design = sx.read_design("data/hand_picked_434.toml").replace(loop={"r_radiation": 0.02})
    >>> print(f"{sx.watts_to_dbm(sx.radiated_power(design).erp):.1f} dBm")
    -16.0 dBm
    """
    if design.loop.r_radiation is None:
        raise ValueError(
            "loop.r_radiation is not known, and R1 alone does not say how much is radiated. "
            "Give it, or give the loop's dimensions."
        )
    if code is None:
        code = int(design_codes(design).chosen_code)
    return Radiation(code, float(design_budget(design, code).radiated))

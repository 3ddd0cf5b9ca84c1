"""A circuit on each of the tuner's codes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.equations.circuit import R0, Circuit
from sigmax_lib.equations.impedance import impedance
from sigmax_lib.equations.mismatch import reflection, vswr
from sigmax_lib.equations.values import ComplexArray, Real, RealArray, positive
from sigmax_lib.equations.voltage import drive
from sigmax_lib.findings.numbers import complex_text
from sigmax_lib.findings.table import Shown, Table
from sigmax_lib.tuner.settings import CHIP_TUNER, Codes, Tuner


def bank_capacitance(code: ArrayLike) -> RealArray:
    """The nominal C_Tune of one of the chip's codes, in farads.

    Parameters
    ----------
    code : a whole number from 0 to the chip's last code, or an array of them

    Examples
    --------
    >>> print(sx.si(sx.bank_capacitance(9), "F"))
    7 pF
    """
    return CHIP_TUNER.capacitance(code)


def loop_power(current: ArrayLike, r1: ArrayLike, power: ArrayLike) -> RealArray:
    """What a current puts into R1, in dB of the transmitter's power.

    Parameters
    ----------
    current : the loop current in A peak
    r1 : the loop's resistance in ohms. Radiation follows the current whatever a board's own loss,
        so compare boards with the nominal R1
    power : the transmitter's power in W

    Examples
    --------
    >>> print(f"{sx.loop_power(0.05, r1=2, power=5e-3):.2f} dB")
    -3.01 dB
    """
    watts = np.abs(np.asarray(current)) ** 2 / 2 * positive("r1", r1, "ohm")
    return np.asarray(10 * np.log10(watts / positive("power", power, "W")))[()]


@dataclass(frozen=True, repr=False)
class CodeTable(Shown):
    """A circuit on each code, in F, ohms, V peak and A peak. The codes run along the first axis."""

    c_tune: RealArray
    z: ComplexArray
    vswr: RealArray
    pin_v_peak: RealArray
    current_peak: RealArray
    kept_code: Codes | None = None  # in place of the one with the largest pin voltage
    stray_peak: Real = 0.0  # the current from the loop to ground

    @property
    def chosen_code(self) -> Codes:
        """The tuner's choice, if its detector can read the pin voltage."""
        code = self.pin_v_peak.argmax(axis=0) if self.kept_code is None else self.kept_code
        return np.array(np.broadcast_to(code, self.vswr.shape[1:]))[()]

    @property
    def best_code(self) -> Codes:
        """The code with the largest loop current, which radiates most."""
        return np.asarray(self.current_peak.argmax(axis=0))[()]

    def when_tuned(self, column: RealArray) -> RealArray:
        """A column's value on the tuner's choice."""
        return np.asarray(np.take_along_axis(column, self.chosen_code[np.newaxis], axis=0)[0])[()]

    @property
    def choice_loss(self) -> RealArray:
        """How many dB less the tuner's choice radiates than the best code."""
        best = self.current_peak.max(axis=0)
        return np.asarray(20 * np.log10(best / self.when_tuned(self.current_peak)))[()]

    def summary(self) -> Table:
        """Every code of one circuit; of many circuits, the first."""
        columns = self.c_tune, self.z, self.vswr, self.pin_v_peak, self.current_peak
        first = [column.reshape(len(column), -1)[:, 0] for column in columns]
        rows = [
            (
                k,
                f"{c * 1e12:.2f} pF",
                complex_text(z),
                f"{s:.2f}",
                f"{v:.3f} V",
                f"{i * 1e3:.1f} mA",
            )
            for k, (c, z, s, v, i) in enumerate(zip(*first, strict=True))
        ]
        count = self.chosen_code.size
        which = f"The first of {count:,} circuits" if count > 1 else "The circuit"
        title = f"{which} on each code; the tuner picks {self.chosen_code.flat[0]}"
        return Table(">Code|>C_Tune|>Z|>VSWR|>Pin, peak|>Current, peak", rows, title)


def code_table(
    circuit: Circuit,
    f: ArrayLike,
    power: ArrayLike,
    bank_scale: ArrayLike = 1.0,
    *,
    tuner: Tuner = CHIP_TUNER,
    z_source: complex = R0,
) -> CodeTable:
    """The circuit on every code: Z, VSWR, pin voltage and loop current, and the tuner's choice.

    Parameters
    ----------
    circuit : the circuit; its own C_Tune is ignored
    f : frequency in Hz
    power : the power in W that the source has available
    bank_scale : one chip's bank over the nominal one, as 1.15 for 15 % more
    tuner : the bank, and how a code is picked
    z_source : the source's impedance in ohms. The VSWR stays referred to 50 ohm

    Examples
    --------
    >>> table = sx.code_table(sx.REFERENCE, sx.F0, sx.dbm_to_watts(7.4))
    >>> print(table.chosen_code, table.best_code)
    0 9
    >>> print(sx.code_table(sx.REFERENCE, sx.F0, 5e-3, z_source=200).chosen_code)
    8
    """
    scale, bank = positive("bank_scale", bank_scale, ""), tuner.capacitances
    positive("power", power, "W")
    circuit = circuit.replace(c_tune=bank[0])
    shape = np.broadcast_shapes(circuit.shape, np.shape(f), np.shape(power), scale.shape)
    c_tune = bank.reshape(-1, *[1] * len(shape)) * scale
    on_codes = circuit.replace(c_tune=c_tune)
    z, phasors = impedance(on_codes, f), drive(on_codes, f, power, z_source)
    pin, current = np.abs(phasors.pin_voltage), np.abs(phasors.loop_current)
    c_tune, z, ratio, pin, current = np.broadcast_arrays(
        c_tune, z, vswr(reflection(z)), pin, current
    )
    stray = np.abs(phasors.stray_current)
    return CodeTable(c_tune, z, ratio, pin, current, tuner.pick(pin, current), stray)

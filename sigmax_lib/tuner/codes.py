"""The chip's tuner: its 16 codes, the one that it picks, and its limits.

The facts are those of Microchip's ATA8510/15 user's guide (DS50003142), whose tuner has the
ATA583x's pin, range and voltage limit. That they hold for the ATA583x too is an inference.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigmax_lib.equations.circuit import C_TUNE_MAX, C_TUNE_MIN, Circuit
from sigmax_lib.equations.impedance import impedance
from sigmax_lib.equations.mismatch import reflection, vswr
from sigmax_lib.equations.values import ComplexArray, RealArray, first_where, positive, real
from sigmax_lib.equations.voltage import drive

CODES = np.arange(16)
CODES.flags.writeable = False
DEFAULT_CODE = 7
REGISTER = "FEAT.ANTN[3:0]"
PIN_LIMIT_V_PEAK = 3.0
DETECTOR_V_PEAK = (0.26, 1.75)
BANDS = ((310e6, 318e6), (418e6, 477e6), (836e6, 956e6))
POWER_RANGE_DBM = (-12.0, 14.5)


def bank_capacitance(code: ArrayLike) -> RealArray:
    """The nominal C_Tune of a code, in farads."""
    number = real("code", code)
    known = np.isin(number, CODES)
    if not known.all():
        (culprit,) = first_where(~known, number)
        raise ValueError(f"code = {culprit:g} is impossible: it must be a whole number, 0 to 15.")
    return C_TUNE_MIN + number * ((C_TUNE_MAX - C_TUNE_MIN) / 15)


def loop_power(current: ArrayLike, r1: ArrayLike, power: ArrayLike) -> RealArray:
    """What a peak `current` puts into `r1`, in dB of the available `power`.

    Radiation follows the current whatever a board's own loss, so boards are compared by giving
    this the nominal R1.
    """
    watts = np.abs(np.asarray(current)) ** 2 / 2 * positive("r1", r1, "ohm")
    return np.asarray(10 * np.log10(watts / positive("power", power, "W")))[()]


@dataclass(frozen=True)
class CodeTable:
    """A circuit on each of the 16 codes, which run along the first axis."""

    c_tune: RealArray
    z: ComplexArray
    vswr: RealArray
    pin_v_peak: RealArray
    current_peak: RealArray

    @property
    def chosen_code(self) -> NDArray[np.intp]:
        """The chip's choice: the code with the largest pin voltage."""
        return np.asarray(self.pin_v_peak.argmax(axis=0))[()]

    @property
    def best_code(self) -> NDArray[np.intp]:
        """The code with the largest loop current, which radiates most."""
        return np.asarray(self.current_peak.argmax(axis=0))[()]

    def when_tuned(self, column: RealArray) -> RealArray:
        """A column's value on the chip's choice."""
        return np.asarray(np.take_along_axis(column, self.chosen_code[np.newaxis], axis=0)[0])[()]

    @property
    def choice_loss(self) -> RealArray:
        """How many dB less the chip's choice radiates than the best code."""
        best = self.current_peak.max(axis=0)
        return np.asarray(20 * np.log10(best / self.when_tuned(self.current_peak)))[()]


def code_table(
    circuit: Circuit, f: ArrayLike, power: ArrayLike, bank_scale: ArrayLike = 1.0
) -> CodeTable:
    """The circuit on every code, behind a 50 ohm source that has `power` watts available.

    `bank_scale` is one chip's bank over the nominal one. The circuit's own C_Tune is ignored.
    """
    scale = positive("bank_scale", bank_scale, "")
    positive("power", power, "W")
    circuit = circuit.replace(c_tune=C_TUNE_MIN)
    shape = np.broadcast_shapes(circuit.shape, np.shape(f), np.shape(power), scale.shape)
    c_tune = bank_capacitance(CODES).reshape(-1, *[1] * len(shape)) * scale
    on_codes = circuit.replace(c_tune=c_tune)
    z, phasors = impedance(on_codes, f), drive(on_codes, f, power)
    pin, current = np.abs(phasors.pin_voltage), np.abs(phasors.loop_current)
    return CodeTable(*np.broadcast_arrays(c_tune, z, vswr(reflection(z)), pin, current))

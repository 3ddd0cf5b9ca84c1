"""What C40 trades: a small one gives the tuner range, and costs loss and pin voltage."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.design.budget import power_budget
from sigmax_lib.design.spec import Design
from sigmax_lib.equations.circuit import C_TUNE_MAX, C_TUNE_MIN, Circuit
from sigmax_lib.equations.impedance import z1
from sigmax_lib.equations.matching import match
from sigmax_lib.equations.values import Real, RealArray, angular, positive
from sigmax_lib.equations.voltage import pin_voltage
from sigmax_lib.tuner.codes import DEFAULT_CODE, bank_capacitance

_AMPLE_REACTANCE = 1e7  # ohms


def ample_match(design: Design, c40: Real) -> tuple[Circuit, RealArray]:
    """An exact match on the default code, were L1 as large as need be, and the ohms that it needs.

    L1 and C711 cancel but for that reactance, so currents and voltages are those of any loop that
    has enough.
    """
    f, c_tune = design.frequency, bank_capacitance(DEFAULT_CODE)
    w = angular(f)
    l1 = _AMPLE_REACTANCE / w
    circuit = match(design.loop.r1, l1, c40, c_tune, f, parasitics=design.parasitics)
    return circuit, _AMPLE_REACTANCE - 1 / (w * circuit.c711)


@dataclass(frozen=True)
class Trade:
    """A loop matched exactly on the default code, for each value of `c40`; NaN where it cannot."""

    c40: RealArray
    reach: RealArray  # the change of L1 that the tuner spans from stop to stop, as a share of L1
    bank_loss: RealArray  # the share of the available power that heats the bank
    pin_v_peak: RealArray


def c40_trade(design: Design, c40: ArrayLike) -> Trade:
    """The tuner's reach, the bank's loss and the pin voltage as C40 changes.

    C31 and C711 are matched anew for each value, and the design's own parts are ignored.
    """
    values, f = positive("c40", c40, "F", or_zero=True), design.frequency
    circuit, needed = ample_match(design, values)
    w = angular(f)
    x_loop = w * design.loop.l1
    low, high = (z1(circuit.replace(c_tune=c), w).imag for c in (C_TUNE_MIN, C_TUNE_MAX))
    reach, pin = np.abs(high - low) / x_loop, pin_voltage(circuit, f, design.power)
    loss = power_budget(circuit, f, design.power).bank / design.power
    return Trade(
        values, *(np.where(needed < x_loop, one, np.nan)[()] for one in (reach, loss, pin))
    )

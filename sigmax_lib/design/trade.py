"""What C40 trades: a small one gives the tuner range, and costs loss and pin voltage."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.design.budget import power_budget
from sigmax_lib.design.spec import Design
from sigmax_lib.design.tuner import DEFAULT_CODE, bank_capacitance
from sigmax_lib.equations.circuit import C_TUNE_MAX, C_TUNE_MIN, Circuit
from sigmax_lib.equations.impedance import z1
from sigmax_lib.equations.matching import match
from sigmax_lib.equations.values import RealArray, angular, positive
from sigmax_lib.equations.voltage import pin_voltage


@dataclass(frozen=True)
class Trade:
    """A loop matched exactly on the default code, for each value of `c40`."""

    c40: RealArray
    circuit: Circuit
    reach: RealArray  # the change of L1 that the tuner spans from stop to stop, as a share of L1
    bank_loss: RealArray  # the share of the available power that heats the bank
    pin_v_peak: RealArray


def c40_trade(design: Design, c40: ArrayLike) -> Trade:
    """The tuner's reach, the bank's loss and the pin voltage as C40 changes.

    C31 and C711 are matched anew for each value, and the design's own parts are ignored.
    """
    values, loop, f = positive("c40", c40, "F", or_zero=True), design.loop, design.frequency
    c_tune, w = bank_capacitance(DEFAULT_CODE), angular(f)
    circuit = match(loop.r1, loop.l1, values, c_tune, f, parasitics=design.parasitics)
    low, high = (z1(circuit.replace(c_tune=c), w) for c in (C_TUNE_MIN, C_TUNE_MAX))
    return Trade(
        c40=values,
        circuit=circuit,
        reach=np.abs(high.imag - low.imag) / (w * loop.l1),
        bank_loss=power_budget(circuit, f, design.power).bank / design.power,
        pin_v_peak=pin_voltage(circuit, f, design.power),
    )

"""What C40 trades: a small one gives the tuner range, and costs loss and pin voltage."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.design.budget import power_budget
from sigmax_lib.design.spec import Design
from sigmax_lib.equations.circuit import Circuit
from sigmax_lib.equations.impedance import z1
from sigmax_lib.equations.matching import match
from sigmax_lib.equations.values import Real, RealArray, angular, positive
from sigmax_lib.equations.voltage import pin_voltage
from sigmax_lib.findings.numbers import picofarads
from sigmax_lib.findings.table import Shown, Table

_AMPLE_REACTANCE = 1e5  # ohms


def ample_match(design: Design, c40: Real) -> tuple[Circuit, RealArray]:
    """An exact match on the default code, were L1 as large as need be, and the ohms that it needs.

    L1 and C711 cancel but for that reactance, so currents and voltages are those of any loop that
    has enough. A series resistor counts as a part of R1, and a stray to ground is left out.
    """
    f, c_tune = design.frequency, design.tuner.capacitance(design.tuner.start_code)
    w = angular(f)
    l1 = _AMPLE_REACTANCE / w
    circuit = match(
        design.loop.r1 + design.r_series, l1, c40, c_tune, f, parasitics=design.parasitics
    )
    return circuit, _AMPLE_REACTANCE - 1 / (w * circuit.c711)


@dataclass(frozen=True, repr=False)
class Trade(Shown):
    """A loop matched exactly on the default code, for each value of `c40`; NaN where it cannot."""

    c40: RealArray
    reach: RealArray  # the change of L1 that the tuner spans from stop to stop, as a share of L1
    bank_loss: RealArray  # the share of the available power that heats the bank
    pin_v_peak: RealArray

    def summary(self) -> Table:
        """Up to a dozen of the values."""
        columns = np.reshape(list(vars(self).values()), (4, -1)).T
        rows = [
            (picofarads(c40), f"{100 * reach:.2f} %", f"{100 * loss:.1f} %", f"{pin:.2f} V")
            for c40, reach, loss, pin in columns[:: -(-len(columns) // 12) or 1]
        ]
        return Table(">C40|>Reach, of L1|>Lost in the bank|>Pin, peak", rows, "What C40 trades")


def c40_trade(design: Design, c40: ArrayLike) -> Trade:
    """The tuner's reach, the bank's loss and the pin voltage as C40 changes.

    Parameters
    ----------
    design : gives the loop, the source and the bank. Its own parts are ignored: C31 and C711 are
        matched anew for each value. A stray from the loop to ground is left out
    c40 : the values to try, in F

    Examples
    --------
    >>> trade = sx.c40_trade(sx.Design(sx.F0, sx.Loop(2, 60e-9)), [5e-12, 50e-12])
    >>> print(np.round(100 * trade.reach, 1))
    [9.2 0.3]
    """
    values, f = positive("c40", c40, "F", or_zero=True), design.frequency
    circuit, needed = ample_match(design, values)
    w = angular(f)
    x_loop = w * design.loop.l1
    low, high = (z1(circuit.replace(c_tune=c), w).imag for c in design.tuner.capacitances[[0, -1]])
    power, source = design.available_power, design.source_ohms
    reach, pin = np.abs(high - low) / x_loop, pin_voltage(circuit, f, power, source)
    loss = power_budget(circuit, f, power, z_source=source).bank / power
    return Trade(
        values, *(np.where(needed < x_loop, one, np.nan)[()] for one in (reach, loss, pin))
    )

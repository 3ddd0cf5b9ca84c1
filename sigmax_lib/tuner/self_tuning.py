"""Many boards that each tune themselves, without working out all 16 codes for each.

`code_table` is the definition, and the tests hold this short cut to it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sigmax_lib.design.spec import Limits
from sigmax_lib.equations.circuit import R0, Circuit
from sigmax_lib.equations.impedance import (
    c31_admittance,
    c40_admittance,
    capacitor_admittance,
    z2,
)
from sigmax_lib.equations.values import Real, RealArray, angular
from sigmax_lib.equations.voltage import peak_voltage
from sigmax_lib.tuner.codes import CODES, bank_capacitance

_BANK = bank_capacitance(CODES)
_TOP = int(CODES[-1])


@dataclass(frozen=True)
class Readings:
    """What each board does on its code. `rho` is |Γ|."""

    code: NDArray[np.intp]
    rho: RealArray
    pin_v_peak: RealArray
    current_peak: RealArray

    def over(self, limits: Limits) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Which boards are over the VSWR limit, and which over the pin's."""
        return self.rho > rho_limit(limits), self.pin_v_peak > limits.pin_v_peak


def rho_limit(limits: Limits) -> float:
    """The |Γ| at which the VSWR reaches its limit."""
    return 1 - 2 / (limits.vswr + 1)


class Boards:
    """Boards behind a 50 ohm source, with all that does not depend on the code worked out once.

    `bank_scale` is each chip's bank over the nominal one. The circuit's own C_Tune is ignored.
    """

    def __init__(self, circuit: Circuit, f: float, power: float, bank_scale: Real) -> None:
        self._w = w = float(angular(f))
        self._extra, self._scale = circuit.parasitics, bank_scale
        self._emf = 2 * float(peak_voltage(power))
        self._z2, self._y40 = z2(circuit, w), c40_admittance(circuit, w)
        # The source's EMF is a·(pin voltage) + b·(loop current).
        self._a = 1 + R0 * c31_admittance(circuit, w)
        self._b = R0 + self._z2 * self._a

    def chosen_code(self) -> NDArray[np.intp]:
        """The code with the largest pin voltage.

        The bank, r + jX, divides the voltage with the rest of the board as the pin sees it. That
        has one peak and one dip in X, so the best code lies beside the peak or, if the peak is out
        of reach, at a stop.
        """
        w, r = self._w, self._extra.r_tuner
        rest = self._b / (self._a + self._b * self._y40)
        x_rest, r_squared = rest.imag.copy(), (rest.real + r) ** 2
        x_bond, per_farad = w * self._extra.l_bond, w * self._scale
        middle = r_squared + x_rest**2 - r**2
        root = (middle + np.sqrt(middle**2 + (2 * r * x_rest) ** 2)) / 2  # the peak: −root/x_rest
        with np.errstate(divide="ignore"):
            peak = (x_rest / (per_farad * (root + x_bond * x_rest)) - _BANK[0]) * (
                _TOP / (_BANK[-1] - _BANK[0])
            )
        within = (peak >= 0) & (peak < _TOP)
        lower = np.where(within, peak, 0).astype(np.intp)
        upper = np.where(within, lower + 1, _TOP)

        def response(code: NDArray[np.intp]) -> RealArray:
            x = x_bond - 1 / (per_farad * _BANK[code])
            return np.asarray((r**2 + x**2) / (r_squared + (x + x_rest) ** 2))

        return np.where(response(upper) > response(lower), upper, lower)

    def on_code(self, code: int | NDArray[np.intp]) -> Readings:
        """Every board on one code, or each on its own."""
        c_tune, extra = _BANK[code] * self._scale, self._extra
        y1 = self._y40 + capacitor_admittance(self._w, c_tune, extra.r_tuner, extra.l_bond)
        emf = self._a + self._b * y1  # this and the feed voltage are per volt at the pin
        feed, per_emf = 1 + self._z2 * y1, 1 / np.abs(emf)
        pin = self._emf * per_emf
        rho = np.abs(2 * feed - emf) * per_emf
        return Readings(np.broadcast_to(code, pin.shape), rho, pin, pin * np.abs(y1))

    def tuned(self) -> Readings:
        """Each board on the code that its chip picks."""
        return self.on_code(self.chosen_code())

"""Chapter 2: the antenna circuit.

feed o---+---R1---L1---C7---C11---+---------+   pin ANT_TUNE
         |                        |         |
        C31                      C40      C_Tune
         |                        |         |
        GND                      GND       GND
"""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.chip import CHIP
from sigmax_lib.equations.values import Real, RealArray, positive

# Stated by the paper.
F0 = 433.92e6
R0 = 50.0

C_TUNE_MIN, C_TUNE_MAX = CHIP.bank

_UNITS = {"r": "ohm", "l": "H", "c": "F", "esr": "ohm", "esl": "H", "feed_share": "of C711"}


def _check_field(owner: object, name: str, *, or_zero: bool) -> None:
    unit = _UNITS.get(name) or _UNITS[name[0]]
    array = positive(name, getattr(owner, name), unit, or_zero=or_zero)
    object.__setattr__(owner, name, array if array.ndim else float(array))


@dataclass(frozen=True)
class Parasitics:
    """What real parts add to the paper's circuit, in ohms, henries and farads."""

    esr: Real = 0.0  # in series with each of C31, C7, C11 and C40
    esl: Real = 0.0  # likewise
    r_tuner: Real = 0.0  # in series with the chip's capacitor bank
    l_bond: Real = 0.0  # likewise
    c_feed: Real = 0.0  # stray, from the feed to ground
    c_pin: Real = 0.0  # stray, from the pin to ground

    def __post_init__(self) -> None:
        for name in vars(self):
            _check_field(self, name, or_zero=True)


IDEAL = Parasitics()


@dataclass(frozen=True)
class Wiring:
    """How a real board wires its loop, in ohms and farads. The defaults are the paper's circuit.

    A loop near ground is a two-port: its two halves, and a stray from its middle to ground.
    It then matters on which side of it C7 sits.
    """

    r_series: Real = 0.0  # a resistor between the feed and the loop
    c_stray: Real = 0.0
    r_stray: Real = 0.0  # in series with that
    feed_share: Real = 0.0  # C711/C7 if C7 is at the feed's end; 0 if it is beside C11

    def __post_init__(self) -> None:
        for name in vars(self):
            _check_field(self, name, or_zero=True)


PLAIN = Wiring()


@dataclass(frozen=True)
class Circuit:
    """A loop and its matching network, in ohms, henries and farads. Any value may be an array."""

    r1: Real
    l1: Real
    c31: Real
    c711: Real
    c40: Real
    c_tune: Real
    parasitics: Parasitics = IDEAL
    wiring: Wiring = PLAIN

    def __post_init__(self) -> None:
        for name in ("l1", "c31", "c711"):
            _check_field(self, name, or_zero=False)
        for name in ("r1", "c40", "c_tune"):
            _check_field(self, name, or_zero=True)
        if not np.all(self.c40) and not np.all(np.add(self.c40, self.c_tune)):
            raise ValueError("c40 and c_tune are both 0 F, which opens the loop: give one a value.")
        try:
            _ = self.shape
        except ValueError:
            shapes = (f"{name} {value.shape}" for name, value in self._arrays().items())
            raise ValueError(f"These shapes do not broadcast: {', '.join(shapes)}.") from None

    def _arrays(self) -> dict[str, RealArray]:
        values = vars(self) | vars(self.parasitics) | vars(self.wiring)
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape to which the values broadcast; () for a single circuit."""
        return np.broadcast_shapes(*(value.shape for value in self._arrays().values()))

    def replace(self, **changes: Any) -> "Circuit":
        """A copy with some values changed: `circuit.replace(c_tune=4e-12)`."""
        return dataclasses.replace(self, **changes)


def in_series(c_a: ArrayLike, c_b: ArrayLike) -> RealArray:
    """Two capacitors in series, as C7 and C11 make C711."""
    return 1 / (1 / positive("c_a", c_a, "F") + 1 / positive("c_b", c_b, "F"))

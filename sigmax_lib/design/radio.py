"""What an engineer asks about the radio: the rule to meet, and the link to the receiver."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sigmax_lib.design.rules import check_carrier, check_rule
from sigmax_lib.equations.values import real, require


@dataclass(frozen=True)
class Radio:
    """The rule that a design must meet, and its link to the receiver: the [radio] section.

    Parameters
    ----------
    rules : "FCC 15.231(b)", "FCC 15.231(e)", "FCC 15.249" or "EN 300 220". It makes the carrier's
        level a limit of the verdict. None gives the levels and the range alone
    duty : the share of the worst 100 ms in which the transmitter is on, from 0 to 1
    harmonics : the 2nd and the 3rd in dBc, as the source puts them into 50 ohm. None takes the
        chip's, for the design's band and power
    sensitivity : the least power that the receiver needs, in W
    receiver_gain : of the receiver's antenna, in dBi
    margin : what is kept in hand for fading and bodies, in dB
    """

    rules: str | None = None
    duty: float = 1.0
    harmonics: tuple[float, float] | None = None
    sensitivity: float = 1e-3 * 10 ** (-111 / 10)
    receiver_gain: float = -5.0
    margin: float = 20.0

    def __post_init__(self) -> None:
        check_rule(self.rules, self.duty)
        if self.harmonics is not None:
            dbc = real("radio.harmonics", self.harmonics)
            sound = dbc.shape == (2,) and np.all(np.isfinite(dbc) & (dbc <= 0))
            condition = "the 2nd and the 3rd in dBc, each 0 or less, as (-36, -41)"
            require(sound, "radio.harmonics", self.harmonics, condition)
            object.__setattr__(self, "harmonics", tuple(dbc.tolist()))
        for name, low, high, condition in (
            ("sensitivity", 1e-20, 1e-3, "in watts, from 1e-20 to 1e-3, as dbm_to_watts(-111)"),
            ("receiver_gain", -60, 30, "from -60 to 30 dBi"),
            ("margin", 0, 100, "from 0 to 100 dB"),
        ):
            value = real(f"radio.{name}", getattr(self, name))
            inside = value.ndim == 0 and low - 1e-9 * abs(low) <= value <= high + 1e-9 * high
            require(inside, f"radio.{name}", getattr(self, name), condition)


def check_radio(radio: Radio, frequencies: tuple[float, ...], r_radiation: float | None) -> None:
    """Refuse a design of which the radio's figures cannot be worked out."""
    if radio.rules is not None:
        for k, f in enumerate(frequencies):
            check_carrier(radio.rules, f, "channels" if k else "frequency")
    if not r_radiation:
        raise ValueError(
            "[radio] needs the loop's radiation resistance, since R1 alone does not say how much "
            "is radiated. Give the loop's dimensions, or loop.r_radiation."
        )

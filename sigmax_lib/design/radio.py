"""What an engineer asks about the radio: the rule to meet, and the link to the receiver."""

from __future__ import annotations

from dataclasses import dataclass

RULE_NAMES = ("FCC 15.231(b)", "FCC 15.231(e)", "FCC 15.249", "EN 300 220")


@dataclass(frozen=True)
class Radio:
    """The [radio] section of a design file."""

    rules: str | None = None
    duty: float = 1.0
    harmonics: tuple[float, float] | None = None  # dBc
    sensitivity: float = 1e-3 * 10 ** (-111 / 10)  # watts
    receiver_gain: float = -5.0  # dBi
    margin: float = 20.0  # dB

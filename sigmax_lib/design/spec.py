"""What an engineer asks for: the contents of a design file, in SI units."""

import dataclasses
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from sigmax_lib.design.tuner import DEFAULT_CODE, bank_capacitance
from sigmax_lib.equations.circuit import Circuit, Parasitics, in_series
from sigmax_lib.equations.voltage import dbm_to_watts

PART_NAMES = ("c31", "c7", "c11", "c40")
MAX_BOARDS = 20_000_000

Distribution: TypeAlias = Literal["normal", "uniform"]

# The bond wire is the chip maker's figure, ESR and ESL are those of a good 0402 part, and the
# bank's resistance is assumed.
TYPICAL_PARASITICS = Parasitics(esr=0.1, esl=0.3e-9, r_tuner=2.5, l_bond=1e-9)


@dataclass(frozen=True)
class Loop:
    """The antenna at the design frequency. `r_radiation` is the part of `r1` that radiates."""

    r1: float
    l1: float
    r_radiation: float | None = None


@dataclass(frozen=True)
class Parts:
    """The four capacitors in farads; None for one that is still to be chosen."""

    c31: float | None = None
    c7: float | None = None
    c11: float | None = None
    c40: float | None = None


@dataclass(frozen=True)
class Tolerance:
    """Plus or minus `amount`: a fraction if `relative`, else in the value's own unit.

    A normal distribution has this limit at three standard deviations.
    """

    amount: float
    relative: bool = True
    distribution: Distribution = "normal"


@dataclass(frozen=True)
class Tolerances:
    """How boards differ. A capacitor left at None has ±0.05 pF below 10 pF, and ±2 % from there."""

    c31: Tolerance | None = None
    c7: Tolerance | None = None
    c11: Tolerance | None = None
    c40: Tolerance | None = None
    c_tune: Tolerance = Tolerance(0.15)  # one factor for the whole bank
    l1: Tolerance = Tolerance(0.01)
    r1: Tolerance = Tolerance(0.10)
    detuning: Tolerance = Tolerance(0.015, distribution="uniform")  # of L1; illustrative
    temperature: float = 0.0  # ± kelvin about the temperature of the nominal values; uniform
    capacitor_drift: float = 30e-6  # ± per kelvin, each capacitor its own: C0G's limit
    l1_drift: float = 17e-6  # per kelvin: copper's expansion; assumed


@dataclass(frozen=True)
class Limits:
    """What a board must meet on the code that it picks, and the share of boards that must."""

    vswr: float = 2.0
    pin_v_peak: float = 1.5  # 3 Vpp, the stricter reading of the chip's limit
    min_yield: float = 0.95


@dataclass(frozen=True)
class Design:
    """A design job. `power` is the watts available from the 50 ohm source."""

    frequency: float
    loop: Loop
    power: float = float(dbm_to_watts(7.4))
    parts: Parts = Parts()
    parasitics: Parasitics = TYPICAL_PARASITICS
    tolerances: Tolerances = Tolerances()
    limits: Limits = Limits()
    stock: str | tuple[float, ...] = "E24"  # "E12", "E24", "0.1 pF", or a list of farads
    boards: int = 100_000
    seed: int = 1
    title: str = ""
    # What reading the design found worth saying, such as a loop too large for its formula.
    warnings: tuple[str, ...] = field(default=(), compare=False)

    def replace(self, **changes: Any) -> "Design":
        """A copy with some values changed."""
        return dataclasses.replace(self, **changes)

    def part_values(self) -> dict[str, float]:
        """The four capacitors by name, once all of them are known."""
        missing = [name for name, value in vars(self.parts).items() if value is None]
        if missing:
            raise ValueError(
                f"parts: {', '.join(missing)} not given. Give all four, or have them chosen first."
            )
        return dict(vars(self.parts))

    def circuit(self, code: ArrayLike = DEFAULT_CODE) -> Circuit:
        """The nominal board on a tuner code."""
        c31, c7, c11, c40 = self.part_values().values()
        c711, c_tune = in_series(c7, c11), bank_capacitance(code)
        return Circuit(self.loop.r1, self.loop.l1, c31, c711, c40, c_tune, self.parasitics)

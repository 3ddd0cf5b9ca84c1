"""What an engineer asks for: the contents of a design file, in SI units."""

import dataclasses
import re
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.equations.circuit import Circuit, Parasitics, in_series
from sigmax_lib.equations.values import positive, real, si
from sigmax_lib.equations.voltage import dbm_to_watts
from sigmax_lib.tuner.codes import DEFAULT_CODE, bank_capacitance

PART_NAMES = ("c31", "c7", "c11", "c40")
STOCK_NAMES = ("E12", "E24", "0.1 pF")
MAX_BOARDS = 20_000_000
MAX_SEED = 2**63 - 1  # the largest whole number in TOML

_UNDECODED = re.compile("[\ud800-\udfff]")  # left by bytes that were no text
CAPACITIVE = (
    "A negative inductance is a capacitive antenna, such as a short whip or a loop past its "
    "self-resonance, which capacitors cannot match. Use a smaller loop, or a series inductor."
)

Distribution: TypeAlias = Literal["normal", "uniform"]

# The bond wire is the chip maker's figure, ESR and ESL are those of a good 0402 part, and the
# bank's resistance is assumed.
TYPICAL_PARASITICS = Parasitics(esr=0.1, esl=0.3e-9, r_tuner=2.5, l_bond=1e-9)


def _require(holds: ArrayLike, name: str, value: object, condition: str) -> None:
    if not np.all(holds):
        raise ValueError(f"{name} = {value!r:.60} is impossible: it must be {condition}.")


def _is_whole(value: object) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


@dataclass(frozen=True)
class Loop:
    """The antenna at the design frequency. `r_radiation` is the part of `r1` that radiates."""

    r1: float
    l1: float
    r_radiation: float | None = None
    # A sentence for the report.
    origin: str = field(default="R1 and L1 were given as numbers.", compare=False, repr=False)

    def __post_init__(self) -> None:
        r1 = positive("loop.r1", self.r1, "ohm")
        _require(
            ~(real("loop.l1", self.l1) < 0), "loop.l1", self.l1, f"above zero. {CAPACITIVE[:-1]}"
        )
        positive("loop.l1", self.l1, "H")
        if self.r_radiation is not None:
            radiating = positive("loop.r_radiation", self.r_radiation, "ohm", or_zero=True)
            condition = f"no more than r1 = {si(r1.min(), 'ohm')}, of which it is a part"
            _require(radiating <= r1, "loop.r_radiation", self.r_radiation, condition)


@dataclass(frozen=True)
class Parts:
    """The four capacitors in farads; None for one that is still to be chosen."""

    c31: float | None = None
    c7: float | None = None
    c11: float | None = None
    c40: float | None = None  # 0 if it is not fitted

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                positive(f"parts.{name}", value, "F", or_zero=name == "c40")


@dataclass(frozen=True)
class Tolerance:
    """Plus or minus `amount`: a fraction if `relative`, else in the value's own unit.

    A normal distribution has this limit at three standard deviations.
    """

    amount: float
    relative: bool = True
    distribution: Distribution = "normal"

    def __post_init__(self) -> None:
        amount = positive("tolerance", self.amount, "", or_zero=True)
        if self.relative:
            _require(amount < 1, "tolerance", self.amount, "a fraction below 1, as 0.02 for 2 %")
        known = self.distribution in get_args(Distribution)
        _require(known, "distribution", self.distribution, '"normal" or "uniform"')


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

    def __post_init__(self) -> None:
        for name in (*PART_NAMES, "c_tune", "l1", "r1", "detuning"):
            key, value = f"tolerance.{name}", getattr(self, name)
            if value is not None or name not in PART_NAMES:
                _require(isinstance(value, Tolerance), key, value, "a Tolerance")
            if name in ("c_tune", "detuning"):
                _require(value.relative, key, value, "relative")
        positive("tolerance.temperature", self.temperature, "K", or_zero=True)
        positive("tolerance.capacitor_drift", self.capacitor_drift, "/K", or_zero=True)
        finite = np.isfinite(real("tolerance.l1_drift", self.l1_drift))
        _require(finite, "tolerance.l1_drift", self.l1_drift, "finite")


@dataclass(frozen=True)
class Limits:
    """What a board must meet on the code that it picks, and the share of boards that must."""

    vswr: float = 2.0
    pin_v_peak: float = 1.5  # 3 Vpp, the stricter reading of the chip's limit
    min_yield: float = 0.95

    def __post_init__(self) -> None:
        vswr, volts, share = (real(f"limits.{name}", value) for name, value in vars(self).items())
        _require(vswr >= 1, "limits.vswr", self.vswr, "1 or more")
        _require(volts > 0, "limits.pin_v_peak", self.pin_v_peak, "above zero")
        _require((share >= 0) & (share <= 1), "limits.min_yield", self.min_yield, "from 0 to 1")


@dataclass(frozen=True)
class Source:
    """The file that a design was read from. It is empty for a design that was built in Python."""

    name: str = ""
    text: str = ""
    given: tuple[tuple[str, str], ...] = ()  # each key that the file set, with its value as text
    derived: tuple[tuple[str, str], ...] = ()  # likewise, those found from dimensions or a file


_SECTIONS = {
    "loop": Loop,
    "parts": Parts,
    "parasitics": Parasitics,
    "tolerances": Tolerances,
    "limits": Limits,
}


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
    source: Source = field(default=Source(), compare=False, repr=False)

    def __post_init__(self) -> None:
        positive("frequency", self.frequency, "Hz")
        positive("power", self.power, "W")
        for name, kind in _SECTIONS.items():
            section = getattr(self, name)
            _require(isinstance(section, kind), name, section, f"a {kind.__name__}")
        if isinstance(self.stock, str):
            condition = f"one of {', '.join(STOCK_NAMES)}, or a list of farads"
            _require(self.stock in STOCK_NAMES, "stock", self.stock, condition)
        else:
            values = positive("stock", self.stock, "F")
            _require(values.ndim == 1 and values.size > 0, "stock", self.stock, "a list of farads")
            object.__setattr__(self, "stock", tuple(values.tolist()))
        countable = _is_whole(self.boards) and 1 <= self.boards <= MAX_BOARDS
        _require(countable, "boards", self.boards, f"a whole number from 1 to {MAX_BOARDS:,}")
        whole = _is_whole(self.seed) and 0 <= self.seed <= MAX_SEED
        _require(whole, "seed", self.seed, f"a whole number from 0 to {MAX_SEED:,}")
        is_text = isinstance(self.title, str) and not _UNDECODED.search(self.title)
        _require(is_text, "title", self.title, "text that Unicode can hold")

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

"""A product's tuner: its bank, when it tunes, and how it picks a code."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigmax_lib.chip import CHIP
from sigmax_lib.equations.values import RealArray, first_where, is_whole, positive, real, require
from sigmax_lib.findings.table import Settings

Mode: TypeAlias = Literal["each transmission", "once", "fixed", "none"]
Goal: TypeAlias = Literal["pin voltage", "current"]
Ties: TypeAlias = Literal["lowest", "highest"]
Codes: TypeAlias = NDArray[np.intp]

MAX_CODES = 256
_IN_VOLTS = "within the detector's range, and in volts: write 0.063 for 63 mV"


def require_choice(name: str, value: object, choices: object) -> None:
    """Refuse what is not one of a Literal's words."""
    words = get_args(choices)
    require(value in words, name, value, " or ".join(f'"{word}"' for word in words))


@dataclass(frozen=True, repr=False)
class Tuner(Settings):
    """The tuner as a product uses it. The default is the chip's own, at each transmission.

    Parameters
    ----------
    mode : "each transmission"; "once", at the end of the line with no hand near; "fixed"; or
        "none", for a transmitter with no bank at all
    code : the code of mode "fixed"; None has the best one chosen
    seeks : "pin voltage" as the chip does, or "current" as a tester that watches the field does
    bank : the lowest and the highest C_Tune in F
    codes : how many codes share that range, in equal steps
    detector_step : the detector's step in V peak. None is not known, and is taken as 0: exact
    ties : "lowest" or "highest", the one that is kept of codes that read the same. None is not
        known, and is taken as "lowest"
    """

    mode: Mode = "each transmission"
    code: int | None = None
    seeks: Goal = "pin voltage"
    bank: tuple[float, float] = CHIP.bank
    codes: int = CHIP.codes
    detector_step: float | None = None
    ties: Ties | None = None

    def __post_init__(self) -> None:
        require_choice("tuner.mode", self.mode, Mode)
        require_choice("tuner.seeks", self.seeks, Goal)
        if self.ties is not None:
            require_choice("tuner.ties", self.ties, Ties)
        ends = positive("tuner.bank", self.bank, "F")
        rising = ends.shape == (2,) and ends[0] < ends[1]
        require(rising, "tuner.bank", self.bank, "two values: the lowest, then the highest")
        object.__setattr__(self, "bank", tuple(ends.tolist()))
        countable = is_whole(self.codes) and 2 <= self.codes <= MAX_CODES
        require(countable, "tuner.codes", self.codes, f"a whole number from 2 to {MAX_CODES}")
        if self.detector_step is not None:
            step = positive("tuner.detector_step", self.detector_step, "V", or_zero=True)
            require(step < CHIP.detector[1], "tuner.detector_step", self.detector_step, _IN_VOLTS)
        if self.code is not None:
            if self.mode != "fixed":
                raise ValueError(
                    f'tuner.code does not go with mode = "{self.mode}". Set mode = "fixed" to hold '
                    "that code, or leave the code out."
                )
            known = is_whole(self.code) and 0 <= self.code < self.codes
            require(known, "tuner.code", self.code, f"a whole number, 0 to {self.top_code}")

    @property
    def present(self) -> bool:
        """Whether there is a bank."""
        return self.mode != "none"

    @property
    def tunes(self) -> bool:
        """Whether each board finds a code of its own."""
        return self.mode in ("each transmission", "once")

    @property
    def uses_detector(self) -> bool:
        """Whether it finds it with the chip's detector."""
        return self.tunes and self.seeks == "pin voltage"

    @property
    def is_the_chips(self) -> bool:
        """Whether the bank is the chip's own, so that its register and its bands apply."""
        return self.present and (self.bank, self.codes) == (CHIP.bank, CHIP.codes)

    @property
    def top_code(self) -> int:
        """The last code. With no bank there is one, code 0, which adds nothing."""
        return self.codes - 1 if self.present else 0

    @property
    def start_code(self) -> int:
        """The code of a board that has not tuned: the fixed one, or else mid-range."""
        if self.code is not None:
            return self.code
        return CHIP.default_code if self.is_the_chips else self.top_code // 2

    @property
    def capacitances(self) -> RealArray:
        """The nominal C_Tune of every code, in farads."""
        low, high = self.bank if self.present else (0.0, 0.0)
        return low + np.arange(self.top_code + 1.0) * ((high - low) / (self.codes - 1))

    def capacitance(self, code: ArrayLike) -> RealArray:
        """The nominal C_Tune of a code, in farads."""
        number = real("code", code)
        known = np.isin(number, np.arange(self.top_code + 1))
        if not known.all():
            (culprit,) = first_where(~known, number)
            allowed = f"it must be a whole number, 0 to {self.top_code}"
            reason = allowed if self.present else "this design has no tuner. Leave the code out"
            raise ValueError(f"code = {culprit:g} is impossible: {reason}.")
        return np.asarray(self.capacitances[number.astype(np.intp)])[()]

    def pick(self, pin_v_peak: RealArray, current_peak: RealArray) -> Codes:
        """The code that it keeps, if its detector can read. Codes run along the first axis."""
        if self.code is not None:
            return np.full(pin_v_peak.shape[1:], self.code, dtype=np.intp)
        if not self.uses_detector:
            return np.asarray(current_peak.argmax(axis=0))
        reading = np.floor(pin_v_peak / self.detector_step) if self.detector_step else pin_v_peak
        if self.ties == "highest":
            return np.asarray(self.top_code - reading[::-1].argmax(axis=0))
        return np.asarray(reading.argmax(axis=0))


CHIP_TUNER = Tuner()

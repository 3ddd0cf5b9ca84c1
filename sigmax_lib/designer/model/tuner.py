"""A product's tuner: its bank, how it picks a code, and a circuit on each of the codes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigmax_lib.designer.table import Settings, Shown, Table
from sigmax_lib.designer.text import complex_text, picofarads
from sigmax_lib.equations.chip import CHIP
from sigmax_lib.equations.circuit import R0, Circuit
from sigmax_lib.equations.impedance import impedance
from sigmax_lib.equations.mismatch import reflection, vswr
from sigmax_lib.equations.values import (
    ComplexArray,
    InputError,
    Real,
    RealArray,
    first_where,
    is_whole,
    positive,
    real,
    require,
)
from sigmax_lib.equations.voltage import drive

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
                raise InputError(
                    "tuner.code",
                    f'does not go with mode = "{self.mode}". Set mode = "fixed" to hold that code, '
                    "or leave the code out.",
                    joint=" ",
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
            raise InputError("code", f"is impossible: {reason}.", f"{culprit:g}")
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


def tuner_text(tuner: Tuner) -> str:
    """The mode, and whatever is not the chip's own."""
    bank = f"{tuner.codes} codes from {' to '.join(map(picofarads, tuner.bank))}"
    step = tuner.detector_step or 0
    facts = {
        tuner.mode: True,
        f"code {tuner.code}": tuner.code is not None,
        "seeks the current": tuner.tunes and not tuner.uses_detector,
        bank: tuner.present and not tuner.is_the_chips,
        f"steps of {1e3 * step:g} mV": tuner.uses_detector and step,
    }
    return ", ".join(fact for fact, holds in facts.items() if holds)


def bank_capacitance(code: ArrayLike) -> RealArray:
    """The nominal C_Tune of one of the chip's codes, in farads.

    Parameters
    ----------
    code : a whole number from 0 to the chip's last code, or an array of them

    Examples
    --------
    >>> print(sx.si(sx.bank_capacitance(9), "F"))
    7 pF
    """
    return CHIP_TUNER.capacitance(code)


def loop_power(current: ArrayLike, r1: ArrayLike, power: ArrayLike) -> RealArray:
    """What a current puts into R1, in dB of the transmitter's power.

    Parameters
    ----------
    current : the loop current in A peak
    r1 : the loop's resistance in ohms. Radiation follows the current whatever a board's own loss,
        so compare boards with the nominal R1
    power : the transmitter's power in W

    Examples
    --------
    >>> print(f"{sx.loop_power(0.05, r1=2, power=5e-3):.2f} dB")
    -3.01 dB
    """
    watts = np.abs(np.asarray(current)) ** 2 / 2 * positive("r1", r1, "ohm")
    return np.asarray(10 * np.log10(watts / positive("power", power, "W")))[()]


@dataclass(frozen=True, repr=False)
class CodeTable(Shown):
    """A circuit on each code, in F, ohms, V peak and A peak. The codes run along the first axis."""

    c_tune: RealArray
    z: ComplexArray
    vswr: RealArray
    pin_v_peak: RealArray
    current_peak: RealArray
    kept_code: Codes | None = None  # in place of the one with the largest pin voltage
    stray_peak: Real = 0.0  # the current from the loop to ground

    @property
    def chosen_code(self) -> Codes:
        """The tuner's choice, if its detector can read the pin voltage."""
        code = self.pin_v_peak.argmax(axis=0) if self.kept_code is None else self.kept_code
        return np.array(np.broadcast_to(code, self.vswr.shape[1:]))[()]

    @property
    def best_code(self) -> Codes:
        """The code with the largest loop current, which radiates most."""
        return np.asarray(self.current_peak.argmax(axis=0))[()]

    def when_tuned(self, column: RealArray) -> RealArray:
        """A column's value on the tuner's choice."""
        return np.asarray(np.take_along_axis(column, self.chosen_code[np.newaxis], axis=0)[0])[()]

    @property
    def choice_loss(self) -> RealArray:
        """How many dB less the tuner's choice radiates than the best code."""
        best = self.current_peak.max(axis=0)
        return np.asarray(20 * np.log10(best / self.when_tuned(self.current_peak)))[()]

    def summary(self) -> Table:
        """Every code of one circuit; of many circuits, the first."""
        columns = self.c_tune, self.z, self.vswr, self.pin_v_peak, self.current_peak
        first = [column.reshape(len(column), -1)[:, 0] for column in columns]
        rows = [
            (
                k,
                f"{c * 1e12:.2f} pF",
                complex_text(z),
                f"{s:.2f}",
                f"{v:.3f} V",
                f"{i * 1e3:.1f} mA",
            )
            for k, (c, z, s, v, i) in enumerate(zip(*first, strict=True))
        ]
        count = self.chosen_code.size
        which = f"The first of {count:,} circuits" if count > 1 else "The circuit"
        title = f"{which} on each code; the tuner picks {self.chosen_code.flat[0]}"
        return Table(">Code|>C_Tune|>Z|>VSWR|>Pin, peak|>Current, peak", rows, title)


def code_table(
    circuit: Circuit,
    f: ArrayLike,
    power: ArrayLike,
    bank_scale: ArrayLike = 1.0,
    *,
    tuner: Tuner = CHIP_TUNER,
    z_source: complex = R0,
    z_load: complex = R0,
) -> CodeTable:
    """The circuit on every code: Z, VSWR, pin voltage and loop current, and the tuner's choice.

    Parameters
    ----------
    circuit : the circuit; its own C_Tune is ignored
    f : frequency in Hz
    power : the power in W that the source has available
    bank_scale : one chip's bank over the nominal one, as 1.15 for 15 % more
    tuner : the bank, and how a code is picked
    z_source : the source's impedance in ohms
    z_load : the load that the source asks for, in ohms. The VSWR is 1 there

    Examples
    --------
    >>> table = sx.code_table(sx.REFERENCE, sx.F0, sx.dbm_to_watts(7.4))
    >>> print(table.chosen_code, table.best_code)
    0 9
    >>> print(sx.code_table(sx.REFERENCE, sx.F0, 5e-3, z_source=200).chosen_code)
    8
    """
    scale, bank = positive("bank_scale", bank_scale, ""), tuner.capacitances
    positive("power", power, "W")
    circuit = circuit.replace(c_tune=bank[0])
    shape = np.broadcast_shapes(circuit.shape, np.shape(f), np.shape(power), scale.shape)
    c_tune = bank.reshape(-1, *[1] * len(shape)) * scale
    on_codes = circuit.replace(c_tune=c_tune)
    z, phasors = impedance(on_codes, f), drive(on_codes, f, power, z_source)
    pin, current = np.abs(phasors.pin_voltage), np.abs(phasors.loop_current)
    c_tune, z, ratio, pin, current = np.broadcast_arrays(
        c_tune, z, vswr(reflection(z, np.conj(z_load))), pin, current
    )
    stray = np.abs(phasors.stray_current)
    return CodeTable(c_tune, z, ratio, pin, current, tuner.pick(pin, current), stray)

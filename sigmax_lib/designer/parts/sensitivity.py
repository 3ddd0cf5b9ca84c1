"""What the same parts give under each unknown, with each tolerance halved, and at the corners."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sigmax_lib.designer.model.design import Design
from sigmax_lib.designer.model.tolerances import tolerance_text
from sigmax_lib.designer.model.tuner import loop_power
from sigmax_lib.designer.parts.boards import (
    LABELS,
    SOURCES,
    Batch,
    Deviations,
    checked,
    l1_uncertainty,
    nominal_value,
    passing,
    sources,
    tolerance_of,
    tolerance_width,
    with_l1_error,
)
from sigmax_lib.designer.parts.trial import LIMIT_NAMES, Trial, TrialBoards
from sigmax_lib.designer.table import Shown, Table
from sigmax_lib.designer.text import Finding, ohms_text, percent
from sigmax_lib.equations.chip import CHIP
from sigmax_lib.equations.circuit import R0
from sigmax_lib.equations.mismatch import vswr
from sigmax_lib.equations.values import si

_SOURCES = (25, 200, 30 - 40j, 30 + 40j)  # ohms, for a transmitter that asks for 50 ohm
_SIDES = {"higher": 1, "lower": -1}
_HOW_TO_SETTLE = {
    "source": "Measure the transmitter's voltage into two or three known loads, and give "
    "source.impedance.",
    "detector": "Log the code that the chip picks as you detune the loop, and give "
    "tuner.detector_step and tuner.ties.",
    "power": "Measure several transmitters into 50 ohm, or calibrate each in production.",
    "bank": "Sweep the tuning pin of a powered chip with no loop fitted, and give "
    "parasitics.r_tuner.",
    "l1": "Sweep an assembled board, and fit its loop.",
}


class WhatIfs(Shown, tuple[Trial, ...]):
    """Every case on the design's first 100,000 boards, the one that costs most decibels first."""

    @property
    def costliest(self) -> Finding:
        """The sentence that stands beside a verdict."""
        worst = self[0]
        return Finding(
            "costliest_unknown",
            f"The largest risk is {worst.case}. The weakest 1 % of boards would lose "
            f"{-worst.gain_db:z.1f} dB, and the yield would be {percent(worst.yield_)}. "
            f"{_HOW_TO_SETTLE[worst.unknown]}",
        )

    def lowest_yield(self, needed: float) -> list[Finding]:
        """A sentence on the cases that miss this yield, unless `costliest` names the only one."""
        missing = [one for one in self if one.yield_ < needed]
        if all(one is self[0] for one in missing):
            return []
        worst = min(missing, key=lambda one: one.yield_)
        text = (
            f"The yield is missed in {len(missing)} of the {len(self)} what-if cases. It is lowest "
            f"with {worst.case}: {percent(worst.yield_)}."
        )
        return [Finding("lowest_yield", text)]

    def how_to_settle(self) -> list[str]:
        """A sentence for each unknown, the costliest first."""
        return [_HOW_TO_SETTLE[name] for name in dict.fromkeys(one.unknown for one in self)]

    def summary(self) -> Table:
        """Decibels and yield for each case."""
        rows = [
            (
                one.case,
                f"{one.gain_db:+z.2f} dB",
                percent(one.yield_),
                LIMIT_NAMES.get(one.blocking_limit or "", ""),
            )
            for one in self
        ]
        return Table("With|>Weakest 1 %|>Yield|Limit missed", rows, "What if")


def _cases(design: Design) -> Iterator[tuple[Design, Finding]]:
    """The design in each case, and the case in words, whose kind names the unknown."""
    tuner, r_bank = design.tuner, design.parasitics.r_tuner
    if design.z_source is None:
        for usual in _SOURCES:
            z = usual * design.load_ohms.real / R0 - 1j * design.load_ohms.imag
            yield design.replace(z_source=z), Finding("source", f"a source of {ohms_text(z)}")
    step = CHIP.detector_step if tuner.detector_step is None else tuner.detector_step
    if tuner.uses_detector and step:
        for ties in [tuner.ties] if tuner.ties else ["lowest", "highest"]:
            if (step, ties) != (tuner.detector_step, tuner.ties or "lowest"):
                changed = design.replace(tuner={"detector_step": step, "ties": ties})
                case = f"detector steps of {step * 1e3:g} mV, keeping the {ties} code"
                yield changed, Finding("detector", case)
    if tuner.present and r_bank == CHIP.r_bank:  # any other value is taken as known
        changed = design.replace(parasitics={"r_tuner": 2 * r_bank})
        yield changed, Finding("bank", f"a bank with {si(2 * r_bank, 'ohm')} in series")
    for word, side in _SIDES.items():
        changed = design.replace(power=design.power * 10 ** (side * CHIP.power_tolerance_db / 10))
        yield changed, Finding("power", f"a power {CHIP.power_tolerance_db:g} dB {word}")
        if not design.is_measured:
            changed = with_l1_error(design, side * l1_uncertainty(design))
            yield changed, Finding("l1", f"an L1 {100 * l1_uncertainty(design):g} % {word}")


def what_ifs(design: Design) -> WhatIfs:
    """The yield and the decibels of the same parts under each unknown, the costliest first.

    The unknowns are the source's impedance, the detector's steps, the bank's resistance, the
    chip's spread of power, and an L1 that is not measured. One that the design gives is left out.

    Parameters
    ----------
    design : a design with all four parts

    Examples
    --------
    >>> worst = sx.what_ifs(sx.read_design("data/hand_picked_434.toml"))[0]
    >>> print(f"{worst.case}: {worst.gain_db:.1f} dB")
    an L1 3 % higher: -2.9 dB
    """
    return what_ifs_on(TrialBoards(design))


def what_ifs_on(boards: TrialBoards) -> WhatIfs:
    """`what_ifs`, on boards that other trials share."""
    found = [boards.trial(*case) for case in _cases(boards.design)]
    return WhatIfs(sorted(found, key=lambda one: one.gain_db))


@dataclass(frozen=True)
class Sensitivity:
    """What halving one tolerance gains: in yield (0 to 1), and in dB for the weakest 1 %."""

    name: str
    tolerance: str
    yield_gain: float
    power_gain: float


class Sensitivities(Shown, tuple[Sensitivity, ...]):
    """Every tolerance, the largest gain first."""

    def summary(self) -> Table:
        """What halving each would gain."""
        rows = [
            (
                LABELS[one.name],
                one.tolerance,
                f"{100 * one.yield_gain:+z.1f} points",
                f"{one.power_gain:+z.2f} dB",
            )
            for one in self
        ]
        head = "Tolerance|>Now|>Yield|>Loop power of the weakest 1 %"
        return Table(head, rows, "What halving a tolerance would gain, with the same parts")


def with_tolerances(design: Design, **changes: Any) -> Design:
    """A copy of a design with some tolerances changed."""
    return design.replace(tolerances=changes)


def halved(design: Design, name: str) -> tuple[Design, str]:
    """The design with one tolerance halved, and that tolerance as it was, in words."""
    if name == "temperature":
        kelvin = design.tolerances.temperature
        return with_tolerances(design, temperature=kelvin / 2), f"±{kelvin:g} K"
    tolerance = tolerance_of(design, name)
    half = dataclasses.replace(tolerance, amount=tolerance.amount / 2, centre=tolerance.centre / 2)
    return with_tolerances(design, **{name: half}), tolerance_text(name, tolerance)


def _varying(design: Design) -> list[str]:
    """The sources of deviation, less those with no tolerance and a part that is not fitted."""
    idle = {
        name for name in SOURCES if not tolerance_width(design, name, nominal_value(design, name))
    }
    if design.tolerances.detuning.centre:
        idle.discard("detuning")
    if not design.tuner.present:
        idle.add("c_tune")
    if not design.parts.c40:
        idle.add("c40_drift")
    return [name for name in sources(design) if name not in idle]


def sensitivities(design: Design) -> Sensitivities:
    """What halving each tolerance would gain: in yield (0 to 1), and in dB for the weakest 1 %.

    They are ranked by yield, and by loop power where the yields agree to 0.1 %.

    Parameters
    ----------
    design : a design with all four parts

    Examples
    --------
    >>> first = sx.sensitivities(sx.read_design("data/hand_picked_434.toml"))[0]
    >>> print(first.name, f"{first.yield_gain:.2f}")
    detuning 0.12
    """
    return sensitivities_on(TrialBoards(design))


def sensitivities_on(boards: TrialBoards) -> Sensitivities:
    """`sensitivities`, on boards that other trials share."""
    design, now, found = boards.design, boards.now, []
    for name in _varying(design):
        if not name.endswith("_drift"):
            changed, text = halved(design, name)
            then = boards.trial(changed)
            gains = then.yield_ - now.yield_, then.loop_power_99 - now.loop_power_99
            found.append(Sensitivity(name, text, *gains))
    return Sensitivities(
        sorted(found, key=lambda one: (-round(one.yield_gain, 3), -one.power_gain))
    )


@dataclass(frozen=True)
class Corner:
    """A tuned board with every tolerance at a limit. `sides` says which: −1 or +1 for each."""

    sides: dict[str, int]
    code: int
    vswr: float
    pin_v_peak: float
    loop_power: float


@dataclass(frozen=True, repr=False)
class Corners(Shown):
    """The worst of `count` corners by each measure, and how many of them meet every limit.

    The pin voltage peaks at resonance, so a board between the corners can exceed theirs.
    """

    count: int
    passing: int
    highest_vswr: Corner
    highest_pin_voltage: Corner
    lowest_loop_power: Corner
    has_tuner: bool = True

    def summary(self) -> Table:
        """The worst corners."""
        worst = {"Highest VSWR": self.highest_vswr, "Lowest loop power": self.lowest_loop_power}
        if self.has_tuner:
            worst["Highest pin voltage"] = self.highest_pin_voltage
        rows = [
            (name, f"{one.vswr:.2f}", f"{one.loop_power:z.2f} dB")
            + ((f"{one.pin_v_peak:.2f} V", str(one.code)) if self.has_tuner else ())
            for name, one in worst.items()
        ]
        head = "Corner|>VSWR|>Loop power" + ("|>Pin voltage, peak|>Code" if self.has_tuner else "")
        return Table(head, rows, f"{self.passing} of {self.count} corners pass")


def worst_corners(design: Design) -> Corners:
    """The worst boards among all combinations of tolerances at their limits.

    Parameters
    ----------
    design : a design with all four parts

    Examples
    --------
    >>> corners = sx.worst_corners(sx.read_design("data/hand_picked_434.toml"))
    >>> print(corners.count, f"{corners.highest_vswr.vswr:.1f}")
    256 5.8
    """
    design = checked(design)
    names = _varying(design)
    sides = np.array(list(itertools.product((-1.0, 1.0), repeat=len(names))))
    deviations: Deviations = {"l1": np.zeros(len(sides))} | dict(zip(names, sides.T, strict=True))
    readings = Batch(design, deviations).tuned()

    def corner(k: np.intp) -> Corner:
        return Corner(
            dict(zip(names, map(int, sides[k]), strict=True)),
            int(readings.code[k]),
            float(vswr(readings.rho[k])),
            float(readings.pin_v_peak[k]),
            float(loop_power(readings.current_peak[k], design.loop.r1, design.power)),
        )

    return Corners(
        count=len(sides),
        passing=int(np.count_nonzero(passing(design, readings))),
        highest_vswr=corner(readings.rho.argmax()),
        highest_pin_voltage=corner(readings.pin_v_peak.argmax()),
        lowest_loop_power=corner(readings.current_peak.argmin()),
        has_tuner=design.tuner.present,
    )

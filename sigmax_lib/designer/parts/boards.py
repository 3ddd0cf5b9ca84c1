"""A design's boards, built, tuned and held against its limits. Changes are tried on the same."""

import functools
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.designer.model.design import Design
from sigmax_lib.designer.model.loop import shifted_circuit
from sigmax_lib.designer.model.nominal import design_codes, erp_of
from sigmax_lib.designer.model.tolerances import PART_NAMES, UNITS, Tolerance, tolerance_text
from sigmax_lib.designer.model.tuner import Codes, CodeTable, loop_power
from sigmax_lib.designer.parts.self_tuning import Mask, Readings, TunerResponse
from sigmax_lib.equations.chip import CHIP
from sigmax_lib.equations.circuit import WIRE
from sigmax_lib.equations.values import InputError, Real, RealArray, angular, si
from sigmax_lib.equations.voltage import dbm_to_watts, watts_to_dbm

# Where each board lies in each tolerance: 0 is nominal, and ±1 are the limits. A source that is
# left out is nominal. They do not depend on the parts, so all sets are tried on the same boards.
# An "l1_error" among them is a fraction by which L1 is off besides.
Deviations: TypeAlias = Mapping[str, RealArray]
Values: TypeAlias = dict[str, RealArray]

SOURCES = (*PART_NAMES, "c_tune", "l1", "r1", "detuning")
THERMAL_SOURCES = ("temperature", *(f"{name}_drift" for name in PART_NAMES))
LABELS = {name: name.upper() for name in SOURCES} | {
    "c_tune": "C_Tune",
    "detuning": "detuning",
    "temperature": "temperature",
}
BLOCK = 16_384  # boards in one step of a Monte Carlo run, and in a quick look at a production
BATCH = 34_000  # boards tried at once: a third of a sample, and few enough to stay in the cache

_SMALL_PART = 9.95e-12  # makers grade in pF below 10 pF, and in % from there
_SMALL_GRADE, _LARGE_GRADE = Tolerance(0.05e-12, relative=False), Tolerance(0.02)
_FLOOR = 1e-3  # of the nominal value: a wide normal distribution's tail must not cross zero


def nominal_value(design: Design, name: str) -> float:
    """The value to which a source's tolerance applies."""
    if name in PART_NAMES:
        return design.part_values()[name]
    return {"c_tune": 1.0, "r1": design.loop.r1}.get(name, design.loop.l1)


def tolerance_of(design: Design, name: str) -> Tolerance:
    """The tolerance in force for one of `SOURCES`, with a capacitor's default grade filled in."""
    given: Tolerance | None = getattr(design.tolerances, name)
    return given or (_SMALL_GRADE if nominal_value(design, name) < _SMALL_PART else _LARGE_GRADE)


def tightest_grade(value: float) -> Tolerance:
    """The tightest tolerance in which a capacitor of this value is commonly sold."""
    return _SMALL_GRADE if value < _SMALL_PART else Tolerance(0.01)


def tolerance_width(design: Design, name: str, nominal: Real) -> RealArray:
    """How far a value may lie from `nominal`, in its own unit: 0 for a wire or a part left off."""
    given: Tolerance | None = getattr(design.tolerances, name)
    value = np.asarray(nominal)
    if given is None:
        width = np.where(value < _SMALL_PART, _SMALL_GRADE.amount, _LARGE_GRADE.amount * value)
    else:
        width = given.amount * (value if given.relative else np.ones_like(value))
    return np.where((value > 0) & (value != WIRE), width, 0.0)


def check_tolerances(design: Design, names: Iterable[str] = SOURCES) -> None:
    """Refuse a tolerance that is as large as its value, as when the value is typed in its place."""
    for name in names:
        value = getattr(design.parts, name) if name in PART_NAMES else nominal_value(design, name)
        if value and tolerance_width(design, name, value) >= value:
            given = getattr(design.tolerances, name) or _SMALL_GRADE
            raise InputError(
                f"tolerance.{name}",
                f"{tolerance_text(name, given)} is impossible on "
                f"{si(value, UNITS[name])}. Give the amount by which the value may differ, as in "
                '"2 %".',
            )


def sources(design: Design) -> tuple[str, ...]:
    """All that varies from board to board in this design."""
    return SOURCES + (THERMAL_SOURCES if design.tolerances.temperature else ())


def is_uniform(design: Design, name: str) -> bool:
    """Whether a source is spread evenly between its limits, rather than normally."""
    if name in THERMAL_SOURCES:
        return True
    given: Tolerance | None = getattr(design.tolerances, name)
    return given is not None and given.distribution == "uniform"


def sigmas_in_limit(design: Design, name: str) -> float:
    """How many standard deviations a source's limit lies from its nominal value."""
    return math.sqrt(3) if is_uniform(design, name) else 3


def sigma(design: Design, name: str, nominal: Real) -> RealArray:
    """A value's standard deviation from board to board."""
    return tolerance_width(design, name, nominal) / sigmas_in_limit(design, name)


def loop_sigma(design: Design) -> float:
    """The standard deviation of the loop's reactance in ohms, from its tolerance and detuning."""
    spreads = [sigma(design, name, design.loop.l1) for name in ("l1", "detuning")]
    return float(angular(design.frequency) * np.hypot(*spreads))


def draw(design: Design, boards: int, block: int = BLOCK) -> Iterator[Deviations]:
    """The design's first `boards` boards, a block at a time.

    Each source has a random stream of its own, so a board stays the same whatever the size of the
    block, the number of boards and the other tolerances.
    """
    names = sources(design)
    streams = dict(zip(names, np.random.default_rng(design.seed).spawn(len(names)), strict=True))
    for start in range(0, boards, block):
        size = min(block, boards - start)
        yield {
            name: stream.uniform(-1, 1, size)
            if is_uniform(design, name)
            else stream.normal(0, 1 / 3, size)
            for name, stream in streams.items()
        }


def first_boards(design: Design, most: int = BLOCK) -> Deviations:
    """The design's boards, but no more than `most`, in one block."""
    count = min(design.boards, most)
    return next(draw(design, count, block=count))


def _varied(design: Design, name: str, nominal: Real, deviations: Deviations) -> RealArray:
    if name not in deviations:
        return np.asarray(nominal)
    offset = tolerance_width(design, name, nominal) * deviations[name]
    if name == "detuning":  # the nominal board has no hand near it
        offset = offset + design.tolerances.detuning.centre
    return np.asarray(np.maximum(nominal + offset, _FLOOR * nominal))


def as_built(design: Design, deviations: Deviations, parts: Mapping[str, Real]) -> Values:
    """Each board at the end of the line: no hand is near, and the temperature is nominal."""
    nominal = {**parts, "r1": design.loop.r1, "l1": design.loop.l1}
    values = {name: _varied(design, name, value, deviations) for name, value in nominal.items()}
    if "l1_error" in deviations:
        values["l1"] = values["l1"] * (1 + deviations["l1_error"])
    return values | {"bank_scale": _varied(design, "c_tune", 1.0, deviations)}


def in_use(design: Design, deviations: Deviations, built: Values) -> Values:
    """The same boards, each in a hand and at its own temperature."""
    tolerances = design.tolerances
    values = built | {"l1": built["l1"] * _varied(design, "detuning", 1.0, deviations)}
    if "temperature" in deviations:
        kelvin = tolerances.temperature * deviations["temperature"]
        values["l1"] = values["l1"] * (1 + tolerances.l1_drift * kelvin)
        for name in PART_NAMES:
            drift = tolerances.capacitor_drift * deviations.get(f"{name}_drift", 0.0)
            values[name] = values[name] * (1 + drift * kelvin)
    return values


def board_values(design: Design, deviations: Deviations, parts: Mapping[str, Real]) -> Values:
    """The four capacitors, R1, L1 and `bank_scale` of each board. `parts` broadcast with them."""
    return in_use(design, deviations, as_built(design, deviations, parts))


_MIDDLE: Deviations = {"detuning": np.zeros(())}  # nominal, but half-way into a hand's pull


def _at(design: Design, values: Values, f: float) -> TunerResponse:
    loop, tuner = design.loop, design.tuner
    circuit = design.circuit_with(
        values | {"l1": np.atleast_1d(values["l1"])}, tuner.capacitances[0]
    )
    if f != design.frequency:
        circuit = shifted_circuit(circuit, design.frequency, f, loop.c_self)
    weight = loop.r_stray_radiation / loop.r_radiation if loop.r_radiation else 0.0
    power, scale = design.available_power, values["bank_scale"]
    return TunerResponse(
        circuit, f, power, scale, tuner, design.source_ohms, weight, design.load_ohms
    )


class Batch:
    """The boards that these deviations make of these parts. Each reads as its worst channel."""

    def __init__(
        self, design: Design, deviations: Deviations, parts: Mapping[str, Real] | None = None
    ) -> None:
        self._design, self._parts = design, design.part_values() if parts is None else parts
        self._built = as_built(design, deviations, self._parts)
        values = in_use(design, deviations, self._built)
        self._channels = [_at(design, values, f) for f in design.frequencies]

    def on_code(self, code: int | Codes) -> Readings:
        """Every board left on one code."""
        return functools.reduce(Readings.or_worse, (one.on_code(code) for one in self._channels))

    def tuned(self) -> Readings:
        """Every board on the code that the tuner's mode leaves it on."""
        design, tuner = self._design, self._design.tuner
        if tuner.mode == "fixed" and tuner.code is None:  # in a search, each set has its own
            middle = _at(design, board_values(design, _MIDDLE, self._parts), design.frequency)
            return self.on_code(middle.most_current())
        if not tuner.tunes:
            return self.on_code(tuner.start_code)
        when_tuning = self._channels[0]
        if tuner.mode == "once":
            when_tuning = _at(design, self._built, design.frequency)
        final = when_tuning.final_code()
        return functools.reduce(Readings.or_worse, (one.after(final) for one in self._channels))


def limit_ratios(design: Design, readings: Readings) -> dict[str, RealArray]:
    """How much of each limit in force a board uses, by its field in `Limits`. Above 1 it fails."""
    limits, used = design.limits, {}
    if np.isfinite(limits.vswr):
        used["vswr"] = readings.rho / max(1 - 2 / (limits.vswr + 1), 1e-300)
    if design.tuner.present:
        used["pin_v_peak"] = readings.pin_v_peak / limits.pin_v_peak
    if limits.min_erp is not None:
        used["min_erp"] = np.sqrt(limits.min_erp / erp_of(design.loop, readings.radiating_peak))
    return used


def limit_ratio(design: Design, readings: Readings) -> RealArray:
    """How much of its nearest limit each board uses."""
    used = limit_ratios(design, readings).values()
    return functools.reduce(np.maximum, used) if used else np.zeros_like(readings.rho)


def passing(design: Design, readings: Readings) -> Mask:
    """Which boards meet every limit."""
    return limit_ratio(design, readings) <= 1


SAMPLE_SIZE = 100_000
SAME_YIELD = 0.002  # yields as near as this differ by little more than the boards' luck
MOST_OUT_OF_RANGE = 0.01  # with more boards out of its range, the detector counts as blind


def l1_uncertainty(design: Design) -> float:
    """The fraction by which the real L1 may be off on all boards alike."""
    return max(design.loop.l1_uncertainty, 0.01) if design.is_measured else 0.03


def reopened(design: Design) -> Design:
    """The design with all its capacitors still to be chosen. A wire stays."""
    return design.replace(parts=design.parts.wires_only())


def with_l1_error(design: Design, error: float) -> Design:
    """The design if its real L1 is off by this fraction."""
    return design.replace(loop={"l1": design.loop.l1 * (1 + error)})


def at_power(design: Design, dbm: float) -> Design:
    """The design with another power."""
    return design.replace(power=float(dbm_to_watts(dbm)))


def worst_percent(boards: int) -> int:
    """How many boards may lie below the value that 99 % reach."""
    return boards // 100


def reached_by_99(values: RealArray) -> RealArray:
    """What 99 % of boards reach. They run along the last axis."""
    weakest = worst_percent(values.shape[-1])
    return np.partition(values, weakest)[..., weakest]


def yield_goal(yields: RealArray, min_yield: float) -> float:
    """The yield to ask for: `min_yield`, or if none of these has it, very nearly the highest."""
    highest = float(yields.max())
    return min_yield if highest >= min_yield else highest - SAME_YIELD


def on_best_code(design: Design) -> Design:
    """The design held on the code that serves its production best, by the rule of the search."""
    boards = Batch(design, first_boards(design))
    codes = np.arange(design.tuner.top_code + 1)
    nominal_passes = passing(design, Batch(design, {}).on_code(codes))
    tried = codes[nominal_passes | ~nominal_passes.any()]
    yields, currents = np.transpose(
        [
            (passing(design, readings).mean(), reached_by_99(readings.current_peak))
            for readings in map(boards.on_code, tried)
        ]
    )
    goal = yield_goal(yields, design.limits.min_yield)
    best = tried[np.argmax(np.where(yields >= goal, currents, -np.inf))]
    return design.replace(tuner={"mode": "fixed", "code": int(best)})


def with_code(design: Design) -> Design:
    """The design, with the code chosen if its mode is "fixed" and it names none."""
    is_open = design.tuner.mode == "fixed" and design.tuner.code is None
    return on_best_code(design) if is_open else design


def checked(design: Design) -> Design:
    """A design that is ready to be simulated: its tolerances are possible, and its code is set."""
    check_tolerances(design)
    return with_code(design)


def possible_codes(design: Design, table: CodeTable) -> Mask:
    """The codes (rows) that each circuit of `table` (columns) may end on.

    That is the tuner's choice, unless the detector cannot read: then it is every code below its
    range, or those above it.
    """
    tuner, (low, high) = design.tuner, CHIP.detector
    codes = np.arange(tuner.top_code + 1)[:, np.newaxis]
    chosen: Mask = codes == np.ravel(table.chosen_code)
    if not tuner.uses_detector:
        return chosen
    when_tuning = design_codes(design) if tuner.mode == "once" else table
    volts = when_tuning.pin_v_peak.reshape(codes.size, -1)
    peak = volts.max(axis=0)
    return np.where(peak > high, volts >= high, chosen | (peak < low))


def on_worst_channel(
    design: Design, table: CodeTable, detuning: ArrayLike, added_loss: float
) -> tuple[RealArray, RealArray, RealArray]:
    """Loop power in dB, strength and VSWR, in the shape of `table`: the design's own codes.

    The strength is the e.r.p. in dBm or, with no radiation resistance, the loop power again.
    """
    loop = design.loop

    def on_channel(one: CodeTable) -> tuple[RealArray, RealArray, RealArray]:
        strength = power = loop_power(one.current_peak, loop.r1, design.power)
        if loop.r_radiation:
            stray = one.stray_peak**2 * loop.r_stray_radiation / loop.r_radiation
            strength = watts_to_dbm(erp_of(loop, np.sqrt(one.current_peak**2 + stray)))
        return power, strength, one.vswr

    others = [design.on_channel(f) for f in design.frequencies[1:]]
    tables = [table, *(design_codes(one, detuning, added_loss) for one in others)]
    powers, strengths, ratios = zip(*map(on_channel, tables), strict=True)
    return np.min(powers, axis=0), np.min(strengths, axis=0), np.max(ratios, axis=0)

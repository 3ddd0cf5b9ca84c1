"""A design's boards, built and tuned in the design's own mode, and held against its limits."""

import functools
from collections.abc import Mapping

import numpy as np

from sigmax_lib.design.radiation import erp_of
from sigmax_lib.design.spec import Design
from sigmax_lib.equations.values import Real, RealArray
from sigmax_lib.production.scatter import Deviations, Values, as_built, board_values, in_use
from sigmax_lib.tuner.self_tuning import Boards, Mask, Readings
from sigmax_lib.tuner.settings import Codes

_MIDDLE: Deviations = {"detuning": np.zeros(())}  # nominal, but half-way into a hand's pull


def _at(design: Design, values: Values, *frequencies: float) -> list[Boards]:
    loop, tuner = design.loop, design.tuner
    circuit = design.circuit_with(
        values | {"l1": np.atleast_1d(values["l1"])}, tuner.capacitances[0]
    )
    weight = loop.r_stray_radiation / loop.r_radiation if loop.r_radiation else 0.0
    power, scale, source = design.available_power, values["bank_scale"], design.source_ohms
    return [Boards(circuit, f, power, scale, tuner, source, weight) for f in frequencies]


class Batch:
    """The boards that these deviations make of these parts. Each reads as its worst channel."""

    def __init__(
        self, design: Design, deviations: Deviations, parts: Mapping[str, Real] | None = None
    ) -> None:
        self._design, self._parts = design, design.part_values() if parts is None else parts
        self._built = as_built(design, deviations, self._parts)
        self._channels = _at(design, in_use(design, deviations, self._built), *design.frequencies)

    def on_code(self, code: int | Codes) -> Readings:
        """Every board left on one code."""
        return functools.reduce(Readings.or_worse, (one.on_code(code) for one in self._channels))

    def tuned(self) -> Readings:
        """Every board on the code that the tuner's mode leaves it on."""
        design, tuner = self._design, self._design.tuner
        if tuner.mode == "fixed" and tuner.code is None:  # in a search, each set has its own
            (middle,) = _at(design, board_values(design, _MIDDLE, self._parts), design.frequency)
            return self.on_code(middle.most_current())
        if not tuner.tunes:
            return self.on_code(tuner.start_code)
        when_tuning = self._channels[0]
        if tuner.mode == "once":
            (when_tuning,) = _at(design, self._built, design.frequency)
        ending = when_tuning.ending()
        return functools.reduce(Readings.or_worse, (one.after(ending) for one in self._channels))


def shares_used(design: Design, readings: Readings) -> dict[str, RealArray]:
    """How much of each limit in force a board uses, by its field in `Limits`. Above 1 it fails."""
    limits, used = design.limits, {}
    if np.isfinite(limits.vswr):
        used["vswr"] = readings.rho / max(1 - 2 / (limits.vswr + 1), 1e-300)
    if design.tuner.present:
        used["pin_v_peak"] = readings.pin_v_peak / limits.pin_v_peak
    if limits.min_erp is not None:
        used["min_erp"] = np.sqrt(limits.min_erp / erp_of(design.loop, readings.radiating_peak))
    return used


def strain(design: Design, readings: Readings) -> RealArray:
    """How much of its nearest limit each board uses."""
    used = shares_used(design, readings).values()
    return functools.reduce(np.maximum, used) if used else np.zeros_like(readings.rho)


def passing(design: Design, readings: Readings) -> Mask:
    """Which boards meet every limit."""
    return strain(design, readings) <= 1

"""A bare loop between a VNA's two ports, in series or across the line, known by its S21."""

from typing import Literal, NamedTuple

import numpy as np

from sigmax_lib.equations.circuit import R0
from sigmax_lib.equations.values import ComplexArray, RealArray
from sigmax_lib.measurement.sweep import Trace

_LEAKAGE = 0.03  # an |S21| that may be crosstalk, or a probe near the loop
_STRAY_PHASE = 0.2  # radians


class Wired(NamedTuple):
    """`trace` is what the loop would reflect alone on one port."""

    wiring: Literal["series", "shunt"]
    trace: Trace
    both_ways: bool  # S22 was measured too


def _phase_at_dc(f: RealArray, values: ComplexArray) -> tuple[RealArray, float, float]:
    """The unwrapped phase, where its trend meets 0 Hz, and the uncertainty of that."""
    phase = np.unwrap(np.angle(values))
    (_, start), spread = np.polyfit(f / f[-1], phase, 1, cov=True)
    turns = 2 * np.pi * np.round(start / (2 * np.pi))
    return phase - turns, float(start - turns), float(np.sqrt(spread[1, 1]))


def _is_a_line(f: RealArray, values: ComplexArray) -> bool:
    """A line delays all frequencies alike, and loses little."""
    _, start, sigma = _phase_at_dc(f, values)
    return abs(start) < _STRAY_PHASE + 3 * sigma and 0.7 < float(np.median(np.abs(values))) < 1.1


def loop_between_ports(trace: Trace, frequency: float, window: float) -> Wired | None:
    """The loop, if S21 within a factor `window` of `frequency` is that of an inductor."""
    part = trace.around(frequency, window)
    if (s := part.two_port) is None or np.abs(s[:, :, 0]).min() == 0:
        return None
    s11, s21, s22 = s[:, 0, 0], s[:, 1, 0], s[:, 1, 1]
    if np.median(np.abs(s21)) < _LEAKAGE:
        return None
    both_ways, found = not np.array_equal(s11, s22), []
    # With u = Z/R0 in series, or R0/Z across the line, S21 = 2/(2 + u) and S11 = ±u/(2 + u).
    for sign in (1, -1):
        if both_ways:  # in √(S11·S22)/S21 the lines cancel, with their loss
            half_turn = np.exp(0.5j * _phase_at_dc(part.f, s22 / s11)[0])
            u = 2 * sign * s11 * np.sqrt(np.abs(s22 / s11)) * half_turn / s21
        else:  # they may differ in length, which magnitudes do not show
            loss = (1 - np.abs(s11) ** 2) / np.abs(s21) ** 2 - 1
            u = loss + 1j * sign * np.sqrt(np.maximum(4 * np.abs(s11 / s21) ** 2 - loss**2, 1e-12))
        z = R0 * u**sign
        lines = s21 * (2 + u) / 2, sign * s11 * (2 + u) / u
        if np.median(z.imag) > 0 and all(_is_a_line(part.f, line) for line in lines):
            (slope, _), spread = np.polyfit(np.log(part.f), np.log(np.abs(z)), 1, cov=True)
            if abs(slope - 1) < 0.8 + 3 * np.sqrt(spread[0, 0]):
                alone = Trace(part.f, (z - R0) / (z + R0))
                found.append(
                    (abs(slope - 1), Wired("series" if sign > 0 else "shunt", alone, both_ways))
                )
    return min(found, key=lambda one: one[0])[1] if found else None


def power_to_port_two(part: Trace) -> float | None:
    """S21 in dB, if port 2 takes a tenth or more of the power that port 1 gives up."""
    if part.two_port is None:
        return None
    passed, given_up = np.abs(part.two_port[:, 1, 0]) ** 2, 1 - np.abs(part.s11) ** 2
    matters = passed.mean() > max(0.1 * given_up.mean(), _LEAKAGE**2)
    return float(10 * np.log10(passed.max())) if matters else None

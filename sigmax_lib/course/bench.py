"""The answers of chapter 12."""

import math

from sigmax_lib.course.answer import F_FOR_OMEGA, Answer
from sigmax_lib.design.spec import Design, Loop, Parts
from sigmax_lib.equations.circuit import F0, R0
from sigmax_lib.measurement.fit_checks import CALIBRATION_ERROR
from sigmax_lib.selection.next_part import best_single_change


def _full_turn() -> Answer:
    period = 1e9 / F0
    slips = {
        "The wave runs through the cable twice, there and back.": period,
        "That is half a turn, which makes an open of a short.": period / 4,
        F_FOR_OMEGA: math.pi * period,
    }
    return Answer(period / 2, "ns", "Set the angle in (12.2) to 2π.", slips, 0.02)


def _hidden_resistance() -> Answer:
    def hidden(x: float) -> float:
        return CALIBRATION_ERROR * (R0**2 + x**2) / (2 * R0)

    x = 2 * math.pi * F0 * 100e-9
    slips = {
        F_FOR_OMEGA: hidden(x / (2 * math.pi)),
        "Mind the factor of 2 in (12.1).": 2 * hidden(x),
    }
    return Answer(hidden(x), "Ω", "Find X = ωL1, then solve (12.1) for R1.", slips, 0.04)


def _mending_part() -> Answer:
    parts = Parts(27e-12, 5.6e-12, 5.6e-12, 15e-12)
    single = best_single_change(Design(F0, Loop(3.1, 64e-9), parts=parts))
    assert single is not None
    assert single.parts.c11 is not None
    slips = {
        "That suits the chapter's board. This loop is larger still.": 5.1,
        "That is the wrong way: a larger loop needs less capacitance.": 6.8,
    }
    hint = "The reactance of C11 must grow by about as much as the loop's has."
    return Answer(single.parts.c11 * 1e12, "pF", hint, slips)


ANSWERS = {"12.1": _full_turn, "12.2": _hidden_resistance, "12.3": _mending_part}

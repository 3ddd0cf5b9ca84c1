"""Answers to the exercises of chapter 8."""

import math
from collections.abc import Callable

from sigmax_lib.course.answer import Answer
from sigmax_lib.equations.circuit import F0
from sigmax_lib.equations.matching import REFERENCE
from sigmax_lib.equations.voltage import safe_power, watts_to_dbm
from sigmax_lib.tuner.codes import DETECTOR_V_PEAK, bank_capacitance


def bank_resistance_in_loop() -> Answer:
    c_tune = bank_capacitance(9)
    share = c_tune / (c_tune + 4.7e-12)
    return Answer(
        2.5 * share**2,
        "Ω",
        "Find C_Tune for the code, and from it the bank's share of the loop current.",
        {
            "Loss goes with the square of the current.": 2.5 * share,
            "That is C40's share of the current, not the bank's.": 2.5 * (1 - share) ** 2,
        },
        tolerance=0.02,
    )


def least_power_for_detector() -> Answer:
    def dbm(v_peak: float) -> float:
        return float(watts_to_dbm(safe_power(REFERENCE, F0, v_peak)))

    floor = DETECTOR_V_PEAK[0]
    return Answer(
        dbm(floor),
        "dBm",
        "Scale from a power whose pin voltage you know: power goes with the voltage squared.",
        {
            "The detector's range is in peak volts, and chapter 6 gave peak-to-peak.": dbm(
                floor / 2
            ),
            "Mind RMS and peak.": dbm(floor * math.sqrt(2)),
        },
        tolerance=0.02,
    )


ANSWERS: dict[str, Callable[[], Answer]] = {
    "8.2": bank_resistance_in_loop,
    "8.3": least_power_for_detector,
}

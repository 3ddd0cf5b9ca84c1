"""The answers of chapters 9 and 10."""

import math
from dataclasses import replace
from statistics import NormalDist

from sigmax_lib.course.answer import Answer
from sigmax_lib.design.spec import Design, Loop, Parts
from sigmax_lib.equations.circuit import F0
from sigmax_lib.equations.voltage import dbm_to_watts
from sigmax_lib.production.monte_carlo import simulate_boards
from sigmax_lib.production.sensitivity import with_tolerances
from sigmax_lib.selection.choice import choose_parts

_W = 2 * math.pi * F0


def _yield_by_hand() -> Answer:
    def per_cent(window: float, sigma: float) -> float:
        return 100 * (2 * NormalDist(0, sigma).cdf(window) - 1)

    window, limit = 1 / math.sqrt(2), 0.02 * _W * 50e-9
    slips = {
        "The tolerance is three standard deviations, not one.": per_cent(window, limit),
        "That is the share that fails.": 100 - per_cent(window, limit / 3),
        "The window is ±R/√2, not ±R.": per_cent(1, limit / 3),
        "Boards fail on both sides of the window.": 50 + per_cent(window, limit / 3) / 2,
        "That would hold for a uniform spread. This one is normal.": 100 * window / limit,
    }
    hint = "Turn the tolerance into ohms with (9.1), and hold it against (9.3)."
    return Answer(per_cent(window, limit / 3), "%", hint, slips)


def _boards_needed() -> Answer:
    def boards(z: float, half_width: float) -> float:
        return z**2 * 0.95 * 0.05 / half_width**2

    slips = {
        "That gives one standard deviation. 95 % confidence takes 1.96 of them.": boards(1, 0.001),
        "0.1 percentage points are 0.001.": boards(1.96, 0.1),
    }
    return Answer(boards(1.96, 0.001), "boards", "Solve (9.4) for N.", slips, 0.05)


def _detuning_allowed() -> Answer:
    parts = Parts(27e-12, 5.6e-12, 5.6e-12, 15e-12)
    design = Design(F0, Loop(3.44, 58.8e-9), parts=parts, boards=20_000)
    low, high = 0.0, design.tolerances.detuning.amount
    for _ in range(10):
        middle = (low + high) / 2
        detuning = replace(design.tolerances.detuning, amount=middle)
        passes = simulate_boards(with_tolerances(design, detuning=detuning)).yield_ >= 0.95
        low, high = (middle, high) if passes else (low, middle)
    return Answer(100 * low, "%", "Lower the detuning until the yield is 95 %.", tolerance=0.06)


def _least_c40() -> Answer:
    def picofarads(v_peak: float, peak_over_rms: float = math.sqrt(2), bank: float = 4) -> float:
        current = peak_over_rms * math.sqrt(dbm_to_watts(10) / 2)
        return current / (_W * v_peak) * 1e12 - bank

    slips = {
        "That is C40 and the bank together. Take off the bank's share.": picofarads(1.5, bank=0),
        "3 Vpp is 1.5 V peak.": picofarads(3),
        "P = I²·R1 gives the RMS current, and the limit is a peak.": picofarads(1.5, 1),
    }
    return Answer(picofarads(1.5), "pF", "Find the loop current first, then use (10.3).", slips)


def _c40_for_315_mhz() -> Answer:
    chosen = choose_parts(Design(315e6, Loop(1.2, 50e-9), stock="E12")).design.part_values()
    hint = 'Give the design stock="E12", and read C40 from the parts that are chosen.'
    return Answer(chosen["c40"] * 1e12, "pF", hint)


ANSWERS = {
    "9.2": _yield_by_hand,
    "9.3": _boards_needed,
    "9.4": _detuning_allowed,
    "10.2": _least_c40,
    "10.3": _c40_for_315_mhz,
}

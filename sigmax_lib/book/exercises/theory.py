"""The answers to the exercises of chapters 2 to 8. `answer_to` finds each by its name."""

import math

import numpy as np

from sigmax_lib.book.exercises.checking import WRONG_ROOT, Answer
from sigmax_lib.designer.model.design import Design, Parts
from sigmax_lib.designer.model.loop import Loop
from sigmax_lib.designer.model.nominal import design_codes
from sigmax_lib.designer.model.tuner import Tuner, bank_capacitance, code_table
from sigmax_lib.equations.capacitance import tuning_capacitance
from sigmax_lib.equations.chip import CHIP
from sigmax_lib.equations.circuit import F0, in_series
from sigmax_lib.equations.impedance import impedance, phase
from sigmax_lib.equations.matching import REFERENCE, match, resplit
from sigmax_lib.equations.mismatch import reflection, rho, vswr
from sigmax_lib.equations.resonance import resonance_frequency
from sigmax_lib.equations.voltage import (
    dbm_to_watts,
    peak_to_peak_voltage,
    pin_voltage,
    safe_power,
    watts_to_dbm,
)

PF, MHZ = 1e-12, 1e6
LOWER_STOP, UPPER_STOP = CHIP.bank


def answer_2_1_series_pair() -> Answer:
    slips = {
        "That is the two in parallel. In series the total is below the smaller one.": 5.6 + 4.7
    }
    hint = "In series, the reciprocals add."
    return Answer(in_series(5.6 * PF, 4.7 * PF) / PF, "pF", hint, slips)


def answer_2_2_feed_capacitor() -> Answer:
    c31 = match(2, REFERENCE.l1, REFERENCE.c40, REFERENCE.c_tune, F0).c31 / PF
    return Answer(c31, "pF", "Find X from R1 and 50 Ω first, then ωC31 from X.")


def answer_2_3_series_capacitor() -> Answer:
    matched = match(2, 80e-9, 15 * PF, 7 * PF, F0)
    total = in_series(matched.c711, 22 * PF)
    forgot_x = 1 / ((2 * math.pi * F0) ** 2 * matched.l1 - 1 / (22 * PF))
    slips = {
        "That is C711 and Cp together. Take away the reactance of Cp.": total / PF,
        "That cancels all of the loop's reactance. Leave X over for C31.": forgot_x / PF,
    }
    hint = "C711 must take what is left of ωL1 after X and the reactance of Cp."
    return Answer(matched.c711 / PF, "pF", hint, slips)


def answer_3_2_phase_at_lower_stop() -> Answer:
    angle = float(phase(impedance(REFERENCE.replace(c_tune=LOWER_STOP), F0)))
    slips = {
        "That is in radians; see equation (3.10).": angle,
        "That is the printed formula (3.9), with Re and Im swapped.": 90 - math.degrees(angle),
    }
    hint = "The phase is the angle of Z from the real axis."
    return Answer(math.degrees(angle), "°", hint, slips)


def answer_3_3_loaded_q() -> Answer:
    unloaded = 2 * math.pi * F0 * 80e-9 / 2
    slips = {
        "That is the loop's own Q. A matched source adds as much damping again.": unloaded,
        "Use ω = 2πf for the reactance.": unloaded / 2 / (2 * math.pi),
    }
    hint = "Start from the loop's reactance over its resistance."
    return Answer(unloaded / 2, "", hint, slips, 0.02)


def answer_4_1_shift_by_c711() -> Answer:
    changed = REFERENCE.replace(c711=2.9 * PF)
    shift = (resonance_frequency(changed) - F0) / MHZ
    slips = {WRONG_ROOT: (resonance_frequency(changed, "-") - F0) / MHZ}
    hint = "Set C711 in Figure 8 and read Δf from the line of results."
    return Answer(shift, "MHz", hint, slips, 0.02)


def answer_4_2_largest_resistance() -> Answer:
    x_c31 = 1 / (2 * math.pi * F0 * REFERENCE.c31)
    slips = {"That is the reactance of C31. The condition has a 2 in it.": x_c31}
    return Answer(x_c31 / 2, "Ω", "Solve the condition for real roots for R1.", slips, 0.015)


def answer_4_3_c40_for_span() -> Answer:
    c40 = resplit(REFERENCE, 8 * MHZ).c40 / PF
    slips = {"That is Cp. Take C_Tune away.": c40 + 7}
    hint = "Lower C40, press Re-match and read the span, or call sx.resplit."
    return Answer(c40, "pF", hint, slips, 0.02)


def answer_5_2_c_tune_for_resonance() -> Answer:
    c_tune = tuning_capacitance(REFERENCE, 436 * MHZ) / PF
    slips = {
        WRONG_ROOT: tuning_capacitance(REFERENCE, 436 * MHZ, "-") / PF,
        "That is Cp. Take C40 away.": c_tune + 15,
    }
    hint = "Work out p and q of (5.3), take the root, invert it, and subtract C40."
    return Answer(c_tune, "pF", hint, slips)


def answer_5_3_largest_detuning() -> Answer:
    def allowed(c_tune: float) -> float:
        """The change of L1, in per cent, whose reactance this C_Tune cancels."""
        elastance = 1 / (REFERENCE.c40 + c_tune) - 1 / (REFERENCE.c40 + REFERENCE.c_tune)
        return float(100 * elastance / ((2 * math.pi * F0) ** 2 * REFERENCE.l1))

    slips = {"That is the upper stop. Does a larger L1 need more C, or less?": -allowed(UPPER_STOP)}
    hint = "The extra reactance of L1 must equal the extra reactance of Cp at the stop."
    return Answer(allowed(LOWER_STOP), "%", hint, slips, 0.03)


def answer_6_2_feed_voltage() -> Answer:
    volts = peak_to_peak_voltage(dbm_to_watts(10))
    return Answer(volts, "Vpp", "Go from dBm to watts, to RMS volts, to peak-to-peak volts.")


def answer_6_3_safe_power_for_good_loop() -> Answer:
    matched = match(1, REFERENCE.l1, REFERENCE.c40, REFERENCE.c_tune, F0)
    v_peak = CHIP.pin_limit / 2  # the paper reads the limit as peak-to-peak
    right, as_peak, as_rms = watts_to_dbm(safe_power(matched, F0, v_peak * np.sqrt([1, 4, 2])))
    slips = {
        "That takes the limit as a peak value. Its peak is half of that.": as_peak,
        "Mind RMS and peak: P = I²·R1/2 for a peak current.": as_rms,
    }
    hint = (
        "All the power goes into R1, which gives the current; the pin has that current times |Z1|."
    )
    return Answer(right, "dBm", hint, slips, 0.02)


def answer_6_4_peak_behind_another_source() -> Answer:
    pf = np.linspace(1, 14, 1301)

    def peak(source: float) -> float:
        return float(pf[pin_voltage(REFERENCE.replace(c_tune=pf * PF), F0, 1.0, source).argmax()])

    slips = {
        "That is the peak behind 50 Ω. Change the source.": peak(50),
        "That is the match. The pin voltage has its peak elsewhere.": REFERENCE.c_tune / PF,
    }
    hint = "Set R_Q in Figure 6.1, and read where the curve is highest."
    return Answer(peak(100), "pF", hint, slips, 0.02)


def answer_7_2_vswr_of_load() -> Answer:
    z = 30 + 20j
    gamma = reflection(z)
    slips = {
        "You took |Z| too early. Keep Z complex until Γ is formed.": vswr(reflection(abs(z))),
        "That is ρ. One more step: equation (7.8).": rho(gamma),
    }
    hint = "Form the complex Γ first, then its magnitude, then the VSWR."
    return Answer(vswr(gamma), "", hint, slips)


def answer_7_3_vswr_for_loss() -> Answer:
    magnitude = math.sqrt(1 - 10 ** (-1 / 10))
    slips = {
        "That is for a return loss of 1 dB, not a mismatch loss.": vswr(10 ** (-1 / 20)),
        "That uses ρ² where ρ belongs.": vswr(magnitude**2),
    }
    return Answer(vswr(magnitude), "", "Solve (7.9) for ρ, and put that into (7.8).", slips)


# The key fob of chapters 8 to 10.
FOB = Design(F0, Loop(1.5, 39.7e-9), parts=Parts(33e-12, 6.2e-12, 16e-12, 15e-12))


def answer_8_2_bank_resistance_in_loop() -> Answer:
    c_tune = bank_capacitance(9)
    share = c_tune / (c_tune + 4.7e-12)
    slips = {
        "Loss goes with the square of the current.": 2.5 * share,
        "That is C40's share of the current, not the bank's.": 2.5 * (1 - share) ** 2,
    }
    hint = "Find C_Tune for the code, and from it the bank's share of the loop current."
    return Answer(2.5 * share**2, "Ω", hint, slips, 0.02)


def answer_8_3_least_power_for_detector() -> Answer:
    volts = CHIP.detector[0] * np.sqrt([1, 1 / 4, 2])
    right, as_vpp, as_rms = watts_to_dbm(safe_power(REFERENCE, F0, volts))
    slips = {
        "The detector's range is in peak volts, and chapter 6 gave peak-to-peak.": as_vpp,
        "Mind RMS and peak.": as_rms,
    }
    hint = "Scale from a power whose pin voltage you know: power goes with the voltage squared."
    return Answer(right, "dBm", hint, slips, 0.02)


def answer_8_4_code_after_a_tie() -> Answer:
    volts = np.zeros(CHIP.codes)
    volts[4:10] = 1.19, 1.24, 1.27, 1.29, 1.28, 1.25

    def picked(tuner: Tuner, offset: float = 0) -> int:
        return int(tuner.pick(volts + offset, volts))

    step = CHIP.detector_step
    highest = Tuner(detector_step=step, ties="highest")
    slips = {
        "An exact detector would pick that. This one reads in steps.": picked(Tuner()),
        "That is the lowest code of the tie.": picked(Tuner(detector_step=step)),
        "The detector rounds down, not to the nearest step.": picked(highest, step / 2),
    }
    return Answer(picked(highest), "", "Divide each voltage by the step, and round down.", slips, 0)


def answer_8_5_least_source_resistance() -> Answer:
    def good(ohms: int) -> bool:
        table = code_table(REFERENCE, F0, 1e-3, z_source=ohms)
        return bool(table.vswr[table.chosen_code] < 1.2)

    hint = "Raise Source R in Figure 8.1, and read the VSWR in the line of results."
    return Answer(next(filter(good, range(50, 500))), "Ω", hint, tolerance=0.03)


def answer_8_6_cost_of_tuning_blind() -> Answer:
    table = design_codes(FOB)
    above_worst = 20 * np.log10(table.current_peak / table.current_peak.min())
    slips = {"The chip does not pick the best code when it can see.": above_worst.max()}
    hint = "A blind chip may end on any code. Find the one with the least loop power."
    return Answer(above_worst[table.chosen_code], "dB", hint, slips, 0.02)

"""The answers to the exercises from chapter 9 on. `answer_to` finds each by its name."""

import math
from dataclasses import replace
from functools import cache
from statistics import NormalDist

from sigmax_lib.book.exercises.checking import F_FOR_OMEGA, Answer
from sigmax_lib.book.exercises.theory import FOB
from sigmax_lib.designer.antenna.free_space import (
    CHECKED_PERIMETER,
    MU_0,
    SPEED_OF_LIGHT,
    circular_loop,
    rectangular_loop,
)
from sigmax_lib.designer.antenna.layout import Board, Layout
from sigmax_lib.designer.antenna.solver import SolvedLoop, solve_loop
from sigmax_lib.designer.measure.board import l1_from_dip
from sigmax_lib.designer.measure.fit_checks import CALIBRATION_ERROR
from sigmax_lib.designer.model.design import Design, Parts, design_from_layout
from sigmax_lib.designer.model.loop import Loop
from sigmax_lib.designer.model.nominal import Radiation
from sigmax_lib.designer.model.radio import DIPOLE_DB, FIELD_DB, Radio, rule_limit
from sigmax_lib.designer.parts.choice import choose_parts
from sigmax_lib.designer.parts.emissions import assess_radio
from sigmax_lib.designer.parts.link import HEIGHT, reach
from sigmax_lib.designer.parts.monte_carlo import simulate_boards, yield_interval
from sigmax_lib.designer.parts.next_part import best_single_change
from sigmax_lib.equations.chip import CHIP
from sigmax_lib.equations.circuit import F0, R0
from sigmax_lib.equations.voltage import dbm_to_watts, watts_to_dbm

_OMEGA = 2 * math.pi * F0
_PARTS = Parts(27e-12, 5.6e-12, 5.6e-12, 15e-12)


def answer_9_2_yield_by_hand() -> Answer:
    def per_cent(window: float, sigma: float) -> float:
        return 100 * (2 * NormalDist(0, sigma).cdf(window) - 1)

    window, limit = 1 / math.sqrt(2), 0.02 * _OMEGA * 50e-9
    slips = {
        "The tolerance is three standard deviations, not one.": per_cent(window, limit),
        "That is the share that fails.": 100 - per_cent(window, limit / 3),
        "The window is ±R/√2, not ±R.": per_cent(1, limit / 3),
        "Boards fail on both sides of the window.": 50 + per_cent(window, limit / 3) / 2,
        "That would hold for a uniform spread. This one is normal.": 100 * window / limit,
    }
    hint = "Turn the tolerance into ohms with (9.1), and hold it against (9.3)."
    return Answer(per_cent(window, limit / 3), "%", hint, slips)


def answer_9_3_boards_needed() -> Answer:
    def boards(z: float, half_width: float) -> float:
        return z**2 * 0.95 * 0.05 / half_width**2

    slips = {
        "That gives one standard deviation. 95 % confidence takes 1.96 of them.": boards(1, 0.001),
        "0.1 percentage points are 0.001.": boards(1.96, 0.1),
    }
    return Answer(boards(1.96, 0.001), "boards", "Solve (9.4) for N.", slips, 0.05)


@cache
def answer_9_4_detuning_allowed() -> Answer:
    design = Design(F0, Loop(3.44, 58.8e-9), parts=_PARTS, boards=20_000)
    low, high = 0.0, design.tolerances.detuning.amount
    for _ in range(10):
        middle = (low + high) / 2
        detuning = replace(design.tolerances.detuning, amount=middle)
        passes = simulate_boards(design.replace(tolerances={"detuning": detuning})).yield_ >= 0.95
        low, high = (middle, high) if passes else (low, middle)
    return Answer(100 * low, "%", "Lower the detuning until the yield is 95 %.", tolerance=0.06)


def answer_9_5_yield_of_prototypes() -> Answer:
    slips = {"That is what (9.4) claims. Use (9.5), with the true yield under the root.": 100}
    return Answer(100 * yield_interval(20, 20)[0], "%", "Put Y = 1 into (9.5).", slips, 0.005)


def answer_9_6_furthest_channel() -> Answer:
    megahertz = F0 / 1e6 * (2 / math.sqrt(2)) / (2 * 108)
    slips = {
        "The capacitors' reactance moves too, which doubles the error.": 2 * megahertz,
        "The window is ±R/√2, not ±R.": math.sqrt(2) * megahertz,
    }
    return Answer(megahertz, "MHz", "Hold (9.6) against (9.3).", slips, 0.02)


def answer_9_7_c11_for_a_hand() -> Answer:
    def picofarads(pull: float) -> float:
        return 1e12 / (1 / FOB.part_values()["c11"] + pull * _OMEGA**2 * FOB.loop.l1)

    slips = {
        "Centre the parts on the mean pull, not on the largest.": picofarads(0.04),
        "A larger L1 needs a smaller capacitor.": picofarads(-0.02),
        "C11 is only a part of C711. Work in ohms of reactance.": 16 / 1.02,
    }
    hint = "Turn the mean pull into ohms with (9.1)."
    return Answer(picofarads(0.02), "pF", hint, slips, nearest_part=15)


def answer_10_2_least_c40() -> Answer:
    def picofarads(
        v_peak: float, peak_over_rms: float = 2**0.5, bank: float = CHIP.bank[0]
    ) -> float:
        current = peak_over_rms * math.sqrt(dbm_to_watts(10) / 2)
        return (current / (_OMEGA * v_peak) - bank) * 1e12

    slips = {
        "That is C40 and the bank together. Take off the bank's share.": picofarads(1.5, bank=0),
        "3 Vpp is 1.5 V peak.": picofarads(3),
        "P = I²·R1 gives the RMS current, and the limit is a peak.": picofarads(1.5, 1),
    }
    return Answer(picofarads(1.5), "pF", "Find the loop current first, then use (8.2).", slips)


@cache
def answer_10_3_c40_for_315_mhz() -> Answer:
    chosen = choose_parts(Design(315e6, Loop(1.2, 50e-9), stock="E12")).design.part_values()
    hint = 'Give the design stock="E12", and read C40 from the parts that are chosen.'
    return Answer(chosen["c40"] * 1e12, "pF", hint, series="E12")


def answer_10_4_largest_capacitor() -> Answer:
    resonant = 1e12 / ((2 * math.pi * 868.3e6) ** 2 * 0.5e-9)
    slips = {"That part is at its self-resonance. The search stops well before.": resonant}
    return Answer(resonant / 2, "pF", "Set the denominator of (10.2) to one half.", slips, 0.02)


@cache
def answer_10_5_resistor_for_no_tuner() -> Answer:
    job = FOB.replace(parts=Parts(), tuner={"mode": "none"}, boards=2000)
    ohms = next(r for r in (0.47, 1, 2.2) if choose_parts(job.replace(r_series=r)).reaches_yield)
    return Answer(ohms, "Ω", "Set the tuner's mode and r_series, and have all parts chosen again.")


def answer_10_6_least_power() -> Answer:
    spare = -18.8 - -21
    slips = {
        "Allow for the weak chip too.": 7.4 - spare,
        "A weak chip needs a higher setting, not a lower one.": 7.4 - spare - 1.5,
    }
    return Answer(7.4 - spare + 1.5, "dBm", "The e.r.p. follows the power, dB for dB.", slips)


def _error_of_l1(dip_mhz: float) -> Answer:
    ratio = 431.3 / dip_mhz
    slips = {"L1 goes with the square of the frequency's ratio.": 100 * (ratio - 1)}
    return Answer(100 * (ratio**2 - 1), "%", "Use (10.5).", slips, 0.05)


def answer_10_7_error_of_l1() -> Answer:
    return _error_of_l1(419)  # as copies of version 1.1 ask it


def answer_10_8_error_of_l1() -> Answer:
    return _error_of_l1(422)


def answer_11_1_doubled_loop() -> Answer:
    small, large = (rectangular_loop(k * 15e-3, k * 10e-3, 1e-3, F0).r_radiation for k in (1, 2))
    slips = {
        "That is the prediction of (11.1). Now try it: the current is not uniform.": 16.0,
        "The area grows by that factor, and radiation goes with its square.": 4.0,
        "Divide the large loop's value by the small one's.": float(small / large),
    }
    return Answer(large / small, "", "Compare the radiation resistance of both sizes.", slips, 0.02)


def answer_11_2_ring_inductance() -> Answer:
    def nanohenries(radius: float = 10e-3, wire: float = 0.25e-3, base: float = math.e) -> float:
        return 1e9 * MU_0 * radius * (math.log(8 * radius / wire, base) - 2)

    ring = circular_loop(20e-3, 1e-3, F0)
    at_f0 = 1e9 * float(ring.l1)
    slips = {
        "b is the ring's radius, not its diameter.": nanohenries(radius=20e-3),
        "The wire's radius is a quarter of the trace's width.": nanohenries(wire=1e-3),
        "The wire's radius is a quarter of the trace's width, not half.": nanohenries(wire=0.5e-3),
        "Take the natural logarithm.": nanohenries(base=10),
        "That is L1 at 433.92 MHz, as the library gives it. L0 is less.": at_f0,
    }
    return Answer(1e9 * ring.l_static, "nH", "Use (11.2), with μ0 = 1.257 nH per mm.", slips)


def answer_11_3_effective_radiated_power() -> Answer:
    def radiation(share: float) -> Radiation:
        return Radiation(code=0, total=float(dbm_to_watts(5)) * share)

    right = radiation(0.04 / 2)
    slips = {
        "That is the e.i.r.p. The e.r.p. is counted against a dipole.": watts_to_dbm(right.eirp),
        "That is the total. Now allow for the directivity.": watts_to_dbm(right.total),
        "The efficiency is a ratio of powers: take 10·log.": watts_to_dbm(radiation(0.02**2).erp),
    }
    hint = "Take the efficiency in dB, add the loop's directivity, and take off the dipole's."
    return Answer(watts_to_dbm(right.erp), "dBm", hint, slips, 0.005)


def answer_11_4_largest_square() -> Answer:
    f = 868.3e6
    side = CHECKED_PERIMETER * SPEED_OF_LIGHT / f / 4

    def per_cent(r_extra: float) -> float:
        return 100 * float(rectangular_loop(side, side, 1e-3, f, r_extra=r_extra).efficiency)

    slips = {"That is the bare loop. Add the housing's loss.": per_cent(0)}
    return Answer(per_cent(1), "%", "A side is a quarter of 0.2 λ, and λ = c/f.", slips, 0.03)


def answer_11_5_without_island() -> Answer:
    def fob(island: float | None, cell: str | None) -> SolvedLoop:
        board = Board(island=island, cell=cell)
        return solve_loop(Layout(30e-3, 22e-3, 1e-3, r_extra=1.0, board=board), F0)

    before, after, bare = fob(2e-3, "CR2032"), fob(None, "CR2032"), fob(None, None)
    slips = {
        "That is with the battery gone too. Leave it in.": bare.r_radiation / before.r_radiation,
        "Divide the new value by the old one.": before.r_radiation / after.r_radiation,
    }
    hint = "Read the radiation bar, set Ground to none, and read it again."
    return Answer(after.r_radiation / before.r_radiation, "", hint, slips, 0.03)


def answer_11_6_scatter_of_resonance() -> Answer:
    causes = 0.012, 0.009, 0.008

    def megahertz(scatter: float) -> float:
        return scatter / 2 * F0 / 1e6

    slips = {
        "The causes are independent: add their squares.": megahertz(sum(causes)),
        "The resonance moves by half as many per cent as L1.": megahertz(2 * math.hypot(*causes)),
    }
    hint = "Take the root sum square. The resonance goes as 1/√L1."
    return Answer(megahertz(math.hypot(*causes)), "MHz", hint, slips)


def answer_11_7_current_at_the_pin() -> Answer:
    lost = 100 * _OMEGA**2 * 60e-9 * 1.5e-12 / 2
    slips = {
        "That share leaves through the stray. The pin gets the rest.": lost,
        "Only half of the loop lies between the feed and the stray.": 100 - 2 * lost,
        F_FOR_OMEGA: 100 - lost / (2 * math.pi) ** 2,
    }
    return Answer(100 - lost, "%", "Use (11.6).", slips)


def answer_12_1_full_turn() -> Answer:
    period = 1e9 / F0
    slips = {
        "The wave runs through the cable twice, there and back.": period,
        "That is half a turn, which makes an open of a short.": period / 4,
        F_FOR_OMEGA: math.pi * period,
    }
    return Answer(period / 2, "ns", "Set the angle in (12.4) to 2π.", slips, 0.02)


def answer_12_2_hidden_resistance() -> Answer:
    def hidden(x: float) -> float:
        return CALIBRATION_ERROR * (R0**2 + x**2) / (2 * R0)

    x = _OMEGA * 100e-9
    slips = {
        F_FOR_OMEGA: hidden(x / (2 * math.pi)),
        "Mind the factor of 2 in (12.1).": 2 * hidden(x),
    }
    return Answer(hidden(x), "Ω", "Find X = ωL1, then solve (12.1) for R1.", slips, 0.04)


def answer_12_3_fixing_part() -> Answer:
    single = best_single_change(Design(F0, Loop(3.1, 64e-9), parts=_PARTS, boards=100))
    assert single is not None
    assert single.parts.c11 is not None
    slips = {
        "That suits the chapter's board. This loop is larger still.": 5.1,
        "That is the wrong way: a larger loop needs less capacitance.": 6.8,
    }
    hint = "The reactance of C11 must grow by about as much as the loop's has."
    return Answer(single.parts.c11 * 1e12, "pF", hint, slips, series="E24")


def answer_12_4_behind_an_adapter() -> Answer:
    def read(delay: float) -> float:
        return 1e9 * R0 * math.tan(math.atan(_OMEGA * 40e-9 / R0) + _OMEGA * delay) / _OMEGA

    slips = {
        "(12.2) already counts the way there and back.": read(60e-12),
        "That takes the line out. The VNA sees it added.": read(-30e-12),
    }
    return Answer(read(30e-12), "nH", "Find X = ωL1, and put it into (12.2) in radians.", slips)


def answer_12_5_second_board() -> Answer:
    l1, _ = l1_from_dip(440e6, Design(F0, Loop(3.44, 58.8e-9), parts=_PARTS), code=7)
    slips = {
        "L1 goes with the square of the frequency.": 61 * 423 / 440,
        "That is the wrong way: a higher dip means a smaller loop.": 61 * (440 / 423) ** 2,
    }
    return Answer(l1 * 1e9, "nH", "Find Δf/f, and use (12.5).", slips, 0.015)


def answer_12_6_unloaded_q() -> Answer:
    slips = {
        "That is for an undercoupled antenna.": 20 * (1 + 1 / 3),
        "Mind the 1 in (12.7).": 20 * 3,
    }
    return Answer(20 * (1 + 3), "", "Find β from the VSWR, then solve (12.7) for Q0.", slips)


def answer_14_2_limit_by_hand() -> Answer:
    limit, plain = (rule_limit("FCC 15.231(b)", 390e6, duty=duty) for duty in (0.5, 1))
    slips = {
        "That is the limit for a steady carrier. Add the credit for duty.": plain.eirp_dbm,
        "The rule averages the field, so the credit takes 20·log.": plain.eirp_dbm
        + limit.credit_db / 2,
        "The credit raises the limit.": plain.eirp_dbm - limit.credit_db,
        "That is the e.r.p. Give the e.i.r.p.": limit.eirp_dbm - DIPOLE_DB,
        "That is the field in dBµV/m. Turn it into dBm with (14.2).": limit.eirp_dbm + FIELD_DB,
    }
    return Answer(limit.eirp_dbm, "dBm", "Use (14.3), then (14.2), then (14.4).", slips)


def answer_14_3_range_by_hand() -> Answer:
    def metres(more_db: float = 0, height: float | None = HEIGHT) -> float:
        return reach(-12 - 5 + 114 - 20 + more_db, F0, height)

    slips = {
        "That is the range in free space. Over ground, use (14.7).": metres(height=None),
        "Keep the margin in hand: it lowers the loss that the path may have.": metres(20),
        "The receiver's antenna has a gain below zero, so it costs range.": metres(10),
        "The receiver's antenna is missing from the budget.": metres(5),
    }
    return Answer(metres(), "m", "Add up the budget, then solve (14.7) for d.", slips, 0.02)


def answer_14_4_duty_needed() -> Answer:
    layout = Layout(32e-3, 19e-3, 1e-3, r_extra=1.5)
    design = design_from_layout(layout, 315e6).replace(power=float(dbm_to_watts(6)), boards=10_000)
    periodic = choose_parts(design).design.replace(radio=Radio("FCC 15.231(e)"))
    carrier = assess_radio(periodic.replace(power=float(dbm_to_watts(0)))).carrier[0]
    margin, site = carrier.margin_db or 0.0, carrier.limit.site_db if carrier.limit else 0.0
    slips = {
        "The credit takes 20·log of the duty, not 10·log.": 100 * 10 ** (margin / 10),
        "Allow for the test site's ground plane too.": 100 * 10 ** ((margin + site) / 20),
    }
    hint = "Find the margin with no credit, and solve (14.4) for the duty."
    return Answer(100 * 10 ** (margin / 20), "%", hint, slips, 0.04)


def answer_16_1_shift_on_the_real_board() -> Answer:
    ratio, megahertz = 78 / 73, F0 / 1e6
    slips = {"The resonance goes with the root of L1's ratio.": megahertz * (ratio - 1)}
    return Answer(megahertz * (ratio**0.5 - 1), "MHz", "L·C·ω² stays 1.", slips, 0.025)


@cache
def answer_16_2_round_corners() -> Answer:
    board = Board(1.51e-3, 4.4, island=2e-3, cell="CR2032")
    sharp = Layout(26e-3, 30e-3, 1.5e-3, r_extra=1.0, board=board)
    ratio = solve_loop(replace(sharp, corner_radius=5e-3), F0).l1 / solve_loop(sharp, F0).l1
    return Answer(100 * (ratio - 1), "%", "Compare it with the sharp rectangle.", tolerance=0.04)


def answer_16_3_parallel_capacitor() -> Answer:
    y = 1 / (2 + 200j)
    left = math.sqrt(y.real / R0 - y.real**2)
    slips = {"That cancels all of B. Leave b for the series capacitors.": -y.imag / _OMEGA * 1e12}
    return Answer((-y.imag - left) / _OMEGA * 1e12, "pF", "Find 1/Z, then use (16.1).", slips)

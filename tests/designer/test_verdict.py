"""The status, the what-ifs, the blind detector and the plan for the first board."""

import csv
import math

import numpy as np
import pytest
from printed import number
from test_modes import CASES, FOB, ONE_WAY, picofarads

import sigmax_lib as sx
from sigmax_lib.cli.design import as_json, as_text
from sigmax_lib.designer.parts.catalogue import allowed_values
from sigmax_lib.designer.parts.remedies import RESISTORS
from sigmax_lib.designer.parts.trial import TrialBoards
from sigmax_lib.designer.text import kinds
from sigmax_lib.equations.chip import power_levels

FEW = FOB.replace(boards=4000)
MEASURED = FEW.replace(loop={"measured": True})


def test_a_pass_is_provisional_until_the_loop_is_measured():
    guessed, measured = sx.assess(FEW), sx.assess(MEASURED)
    assert (guessed.status, guessed.passed, measured.status) == ("provisional", True, "pass")
    assert kinds(guessed.caveats) == ["loop_not_measured", "costliest_unknown", "lowest_yield"]
    assert kinds(measured.caveats) == ["costliest_unknown", "lowest_yield"]
    yields, risk = [one.yield_ for one in measured.what_if], measured.caveats[-1]
    assert number(risk, ": ", " %") == pytest.approx(100 * min(yields), abs=0.05)
    assert number(risk, "missed in ") == sum(y < 0.95 for y in yields)
    assert measured.what_if.lowest_yield(min(yields)) == []
    assert "an L1 3 % higher" in guessed.caveats[1]
    assert measured.first_board is None
    assert sx.assess(MEASURED.replace(limits={"vswr": 1.2})).status == "fail"


@pytest.mark.parametrize(
    ("key", "value", "side"),
    [("vswr", 1.4938, 1), ("pin_v_peak", 1.3730, 1), ("min_erp", 1.511e-5, -1)],
)
def test_the_nominal_board_is_held_to_each_limit_itself(key, value, side):
    for factor, passed in (1 + 0.004 * side, True), (1 - 0.004 * side, False):
        result = sx.assess(
            MEASURED.replace(boards=200, limits={key: value * factor, "min_yield": 0})
        )
        (verdict,) = (one for one in result.verdicts if one.key == key)
        assert (verdict.passed, result.passed) == (passed, passed)
        assert result.blocking_limit == (None if passed else key)


def test_radiated_power_is_printed_in_whole_decibels():
    result = sx.assess(FEW)
    expected = 7.4 + result.production.loop_power_99 + 10 * math.log10(0.0061 / 1.5 * 1.5) - 2.15
    assert as_json(result)["erp_99_dbm"] == pytest.approx(expected, abs=0.005)
    assert f"about {expected:.0f} dBm e.r.p." in as_text(result)
    assert as_json(sx.assess(MEASURED.replace(loop={"r_radiation": None})))["erp_99_dbm"] is None


def test_a_gain_counts_what_the_stray_radiates():
    even = FEW.replace(**CASES["each end"])
    uneven, boards = even.replace(parts={"c7": 13e-12, "c11": 6.8e-12}), TrialBoards(even)
    now, then = sx.simulate_boards(even), sx.simulate_boards(uneven)
    gain = boards.trial(uneven).gain_db
    assert gain == pytest.approx(then.erp_99 - now.erp_99)
    assert gain != pytest.approx(then.loop_power_99 - now.loop_power_99, abs=0.02)


@pytest.mark.parametrize("r_radiation", [0.0061, None])
def test_each_what_if_is_a_run_of_that_case(r_radiation):
    cases = sx.what_ifs(FEW.replace(loop={"r_radiation": r_radiation}))
    now = sx.simulate_boards(FEW)
    changes = {
        "a source of 25 ohm": {"z_source": 25},
        "a source of 200 ohm": {"z_source": 200},
        "a source of 30 - j40 ohm": {"z_source": 30 - 40j},
        "a source of 30 + j40 ohm": {"z_source": 30 + 40j},
        "detector steps of 63 mV, keeping the lowest code": {"tuner": {"detector_step": 0.063}},
        "detector steps of 63 mV, keeping the highest code": {
            "tuner": {"detector_step": 0.063, "ties": "highest"}
        },
        "a power 1.5 dB higher": {"power": float(sx.dbm_to_watts(8.9))},
        "a power 1.5 dB lower": {"power": float(sx.dbm_to_watts(5.9))},
        "a bank with 5 ohm in series": {"parasitics": {"r_tuner": 5}},
        "an L1 3 % higher": {"loop": {"l1": 39.7e-9 * 1.03}},
        "an L1 3 % lower": {"loop": {"l1": 39.7e-9 * 0.97}},
    }
    assert sorted(one.case for one in cases) == sorted(changes)
    for one in cases:
        design = FEW.replace(**changes[one.case])
        run, louder = sx.simulate_boards(design), 10 * math.log10(design.power / FEW.power)
        assert (one.yield_, one.loop_power_99) == pytest.approx(
            (run.yield_, run.loop_power_99 + louder)
        )
        assert one.gain_db == pytest.approx(one.loop_power_99 - now.loop_power_99)
    assert [one.gain_db for one in cases] == sorted(one.gain_db for one in cases)
    lost_to = {one.case: one.blocking_limit for one in cases}
    assert lost_to["a source of 25 ohm"] == "vswr"
    assert lost_to["a power 1.5 dB higher"] == "pin_v_peak"
    assert lost_to["a source of 200 ohm"] is None


@pytest.mark.parametrize(
    ("changes", "unknown", "left"),
    [
        ({"z_source": 50}, "source", 0),
        ({"tuner": {"detector_step": 0}}, "detector", 0),
        ({"tuner": {"detector_step": 0.04}}, "detector", 1),
        ({"tuner": {"detector_step": 0.04, "ties": "lowest"}}, "detector", 0),
        ({"tuner": {"ties": "highest"}}, "detector", 1),
        ({"tuner": {"mode": "fixed"}}, "detector", 0),
        ({"parasitics": {"r_tuner": 1.7}}, "bank", 0),
        ({"loop": {"measured": True}}, "l1", 0),
    ],
)
def test_what_a_design_settles_is_no_what_if(changes, unknown, left):
    cases = sx.what_ifs(FEW.replace(boards=100, **changes))
    assert [one.unknown for one in cases].count(unknown) == left


def test_a_blind_detector_fails_the_design_and_the_ways_out_are_named():
    quiet = MEASURED.replace(power=float(sx.dbm_to_watts(-8)))
    result = sx.assess(quiet)
    assert (result.status, result.production.tuned.outside_detector) == ("fail", 1)
    assert result.verdicts[0].value == pytest.approx(result.table.vswr.max())
    found = {one.kind: one for one in result.warnings}
    assert "is under the detector's range" in found["detector_blind"]
    assert not {"fixed_code_serves", "detector_blind"} & set(kinds(sx.assess(MEASURED).warnings))
    better = found["fixed_code_is_better"]
    held = quiet.replace(tuner={"mode": "fixed", "code": int(number(better, "code = "))})
    assert (
        70
        < number(better, "is then ")
        == pytest.approx(100 * sx.simulate_boards(held).yield_, abs=0.06)
    )
    working = sx.simulate_boards(quiet.replace(parts=result.working_tuner.parts))
    assert working.tuned.outside_detector < 0.05
    assert working.yield_ == result.working_tuner.yield_ > 0.5


def test_the_search_takes_no_part_near_its_self_resonance():
    design = sx.Design(915e6, sx.Loop(2.5, 19.2e-9), tuner=sx.Tuner("none"), boards=500)
    largest = 0.5 / ((2 * math.pi * 915e6) ** 2 * 0.3e-9)
    values = allowed_values(design.replace(stock="0.1 pF"), "c40")
    assert values.max() == pytest.approx(largest, abs=1e-13)
    choice = sx.choose_parts(design)
    assert all(max(vars(one.parts).values()) <= largest for one in (choice, *choice.runners_up))
    with pytest.raises(ValueError, match="every value is near its self-resonance"):
        sx.choose_parts(design.replace(stock=(68e-12, 91e-12)))


@pytest.mark.parametrize(
    "limits", [{"vswr": 1.1}, {"pin_v_peak": 0.2}, {"pin_v_peak": 0.6, "vswr": 1.2}]
)
def test_with_no_yield_asked_for_the_nominal_board_still_meets_its_limits(limits):
    result = sx.assess(
        MEASURED.replace(parts=sx.Parts(), boards=500, limits=limits | {"min_yield": 0})
    )
    assert result.passed
    assert all(one.yield_ > 0.05 for one in result.runners_up)


def test_a_runner_up_is_a_real_choice():
    design = FEW.replace(parts=sx.Parts(c31=33e-12, c7=6.2e-12, c40=15e-12), stock="E12")
    choice = sx.choose_parts(design.replace(limits={"vswr": 2.6}))
    assert choice.parts.c11 == 15e-12
    assert choice.runners_up == ()


def test_more_power_is_a_remedy_for_too_little_radiation():
    result = sx.assess(MEASURED.replace(limits={"min_erp": 1.6e-5, "pin_v_peak": 3}))
    (louder,) = (one for one in result.remedies if one.change.kind == "other_power")
    assert (result.blocking_limit, louder.yield_ >= 0.95) == ("min_erp", True)
    code, levels = int(number(louder.change, "FEPAC code ")), power_levels(sx.F0)
    assert louder.design.power == sx.dbm_to_watts(levels[code])
    less = louder.design.replace(power=float(sx.dbm_to_watts(levels[code - 1])))
    assert sx.simulate_boards(less).yield_ < 0.95


def test_an_erp_out_of_reach_gets_the_highest_that_is_not():
    result = sx.assess(MEASURED.replace(parts=sx.Parts(), boards=500, limits={"min_erp": 1e-3}))
    (lower,) = (one.design for one in result.remedies if one.change.kind == "less_erp")
    assert sx.assess(lower).passed
    higher = lower.replace(limits={"min_erp": lower.limits.min_erp * 10**0.01})
    assert sx.simulate_boards(higher).yield_ < 0.95


def test_the_resistor_is_no_larger_than_the_yield_needs():
    design = sx.Design(sx.F0, sx.Loop(0.36, 45e-9), tuner=sx.Tuner("none"), boards=500)
    (ohms,) = (one.design.r_series for one in sx.assess(design).remedies if one.design.r_series)
    smaller = RESISTORS[RESISTORS.index(ohms) - 1]
    reached = [sx.choose_parts(design.replace(r_series=r)).reaches_yield for r in (smaller, ohms)]
    assert reached == [False, True]


def test_a_tuner_at_its_stop_is_a_warning_only_if_the_yield_is_missed():
    parts = picofarads(11, 3, 4.7, 20)
    design = sx.Design(915e6, sx.Loop(2.5, 19.2e-9), parts=parts, boards=500)
    result = sx.assess(design)
    assert (result.passed, result.production.at_stops, result.warnings) == (True, (1, 0), ())
    warnings = sx.assess(design.replace(limits={"vswr": 1.4})).warnings
    (warning,) = (one for one in warnings if one.kind == "tuner_at_stop")
    assert "code 0 on 100.0 % of boards, so it cannot correct a higher L1" in warning


def test_the_job_names_what_the_verdict_rests_on():
    tuner = sx.Tuner("once", bank=(1e-12, 12e-12), codes=64, detector_step=0.063)
    rows = dict(MEASURED.replace(tuner=tuner).summary().rows)
    assert rows["Tuner"] == "once, 64 codes from 1 pF to 12 pF, steps of 63 mV"
    assert rows.keys() - dict(FEW.summary().rows).keys() == {"R1 and L1"}


def test_a_refusal_does_not_blame_an_r1_that_the_file_does_not_give():
    design = sx.design_from_layout(sx.Layout(20e-3, 10e-3, r_extra=60), sx.F0)
    with pytest.raises(ValueError, match="calculated from the shape"):
        sx.choose_parts(design)


def test_tuning_again_is_a_remedy_for_tuning_once():
    result = sx.assess(MEASURED.replace(tuner={"mode": "once"}))
    (again,) = (one for one in result.remedies if one.design.tuner.mode == "each transmission")
    assert again.yield_ > 0.97
    held = sx.assess(MEASURED.replace(tuner={"mode": "fixed", "code": 0}, boards=500))
    (freed,) = (one for one in held.remedies if one.design.tuner.tunes)
    assert ["delete any code" in one.change for one in (again, freed)] == [False, True]
    assert again.gain_db == pytest.approx(0.85, abs=0.15)


def test_a_hand_that_pulls_one_way_changes_the_best_parts():
    design = FEW.replace(parts=sx.Parts(), tolerances={"detuning": ONE_WAY})
    choice = sx.choose_parts(design)
    assert (
        choice.production.yield_
        > 0.95
        > 0.7
        > sx.simulate_boards(design.replace(parts=FOB.parts)).yield_
    )
    assert {one.name: one.tolerance for one in sx.sensitivities(choice.design)}[
        "detuning"
    ] == "0 to 3 %"


@pytest.mark.parametrize(
    "changes", [{}, {"tuner": {"mode": "fixed", "code": 2}, "limits": {"min_yield": 0.7}}]
)
def test_the_first_boards_parts_put_each_error_right(changes):
    design = FOB.replace(boards=20_000, **changes)
    plan, f = sx.plan_first_board(design), np.linspace(380e6, 490e6, 110_001)
    assert [round(100 * one.l1_error) for one in plan.corrections] == [
        *range(-15, 0, 3),
        *range(3, 16, 3),
    ]
    for one in plan.corrections:
        real = design.replace(loop={"l1": 39.7e-9 * (1 + one.l1_error)})
        s11 = sx.reflection(sx.impedance(real.circuit(one.code), f))
        assert one.code == design.tuner.start_code == number(plan.instructions, "on code ")
        assert one.resonance == pytest.approx(f[np.abs(s11).argmin()], abs=2e3)
        yields = [
            sx.simulate_boards(real.replace(parts=p)).yield_ for p in (design.parts, one.parts)
        ]
        assert yields[0] < 0.5
        assert yields[1] > design.limits.min_yield - 0.01
        assert set(vars(one.parts).values()) <= plan.to_order().keys()
    changed = [
        sum(vars(one.parts)[n] != c for n, c in vars(FOB.parts).items()) for one in plan.corrections
    ]
    dips = [float(row[0].removesuffix(" MHz")) for row in plan.summary().rows]
    assert (dips, plan.summary().rows[5][2]) == (sorted(dips, reverse=True), "none")
    assert changed.count(1) >= 4
    assert max(changed) <= 3
    assert 7 * number(plan.instructions, " ", " % of L1") == pytest.approx(2, abs=0.3)


def test_the_bench_list_stands_beside_the_parts_list():
    design = FEW.replace(title="=Schlüssel", r_series=1.0, parts=picofarads(27, 6.2, 18, 15))
    plan = sx.plan_first_board(design)
    files = sx.handover_files(design, 0, plan)
    rows = list(csv.DictReader(files["bench_parts.csv"].lstrip("\ufeff").splitlines()))
    assert [float(row["farads"]) for row in rows] == list(plan.to_order())
    assert rows[0]["design"] == "'=Schlüssel"
    assert "R_series,1 ohm" in files["parts.csv"]
    assert files["circuit.s1p"].isascii()


def test_the_gain_from_temperature_is_that_of_half_its_range():
    warm = FEW.replace(tolerances={"temperature": 150, "l1_drift": 1e-4})
    half = sx.simulate_boards(warm.replace(tolerances={"temperature": 75}))
    (gain,) = (one.yield_gain for one in sx.sensitivities(warm) if one.name == "temperature")
    assert gain == pytest.approx(half.yield_ - sx.simulate_boards(warm).yield_)
    assert gain > 0.02


def test_no_resistor_is_offered_where_the_match_is_good_enough():
    result = sx.assess(MEASURED.replace(limits={"pin_v_peak": 1.3}))
    assert result.blocking_limit == "pin_v_peak"
    assert "series_resistor" not in kinds(one.change for one in result.remedies)
    assert "other_power" in kinds(one.change for one in result.remedies)


def test_erp_is_that_of_a_half_wave_dipole():
    out = sx.radiated_power(FEW)
    assert 10 * np.log10([out.eirp / out.total, out.eirp / out.erp]) == pytest.approx(
        [1.76, 2.15], abs=0.005
    )


def test_too_much_radiation_resistance_is_named_among_many():
    with pytest.raises(ValueError, match="r_radiation = 5 ohm is impossible"):
        sx.power_budget(sx.REFERENCE, sx.F0, 5e-3, [1, 5])

"""From a board's sweep or dip to the next part and the adopted design, for every kind of design."""

import re

import numpy as np
import pytest
from simulated_sweeps import (
    BOARD,
    DATA,
    board_sweep,
    gamma,
    measured,
    stated,
    touchstone,
    with_parts,
)
from spice_solver import solve

import sigmax_lib as sx
from sigmax_lib.designer.measure.board import held_code, l1_from_dip
from sigmax_lib.designer.text import kinds

SMALL = BOARD.replace(boards=300, stock="E12", power=3e-3)
STRAY = {"c_stray": 1e-12, "r_stray": 3.0, "r_radiation": 0.02}
# Each with the code that it is measured on, where that has to be given.
DESIGNS = {
    "once, by current": (SMALL.replace(tuner={"mode": "once", "seeks": "current"}), 3),
    "fixed": (SMALL.replace(tuner={"mode": "fixed", "code": 12}), None),
    "fixed, code open": (SMALL.replace(tuner={"mode": "fixed"}), 5),
    "no tuner": (with_parts(SMALL, c40=22).replace(tuner={"mode": "none"}), None),
    "another bank": (SMALL.replace(tuner={"bank": (1.88e-12, 14e-12), "codes": 32}), 20),
    "source, channels, resistor": (
        SMALL.replace(z_source=30 - 40j, channels=(432e6, 436e6), r_series=2.2),
        7,
    ),
    "each end": (with_parts(SMALL, c7=4.7, c11=6.8).replace(loop=STRAY), 7),
    "pin end": (SMALL.replace(loop=STRAY | {"capacitors": "pin end", "l1": 55e-9}), 7),
}


def really(design):
    return design.replace(loop={"r1": 2.6, "l1": 1.07 * design.loop.l1})


def sweep_of(ngspice, design, code, **span):
    f, s11 = board_sweep(
        ngspice,
        really(design),
        design.tuner.start_code if code is None else code,
        370e6,
        470e6,
        **span,
    )
    return f, s11


@pytest.mark.parametrize("name", DESIGNS)
def test_the_fit_and_the_advice_agree_with_ngspice(ngspice, name):
    design, code = DESIGNS[name]
    real, (f, s11) = really(design), sweep_of(ngspice, design, code)
    found = sx.examine_sweep(f, measured(f, s11, delay=0.7e-9), design, code, name="first.s1p")
    assert found.trusted
    assert found.fit.r1 == pytest.approx(2.6, rel=0.01)
    assert found.fit.l1 == pytest.approx(real.loop.l1, rel=2e-4, abs=0)

    adopted, single = found.adopted("single"), found.advice.single
    assert adopted.loop == design.loop.replace(r1=found.fit.r1, l1=found.fit.l1, measured=True)
    assert adopted.loop == found.fit.loop
    assert sx.parse_design(sx.design_text(adopted)) == adopted
    source, circuit = complex(design.source_ohms), adopted.circuit(single.code or 0)
    runs = [solve(ngspice, circuit, one, source=source) for one in design.frequencies]
    rho, amperes = max(abs(gamma(run[1][0])) for run in runs), min(abs(run[3][0]) for run in runs)
    watts = (amperes * abs(source + 50)) ** 2 / 50 * adopted.loop.r1  # for each watt into 50 ohm
    assert single.vswr == pytest.approx((1 + rho) / (1 - rho))
    assert single.loop_power == pytest.approx(10 * np.log10(watts), abs=1e-6)
    assert single.loop_power > found.advice.now.loop_power + 1
    if design.tuner.mode == "fixed":
        assert adopted.tuner.code == single.code
    elif design.tuner.present:
        assert single.code == sx.design_codes(adopted).chosen_code
    said = f"{found} {found.advice!r} {adopted.loop.origin}"
    assert bool(re.search("code|tuner", said, re.I)) == design.tuner.present


@pytest.mark.parametrize("name", ["fixed", "no tuner", "another bank", "each end", "pin end"])
def test_the_dip_that_ngspice_shows_gives_l1(ngspice, name):
    design, code = DESIGNS[name]
    f, s11 = sweep_of(ngspice, design, code, points=5001)
    design = design.replace(loop={"r1": 2.6, "measured": True})
    found = sx.examine_dip(f[np.abs(s11).argmin()], design, code)
    assert found.dip.l1_error == pytest.approx(0.07, abs=1e-4)
    assert found.adopted("as built") == design.replace(loop={"l1": found.dip.l1, "measured": False})
    assert not found.trusted
    assert "dip at" in found.adopted().loop.origin


def test_a_code_that_is_given_overrules_a_fixed_one():
    assert held_code(DESIGNS["fixed"][0], 0) == 0


@pytest.mark.parametrize("capacitors", ["each end", "pin end"])
def test_a_large_stray_is_fitted_from_a_loop_that_is_far_off(ngspice, capacitors):
    true = SMALL.replace(loop={"l1": 48e-9, "c_stray": 2.5e-12, "capacitors": capacitors})
    f, s11 = board_sweep(ngspice, true, 7, 340e6, 520e6, 2001)
    believed = true.replace(loop={"l1": 110e-9})
    fit = sx.fit_board(f, s11, believed, 7)
    assert (fit.l1, fit.warnings) == (pytest.approx(48e-9, 1e-5, 0), ())
    assert l1_from_dip(f[np.abs(s11).argmin()], believed, 7)[0] == pytest.approx(48e-9, 5e-4, 0)


def test_a_dip_of_the_first_boards_plan_gives_its_row():
    design = SMALL.replace(stock="E24")
    for row in sx.plan_first_board(design).corrections[::3]:
        found = sx.examine_dip(row.resonance, design, row.code)
        assert found.dip.l1_error == pytest.approx(row.l1_error, abs=2e-5)
        assert found.adopted("fewest").parts == row.parts


def test_the_fewest_changes_take_only_what_was_ordered_though_r1_is_off_too(ngspice):
    design = SMALL.replace(stock="E24")
    ordered = set(sx.plan_first_board(design).to_order())
    f, s11 = board_sweep(ngspice, design.replace(loop={"r1": 1.5, "l1": 61.7e-9}), 7, 370e6, 470e6)
    first, later = (
        sx.examine_sweep(f, s11, design.replace(loop={"measured": measured}), 7).advice
        for measured in (False, True)
    )
    assert first.fewest.meets_limits
    assert set(vars(first.fewest.parts).values()) <= ordered
    assert not set(vars(later.fewest.parts).values()) <= ordered
    assert ("values ordered" in str(first), "values ordered" in str(later)) == (True, False)


def test_a_dip_is_as_uncertain_from_the_parts_as_a_sweep(ngspice):
    f, s11 = board_sweep(ngspice)
    dip = sx.examine_dip(f[np.abs(s11).argmin()], SMALL, 7).dip
    assert dip.l1_sigma_parts == pytest.approx(
        sx.fit_board(f, s11, SMALL, 7).l1_sigma_parts, 0.05, 0
    )


@pytest.mark.parametrize(
    ("dip", "design", "code", "message"),
    [
        (868e6, SMALL, 7, "too far from 433.92 MHz"),
        (330e6, SMALL, 7, "too far from 433.92 MHz"),
        (428e6, SMALL, None, "0 to 15: it is 7"),
        (428e6, DESIGNS["another bank"][0], None, r"0 to 31\.$"),
        (428e6, DESIGNS["no tuner"][0], 0, "has no tuner"),
        (428e6, SMALL.replace(parts={"c40": None}), 7, "c40 not given"),
        (428e6, SMALL.replace(loop={"r1": 5000}), 7, "No loop puts a dip"),
    ],
)
def test_a_dip_that_cannot_be_used(dip, design, code, message):
    with pytest.raises(ValueError, match=message):
        sx.examine_dip(dip, design, code)


def test_with_no_tuner_no_code_is_asked_for(ngspice, tmp_path):
    design = DESIGNS["no tuner"][0]
    f, s11 = board_sweep(ngspice, design, 0)
    wrong = sx.examine_sweep(f, measured(f, s11), with_parts(design, c31=22))
    open_loop = sx.examine_sweep(f, measured(f, gamma(0.1 + 1 / (2j * np.pi * f * 27e-12))), design)
    bare = sx.examine_sweep(f, gamma(3 + 2j * np.pi * f * 60e-9), design)
    assert kinds([*wrong.warnings, *open_loop.warnings]) == ["misfit", "misses_resonance"]
    assert (bare.fit.setup, bare.adopted().loop.measured) == ("bare", False)
    assert "code" not in f"{wrong} {open_loop} {bare}"

    (tmp_path / "a.s1p").write_text(touchstone(f, s11))
    text = 'frequency = "433.92 MHz"\ntuner.mode = "none"\n[loop]\nsweep = "a.s1p"\n'
    with pytest.raises(ValueError, match=r"board, add loop.c31, loop.c7, loop.c11, loop.c40"):
        sx.parse_design(text, folder=tmp_path)
    text += 'c31 = "27p"\nc7 = "5p6"\nc11 = "5p6"\nc40 = "22p"'
    loop = sx.parse_design(text, folder=tmp_path).loop
    assert (loop.l1, loop.measured) == (pytest.approx(58.8e-9, 1e-4, 0), True)


def test_a_fit_that_is_not_trusted_is_adopted_with_its_warning_until_the_next(ngspice):
    f, s11 = board_sweep(ngspice)
    design = with_parts(SMALL, c31=30).replace(warnings=("part.s2p: the ESR is noisy",))
    first = sx.examine_sweep(f, measured(f, s11), design, 7, name="a.s1p").adopted("as built")
    assert (first.loop.measured, kinds(first.warnings)) == (False, ["remark", "misfit"])
    again = with_parts(sx.parse_design(sx.design_text(first)), c31=27)
    second = sx.examine_sweep(f, measured(f, s11), again, 7, name="b.s1p").adopted()
    assert (second.loop.measured, second.warnings) == (True, design.warnings)


def test_a_bare_loop_keeps_the_designs_board_and_radio_and_an_r1_that_it_cannot_show():
    design = sx.read_design(DATA / "keyfob_434_on_board.toml").replace(boards=300, stock="E12")
    f = np.linspace(400e6, 470e6, 101)
    found = sx.examine_sweep(f, gamma(0.2 + 2j * np.pi * f * 70e-9), design)
    adopted = found.adopted()
    assert adopted.loop == design.loop.replace(l1=found.fit.l1)
    assert (adopted.layout, adopted.radio) == (design.layout, design.radio)
    assert sx.parse_design(sx.design_text(adopted)) == adopted


def test_a_bare_loop_with_one_end_on_ground_is_told_its_l1_without_the_stray():
    f = np.linspace(400e6, 470e6, 101)
    half = 2 + 1j * np.pi * f * 58.8e-9
    grounded = half + 1 / (1 / half + 2j * np.pi * f * STRAY["c_stray"])
    found = sx.examine_sweep(f, gamma(grounded), SMALL.replace(loop=STRAY), delay=0)
    (stray,) = (note for note in found.notes if note.kind == "stray_kept")
    assert stated(stray, "H")[0] == pytest.approx(58.8e-9, 1e-3, 0)


def test_what_gives_no_loop_cannot_be_adopted():
    f = np.linspace(400e6, 470e6, 101)
    with pytest.raises(ValueError, match=r"Q of 2\.5 is no small loop"):
        sx.examine_sweep(f, gamma(109 + 2j * np.pi * f * 101e-9), SMALL).adopted()
    with pytest.raises(ValueError, match="Give the design"):
        sx.examine_sweep(f, gamma(3 + 2j * np.pi * f * 60e-9)).adopted()


@pytest.mark.parametrize(("duty", "over"), [(1.0, True), (0.1, False)])
def test_the_advice_has_the_radios_warnings_and_names_a_broken_rule(duty, over):
    radio = sx.Radio("FCC 15.231(b)", duty=duty)
    design = sx.read_design(DATA / "bench_board.toml")
    design = design.replace(boards=300, loop={"r_radiation": 0.03}, radio=radio)
    sweep = sx.read_sweep(DATA / "board_simulated.s1p")
    for found in (
        sx.examine_dip(423e6, design, code=7),
        sx.examine_sweep(sweep.f, sweep.s, design, code=7),
        sx.examine_file(DATA / "board_simulated.s1p", design, code=7),
    ):
        result, said = sx.assess(found.adopted()), kinds(found.answer)
        assert result.radio.warnings
        assert set(kinds(result.warnings)) <= set(said)
        assert ("over_the_rule" in said, result.radio.passed) == (over, not over)


def test_a_design_file_opens_with_a_sweep_that_a_fit_refuses_and_says_so(tmp_path):
    f = np.linspace(400e6, 470e6, 101)
    (tmp_path / "a.s1p").write_text(touchstone(f, gamma(25 + 2j * np.pi * f * 60e-9)))
    text = 'frequency = "433.92 MHz"\n[loop]\nsweep = "a.s1p"'
    design = sx.parse_design(text, folder=tmp_path).replace(boards=300, stock="E12")
    assert kinds(design.warnings) == ["no_small_loop", "too_lossy"]
    assert sx.examine_file(tmp_path / "a.s1p", SMALL).advice is None
    assert sx.parse_design(sx.design_text(design)).warnings == design.warnings


@pytest.mark.parametrize("load", [116 + 41j, 20 - 15j])
def test_a_board_for_another_load_is_swept_on_50_ohm_and_matched_to_its_load(ngspice, load):
    design = sx.choose_parts(SMALL.replace(z_load=load, parts=sx.Parts(), stock="E24")).design
    real = design.replace(loop={"l1": 62e-9})
    f, s11 = board_sweep(ngspice, real, 7, 340e6, 520e6, 3001)
    for found in (
        sx.examine_sweep(f, s11, design, 7),
        sx.examine_dip(f[abs(s11).argmin()], design, 7),
    ):
        assert found.design.loop.l1 == pytest.approx(62e-9, 3e-4, 0)
        chosen = found.recommended()
        z = solve(ngspice, real.replace(parts=chosen.parts).circuit(chosen.code), sx.F0)[1][0]
        rho = abs((z - load) / (z + np.conj(load)))
        assert chosen.vswr == pytest.approx((1 + rho) / (1 - rho), rel=0.02)
        assert chosen.vswr < 2

"""Each way in which a sweep can mislead gets its own warning."""

import json
import warnings

import numpy as np
import pytest
from simulated_sweeps import (
    BOARD,
    DATA,
    board_sweep,
    gamma,
    measured,
    printed_loop,
    stated,
    with_parts,
)

import sigmax_lib as sx
from sigmax_lib.cli.fit import as_json
from sigmax_lib.cli.options import json_text
from sigmax_lib.designer.parts.first_board import dip_frequency
from sigmax_lib.designer.text import kinds

F = np.linspace(384e6, 484e6, 201)
LOOP = 3.44 + 2j * np.pi * F * 58.8e-9


def the_warning(findings):
    (warning,) = findings.warnings
    assert warning in " ".join(str(findings).split())
    return warning


@pytest.fixture(scope="module")
def good(ngspice):
    f, s11 = board_sweep(ngspice)
    return measured(f, s11, delay=4e-10)


@pytest.mark.parametrize(
    "wrong",
    [{"c31": 22}, {"c31": 30}, {"c31": 24}, {"c7": 10}],
    ids=str,
)
def test_a_wrong_part(ngspice, wrong):
    f, s11 = board_sweep(ngspice, with_parts(BOARD, **wrong), start=360e6, stop=500e6)
    (warning,) = sx.fit_board(f, measured(f, s11, delay=4e-10), BOARD, 7).warnings
    assert warning.kind == "misfit"
    assert "a wrong part is likely" in warning


@pytest.mark.parametrize("wrong", [{"c11": 4.7}, {"c11": 6.8}, {"c40": 33}], ids=str)
def test_a_wrong_part_that_looks_just_like_another_esl_is_named_as_possible(ngspice, wrong):
    f, s11 = board_sweep(ngspice, with_parts(BOARD, **wrong), start=360e6, stop=500e6)
    fit = sx.fit_board(f, s11, BOARD, 7)
    assert fit.residual < 5e-4  # no VNA could tell the two apart
    assert "C7, C11 or C40" in fit.notes[kinds(fit.notes).index("other_esl")]


AT_868 = with_parts(BOARD, c31=12, c7=4.7, c11=4.7, c40=10).replace(
    frequency=868.3e6, loop=sx.Loop(2.5, 17.5e-9)
)


@pytest.mark.parametrize("esl", [0.2e-9, 0.5e-9, 0.7e-9])
@pytest.mark.parametrize("design", [BOARD, AT_868], ids=["434", "868"])
def test_a_correct_board_is_trusted_with_any_usual_esl(ngspice, design, esl):
    real, f0 = design.replace(parasitics={"esl": esl}), design.frequency
    f, s11 = board_sweep(ngspice, real, 7, 0.88 * f0, 1.12 * f0)
    fit = sx.fit_board(f, measured(f, s11, delay=1e-9), design, 7)
    assert fit.trusted
    assert (fit.esl or esl) == pytest.approx(esl, abs=0.02e-9)
    assert fit.r1 == pytest.approx(design.loop.r1, rel=0.06)
    # With the design's own ESL, `.loop` must still put the dip where it was measured.
    dip = dip_frequency(design.replace(loop=fit.loop), 7)
    assert dip == pytest.approx(dip_frequency(real, 7), rel=1e-3)


def test_the_adopted_design_has_the_esl_that_was_found(ngspice):
    f, s11 = board_sweep(ngspice, BOARD.replace(parasitics={"esl": 0.6e-9}))
    adopted = sx.examine_sweep(f, s11, BOARD.replace(boards=300, stock="E12"), 7).adopted(
        "as built"
    )
    assert sx.reflection(sx.impedance(adopted.circuit(7), f)) == pytest.approx(s11, abs=0.003)


@pytest.mark.parametrize(
    "bad", [[0], [40], [93], [200], [20, 92, 150], [60, 61, 62], range(100, 135)], ids=str
)
@pytest.mark.parametrize("on_board", [True, False])
def test_bad_points_are_named_and_left_out(good, bad, on_board):
    s11 = good.copy() if on_board else measured(F, gamma(LOOP))
    s11[bad] += 0.15 * np.exp(2j * np.pi * np.random.default_rng(1).random(len(bad)))
    fit = sx.fit_board(F, s11, BOARD, 7) if on_board else sx.fit_loop(F, s11, BOARD.frequency)
    assert (fit.trusted, fit.l1) == (True, pytest.approx(58.8e-9, 1e-3, 0))
    left_out = np.setdiff1d(F, fit.trace.f)
    assert set(F[bad]) <= set(left_out)
    assert left_out.size <= len(bad) + 2
    assert fit.notes[0].kind == "points_left_out"
    assert stated(fit.notes[0], "Hz")[0] == pytest.approx(left_out[0])
    assert len(sx.examine_sweep(F, s11).resonances) == on_board


@pytest.mark.parametrize("steps_wide", [0.7, 1, 2, 4, 8])
@pytest.mark.parametrize("delay", [0, 30e-9])
def test_a_sharp_resonance_is_no_bad_point(steps_wide, delay):
    s11 = -1 + 1.2 / (1 + 2j * (F - 431.1e6) / (steps_wide * 0.5e6))
    assert sx.examine_sweep(F, measured(F, s11, delay=delay)).trace.f.size == F.size


def test_a_sweep_that_is_mostly_bad_is_not_cleaned(good):
    s11 = np.r_[measured(F[:90], good[:90], noise=0.1), good[90:]]
    found = sx.examine_sweep(F, s11, BOARD.replace(boards=300), 7)
    assert (found.trusted, found.trace.f.size) == (False, F.size)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda s: s + 0.04 * np.exp(-2j * np.pi * F * 20e-9), "residual is far above the noise"),
        (lambda s: s * 1.08, "8 % more than this board can"),
    ],
)
def test_a_bad_calibration_on_a_board(good, spoil, words):
    (warning,) = sx.fit_board(F, spoil(good), BOARD, 7).warnings
    assert words in warning
    assert "alibrate again" in warning


def test_a_bad_calibration_on_a_bare_loop():
    rippled = measured(F, gamma(LOOP) + 0.02 * np.exp(-2j * np.pi * F * 40e-9))
    fit = sx.fit_loop(F, rippled)
    assert "residual is far above the noise" in fit.warnings[0]
    assert fit.r1_sigma > 10 * sx.fit_loop(F, measured(F, gamma(LOOP))).r1_sigma
    fit = sx.fit_loop(F, measured(F, 1.05 * gamma(LOOP)))
    assert fit.r1 == 0
    assert "R comes out negative" in fit.warnings[0]


@pytest.mark.parametrize("flip", [np.negative, np.conj])
@pytest.mark.parametrize("rows", [slice(30, 50), slice(60, 130), slice(170, None)])
@pytest.mark.parametrize("on_board", [True, False])
def test_a_block_of_flipped_rows(good, flip, rows, on_board):
    s11 = good.copy() if on_board else measured(F, gamma(LOOP))
    s11[rows] = flip(s11[rows])
    findings = sx.examine_sweep(F, s11, *((BOARD, 7) if on_board else ()))
    assert the_warning(findings).kind == "flipped_rows"
    assert sx.si(F[rows][0], "Hz", 5) in findings.warnings[0]
    assert findings.advice is None


@pytest.mark.parametrize(("l1", "side"), [(68e-9, "below"), (51e-9, "above")])
def test_a_sweep_that_misses_the_resonance(ngspice, l1, side):
    f, s11 = board_sweep(ngspice, BOARD.replace(loop=sx.Loop(3.44, l1)), 7, 415e6, 450e6)
    warning = the_warning(sx.examine_sweep(f, measured(f, s11, delay=4e-10), BOARD, 7))
    assert "misses the resonance" in warning
    assert f"resonate {side}" in warning


@pytest.mark.parametrize("z", [LOOP, 1 / (2j * np.pi * F * 27e-12)], ids=["bare", "open loop"])
def test_a_board_with_no_resonance_at_all_gives_no_loop(z):
    findings = sx.examine_sweep(F, measured(F, gamma(z)), BOARD, 7)
    assert "misses the resonance" in the_warning(findings)
    assert findings.fit is None


def test_a_sweep_that_misses_the_design_frequency(ngspice):
    f, s11 = board_sweep(ngspice, BOARD.replace(loop=sx.Loop(3.44, 66e-9)), 7, 390e6, 425e6)
    findings = sx.examine_sweep(f, measured(f, s11), BOARD, 7)
    assert "misses the design frequency" in the_warning(findings)
    assert kinds(findings.answer)[0] == "only_a_hint"
    (warning,) = sx.fit_loop(F, measured(F, gamma(LOOP)), 868.3e6).warnings[:1]
    assert "misses the design frequency" in warning


@pytest.mark.parametrize("quarter_wave", [300e6, 434e6, 900e6])
def test_a_monopole(quarter_wave):
    f = np.linspace(200e6, 600e6, 201)
    x = f / quarter_wave
    s11 = measured(f, gamma(36 * x**2 + 250j * (x - 1 / x)))
    with pytest.raises(ValueError, match=r"is no (bare )?loop.*monopole"):
        sx.fit_loop(f, s11, 434e6)
    assert sx.examine_sweep(f, s11, BOARD, 7).warnings


def test_a_loop_above_its_self_resonance():
    f = np.linspace(1e6, 1.8e9, 401)
    with pytest.raises(ValueError, match="below its self-resonance"):
        sx.fit_loop(f, gamma(printed_loop(f)), 1.6e9)


def test_a_bare_loop_behind_a_cable():
    fit = sx.fit_loop(F, measured(F, gamma(LOOP), delay=70e-12))
    assert "or a cable lies before it" in fit.warnings[0]


@pytest.mark.parametrize("z", [LOOP + 50, 1 / (1 / LOOP + 1 / 50)], ids=["series", "shunt"])
def test_a_loop_between_two_ports(z):
    assert the_warning(sx.examine_sweep(F, measured(F, gamma(z)))).kind == "between_two_ports"


@pytest.mark.parametrize(
    ("r1", "l1", "kind"),
    [
        (109, 101e-9, "too_lossy"),
        (24, 60e-9, "too_lossy"),
        (18, 60e-9, None),
        (110, 400e-9, "too_lossy"),
        (0.4, 2e-9, "too_small"),
        (0.4, 4e-9, None),
    ],
)
def test_a_result_that_no_small_loop_can_have(r1, l1, kind):
    found = sx.examine_sweep(F, measured(F, gamma(r1 + 2j * np.pi * F * l1), noise=1e-4))
    assert (kinds(found.warnings), found.trusted) == ([kind] if kind else [], not kind)


@pytest.mark.parametrize(
    ("true", "believed", "kind"),
    [
        ({"r1": 25}, {}, "too_lossy"),
        ({"r1": 0.5}, {"parasitics": {"esr": 0.245}}, "too_little_loss"),
        ({"r1": 0.5}, {"loop": {"r_radiation": 0.6}}, "too_little_loss"),
    ],
)
def test_a_board_whose_loop_cannot_be(ngspice, true, believed, kind):
    f, s11 = board_sweep(ngspice, BOARD.replace(loop=true))
    fit = sx.fit_board(f, measured(f, s11, noise=0.005), BOARD.replace(**believed), 7)
    assert kinds(fit.warnings) == [kind]
    if kind == "too_lossy":
        assert sx.examine_sweep(f, s11, BOARD, 7).advice is None


def test_a_board_swept_too_narrowly_to_give_r1(ngspice):
    f, s11 = board_sweep(ngspice, start=430e6, stop=432e6, points=21)
    fit = sx.fit_board(
        f, measured(f, s11, delay=1e-9, noise=0.02), BOARD.replace(frequency=431e6), 7
    )
    assert kinds(fit.warnings) == ["too_narrow"]


def test_a_board_that_sends_its_power_to_port_2(good):
    s21 = np.sqrt(0.3 * np.maximum(1 - np.abs(good) ** 2, 0))
    for share, expected in (1, ["port_two_takes_power"]), (0.1, []):
        s = np.transpose([[good, share * s21], [share * s21, 0 * good]])
        assert kinds(sx.fit_board(F, s, BOARD, 7).warnings) == expected


def test_a_board_is_fitted_to_the_dip_nearest_its_design_frequency(ngspice):
    f, s11 = board_sweep(ngspice, BOARD.replace(loop={"r1": 8}), 7, 350e6, 800e6, 901)
    x = 1j * 200 * (f / 750e6 - 750e6 / f)
    found = sx.examine_sweep(f, measured(f, s11 * x / (1 + x)), BOARD, 7)
    assert [round(one.frequency / 1e7) for one in found.resonances] == [43, 75]
    assert found.fit.l1 == pytest.approx(58.8e-9, rel=1e-3, abs=0)


@pytest.mark.parametrize("r1", [0.0, 0.3, 1.0])
def test_a_resistance_that_no_vna_resolves(r1):
    findings = sx.examine_sweep(F, measured(F, gamma(r1 + 1j * LOOP.imag)))
    assert the_warning(findings).kind == "unresolved_resistance"
    assert findings.fit.r1 >= 0
    assert findings.fit.l1 == pytest.approx(58.8e-9, rel=1e-3, abs=0)


@pytest.mark.parametrize("noise", [0, 1e-4, 0.002, 0.01])
@pytest.mark.parametrize("points", [21, 101, 5001])
def test_good_sweeps_raise_no_alarm(ngspice, noise, points):
    f, s11 = board_sweep(ngspice, points=points)
    ripple = 0.002 * np.exp(-2j * np.pi * f * 15e-9)  # what a good calibration leaves
    assert sx.fit_board(f, measured(f, s11 + ripple, 0, 1e-9, 0.2, noise), BOARD, 7).warnings == ()
    bare = gamma(6 + 2j * np.pi * f * 58.8e-9) + ripple
    assert sx.fit_loop(f, measured(f, bare, noise=noise)).warnings == ()


@pytest.mark.parametrize("value", [0, 1, -1, 1j, "noise"])
def test_a_sweep_of_nothing_is_never_trusted(value):
    s11 = measured(F, 0 * F, noise=0.3) if value == "noise" else np.full(F.size, value)
    for how in ((), (BOARD, 7)):
        with warnings.catch_warnings(action="error"):
            assert not as_json(sx.examine_sweep(F, s11, *how))["trusted"]


@pytest.mark.parametrize("folder", [".", "more"])
def test_every_real_file_gives_a_loop_or_says_why_not(vna_corpus, folder):
    lines = (vna_corpus / folder / "index.tsv").read_text(encoding="utf-8").splitlines()
    rows = [line.split("\t") for line in lines]
    for name in (row[0] for row in rows if row[1] == "read" and int(row[2]) >= 5):
        for how in [(), (BOARD, 7)] if folder == "." else [()]:
            found = json.loads(
                json_text(as_json(sx.examine_file(vna_corpus / folder / name, *how)))
            )
            assert not found["trusted"], name  # none is of a bare loop, or of this board
            assert found["l1"] is None or (found["l1"] > 0 and found["r1"] >= 0), name
            if name.startswith("ant") and "scope" not in name and not how:
                assert "is no bare loop" in found["warnings"][-1]
                assert found["loaded_q"] > 1


@pytest.mark.parametrize("design", ["bench_board.toml", "keyfob_434_on_board.toml"])
@pytest.mark.parametrize(
    "name", ["ant868_monopole_openems.s1p", "librevna_saw_rf1419d.s2p", "spec_v2_z.ts"]
)
def test_the_wild_values_that_a_fit_tries_raise_no_warning_about_units(vna_corpus, name, design):
    board = sx.read_design(DATA / design).replace(parts=BOARD.parts, boards=300)
    with warnings.catch_warnings(action="error"):
        assert not sx.examine_file(vna_corpus / name, board, 7).trusted


def test_a_line_between_two_ports_gives_a_board_no_l1_at_all(vna_corpus):
    board = sx.choose_parts(sx.read_design(DATA / "keyfob_434_on_board.toml").replace(boards=1500))
    found = sx.examine_file(vna_corpus / "more" / "citi_momentum_2port_ri.cti", board.design, 7)
    assert (found.fit, kinds(found.warnings)[-1]) == (None, "plain_line")

"""Values that a design file takes from dimensions, a sweep, or a capacitor's S2P file."""

import numpy as np
import pytest
import skrf
from sweep_samples import pair, rows

import sigmax_lib as sx
from sigmax_lib.designer.antenna.free_space import circular_loop, rectangular_loop
from sigmax_lib.designer.files.design.reading import parse_design
from sigmax_lib.designer.files.design.writing import settings

TOP = 'frequency = "433.92 MHz"\n[loop]\n'
F = np.linspace(400e6, 470e6, 201)
ON_BOARD = 'code = 9\nc31 = "27 pF"\nc7 = "5.6 pF"\nc11 = "5.6 pF"\nc40 = "15 pF"\n'


def origins(design):
    return {setting.key: setting.origin for setting in settings(design)}


def save_sweep(path, z):
    noise = np.random.default_rng(1).normal(0, 2e-4, (len(F), 2)) @ [1, 1j]
    path.parent.mkdir(exist_ok=True)
    path.write_text("# Hz S RI R 50\n" + rows(F, *pair((z - 50) / (z + 50) + noise, "RI")))


def test_a_rectangle():
    design = parse_design(f'{TOP}width = "3.4 cm"\nheight = "12 mm"\ntrace_width = "1 mm"')
    expected = rectangular_loop(34e-3, 12e-3, 1e-3, 433.92e6)
    numbers = expected.r1, expected.l1, expected.r_radiation
    assert design.loop == sx.Loop(*numbers, c_self=design.loop.c_self)
    assert "a rectangle of 34 mm by 12 mm" in design.loop.origin
    assert {"loop.width": "file", "loop.thickness": "default", "loop.l1": "derived"}.items() <= (
        origins(design).items()
    )
    assert origins(design.replace(loop=sx.Loop(1, 50e-9)))["loop.l1"] == "set"


def test_a_circle_with_its_materials():
    materials = 'thickness = "18 um"\nloss_tangent = 0.004\nr_extra = "1 ohm"'
    design = parse_design(f'{TOP}diameter = "25 mm"\ntrace_width = "40 mil"\n{materials}')
    expected = circular_loop(
        25e-3, 1.016e-3, 433.92e6, thickness=18e-6, loss_tangent=4e-3, r_extra=1
    )
    numbers = expected.r1, expected.l1, expected.r_radiation
    assert design.loop == sx.Loop(*numbers, c_self=design.loop.c_self)


@pytest.mark.filterwarnings("error")
def test_a_large_loops_warning_stays_with_the_design():
    design = parse_design(f'{TOP}diameter = "60 mm"\ntrace_width = "1 mm"')
    assert "wavelengths" in design.warnings[0]


@pytest.mark.parametrize(
    "path", ['"tests/new.s1p"', r'"tests\new.s1p"', r"'tests\new.s1p'", r'".\tests\new.s1p"']
)
def test_a_bare_loops_sweep_is_found_from_the_design_file(tmp_path, path):
    save_sweep(tmp_path / "tests" / "new.s1p", 3 + 2j * np.pi * F * 60e-9)
    (tmp_path / "fob.toml").write_text(f"{TOP}sweep = {path}")
    design = sx.read_design(tmp_path / "fob.toml")
    assert design.loop.r1 == pytest.approx(3, rel=0.02)
    assert design.loop.l1 == pytest.approx(60e-9, rel=1e-3)
    assert "new.s1p, a sweep of a bare loop" in design.loop.origin
    sx.write_design(design, tmp_path / "elsewhere" / "copy.toml")
    assert sx.read_design(tmp_path / "elsewhere" / "copy.toml") == design


def test_an_unresolved_resistance_must_be_given(tmp_path):
    save_sweep(tmp_path / "a.s1p", -0.5 + 2j * np.pi * F * 60e-9)
    with pytest.raises(ValueError, match=r"loop\.sweep: .* Add an estimate as loop.r1"):
        parse_design(f'{TOP}sweep = "a.s1p"', folder=tmp_path)
    design = parse_design(f'{TOP}sweep = "a.s1p"\nr1 = "0.8 ohm"', folder=tmp_path)
    assert design.loop.r1 == 0.8
    assert "a.s1p: |S11| is above 1" in design.warnings[0]


def test_an_assembled_boards_sweep(tmp_path):
    board = sx.Design(
        433.92e6,
        sx.Loop(2.2, 60e-9),
        parts=sx.Parts(27e-12, 5.6e-12, 5.6e-12, 15e-12),
        parasitics=sx.Parasitics(esr=0.1, esl=0.3e-9, r_tuner=2.5, l_bond=1e-9, c_pin=2e-12),
    )
    save_sweep(tmp_path / "a.s1p", sx.impedance(board.circuit(9), F))
    text = f'{TOP}sweep = "a.s1p"\n{ON_BOARD}[parts]\nc31 = "33 pF"\n[parasitics]\nc_pin = "2 pF"'
    design = parse_design(text, folder=tmp_path)
    assert design.loop.r1 == pytest.approx(2.2, rel=0.01)
    assert design.loop.l1 == pytest.approx(60e-9, rel=1e-4)
    assert design.parts == sx.Parts(c31=33e-12)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('width = "30 mm"\ntrace_width = "1 mm"', "loop.height is missing"),
        (
            'diameter = "3 mm"\ntrace_width = "4 mm"',
            "loop.trace_width: 4 mm leaves the loop no opening",
        ),
        ('sweep = "gone.s1p"', "loop.sweep: .*gone.s1p: there is no such file"),
        ('sweep = "a.s1p"\nl1 = "60 nH"', "loop.l1 does not go with a loop given as a sweep"),
        (
            'sweep = "a.s1p"\ncode = 7\nc7 = "5p6"',
            "loop.sweep: .* Add loop.c31, loop.c11, loop.c40",
        ),
        ('sweep = "a.s1p"\ncode = 16', "code = 16 .* 0 to 15"),
    ],
)
def test_refusals(tmp_path, keys, message):
    with pytest.raises(ValueError, match=message):
        parse_design(TOP + keys, folder=tmp_path)


def save_capacitor(path, connection):
    """A part of 8.2 pF, 0.15 ohm and 0.45 nH, as scikit-rf connects it."""
    medium = skrf.media.DefinedGammaZ0(skrf.Frequency(0.1, 6, 60, "GHz"), z0=50)
    part = medium.resistor(0.15) ** medium.inductor(0.45e-9) ** medium.capacitor(8.2e-12)
    network = part if connection == "series" else medium.shunt(part ** medium.short())
    path.write_text(network.write_touchstone("part", return_string=True))


def test_esr_and_esl_from_a_series_s2p(tmp_path):
    save_capacitor(tmp_path / "c.s2p", "series")
    part = sx.read_capacitor(tmp_path / "c.s2p", 433.92e6)
    assert [part.capacitance, part.esr, part.esl] == pytest.approx(
        [8.2e-12, 0.15, 0.45e-9], rel=1e-6, abs=0
    )
    text = f'{TOP}r1 = "3R"\nl1 = "60n"\n[parasitics]\ncapacitor = "c.s2p"\nesr = "0.3 ohm"'
    design = parse_design(text, folder=tmp_path)
    assert (design.parasitics.esr, design.parasitics.esl) == (0.3, part.esl)
    assert origins(design)["parasitics.esl"] == "derived"


def test_a_named_file_may_lie_in_the_home_folder(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    save_sweep(tmp_path / "a.s1p", 3 + 2j * np.pi * F * 60e-9)
    save_capacitor(tmp_path / "c.s2p", "series")
    text = f'{TOP}sweep = "~/a.s1p"\n[parasitics]\ncapacitor = "~/c.s2p"'
    design = parse_design(text, folder=tmp_path / "elsewhere")
    assert (design.loop.l1, design.parasitics.esl) == pytest.approx((60e-9, 0.45e-9), rel=1e-3)
    assert design.source.files == (tmp_path / "a.s1p", tmp_path / "c.s2p")  # --save spares these


def test_other_files_give_no_capacitor(tmp_path):
    save_capacitor(tmp_path / "series.s2p", "series")
    save_capacitor(tmp_path / "shunt.s2p", "shunt")
    save_sweep(tmp_path / "one.s1p", 1 / (2j * np.pi * F * 8.2e-12))
    for name, f, message in [
        ("series.s2p", 27e6, "misses 27 MHz"),
        ("shunt.s2p", 434e6, "no capacitor in series"),
        ("one.s1p", 434e6, "no two-port"),
    ]:
        with pytest.raises(ValueError, match=message):
            sx.read_capacitor(tmp_path / name, f)


def test_muratas_own_file(vna_corpus):
    part = sx.read_capacitor(vna_corpus / "cap_murata_gjm1555_5p3.s2p", 433.92e6)
    assert part.capacitance == pytest.approx(5.3e-12, abs=0.05e-12)
    assert part.esr == pytest.approx(0.107, abs=0.0005)
    assert part.esl == pytest.approx(0.31e-9, abs=0.005e-9)

import re
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from key_table import key_table

import sigmax_lib as sx
from sigmax_lib.designer.files.design.keys import BOARD, KEYS, PCB
from sigmax_lib.designer.files.design.quantities import parse_quantity
from sigmax_lib.designer.files.design.reading import MAX_BYTES, parse_design
from sigmax_lib.designer.files.design.writing import design_text, settings
from sigmax_lib.designer.model.design import MAX_BOARDS, MAX_SEED

LEAST = 'frequency = "433.92 MHz"\n[loop]\nr1 = "3.44 ohm"\nl1 = "58.8 nH"\n'
PLAIN = sx.Design(433.92e6, sx.Loop(3.44, 58.8e-9))
FULL = """\
format = 1
title = "Schlüssel"
frequency = "868.3 MHz"
power = "2 mW"

[loop]
r1 = "2 ohm"
l1 = "20 nH"   # measured
r_radiation = "0.1 ohm"

[parts]
c31 = "18 pF"
c7 = "3.3 pF"
c11 = "3.6 pF"
c40 = 0
stock = ["3p3", "3.6 pF", "18 pF"]

[parasitics]
esr = "0.2 ohm"
esl = "0.4 nH"
r_tuner = "3 ohm"
l_bond = "1.2 nH"
c_feed = "0.5 pF"
c_pin = "0.25 pF"

[tolerance]
c31 = "5 %"
c7 = "±0.1 pF"
c11 = "+/- 0.25 pF, uniform"
c40 = "1 % (Normal)"
c_tune = "10 % uniform"
l1 = "0.5 nH"
r1 = "0.3 ohm"
detuning = "2 %"
temperature = "±60 °C"
capacitor_drift = "60 ppm/K"
l1_drift = "-5 ppm/K"
boards = 50_000
seed = 0

[limits]
vswr = 1.8
pin_voltage = "3 Vp"
min_yield = "99.5 %"
"""
FULL_DESIGN = sx.Design(
    title="Schlüssel",
    frequency=868.3e6,
    power=2e-3,
    loop=sx.Loop(2, 20e-9, 0.1),
    parts=sx.Parts(18e-12, 3.3e-12, 3.6e-12, 0),
    stock=(3.3e-12, 3.6e-12, 18e-12),
    parasitics=sx.Parasitics(0.2, 0.4e-9, 3, 1.2e-9, 0.5e-12, 0.25e-12),
    tolerances=sx.Tolerances(
        c31=sx.Tolerance(0.05),
        c7=sx.Tolerance(0.1e-12, False),
        c11=sx.Tolerance(0.25e-12, False, "uniform"),
        c40=sx.Tolerance(0.01),
        c_tune=sx.Tolerance(0.1, True, "uniform"),
        l1=sx.Tolerance(0.5e-9, False),
        r1=sx.Tolerance(0.3, False),
        detuning=sx.Tolerance(0.02, True, "uniform"),
        temperature=60,
        capacitor_drift=60e-6,
        l1_drift=-5e-6,
    ),
    boards=50_000,
    seed=0,
    limits=sx.Limits(1.8, 3, 0.995),
)


def test_only_frequency_and_loop_are_needed():
    assert parse_design(LEAST) == PLAIN


def test_every_key_reaches_its_field():
    assert parse_design(FULL) == FULL_DESIGN


def test_every_field_has_a_key():
    def fields(section, prefix=""):
        for name, value in vars(section).items():
            inner = hasattr(value, "__dict__") and not isinstance(value, sx.Tolerance)
            yield from fields(value, f"{prefix}{name}.") if inner else [prefix + name]

    whole = PLAIN.replace(layout=sx.Layout(0.02, 0.01, board=sx.Board()))
    whole = whole.replace(loop={"r_radiation": 0.01}, radio=sx.Radio())
    unkeyed = "warnings|source|loop.(origin|basis|fitted_to|valid)"
    keyed = {field for field in fields(whole) if not re.match(unkeyed, field)}
    assert keyed == {key.place for key in KEYS.values() if key.place and key.when != (PCB,)}
    of_layout = [key for key in KEYS.values() if str(key.place).startswith("layout.")]
    of_pcb = {key.short_name for key in of_layout if key.goes_with((PCB, BOARD))}
    assert of_pcb == set(sx.PcbLayout.__dataclass_fields__)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_as_editors_save_it(tmp_path, encoding):
    path = tmp_path / "Entwurf ä.toml"
    path.write_bytes(FULL.replace("\n", "\r\n").encode(encoding))
    design = sx.read_design(path)
    assert design == FULL_DESIGN
    assert (design.source.name, design.source.text) == (path.name, FULL)
    assert ("Windows-1252" in "".join(design.warnings)) == (encoding == "cp1252")


TYPED = {
    "upper case": LEAST.upper(),
    "no quotes": LEAST.replace('"', "").replace("nH", "nH  # measured").replace("3.44", "3,44"),
    "typographic quotes": re.sub('"(.*)"', r"“\1”", LEAST),
    "German quotes": re.sub('"(.*)"', r"„\1“", LEAST),
    "single quotes": re.sub('"(.*)"', "\u2018\\1\u2019", LEAST),
    "non-breaking spaces": LEAST.replace(" ", "\xa0"),
    "copied with its fence": f"```toml\n{LEAST}```\n",
    "dotted keys": 'frequency = "433M92"\nloop.r1 = "3R44"\nLoop.L1 = "58n8"',
    "grouped boards": f'{LEAST}[tolerance]\nboards = 100.000\n[parts]\nstock = "e24"',
    "boards with an exponent": f"{LEAST}[tolerance]\nboards = 1e5",
}


@pytest.mark.parametrize("text", TYPED.values(), ids=TYPED)
def test_as_people_type_it(text):
    assert parse_design(text) == PLAIN


REFUSED = {
    LEAST.replace('"433.92 MHz"', "433.92"): 'frequency: "433.92" has no unit',
    LEAST.replace("MHz", "Hz"): "frequency: .* outside the plausible range, 1 MHz to",
    LEAST.replace("nH", "pF"): "loop.l1: .* wrong unit",
    LEAST.replace("ohm", "Mohm"): "loop.r1: .* write mohm for milliohms",
    LEAST.replace("3.44 ohm", "-3.44 OHM"): "loop.r1: .* Check the sign",
    LEAST.replace("3.44", "-3.44"): "loop.r1: .* Check the sign",
    LEAST.replace("frequency", "frequncy"): "frequncy: .* Did you mean frequency",
    LEAST.replace("frequency", "freq"): "freq: .* Did you mean frequency",
    LEAST.replace('frequency = "433.92 MHz"', ""): "frequency is missing",
    LEAST.replace('l1 = "58.8 nH"', ""): "loop.l1 is missing",
    LEAST.partition("[")[0]: "loop: the loop is missing",
    LEAST.replace("[loop]", "[loop"): "line 2: .* square brackets",
    LEAST.replace('nH"', "nH"): "line 4: .* both quotes",
    LEAST.replace("l1 =", "l1:"): 'line 4: .* key = "value"',
    LEAST + 'r1 = "4 ohm"\n': "line 5: .* key is given twice",
    LEAST + 'r1 = "4 ohm"': "line 5: .* key is given twice",
    LEAST + 'R1 = "4 ohm"': "loop.r1 is given twice",
    LEAST + "[loop]\n": "line 5: .* section is given twice",
    LEAST + 'power = "0 dBm"': "loop.power: .* belongs at the top",
    LEAST + 'width = "30 mm"': "loop.width does not go with a loop given as numbers",
    LEAST + 'r_radiation = "5 ohm"': "loop.r_radiation = 5.0 is impossible",
    LEAST + "[tolerances]": r"\[tolerances\]: .* Did you mean \[tolerance\]",
    LEAST + '[parts]\nc7 = "5.6 F"': "parts.c7: .* outside the plausible range",
    LEAST + '[parts]\nc7 = "1,000 pF"': "parts.c7: .* ambiguous",
    LEAST + "[parts]\nc7 = 0": "parts.c7: .* outside the plausible range",
    LEAST + '[parts]\nc7 = ["5 pF"]': "parts.c7: give one value",
    LEAST + '[parts]\nc13 = "5 pF"': "parts.c13: .* Did you mean parts.c",
    LEAST + '[parts]\nc711 = "5 pF"': "parts.c711: .* give c7 and c11",
    LEAST + '[parts]\nstock = "E96"': "parts.stock: .* no known stock",
    LEAST + "[parts]\nstock = []": "parts.stock: .* no known stock",
    LEAST + "[parts]\nstock = [4.7, 5.6]": 'parts.stock: "4.7" has no unit',
    LEAST + "[parts]\nstock = [4p7, 5p6]": "line 6: .* Write a list as in",
    LEAST + "[tolerance]\nl1 = 2": "tolerance.l1: .* has no unit",
    LEAST + '[tolerance]\nl1 = "58.8 nH"': "tolerance.l1: .* impossible on 58.8 nH. Give the am",
    LEAST + '[tolerance]\nl1 = "100 %"': "tolerance.l1: .* outside the plausible range",
    LEAST + '[tolerance]\nc_tune = "1 pF"': "tolerance.c_tune: .* not a percentage",
    LEAST + "[tolerance]\nboards = 20_000_001": "tolerance.boards: .* from 1 to 20,000,000",
    LEAST + "[tolerance]\nseed = 1.5": "tolerance.seed: .* whole number",
    LEAST + '[limits]\npin_voltage = "3 V"': "limits.pin_voltage: .* ambiguous",
    LEAST + "[limits]\nvswr = nan": "limits.vswr: .* not a plain number",
    LEAST + "[limits]\nvswr = true": "limits.vswr: .* not a plain number",
    LEAST + "[limits]\nmin_yield = 0.95": "limits.min_yield: .* has no unit",
    LEAST + '[limits]\nyield = "95 %"': "limits.yield: .* Did you mean limits.min_yield",
    f"format = 2\nnovelty = 1\n{LEAST}": "format: this file has format 2.* newer version",
    f"title = {'[' * 5000}": "line 1: .* cannot be read",
    "a." * 5000 + "a = 1": "line 1: .* cannot be read",
}


@pytest.mark.parametrize(("text", "message"), REFUSED.items(), ids=range(len(REFUSED)))
def test_refusals_name_the_key_or_the_line_and_the_fix(text, message):
    with pytest.raises(ValueError, match=f"^fob.toml: {message}"):
        parse_design(text, "fob.toml")


def test_what_is_no_design_file_gets_a_message(tmp_path):
    (tmp_path / "big.toml").write_bytes(b"#" * (MAX_BYTES + 1))
    (tmp_path / "word.toml").write_bytes(b"PK\x03\x04")
    for name, message in {"big.toml": "too large", "word.toml": "not plain", "": "folder"}.items():
        with pytest.raises(ValueError, match=message):
            sx.read_design(tmp_path / name)


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: sx.Loop(0, 1e-9), "loop.r1"),
        (lambda: sx.Loop(1, float("nan")), "loop.l1"),
        (lambda: sx.Parts(c7="5.6 pF"), "parts.c7"),
        (lambda: sx.Parts(c31=0), "parts.c31"),
        (lambda: sx.Tolerance(2), "tolerance = 2"),
        (lambda: sx.Tolerance(0.02, distribution="gauss"), "distribution"),
        (lambda: sx.Tolerances(l1=0.01), "tolerance.l1"),
        (lambda: sx.Tolerances(c_tune=sx.Tolerance(1e-12, False)), "tolerance.c_tune"),
        (lambda: sx.Tolerances(temperature=-40), "tolerance.temperature"),
        (lambda: sx.Limits(vswr=0.5), "limits.vswr"),
        (lambda: sx.Limits(pin_v_peak=0), "limits.pin_v_peak"),
        (lambda: sx.Limits(min_yield=95), "limits.min_yield"),
        (lambda: PLAIN.replace(frequency=-1), "frequency"),
        (lambda: PLAIN.replace(power=-10), "power"),
        (lambda: PLAIN.replace(loop=(1, 1e-9)), "loop"),
        (lambda: PLAIN.replace(stock="E96"), "stock"),
        (lambda: PLAIN.replace(stock=[]), "stock"),
        (lambda: PLAIN.replace(boards=MAX_BOARDS + 1), "boards"),
        (lambda: PLAIN.replace(seed=-1), "seed"),
        (lambda: PLAIN.replace(title="\udce4"), "title"),
    ],
)
def test_an_impossible_value_from_python_is_named(make, name):
    with pytest.raises(ValueError, match=f"^{name} "):
        make()


def test_settings_say_where_each_value_came_from():
    design = parse_design(LEAST + '[parasitics]\nesr = "0.1 ohm"\nesl = "0.5 nH"')
    changed = design.replace(parts=sx.Parts(c7=5.6e-12), frequency=315e6)
    found = {s.key: (s.value, s.origin, s.basis) for s in settings(changed)}
    assert found["parasitics.esr"] == ("0.1 ohm", "file", "")
    assert found["parasitics.r_tuner"] == ("2.5 ohm", "default", "assumed")
    assert found["parts.c7"] == ("5.6 pF", "set", "")
    assert found["frequency"] == ("315 MHz", "set", "")
    assert "loop.thickness" not in found


def test_the_defaults_in_a_written_file_can_be_switched_on():
    text = re.sub(r"(?m)^# (\w+ = )", r"\1", design_text(PLAIN))
    assert tomllib.loads(text)["parasitics"]["r_tuner"] == "2.5 ohm"
    assert parse_design(text) == PLAIN


@pytest.mark.filterwarnings("ignore:A value is far too large")
def test_a_design_that_would_not_read_back_is_not_written(tmp_path):
    path = tmp_path / "a.toml"
    path.write_text("earlier")
    with pytest.raises(ValueError, match=r"a\.toml was not written: frequency"):
        sx.write_design(PLAIN.replace(frequency=50), path)
    assert path.read_text() == "earlier"


farads = st.floats(1e-12, 1e-9)
distributions = st.sampled_from(["normal", "uniform"])
shares = st.builds(sx.Tolerance, st.floats(0, 0.9), st.just(True), distributions)
grades = st.builds(sx.Tolerance, st.floats(0, 0.9e-12), st.just(False), distributions) | shares


@given(
    st.builds(
        sx.Design,
        title=st.text() | st.text("\"'\\#=[]\n\r\t\0\x7f\x85\u2028\ufeff“ä😀 "),
        frequency=st.floats(1e6, 1e10),
        power=st.floats(1e-6, 1) | st.integers(-120, 145).map(lambda n: sx.dbm_to_watts(n / 10)),
        loop=st.builds(
            sx.Loop, st.floats(0.1, 99), st.floats(1e-9, 1e-6), st.none() | st.floats(0, 0.1)
        ),
        parts=st.builds(sx.Parts, *[st.none() | farads] * 4),
        parasitics=st.builds(sx.Parasitics, st.floats(0, 9), st.floats(0, 1e-9)),
        tolerances=st.builds(sx.Tolerances, c7=st.none() | grades, l1=shares, detuning=shares),
        limits=st.builds(sx.Limits, st.floats(1, 99), st.floats(0.1, 9), st.floats(0, 1)),
        stock=st.sampled_from(["E12", "0.1 pF"]) | st.lists(farads, min_size=1, max_size=4),
        boards=st.integers(1, MAX_BOARDS),
        seed=st.integers(0, MAX_SEED) | st.just(MAX_SEED),
    )
)
def test_what_is_written_reads_back_equal(tmp_path_factory, design):
    path = tmp_path_factory.getbasetemp() / "new folder" / "written.toml"
    sx.write_design(design, path)
    assert sx.read_design(path) == design
    assert tomllib.loads(path.read_text(encoding="utf-8")).get("title", "") == design.title


SCRAPS = [*"\n \"'“\\=#[]{},.-e0²\0", "nan", "1e999", "9" * 5000, "[[loop]]\n", "2020-01-01", ""]


@hypothesis_settings(max_examples=500)
@given(st.integers(0, len(FULL)), st.integers(0, 12), st.sampled_from(SCRAPS) | st.text(max_size=4))
def test_a_damaged_file_gives_a_design_or_one_message(place, length, scrap):
    try:
        outcome = parse_design(FULL[:place] + scrap + FULL[place + length :], "fob.toml")
    except ValueError as error:
        outcome = str(error)
    if isinstance(outcome, str):
        assert re.fullmatch(r"fob\.toml.{20,400}[.?]", outcome)
    else:
        assert parse_design(design_text(outcome)) == outcome


MANUAL = (Path(__file__).parents[2] / "docs" / "design-file.md").read_text(encoding="utf-8")


def test_the_manual_has_the_table_of_keys():
    assert key_table() in MANUAL, "Run tests/support/key_table.py to write it."


def test_the_manuals_examples_are_read():
    assert parse_design(re.search(r"(?s)```toml(.*?)```", MANUAL)[1]).parts.c31 == 27e-12
    kinds = "frequency capacitance inductance resistance length power voltage"
    for kind, unit in zip(kinds.split(), ["Hz", "F", "H", "ohm", "m", "W", "V"], strict=True):
        examples = re.findall("`(.*?)`", re.search(rf"\| {kind} \|.*", MANUAL)[0])
        assert len({f"{parse_quantity(text, unit, kind):.12g}" for text in examples}) == 1


def test_a_part_too_small_for_the_default_grade_opens_and_is_refused_only_for_production():
    parts = '[parts]\nc31 = "27 pF"\nc7 = "5.6 pF"\nc11 = "5.6 pF"\nc40 = "0.05 pF"'
    design = sx.parse_design(LEAST + parts)
    with pytest.raises(ValueError, match=r"tolerance\.c40: ±0\.05 pF is impossible"):
        sx.simulate_boards(design)

"""The keys for the source, the tuner, the board and the radio."""

import math
import tomllib

import pytest
from test_design_file import LEAST, PLAIN

import sigmax_lib as sx
from sigmax_lib.cli.design import as_json, as_text
from sigmax_lib.equations.circuit import WIRE

SIZED = (
    'frequency = "433.92 MHz"\n[loop]\nwidth = "20 mm"\nheight = "10 mm"\ntrace_width = "1 mm"\n'
)
BOARD = """[board]
thickness = "1 mm"
pour = ["22 mm", "15 mm"]
cell = "cr 1220"
cell_offset = "-14 mm"
"""
LAYOUT = sx.Layout(
    20e-3, 10e-3, board=sx.Board(1e-3, pour=(22e-3, 15e-3), cell="CR1220", cell_offset=-14e-3)
)
ONE_WAY = sx.Tolerance(0.015, distribution="uniform", centre=0.015)

READ = {
    '[source]\nimpedance = "30-j40 ohm"': {"z_source": 30 - 40j},
    '[source]\nimpedance = "(30,5 + 40J) Ω"': {"z_source": 30.5 + 40j},
    '[source]\nimpedance = "30 ohm − j40 ohm"': {"z_source": 30 - 40j},
    '[source]\nimpedance = "1e2+1e-1i ohm"': {"z_source": 100 + 0.1j},
    '[source]\nimpedance = "0.2 kohm"': {"z_source": 200},
    '[source]\nload = "116+j41 ohm"': {"z_load": 116 + 41j},
    '[parts]\nc11 = "0 Ω"': {"parts": {"c11": WIRE}},
    '[parts]\nc7 = "Wire"': {"parts": {"c7": WIRE}},
    'feed_arm = 0.4\nc_self = "0.2 pF"': {"loop": {"feed_arm": 0.4, "c_self": 0.2e-12}},
    '[tuner]\nmode = "Fixed"\ncode = 3': {"tuner": sx.Tuner("fixed", 3)},
    '[tuner]\nmode = "each_transmission"\nseeks = "current"': {"tuner": sx.Tuner(seeks="current")},
    '[tuner]\ncodes = 32\nbank = ["1p88", "14 pF"]': {
        "tuner": sx.Tuner(bank=(1.88e-12, 14e-12), codes=32)
    },
    '[tuner]\ndetector_step = "63 mVp"\nties = "highest"': {
        "tuner": sx.Tuner(detector_step=0.063, ties="highest")
    },
    "[tuner]\ndetector_step = 0": {"tuner": sx.Tuner(detector_step=0)},
    '[parts]\nr_series = "4R7"': {"r_series": 4.7},
    '[tolerance]\ndetuning = "0 % to 3 %"': {"tolerances": {"detuning": ONE_WAY}},
    '[tolerance]\ndetuning = "0–3 %"': {"tolerances": {"detuning": ONE_WAY}},
    '[tolerance]\ndetuning = "-3 to 0 %"': {
        "tolerances": {"detuning": sx.Tolerance(0.015, True, "uniform", -0.015)}
    },
    "[tolerance]\nseed = 1.000": {"seed": 1},
    "[tolerance]\nseed = 1_000": {"seed": 1000},
    '[limits]\nvswr = "None"': {"limits": {"vswr": math.inf}},
    'r_radiation = "0.1 ohm"\n[limits]\nmin_erp = "-20 dBm"': {
        "loop": {"r_radiation": 0.1},
        "limits": {"min_erp": 1e-5},
    },
    'measured = true\nc_stray = "1.2 pF"\ncapacitors = "pin end"': {
        "loop": {"measured": True, "c_stray": 1.2e-12, "capacitors": "pin end"}
    },
}


@pytest.mark.parametrize(("text", "changes"), READ.items(), ids=range(len(READ)))
def test_a_key_is_read_and_written(text, changes):
    design = sx.parse_design(LEAST + text)
    assert design == PLAIN.replace(**changes)
    assert sx.parse_design(sx.design_text(design)) == design


def test_channels_are_a_list_or_one_frequency():
    both = sx.parse_design('channels = ["433.42 MHz", "434,42 MHz"]\n' + LEAST)
    assert both.channels == (433.42e6, 434.42e6)
    assert sx.parse_design('channels = "433.42 MHz"\n' + LEAST).channels == (433.42e6,)


REFUSED = {
    LEAST + '[source]\nimpedance = "-j40 ohm"': "source.impedance: .* resistance above zero",
    LEAST + '[source]\nimpedance = "30-j40"': "source.impedance: .* has no unit",
    LEAST + '[source]\nimpedance = "0+j40 ohm"': "source.impedance: .* outside the plausible",
    LEAST + "[parts]\nc7 = 0": 'parts.c7: .* For a wire in its place, write "0 ohm"',
    LEAST + '[parts]\nc31 = "0 ohm"': "parts.c31: .* wrong unit",
    LEAST + '[tuner]\nmode = "off"': 'tuner.mode: .* "fixed", "none"',
    LEAST + "[tuner]\ncode = 7": 'tuner.code does not go with .* mode = "fixed"',
    LEAST + '[tuner]\nmode = "fixed"\ncode = 16': "tuner.code = 16 .* 0 to 15",
    LEAST + '[tuner]\nbank = ["9 pF", "4 pF"]': "tuner.bank .* the lowest, then the highest",
    LEAST + '[tuner]\nbank = "4 pF"': "tuner.bank: give two values",
    LEAST + '[tuner]\ndetector_step = "63 mV"': "tuner.detector_step: .* ambiguous",
    LEAST + '[parts]\nc40 = 0\n[tuner]\nmode = "none"': "parts.c40: with no tuner",
    LEAST + '[parts]\nc_tune = "0 pF"': r'parts.c_tune: .* \[tuner\], write mode = "none"',
    LEAST + 'wire_diameter = "1 mm"': "loop.wire_diameter: .* twice as wide",
    LEAST + '[tolerance]\nl1 = "0 to 3 %"': "tolerance.l1: only the detuning can be a range",
    LEAST + "[tolerance]\nseed = 1.500": "tolerance.seed: .* whole number",
    LEAST + '[limits]\nmin_erp = "-20 dBm"': "limits.min_erp needs the loop's radiation",
    LEAST + 'measured = "perhaps"': 'loop.measured: .* "true", "false"',
    LEAST + "[board]": r"\[board\] needs the loop's dimensions",
    'channels = ["868 MHz"]\n' + LEAST: "channels: 868 MHz is more than 10 %",
    SIZED + "measured = true": "loop.measured: dimensions give a calculated loop",
    SIZED + 'r1 = "2 ohm"': "loop.r1 does not go with a loop given as a rectangle",
    SIZED + 'thickness = "1 mm"\n[board]': r"loop.thickness: .* board.thickness",
    SIZED + 'board_thickness = "1 mm"': r"loop.board_thickness: .* under \[board\]",
    SIZED + 'shape = "u"': "loop.shape: a U is closed by the edge of a pour",
    SIZED + '[board]\nisland = "0 mm"': "board.island: .* touches the trace",
    SIZED + BOARD + 'pour_gap = "-1 mm"': "board.pour_gap: .* under the feed",
}


@pytest.mark.parametrize(("text", "message"), REFUSED.items(), ids=range(len(REFUSED)))
def test_refusals_name_the_key_and_the_fix(text, message):
    with pytest.raises(ValueError, match=f"^fob.toml: {message}"):
        sx.parse_design(text, "fob.toml")


def test_a_board_gives_the_loop_its_stray_and_its_tolerance():
    design, solved = sx.parse_design(SIZED + BOARD), sx.solve_loop(LAYOUT, sx.F0)
    assert design == sx.design_from_layout(LAYOUT, sx.F0)
    assert (design.loop.l1, design.loop.c_stray) == (solved.l1, solved.c_stray)
    assert design.tolerances.l1.amount == pytest.approx(
        sx.loop_scatter(LAYOUT, sx.F0).floating, rel=0.05
    )
    assert sx.parse_design(SIZED + BOARD + '[tolerance]\nl1 = "1 %"').tolerances == sx.Tolerances()
    assert sx.parse_design(SIZED + 'c_stray = "2 pF"\n' + BOARD).loop.c_stray == 2e-12
    assert sx.parse_design(SIZED + "[board]").layout.board == sx.Board()


def test_at_the_pins_end_the_tolerance_moves_the_grounded_loop_as_its_scatter_does():
    design = sx.design_from_layout(LAYOUT, sx.F0, "pin end")
    w, loop = 2 * math.pi * sx.F0, design.loop

    def grounded(l1):
        return w * l1 / 2 + 1 / (2 / (w * l1) - w * loop.c_stray)

    moved = grounded(loop.l1 * (1 + design.tolerances.l1.amount)) / grounded(loop.l1) - 1
    assert moved == pytest.approx(sx.loop_scatter(LAYOUT, sx.F0).grounded, rel=0.05)


def test_the_output_names_the_board_or_free_space():
    on_board, free = (
        sx.assess(sx.parse_design(SIZED + text).replace(boards=300)) for text in (BOARD, "")
    )
    loop, solved = as_json(on_board)["loop"], sx.solve_loop(LAYOUT, sx.F0)
    assert (loop["x_floating"], loop["x_grounded"]) == (solved.x_floating, solved.x_grounded)
    assert "x_floating" not in as_json(free)["loop"]
    assert "hold in free space only" in " ".join(as_text(free).split())
    assert "free space" not in as_text(on_board)


@pytest.mark.parametrize("board", [BOARD, ""], ids=["board", "free space"])
def test_a_saved_design_keeps_its_dimensions_and_a_fitted_loop_stands_beside_them(board):
    design = sx.parse_design(SIZED + board)
    text = sx.design_text(design)
    assert sx.parse_design(text) == design
    assert tomllib.loads(text)["loop"].keys() == {"width", "height", "trace_width"}
    wider = sx.parse_design(text.replace('width = "20 mm"', 'width = "21 mm"'))
    assert wider.loop.l1 > design.loop.l1
    fitted = design.replace(loop={"r1": 2.2, "l1": 44e-9, "measured": True, "origin": "Fitted."})
    back = sx.parse_design(sx.design_text(fitted))
    assert (back, back.loop.origin, back.layout) == (fitted, "Fitted.", design.layout)
    assert back.loop.r_radiation == design.loop.r_radiation


def test_a_saved_fit_knows_its_shape_and_frequency():
    design = sx.parse_design(SIZED)
    loop = design.loop.replace(l1=44e-9, basis="fitted", fitted_to="a.s1p", origin="In our words.")
    text = sx.design_text(design.with_fitted_loop(loop))
    back = sx.parse_design(text)
    assert (back.loop.fitted_to, back.loop.basis, back.stale_loop) == ("a.s1p", "fitted", None)
    for old, new in ('"20 mm"', '"28 mm"'), ('frequency = "433.92', 'frequency = "315'):
        assert sx.parse_design(text.replace(old, new)).stale_loop.kind == "stale_loop"


@pytest.mark.parametrize(
    ("name", "kind"), [("loop", "Loop"), ("radio", "Radio"), ("layout", "Layout or a PcbLayout")]
)
def test_a_section_of_another_type_is_refused(name, kind):
    with pytest.raises(ValueError, match=f"^{name} = 'fob' is impossible: it must be a {kind}"):
        sx.parse_design(SIZED).replace(**{name: "fob"})

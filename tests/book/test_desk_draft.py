"""The desk's form is a view of the design file: every key is in it, and nothing gets lost."""

import re
from pathlib import Path

import pytest

import sigmax_lib as sx
from sigmax_lib.book.desk import form, save_page
from sigmax_lib.book.desk.desk import START
from sigmax_lib.book.desk.draft import (
    IN_AIR,
    LABELS,
    ON_BOARD,
    SOLVED,
    SWEPT,
    SWITCHES,
    TYPED,
    UNDRAWN,
    WITH_RADIO,
    Draft,
    in_labels,
    with_unit,
)
from sigmax_lib.designer.files.design.keys import KEYS
from sigmax_lib.equations.values import InputError

DATA = Path(__file__).resolve().parents[2] / "notebooks" / "data"
HEAD = 'frequency = "433.92 MHz"\n'
NUMBERS = HEAD + '[loop]\nr1 = "2 ohm"\nl1 = "50 nH"\n'
DRAWN = HEAD + '[loop]\nwidth = "20 mm"\nheight = "10 mm"\ntrace_width = "1 mm"\n'
FILES = {
    "remarks and lists": 'title = "a \\"b\\" \\\\ <c>"\nchannels = ["433,42 MHz", "434M42"]\n'
    + DRAWN
    + 'r1 = "2 ohm"\nl1 = "41 nH"\nmeasured = true\norigin = "Fitted; by us, today."\n'
    + 'warnings = ["One, two; three.", "Four."]\n[parts]\nstock = ["4,7 pF", "5p6", "27 pF"]\n'
    + '[tuner]\nmode = "ONCE"\nbank = ["3 pF", "8 pF"]\n[limits]\nvswr = 2.5\n[radio]\n',
    "a stock of one": NUMBERS + '[parts]\nstock = ["0.1 pF"]\nc40 = 0',
    "a stock in steps": NUMBERS + '[parts]\nstock = "0.1 pF"',
    "a circle": HEAD + '[loop]\ndiameter = "15 mm"\ntrace_width = "1 mm"',
    "a bare board": DRAWN + "[board]",
    "other files": HEAD
    + '[loop]\nsweep = "../data/board_simulated.s1p"\ncode = 7\nc31 = "27p"\nc7 = "5p6"\n'
    + 'c11 = "5p6"\nc40 = "15p"\n[parasitics]\ncapacitor = "capacitor_simulated.s2p"',
}


def test_every_key_has_one_field():
    listed = [key for keys in form.PAGES.values() for key in keys]
    assert sorted(listed) == sorted([*SWITCHES, *(key for key in KEYS if KEYS[key].label)])


@pytest.mark.parametrize("name", FILES)
def test_opening_changing_and_saving_loses_nothing(name, tmp_path):
    draft = Draft.parse(FILES[name], "mine.toml", DATA).edited({"tolerance.seed": "5"})
    files = save_page.design_files(draft)
    save_page.save(tmp_path, files, [])
    given = sx.parse_design(FILES[name], folder=DATA).replace(seed=5)
    saved = sx.read_design(tmp_path / next(iter(files)))
    assert (saved, saved.warnings, saved.loop.origin) == (given, given.warnings, given.loop.origin)


@pytest.mark.parametrize("path", sorted(DATA.glob("*.toml")), ids=lambda path: path.stem)
def test_every_example_opens_with_no_fault(path):
    assert Draft.read(path).errors() == {}


def test_a_file_that_was_not_changed_keeps_its_comments():
    (saved,) = save_page.design_files(Draft.read(DATA / "paper.toml")).values()
    assert saved == (DATA / "paper.toml").read_bytes()


@pytest.mark.parametrize(
    ("key", "entry", "measured", "fitted"),
    [
        ("power", "3 dBm", True, True),
        ("loop.width", "21 mm", False, False),
        ("loop.width", "2 cm", True, True),
        ("outline", ON_BOARD, False, False),
        ("loop.r_radiation", "0.02 ohm", True, True),
        ("frequency", "315 MHz", False, False),
        ("outline", UNDRAWN, False, True),
        ("loop.c_stray", "2 pF", False, True),
        ("loop.capacitors", "pin end", False, True),
        ("loop.l1", "45 nH", False, False),
    ],
)
def test_a_fitted_loop_is_measured_only_until_it_is_changed(key, entry, measured, fitted):
    fit = 'r1 = "2 ohm"\nl1 = "41 nH"\nmeasured = true\norigin = "a.s1p"\nfitted_to = "a.s1p"'
    loop = Draft.parse(DRAWN + fit).edited({key: entry}).design().loop
    assert (loop.measured, "a.s1p" in loop.origin) == (measured, fitted)


def test_a_fits_warnings_count_only_while_its_loop_does():
    fit = 'r1 = "2 ohm"\nl1 = "41 nH"\norigin = "L1 was fitted to a.s1p, a sweep of it."\n'
    draft = Draft.parse(DRAWN + fit + 'warnings = ["a.s1p: It is noisy.", "Mine."]')
    solved = draft.edited({"numbers": SOLVED})
    assert solved.design().warnings == ("Mine.",)
    assert len(solved.edited({"numbers": TYPED}).design().warnings) == 2


def test_a_cell_that_is_taken_out_takes_its_offset_along():
    fob = Draft.parse(DRAWN + '[board]\ncell = "CR2032"\ncell_offset = "-3 mm"')
    assert fob.edited({"board.cell": ""}).layout().board == sx.Board()


def test_a_switch_keeps_the_entries_that_it_leaves_out():
    drawn = Draft.parse(DRAWN)
    undrawn = drawn.edited({"outline": UNDRAWN})
    assert list(undrawn.errors()) == ["loop.r1", "loop.l1"]
    undrawn = undrawn.edited({"loop.r1": "2 ohm", "loop.l1": "50 nH"})
    assert undrawn.design() == sx.parse_design(NUMBERS)
    back = undrawn.edited({"outline": IN_AIR, "numbers": SOLVED})
    assert back.design() == drawn.design()


@pytest.mark.parametrize(
    "text",
    [DRAWN + 'diameter = "9 mm"', 'title = ["a"]\n' + NUMBERS, "power = ''"],
)
def test_a_file_that_the_form_would_show_as_another_is_refused(text):
    with pytest.raises(ValueError, match=r"^a\.toml: ") as by_the_desk:
        Draft.parse(text, "a.toml")
    with pytest.raises(ValueError, match=r"^a\.toml: ") as by_the_commands:
        sx.parse_design(text, "a.toml")
    assert str(by_the_desk.value) == str(by_the_commands.value)


@pytest.mark.parametrize(
    ("key", "typed", "shown"),
    [
        ("loop.width", "7,5", "7,5 mm"),
        ("board.pour", "30 x 20,5", "30 mm; 20,5 mm"),
        ("parts.c7", "5p6", "5p6"),
        ("parts.c7", ".5", ".5 pF"),
        ("loop.delay", "20", "20 ps"),
        ("limits.pin_voltage", "3", "3"),  # peak, or peak to peak?
        ("limits.min_yield", "0.95", "0.95"),
        ("radio.duty", "1", "1"),
        ("radio.duty", "12,5", "12,5 %"),
        ("radio.receiver_gain", "-3", "-3 dBi"),
        ("title", "434", "434"),
    ],
)
def test_a_bare_number_gets_a_unit_only_where_one_is_usual(key, typed, shown):
    assert with_unit(key, typed) == shown


@pytest.mark.parametrize("typed", ["4,7 pF, 27 pF", "4,7 pF;27p", '["4.7 pF", "27 pF"]'])
def test_a_list_may_be_typed_in_several_ways(typed):
    assert Draft.parse(NUMBERS).edited({"parts.stock": typed}).design().stock == (4.7e-12, 27e-12)


@pytest.mark.parametrize(
    ("title", "name"),
    [
        ("Key fob, 433.92 MHz", "Key_fob_433.92_MHz"),
        ("Schlüssel 钥匙", "Schlüssel_钥匙"),
        ("../../a\\b:c", "a_b_c"),
        (" .. ", "design"),
        ("nul.v2", "design_nul.v2"),
        ("Built", "design_Built"),
        ("x" * 300, "x" * 50),
    ],
    ids=range(7),
)
def test_a_name_becomes_one_safe_folder(title, name):
    assert save_page.folder_name(title) == name


FIT = 'r1 = "2 ohm"\nl1 = "41 nH"\nmeasured = true\nfitted_to = "a.s1p"\nvalid_at = "433.92 MHz"\n'


def test_an_outdated_fit_is_solved_again_on_opening_and_is_not_saved():
    draft = Draft.parse((DRAWN + FIT).replace("433.92", "315", 1))
    assert draft.fit_is_outdated
    assert sx.parse_design(draft.text()) == draft.design() == draft.design().solved_again()
    taken_on = draft.edited({"numbers": TYPED})
    loop = taken_on.design().loop
    assert (loop.l1, loop.measured, loop.fitted_to) == (41e-9, False, "")


def test_the_capacitances_of_an_outdated_fit_go_with_it():
    draft = Draft.parse(DRAWN + FIT + 'c_self = "0.9 pF"')
    assert draft.design().loop.c_self == 0.9e-12
    wider = draft.edited({"loop.width": "30 mm"})
    assert wider.design() == wider.design().solved_again()
    assert wider.edited({"loop.c_self": "0.5 pF"}).design().loop.c_self == 0.5e-12


@pytest.mark.parametrize("change", [{"loop.width": "30 mm"}, {"numbers": SOLVED}])
def test_the_stray_of_a_fit_goes_with_it(change):
    design = Draft.parse(DRAWN + FIT + 'c_stray = "2 pF"\nc_self = "1 pF"').edited(change).design()
    assert design.loop == design.calculation.loop


def test_a_fit_with_no_shape_to_solve_gets_the_warning():
    draft = Draft.parse(HEAD + "[loop]\n" + FIT).edited({"frequency": "315 MHz"})
    assert draft.design().stale_loop


def test_a_sweep_file_belongs_to_its_shape_too():
    draft = Draft.parse(DRAWN + 'sweep = "a.s1p"')
    assert "loop.sweep" in draft.edited({"frequency": "434.2 MHz"}).typed()
    wider = draft.edited({"loop.width": "30 mm"})
    assert (wider.fit_is_outdated, "loop.sweep" in wider.typed()) == (True, False)
    assert "loop.sweep" in wider.edited({"numbers": SWEPT}).typed()


def test_each_wrong_entry_is_marked_and_no_other():
    wrong = {"loop.width": "wide", "board.pour": "28 mm", "board.island": "0 mm"}
    assert START.edited(wrong).errors().keys() == wrong.keys()


def test_the_desk_starts_on_the_set_with_most_margin():
    assert START.design().prefer == "margin"


@pytest.mark.parametrize(
    ("text", "worded"),
    [
        ("Lower limits.pin_voltage.", "Lower “Highest pin voltage”."),
        ("Your r1 and trace_width stay.", "Your “R1” and “Trace width” stay."),
        ("Set code = 3 under [tuner].", "Set “Fixed code” = 3 on the Design tab."),
        ("so add [board]", "so add the board"),
        ("The power of r_extra.s1p, in e.r.p.", "The power of r_extra.s1p, in e.r.p."),
    ],
)
def test_a_text_for_a_file_is_put_in_the_forms_words(text, worded):
    assert in_labels(text) == worded


ONLY_OF_A_PCB = "loop.pcb", "board.cell_at", "board.cell_side"


def refusal(draft):
    try:
        draft.design()
    except InputError as error:
        return draft.worded(error)
    return ""


def test_no_refusal_speaks_in_the_files_keys_or_syntax():
    numbers = Draft.parse(NUMBERS)
    drafts = [
        START.edited({"board.cell": ""}).edited({"board.cell_offset": "3 mm"}),
        START.edited({"loop.shape": "u", "board.pour": ""}),
        START.edited({"loop.thickness": "1 mm"}),
        numbers.edited({"numbers": SWEPT, "loop.sweep": "a.s1p", "loop.c7": "5 pF"}),
        numbers.edited({"numbers": SWEPT, "loop.sweep": str(DATA / "board_simulated.s1p")}),
        numbers.edited({"tuner.code": "3"}),
        numbers.edited({"tuner.bank": "9 pF; 4 pF"}),
        numbers.edited({"loop.r_radiation": "9 ohm"}),
        numbers.edited({"channels": "868 MHz"}),
        numbers.edited({"limits.min_erp": "-20 dBm"}),
        numbers.edited({"radio": WITH_RADIO}),
        numbers.edited({"tolerance.l1": "60 nH"}),
    ]
    typed = [name for name in KEYS if name in LABELS and START.counts(name)]
    free_text = {"title", "loop.warnings"}
    drafts += [START.edited({name: "?"}) for name in typed if name not in free_text]
    on_pcb = Draft.read(DATA / "keyfob_pcb.toml")
    drafts += [on_pcb.edited({name: "?"}) for name in ONLY_OF_A_PCB]
    names = "|".join(re.escape(name) for name in KEYS if "." in name)
    short_names = "|".join(key.short_name for key in KEYS.values() if "_" in key.short_name)
    of_a_file = re.compile(
        rf"{names}|\b({short_names}|r1|l1|c31)\b|[\[\]`]|\b(mode|cell|frequency) = "
    )
    messages = [refusal(draft) for draft in drafts]
    assert all(messages)
    assert not (left := "\n".join(filter(of_a_file.search, messages))), left

"""The copper of KiCad and Gerber files, against KiCad's own geometry and against each other."""

import io
import json
import math
import os
import re
import subprocess
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity

import sigmax_lib as sx
from sigmax_lib.designer.antenna import pcb_file
from sigmax_lib.designer.antenna.simplify import likely_ends

HERE = Path(__file__).parent
FOB = HERE.parents[1] / "notebooks/data/keyfob.kicad_pcb"
OURS = {path.stem: path for path in (FOB, *sorted(HERE.glob("boards/*.kicad_pcb")))}
TEXTS = {name: path.read_text("utf-8") for name, path in OURS.items()}
needs_kicad = pytest.mark.skipif(
    not Path("/usr/lib/python3/dist-packages/pcbnew.py").exists(),
    reason="Debian's kicad is not installed",
)


def record(name):
    """What record_pcbnew.py saved for one of our boards."""
    return HERE / "boards" / f"{name}.zip"


def board(text):
    return sx.read_pcb("b.kicad_pcb", text.encode())


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", compression) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def gerbers(files):
    return sx.read_pcb("b.zip", zipped(files))


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def assert_same(one, other):
    """They differ by no sliver wider than 0.03 mm, and by under 1 % of their area."""
    difference = one.symmetric_difference(other)
    assert difference.buffer(-0.015).is_empty
    assert difference.area <= 0.01 * one.area


def assert_as_in_pcbnew(pcb, archive):
    def shape(polygons):
        return shapely.union_all([shapely.Polygon(p[0], p[1:]).buffer(0) for p in polygons])

    known = json.loads(members(archive)["pcbnew.json"])
    assert_same(pcb.outline, shape(known["outline"]))
    for layer, polygons in zip(pcb.layers, known["copper"], strict=True):
        assert_same(layer.copper, shape(polygons).intersection(pcb.outline))
    assert len(pcb.pads) == len(known["pads"])
    for name, x, y in known["pads"]:
        assert min(math.hypot(p.x - x, p.y - y) for p in pcb.pads if p.name == name) < 1e-4


def assert_as_in_gerber(pcb, plotted):
    def flipped(shape):
        return affinity.scale(shape, 1, -1, origin=(0, 0))

    assert (pcb.y_down, plotted.y_down) == (True, False)
    assert_same(pcb.outline, flipped(plotted.outline))
    for layer, other in zip(pcb.layers, plotted.layers, strict=True):
        assert_same(layer.copper, flipped(other.copper))
    assert len(pcb.vias) == len(plotted.vias)
    for via in pcb.vias:
        twin = min(plotted.vias, key=lambda one: math.hypot(one.x - via.x, one.y + via.y))
        assert math.hypot(twin.x - via.x, twin.y + via.y) < 0.45  # a slot is read at its start
        assert twin[2:] == pytest.approx(via[2:], abs=0.013)  # drills in whole mils


@pytest.fixture
def corpus():
    folder = os.environ.get("SIGMAX_PCB_CORPUS")
    if not folder:
        pytest.skip("SIGMAX_PCB_CORPUS names no folder of other people's boards")
    return Path(folder)


@pytest.mark.parametrize("name", OURS)
def test_our_boards_read_as_kicad_draws_and_plots_them(name):
    pcb, plotted = sx.read_pcb(OURS[name]), sx.read_pcb(record(name))
    assert_as_in_pcbnew(pcb, record(name))
    assert_as_in_gerber(pcb, plotted)
    assert plotted.pad_names == pcb.pad_names
    assert pcb.warnings == plotted.warnings == ()


@pytest.mark.parametrize(
    ("name", "plots"),
    [
        ("loop_antenna_test_board", "loop_antenna_test_board_gerber"),
        ("sensof_ht_v2", "sensof_ht_v2_gerber"),
        ("nfc_coil", "nfc_coil_output.zip"),
    ],
)
def test_real_boards_read_as_their_authors_gerber_files(corpus, name, plots):
    assert_as_in_gerber(sx.read_pcb(corpus / f"{name}.kicad_pcb"), sx.read_pcb(corpus / plots))


@needs_kicad
@pytest.mark.system
@pytest.mark.parametrize("name", ["loop_antenna_test_board", "sensof_ht_v2", "sensor-node"])
def test_real_boards_read_as_kicad_draws_them(corpus, name, tmp_path):
    path, archive = corpus / f"{name}.kicad_pcb", tmp_path / "record.zip"
    subprocess.run(["/usr/bin/python3", HERE / "record_pcbnew.py", archive, path], check=True)
    assert_as_in_pcbnew(sx.read_pcb(path), archive)


def test_stack_up_gives_depths_and_materials():
    pcb = sx.read_pcb(OURS["kicad6"])
    depths = [0, 0.2e-3, 0.817e-3, 1.034e-3]
    for read in pcb, sx.read_pcb(record("kicad6")):
        assert [layer.depth for layer in read.layers] == pytest.approx(depths)
    assert (pcb.permittivity, pcb.loss_tangent) == pytest.approx((4.1, 0.016))
    assert (pcb.copper_thickness, pcb.assumed) == (18e-6, ())
    assert pcb.with_stack(2.068e-3).layers[1].depth == pytest.approx(0.4e-3)


def test_what_a_file_does_not_state_is_called_assumed():
    pcb = sx.read_pcb(OURS["kicad5"])
    assert "substrate 800 µm, permittivity 4.4 (assumed)" in repr(pcb)
    assert pcb.with_stack(permittivity=3).assumed == ("loss_tangent", "copper_thickness")
    with pytest.raises(ValueError, match=r"thickness: 1\.6 m is not that of a board"):
        pcb.with_stack(1.6)


def newer(items, version=20260206):
    """A four-layer board in the syntax of KiCad 9 and 10."""
    return board(
        f"""(kicad_pcb (version {version}) (general (thickness 1.2))
        (layers (0 "F.Cu" signal) (2 "B.Cu" signal) (4 "In1.Cu" signal) (6 "In2.Cu" power)
          (25 "Edge.Cuts" user) (39 "User.1" front))
        (gr_rect (start 0 0) (end 20 20) (stroke (width 0.05)) (fill no) (layer "Edge.Cuts"))
        {items})"""
    )


SQUARE = "(pts (xy 1 1) (xy 3 1) (xy 3 3) (xy 1 3))"
TRACK = '(segment (start 5 5) (end 7 5) (width 1) (layers "F.Cu" "F.Mask") (net "A"))'


@pytest.mark.parametrize(
    ("items", "areas"),
    [
        (TRACK, [2 + math.pi / 4, 0, 0, 0]),
        (
            '(gr_rect (start 1 1) (end 5 5) (radius 1) (fill yes) (layer "B.Cu"))',
            [0, 0, 0, 12 + math.pi],
        ),
        (
            '(gr_circle (center 9 9) (end 12 9) (stroke (width 1)) (fill no) (layer "In2.Cu"))',
            [0, 0, 6 * math.pi, 0],
        ),
        (
            f'(zone (layer "F.Cu") (min_thickness 0.5) (fill yes) (filled_polygon {SQUARE}))',
            [4, 0, 0, 0],
        ),
        (
            """(footprint "x" (at 9 9 90) (property "Reference" "J1" (layer "F.Cu") (hide yes))
            (pad "1" thru_hole rect (at 0 0 90) (size 2 2) (drill 1) (layers "*.Cu")
              (remove_unused_layers no) (padstack (mode front_inner_back)
                (layer "Inner" (shape circle) (size 2 2))
                (layer "B.Cu" (shape rect) (size 3 2)))))""",
            [4, math.pi, math.pi, 6],
        ),
        (
            """(via (at 9 9) (size 4) (drill 2) (layers "F.Cu" "B.Cu")
            (remove_unused_layers yes) (keep_end_layers yes))""",
            [4 * math.pi, math.pi, math.pi, 4 * math.pi],
        ),
    ],
)
def test_syntax_of_the_newest_versions(items, areas):
    pcb = newer(items)
    assert [layer.copper.area for layer in pcb.layers] == pytest.approx(areas, rel=0.006)
    assert [warning.kind for warning in pcb.warnings] == ["inner_layers_assumed"]


@pytest.mark.parametrize(
    ("items", "version", "kind"),
    [
        ('(gr_text "Rev A" (at 3 3) (layer "F.Cu"))', 20260206, "copper_text"),
        ("", 20270101, "newer_kicad"),
        (TRACK.replace("5 5", "-5 5"), 20260206, "copper_outside"),
    ],
)
def test_what_is_left_out_is_said(items, version, kind):
    assert kind in [warning.kind for warning in newer(TRACK + items, version).warnings]


# A board of 1 × 1 inch with two holes, as Altium and Eagle write it.
ALTIUM = "G04 Layer_Color=255*\n%FSLAX25Y25*%\n%MOIN*%\nG70*\nG01*\nG75*\n%ADD10C,0.01000*%\n"
ALTIUM_EDGE = "D10*\nX0Y0D02*\nX100000D01*\nY100000D01*\nX0D01*\nY0D01*\n"
ALTIUM_PADS = "%ADD11R,0.10000X0.10000*%\nD11*\nX20000Y20000D02*\nD03*\nX80000D03*\n"
ALTIUM_SET = {
    "Out/Fob.GTL": f"{ALTIUM}{ALTIUM_PADS}M02*\n",
    "Out/Fob.GBL": f"{ALTIUM}{ALTIUM_EDGE}{ALTIUM_PADS}M02*\n",
    "Out/Fob.GTO": f"{ALTIUM}{ALTIUM_PADS}M02*\n",
    "Out/Fob.GM1": f"{ALTIUM}{ALTIUM_PADS}M02*\n",
    "Out/Fob.GM13": f"{ALTIUM}{ALTIUM_EDGE}M02*\n",
    "Out/Status Report.Txt": "Output: NC Drill Files\n",
    "Out/Fob.TXT": "M48\n;FILE_FORMAT=2:5\nINCH,LZ\n;TYPE=PLATED\nT1F00S00C0.02000\n"
    ";TYPE=NON_PLATED\nT2F00S00C0.04000\n%\nT01\nX002Y002\nT02\nX008\nM30\n",
}
EAGLE = (
    "G04 EAGLE Gerber RS-274X export*\nG75*\n%MOMM*%\n%FSLAX34Y34*%\n%LPD*%\n%IN*%\n%IPPOS*%\n"
    "%AMOC8*\n5,1,8,0,0,1.08239X$1,22.5*%\nG01*\n%ADD10C,0.254000*%\n"
)
EAGLE_PADS = EAGLE + "%ADD11R,2.54X2.54*%\nD11*\nX50800Y50800D03*\nX203200Y50800D03*\nM02*\n"
EAGLE_FILES = [
    EAGLE_PADS,
    EAGLE_PADS,
    EAGLE + "D10*\nX0Y0D02*\nX254000Y0D01*\nX254000Y254000D01*\nX0Y254000D01*\nX0Y0D01*\nM02*\n",
    "M48\n;GenerationSoftware,Autodesk,EAGLE,9.6.2*%\nFMAT,2\nICI,OFF\nMETRIC,TZ,000.000\n"
    "T1C0.508\n%\nG90\nM71\nT1\nX5080Y5080\nM30\n",
]


@pytest.mark.parametrize(
    "names",
    [
        None,
        "G/copper_top.gbr G/copper_bottom.gbr G/profile.gbr D/drill_1_16.xln",
        "fob.cmp fob.sol fob.dim fob.drd",
        "fob.toplayer.ger fob.bottomlayer.ger fob.boardoutline.ger fob.drills.xln",
        "fob_Copper_Signal_Top.gbr fob_Copper_Signal_Bot.gbr fob_Profile.gbr fob-RoundHoles.TXT",
        "fob-F.Cu.gbr fob-B.Cu.gbr fob-Edge.Cuts.gbr fob.drl",
    ],
)
def test_usual_names_and_dialects_give_the_same_board(names):
    pcb = gerbers(dict(zip(names.split(), EAGLE_FILES, strict=True)) if names else ALTIUM_SET)
    assert pcb.outline.area == pytest.approx(25.4**2)
    assert [layer.copper.area for layer in pcb.layers] == pytest.approx([2 * 2.54**2] * 2)
    assert [tuple(via) for via in pcb.vias] == [pytest.approx((5.08, 5.08, 0.508, 0, 1))]


def test_x2_attributes_overrule_the_names():
    files = members(record("kicad6"))
    renamed = {f"{9 - n}.gtl": text for n, text in enumerate(files.values())}
    assert [layer.copper for layer in gerbers(renamed).layers] == [
        layer.copper for layer in gerbers(files).layers
    ]


def test_a_plane_is_a_negative():
    pcb = gerbers(ALTIUM_SET | {"Fob.GP1": ALTIUM_SET["Out/Fob.GTL"]})
    assert pcb.layers[1].copper.area == pytest.approx(25.4**2 - 2 * 2.54**2)


CENTRE = "D20*X100000Y100000D03*"
REGION = "G36*X{0}0000Y{0}0000D02*X{1}0000D01*Y{1}0000D01*X{0}0000D01*Y{0}0000D01*G37*"


@pytest.mark.parametrize(
    ("commands", "area", "width"),
    [
        (f"%ADD20OC8,4*%{CENTRE}", 32 * math.tan(math.pi / 8), 4),
        (f"%ADD20P,4X4X45*%{CENTRE}", 8, 8**0.5),
        (f"%ADD20C,4X2*%{CENTRE}", 3 * math.pi, 4),
        (f"%ADD20O,6X2*%{CENTRE}", 8 + math.pi, 6),
        (f"%AMBAR*21,1,4,2,0,0,90*%%ADD20BAR*%{CENTRE}", 8, 2),
        ("%ADD20R,1X2*%D20*X100000Y100000D02*X140000D01*", 10, 5),
        ("%ADD20C,1*%D20*X100000Y100000D02*G3X100000Y100000I30000J0D01*", 6 * math.pi, 7),
        (f"{REGION.format(2, 8)}%LPC*%{REGION.format(3, 7)}%LPD*%{REGION.format(4, 6)}", 24, 6),
        ("G36*X20000Y20000D02*X100000D01*G03X20000I-40000J0D01*G37*", 8 * math.pi, 8),
    ],
)
def test_gerber_shapes_have_their_area(commands, area, width):
    files = {"a.gtl": f"{EAGLE}{commands}M02*", "a.gbl": f"{EAGLE}M02*", "a.gko": EAGLE_FILES[2]}
    copper = gerbers(files).layers[0].copper
    assert copper.area == pytest.approx(area, rel=0.005)
    assert copper.bounds[2] - copper.bounds[0] == pytest.approx(width, abs=0.01)


def test_a_board_is_the_same_however_it_was_saved(tmp_path):
    text = TEXTS["keyfob"]
    for content in text.replace("\n", "\r\n").encode("utf-8-sig"), text.encode("utf-16"):
        assert sx.read_pcb(FOB.name, content) == sx.read_pcb(FOB)
    assert board(text.replace("(width 1.5)", "(width 1.4)")).checksum != board(text).checksum

    files = members(record("keyfob"))
    for name, text in files.items():
        (tmp_path / name).write_text(text, newline="\r\n")
    (tmp_path / "notes.toml").write_text("frequency = 1")
    from_a_mac = files | {f"__MACOSX/._{name}": text for name, text in files.items()}
    packed = sx.read_pcb(record("keyfob"))
    assert sx.read_pcb(tmp_path).checksum == gerbers(from_a_mac).checksum == packed.checksum
    files["keyfob-PTH.drl"] = files["keyfob-PTH.drl"].replace("C0.300", "C0.350")
    assert gerbers(files).checksum != packed.checksum


def without(files, pattern):
    return {name: text for name, text in files.items() if not re.search(pattern, name)}


def changed(name, old, new):
    assert old in ALTIUM_SET[name]
    return zipped(ALTIUM_SET | {name: ALTIUM_SET[name].replace(old, new)})


FOB_FILES = members(record("keyfob"))
MOVED_HOLES = FOB_FILES["keyfob-PTH.drl"].replace("Y-", "Y")
BAD = {
    "zone at 12,20 is not filled.*press B": re.sub(r"\(filled_polygon.*", ")", TEXTS["kicad5"]),
    "no closed outline.*Edge.Cuts": TEXTS["kicad5"].replace("(layer Edge.Cuts)", "(layer x)"),
    "no closed outline around": TEXTS["kicad6"].replace("(end 45 5.005)", "(end 45 6)"),
    "cut short": TEXTS["keyfob"][:9000],
    r"\(start 22 x\) lacks a number": TEXTS["kicad5"].replace("22 10", "22 x"),
    "from the origin": TEXTS["kicad5"].replace("22 10", "22 1e8"),
    "older than KiCad 4": TEXTS["kicad5"].replace("20171130", "3"),
    "nested more than 32": "(kicad_pcb" + "(a" * 1_000_000,
    "Eagle.*Export Gerber": '<?xml version="1.0"?><eagle version="9.6.2">',
    "only one Gerber layer": EAGLE_PADS,
    "no layout file": "(kicad_sch (version 20231120))",
    "an empty file": "",
    "larger than 20 MB": b"(kicad_pcb" + bytes(pcb_file.LARGEST_FILE),
    "bottom copper": zipped(without(FOB_FILES, "B_Cu")),
    "3 of the 4 copper layers": zipped(without(members(record("kicad6")), "In1")),
    "no outline file": zipped(without(FOB_FILES, "Edge")),
    "no drill file": zipped(without(FOB_FILES, "drl")),
    "miss their pads": zipped(FOB_FILES | {"keyfob-PTH.drl": MOVED_HOLES}),
    "both the top copper": zipped(FOB_FILES | ALTIUM_SET),
    "GM1 has no closed outline": changed("Out/Fob.GM13", "X0D01", "X0D02"),
    "GTL cannot be read: it is cut short": changed("Out/Fob.GTL", "M02*", ""),
    "GTL cannot be read: line": changed("Out/Fob.GTL", "X80000", "X80?00"),
    "a panel": changed("Out/Fob.GTL", "D11*", "%SRX9999Y9999I1J1*%D11*"),
    "repeats a hole": changed("Out/Fob.TXT", "T02", "R999999999X001\nT02"),
    "but fab/gerbers.zip": zipped({"fab/gerbers.zip": zipped(ALTIUM_SET)}),
    "ZIP is damaged": zipped(ALTIUM_SET)[:500],
    "unusual compression": zipped(ALTIUM_SET, zipfile.ZIP_BZIP2),
    "more than 50 MB": zipped({"a.gtl": bytes(pcb_file.LARGEST_UNPACKED + 1)}),
    "more than 1000 files": zipped({str(n): "" for n in range(1001)}),
    "more than 4 levels": zipped({"a/b/c/d/e/f.gtl": ""}),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_gets_one_message_with_the_files_name(message):
    content = BAD[message]
    with pytest.raises(ValueError, match=f"^mine: .*({message})"):
        sx.read_pcb("mine", content.encode() if isinstance(content, str) else content)


def test_an_altium_board_and_a_missing_file_are_named(tmp_path):
    with pytest.raises(ValueError, match=r"Altium cannot be read directly\. Export Gerber"):
        sx.read_pcb("Fob.PcbDoc", b"\xd0\xcf\x11\xe0")
    with pytest.raises(ValueError, match="no such file"):
        sx.read_pcb(tmp_path / "fob.kicad_pcb")


JUNK = ["", "(", ")", "()", '"', "0", "-1", "nan", "inf", "1e8", "4999", "1e-300", "x", "\0", "²"]


def damaged(data, text, pattern):
    """With a few tokens replaced by junk, or by other tokens of the file."""
    tokens = re.findall(pattern, text)
    for _ in range(data.draw(st.integers(1, 3))):
        place = data.draw(st.integers(0, len(tokens) - 1))
        tokens[place] = data.draw(st.sampled_from(JUNK) | st.sampled_from(tokens))
    return "".join(tokens)


def assert_read_or_refused(content):
    try:
        pcb = sx.read_pcb("mine", content)
    except ValueError as error:
        message = str(error)
    else:
        assert all(layer.copper.is_valid for layer in pcb.layers)
        assert pcb.thickness > 0
        assert pcb.outline.area > 0
        return
    assert re.fullmatch(r"mine: [^\n]{10,400}\.", message)


@pytest.mark.system
@settings(max_examples=300)
@given(st.data(), st.sampled_from(["kicad5", "kicad6"]))
def test_a_damaged_kicad_file_gives_a_value_error_and_nothing_else(data, name):
    pattern = data.draw(st.sampled_from([r"(?s)[^\s()]+|.", r"(?s)\([^()]*\)|[^()]+|."]))
    assert_read_or_refused(damaged(data, TEXTS[name], pattern).encode())


@pytest.mark.system
@settings(max_examples=100)
@given(st.data())
def test_a_damaged_gerber_file_or_zip_gives_a_value_error_and_nothing_else(data):
    files = without(members(record("kicad5")), "json")
    name = data.draw(st.sampled_from(sorted(files)))
    assert_read_or_refused(zipped(files | {name: damaged(data, files[name], r"(?s)[\d.]+|.")}))
    content = bytearray(zipped(ALTIUM_SET))
    content[data.draw(st.integers(0, len(content) - 1))] = data.draw(st.integers(0, 255))
    assert_read_or_refused(bytes(content))


@pytest.fixture(scope="module")
def fob():
    return sx.read_pcb(FOB)


def test_ports_are_parts_pads_or_points(fob):
    def ends(text):
        port = fob.port(text)
        return [place and place[:4] for place in (port.plus, port.minus)]

    assert fob.two_pad_parts[:5] == ["C1", "C2", "C7", "C11", "C31"]
    assert "U1" not in fob.two_pad_parts
    assert ends("C7") == [("C7.1", 112.2, 112.6, 0), ("C7.2", 112.2, 113.6, 0)]
    assert ends(" c7.2 : C11.1") == [("C7.2", 112.2, 113.6, 0), ("C11.1", 114.8, 113.6, 0)]
    assert ends("BT1.1") == [("BT1.1", 115, 90, 1), None]
    assert ends("102, 100:113.5,86") == [("102,100", 102, 100, 0), ("113.5,86", 113.5, 86, 1)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("C7.3", r"no pad 'C7.3'. Did you mean C7.1, C7.2\?"),
        ("C12.1", "Did you mean .*C11.1"),
        ("U1", "Did you mean U1.1, U1.2"),
        ("102,5,100,5", "with decimal points"),
        ("103.5,100", "no copper at 103.5,100. The nearest copper is at 102.72,100.00"),
        ("102,-100", "reaches from 100.0,80.0 to 130.0,118.0 in mm. Check the sign of y"),
        ("C7.1:C7.1", "the same place"),
        ("C7.1:C7.2:C11.1", "more than two ends"),
    ],
)
def test_a_wrong_port_gets_help(fob, text, message):
    with pytest.raises(ValueError, match=message):
        fob.port(text)


def test_the_loops_pads_are_suggested_by_name_or_else_as_points(fob):
    unnamed = {k: re.sub(r"%TO\.P.*", "", text) for k, text in members(record("keyfob")).items()}
    plain = gerbers(unnamed)
    assert likely_ends(fob) == likely_ends(sx.read_pcb(record("keyfob"))) == ["C7.2", "C11.1"]
    assert plain.pad_names == plain.two_pad_parts == []
    points = [plain.place(end)[1:3] for end in likely_ends(plain)]
    assert points == [pytest.approx((at.x, -at.y)) for at in map(fob.place, ["C7.2", "C11.1"])]
    with pytest.raises(ValueError, match=r"No copper joins.* C7\.2; C11\.1\.$"):
        sx.PcbLayout(fob, ("C7.1", "C11.1"))


@pytest.mark.parametrize(
    "copper",
    [
        '(gr_rect (start 2 2) (end 18 18) (fill yes) (layer "F.Cu"))',
        '(segment (start 2 2) (end 2 18) (width 1) (layer "F.Cu"))'
        '(segment (start 2 18) (end 18 18) (width 1) (layer "F.Cu"))',
    ],
    ids=["a pour", "a track round one corner"],
)
def test_copper_that_is_no_loop_is_not_suggested(copper):
    pads = "".join(
        f'(pad "{at}" smd rect (at {at} {at}) (size 1 1) (layers "F.Cu"))' for at in (2, 18)
    )
    pcb = newer(f'{copper}(footprint "x" (at 0 0) (property "Reference" "J1") {pads})')
    assert (pcb.pad_names, likely_ends(pcb)) == (["J1.2", "J1.18"], [])


@pytest.mark.parametrize("star", [r"\u002A", r"\002A"])
def test_an_escaped_character_in_a_pads_name_is_read(star):
    files = {k: one.replace(",C7,", f",C{star},") for k, one in members(record("keyfob")).items()}
    assert "C*.2" in gerbers(files).pad_names


def test_a_board_draws_itself_the_same_from_either_format(fob):
    def top_copper(pcb):
        paths = ElementTree.fromstring(pcb._repr_svg_()).findall("{*}path")
        corners = re.findall(r"([\d.]+),([\d.]+)", paths[1].get("d"))
        return shapely.MultiPoint([tuple(map(float, corner)) for corner in corners]).convex_hull

    drawn = top_copper(fob)
    assert drawn.bounds[2] - drawn.bounds[0] == pytest.approx(27.5 * 300 / 38, abs=0.3)
    assert drawn.hausdorff_distance(top_copper(sx.read_pcb(record("keyfob")))) < 1

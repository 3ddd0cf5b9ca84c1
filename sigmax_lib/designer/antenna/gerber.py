"""The copper of a set of Gerber and drill files. Gerbonara parses them, and Shapely draws them."""

from __future__ import annotations

import cmath
import itertools
import json
import math
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import shapely
from gerbonara import ExcellonFile, GerberFile, apertures, graphic_objects
from gerbonara import graphic_primitives as primitives
from gerbonara.cam import FileSettings
from gerbonara.utils import MM, UnknownStatementWarning
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from sigmax_lib.designer.antenna import artwork
from sigmax_lib.designer.antenna.artwork import Sheet, arc, area, disc, line, stroke
from sigmax_lib.designer.antenna.pcb import Pad, Pcb, Via, checksum

# What a file holds: first by its X2 attribute, and else by its name in KiCad, Altium or Eagle.
_FUNCTIONS = {
    "top": r"copper,l\d+,top",
    "bottom": r"copper,l\d+,bot",
    "inner": r"copper,l(\d+),inr",
    "outline": r"profile",
    "drill": r"plated|mixedplating",
}
_NAMES = {
    "top": r"\.(gtl|cmp|top)$|f[._]cu\.|copper_(signal_)?top|top_?(copper|layer)\b",
    "bottom": r"\.(gbl|sol|bot)$|b[._]cu\.|copper_(signal_)?bot|bottom_?(copper|layer)\b",
    "inner": r"(?:in(?=\d+[._]cu\.)|\.(?:g|gp|gl|ly)(?=\d+l?$)|copper_(?:l|inner_|signal_))(\d+)",
    "outline": r"edge[._]cuts|profile|outline|\.(gko|gml|gm\d*|dim)$",
}
# Gerbonara would draw these wrongly: a panel, a block, and a mirrored, turned or scaled aperture.
_UNSUPPORTED = re.compile(r"%(SR(?!X1Y1\D|\*)|ABD|LM[XY]|LR-?[0.]*[1-9]|LS(?!1\.?0*\*))")
_POLYGON = re.compile(r"%ADD(\d+)P,([\d.]+)X(\d+)(?:X([-+\d.]+))?[^%]{0,40}%")
_EXPORT = "Export all copper layers, the outline and the drill file"


class _File(NamedTuple):
    name: str
    text: str
    role: str  # a key of _FUNCTIONS, "job", or "" for a file that is not needed
    number: int = 0  # of an inner layer


def _identified(name: str, text: str) -> _File:
    attribute = re.search(r"TF\.FileFunction,([^*\r\n]*)", text)
    function, base = attribute[1].lower() if attribute else "", name.rpartition("/")[2].lower()
    if base.endswith(".gbrjob"):
        return _File(name, text, "job")
    if not is_gerber(text):
        is_drill = re.search(r"^(M48|T\d+(F\d+S\d+)?C[\d.]+)\s*$", text[:5000], re.MULTILINE)
        is_bare = function.startswith("nonplated") or re.search(r"npth|non-?plated", base)
        return _File(name, text, "drill" if is_drill and not is_bare else "")
    if function.startswith("other"):  # a mechanical layer, which may be the outline
        function = ""
    for role, pattern in (_FUNCTIONS if function else _NAMES).items():
        if found := re.match(pattern, function) if function else re.search(pattern, base):
            return _File(name, text, role, int(found[1][:3]) if role == "inner" else 0)
    return _File(name, text, "")


def is_gerber(text: str) -> bool:
    """Whether the text has the format statement of RS-274X."""
    return re.search(r"[%*]\s?FS[LTD]?[AI]", text) is not None


def _as_macro(polygon: re.Match[str]) -> str:
    """Gerbonara's versions disagree on the unit of a polygon's angle, except in a macro."""
    number, diameter, corners, angle = polygon.groups("0")
    return f"%AMPOLY{number}*5,1,{corners},0,0,{diameter},{angle}*%%ADD{number}POLY{number}*%"


def _objects(file: _File) -> list[Any]:
    """What Gerbonara finds in a file, after spellings that it does not know are replaced."""
    text = file.text
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about outdated commands, which it still reads
        warnings.filterwarnings("error", r'(?s).*"[XYIJD][-+]?\d', UnknownStatementWarning)
        if not is_gerber(text):
            text = re.sub(r"G85.*", "", text)  # a slot counts as a hole at its start
            text = re.sub(r"; #@! TA.AperFunction,Plated.*", ";TYPE=PLATED", text)
            text = re.sub(r"; #@! TA.AperFunction,NonPlated.*", ";TYPE=NON_PLATED", text)
            if sum(int(n[:9]) for n in re.findall(r"(?m)^\s?R(\d+)", text)) > 100_000:
                raise ValueError("it repeats a hole more than 100,000 times")
            usual = (3, 3) if re.search(r"METRIC|M71", text) else (2, 4)
            settings = FileSettings(number_format=usual, zeros="leading")
            return list(ExcellonFile.from_string(text, settings, filename="line").objects)
        if found := _UNSUPPORTED.search(text):
            raise ValueError(f"its command {found[1][:2]} is not supported (is it a panel?)")
        unended = max(len(piece.rpartition("*")[2].strip()) for piece in text.split("%"))
        if unended > 1000 or not re.search(r"M0?[02]\*", text[-1000:]):
            raise ValueError("it is cut short or damaged")
        text = _POLYGON.sub(_as_macro, text)
        text = re.sub(r"%SR[^%]*%", "", text)
        text = re.sub(r"G04 #@! (TO\.P,[^*%]*|TD)\*", r"%\1*%", text)
        text = re.sub(r"(?<=[*\n])G([123])(?=\D)", r"G0\1", text)
        return list(GerberFile.from_string(text, filename="line").objects)


def _arc_to(start: complex, end: complex, centre: complex, clockwise: bool) -> list[complex]:
    angle = (cmath.phase(end - centre) - cmath.phase(start - centre)) * (-1 if clockwise else 1)
    angle = math.tau if abs(end - start) < 1e-7 else angle % math.tau
    return [*arc(centre, start, -angle if clockwise else angle)[:-1], end]


def _path(item: Any) -> list[complex]:
    """The centre line of a line or an arc, or the edge of a region."""
    if isinstance(item, graphic_objects.Region):
        item = next(item.to_primitives(MM))
    if isinstance(item, primitives.ArcPoly):
        corners = [complex(*corner) for corner in item.outline]
        points = corners[:1]
        bends = itertools.chain(item.arc_centers or [], itertools.repeat(None))
        for end, bend in zip(corners[1:], bends, strict=False):
            if bend and bend[0] is not None:
                points += _arc_to(points[-1], end, complex(*bend[1]), bend[0])[1:-1]
            points.append(end)
        return points
    item = item.converted(MM)
    start, end = complex(*item.p1), complex(*item.p2)
    if isinstance(item, graphic_objects.Arc):
        return _arc_to(start, end, start + complex(item.cx, item.cy), item.clockwise)
    return [start, end]


def _painted(shapes: Iterable[tuple[bool, BaseGeometry]]) -> BaseGeometry:
    """Dark shapes add copper, and clear ones remove what was drawn before them."""
    image: BaseGeometry = shapely.Polygon()
    for dark, run in itertools.groupby(shapes, key=lambda pair: pair[0]):
        paint = shapely.union_all([shape for _, shape in run])
        image = image.union(paint) if dark else image.difference(paint)
    return image


def _regular(centre: complex, diameter: float, corners: float, degrees: float) -> BaseGeometry:
    if not 3 <= corners <= 12:
        raise ValueError(f"an aperture has {corners:g} corners")
    turn, steps = cmath.rect(1, math.radians(degrees)), range(int(corners))
    return area([turn * (centre + cmath.rect(diameter / 2, math.tau * n / corners)) for n in steps])


def _primitive(one: Any) -> tuple[bool, BaseGeometry]:
    if isinstance(one, primitives.Circle):
        shape = disc(complex(one.x, one.y), 2 * one.r)
    elif isinstance(one, primitives.Line):
        shape = stroke(line([complex(one.x1, one.y1), complex(one.x2, one.y2)]), one.width)
    elif isinstance(one, primitives.Rectangle):
        centre, turn = complex(one.x, one.y), cmath.rect(0.5, one.rotation)
        signs = ((1, 1), (-1, 1), (-1, -1), (1, -1))
        shape = area([centre + turn * complex(x * one.w, y * one.h) for x, y in signs])
    else:
        shape = area(_path(one))
    return one.polarity_dark, shape


def _macro(aperture: Any) -> Iterator[tuple[bool, BaseGeometry]]:
    """The shapes of a macro. Gerbonara 1.5 fails on its polygons and its thermal reliefs."""
    values = dict(enumerate(aperture.parameters, start=1))
    for part in aperture.macro.primitives:
        value = part.Calculator(part, values, MM)
        if part.code == 5:
            centre = complex(value.x, value.y)
            shape = _regular(centre, value.diameter, value.n_vertices, value.rotation)
            yield bool(value.exposure), shape
        elif part.code == 7:  # drawn in a plane, where it only thins the way to a hole
            continue
        else:
            yield from map(_primitive, part.to_graphic_primitives((0, 0), 0, values, MM, True))


def _aperture(aperture: Any) -> BaseGeometry:
    if isinstance(aperture, apertures.ApertureMacroInstance):
        return _painted(_macro(aperture))
    return _painted(map(_primitive, aperture.flash(0, 0, MM, True)))


def _shapes(items: Iterable[Any]) -> Iterator[tuple[Any, BaseGeometry]]:
    pens: dict[int, BaseGeometry] = {}
    for item in items:
        if isinstance(item, graphic_objects.Region):
            yield item, area(_path(item))
            continue
        if (pen := pens.get(id(item.aperture))) is None:
            pen = pens[id(item.aperture)] = _aperture(item.aperture)
        if isinstance(item, graphic_objects.Flash):
            centre = _centre(item)
            yield item, affinity.translate(pen, centre.real, centre.imag)
        elif isinstance(item.aperture, apertures.CircleAperture):
            yield item, stroke(line(_path(item)), item.aperture.equivalent_width(MM))
        else:
            stamps = [affinity.translate(pen, point.real, point.imag) for point in _path(item)]
            sweeps = [a.union(b).convex_hull for a, b in itertools.pairwise(stamps)]
            yield item, shapely.union_all(sweeps)


def _centre(item: Any) -> complex:
    """Of a flash, or the start of a slot."""
    x, y = (item.x, item.y) if isinstance(item, graphic_objects.Flash) else item.p1
    return complex(MM(x, item.unit), MM(y, item.unit))


def _read(file: _File) -> list[tuple[Any, BaseGeometry]]:
    try:
        return list(_shapes(_objects(file)))
    except Exception as error:  # Gerbonara raises many kinds for a damaged file
        cause = " ".join(str(error).split()).rstrip(".")
        raise ValueError(f"{file.name} cannot be read: {cause:.120}. Export it again") from error


def _is_stroke(item: Any) -> bool:
    return isinstance(item, graphic_objects.Line | graphic_objects.Arc)


def _outline(files: list[_File], copper: list[BaseGeometry]) -> tuple[_File, BaseGeometry]:
    """From the first file that closes around the copper. Altium has many mechanical layers."""
    for file in sorted(files, key=lambda file: (bool(re.search(r"(?i)\.gm\d+$", file.name)), file)):
        items = [item for item, _ in _read(file) if not isinstance(item, graphic_objects.Flash)]
        outline = artwork.enclosed(map(_path, items))
        if artwork.holds(outline, copper):
            return file, outline
    if files:
        raise ValueError(f"{files[0].name} has no closed outline around the copper. Close its gaps")
    raise ValueError(f"there is no outline file, such as Edge_Cuts.gbr or .GKO. {_EXPORT}")


def _copper(
    file: _File, drawn: list[tuple[Any, BaseGeometry]], outline: BaseGeometry
) -> BaseGeometry:
    if re.search(r"(?i)\.gp\d+$", file.name) or "TF.FilePolarity,Negative" in file.text:
        return outline.difference(_painted((item.polarity_dark, shape) for item, shape in drawn))
    # Some programs plot the outline on every layer. As copper, it would be a shorted turn.
    edge = outline.boundary.buffer(artwork.OUTLINE_GAP)
    shapely.prepare(edge)
    image = _painted(
        (item.polarity_dark, shape)
        for item, shape in drawn
        if not (_is_stroke(item) and edge.contains(line(_path(item))))
    )
    return artwork.merged([image])


def _unescaped(text: str) -> str:
    r"""An attribute writes a character such as * by its number: \u002A, or \002A in KiCad 5."""
    escape = re.compile(r"\\u?([0-9A-F]{4})")
    return escape.sub(lambda code: bytes.fromhex(code[1]).decode("utf-16-be", "replace"), text)


def _pads(layers: list[list[tuple[Any, BaseGeometry]]]) -> list[Pad]:
    """The flashes. Those with the X2 attribute of a part's pin have a name."""
    pads: dict[tuple[str, complex], Pad] = {}
    for index, drawn in enumerate(layers):
        for item, shape in drawn:
            if isinstance(item, graphic_objects.Flash) and item.polarity_dark:
                part, pin = [*item.attrs.get(".P", ()), "", ""][:2]
                name, at = _unescaped(f"{part}.{pin}") if part and pin else "", _centre(item)
                pad = pads.get((name, at), Pad(name, at.real, at.imag, (), shape))
                pads[name, at] = pad._replace(layers=(*pad.layers, index))
    # With no names, only a flash on one side can be told from a via.
    named = [pad for pad in pads.values() if pad.name]
    return named or [pad for pad in pads.values() if pad.layers in ((0,), (len(layers) - 1,))]


def _vias(file: _File, coppers: list[BaseGeometry]) -> list[Via]:
    """The plated holes. If the file does not say which they are, those with copper on them."""
    first, last = 0, len(coppers) - 1
    if span := re.search(r"TF\.FileFunction,Plated,(\d\d?),(\d\d?)", file.text):
        first, last = sorted(min(max(int(number) - 1, 0), last) for number in span.groups())
    holes = [item for item, _ in _read(file) if getattr(item.aperture, "plated", None) is not False]
    vias = []
    for hole in holes:
        at = _centre(hole)
        if sum(shapely.intersects_xy(coppers, at.real, at.imag)[first : last + 1]) > 1:
            vias.append(Via(at.real, at.imag, hole.aperture.equivalent_width(MM), first, last))
    if len(holes) > 4 and len(vias) < 0.6 * len(holes) and not coppers[last].is_empty:
        raise ValueError(
            f"the holes of {file.name} miss their pads. Export the drill file with the same "
            "origin as the Gerber files, not mirrored, and in decimal format"
        )
    return vias


def _job(file: _File) -> tuple[list[Sheet], float | None]:
    """The stack-up and the board's thickness, from a Gerber job file."""
    try:
        job = json.loads(file.text)
        keys = ("Thickness", "DielectricConstant", "LossTangent")
        sheets = [
            Sheet(one["Type"] == "Copper", *(float(one.get(key, 0)) for key in keys))
            for one in job.get("MaterialStackup", [])
            if one["Type"] in ("Copper", "Dielectric") and "Thickness" in one
        ]
        general = job.get("GeneralSpecs") or job.get("Overall", {})  # the second is Eagle's
        return sheets, float(general.get("BoardThickness", 0))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return [], None  # early job files are not JSON; the result says what is assumed


def _copper_files(roles: Mapping[str, list[_File]]) -> list[_File]:
    """Top first."""
    for role, example in (("top", "F_Cu.gbr, .GTL"), ("bottom", "B_Cu.gbr, .GBL")):
        if not roles[role]:
            raise ValueError(
                f"there is no Gerber file of the {role} copper, such as {example} or "
                f"copper_{role}.gbr. {_EXPORT}, also if a layer is empty"
            )
        if len(roles[role]) > 1:
            one, other = (file.name for file in roles[role][:2])
            raise ValueError(f"{one} and {other} are both the {role} copper. Keep one set of files")
    files = [*roles["top"], *sorted(roles["inner"], key=lambda file: file.number), *roles["bottom"]]
    count = re.search(r"TF\.FileFunction,Copper,L(\d\d?),Bot", files[-1].text)
    if count and int(count[1]) > len(files) and int(count[1]) != 16:  # Eagle's bottom is always 16
        raise ValueError(f"{len(files)} of the {count[1]} copper layers are there. {_EXPORT}")
    return files


def read_gerber(texts: Mapping[str, str]) -> Pcb:
    """The board in a set of files, given by their names. Those that are not needed are ignored."""
    files = [_identified(name, text) for name, text in sorted(texts.items())]
    roles = {role: [file for file in files if file.role == role] for role in (*_FUNCTIONS, "job")}
    layers = _copper_files(roles)
    drawn = [_read(file) for file in layers]
    edge, outline = _outline(roles["outline"], [shape for _, shape in drawn[0] + drawn[-1]])
    coppers = [_copper(*layer, outline) for layer in zip(layers, drawn, strict=True)]
    if not roles["drill"] and sum(not copper.is_empty for copper in coppers) > 1:
        raise ValueError(f"there is no drill file, so the vias are not known. {_EXPORT}")
    shapely.prepare(coppers)
    vias = {via: None for file in roles["drill"] for via in _vias(file, coppers)}
    sheets, thickness = _job(roles["job"][0]) if roles["job"] else ([], None)
    names = ["top", *(f"inner {n}" for n in range(1, len(layers) - 1)), "bottom"]
    named = list(zip(names, coppers, strict=True))
    pcb = artwork.assemble(named, outline, vias, _pads(drawn), sheets, thickness)
    used = [*layers, edge, *roles["drill"], *roles["job"][:1]]
    return replace(pcb, checksum=checksum(f"{one.role}{one.number}{one.text}" for one in used))

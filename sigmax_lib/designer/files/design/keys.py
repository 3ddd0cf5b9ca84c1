"""The one table of a design's keys, which serves the file, the desk's form and the manual."""

import functools
import math
from collections.abc import Callable, Collection
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, get_args

from sigmax_lib.designer.antenna.layout import CELLS, Board, Layout
from sigmax_lib.designer.files.design.quantities import (
    Ends,
    FileName,
    Impedance,
    Kind,
    Number,
    Numbers,
    Points,
    Sentences,
    Spread,
    Stock,
    Text,
    Whole,
    Word,
    one_of,
)
from sigmax_lib.designer.model.design import MAX_BOARDS, MAX_SEED, PART_NAMES, Design, Preference
from sigmax_lib.designer.model.loop import CAPACITIVE, Loop, Placement
from sigmax_lib.designer.model.radio import RULE_NAMES, Radio
from sigmax_lib.designer.model.tolerances import USUAL_GRADE
from sigmax_lib.designer.model.tuner import MAX_CODES, Goal, Mode, Ties

FORMAT = 1

# What a design may have: a measure of its loop, a shape, and two optional sections.
MEASURES = SWEEP, NUMBERS = "a sweep", "numbers"
SHAPES = RECTANGLE, CIRCLE, PCB = "a rectangle", "a circle", "a layout file"
DIMENSIONS = RECTANGLE, CIRCLE
OPTIONAL_SECTIONS = BOARD, RADIO = "board", "radio"

# The groups of the form in its order, each with its page. A key's group is by default its section.
GROUPS = {
    "": "Basics",
    "outline": "Basics",
    "numbers": "Basics",
    "loop": "Loop",
    "measurement": "Measurement",
    "radio": "Radio",
    "parts": "Parts",
    "tuner": "Tuner",
    "tolerance": "Tolerances",
    "limits": "Limits",
}
# The places of the sections that a `Design` holds under another name.
_OWNERS = {"board": "layout.board", "tolerance": "tolerances", "sweep": "loop.sweep"}
_SHOWN_DIGITS = 7

# Its values for the keys that a file needs are stand-ins.
DEFAULTS = Design(1e9, Loop(1.0, 1e-9), layout=Layout(0.1, 0.1, board=Board()))
object.__setattr__(DEFAULTS, "radio", Radio())  # a real design needs r_radiation for this


@dataclass
class Key:
    """One row of the table."""

    name: str
    label: str  # of its field; a key that only the program writes has none
    kind: Kind
    help: str
    basis: str = ""  # what its default rests on
    unset: str = ""  # what the value None means
    _: KW_ONLY
    place: str | None = ""  # in a `Design`, if not as named; None if it only leads to other values
    group: str | None = None
    when: tuple[str, ...] = ()  # it goes only with a loop in one of these forms
    needed: tuple[str, ...] = ()  # the forms that cannot do without it
    solved: tuple[str, ...] = ()  # with any of these, it follows from the dimensions
    used: Callable[[Design], object] = lambda design: True  # if not, its default is not listed

    def __post_init__(self) -> None:
        self.section, _, self.short_name = self.name.rpartition(".")
        if self.place == "":
            self.place = f"{_OWNERS.get(self.section, self.section)}.{self.short_name}".lstrip(".")
        if self.group is None:
            self.group = self.section
        self.is_of_layout = str(self.place).startswith("layout.")

    def goes_with(self, features: Collection[str]) -> bool:
        """Whether a design with these forms of loop and optional sections can have the key."""
        if self.section in OPTIONAL_SECTIONS and self.section not in features:
            return False
        return not self.when or any(form in features for form in self.when)

    def _is_of_pcb(self, design: Design) -> bool:
        """Whether its value is a field of a `PcbLayout`, which has the board's keys too."""
        has_pcb = not isinstance(design.layout, Layout | None)
        return self.is_of_layout and (has_pcb or self.when == (PCB,))

    def value_in(self, design: Design) -> Any:
        """Its value, or an AttributeError if the design has nothing of the kind."""
        if self._is_of_pcb(design):
            layout = design.layout if self.goes_with((PCB, BOARD)) else None
            return getattr(layout, self.short_name)
        return functools.reduce(getattr, str(self.place).split("."), design)

    def default_in(self, design: Design) -> Any:
        """What holds in such a design if the key is left out."""
        return pcb_default(self.short_name) if self._is_of_pcb(design) else self.value_in(DEFAULTS)

    def shown(self, value: Any) -> str:
        """A value as a report or a message gives it."""
        if value is None:
            return self.unset or "the layout file's, or else assumed"
        text = self.kind.write(value, _SHOWN_DIGITS)
        return text if isinstance(text, str) else ", ".join(text) or "none"

    @property
    def default_text(self) -> str:
        """What holds if a file leaves the key out; nothing if it has no default."""
        return self.shown(self.default_in(DEFAULTS)) if self.place and not self.needed else ""


def pcb_default(name: str) -> Any:
    """The default of a field of `PcbLayout`, or None."""
    from sigmax_lib.designer.antenna.pcb_layout import PcbLayout  # which loads Shapely

    return getattr(PcbLayout, name, None)


def _never(design: Design) -> bool:
    return False


def _has_bank(design: Design) -> bool:
    return design.tuner.present


def _has_detector(design: Design) -> bool:
    return design.tuner.uses_detector


def _has_ground(design: Design) -> bool:
    return bool(design.loop.c_stray or (design.layout and design.layout.board))


_PART = Number("F", 0.05e-12, 100e-9)
_IN_SERIES = replace(_PART, or_wire=True)
_PARTS = {"c31": _PART, "c7": _IN_SERIES, "c11": _IN_SERIES, "c40": replace(_PART, or_zero=True)}
_RESISTANCE, _INDUCTANCE = Number("ohm", 0, 100), Number("H", 0, 50e-9)
_STRAY = Number("F", 0, 100e-12)
_LENGTH = Number("m", 0.5e-3, 2)
_GRADE = Spread(Number("F", 0, 100e-12, plus_minus=True))
_FREQUENCY = Number("Hz", 1e6, 10e9)
_GAP = Number("m", -0.3, 0.3)  # the board itself says why a gap must be above zero
_CODE = Whole(0, MAX_CODES - 1)
_CHOICE, _ASSUMED = "a choice", "assumed"
_STATED = "stated for the ATA8510"
_NO_GROUND = "assumed: no ground near the loop"
_GOOD_PART = "typical of a good 0402 part"

# In the order of a saved file. A row has its name, label and kind; then its help and the rest.
# fmt: off
_TABLE = [
    Key("format", "", Whole(1, 999), "version of the file format", place=None),
    Key("title", "Name", Text(), "heading of the report"),
    Key("frequency", "Frequency", _FREQUENCY,
        "the carrier, at which the tuner tunes", needed=(*MEASURES, *SHAPES)),
    Key("channels", "Other channels", Numbers(_FREQUENCY),
        "list of other carriers on the same code", _CHOICE, group="radio"),
    Key("power", "Transmit power", Number("W", 1e-9, 10),
        "into the load, by default 50 Ω", "stated by the paper, rounded"),
    Key("source.impedance", "Source impedance",
        Impedance(Number("ohm", 0.1, 1e6, example="30 - j40 ohm")),
        "the transmitter's own", "the paper's assumption", "not known, taken as 50 ohm",
        place="z_source", group="radio"),
    Key("source.load", "Best load",
        Impedance(Number("ohm", 0.1, 1e6, example="116 + j41 ohm")),
        "the load that it asks for; the VSWR refers to it", "the paper's assumption", "50 ohm",
        place="z_load", group="radio"),

    Key("loop.r1", "R1", Number("ohm", 1e-4, 10e3),
        "the loop's whole resistance",
        group="numbers", when=MEASURES, needed=(NUMBERS,), solved=SHAPES),
    Key("loop.l1", "L1", Number("H", 0.1e-9, 20e-6, if_negative=CAPACITIVE),
        "its inductance, X/ω at the carrier",
        group="numbers", when=(NUMBERS,), needed=(NUMBERS,), solved=SHAPES),
    Key("loop.r_radiation", "Radiation resistance", Number("ohm", 0, 10e3),
        "the part of R1 that radiates", unset="not known", solved=SHAPES),
    Key("loop.measured", "From the assembled board", Word({"true": True, "false": False}),
        "true for values from the assembled board", "the safe side",
        group="measurement", when=MEASURES),
    Key("loop.l1_uncertainty", "Uncertainty of L1", Number("%", 0, 0.5, example="1.5 %"),
        "how far a measured L1 may be off", _ASSUMED,
        group="measurement", used=lambda design: design.loop.measured),
    Key("loop.c_stray", "Stray to ground", _STRAY,
        "from the loop to ground", _NO_GROUND, solved=(BOARD,), used=_has_ground),
    Key("loop.r_stray", "Stray's resistance", Number("ohm", 0, 1e6),
        "in series with the stray", _NO_GROUND, solved=(BOARD,), used=_has_ground),
    Key("loop.r_stray_radiation", "Stray's radiation", Number("ohm", 0, 1e6),
        "the stray current's radiation resistance", _NO_GROUND, solved=(BOARD,), used=_has_ground),
    Key("loop.feed_arm", "Share before the stray", Number("", 0, 1, example="0.5"),
        "share of the loop between feed and stray", _ASSUMED, solved=(BOARD,), used=_never),
    Key("loop.c_self", "Self-capacitance", _STRAY,
        "makes L1 rise with frequency", _ASSUMED, solved=SHAPES, used=_never),
    Key("loop.capacitors", "C7 and C11 sit at", one_of(get_args(Placement)),
        "where C7 and C11 sit on the loop", _CHOICE, used=_has_ground),
    Key("loop.origin", "Origin of R1 and L1", Text(),
        "a sentence on where R1 and L1 come from",
        place=None, group="measurement", when=(NUMBERS,)),
    Key("loop.fitted_to", "", Text(), "the measurement behind them", place=None, when=(NUMBERS,)),
    Key("loop.valid_at", "", _FREQUENCY, "their frequency", place=None, when=(NUMBERS,)),
    Key("loop.valid_for", "", Text(), "a checksum of their shape", place=None, when=(NUMBERS,)),
    Key("loop.warnings", "Warnings, one a line", Sentences(),
        "list of warnings to repeat in every result", place=None, group="measurement"),
    Key("loop.pcb", "Layout file", FileName(),
        "a KiCad board, or a folder or ZIP of Gerber files",
        place="layout.pcb", group="outline", when=(PCB,), needed=(PCB,)),
    Key("loop.ends", "Ends of the loop", Ends(),
        "two pads or points, the feed's end first",
        place="layout.ends", group="outline", when=(PCB,), needed=(PCB,)),
    Key("loop.width", "Width (the fed side)", _LENGTH,
        "the fed side, on the trace's centre line",
        place="layout.width", group="outline", when=(RECTANGLE,), needed=(RECTANGLE,)),
    Key("loop.height", "Height", _LENGTH,
        "the other side",
        place="layout.height", group="outline", when=(RECTANGLE,), needed=(RECTANGLE,)),
    Key("loop.corner_radius", "Corner radius", Number("m", 0, 1),
        "of a rectangle on a board, on the centre line", "square corners",
        place="layout.corner_radius", group="outline", when=(RECTANGLE,)),
    Key("loop.diameter", "Diameter", _LENGTH,
        "of a circle, on the centre line",
        place="layout.diameter", group="outline", when=(CIRCLE,), needed=(CIRCLE,)),
    Key("loop.trace_width", "Trace width", Number("m", 10e-6, 0.1),
        "of the copper", place="layout.trace_width", group="outline", when=DIMENSIONS,
        needed=DIMENSIONS),
    Key("loop.shape", "Shape", one_of(["closed", "u"]),
        "a U is closed by the pour's edge", _CHOICE, place="layout.shape", when=DIMENSIONS),
    Key("loop.thickness", "Copper thickness", Number("m", 0.1e-6, 5e-3),
        "of the copper", "assumed: one-ounce copper", place="layout.thickness", when=DIMENSIONS),
    Key("loop.loss_tangent", "Loss tangent", Number("", 0, 0.5),
        "of the substrate", "assumed: FR-4", place="layout.loss_tangent", when=SHAPES),
    Key("loop.r_extra", "Loss in housing and hand", _RESISTANCE,
        "loss in a housing or a hand", "assumed: nothing near the loop",
        place="layout.r_extra", when=SHAPES),
    Key("loop.sweep", "Sweep file", FileName(),
        "a VNA's file", place=None, group="numbers", when=(SWEEP,), needed=(SWEEP,)),
    Key("loop.delay", "Delay before a bare loop", Number("s", 0, 100e-9),
        "of a line before a bare loop, one way", place=None, group="measurement", when=(SWEEP,)),
    Key("loop.code", "Code during the sweep", _CODE,
        "during the sweep", place=None, group="measurement", when=(SWEEP,)),
    *(Key(f"loop.{name}", f"{name.upper()} during the sweep", kind,
          "during the sweep", place=None, group="measurement", when=(SWEEP,))
      for name, kind in _PARTS.items()),

    Key("board.thickness", "Board thickness", Number("m", 0, 10e-3),
        "of the substrate", "assumed: a usual board", group="outline"),
    Key("board.permittivity", "Permittivity", Number("", 1, 100, example="4.4"),
        "of the substrate", "assumed: FR-4", group="loop"),
    Key("board.island", "Inner ground clearance", _GAP,
        "ground fills the loop, up to this clearance", _CHOICE, "none", group="outline",
        when=DIMENSIONS),
    Key("board.pour", "Pour (along; away)",
        Numbers(_LENGTH, pair='["35 mm", "25 mm"]'),
        "two lengths: along the fed side, and away", _CHOICE, "none", group="outline",
        when=DIMENSIONS),
    Key("board.pour_gap", "Gap to the pour", _GAP,
        "from the trace to the pour", _ASSUMED, group="loop",
        when=DIMENSIONS),
    Key("board.cell", "Battery", Text(menu=tuple(CELLS)),
        "a battery, such as CR2032", _CHOICE, "none", group="outline"),
    Key("board.cell_offset", "Battery offset", _GAP,
        "from the loop's centre, away from the feed", _CHOICE, group="outline",
        when=DIMENSIONS),
    Key("board.cell_at", "Battery centre (x,y)", Text(),
        "its centre in a layout file, as a point", _CHOICE, "the loop's centre",
        group="outline", when=(PCB,)),
    Key("board.cell_side", "Battery side", one_of(["bottom", "top"]),
        "its side of the board", _CHOICE, group="outline", when=(PCB,)),

    Key("tuner.mode", "Tuner mode", one_of(get_args(Mode)), "when it tunes", _CHOICE),
    Key("tuner.code", "Fixed code", _CODE,
        "in the fixed mode", _CHOICE, "to be chosen", used=lambda one: one.tuner.mode == "fixed"),
    Key("tuner.seeks", "It seeks the largest", one_of(get_args(Goal)),
        "what it maximises", _STATED, used=lambda one: one.tuner.tunes),
    Key("tuner.bank", "Bank (lowest; highest)", Numbers(_PART, pair='["2 pF", "14 pF"]'),
        "the lowest and highest C_Tune", _STATED, used=_has_bank),
    Key("tuner.codes", "Number of codes", Whole(2, MAX_CODES),
        "their number, in equal steps", _STATED, used=_has_bank),
    Key("tuner.detector_step", "Detector's step", Number("V", 0, 1, example="63 mVp"),
        "the detector's resolution", _ASSUMED, "not known, taken as exact", used=_has_detector),
    Key("tuner.ties", "Code kept in a tie", one_of(get_args(Ties)),
        "the code kept in a tie", _ASSUMED, "not known, taken as lowest", used=_has_detector),

    *(Key(f"parts.{name}", name.upper(), kind,
          "C7 or C11 may be 0 ohm, a wire; C40 may be DNP", unset="to be chosen")
      for name, kind in _PARTS.items()),
    Key("parts.r_series", "Series resistor", Number("ohm", 0, 100, or_zero=True),
        "a resistor before the loop", _CHOICE, place="r_series"),
    Key("parts.stock", "Stock (a series or a list)", Stock(_PART),
        "E12, E24, 0.1 pF (steps), or a list", _CHOICE, place="stock"),
    Key("parts.prefer", "The search prefers", one_of(get_args(Preference)),
        "the most power, or margin against an error in L1", _CHOICE, place="prefer"),

    Key("parasitics.capacitor", "A capacitor's S2P file", FileName(),
        "a maker's series S2P file, for ESR and ESL", place=None, group="parts"),
    Key("parasitics.esr", "ESR of each capacitor", _RESISTANCE,
        "of each capacitor", _GOOD_PART, group="parts"),
    Key("parasitics.esl", "ESL of each capacitor", _INDUCTANCE,
        "of each capacitor", _GOOD_PART, group="parts"),
    Key("parasitics.r_tuner", "Bank's resistance", _RESISTANCE,
        "in series with the bank", _ASSUMED, group="tuner", used=_has_bank),
    Key("parasitics.l_bond", "Bond wire", _INDUCTANCE,
        "the bank's bond wire", _STATED, group="tuner", used=_has_bank),
    Key("parasitics.c_feed", "Stray at the feed", _STRAY, "to ground", _ASSUMED, group="parts"),
    Key("parasitics.c_pin", "Stray at the pin", _STRAY, "to ground", _ASSUMED, group="parts"),

    *(Key(f"tolerance.{name}", f"Tolerance of {name.upper()}", _GRADE,
          "in % or pF", "a catalogue grade", USUAL_GRADE)
      for name in PART_NAMES),
    Key("tolerance.c_tune", "Tolerance of C_Tune", Spread(),
        "in %, of the whole bank", _STATED, used=_has_bank),
    Key("tolerance.l1", "Tolerance of L1", Spread(Number("H", 0, 1e-6, plus_minus=True)),
        "in % or nH", _ASSUMED, solved=(BOARD,)),
    Key("tolerance.r1", "Tolerance of R1", Spread(Number("ohm", 0, 100, plus_minus=True)),
        "in % or ohm", _ASSUMED),
    Key("tolerance.detuning", "Detuning by a hand", Spread(None, "uniform", one_sided=True),
        "of L1, by a hand; 0 % to 3 % pulls one way", "illustrative"),
    Key("tolerance.temperature", "Temperature, either side", Number("K", 0, 200, plus_minus=True),
        "either side of nominal, uniform", _CHOICE),
    Key("tolerance.capacitor_drift", "Drift of a capacitor",
        Number("1/K", 0, 2e-3, plus_minus=True), "with temperature", "the limit of C0G"),
    Key("tolerance.l1_drift", "Drift of L1", Number("1/K", -2e-3, 2e-3),
        "with temperature", "assumed: copper's expansion"),
    Key("tolerance.boards", "Boards to simulate", Whole(1, MAX_BOARDS, in_thousands=True),
        "how many are simulated", _CHOICE, place="boards"),
    Key("tolerance.seed", "Seed", Whole(0, MAX_SEED),
        "of the random numbers", _CHOICE, place="seed"),

    Key("limits.vswr", "Highest VSWR", Number("", 1, 1e6, or_none=math.inf),
        "the highest allowed, or none", _CHOICE),
    Key("limits.pin_voltage", "Highest pin voltage", Number("V", 0.01, 500),
        "the highest allowed", "the paper's reading of the chip's limit",
        place="limits.pin_v_peak", used=_has_bank),
    Key("limits.min_yield", "Lowest yield", Number("%", 0, 1, example="95 %"),
        "share of boards that must pass", _CHOICE),
    Key("limits.min_erp", "Lowest e.r.p.", Number("W", 1e-15, 1, example="-20 dBm"),
        "a board that radiates less fails", _CHOICE, "none"),

    Key("radio.rules", "Radio rules", one_of(RULE_NAMES),
        "the rule to meet", _CHOICE, "none", group=""),
    Key("radio.max_erp", "Own limit on e.r.p.", Number("W", 1e-15, 100, example="27 dBm"),
        "a limit on the carrier, in place of a rule", _CHOICE, "none",
        used=lambda one: not (one.radio and one.radio.rules)),
    Key("radio.duty", "On-time in 100 ms", Number("%", 1e-6, 1, example="25 %"),
        "on-time in the worst 100 ms", "the safe side"),
    Key("radio.harmonics", "Harmonics (2nd; 3rd)",
        Numbers(Number("dBc", -150, 0), pair='["-36 dBc", "-41 dBc"]'),
        "the 2nd and 3rd in dBc, after a filter", _STATED, "the chip's, for this band and power"),
    Key("radio.sensitivity", "Receiver's sensitivity", Number("W", 1e-20, 1e-3, example="-111 dBm"),
        "of the receiver", f"{_STATED} at 10 kbit/s"),
    Key("radio.receiver_gain", "Receiver's antenna gain", Number("dBi", -60, 30),
        "of its antenna", _ASSUMED),
    Key("radio.margin", "Margin for fading", Number("dB", 0, 100),
        "for fading and bodies", "assumed: a car park"),

    *(Key(f"chosen.{name}", "", kind, "the value that a search chose", used=_never)
      for name, kind in _PARTS.items()),
    *(Key(f"sweep.{name}", "", kind, "during the fitted sweep",
          when=(NUMBERS,), used=_never)
      for name, kind in (_PARTS | {"code": _CODE}).items()),
    Key("sweep.points", "", Points(),
        "that sweep and its fit, for the report", when=(NUMBERS,), used=_never),
]
# fmt: on
# What the solver gave for a layout file, so that a saved design opens quickly, and without it.
_SAVED: dict[str, Kind] = {
    **{name: Text() for name in ("checksum", "inputs", "version", "origin")},
    **{key.short_name: key.kind for key in _TABLE if key.solved and key.section == "loop"},
    "l1_tolerance": Spread(),
    "warnings": Sentences(),
}
_TABLE += [
    Key(f"solved.{name}", "", kind, "", place=None, when=(PCB,)) for name, kind in _SAVED.items()
]
KEYS = {key.name: key for key in _TABLE}
_NAME_OF_PLACE = {key.place: key.name for key in _TABLE}


def key_named(name: str) -> str:
    """The key that a refusal names, by its name in a file or in Python; nothing for any other."""
    return name if name in KEYS else _NAME_OF_PLACE.get(name, "")

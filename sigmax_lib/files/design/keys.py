"""Every key of the design file: its kind of value, and its place in a `Design`."""

from dataclasses import dataclass

from sigmax_lib.antenna.free_space import COPPER_THICKNESS, LOSS_TANGENT
from sigmax_lib.design.spec import CAPACITIVE, MAX_BOARDS, MAX_SEED, PART_NAMES
from sigmax_lib.files.design.values import (
    FileName,
    Kind,
    Number,
    Sentences,
    Spread,
    Stock,
    Text,
    Whole,
)

FORMAT = 1


@dataclass(frozen=True)
class Key:
    """`place` is the value's attribute of a `Design`; empty for a key that only leads to others."""

    kind: Kind
    place: str = ""
    standing: str = ""  # what its default rests on
    unset: str = ""  # what the value None means
    default: float | None = None  # of a key with no place; the others have that of `Design`


_PART = Number("F", 0.05e-12, 100e-9)
_PARTS = dict.fromkeys(PART_NAMES, _PART) | {"c40": Number("F", 0.05e-12, 100e-9, or_zero=True)}
_RESISTANCE, _INDUCTANCE = Number("ohm", 0, 100), Number("H", 0, 50e-9)
_STRAY = Number("F", 0, 100e-12)
_LENGTH = Number("m", 0.5e-3, 2)
_GRADE = Spread(Number("F", 0, 100e-12, plus_minus=True))
_USUAL_GRADE = "±0.05 pF below 10 pF, else ±2 %"
_GOOD_PART = "typical of a good 0402 part"

KEYS = {
    "format": Key(Whole(1, 999)),
    "title": Key(Text(), "title"),
    "frequency": Key(Number("Hz", 1e6, 10e9), "frequency"),
    "power": Key(Number("W", 1e-9, 10), "power", "stated by the paper, rounded"),
    "loop.r1": Key(Number("ohm", 1e-4, 10e3), "loop.r1"),
    "loop.l1": Key(Number("H", 0.1e-9, 20e-6, if_negative=CAPACITIVE), "loop.l1"),
    "loop.r_radiation": Key(Number("ohm", 0, 10e3), "loop.r_radiation", unset="not known"),
    "loop.origin": Key(Text()),
    "loop.warnings": Key(Sentences()),
    "loop.width": Key(_LENGTH),
    "loop.height": Key(_LENGTH),
    "loop.diameter": Key(_LENGTH),
    "loop.trace_width": Key(Number("m", 10e-6, 0.1)),
    "loop.thickness": Key(
        Number("m", 0.1e-6, 5e-3), standing="assumed: one-ounce copper", default=COPPER_THICKNESS
    ),
    "loop.loss_tangent": Key(Number("", 0, 0.5), standing="assumed: FR-4", default=LOSS_TANGENT),
    "loop.r_extra": Key(_RESISTANCE, standing="assumed: nothing near the loop", default=0.0),
    "loop.sweep": Key(FileName()),
    "loop.code": Key(Whole(0, 15)),
    **{f"loop.{name}": Key(kind) for name, kind in _PARTS.items()},
    **{
        f"parts.{name}": Key(kind, f"parts.{name}", unset="to be chosen")
        for name, kind in _PARTS.items()
    },
    "parts.stock": Key(Stock(_PART), "stock", "a choice"),
    "parasitics.capacitor": Key(FileName()),
    "parasitics.esr": Key(_RESISTANCE, "parasitics.esr", _GOOD_PART),
    "parasitics.esl": Key(_INDUCTANCE, "parasitics.esl", _GOOD_PART),
    "parasitics.r_tuner": Key(_RESISTANCE, "parasitics.r_tuner", "assumed"),
    "parasitics.l_bond": Key(_INDUCTANCE, "parasitics.l_bond", "stated for the ATA8510"),
    "parasitics.c_feed": Key(_STRAY, "parasitics.c_feed", "assumed"),
    "parasitics.c_pin": Key(_STRAY, "parasitics.c_pin", "assumed"),
    **{
        f"tolerance.{name}": Key(_GRADE, f"tolerances.{name}", "a catalogue grade", _USUAL_GRADE)
        for name in PART_NAMES
    },
    "tolerance.c_tune": Key(Spread(), "tolerances.c_tune", "stated for the ATA8510"),
    "tolerance.l1": Key(Spread(Number("H", 0, 1e-6, plus_minus=True)), "tolerances.l1", "assumed"),
    "tolerance.r1": Key(Spread(Number("ohm", 0, 100, plus_minus=True)), "tolerances.r1", "assumed"),
    "tolerance.detuning": Key(Spread(None, "uniform"), "tolerances.detuning", "illustrative"),
    "tolerance.temperature": Key(
        Number("K", 0, 200, plus_minus=True), "tolerances.temperature", "a choice"
    ),
    "tolerance.capacitor_drift": Key(
        Number("1/K", 0, 2e-3, plus_minus=True), "tolerances.capacitor_drift", "the limit of C0G"
    ),
    "tolerance.l1_drift": Key(
        Number("1/K", -2e-3, 2e-3), "tolerances.l1_drift", "assumed: copper's expansion"
    ),
    "tolerance.boards": Key(Whole(1, MAX_BOARDS), "boards", "a choice"),
    "tolerance.seed": Key(Whole(0, MAX_SEED), "seed", "a choice"),
    "limits.vswr": Key(Number("", 1, 1e6), "limits.vswr", "a choice"),
    "limits.pin_voltage": Key(
        Number("V", 0.01, 500), "limits.pin_v_peak", "the paper's reading of the chip's limit"
    ),
    "limits.min_yield": Key(Number("%", 0, 1, example="95 %"), "limits.min_yield", "a choice"),
}

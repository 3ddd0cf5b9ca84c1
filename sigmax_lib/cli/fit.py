"""`sigmax fit`: find R1 and L1 from a VNA sweep, and the next part to solder."""

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import Any

from sigmax_lib.cli.options import add_save_arguments, check_save, json_text, save
from sigmax_lib.designer.files.design.quantities import parse_quantity
from sigmax_lib.designer.files.design.reading import read_design
from sigmax_lib.designer.files.sweeps.reader import examine_file
from sigmax_lib.designer.measure.bench import examine_dip
from sigmax_lib.designer.measure.examination import Examination, WhichParts
from sigmax_lib.designer.measure.resonance import Resonance
from sigmax_lib.designer.parts.next_part import Advice
from sigmax_lib.designer.parts.trial import Trial
from sigmax_lib.designer.table import wants_colour
from sigmax_lib.designer.text import parts_text

_FIT_KEYS = (
    *("r1", "l1", "r1_sigma", "l1_sigma", "r1_sigma_parts", "l1_sigma_parts"),
    *("frequency", "delay", "cable_loss", "residual", "noise", "setup"),
    *("r1_sigma_calibration", "l1_sigma_calibration", "esl"),
)
_RESONANCE_KEYS = ("loaded_q", "depth", "vswr", "bandwidth", "band", "coupling")
_SET_KEYS = (
    *("code", "vswr", "pin_v_peak", "loop_power"),
    *("meets_limits", "yield_", "misses", "warnings"),
)
_SETS: dict[str, WhichParts] = {
    "full": "full set",
    "fewest": "fewest",
    "single": "single",
    "built": "as built",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's file and options."""
    parser.add_argument(
        "sweep",
        type=Path,
        nargs="?",
        metavar="SWEEP",
        help="a Touchstone file, or a CSV or text export",
    )
    parser.add_argument(
        "--dip",
        metavar="F",
        help="in place of a sweep: where a board's |S11| is lowest, such as 428.1MHz",
    )
    parser.add_argument(
        "--design",
        type=Path,
        metavar="FILE",
        help="the board's design file, with the parts as they are fitted; adds the advice",
    )
    parser.add_argument(
        "--code",
        type=int,
        metavar="N",
        help="the code that the tuner was held on; not for a bare loop, a fixed code or no tuner",
    )
    parser.add_argument(
        "--frequency",
        metavar="F",
        help="where R1 and L1 are wanted, such as 433.92MHz; by default the design's frequency, "
        "or else the middle of the sweep. The design that is saved keeps its own",
    )
    parser.add_argument(
        "--delay",
        metavar="T",
        help="a known line before a bare loop, one way, such as 20ps; it is taken out",
    )
    add_save_arguments(parser, "the fitted loop and its new parts")
    parser.add_argument(
        "--parts",
        choices=_SETS,
        help="the parts that --save writes: the full set, the fewest changes, the single change, "
        "or those as built; by default the last if they meet the yield, or else the first",
    )
    parser.add_argument("--full", action="store_true", help="print every table and every set")
    parser.add_argument("--json", action="store_true", help="print JSON, in SI units")


def _check(arguments: argparse.Namespace) -> None:
    if (arguments.sweep is None) == (arguments.dip is None):
        raise ValueError("Give either a sweep's file, or the frequency of its dip with --dip.")
    for name in "dip", "code", "save":
        if getattr(arguments, name) is not None and arguments.design is None:
            bare = " For a bare loop, leave --code out." if name == "code" else ""
            raise ValueError(
                f"--{name} needs --design, the file that lists the board's parts.{bare}"
            )
    if arguments.dip is not None and arguments.delay is not None:
        raise ValueError(
            "--delay does not go with --dip: a cable does not move a dip. Leave it out."
        )
    if arguments.dip is not None and arguments.frequency is not None and arguments.save:
        raise ValueError(
            "--frequency does not go with --dip and --save, because the saved design keeps its "
            "carrier. Leave --frequency out, or change the frequency in the design file."
        )
    if arguments.parts and not arguments.save:
        raise ValueError("--parts chooses what --save writes. Give --save too, or leave it out.")
    check_save(arguments, arguments.sweep)


def run(arguments: argparse.Namespace) -> int:
    """Print what the sweep shows. A warning leaves the status at 0."""
    _check(arguments)
    dip, frequency, delay = (
        None
        if (text := getattr(arguments, name)) is None
        else parse_quantity(text, unit, f"--{name}")
        for name, unit in (("dip", "Hz"), ("frequency", "Hz"), ("delay", "s"))
    )
    design = read_design(arguments.design) if arguments.design else None
    if design and dip is not None:
        design = design if frequency is None else design.replace(frequency=frequency)
        found = examine_dip(dip, design, arguments.code)
    else:
        found = examine_file(arguments.sweep, design, arguments.code, frequency, delay=delay)
    parts = _SETS.get(arguments.parts)
    try:
        if arguments.json:
            print(json_text(as_json(found)))
        elif arguments.full:
            print(found.full(parts, wants_colour()))
        else:  # what --save says must fit on the screen too
            print(found.short(parts, wants_colour(), 23 if arguments.save else 25))
    finally:  # also if the reader of a pipe has left
        if arguments.save:
            _save(found, parts, arguments)
    return 0


def _save(found: Examination, parts: WhichParts | None, arguments: argparse.Namespace) -> None:
    try:
        adopted = found.adopted(parts)
    except ValueError as error:
        raise ValueError(f"{arguments.save} was not written. {error}") from None
    remark = "" if adopted.parts.missing else f" with {parts_text(adopted.parts)}."
    if found.fit and not found.trusted:
        remark += "\nThe fit is not trusted, so see to its warning before you use this file."
    save(adopted, arguments, remark)


def as_json(found: Examination) -> dict[str, Any]:
    """Every key is present, with None for what the measurement does not show."""
    data = {key: getattr(found.fit, key, None) for key in _FIT_KEYS}
    data |= _resonance_json(found.resonance)
    if found.dip and found.design:
        data |= {"l1": found.dip.l1, "l1_sigma_parts": found.dip.l1_sigma_parts, "setup": "dip"}
        data |= {"frequency": found.design.frequency, "resonance": found.dip.frequency}
    return data | {
        "other_dips": [_resonance_json(one) for one in found.resonances[1:]],
        "trusted": found.trusted,
        "warnings": list(found.warnings),
        "notes": list(found.notes),
        "advice": found.advice and _advice_json(found.advice),
    }


def _resonance_json(resonance: Resonance | None) -> dict[str, Any]:
    values = {key: getattr(resonance, key, None) for key in _RESONANCE_KEYS}
    return {"resonance": resonance and resonance.frequency} | values


def _advice_json(advice: Advice) -> dict[str, Any]:
    def plain(option: Trial | None) -> dict[str, Any] | None:
        if option is None:
            return None
        values = {key.rstrip("_"): getattr(option, key) for key in _SET_KEYS}
        return {"parts": asdict(option.parts)} | values

    options = {
        name: plain(getattr(advice, name)) for name in ("now", "single", "fewest", "full_set")
    }
    return options | {"warnings": list(advice.warnings), "text": str(advice)}

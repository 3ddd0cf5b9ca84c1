"""`sigmax fit`: find R1 and L1 from a VNA sweep, and the next part to solder."""

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import Any

from sigmax_lib.commands.strict_json import json_text
from sigmax_lib.files.design.document import read_design
from sigmax_lib.files.design.quantities import parse_quantity
from sigmax_lib.files.sweeps.reader import sweep_points
from sigmax_lib.measurement.bench import Findings, examine_sweep
from sigmax_lib.selection.next_part import Advice, Option
from sigmax_lib.tuner.codes import bank_capacitance

_FIT_KEYS = (
    *("r1", "l1", "r1_sigma", "l1_sigma", "r1_sigma_parts", "l1_sigma_parts"),
    *("frequency", "delay", "cable_loss", "residual", "noise"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's file and options."""
    parser.add_argument(
        "sweep",
        type=Path,
        metavar="SWEEP",
        help="S11 as a Touchstone file, or a CSV or text export",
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
        help="the tuner's code during the sweep, 0 to 15; leave it out for a bare loop",
    )
    parser.add_argument(
        "--frequency",
        metavar="F",
        help="where R1 and L1 are wanted, such as 433.92MHz; by default the design's frequency, "
        "or else the middle of the sweep",
    )
    parser.add_argument("--json", action="store_true", help="print JSON, in SI units")


def run(arguments: argparse.Namespace) -> int:
    """Print what the sweep shows. A doubt is a warning, and leaves the status at 0."""
    if arguments.code is not None:
        bank_capacitance(arguments.code)  # refuses a code that the chip does not have
        if arguments.design is None:
            raise ValueError(
                "--code needs --design, the file that lists the board's parts. "
                "For a bare loop, leave --code out."
            )
    frequency = arguments.frequency
    if frequency is not None:
        frequency = parse_quantity(frequency, "Hz", "--frequency")
    design = read_design(arguments.design) if arguments.design else None
    f, s11, remarks = sweep_points(arguments.sweep)
    findings = examine_sweep(f, s11, design, arguments.code, frequency).with_remarks(remarks)
    print(json_text(as_json(findings)) if arguments.json else findings)
    return 0


def as_json(findings: Findings) -> dict[str, Any]:
    """The findings with every key present, and None for what the sweep does not show."""
    fit, resonance = findings.fit, findings.resonance
    return {key: getattr(fit, key, None) for key in _FIT_KEYS} | {
        "resonance": resonance and resonance.frequency,
        "loaded_q": resonance and resonance.loaded_q,
        "trusted": fit is not None and not fit.warnings,
        "warnings": list(findings.warnings),
        "advice": findings.advice and _advice_json(findings.advice),
    }


def _advice_json(advice: Advice) -> dict[str, Any]:
    def plain(option: Option | None) -> dict[str, Any] | None:
        if option is None:
            return None
        return {key.rstrip("_"): value for key, value in asdict(option).items()}

    options = {"now": advice.now, "single": advice.single, "full_set": advice.full_set}
    return {name: plain(option) for name, option in options.items()} | {"text": str(advice)}

"""`sigmax design`: choose the missing parts of a design file, and check the design."""

import argparse
import dataclasses
import sys
from pathlib import Path
from typing import Any

from tqdm import tqdm

from sigmax_lib import __version__
from sigmax_lib.cli.options import add_save_arguments, check_save, json_text, save
from sigmax_lib.designer.antenna.solver import SolvedLoop
from sigmax_lib.designer.files.design.reading import read_design
from sigmax_lib.designer.model.design import MAX_BOARDS, Design
from sigmax_lib.designer.model.tuner import loop_power
from sigmax_lib.designer.parts.emissions import Emission, RadioAssessment
from sigmax_lib.designer.parts.monte_carlo import Outcome, Spread
from sigmax_lib.designer.parts.sections import sections, short_sections
from sigmax_lib.designer.parts.trial import Trial
from sigmax_lib.designer.parts.verdict import Assessment, assess
from sigmax_lib.designer.table import one_screen, terminal, wants_colour

_LINES = 40
_LONG_RUN = 1_000_000  # boards


def _codes(assessment: Assessment) -> list[dict[str, Any]]:
    design, table = assessment.design, assessment.table
    power = loop_power(table.current_peak, design.loop.r1, design.power)
    return [
        {
            "code": code,
            "c_tune": float(table.c_tune[code]),
            "z_real": float(table.z[code].real),
            "z_imag": float(table.z[code].imag),
            "vswr": float(table.vswr[code]),
            "pin_v_peak": float(table.pin_v_peak[code]),
            "loop_power_db": float(power[code]),
            "share": assessment.production.code_counts[code] / design.boards,
        }
        for code in range(design.tuner.codes if design.tuner.present else 0)
    ]


def _outcome(outcome: Outcome) -> dict[str, Any]:
    def marks(spread: Spread) -> dict[str, float]:
        return {name: value for name, value in vars(spread).items() if name != "sample"}

    return {
        "yield": outcome.yield_,
        "yield_interval": outcome.yield_interval,
        "over_vswr": outcome.over_vswr,
        "over_pin_voltage": outcome.over_pin_voltage,
        "outside_detector": outcome.outside_detector,
        "loop_power_db": marks(outcome.loop_power),
        "vswr": marks(outcome.vswr),
        "pin_v_peak": marks(outcome.pin_v_peak),
        "under_erp": outcome.under_erp,
        "erp_dbm": outcome.erp and marks(outcome.erp),
    }


def _loop(design: Design) -> dict[str, Any]:
    names = "r1", "l1", "r_radiation", "measured", "c_stray", "capacitors", "origin"
    loop = {name: getattr(design.loop, name) for name in names}
    if design.layout and design.layout.board and (calculation := design.calculation):
        own = calculation.loop  # a saved board's numbers, without solving it again
        tee = {name: getattr(own, name) for name in ("c_stray", "r_stray", "feed_arm")}
        solved = SolvedLoop(design.layout, design.frequency, own.l1, 0, own.r1, 0, 0, **tee)
        loop |= {"x_floating": solved.x_floating, "x_grounded": solved.x_grounded}
    return loop


def _set(one: Trial) -> dict[str, Any]:
    parts = dataclasses.asdict(one.parts)
    return {"parts": parts, "yield": one.yield_, "loop_power_99_db": one.loop_power_99}


def _radio(radio: RadioAssessment) -> dict[str, Any]:
    def levels(one: Emission) -> dict[str, Any]:
        return {
            "eirp_dbm": one.eirp_dbm,
            "limit_eirp_dbm": one.limit and one.limit.eirp_dbm,
            "strongest_eirp_dbm": one.strongest_dbm,
            "margin_db": one.margin_db,
            "paragraph": one.limit and one.limit.paragraph,
        }

    boards = {name: getattr(radio.link, name) for name in ("median", "weakest", "untuned")}
    return levels(radio.carrier[0]) | {
        "margin_db": radio.margin_db,  # of the tightest channel
        "max_power_dbm": radio.max_power_dbm,
        "power_code": radio.power_code,
        "range": radio.range,
        "link": {name: one and dataclasses.asdict(one) for name, one in boards.items()},
        "harmonics": [
            {"order": one.order, "restricted": one.limit and one.limit.restricted} | levels(one)
            for one in radio.harmonics
        ],
        "notes": radio.notes,
    }


def as_json(assessment: Assessment) -> dict[str, Any]:
    """Plain dictionaries and lists, in SI units; a key that ends in `_db` is in decibels."""
    design, production = assessment.design, assessment.production
    has_tuner, plan = design.tuner.present, assessment.first_board
    return {
        "version": __version__,
        "title": design.title,
        "passed": assessment.passed,
        "status": assessment.status,
        "erp_99_dbm": production.erp_99,
        "frequency": design.frequency,
        "power": design.power,
        "loop": _loop(design),
        "parts": design.part_values(),
        "r_series": design.r_series,
        "mode": design.tuner.mode,
        "chosen_parts": assessment.chosen_parts,
        "chosen_code": assessment.chosen_code if has_tuner else None,
        "yield": production.yield_,
        "loop_power_99_db": production.loop_power_99,
        "limits": {
            one.key: {"value": one.value, "limit": one.limit, "passed": one.passed}
            for one in assessment.verdicts
        },
        "blocking_limit": assessment.blocking_limit,
        "advice": assessment.advice,
        "warnings": assessment.warnings,
        "codes": _codes(assessment),
        "boards": production.boards,
        "seed": production.seed,
        "tuned": _outcome(production.tuned),
        "untuned": {"code": production.fixed_code if has_tuner else None}
        | _outcome(production.untuned),
        "sensitivities": [
            {"name": one.name, "yield_gain": one.yield_gain, "power_gain_db": one.power_gain}
            for one in assessment.sensitivities
        ],
        "runners_up": [_set(one) for one in assessment.runners_up],
        "working_tuner": assessment.working_tuner and _set(assessment.working_tuner),
        "most_margin": assessment.most_margin and _set(assessment.most_margin),
        "what_if": [
            {
                "case": one.case,
                "yield": one.yield_,
                "loop_power_99_db": one.loop_power_99,
                "gain_db": one.gain_db,
                "blocking_limit": one.blocking_limit,
            }
            for one in assessment.what_if
        ],
        "first_board": [
            {"l1_error": one.l1_error, "code": one.code, "resonance": one.resonance} | _set(one)
            for one in (plan.corrections if plan else ())
        ],
        "radio": assessment.radio and _radio(assessment.radio),
    }


def as_text(result: Assessment, full: bool = False, colour: bool = False) -> str:
    """The short form on one screen, or in `full` with every table after it."""
    if full:
        return terminal(sections(result).values(), colour)
    short = one_screen([*short_sections(result).values()], _LINES - 1, colour)
    return f"{short}\nAdd --full for all tables."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's file and options."""
    parser.add_argument("file", type=Path, metavar="FILE", help="a design file")
    parser.add_argument("--full", action="store_true", help="print every table")
    parser.add_argument("--json", action="store_true", help="print JSON, in SI units")
    parser.add_argument(
        "--boards",
        type=int,
        metavar="N",
        help=f"simulate N boards, at most {MAX_BOARDS:,}, whatever the file says",
    )
    parser.add_argument("--seed", type=int, metavar="N", help="draw other random boards")
    add_save_arguments(parser, "all four parts")


def run(arguments: argparse.Namespace) -> int:
    """Print the assessment. The status is 1 if the design misses a limit."""
    check_save(arguments)
    options = {name: getattr(arguments, name) for name in ("boards", "seed")}
    design = read_design(arguments.file).replace(
        **{name: value for name, value in options.items() if value is not None}
    )
    with tqdm(
        total=design.boards,
        unit=" boards",
        unit_scale=True,
        file=sys.stderr,
        leave=False,
        disable=design.boards <= _LONG_RUN,
    ) as bar:

        def advance(boards: int) -> None:
            if bar.n >= design.boards:  # the set missed the yield, and the next one is being run
                bar.reset()
            bar.update(boards)

        assessment = assess(design, advance)
    try:
        if arguments.json:
            print(json_text(as_json(assessment)))
        else:
            print(as_text(assessment, arguments.full, wants_colour()))
    finally:  # also if the reader of a pipe has left
        if arguments.save:
            save(assessment.design, arguments)
    return 0 if assessment.passed else 1

"""`sigmax design`: choose the missing parts of a design file, and check the design."""

import argparse
import sys
from pathlib import Path

from tqdm import tqdm

from sigmax_lib.assessment.verdict import assess
from sigmax_lib.commands.design_output import as_json, as_text
from sigmax_lib.commands.strict_json import json_text
from sigmax_lib.design.spec import MAX_BOARDS
from sigmax_lib.files.design.reading import read_design
from sigmax_lib.files.design.writing import write_design
from sigmax_lib.files.text import user_path

_LONG_RUN = 1_000_000  # boards


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's file and options."""
    parser.add_argument("file", type=Path, metavar="FILE", help="a design file")
    parser.add_argument("--json", action="store_true", help="print JSON, in SI units")
    parser.add_argument(
        "--boards",
        type=int,
        metavar="N",
        help=f"simulate N boards, at most {MAX_BOARDS:,}, whatever the file says",
    )
    parser.add_argument("--seed", type=int, metavar="N", help="draw other random boards")
    parser.add_argument(
        "--save",
        type=user_path,
        metavar="FILE",
        help="write the design with all four parts to a new file",
    )
    parser.add_argument("--force", action="store_true", help="let --save replace a file")


def run(arguments: argparse.Namespace) -> int:
    """Print the assessment. The status is 1 if the design misses a limit."""
    options = {name: getattr(arguments, name) for name in ("boards", "seed")}
    design = read_design(arguments.file).replace(
        **{name: value for name, value in options.items() if value is not None}
    )
    if arguments.save and arguments.save.exists() and not arguments.force:
        raise ValueError(f"{arguments.save} exists. Give another name, or --force to replace it.")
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
    print(json_text(as_json(assessment)) if arguments.json else as_text(assessment))
    if arguments.save:
        write_design(assessment.design, arguments.save)
        print(f"Saved {arguments.save}", file=sys.stderr)
    return 0 if assessment.passed else 1

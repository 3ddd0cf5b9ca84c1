"""The options by which commands write files: `-o`, and `--save` with `--force`."""

import argparse
import sys
from pathlib import Path

from sigmax_lib.design.spec import Design
from sigmax_lib.files.design.writing import write_design
from sigmax_lib.files.text import user_path


def add_output_argument(parser: argparse.ArgumentParser) -> None:
    words = "the folder to write to"
    parser.add_argument("-o", "--output", type=user_path, required=True, metavar="DIR", help=words)


def add_save_arguments(parser: argparse.ArgumentParser, contents: str) -> None:
    """`contents` says what the saved design has that the given one lacks."""
    words = f"write the design with {contents} to a new file"
    parser.add_argument("--save", type=user_path, metavar="FILE", help=words)
    parser.add_argument("--force", action="store_true", help="let --save replace a file")


def check_save(arguments: argparse.Namespace) -> None:
    """Refuse a file that is in the way now, and not after the calculation."""
    if arguments.save and arguments.save.exists() and not arguments.force:
        raise ValueError(f"{arguments.save} exists. Give another name, or --force to replace it.")


def save(design: Design, path: Path, remark: str = "") -> None:
    """Write the design, and say so where `--json` is not disturbed."""
    write_design(design, path)
    print(f"Saved {path}{remark}", file=sys.stderr)

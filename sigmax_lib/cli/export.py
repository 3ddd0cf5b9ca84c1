"""`sigmax export`: rerun notebooks, and write them as one HTML file and one PDF."""

import argparse
import sys
from pathlib import Path

from tqdm import tqdm

from sigmax_lib.book.publish.documents import DocumentStyle, render
from sigmax_lib.book.publish.execute import DEFAULT_TIMEOUT, run_notebook, scratch_workbook
from sigmax_lib.book.publish.manuscript import Chapter
from sigmax_lib.book.publish.notebooks import (
    SOLUTION,
    find_notebooks,
    has_tag,
    notebooks_in,
    read_notebook,
    without_tag,
    workbook_folder,
)
from sigmax_lib.cli.options import add_output_argument
from sigmax_lib.designer.files.disk import check_writable, write_files

_TITLE = "The SigmaX workbook"
_SUBTITLE = "Matching a small loop antenna to a chip with a built-in tuner"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "notebooks",
        nargs="*",
        metavar="NOTEBOOK",
        help="a notebook's path, a folder of them, or a chapter's number or name (default: all)",
    )
    add_output_argument(parser)
    parser.add_argument("--student", action="store_true", help="leave out the worked solutions")
    parser.add_argument("--no-code", action="store_true", help="show results, but not the code")
    parser.add_argument(
        "--timeout",
        type=_seconds,
        default=DEFAULT_TIMEOUT,
        metavar="S",
        help="the seconds that one cell may take (default: %(default)s)",
    )


def run(arguments: argparse.Namespace) -> int:
    named = [path.resolve() for name in arguments.notebooks for path in find_notebooks(name)]
    paths = list(dict.fromkeys(named)) or notebooks_in(workbook_folder())
    check_writable(arguments.output)
    chapters = [Chapter(path, read_notebook(path)) for path in paths]
    solved = any(has_tag(cell, SOLUTION) for each in chapters for cell in each.notebook.cells)
    edition = "With worked solutions" if solved else ""
    if arguments.student:
        edition = "Student edition"
        chapters = [
            Chapter(chapter.path, without_tag(chapter.notebook, SOLUTION, keep_places=True))
            for chapter in chapters
        ]
    stem, show_code = "workbook", not arguments.no_code
    style = DocumentStyle("book", _TITLE, _SUBTITLE, edition, show_code)
    if len(paths) == 1:
        stem, style = paths[0].stem, DocumentStyle("article", show_code=show_code)
    with scratch_workbook() as scratch:
        executed = _run_all(chapters, scratch, arguments.timeout)
        print("Typesetting", file=sys.stderr)
        documents = render(executed, style)
    files = {
        arguments.output / f"{stem}.html": documents.html,
        arguments.output / f"{stem}.pdf": documents.pdf,
    }
    write_files(files)
    for warning in documents.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    for file in files:
        print(f"Wrote {file}")
    return 0


def _run_all(chapters: list[Chapter], scratch: Path, timeout: int) -> list[Chapter]:
    """Run a reader's notebook in its own folder, and the workbook's own in the scratch copy."""
    executed = []
    cells = sum(len(chapter.notebook.cells) for chapter in chapters)
    with tqdm(total=cells, unit="cell", leave=False, disable=None) as bar:  # on a terminal only
        for number, chapter in enumerate(chapters, start=1):
            name = chapter.path.name
            folder = scratch if chapter.path.parent == workbook_folder() else chapter.path.parent
            bar.write(f"Running {name} ({number} of {len(chapters)})", file=sys.stderr)
            notebook = run_notebook(
                chapter.notebook, name, folder, timeout=timeout, progress=bar.update, for_page=True
            )
            executed.append(Chapter(folder / name, notebook))
    return executed


def _seconds(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 86_400:
        raise argparse.ArgumentTypeError(f"give whole seconds from 1 to 86400, not {text!r}")
    return int(text)

"""`sigmax report`: run chapter 13 on a design file, and write the result for a customer."""

import argparse
import sys
from datetime import date
from pathlib import Path

from sigmax_lib.book.publish.documents import DocumentStyle, render
from sigmax_lib.book.publish.execute import FOR_PRINT, NotebookError, run_notebook, scratch_workbook
from sigmax_lib.book.publish.manuscript import Chapter
from sigmax_lib.book.publish.notebooks import WORKBOOK_ONLY, read_notebook, without_tag
from sigmax_lib.cli.options import add_output_argument, json_text
from sigmax_lib.designer.files.design.reading import MAX_BYTES, read_design, typed_values
from sigmax_lib.designer.files.disk import (
    check_writable,
    decode,
    read_bytes,
    user_path,
    write_files,
)
from sigmax_lib.designer.files.handover import BENCH_LIST, FOOTPRINT
from sigmax_lib.designer.parts.verdict import assess
from sigmax_lib.designer.text import one_line

_NOTEBOOK = "13_design_report.ipynb"
_TIMEOUT = 900  # seconds for one cell: room for the most boards that a design may ask for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a design file")
    add_output_argument(parser)
    words = "a text for the first page, such as the board's revision"
    parser.add_argument("--revision", default="", metavar="TEXT", help=words)
    words = "print the status and the files, or the error, as JSON"
    parser.add_argument("--json", action="store_true", help=words)


def run(arguments: argparse.Namespace) -> int:
    """Write the report and its files. The status is 1 if the design misses a limit."""
    try:
        status, verdict, files = _write(arguments)
    except ValueError as error:
        if arguments.json:
            print(json_text({"error": str(error)}))
        raise
    if arguments.json:
        print(json_text({"status": status, "files": files}))
    else:
        print(f"Wrote {', '.join(files)} to {one_line(str(arguments.output))}")
        print(f"{verdict}: page one says which limit is missed." if status == "fail" else verdict)
    return int(status == "fail")


def _names_a_layout_file(file: Path) -> bool:
    """Reading such a design solves its board, which should happen only once, in the notebook."""
    try:
        return "loop.pcb" in typed_values(decode(read_bytes(file, MAX_BYTES), file.name))[0]
    except ValueError:
        return False


def _write(arguments: argparse.Namespace) -> tuple[str, str, list[str]]:
    """The design's status, the same in words, and the names of the files that were written."""
    if not (is_slow := _names_a_layout_file(arguments.file)):
        read_design(arguments.file)  # so that a bad file is refused before a kernel starts
    check_writable(arguments.output)
    environment = FOR_PRINT | {
        "SIGMAX_DESIGN": str(user_path(arguments.file).absolute()),
        "SIGMAX_REVISION": one_line(arguments.revision),
        "SIGMAX_DATE": date.today().isoformat(),
    }
    with scratch_workbook() as folder:
        print("Solving the board and calculating" if is_slow else "Calculating", file=sys.stderr)
        notebook = without_tag(read_notebook(folder / _NOTEBOOK), WORKBOOK_ONLY, keep_places=True)
        try:
            done = run_notebook(
                notebook, _NOTEBOOK, folder, environment=environment, timeout=_TIMEOUT
            )
        except NotebookError:
            # A design that is refused gives its own message here, without the notebook's cell.
            assess(read_design(arguments.file).replace(boards=1))
            raise
        print("Typesetting", file=sys.stderr)
        outputs = (output for cell in done.cells for output in cell.get("outputs", ()))
        notes = (output.get("metadata", {}).get("sigmax", {}) for output in outputs)
        first_page = next(note for note in notes if "status" in note)
        style = DocumentStyle("report", first_page["title"], show_code=False)
        documents = render([Chapter(folder / _NOTEBOOK, done)], style)
        contents = {"report.html": documents.html, "report.pdf": documents.pdf}
        contents |= {file.name: file.read_bytes() for file in sorted(folder.glob("out/*/*"))}
    earlier = (name for name in (BENCH_LIST, FOOTPRINT) if (arguments.output / name).exists())
    outdated = {name: None for name in earlier if name not in contents}
    write_files({arguments.output / name: one for name, one in (outdated | contents).items()})
    for name in outdated:
        print(f"Removed the earlier {name}, which no longer applies.", file=sys.stderr)
    return first_page["status"], first_page["verdict"], list(contents)

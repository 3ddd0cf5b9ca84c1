"""Step 5: the design and its report, in a folder of the design's name."""

import io
import itertools
import json
import os
import re
import subprocess
import sys
import unicodedata
import zipfile
from collections.abc import Collection, Mapping
from contextlib import suppress
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

import ipywidgets as widgets

from sigmax_lib.book.desk import markup
from sigmax_lib.book.desk.draft import Draft
from sigmax_lib.book.desk.form import Field
from sigmax_lib.book.desk.inputs import OUT
from sigmax_lib.book.desk.state import State, Step, Worker, reason
from sigmax_lib.designer.antenna.layout import Layout
from sigmax_lib.designer.files.design.writing import design_text
from sigmax_lib.designer.files.disk import files_in, write_files
from sigmax_lib.designer.files.handover import BENCH_LIST, FOOTPRINT
from sigmax_lib.designer.text import markdown_text

BUILT = "built.toml"
REPORT_FILES = {
    BUILT: "the design with the parts that were chosen, for sigmax fit",
    "report.pdf": "the report, to print and sign",
    "report.html": "the same as one web page",
    "parts.csv": "the parts list",
    BENCH_LIST: "values to order for the first board",
    "circuit.cir": "the SPICE netlist",
    "circuit.s1p": "the calculated S11",
    FOOTPRINT: "the loop as a KiCad footprint",
}
_LONGEST = 50  # letters, which may take four bytes each
_TAKEN = re.compile(r"built$|(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.I)  # BUILT; Windows' devices
_LIBRARY_HOME = Path(__file__).parents[3]


def folder_name(title: str) -> str:
    """A design's name as that of one folder, on any system."""
    name = re.sub(r"(?:[^\w.-]|\.\.)+", "_", unicodedata.normalize("NFC", title))
    name = name.strip("._-")[:_LONGEST].rstrip("._-") or "design"
    return f"design_{name}" if _TAKEN.match(name) else name


def free_folder(draft: Draft) -> Path:
    """A folder of the design's name and a number, which does not exist yet."""
    others = (OUT / f"{folder_name(draft.title)}-{count}" for count in itertools.count(2))
    return next(one for one in others if not os.path.lexists(one))


def _question(folder: Path, replaced: list[str], deleted: list[str], other: Path) -> str:
    effects = [f"replace {', '.join(replaced)}"] if replaced else []
    if deleted:
        effects.append(f"delete {', '.join(deleted)}")
    return f"Saving in {folder} will {', and '.join(effects)}. “Keep both” uses {other} instead."


def design_files(draft: Draft) -> dict[str, bytes]:
    """The design file first, then a copy of each file or folder that it names."""
    needed = {key: path.resolve() for key, path in draft.files().items() if path.exists()}
    places = {key: f"{key.partition('.')[2]}/{path.name}" for key, path in needed.items()}
    text = draft.with_solution().edited(places).text()
    contents = {f"{folder_name(draft.title)}.toml": text.encode()}
    if sweep := draft.fitted_sweep():
        contents[f"sweep/{sweep.name}"] = sweep.read_bytes()
    for key, path in needed.items():
        for file in files_in(path):
            contents[Path(places[key], file.relative_to(path)).as_posix()] = file.read_bytes()
    return contents


def in_the_way(folder: Path, design: Mapping[str, bytes], with_report: bool) -> list[str]:
    """The files that saving would replace or delete. A report does not outlive its design."""
    there = [name for name in design if os.path.lexists(folder / name)]
    changed = [n for n in there if not (folder / n).is_file() or _differs(folder / n, design[n])]
    if not with_report and not changed and len(there) == len(design):
        return []
    return changed + [name for name in REPORT_FILES if os.path.lexists(folder / name)]


def _differs(path: Path, content: bytes) -> bool:
    return path.stat().st_size != len(content) or path.read_bytes() != content


def save(folder: Path, contents: Mapping[str, bytes], agreed: Collection[str]) -> None:
    """Write all or nothing. Of the files that are there, only the `agreed` are touched."""
    for name, content in contents.items():
        if name not in agreed and (folder / name).exists() and _differs(folder / name, content):
            raise ValueError(f"{folder / name} has appeared, so nothing was written. Save again.")
    new = [
        folder / name for name in contents if name not in agreed and not (folder / name).exists()
    ]
    write_files({folder / name: contents.get(name) for name in (*contents, *agreed)}, new=new)


def report_files(design: Mapping[str, bytes], step: Step, revision: str = "") -> dict[str, bytes]:
    """What `sigmax report` writes for a design's files. It runs as a process of its own."""
    with TemporaryDirectory(prefix="sigmax-", ignore_cleanup_errors=True) as scratch:
        inputs, outputs, answer, log = (
            Path(scratch, name) for name in ("in", "out", "json", "log")
        )
        write_files({inputs / name: content for name, content in design.items()})
        words = ["report", str(inputs / next(iter(design))), "-o", str(outputs), "--json"]
        path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(_LIBRARY_HOME)]))
        with answer.open("wb") as stdout, log.open("wb") as stderr:
            process = subprocess.Popen(
                [sys.executable, "-m", "sigmax_lib", *words, f"--revision={revision}"],
                cwd=scratch,
                env=os.environ | {"PYTHONPATH": path, "PYTHONIOENCODING": "utf-8"},
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
            )
        _follow(process, log, step)
        if not (outputs / "report.pdf").exists():  # a design that fails has its report too
            why = json.loads(answer.read_bytes() or "{}").get("error") or _last_line(log)
            raise ValueError(f"No report was written. {why}")
        return {file.name: file.read_bytes() for file in sorted(outputs.iterdir())}


def _last_line(log: Path) -> str:
    return log.read_text("utf-8", "replace").strip().rpartition("\n")[2]


def _follow(process: subprocess.Popen[bytes], log: Path, step: Step) -> None:
    try:
        while process.poll() is None:
            step(f"Writing the report: {_last_line(log).lower() or 'starting'}", None)
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.3)
    finally:
        process.terminate()
        process.wait()


def _download(label: str, name: str, content: bytes, kind: str) -> str:
    address = markup.data_address(content, kind)
    return f'<a download="{escape(name)}" href="{address}">{label}</a>'


def _downloads(folder: Path, contents: Mapping[str, bytes]) -> str:
    """For a JupyterLab that runs on another computer."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(f"{folder.name}/{name}", content)
    links = [_download("all as a ZIP", f"{folder.name}.zip", packed.getvalue(), "application/zip")]
    if pdf := contents.get("report.pdf"):
        links.insert(0, _download("the PDF", f"{folder.name}.pdf", pdf, "application/pdf"))
    return f"<p>Download {', or '.join(links)}.</p>"


def _links(folder: Path, contents: Mapping[str, bytes]) -> str:
    """As Markdown, since only there does JupyterLab follow a path from the notebook."""
    uses = REPORT_FILES | {next(iter(contents)): "the design, to open again"}
    names = sorted(contents, key=lambda name: [*uses, name].index(name))
    return "\n".join(
        f"- [{markdown_text(name)}]({quote((folder / name).as_posix())}): "
        + uses.get(name, "goes with the design")
        for name in names
    )


class SavePage:
    """No file is replaced without a question, and no report is written for a stale result."""

    def __init__(self, state: State) -> None:
        self._state, self.worker = state, Worker(state.refresh)
        self._asked: tuple[Draft, bool, list[str]] | None = None  # with the files in the way
        self._saved: Draft | None = None
        self._title = Field("title", state)
        revision = str(state.notes.get("revision", ""))
        self.revision = widgets.Text(revision, description="Revision", continuous_update=False)
        self.revision.placeholder = "for the report's first page"
        self.revision.observe(lambda change: state.note("revision", change["new"]), "value")
        self.report = markup.button("Save with the report", lambda: self._press(True), primary=True)
        self.design_only = markup.button("Save the design only", lambda: self._press(False))
        self.replace = markup.button("Replace", lambda: self._answer(True))
        self.keep_both = markup.button("Keep both", lambda: self._answer(False))
        self.where, self.question, self.message = (widgets.HTML() for _ in range(3))
        self.outcome, self.links, self.downloads = widgets.HTML(), widgets.Output(), widgets.HTML()
        answers = markup.row(self.keep_both, self.replace, markup.button("Cancel", self._cancel))
        self._asking = markup.column(self.question, answers)
        self._files = markup.column(self.links, self.downloads)
        self.widget = markup.page(
            markup.column(
                widgets.HTML(markup.heading("Save")),
                self._title.widget,
                markup.column(self.revision, classes="sx-field"),
                self.where,
                markup.row(self.report, self.design_only),
                self._asking,
                self.worker.widget,
                self.message,
            ),
            markup.column(self.outcome, self._files),
        )

    def show(self) -> None:
        state, saved = self._state, self._saved
        self._title.show()
        if saved and saved.identity != state.draft.identity:
            saved = self._saved = None
            self.message.value = ""
        markup.reveal(self._files, saved)
        if self._asked and self._asked[0] != state.draft:
            self._asked = None
        markup.reveal(self._asking, self._asked)
        self.design_only.disabled = self.worker.busy or bool(state.draft.errors())
        self.report.disabled = self.worker.busy or not state.fresh
        self.where.value = markup.say(f"The files go to {self._folder(state.draft)}.", "quiet")
        if not state.fresh:
            self.where.value += markup.say("For a report, press Calculate first.", "warn")
        if saved is None:
            line = markup.say("Nothing is saved yet.", "quiet")
        elif (saved.typed(), saved.files()) != (state.draft.typed(), state.draft.files()):
            line = markup.say("The design has changed since these files were saved.", "warn")
        else:
            line = markup.say("Click a name to open the file.", "quiet")
        self.outcome.value = markup.heading("Files") + line

    def _folder(self, draft: Draft) -> Path:
        """The design's own: where it was last saved or opened from, unless it has a new name."""
        name = folder_name(draft.title)
        if kept := self._state.notes.get(f"folder {draft.identity} {name}"):
            return OUT / Path(str(kept)).name
        is_from_there = draft.name == name and draft.folder.parent == OUT.absolute()
        return OUT / (draft.folder.name if is_from_there else name)

    def _deleted(self, names: list[str], with_report: bool) -> list[str]:
        """Those of an earlier report's files that get no successor."""
        written = set()
        if with_report and (fresh := self._state.fresh):
            optional = {
                BUILT: fresh.result.chosen_parts,
                BENCH_LIST: fresh.result.first_board,
                FOOTPRINT: isinstance(fresh.result.design.layout, Layout),
            }
            written = {name for name in REPORT_FILES if optional.get(name, True)}
        return [name for name in names if name in REPORT_FILES.keys() - written]

    def _press(self, with_report: bool, agreed: list[str] | None = None) -> None:
        draft, folder = self._state.draft, self._folder(self._state.draft)
        self._asked, self.message.value = None, ""
        try:
            if with_report and not self._state.fresh:
                return
            self._state.reading.wait()
            draft.design()  # refuses what could not be opened again
            names = in_the_way(folder, design_files(draft), with_report)
            if names and names != agreed:
                self._asked = draft, with_report, names
                deleted = self._deleted(names, with_report)
                replaced = [name for name in names if name not in deleted]
                question = _question(folder, replaced, deleted, free_folder(draft))
                self.question.value = markup.say(question, "warn")
                self.replace.description = "Replace and delete" if deleted else "Replace"
            else:
                self._write(draft, folder, with_report, names)
        except Exception as error:
            self._fail(error)
        finally:
            self._state.refresh()

    def _answer(self, replace: bool) -> None:
        if self._asked is None:
            return
        (draft, with_report, names), self._asked = self._asked, None
        if replace:
            self._press(with_report, names)
        else:
            self._write(draft, free_folder(draft), with_report, [])

    def _cancel(self) -> None:
        self._asked = None
        self._state.refresh()

    def _fail(self, error: Exception) -> None:
        self.message.value = markup.say(reason(error), "bad")

    def _write(self, draft: Draft, folder: Path, with_report: bool, agreed: list[str]) -> None:
        calculated = self._state.calculations.get(draft.fingerprint())

        def job(step: Step) -> None:
            contents = design_files(draft)
            if with_report:
                contents |= report_files(contents, step, self.revision.value.strip())
                if calculated and calculated.result.chosen_parts:
                    built = calculated.result.design.replace(title=draft.title)
                    contents[BUILT] = design_text(built).encode()
            step("Saving", None)
            save(folder, contents, agreed)
            self._state.note(f"folder {draft.identity} {folder_name(draft.title)}", folder.name)
            data = {"text/markdown": _links(folder, contents)}
            self.links.outputs = ({"output_type": "display_data", "data": data, "metadata": {}},)
            self.downloads.value = _downloads(folder, contents)
            self._saved, self.message.value = draft, markup.say(f"Saved in {folder}.", "good")

        self.worker.start(job, self._fail)

"""What an export shows of each cell, joined into one tree from which HTML and PDF are written."""

import base64
import html
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from pathlib import Path, PurePosixPath
from typing import Any, Literal, TypeAlias
from urllib.parse import unquote, unquote_to_bytes

from nbformat import NotebookNode
from PIL import Image

from sigmax_lib.book.publish import pandoc
from sigmax_lib.book.publish.execute import WIDGET
from sigmax_lib.book.publish.live.script import LiveScript
from sigmax_lib.book.publish.notebooks import (
    NEW_PAGE,
    SCREEN_ONLY,
    SOLUTION,
    cell_place,
    has_tag,
    terminal_text,
)
from sigmax_lib.book.publish.pandoc import (
    MARK,
    Formulas,
    Node,
    node,
    raw,
    rewrite,
    typeset,
    typst_string,
    wrapped,
)

_TYPES = ("image/svg+xml", "image/png", "image/jpeg", "image/gif", "image/webp")  # the best first


@dataclass(frozen=True)
class Text:
    """Marked-up text, a cell's code, what it printed, or the number of an exercise to answer."""

    kind: Literal["markdown", "html", "code", "printed", "exercise"]
    text: str


@dataclass(frozen=True)
class Picture:
    """A figure's notes are its `caption`, `settings` and `results`.

    One with sliders has a `page` too, from `live.script.page_form`. A `width` that is no number
    of pixels is ignored.
    """

    content: bytes
    width: object = None
    notes: Mapping[str, Any] = field(default_factory=dict)


Part: TypeAlias = Text | Picture


def _from_bundle(bundle: Mapping[str, Any]) -> bytes | None:
    """The best picture among the forms of an output or an attachment, if there is one."""
    for kind in _TYPES:
        if kind in bundle:
            text = "".join(bundle[kind])
            return text.encode() if "<svg" in text else base64.b64decode(text)
    return None


def _from_address(address: str, attachments: Mapping[str, Any], folder: Path) -> bytes:
    """The picture that Markdown refers to: an attachment, a data address or a local file."""
    if address.startswith("data:"):
        header, _, text = address.partition(",")
        content = unquote_to_bytes(text)
        return base64.b64decode(content) if header.endswith(";base64") else content
    name = unquote(address.removeprefix("attachment:"))
    if address.startswith("attachment:"):
        if attached := _from_bundle(attachments.get(name, {})):
            return attached
    elif (folder / name).is_file():
        return (folder / name).read_bytes()
    raise ValueError(f"the picture {name} is missing. Fix its path, or remove it.")


def _checked(content: bytes) -> tuple[bytes, str, int | None]:
    """A picture as `svg`, `png` or `jpeg`, with that name and its own width in pixels."""
    if content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<") and b"<svg" in content:
        if b"xmlns=" not in content:  # a page may leave it out, but a file may not
            content = content.replace(b"<svg", b'<svg xmlns="http://www.w3.org/2000/svg"', 1)
        return content, "svg", None
    try:
        with Image.open(io.BytesIO(content)) as image:
            image.load()
            if image.format in ("PNG", "JPEG"):
                return content, image.format.lower(), image.width
            converted = io.BytesIO()
            image.convert("RGBA").save(converted, "png")
            return converted.getvalue(), "png", image.width
    except (OSError, Image.DecompressionBombError) as error:
        raise ValueError("a picture cannot be read. Save it as PNG, JPEG or SVG.") from error


def _embed(picture: Picture, description: str, files: dict[str, bytes]) -> list[Node]:
    """The picture as an inline element. Typst reads it from a file, which is added to `files`."""
    content, form, own_width = _checked(picture.content)
    wanted = re.fullmatch(r"(\d+(?:\.\d+)?)(?:px)?", str(picture.width))
    width = (wanted and float(wanted[1])) or own_width
    name = f"picture-{len(files)}.{form}"
    files[name] = content
    kind = "svg+xml" if form == "svg" else form
    address = f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
    pixels = f' width="{width:.0f}"' if width else ""
    points = f"{width * 0.75:.1f}pt" if width else "auto"
    return raw(
        "Inline",
        html=f'<img src="{address}" alt="{html.escape(description)}"{pixels}>',
        typst=f'#picture(image("{name}", width: {points}, alt: {typst_string(description)}));',
    )


def _captioned(
    picture: Picture, files: dict[str, bytes], last_line: str, attributes: str
) -> list[Node]:
    """The picture as a <figure>, above whichever of a caption, settings and results it has."""
    notes = picture.notes
    caption = str(notes.get("caption") or "")
    number = re.match(r"Figure [\w.]+?[.:](?= )", caption)
    label = number[0] if number else ""
    words = caption.removeprefix(label)
    lines = [f"{key.title()}: {notes[key]}" for key in ("settings", "results") if notes.get(key)]
    lines += [last_line] if last_line else []
    small = "".join(f"<small>{html.escape(line)}</small>" for line in lines)
    legend = f"<figcaption><b>{html.escape(label)}</b>{html.escape(words)}{small}</figcaption>"
    arguments = ", ".join(map(typst_string, [label, words, *lines]))
    return [
        *raw("Block", html=f"<figure{attributes}>", typst=f"#captioned(({arguments}))["),
        node("Plain", _embed(picture, caption, files)),
        *raw("Block", html=f"{legend if caption or lines else ''}</figure>", typst="]"),
    ]


_FOLD = re.compile(r"\s*<details><summary>.*?</summary>\n|</details>")
_UNANSWERED = re.compile(r"""\bcheck\(["']([\w.]+)["'], *\.\.\.\)""")


def shown_parts(cell: NotebookNode, *, show_code: bool) -> list[Part]:
    """The parts of a cell in order, with what it printed in pieces joined up."""
    if has_tag(cell, SCREEN_ONLY) or not cell.source.strip():
        asked = _UNANSWERED.findall(cell.source) if cell.cell_type == "code" else []
        return [Text("exercise", number) for number in asked]
    if cell.cell_type != "code":
        unfolded = _FOLD.sub("", cell.source) if has_tag(cell, SOLUTION) else cell.source
        return [Text("markdown", unfolded)] if cell.cell_type == "markdown" else []
    folded = cell.metadata.get("jupyter", {}).get("source_hidden") and not has_tag(cell, SOLUTION)
    listed = show_code and not folded
    code = [Text("code", cell.source.strip("\n"))] if listed else []
    return [*code, *_outputs(cell.get("outputs", []))]


def _outputs(outputs: list[NotebookNode]) -> Iterator[Part]:
    printed = ""
    for output in outputs:
        if output.output_type == "stream":
            printed += output.text
        elif output.output_type == "error":  # only in a cell that is tagged as raising one
            printed += f"{output.ename}: {output.evalue}\n"
        elif part := _best_form(output.data, output.get("metadata", {})):
            yield from _printed(printed)
            printed = ""
            yield part
    yield from _printed(printed)


def _printed(text: str) -> Iterator[Text]:
    if shown := terminal_text(text).rstrip().lstrip("\n"):
        yield Text("printed", shown)


def _best_form(data: Mapping[str, Any], metadata: Mapping[str, Any]) -> Part | None:
    notes = metadata.get("sigmax", {})
    if WIDGET in data or notes.get("screen_only"):
        return None
    if content := _from_bundle(data):
        sizes = (metadata.get(kind, {}).get("width") for kind in _TYPES)
        return Picture(content, next(filter(None, sizes), None), notes)
    if "text/markdown" in data:
        return Text("markdown", data["text/markdown"])
    if "text/latex" in data:
        latex = data["text/latex"].strip()
        alone = latex.startswith("$") and latex.endswith("$") and latex.count("$") == 2
        return Text("markdown", f"${latex}$" if alone else latex)
    if "text/html" in data:
        return Text("html", data["text/html"])
    if "application/javascript" in data:
        return None
    return next(_printed(data.get("text/plain", "")), None)


def _is_web(address: str) -> bool:
    """Whether an address leads out to the network."""
    return address.lower().startswith(("http://", "https://", "mailto:"))


class Anchors:
    """Each heading's name in the document, found by its notebook and its words."""

    def __init__(self) -> None:
        self._names: dict[tuple[str, str], str] = {}
        self._taken: set[str] = set()

    def add(self, notebook: str, heading: str) -> str:
        """A new, unique name for a heading. A notebook's first heading stands for the notebook."""
        words = re.findall(r"[a-z0-9]+", f"{notebook.removesuffix('.ipynb')} {heading}".lower())
        name = "-".join(["ch", *words])
        while name in self._taken:
            name += "-again"
        self._taken.add(name)
        self._names.setdefault((notebook, ""), name)
        self._names.setdefault((notebook, _letters(heading)), name)
        return name

    def target(self, notebook: str, address: str) -> str | None:
        """Where a link in `notebook` leads; None for a file that is not part of the document."""
        if _is_web(address):
            return address
        path, _, heading = address.partition("#")
        other = PurePosixPath(unquote(path)).name or notebook
        name = self._names.get((other, _letters(unquote(heading)))) or self._names.get((other, ""))
        return f"#{name}" if name else None


def _letters(heading: str) -> str:
    """What JupyterLab's and GitHub's spellings of an anchor have in common."""
    return re.sub(r"[\W_]", "", heading.casefold())


PLACE_COMMENT = "// from "  # in the Typst source, so that an error there can name its cell
_NO_ATTRIBUTES = ["", [], []]
_PAGE_BREAK = raw("Block", html='<div class="new-page"></div>', typst="#pagebreak(weak: true)")


@dataclass(frozen=True)
class Chapter:
    """An executed notebook. Links name it by its path's last part; its pictures lie beside it."""

    path: Path
    notebook: NotebookNode


@dataclass
class _Cell:
    chapter: Chapter
    source: NotebookNode
    place: str
    parts: list[Part]
    blocks: list[Node] = field(default_factory=list)


class Manuscript:
    """The chapters as `blocks`, with their first `title`, the picture `files` and the `script`.

    What cannot be shown is a ValueError that names its notebook and cell.
    """

    def __init__(self, chapters: Sequence[Chapter], *, show_code: bool) -> None:
        self.files: dict[str, bytes] = {}
        self.warnings: list[str] = []
        self._live, self._formulas, self._anchors = LiveScript(), Formulas(), Anchors()
        book = [
            [
                _Cell(chapter, cell, cell_place(chapter.path.name, index, cell), parts)
                for index, cell in enumerate(chapter.notebook.cells)
                if (parts := shown_parts(cell, show_code=show_code)) or has_tag(cell, NEW_PAGE)
            ]
            for chapter in chapters
        ]
        self._read([cell for cells in book for cell in cells])
        self.title, *_ = [self._entitle(*pair) for pair in zip(chapters, book, strict=True)]
        self.blocks = [block for cells in book for block in self._join(cells)]
        self.script = self._live.text()

    def _read(self, cells: list[_Cell]) -> None:
        """Give each cell its blocks, with one run of pandoc for all of them."""
        texts = [
            (part.kind, self._formulas.lift(part.text, from_html=part.kind == "html"))
            for cell in cells
            for part in cell.parts
            if isinstance(part, Text) and part.kind in ("markdown", "html")
        ]
        rows = [
            ("DisplayMath" if formula.display else "InlineMath", row.tex)
            for formula in self._formulas.found
            for row in formula.rows
        ]
        trees, translations = pandoc.read(texts, rows)
        self._translations = dict(zip(rows, translations, strict=True))
        parsed = iter(trees)
        for cell in cells:
            with _naming(cell.place):
                cell.blocks = [b for part in cell.parts for b in self._blocks(cell, part, parsed)]

    def _entitle(self, chapter: Chapter, cells: list[_Cell]) -> str:
        """Name a chapter's headings, see that exactly one is its title, and return that."""
        headings = [block["c"] for cell in cells for block in cell.blocks if block["t"] == "Header"]
        if not headings or headings[0][0] != 1:
            title = node("Header", 1, _NO_ATTRIBUTES, [node("Str", chapter.path.stem)])
            cells.insert(
                0, _Cell(chapter, NotebookNode(metadata={}), chapter.path.name, [], [title])
            )
            headings.insert(0, title["c"])
        words = [self._formulas.restore(pandoc.plain_text(heading[2])) for heading in headings]
        below_another_title = False
        for heading, text in zip(headings, words, strict=True):
            below_another_title |= heading[0] == 1 and heading is not headings[0]
            heading[0] += below_another_title
            heading[1] = [self._anchors.add(chapter.path.name, text), [], []]
        return words[0]

    def _join(self, cells: list[_Cell]) -> Iterator[Node]:
        """A chapter's finished blocks, with each run of solution cells set off as one."""
        for solution, run in groupby(cells, lambda cell: has_tag(cell.source, SOLUTION)):
            blocks: list[Node] = []
            for cell in run:
                if has_tag(cell.source, NEW_PAGE) and not solution:  # no break inside a frame
                    blocks += _PAGE_BREAK
                blocks += raw("Block", typst=PLACE_COMMENT + " ".join(cell.place.split()))
                with _naming(cell.place):
                    blocks += rewrite(cell.blocks, partial(self._finish, cell))
            yield from wrapped("solution", blocks) if solution else blocks

    def _figure(self, cell: _Cell, picture: Picture) -> list[Node]:
        where = attribute = ""
        if (form := picture.notes.get("page")) is not None:
            where = f"To move this figure, open {cell.chapter.path.name} in JupyterLab"
            if "chart" in form:
                attribute = self._live.figure(form)
                where += ", or the HTML edition in a browser with scripts on"
            elif "failure" in form:
                self.warnings.append(f"{cell.place}: the figure stays still; {form['failure']}.")
        return _captioned(picture, self.files, where and f"{where}.", attribute)

    def _blocks(self, cell: _Cell, part: Part, parsed: Iterator[list[Node]]) -> list[Node]:
        if isinstance(part, Picture):
            return self._figure(cell, part)
        if part.kind == "exercise":
            return raw("Block", html=self._live.exercise(part.text))
        if part.kind in ("markdown", "html"):
            return next(parsed)
        language = ["python"] if part.kind == "code" else []
        text = re.sub("[\x00-\x08\x0b-\x1f\ufdd0\ufdd1]", "\ufffd", part.text)
        return wrapped(part.kind, [node("CodeBlock", ["", language, []], text)])

    def _finish(self, cell: _Cell, element: Node) -> list[Node]:
        kind, content = element["t"], element.get("c", [])
        if kind == "Str":
            return list(self._with_formulas(content))
        if kind in ("Code", "CodeBlock"):
            return [node(kind, content[0], self._formulas.restore(content[1]))]
        if kind == "Link":
            address = self._formulas.restore(content[2][0])
            target = self._anchors.target(cell.chapter.path.name, address)
            return [node(kind, _NO_ATTRIBUTES, content[1], [target, ""])] if target else content[1]
        if kind == "Image":
            return self._image(cell, element)
        return [element]

    def _with_formulas(self, text: str) -> Iterator[Node]:
        for index, piece in enumerate(MARK.split(text)):
            if index % 2:
                formula = self._formulas.found[int(piece)]
                style = "DisplayMath" if formula.display else "InlineMath"
                for row in formula.rows:
                    yield from typeset(formula, row, *self._translations[style, row.tex])
            elif piece:
                yield node("Str", piece)

    def _image(self, cell: _Cell, image: Node) -> list[Node]:
        attributes, words, target = image["c"]
        address, description = self._formulas.restore(target[0]), pandoc.plain_text(words)
        if _is_web(address):  # the export fetches nothing, and neither does its HTML
            return [node("Link", _NO_ATTRIBUTES, words or [node("Str", address)], [address, ""])]
        attachments = cell.source.get("attachments", {})
        content = _from_address(address, attachments, cell.chapter.path.parent)
        return _embed(Picture(content, dict(attributes[2]).get("width")), description, self.files)


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from error

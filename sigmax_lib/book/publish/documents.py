"""Executed notebooks as one HTML file and one PDF."""

import base64
import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import matplotlib
import typst

from sigmax_lib import __version__
from sigmax_lib.book.publish import pandoc
from sigmax_lib.book.publish.manuscript import PLACE_COMMENT, Chapter, Manuscript
from sigmax_lib.book.publish.pandoc import ASSETS, Node, node, raw, typst_string


@dataclass(frozen=True)
class DocumentStyle:
    """A `book` has a title page and contents; an `article` has neither; a `report` is set closer.

    The title and the lines below it are plain text. Without a title, the first heading serves.
    """

    kind: Literal["book", "article", "report"]
    title: str = ""
    subtitle: str = ""
    edition: str = ""
    show_code: bool = True

    def texts(self, first_heading: str) -> dict[str, str]:
        """What the HTML and the PDF template fill in."""
        return {
            "kind": self.kind,
            "title": " ".join((self.title or first_heading).split()),
            "subtitle": self.subtitle,
            "edition": self.edition,
            "imprint": f"SigmaX workbook {__version__}",
        }


_STYLE_PLACE = "<style></style>"


def to_html(manuscript: Manuscript, style: DocumentStyle) -> bytes:
    """The page, with its style, pictures and maths font inside it. A report needs no script."""
    page = pandoc.write(
        manuscript.blocks,
        "html",
        f"--template={ASSETS / 'page.html'}",
        *(["--toc", "--toc-depth=2"] if style.kind == "book" else []),
        *(["--variable=live"] if manuscript.script else []),
        **style.texts(manuscript.title),
    )
    scripts = [] if style.kind == "report" else [_asset("narrow.js"), manuscript.script]
    tags = "".join(f'<script type="module">\n{text}</script>\n' for text in scripts if text)
    css = _style_sheet() + (_asset("live/live.css") if manuscript.script else "")
    body, end, rest = page.rpartition("</body>")
    return f"{body.replace(_STYLE_PLACE, f'<style>{css}</style>', 1)}{tags}{end}{rest}".encode()


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def _style_sheet() -> str:
    font = base64.b64encode((ASSETS / "stix-two-math-subset.woff2").read_bytes()).decode()
    licence = _asset("stix-two-math-licence.txt")
    return (
        f"{_asset('page.css')}\n"
        f"/* The font below is a subset of STIX Two Math, under this licence.\n\n{licence}*/\n"
        f'@font-face {{ font-family: "Workbook Math"; src: url(data:font/woff2;base64,{font}); }}\n'
    )


def to_pdf(manuscript: Manuscript, style: DocumentStyle) -> bytes:
    """The PDF. The computer's own fonts fill in for scripts that the carried ones lack."""
    texts = style.texts(manuscript.title)
    arguments = ", ".join(f"{key}: {typst_string(text)}" for key, text in texts.items())
    pairs = zip_longest(manuscript.blocks, manuscript.blocks[1:], fillvalue=node("Plain", []))
    blocks = [kept for pair in pairs for kept in _kept_with_next(*pair)]
    body = pandoc.write(pandoc.rewrite(blocks, _literal), "typst-smart")
    source = f'#import "page.typ": *\n#show: pages.with({arguments})\n{body}'
    files = {"main.typ": source.encode(), "page.typ": (ASSETS / "page.typ").read_bytes()}
    fonts = Path(matplotlib.get_data_path(), "fonts", "ttf").glob("DejaVuSans*.ttf")
    files |= {font.name: font.read_bytes() for font in fonts}  # those of the figures
    with TemporaryDirectory(prefix="sigmax-") as scratch:
        for name, content in (files | manuscript.files).items():
            Path(scratch, name).write_bytes(content)
        try:
            return typst.compile(str(Path(scratch, "main.typ")), font_paths=[scratch])
        except typst.TypstError as error:
            place = _place(error.diagnostic, source)
            raise ValueError(f"{place} cannot be set as PDF: {error.message}.") from error


def _kept_with_next(block: Node, following: Node) -> list[Node]:
    """A title stays with what follows, as do words that end in a colon or lead to a formula."""
    words = pandoc.plain_text(block["c"][-1:]) if block["t"] == "Para" else ""
    formula_follows = following["t"] == "Para" and not pandoc.plain_text(following).strip()
    is_title = words and len(block["c"]) == 1 and block["c"][0]["t"] == "Strong"
    announces = words.endswith(":") or (words and formula_follows) or is_title
    return pandoc.wrapped("announcing", [block]) if announces else [block]


def _literal(element: Node) -> list[Node]:
    """A word with signs in it as a string: pandoc leaves some markup, such as `--`, live."""
    if element["t"] == "Str" and not re.fullmatch(r"[^\W\d_]+[,.]?", element["c"]):
        return raw("Inline", typst=f"#{typst_string(element['c'])};")
    return [element]


def _place(diagnostic: str, source: str) -> str:
    """The cell that gave the line or the picture at which Typst stopped."""
    before = []
    if line := re.search(r"main\.typ:(\d+)", diagnostic):
        before = source.split("\n")[: int(line[1])]
    elif picture := re.search(r"picture-\d+\.", diagnostic):
        before = source.partition(f'image("{picture[0]}')[0].split("\n")
    places = [text.removeprefix(PLACE_COMMENT) for text in before if text.startswith(PLACE_COMMENT)]
    return places[-1] if places else "The document"


@dataclass(frozen=True)
class Documents:
    """The same document in both forms, and a warning of each figure that failed to go live."""

    html: bytes
    pdf: bytes
    warnings: Sequence[str] = ()


def render(chapters: Sequence[Chapter], style: DocumentStyle) -> Documents:
    """Typeset notebooks that have been run. A ValueError names a cell that cannot be shown."""
    manuscript = Manuscript(chapters, show_code=style.show_code)
    with ThreadPoolExecutor(1) as pool:
        page = pool.submit(to_html, manuscript, style)
        pdf = to_pdf(manuscript, style)
        return Documents(page.result(), pdf, manuscript.warnings)

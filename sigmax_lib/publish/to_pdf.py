"""A manuscript as a PDF, typeset by Typst."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib
import typst

from sigmax_lib.publish import pandoc
from sigmax_lib.publish.layout import IMPRINT, Layout
from sigmax_lib.publish.manuscript import PLACE_COMMENT, Manuscript
from sigmax_lib.publish.pandoc import ASSETS, Node, raw, typst_string


def to_pdf(manuscript: Manuscript, layout: Layout) -> bytes:
    """The PDF. The computer's own fonts fill in for scripts that the carried ones lack."""
    texts = {
        "kind": layout.kind,
        "title": " ".join((layout.title or manuscript.title).split()),
        "subtitle": layout.subtitle,
        "edition": layout.edition,
        "imprint": IMPRINT,
    }
    arguments = ", ".join(f"{key}: {typst_string(text)}" for key, text in texts.items())
    blocks = [kept for block in manuscript.blocks for kept in _kept_with_next(block)]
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


def _kept_with_next(block: Node) -> list[Node]:
    """A paragraph that ends in a colon stays on the page of what it announces."""
    announces = block["t"] == "Para" and pandoc.plain_text(block["c"][-1:]).endswith(":")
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

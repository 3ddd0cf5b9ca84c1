"""A manuscript as a PDF, typeset by Typst."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib
import typst

from sigmax_lib.publish import pandoc
from sigmax_lib.publish.layout import IMPRINT, Layout
from sigmax_lib.publish.manuscript import PLACE_COMMENT, Manuscript
from sigmax_lib.publish.pandoc import ASSETS, typst_string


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
    body = pandoc.write(manuscript.blocks, "typst-smart")
    source = f'#import "page.typ": *\n#show: pages.with({arguments})\n{body}'
    files = {"main.typ": source.encode(), "page.typ": (ASSETS / "page.typ").read_bytes()}
    with TemporaryDirectory(prefix="sigmax-") as scratch:
        for name, content in (files | manuscript.files).items():
            Path(scratch, name).write_bytes(content)
        figure_fonts = str(Path(matplotlib.get_data_path(), "fonts", "ttf"))
        try:
            return typst.compile(str(Path(scratch, "main.typ")), font_paths=[figure_fonts])
        except typst.TypstError as error:
            place = _place(error.diagnostic, source)
            raise ValueError(f"{place} cannot be set as PDF: {error.message}.") from error


def _place(diagnostic: str, source: str) -> str:
    """The cell that gave the line at which Typst stopped."""
    line = re.search(r"main\.typ:(\d+)", diagnostic)
    before = source.split("\n")[: int(line[1])] if line else []
    places = [text.removeprefix(PLACE_COMMENT) for text in before if text.startswith(PLACE_COMMENT)]
    return places[-1] if places else "The document"

"""The whole workbook, exported once as the student edition: so it also runs without solutions."""

import re

from notebook_tools import Page, pdf_words

from sigmax_lib.cli import main
from sigmax_lib.publish.notebooks import (
    SOLUTION,
    has_tag,
    notebooks_in,
    read_notebook,
    workbook_folder,
)

# What widgets and formulas leave when they are not set. Only a listing may show these.
RAW = ["Box(children", "Slider(value", "<Figure", "<IPython", "\\tag", "\\frac", "$$"]


def letters(words):
    """What is left of a phrase whatever its line breaks, hyphens and quotation marks."""
    return re.sub("[^a-z]", "", words.lower())


def phrases(cells):
    """Runs of eight plain words, which Markdown leaves as they are."""
    sources = (cell.source for cell in cells if cell.cell_type == "markdown")
    return {letters(run) for source in sources for run in re.findall(r"(?: [a-z]+){8} ", source)}


def test_student_edition_of_the_whole_workbook(tmp_path):
    assert main(["export", "--student", "-o", str(tmp_path)]) == 0
    page = Page((tmp_path / "workbook.html").read_bytes())
    printed = pdf_words((tmp_path / "workbook.pdf").read_bytes())

    chapters = [read_notebook(path) for path in notebooks_in(workbook_folder())]
    cells = [cell for chapter in chapters for cell in chapter.cells]
    numbers = {number for cell in cells for number in re.findall(r"\\tag\{(.+?)\}", cell.source)}
    listings = "".join(cell.source for cell in cells if cell.cell_type == "code")
    solutions = phrases(cell for cell in cells if has_tag(cell, SOLUTION))
    solutions -= phrases(cell for cell in cells if not has_tag(cell, SOLUTION))
    assert {"3.6", "4.10"} <= numbers
    assert solutions
    assert len(page.all("h1")) == len(chapters)
    for words in (page.words, printed):
        assert "Student edition" in words
        assert not [number for number in numbers if f"({number})" not in words]
        assert not [number for number in range(1, 15) if f"Figure {number}. " not in words]
        assert not [sign for sign in RAW if words.count(sign) > listings.count(sign)]
        assert all(letter in words for letter in "ΩΓ")
        whole = letters(words)
        assert not [phrase for phrase in solutions if phrase in whole]

    assert all(address.startswith("data:") for address in page.values("src"))
    inner = {link[1:] for link in page.values("href") if link.startswith("#")}
    assert inner <= set(page.values("id"))

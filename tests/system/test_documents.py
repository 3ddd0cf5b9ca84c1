"""Notebooks with outputs, typeset as HTML and PDF. No kernel runs here."""

import base64
import io
import random
import re
import string
import subprocess
from pathlib import Path

import pytest
from conftest import require_program
from nbformat.v4 import new_output
from notebook_tools import Page, code, notebook, pdf_pages, pdf_words, shown, text
from PIL import Image
from pypdf import PdfReader

from sigmax_lib.book.publish.documents import DocumentStyle, render
from sigmax_lib.book.publish.execute import WIDGET
from sigmax_lib.book.publish.manuscript import Chapter, shown_parts
from sigmax_lib.designer.text import markdown_text

SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="90" height="30"><path d="M0 0L9 9"/></svg>'
ARTICLE = DocumentStyle("article")


def typeset(*cells, layout=ARTICLE, folder=Path()):
    return render([Chapter(folder / "mine.ipynb", notebook(*cells))], layout)


def both(documents):
    return Page(documents.html).words, pdf_words(documents.pdf)


def bitmap(kind):
    file = io.BytesIO()
    Image.new("RGB", (40, 20), "teal").save(file, kind)
    return file.getvalue()


@pytest.fixture(scope="module")
def book():
    figure = [
        shown({WIDGET: {"model_id": "1"}, "text/plain": "VBox(children=())"}),
        shown(
            {"image/svg+xml": SVG, "text/plain": "<Figure>"},
            caption="Figure 4. Loss <i>#$",
            settings="C_Tune 7 pF, R1 3.437 Ω",
            results="VSWR 1.00",
        ),
        shown({"text/html": "<b>for the screen</b>"}, screen_only=True),
    ]
    first = notebook(
        text("# 4 Range\n\nSee [roots](05_c.ipynb#5.1-Two-roots), [data](data/a.toml)."),
        code("live_figure()", outputs=figure),
        text("Run all cells.", "screen-only"),
        text("A worked answer.", "solution"),
        text("## 4.1 Afterwards", "new-page"),
    )
    second = notebook(text("# 5 Capacitance\n\n[Back](04_r.ipynb)\n\n## 5.1 Two roots"))
    chapters = [Chapter(Path("04_r.ipynb"), first), Chapter(Path("05_c.ipynb"), second)]
    return render(chapters, DocumentStyle("book", "The book", "Its subject"))


def test_book_has_title_page_contents_running_heads_and_page_numbers(book):
    title, contents, opening, continued, last = pdf_pages(book.pdf)
    assert title.startswith("The book Its subject")
    assert re.search(r"4 Range 3 4.1 Afterwards[ .]*4 5 Capacitance 5", contents)
    assert opening.startswith("4 Range")
    assert continued.startswith("The book 4 Range 4.1 Afterwards")
    assert last.endswith(" 5")


def test_pdf_has_bookmarks_and_links_between_chapters(book):
    reader = PdfReader(io.BytesIO(book.pdf))
    chapters = [mark.title for mark in reader.outline if not isinstance(mark, list)]
    assert chapters == ["Contents", "4 Range", "5 Capacitance"]
    (link,) = reader.pages[2].annotations
    destination = reader.named_destinations[link.get_object()["/Dest"]]
    assert reader.get_destination_page_number(destination) == 4


def test_html_links_stay_inside_the_file(book):
    page = Page(book.html)
    links = [anchor["href"] for anchor in page.all("a")]
    assert links.count("#ch-05-c-5-1-two-roots") == 2  # in the contents and in the text
    assert {link.removeprefix("#") for link in links} <= set(page.values("id"))
    assert "See roots, data." in page.words


def test_live_figure_is_a_captioned_picture_with_its_settings(book):
    assert len(Page(book.html).all("img")) == 1
    for words in both(book):
        assert "Figure 4. Loss <i>#$" in words
        assert "Settings: C_Tune 7 pF, R1 3.437 Ω" in words
        assert "Results: VSWR 1.00" in words
        assert not re.search("VBox|<Figure>|for the screen|Run all cells", words)


def test_solutions_are_set_off(book):
    assert re.search(r'class="solution">\s*<p>A worked answer', book.html.decode())


def test_report_has_no_front_matter_or_code_and_its_title_heads_the_pages():
    table = shown({"text/markdown": "# Fob\n\n| Part | Value |\n|-|-|\n| C31 | 27 pF |"})
    cells = code("hidden()", outputs=[table]), text("More", "new-page")
    documents = typeset(*cells, layout=DocumentStyle("report", 'Fob "#1" <i>\n$5', show_code=False))
    first, second = pdf_pages(documents.pdf)
    assert first.startswith("Fob Part Value C31 27 pF")
    assert second.startswith('Fob "#1" <i> $5 More')
    assert second.endswith("Page 2 of 2")
    assert Page(documents.html).words.startswith('Fob "#1" <i> $5 Fob Part')
    assert not any("hidden" in words for words in both(documents))


@pytest.mark.parametrize(
    ("source", "formulas", "numbers"),
    [
        (r"$$\boxed{\omega = 1} \tag{4.10}$$", 1, ["(4.10)"]),
        ("$$\n\\omega\n+ b\n=\nc \\tag*{A}\n$$", 1, ["A"]),
        ("> Note\n> $$\\omega\n> + b \\tag{3.7}$$", 1, ["(3.7)"]),
        (r"\begin{align}\omega &= 1 \tag{1}\\ y &= 2 \tag{2}\end{align}", 2, ["(1)", "(2)"]),
        (r"$$\begin{aligned}\omega &= 1 \\ &= 2\end{aligned}\tag{5.3}$$", 1, ["(5.3)"]),
        ("| a | b |\n|-|-|\n| $|\\omega|$ | $a_1 * b_2 * c$ |", 2, []),
        (r"$$\omega_{\rm x} = 90^\circ / \text{a} \\ \textcolor{red}{y} = |b|$$", 2, []),
        (r"$\newcommand{\w}[1]{\omega_{#1}}$ then $\w{0}$", 1, []),
        (r"<table><tr><td>$\omega < 1$</td></tr></table>", 1, []),
    ],
)
def test_formulas_are_typeset_with_their_numbers(source, formulas, numbers):
    documents = typeset(text(source))
    assert len(Page(documents.html).all("math")) == formulas
    for words in both(documents):
        assert re.search("[ω\N{MATHEMATICAL ITALIC SMALL OMEGA}]", words)
        assert not re.search(r"[\\$&>]", words)
        assert all(number in words for number in numbers)


def test_dollars_in_code_are_not_formulas():
    documents = typeset(text("`$a` and `b$` cost \\$5\n\n```\n$x$\n```\n\n    $y$"))
    for words in both(documents):
        assert "$a and b$ cost $5 $x$ $y$" in words


def test_an_html_output_keeps_its_prices_and_its_formulas():
    table = "<table><tr><td>$5</td><td>$6</td><td>$a &lt; b$</td></tr></table>"
    documents = typeset(code("prices", outputs=[shown({"text/html": table})]))
    assert len(Page(documents.html).all("math")) == 1
    for words in both(documents):
        assert re.search(r"\$5 \$6 . ?< ?.", words)


def test_what_is_too_wide_stays_between_the_margins():
    terms = " + ".join(rf"\frac{{{k}}}{{\omega C}}" for k in range(100, 140))
    cells = text(f"$${terms} \\tag{{3.6}}$$\n\n| a |\n|-|\n| {'w' * 200} |"), code("x" * 300)
    layout = subprocess.run(
        [require_program("pdftotext"), "-bbox", "-", "-"],
        input=typeset(*cells).pdf,
        capture_output=True,
        check=True,
    ).stdout.decode()
    words = re.findall(r'xMin="([\d.-]+)".*xMax="([\d.]+)".*>(.+)</word>', layout)
    edges = {word: (float(left), float(right)) for left, right, word in words}
    assert edges["100"][0] < edges["139"][1] < edges["(3.6)"][0]
    assert all(left > 64 and right < 534 for left, right in edges.values())  # 23 mm, in points


def test_a_readers_pictures_tables_and_html_reach_both_documents(tmp_path):
    (tmp_path / "my böard.bmp").write_bytes(bitmap("bmp"))
    cell = text(
        '![a](attachment:a.png) <img src="my%20böard.bmp" width="20"> '
        "![far](https://example.org/far.png)\n\n"
        '<table><tr><td onclick="go()">left</td><td>right</td></tr></table>\n'
        '<script>go()</script><iframe src="page.html"></iframe>'
    )
    cell.attachments = {"a.png": {"image/png": base64.b64encode(bitmap("png")).decode()}}
    plot = shown({"image/jpeg": base64.b64encode(bitmap("jpeg")).decode()})
    documents = typeset(cell, code("plot()", outputs=[plot]), folder=tmp_path)
    page = Page(documents.html)
    assert [address[:11] for address in page.values("src")] == ["data:image/"] * 3
    assert b"go()" not in documents.html
    assert len(page.all("td")) == 2
    assert PdfReader(io.BytesIO(documents.pdf)).pages[0].images
    assert "far left right" in pdf_words(documents.pdf)


def test_an_open_fence_or_tag_ends_with_its_cell():
    page = Page(typeset(text("```\nopen"), text("<div><b>open"), text("## Next")).html)
    assert len(page.all("h2")) == 1


def test_a_chapter_has_exactly_one_title():
    assert pdf_words(typeset(text("Untitled")).pdf).startswith("mine Untitled")
    page = Page(typeset(text("# One\n\n# Two\n\n## Three")).html)
    assert [tag for tag, _ in page.elements if re.fullmatch(r"h\d", tag)] == ["h1", "h2", "h3"]


def test_printed_text_is_as_a_terminal_leaves_it():
    outputs = [new_output("stream", text=piece) for piece in ("10 %\r", "\x1b[31mdone\x1b[0m\n")]
    for words in both(typeset(code("work()", outputs=outputs))):
        assert "work() done" in words


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (text(r"$\nosuch{x}$"), r"the formula \$\\nosuch\{x\}\$ cannot be typeset"),
        (text("![](gone.png)"), "the picture gone.png is missing"),
        (code("x", outputs=[shown({"image/png": "AAAA"})]), "a picture cannot be read"),
        (code("x", outputs=[shown({"image/svg+xml": "<svg><g>"})]), "cannot be set as PDF"),
    ],
)
def test_what_cannot_be_shown_is_refused_with_its_cell(cell, cause):
    with pytest.raises(ValueError, match=rf"mine.ipynb, cell 2 .*{cause}"):
        typeset(text("# Title"), cell, text("After"))


def test_users_text_stays_text():
    chance = random.Random(1)
    signs = [*string.punctuation, " ", " ", "a", "1", "ü"]
    texts = [
        "<i>#1</i> costs $5 or $6, *a* _b_ | @c `d` &amp; [e](f) ~~g~~ Größe",
        r"\(x\) \\[y\\] \begin{align}z\end{align} \$ C:\new",
        "it's 5\" -- or --- ... -? // /* www.example.org a@example.org :smile:",
        "= one\n# two\r\n\n- three",
        "1. first",
        *("".join(chance.choices(signs, k=chance.randint(1, 9))).strip() or "x" for _ in range(99)),
    ]
    marked = [markdown_text(words) for words in texts]
    cells = [text(f"## {m}\n\n{m}\n\n| |\n|-|\n| {m} |\n\n**Bold {m} too**") for m in marked]
    documents = typeset(*cells, layout=DocumentStyle("report", "T", show_code=False))
    expected = "".join(f"{words}{words}{words}Bold{words}too" for words in texts)
    pages = [re.sub(r"^(T|mine) |SigmaX workbook.*", "", page) for page in pdf_pages(documents.pdf)]
    assert "".join(expected.split()) in "".join(Page(documents.html).words.split())
    assert "".join(expected.split()) == "".join("".join(pages).split())


def test_no_line_of_the_pdf_ends_between_a_number_and_its_unit():
    units = ["%", "pF", "dBm", "Ω", "ohm", "MHz", "mm", "V", "dB", "nH"]
    prose = " ".join(f"{'so ' * (k % 7)}{k * 1.3:.1f} {units[k % 10]}," for k in range(150))
    figure = shown({"image/svg+xml": SVG}, caption=prose)
    cells = (
        text(f"{prose}\n\n| a | b |\n|-|-|\n| {prose} | {prose} |"),
        code("x = 7 % 2", outputs=[figure]),
    )
    pages = PdfReader(io.BytesIO(typeset(*cells).pdf)).pages
    lines = "\n".join(page.extract_text() for page in pages)
    assert lines.count("dBm") == 4 * 15
    assert not re.findall(r"\d\.\d *\n(?!\d|SigmaX|mine)", lines)
    assert "x = 7 % 2" in lines  # code that is copied must keep its plain spaces


def test_other_scripts_and_control_codes_do_not_stop_the_export():
    title = "天线 \x00 \udcff \ufdd00\ufdd1 end"
    documents = typeset(
        text(f"# {markdown_text(title)}"), layout=DocumentStyle("report", title, show_code=False)
    )
    assert "天线 \ufffd \ufffd" in Page(documents.html).words
    assert "end" in pdf_words(documents.pdf)


def test_folded_code_is_left_out_but_a_solution_is_unfolded():
    helper, answer = code("hidden_helper = 1"), code("worked_answer = 2", "solution")
    for cell in (helper, answer):
        cell.metadata["jupyter"] = {"source_hidden": True}
    reasoning = text("<details><summary>Show it</summary>\n\nBecause.\n\n</details>", "solution")
    parts = [shown_parts(cell, show_code=True) for cell in (helper, answer, reasoning)]
    assert [[part.text.strip() for part in one] for one in parts] == [
        [],
        [answer.source],
        ["Because."],
    ]

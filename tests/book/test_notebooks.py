"""What nbval does not see: unrun cells, exercises and links. For sliders see slider_cells.py."""

import re
from pathlib import Path

import nbformat
import pytest

from sigmax_lib.book.exercises.checking import answer_to
from sigmax_lib.book.publish.execute import WIDGET
from sigmax_lib.book.publish.notebooks import SOLUTION, without_tag
from sigmax_lib.course import check

FOLDER = Path(__file__).resolve().parents[2] / "notebooks"
BOOK = {path.stem: nbformat.read(path, 4) for path in sorted(FOLDER.glob("*.ipynb"))}
NO_EXERCISES = ("start", "introduction", "design_report", "design_desk", "derivations")
COURSE = [name for name in BOOK if not name.endswith(NO_EXERCISES)]


def code_cells(name):
    return [cell for cell in BOOK[name].cells if cell.cell_type == "code"]


def prose(name):
    return "\n".join(cell.source for cell in BOOK[name].cells if cell.cell_type == "markdown")


def test_the_book_is_complete():
    """No number is left out, and the start page lists exactly the notebooks that there are."""
    numbers = [int(name[:2]) for name in BOOK if name[0].isdigit()]
    assert numbers == list(range(len(numbers)))
    start, *others = BOOK
    assert set(re.findall(r"\]\((\w+)\.ipynb", prose(start))) == set(others)


@pytest.mark.parametrize("name", BOOK)
def test_every_cell_was_run_in_order_and_saved_cleanly(name):
    cells = code_cells(name)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert "widgets" not in BOOK[name].metadata
    for cell in cells:
        assert "nbval" not in (cell.source + str(cell.metadata)).lower()
        for output in cell.outputs:
            assert output.output_type != "error"
            assert output.get("name") != "stderr"
            assert WIDGET not in output.get("data", {})
    assert (FOLDER / f"{name}.ipynb").stat().st_size < 300_000


def caption_of(output, cell):
    """A chapter that shows how to plot with Matplotlib itself gives the picture a title."""
    if title := re.search(r'plt\.title\("(Figure [^"]+)"', cell.source):
        return title[1]
    return output.metadata["sigmax"]["caption"]


def test_each_picture_has_a_caption_and_the_papers_figures_are_all_there():
    captions = [
        caption_of(output, cell)
        for name in BOOK
        for cell in code_cells(name)
        for output in cell.outputs
        if "image/png" in output.get("data", {})
    ]
    numbers = {caption.split(". ")[0] for caption in captions}
    assert numbers >= {f"Figure {number}" for number in range(1, 15)}


@pytest.mark.parametrize("name", BOOK)
def test_links_lead_somewhere(name):
    for target in re.findall(r"\]\((?!http)([^)#]+)", prose(name)):
        assert (FOLDER / target).exists(), target


@pytest.mark.parametrize("name", COURSE)
def test_chapter_has_a_question_and_exercises_with_folded_solutions(name):
    assert re.search(r"\*\*[^*]+\?\*\*", BOOK[name].cells[0].source)
    exercises = re.findall(r"\*\*Exercise (\d+\.\d)", prose(name))
    assert 2 <= len(exercises) <= 8
    solutions = [cell for cell in BOOK[name].cells if "solution" in cell.metadata.get("tags", ())]
    assert all(cell.metadata["jupyter"]["source_hidden"] for cell in solutions)
    # Run All Cells opens folded text and outputs again, so each has a fold of its own as well.
    assert all("<details>" in str(cell.get("outputs", cell.source)) for cell in solutions)
    worked = "\n".join(cell.source for cell in solutions)
    assert re.findall(r"\*\*Solution (\d+\.\d)", worked) == exercises
    printed = str([cell.get("outputs") for cell in solutions])
    for number in re.findall(
        r'check\("([\d.]+)", \.\.\.\)', str([c.source for c in code_cells(name)])
    ):
        assert re.search(rf"Exercise {number}: [^']* is right", printed), number
        answer = answer_to(number)
        assert not any(answer.is_right(float(wrong)) for wrong in answer.slips.values())


@pytest.mark.parametrize(
    ("exercise", "given", "word"),
    [
        ("2.2", 35.9, "is right"),
        ("2.2", 35.9e-12, "prefix"),
        ("2.2", 225.8, "ω = 2πf"),
        ("2.2", 36.6, "close"),
        ("2.2", 12, "Find X"),
        ("6.2", 1.0, "peak-to-peak"),
        ("6.2", 0.707, "RMS"),
        ("5.2", -2.73, "other root"),
        ("4.1", 6.12, "sign"),
        ("2.2", ..., "in pF in place of the dots"),
        ("2.2", "35,9 pf", "35.9 pF is right"),
        ("2.2", "36 nH", "not a number in pF"),
        ("2.2", (35, 9), "reads a comma"),
        ("9.3", "182,500", "can mean 182.500 or 182500"),
        ("9.3", "182500 boards", "182500 boards is right"),
        ("9.3", "182.500", "182.5 boards is not right"),
        ("9.7", 15, "15 pF is right"),
        ("12.3", 4.6, "round to the nearest E24 value"),
        ("2.2", float("nan"), "one real number"),
    ],
)
def test_check_names_the_slip_and_keeps_the_answer(capsys, exercise, given, word):
    check(exercise, given)
    said = capsys.readouterr().out.partition(":")[2]
    assert word in said
    if "is right" not in word:
        advice = said.partition("not right yet")[2]
        assert f"{abs(float(answer_to(exercise).value)):.2f}"[:3] not in advice


def test_a_decimal_comma_in_check_gets_a_hint(capsys):
    check("2.1", 2, 56)
    assert "Write 2.56 for 2,56" in capsys.readouterr().out


BY_CHANCE = {"11.6": "the bandwidth of the chapter's fob is 3.7 MHz too"}


def gives_away(text, answer):
    """The places that have the answer, rounded to any number of digits, with its unit."""
    unit = re.escape(answer.unit).replace("Ω", "(?:Ω|ohm)")
    number = r"\d+(?:\.(\d+))?" if unit else r"\d+\.(\d\d+)"  # a bare "8" could be anything
    return [
        text[max(0, found.start() - 40) : found.end()]
        for found in re.finditer(rf"(?<![\w.])(-?{number}) ?{unit}", text.replace("−", "-"))
        if float(found[1]) == round(float(answer.value), len(found[2] or ""))
        and answer.is_right(float(found[1]))
    ]


@pytest.mark.parametrize("name", COURSE)
def test_the_student_edition_prints_no_answer(name):
    cells = without_tag(BOOK[name], SOLUTION).cells
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    printed = [one.get("text") or one.data.get("text/plain", "") for one in outputs]
    text = "\n".join([*(cell.source for cell in cells), *printed])
    text = re.sub(r"\*\*Exercise .*", "", text)  # a question may offer values to choose from
    answers = {n: answer_to(n) for n in re.findall(r'check\("([\d.]+)", \.\.\.\)', text)}
    assert answers
    # A value of a series, such as 4.7 pF, stands in many a parts list by chance.
    found = {n: gives_away(text, one) for n, one in answers.items() if not one.series}
    assert {n: places for n, places in found.items() if places and n not in BY_CHANCE} == {}


@pytest.mark.parametrize("name", BOOK)
def test_no_text_looks_for_the_controls_under_a_figure(name):
    assert not re.findall(
        r"(?:Reset|[Ss]et|[Tt]ype|slider)[^.]* (?:under|below) Figure", prose(name)
    )

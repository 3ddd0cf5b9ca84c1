"""The workbook as a reader meets it: in JupyterLab, in a real browser, on a laptop's screen."""

import re
from pathlib import Path

import nbformat
import pytest
from notebook_tools import code, notebook, text
from playwright.sync_api import expect

from benchmarks.lab_browser import cell, command, open_browser, open_lab, run_all
from sigmax_lib.book.publish.execute import scratch_workbook

NOTEBOOKS = Path(__file__).resolve().parents[2] / "notebooks"
MATCHED = "Z = 50.0 + j0.0 Ω, VSWR 1.00"
DRAWING = ".widget-html-content > svg"  # it covers the picture once a setting has changed


@pytest.fixture(scope="module")
def folder():
    with scratch_workbook() as folder:
        yield folder


@pytest.fixture(scope="module")
def lab(chromium, folder):
    with open_browser(chromium) as browser, open_lab(browser, folder) as lab:
        yield lab


def cells_with(name, words):
    cells = nbformat.read(NOTEBOOKS / name, 4).cells
    return [k for k, one in enumerate(cells) if words in str(one.get("outputs"))]


def pictures_in_notebook(page):
    """Each cell's pictures, from the notebook's model, so that those off the screen count too."""
    return page.evaluate(
        """jupyterapp.shell.currentWidget.content.model.toJSON().cells.map(
            cell => (cell.outputs ?? []).map(output => output.data?.['image/png']).join())"""
    )


def open_again(page, *, kernel=True):
    """Closes the notebook's tab without saving, and opens its file."""
    page.evaluate(
        """async kernel => {
            const {path} = jupyterapp.shell.currentWidget.context;
            jupyterapp.shell.currentWidget.dispose();
            const kernelPreference = {shouldStart: kernel, canStart: kernel};
            const panel = await jupyterapp.commands.execute(
                'docmanager:open', {path, kernelPreference});
            await panel.revealed;
        }""",
        kernel,
    )


class Figure:
    def __init__(self, page, index):
        self.page, self.outputs = page, cell(page, index)
        self.picture = self.outputs.locator(f"img:visible, {DRAWING}:visible")
        self.results = self.outputs.locator(".sigmax-results")
        self.results.wait_for()

    @property
    def look(self):
        return self.picture.evaluate("picture => picture.outerHTML")

    def expect_look(self, look, *, same=True):
        found = expect(self.picture)
        (found.to_have_js_property if same else found.not_to_have_js_property)("outerHTML", look)

    def row(self, label):
        return self.outputs.locator(f".widget-hbox:has(> .widget-label:text-is('{label}'))")

    def number(self, label):
        return self.row(label).locator("input")

    def type(self, label, value):
        self.number(label).fill(value)
        self.number(label).press("Enter")

    def press(self, name):
        self.outputs.get_by_role("button", name=name).click()

    def drag(self, label, pixels):
        """Drags in steps, and returns where the picture was on the screen in each frame."""
        self.row(label).locator(".noUi-handle").hover()
        box = self.row(label).locator(".noUi-handle").bounding_box()
        self.outputs.evaluate(
            """outputs => {
                window.places = new Set();
                const look = () => {
                    const picture = outputs.querySelector('.widget-html-content > svg');
                    const box = picture?.getBoundingClientRect();
                    places.add(`${box?.top} ${box?.height} ${outputs.offsetHeight}`);
                    requestAnimationFrame(look);
                };
                look();
            }"""
        )
        before = self.look
        self.page.mouse.down()
        self.page.mouse.move(box["x"] + pixels, box["y"] + box["height"] / 2, steps=12)
        self.page.mouse.up()
        self.expect_look(before, same=False)
        return self.page.evaluate("[...places]")

    def settle(self):
        """Lets the browser's echoes reach the kernel, and the kernel answer them."""
        self.page.wait_for_timeout(500)
        self.page.evaluate(
            """jupyterapp.shell.currentWidget.sessionContext.session.kernel
                .requestExecute({code: 'import time; time.sleep(0.5)'}).done.then(() => 0)"""
        )


def test_start_notebook_comes_to_life(lab):
    with lab.notebook("00_start.ipynb") as page:
        expect(cell(page, 1)).to_contain_text("To bring the sliders to life, choose Run")
        expect(cell(page, 1).locator("img")).to_be_visible()
        run_all(page)
        figure = Figure(page, 1)
        figure.settle()
        assert MATCHED in figure.results.inner_text()
        boxes = figure.picture.bounding_box(), figure.outputs.bounding_box()
        figure.press("Reset")
        expect(figure.outputs.locator(DRAWING)).to_be_visible()
        assert (figure.picture.bounding_box(), figure.outputs.bounding_box()) == boxes
        start = figure.look
        cell(page, 0)
        expect(figure.picture).to_be_in_viewport(ratio=1)

        assert len(figure.drag("C_Tune", -150)) == 1, "the picture jumped"
        expect(figure.results).to_contain_text("VSWR 2.11")
        expect(figure.number("C_Tune")).to_have_value("4")

        figure.type("C_Tune", "9")
        expect(figure.results).to_contain_text("Z = 52.8 − j20.6 Ω")
        figure.press("Reset")
        figure.expect_look(start)
        figure.settle()
        assert MATCHED in figure.results.inner_text()

        figure.type("R1", "8")
        expect(figure.results).to_contain_text("no resonance")
        figure.press("Re-match")
        expect(figure.results).to_contain_text("resonance at 433.92 MHz")

        figure.type("L1", "123.456")  # far past the slider's end
        figure.press("Re-match")
        figure.settle()
        expect(figure.results).to_contain_text(MATCHED)
        assert figure.number("L1").input_value() == "123.456"
        figure.press("Reset")
        figure.settle()
        figure.expect_look(start)


# Its full view waits for a file, so that the test decides how long the preview is seen.
SLOW_FIGURE = """
import dataclasses, os, time
from sigmax_lib.display import figure, live

chart = figure(5).chart

def slow(settings):
    while settings != chart.start and not os.path.exists("go on"):
        time.sleep(0.05)
    return chart.draw(settings)

def quick(settings):
    return dataclasses.replace(chart.draw(settings), results="solving")

live(dataclasses.replace(chart, draw=slow, preview=quick))
"""


def test_a_figure_is_worked_with_saved_and_opened_again(lab, folder):
    mine = notebook(code(SLOW_FIGURE))
    mine.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(mine, folder / "mine.ipynb")

    def shows_the_saved_picture_and_the_hint(page):
        outputs = cell(page, 0)
        expect(outputs.get_by_text("To bring the sliders to life")).to_be_visible()
        expect(outputs.locator("img")).to_have_attribute("src", saved)
        assert "model not found" not in outputs.inner_text()
        assert "Loading widget" not in outputs.inner_text()

    with lab.notebook("mine.ipynb") as page:
        run_all(page)
        figure = Figure(page, 0)
        expect(figure.outputs.get_by_text("To bring the sliders to life")).to_be_hidden()
        assert figure.picture.evaluate("picture => picture.naturalWidth / picture.width") == 2

        start = figure.look
        figure.number("C_Tune").fill("")
        figure.number("C_Tune").press_sequentially("7,5\n")
        expect(figure.results).to_have_text("solving")
        figure.expect_look(start, same=False)
        (folder / "go on").touch()
        expect(figure.results).to_contain_text("VSWR 1.11")
        expect(figure.number("C_Tune")).to_have_value("7.5")

        figure.press("Hold")
        figure.press("Reset")
        expect(figure.results).to_contain_text(MATCHED)
        held = figure.look
        for form in ("PNG", "CSV"):
            figure.press(f"Save {form}")
            file = folder / "out" / "figures" / f"figure_5.{form.lower()}"
            expect(figure.results).to_contain_text(file.name)
            assert file.stat().st_size > 1000
        command(page, "docmanager:save")
        outputs = nbformat.read(folder / "mine.ipynb", 4).cells[0].outputs
        (data,) = (one.data for one in outputs if "image/png" in one.data)
        saved = f"data:image/png;base64,{data['image/png']}"
        assert set(data) == {"image/png", "text/plain"}
        assert "C_Tune 7 pF" in data["text/plain"]
        assert saved not in start, "nothing was held"

        open_again(page)
        figure = Figure(page, 0)
        figure.type("C_Tune", "4")
        expect(figure.results).to_contain_text("VSWR 2.11")
        figure.expect_look(held, same=False)

        page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
        open_again(page, kernel=False)
        shows_the_saved_picture_and_the_hint(page)
        open_again(page)  # a new one, which has none of the widgets
        expect(cell(page, 0)).to_contain_text("model not found")  # there, but out of sight
        shows_the_saved_picture_and_the_hint(page)


BOARD_FIGURE = """import sigmax_lib as sx; from sigmax_lib.display import board_chart, live
live(board_chart(sx.Layout(30e-3, 22e-3)))"""


def test_a_laptops_screen_has_room_for_all_and_a_restart_says_what_to_do(lab, folder):
    sources = [
        one.source for path in NOTEBOOKS.glob("*.ipynb") for one in nbformat.read(path, 4).cells
    ]
    formulas = re.findall(r"\$\$[^$]{130,}\\tag\{[^$]*\$\$", "\n".join(sources))
    mine = notebook(code(BOARD_FIGURE), text("\n\n".join(formulas)))
    mine.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(mine, folder / "room.ipynb")
    with lab.notebook("room.ipynb") as page:
        run_all(page)
        figure = Figure(page, 0)  # the one with most controls
        sliders = figure.outputs.locator(".noUi-base").all()
        assert min(one.bounding_box()["width"] for one in sliders) > 150

        page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
        expect(figure.outputs.get_by_text("To bring the sliders to life")).to_be_visible()
        expect(figure.outputs.locator(".jupyter-widgets:visible")).to_have_count(0)
        expect(figure.picture).to_be_visible()

        cell(page, 1)
        typeset = page.locator("mjx-container[display]")
        expect(typeset).to_have_count(len(formulas))
        spare = "one => one.parentNode.clientWidth - parseFloat(getComputedStyle(one).minWidth)"
        assert all(one.evaluate(spare) > 0 for one in typeset.all()), "a number is cut off"


def test_a_slider_changes_only_its_own_figure(lab):
    name = "03_complex_impedance.ipynb"
    first, *others = cells_with(name, "bring the sliders to life")
    with lab.notebook(name) as page:
        run_all(page)
        for index in [*others, first]:
            figure = Figure(page, index)
            expect(figure.results).to_be_in_viewport(ratio=1)
            expect(figure.picture).to_be_in_viewport(ratio=1)
        before = pictures_in_notebook(page)
        figure.drag("C_Tune", 40)
        figure.settle()
        after = pictures_in_notebook(page)
        assert others
        assert [k for k in range(len(before)) if before[k] != after[k]] == [first]

        solution = cell(page, cells_with(name, "is right")[0])
        expect(solution.get_by_text("is right")).to_be_hidden()
        expect(page.locator("p", has_text="The line reads Z")).to_be_hidden()
        solution.get_by_text("Show the result").click()
        expect(solution.get_by_text("is right")).to_be_visible()


def test_a_sweep_can_be_uploaded(lab, tmp_path):
    name = "12_bench_measurement.ipynb"
    (index,) = cells_with(name, "bring the upload button to life")
    rows = [f"{mhz};2,5;{0.25133 * mhz:.4f}".replace(".", ",") for mhz in range(400, 470)]
    (tmp_path / "meine Schleife.csv").write_text("\n".join(["f (MHz);R (Ohm);X (Ohm)", *rows]))
    (tmp_path / "empty.s1p").write_text("# MHz S RI R 50\n")
    with lab.notebook(name) as page:
        run_all(page)
        outputs = cell(page, index)

        def upload(file):
            with page.expect_file_chooser() as chooser:
                outputs.get_by_role("button", name="Upload").click()
            chooser.value.set_files(tmp_path / file)

        (tmp_path / "huge.s1p").write_bytes(b"!" * 14_000_000)
        upload("huge.s1p")
        expect(outputs).to_contain_text("huge.s1p is too large to upload: it has 14.0 MB")
        upload("empty.s1p")
        expect(outputs).to_contain_text("no data")
        outputs.locator("select").select_option(label="a bare loop")
        upload("meine Schleife.csv")
        expect(outputs).to_contain_text("meine Schleife.csv")
        expect(outputs).to_contain_text("R1 = 2.5 Ω, L1 = 40 nH")
        expect(outputs.locator("img")).to_be_visible()

"""From a slider's step to the new picture in Chromium, beside `ipywidgets.interact`."""

import shutil
import statistics
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat

from benchmarks.fresh_process import peak_megabytes
from benchmarks.lab_browser import Lab, cell, open_browser, open_lab, run_all
from benchmarks.rows import Row

_STEPS, _WARM_UP = 21, 3
PAUSE = 250  # milliseconds before each step, in which all comes to rest
_CASES = {"one panel": ("2", 5), "four panels with a Smith chart": ("2, 3, 5, 7", 6)}
_CHANGES = {
    "": "",
    "with 10 times the points": "circuit_chart.CURVE_POINTS *= 10",
}
_SET_UP = """
import os
from sigmax_lib.book.charts import circuit_chart
from sigmax_lib.display import figure
{change}
print(os.getpid())
"""
_OURS = "figure({numbers})"
# The same curves by the same drawing code, but drawn anew for each step, as `interact` has it.
_BASELINE = """
from IPython.display import Image, display
from ipywidgets import interact
from sigmax_lib.book.plot.canvas import DPI, print_view
from sigmax_lib.book.charts.paper_figures import paper_chart

chart = paper_chart({numbers})

@interact(c_tune=(4.0, 9.0, 0.01))
def draw(c_tune=7.0):
    view = chart.draw(chart.start | dict(c_tune=c_tune * 1e-12))
    display(Image(print_view(view, chart.size, "png", DPI)))
"""
# An image is timed until it is decoded, and an SVG in the page until its frame is painted.
_STOPWATCH = """outputs => {
    const drawing = () => outputs.querySelector('.sigmax-covers-1 svg');
    const picture = () => drawing() ?? outputs.querySelector('img');
    const painted = () => new Promise(done => requestAnimationFrame(() => {
        const {port1, port2} = new MessageChannel();
        port1.onmessage = done;
        port2.postMessage(0);
    }));
    const before = picture();
    window.lap = new Promise(finish => {
        let start;
        addEventListener('keydown', () => start = performance.now(), {once: true, capture: true});
        const watcher = new MutationObserver(async () => {
            if (picture() && picture() !== before && !picture().isEqualNode(before)) {
                watcher.disconnect();
                await (drawing() ? painted() : picture().decode());
                finish(performance.now() - start);
            }
        });
        watcher.observe(outputs, {subtree: true, childList: true, attributes: true});
    });
}"""


Step = Callable[[], float]  # moves a slider once, and returns the milliseconds to the new picture


@contextmanager
def slider_in_lab(lab: Lab, path: Path, source: str) -> Iterator[tuple[Step, str]]:
    """The step of this cell's first slider, and the process id that the cell has printed."""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, path)
    with lab.notebook(path.name) as page:
        run_all(page)
        outputs = cell(page, 0)
        outputs.locator("img").wait_for()
        outputs.locator(".noUi-handle").first.focus()

        def step() -> float:
            outputs.evaluate(_STOPWATCH)
            page.wait_for_timeout(PAUSE)
            page.keyboard.press("ArrowLeft")
            return float(page.evaluate("window.lap"))

        yield step, outputs.locator("pre").first.inner_text().strip()


def medians_in_turn(*steps: Step) -> list[float]:
    """They take turns, so that other work on the computer slows all of them alike."""
    rounds = [[step() for step in steps] for _ in range(_WARM_UP + _STEPS)]
    return [statistics.median(laps) for laps in zip(*rounds[_WARM_UP:], strict=True)]


def _cost(milliseconds: float, kernel: str) -> str:
    peak = peak_megabytes(kernel)
    return f"{milliseconds:.0f} ms" + (f", {peak:.0f} MB" if peak else "")


def _compare(lab: Lab, folder: Path, case: str, change: str) -> Row:
    numbers, target = _CASES[case]
    our_cell, their_cell = (
        (_SET_UP + source).format(numbers=numbers, change=_CHANGES[change])
        for source in (_OURS, _BASELINE)
    )
    with (
        slider_in_lab(lab, folder / "ours.ipynb", our_cell) as (our_step, our_kernel),
        slider_in_lab(lab, folder / "theirs.ipynb", their_cell) as (their_step, their_kernel),
    ):
        ours, theirs = medians_in_turn(our_step, their_step)
        our_cost, their_cost = _cost(ours, our_kernel), _cost(theirs, their_kernel)
    result, baseline = f"{our_cost}: {theirs / ours:.1f} times as fast", f"interact: {their_cost}"
    if change:
        return Row(f"the same, {change}", result, baseline)
    met = theirs / ours >= target
    return Row(f"slider to new picture, {case}", result, baseline, f"{target} times", met)


def in_lab(compare: Callable[[Lab, Path], list[Row]]) -> list[Row]:
    """The rows of a comparison that needs Chromium, and JupyterLab in a folder of its own."""
    chromium = shutil.which("chromium")
    if chromium is None:
        return [Row("slider to picture", "not measured: chromium is not on PATH")]
    with (
        TemporaryDirectory() as folder,
        open_browser(chromium) as browser,
        open_lab(browser, Path(folder)) as lab,
    ):
        return compare(lab, Path(folder))


def measure() -> list[Row]:
    cases = [(case, change) for case in _CASES for change in _CHANGES]
    return in_lab(lambda lab, folder: [_compare(lab, folder, *case) for case in cases])

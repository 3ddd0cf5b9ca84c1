"""From a slider's step to the new picture in Chromium, beside `ipywidgets.interact`."""

import shutil
import statistics
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from playwright.sync_api import Page

from benchmarks.lab_browser import cell, open_browser, open_lab, run_all
from benchmarks.rows import Row

_STEPS, _WARM_UP = 30, 3
_CASES = {"one panel": ("2", 4), "four panels with a Smith chart": ("2, 3, 5, 7", 6)}
_OURS = "from sigmax_lib.display import figure\nfigure({numbers})"
# The same curves by the same drawing code, but drawn anew for each step, as `interact` has it.
_BASELINE = """
from IPython.display import Image, display
from ipywidgets import interact
from sigmax_lib.display.canvas import DPI, print_view
from sigmax_lib.display.paper_figures import paper_chart

chart = paper_chart({numbers})

@interact(c_tune=(4.0, 9.0, 0.01))
def draw(c_tune=7.0):
    view = chart.draw(chart.start | dict(c_tune=c_tune * 1e-12))
    display(Image(print_view(view, chart.size, "png", DPI)))
"""
_STOPWATCH = """outputs => {
    const before = outputs.querySelector('img').src;
    window.lap = new Promise(finish => {
        let start;
        addEventListener('keydown', () => start = performance.now(), {once: true, capture: true});
        const watcher = new MutationObserver(() => {
            const picture = outputs.querySelector('img');
            if (picture && picture.src !== before) {
                watcher.disconnect();
                picture.decode().then(() => finish(performance.now() - start));
            }
        });
        watcher.observe(outputs, {subtree: true, childList: true, attributes: true});
    });
}"""


def _median_milliseconds(page: Page) -> float:
    run_all(page)
    outputs = cell(page, 0)
    outputs.locator("img").wait_for()
    outputs.locator(".noUi-handle").first.focus()
    laps = []
    for _ in range(_WARM_UP + _STEPS):
        page.wait_for_timeout(250)
        outputs.evaluate(_STOPWATCH)
        page.keyboard.press("ArrowLeft")
        laps.append(float(page.evaluate("window.lap")))
    return statistics.median(laps[_WARM_UP:])


def measure() -> list[Row]:
    chromium = shutil.which("chromium")
    if chromium is None:
        return [Row("Slider to new picture", "not measured: chromium is not on PATH")]
    rows = []
    with (
        TemporaryDirectory() as folder,
        open_browser(chromium) as browser,
        open_lab(browser, Path(folder)) as lab,
    ):
        for case, (numbers, target) in _CASES.items():
            times = []
            for source in (_OURS, _BASELINE):
                notebook = nbformat.v4.new_notebook(
                    cells=[nbformat.v4.new_code_cell(source.format(numbers=numbers))]
                )
                notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3"}
                nbformat.write(notebook, Path(folder, "timed.ipynb"))
                with lab.notebook("timed.ipynb") as page:
                    times.append(_median_milliseconds(page))
            ours, baseline = times
            result = f"{ours:.0f} ms: {baseline / ours:.1f} times as fast"
            against = f"interact: {baseline:.0f} ms"
            rows.append(
                Row(
                    f"Slider to new picture, {case}",
                    result,
                    against,
                    f"{target} times",
                    baseline / ours >= target,
                )
            )
    return rows

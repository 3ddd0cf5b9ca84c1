"""Sliders in Firefox, in the HTML edition and in JupyterLab. It is driven over WebDriver BiDi."""

import itertools
import json
import re
import socket
import subprocess
from contextlib import closing, contextmanager
from functools import partial

import nbformat
import pytest
import websocket
from live_pages import CHARTS, figure_cell, write_page
from notebook_tools import code, notebook

from benchmarks.lab_browser import open_lab
from benchmarks.stopping import stop

ARROW_RIGHT = "\ue014"


@contextmanager
def driving(firefox, profile):
    """Gives a function that sends one command to a headless Firefox, and returns its result."""
    profile.mkdir()
    (profile / "user.js").write_text('user_pref("network.dns.disabled", true);')  # no calls home
    command = [firefox, "--headless", "--profile", profile, "--remote-debugging-port=0"]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            lines = (re.search(r"ws://127\.0\.0\.1:(\d+)", line) for line in process.stderr)
            found = next(filter(None, lines))
            link = socket.create_connection(("127.0.0.1", int(found[1])), 120)
            options = {"socket": link, "suppress_origin": True}
            with closing(websocket.create_connection(f"{found[0]}/session", **options)) as session:
                numbers = itertools.count()

                def send(method, **params):
                    session.send(
                        json.dumps({"id": next(numbers), "method": method, "params": params})
                    )
                    answer = json.loads(session.recv())
                    assert answer["type"] == "success", answer
                    return answer["result"]

                send("session.new", capabilities={})
                yield send
        finally:
            stop(process)


def test_a_slider_moves_the_curve_and_the_results(firefox, tmp_path):
    chart = CHARTS["Figure 5"]
    path = write_page(tmp_path / "page.html", figure_cell(chart))
    with driving(firefox, tmp_path / "profile") as send:
        tab = {"context": send("browsingContext.create", type="tab")["context"]}
        send("browsingContext.navigate", url=path.as_uri(), wait="complete", **tab)

        def after_a_frame(selector, use):
            script = f"""new Promise(done => requestAnimationFrame(() => setTimeout(done)))
                .then(() => document.querySelector("{selector}").{use})"""
            answer = send("script.evaluate", expression=script, target=tab, awaitPromise=True)
            return answer["result"].get("value")

        curve = after_a_frame(".series path", "getAttribute('d')")
        after_a_frame("[type=range]", "focus()")
        press = [{"type": kind, "value": ARROW_RIGHT} for kind in ("keyDown", "keyUp")]
        keyboard = {"type": "key", "id": "keyboard", "actions": press * 20}
        send("input.performActions", actions=[keyboard], **tab)
        assert float(after_a_frame(".controls [type=text]", "value")) == pytest.approx(7.2)
        expected = chart.draw(chart.start | {"c_tune": 7.2e-12})
        assert after_a_frame("output", "value") == expected.results
        assert after_a_frame(".series path", "getAttribute('d')") != curve


# Firefox loads an image after the page has been drawn without it, where Chromium waits.
WATCH_EACH_FRAME = """(async () => {
    const until = async holds => {
        for (let k = 0; k < 600 && !holds(); k++) await new Promise(go => setTimeout(go, 100));
    };
    const session = () => window.jupyterapp?.shell.currentWidget?.sessionContext;
    await until(() => session()?.kernelDisplayStatus === 'idle');
    await jupyterapp.commands.execute('notebook:run-all-cells');
    const find = selector => document.querySelector(`.jp-OutputArea ${selector}`);
    await until(() => find('.noUi-handle') && find('img')?.complete);
    find('.noUi-handle').focus();
    const heights = new Set();
    const look = () => {
        const picture = find('.widget-html-content > svg') ?? find('img');
        heights.add(picture?.complete === false ? 0 : picture?.getBoundingClientRect().height);
        requestAnimationFrame(look);
    };
    look();
    window.heightsUntil = async words => {
        await until(() => find('.sigmax-results').innerText.includes(words));
        return `${[...heights]}: ${find('.sigmax-results').innerText}`;
    };
})()"""


def test_in_jupyterlab_no_frame_lacks_the_picture(firefox, tmp_path):
    mine = notebook(code("from sigmax_lib.display import figure\nfigure(5)"))
    mine.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(mine, tmp_path / "mine.ipynb")
    chart = CHARTS["Figure 5"]
    last = chart.draw(chart.start | {"c_tune": 7.2e-12}).results
    with open_lab(None, tmp_path) as lab, driving(firefox, tmp_path / "profile") as send:
        tab = {"context": send("browsingContext.create", type="tab")["context"]}
        address = f"{lab.address}/lab/tree/mine.ipynb?token={lab.token}"
        send("browsingContext.navigate", url=address, wait="complete", **tab)
        run = partial(send, "script.evaluate", target=tab, awaitPromise=True)
        run(expression=WATCH_EACH_FRAME)
        press = [{"type": kind, "value": ARROW_RIGHT} for kind in ("keyDown", "keyUp")]
        steps = [*press, {"type": "pause", "duration": 60}] * 20
        send("input.performActions", actions=[{"type": "key", "id": "k", "actions": steps}], **tab)
        seen = run(expression=f"heightsUntil({json.dumps(last)})")["result"]["value"]
    assert seen == f"{chart.size[1]}: {last}"

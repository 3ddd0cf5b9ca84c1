"""The HTML edition in use: by keyboard, mouse and finger, on paper, with no scripts."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from live_pages import CHARTS, PAPER, figure_cell, state_of, write_page
from notebook_tools import code, notebook
from notebook_tools import text as markdown
from playwright.sync_api import expect

from benchmarks.lab_browser import open_browser
from sigmax_lib.book.exercises.checking import answer_to
from sigmax_lib.book.publish.documents import DocumentStyle, to_html
from sigmax_lib.book.publish.manuscript import Chapter, Manuscript
from sigmax_lib.course import check
from sigmax_lib.display import codes_chart, live
from sigmax_lib.equations.impedance import impedance
from sigmax_lib.equations.matching import REFERENCE
from sigmax_lib.equations.mismatch import reflection, vswr

MARKUP = '</script><img src=x onerror="window.ran=1"><!-- & \u2028 ${1}'
VSWR = CHARTS["Figure 5"]
CODES = codes_chart(PAPER.replace(title=MARKUP), MARKUP)
CODES = replace(CODES, sliders=[replace(CODES.sliders[0], label=MARKUP), *CODES.sliders[1:]])
EXERCISES = "2.2", "2.3", "3.2", "4.1", "6.2", "7.2", "8.3"
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    cells = [figure_cell(chart) for chart in (VSWR, CODES, CHARTS["four panels"])]
    cells += [code(f'check("{number}", ...)', "screen-only") for number in (*EXERCISES, "99.1")]
    return write_page(tmp_path_factory.mktemp("page") / "page.html", *cells)


@pytest.fixture(scope="module")
def browser(chromium):
    with open_browser(chromium) as browser:
        yield browser


@pytest.fixture
def opened(browser, path):
    pages, errors = [], []

    def open_page(**options):
        pages.append(browser.new_page(offline=True, **options))
        pages[-1].on("pageerror", lambda error: errors.append(error.stack))
        pages[-1].goto(path.as_uri())
        return pages[-1], pages[-1].locator("figure").first

    yield open_page
    for page in pages:
        page.close()
    assert not errors


def enter(figure, name, typed):
    box = figure.get_by_role("textbox", name=f"{name}:")
    box.fill(typed)
    box.press("Enter")
    return box


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def place_of(figure, mhz, ratio):
    """Where a point of Figure 5 lies on the screen, going by the numbers on its axes."""
    tick = {one.text_content(): centre(one) for one in figure.locator(".tick").all()}
    x = np.interp(mhz, [420, 450], [tick["420"][0], tick["450"][0]])
    return float(x), float(np.interp(ratio, [2, 10], [tick["2"][1], tick["10"][1]]))


def vswr_at(mhz, c_tune=7e-12):
    return float(vswr(reflection(impedance(REFERENCE.replace(c_tune=c_tune), mhz * 1e6))))


def test_keyboard_moves_the_marker_to_its_place_and_reset_brings_it_back(opened):
    page, figure = opened()
    sliders = figure.locator("input[type=range]")
    assert [one.get_attribute("aria-label") for one in sliders.all()] == [
        one.label for one in VSWR.sliders
    ]
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowRight")
    assert state_of(figure)[1]["c_tune"] == pytest.approx(7.01e-12, abs=1e-20)
    page.keyboard.press("Home")
    slider = figure.get_by_role("slider", name="C_Tune", exact=True)
    assert slider.get_attribute("aria-valuetext") == "4 pF"
    marker = figure.locator(".series path").last
    assert centre(marker) == pytest.approx(place_of(figure, 433.92, vswr_at(433.92, 4e-12)), abs=2)
    figure.get_by_role("button", name="Reset").press("Enter")
    assert state_of(figure)[1:] == (VSWR.start, VSWR.draw(VSWR.start).results)
    assert slider.input_value() == "7"


def test_a_box_takes_a_comma_and_a_value_beyond_its_slider(opened):
    _, figure = opened()
    assert enter(figure, "C_Tune", "7,5").input_value() == "7.5"
    slider = figure.get_by_role("slider", name="C_Tune")
    assert slider.input_value() == "7.5"
    enter(figure, "C_Tune", " 12 pF")
    assert (slider.input_value(), state_of(figure)[1]["c_tune"]) == ("12", 12e-12)
    figure.get_by_role("button", name="Reset").click()
    assert slider.get_attribute("max") == "9"
    for name, text, shown in (
        ("R1", "3 ohm", "3"),
        ("C_Tune", "7.5p", "7.5"),
        ("f", "0.43 GHz", "430"),
    ):
        assert enter(figure, name, text).input_value() == shown


def test_hold_keeps_a_faint_curve_until_it_is_released(opened):
    page, figure = opened()
    assert "Hold keeps the present curves" in page.locator(".usage").inner_text()
    curves = figure.locator(".series path[stroke-dasharray]")
    before = curves.get_attribute("d")
    figure.get_by_role("button", name="Hold").click()
    enter(figure, "C_Tune", "5")
    held, present = (one.get_attribute("d") for one in curves.all())
    assert held == before != present
    figure.get_by_role("button", name="Release").click()
    assert curves.get_attribute("d") == present


def test_refusals_are_the_librarys_and_nothing_is_lost(opened):
    _, figure = opened()
    before = state_of(figure)[:2]
    in_lab = live(VSWR)
    for text in ("", "abc", "<b>7</b>", "1e999", "0x10", "-1", "−0,5", "1,000", "7 nH", "7 F"):
        in_lab.controls.rows["c_tune"].number.value = text
        assert in_lab.refusal.startswith("C_Tune")
        assert enter(figure, "C_Tune", text).input_value() == "7"
        assert state_of(figure) == (*before, in_lab.refusal)
    enter(figure, "L1", "3")
    with pytest.raises(ValueError, match="too small to match") as refusal:
        VSWR.buttons["Re-match"](state_of(figure)[1])
    figure.get_by_role("button", name="Re-match").click()
    assert figure.locator("output.alarm").text_content() == str(refusal.value)


@pytest.mark.parametrize("by_finger", [False, True])
def test_a_pointer_reads_the_curve(opened, by_finger):
    page, figure = opened(**PHONE if by_finger else {})
    point = page.touchscreen.tap if by_finger else page.mouse.move
    point(*place_of(figure, 440, vswr_at(440)))
    reading = figure.locator(".reading span")
    found = re.fullmatch(r"VSWR\nFrequency \(MHz\): (.+)\nVSWR: (.+)", reading.inner_text())
    assert reading.is_visible()
    assert float(found[1]) == pytest.approx(440, abs=0.3)
    assert float(found[2]) == pytest.approx(vswr_at(float(found[1])), rel=2e-3)
    point(*place_of(figure, 432, 9.5))
    assert not reading.is_visible()


def test_a_reading_shows_no_rounding_noise_and_stays_within_its_panel(opened):
    page, _ = opened()
    panel = page.locator("figure.alive").nth(1).locator(".picture").last
    panel.scroll_into_view_if_needed()
    page.mouse.move(*centre(panel.locator(".series path").last))  # a lossless match, at the top
    reading = panel.locator(".reading span")
    assert reading.inner_text().endswith("Loop power (dB): 0")
    assert reading.bounding_box()["y"] > panel.bounding_box()["y"]


def swipe(page, x, y, right, down):
    touch = page.context.new_cdp_session(page)
    for kind, share in ("Start", 0), *(("Move", k / 8) for k in range(1, 9)), ("End", 1):
        points = [] if kind == "End" else [{"x": x + share * right, "y": y + share * down}]
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})


@pytest.mark.parametrize("beside_the_thumb", [0, 40])
def test_a_swipe_upwards_from_a_slider_only_scrolls(opened, beside_the_thumb):
    page, figure = opened(**PHONE)
    slider = figure.get_by_role("slider", name="L1")
    top = figure.evaluate("figure => (figure.scrollIntoView(), scrollY)")
    (x, y), before = centre(slider), slider.input_value()
    swipe(page, x + beside_the_thumb, y, 12, -160)
    page.wait_for_function(f"scrollY > {top + 80}")
    assert (state_of(figure)[1], slider.input_value()) == (VSWR.start, before)


def test_a_tap_on_a_slider_moves_it(opened):
    page, figure = opened(**PHONE)
    figure.evaluate("figure => figure.scrollIntoView()")
    x, y = centre(figure.get_by_role("slider", name="L1"))
    page.touchscreen.tap(x + 40, y)
    assert state_of(figure)[1]["l1"] > 1.02 * REFERENCE.l1


def test_results_and_refusals_stay_on_a_phones_screen(opened):
    page, _ = opened(**PHONE)
    figure = page.locator("figure.alive").nth(2)
    first_box = figure.get_by_role("textbox").first
    first_box.evaluate("box => scrollBy(0, box.getBoundingClientRect().bottom - 620)")
    enter(figure, "C_Tune", "-1")
    expect(figure.locator("output.alarm")).to_be_in_viewport(ratio=0.99)


def test_a_phone_folds_the_contents_and_scrolls_a_long_formula(browser, tmp_path):
    terms = " + ".join(rf"\frac{{1}}{{L_1 C_{{{k}}}}}" for k in range(9))
    chapter = Chapter(
        tmp_path / "a.ipynb", notebook(markdown("# One"), markdown(rf"$${terms} \tag{{1.1}}$$"))
    )
    page = to_html(Manuscript([chapter], show_code=False), DocumentStyle("book", "Title"))
    (tmp_path / "book.html").write_bytes(page)
    for options, is_narrow in (PHONE, True), ({}, False):
        with browser.new_page(**options) as page:
            page.goto((tmp_path / "book.html").as_uri())
            expect(page.locator("nav a")).to_be_visible(visible=not is_narrow)
            formula = page.locator(".formula")
            expect(formula).to_have_css("font-size", "13.6px" if is_narrow else "17px")
            assert formula.evaluate("box => box.scrollWidth > box.clientWidth") == is_narrow
            expect(page.get_by_text("(1.1)")).to_be_in_viewport(ratio=1)


def test_a_finger_drags_a_slider_on_a_phone(opened):
    page, figure = opened(**PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    slider = figure.get_by_role("slider", name="C711")
    assert slider.bounding_box()["width"] > 100
    figure.evaluate("figure => figure.scrollIntoView()")
    swipe(page, *centre(slider), 40, 0)
    _, settings, line = state_of(figure)
    assert settings["c711"] > 1.02 * REFERENCE.c711
    assert line == VSWR.draw(settings).results


def test_paper_and_a_browser_with_no_scripts_show_the_pictures(opened):
    def seen(page):
        parts = "img", "figure small", "svg", "input", "form"
        return [page.locator(part).first.is_visible() for part in parts]

    page, _ = opened()
    assert seen(page) == [False, False, True, True, True]
    page.emulate_media(media="print")
    assert seen(page) == [True, True, False, False, False]
    page, figure = opened(java_script_enabled=False)
    assert seen(page) == [True, True, False, False, False]
    assert "To move this figure, open mine.ipynb" in figure.inner_text()


def test_text_stays_text(opened):
    page, _ = opened()
    figure = page.locator("figure.alive").nth(1)
    assert figure.locator(".controls span").first.text_content() == MARKUP
    assert MARKUP.split("\u2028")[0] in figure.locator("figcaption").text_content()
    assert page.locator("img").count() == 3
    assert page.evaluate("window.ran") is None


def test_exercises_say_what_check_says(opened, path, capsys):
    page, _ = opened()
    forms = page.locator("form").all()
    verdicts = set()
    for number, form in zip(EXERCISES, forms, strict=True):
        answer = answer_to(number)
        factors = 1, 1.025, -1, 2, 2**0.5, 100, 1e-12, 2 * math.pi, 7.7
        guesses = [k * float(answer.value) for k in factors] + list(answer.slips.values())
        typed = [f"{float(guess):.17e}".replace(".", ",") for guess in guesses]
        said = form.evaluate(
            """(form, typed) => typed.map(text => {
                form.querySelector("input").value = text;
                form.querySelector("button").click();
                return form.querySelector("output").value;
            })""",
            typed,
        )
        for guess in guesses:
            check(number, float(guess))
        assert said == capsys.readouterr().out.splitlines()
        verdicts |= {line.partition(": ")[2] for line in said}
        hidden = answer.hint, str(float(answer.value))[:7]
        assert not [secret for secret in hidden if secret in path.read_text(encoding="utf-8")]
    assert len(verdicts) > 20
    box = page.get_by_role("textbox", name="Answer to exercise 2.2 in pF")
    for text, verdict in (
        ("35,9 pF", "35.9 pF is right."),
        ("?", "not a number in pF"),
        ("1,000", "can mean"),
    ):
        box.fill(text)
        box.press("Enter")
        assert verdict in forms[0].inner_text()

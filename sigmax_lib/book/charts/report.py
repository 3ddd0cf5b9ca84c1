"""The sections of a design's report. Chapter 13 puts them in order."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from string import ascii_uppercase

import numpy as np
from IPython.display import display

from sigmax_lib.book.charts.board_drawing import board_view
from sigmax_lib.book.charts.circuit_chart import MHZ
from sigmax_lib.book.charts.design_plots import schematic_of
from sigmax_lib.book.charts.production_charts import production_view
from sigmax_lib.book.charts.tuner_charts import detuning_view
from sigmax_lib.book.plot import style
from sigmax_lib.book.plot.live_figure import still
from sigmax_lib.book.plot.plot import Axis, Limit, Plot, Series, View, smith_plot, smith_series
from sigmax_lib.designer.antenna.scatter import loop_scatter
from sigmax_lib.designer.files.design.keys import DEFAULTS, KEYS
from sigmax_lib.designer.files.design.writing import design_inputs, design_text, written_values
from sigmax_lib.designer.model.design import Design, Parts
from sigmax_lib.designer.model.loop import SweepRecord
from sigmax_lib.designer.model.nominal import design_budget
from sigmax_lib.designer.parts import sections as tables
from sigmax_lib.designer.parts.emissions import levels_table
from sigmax_lib.designer.parts.first_board import dip_frequency
from sigmax_lib.designer.parts.verdict import Assessment
from sigmax_lib.designer.table import Table, as_markdown, of_table
from sigmax_lib.designer.text import markdown_text as plain
from sigmax_lib.designer.text import ohms_text, one_line, parts_text, percent
from sigmax_lib.equations.chip import CHIP
from sigmax_lib.equations.impedance import impedance, mesh_impedance
from sigmax_lib.equations.mismatch import vswr
from sigmax_lib.equations.values import RealArray, angular, si
from sigmax_lib.equations.voltage import watts_to_dbm


def say(*paragraphs: str, **notes: object) -> None:
    """Show Markdown. Its plain form is the same text, so that nbval compares its numbers."""
    text = "\n\n".join(filter(None, paragraphs))
    display({"text/markdown": text, "text/plain": text}, raw=True, metadata={"sigmax": notes})


def table(head: str, rows: Iterable[Sequence[object]]) -> str:
    """A table of plain text. `head` is "Name|>Value", where > sets a column to the right."""
    return Table(head, rows).markdown()


def bullets(heading: str, sentences: Sequence[str]) -> str:
    """A list of plain sentences under a bold heading, if any; nothing if there are none."""
    items = as_markdown(list(sentences))
    return f"**{heading}**\n\n{items}" if heading and items else items


def tex(value: complex, unit: str = r"\Omega", digits: int = 3) -> str:
    """A real or complex number with its unit, for a formula."""
    text, z = f"{np.real(value):z.{digits}f}", complex(value)
    if np.iscomplexobj(value):
        text = f"({text} {'-' if round(z.imag, digits) < 0 else '+'} j\\,{abs(z.imag):.{digits}f})"
    return f"{text}\\,{unit}" if unit else text


def sweep_view(result: Assessment) -> View:
    """The nominal board on a Smith chart around its load, and its VSWR against frequency."""
    design, code, limit = result.design, result.chosen_code, result.design.limits.vswr
    half_power, _ = tables.bandwidths(design, code)
    span = min(1.5 * (half_power or np.inf), 0.2 * design.frequency)
    f = design.frequency + span * np.linspace(-1, 1, 401)
    gamma = design.reflection(impedance(design.circuit(code, f), f))
    at_carrier = design.reflection(result.table.z[code])
    series = [
        smith_series(gamma, style.IMPEDANCE, "solid", f"{f[0] / MHZ:.0f} to {f[-1] / MHZ:.0f} MHz")
    ]
    if np.isfinite(limit):
        circle = (limit - 1) / (limit + 1) * np.exp(2j * np.pi * np.linspace(0, 1, 121))
        series.append(smith_series(circle, style.LIMIT, "thin", f"VSWR {limit:g}"))
    if design.tuner.present:
        codes = f"the {design.tuner.codes} codes"
        series.append(
            smith_series(design.reflection(result.table.z), style.TUNING, "marked", codes)
        )
    series.append(smith_series(at_carrier, style.INK, "point", "carrier"))
    y = Axis("VSWR", 0.7, 10).holding(vswr(at_carrier))
    curve = [
        Series(f / MHZ, vswr(gamma), style.VSWR, "solid", "VSWR"),
        Series([design.frequency / MHZ], [vswr(at_carrier)], style.INK, "point", "carrier"),
    ]
    limits = [Limit(limit, f"limit {limit:g}")] if limit < y.high else []
    return View([smith_plot(series), Plot(_frequency_axis(f), y, curve, limits=limits)])


def _frequency_axis(f: RealArray) -> Axis:
    return Axis("Frequency (MHz)", f.min() / MHZ, f.max() / MHZ)


def fit_view(record: SweepRecord) -> View:
    """The sweep that a loop was fitted to, with the fit."""
    f, measured, fitted = map(np.array, zip(*record.points, strict=True))
    measured_db, fitted_db = 20 * np.log10(np.maximum(np.abs([measured, fitted]), 1e-3))
    on_smith = [
        smith_series(measured, style.MUTED, "dots", "sweep"),
        smith_series(fitted, style.IMPEDANCE, "thin", "fit"),
    ]
    in_db = [
        Series(f / MHZ, measured_db, style.MUTED, "dots", "sweep"),
        Series(f / MHZ, fitted_db, style.IMPEDANCE, "thin", "fit"),
    ]
    y = Axis("|S11| (dB)", -2, 0.5).holding(measured_db, fitted_db)
    return View([smith_plot(on_smith), Plot(_frequency_axis(f), y, in_db)])


_BLANK = plain("_" * 18)


class Report:
    """Shows an assessment as a report. Each method is a section, which is left out if the design
    does not have its subject.

    Parameters
    ----------
    result : what `assess` returned
    revision : a text for the first page, such as the board's revision
    date : the day of issue, for the first page
    """

    say = staticmethod(say)
    plain = staticmethod(plain)
    table = staticmethod(table)
    tex = staticmethod(tex)

    def __init__(self, result: Assessment, revision: str = "", date: str | None = None) -> None:
        self.result, self._sections = result, tables.sections(result)
        self._design, self._run, self._code = result.design, result.production, result.chosen_code
        self._issue = {"Date": date, "Revision": revision}
        self._letters: dict[str, str] = {}

    def _caption(self, words: str) -> str:
        """A figure keeps its letter when its cell is run again."""
        letter = self._letters.setdefault(words, ascii_uppercase[len(self._letters)])
        return f"Figure {letter}. {words}"

    def _figure(self, view: View, words: str, height: int) -> None:
        display(still(replace(view, results=""), self._caption(words), (760, height)))

    def _section(self, key: str) -> str:
        return self._sections[key].markdown(3)

    def _blocks(self, key: str) -> list[str]:
        """A section without its title."""
        return [as_markdown(block) for block in self._sections[key].blocks]

    def first_page(self) -> None:
        """The verdict, the parts, the board's drawing, and the lines to sign on."""
        result, design = self.result, self._design
        title = design.title or design.source.name or "Design"
        chip = f" on the tuner of the {CHIP.name}" if design.tuner.is_the_chips else ""
        say(
            f"# {plain(title)}",
            f"Design report for a loop antenna{chip}, at {si(design.frequency, 'Hz', 7)} and "
            f"{watts_to_dbm(design.power):z.4g} dBm.",
            " ".join(f"**{name}:** {plain(text)}." for name, text in self._issue.items() if text),
            f"## Verdict: {plain(tables.status_line(result))}",
            *self._blocks("status"),
            *self._blocks("limits"),
            *self._blocks("facts"),
            *map(self._section, ("warnings", "next", "parts")),
            status=result.status,
            verdict=tables.status_line(result),
            title=one_line(title),
        )
        if design.layout:
            view = board_view(design)
            self._figure(view, f"The board, to scale. {view.results}.", 290)
        say("&nbsp;", f"Prepared by {_BLANK} Approved by {_BLANK} Date {_BLANK}")

    def match(self) -> None:
        """The circuit, and its match against frequency and against a detuning."""
        design = self._design
        say("## The match")
        display(schematic_of(design, self._code, self._caption("The circuit with its values.")))
        on_code = f" on code {self._code}" if design.tuner.present else ""
        centre = f"The centre of the Smith chart is {ohms_text(design.load_ohms)}."
        self._figure(sweep_view(self.result), f"The nominal board{on_code}. {centre}", 310)
        view = detuning_view(design, 0, 0, self._run.fixed_code)
        self._figure(view, f"The nominal board with a detuned loop{self._beside_fixed}.", 250)
        if design.tuner.present:
            say(plain(" ".join(self._tuning_range())))

    @property
    def _beside_fixed(self) -> str:
        code = self._run.fixed_code
        return (
            f", tuned and left on its best fixed code, {code}" if self._design.tuner.tunes else ""
        )

    def _tuning_range(self) -> Iterable[str]:
        design, top, w = self._design, self._design.tuner.top_code, angular(self._design.frequency)
        ends = design.circuit([0, top])
        ohms = np.ptp(mesh_impedance(ends, w).imag)
        yield (
            f"From code 0 to code {top} the tuner moves the loop's reactance by {ohms:.2f} Ω, "
            f"which makes up for {100 * ohms / (w * design.loop.l1):.2f} % of L1."
        )
        high, low = (dip_frequency(design, code) / MHZ for code in (0, top))
        yield f"The dip in |S11| moves from {high:.1f} to {low:.1f} MHz."

    def first_board(self) -> None:
        """The sheet for the bench: the plan for the first board, or the sweep with its fit."""
        design, record = self._design, self._design.loop.sweep
        say("## On the bench")
        if len(record.points) > 1:
            swept = "the bare loop"
            if not design.swept_parts.missing:
                swept = f"a board with {parts_text(design.swept_parts)}"
            if record.code is not None:
                swept += f", on code {record.code}"
            self._figure(fit_view(record), f"Points from the sweep of {swept}, and the fit.", 290)
        if self.result.first_board:
            say(*self._blocks("first_board"))
        else:
            register = f" by writing it to {CHIP.register}" if design.tuner.is_the_chips else ""
            hold = (
                f"Switch automatic tuning off, and set the code{register}. "
                if design.tuner.present
                else ""
            )
            say(
                plain(
                    f"To check a board, disconnect the feed from the transmitter. {hold}Sweep S11 "
                    "at the feed, and give the file to the design desk or to the command sigmax "
                    "fit."
                )
            )
        say(f"Board number {_BLANK} Dip {_BLANK} MHz, measured by {_BLANK}")

    def tuner(self) -> None:
        """With a tuner: the nominal board on its codes."""
        tuner = self._design.tuner
        if not tuner.present:
            return
        words = "Boards is the share of production that ends on each code."
        if tuner.uses_detector:
            words += (
                " The tuner keeps the code with the largest pin voltage, which may not be the code "
                "with the most loop current."
            )
        say(of_table(tables.codes(self.result, most_rows=CHIP.codes), words).markdown(3))

    def unknowns(self) -> None:
        """The what-if table, and how to settle each unknown."""
        say(
            "## Assumptions, and what they could cost",
            "Each row keeps the parts and changes one value that the design file does not give. "
            "The decibels are the change in radiated power on the weakest 1 % of boards.",
            self.result.what_if.summary().markdown(),
            "To settle them, starting with the costliest:",
            as_markdown(self.result.what_if.how_to_settle()),
        )

    def loop(self) -> None:
        """Where the loop's numbers come from, and how far its board moves them."""
        design, layout = self._design, self._design.layout
        say("### The loop", plain(design.loop.origin))
        if layout and layout.board:
            scatter = loop_scatter(layout, design.frequency)
            words = "The board's tolerances move the loop's reactance as shown below."
            if scatter.grounded is not None:
                column, place = "Floating", "a capacitor is at each end of the loop"
                if design.loop.capacitors == "pin end":
                    column, place = "One end grounded", "C7 and C11 are both at the pin end"
                words += f" The column *{column}* applies, because {place}."
            say(
                f"{words} The total is the tolerance of L1, unless the design file gives another.",
                scatter.summary().markdown(),
            )

    def radio(self) -> None:
        """With a [radio] section: the carrier, the harmonics and the range."""
        if not (radio := self.result.radio):
            return
        on_carrier, on_harmonics, _ = (notes for _, notes in radio.sections())
        say(
            "## Appendix: range and radio rules",
            levels_table([radio.carrier.tightest, *radio.harmonics]).markdown(),
            bullets("", [*on_carrier, *on_harmonics]),
            *self._blocks("range"),
        )

    def runners_up(self) -> None:
        """If the search chose parts: the sets that came near."""
        if near := self._blocks("runners_up"):
            say("The parts were chosen by simulating production. These sets came nearest:", *near)

    def budget(self) -> None:
        """Where the power of the nominal board goes."""
        say(of_table(design_budget(self._design, self._code).summary()).markdown(3))

    def production(self) -> None:
        """The Monte Carlo run, the margin of the pin voltage, the sensitivities and the corners."""
        design, corners = self._design, self.result.corners
        channels = " on every channel" if design.channels else ""
        say(
            "## Appendix: production",
            "Each simulated board has random values within the tolerances. It passes if it meets "
            f"every limit{channels}.",
            *self._blocks("production"),
        )
        view = production_view(design, self._run)
        self._figure(
            view,
            "Simulated production. The outermost bars include all that lies beyond them.",
            330 if len(view.plots) > 3 else 220,
        )
        if design.tuner.present:
            say(plain(" ".join(self._pin_margins())))
        if self.result.sensitivities:
            worst = corners.highest_vswr.vswr, corners.lowest_loop_power.loop_power
            say(
                self._section("sensitivities"),
                f"With every tolerance at one of its limits there are {corners.count} corners, and "
                f"{corners.passing} of them pass. The highest VSWR among them is {worst[0]:.1f}, "
                f"and the lowest loop power is {worst[1]:z.1f} dB. A corner is far rarer than one "
                "board in a hundred.",
            )

    def _pin_margins(self) -> Iterable[str]:
        tuner, run, limit = self._design.tuner, self._run.tuned, self._design.limits.pin_v_peak
        margin = 20 * np.log10(limit / run.pin_v_peak.highest)
        yield f"The highest simulated pin voltage has a margin of {margin:+z.1f} dB to its limit."
        if tuner.is_the_chips:
            yield (
                f"The ATA8510's guide allows {CHIP.pin_limit:g} V peak. The paper reads this as "
                "peak-to-peak, which is 6 dB stricter."
            )
        if tuner.uses_detector:
            yield (
                f"The detector reads from {CHIP.detector[0]} to {CHIP.detector[1]} V peak, and "
                f"{percent(run.outside_detector)} of boards are outside that range."
            )

    def inputs(self, asked: Design) -> None:
        """The design file without its comments, then each value that it does not give.

        Parameters
        ----------
        asked : the design as it was read, before its parts were chosen
        """
        stated = {"title", *written_values(asked)}
        others = [row for row in design_inputs(asked).rows if row[0] not in stated]
        rows = []
        # Neighbours that differ only in their names share a row.
        for (_, *cells), alike in groupby(others, lambda row: (KEYS[row[0]].section, *row[1:])):
            first, *rest = (row[0] for row in alike)
            rows.append([", ".join([first, *(KEYS[name].short_name for name in rest)]), *cells])
        say("This design file gives the same results:")
        print(_listing(asked))
        say(
            "The file does not give the values below. A tolerance has a normal distribution with "
            "its limit at three standard deviations, unless it is marked as uniform.",
            table("Input|Value|From|Basis of a default", rows),
        )


def _listing(design: Design) -> str:
    """A design's file without comments, empty sections, and what stands on other pages."""
    loop = {"sweep": SweepRecord(), "origin": DEFAULTS.loop.origin}
    text = design_text(design.replace(loop=loop, chosen=Parts(), warnings=()))
    text = text.partition("\n[solved]")[0] if design.layout else text
    lines = [line for line in text.splitlines() if line and not line.startswith("#")]
    pairs = pairwise([*lines, "["])
    return "\n".join(line for line, following in pairs if not line[0] == following[0] == "[")

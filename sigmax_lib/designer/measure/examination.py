"""All that one measurement says: its resonances, its loop, the warnings and the part to change."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias, get_args

from sigmax_lib.designer.measure.fit import Fit, setup_text, with_uncertainty
from sigmax_lib.designer.measure.resonance import Resonance
from sigmax_lib.designer.measure.sweep import Sweep
from sigmax_lib.designer.model.design import Design, Parts
from sigmax_lib.designer.model.tuner import require_choice
from sigmax_lib.designer.parts.first_board import dip_frequency
from sigmax_lib.designer.parts.next_part import Advice, changes_text, outcome_text
from sigmax_lib.designer.parts.trial import Trial, differing
from sigmax_lib.designer.table import Section, Shown, Table, Tone, one_screen, terminal
from sigmax_lib.designer.text import Finding, kind_of, kinds, parts_text, percent
from sigmax_lib.equations.values import si

WhichParts: TypeAlias = Literal["full set", "fewest", "single", "as built"]


@dataclass(frozen=True)
class DipReading:
    """A dip's `frequency` in Hz, and the L1 in H that puts it there."""

    frequency: float
    l1: float
    l1_sigma_parts: float
    l1_error: float  # the fraction by which the design's L1 was off


@dataclass(frozen=True, repr=False)
class Examination(Shown):
    """What a sweep or a dip shows. A part that it does not show is None, and a warning says why."""

    trace: Sweep | None = field(compare=False)  # None for a dip alone
    resonances: tuple[Resonance, ...] = ()  # the one that counts, then the others, deepest first
    fit: Fit | None = None
    design: Design | None = None  # the one given, with the fitted loop in place of its own
    code: int | None = None
    advice: Advice | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # what the result rests on
    dip: DipReading | None = None

    @property
    def resonance(self) -> Resonance | None:
        """The one nearest to the design frequency, or else the deepest."""
        return self.resonances[0] if self.resonances else None

    @property
    def trusted(self) -> bool:
        """Whether a sweep was fitted, and the fit has no warning."""
        return self.fit is not None and self.fit.trusted

    @property
    def answer(self) -> tuple[str, ...]:
        """What to do next, in sentences."""
        fit, resonance = self.fit, self.resonance
        if self.advice and fit and fit.warnings:
            hint = Finding("only_a_hint", "The fit is not trusted, so take this as a hint.")
            return (hint, *self.advice.sentences)
        if self.advice:
            return self.advice.sentences
        if fit and fit.trusted:
            keys = f'r1 = "{fit.r1:.4g} ohm" and l1 = "{fit.l1 * 1e9:.5g} nH"'
            return (Finding("for_a_design_file", f"For a design file, under [loop]: {keys}."),)
        if fit:
            text = "The fit is not trusted. Follow the warning before you choose parts."
            return (Finding("not_trusted", text),)
        if resonance and "resonant_antenna" in kinds(self.warnings):
            return (Finding("coupling", _coupling_text(resonance)),)
        return (Finding("no_loop", "No R1 or L1 can be given for this sweep."),)

    @property
    def advised(self) -> WhichParts:
        """The parts stay if they suit production as they are, and the tuner can work with them."""
        if not (self.advice and self.design and (now := self.advice.now)):
            return "full set"
        best = self.advice.full_set
        if best and _is_mostly_blind(now) and not _is_mostly_blind(best):
            return "full set"
        return "as built" if now.suits(self.design.limits) else "full set"

    def recommended(self, parts: WhichParts | None = None) -> Trial | None:
        """The set of parts that `adopted` takes, with what it gives; None if there is no advice."""
        parts = self.advised if parts is None else parts
        require_choice("parts", parts, WhichParts)
        if (advice := self.advice) is None:
            return None
        sets = [advice.full_set, advice.fewest, advice.single, advice.now]
        return next(filter(None, sets[get_args(WhichParts).index(parts) :]), None)

    def adopted(self, parts: WhichParts | None = None) -> Design:
        """The design with the fitted loop and the advised parts, to assess, save or report.

        It keeps the dimensions, the board and the strays. The loop counts as measured only after
        a trusted fit of an assembled board. A ValueError says if there is no loop to adopt.

        Parameters
        ----------
        parts : "full set", the best for production; the "fewest" changes for it; the best
            "single" change; or "as built". Where there is no such set, the next of these stands in.
            By default, those as built if they meet the limits and the yield, or else the full set

        Examples
        --------
        >>> design = sx.read_design("data/bench_board.toml").replace(boards=2000)
        >>> fixed = sx.examine_file("data/board_simulated.s1p", design, code=7).adopted("single")
        >>> print(sx.si(fixed.loop.l1, "H", 3), sx.si(fixed.parts.c11, "F"), fixed.loop.measured)
        61 nH 5.1 pF True
        """
        design, option = self.design, self.recommended(parts)
        if design is None or self.advice is None:
            own = self.fit.warnings if self.fit else self.warnings[-1:]
            reason = " ".join(own) or "Give the design that it belongs to."
            raise ValueError(f"This sweep gives no loop that a design can adopt. {reason}")
        if option is None:
            return design
        held = {"code": option.code} if design.tuner.mode == "fixed" else {}
        return design.with_chosen(option.parts).replace(tuner=held)

    def with_remarks(self, remarks: Sequence[str]) -> Examination:
        """A copy whose warnings begin with what was noticed on reading the file."""
        return replace(self, warnings=(*remarks, *self.warnings))

    def summary(self) -> Table:
        """The sweep, its resonances and its loop."""
        rows: list[Sequence[str]] = []
        if self.trace:
            rows.append(("Sweep", f"{self.trace.f.size:,} points, {self.trace.span_text}"))
        rows += self.resonance.summary().rows if self.resonance else []
        for one in sorted(self.resonances[1:], key=lambda one: one.frequency):
            rows.append(("Other dip", f"{si(one.frequency, 'Hz', 5)}: {one.match_text}"))
        rows += self.fit.summary().rows if self.fit else []
        return Table("|", [*rows, *self._dip_rows().items()])

    def sections(self, parts: WhichParts | None = None) -> list[Section]:
        """The short form: what to solder, the warnings, the measured values and the next step."""
        chosen = self.recommended(parts)
        status, tone = self._status()
        title = f"{self.trace.name}: {status}" if self.trace and self.trace.name else status
        of_fit = self.fit.warnings if self.fit else self.warnings[-1:]
        of_parts = chosen.warnings if chosen else ()
        urgent = [one for one in of_parts if kind_of(one) == "over_the_rule"]
        remarks = dict.fromkeys([*of_fit, *urgent, *self.warnings, *self.notes, *of_parts])
        answer = " ".join(self.answer)
        return [
            Section(title, self._to_solder(chosen) if chosen else answer, tone=tone),
            Section("", list(remarks)),
            Section("", self._measured()),
            Section("", self._next_step(chosen) if chosen else ""),
        ]

    def short(self, parts: WhichParts | None = None, colour: bool = False, lines: int = 25) -> str:
        """The answer on one screen, as `print` and `sigmax fit` give it."""
        more = "  For all tables, add --full. In Python, print .full()."
        return f"{one_screen(self.sections(parts), lines - 1, colour)}\n{more}"

    def full(self, parts: WhichParts | None = None, colour: bool = False) -> str:
        """The answer and then every table and every set of parts, as `sigmax fit --full` gives."""
        sections = [*self.sections(parts), Section("The measurement", self.summary())]
        if advice := self.advice:
            sections.append(Section("All sets of parts", advice.summary(), [*advice.sentences]))
        return terminal(sections, colour)

    def __str__(self) -> str:
        return self.short()

    def _repr_markdown_(self) -> str:
        return "\n\n".join(one.markdown(4) for one in self.sections() if one)

    def _status(self) -> tuple[str, Tone]:
        if self.dip:
            return "ESTIMATE FROM A DIP", "warn"
        if self.fit is None and self.resonance and "resonant_antenna" in kinds(self.warnings):
            return "A RESONANT ANTENNA, with no R1 or L1", "warn"
        if self.fit is None:
            return "NO LOOP FOUND", "bad"
        what = setup_text(self.fit.setup, None, self.code)
        if self.trusted:
            return f"TRUSTED FIT of {what}", "good"
        return f"FIT NOT TRUSTED ({what})", "warn" if self.advice else "bad"

    def _to_solder(self, chosen: Trial) -> dict[str, str]:
        now = self.advice.now if self.advice else None
        label = "Keep" if chosen is now else "Solder"
        if self.fit and not self.trusted:
            label = "Only a hint"
        rows = {label: parts_text(chosen.parts)}
        if now and chosen is not now:
            rows["In place of"] = parts_text(Parts(**differing(now.parts, chosen.parts)))
        rows["Result"] = outcome_text(chosen, now)
        if now and chosen is not now and (self.trusted or self.dip):
            rows |= self._less_to_solder(now, chosen)
        return rows

    def _less_to_solder(self, now: Trial, chosen: Trial) -> dict[str, str]:
        """The best set may gain little for its new parts, so name an easier one that would do."""
        easier = self.recommended("fewest")
        if easier is None or easier is now or easier is chosen:
            return {}
        if _is_mostly_blind(easier) or not easier.suits(easier.design.limits):
            return {}
        return {
            "Fewest changes": (
                f"Changing {changes_text(now, easier)} is enough for a yield of "
                f"{percent(easier.yield_)}. If you solder that, adopt that set (--parts fewest)."
            )
        }

    def _measured(self) -> dict[str, str]:
        rows = self.fit.loop_rows() if self.fit else self._dip_rows()
        if self.fit and self.fit.esl:
            rows["ESL"] = f"{self.fit.esl * 1e9:.2g} nH. The saved design has it as parasitics.esl."
        if one := self.resonance:
            # The design's VSWR refers to its load, and the VNA's to 50 ohm.
            port = " on 50 ohm" if self.design and self.design.z_load else ""
            q = f"loaded Q {one.loaded_q:.0f}"
            rows["Dip"] = f"{si(one.frequency, 'Hz', 5)}{port}: {one.match_text}, {q}"
            if self.fit is None:
                rows["Bandwidth"] = one.bandwidth_text
        if others := sorted(one.frequency for one in self.resonances[1:]):
            rows["Other dips"] = ", ".join(si(f, "Hz", 5) for f in others)
        return rows

    def _dip_rows(self) -> dict[str, str]:
        if not ((dip := self.dip) and self.design):
            return {}
        l1 = with_uncertainty(dip.l1 * 1e9, dip.l1_sigma_parts * 1e9, "nH")
        off = f"{100 * dip.l1_error:+z.1f} % from the design's"
        return {
            "L1": f"{l1} (X/ω at {si(self.design.frequency, 'Hz', 5)}), {off}",
            "Uncertainty": "from the tolerances of the parts",
            "Dip": f"{si(dip.frequency, 'Hz', 6)}, of {setup_text('board', None, self.code)}",
        }

    def _next_step(self, chosen: Trial) -> str:
        if self.fit and not self.trusted:
            return "Next: follow the first warning above before you solder."
        if chosen.design.is_measured and self.advice and chosen is self.advice.now:
            return "Next: adopt this fit (--save does that), and then make the report."
        code = chosen.design.tuner.start_code
        held = f", and hold code {code}" if chosen.design.tuner.present else ""
        dip = si(dip_frequency(chosen.design, code), "Hz", 4)
        return f"Next: sweep the board with these parts{held}. Expect the dip at {dip}."


def _is_mostly_blind(parts: Trial) -> bool:
    """Whether the tuner's detector cannot read most boards with these parts."""
    return parts.out_of_range > 0.5


def _coupling_text(resonance: Resonance) -> str:
    way, vswr = resonance.coupling, resonance.vswr
    if way == "critical":
        return f"At its resonance the antenna is matched, with a VSWR of {vswr:.2f}."
    more, c31 = ("more", "larger") if way == "over" else ("less", "smaller")
    return (
        f"At its resonance the antenna is {way}coupled, with a VSWR of {vswr:.2f}: the port damps "
        f"it {more} than its own losses do. For a loop behind C31, a {c31} C31 deepens the dip."
    )

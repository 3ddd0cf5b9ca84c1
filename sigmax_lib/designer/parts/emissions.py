"""A design's carrier and harmonics against a radio rule, and its range."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sigmax_lib.designer.model.design import Design
from sigmax_lib.designer.model.nominal import design_codes, erp_of
from sigmax_lib.designer.model.radio import DIPOLE_DB, FIELD_DB, Radio, RuleLimit
from sigmax_lib.designer.parts.boards import Batch, at_power, first_boards, reached_by_99, with_code
from sigmax_lib.designer.parts.harmonics import (
    ORDERS,
    harmonic_names,
    harmonic_notes,
    harmonic_warnings,
    solvable,
    source_dbc,
    through_the_loop,
)
from sigmax_lib.designer.parts.link import Link, link_of, metres
from sigmax_lib.designer.parts.monte_carlo import Production, simulate_boards
from sigmax_lib.designer.table import Shown, Table, side_by_side
from sigmax_lib.designer.text import Finding
from sigmax_lib.equations.chip import CHIP, power_levels
from sigmax_lib.equations.values import RealArray, si
from sigmax_lib.equations.voltage import dbm_to_watts, watts_to_dbm

_TIMING = {
    "FCC 15.231(b)": "15.231(a) allows control signals only, which end within 5 s",
    "FCC 15.231(e)": "15.231(e) allows 1 s, then a pause of 30 times that and at least 10 s",
    "EN 300 220": "annex B also limits the share of an hour in which you send",
}


@dataclass(frozen=True)
class Emission:
    """Levels in dBm. The two radiated ones are e.i.r.p. in free space, or None if not known."""

    order: int  # 1 for the carrier
    frequency: float
    source_dbm: float  # what the source puts into its load
    eirp_dbm: float | None  # the nominal board
    strongest_dbm: float | None  # 99 % of boards stay within it
    limit: RuleLimit | None

    @property
    def name(self) -> str:
        """As in "carrier" or "2nd harmonic"."""
        return harmonic_names([self.order]) if self.order > 1 else "carrier"

    @property
    def tested_dbm(self) -> float | None:
        """What is expected at the test site, from the strongest boards with a strong chip."""
        if self.strongest_dbm is None or self.limit is None:
            return None
        return self.strongest_dbm + CHIP.power_tolerance_db + self.limit.site_db

    @property
    def margin_db(self) -> float | None:
        """How far that lies under the limit. Below zero it is over."""
        tested = self.tested_dbm
        return None if tested is None or self.limit is None else self.limit.eirp_dbm - tested

    @property
    def excess_db(self) -> float:
        """How far it is over its limit; 0 if it is not, or if that is not known."""
        return max(-(self.margin_db or 0.0), 0.0)


def _level(value: float | None, unit: str = "dBm", plus: float = 0.0) -> str:
    return "" if value is None else f"{value + plus:z.1f} {unit}"


def _column(one: Emission) -> dict[str, str]:
    """From the source's level to the margin, row by row. What does not apply stays empty."""
    cells = {
        "Source, into its load": _level(one.source_dbm),
        "Nominal board, e.i.r.p.": _level(one.eirp_dbm) or "not known",
        "Strongest 1 % of boards": _level(one.strongest_dbm),
    }
    if (limit := one.limit) is None:
        return cells
    known, margin = one.strongest_dbm is not None, one.margin_db
    measure = "field at 3 m" if limit.as_field else "e.r.p."
    unit = ("dBµV/m", FIELD_DB) if limit.as_field else ("dBm", -DIPOLE_DB)
    return cells | {
        "plus the transmitter's tolerance": _level(
            CHIP.power_tolerance_db if known else None, "dB"
        ),
        "plus the site's ground plane": _level(
            limit.site_db if known and limit.site_db else None, "dB"
        ),
        "Expected at the test site, e.i.r.p.": _level(one.tested_dbm),
        f"Expected {measure}": _level(one.tested_dbm, *unit),
        "Limit in the rule": _level(
            limit.eirp_dbm - limit.credit_db if limit.credit_db else None, *unit
        ),
        "plus the credit for duty, 15.35(c)": _level(limit.credit_db or None, "dB"),
        f"Effective limit, {measure}": _level(limit.eirp_dbm, *unit),
        "Effective limit, e.i.r.p.": _level(limit.eirp_dbm),
        "Paragraph": limit.paragraph,
        "Restricted band": "yes" if limit.restricted else "",
        "Margin": "" if margin is None else f"{margin:+.1f} dB",
    }


def levels_table(emissions: Iterable[Emission], title: str = "") -> Table:
    """A column for each emission, from the source's level to the margin."""
    columns = {
        f"{one.name.capitalize()}, {si(one.frequency, 'Hz', 6)}": _column(one) for one in emissions
    }
    return side_by_side("", columns, title)


class Carriers(Shown, tuple[Emission, ...]):
    """The carrier on each frequency that is sent on, the design's own first."""

    @property
    def tightest(self) -> Emission:
        """The channel with the least margin."""
        return min(self, key=lambda one: one.margin_db or 0.0)

    def summary(self) -> Table:
        """The design's own frequency, and beside it the tightest channel if that is another."""
        return levels_table([self[0], self.tightest], "Carrier")


class Harmonics(Shown, tuple[Emission, ...]):
    """The 2nd and the 3rd."""

    def summary(self) -> Table:
        """From the source's level to the margin."""
        return levels_table(self, "Harmonics")


class PowerSetting(NamedTuple):
    """A power that the transmitter can give. `code` is the chip's FEPAC code; None for another."""

    dbm: float
    code: int | None

    def __str__(self) -> str:
        return f"{self.dbm:zg} dBm" + ("" if self.code is None else f" (FEPAC code {self.code})")


@dataclass(frozen=True, repr=False)
class RadioAssessment(Shown):
    """The carrier, the harmonics and the range of a design. Each of the three shows as a table."""

    design: Design
    carrier: Carriers
    harmonics: Harmonics
    link: Link
    max_power_dbm: float | None  # the power that just meets the limit, with these parts
    warnings: tuple[Finding, ...]

    @property
    def rules(self) -> str | None:
        """The rule's name."""
        return self.link.radio.rules

    @property
    def margin_db(self) -> float | None:
        """The carrier's margin on its tightest channel; None with no rule."""
        return self.carrier.tightest.margin_db

    @property
    def judged(self) -> list[Emission]:
        """What counts in the verdict: the tightest channel, and harmonics that were given."""
        harmonics = self.harmonics if self.link.radio.harmonics else ()
        return [one for one in (self.carrier.tightest, *harmonics) if one.margin_db is not None]

    @property
    def passed(self) -> bool:
        """Whether the carrier meets its limit, and so do the harmonics if they were given."""
        return not any(one.excess_db for one in self.judged)

    @cached_property
    def power_setting(self) -> PowerSetting | None:
        """The highest power that meets the limit and that the transmitter can give, if any."""
        return (
            None if self.max_power_dbm is None else highest_setting(self.design, self.max_power_dbm)
        )

    @property
    def power_code(self) -> int | None:
        """The highest FEPAC code that meets the limit; None if none does, or for another chip."""
        return self.power_setting.code if self.power_setting else None

    @property
    def range(self) -> float:
        """The metres that 99 % of boards reach over ground."""
        return self.link.weakest.two_rays

    def forbids(self, power: float) -> bool:
        """Whether to raise the power to so many watts would break the rule."""
        most = self.max_power_dbm
        return most is not None and power > max(self.design.power, float(dbm_to_watts(most + 1e-9)))

    def sections(self) -> list[tuple[Table, list[Finding]]]:
        """Carrier, harmonics and range: each a table, with the sentences that go under it."""
        return [
            (self.carrier.summary(), list(self._on_the_carrier())),
            (self.harmonics.summary(), list(harmonic_notes(self.design))),
            (self.link.summary(), list(self.link.notes(self.passed))),
        ]

    @property
    def notes(self) -> tuple[Finding, ...]:
        """The sentences under all three tables."""
        return tuple(note for _, notes in self.sections() for note in notes)

    @property
    def cause(self) -> Finding:
        """For a design that fails the rule: by how much."""
        over = " and ".join(
            f"the {one.name} is {max(one.excess_db, 0.1):.1f} dB"
            for one in self.judged
            if one.excess_db
        )
        return Finding(
            "over_the_rule",
            f"The radio rule blocks the design: on the strongest boards, {over} over the limit of "
            f"{self.link.radio.limit_name}.",
        )

    @property
    def allowed_power(self) -> Finding:
        """For a design with a limit: the power to set."""
        if self.power_setting is None:
            text = "Even the chip's lowest power is over the limit."
        elif self.power_code == len(power_levels(self.design.frequency)) - 1:
            text = f"The rule alone would allow the chip's highest power, {self.power_setting}."
        else:
            text = f"The highest power that meets the limit is {self.power_setting}."
        return Finding("highest_power", text)

    @property
    def caveat(self) -> Finding:
        """What stands beside the verdict of a design with a limit."""
        what = "Harmonics are not judged"
        if len(self.judged) > 1:
            what = "Harmonics above the 3rd are not judged"
        elif over := [one.order for one in self.harmonics if one.excess_db]:
            what += f", and the {harmonic_names(over)} may be over the limit"
        return Finding(
            "verdict_is_of_the_carrier", f"{what}. This is an estimate, and no proof of compliance."
        )

    def _on_the_carrier(self) -> Iterator[Finding]:
        if self.max_power_dbm is not None:
            yield self.allowed_power
            timing = f": {_TIMING[self.rules]}" if self.rules in _TIMING else ""
            yield Finding("rule_not_all_checked", f"Bandwidth and timing are not checked{timing}.")
        yield Finding(
            "only_an_estimate",
            "These levels are an estimate to take to the test house, and no proof of compliance.",
        )

    def summary(self) -> Table:
        """The margins and the range."""
        rows = [
            (
                one.name.capitalize(),
                "not known" if one.eirp_dbm is None else f"{one.eirp_dbm:z.1f} dBm e.i.r.p.",
                "" if one.margin_db is None else f"margin {one.margin_db:+.1f} dB",
                one.limit.paragraph if one.limit else "",
            )
            for one in (self.carrier.tightest, *self.harmonics)
        ]
        rows.append(("Range that 99 % reach", metres(self.range), "", "over ground"))
        return Table("|>|>|", rows, "Range and the rules: an estimate")


def _within_99(values: RealArray) -> float:
    return -float(reached_by_99(-values))


def _emissions(design: Design, radio: Radio, orders: Iterable[int]) -> tuple[Carriers, Harmonics]:
    """The carrier on every channel, and the harmonics of these orders.

    A production counts each board on its weakest channel, and a rule on its strongest. Likewise, a
    board that the detector cannot read counts here on its strongest code.
    """
    boards, dbm = first_boards(design), float(watts_to_dbm(design.power))
    code, ended = int(design_codes(design).chosen_code), Batch(design, boards).tuned()
    codes = ended.code
    if ended.out_of_range.any():
        strongest = Batch(design.replace(tuner={"seeks": "current"}), boards).tuned()
        codes = np.where(ended.out_of_range, strongest.code, codes)

    def carrier(f: float) -> Emission:
        alone = design.on_channel(f)
        nominal = Batch(alone, {}).on_code(code).radiating_peak.item()
        strongest = _within_99(Batch(alone, boards).on_code(codes).radiating_peak)
        levels = watts_to_dbm(erp_of(design.loop, np.array([nominal, strongest]))) + DIPOLE_DB
        eirp, most = levels.tolist()
        return Emission(1, f, dbm, eirp, most, radio.limit(f))

    def harmonic(order: int) -> Emission:
        source = dbm + source_dbc(design)[ORDERS.index(order)]
        nominal = strongest = None
        if layout := solvable(design):
            nominal = source + through_the_loop(design, layout, order, code, {}).item()
            gains = through_the_loop(design, layout, order, codes, boards)
            strongest = source + _within_99(gains)
        # One channel's harmonic may fall into a restricted band.
        limits = filter(None, (radio.limit(f, order * f) for f in design.frequencies))
        limit = min(limits, key=lambda one: one.eirp_dbm - one.site_db, default=None)
        return Emission(order, order * design.frequency, source, nominal, strongest, limit)

    return Carriers(map(carrier, design.frequencies)), Harmonics(map(harmonic, orders))


def rule_margin(design: Design) -> float:
    """The least margin in dB of the carrier and of given harmonics; infinite with no limit."""
    if not ((radio := design.radio) and radio.limit_name):
        return math.inf
    carriers, harmonics = _emissions(design, radio, ORDERS if radio.harmonics else ())
    return _least_margin([*carriers, *harmonics])


def _least_margin(emissions: Iterable[Emission]) -> float:
    return min((one.margin_db for one in emissions if one.margin_db is not None), default=math.inf)


def highest_setting(design: Design, most_dbm: float) -> PowerSetting | None:
    """The highest setting that meets the limit, from the result of `highest_power_dbm`.

    It is None if the chip's lowest power is too high.
    """
    levels = power_levels(design.frequency) if design.tuner.is_the_chips else ()
    if not levels:
        return PowerSetting(most_dbm, None)
    for code, dbm in reversed([*enumerate(levels)]):
        # `most_dbm` was rounded down.
        if dbm < most_dbm + 0.1 and rule_margin(at_power(design, dbm)) >= 0:
            return PowerSetting(dbm, code)
    return None


def highest_power_dbm(design: Design, margin: float) -> float:
    """In steps of 0.1 dB. The detector may end on other codes there, so each guess is tried."""
    dbm = float(watts_to_dbm(design.power))
    while True:
        dbm = math.floor(10 * (dbm + margin)) / 10
        if not -60 < dbm < 30:  # no transmitter of this kind
            return dbm
        margin = rule_margin(at_power(design, dbm))
        if margin > -1e-9:
            return dbm


def assess_radio(design: Design, production: Production | None = None) -> RadioAssessment:
    """The carrier and its harmonics against the design's rule, and the range. It is an estimate.

    Parameters
    ----------
    design : a design with all four parts and a radiation resistance; the harmonics also need its
        dimensions. With no `radio`, there is no rule, and the link is that of `Radio()`
    production : the result of `simulate_boards` for this design, if you have it already

    Returns
    -------
    `.carrier`, `.harmonics` and `.link`, which show as tables; `.margin_db`, `.max_power_dbm`,
    the chip's `.power_code`, `.range` in metres, and `.warnings`

    Examples
    --------
    >>> design = sx.read_design("data/hand_picked_434.toml").replace(loop={"r_radiation": 0.02})
    >>> found = sx.assess_radio(design.replace(radio=sx.Radio("FCC 15.231(b)", duty=0.25)))
    >>> print(f"{found.margin_db:.0f} dB, {found.range:.0f} m")
    5 dB, 60 m
    """
    radio = design.radio or Radio()
    design = with_code(design.replace(radio=radio))
    link = link_of(design, radio, production or simulate_boards(design))
    carrier, harmonics = _emissions(design, radio, ORDERS)
    margin = _least_margin([*carrier, *harmonics] if radio.harmonics else carrier)
    missing = [
        Finding(
            "filtering_missing",
            f"The {one.name} ({si(one.frequency, 'Hz', 6)}) is {max(one.excess_db, 0.1):.1f} dB "
            f"over the limit of {one.limit.paragraph} on the strongest boards. Add a low-pass "
            "filter before C31, and give the harmonics behind it as radio.harmonics.",
        )
        for one in harmonics
        if one.limit and one.excess_db
    ]
    most = highest_power_dbm(design, margin) if margin < math.inf else None
    warnings = (*missing, *harmonic_warnings(design))
    return RadioAssessment(design, carrier, harmonics, link, most, warnings)

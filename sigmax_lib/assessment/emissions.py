"""A carrier or a harmonic beside its limit, and their tables."""

from __future__ import annotations

from dataclasses import dataclass

from sigmax_lib.chip import CHIP
from sigmax_lib.design.rules import DIPOLE_DB, FIELD_DB, RuleLimit
from sigmax_lib.equations.values import si
from sigmax_lib.findings.radio_words import ORDINALS
from sigmax_lib.findings.table import Shown, Table, side_by_side


@dataclass(frozen=True)
class Emission:
    """Levels in dBm. The two radiated ones are e.i.r.p. in free space, or None if not known."""

    order: int  # 1 for the carrier
    frequency: float
    source_dbm: float  # what the source puts into 50 ohm
    eirp_dbm: float | None  # the nominal board
    strongest_dbm: float | None  # 99 % of boards stay within it
    limit: RuleLimit | None

    @property
    def tested_dbm(self) -> float | None:
        """What a test house may read: the strongest boards, with a strong chip, on its site."""
        if self.strongest_dbm is None or self.limit is None:
            return None
        return self.strongest_dbm + CHIP.power_tolerance_db + self.limit.site_db

    @property
    def margin_db(self) -> float | None:
        """How far that lies under the limit. Below zero it is over."""
        tested = self.tested_dbm
        return None if tested is None or self.limit is None else self.limit.eirp_dbm - tested


def _level(value: float | None, unit: str = "dBm", plus: float = 0.0) -> str:
    return "" if value is None else f"{value + plus:z.1f} {unit}"


def _against_the_limit(one: Emission) -> dict[str, str]:
    """From the strongest boards to the margin, row by row. What does not apply stays empty."""
    limit, margin, known = one.limit, one.margin_db, one.margin_db is not None
    cells = {"Strongest 1 % of boards, e.i.r.p.": _level(one.strongest_dbm)}
    if limit is None:
        return cells
    return cells | {
        "plus the transmitter's tolerance": _level(CHIP.power_tolerance_db, "dB") * known,
        "plus the site's ground plane (an allowance)": _level(limit.site_db or None, "dB") * known,
        "The test house may read": _level(one.tested_dbm),
        "Limit, e.i.r.p.": _level(limit.eirp_dbm - limit.credit_db),
        "plus the credit for duty, 15.35(c)": _level(limit.credit_db, "dB") * limit.average,
        "Paragraph": limit.paragraph,
        "Restricted band": "yes" * limit.restricted,
        "Margin": "" if margin is None else f"{margin:+.1f} dB",
    }


class Carriers(Shown, tuple[Emission, ...]):
    """The carrier on each frequency that is sent on, the design's own first."""

    @property
    def tightest(self) -> Emission:
        """The channel with the least margin."""
        return min(self, key=lambda one: one.margin_db or 0.0)

    def summary(self) -> Table:
        """The design's own frequency, and beside it the tightest channel if that is another."""
        columns = {
            si(one.frequency, "Hz", 6): {
                "Nominal board, e.i.r.p.": _level(one.eirp_dbm),
                "the same as e.r.p.": _level(one.eirp_dbm, plus=-DIPOLE_DB),
                "the same as a field at 3 m": _level(one.eirp_dbm, "dBµV/m", FIELD_DB),
                **_against_the_limit(one),
            }
            for one in (self[0], self.tightest)
        }
        return side_by_side("At", columns, "Carrier")


class Harmonics(Shown, tuple[Emission, ...]):
    """The 2nd and the 3rd."""

    @property
    def missing_db(self) -> dict[int, float]:
        """The filtering that is missing, by the order of each harmonic that is over its limit."""
        return {one.order: -one.margin_db for one in self if one.margin_db and one.margin_db < 0}

    def summary(self) -> Table:
        """From the source's level to the margin."""
        columns = {
            f"{ORDINALS[one.order]}, {si(one.frequency, 'Hz', 6)}": {
                "The source, into 50 ohm": _level(one.source_dbm),
                "Nominal board, e.i.r.p.": _level(one.eirp_dbm) or "not known",
                **_against_the_limit(one),
                "Filtering that is missing": _level(self.missing_db.get(one.order), "dB"),
            }
            for one in self
        }
        return side_by_side("At", columns, "Harmonics")

"""The radio rules as data, and what an engineer asks: the rule to meet, and the link.

The FCC's figures were read in the rules' own text. The European ones are second-hand.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sigmax_lib.designer.table import Shown, Table
from sigmax_lib.equations.values import InputError, positive, real, require, si
from sigmax_lib.equations.voltage import watts_to_dbm

HALF_WAVE_DIPOLE_DIRECTIVITY = 1.641
DIPOLE_DB = 10 * math.log10(HALF_WAVE_DIPOLE_DIRECTIVITY)  # e.i.r.p. less e.r.p.
FIELD_DB = 90 + 10 * math.log10(30 / 3**2)  # dBµV/m at 3 m less dBm e.i.r.p.: E = √(30·P)/d

MOST_CREDIT_DB = 20.0  # 15.35(b): the peak may lie this far above an average limit
GROUND_PLANE_DB = 4.7  # an allowance for the wave that the FCC's test site reflects
GROUND_PLANE_UP_TO = 1e9  # above it, the site's floor is covered with absorber


class Row(NamedTuple):
    """A limit from `low` to `high` MHz, which runs straight from `first` to `last`.

    An FCC rule gives µV/m at 3 m, and a European one dBm e.r.p.
    """

    low: float
    high: float
    first: float
    last: float
    paragraph: str
    average: bool = False  # only an average limit gives a credit for duty

    def at(self, mhz: float) -> float:
        """The limit in the row's own unit."""
        return float(np.interp(mhz, (self.low, self.high), (self.first, self.last)))


class Rule(NamedTuple):
    """`spurious_share` is the part of the carrier's field that is allowed in any case."""

    carrier: tuple[Row, ...]
    spurious: tuple[Row, ...]
    spurious_share: float = 0.0
    fcc: bool = True


GENERAL = (
    Row(216, 960, 200, 200, "15.209(a)"),
    Row(960, 1000, 500, 500, "15.209(a)"),
    Row(1000, 10_000, 500, 500, "15.209(a)", average=True),
)
# 15.205(a), in MHz, as far as the tenth harmonic of any carrier below.
RESTRICTED = (
    *((240, 285), (322, 335.4), (399.9, 410), (608, 614), (960, 1240), (1300, 1427)),
    *((1435, 1626.5), (1645.5, 1646.5), (1660, 1710), (1718.8, 1722.2), (2200, 2300)),
    *((2310, 2390), (2483.5, 2500), (2690, 2900), (3260, 3267), (3332, 3339), (3345.8, 3358)),
    *((3600, 4400), (4500, 5150), (5350, 5460), (7250, 7750), (8025, 8500), (9000, 9200)),
    (9300, 9500),
)
_ERP, _SPURIOUS = "EN 300 220-2 annex B", "EN 300 220-1 clause 5.9"
_EUROPEAN_BANDS = (  # MHz, and mW e.r.p.
    (433.05, 434.79, 10),
    (863, 868.6, 25),
    (868.7, 869.2, 25),
    (869.4, 869.65, 500),
)
_EUROPEAN_CHANNELS = (863, 870)  # MHz
RULES = {
    "FCC 15.231(b)": Rule(
        (
            Row(260, 470, 3750, 12_500, "15.231(b)", average=True),
            Row(470, 960, 12_500, 12_500, "15.231(b)", average=True),
        ),
        GENERAL,
        spurious_share=0.1,
    ),
    "FCC 15.231(e)": Rule(
        (
            Row(260, 470, 1500, 5000, "15.231(e)", average=True),
            Row(470, 960, 5000, 5000, "15.231(e)", average=True),
        ),
        GENERAL,
        spurious_share=0.1,
    ),
    "FCC 15.249": Rule(
        (Row(902, 928, 50_000, 50_000, "15.249(a)"),),
        (
            *(row._replace(paragraph="15.249(d)") for row in GENERAL[:2]),
            Row(1000, 10_000, 500, 500, "15.249(a)", average=True),
        ),
    ),
    "EN 300 220": Rule(
        tuple(
            Row(low, high, 10 * math.log10(mw), 10 * math.log10(mw), _ERP)
            for low, high, mw in _EUROPEAN_BANDS
        ),
        (
            Row(216, 230, -54, -54, _SPURIOUS),
            Row(470, 790, -54, -54, _SPURIOUS),
            Row(216, 1000, -36, -36, _SPURIOUS),
            Row(1000, 10_000, -30, -30, _SPURIOUS),
        ),
        fcc=False,
    ),
}
RULE_NAMES = tuple(RULES)


@dataclass(frozen=True, repr=False)
class RuleLimit(Shown):
    """What a rule allows at one frequency while the transmitter is on."""

    eirp_dbm: float  # in free space, with the credit for duty
    paragraph: str
    credit_db: float
    average: bool  # whether the limit gives such a credit
    restricted: bool  # the frequency lies in a band of 15.205
    site_db: float  # what the test site is taken to read more than free space gives
    as_field: bool = False  # the rule states it as a field at 3 m, and not as e.r.p.

    def summary(self) -> Table:
        """The limit in the three usual measures."""
        rows = [
            ("e.i.r.p.", f"{self.eirp_dbm:z.2f} dBm"),
            ("e.r.p.", f"{self.eirp_dbm - DIPOLE_DB:z.2f} dBm"),
            ("Field at 3 m", f"{self.eirp_dbm + FIELD_DB:.2f} dBµV/m"),
            ("Credit for duty, included", f"{self.credit_db:z.2f} dB" if self.average else "none"),
        ]
        return Table("|>", rows, f"Limit of {self.paragraph}")


def _megahertz(f: float) -> float:
    return round(f / 1e6, 9)  # so that a band's edge, once typed, lies in the band


def _row(rows: tuple[Row, ...], mhz: float) -> Row | None:
    """At an edge the earlier row holds, which is the tighter one."""
    return next((row for row in rows if row.low <= mhz <= row.high), None)


def _restricted(rule: Rule, mhz: float) -> bool:
    return rule.fcc and any(low <= mhz <= high for low, high in RESTRICTED)


def covered_bands(rules: str) -> list[tuple[float, float]]:
    """Where the table of this rule has a limit for a carrier, in MHz."""
    rule, bands = RULES[rules], list[tuple[float, float]]()
    spans = [*((row[0], row[1]) for row in rule.carrier), *RESTRICTED]
    edges = sorted({edge for span in spans for edge in span})
    for low, high in itertools.pairwise(edges):
        if _row(rule.carrier, middle := (low + high) / 2) and not _restricted(rule, middle):
            start = bands.pop()[0] if bands and bands[-1][1] == low else low
            bands.append((start, high))
    return bands


def covers(rules: str, f: float) -> bool:
    """Whether the table of this rule has a limit for a carrier at `f` hertz."""
    rule, mhz = RULES[rules], _megahertz(f)
    return _row(rule.carrier, mhz) is not None and not _restricted(rule, mhz)


def rules_to_offer(f: float) -> list[str]:
    """The rules that cover a carrier at `f` hertz, without the FCC's for a European channel."""
    european = _EUROPEAN_CHANNELS[0] <= _megahertz(f) <= _EUROPEAN_CHANNELS[1]
    return [name for name, rule in RULES.items() if covers(name, f) and not (european and rule.fcc)]


def _check_rule(rules: object, duty: float) -> None:
    """Refuse a name that is no rule's, and a duty that is no share."""
    names = " or ".join(f'"{name}"' for name in RULE_NAMES)
    require(rules is None or rules in RULE_NAMES, "radio.rules", rules, names)
    share = real("radio.duty", duty)
    sound = share.ndim == 0 and 0 < share <= 1
    require(sound, "radio.duty", duty, "above 0 and at most 1, as 0.25 for 25 %")


def check_carrier(rules: str, f: float, key: str = "frequency") -> None:
    """Refuse a carrier for which the table has no limit."""
    if covers(rules, f):
        return
    covered = ", ".join(f"{low:g} to {high:g}" for low, high in covered_bands(rules))
    text = (
        f"{si(f, 'Hz', 7)} is not in the workbook's table of {rules}, which covers {covered} MHz."
    )
    if _restricted(RULES[rules], _megahertz(f)):
        text += " It lies in a restricted band of 15.205, where no carrier is allowed."
    others = [name for name in rules_to_offer(f) if RULES[rules].fcc or not RULES[name].fcc]
    other = f'choose "{others[0]}", ' if others else ""
    fix = (
        f"Change the frequency, {other}or give your own limit as radio.max_erp in place of the "
        "rule."
    )
    raise InputError(key, f"{text} {fix}")


def rule_limit(rules: str, carrier: float, f: float | None = None, duty: float = 1.0) -> RuleLimit:
    """What a rule allows a carrier, or one of its harmonics, to radiate.

    Parameters
    ----------
    rules : "FCC 15.231(b)", "FCC 15.231(e)", "FCC 15.249" or "EN 300 220"
    carrier : the frequency that is sent on, in Hz
    f : the frequency of a harmonic in Hz; None for the carrier itself
    duty : the share of the worst 100 ms in which the transmitter is on, from 0 to 1

    Returns
    -------
    `.eirp_dbm` in free space with the credit for duty, its `.paragraph`, and `.restricted`

    Examples
    --------
    >>> third = sx.rule_limit("FCC 15.231(b)", sx.F0, 3 * sx.F0)
    >>> print(f"{third.eirp_dbm:.1f} dBm, {third.paragraph}")
    -41.2 dBm, 15.205(b), 15.209(a)
    """
    _check_rule(rules or "", duty)
    hertz = positive("carrier", carrier, "Hz"), positive("f", carrier if f is None else f, "Hz")
    require(not any(one.ndim for one in hertz), "f", f or carrier, "one frequency")
    check_carrier(rules, carrier, "carrier")
    rule, (own_mhz, mhz) = RULES[rules], (_megahertz(float(one)) for one in hertz)
    own, restricted = _row(rule.carrier, own_mhz), _restricted(rule, mhz)
    row = own if f is None else _row(GENERAL if restricted else rule.spurious, mhz)
    if own is None or row is None:
        span = f"{GENERAL[0].low:g} MHz to {GENERAL[-1].high / 1e3:g} GHz"
        raise ValueError(f"f = {si(hertz[1], 'Hz', 6)} is outside the table, which spans {span}.")

    def limit(value: float, source: Row) -> RuleLimit:
        credit = min(-20 * math.log10(duty), MOST_CREDIT_DB) if source.average else 0.0
        dbm = 20 * math.log10(value) - FIELD_DB if rule.fcc else value + DIPOLE_DB
        site = GROUND_PLANE_DB if rule.fcc and mhz * 1e6 <= GROUND_PLANE_UP_TO else 0.0
        paragraph = f"15.205(b), {source.paragraph}" if restricted else source.paragraph
        return RuleLimit(
            dbm + credit, paragraph, abs(credit), source.average, restricted, site, rule.fcc
        )

    allowed = [limit(row.at(mhz), row)]
    if f is not None and rule.spurious_share and not restricted:
        allowed.insert(0, limit(rule.spurious_share * own.at(own_mhz), own))
    return max(allowed, key=lambda one: one.eirp_dbm)


@dataclass(frozen=True)
class Radio:
    """The rule that a design must meet, and its link to the receiver: the [radio] section.

    Parameters
    ----------
    rules : "FCC 15.231(b)", "FCC 15.231(e)", "FCC 15.249" or "EN 300 220". It makes the carrier's
        level a limit of the verdict. With no limit, the levels and the range are still given
    duty : the share of the worst 100 ms in which the transmitter is on, from 0 to 1
    harmonics : the 2nd and the 3rd in dBc, as the source puts them into its load. They then count
        in the verdict. None takes the chip's, for the design's band and power
    sensitivity : the least power that the receiver needs, in W
    receiver_gain : of the receiver's antenna, in dBi
    margin : what is kept in hand for fading and bodies, in dB
    max_erp : a limit of your own on the carrier's e.r.p. in W, in place of `rules`
    """

    rules: str | None = None
    duty: float = 1.0
    harmonics: tuple[float, float] | None = None
    sensitivity: float = 1e-3 * 10 ** (-111 / 10)
    receiver_gain: float = -5.0
    margin: float = 20.0
    max_erp: float | None = None

    def __post_init__(self) -> None:
        _check_rule(self.rules, self.duty)
        if self.max_erp is not None:
            watts = positive("radio.max_erp", self.max_erp, "W")
            require(watts.ndim == 0, "radio.max_erp", self.max_erp, "one power in W")
            if self.rules:
                raise InputError(
                    "radio.max_erp", "it takes the place of radio.rules. Give only one of them."
                )
        if self.harmonics is not None:
            dbc = real("radio.harmonics", self.harmonics)
            sound = dbc.shape == (2,) and np.all(np.isfinite(dbc) & (dbc <= 0))
            condition = "the 2nd and the 3rd in dBc, each 0 or less, as (-36, -41)"
            require(sound, "radio.harmonics", self.harmonics, condition)
            object.__setattr__(self, "harmonics", tuple(dbc.tolist()))
        for name, low, high, condition in (
            ("sensitivity", 1e-20, 1e-3, "in watts, from 1e-20 to 1e-3, as dbm_to_watts(-111)"),
            ("receiver_gain", -60, 30, "from -60 to 30 dBi"),
            ("margin", 0, 100, "from 0 to 100 dB"),
        ):
            value = real(f"radio.{name}", getattr(self, name))
            inside = value.ndim == 0 and low - 1e-9 * abs(low) <= value <= high + 1e-9 * high
            require(inside, f"radio.{name}", getattr(self, name), condition)

    @property
    def limit_name(self) -> str:
        """What limits the carrier; empty if nothing does."""
        return self.rules or ("" if self.max_erp is None else "radio.max_erp")

    def limit(self, carrier: float, harmonic: float | None = None) -> RuleLimit | None:
        """The limit on a carrier or on one of its harmonics, both in Hz, if there is one."""
        if self.rules:
            return rule_limit(self.rules, carrier, harmonic, self.duty)
        if self.max_erp is None or harmonic:
            return None
        eirp = float(watts_to_dbm(self.max_erp)) + DIPOLE_DB
        return RuleLimit(
            eirp, self.limit_name, credit_db=0, average=False, restricted=False, site_db=0
        )

"""The bench's advice, with each advised set held against the design's radio rule."""

from __future__ import annotations

from dataclasses import replace

from sigmax_lib.assessment.radio import assess_radio
from sigmax_lib.design.spec import Design
from sigmax_lib.findings import radio_words
from sigmax_lib.measurement.bench import from_dip
from sigmax_lib.measurement.examination import Examination
from sigmax_lib.production.scatter import BLOCK
from sigmax_lib.selection.next_part import Option, with_option, with_warnings


def with_radio(found: Examination) -> Examination:
    """The examination, with what `assess` would say of each advised set's radio."""
    design = found.design
    if not (found.advice and design and design.radio):
        return found
    few = design.replace(boards=min(design.boards, BLOCK))  # the margins rest on no more

    def warnings(option: Option) -> tuple[str, ...]:
        radio = assess_radio(with_option(few, option))
        if radio.passed or not (radio.rules and radio.margin_db):
            return radio.warnings
        return (radio_words.over_the_rule(radio.rules, -radio.margin_db), *radio.warnings)

    return replace(found, advice=with_warnings(found.advice, warnings))


def examine_dip(dip: float, design: Design, code: int | None = None) -> Examination:
    """From the frequency of a board's dip, as read off a VNA's screen, to the part to change.

    It gives L1 and keeps the design's R1, so the loop does not count as measured.

    Parameters
    ----------
    dip : where |S11| is lowest, in Hz
    design : with the four parts as they are soldered
    code : the code that the tuner was held on; not needed for a fixed code or no tuner

    Returns
    -------
    `.dip.l1`, `.advice` and `.adopted()`. Print it for all

    Examples
    --------
    >>> design = sx.read_design("data/bench_board.toml").replace(boards=2000)
    >>> found = sx.examine_dip(423e6, design, code=7)
    >>> print(sx.si(found.dip.l1, "H", 3), sx.si(found.advice.single.parts.c11, "F"))
    61 nH 5.1 pF
    """
    return with_radio(from_dip(dip, design, code))

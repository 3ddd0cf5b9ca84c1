"""What deserves a warning in a design, whether or not it passes."""

import math
from collections.abc import Iterator

from sigmax_lib.chip import CHIP
from sigmax_lib.design.spec import Design, Limits
from sigmax_lib.equations.voltage import watts_to_dbm
from sigmax_lib.findings import design_words as words
from sigmax_lib.findings.finding import Finding
from sigmax_lib.production.monte_carlo import Production
from sigmax_lib.production.trial import TrialBoards, on_best_code

BLIND = 0.01  # the share of unread boards from which the detector counts as blind
_MANY, _NEARLY_ALL = 0.05, 0.95  # of the boards
_BETTER_YIELD, _BETTER_DB = 0.005, 0.1


def largest_part(design: Design) -> float:
    """The capacitance at which ω²·ESL·C is 0.5: a part then acts as twice its value."""
    w, esl = 2 * math.pi * max(design.frequencies), float(design.parasitics.esl)
    return 0.5 / (w**2 * esl) if esl else math.inf


def _chip(design: Design) -> Iterator[Finding]:
    for f in design.frequencies:
        if not any(low <= f <= high for low, high in CHIP.bands):
            yield words.outside_bands(f)
    dbm, (lowest, highest) = round(float(watts_to_dbm(design.power)), 6), CHIP.power_dbm
    if not lowest <= dbm <= highest:
        yield words.outside_power_range(dbm)
    if design.limits.pin_v_peak > CHIP.pin_limit:
        yield words.pin_limit_above_chips(design.limits.pin_v_peak)


def _keys(design: Design) -> Iterator[Finding]:
    tuner = design.tuner
    if not tuner.present and design.limits.pin_v_peak != Limits().pin_v_peak:
        yield words.has_no_effect("limits.pin_voltage", "with no tuner, since there is no pin")
    for name in ("detector_step", "ties") * (not tuner.uses_detector):
        if getattr(tuner, name):
            yield words.has_no_effect(f"tuner.{name}", "where the chip's detector is not used")
    if math.isinf(design.limits.vswr) and design.limits.min_erp is None:
        yield words.match_not_judged()


def _parts(design: Design) -> Iterator[Finding]:
    for name, value in design.part_values().items():
        if value > largest_part(design):
            resonance = 1 / (2 * math.pi * math.sqrt(design.parasitics.esl * value))
            yield words.near_self_resonance(name, value, resonance)


def _tuner(boards: TrialBoards, production: Production) -> Iterator[Finding]:
    design = boards.design
    unseen, pin = production.tuned.outside_detector, production.tuned.pin_v_peak
    if unseen > BLIND:
        # Which end of the range do the boards overstep by more decibels?
        yield words.detector_blind(unseen, pin.low * pin.high < math.prod(CHIP.detector))
    idle = max(production.at_stops) - unseen > _NEARLY_ALL
    for stop, share in zip((0, design.tuner.top_code), production.at_stops, strict=True):
        if share - unseen > _MANY:  # a blind board is only counted there
            yield words.tuner_at_stop(stop, share, idle)
    held = on_best_code(design)
    tuned, fixed, code = boards.now, boards.score(held), held.tuner.start_code
    gain = fixed.gain_over(tuned)
    as_good = fixed.yield_ >= tuned.yield_ > 0
    if fixed.yield_ > tuned.yield_ + _BETTER_YIELD or (as_good and gain > _BETTER_DB):
        yield words.fixed_code_is_better(code, fixed.yield_, tuned.yield_, gain)
    elif (unseen > BLIND and fixed.yield_) or (idle and fixed.yield_ >= design.limits.min_yield):
        yield words.fixed_code_serves(code, fixed.yield_, gain)


def design_warnings(boards: TrialBoards, production: Production) -> tuple[str, ...]:
    """The design's own warnings, and those about the chip, the parts and the tuner."""
    design = boards.design
    found = [*design.warnings, *_keys(design)]
    found += _chip(design) if design.tuner.is_the_chips else ()
    found += _parts(design)
    found += _tuner(boards, production) if design.tuner.tunes else ()
    low, high = production.tuned.yield_interval
    if low < design.limits.min_yield <= high:
        found.append(words.yield_unsettled(production.boards))
    return tuple(dict.fromkeys(found))

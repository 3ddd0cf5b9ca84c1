"""The checks of a design with all four parts: each limit, and every warning."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sigmax_lib.designer.model.design import Design, Limits
from sigmax_lib.designer.model.nominal import erp_of
from sigmax_lib.designer.model.radio import DIPOLE_DB, FIELD_DB
from sigmax_lib.designer.parts.boards import MOST_OUT_OF_RANGE, Batch, on_best_code, reopened
from sigmax_lib.designer.parts.catalogue import largest_part
from sigmax_lib.designer.parts.choice import quick_choice
from sigmax_lib.designer.parts.emissions import RadioAssessment
from sigmax_lib.designer.parts.monte_carlo import Production
from sigmax_lib.designer.parts.trial import Trial, TrialBoards
from sigmax_lib.designer.text import (
    Finding,
    beside,
    complex_text,
    parts_text,
    percent,
    percent_beside,
    picofarads,
)
from sigmax_lib.equations.chip import CHIP
from sigmax_lib.equations.circuit import WIRE
from sigmax_lib.equations.mismatch import vswr
from sigmax_lib.equations.values import si
from sigmax_lib.equations.voltage import dbm_to_watts, watts_to_dbm

_NEARLY_ALL = 0.95  # of the boards
_UNUSED_DB = 1.0  # of the source's available power: from here on, its best load matters
_BETTER_YIELD, _BETTER_DB = 0.005, 0.1


@dataclass(frozen=True)
class Verdict:
    """One limit. `key` is its field in `Limits`, "radio" or "harmonics". Texts have units."""

    key: str
    name: str
    value: float
    limit: float
    passed: bool
    value_text: str
    limit_text: str


def _rule(radio: RadioAssessment) -> Iterator[Verdict]:
    """The carrier, and the tighter of the given harmonics, in the measure that the rule uses."""
    carrier, *harmonics = radio.judged
    tightest = sorted(harmonics, key=lambda one: one.margin_db or 0.0)[:1]
    for one in carrier, *tightest:
        assert one.limit
        assert one.tested_dbm is not None
        levels, passed = np.array([one.tested_dbm, one.limit.eirp_dbm]), not one.excess_db
        unit, offset = ("dBµV/m", FIELD_DB) if one.limit.as_field else ("dBm e.r.p.", -DIPOLE_DB)
        value, most = levels + offset
        digits = next((k for k in range(1, 6) if passed or round(value, k) > round(most, k)), 6)
        credit = f" with {one.limit.credit_db:.1f} dB for duty" if one.limit.credit_db else ""
        texts = f"{value:z.{digits}f} {unit}", f"at most {most:z.{digits}f} {unit}{credit}"
        key, name = (
            ("radio", radio.link.radio.limit_name) if one is carrier else ("harmonics", one.name)
        )
        watts, most_watts = dbm_to_watts(levels).tolist()
        yield Verdict(key, name, watts, most_watts, passed, *texts)


def judge_limits(
    design: Design, production: Production, radio: RadioAssessment | None
) -> Iterator[Verdict]:
    """Each limit of a design with all four parts, and whether it is met."""
    limits, share, board = design.limits, production.yield_, Batch(design, {}).tuned()
    ratio, most = vswr(board.rho).item(), limits.vswr
    allowed = f"at most {most:g}" if most < float("inf") else "none"
    yield Verdict("vswr", "VSWR", ratio, most, ratio <= most, beside(ratio, most), allowed)
    if design.tuner.present:
        volts, most = board.pin_v_peak.item(), limits.pin_v_peak
        texts = f"{beside(volts, most)} V peak", f"at most {most:.4g} V peak"
        yield Verdict("pin_v_peak", "Pin voltage", volts, most, volts <= most, *texts)
    if least := limits.min_erp:
        watts = erp_of(design.loop, board.radiating_peak).item()
        dbm, least_dbm = watts_to_dbm([watts, least]).tolist()
        texts = f"{beside(dbm, least_dbm, at_least=True)} dBm", f"at least {least_dbm:z.4g} dBm"
        yield Verdict("min_erp", "e.r.p.", watts, least, watts >= least, *texts)
    yield from _rule(radio) if radio and radio.judged else ()
    texts = percent_beside(share, limits.min_yield), f"at least {100 * limits.min_yield:.6g} %"
    yield Verdict("min_yield", "Yield", share, limits.min_yield, share >= limits.min_yield, *texts)


def warnings_for(
    boards: TrialBoards, production: Production
) -> tuple[tuple[str, ...], Trial | None]:
    """Every warning on a set; and if its detector is blind, the best set that it can read."""
    warnings = design_warnings(boards, production)
    if production.tuned.outside_detector <= MOST_OUT_OF_RANGE:
        return warnings, None
    found = quick_choice(reopened(boards.design), boards, in_range=True)
    if found is None:
        text = (
            "No set in stock matches this loop and keeps the pin voltage within the detector's "
            "range. Change the power, or do not rely on the detector."
        )
        return (*warnings, Finding("no_working_tuner", text)), None
    best = boards.trial(found)
    text = f"To let the tuner work, fit {parts_text(best.parts)}. {best.outcome}"
    return (*warnings, Finding("working_tuner", text)), best


def design_warnings(boards: TrialBoards, production: Production) -> tuple[str, ...]:
    """The design's own warnings, and those about the source, the chip, the parts and the tuner."""
    design = boards.design
    found = [*filter(None, [design.stale_loop]), *design.warnings, *_source(boards), *_keys(design)]
    found += _chip(design) if design.tuner.is_the_chips else ()
    found += _parts(design)
    found += _tuner(boards, production) if design.tuner.tunes else ()
    low, high = production.tuned.yield_interval
    if low < design.limits.min_yield <= high:
        text = (
            f"The yield is so near its limit that {production.boards:,} other random boards may "
            "give the other verdict. Simulate more boards, or aim for a little more yield."
        )
        found.append(Finding("yield_unsettled", text))
    return tuple(dict.fromkeys(found))


def _source(boards: TrialBoards) -> Iterator[Finding]:
    design, source = boards.design, boards.design.source_ohms
    unused_db = 10 * math.log10(design.available_power / design.power)
    if design.z_load is not None or unused_db < _UNUSED_DB:
        return
    matched = reopened(design).replace(z_load=source.conjugate(), power=design.available_power)
    found = quick_choice(matched, boards)
    gain = boards.trial(found).gain_db if found else 0.0
    # A gain beyond what the source keeps back comes from replacing poor parts, not from the load.
    cost = f"{gain:.1f}" if _UNUSED_DB < gain <= unused_db else f"up to {unused_db:.1f}"
    yield Finding(
        "load_not_given",
        f"The source has {complex_text(source)}, but the board is matched to 50 ohm, which costs "
        f"{cost} dB. Give the load that your transmitter asks for as source.load, and the power "
        f"that goes into that load. Into {complex_text(source.conjugate())}, this source gives "
        f"{watts_to_dbm(design.available_power):z.1f} dBm.",
    )


def _keys(design: Design) -> Iterator[Finding]:
    tuner = design.tuner
    if not tuner.present and design.limits.pin_v_peak != Limits().pin_v_peak:
        text = "limits.pin_voltage has no effect, because there is no tuner. Leave it out."
        yield Finding("has_no_effect", text)
    for name in "detector_step", "ties":
        if getattr(tuner, name) and not tuner.uses_detector:
            text = f"tuner.{name} has no effect, because the detector is not used. Leave it out."
            yield Finding("has_no_effect", text)
    if math.isinf(design.limits.vswr) and design.limits.min_erp is None:
        yield Finding(
            "match_not_judged",
            "With no limit on the VSWR or on the e.r.p., a board passes however little it "
            "radiates. Give limits.min_erp or limits.vswr.",
        )


def _chip(design: Design) -> Iterator[Finding]:
    other_chip = "For another chip, give its tuner.bank, or set tuner.mode to none."
    bands = ", ".join(f"{low / 1e6:g} to {high / 1e6:g}" for low, high in CHIP.bands)
    for f in design.frequencies:
        if not any(low <= f <= high for low, high in CHIP.bands):
            text = f"{si(f, 'Hz', 6)} is outside the chip's bands ({bands} MHz)."
            yield Finding("outside_bands", f"{text} Check the frequency. {other_chip}")
    dbm, (lowest, highest) = round(float(watts_to_dbm(design.power)), 6), CHIP.power_dbm
    if not lowest <= dbm <= highest:
        text = f"{dbm:.4g} dBm is outside the chip's power range ({lowest:g} to {highest:g} dBm)."
        yield Finding("outside_power_range", f"{text} Check the power. {other_chip}")
    if design.limits.pin_v_peak > CHIP.pin_limit:
        yield Finding(
            "pin_limit_above_chips",
            f"The pin voltage limit of {si(design.limits.pin_v_peak, 'V')} peak is above the "
            f"chip's own, {CHIP.pin_limit:g} V peak. Lower limits.pin_voltage.",
        )


def _parts(design: Design) -> Iterator[Finding]:
    for name, value in design.part_values().items():
        if value > largest_part(design) and value != WIRE:
            resonance = 1 / (2 * math.pi * math.sqrt(design.parasitics.esl * value))
            yield Finding(
                "near_self_resonance",
                f"{name.upper()} = {picofarads(value)} resonates with its own ESL at "
                f"{si(resonance, 'Hz', 3)}, so its effect depends strongly on that ESL. Use a "
                "smaller value, or take parasitics.esl from the maker's data.",
            )


def _detector_blind(production: Production) -> Finding:
    pin, (low, high) = production.tuned.pin_v_peak, CHIP.detector
    if pin.low * pin.high < low * high:  # the boards lie more decibels under the range than over
        side, cure = "under", "More power, a better match or a smaller C40 raises the voltage."
    else:
        side, cure = "over", "Less power or a larger C40 lowers the voltage."
    return Finding(
        "detector_blind",
        f"The tuner cannot work on {percent(production.tuned.outside_detector)} of boards, because "
        f"their pin voltage is {side} the detector's range of {low:g} to {high:g} V peak. Such a "
        f"board may end on a wrong code, so the result assumes its worst code. {cure}",
    )


def _tuner(boards: TrialBoards, production: Production) -> Iterator[Finding]:
    design, out_of_range = boards.design, production.tuned.outside_detector
    if blind := out_of_range > MOST_OUT_OF_RANGE:
        yield _detector_blind(production)
    lowest, highest = production.at_stops  # blind boards are counted there too
    is_idle = max(lowest, highest) - out_of_range > _NEARLY_ALL
    if is_idle and production.yield_ < design.limits.min_yield:
        code, side = (0, "higher") if lowest > highest else (design.tuner.top_code, "lower")
        yield Finding(
            "tuner_at_stop",
            f"The tuner ends on code {code} on {percent(max(lowest, highest))} of boards, so it "
            f"cannot correct a {side} L1. Use other parts, or reduce the detuning.",
        )
    tuned, fixed = boards.now, boards.trial(on_best_code(design))
    step = f'mode = "fixed" and code = {fixed.code} under [tuner]. {fixed.outcome}'
    as_good = fixed.yield_ >= tuned.yield_ > 0
    if fixed.yield_ > tuned.yield_ + _BETTER_YIELD or (as_good and fixed.gain_db > _BETTER_DB):
        text = f"A fixed code does better than the tuner, whose yield is {percent(tuned.yield_)}."
        yield Finding("fixed_code_is_better", f"{text} Set {step}")
    elif blind and fixed.yield_:
        yield Finding("fixed_code_serves", f"To do without tuning, set {step}")

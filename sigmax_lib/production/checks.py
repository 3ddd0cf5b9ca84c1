"""What deserves a warning in a design, whether or not it passes."""

import math
from collections.abc import Iterator

from sigmax_lib.design.spec import Design
from sigmax_lib.equations.values import si
from sigmax_lib.equations.voltage import watts_to_dbm
from sigmax_lib.findings.numbers import percent, picofarads
from sigmax_lib.production.monte_carlo import Production
from sigmax_lib.tuner.codes import BANDS, DETECTOR_V_PEAK, PIN_LIMIT_V_PEAK, POWER_RANGE_DBM

_MANY = 0.05  # of the boards
_NEAR_SELF_RESONANCE = 0.7  # of that frequency, where a part acts as twice its value


def _chip(design: Design) -> Iterator[str]:
    if not any(low <= design.frequency <= high for low, high in BANDS):
        bands = ", ".join(f"{low / 1e6:g} to {high / 1e6:g}" for low, high in BANDS)
        yield f"{si(design.frequency, 'Hz', 6)} is outside the chip's bands ({bands} MHz)."
    dbm, (lowest, highest) = round(float(watts_to_dbm(design.power)), 6), POWER_RANGE_DBM
    if not lowest <= dbm <= highest:
        yield f"{dbm:.4g} dBm is outside the chip's power range ({lowest:g} to {highest:g} dBm)."
    if design.limits.pin_v_peak > PIN_LIMIT_V_PEAK:
        yield (
            f"The pin voltage limit of {si(design.limits.pin_v_peak, 'V')} peak is above the "
            f"chip's own, {PIN_LIMIT_V_PEAK:g} V peak."
        )


def _parts(design: Design) -> Iterator[str]:
    esl = float(design.parasitics.esl)
    for name, value in design.part_values().items():
        resonance = 1 / (2 * math.pi * math.sqrt(esl * value)) if esl * value else math.inf
        if design.frequency > _NEAR_SELF_RESONANCE * resonance:
            yield (
                f"{name.upper()} = {picofarads(value)} resonates with its own ESL at "
                f"{si(resonance, 'Hz', 3)}, so here it acts by its ESL as much as by its value. "
                "Take the ESL from the maker's data."
            )


def _tuner(production: Production) -> Iterator[str]:
    tuned, untuned = production.tuned, production.untuned
    if tuned.outside_detector > 0.01:
        low, high = DETECTOR_V_PEAK
        weak = tuned.pin_v_peak.median < (low + high) / 2
        change = "a smaller C40, or tune at more" if weak else "a larger C40, or tune at less"
        mend = f"Set the code in the firmware, name {change} power."
        yield (
            f"The pin voltage (median {si(tuned.pin_v_peak.median, 'V', 3)} peak) is outside the "
            f"detector's range of {low:g} to {high:g} V peak on {percent(tuned.outside_detector)} "
            f"of boards. They may not pick the code that is calculated here. {mend}"
        )
    for code, share in zip((0, 15), production.at_stops, strict=True):
        if share > _MANY:
            yield (
                f"The tuner is at its stop, code {code}, on {percent(share)} of boards: there it "
                "has no range left in one direction."
            )
    if untuned.yield_interval[0] > tuned.yield_interval[1]:
        yield (
            f"The tuner lowers the yield: left on code {production.fixed_code}, "
            f"{percent(untuned.yield_)} of boards pass, against {percent(tuned.yield_)} tuned."
        )


def cautions(design: Design, production: Production) -> tuple[str, ...]:
    """The design's own warnings, and those about the chip, the parts and the tuner."""
    found = [*design.warnings, *_chip(design), *_parts(design), *_tuner(production)]
    low, high = production.tuned.yield_interval
    if low < design.limits.min_yield <= high:
        found.append(
            f"The yield is too near its limit for {production.boards:,} boards to settle: "
            "another seed may give the other verdict. Simulate more boards."
        )
    return tuple(dict.fromkeys(found))

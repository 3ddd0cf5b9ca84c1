"""What would help a design that fails. Each remedy is simulated before it is offered."""

import dataclasses
import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from sigmax_lib.designer.model.design import Design, Limits
from sigmax_lib.designer.model.nominal import erp_of
from sigmax_lib.designer.model.radio import MOST_CREDIT_DB
from sigmax_lib.designer.model.tolerances import tolerance_text
from sigmax_lib.designer.parts.boards import (
    MOST_OUT_OF_RANGE,
    at_power,
    limit_ratios,
    loop_sigma,
    on_best_code,
    passing,
    reopened,
    tightest_grade,
    tolerance_of,
    tolerance_width,
    with_code,
)
from sigmax_lib.designer.parts.choice import Finalists, quick_choice
from sigmax_lib.designer.parts.emissions import (
    PowerSetting,
    RadioAssessment,
    highest_power_dbm,
    highest_setting,
    rule_margin,
)
from sigmax_lib.designer.parts.harmonics import ORDERS, source_dbc
from sigmax_lib.designer.parts.monte_carlo import Production
from sigmax_lib.designer.parts.self_tuning import Readings
from sigmax_lib.designer.parts.sensitivity import halved
from sigmax_lib.designer.parts.trial import LIMIT_NAMES, Trial, TrialBoards
from sigmax_lib.designer.text import Finding, parts_text, percent
from sigmax_lib.equations.chip import CHIP, power_levels
from sigmax_lib.equations.mismatch import vswr
from sigmax_lib.equations.values import RealArray
from sigmax_lib.equations.voltage import dbm_to_watts, watts_to_dbm

_WORTH_SAYING = 0.005  # of yield
RESISTORS = (0.1, 0.22, 0.47, 1.0, 1.5, 2.2, 3.3, 4.7, 6.8, 10.0, 15.0, 22.0)
_HIGHEST_VSWR = 10.0  # beyond this, a limit is as good as none

# A changed design, and the change in words.
Changes: TypeAlias = Iterator[tuple[Design, Finding]]


def _remedy(boards: TrialBoards, design: Design, change: Finding) -> Trial:
    """What one change gives. A remedy's loop power is in dB of its own design's power."""
    found = boards.trial(design, change)
    louder = 10 * math.log10(design.power / boards.design.power)
    return dataclasses.replace(found, loop_power_99=found.loop_power_99 - louder)


def _to_fit(design: Design) -> str:
    """A remedy's parts. A fixed code belongs to them, and a saved design holds the old one."""
    code = "" if design.tuner.code is None else f", with code = {design.tuner.code}"
    return parts_text(design.parts) + code


def _and_fit(boards: TrialBoards, design: Design) -> str:
    """The end of a remedy's words, if it takes other parts or another fixed code."""
    before = boards.design
    same = design.parts == before.parts and design.tuner.code in (None, before.tuner.code)
    return "" if same else f", and fit {_to_fit(design)}"


def _enough(values: RealArray, design: Design, boards: int) -> float:
    """The limit within which enough of `values` lie for the yield, or all if they are too few."""
    needed = math.ceil(design.limits.min_yield * boards)
    return float(np.sort(values)[min(max(needed, 1), values.size) - 1])


def _next_setting(design: Design, dbm: float, side: int) -> PowerSetting | None:
    """The next power that can be set, above `dbm` for a `side` of +1 and below it for −1."""
    levels = power_levels(design.frequency) if design.tuner.is_the_chips else ()
    if not levels:
        return PowerSetting(side * math.ceil(10 * side * dbm) / 10, None)
    beyond = [PowerSetting(one, k) for k, one in enumerate(levels) if side * (one - dbm) >= 0]
    return min(beyond, key=lambda one: side * one.dbm, default=None)


def _other_limits(design: Design, readings: Readings) -> Changes:
    used, count = limit_ratios(design, readings), readings.rho.size
    for key, shares in used.items():
        others = np.all([one <= 1 for k, one in used.items() if k != key] or [shares >= 0], axis=0)
        if not (others.any() and (shares > 1).any()):
            continue
        if key == "vswr":
            ratio = float(vswr(_enough(readings.rho[others], design, count)))
            if ratio <= _HIGHEST_VSWR:
                wider = math.ceil(100 * ratio) / 100
                step = f"allow a VSWR of {wider:g}"
            elif "min_erp" in used:
                wider, step = math.inf, 'set vswr = "none" and judge by min_erp'
            else:
                continue
            step = f"If the transmitter tolerates it, {step}"
            yield design.replace(limits={"vswr": wider}), Finding("wider_vswr", step)
            continue
        # Voltages and currents go with the root of the power.
        side, excess = (1 if key == "min_erp" else -1), _enough(shares[others], design, count)
        dbm = float(watts_to_dbm(design.power * excess ** (2 * side)))
        if setting := _next_setting(design, dbm, side):
            step = f"{'Raise' if side > 0 else 'Lower'} the power to {setting}"
            yield at_power(design, setting.dbm), Finding("other_power", step)
        if key == "pin_v_peak" and design.limits.pin_v_peak == Limits().pin_v_peak:
            changed = design.replace(limits={"pin_v_peak": CHIP.pin_limit})
            volts = f"{CHIP.pin_limit:g} V peak"
            step = f"If your chip's data sheet gives its limit as {volts}, set that"
            yield changed, Finding("guides_pin_limit", step)


def _other_mode(asked: Design, boards: TrialBoards) -> Changes:
    completed, tuner = boards.design, boards.design.tuner
    if tuner.present and (held := on_best_code(completed)) != completed:
        step = f'Set mode = "fixed" and code = {held.tuner.code} under [tuner]'
        yield held, Finding("other_mode", step)
    if tuner.mode in ("once", "fixed"):
        tuning = asked.replace(tuner={"mode": "each transmission", "code": None})
        if found := quick_choice(tuning, boards):
            delete = " and delete any code" if tuner.mode == "fixed" else ""
            step = f'Set mode = "each transmission"{delete} under [tuner]{_and_fit(boards, found)}'
            yield found, Finding("other_mode", step)


def _tighter_tolerances(design: Design) -> Changes:
    grades = {}
    for name, value in design.part_values().items():
        grade, shape = tightest_grade(value), tolerance_of(design, name).distribution
        if tolerance_width(design, name, value) > 1.001 * grade.amount * (
            value if grade.relative else 1
        ):
            grades[name] = dataclasses.replace(grade, distribution=shape)
    if grades:
        bought = ", ".join(f"{n.upper()} at {tolerance_text(n, one)}" for n, one in grades.items())
        yield design.replace(tolerances=grades), Finding("tighter_parts", f"Buy {bought}")
    for name, what in ("detuning", "the detuning by hand and housing"), ("l1", "L1's tolerance"):
        changed, _ = halved(design, name)
        half = tolerance_text(name, tolerance_of(changed, name))
        yield changed, Finding("halved_tolerance", f"Halve {what}, to {half}")


def _other_parts(asked: Design, boards: TrialBoards) -> Changes:
    if asked.parts != asked.parts.wires_only():
        if found := quick_choice(reopened(asked), boards):
            yield found, Finding("other_parts", f"Fit {_to_fit(found)}")
    elif asked.stock != "0.1 pF":
        finer, name = ("0.1 pF", "0.1 pF steps") if asked.stock == "E24" else ("E24", "E24")
        if found := quick_choice(asked.replace(stock=finer), boards):
            yield found, Finding("other_parts", f"Buy from {name}, and fit {_to_fit(found)}")


def _with_resistor(boards: TrialBoards, ohms: float) -> Trial | None:
    """This series resistor and the parts for it, if any match."""
    if not (found := quick_choice(reopened(boards.design).replace(r_series=ohms), boards)):
        return None
    step = f'Widen the resonance with r_series = "{ohms:g} ohm", and fit {_to_fit(found)}'
    return _remedy(boards, found, Finding("series_resistor", step))


def _less_erp(asked: Design, boards: TrialBoards) -> Changes:
    """The e.r.p. that can be asked for. Parts chosen for one that is out of reach may be poor."""
    completed, free = boards.design, {"min_erp": None}
    best = quick_choice(asked.replace(limits=free), boards) or completed.replace(limits=free)
    readings = boards.readings(best)
    if (good := passing(best, readings)).any():
        dbm = watts_to_dbm(erp_of(best.loop, readings.radiating_peak[good]))
        least = math.floor(-10 * _enough(-dbm, best, boards.count)) / 10
        lowered = best.replace(limits={"min_erp": float(dbm_to_watts(least))})
        step = f'If you cannot have a larger loop or more power, set min_erp = "{least:z.1f} dBm"'
        yield lowered, Finding("less_erp", step + _and_fit(boards, best))


def _damping(boards: TrialBoards, readings: Readings) -> list[Trial]:
    """The smallest of a few series resistors that reaches the yield, or else the best of them."""

    def detuning(ratio: float) -> float:
        """The reactance over the resistance that gives this VSWR."""
        return float(ratio**0.5 - ratio**-0.5)

    design = boards.design
    # Two guesses: scale R1 by how far the tuned boards are off, or leave all to the resistor.
    r1, allowed = design.loop.r1, max(detuning(design.limits.vswr), 1e-3)
    now = r1 + design.r_series
    reached = min(float(vswr(_enough(readings.rho, design, boards.count))), 1e3)
    guesses = now * detuning(reached) / allowed - r1, 2 * loop_sigma(design) / allowed - r1
    small, large = sorted(np.searchsorted(RESISTORS, guesses))
    needed, tried = design.limits.min_yield, dict[int, Trial]()

    def yield_with(k: int) -> float:
        if k not in tried and (found := _with_resistor(boards, RESISTORS[k])):
            tried[k] = found
        return tried[k].yield_ if k in tried else 0.0

    hopeful = [k for k in range(len(RESISTORS)) if k in (small, large, large + 1)]
    k = next((k for k in hopeful if yield_with(k) >= needed), 0)
    while k and yield_with(k) > (1 + needed) / 2:  # so ample that the next smaller may do
        k -= 1
        yield_with(k)
    best = max(sorted(tried), key=lambda k: min(yield_with(k), needed), default=None)
    return [] if best is None else [tried[best]]


def _raising_the_yield(asked: Design, boards: TrialBoards) -> list[Trial]:
    """Those that reach `min_yield` come first, and of them those that cost the fewest decibels."""
    design, now = boards.design, boards.now
    needed, readings = design.limits.min_yield, boards.readings(design)

    def tried(changes: Changes) -> list[Trial]:
        return [_remedy(boards, *change) for change in changes]

    found = tried(_other_parts(asked, boards))
    parts_suffice = any(one.yield_ >= needed for one in found)
    found += tried(_tighter_tolerances(design)) + tried(_other_mode(asked, boards))
    used = limit_ratios(design, readings)
    too_many = [key for key, shares in used.items() if np.mean(shares > 1) > 1 - needed]
    if "vswr" in too_many and not parts_suffice:
        found += _damping(boards, readings)
    if "min_erp" in too_many and not parts_suffice:
        found += tried(_less_erp(asked, boards))
    found += tried(_other_limits(design, readings))
    helpful = [
        one
        for one in found
        if one.yield_ >= now.yield_ + _WORTH_SAYING or one.yield_ >= needed > now.yield_
    ]
    return sorted(helpful, key=lambda one: (-min(one.yield_, needed), -round(one.gain_db, 2)))


def _why_nothing_helps(design: Design) -> str:
    try:
        Finalists(reopened(design).replace(boards=1))
    except ValueError as reason:
        return str(reason)
    return (
        "Other parts, tolerances, power and limits were tried one at a time, and none raises the "
        "yield. Change several of them together, or change the loop."
    )


def _within_the_rule(boards: TrialBoards, remedy: Trial) -> Trial | None:
    """The remedy, with less power if the rule asks for it; None if no power is low enough."""
    if (margin := rule_margin(remedy.design)) >= 0:
        return remedy
    dbm = highest_power_dbm(remedy.design, margin)
    if (setting := highest_setting(remedy.design, dbm)) is None:
        return None
    step = f"{remedy.change}; for the radio rule, lower the power to {setting}"
    return _remedy(boards, at_power(remedy.design, setting.dbm), Finding("with_less_power", step))


def _yields_without(keys: list[str], asked: Design, boards: TrialBoards) -> dict[str, float]:
    """The yield if one of these limits is dropped, and the open parts are chosen again."""
    yields = {}
    for key in keys:
        dropped = asked.replace(limits={key: None if key == "min_erp" else math.inf})
        found = quick_choice(dropped, boards) if dropped.parts.missing else with_code(dropped)
        yields[key] = boards.trial(found).yield_ if found else 0.0
    return yields


def blocking_limit(
    asked: Design, boards: TrialBoards, production: Production, missed: list[str]
) -> tuple[str, Finding]:
    """Which limit blocks a design that has `missed` these, and a sentence on it.

    A limit that is out of reach leads the search to parts that miss others too. So if several
    fail too many boards, the blame goes to the one without which the yield is highest.
    """
    failing, needed = production.tuned.failing, asked.limits.min_yield
    too_many = [key for key, share in failing.items() if share > 1 - needed]
    without: dict[str, float] = {}
    if len(too_many) > 1:
        without = _yields_without(too_many, asked, boards)
        if max(without.values()) < boards.now.yield_ + _WORTH_SAYING and reopened(asked) != asked:
            without = _yields_without(too_many, reopened(asked), boards)
    blocking = max(
        failing, key=lambda key: (min(without.get(key, 0), needed), failing[key], key in missed)
    )

    def share(key: str) -> str:
        side = "under" if key == "min_erp" else "over"
        return f"{percent(failing[key])} of boards are {side} the {LIMIT_NAMES[key]} limit"

    others = [share(key) for key in failing if key != blocking and failing[key]]
    shares = ("; " if others[1:] else ", and ").join([share(blocking), *others])
    text = f"The {LIMIT_NAMES[blocking]} limit blocks the design: {shares}."
    if asked.parts.missing and production.yield_ < needed:
        text = f"No set in stock reaches the yield, and this one comes nearest. {text}"
    if without.get(blocking):
        text += (
            f" Without the {LIMIT_NAMES[blocking]} limit, a yield of {percent(without[blocking])} "
            "is possible."
        )
    return blocking, Finding("blocked", text)


def yield_advice(
    asked: Design, boards: TrialBoards, radio: RadioAssessment | None
) -> tuple[tuple[Trial, ...], list[str]]:
    """For a missed yield: the single changes that raise it within the radio rule, and their words.

    `asked` is the design before its parts were chosen.
    """
    if not (found := _raising_the_yield(asked, boards)):
        return (), [Finding("nothing_helps", _why_nothing_helps(asked))]
    allowed = tuple(one for one in found if not (radio and radio.forbids(one.design.power)))
    forbidden = len(allowed) < len(found)
    if radio and radio.passed:  # a remedy must not trade one miss for another
        allowed = tuple(filter(None, (_within_the_rule(boards, one) for one in allowed)))
    advice = [str(one) for one in allowed]
    if radio and forbidden:
        text = f"More power would raise the yield, but break the radio rule. {radio.allowed_power}"
        advice.append(Finding("more_power_forbidden", text))
    return allowed, advice


def _resistor_for_the_rule(boards: TrialBoards, excess_db: float) -> Iterator[Trial]:
    """Lose most of the excess in the loop, which widens the resonance and keeps the pin's volts."""
    design = boards.design
    in_all = design.loop.r1 * 10 ** (-boards.now.loop_power_99 / 10)  # ohms that share the power
    most = design.r_series + in_all * (10 ** (excess_db / 10) - 1)
    fitting = [ohms for ohms in RESISTORS if design.r_series < ohms <= most]
    if fitting and (damped := _with_resistor(boards, fitting[-1])):
        remedy = _within_the_rule(boards, damped)
        if remedy and remedy.yield_ >= design.limits.min_yield:
            yield remedy


def rule_advice(radio: RadioAssessment, boards: TrialBoards) -> tuple[tuple[Trial, ...], list[str]]:
    """For a design that fails the rule: the remedies, and the cause and the ways out in words."""
    design, setting = radio.design, radio.power_setting
    over = [one for one in radio.judged if one.excess_db]
    advice: list[str] = [radio.cause]
    remedies: tuple[Trial, ...] = ()
    if harmonics := {one.order: one.excess_db for one in over if one.order > 1}:
        needed = (
            f"{math.floor(dbc - harmonics.get(k, 0.0))} dBc"
            for k, dbc in zip(ORDERS, source_dbc(design), strict=True)
        )
        text = (
            "Add a low-pass filter before C31 that brings the 2nd and the 3rd harmonic down to "
            f"{' and '.join(needed)}, and give those levels as radio.harmonics."
        )
        advice.append(Finding("filter_for_the_rule", text))
    if setting:
        step = f"Lower the power to {setting}, which meets the limit with these parts"
        quieter = _remedy(
            boards, at_power(design, setting.dbm), Finding("power_for_the_rule", step)
        )
        remedies = (quieter,)
        advice.append(str(quieter))
        if quieter.out_of_range > MOST_OUT_OF_RANGE:
            text = f"At {setting.dbm:zg} dBm the pin voltage is too low for the detector."
            advice.append(Finding("blind_at_that_power", text))
    else:
        text = f"{radio.allowed_power} Use a smaller loop, a series resistor or an attenuator."
        advice.append(Finding("power_out_of_reach", text))
    if not harmonics and all(one.yield_ < design.limits.min_yield for one in remedies):
        damped = tuple(_resistor_for_the_rule(boards, max(one.excess_db for one in over)))
        remedies, advice = remedies + damped, advice + [str(one) for one in damped]
    credits = [
        one.limit.credit_db + one.excess_db for one in over if one.limit and one.limit.average
    ]
    if len(credits) == len(over) and max(credits) <= MOST_CREDIT_DB:
        on_time = math.floor(1000 * 10 ** (-max(credits) / 20)) / 10
        text = (
            f"Or keep the power, and send for at most {on_time:.3g} ms in any 100 ms: "
            f'duty = "{on_time:.3g} %" earns the credit that is missing (15.35(c)).'
        )
        advice.append(Finding("duty_for_the_rule", text))
    return remedies, advice

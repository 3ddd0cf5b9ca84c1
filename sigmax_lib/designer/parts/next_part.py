"""The next part to solder, once the loop is known."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sigmax_lib.designer.model.design import PART_NAMES, Design, Parts
from sigmax_lib.designer.model.tuner import loop_power
from sigmax_lib.designer.parts.boards import SAMPLE_SIZE, Batch, passing, reopened, with_code
from sigmax_lib.designer.parts.catalogue import allowed_values
from sigmax_lib.designer.parts.checks import warnings_for
from sigmax_lib.designer.parts.choice import Choice, choose_parts
from sigmax_lib.designer.parts.emissions import assess_radio
from sigmax_lib.designer.parts.first_board import corrected_parts, plan_first_board
from sigmax_lib.designer.parts.trial import (
    Trial,
    TrialBoards,
    differing,
    sets_table,
    trial_of,
    vswr_text,
)
from sigmax_lib.designer.table import Shown, Table
from sigmax_lib.designer.text import Finding, beside, led_by, parts_text, percent_beside, picofarads
from sigmax_lib.equations.circuit import WIRE
from sigmax_lib.equations.mismatch import vswr

# A change must bring the VSWR below this share of what it is, or with no limit on it, gain this.
_WORTH_SOLDERING, _WORTH_DB = 0.95, 0.2


@dataclass(frozen=True, repr=False)
class Advice(Shown):
    """The board as it is, after the best single change, and with two sets for production."""

    now: Trial | None  # None while the design leaves a part open
    single: Trial | None  # None if no single change helps
    full_set: Trial | None  # None if no set matches the loop
    sentences: tuple[str, ...]  # the advice, and then its warnings
    fewest: Trial | None = None  # by the rule of the plan for a first board
    warnings: tuple[str, ...] = ()  # the last of the sentences

    def summary(self) -> Table:
        """The sets side by side."""
        sets = {
            "As built": self.now,
            "Single change, for this board": self.single,
            "Fewest changes, for production": self.fewest,
            "Full set, for production": self.full_set,
        }
        return sets_table({name: one for name, one in sets.items() if one})

    def __str__(self) -> str:
        return "\n".join(self.sentences)


def advise(design: Design, planned: Design | None = None, *, with_plan: bool = False) -> Advice:
    """What to change on a board that has the design's parts, and whose loop is `design.loop`.

    The single change is for this board. The full set is that of `choose_parts`, for production.
    The fewest changes are added `with_plan`, or if the single change misses the yield or takes a
    value that was not ordered. `planned` is the design for whose first board values were ordered.
    """
    design = design.replace(boards=min(design.boards, SAMPLE_SIZE))
    known: dict[Parts, Trial] = {}

    def tried(parts: Parts, choice: Choice | None = None) -> Trial:
        """The same parts always give the same object, by which the sets are told apart."""
        if parts not in known:
            known[parts] = _tried(choice or choose_parts(design.replace(parts=parts)))
        return known[parts]

    now = single = fewest = full_set = None
    ordered: list[float] = []
    if not design.parts.missing:
        now, changed = tried(design.parts), _one_part_changed(design)
        single = tried(changed) if changed else None
    try:
        choice = choose_parts(reopened(design) if now else design)
    except ValueError as error:
        last = Finding("no_full_set", f"No full set matches this loop. {error}")
    else:
        full_set = tried(choice.parts, choice)
        if now and (with_plan or not now.suits(design.limits)):
            ordered = list(plan_first_board(planned).to_order()) if planned else []
            is_at_hand = single and (not ordered or _on_hand(single, ordered))
            if with_plan or not (single and is_at_hand and single.suits(design.limits)):
                fewest = tried(corrected_parts(with_code(design), ordered))
                if ordered and not fewest.is_matched:  # then it takes the whole stock
                    fewest = tried(corrected_parts(with_code(design)))
        last = _full_set(now, full_set)
    said = list(_for_this_board(now, single)) if now else []
    if now and fewest and not any(fewest is one for one in (now, single, full_set)):
        said.append(_fewest_changes(now, fewest, _on_hand(fewest, ordered)))
    advised = {
        "the board as built": now if now and (now.is_matched or not single) else None,
        "the single change": single,
        "the fewest changes": fewest,
        "the full set": full_set,
    }
    warnings = _warnings({name: one.warnings for name, one in advised.items() if one})
    return Advice(now, single, full_set, (*said, last, *warnings), fewest, warnings)


def _on_hand(option: Trial, ordered: list[float]) -> bool:
    return {*vars(option.parts).values()} <= {0, WIRE, *ordered}


def _tried(choice: Choice) -> Trial:
    """A set with all that `assess` would warn of, and with the radio rule among its limits."""
    design, run = choice.design, choice.production
    found = trial_of(design, run.yield_, run.loop_power_99)
    boards = TrialBoards(design)
    misses, (warnings, _) = found.misses, warnings_for(boards, run)
    if design.radio:
        radio = assess_radio(design, run)
        if not radio.passed:
            text = f"{radio.cause} {radio.allowed_power}"
            misses, warnings = (*misses, "radio"), (*warnings, Finding(radio.cause.kind, text))
        warnings += radio.warnings
    return replace(found, misses=misses, warnings=warnings, out_of_range=boards.now.out_of_range)


def _warnings(of_sets: dict[str, tuple[str, ...]]) -> tuple[Finding, ...]:
    """Each warning once, led by the sets that it holds for. One that fails a set comes first."""
    led = []
    for warning in dict.fromkeys(one for warnings in of_sets.values() for one in warnings):
        names = [name for name, warnings in of_sets.items() if warning in warnings]
        listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
        lead = "Warning" if len(names) == len(of_sets) else f"Warning for {listed}"
        led.append(led_by(lead, warning))
    return tuple(sorted(led, key=lambda one: one.kind != "over_the_rule"))


def _state(then: Trial, before: Trial | None = None) -> str:
    start = f"{vswr_text(before.vswr)} becomes " if before else ""
    code = "" if then.code is None else f" on code {then.code}"
    return f"VSWR {start}{vswr_text(then.vswr)}{code}"


def _yield(then: Trial) -> str:
    return percent_beside(then.yield_, then.design.limits.min_yield)


def _shortfall(then: Trial) -> str:
    """A sentence for each limit that the board misses."""
    text, limits = "", then.design.limits
    if "vswr" in then.misses:
        hidden = round(then.vswr, 1) <= limits.vswr  # by the rounding in the sentence before
        exactly = f", at {beside(then.vswr, limits.vswr)}" if hidden else ""
        text += f" The VSWR stays above its limit of {limits.vswr:g}{exactly}."
    if "pin_v_peak" in then.misses:
        excess = math.ceil(200 * math.log10(then.pin_v_peak / limits.pin_v_peak)) / 10
        text += (
            f" The pin sees {2 * then.pin_v_peak:.2f} Vpp, above its limit of "
            f"{2 * limits.pin_v_peak:g} Vpp: lower the power by {excess:.1f} dB."
        )
    if "min_erp" in then.misses:
        text += " The e.r.p. stays under its limit."
    return text


def changes_text(now: Trial, then: Trial) -> str:
    """Such as "C11 from 5.6 to 5.1 pF"."""
    old = vars(now.parts)
    return ", ".join(
        f"{name.upper()} from {picofarads(old[name]).removesuffix(' pF')} to {picofarads(c)}"
        for name, c in differing(then.parts, now.parts).items()
    )


def _gain(now: Trial, then: Trial) -> str:
    gain = then.loop_power - now.loop_power
    if abs(gain) < 0.05:
        return "The loop's power stays the same."
    return f"The loop {'gains' if gain >= 0 else 'loses'} {abs(gain):.1f} dB."


def outcome_text(then: Trial, now: Trial | None) -> str:
    """What a set gives on this board and in production, compared with the board as it is `now`."""
    before = None if then is now else now
    text = f"{_state(then, before)}. The yield is {_yield(then)}."
    if then.yield_ < (needed := then.design.limits.min_yield):
        text += f" That is below the {100 * needed:g} % asked for."
    if before:
        text += f" {_gain(before, then)}"
    return text + _shortfall(then)


def _for_this_board(now: Trial, single: Trial | None) -> Iterator[Finding]:
    if now.is_matched:
        yield Finding("nothing_to_change", f"No part needs changing on this board: {_state(now)}.")
    elif not single:
        yield Finding("no_change_helps", f"No single change helps: {_state(now)}.{_shortfall(now)}")
    if single:
        opening = "To do better still," if now.is_matched else "Best single change:"
        text = f"{opening} change {changes_text(now, single)}: {_state(single, now)}"
        if "pin_v_peak" in now.misses and single.is_matched:
            text += f", and the pin falls to a safe {2 * single.pin_v_peak:.2f} Vpp"
        text += f". {_gain(now, single)}{_shortfall(single)}"
        if single.is_matched and not single.suits(single.design.limits):
            text += f" It is for this board only: in production its yield is {_yield(single)}."
        yield Finding("single_change", text)


def _fewest_changes(now: Trial, fewest: Trial, on_hand: bool) -> Finding:
    values = ", with the values ordered for the first board" if on_hand else ""
    return Finding(
        "fewest_changes",
        f"Fewest changes{values}: {changes_text(now, fewest)}. {outcome_text(fewest, now)}",
    )


def _full_set(now: Trial | None, best: Trial) -> Finding:
    parts = parts_text(best.parts) + (", as fitted" if best is now else "")
    return Finding("full_set", f"Best full set, for production: {parts}. {outcome_text(best, now)}")


def best_single_change(design: Design) -> Trial | None:
    """The board with one part changed for the lowest VSWR, or None if no change helps.

    It meets the limits if any change does. It gives up loop power only where no other change
    meets them. With no limit on the VSWR, it seeks the most loop power.

    Parameters
    ----------
    design : with the four parts as they are soldered, and the loop as it was found to be

    Returns
    -------
    `.parts`, `.code`, `.vswr`, `.loop_power` in dB, `.yield_` and `.warnings`

    Examples
    --------
    >>> design = sx.read_design("data/bench_board.toml").replace(loop={"l1": 61e-9}, boards=2000)
    >>> print(sx.si(sx.best_single_change(design).parts.c11, "F"))
    5.1 pF
    """
    parts = _one_part_changed(design)
    return _tried(choose_parts(design.replace(parts=parts))) if parts else None


def _one_part_changed(design: Design) -> Parts | None:
    fitted, free = design.part_values(), reopened(design)
    # C11 comes first, so that it is the one to change where C7 would do just as well.
    sets = [fitted] + [
        fitted | {name: float(value)}
        for name in ("c11", "c7", "c31", "c40")
        for value in allowed_values(free, name)
    ]
    boards = Batch(design, {}, {n: np.array([one[n] for one in sets]) for n in PART_NAMES}).tuned()
    ratio, power = vswr(boards.rho), loop_power(boards.current_peak, design.loop.r1, design.power)
    passes, safe = passing(design, boards), boards.pin_v_peak <= design.pin_limit
    # A match can be had by burning power in the bank, and that is no gain.
    as_strong = power >= power[0]
    if np.isfinite(design.limits.vswr):
        cost, better = ratio, (ratio < _WORTH_SOLDERING * ratio[0]) & as_strong
    else:
        cost, better = -power, power > power[0] + _WORTH_DB
    ranks = [better & passes] if passes[0] else [passes & as_strong, passes, better & safe, better]
    if (helps := next((rank for rank in ranks if rank.any()), None)) is None:
        return None
    return Parts(**sets[np.argmin(np.where(helps, cost.round(9), np.inf))])

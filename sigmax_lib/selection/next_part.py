"""The next part to solder, once the loop is known."""

from dataclasses import dataclass

import numpy as np

from sigmax_lib.design.nominal import design_codes
from sigmax_lib.design.spec import PART_NAMES, Design, Parts
from sigmax_lib.equations.circuit import in_series
from sigmax_lib.findings.numbers import beside, percent_beside
from sigmax_lib.production.monte_carlo import simulate_boards
from sigmax_lib.production.trial import SAMPLE_SIZE
from sigmax_lib.selection.choice import choose_parts
from sigmax_lib.selection.stock import choices, stock_values
from sigmax_lib.tuner.codes import code_table, loop_power

_WORTH_SOLDERING = 0.95  # a change must bring the VSWR below this share of what it is


@dataclass(frozen=True)
class Option:
    """A set of parts on the measured loop, with the tuner on the code that the chip picks."""

    parts: Parts
    code: int
    vswr: float
    pin_v_peak: float
    loop_power: float  # dB of the available power
    meets_limits: bool  # this board, in VSWR and pin voltage
    yield_: float  # of a production run of such boards


@dataclass(frozen=True)
class Advice:
    """The board as it is, after the best single change, and with the best full set."""

    now: Option | None  # None while the design leaves a part open
    single: Option | None  # None if no single change helps
    full_set: Option | None  # None if no set matches the loop
    sentences: tuple[str, ...]

    def __str__(self) -> str:
        return "\n".join(self.sentences)


def advise(design: Design) -> Advice:
    """What to change on a board that has the design's parts, and whose loop is `design.loop`.

    The single change is for this board. The full set is that of `choose_parts`, for production.
    """
    design = design.replace(boards=min(design.boards, SAMPLE_SIZE))
    now, single, sentences = None, None, []
    if None not in vars(design.parts).values():
        now = _option(design)
        single = best_single_change(design)
        sentences.append(_single_text(design, now, single))
    try:
        choice = choose_parts(design.replace(parts=Parts()) if now else design)
    except ValueError as error:
        return Advice(now, single, None, (*sentences, f"No full set matches this loop. {error}"))
    full_set = _option(choice.design)
    return Advice(now, single, full_set, (*sentences, _full_set_text(design, now, full_set)))


def _option(design: Design) -> Option:
    table = design_codes(design)
    vswr, pin = float(table.when_tuned(table.vswr)), float(table.when_tuned(table.pin_v_peak))
    return Option(
        parts=design.parts,
        code=int(table.chosen_code),
        vswr=vswr,
        pin_v_peak=pin,
        loop_power=float(
            loop_power(table.when_tuned(table.current_peak), design.loop.r1, design.power)
        ),
        meets_limits=vswr <= design.limits.vswr and pin <= design.limits.pin_v_peak,
        yield_=simulate_boards(design).yield_,
    )


def best_single_change(design: Design) -> Option | None:
    """The board with one part changed for the lowest VSWR, or None if no change helps.

    It meets the limits if any change does, and never gains its match by burning power in the bank.
    """
    now = _option(design)
    fitted, stock = design.part_values(), stock_values(design.stock)
    # C11 comes first, so that it is the one to change where C7 would do just as well.
    sets = [
        fitted | {name: float(value)}
        for name in ("c11", "c7", "c31", "c40")
        for value in choices(design.replace(parts=Parts()), name, stock)
    ]
    c31, c7, c11, c40 = (np.array([parts[name] for parts in sets]) for name in PART_NAMES)
    boards = design.circuit().replace(c31=c31, c711=in_series(c7, c11), c40=c40)
    table = code_table(boards, design.frequency, design.power)
    vswr, pin = table.when_tuned(table.vswr), table.when_tuned(table.pin_v_peak)
    power = loop_power(table.when_tuned(table.current_peak), design.loop.r1, design.power)
    safe = pin <= design.limits.pin_v_peak
    passes = safe & (vswr <= design.limits.vswr)
    better = (vswr < _WORTH_SOLDERING * now.vswr) & (power >= now.loop_power)
    if now.meets_limits:
        helps = better & passes
    else:
        helps = next((kind for kind in (passes, better & safe) if kind.any()), better)
    if not helps.any():
        return None
    best = np.argmin(np.where(helps, vswr.round(9), np.inf))
    return _option(design.replace(parts=Parts(**sets[best])))


def _picofarads(value: float) -> str:
    return f"{value * 1e12:.4g}"


def _vswr_text(vswr: float) -> str:
    return f"{vswr:.1f}" if vswr < 100 else "over 100"


def _shortfall(design: Design, option: Option) -> str:
    """A sentence for each limit that the board misses."""
    limits, text = design.limits, ""
    if option.vswr > limits.vswr:
        hidden = round(option.vswr, 1) <= limits.vswr  # by the rounding in the sentence before
        exactly = f", at {beside(option.vswr, limits.vswr)}" if hidden else ""
        text += f" The VSWR stays above its limit of {limits.vswr:g}{exactly}."
    if option.pin_v_peak > limits.pin_v_peak:
        excess = np.ceil(200 * np.log10(option.pin_v_peak / limits.pin_v_peak)) / 10
        text += (
            f" The pin sees {2 * option.pin_v_peak:.2f} Vpp, above its limit of "
            f"{2 * limits.pin_v_peak:g} Vpp: lower the power by {excess:.1f} dB."
        )
    return text


def _single_text(design: Design, now: Option, single: Option | None) -> str:
    state = f"VSWR {_vswr_text(now.vswr)}, code {now.code}"
    fine = f"Nothing needs changing on this board: {state}, within the limits."
    if single is None:
        return (
            fine
            if now.meets_limits
            else f"No single change helps: {state}.{_shortfall(design, now)}"
        )
    old, new = vars(now.parts), vars(single.parts)
    (name,) = (name for name in PART_NAMES if old[name] != new[name])
    change = (
        f"change {name.upper()} from {_picofarads(old[name])} to {_picofarads(new[name])} pF: "
        f"VSWR {_vswr_text(now.vswr)} becomes {_vswr_text(single.vswr)}, code {single.code}"
    )
    if now.meets_limits:
        return f"{fine}\nFor a closer match, {change}."
    if now.vswr <= design.limits.vswr and single.meets_limits:
        change += f", and the pin falls to a safe {2 * single.pin_v_peak:.2f} Vpp"
    return f"Best single change: {change}.{_shortfall(design, single)}"


def _full_set_text(design: Design, now: Option | None, best: Option) -> str:
    values = ", ".join(
        f"{name.upper()} {_picofarads(c)} pF" for name, c in vars(best.parts).items()
    )
    if now and now.parts == best.parts:
        values += ", as fitted"
    share = percent_beside(best.yield_, design.limits.min_yield)
    text = (
        f"Best full set, for production: {values}.\nIt gives VSWR {_vswr_text(best.vswr)}, code "
        f"{best.code}, and a yield of {share}.{_shortfall(design, best)}"
    )
    if best.yield_ < design.limits.min_yield:
        text += f" No set reaches the {100 * design.limits.min_yield:g} % asked for."
    return text

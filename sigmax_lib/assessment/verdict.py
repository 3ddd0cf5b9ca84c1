"""From a design to its verdict, in one call."""

from dataclasses import dataclass

from sigmax_lib.design.spec import Design, Parts
from sigmax_lib.findings.numbers import beside, percent, percent_beside
from sigmax_lib.production.checks import cautions
from sigmax_lib.production.monte_carlo import Production, Progress
from sigmax_lib.production.sensitivity import Corners, Sensitivity, sensitivities, worst_corners
from sigmax_lib.selection.choice import Candidate, choose_parts, finalists
from sigmax_lib.selection.remedies import Remedy, remedies
from sigmax_lib.tuner.codes import CodeTable, code_table


@dataclass(frozen=True)
class Verdict:
    """One limit. `key` is its field in `Limits`, and the texts are the numbers with their units."""

    key: str
    name: str
    value: float
    limit: float
    passed: bool
    value_text: str
    limit_text: str


@dataclass(frozen=True)
class Assessment:
    """All that is known about a design, once its parts are chosen."""

    design: Design  # with all four parts
    chosen_parts: tuple[str, ...]  # the names of those that the search filled in
    runners_up: tuple[Candidate, ...]
    table: CodeTable  # the nominal board
    chosen_code: int
    production: Production
    sensitivities: tuple[Sensitivity, ...]
    corners: Corners
    verdicts: tuple[Verdict, ...]  # the nominal board's VSWR and pin voltage, then the yield
    blocking_limit: str | None  # "vswr" or "pin_v_peak", whichever fails more boards
    remedies: tuple[Remedy, ...]
    advice: tuple[str, ...]  # for a design that fails: the cause, then the remedies in words
    warnings: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether the design meets every limit."""
        return all(verdict.passed for verdict in self.verdicts)


def _verdicts(design: Design, table: CodeTable, production: Production) -> tuple[Verdict, ...]:
    limits, share = design.limits, production.yield_
    ratio, volts = (float(table.when_tuned(column)) for column in (table.vswr, table.pin_v_peak))
    return (
        Verdict(
            "vswr",
            "VSWR",
            ratio,
            limits.vswr,
            ratio <= limits.vswr,
            beside(ratio, limits.vswr),
            f"at most {limits.vswr:g}",
        ),
        Verdict(
            "pin_v_peak",
            "Pin voltage",
            volts,
            limits.pin_v_peak,
            volts <= limits.pin_v_peak,
            f"{beside(volts, limits.pin_v_peak)} V peak",
            f"at most {limits.pin_v_peak:.4g} V peak",
        ),
        Verdict(
            "min_yield",
            "Yield",
            share,
            limits.min_yield,
            share >= limits.min_yield,
            percent_beside(share, limits.min_yield),
            f"at least {100 * limits.min_yield:.6g} %",
        ),
    )


def _cause(production: Production, blocking: str, yield_reached: bool, searched: bool) -> str:
    tuned = production.tuned
    vswr = f"{percent(tuned.over_vswr)} of boards are over the VSWR limit"
    pin = f"{percent(tuned.over_pin_voltage)} of boards are over the pin voltage limit"
    name, first, second = ("VSWR", vswr, pin) if blocking == "vswr" else ("pin voltage", pin, vswr)
    both = tuned.over_vswr and tuned.over_pin_voltage
    opening = "No set in stock reaches the yield, and this one comes nearest. "
    return (
        f"{opening if searched and not yield_reached else ''}The {name} blocks the design: "
        f"{first}{f', and {second}' if both else ''}."
    )


def _why_nothing_helps(design: Design) -> str:
    try:
        finalists(design.replace(parts=Parts(), boards=1))
    except ValueError as reason:
        return str(reason)
    return "No single change of parts, tolerances, power or limits that was tried raises the yield."


def assess(design: Design, progress: Progress | None = None) -> Assessment:
    """Choose the parts that `design` leaves out, and check it against its limits.

    `progress` is called with the number of boards in each finished block of the Monte Carlo run.
    """
    choice = choose_parts(design, progress)
    completed, production = choice.design, choice.production
    chosen = tuple(name for name, value in vars(design.parts).items() if value is None)
    table = code_table(completed.circuit(), design.frequency, design.power)
    verdicts = _verdicts(completed, table, production)
    blocking, helpful, advice = None, tuple[Remedy, ...](), []
    if not all(verdict.passed for verdict in verdicts):
        tuned = production.tuned
        blocking = "vswr" if tuned.over_vswr >= tuned.over_pin_voltage else "pin_v_peak"
        advice.append(_cause(production, blocking, choice.reaches_yield, bool(chosen)))
    if not choice.reaches_yield:
        helpful = remedies(design, completed)
        advice += map(str, helpful) if helpful else [_why_nothing_helps(design)]
    return Assessment(
        design=completed,
        chosen_parts=chosen,
        runners_up=choice.runners_up,
        table=table,
        chosen_code=int(table.chosen_code),
        production=production,
        sensitivities=sensitivities(completed),
        corners=worst_corners(completed),
        verdicts=verdicts,
        blocking_limit=blocking,
        remedies=helpful,
        advice=tuple(advice),
        warnings=cautions(completed, production),
    )

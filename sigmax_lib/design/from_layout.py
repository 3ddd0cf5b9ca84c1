"""A design that starts from a loop's dimensions."""

from __future__ import annotations

from sigmax_lib.antenna.layout import Layout
from sigmax_lib.antenna.scatter import loop_scatter
from sigmax_lib.antenna.solver import SolvedLoop, solve_loop
from sigmax_lib.design.spec import Design, Loop, Placement
from sigmax_lib.design.tolerances import Tolerance
from sigmax_lib.equations.values import angular
from sigmax_lib.findings import origin_words


def _l1_tolerance(layout: Layout, f: float, solved: SolvedLoop, capacitors: Placement) -> float:
    """With one end near ground, the change of L1 that would move the loop as the scatter does."""
    scatter = loop_scatter(layout, f)
    if capacitors == "each end" or scatter.grounded is None or solved.x_grounded is None:
        return scatter.floating
    half = solved.x_floating / 2
    per_l1 = half * (1 + 1 / (1 - half * float(angular(f)) * solved.c_stray) ** 2)
    return scatter.grounded * abs(solved.x_grounded) / per_l1


def design_from_layout(
    layout: Layout, frequency: float, capacitors: Placement = "each end"
) -> Design:
    """A design whose loop is solved from its dimensions. Its board, if any, gives L1's tolerance.

    Parameters
    ----------
    layout : the loop, and the board that it lies on
    frequency : in Hz
    capacitors : "each end" or "pin end": where C7 and C11 sit

    Examples
    --------
    >>> layout = sx.Layout(20e-3, 10e-3, trace_width=1e-3, r_extra=1.5)
    >>> design = sx.design_from_layout(layout, sx.F0).replace(power=sx.dbm_to_watts(6))
    >>> print(sx.si(design.loop.l1, "H", 3))
    39.7 nH
    """
    solved = solve_loop(layout, frequency)
    loop = Loop(
        solved.r1,
        solved.l1,
        solved.r_radiation,
        origin_words.calculated(layout, frequency, solved),
        c_stray=solved.c_stray,
        r_stray=solved.r_stray,
        r_stray_radiation=solved.r_stray_radiation,
        capacitors=capacitors,
    )
    warnings = (*solved.warnings, *(solved.grounded_warnings if capacitors == "pin end" else ()))
    design = Design(frequency, loop, layout=layout, warnings=warnings)
    if layout.board is None:
        return design
    amount = float(f"{min(_l1_tolerance(layout, frequency, solved, capacitors), 0.5):.2g}")
    return design.replace(tolerances={"l1": Tolerance(amount)})

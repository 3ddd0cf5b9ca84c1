"""A loop on its board as the circuit sees it: a two-port, with each end against ground.

The two-port is a T. Its two arms make up the loop, and the middle branch is the stray to ground.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.designer.antenna import free_space
from sigmax_lib.designer.antenna.layout import MM, THICKEST_COPPER, Board, Layout
from sigmax_lib.designer.table import Shown, Table
from sigmax_lib.designer.text import Finding, kinds
from sigmax_lib.equations.values import ComplexArray, InputError, RealArray, one_positive, si

if TYPE_CHECKING:
    from sigmax_lib.designer.antenna.fields import Solution
    from sigmax_lib.designer.antenna.pcb_layout import PcbLayout, PcbPorts

Progress: TypeAlias = Callable[[str], object]  # it is told of each slow step before it starts

RESONANT_PERIMETER = 0.6  # wavelengths: even in air, the loop's own resonance lies below this
_NEARBY = 1.02  # a second frequency, for the slope of L1

# The range of the boards that the tests hold against openEMS. Outside it there is a warning.
CHECKED_FREQUENCY = (300e6, 960e6)
CHECKED_SIDE = (8e-3, 50e-3)
CHECKED_SLAB = (0.4e-3, 2e-3)
CHECKED_PERMITTIVITY = (1.0, 10.0)
CHECKED_TRACE = (0.3e-3, 3e-3)
CHECKED_GAP = (0.3e-3, np.inf)
CHECKED_POUR = (0.0, 100e-3)
CHECKED_RISE = 2.2  # X/ω over its value at 100 MHz

_Row = tuple[str, float, tuple[float, float], str]  # a name, its value, its range and its unit


@dataclass(frozen=True)
class TwoPort:
    """The T at one frequency, in ohms. `middle` is None where there is no ground."""

    arms: tuple[complex, complex]  # at the feed's end, and at the pin's
    middle: complex | None
    r_radiation: float  # of the mean of the currents at both ends
    r_stray_radiation: float = 0.0  # of the current in the middle branch
    r_mutual_radiation: complex = 0.0  # of both together; 0 for a symmetric loop

    @property
    def floating(self) -> complex:
        """The impedance between the loop's ends, with neither joined to ground."""
        return self.arms[0] + self.arms[1]

    @property
    def arm(self) -> complex:
        """The mean of both arms."""
        return self.floating / 2

    @property
    def grounded(self) -> complex | None:
        """The impedance at the pin's end, with the feed's end joined to ground."""
        return self.middle and self.arms[1] + 1 / (1 / self.arms[0] + 1 / self.middle)

    def radiation(self, i_feed: ArrayLike, i_pin: ArrayLike) -> RealArray:
        """Twice the radiated watts, for peak currents into one end and out of the other."""
        mean, stray = np.add(i_feed, i_pin) / 2, np.subtract(i_feed, i_pin)
        own = self.r_radiation * abs(mean) ** 2 + self.r_stray_radiation * abs(stray) ** 2
        return np.asarray(own + 2 * (mean.conj() * self.r_mutual_radiation * stray).real)


@dataclass(frozen=True, repr=False)
class SolvedLoop(Shown):
    """A loop at one frequency, in henries, farads, ohms and hertz.

    Its T has the share `feed_arm` of r1 + jω·l1 at the feed's end, and the rest at the pin's. From
    between them, r_stray in series with c_stray goes to ground. With no ground, those are 0.

    The through current is the mean along the loop, feed_arm·I_feed + (1 − feed_arm)·I_pin. The
    stray current is I_feed − I_pin. Their radiated powers add, but for a small mutual term in an
    uneven loop, which only `TwoPort.radiation` has.
    """

    layout: Layout | PcbLayout
    f: float
    l1: float  # the floating reactance over ω
    r_radiation: float  # of the through current
    r_copper: float  # with the eddy currents in ground and battery
    r_substrate: float
    r_extra: float
    c_stray: float = 0.0
    r_stray: float = 0.0
    r_stray_radiation: float = 0.0  # of the stray current
    warnings: tuple[Finding, ...] = ()
    grounded_warnings: tuple[Finding, ...] = ()  # these hold too if one end is nearly at ground
    feed_arm: float = 0.5
    c_self: float = 0.0  # near f, 1/L1 falls by this much for each step of ω²
    self_resonance: float = np.nan  # of the floating loop; an estimate
    notes: tuple[Finding, ...] = ()  # what the result rests on, with nothing to do about it

    @property
    def r1(self) -> float:
        """Radiation and loss together."""
        # Grouped as in `free_space`, so that both round alike.
        return self.r_radiation + (self.r_copper + self.r_substrate + self.r_extra)

    @property
    def x_floating(self) -> float:
        """The reactance between the loop's ends, with neither joined to ground."""
        return 2 * np.pi * self.f * self.l1

    @property
    def x_grounded(self) -> float | None:
        """The reactance with the feed's end joined to ground; None if there is no ground."""
        if not self.c_stray:
            return None
        middle = self.r_stray + 1 / (2j * np.pi * self.f * self.c_stray)
        whole = complex(self.r1, self.x_floating)
        return ((1 - self.feed_arm) * whole + 1 / (1 / (self.feed_arm * whole) + 1 / middle)).imag

    @property
    def efficiency(self) -> float:
        """The share of the floating loop's power that radiates, from 0 to 1."""
        return self.r_radiation / self.r1

    @property
    def q(self) -> float:
        """The floating loop's quality factor, ωL1/R1."""
        return self.x_floating / self.r1

    def summary(self) -> Table:
        """The main values with their units."""
        more = [("Reactance, floating", si(self.x_floating, "ohm"))]
        if self.x_grounded is not None:
            stray = f"{si(self.c_stray, 'F', 3)} with {si(self.r_stray, 'ohm', 2)}"
            more += [("Reactance, one end grounded", si(self.x_grounded, "ohm")), ("Stray", stray)]
        if self.feed_arm != 0.5:
            more.append(("L1 on the feed's side of the stray", f"{100 * self.feed_arm:.0f} %"))
        more.append(("Self-resonance, estimated", si(self.self_resonance, "Hz", 2)))
        more += [("Note", note) for note in self.notes]
        where = "on its board" if self.layout.board else "in free space"
        return free_space.loop_table(self, where, *more)


def solve_loop(
    layout: Layout | PcbLayout, f: float, progress: Progress | None = None
) -> SolvedLoop:
    """A loop's L1, R1 and stray to ground. With no board, the free-space formulas give them.

    Parameters
    ----------
    layout : the loop and its board, by its dimensions or from a file
    f : frequency in Hz, below the loop's own resonance
    progress : a function such as `print`, which is given a few words before each slow step

    Returns
    -------
    The values in henries, ohms and farads, with warnings where the solver is not checked

    Examples
    --------
    >>> loop = solve_loop(sx.Layout(30e-3, 22e-3, 1e-3, board=sx.Board(island=2e-3)), 433.92e6)
    >>> print(sx.si(loop.l1, "H", 2), sx.si(loop.c_stray, "F", 2))
    79 nH 2.1 pF
    """
    f = one_positive("f", f, "Hz")
    if isinstance(layout, Layout) and layout.board is None:
        return _in_free_space(layout, f)
    if layout.perimeter * f > free_space.SPEED_OF_LIGHT * RESONANT_PERIMETER:
        raise _resonant(layout, f)
    from sigmax_lib.designer.antenna import solutions

    if progress:
        progress(f"Solving the board at {si(f, 'Hz', 6)}")
    with solutions.solving_meanwhile(layout, f):
        coarse = [
            solutions.solved(layout, one, solutions.COARSE) for one in (100e6, f, f * _NEARBY)
        ]
        through = coarse[0].through
        resonance = solutions.self_resonance(layout, tuple(through))
    solution = solutions.solved(layout, f)
    tee, slow, here, nearby = (as_two_port(layout, one) for one in (solution, *coarse))
    # Far past its resonance, a loop is inductive again.
    inductive = tee.floating.imag > tee.floating.real and f < 1.1 * resonance
    if not inductive or (tee.middle is not None and tee.middle.imag >= 0):
        raise _resonant(layout, f)

    l1 = tee.floating.imag / (2 * np.pi * f)
    loop = SolvedLoop(
        layout,
        f,
        l1=l1,
        r_radiation=tee.r_radiation,
        r_copper=float((through @ solution.r_metal @ through).real),
        r_substrate=float((through @ solution.r_substrate @ through).real),
        r_extra=layout.r_extra,
        c_self=_c_self(f, l1, nearby.floating.imag / here.floating.imag / _NEARBY, _NEARBY),
        self_resonance=resonance,
        notes=solutions.meshed(layout, solutions.FINE)[0].notes,
    )
    return _with_warnings(_with_stray(loop, tee), slow)


def loop_two_port(layout: Layout | PcbLayout, f: float) -> TwoPort:
    """The loop's T in ohms at any frequency, also past its own resonance, as for a harmonic.

    With no board, a loop too large for the formulas is solved as bare copper.

    Parameters
    ----------
    layout : the loop and its board
    f : frequency in Hz

    Examples
    --------
    >>> fob = sx.Layout(30e-3, 22e-3, 1e-3, board=sx.Board())
    >>> print(loop_two_port(fob, 3 * 433.92e6).floating.imag < 0)
    True
    """
    f = one_positive("f", f, "Hz")
    if isinstance(layout, Layout) and layout.board is None:
        if layout.perimeter * f <= free_space.CHECKED_PERIMETER * free_space.SPEED_OF_LIGHT:
            loop = _in_free_space(layout, f)
            arm = complex(loop.r1, loop.x_floating) / 2
            return TwoPort((arm, arm), None, loop.r_radiation)
        layout = replace(layout, thickness=min(layout.thickness, THICKEST_COPPER), board=Board(0))
    from sigmax_lib.designer.antenna import solutions

    tee = as_two_port(layout, solutions.solved(layout, f))
    return replace(tee, arms=(tee.arms[0] + layout.r_extra / 2, tee.arms[1] + layout.r_extra / 2))


def as_two_port(layout: Layout | PcbLayout, solution: Solution) -> TwoPort:
    """The T of a solution. A layout by dimensions is symmetric, though its mesh is not quite."""
    z, radiation = solution.z, solution.r_radiation
    if len(z) == 1:
        arm = complex(z[0, 0]) / 2
        return TwoPort((arm, arm), None, float(radiation[0, 0].real))
    mean_and_stray: ComplexArray = np.array([[1, 0.5], [-1, 0.5]], complex)
    (mean, mutual), (_, stray) = mean_and_stray.T @ radiation @ mean_and_stray
    feed, pin = map(complex, np.diag(z) - z[0, 1])
    if isinstance(layout, Layout):
        feed, pin, mutual = (feed + pin) / 2, (feed + pin) / 2, 0
    return TwoPort((feed, pin), complex(z[0, 1]), float(mean.real), float(stray.real), mutual)


def _with_stray(loop: SolvedLoop, tee: TwoPort) -> SolvedLoop:
    if tee.middle is None:
        return loop
    share = tee.arms[0].imag / tee.floating.imag
    return replace(
        loop,
        feed_arm=share,
        c_stray=-1 / (2 * np.pi * loop.f * tee.middle.imag),
        # The stray's current dies away along the arms, so a T that is exact has a small negative
        # resistance here when the substrate has no loss. Leaving it out errs towards more loss.
        r_stray=max(0.0, tee.middle.real),
        r_stray_radiation=float(tee.radiation(1 - share, -share)),
    )


def _c_self(f: float, l1: float, rise: float, ratio: float) -> float:
    """The capacitance across the loop that makes L1 `rise` times as large at `ratio` times f."""
    return max(0.0, (1 - 1 / rise) / (l1 * (2 * np.pi * f) ** 2 * (ratio**2 - 1)))


def _in_free_space(layout: Layout, f: float) -> SolvedLoop:
    given = {name: getattr(layout, name) for name in ("thickness", "loss_tangent", "r_extra")}

    def formulas(f: float) -> free_space.LoopEstimate:
        if layout.diameter:
            return free_space.circular_loop(layout.diameter, layout.trace_width, f, **given)
        return free_space.rectangular_loop(*layout.sides, layout.trace_width, f, **given)

    with warnings.catch_warnings(action="ignore", category=free_space.LoopWarning):
        loop, nearby = formulas(f), formulas(f / _NEARBY)
    names = "l1", "r_radiation", "r_copper", "r_substrate", "r_extra"
    l1, radiation, copper, substrate, extra = (float(getattr(loop, name)) for name in names)
    return SolvedLoop(
        *(layout, f, l1, radiation, copper, substrate, extra),
        warnings=(*_thick_copper(layout.thickness), *loop.warnings),
        c_self=_c_self(f, l1, float(nearby.l1) / l1, 1 / _NEARBY),
        self_resonance=float(loop.self_resonance),
    )


def _thick_copper(thickness: float) -> Iterator[Finding]:
    """It is taken as given, since a loop in free space may be a stamped strip."""
    if thickness > THICKEST_COPPER:
        yield Finding(
            "thick_copper",
            f"loop.thickness is that of the copper, and {si(thickness, 'm')} is far more than a "
            "printed trace has. If you meant the board's, give it as board.thickness.",
        )


def _resonant(layout: Layout | PcbLayout, f: float) -> InputError:
    key, size = "loop.pcb", f"{si(layout.perimeter, 'm', 2)} around"
    if isinstance(layout, Layout):
        key = "loop.diameter" if layout.diameter else "loop.width"
        size = " by ".join(si(side, "m") for side in layout.extent)
    return InputError(
        key,
        f"on this board, a loop of {size} is at or past its own resonance at {si(f, 'Hz', 6)}, and "
        "is no inductor. Make it smaller, keep the ground further from it, or check the units.",
    )


def _with_warnings(loop: SolvedLoop, slow: TwoPort) -> SolvedLoop:
    """`slow` is the same loop at 100 MHz."""
    ratio, grounded = 100e6 / loop.f, []
    near = _resonance_warnings(ratio * loop.x_floating / slow.floating.imag)
    if loop.x_grounded is not None and slow.grounded is not None:
        grounded = _resonance_warnings(ratio * loop.x_grounded / slow.grounded.imag, grounded=True)
    found = *range_warnings(loop.layout, loop.f), *near
    return replace(loop, warnings=found, grounded_warnings=tuple(grounded))


def range_warnings(board: Layout | PcbLayout | PcbPorts, *frequencies: float) -> list[Finding]:
    """One for each quantity outside its range, and what a board's file leaves in doubt."""
    rows: list[_Row] = [("frequency", f, CHECKED_FREQUENCY, "Hz") for f in frequencies]
    if isinstance(board, Layout):
        rows += _dimensions(board)
        found = free_space.copper_warnings(board.thickness, min(frequencies))
    else:
        pcb, trace = board.survey.pcb, board.survey.trace_width * MM
        rows.append(("The trace's mean width", trace, CHECKED_TRACE, "m"))
        rows += _substrate(pcb.thickness, pcb.permittivity)
        found = list(map(Finding, kinds(pcb.warnings), pcb.warnings))
        if "thickness" in pcb.assumed:
            text = (
                f"{pcb.name} does not say how thick the substrate is, so {si(pcb.thickness, 'm')} "
                "is assumed. That can move L1 by several per cent. Give the board's thickness."
            )
            found.append(Finding("thickness_assumed", text))
        found += free_space.copper_warnings(pcb.copper_thickness, min(frequencies))
    for name, value, (low, high), unit in rows:
        if not low * (1 - 1e-9) <= value <= high * (1 + 1e-9):
            limit = f"down to {si(low, unit)}" if value < low else f"up to {si(high, unit)}"
            text = (
                f"{name} is {si(value, unit)}, and the board's solver is checked {limit}. "
                "Measure the loop before you choose parts."
            )
            found.append(Finding("board_not_checked", text))
    return found


def _dimensions(layout: Layout) -> Iterator[_Row]:
    names = ["diameter"] if layout.diameter else ["width", "height"]
    for name, side in zip(names, layout.extent, strict=False):
        yield f"loop.{name}", side, CHECKED_SIDE, "m"
    yield "loop.trace_width", layout.trace_width, CHECKED_TRACE, "m"
    if board := layout.board:
        if board.has_slab:
            yield from _substrate(board.thickness, board.permittivity)
        if board.island:
            yield "board.island", board.island, CHECKED_GAP, "m"
        if board.pour and layout.shape == "closed":
            yield "board.pour_gap", board.pour_gap, CHECKED_GAP, "m"
        if board.pour:
            yield "board.pour", max(board.pour), CHECKED_POUR, "m"


def _substrate(thickness: float, permittivity: float) -> Iterator[_Row]:
    yield "board.thickness", thickness, CHECKED_SLAB, "m"
    yield "board.permittivity", permittivity, CHECKED_PERMITTIVITY, ""


def _resonance_warnings(rise: float, grounded: bool = False) -> list[Finding]:
    """`rise` is X/ω over its value at 100 MHz. Past the loop's own resonance it is negative."""
    if 0 < rise <= CHECKED_RISE:
        return []
    state = "past its own resonance, and no inductor"
    if rise > 0:
        state = (
            f"near its own resonance: its X/ω is {rise:.2f} times that at 100 MHz, and the board's "
            f"solver is checked up to {CHECKED_RISE:g} times"
        )
    if grounded:
        text = (
            f"With one end grounded, the loop is {state}. Put a capacitor at each end of the loop, "
            "make the loop smaller, or keep the ground further from it."
        )
        return [Finding("grounded_resonance", text)]
    text = (
        f"The loop is {state}. Small changes in the board then move L1 a lot. Make the loop "
        "smaller, or keep the ground further from it."
    )
    return [Finding("near_self_resonance", text)]

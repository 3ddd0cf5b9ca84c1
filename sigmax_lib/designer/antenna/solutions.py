"""Boards that are solved, and kept: each is meshed once, and solved once for each frequency.

Importing this module loads Shapely, so a loop in free space does without it.
"""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
import shapely
from threadpoolctl import threadpool_limits

from sigmax_lib.designer.antenna.free_space import SPEED_OF_LIGHT
from sigmax_lib.designer.antenna.layout import MM, Layout
from sigmax_lib.designer.antenna.mesh import Mesh, cut
from sigmax_lib.designer.antenna.simplify import DETAILS
from sigmax_lib.designer.antenna.structure import Structure, from_dimensions
from sigmax_lib.equations.values import ComplexArray, InputError, RealArray, one_positive, si

if TYPE_CHECKING:
    from sigmax_lib.designer.antenna.fields import Model, Solution
    from sigmax_lib.designer.antenna.pcb_layout import PcbLayout, PcbPorts

    Subject = Layout | PcbLayout | PcbPorts

FINE, COARSE = 1.0, 0.5  # the mesh for results, and that for ratios
USUAL_TRIANGLES = 2000  # on the metal of a real board; with more, it is simplified further
MOST_TRIANGLES = 3000  # on the metal, and as many on the substrate
LOWEST_FREQUENCY = 10e6  # below it, rounding in the charges' terms hides the inductances
MOST_WAVELENGTHS = 5  # along the board; the far field's cost grows as the square of it

# A lock for each fineness, so that no model is built twice.
_SOLVING: dict[float, threading.Lock] = defaultdict(threading.Lock)
_LIMITING, _LIMITS = threading.Lock(), list[threadpool_limits]()


@contextmanager
def one_thread() -> Iterator[None]:
    """For matrices of this size, the threads of BLAS cost more time than they save.

    The limit is the process's own, so the last thread to leave undoes the first one's.
    """
    import scipy.linalg  # noqa: F401  # it brings a BLAS of its own, which needs the limit too

    with _LIMITING:
        _LIMITS.append(threadpool_limits(1, "blas"))
    try:
        yield
    finally:
        with _LIMITING:
            _LIMITS.pop().restore_original_limits()


@lru_cache(maxsize=16)
def meshed(subject: Subject, fineness: float) -> tuple[Structure, Mesh]:
    """A board's structure and its mesh. A real board keeps as much detail as the time allows."""
    if isinstance(subject, Layout):
        structure = from_dimensions(subject)
        return structure, cut(structure, fineness)
    found = subject.survey
    count = shapely.get_num_coordinates(shapely.simplify(found.loop, found.trace_width / 40)).sum()
    for detail in DETAILS if fineness >= FINE else DETAILS[-1:]:
        if count > MOST_TRIANGLES and detail == DETAILS[0]:  # each corner needs a triangle
            break
        structure = subject.structure(detail)
        count = sum(shapely.get_num_coordinates(sheet.copper) for sheet in structure.sheets)
        if count <= MOST_TRIANGLES:
            mesh = cut(structure, fineness)
            count = max(len(mesh.metal), len(mesh.substrate))
            if count <= (MOST_TRIANGLES if detail == DETAILS[-1] else USUAL_TRIANGLES):
                return structure, mesh
    raise ValueError(
        f"{subject.pcb.name} needs a mesh of at least {count:,} triangles, and the solver's limit "
        f"is {MOST_TRIANGLES:,}. Check that the ports lie on the loop. If so, save a copy of the "
        "board without the tracks that are far from the loop."
    )


@lru_cache(maxsize=2)  # one board's two meshes; each can hold 200 MB
def _model(subject: Subject, fineness: float) -> Model:
    from sigmax_lib.designer.antenna.fields import Model  # it loads SciPy

    return Model(*meshed(subject, fineness))


@lru_cache(maxsize=256)
def _solved(subject: Subject, f: float, fineness: float) -> Solution:
    with _SOLVING[fineness], one_thread():
        return _model(subject, fineness).solve(f)


def solved(subject: Subject, f: float, fineness: float = FINE) -> Solution:
    """A board's solution at `f` hertz."""
    check_frequency(subject, f)
    return _solved(subject, f, fineness)


@contextmanager
def solving_meanwhile(subject: Subject, f: float) -> Iterator[None]:
    """While the block works on the coarse mesh, another core solves the fine one at `f` hertz."""
    check_frequency(subject, f)
    for fineness in FINE, COARSE:  # in this thread, since both are cut from the same shapes
        meshed(subject, fineness)
    with ThreadPoolExecutor(1) as other_core:
        other_core.submit(solved, subject, f)
        yield


def check_frequency(subject: Subject, f: float) -> None:
    """Refuse a frequency in Hz at which this board cannot be solved."""
    if f < LOWEST_FREQUENCY:
        raise InputError(
            "frequency",
            f"{si(f, 'Hz')} is too low for the board's solver, which starts at "
            f"{si(LOWEST_FREQUENCY, 'Hz')}. Check the unit.",
        )
    if (longest := _longest(subject)) * f > MOST_WAVELENGTHS * SPEED_OF_LIGHT:
        raise InputError(
            "frequency",
            f"at {si(f, 'Hz')} a board of {si(longest, 'm')} is more than "
            f"{MOST_WAVELENGTHS} wavelengths long, which is too much for the board's solver. "
            "Check the units.",
        )


def _longest(subject: Subject) -> float:
    board = from_dimensions(subject) if isinstance(subject, Layout) else subject.pcb
    left, low, right, high = board.outline.bounds
    return float(max(right - left, high - low) * MM)


@lru_cache(maxsize=64)
def self_resonance(subject: Subject, currents: tuple[float, ...]) -> float:
    """An estimate of where the reactance for these port currents has its pole, in Hz.

    ω/X falls nearly in a straight line against ω², so a few secants on the coarse mesh find its
    zero. It is NaN if the reactance is no inductor's at a low frequency.
    """

    def inverse(f: float) -> float:
        return float(-f * (1 / (solved(subject, f, COARSE).z @ currents @ currents)).imag)

    length = sum(one.length for one in meshed(subject, COARSE)[0].loop.values()) / 2 * MM
    highest = MOST_WAVELENGTHS * SPEED_OF_LIGHT / _longest(subject)
    start = float(np.clip(0.03 * SPEED_OF_LIGHT / length, LOWEST_FREQUENCY, highest / 8))
    # A tapped loop has a narrow resonance of its own, which a long step would pass unseen.
    step = np.inf if isinstance(subject, Layout) else 1.5
    return _first_zero(inverse, start, highest, step) if inverse(start) > 0 else np.nan


def _first_zero(
    falling: Callable[[float], float], start: float, above: float, step: float
) -> float:
    """Above `start`, in steps of at most a factor. A rise shows that the zero has been passed."""
    below = last = start
    f = 3 * start
    for _ in range(12):
        if 0 < falling(f) < falling(below):
            below = f
        else:
            above = f
        square = f**2 - falling(f) * (f**2 - last**2) / (falling(f) - falling(last))
        last, f = f, float(np.sqrt(square if below**2 < square < above**2 else below * above))
        f = min(f, step * below)
        if abs(f / last - 1) < 0.03:  # the next secant is far closer than that
            break
    return f


@dataclass(frozen=True, eq=False)
class CopperFields:
    """Current and charge on each triangle of the copper, with 1 A (peak) into the pin's end.

    The current is nearly real, and the charge nearly imaginary: it peaks a quarter period later.
    """

    corners: ComplexArray  # (n, 3): x + jy, in metres
    depth: RealArray  # (n,): below the top copper, in metres
    current: ComplexArray  # (n, 2): along x and y, in amperes per metre of width
    charge: ComplexArray  # (n,): in coulombs per square metre


def copper_fields(layout: Layout | PcbLayout, f: float, grounded: bool = False) -> CopperFields:
    """The current in A/m and the charge in C/m² on the copper, for a picture.

    Parameters
    ----------
    layout : a loop and its board; by dimensions, the pin's end is the right one
    f : frequency in Hz
    grounded : join the feed's end to ground

    Examples
    --------
    >>> fields = copper_fields(sx.Layout(30e-3, 22e-3, 1e-3, board=sx.Board()), 433.92e6)
    >>> print(fields.current.shape[1], fields.corners.real.max().round(3))
    2 0.016
    """
    solution = solved(layout, one_positive("f", f, "Hz"))
    currents = solution.through.astype(complex)
    if grounded:
        if len(currents) == 1:
            raise ValueError("grounded: the board has no ground. Give it an island or a pour.")
        currents[0] = -solution.z[0, 1] / solution.z[0, 0]
    bare = bare_fields(layout)
    copper = slice(len(bare.corners))
    current, charge = solution.current[:2, copper] @ currents, solution.charge[copper] @ currents
    return replace(bare, current=current.T, charge=charge)


def bare_fields(layout: Layout | PcbLayout) -> CopperFields:
    """The same triangles with nothing on them, which takes no solving."""
    structure, mesh = meshed(layout, FINE)
    x, y, z = mesh.metal[mesh.body < len(structure.sheets)].transpose(2, 0, 1)
    nothing = np.zeros((len(x), 3), complex)
    return CopperFields(x + 1j * y, -z[:, 0], nothing[:, :2], nothing[:, 2])

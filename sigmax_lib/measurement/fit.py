"""R1 and L1 from a VNA sweep of a bare loop, or of an assembled board."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.design.spec import PART_NAMES, Design, Loop, Parts
from sigmax_lib.equations.circuit import R0
from sigmax_lib.equations.values import ComplexArray, RealArray, positive, si
from sigmax_lib.measurement import fit_checks
from sigmax_lib.measurement.board_model import NANO, WINDOW, BoardModel
from sigmax_lib.measurement.q_factor import fit_resonance
from sigmax_lib.measurement.regression import FREE, Solution, solve
from sigmax_lib.measurement.sweep import Trace, checked_trace
from sigmax_lib.production.scatter import board_values, sigmas_in_limit

# A printed loop acts like a shorted line of about this impedance, which sets how fast its L rises.
_LOOP_AS_LINE = 400.0
_RISE_FROM_PARTS = 0.08  # what 2 % in C31 looks like
_BOARD_CAUSES = (
    "A wrong part or code, a bad calibration, or an antenna that is no loop does that. Check the "
    "board against the design, and calibrate again."
)


class NoFitError(ValueError):
    """The sweep is sound, but it is not of anything that has an R1 and an L1 to find."""


@dataclass(frozen=True)
class Fit:
    """A loop at `frequency`, in SI units. Trust it only if `warnings` is empty.

    Each sigma is one standard uncertainty. `r1_sigma` and `l1_sigma` come from the scatter of the
    sweep; the tolerances of a board's capacitors and bank add the `_parts` ones.
    """

    r1: float  # 0 where the loss is too small to show
    l1: float
    r1_sigma: float
    l1_sigma: float
    frequency: float
    warnings: tuple[str, ...]
    residual: float  # RMS of data minus model, in each of Re S11 and Im S11
    noise: float  # what of that changes from point to point
    f: RealArray = field(repr=False, compare=False)  # the frequencies that were used
    model: ComplexArray = field(repr=False, compare=False)  # the fitted S11 there
    r1_sigma_parts: float = 0.0
    l1_sigma_parts: float = 0.0
    delay: float | None = None  # of the cable before a board, one way
    cable_loss: float | None = None  # dB, one way

    @property
    def loop(self) -> Loop:
        """The result as a design takes it."""
        return Loop(self.r1, self.l1)


def fit_loop(f: ArrayLike, s11: ArrayLike, frequency: float | None = None) -> Fit:
    """Fit a bare loop, measured with the VNA calibrated at its terminals.

    A real loop's R and apparent L rise with frequency, so the result is that at `frequency`:
    by default the middle of the sweep. Raises ValueError if the sweep is of no loop at all.
    """
    trace = checked_trace(f, s11)
    wanted = trace.centre if frequency is None else float(positive("frequency", frequency, "Hz"))
    # Far outside the sweep the trends mean nothing, and the nearest values serve better.
    at = float(np.clip(wanted, trace.f[0] / WINDOW, trace.f[-1] * WINDOW))
    part = trace.around(at, WINDOW)
    flipped, two_ports = fit_checks.flipped_rows(trace), fit_checks.between_two_ports(trace, part)
    resonance = None if flipped else fit_resonance(trace.f, trace.s11, near=at)
    no_loop = fit_checks.not_a_loop(trace, at, resonance)
    if no_loop:
        raise NoFitError(flipped or two_ports or no_loop)

    solution = _solve_bare_loop(part, at)
    (r1, x1, rise), w = solution.x[:3], 2 * np.pi * at
    z, r1_sigma = complex(r1, x1), solution.sigma([1])
    causes = "Calibrate again at the loop's terminals, and keep the cable and your hands still."
    symptoms = (
        fit_checks.misfit(solution, causes),
        two_ports or fit_checks.unlike_a_loop(z, 1 + rise, solution.sigma([0, 0, 1])),
        fit_checks.unresolved_resistance(z, r1_sigma),
    )
    warnings = (
        fit_checks.misses_frequency(trace, wanted, at),
        *([flipped] if flipped else symptoms),
    )
    return Fit(
        r1=max(float(r1), 0.0),
        l1=float(x1 / w),
        r1_sigma=r1_sigma,
        l1_sigma=solution.sigma([0, 1 / w]),
        frequency=at,
        warnings=tuple(filter(None, warnings)),
        residual=solution.residual,
        noise=solution.noise,
        f=part.f,
        model=solution.model,
    )


def _solve_bare_loop(trace: Trace, frequency: float) -> Solution:
    """The unknowns are R and X at `frequency`, and the slopes of L and R on logarithmic axes.

    Two more, which bend those slopes, are added if the sweep is good enough to show them.
    """

    def model(x: RealArray, f: RealArray) -> ComplexArray:
        r1, x1, l_rise, r_rise, l_bend, r_bend = np.pad(x, (0, 6 - x.size))
        ratio = f / frequency
        offset = (ratio**2 - 1) / 2
        # The loop's own capacitance steps its current down by `shunt`, and its impedance up.
        shunt = 1 - (l_rise + l_bend * offset) * offset
        z = r1 * ratio ** (r_rise + r_bend * np.log(ratio)) / shunt**2 + 1j * x1 * ratio / shunt
        return np.asarray((z - R0) / (z + R0))

    near = trace.around(frequency, 1.05)
    start = [np.median(near.z.real), np.median(near.z.imag * frequency / near.f), 0, 0.5]
    bounds = [FREE, (1e-9, np.inf), FREE, (-2, 6)]
    plain = solve(model, trace, start, bounds)
    bent = solve(model, trace, [*plain.x, 0, 0], [*bounds, (-0.5, 0.5), (-5, 5)])
    return bent if bent.improves_on(plain) else plain


def fit_board(f: ArrayLike, s11: ArrayLike, design: Design, code: int) -> Fit:
    """Fit the loop of a board that has the design's four parts and its tuner held on `code`.

    The delay and loss of the cable are fitted too. The design's own loop may be far off.
    """
    trace = checked_trace(f, s11)
    if missing := [name for name in PART_NAMES if getattr(design.parts, name) is None]:
        raise ValueError(
            f"parts: {', '.join(missing)} not given. The fit of a board needs all four capacitors "
            "as they are soldered: add them under [parts]."
        )
    board = BoardModel(design.circuit(code), design.frequency)
    if not trace.f[0] / 2 < design.frequency < 2 * trace.f[-1]:
        raise NoFitError(
            f"The sweep misses the design frequency by far: it covers {trace.span_text}, and the "
            f"design is for {si(design.frequency, 'Hz', 5)}. Check that the two belong together."
        )
    solution, causes = _allow_rising_l1(board, board.search(trace))
    r1, l1, delay, _, loss = map(float, solution.x[:5])
    flipped, missed = (
        fit_checks.flipped_rows(trace),
        fit_checks.misses_resonance(trace, board, solution),
    )
    if missed and (solution.sigma([0, 1]) > 0.05 * l1 or fit_checks.far_above_noise(solution)):
        raise NoFitError(flipped or missed)
    if foreign := fit_checks.not_this_board(board, solution):
        raise NoFitError(flipped or foreign)
    r1_parts, l1_parts = map(float, _sigmas_from_parts(design, code, solution))
    warnings = (
        fit_checks.misses_frequency(trace, design.frequency, design.frequency),
        None if flipped else missed,
        flipped or fit_checks.misfit(solution, causes) or fit_checks.cable_gain(loss, solution),
    )
    return Fit(
        r1=r1,
        l1=l1 * NANO,
        r1_sigma=solution.sigma([1]),
        l1_sigma=solution.sigma([0, NANO]),
        frequency=design.frequency,
        warnings=tuple(filter(None, warnings)),
        residual=solution.residual,
        noise=solution.noise,
        f=solution.trace.f,
        model=solution.model,
        r1_sigma_parts=r1_parts,
        l1_sigma_parts=l1_parts,
        delay=delay * NANO,
        cable_loss=float(10 * np.log10(np.e) * loss),
    )


def _allow_rising_l1(board: BoardModel, plain: Solution) -> tuple[Solution, str]:
    """The fit to keep, and the likely causes if it misses.

    The resonance's place gives L1, and its width gives L1 again. They differ a little because a
    real loop's L rises with frequency and parts have tolerances, and a lot if a part is wrong.
    """
    wider = board.refine(plain.trace, np.append(plain.x, 0.0))
    rise = float(wider.x[-1])
    needed = wider.improves_on(plain)
    theta = np.arctan(2 * np.pi * board.frequency * wider.x[1] * NANO / _LOOP_AS_LINE)
    natural = 2 * theta / np.sin(2 * theta) - 1
    if needed and -_RISE_FROM_PARTS < rise < max(natural + _RISE_FROM_PARTS / 2, _RISE_FROM_PARTS):
        return wider, _BOARD_CAUSES
    if needed and abs(rise) < 1.4 and not fit_checks.far_above_noise(wider):
        how = f"{50 * abs(rise):.0f} % {'sharper' if rise > 0 else 'broader'}"
        return plain, (
            f"The resonance is {how} than the design's parts allow, so a wrong part is likely. "
            "Check C31, C7, C11, C40 and the code."
        )
    return plain, _BOARD_CAUSES


def _sigmas_from_parts(design: Design, code: int, solution: Solution) -> RealArray:
    """How far the tolerances of the four capacitors and the bank move R1 and L1, at one sigma."""
    step, variance = 1e-3, np.zeros(2)
    for name in (*PART_NAMES, "c_tune"):
        deviation = np.array(step / sigmas_in_limit(design, name))
        on = board_values(design, {name: deviation}, design.part_values())
        parts = Parts(*(float(on[part]) for part in PART_NAMES))
        circuit = design.replace(parts=parts).circuit(code)
        circuit = circuit.replace(c_tune=circuit.c_tune * on["bank_scale"])
        change = (
            BoardModel(circuit, design.frequency)(solution.x, solution.trace.f) - solution.model
        )
        variance += (solution.response(change)[:2] / step) ** 2
    return np.sqrt(variance) * [1, NANO]

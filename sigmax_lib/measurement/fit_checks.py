"""The signs that a fit cannot be trusted. Each check gives its cause and its mend, or None."""

import numpy as np

from sigmax_lib.equations.circuit import R0
from sigmax_lib.equations.values import si
from sigmax_lib.measurement.board_model import NANO, BoardModel
from sigmax_lib.measurement.q_factor import Resonance
from sigmax_lib.measurement.regression import Solution
from sigmax_lib.measurement.sweep import Trace, block_means

# The error in S11 that even a careful calibration leaves near the chart's rim; assumed.
CALIBRATION_ERROR = 0.005
GROSS_RESIDUAL = 0.05  # past this, the fitted loop is not even a hint
_MOST_NOISE = 0.05

FIT_AS_BOARD = "If this is an assembled board, give its design and its tuner code."


def far_above_noise(solution: Solution) -> bool:
    """Whether the model misses by more than noise and a good calibration explain."""
    points, noise = solution.model.size, solution.noise
    # A few points cannot tell noise from a miss, so only a gross one counts there.
    allowed = max(3 * noise, CALIBRATION_ERROR) if points >= 20 else _MOST_NOISE
    if solution.residual > allowed:
        return True
    # A miss that is confined to a narrow resonance hardly shows in the whole sweep's RMS.
    blocks = min(points, 40)
    worst = np.abs(block_means(solution.error, blocks)).max()
    return bool(worst > max(6 * noise * np.sqrt(blocks / points), 4 * CALIBRATION_ERROR))


def misfit(solution: Solution, causes: str) -> str | None:
    """The model does not explain the sweep, or the sweep is too noisy to tell."""
    if solution.noise > _MOST_NOISE:
        return (
            f"S11 jumps by about {solution.noise:.1g} from point to point, which is too much to "
            "check a fit against. Look for a loose contact, and sweep with more points, more power "
            "or a narrower IF bandwidth."
        )
    if not far_above_noise(solution):
        return None
    worst = np.argmax(np.abs(solution.error))
    return (
        f"The residual is far above the noise: the model misses S11 by up to "
        f"{abs(solution.error[worst]):.2g}, at {si(solution.trace.f[worst], 'Hz')}, and the noise "
        f"is {solution.noise:.1g}. {causes}"
    )


def flipped_rows(trace: Trace) -> str | None:
    """S11 jumps to its own mirror image, where the trace was smooth before and after."""
    s11 = trace.s11
    step = np.abs(np.diff(s11))
    mirrors = (-s11[1:], s11[1:].conj(), -s11[1:].conj())
    mended = np.min([np.abs(mirror - s11[:-1]) for mirror in mirrors], axis=0)
    beside = np.pad(step, 1, mode="reflect")
    usual = np.maximum(np.minimum(beside[:-2], beside[2:]), np.median(step))
    jumps = np.flatnonzero((step > 0.05) & (step > 8 * usual) & (step > 4 * mended))
    if not jumps.size:
        return None
    start = si(trace.f[jumps[0] + 1], "Hz", 5)
    place = (
        f"at {start}" if jumps.size == 1 else f"from {start} to {si(trace.f[jumps[-1]], 'Hz', 5)}"
    )
    return (
        f"A block of rows has a flipped sign: S11 jumps to its mirror image {place}, which leaves "
        "a residual far above the noise. Export the sweep again, or mend those rows."
    )


def misses_frequency(trace: Trace, wanted: float, given_at: float) -> str | None:
    """The answer is wanted at a frequency that was not measured."""
    if trace.covers(wanted):
        return None
    reach = "" if given_at == wanted else f", and only as far as {si(given_at, 'Hz', 5)}"
    return (
        f"The sweep misses the design frequency: it covers {trace.span_text}, so the answer at "
        f"{si(wanted, 'Hz', 5)} is extrapolated{reach}. Sweep a span that includes it."
    )


def misses_resonance(trace: Trace, board: BoardModel, solution: Solution) -> str | None:
    """Away from its resonance a board shows little but C31, which says nothing of the loop."""
    at_start, at_stop = board.resonant_l1(trace.f[[0, -1]])
    l1 = solution.x[1] * NANO
    explained = not far_above_noise(solution) and solution.sigma([0, 1]) < 0.05 * solution.x[1]
    if (at_stop <= l1 <= at_start and explained) or (trace.dips() and not explained):
        return None
    side = "above" if l1 < at_stop else "below"
    clue = f"the board seems to resonate {side} that" if explained else "|S11| has no dip there"
    return (
        f"The sweep misses the resonance: it covers {trace.span_text}, and {clue}. Widen the span "
        "until the whole dip in |S11| shows. If none does, look for an open joint in the loop. "
        "A bare loop has no dip, and is fitted without a code."
    )


def not_this_board(board: BoardModel, solution: Solution) -> str | None:
    """The model misses, and its best loop is none that these parts could be tuning."""
    r1, l1 = solution.x[0], solution.x[1] * NANO
    at_start, at_stop = board.resonant_l1(solution.trace.f[[0, -1]])
    if (1e-3 < r1 < R0 and at_stop <= l1 <= at_start) or not far_above_noise(solution):
        return None
    return (
        "The antenna is no loop behind the design's parts: whatever R1 and L1 are tried, the "
        "residual stays far above the noise. Check that the sweep is of this board, that no wrong "
        "part is fitted, and the calibration."
    )


def cable_gain(loss: float, solution: Solution) -> str | None:
    """`loss` is the fitted cable's in nepers, there and back."""
    if loss > -max(4 * CALIBRATION_ERROR, 4 * solution.sigma([0, 0, 0, 0, 1])):
        return None
    return (
        f"The sweep reflects {100 * np.expm1(-loss):.0f} % more than this board can, as if the "
        "cable amplified: a bad calibration. Calibrate again."
    )


def between_two_ports(trace: Trace, part: Trace) -> str | None:
    """R is near a second port's in the `part` that is fitted, and no higher below that."""
    low, middle, high = np.percentile(part.z.real, [20, 50, 80])
    below = np.percentile(trace.z.real[trace.f <= part.f[-1]], 80)
    if low < 0.8 * R0 or max(high, below) > 1.3 * R0:
        return None
    return (
        f"R is near 50 ohm ({si(middle, 'ohm', 3)}), far more than a small loop has. That is what "
        "a loop wired between two ports shows: it is port 2's. Connect it from port 1 to "
        "ground, and measure again."
    )


def not_a_loop(trace: Trace, frequency: float, resonance: Resonance | None) -> str | None:
    """A small bare loop is an inductor, from the lowest frequency up to its self-resonance."""
    if resonance is not None and resonance.frequency < 2 * frequency:
        return (
            f"The antenna is no bare loop: it resonates at {si(resonance.frequency, 'Hz', 5)}, as "
            "a monopole, a dipole or a loop with its capacitors does, so the sweep gives no R1 or "
            f"L1. {FIT_AS_BOARD}"
        )
    here = trace.around(frequency, 1.02, at_least=3)
    lowest = trace[: max(3, trace.f.size // 20)]
    inductive, starts_capacitive = np.median(here.s11.imag) > 0, np.median(lowest.s11.imag) < -0.05
    if inductive and not starts_capacitive:
        return None
    if np.median(lowest.s11.imag) > 0:
        return (
            f"The antenna is no small loop at {si(here.centre, 'Hz')}: it is inductive at "
            f"{si(lowest.centre, 'Hz')}, but capacitive there. Give a design frequency below its "
            f"self-resonance, and calibrate at its terminals. {FIT_AS_BOARD}"
        )
    return (
        f"The antenna is no loop: a bare loop is inductive, and at {si(lowest.centre, 'Hz')} this "
        "is not. It may be a monopole, a dipole or a loop that is broken, or a cable may have "
        f"turned the trace: calibrate at the loop's terminals. {FIT_AS_BOARD}"
    )


def unlike_a_loop(z: complex, slope: float, slope_sigma: float) -> str | None:
    """`slope` is d ln X / d ln f: 1 for an inductor, and 1.3 for a loop 0.2 wavelengths round."""
    if z.real > z.imag:
        symptom = f"its resistance, {si(z.real, 'ohm', 3)}, is larger than its reactance"
    elif not 0.85 - 4 * slope_sigma < slope < 1.8 + 4 * slope_sigma:
        symptom = f"its reactance goes as frequency to the power {slope:.1f}, not 1"
    else:
        return None
    return (
        f"The antenna is no small loop, or a cable lies before it: {symptom}. Calibrate at the "
        f"loop's terminals. {FIT_AS_BOARD}"
    )


def unresolved_resistance(z: complex, r1_sigma: float) -> str | None:
    """The loop takes so little power that |S11| cannot be told from 1."""
    resolution = max(CALIBRATION_ERROR * abs(z + R0) ** 2 / (2 * R0), 3 * r1_sigma)
    if z.real >= resolution:
        return None
    if z.real < -2 * resolution:
        return (
            f"R comes out negative ({si(z.real, 'ohm', 2)}): the sweep reflects more than it is "
            "sent, so the calibration is bad. Calibrate again, at the loop's terminals."
        )
    return (
        f"R1 is below what a VNA resolves: it reads {si(z.real, 'ohm', 2)}, but beside "
        f"{si(z.imag, 'ohm', 3)} of reactance, noise and calibration can hide "
        f"{si(resolution, 'ohm', 2)}. L1 is not affected. For R1, fit the assembled board."
    )

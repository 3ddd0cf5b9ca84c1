"""Chapter 4: where the circuit resonates, and how far the tuner can move that."""

from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.equations.circuit import C_TUNE_MAX, C_TUNE_MIN, R0, Circuit
from sigmax_lib.equations.impedance import c31_admittance, z1
from sigmax_lib.equations.values import Real, RealArray, angular

Root: TypeAlias = Literal["+", "-"]


def root_sign(root: Root) -> int:
    """+1 or −1, the sign before the square root of eq. (4.8)."""
    if root not in ("+", "-"):
        raise ValueError(f'root = {root!r} is impossible: it must be "+" or "-".')
    return 1 if root == "+" else -1


def matched_root(circuit: Circuit, f: float) -> Root:
    """The root on which a 50 ohm match of this one circuit's loop at `f` lies."""
    x, x_loop = np.sqrt(max(circuit.r1 * (R0 - circuit.r1), 0)), angular(f) * circuit.l1
    return "+" if circuit.r1 * (2 * x_loop - x) <= R0 * x_loop else "-"


def settle(step: Callable[[RealArray], RealArray], start: Real) -> RealArray:
    """Repeat `step` until its result stands still, with NaN wherever it does not.

    The paper's closed forms know no parasitics. At one frequency, though, real parts act like
    ideal ones of slightly other values, so a closed form applied over and over converges on the
    real circuit's answer. With no parasitics the first step is already exact.
    """
    value = np.asarray(start, dtype=float)
    with np.errstate(all="ignore"):
        for _ in range(200):
            previous, value = value, step(value)
            if not np.any(np.abs(value - previous) > 1e-14 * np.abs(value)):
                break
        return np.where(np.abs(value - previous) <= 1e-10 * np.abs(value), value, np.nan)


def resonance_frequency(circuit: Circuit, root: Root = "+") -> RealArray:
    """The frequency in hertz at which Im Z = 0, eq. (4.10); NaN where there is none.

    "+" is the paper's root, the upper one. A 50 ohm match lies on it up to a little above
    R1 = 25 ohm, and on "-" from there: `matched_root` has the exact condition.
    """
    sign = root_sign(root)
    extra = circuit.parasitics
    inductance = circuit.l1 + 2 * extra.esl

    def solve(w: RealArray) -> tuple[RealArray, RealArray]:
        pin = z1(circuit, w)
        damping = ((circuit.r1 + 2 * extra.esr + pin.real) / inductance) ** 2
        series = (1 / circuit.c711 - w * pin.imag) / inductance
        shunt = w / c31_admittance(circuit, w).imag / inductance
        minus_half_p = series + (shunt - damping) / 2
        # (p/2)² − q multiplied out, because its two terms nearly cancel in a sharp circuit.
        discriminant = (shunt - damping) ** 2 / 4 - series * damping
        return np.sqrt(minus_half_p + sign * np.sqrt(np.maximum(discriminant, 0))), discriminant

    start = np.sqrt((1 / circuit.c711 + 1 / (circuit.c40 + circuit.c_tune)) / inductance)
    w = settle(lambda w: solve(w)[0], start)
    with np.errstate(all="ignore"):
        return np.where(solve(w)[1] >= 0, w / (2 * np.pi), np.nan)[()]


def tuning_range(
    circuit: Circuit,
    c_min: ArrayLike = C_TUNE_MIN,
    c_max: ArrayLike = C_TUNE_MAX,
    root: Root = "+",
) -> tuple[RealArray, RealArray]:
    """The lowest and the highest resonance that the tuner reaches, in hertz (section 4.5)."""
    return (
        resonance_frequency(circuit.replace(c_tune=c_max), root),
        resonance_frequency(circuit.replace(c_tune=c_min), root),
    )

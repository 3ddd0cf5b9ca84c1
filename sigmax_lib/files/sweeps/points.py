"""What a Touchstone file and an exported table both come down to, and the arithmetic they share."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.equations.circuit import R0
from sigmax_lib.equations.values import ComplexArray, RealArray

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}

NO_DATA = "there is no data: no row holds a frequency and numbers. Save the sweep again."
NO_PHASE = (
    "the sweep has a magnitude but no phase, so the impedance cannot be found. "
    "Save it as Touchstone (.s1p), or export real and imaginary parts."
)
TRANSMISSION = (
    "this is a transmission sweep, and a loop's impedance needs a reflection. "
    "Connect the loop to port 1 alone, and save S11."
)


@dataclass(frozen=True)
class Points:
    """S11 on 50 ohm in the order of the file, with each point's line."""

    f: RealArray
    s11: ComplexArray
    lines: list[int]


def from_pair(form: str, first: RealArray, second: RealArray) -> ComplexArray:
    """Complex numbers from "ri" (real, imaginary), or from "ma" or "db" with degrees."""
    if form == "ri":
        return np.asarray(first + 1j * second, complex)
    magnitude = 10 ** (first / 20) if form == "db" else first
    return np.asarray(magnitude * np.exp(1j * np.radians(second)), complex)


def on_50_ohm(s11: ComplexArray, reference: ArrayLike) -> ComplexArray:
    """A reflection against `reference` ohms, as one against 50 ohm. An open stays finite."""
    z0 = np.asarray(reference)
    mismatch = (z0 - R0) / (z0 + R0)
    return np.asarray((s11 + mismatch) / (1 + mismatch * s11))

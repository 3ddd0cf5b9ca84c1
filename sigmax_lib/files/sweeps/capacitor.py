"""A capacitor's ESR and ESL, from its maker's S2P file of the part in series between two ports."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sigmax_lib.equations.values import ComplexArray, RealArray, positive, si
from sigmax_lib.files.sweeps.rows import numbered_lines
from sigmax_lib.files.sweeps.touchstone import Touchstone, read_touchstone
from sigmax_lib.files.text import PathLike, read_bytes

MAX_BYTES = 20_000_000

_SERIES_FILE = "Take the maker's two-port file of the capacitor in series mode."
_WORST_FIT = 0.05  # of the reactance at the design frequency


@dataclass(frozen=True)
class Capacitor:
    """A real capacitor as three parts in series, in farads, ohms and henries."""

    capacitance: float
    esr: float  # at the frequency that was asked for
    esl: float


def read_capacitor(path: PathLike, f: float) -> Capacitor:
    """The capacitor in a series-mode S2P file, with its ESR at `f` hertz."""
    frequency, name = float(positive("f", f, "Hz")), Path(path).name
    lines, last_line = numbered_lines(read_bytes(path, MAX_BYTES), name)
    try:
        with np.errstate(all="ignore"):
            return _fitted(*_series_impedance(read_touchstone(lines, last_line, [])), frequency)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _series_impedance(file: Touchstone) -> tuple[RealArray, ComplexArray]:
    from skrf.network import s2a

    if file.s.shape[1] != 2:
        raise ValueError(f"this is no two-port. {_SERIES_FILE}")
    f, rows = np.unique(file.f, return_index=True)
    f, rows = f[f > 0], rows[f > 0]
    chain = s2a(file.s[rows], file.z0[rows])
    # B of the chain matrix is the series element, whatever the pads add to ground.
    z, shunt = chain[:, 0, 1], chain[:, 1, 0]
    if len(f) < 3 or not np.isfinite(z).all():
        raise ValueError(f"it has too few points, or no transmission. {_SERIES_FILE}")
    if z[0].imag >= 0 or abs(z[0]) < abs(shunt[0] * file.z0[0, 0] ** 2):
        raise ValueError(f"at {si(f[0], 'Hz')} this is no capacitor in series. {_SERIES_FILE}")
    return f, z


def _fitted(f: RealArray, z: ComplexArray, frequency: float) -> Capacitor:
    if not f[0] <= frequency <= f[-1]:
        raise ValueError(
            f"it covers {si(f[0], 'Hz')} to {si(f[-1], 'Hz')}, which misses "
            f"{si(frequency, 'Hz', 6)}. Take a file that covers that frequency."
        )
    # ωX = ω²·ESL − 1/C is a straight line in ω², up to the self-resonance and a little past it.
    top = max([*f[z.imag > 0][:1], frequency, f[2]]) if (z.imag > 0).any() else f[-1]
    w, near = 2 * np.pi * f, f <= top
    line = np.polynomial.Polynomial.fit(w[near] ** 2, (w * z.imag)[near], 1)
    esl, elastance = float(line.deriv()(0)), -float(line(0))
    esr = float(np.interp(frequency, f, z.real))
    miss = np.interp(frequency, f, w * z.imag) - line((2 * np.pi * frequency) ** 2)
    scale = elastance + (2 * np.pi * frequency) ** 2 * esl
    if not (elastance > 0 and esl > -1e-15 and esr > -1e-9 and abs(miss) < _WORST_FIT * scale):
        raise ValueError(
            f"no capacitor with an ESR and an ESL gives this data at {si(frequency, 'Hz', 6)}. "
            + _SERIES_FILE
        )
    return Capacitor(1 / elastance, max(esr, 0.0), max(esl, 0.0))

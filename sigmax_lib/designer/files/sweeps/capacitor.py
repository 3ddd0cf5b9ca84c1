"""A capacitor's ESR and ESL, from a two-port file of the part in series between the ports."""

from dataclasses import dataclass, replace

import numpy as np

from sigmax_lib.designer.files.disk import PathLike
from sigmax_lib.designer.files.sweeps.reader import load_sweep
from sigmax_lib.designer.table import Shown, Table
from sigmax_lib.designer.text import Finding, kinds, led_by
from sigmax_lib.equations.circuit import R0
from sigmax_lib.equations.values import ComplexArray, RealArray, one_positive, si

_SERIES_FILE = "Take the maker's two-port file of the capacitor in series mode."
_WORST_FIT = 0.05  # of the reactance at the design frequency
_CLEAN = 0.01  # a model's ESR scatters by less than this share of itself
_NEGLIGIBLE_OHMS = 1e-4
_NOT_RECIPROCAL = 1e-4  # S21 and S12 differ by more only in a measurement
_LEAST_POINTS = 12


@dataclass(frozen=True, repr=False)
class Capacitor(Shown):
    """A real capacitor as three parts in series.

    Parameters
    ----------
    capacitance : in farads
    esr : in ohms, at the frequency that was asked for; None if the file cannot show it
    esl : in henries
    esr_sigma : the ESR's standard uncertainty in ohms, by the file's scatter; 0 for a clean file
    warnings : what limits these values
    """

    capacitance: float
    esr: float | None
    esl: float
    esr_sigma: float = 0.0
    warnings: tuple[str, ...] = ()

    def summary(self) -> Table:
        """The three values with their units, and the warnings."""
        esr = "not shown by the file" if self.esr is None else f"{self.esr:.3g} Ω"
        if self.esr is not None and self.esr_sigma:
            esr += f" ± {self.esr_sigma:.2g} Ω"
        rows = [("C", si(self.capacitance, "F")), ("ESR", esr), ("ESL", si(self.esl, "H"))]
        return Table("|", rows + [("Warning", text) for text in self.warnings], "Capacitor")


def read_capacitor(path: PathLike, f: float) -> Capacitor:
    """The capacitance, ESR and ESL in a file of a capacitor in series between two ports.

    A measured, noisy file gives the ESR with its uncertainty, or None and a warning.

    Parameters
    ----------
    path : an S2P file, best the maker's own in "series mode"
    f : the frequency in Hz at which the ESR is wanted

    Examples
    --------
    >>> part = sx.read_capacitor("data/capacitor_simulated.s2p", 433.92e6)
    >>> print(f"{part.capacitance * 1e12:.1f} pF, {part.esr:.2f} ohm, {part.esl * 1e9:.2f} nH")
    5.6 pF, 0.15 ohm, 0.30 nH
    """
    frequency, file = one_positive("f", f, "Hz"), load_sweep(path)
    try:
        if file.two_port is None:
            raise ValueError(f"this is no two-port, or it has no transmission. {_SERIES_FILE}")
        usable = (file.f > 0) & (file.two_port[:, 1, 0] != 0)
        with np.errstate(all="ignore"):
            part = _fitted(file.f[usable], file.two_port[usable], frequency)
    except ValueError as error:
        raise ValueError(f"{file.name}: {error}") from None
    of_s11_alone = ("port_one_read", "reflection_above_one")
    remarks = [remark for remark in file.remarks if kinds([remark])[0] not in of_s11_alone]
    return replace(part, warnings=(*remarks, *(led_by(file.name, one) for one in part.warnings)))


def _fitted(f: RealArray, s: ComplexArray, frequency: float) -> Capacitor:
    z = _series_impedance(f, s)
    if not f[0] <= frequency <= f[-1]:
        raise ValueError(
            f"it covers {si(f[0], 'Hz')} to {si(f[-1], 'Hz')}, which misses "
            f"{si(frequency, 'Hz', 6)}. Take a file that covers that frequency."
        )
    esr, sigma = _esr(f, s, z, frequency)
    # A VNA's noise is even in S21, so in ohms it grows as 1/|S21|².
    weights = np.abs(s[:, 1, 0]) ** 2 if sigma else f
    (elastance, esl), sigmas = _reactance(f, z.imag, weights, frequency, measured=sigma > 0)
    if not sigma:
        return Capacitor(1 / elastance, max(esr, 0.0), esl)
    shown, per_centibel = esr > 3 * sigma, 2 * R0 * (10 ** (0.01 / 20) - 1)
    if shown:
        of_esr = Finding(
            "esr_measured",
            f"The ESR at {si(frequency, 'Hz', 5)} is {esr:.3g} ± {sigma:.2g} ohm, by the scatter "
            "of the measured data. It includes the fixture's loss, and a calibration error of "
            f"0.01 dB in S21 would change it by {per_centibel:.2g} ohm. The maker's S2P file is "
            "more exact.",
        )
    else:
        of_esr = Finding(
            "esr_not_shown",
            f"This file cannot show the ESR at {si(frequency, 'Hz', 5)}: the noise and the "
            f"calibration errors in it come to ±{sigma:.2g} ohm, and the ESR is less than three "
            "times that. Take the maker's S2P file, or the ESR in the data sheet.",
        )
    of_reactance = Finding(
        "reactance_measured",
        f"The measured data gives C = {si(1 / elastance, 'F')} ± "
        f"{si(sigmas[0] / elastance**2, 'F', 2)} and ESL = {si(esl, 'H')} ± "
        f"{si(sigmas[1], 'H', 2)}. Each millimetre of line between the calibration planes adds "
        "about 0.3 nH to that ESL.",
    )
    return Capacitor(1 / elastance, esr if shown else None, esl, sigma, (of_esr, of_reactance))


def _series_impedance(f: RealArray, s: ComplexArray) -> ComplexArray:
    from skrf.network import s2a

    if len(f) < 3:
        raise ValueError(f"it has too few points. {_SERIES_FILE}")
    # B of the chain matrix is the series element, whatever the pads add to ground.
    chain = s2a(s, R0)
    z, shunt = chain[:, 0, 1], chain[:, 1, 0]
    lowest = slice(max(len(f) // 10, 1))
    # Lines turn some of the series element into a shunt one, but never the most of it.
    if not np.median(np.abs(z[lowest]) - np.abs(shunt[lowest]) * R0**2 / 2) > 0:
        raise ValueError(f"at {si(f[0], 'Hz')} this is no capacitor in series. {_SERIES_FILE}")
    return np.asarray(z)


def _esr(f: RealArray, s: ComplexArray, z: ComplexArray, frequency: float) -> tuple[float, float]:
    """The ESR and its uncertainty, which is 0 for a clean file."""
    octaves = np.abs(np.log2(f / frequency))
    near = octaves <= max(1, np.sort(octaves)[:_LEAST_POINTS][-1])
    x, s, resistance = f[near] / frequency, s[near], z.real[near]
    # The loss of the contacts, the dielectric and the skin. At x = 1 only the first term is left.
    terms = np.column_stack([x**0, 1 / x - 1, np.sqrt(x) - 1])[:, : max(len(x) - 2, 1)]
    weights = np.abs(s[:, 1, 0]) ** 2

    between_points = float(np.interp(frequency, f, z.real))
    rest = resistance - terms @ _least_squares(terms, resistance, weights)[0]
    noise = np.median(np.abs(np.diff(rest, 2) * weights[1:-1])) / np.interp(1, x, weights)
    smooth = noise < _CLEAN * between_points + _NEGLIGIBLE_OHMS
    reciprocal = np.abs(s[:, 1, 0] - s[:, 0, 1]).max() < _NOT_RECIPROCAL
    if smooth and reciprocal and resistance.min() > -_NEGLIGIBLE_OHMS:
        return between_points, 0.0

    # The power that the part takes gives its resistance, whatever lines lead to it. Calibration
    # errors show where the two directions and the chain matrix disagree.
    power = np.abs(s) ** 2
    lost = [R0 * (1 - power[:, :, port].sum(axis=1)) / power[:, 1 - port, port] for port in (0, 1)]
    (esr, *_), (scatter, *_) = _least_squares(terms, (lost[0] + lost[1]) / 2, weights)
    others = [_least_squares(terms, ohms, weights)[0][0] for ohms in (*lost, resistance)]
    error = max(*(abs(other - esr) for other in others), -esr)
    return float(esr), float(np.hypot(scatter, error))


def _reactance(
    f: RealArray, x: RealArray, weights: RealArray, frequency: float, *, measured: bool
) -> tuple[tuple[float, float], RealArray]:
    """1/C and the ESL in X = ω·ESL − 1/(ωC), and the uncertainty of each."""
    # That holds up to the self-resonance and a little past it. Noise may cross zero before.
    below = np.cumsum(np.sign(x)).argmin() + 1 if measured else np.append(x > 0, True).argmax()
    least = _LEAST_POINTS if measured else 3
    near = (f <= frequency) | (np.arange(len(f)) < max(int(below) + 1, least))
    terms = np.column_stack([-frequency / f, f / frequency])
    (capacitive, inductive), sigmas = _least_squares(terms[near], x[near], weights[near])
    if measured and inductive < 0:
        ((capacitive,), _), inductive = _least_squares(terms[near, :1], x[near], weights[near]), 0.0
    miss = np.interp(frequency, f, (x - terms @ [capacitive, inductive]) * f) / frequency
    fits = measured or abs(miss) < _WORST_FIT * (capacitive + inductive)
    # An inductor or a resistor gives a 1/C that is lost in the noise.
    seen = capacitive > 3 * sigmas[0] or (x[:least] < 0).all()
    large = capacitive * frequency / f[0] > _NEGLIGIBLE_OHMS
    if not (fits and seen and large and inductive > -1e-5):
        raise ValueError(
            f"no capacitor in series with an ESR and an ESL gives this data at "
            f"{si(frequency, 'Hz', 6)}. {_SERIES_FILE}"
        )
    w = 2 * np.pi * frequency
    return (float(capacitive * w), float(max(inductive, 0) / w)), sigmas * [w, 1 / w]


def _least_squares(
    terms: RealArray, values: RealArray, weights: RealArray
) -> tuple[RealArray, RealArray]:
    """The terms' factors, and their uncertainties by the residuals."""
    inverse = np.linalg.pinv(terms * weights[:, None])
    factors = inverse @ (values * weights)
    rest = (values - terms @ factors) * weights
    variance = rest @ rest / max(len(values) - len(factors), 1)
    # Ripple does not average out as noise does: it shows in the sums of neighbouring residuals.
    ripple = sum(part.sum() ** 2 for part in np.array_split(rest, 12)) / len(values)
    return factors, np.sqrt(max(variance, ripple) * (inverse**2).sum(axis=1))

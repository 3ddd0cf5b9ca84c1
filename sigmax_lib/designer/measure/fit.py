"""What a fit finds, and how a design takes it over."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from sigmax_lib.designer.measure.sweep import Sweep
from sigmax_lib.designer.model.design import Parts
from sigmax_lib.designer.model.loop import Loop, SweepRecord
from sigmax_lib.designer.table import Shown, Table
from sigmax_lib.designer.text import Finding, parts_text
from sigmax_lib.equations.values import ComplexArray, RealArray, si

UNNAMED, A_DIP = "a sweep", "a dip"  # what a loop was fitted to, if that was no file
WIRINGS = {"series": "in series between two ports", "shunt": "across the line between two ports"}

_POINTS_ON_RECORD = 60


class NoFitError(ValueError):
    """The sweep is sound, but of nothing that has an R1 and an L1. Its argument is a finding."""


def rounded(value: float) -> float:
    """To more digits than any fit is sure of, and few enough to read in a design file."""
    return float(f"{value:.7g}")


@dataclass(frozen=True, repr=False)
class Fit(Shown):
    """A loop at `frequency`, in SI units. Rely on it only if it is `trusted`.

    Each sigma is one standard uncertainty. `r1_sigma` and `l1_sigma` come from the scatter of the
    sweep; the tolerances of a board's capacitors and bank add the `_parts` ones. A bare loop
    depends on the VNA's calibration, whose assumed errors give the `_calibration` ones.
    """

    r1: float  # 0 where the loss is too small to show
    l1: float
    r1_sigma: float
    l1_sigma: float
    frequency: float
    warnings: tuple[str, ...]
    residual: float  # RMS of data minus model, in each of Re S11 and Im S11
    noise: float  # what of that changes from point to point
    f: RealArray = field(compare=False)  # the frequencies that were used
    model: ComplexArray = field(compare=False)  # the fitted S11 there
    trace: Sweep = field(compare=False)  # the sweep, less any known line or second port
    r1_sigma_parts: float = 0.0
    l1_sigma_parts: float = 0.0
    delay: float | None = None  # one way: fitted before a board, or as given before a bare loop
    cable_loss: float | None = None  # before a board; dB, one way
    setup: Literal["bare", "series", "shunt", "board"] = "bare"
    notes: tuple[str, ...] = ()  # what the result rests on
    parts: Parts | None = None  # those on the board
    code: int | None = None
    design_loop: Loop | None = None  # that of the board's design, whose strays the fit assumed
    r1_sigma_calibration: float = 0.0
    l1_sigma_calibration: float = 0.0
    esl: float | None = None  # of a board's capacitors, if the sweep shows another than its design
    esl_shift: float = 0.0  # what L1 must gain to stand in for that, beside the design's ESL

    @property
    def r1_uncertainty(self) -> float:
        """That of R1 in ohms, from the noise, the parts and the calibration together."""
        return math.hypot(self.r1_sigma, self.r1_sigma_parts, self.r1_sigma_calibration)

    @property
    def l1_uncertainty(self) -> float:
        """The same for L1, in H."""
        return math.hypot(self.l1_sigma, self.l1_sigma_parts, self.l1_sigma_calibration)

    @property
    def trusted(self) -> bool:
        """Whether the fit has no warning."""
        return not self.warnings

    @property
    def loop(self) -> Loop:
        """The result as a design takes it. A board's keeps the strays of its design."""
        return self.in_place_of(self.design_loop or Loop(self.r1, self.l1))

    def in_place_of(self, loop: Loop, name: str = "", r1: float | None = None) -> Loop:
        """`loop` with the fitted values, and an origin that gives the sweep's `name`.

        An `r1` that is given overrules the fitted one.
        """
        measured = self.setup == "board" and self.trusted
        origin = self._origin(name, with_r1=r1 is None)
        r1 = self.r1 if r1 is None else r1
        relative_sigma = self.l1_uncertainty / self.l1 if measured else 0.0
        return loop.replace(
            r1=r1,
            l1=rounded(self.l1 + self.esl_shift),
            r_radiation=loop.r_radiation and min(loop.r_radiation, r1),
            origin=origin,
            measured=measured,
            l1_uncertainty=round(min(max(relative_sigma, 0.01), 0.5), 3),
            basis="fitted",
            fitted_to=name or UNNAMED,
            sweep=self._record(),
        )

    def _record(self) -> SweepRecord:
        """Some of the measured points, closer together where |S11| changes fast."""
        level = np.abs(self.model)
        steps = np.diff(self.f) / np.ptp(self.f) + np.abs(np.diff(level)) / max(np.ptp(level), 0.1)
        path = np.r_[0, np.cumsum(steps)]
        kept = np.unique(np.searchsorted(path, np.linspace(0, path[-1], _POINTS_ON_RECORD)))
        f = self.f[kept]
        measured = self.trace.s11[np.searchsorted(self.trace.f, f)]
        points = tuple(zip(f.tolist(), measured.tolist(), self.model[kept].tolist(), strict=True))
        return SweepRecord(points, **vars(self.parts or Parts()), code=self.code)

    def _origin(self, name: str, with_r1: bool) -> Finding:
        named = f"{name}, " if name else ""
        of_r1 = f"±{self.r1_uncertainty:.2g} ohm and " if with_r1 else ""
        sentences = [
            f"{'R1 and L1 were' if with_r1 else 'L1 was'} fitted to {named}a sweep of "
            f"{setup_text(self.setup, self.parts, self.code)}.",
            f"The uncertainty is {of_r1}±{self.l1_uncertainty * 1e9:.2g} nH, from {self._causes}.",
            *self.notes,
        ]
        if self.esl_shift:
            shift = f"{self.esl_shift * 1e9:+.2g} nH"
            sentences.append(f"The design keeps its ESL, so this L1 includes {shift} for that.")
        if not with_r1:
            sentences.append("R1 was not taken from the sweep.")
        return Finding("fitted", " ".join(sentences))

    @property
    def _causes(self) -> str:
        if self.setup == "board":
            return "noise and the tolerances of the parts"
        return "noise and an assumed calibration error (1 ohm in the load, 0.005 in |S11|)"

    def loop_rows(self) -> dict[str, str]:
        """R1 and L1 with their whole uncertainties, by their labels."""
        l1 = with_uncertainty(self.l1 * 1e9, self.l1_uncertainty * 1e9, "nH")
        return {
            "L1": f"{l1} (X/ω at {si(self.frequency, 'Hz', 5)})",
            "R1": with_uncertainty(self.r1, self.r1_uncertainty, "ohm"),
            "Uncertainty": f"from {self._causes}",
        }

    def summary(self) -> Table:
        """R1 and L1 with their uncertainties, the cable and the residual."""
        what = setup_text(self.setup, None, self.code)
        from_noise = f"±{self.l1_sigma * 1e9:.2g} nH and ±{self.r1_sigma:.2g} ohm"
        rows = [("Fitted as", what), *self.loop_rows().items(), ("From noise alone", from_noise)]
        if self.delay is not None and self.cable_loss is not None:
            rows.append(
                ("Cable", f"{self.delay * 1e9:z.2f} ns and {self.cable_loss:z.2f} dB, one way")
            )
        rows.append(("Residual", f"{self.residual:.4f} RMS in S11, with noise of {self.noise:.4f}"))
        return Table("|", [*rows, ("Trusted", "yes" if self.trusted else "no: see the warnings")])


def with_uncertainty(value: float, sigma: float, unit: str) -> str:
    """A value to as many places as its uncertainty deserves."""
    places = int(np.clip(1 - np.floor(np.log10(max(sigma, 1e-9))), 0, 4))
    return f"{value:.{places}f} ± {sigma:.{places}f} {unit}"


def setup_text(setup: str, parts: Parts | None, code: int | None) -> str:
    """What was on the VNA."""
    if setup != "board":
        return f"a bare loop {WIRINGS.get(setup, '')}".strip()
    fitted = f" with {parts_text(parts)}" if parts else ""
    return f"an assembled board{fitted}" + ("" if code is None else f" on code {code}")


def without_fit_warnings(warnings: Iterable[str], fitted_to: str) -> list[str]:
    """A design's warnings, less those of its loop's fit, which begin with the sweep's name."""
    return [one for one in warnings if not (fitted_to and one.startswith(f"{fitted_to}: "))]

"""What a design radiates, in the two measures that radio rules use."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sigmax_lib.design.budget import design_budget
from sigmax_lib.design.nominal import design_codes
from sigmax_lib.design.rules import HALF_WAVE_DIPOLE_DIRECTIVITY
from sigmax_lib.design.spec import Design, Loop
from sigmax_lib.equations.values import Real, RealArray
from sigmax_lib.equations.voltage import watts_to_dbm
from sigmax_lib.findings.table import Shown, Table

# The strongest direction over the mean of all directions, in free space.
LOOP_DIRECTIVITY = 1.5


@dataclass(frozen=True, repr=False)
class Radiation(Shown):
    """The watts that a nominal board radiates on one tuner code."""

    code: int
    total: float

    @property
    def eirp(self) -> float:
        """What an antenna with no favoured direction would need for the same strongest field."""
        return self.total * LOOP_DIRECTIVITY

    @property
    def erp(self) -> float:
        """What a half-wave dipole would need for it: 2.15 dB less."""
        return self.eirp / HALF_WAVE_DIPOLE_DIRECTIVITY

    def summary(self) -> Table:
        """The three figures in dBm."""
        watts = {"In all": self.total, "e.i.r.p.": self.eirp, "e.r.p.": self.erp}
        rows = [(name, f"{watts_to_dbm(power):z.1f} dBm") for name, power in watts.items()]
        return Table("|>", rows, "Radiated by the nominal board, in free space")


def erp_of(loop: Loop, current_peak: Real) -> RealArray:
    """The e.r.p. in watts of a current in this loop."""
    gain = LOOP_DIRECTIVITY / HALF_WAVE_DIPOLE_DIRECTIVITY
    return np.asarray(np.square(current_peak) / 2 * (loop.r_radiation or 0.0) * gain)


def radiated_power(design: Design, code: int | None = None) -> Radiation:
    """What the nominal board radiates in free space, in watts: `.total`, `.eirp` and `.erp`.

    Parameters
    ----------
    design : a design with all four parts, whose loop has a radiation resistance
    code : the tuner's code; by default its own choice

    Examples
    --------
    >>> design = sx.read_design("data/hand_picked_434.toml").replace(loop={"r_radiation": 0.02})
    >>> print(f"{sx.watts_to_dbm(sx.radiated_power(design).erp):.1f} dBm")
    -16.0 dBm
    """
    if design.loop.r_radiation is None:
        raise ValueError(
            "loop.r_radiation is not known, and R1 alone does not say how much is radiated. "
            "Give it, or give the loop's dimensions."
        )
    if code is None:
        code = int(design_codes(design).chosen_code)
    return Radiation(code, float(design_budget(design, code).radiated))

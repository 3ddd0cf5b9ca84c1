"""What a design radiates, in the two measures that radio rules use."""

from dataclasses import dataclass

from sigmax_lib.design.budget import power_budget
from sigmax_lib.design.spec import Design
from sigmax_lib.tuner.codes import code_table

# The strongest direction over the mean of all directions, in free space.
LOOP_DIRECTIVITY = 1.5
HALF_WAVE_DIPOLE_DIRECTIVITY = 1.641


@dataclass(frozen=True)
class Radiation:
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


def radiated_power(design: Design, code: int | None = None) -> Radiation:
    """Total power, e.i.r.p. and e.r.p. in free space, on `code` or else the chip's own choice."""
    if design.loop.r_radiation is None:
        raise ValueError(
            "loop.r_radiation is not known, and R1 alone does not say how much is radiated. "
            "Give it, or give the loop's dimensions."
        )
    if code is None:
        code = int(code_table(design.circuit(), design.frequency, design.power).chosen_code)
    circuit = design.circuit(code)
    budget = power_budget(circuit, design.frequency, design.power, design.loop.r_radiation)
    return Radiation(code, float(budget.radiated))

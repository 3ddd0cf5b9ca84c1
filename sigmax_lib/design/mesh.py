"""The impedance once round the loop. The board resonates where its reactance is zero."""

from sigmax_lib.equations.circuit import R0, Circuit
from sigmax_lib.equations.impedance import c31_admittance, z1, z2
from sigmax_lib.equations.values import ComplexArray, Real


def mesh_impedance(circuit: Circuit, w: Real) -> ComplexArray:
    """Z1, Z2, and Z3 beside the 50 ohm port, in series at angular frequency `w`."""
    return 1 / (1 / R0 + c31_admittance(circuit, w)) + z2(circuit, w) + z1(circuit, w)

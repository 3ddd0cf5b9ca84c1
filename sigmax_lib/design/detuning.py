"""A design's nominal board with its loop disturbed, as by a hand or a housing."""

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.design.spec import Design
from sigmax_lib.equations.values import positive, real
from sigmax_lib.tuner.codes import CodeTable, code_table


def disturbed_codes(
    design: Design, detuning: ArrayLike = 0, added_loss: ArrayLike = 0
) -> CodeTable:
    """The 16 codes with L1 changed by the fraction `detuning`, and `added_loss` ohms more R1."""
    circuit = design.circuit().replace(
        l1=design.loop.l1 * (1 + real("detuning", detuning)),
        r1=np.add(design.loop.r1, positive("added_loss", added_loss, "ohm", or_zero=True)),
    )
    return code_table(circuit, design.frequency, design.power)

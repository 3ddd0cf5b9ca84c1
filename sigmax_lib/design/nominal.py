"""A design's nominal board on each code, as it is or disturbed by a hand or a housing."""

from __future__ import annotations

import dataclasses

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.design.spec import Design
from sigmax_lib.equations.circuit import Circuit
from sigmax_lib.equations.values import positive, real, require
from sigmax_lib.tuner.codes import CodeTable, code_table


def design_codes(design: Design, detuning: ArrayLike = 0, added_loss: ArrayLike = 0) -> CodeTable:
    """The nominal board on each code, with the design's own source, tuner and wiring.

    Parameters
    ----------
    design : a design with all four parts
    detuning : the fraction by which a hand or a housing changes L1, as 0.01 for 1 %
    added_loss : the ohms that they add to R1

    Examples
    --------
    >>> design = sx.read_design("data/hand_picked_434.toml")
    >>> print(sx.design_codes(design, detuning=[0, -0.05]).chosen_code)
    [0 8]
    """

    def on_codes(circuit: Circuit) -> CodeTable:
        power, source = design.available_power, design.source_ohms
        return code_table(circuit, design.frequency, power, tuner=design.tuner, z_source=source)

    nominal, pull = design.circuit(0), real("detuning", detuning)
    require(np.abs(pull) < 1, "detuning", detuning, "a fraction below 1, as 0.01 for 1 %")
    disturbed = nominal.replace(
        l1=design.loop.l1 * (1 + pull),
        r1=np.add(design.loop.r1, positive("added_loss", added_loss, "ohm", or_zero=True)),
    )
    if design.tuner.mode == "each transmission":
        return on_codes(disturbed)
    return dataclasses.replace(on_codes(disturbed), kept_code=on_codes(nominal).chosen_code)

"""The nominal board under a hand, by the rules of a production but with every code worked out."""

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.chip import CHIP
from sigmax_lib.design.nominal import design_codes
from sigmax_lib.design.radiation import erp_of
from sigmax_lib.design.spec import Design
from sigmax_lib.equations.impedance import impedance
from sigmax_lib.equations.mismatch import reflection, vswr
from sigmax_lib.equations.values import RealArray
from sigmax_lib.equations.voltage import drive, watts_to_dbm
from sigmax_lib.tuner.codes import CodeTable, loop_power
from sigmax_lib.tuner.self_tuning import Mask


def possible_codes(design: Design, table: CodeTable) -> Mask:
    """The codes (rows) that each circuit of `table` (columns) may end on.

    That is the tuner's choice, unless the detector cannot read: then it is every code below its
    range, or those above it.
    """
    tuner, (low, high) = design.tuner, CHIP.detector
    codes = np.arange(tuner.top_code + 1)[:, np.newaxis]
    chosen: Mask = codes == np.ravel(table.chosen_code)
    if not tuner.uses_detector:
        return chosen
    when_tuning = design_codes(design) if tuner.mode == "once" else table
    volts = when_tuning.pin_v_peak.reshape(codes.size, -1)
    peak = volts.max(axis=0)
    return np.where(peak > high, volts >= high, chosen | (peak < low))


def on_worst_channel(
    design: Design, detuning: ArrayLike, added_loss: float
) -> tuple[RealArray, RealArray, RealArray]:
    """Loop power in dB, strength and VSWR, for each code (rows) and each detuning (columns).

    The strength is the e.r.p. in dBm or, with no radiation resistance, the loop power again.
    """
    loop = design.loop
    circuit = design.circuit(0).replace(
        c_tune=design.tuner.capacitances[:, np.newaxis],
        l1=loop.l1 * (1 + np.asarray(detuning)),
        r1=loop.r1 + added_loss,
    )

    def on_channel(f: float) -> tuple[RealArray, RealArray, RealArray]:
        phasors = drive(circuit, f, design.available_power, design.source_ohms)
        strength = power = loop_power(phasors.loop_current, loop.r1, design.power)
        if loop.r_radiation:
            stray = np.abs(phasors.stray_current) ** 2 * loop.r_stray_radiation / loop.r_radiation
            radiating = np.sqrt(np.abs(phasors.loop_current) ** 2 + stray)
            strength = watts_to_dbm(erp_of(loop, radiating))
        return power, strength, vswr(reflection(impedance(circuit, f)))

    powers, strengths, ratios = zip(*map(on_channel, design.frequencies), strict=True)
    return np.min(powers, axis=0), np.min(strengths, axis=0), np.max(ratios, axis=0)

"""The nominal board under a hand, by the rules of a production but with every code worked out."""

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.chip import CHIP
from sigmax_lib.design.nominal import design_codes
from sigmax_lib.design.radiation import erp_of
from sigmax_lib.design.spec import Design
from sigmax_lib.equations.values import RealArray
from sigmax_lib.equations.voltage import watts_to_dbm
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
    design: Design, table: CodeTable, detuning: ArrayLike, added_loss: float
) -> tuple[RealArray, RealArray, RealArray]:
    """Loop power in dB, strength and VSWR, in the shape of `table`: the design's own codes.

    The strength is the e.r.p. in dBm or, with no radiation resistance, the loop power again.
    """
    loop = design.loop

    def on_channel(one: CodeTable) -> tuple[RealArray, RealArray, RealArray]:
        strength = power = loop_power(one.current_peak, loop.r1, design.power)
        if loop.r_radiation:
            stray = one.stray_peak**2 * loop.r_stray_radiation / loop.r_radiation
            strength = watts_to_dbm(erp_of(loop, np.sqrt(one.current_peak**2 + stray)))
        return power, strength, one.vswr

    others = [design.replace(frequency=f, channels=()) for f in design.frequencies[1:]]
    tables = [table, *(design_codes(one, detuning, added_loss) for one in others)]
    powers, strengths, ratios = zip(*map(on_channel, tables), strict=True)
    return np.min(powers, axis=0), np.min(strengths, axis=0), np.max(ratios, axis=0)

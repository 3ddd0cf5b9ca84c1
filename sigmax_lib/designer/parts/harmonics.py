"""What the loop radiates of the source's harmonics.

At a harmonic the loop may be past its own resonance, where it has no L1. So it enters the circuit
as the T of impedances that its dimensions give at that frequency.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from sigmax_lib.designer.antenna.free_space import SPEED_OF_LIGHT
from sigmax_lib.designer.antenna.layout import Layout
from sigmax_lib.designer.antenna.solver import loop_two_port, solve_loop
from sigmax_lib.designer.model.design import Design
from sigmax_lib.designer.model.nominal import LOOP_DIRECTIVITY
from sigmax_lib.designer.model.tuner import Codes
from sigmax_lib.designer.parts.boards import Deviations, board_values
from sigmax_lib.designer.text import Finding, beside, picofarads
from sigmax_lib.equations.chip import CHIP
from sigmax_lib.equations.impedance import c31_admittance, capacitor_admittance, z1
from sigmax_lib.equations.values import RealArray, si
from sigmax_lib.equations.voltage import peak_voltage, watts_to_dbm

if TYPE_CHECKING:
    from sigmax_lib.designer.antenna.pcb_layout import PcbLayout

ORDINALS = {2: "2nd", 3: "3rd"}
ORDERS = tuple(ORDINALS)
CHECKED_PERIMETER = 0.6  # wavelengths; the tests hold the levels against NEC-2 up to here
_UNLIKE = 0.15  # an L1 so far from that of the dimensions belongs to another loop
_NOTCH = 0.25  # C31's net reactance over its ESL's: within it, twice the ESL adds about 10 dB


def harmonic_names(orders: Iterable[int]) -> str:
    """As in "the 2nd and the 3rd harmonic", without the first "the"."""
    return f"{' and the '.join(ORDINALS[order] for order in orders)} harmonic"


def _chip_band(f: float) -> float:
    """The nearest frequency for which the chip's harmonics are stated."""
    return min((band for band, *_ in CHIP.harmonics), key=lambda band: abs(band - f))


def source_dbc(design: Design) -> tuple[float, float]:
    """The 2nd and the 3rd harmonic into the load: as given, or else the chip's."""
    if design.radio and design.radio.harmonics:
        return design.radio.harmonics
    *second, third = {band: dbc for band, *dbc in CHIP.harmonics}[_chip_band(design.frequency)]
    return float(np.interp(watts_to_dbm(design.power), CHIP.harmonics_at_dbm, second)), third


def solvable(design: Design) -> Layout | PcbLayout | None:
    """The design's dimensions, if it has any that the solver takes."""
    layout = design.layout
    return None if layout is None or _refusal(layout, design.frequency) else layout


def _refusal(layout: Layout | PcbLayout, f: float) -> str:
    """Why the solver does not take these dimensions, if it does not. It keeps what it solves."""
    try:
        solve_loop(layout, f)
        for order in ORDERS:
            loop_two_port(layout, order * f)
    except ValueError as error:
        return str(error)
    return ""


def through_the_loop(
    design: Design,
    layout: Layout | PcbLayout,
    order: int,
    code: int | Codes,
    deviations: Deviations,
) -> RealArray:
    """Each board's e.i.r.p. at a harmonic, in dB of what the source puts into its load there.

    A loop's own numbers may differ from those of its dimensions, by a fit or a tolerance. The
    difference is kept as a resistor, an inductor and a capacitor beside the solved loop.
    """
    loop, extra, f = design.loop, design.parasitics, order * design.frequency
    w, values = 2 * np.pi * f, board_values(design, deviations, design.part_values())
    tee, solved = loop_two_port(layout, f), solve_loop(layout, design.frequency)
    more = np.maximum(values["r1"] - solved.r1, 0) + 1j * w * (values["l1"] - solved.l1)
    stray = (1 / tee.middle if tee.middle else 0) + 1j * w * (loop.c_stray - solved.c_stray)
    circuit = design.circuit_with(values, design.tuner.capacitances[code] * values["bank_scale"])
    c7, c11 = (1 / capacitor_admittance(w, values[c], extra.esr, extra.esl) for c in ("c7", "c11"))
    c7_before, c7_after = (c7, 0) if design.c7_at_feed else (0, c7)
    before = design.r_series + c7_before + tee.arms[0] + more * loop.feed_arm
    after = tee.arms[1] + more * (1 - loop.feed_arm) + c7_after + c11 + z1(circuit, w)

    # From 1 A at the pin's end of the loop, back to the source.
    to_ground = stray * after
    feed, z = after + before * (1 + to_ground), design.source_ohms
    emf = feed + z * (1 + to_ground + feed * c31_admittance(circuit, w))
    emf_of_one_watt = 2 * peak_voltage(1.0, z.real) * (design.available_power / design.power) ** 0.5
    ohms = tee.radiation(1 + to_ground, 1)
    return np.asarray(
        10 * np.log10(LOOP_DIRECTIVITY * ohms / 2 * np.abs(emf_of_one_watt / emf) ** 2)
    )


def harmonic_warnings(design: Design) -> Iterator[Finding]:
    """Where the harmonics' levels are unknown, or may be far out."""
    layout, f = design.layout, design.frequency
    if layout is None:
        yield Finding(
            "harmonics_need_dimensions",
            "The harmonics are not calculated or judged, because they need the loop's shape. Add "
            "width, height and trace_width under [loop]. Your r1 and l1 will still be used.",
        )
        return
    if refusal := _refusal(layout, f):
        text = f"The harmonics are not calculated, since the solver refuses the loop. {refusal}"
        yield Finding("harmonics_not_solved", text)
        return
    sizes = {order: layout.perimeter * order * f / SPEED_OF_LIGHT for order in ORDERS}
    if large := {order: size for order, size in sizes.items() if size > CHECKED_PERIMETER}:
        lengths = " and ".join(beside(size, CHECKED_PERIMETER) for size in large.values())
        yield Finding(
            "harmonics_not_checked",
            f"At the {harmonic_names(large)} the loop's perimeter is {lengths} wavelengths. The "
            f"method was checked against NEC-2 up to {CHECKED_PERIMETER:g} only, so measure the "
            "level on a board.",
        )
    if abs(design.loop.l1 / (solved := solve_loop(layout, f)).l1 - 1) > _UNLIKE:
        yield Finding(
            "loop_unlike_its_dimensions",
            f"The loop's L1 is {si(design.loop.l1, 'H', 3)}, but its dimensions give "
            f"{si(solved.l1, 'H', 3)}. The harmonics are solved from the dimensions, so take them "
            "as a rough guide, or describe the board better under [board].",
        )


def harmonic_notes(design: Design) -> Iterator[Finding]:
    """What the harmonics' levels rest on."""
    f = design.frequency
    yield Finding(
        "tracks_radiate_too",
        "The estimate leaves out what the tracks and the supply radiate, and all harmonics above "
        "the 3rd. On the one measured board that we found (Micrel AN55, with another chip), the "
        "2nd harmonic was 36 dB above the default estimate. So leave pads for a low-pass filter, "
        "even if the margin is large.",
    )
    if not (design.radio and design.radio.harmonics):
        dbm, (low, high) = round(float(watts_to_dbm(design.power)), 6), CHIP.harmonics_at_dbm
        more = " At your power they may be higher." if dbm > low else ""
        yield Finding(
            "harmonics_of_the_chip",
            "The source's harmonics are those stated for the ATA8510 at "
            f"{si(_chip_band(f), 'Hz', 3)}. The 2nd is stated for a carrier of {low:g} to "
            f"{high:g} dBm, and the 3rd for {low:g} dBm.{more} They do not count in the verdict. "
            "Measure yours, behind the filter if there is one, and give them as radio.harmonics.",
        )
    else:
        text = (
            "The source's harmonics are those of radio.harmonics. Give them as they are behind "
            "any filter."
        )
        yield Finding("harmonics_as_given", text)
    if (layout := solvable(design)) is None:
        return
    if layout.board:
        yield Finding(
            "harmonics_on_a_board",
            "On a board, only the loop's radiation at the harmonics was checked, against openEMS. "
            "Take the levels as a rough guide.",
        )
    c31, esl = design.part_values()["c31"], float(design.parasitics.esl)
    resonance = 1 / (2 * math.pi * math.sqrt(esl * c31)) if esl else math.inf
    for order in ORDERS:
        if abs(1 - (resonance / (order * f)) ** 2) < _NOTCH:
            yield Finding(
                "harmonic_in_a_notch",
                f"C31 = {picofarads(c31)} resonates with its own ESL at {si(resonance, 'Hz', 3)}, "
                f"and shorts the {ORDINALS[order]} harmonic. Twice the ESL, as a via may give, "
                "raises that harmonic by about 10 dB or more. Give parasitics.esl as the part is "
                "mounted.",
            )

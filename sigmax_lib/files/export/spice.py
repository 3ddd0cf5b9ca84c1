"""A design's nominal board as a SPICE netlist."""

from collections.abc import Mapping

from sigmax_lib.design.spec import Design
from sigmax_lib.equations.values import Real, RealArray, angular
from sigmax_lib.equations.voltage import peak_voltage
from sigmax_lib.findings.text import one_line


def _chain(name: str, start: str, end: str, **elements: Real) -> list[str]:
    """Elements in series, by their SPICE letters. One that is zero is left out."""
    present = {letter: float(value) for letter, value in elements.items() if value}
    nodes = [start, *(f"n{name}_{k}" for k in range(1, len(present))), end]
    return [
        f"{letter}{name} {nodes[k]} {nodes[k + 1]} {value:.12g}"
        for k, (letter, value) in enumerate(present.items())
    ]


def _source(design: Design) -> list[str]:
    z, w = design.source_ohms, float(angular(design.frequency))
    reactance = {"L": z.imag / w} if z.imag >= 0 else {"C": -1 / (w * z.imag)}
    note = ["* The source's reactance is that of the design at its frequency only."] * bool(z.imag)
    return [
        f"Vsource source 0 DC 0 AC {2 * peak_voltage(design.available_power, z.real):.12g}",
        *note,
        *_chain("source", "source", "feed", R=z.real, **reactance),
    ]


def _loop_branch(design: Design) -> list[str]:
    """From the feed to the pin, each element under its name and the node that follows it."""
    parts, extra, loop = design.part_values(), design.parasitics, design.loop
    c7, c11 = ({"C": parts[name], "R": extra.esr, "L": extra.esl} for name in ("c7", "c11"))
    half = {"R": loop.r1 / 2, "L": loop.l1 / 2}
    row: list[tuple[str, str, Mapping[str, Real]]] = [("1", "loop", {"R": loop.r1, "L": loop.l1})]
    if loop.c_stray:
        row = [("1a", "middle", half), ("1b", "loop", half)]
    row.insert(0 if design.c7_at_feed else len(row), ("7", "between", c7))
    if design.r_series:
        row.insert(0, ("series", "damped", {"R": design.r_series}))
    lines, start = list[str](), "feed"
    for name, end, elements in [*row, ("11", "pin", c11)]:
        lines, start = lines + _chain(name, start, end, **elements), end
    stray = _chain("stray", "middle", "0", C=loop.c_stray, R=loop.r_stray)
    return lines + stray * bool(loop.c_stray)


def netlist(design: Design, code: int, f: RealArray) -> str:
    """The board on `code` with its source, swept over the evenly spaced frequencies `f`."""
    parts, extra, has_tuner = design.part_values(), design.parasitics, design.tuner.present
    losses, c_tune = {"R": extra.esr, "L": extra.esl}, design.tuner.capacitance(code)
    floating = ["between", "pin", *["feed"] * (design.source_ohms.imag < 0)]
    lines = [
        # In quotation marks, so that no title can end in a sign that continues the line.
        f'* Design: "{one_line(design.title)}"',
        f"* The nominal board{f' on tuner code {code}' * has_tuner}. Voltages are peak values.",
        "* The impedance at the feed is v(feed) / -i(Vsource).",
        *_source(design),
        *_chain("31", "feed", "0", C=parts["c31"], **losses),
        *_chain("feed", "feed", "0", C=extra.c_feed),
        *_loop_branch(design),
        *(_chain("40", "pin", "0", C=parts["c40"], **losses) if parts["c40"] else []),
        *_chain("pin", "pin", "0", C=extra.c_pin),
        *_chain("tune", "pin", "0", C=c_tune, R=extra.r_tuner, L=extra.l_bond) * has_tuner,
        "* SPICE needs a DC path from every node. These have no other effect.",
        *(f"Rdc{k} {node} 0 1e12" for k, node in enumerate(floating, 1)),
        f".ac lin {f.size} {f[0]:.12g} {f[-1]:.12g}",
        ".width out=120",
        ".print ac vm(feed) vp(feed) vm(pin)",
        ".end",
    ]
    return "\n".join(lines) + "\n"

"""A design's nominal board as a SPICE netlist."""

from sigmax_lib.design.spec import Design
from sigmax_lib.equations.circuit import R0
from sigmax_lib.equations.values import Real, RealArray
from sigmax_lib.equations.voltage import peak_voltage
from sigmax_lib.findings.text import one_line
from sigmax_lib.tuner.codes import bank_capacitance


def _chain(name: str, start: str, end: str, **elements: Real) -> list[str]:
    """Elements in series, by their SPICE letters. One that is zero is left out."""
    present = {letter: float(value) for letter, value in elements.items() if value}
    nodes = [start, *(f"n{name}_{k}" for k in range(1, len(present))), end]
    return [
        f"{letter}{name} {nodes[k]} {nodes[k + 1]} {value:.12g}"
        for k, (letter, value) in enumerate(present.items())
    ]


def netlist(design: Design, code: int, f: RealArray) -> str:
    """The board on `code` with its source, swept over the evenly spaced frequencies `f`."""
    parts, extra = design.part_values(), design.parasitics
    losses = {"R": extra.esr, "L": extra.esl}
    lines = [
        # In quotation marks, so that no title can end in a sign that continues the line.
        f'* Design: "{one_line(design.title)}"',
        f"* The nominal board on tuner code {code}. Voltages are peak values.",
        "* The impedance at the feed is v(feed) / -i(Vsource).",
        f"Vsource source 0 DC 0 AC {2 * peak_voltage(design.power):.12g}",
        f"Rsource source feed {R0:g}",
        *_chain("31", "feed", "0", C=parts["c31"], **losses),
        *_chain("feed", "feed", "0", C=extra.c_feed),
        *_chain("1", "feed", "loop", R=design.loop.r1, L=design.loop.l1),
        *_chain("7", "loop", "between", C=parts["c7"], **losses),
        *_chain("11", "between", "pin", C=parts["c11"], **losses),
        *(_chain("40", "pin", "0", C=parts["c40"], **losses) if parts["c40"] else []),
        *_chain("pin", "pin", "0", C=extra.c_pin),
        *_chain("tune", "pin", "0", C=bank_capacitance(code), R=extra.r_tuner, L=extra.l_bond),
        "* SPICE needs a DC path from every node. These two have no other effect.",
        "Rdc1 between 0 1e12",
        "Rdc2 pin 0 1e12",
        f".ac lin {f.size} {f[0]:.12g} {f[-1]:.12g}",
        ".width out=120",
        ".print ac vm(feed) vp(feed) vm(pin)",
        ".end",
    ]
    return "\n".join(lines) + "\n"

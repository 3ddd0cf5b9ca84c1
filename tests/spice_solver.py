"""The circuit solved by ngspice, from a netlist that shares no code with the library."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np


def series_chain(name, start, end, **elements):
    """Netlist lines for the non-zero ones of R, L and C in series."""
    present = [(kind, value) for kind, value in elements.items() if value]
    nodes = [start, *(f"{name}_{k}" for k in range(1, len(present))), end]
    return [
        f"{kind}{name} {nodes[k]} {nodes[k + 1]} {float(value)!r}"
        for k, (kind, value) in enumerate(present)
    ]


def solve(ngspice, circuit, f_start, f_stop=None, points=1):
    """Frequencies, Z, and the pin voltage and loop current per volt of a 50 ohm source's EMF."""
    extra = circuit.parasitics
    real = {"R": extra.esr, "L": extra.esl}
    lines = ["loop", "V1 emf 0 DC 0 AC 1", "Rs emf feed 50", "Vsense feed a 0"]
    lines += series_chain("31", "feed", "0", C=circuit.c31, **real)
    lines += series_chain("1", "a", "b", R=circuit.r1, L=circuit.l1)
    lines += series_chain("7", "b", "c", C=2 * circuit.c711, **real)
    lines += series_chain("11", "c", "pin", C=2 * circuit.c711, **real)
    if circuit.c40:
        lines += series_chain("40", "pin", "0", C=circuit.c40, **real)
    lines += series_chain("bank", "pin", "0", C=circuit.c_tune, R=extra.r_tuner, L=extra.l_bond)
    lines += series_chain("feed", "feed", "0", C=extra.c_feed)
    lines += series_chain("pin", "pin", "0", C=extra.c_pin)
    lines += [
        ".options noopac",
        ".control",
        "set numdgt=16",
        "set wr_singlescale",
        f"ac lin {points} {float(f_start)!r} {float(f_stop or f_start)!r}",
        "wrdata out.txt v(feed) v(pin) i(Vsense)",
        "quit",
        ".endc",
        ".end",
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "loop.cir").write_text("\n".join(lines) + "\n")
        subprocess.run([ngspice, "-b", "loop.cir"], cwd=folder, check=True, capture_output=True)
        table = np.loadtxt(Path(folder, "out.txt"), ndmin=2)
    feed, pin, current = (table[:, 1::2] + 1j * table[:, 2::2]).T
    return table[:, 0], 50 * feed / (1 - feed), pin, current

"""`sigmax pcb`: the impedance at ports of a board, from its layout."""

import argparse
import json
import re
import sys
import textwrap
from pathlib import Path
from typing import Any

from sigmax_lib.cli.options import json_text
from sigmax_lib.designer.antenna.pcb import Pcb
from sigmax_lib.designer.antenna.pcb_file import read_pcb
from sigmax_lib.designer.antenna.pcb_solver import SolvedPcb, solve_pcb
from sigmax_lib.designer.antenna.simplify import ends_hint, likely_ends
from sigmax_lib.designer.files.design.quantities import parse_quantity
from sigmax_lib.designer.files.disk import check_writable, user_path, write_files
from sigmax_lib.designer.table import Table
from sigmax_lib.designer.text import one_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's file and options."""
    words = "a .kicad_pcb file, or a folder or ZIP of Gerber and drill files"
    parser.add_argument("file", type=user_path, metavar="FILE", help=words)
    parser.add_argument("--frequency", metavar="F", help="such as 433.92MHz; needed with --port")
    parser.add_argument(
        "--port",
        action="append",
        metavar="P",
        help="a part with two pads (C14), two pads or points in mm (C7.2:C11.1, 16,-10.4:16,-12), "
        "or one against ground; give it again for more ports, or leave it out for a list of parts",
    )
    parser._negative_number_matcher = re.compile(r"-\.?\d")  # a point such as -5,3 is no option
    words = "of the substrate, in place of the file's"
    parser.add_argument("--thickness", metavar="T", help=f"{words}, such as 0.8mm")
    parser.add_argument("--permittivity", metavar="E", help=f"{words}, such as 4.4")
    words = "write the S-parameters to this Touchstone file"
    parser.add_argument("-o", "--output", type=user_path, metavar="FILE.sNp", help=words)
    parser.add_argument("--json", action="store_true", help="print JSON, in SI units")


def run(arguments: argparse.Namespace) -> int:
    """Print the impedance at the ports, or else the parts that could be one."""
    frequency, thickness, permittivity = (
        None
        if (text := getattr(arguments, name)) is None
        else parse_quantity(text, unit, f"--{name}")
        for name, unit in (("frequency", "Hz"), ("thickness", "m"), ("permittivity", ""))
    )
    if arguments.output:
        _check_output(arguments.output, len(arguments.port or []))
    pcb = read_pcb(arguments.file).with_stack(thickness, permittivity=permittivity)
    if not arguments.port:
        listing = {"parts": pcb.two_pad_parts, "warnings": pcb.warnings}
        print(json_text(listing) if arguments.json else _possible_ports(pcb))
        return 0
    if frequency is None:
        raise ValueError("--port needs --frequency, such as --frequency 433.92MHz.")
    solved = solve_pcb(pcb, arguments.port, frequency, lambda step: print(step, file=sys.stderr))
    print(json_text(_as_json(solved)) if arguments.json else _as_text(pcb, solved))
    if arguments.output:
        write_files({arguments.output: _touchstone(solved)})
        print(f"Saved {arguments.output}", file=sys.stderr)
    return 0


def _check_output(path: Path, ports: int) -> None:
    """Before the solver runs. Other programs take the number of ports from the file's name."""
    if not ports:
        raise ValueError("-o needs at least one --port.")
    if path.suffix.lower() != f".s{ports}p":
        raise ValueError(
            f"-o: with these ports, the Touchstone file's name must end in .s{ports}p."
        )
    check_writable(path.parent)


def _possible_ports(pcb: Pcb) -> str:
    parts, ends = ", ".join(pcb.two_pad_parts), likely_ends(pcb)
    left, low, right, high = pcb.outline.bounds
    lines = [
        repr(pcb),
        *pcb.warnings,
        ends_hint(ends),
        f"For a design file, with the feed's side first: ends = {json.dumps(ends)}"
        if len(ends) == 2
        else "",
        f"Parts that could be a port: {parts}." if parts else "The file names no parts.",
        "For an impedance, give --frequency, and --port with a part, two pads (C7.2:C11.1) or two "
        "points (x,y:x,y). The board reaches from "
        f"{left:.1f},{low:.1f} to {right:.1f},{high:.1f} in mm.",
    ]
    return "\n\n".join(map(_paragraph, filter(None, lines)))


def _as_text(pcb: Pcb, solved: SolvedPcb) -> str:
    blocks = [_paragraph(repr(pcb)), repr(solved.summary())]
    if len(solved.ports) > 1:
        rows = [
            [name, *(f"{z.real:.2f}{z.imag:+.1f}j" for z in row)]
            for name, row in zip(solved.ports, solved.z, strict=True)
        ]
        head = "|>".join(["", *(name.replace("|", " ") for name in solved.ports)])
        blocks.append(repr(Table(head, rows, "Impedance matrix in ohms")))
    return "\n\n".join([*blocks, *map(_paragraph, solved.warnings)])


def _paragraph(text: str) -> str:
    return textwrap.fill(one_line(text), 100)


def _as_json(solved: SolvedPcb) -> dict[str, Any]:
    return {
        "ports": solved.ports,
        "frequency": float(solved.f),
        "z_real": solved.z.real.tolist(),
        "z_imag": solved.z.imag.tolist(),
        "warnings": solved.warnings,
    }


def _touchstone(solved: SolvedPcb) -> str:
    """The format allows nothing but ASCII."""
    network = solved.network
    network.port_names = [one_line(name) for name in solved.ports]
    network.comments = f" Simulated, not measured: the bare copper of {one_line(network.name)}."
    text = str(network.write_touchstone("board", return_string=True, skrf_comment=False))
    return text.encode("ascii", "backslashreplace").decode()

"""Runs the benchmarks, and prints a Markdown table. Exit status 1 means a target was missed."""

import argparse
import os
import platform
from importlib import import_module

_PARTS = [
    "sliders",
    "page",
    "impedance",
    "boards",
    "board_solver",
    "parts",
    "verdict",
    "sweeps",
    "report",
]

parser = argparse.ArgumentParser(prog="run.py benchmark", description=__doc__)
parser.add_argument("only", nargs="*", help=f"any of {', '.join(_PARTS)}; all by default")
chosen = parser.parse_args().only or _PARTS
if unknown := set(chosen) - set(_PARTS):
    parser.error(f"there is no benchmark {unknown.pop()!r}. Choose from {', '.join(_PARTS)}")

machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
print(f"{machine}, Python {platform.python_version()}\n")
print("| Work | Result | Baseline | Target |\n|---|---|---|---|", flush=True)
missed = False
for name in chosen:
    for row in import_module(f"benchmarks.{name}").measure():
        verdict = {None: "", True: ": met", False: ": **missed**"}[row.met]
        print(f"| {row.work} | {row.result} | {row.baseline} | {row.target}{verdict} |", flush=True)
        missed |= row.met is False
raise SystemExit(int(missed))

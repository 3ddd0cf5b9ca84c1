"""An impedance sweep, beside the same circuit cascaded in scikit-rf."""

import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import skrf

import sigmax_lib as sx
from benchmarks.rows import Row
from sigmax_lib.equations.values import ComplexArray, RealArray

_TARGET = 100


def _cascaded(f: RealArray) -> ComplexArray:
    circuit = sx.REFERENCE
    line = skrf.media.DefinedGammaZ0(skrf.Frequency.from_f(f, unit="Hz"))
    network = (
        line.shunt_capacitor(circuit.c31)
        ** line.resistor(circuit.r1)
        ** line.inductor(circuit.l1)
        ** line.capacitor(circuit.c711)
        ** line.capacitor(circuit.c40 + circuit.c_tune)
        ** line.short()
    )
    return np.asarray(network.z[:, 0, 0])


def _cost(work: Callable[[], object]) -> tuple[float, float]:
    """The best time in seconds, and the peak of what it allocates in megabytes."""
    timer = timeit.Timer(work)
    calls, _ = timer.autorange()
    seconds = min(timer.repeat(5, calls)) / calls
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return seconds, peak / 1e6


def measure() -> list[Row]:
    rows = []
    for points in (1_001, 10_001):
        f = np.linspace(410e6, 460e6, points)
        np.testing.assert_allclose(sx.impedance(sx.REFERENCE, f), _cascaded(f), rtol=1e-9)
        ours, memory = _cost(partial(sx.impedance, sx.REFERENCE, f))
        theirs, their_memory = _cost(partial(_cascaded, f))
        rows.append(
            Row(
                f"impedance sweep, {points:,} points",
                f"{sx.si(ours, 's', 3)}, {memory:.2f} MB: {theirs / ours:.0f} times as fast",
                f"scikit-rf: {sx.si(theirs, 's', 3)}, {their_memory:.1f} MB",
                f"{_TARGET} times",
                theirs / ours >= _TARGET,
            )
        )
    return rows

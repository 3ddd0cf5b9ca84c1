"""What the page's own scripts ask of Python. It is translated like the charts."""

import numpy as np

from sigmax_lib.course.answer import Answer
from sigmax_lib.display.chapters.circuit_chart import complex_ohms
from sigmax_lib.display.engine import style
from sigmax_lib.display.engine.controls import read_number
from sigmax_lib.display.engine.plot import Label, Series, Slider, round_to
from sigmax_lib.equations.circuit import R0
from sigmax_lib.equations.mismatch import reflection

_SMITH_GRID = "#b9c0c8"
_SMITH_OHMS = 10, 25, 50, 100, 250


def judge(expected: Answer, typed: str) -> str:
    """What `check` says of a typed answer."""
    try:
        given = read_number(typed, Slider("", "", expected.unit, 1, 0, 0, 0, 1))
    except ValueError:
        return f"type one number{expected.in_unit}, such as 7.5 or 7,5."
    return expected.verdict(given)


def _smith_reading(real: float, imaginary: float) -> str:
    gamma = complex(real, imaginary)
    return f"Z = {complex_ohms(R0 * (1 + gamma) / (1 - gamma))}\n|Γ| = {abs(gamma):.3f}"


def _smith_grid() -> dict[str, object]:
    """Lines of equal resistance and of equal reactance, and their ohms."""
    turn = np.tan(np.linspace(-np.pi / 2, np.pi / 2, 121))
    reactances = [side * ohms for ohms in _SMITH_OHMS for side in (1, -1)]
    lines = [r + 1j * (r + R0) * turn for r in (0, *_SMITH_OHMS)]
    lines += [R0 * np.abs(turn[60:]) * np.hypot(1, x / R0) + 1j * x for x in (0, *reactances)]
    gammas = np.concatenate([np.append(reflection(z), complex(np.nan, np.nan)) for z in lines])
    names = [(complex(reflection(r)) - 0.02j, f"{r}", (0, -1)) for r in _SMITH_OHMS]
    for x in reactances:
        outward = (abs(x) > R0) - (abs(x) < R0), (1 if x > 0 else -1) * (abs(x) == R0)
        names.append((complex(reflection(1j * x)), f"{x:+}j".replace("-", "−"), outward))
    return {
        "lines": Series(gammas.real.round(4), gammas.imag.round(4), _SMITH_GRID, "thin"),
        "labels": [Label(at.real, at.imag, text, side, style.MUTED) for at, text, side in names],
    }


def for_figures() -> dict[str, object]:
    """By the names under which the scripts look them up."""
    return {
        "Slider": Slider,
        "read_number": read_number,
        "round_to": round_to,
        "span_for": Slider.span_for,
        "strokes": {name: look for name, look in style.STROKES.items() if name != "stems"},
        "line width": style.LINE_WIDTH,
        "band colour": style.BAND,
        "limit colour": style.LIMIT,
        "smith grid": _smith_grid(),
        "smith reading": _smith_reading,
    }


FOR_EXERCISES = {"Answer": Answer, "judge": judge}

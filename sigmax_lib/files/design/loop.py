"""The three forms of a design file's [loop]: numbers, dimensions, or a sweep."""

import warnings
from pathlib import Path
from typing import Any

from sigmax_lib.antenna.free_space import LoopWarning, circular_loop, rectangular_loop
from sigmax_lib.design.spec import PART_NAMES, Design, Loop, Parts
from sigmax_lib.equations.circuit import in_series
from sigmax_lib.equations.values import angular, si
from sigmax_lib.files.design.keys import KEYS
from sigmax_lib.files.design.quantities import quantity_text
from sigmax_lib.files.sweeps.reader import sweep_points
from sigmax_lib.measurement.fit import NoFitError, fit_board, fit_loop
from sigmax_lib.measurement.fit_checks import FIT_AS_BOARD, GROSS_RESIDUAL

_MATERIAL = ("thickness", "loss_tangent", "r_extra")
_ON_BOARD = ("code", *PART_NAMES)
# Each form's needed keys, and those that it may have besides.
_FORMS = {
    "a sweep": (("sweep",), ("r1", "r_radiation", *_ON_BOARD)),
    "numbers": (("r1", "l1"), ("r_radiation", "origin", "warnings")),
    "a rectangle": (("width", "height", "trace_width"), _MATERIAL),
    "a circle": (("diameter", "trace_width"), _MATERIAL),
}
_CHOICES = (
    "Under [loop] give r1 and l1; or width, height and trace_width; or diameter and trace_width; "
    "or sweep."
)


def build_loop(given: dict[str, Any], design: Design, folder: Path) -> tuple[Loop, list[str]]:
    """The loop that the keys of [loop] describe, and the warnings about it."""
    form = _form(given)
    if form == "numbers":
        values = {name: value for name, value in given.items() if name != "warnings"}
        return Loop(**values), given.get("warnings", [])
    try:
        if form == "a sweep":
            return _measured(given, design, folder)
        return _calculated(given, design.frequency)
    except ValueError as error:
        raise ValueError(f"{'loop.sweep' if form == 'a sweep' else 'loop'}: {error}") from None


def _form(given: dict[str, Any]) -> str:
    shares = {
        form: len(given.keys() & needed) / len(needed) for form, (needed, _) in _FORMS.items()
    }
    form = max(shares, key=shares.__getitem__)
    needed, optional = _FORMS[form]
    if not shares[form]:
        raise ValueError(f"loop: the loop is missing. {_CHOICES}")
    for name in given:
        if name not in needed + optional:
            raise ValueError(
                f"loop.{name} does not go with a loop given as {form}. Delete it, or the others. "
                + _CHOICES
            )
    if missing := [name for name in needed if name not in given]:
        raise ValueError(f"loop.{missing[0]} is missing. {_CHOICES}")
    return form


def _calculated(given: dict[str, Any], f: float) -> tuple[Loop, list[str]]:
    values: dict[str, Any] = {name: KEYS[f"loop.{name}"].default for name in _MATERIAL} | given
    with warnings.catch_warnings(action="ignore", category=LoopWarning):  # they are returned too
        estimate = (circular_loop if "diameter" in given else rectangular_loop)(**values, f=f)
    text = {name: KEYS[f"loop.{name}"].kind.write(value, 6) for name, value in values.items()}
    shape = (
        f"a circle of {text['diameter']} diameter"
        if "diameter" in given
        else f"a rectangle of {text['width']} by {text['height']}"
    )
    origin = (
        f"R1 and L1 were calculated for {shape} in free space at {quantity_text(f, 'Hz', 7)}: "
        f"a trace {text['trace_width']} wide and {text['thickness']} thick, a loss tangent of "
        f"{text['loss_tangent']}, and {text['r_extra']} for the surroundings. R1 is made up of "
        f"{si(estimate.r_radiation, 'ohm', 3)} of radiation, {si(estimate.r_copper, 'ohm', 3)} in "
        f"the copper, {si(estimate.r_substrate, 'ohm', 3)} in the board, and that allowance."
    )
    loop = Loop(float(estimate.r1), float(estimate.l1), float(estimate.r_radiation), origin)
    return loop, list(estimate.warnings)


def _measured(given: dict[str, Any], design: Design, folder: Path) -> tuple[Loop, list[str]]:
    missing = [name for name in _ON_BOARD if name not in given]
    if 0 < len(missing) < len(_ON_BOARD):
        raise ValueError(
            "a sweep of an assembled board needs the tuner's code and the four capacitors that "
            f"were on it. Add {', '.join(missing)} under [loop]."
        )
    path = folder / given["sweep"]
    f, s11, notes = sweep_points(path)
    if missing:
        try:
            fit, measured = fit_loop(f, s11, design.frequency), "the bare loop"
        except NoFitError as error:
            keys = f"If this is an assembled board, add {', '.join(_ON_BOARD)} under [loop]."
            raise ValueError(str(error).replace(FIT_AS_BOARD, keys)) from None
    else:
        parts = Parts(**{name: given[name] for name in PART_NAMES})
        # The fit finds its own way; a loop that resonates with C711 is near enough to start from.
        guess = 1 / (angular(design.frequency) ** 2 * in_series(given["c7"], given["c11"]))
        board = design.replace(parts=parts, loop=Loop(r1=1.0, l1=float(guess)))
        fit = fit_board(f, s11, board, given["code"])
        fitted = ", ".join(f"{n.upper()} = {quantity_text(given[n], 'F', 6)}" for n in PART_NAMES)
        measured = f"a board with {fitted} on code {given['code']}"
    if fit.residual > GROSS_RESIDUAL or fit.frequency != design.frequency:
        raise ValueError(f"{path.name} gives no loop to design with. {' '.join(fit.warnings)}")
    if not fit.r1 and "r1" not in given:
        raise ValueError(
            f"{path.name} gives L1 = {si(fit.l1, 'H')}, but R1 is below what the VNA resolves. "
            "Add an estimate of r1 under [loop], or measure the assembled board."
        )
    l1_sigma, r1_sigma = si(fit.l1_sigma, "H", 2), si(fit.r1_sigma, "ohm", 2)
    origin = (
        f"L1 was fitted to {path.name}, a sweep of {measured}, whose scatter leaves ±{l1_sigma}. "
        "R1 was given as a number."
        if "r1" in given
        else f"R1 and L1 were fitted to {path.name}, a sweep of {measured}, whose scatter leaves "
        f"±{r1_sigma} and ±{l1_sigma}."
    )
    if fit.l1_sigma_parts:
        origin += (
            f" The tolerances of that board's parts add ±{si(fit.r1_sigma_parts, 'ohm', 2)} and "
            f"±{si(fit.l1_sigma_parts, 'H', 2)}."
        )
    loop = Loop(given.get("r1", fit.r1), fit.l1, given.get("r_radiation"), origin)
    return loop, notes + [f"{path.name}: {warning}" for warning in fit.warnings]

"""The forms of a design file's [loop]: dimensions, numbers or a sweep.

Numbers or a sweep may stand beside the dimensions, and then overrule the R1 and L1 that those give.
"""

from pathlib import Path
from typing import Any

from sigmax_lib.design.spec import PART_NAMES, Design, Loop, Parts
from sigmax_lib.equations.circuit import in_series
from sigmax_lib.equations.values import angular, si
from sigmax_lib.files.design.quantities import quantity_text
from sigmax_lib.files.sweeps.reader import sweep_points
from sigmax_lib.measurement.fit import NoFitError, fit_board, fit_loop
from sigmax_lib.measurement.fit_checks import FIT_AS_BOARD, GROSS_RESIDUAL

_MATERIAL = ("thickness", "loss_tangent", "r_extra")
_ON_BOARD = ("code", *PART_NAMES)
_IN_ANY_FORM = ("r_radiation", "c_stray", "r_stray", "r_stray_radiation", "capacitors", "warnings")
# Each form's needed keys, and those that it may have besides.
_MEASURES = {
    "a sweep": (("sweep",), ("r1", "measured", "delay", *_ON_BOARD)),
    "numbers": (("r1", "l1"), ("measured", "origin")),
}
_SHAPES = {
    "a rectangle": (("width", "height", "trace_width"), ("shape", *_MATERIAL)),
    "a circle": (("diameter", "trace_width"), ("shape", *_MATERIAL)),
}
_CHOICES = (
    "Under [loop] give r1 and l1; or width, height and trace_width; or diameter and trace_width; "
    "or sweep."
)


def loop_form(given: dict[str, Any], has_board: bool) -> bool:
    """Check that the keys of [loop] go together. True if they give its dimensions."""
    known, forms = _MEASURES | _SHAPES, list[str]()
    shares = {form: len(given.keys() & needed) / len(needed) for form, (needed, _) in known.items()}
    for group in _MEASURES, _SHAPES:
        likeliest = max(group, key=shares.__getitem__)
        forms += [likeliest] if shares[likeliest] else []
    if not forms:
        raise ValueError(f"loop: the loop is missing. {_CHOICES}")
    forms = [form for form in forms if shares[form] == 1] or [max(forms, key=shares.__getitem__)]
    allowed = [*_IN_ANY_FORM, *(name for form in forms for keys in known[form] for name in keys)]
    for name in given:
        if name == "measured" and name not in allowed and given[name]:
            raise ValueError(
                "loop.measured: dimensions give a calculated loop. Add the r1 and l1 that you "
                "measured on the assembled board, or delete this key."
            )
        if name not in (*allowed, "measured"):
            raise ValueError(
                f"loop.{name} does not go with a loop given as {' and '.join(forms)}. Delete it, "
                f"or complete its own form. {_CHOICES}"
            )
    if missing := [name for name in known[forms[0]][0] if name not in given]:
        raise ValueError(f"loop.{missing[0]} is missing. {_CHOICES}")
    has_dimensions = forms[-1] in _SHAPES
    if has_board and not has_dimensions:
        raise ValueError(
            "[board] needs the loop's dimensions. Add width, height and trace_width under [loop], "
            "or delete [board]."
        )
    return has_dimensions


def fitted_loop(
    given: dict[str, Any], design: Design, stated: dict[str, Any], folder: Path
) -> tuple[Loop, list[str]]:
    """The loop in the sweep that [loop] names, and its warnings. `stated` fields overrule it."""
    try:
        strays = {
            name: value for name, value in stated.items() if "stray" in name or name == "capacitors"
        }
        loop, warnings = _measured(given, design.replace(loop=strays), folder)
    except ValueError as error:
        raise ValueError(f"loop.sweep: {error}") from None
    return loop.replace(**stated), warnings


def _measured(given: dict[str, Any], design: Design, folder: Path) -> tuple[Loop, list[str]]:
    missing = [name for name in _ON_BOARD if name not in given]
    if "code" in given:
        design.tuner.capacitance(given["code"])  # refuses a code that the tuner does not have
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
        board = design.replace(parts=parts, loop={"l1": float(guess)})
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
    r1, radiating = given.get("r1", fit.r1), design.loop.r_radiation
    loop = design.loop.replace(
        r1=r1,
        l1=fit.l1,
        r_radiation=radiating and min(radiating, r1),
        origin=origin,
        measured=not (missing or fit.warnings),
    )
    return loop, notes + [f"{path.name}: {warning}" for warning in fit.warnings]

"""Judging a reader's answer."""

import math
import numbers
from importlib import import_module
from types import EllipsisType

import numpy as np

from sigmax_lib.course.answer import Answer

# Each module has ANSWERS, from an exercise's number to a function that calculates its Answer.
_MODULES = {
    "paper": range(2, 8),
    "tuner": (8,),
    "production": (9, 10),
    "geometry": (11,),
    "bench": (12,),
}


def answer_to(exercise: str) -> Answer:
    """The expected answer to an exercise such as "4.2"."""
    for name, chapters in _MODULES.items():
        if exercise.partition(".")[0] in map(str, chapters):
            answers = import_module(f"sigmax_lib.course.{name}").ANSWERS
            if exercise in answers:
                answer: Answer = answers[exercise]()
                return answer
    raise ValueError(
        f'Exercise {exercise} has no number to check. Name one as in check("4.2", 1.5).'
    )


def check(exercise: str, answer: float | EllipsisType) -> None:
    """Say whether `answer` is right, and if not, what may have gone wrong."""
    expected = answer_to(str(exercise))
    given = answer.item() if isinstance(answer, np.ndarray) and answer.size == 1 else answer
    in_unit = f" in {expected.unit}" if expected.unit else ""
    if given is ...:
        verdict = f"put your answer{in_unit} in place of the dots, and run the cell."
    elif not isinstance(given, numbers.Real) or not math.isfinite(given):
        verdict = f"give one real number{in_unit}, without quotation marks or a unit."
    elif expected.is_right(float(given)):
        verdict = f"{float(given):.5g} {expected.unit}".strip() + " is right."
    else:
        verdict = f"not yet. {expected.advice(float(given))}"
    print(f"Exercise {exercise}: {verdict}")

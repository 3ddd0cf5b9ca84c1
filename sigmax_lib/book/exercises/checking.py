"""What an exercise expects, the usual ways of missing it, and the check of a reader's answer."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import EllipsisType
from typing import SupportsFloat, cast

import numpy as np

from sigmax_lib.book.plot.plot import read_number

WRONG_ROOT = "That is the other root of the quadratic. Which sign belongs to the matched resonance?"
F_FOR_OMEGA = "It looks as if f stands where ω = 2πf belongs, or the other way round."


@dataclass(frozen=True)
class Answer:
    """`value` is in the question's `unit`, and may be missed by `tolerance` of itself.

    `slips` maps a helpful word to the wrong value that earns it. An answer that is a part to buy
    names its `series`, such as "E24". An exact answer may have the `nearest_part` as a second one.
    """

    value: SupportsFloat
    unit: str
    hint: str
    slips: Mapping[str, SupportsFloat] = field(default_factory=dict)
    tolerance: float = 0.01
    series: str = ""
    nearest_part: float | None = None

    def _near(self, given: float, target: SupportsFloat) -> bool:
        return math.isclose(given, float(target), rel_tol=self.tolerance)

    def is_right(self, given: float) -> bool:
        return self._near(given, self.value)

    @property
    def in_unit(self) -> str:
        return f" in {self.unit}" if self.unit else ""

    def verdict(self, given: float) -> str:
        """The value that was read, and that it is right or what may have gone wrong."""
        digits = f"{given:.5g}" if abs(given) < 99_999 else f"{round(given):.12g}"
        read = f"{digits} {self.unit}".strip()
        if self.is_right(given):
            return f"{read} is right."
        if given == self.nearest_part:
            return f"{read} is right, as the nearest value in stock."
        return f"{read} is not right yet. {self.advice(given)}"

    def verdict_on_text(self, typed: str) -> str:
        """The same for what was typed, which may have a comma and a unit."""
        try:
            return self.verdict(read_number(typed, self.unit))
        except ValueError as error:
            return f"{error.args[0]}"

    def advice(self, given: float) -> str:
        """A word on a wrong answer: the slip that would explain it, or else the hint."""
        for word, wrong in self.slips.items():
            if self._near(given, wrong):
                return word
        for word, factors in self._common_slips():
            if any(
                self._near(given, float(self.value) * k**way) for k in factors for way in (1, -1)
            ):
                return word
        if self.series and math.isclose(given, float(self.value), rel_tol=0.07):
            return f"You are close. Now round to the nearest {self.series} value."
        if self.tolerance and math.isclose(given, float(self.value), rel_tol=3 * self.tolerance):
            return "You are close. Carry more digits through the steps."
        return self.hint

    def _common_slips(self) -> list[tuple[str, tuple[float, ...]]]:
        slips: list[tuple[str, tuple[float, ...]]] = [("Check the sign.", (-1,))]
        if self.unit == "%":
            slips.append(("Give it in per cent, not as a fraction.", (100,)))
        elif self.unit == "dB":
            slips.append(("Powers take 10·log, and voltages and currents 20·log.", (2,)))
        elif self.unit and not self.unit.startswith("dB"):
            prefixes = (1e3, 1e6, 1e9, 1e12)
            slips.append((f"Check the prefix: give it in {self.unit}.", prefixes))
        if self.unit.startswith("V"):
            slips.append(("Mind peak and peak-to-peak: they differ by a factor of 2.", (2,)))
            slips.append(("Mind RMS and peak: a power gives RMS volts first.", (2**0.5, 8**0.5)))
        if self.unit.endswith(("F", "H", "Hz", "Ω")):
            slips.append((F_FOR_OMEGA, (2 * math.pi, (2 * math.pi) ** 2)))
        return slips


def answer_to(exercise: str) -> Answer:
    """The expected answer to an exercise such as "4.2", from the function `answer_4_2_…`."""
    from sigmax_lib.book.exercises import practice, theory  # they import this module

    start = f"answer_{exercise.replace('.', '_')}_"
    for name, calculate in (vars(theory) | vars(practice)).items():
        if name.startswith(start) and exercise.count(".") == 1:
            return cast(Answer, calculate())
    raise ValueError(
        f'Exercise {exercise} has no number to check. Name one as in check("4.2", 1.5).'
    )


def check(exercise: str, answer: float | str | EllipsisType, *after_comma: object) -> None:
    """Print whether an answer is right, and if not, what may have gone wrong.

    Parameters
    ----------
    exercise : the exercise's number, such as "2.2"
    answer : a number in the unit that the exercise asks for, or a text such as "35.9 pF"
    after_comma : catches the rest of a number that was written with a comma, to give a hint

    Examples
    --------
    >>> from sigmax_lib.course import check
    >>> check("2.2", 35.9)
    Exercise 2.2: 35.9 pF is right.
    >>> check("2.2", 35.9e-12)
    Exercise 2.2: 3.59e-11 pF is not right yet. Check the prefix: give it in pF.
    """
    expected = answer_to(str(exercise))
    given: object = answer.item() if isinstance(answer, np.ndarray) and answer.size == 1 else answer
    if given is ...:
        verdict = f"put your answer{expected.in_unit} in place of the dots, and run the cell."
    elif after_comma or isinstance(given, tuple):
        verdict = (
            "Python reads a comma as the start of a second number. "
            "Write 2.56 for 2,56, and 1000 for 1,000."
        )
    elif isinstance(given, str):
        verdict = expected.verdict_on_text(given)
    elif not isinstance(given, numbers.Real) or not math.isfinite(given):
        verdict = f"give one real number{expected.in_unit}."
    else:
        verdict = expected.verdict(float(given))
    print(f"Exercise {exercise}: {verdict}")

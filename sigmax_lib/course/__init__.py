"""The exercises' answers, and `check`, which judges a reader's without giving them away."""

from sigmax_lib.course.checking import check

__all__ = ["check"]

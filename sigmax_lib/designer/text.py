"""Words for the user: findings, numbers as text, and users' own text made safe for any output."""

import re
import string
import textwrap
import unicodedata
from collections.abc import Iterable

from sigmax_lib.equations.circuit import WIRE


class Finding(str):
    """It is its own sentence, so a program that expects text can take it as text."""

    kind: str

    def __new__(cls, kind: str, text: str) -> "Finding":
        found = super().__new__(cls, text)
        found.kind = kind
        return found

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        """For `copy` and `pickle`."""
        return self.kind, str(self)


def kind_of(sentence: str) -> str:
    """A finding's kind. Plain text, such as a warning saved in a file, is a "remark"."""
    return getattr(sentence, "kind", "remark")


def kinds(sentences: Iterable[str]) -> list[str]:
    """The kind of each."""
    return [kind_of(sentence) for sentence in sentences]


def led_by(lead: str, sentence: str) -> Finding:
    """The same finding, after a few words that say what it is about."""
    return Finding(kind_of(sentence), f"{lead}: {sentence}")


def percent(share: float) -> str:
    """A share from 0 to 1 as "86.3 %", with more digits where it would round to 0 or to 100."""
    digits = 1
    while 0 < min(share, 1 - share) < 0.5 * 10 ** -(digits + 2) and digits < 6:
        digits += 1
    return f"{100 * share:.{digits}f} %"


def percent_beside(share: float, limit: float) -> str:
    """`percent`, with as many digits as it takes not to round a miss up to its limit."""
    for digits in range(1, 7):
        if (round(100 * share, digits) >= round(100 * limit, 8)) == (share >= limit):
            break
    return percent(share) if digits == 1 else f"{100 * share:.{digits}f} %"


def beside(value: float, limit: float, at_least: bool = False) -> str:
    """Two decimals, or as many as it takes not to round a miss onto its limit."""
    side = -1 if at_least else 1

    def meets(number: float) -> bool:
        return side * number <= side * limit

    digits = next((k for k in range(2, 7) if meets(round(value, k)) == meets(value)), 7)
    return f"{value:.{digits}f}"


def complex_text(z: complex) -> str:
    """An impedance to a tenth of an ohm: "41.0 - j7.0 ohm"."""
    return f"{z.real:z.1f} {'-' if round(z.imag, 1) < 0 else '+'} j{abs(z.imag):.1f} ohm"


def ohms_text(z: complex) -> str:
    """An impedance that the user gave: "50 ohm" or "116 + j41 ohm"."""
    reactance = f" {'-' if z.imag < 0 else '+'} j{abs(z.imag):.4g}" if z.imag else ""
    return f"{z.real:.4g}{reactance} ohm"


def picofarads(value: float) -> str:
    """A capacitor as it is bought: "5.6 pF", "not fitted" for 0, or "0 ohm" for a wire."""
    if value == WIRE:
        return "0 ohm"
    return f"{float(f'{value * 1e12:.4g}'):g} pF" if value else "not fitted"


def parts_text(parts: object) -> str:
    """The known parts in a line: "C31 27 pF, C7 5.6 pF, …"."""
    known = {name: value for name, value in vars(parts).items() if value is not None}
    return ", ".join(f"{name.upper()} {picofarads(value)}" for name, value in known.items())


# JupyterLab looks for `$`, `\(` and `@@` after Markdown has removed the escapes, but not across
# elements.
_ESCAPES = {ord(sign): f"\\{sign}" for sign in string.punctuation} | {
    ord(sign): f"<span>&#{ord(sign)};</span>" for sign in "$\\@"
}
_BEFORE_A_UNIT = re.compile(r"(?<=\d) (?=%|dB|(ohm|[pnµmkMG]?(F|H|Hz|m|V))\b)")
_UNPRINTABLE = {"Cc", "Cs"}  # control codes, and what is left of a file name's undecodable bytes
# Marks that override the direction of writing can reorder what follows them on a line. Other
# invisible signs, such as a joiner or a soft hyphen, are ordinary spelling.
_REORDERING = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}


def _steers(sign: str) -> bool:
    return (
        unicodedata.category(sign) in _UNPRINTABLE or unicodedata.bidirectional(sign) in _REORDERING
    )


def one_line(text: str) -> str:
    """Users' text on one line, in which nothing can steer a terminal or start a statement."""
    spaced = " ".join(text.split())
    return "".join("?" if _steers(sign) else sign for sign in spaced)


def wrapped(text: str, width: int, first: str, rest: str) -> str:
    """`one_line`, broken for a terminal. `first` and `rest` are what its lines begin with."""
    joined = _BEFORE_A_UNIT.sub("\N{NO-BREAK SPACE}", one_line(text))
    lines = textwrap.fill(
        joined, width, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )
    return lines.replace("\N{NO-BREAK SPACE}", " ")


def markdown_text(text: str) -> str:
    """Markdown that shows `text` as it is, on one line: in a heading, a table or a sentence.

    It reads the same in JupyterLab, HTML and PDF. Each run of white space becomes one space.
    """
    line = re.sub(r"\s+", " ", text).strip()
    printable = ("\ufffd" if unicodedata.category(c) in _UNPRINTABLE else c for c in line)
    return "".join(printable).translate(_ESCAPES)

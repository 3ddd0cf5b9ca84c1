"""What a column holds, from names such as "re:Trc1_S11", "Im{Z}/mOhm" and "FREQ1.GHZ"."""

import math
import re
import unicodedata
from dataclasses import dataclass

from sigmax_lib.files.sweeps.points import HERTZ
from sigmax_lib.files.sweeps.rows import Line

REFLECTION = "s11"


@dataclass(frozen=True)
class Column:
    """Whatever the name does not say is empty, or None."""

    name: str
    part: str = ""  # frequency, real, imaginary, magnitude, db, loss, vswr or phase
    subject: str = ""  # s11, s22 and so on, z, y, transmission, reference, or unknown
    scale: float | None = None  # to hertz, ohms, siemens or degrees
    trace: int = 0  # the number that ends a name such as LOGMAG2


def _meaning(words: str, meaning: str) -> dict[str, str]:
    return dict.fromkeys(words.split(), meaning)


_RESISTANCE = "resistance widerstand rin rs zr r"
_REACTANCE = "reactance blindwiderstand reaktanz xin xs zi x"
_PARTS = (  # the first that a name has is the one that counts
    _meaning("frequency frequencies freq freqs frq stimulus f", "frequency")
    | _meaning("frequenz frequence frequenza frequencia frecuencia", "frequency")
    | _meaning("returnloss rl", "loss")
    | _meaning("vswr swr", "vswr")
    | _meaning("phase phas pha ph angle ang cang arg theta phi winkel", "phase")
    | _meaning("degrees degree deg grad radians radian rad", "phase")
    | _meaning("db logmag mlog log", "db")
    | _meaning(f"real realteil re {_RESISTANCE} conductance g", "real")
    | _meaning(f"imaginary imaginarteil imag im {_REACTANCE} susceptance b", "imaginary")
    | _meaning("magnitude mag mlin linear lin abs amplitude ampl amp betrag rho", "magnitude")
)
_SUBJECTS = (
    _meaning("transmission insertion gain thru through", "transmission")
    | _meaning("reference ref", "reference")
    | _meaning(f"impedance impedanz imp zin zs z {_RESISTANCE} {_REACTANCE} ohms ohm", "z")
    | _meaning("admittance yin y conductance g susceptance b siemens", "y")
    | _meaning("returnloss return rl vswr swr reflection refl gamma rho s", REFLECTION)
)
_FILLERS = (
    "trace trc data value part coefficient coeff series unwrapped complex of in ch u j "
    "sweep measured antenna loop input port"
)
_VOCABULARY = {*_PARTS, *_SUBJECTS, *HERTZ, *_FILLERS.split()}
_KNOWN = re.compile("|".join(sorted(_VOCABULARY, key=len, reverse=True)))
_SYMBOLS = str.maketrans(
    {"°": " deg ", "∠": " angle ", "φ": " phi ", "θ": " theta ", "Γ": " gamma ", "ρ": " rho "}
    | {"Ω": "ohm", "μ": "u", "\N{MICRO SIGN}": "u"}
)
# What is left of a lone ° or Ω that was saved in another code page.
_GARBLED_SIGN = re.compile(r"(?<=[(\[/])[\x80-\u02ff\u2010-\u2122\ufffd?]{1,2}(?=[)\]]|$)")
_INDICES = re.compile(r"([SZY])_?[(\[{]?(\d)[, ]?(\d)[)\]}]?(?!\d)", re.I)
_PREFIXED = re.compile(r"(?<![^\W\d_])([umkKM])((?i:ohms?)|S|U)(?![^\W\d_])")
_PREFIXES = {"u": 1e-6, "m": 1e-3, "k": 1e3, "K": 1e3, "M": 1e6}
_LONGEST = 200


def join_indices(text: str) -> str:
    """S(1,1) and its kin as S11, so that the comma no longer looks like a separator."""
    text = re.sub(r"\bSt?\((\w\w+),\1\)", "S11", text)  # a field solver's port, by its name
    return re.sub(r"([SZY])[(\[](\d),(\d)[)\]]", r"\1\2\3", text, flags=re.I)


def names_only_transmission(lines: list[Line]) -> int:
    """The first of these lines that names S21 or the like, if none names a reflection; else 0."""
    first = 0
    for number, text in lines:
        for row, column in re.findall(r"(?<![a-z0-9])s([1-4]),?([1-4])(?![a-z0-9])", text.lower()):
            if row == column:
                return 0
            first = first or number
    return first


def read_column(name: str) -> Column:
    """What a column's name says."""
    text = _plain(name)
    scale, subject = 0.01 if "%" in text else None, ""
    if unit := _PREFIXED.search(text):
        scale = _PREFIXES[unit[1]]
        text = f"{text[: unit.start()]} {unit[2]} {text[unit.end() :]}"
    if indices := _INDICES.search(text):
        letter, row, column = (part.lower() for part in indices.groups())
        subject = "transmission" if row != column else f"s{row}{row}" if letter == "s" else letter
        text = f"{text[: indices.start()]} {text[indices.end() :]}"
    words, strange = _words(text.lower())
    if indices and any(len(word) > 1 and word in _PARTS for word in words):
        words = {word for word in words if len(word) > 1}  # in "re:B_S11", B only names the trace
    trace = int(ending[1]) if (ending := re.match(r"[a-zA-Z]+(\d\d?)(?!\d)", text)) else 0

    part = next((part for word, part in _PARTS.items() if word in words), "")
    named = next((subject for word, subject in _SUBJECTS.items() if word in words), "")
    hertz = next((factor for word, factor in HERTZ.items() if word in words), None)
    if part == "frequency" or (hertz and not part and not subject):
        if strange or subject:
            return Column(name, subject="unknown")
        return Column(name, "frequency", "", hertz, trace)
    if not subject or (subject.startswith("s") and named in ("z", "y", "reference")):
        subject = named  # "S11 (ohm)" is an impedance
    strange |= part == "imaginary" and "mag" in words  # |X| has lost its sign
    if strange and not (subject == "transmission" or (indices and subject.startswith("s"))):
        subject = "unknown"
    if part == "phase":
        in_radians = words & {"rad", "radian", "radians"}
        in_degrees = words & {"deg", "degree", "degrees", "grad"}
        scale = math.degrees(1) if in_radians else 1.0 if in_degrees else None
    return Column(name, part, subject, scale, trace)


def _plain(name: str) -> str:
    """A name with words for its symbols, and without accents."""
    text = unicodedata.normalize("NFC", name[:_LONGEST]).translate(_SYMBOLS)
    text = unicodedata.normalize("NFKD", _GARBLED_SIGN.sub(" ", text))
    text = "".join(c for c in text if not unicodedata.combining(c))
    for pattern, words in (
        (r"\|([^|]*)\|", r" mag \1 "),
        (r"return[ _-]?loss", " returnloss "),
        (r"(?<![a-z])z_?[0o](?![a-z\d])", " reference "),
        (r"\([vi]\d+\)", " "),  # the source in LTspice's S11(v1)
        (r"\(ω\)|\[ω\]", " "),  # a lower-case Ω, or the argument in S11(ω)
        (r"^<", "angle "),
        (r"^-", "negated "),
        (r"(?-i:MOHM)", "doubtful"),  # in capitals it could be milli or mega
    ):
        text = re.sub(pattern, words, text, flags=re.I)
    return text


def _words(text: str) -> tuple[set[str], bool]:
    """The known words in a name, even where they run together, and whether it has other words."""
    words, strange = set(), False
    for run in re.findall(r"(?:[^\W\d_]|[?\ufffd])+", text):
        pieces = _KNOWN.findall(run)
        if "".join(pieces) == run and len(pieces) <= 3 and _plausible(pieces):
            words.update(pieces)
        else:
            strange = True
    return words, strange


def _plausible(pieces: list[str]) -> bool:
    """Single letters would spell almost any word: they count only as in "zmag", "fhz" and "jx"."""
    letters = [piece for piece in pieces if len(piece) == 1]
    return len(pieces) == 1 or pieces == ["j", "x"] or set(letters) <= {"z", "y", "f"}

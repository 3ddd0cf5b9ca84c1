"""What a column holds, from names such as "re:Trc1_S11", "Im{Z}/mOhm" and "FREQ1.GHZ"."""

import re
import unicodedata
from dataclasses import dataclass

from sigmax_lib.files.rows import Line
from sigmax_lib.files.trace import HERTZ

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


_PARTS = (  # the first that a name has is the one that counts
    _meaning("frequency frequencies frequenz frequence freq freqs frq stimulus f", "frequency")
    | _meaning("returnloss rl", "loss")
    | _meaning("vswr swr", "vswr")
    | _meaning("phase phas pha ph angle ang arg theta phi winkel", "phase")
    | _meaning("degrees degree deg grad radians radian rad", "phase")
    | _meaning("db logmag mlog log", "db")
    | _meaning("real realteil re resistance rs r conductance g", "real")
    | _meaning("imaginary imaginarteil imag im reactance xs x susceptance b", "imaginary")
    | _meaning("magnitude mag mlin linear lin abs amplitude ampl amp betrag rho", "magnitude")
)
_SUBJECTS = (
    _meaning("transmission insertion gain thru through", "transmission")
    | _meaning("reference ref", "reference")
    | _meaning("impedance impedanz imp zin zs z resistance rs r reactance xs x ohms ohm", "z")
    | _meaning("admittance yin y conductance g susceptance b siemens", "y")
    | _meaning("returnloss rl vswr swr reflection refl gamma rho s", REFLECTION)
)
_FILLERS = "trace trc data value part coefficient coeff series unwrapped complex of in ch u j"
_VOCABULARY = {*_PARTS, *_SUBJECTS, *HERTZ, *_FILLERS.split()}
_KNOWN = re.compile("|".join(sorted(_VOCABULARY, key=len, reverse=True)))
_SYMBOLS = str.maketrans(
    {"°": " deg ", "∠": " angle ", "φ": " phi ", "θ": " theta ", "Γ": " gamma ", "ρ": " rho "}
    | {"Ω": "ohm", "μ": "u"}
)
_INDICES = re.compile(r"([SZY])_?[(\[{]?(\d)[, ]?(\d)[)\]}]?(?!\d)", re.I)
_PREFIXED = re.compile(r"(?<![^\W\d_])([umkKM])((?i:ohms?)|S|U)(?![^\W\d_])")
_PREFIXES = {"u": 1e-6, "m": 1e-3, "k": 1e3, "K": 1e3, "M": 1e6}
_LONGEST = 200


def join_indices(text: str) -> str:
    """S(1,1) and its kin as S11, so that the comma no longer looks like a separator."""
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
    text = unicodedata.normalize("NFKD", name[:_LONGEST]).translate(_SYMBOLS)
    text = "".join(c for c in text if not unicodedata.combining(c))
    text = re.sub(r"\|([^|]*)\|", r" mag \1 ", text)
    text = re.sub(r"(?i)return[ _-]?loss", " returnloss ", text)
    text = re.sub(r"(?i)\([vi]\d+\)", " ", text)  # the source in LTspice's S11(v1)
    scale, subject = 0.01 if "%" in text else None, ""
    if unit := _PREFIXED.search(text):
        scale = _PREFIXES[unit[1]]
        text = f"{text[: unit.start()]} {unit[2]} {text[unit.end() :]}"
    if indices := _INDICES.search(text):
        letter, row, column = (part.lower() for part in indices.groups())
        subject = "transmission" if row != column else f"s{row}{row}" if letter == "s" else letter
        text = f"{text[: indices.start()]} {text[indices.end() :]}"
    words, strange = _words(text.lower())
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
    if part == "magnitude" and words & {"x", "xs", "reactance"}:
        strange = True
    if part == "imaginary" and "mag" in words:  # |X| has lost its sign
        strange = True
    if strange and not (subject == "transmission" or (indices and subject.startswith("s"))):
        subject = "unknown"
    if part == "phase":
        in_radians = words & {"rad", "radian", "radians"}
        in_degrees = words & {"deg", "degree", "degrees", "grad"}
        scale = 180 / 3.141592653589793 if in_radians else 1.0 if in_degrees else None
    return Column(name, part, subject, scale, trace)


def _words(text: str) -> tuple[set[str], bool]:
    """The known words in a name, even where they run together, and whether it has other words."""
    words, strange = set(), False
    for run in re.findall(r"(?:[^\W\d_]|[?\ufffd])+", text):
        pieces = _KNOWN.findall(run)
        if "".join(pieces) == run and len(pieces) <= 3 and _plausible(pieces):
            words.update(pieces)
        elif len(run) > 1 or (run.isascii() and run != "?"):  # else a code page's ° or Ω
            strange = True
    return words, strange


def _plausible(pieces: list[str]) -> bool:
    """Single letters would spell almost any word: they count only as in "zmag", "res" and "jx"."""
    letters = [piece for piece in pieces if len(piece) == 1]
    return len(pieces) == 1 or pieces == ["j", "x"] or set(letters) <= {"z", "y", "f"}

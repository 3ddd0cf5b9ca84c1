"""What a file's words say about its numbers: the names of its columns, and its titles.

Names are such as "re:Trc1_S11", "Im{Z}/mOhm" and "FREQ1.GHZ". A title or a comment may give the
reference, a unit or the parameter.
"""

import dataclasses
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from sigmax_lib.designer.files.disk import excerpt
from sigmax_lib.designer.files.sweeps.rows import Line, lone_number
from sigmax_lib.designer.text import Finding, kinds
from sigmax_lib.equations.circuit import R0

REFLECTION = "s11"
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
_PREFIXES = {"u": 1e-6, "m": 1e-3, "k": 1e3, "K": 1e3, "M": 1e6}
DEGREES = dict.fromkeys(("deg", "degree", "degrees", "grad"), 1.0) | dict.fromkeys(
    ("rad", "radian", "radians"), math.degrees(1)
)
PORT_PAIR = re.compile(r"([SZY])t?[(\[]([\w:.$-]+), ?([\w:.$-]+)[)\]]", re.I)  # as in Zt(T1,T1)


@dataclass(frozen=True)
class Column:
    """Whatever the name does not say is empty, or None."""

    name: str
    part: str = ""  # frequency, real, imaginary, magnitude, db, loss, vswr or phase
    subject: str = ""  # s11, s21 and so on, z, y, transmission, reference, or unknown
    scale: float | None = None  # to hertz, ohms, siemens or degrees
    trace: int = 0  # the number that ends a name such as LOGMAG2
    port: int = 0  # of S22, Z11 or Z0(1)
    variation: str = ""  # a simulator's parameters, as in "w='2mm'"


def _meaning(words: str, meaning: str) -> dict[str, str]:
    return dict.fromkeys(words.split(), meaning)


_RESISTANCE = "resistance widerstand rin rs zr r"
_REACTANCE = "reactance blindwiderstand reaktanz xin xs zi x"
_PARTS = (  # the first that a name has is the one that counts
    _meaning("frequency frequencies freq freqs frq stimulus acfrequency f", "frequency")
    | _meaning("frequenz frequence frequenza frequencia frecuencia", "frequency")
    | _meaning("returnloss rl", "loss")
    | _meaning("vswr swr", "vswr")
    | _meaning("phase phas pha ph angle ang cang arg theta phi winkel", "phase")
    | dict.fromkeys(DEGREES, "phase")
    | _meaning("db logmag mlog log", "db")
    | _meaning(f"real realteil re {_RESISTANCE} conductance g", "real")
    | _meaning(f"imaginary imaginarteil imag im {_REACTANCE} susceptance b", "imaginary")
    | _meaning("magnitude mag mlin linear lin abs amplitude ampl amp betrag rho", "magnitude")
)
_SUBJECTS = (
    _meaning("transmission insertion gain thru through", "transmission")
    | _meaning("reference ref", "reference")
    | _meaning(f"impedance impedanz imp zin zs z {_RESISTANCE} {_REACTANCE} ohms ohm", "z")
    | _meaning("admittance yin y conductance g susceptance b siemens sie mho mhos", "y")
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
_INDICES = re.compile(r"([SZY])_?[(\[{]?([1-9])[,_ ]?([1-9])[)\]}]?(?!\d)", re.I)
_VARIATION = re.compile(r" - (.*[=:].*)|([$\w]+ ?= ?(?:'[^']*'|[^\s,;)\]]+)(?: ?ohms?)?)", re.I)
_STATED_OHMS = re.compile(r"(?:(?:ref\w*|z0)\W*|(?<=[\s(\[@_]))(\d[\d.]*) ?(?:ohms?|Ω)", re.I)
# Signs, factors and functions that make something else of a quantity.
_ALTERED = re.compile(
    r"^-|conj|db10|rad/s|/ ?z_?[0o]|\d(\^|\*\*)|[×*] ?\d|\bx ?10|[(\[/] ?[\d.]+ ?[kmg]?hz"
    r"|(?-i:MOHM)",  # in capitals it could be milli or mega
    re.I,
)
_PREFIXED = re.compile(r"(?<![^\W\d_])([umkKM])((?i:ohms?|sie(?:mens)?|mhos?)|S|U)(?![^\W\d_])")
_LONGEST_NAME = 200


def read_columns(names: Sequence[str]) -> list[Column]:
    """A heading's columns, with what only the names beside a name can tell."""
    ports = sorted(
        {port for name in names for m in PORT_PAIR.finditer(name) for port in m.group(2, 3)}
    )
    numbered = all(re.fullmatch("[1-9]", port) for port in ports)
    order = sorted(ports, key=lambda port: (len(port), port))
    numbers = {port: int(port) if numbered else i for i, port in enumerate(order, 1)}

    def by_number(found: re.Match[str]) -> str:
        row, column = numbers[found[2]], numbers[found[3]]
        return f"{found[1]}{row}{column}" if max(row, column) < 10 else " other "

    texts = [PORT_PAIR.sub(by_number, name) for name in names]
    # An r that has an i beside it is a real part, and not a resistance.
    letter = re.compile(r"(?<![^\W\d_])[ri](?![^\W\d_])", re.I)
    stems = [(letter.sub("|", text, 1), letter.findall(text.lower())[:1]) for text in texts]
    paired = set.intersection(*({stem for stem, found in stems if found == [c]} for c in "ri"))
    texts = [
        letter.sub(" re " if found == ["r"] else " im ", text, 1) if stem in paired else text
        for text, (stem, found) in zip(texts, stems, strict=True)
    ]
    return [
        dataclasses.replace(read_column(text), name=name)
        for text, name in zip(texts, names, strict=True)
    ]


def stated_ohms(name: str) -> str:
    """The reference in a name such as "S11 real (75 ohm)", as a title would state it; or empty."""
    own = name.partition(" - ")[0]
    if found := _STATED_OHMS.search(own):
        return f"Z0 = {found[1]} ohm"
    return " ".join(found[2] for found in _VARIATION.finditer(own))


def read_column(name: str) -> Column:
    """What a column's name says."""
    variation = " ".join("".join(found) for found in _VARIATION.findall(name[:2000]))
    text = _STATED_OHMS.sub(" ", _VARIATION.sub(" ", name[:2000]))
    if _ALTERED.search(text):
        return Column(name, subject="unknown")
    text = _plain(text)
    scale, subject, port = 0.01 if "%" in text else None, "", 0
    if prefixed := _PREFIXED.search(text):
        scale = _PREFIXES[prefixed[1]]
        text = f"{text[: prefixed.start()]} {prefixed[2]} {text[prefixed.end() :]}"
    if indices := _INDICES.search(text):
        letter, row, column = (part.lower() for part in indices.groups())
        port = int(row) if row == column else 0
        subject = f"s{row}{column}" if letter == "s" else letter if port else "transmission"
        text = f"{text[: indices.start()]} {text[indices.end() :]}"
    words, strange = _words(text.lower())
    if indices and any(len(word) > 1 and word in _PARTS for word in words):
        words = {word for word in words if len(word) > 1}  # in "re:B_S11", B only names the trace
    trace = int(ending[1]) if (ending := re.match(r"[a-zA-Z]+(\d\d?)(?!\d)", text)) else 0

    parts = [part for word, part in _PARTS.items() if word in words] or [""]
    subjects = [subject for word, subject in _SUBJECTS.items() if word in words] or [""]
    part, named = parts[0], subjects[0]
    units = {
        factor for word, factor in (DEGREES if part == "phase" else HERTZ).items() if word in words
    }
    if part == "frequency" or (units and not part and not subject):
        if strange or subject:
            return Column(name, subject="unknown")
        return Column(name, "frequency", "", units.pop() if len(units) == 1 else None, trace)
    if not subject or (port and subject[0] == "s" and named in ("z", "y", "reference")):
        subject = named  # "S11 (ohm)" is an impedance
    if subject == "reference":
        strange |= "z" not in subjects
        port = port or int([*re.findall(r"\d", text), 0][0])
    if part in ("real", "imaginary") and words & {"mag", "abs", "magnitude"}:
        part, strange = "magnitude", True  # |X| has lost its sign
    if strange and not (subject == "transmission" or (indices and subject[0] == "s")):
        subject = "unknown"
    if part == "phase":
        scale = units.pop() if len(units) == 1 else None
    elif words & {"ohm", "ohms"}:
        scale = scale or 1.0
    return Column(name, part, subject, scale, trace, port, variation)


def _known_words(text: str, also: str) -> set[str] | None:
    """A title's words, if each could stand in a column's name or is in `also`; else None."""
    plain = _PREFIXED.sub(r" \2 ", _plain(text)).lower()
    words, strange = _words(re.sub(rf"(?<![a-z])({also.replace(' ', '|')})(?![a-z])", " ", plain))
    return None if strange else words


def _plain(name: str) -> str:
    """A name with words for its symbols, and without accents."""
    text = unicodedata.normalize("NFC", name[:_LONGEST_NAME]).translate(_SYMBOLS)
    text = unicodedata.normalize("NFKD", _GARBLED_SIGN.sub(" ", text))
    text = "".join(c for c in text if not unicodedata.combining(c))
    for pattern, words in (
        (r"\|([^|]*)\|", r" mag \1 "),
        (r"return[ _-]?loss", " returnloss "),
        (r"(?<![a-z])(z_?[0o]|port ?z0?|z_?ref)(?![a-z\d])", " reference impedance "),
        (r"\([vi]\d+\)", " "),  # the source in LTspice's S11(v1)
        (r"(\w+/)?\b(ac|sp)\.(v(?=\([szy]_))?", " "),  # the analysis in ngspice/ac.v(z_1_1)
        (r"\(ω\)|\[ω\]", " "),  # a lower-case Ω, or the argument in S11(ω)
        (r"^<", "angle "),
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


# Titles. Free text counts only where it plainly makes a statement, and a reference only where its
# line says nothing else. Where two statements disagree, a remark says which was taken.

MOST_TITLES = 500
_LONGEST_TITLE = 400

_PARAMETER = re.compile(r"(?<![^\W_])S[(\[]?([1-4]),?([1-4])(?![^\W_])", re.I)
_LABELS = "meas measurement measurements parameter parameters param format type file tr channel p"
_OF_UNITS = "unit units all are is values angles phases and given format"
_NAMES_A_PORT = re.compile(r"port\W*\d\W*=", re.I)
_DENIAL = re.compile(r"\b(not?|never|off|without|un\w+ed|ignored?|disabled|nicht)\b", re.I)

_OHM = r"(?:[mk] ?)?(?:ohms?|[Ω\u2126?\ufffd])"
_NUMBER = r"(?:\d[ ']\d{3}(?!\d)|[.,]?\d+)(?:[.,]\d+)*\.?(?:[ed][+-]?\d+)?"
_IMPEDANCE = r"(?:imp(?:edance|edanz)?s?|resistance|widerstand|z_?[0o]?)"
_REFERENCE = re.compile(
    rf"(?<![^\W_])(?:(?:ref\w*?|system|bezugs|normali[sz]\w+|port[ _]?\d?)[ ._-]*{_IMPEDANCE}"
    r"|z_?[0o₀]|[zr]_?(?:ref|sys)|(?P<with_ohms>(?:(?:re)?normali[sz]\w+|refer\w+) to"
    r"|ref(?:erence)?|system)|(?P<unsure>imp[eé]dan[cz]e?|r_?0|r(?=[ =]+\d+\W*$)|cal\w*|kit))"
    r"(?![^\W\d_])",
    re.I,
)
_STATEMENT = re.compile(  # what follows the name: a port, a unit and small words, then the value
    r"(?P<port>_?\d(?=\s*[=:,;\t(\[])| \d(?= ?[=:])|)"
    rf"(?P<more>(?:[\s=:,;\"'/_@]|\.(?!\d)|[(\[][^=:()\[\]]*[)\]](?=.*\d)|port ?\d\b|{_OHM}"
    r"|[\d.]+ ?(?:[kmg]?hz|ports)|(?:is|was|of|at|in|for|all|both|the|ports?|set|to|value)\b)++)"
    rf"(?P<value>\(?[+-]?{_NUMBER}(?: ?[+-] ?(?:[ij] ?{_NUMBER}|{_NUMBER} ?[ij]))?\)?)"
    rf" ?(?P<unit>[(\[]?{_OHM}|[kR]\b|)(?P<rest>.*)",
    re.I,
)
_VALUE_FIRST = re.compile(rf"(?<![\w.,])({_NUMBER} ?{_OHM})[ -](ref\w*|system)( impedance)?", re.I)
_ENDS = r"""(?:\s*(?:$|[,;"')\]}!#(|±]|\+/?-|\.(?!\d)|(?:and|at)\b|[a-z]\S* ?\d? ?[=:])|\t)"""
_STATES_A_NUMBER = re.compile(  # after the name, in a form that _STATEMENT does not know
    rf"^\W?[=:]\s*(?!50(\.0*)? [a-z]{{2}})[+-]?[\d.]|^;?[^,;]*[=:≈>][ \[]*{_NUMBER}{_ENDS}", re.I
)
_OTHER_SETTING = re.compile(  # as "Points = 201" and "Operator: Ann Lee;" are
    r"[^\s,;=:]+(?: [^\s,;=:]+){0,2} ?[=:] ?(?:[^,;\t=:]+[,;\t]|\S*\d\S*(?: \w{1,4}\b)?|\S+$)"
)
_SMALL_WORDS = re.compile(
    rf"s\d\d|s-?param\w*|(?:data|values|is|are|was|at|on|for|all|the|ports?|[kmg]?hz|{_OHM})\b",
    re.I,
)
_OF_A_LINE = re.compile(r"\b(cable|coax\w*|line|trace|\w*strip|marker|characteristic)\b", re.I)
_GEOMETRY = re.compile(r"parameters *= *\{|\b[xy]_?0 *=|= *'?[\d.]+ *([mcu]?m|mil|meter)\b", re.I)


class Hint(NamedTuple):
    """A value that a line of the file states, and the words in which it does."""

    line: int
    said: str
    value: Any


def _settled(what: str, hints: Sequence[Hint], notes: list[str]) -> Any:
    """The first hint's value. If another hint disagrees, a remark says so."""
    taken, *others = hints
    for other in others:
        if not np.allclose(taken.value, other.value, rtol=1e-3, atol=0):
            text = (
                f'The {what} is taken from line {taken.line}, "{excerpt(taken.said)}", though line '
                f'{other.line} says "{excerpt(other.said)}". If that is wrong, correct line '
                f"{taken.line} or delete it."
            )
            notes.append(Finding("hints_disagree", text))
            break
    return taken.value


def not_used(line: int, said: str, read_as: str) -> Finding:
    """The remark on free text that may bear on the data, but does not clearly do so."""
    return Finding(
        "hint_not_used",
        f'Line {line} says "{excerpt(said)}". This is not clear enough to act on, so the data is '
        f"read {read_as}.",
    )


def transmission_label(titles: Sequence[Line]) -> int:
    """The line that labels the data as S21 or the like, unless one labels a reflection; else 0."""
    labels = [
        (number, row != column)
        for number, text in titles
        if _is_label(text[:_LONGEST_TITLE])
        for row, column in _PARAMETER.findall(text)
    ]
    return labels[0][0] if labels and all(across for _, across in labels) else 0


def _is_label(text: str) -> bool:
    """As "Trace 2: S21 of the filter" and "S21 (dB)" are, and a sentence about S21 is not."""
    before, *found = _PARAMETER.split(text)
    if not found or _DENIAL.search(text) or _NAMES_A_PORT.search(before):
        return False
    key = before if re.search(r"[^\W\d_]", before) else _PARAMETER.sub(" ", text)
    return _known_words(key, _LABELS) is not None


def mention_transmission(titles: Sequence[Line], notes: list[str]) -> None:
    """Remark on a sentence about S21, for data that does not say what it is."""
    for number, text in titles:
        across = any(row != column for row, column in _PARAMETER.findall(text))
        if across and not _DENIAL.search(text):
            notes.append(not_used(number, text, "as S11"))
            return


def unit(
    what: str, stated: Hint, titles: Sequence[Line], units: Mapping[str, float], notes: list[str]
) -> float | None:
    """One of `units`: the `stated` one if that has a value, or else the first that a title names.

    "Freq unit: MHz" names one, and "Start: 400 MHz" does not.
    """
    hints = [stated] if stated.value else []
    for number, text in titles:
        plain = re.sub(r"(?i)[szy]\d\d(?!\d)", " ", text[:_LONGEST_TITLE])
        if not re.search(r"\d", plain) and (named := _known_words(plain, _OF_UNITS)):
            prefix = _prefix(plain) if "ohm" in units else 1
            scales = [prefix * scale for name, scale in units.items() if name in named]
            hints += [Hint(number, text, scale) for scale in scales[:1]]
    return _settled(what, hints, notes) if hints else None


def _prefix(text: str) -> float:
    """The factor of the first "kOhm" or the like in a text."""
    found = re.search(r"(?<![^\W\d_])([mkKM]) ?((?i:ohm)|[Ω\u2126]|$)", text)
    return _PREFIXES[found[1]] if found else 1.0


def reference_hints(titles: Sequence[Line], port: int, mark: str, notes: list[str]) -> list[Hint]:
    """The reference impedances that the titles state, those for this port by number first.

    `mark` is the data's decimal mark. An unreadable statement is refused.
    """
    hints = []
    for number, text in _with_values_below(titles):
        for its_port, ohms, sure in _references(text[:_LONGEST_TITLE], number, mark):
            if its_port in (0, port) and sure:
                hints.append((not its_port, Hint(number, text, ohms)))
            elif its_port in (0, port) and ohms != R0 and "hint_not_used" not in kinds(notes):
                fix = f'If it gives the reference impedance, write only "Z0 = {ohms.real:g} ohm"'
                notes.append(not_used(number, text, f"without it. {fix}"))
    return [hint for _, hint in sorted(hints, key=lambda found: found[0])]


def _with_values_below(titles: Sequence[Line]) -> Iterator[Line]:
    """The titles, and as "name = value" those that are a row of names above a row of values."""
    yield from titles
    for (_, upper), (number, lower) in pairwise(sorted(titles)):
        names, values = re.split(r"[,;\t]", upper), re.split(r"[,;\t]", lower)
        if len(names) == len(values) > 1 and not re.search(r"(?<![zZ])\d", upper):
            for name, value in zip(names, values, strict=True):
                if _REFERENCE.search(name) and re.fullmatch(rf"\W*{_NUMBER}\W*", value, re.I):
                    yield number, f"{name} = {value}"


def _references(text: str, line: int, mark: str) -> Iterator[tuple[int, complex, bool]]:
    """Each impedance in a title: its port or 0, its ohms, and whether it surely is a reference."""
    title, text, end = text, _VALUE_FIRST.sub(r"Z0 = \1", text), 0
    for name in () if _GEOMETRY.search(text) else _REFERENCE.finditer(text):
        if name.start() < end:
            continue
        before, after = re.split(r"[,;] |\t", text[end : name.start()])[-1], text[name.end() :]
        if re.match(r'[^=:"]*?(?<!\d),[^"]*$', after):  # these commas part cells
            after = after.replace(",", ";")
        found = _STATEMENT.match(after)
        weak = name["with_ohms"] or name["unsure"]
        if found and (found["unit"] or re.match(_ENDS, found["rest"], re.I)):
            in_ohms = found["unit"] or re.search(_OHM, found["more"], re.I)
            plain = re.search(r"[=:,;\t]|is", found["more"]) or not re.search(r"\w", before)
            if not in_ohms and (not plain or name["with_ohms"]):  # "Board Z0 3", "Reference: 12"
                if name[0].lower().endswith(" to"):
                    yield 0, lone_number(found["value"], line, mark), False
                continue
            end = name.end() + found.start("rest")
            ohms = lone_number(found["value"], line, mark) * _prefix(found["unit"] or found["more"])
            beside = text[: name.start()], found["rest"]
            if not name["with_ohms"]:  # "Z0" names a reference even among other settings
                beside = _OTHER_SETTING.sub("", beside[0]), _OTHER_SETTING.sub("", beside[1])
            says_more = re.search(r"[^\W\d_]", _SMALL_WORDS.sub("", " ".join(beside)))
            sure = not (name["unsure"] or says_more or _OF_A_LINE.search(found["more"]))
            if sure and not 0 < ohms.real < 1e6:
                raise ValueError(_unreadable(title, line))
            if in_ohms or not name[0].lower().startswith(("cal", "kit")):
                yield _port(before + name[0], found), ohms, sure
            continue
        numbers = re.findall(rf"({_NUMBER}) ?{_OHM}", after, re.I)
        values = {lone_number(number, line, mark) for number in numbers}
        if weak or _OF_A_LINE.search(text):
            yield from ((0, ohms, False) for ohms in values)
        elif values - {R0} or _STATES_A_NUMBER.search(after):
            raise ValueError(_unreadable(title, line))


def _port(name: str, statement: re.Match[str]) -> int:
    """The port that a statement names before its value or just after it; else 0."""
    ports = re.findall(r"(?:port[ _]?|[(\[])(\d)(?!\d)", name + statement["more"], re.I)
    ports += re.findall(r"\d", statement["port"])
    ports += re.findall(r"^[ (]*(?:at |for |on )?port ?(\d)\W*(?:$|[,;])", statement["rest"], re.I)
    return int(ports[0]) if ports else 0


def _unreadable(text: str, line: int) -> str:
    return (
        f'line {line}: the reference impedance cannot be told from "{excerpt(text)}". '
        'Write it as in "Z0 = 50 ohm", or delete the line.'
    )


def reference(hints: Sequence[Hint], notes: list[str], *, in_text: bool) -> Any:
    """The reference in ohms. One that only free text gives is remarked on, unless it is 50 ohm."""
    count = len(notes)
    ohms = _settled("reference impedance", hints, notes) if hints else R0
    if in_text and len(notes) == count and not np.allclose(ohms, R0):
        first = complex(np.ravel(ohms)[0])
        value = first if abs(first.imag) > 0.01 * first.real else first.real
        line, said = hints[0].line, excerpt(hints[0].said)
        text = f'Line {line} gives {value:g} ohm as the reference impedance: "{said}".'
        notes.append(Finding("reference_stated", text))
    return ohms

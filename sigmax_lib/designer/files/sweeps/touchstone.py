"""Touchstone 1 and 2.

scikit-rf converts between the kinds of parameter, but does not read the file: its reader names no
line, and passes cut-off rows, NaN and a missing option line in silence.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from sigmax_lib.designer.files.disk import excerpt
from sigmax_lib.designer.files.sweeps import labels
from sigmax_lib.designer.files.sweeps.labels import DEGREES, HERTZ, Hint
from sigmax_lib.designer.files.sweeps.rows import (
    NO_DATA,
    NO_PHASE,
    TRANSMISSION,
    Line,
    Rows,
    SweepWithLines,
    check_degrees,
    check_last_row,
    from_pair,
    is_numeric,
    likely_separators,
    lone_number,
    on_50_ohm,
    split,
)
from sigmax_lib.designer.text import Finding
from sigmax_lib.equations.circuit import R0
from sigmax_lib.equations.values import ComplexArray, RealArray

_OPTION_WORDS = {"unit": HERTZ, "parameter": ("s", "z", "y", "g", "h"), "form": ("ri", "ma", "db")}
_OPTION = r"[kmgt]?hz|[szygh]|ri|ma|db|r"
_OPTION_LINE = re.compile(rf"#[\s,;]*(({_OPTION})([\s,;]+|$|(?<=r)(?=[\d=]))){{2}}", re.I)
_EXTENSION = re.compile(r".*\.([szygh]\d+p|ts|snp)", re.I | re.S)
NO_OPTION_LINE = (
    "there is no option line, so the frequency unit and the format cannot be told. "
    'Add one above the data, such as "# Hz S RI R 50".'
)
_HIGHEST_UNLABELLED = 100e9
_PORT_IMPEDANCE = re.compile(r"[\s!]*port impedances?[\s:=]*(?=[\d.+-])", re.I)
_FORMS = {"real": 1, "re": 1, "db": 2, "mag": 3, "magnitude": 3}  # by the words of a heading
_FORM_NUMBERS = {"ri": 1, "db": 2, "ma": 3}


@dataclass(frozen=True)
class Options:
    """What the option line says. Whatever it leaves out is empty."""

    unit: str = ""
    parameter: str = ""
    form: str = ""
    references: tuple[float, ...] = ()


@dataclass
class TouchstoneFile:
    """A file's lines, sorted by what they are."""

    options: Options | None = None
    option_line: Line = (0, "")
    keywords: dict[str, Line] = field(default_factory=dict)
    comments: list[Line] = field(default_factory=list)
    data: list[Line] = field(default_factory=list)

    @property
    def titles(self) -> list[Line]:
        """The comments that are searched for hints."""
        return self.comments[: labels.MOST_TITLES]

    def mentions(self, pattern: str) -> list[Line]:
        """The titles in which a pattern is found."""
        return [line for line in self.titles if re.search(pattern, line[1], re.I)]

    def keyword(self, name: str, default: str = "") -> str:
        """What follows a keyword of version 2, in lower case."""
        return self.keywords.get(name, (0, default))[1].strip().lower()

    def count(self, name: str) -> int:
        """The whole number that follows a keyword; 0 if the keyword is absent."""
        if not re.fullmatch(r"[0-9]{1,9}", text := self.keyword(name, "0")):
            raise ValueError(f"line {self.keywords[name][0]}: [{name}] needs a whole number.")
        return int(text)


def has_touchstone_extension(name: str) -> bool:
    """Whether a file's name ends in .s1p, .ts or the like."""
    return _EXTENSION.fullmatch(name) is not None


def is_touchstone(lines: list[Line], name: str) -> bool:
    """By its contents, since files get renamed; the name only settles a nearly bare option line."""
    marked = [
        text.partition("!")[0].strip() for _, text in lines if text.lstrip()[:1] in ("#", "[")
    ]
    if any(_OPTION_LINE.match(text) or text.lower().startswith("[version]") for text in marked):
        return True
    return has_touchstone_extension(name) and any(map(_is_option_line, marked))


def _is_option_line(text: str) -> bool:
    given = text.lower().lstrip("#").split()
    return text[0] == "#" and (
        not given or bool(re.fullmatch(_OPTION, given[0]) or _OPTION_LINE.match(text))
    )


def _sorted_lines(lines: list[Line], notes: list[str]) -> TouchstoneFile:
    """Sort a file's lines. Noise data and information blocks are passed over."""
    file, section, last_options = TouchstoneFile(), "", ""
    for number, line in lines:
        text, _, comment = line.partition("!")
        if not (text := text.strip()):
            file.comments.append((number, comment))
        elif text[0] == "[":
            name, _, rest = text[1:].partition("]")
            name = " ".join(name.lower().replace("_", " ").split())
            if name == "end":
                break
            if section != "begin information" or name == "end information":
                file.keywords[section := name] = (number, rest.rstrip(",;"))
        elif section in ("begin information", "noise data"):
            continue
        elif text[0] == "#":
            if text != last_options and _is_option_line(text):
                _take_options(file, (number, last_options := text), notes)
            elif text != last_options:
                file.comments.append((number, text))
        elif section == "reference" and _references_go_on(file):
            file.keywords[section] = (number, f"{file.keyword(section)} {text}")
        elif file.data or _begins_the_data(text, file):
            file.data.append((number, text))
        else:
            file.comments.append((number, text))
        if text and comment:
            file.comments.append((number, comment))
    return file


def _references_go_on(file: TouchstoneFile) -> bool:
    return len(file.keyword("reference").split()) < min(file.count("number of ports") or 1, 99)


def _begins_the_data(text: str, file: TouchstoneFile) -> bool:
    """Titles and column names may come first, even without the mark of a comment."""
    cells = re.split(r"[\s,;]+", text.replace('"', ""))
    numeric = [is_numeric(cell) for cell in cells if cell]
    if file.options is None:
        return len(numeric) >= 3 and all(numeric)
    return sum(numeric) * 2 >= len(numeric) > 0


def _take_options(file: TouchstoneFile, line: Line, notes: list[str]) -> None:
    options = _parse_options(*line)
    if file.options in (None, Options()) and not (file.options and file.data):
        file.options, file.option_line = options, line
    elif options not in (file.options, Options()):
        if file.data:
            raise ValueError(
                f"line {line[0]}: a second option line changes the format within the data. "
                "Save each sweep in a file of its own."
            )
        if not notes:
            text = f"Line {line[0]} is a second option line. Only the first one counts."
            notes.append(Finding("second_option_line", text))


def _parse_options(number: int, text: str) -> Options:
    spelt = re.sub(r"(?<=\d),(?=\d)", ".", text[1:].lower())
    found: dict[str, str] = {}
    references, after_r = [], False
    for word in re.sub(r"\br(?=\d)", "r ", re.sub(r"[,;=]|ohms?", " ", spelt)).split():
        kind = next((kind for kind, known in _OPTION_WORDS.items() if word in known), None)
        if word == "r":
            after_r = True
        elif kind and found.setdefault(kind, word) == word:
            after_r = False
        elif after_r and not kind:
            references.append(_reference_ohms(word, number))
        else:
            raise ValueError(
                f'line {number}: "{excerpt(word)}" does not belong in this option line. '
                'Write one frequency unit, one parameter and one format, as in "# MHz S RI R 50".'
            )
    return Options(references=tuple(references), **found)


def _reference_ohms(word: str, number: int) -> float:
    """A reference resistance, as written on line `number`."""
    ohms = lone_number(word, number)
    if ohms.imag or not 0 < ohms.real < 1e12:
        raise ValueError(
            f'line {number}: "{excerpt(word)}" is no reference resistance. '
            "It must be a real number of ohms above zero, such as 50."
        )
    return ohms.real


def _read_rows(data: list[Line], width: int) -> Rows:
    """One row for each frequency, however it is wrapped. `width` is 0 if the file does not say."""
    if not data:
        raise ValueError(NO_DATA)
    separator = [*likely_separators([text for _, text in data[:5]]), " "][0]
    separator = " " if separator == "\t" else separator
    split_lines = [split(text, separator) for _, text in data]
    if separator != " ":  # a spreadsheet fills its short rows with empty cells
        split_lines = [[cell for cell in cells if cell] for cells in split_lines]
    if all(len(cells) == 2 for cells in split_lines):
        raise ValueError(f"line {data[0][0]}: {NO_PHASE}")
    may_wrap = width > 0
    if not width:
        width, end = _width_and_end(Rows([number for number, _ in data], split_lines))
        may_wrap, split_lines = width >= 9, split_lines[:end]
    rows = Rows([], [])
    for (number, _), cells in zip(data, split_lines, strict=False):
        if may_wrap and rows.cells and len(rows.cells[-1]) + len(cells) <= width:
            rows.cells[-1] += cells
        elif cells:
            rows.lines.append(number)
            rows.cells.append(cells)
    for number, cells in zip(rows.lines, rows.cells, strict=True):
        if len(cells) != width:
            raise ValueError(
                f"line {number}: the row is cut off or damaged. It has {len(cells)} value(s), and "
                f"a frequency needs {width}. Delete that row, or save the sweep again."
            )
    return rows


def _width_and_end(lines: Rows) -> tuple[int, int]:
    """How many values a frequency has in version 1, and where the network data ends."""
    # A frequency with its pairs makes an odd count of values, and a continuation an even one.
    counts = list(map(len, lines.cells))
    starts = [i for i, count in enumerate(counts) if count % 2 or not i] + [len(counts)]
    sizes = [sum(counts[start:stop]) for start, stop in pairwise(starts)]
    rows = len(sizes)
    while rows and counts[starts[rows - 1]] == sizes[rows - 1] == 5:
        rows -= 1
    # A two-port's noise data follows in rows of five, from a lower frequency on.
    if 0 < rows < len(sizes) and sizes[rows - 1] == 9:
        firsts = starts[:-1]
        (f,) = Rows([lines.lines[i] for i in firsts], [lines.cells[i] for i in firsts]).numbers([0])
        if f[0] <= f[rows - 1] >= f[rows]:
            return 9, starts[rows]
    votes = Counter(
        size if size >= 9 else counts[start] for start, size in zip(starts, sizes, strict=False)
    )
    possible = [size for size in votes if _ports_of(size)] or [9 if max(counts) > 5 else 3]
    return max(possible, key=lambda size: (votes[size], size)), len(counts)


def _ports_of(width: int) -> int:
    """The ports of a full row of this many values, or 0. Five are S11 and S21 of a simple VNA."""
    ports = round((max(width - 1, 0) / 2) ** 0.5)
    return 1 if width == 5 else ports if width == 1 + 2 * ports**2 else 0


def read_touchstone(lines: list[Line], last_line: Line, notes: list[str]) -> SweepWithLines:
    """The reflection at the first port in a file's lines. Remarks are added to `notes`."""
    file = _sorted_lines(lines, notes)
    if (options := file.options) is None:
        raise ValueError(NO_OPTION_LINE)
    if "mixed-mode order" in file.keywords:
        raise ValueError(
            f"line {file.keywords['mixed-mode order'][0]}: mixed-mode parameters are not read. "
            "Save the port that feeds the loop as a one-port."
        )
    ports = file.count("number of ports")
    half = ports > 0 and file.keyword("matrix format") in ("lower", "upper")
    rows = _read_rows(file.data, ports and 1 + ports * (ports + 1 if half else 2 * ports))
    check_last_row(rows, last_line, notes)
    if (promised := file.count("number of frequencies")) not in (0, len(rows.lines)):
        raise ValueError(
            f"line {file.keywords['number of frequencies'][0]} announces {promised} frequencies, "
            f"but there are {len(rows.lines)}: the file is cut off or was edited. "
            "Copy it again, or correct that line."
        )
    width = len(rows.cells[0])
    ports = ports or _ports_of(width)
    if width == 5:
        text = "Each row has two pairs of values. The first is read, as S11."
        notes.append(Finding("second_pair_ignored", text))
        width = 3
    f, values = _values(rows, width, file, options, notes)
    matrices = _matrices(values, ports, file)
    z0 = _references(file, options, rows, ports, notes)
    if options.parameter not in ("", "s"):
        matrices = _to_s(matrices, z0, options.parameter, "version" in file.keywords, notes)
    if ports > 1:
        text = f"The file has {ports} ports. Only port 1 is read, as S11."
        notes.append(Finding("port_one_read", text))
    elif number := labels.transmission_label(file.titles):
        raise ValueError(f"line {number}: {TRANSMISSION}")
    waves = "power" if file.mentions("uses the power definition") else "traveling"
    return on_50_ohm(f, matrices, z0, rows.lines, waves)


def _values(
    rows: Rows, width: int, file: TouchstoneFile, options: Options, notes: list[str]
) -> tuple[RealArray, ComplexArray]:
    form = options.form or "ma"
    f, *columns = rows.numbers(range(width), range(1, width, 2) if form == "db" else ())
    hertz, line, titles = HERTZ[options.unit or "ghz"], file.option_line, file.titles
    f = f * hertz
    if not options.unit:
        fault = "would be in GHz, as the option line names no frequency unit. Add the unit to it."
        rows.require(f <= _HIGHEST_UNLABELLED, 0, fault)
        text = "The option line names no frequency unit, so Touchstone's GHz applies."
        notes.append(Finding("default_unit", text))
    if not options.form:
        text = "The option line names no format, so Touchstone's magnitude and angle apply."
        notes.append(Finding("default_format", text))
    # The option line holds, and a comment that says otherwise is remarked on.
    labels.unit("frequency's unit", Hint(*line, hertz), titles, HERTZ, notes)
    labels.unit("format", Hint(*line, _FORM_NUMBERS[form]), titles, _FORMS, notes)
    if form != "ri":
        labels.unit("phase's unit", Hint(*line, 1), titles, DEGREES, notes)
        check_degrees(columns[1], notes)
    if form == "ma":
        fault = "is negative, and so no magnitude. Correct the option line to DB or RI."
        rows.require(columns[0] >= 0, 1, fault)
    return f, from_pair(form, np.array(columns[::2]).T, np.array(columns[1::2]).T)


def _matrices(values: ComplexArray, ports: int, file: TouchstoneFile) -> ComplexArray:
    if values.shape[1] == ports**2:
        full = values.reshape(-1, ports, ports)
        by_columns = ports == 2 and file.keyword("two-port data order") != "12_21"
        return full.transpose(0, 2, 1) if by_columns else full
    lower = file.keyword("matrix format") == "lower"
    row, column = np.tril_indices(ports) if lower else np.triu_indices(ports)
    full = np.empty((len(values), ports, ports), complex)
    full[:, row, column] = full[:, column, row] = values
    return full


def _references(
    file: TouchstoneFile, options: Options, rows: Rows, ports: int, notes: list[str]
) -> ComplexArray:
    """By frequency and port: a solver's port impedances, else [Reference], else R, else a title."""
    stated = [Hint(*file.option_line, options.references)] if options.references else []
    if "reference" in file.keywords:
        number, text = file.keywords["reference"]
        values = tuple(_reference_ohms(word, number) for word in text.split() or [""])
        stated.insert(0, Hint(number, f"[Reference] {text.strip()}", values))
    if stated and len(stated[0].value) not in (1, ports):
        raise ValueError(
            f"there are {len(stated[0].value)} reference resistances for {ports} port(s). "
            "Give one for all, or one for each."
        )
    shape, formal = (len(rows.lines), ports), bool(stated)
    if own := _port_impedances(file.comments, shape, formal):
        converted = file.mentions(r"(?<!not )(?<!not been )\brenormali[sz](ed|ing)")
        stated.insert(len(stated) if converted else 0, own)
    else:
        for number, text in file.mentions("not renormali[sz]ed"):
            notes.append(labels.not_used(number, text, "as the option line says"))
    titles = [line for line in file.comments if not (own and _PORT_IMPEDANCE.match(line[1]))]
    try:
        loose = labels.reference_hints(titles[: labels.MOST_TITLES], 1, rows.decimal_mark(), notes)
    except ValueError:
        if not stated:
            raise
        loose = []
    found = stated + loose
    at_port_one = [hint._replace(value=np.atleast_1d(hint.value)[..., 0]) for hint in found]
    labels.reference(at_port_one, notes, in_text=not formal)
    return np.full(shape, found[0].value if found else R0, complex)


def _port_impedances(comments: list[Line], shape: tuple[int, int], optional: bool) -> Hint | None:
    """A field solver leaves each port on its own impedance, and lists these in comments."""
    found, last = Rows([], []), 0
    for number, text in comments:
        start = _PORT_IMPEDANCE.match(text)
        if start or (found.lines and number == last + 1):
            cells = text[start.end() if start else 0 :].split()
            if cells and all(map(is_numeric, cells)):
                if start:
                    found.lines.append(number)
                    found.cells.append([])
                found.cells[-1] += cells
                last = number
    points, ports = shape
    widths = set(map(len, found.cells))
    if len(found.lines) == points and widths in ({2 * ports}, {2 * ports**2}):
        parts = np.array(found.numbers(range(max(widths)))).T
        z0 = parts[:, ::2] + 1j * parts[:, 1::2]
        z0 = z0 if z0.shape == shape else z0[:, :: ports + 1]  # the diagonal of a whole matrix
        found.require(z0[:, 0].real >= 0, 0, "is no port impedance. Export the data on 50 ohm.")
        return Hint(found.lines[0], "Port Impedance " + " ".join(found.cells[0][:2]), z0)
    if len(found.lines) > 1 and not (optional and max(widths) == 1):
        raise ValueError(
            f'line {found.lines[-1]}: the "Port Impedance" comments do not give one impedance for '
            "each port and frequency. Export the data renormalised to 50 ohm."
        )
    return None


def _to_s(
    matrices: ComplexArray, z0: ComplexArray, parameter: str, version_2: bool, notes: list[str]
) -> ComplexArray:
    from skrf import network

    letter = parameter.upper()
    if parameter in "gh" and matrices.shape[1] != 2:
        raise ValueError(f"{letter}-parameters need two ports. Correct the option line.")
    if not version_2 and z0[0, 0] != 1:
        text = (
            f"The {letter}-parameters are read as normalised to {z0[0, 0].real:g} ohm, as "
            'Touchstone 1 requires. If they are not, write "R 1" in the option line.'
        )
        notes.append(Finding("normalised_parameters", text))
    try:
        return np.asarray(getattr(network, f"{parameter}2s")(matrices, z0 if version_2 else 1))
    except np.linalg.LinAlgError:
        raise ValueError(
            f"the {letter}-parameters are those of no real network. Save S-parameters instead."
        ) from None

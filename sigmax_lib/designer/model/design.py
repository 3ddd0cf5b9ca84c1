"""What an engineer asks for: the contents of a design file, in SI units."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.designer.antenna.layout import Layout
from sigmax_lib.designer.model.loop import (
    Calculation,
    Loop,
    Placement,
    calculate,
    shifted_circuit,
    shifted_l1,
    shifted_stray,
)
from sigmax_lib.designer.model.radio import Radio, check_carrier
from sigmax_lib.designer.model.tolerances import PART_NAMES as PART_NAMES
from sigmax_lib.designer.model.tolerances import USUAL_TOLERANCES, Tolerances
from sigmax_lib.designer.model.tuner import CHIP_TUNER, Tuner, require_choice, tuner_text
from sigmax_lib.designer.table import Settings, Shown, Table
from sigmax_lib.designer.text import Finding, ohms_text, parts_text, picofarads
from sigmax_lib.equations.chip import CHIP
from sigmax_lib.equations.circuit import R0, WIRE, Circuit, Parasitics, Wiring, in_series
from sigmax_lib.equations.mismatch import reflection
from sigmax_lib.equations.values import (
    ComplexArray,
    InputError,
    Real,
    is_whole,
    not_nan,
    positive,
    real,
    require,
    si,
)
from sigmax_lib.equations.voltage import dbm_to_watts, watts_to_dbm

if TYPE_CHECKING:
    from sigmax_lib.designer.antenna.pcb_layout import PcbLayout

STOCK_NAMES = ("E12", "E24", "0.1 pF")
MAX_BOARDS = 20_000_000
MAX_SEED = 2**63 - 1  # the largest whole number in TOML
MAX_CHANNELS = 20
CHANNEL_SPAN = 0.1  # of the frequency: R1 is taken as the same on every channel

Preference: TypeAlias = Literal["power", "margin"]

_UNDECODED = re.compile("[\ud800-\udfff]")  # left by bytes that were no text
# ESR and ESL are those of a good 0402 part.
TYPICAL_PARASITICS = Parasitics(esr=0.1, esl=0.3e-9, r_tuner=CHIP.r_bank, l_bond=CHIP.l_bond)


@dataclass(frozen=True)
class Parts:
    """The four capacitors. None is one that is still to be chosen.

    Parameters
    ----------
    c31 : from the feed to ground, in F
    c7, c11 : in series with the loop, in F; one of them may be `WIRE`, a link of 0 ohm
    c40 : from the tuning pin to ground, in F; 0 if it is not fitted
    """

    c31: float | None = None
    c7: float | None = None
    c11: float | None = None
    c40: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                positive(f"parts.{name}", value, "F", or_zero=name == "c40")
        if self.c7 == self.c11 == WIRE:
            raise InputError(
                "parts.c11",
                "C7 and C11 cannot both be a wire, because the tuning pin carries a DC "
                "voltage. Give one of them a value, or leave it out to have it chosen.",
            )

    def wires_only(self) -> Parts:
        """The same with every capacitor still to be chosen. A wire is a part of the board."""
        return Parts(**{name: value for name, value in vars(self).items() if value == WIRE})

    @property
    def missing(self) -> tuple[str, ...]:
        """The names of those that are still to be chosen."""
        return tuple(name for name, value in vars(self).items() if value is None)

    def _repr_markdown_(self) -> str:
        values = ["to be chosen" if c is None else picofarads(c) for c in vars(self).values()]
        return Table(">C31|>C7|>C11|>C40", [values]).markdown()


@dataclass(frozen=True, repr=False)
class Limits(Settings):
    """What a board must meet on the code that it ends on, and the share of boards that must.

    Parameters
    ----------
    vswr : the highest VSWR against the design's load; `math.inf` for no limit
    pin_v_peak : the highest voltage at the tuning pin in V peak. The default is 3 Vpp, the
        paper's reading of the chip's limit; the guide gives 3 V peak
    min_yield : the share of boards that must pass, from 0 to 1
    min_erp : the least e.r.p. in W, or None; it needs the loop's radiation resistance
    """

    vswr: float = 2.0
    pin_v_peak: float = CHIP.pin_limit / 2
    min_yield: float = 0.95
    min_erp: float | None = None

    def __post_init__(self) -> None:
        require(real("limits.vswr", self.vswr) >= 1, "limits.vswr", self.vswr, "1 or more")
        volts = real("limits.pin_v_peak", self.pin_v_peak)
        require(volts > 0, "limits.pin_v_peak", self.pin_v_peak, "above zero")
        share = real("limits.min_yield", self.min_yield)
        require((share >= 0) & (share <= 1), "limits.min_yield", self.min_yield, "from 0 to 1")
        if self.min_erp is not None:
            positive("limits.min_erp", self.min_erp, "W")


@dataclass(frozen=True)
class Source:
    """The file that a design was read from. It is empty for a design that was built in Python."""

    name: str = ""
    text: str = field(default="", repr=False)
    given: tuple[tuple[str, str], ...] = ()  # each key that the file set, with its value as text
    derived: tuple[tuple[str, str], ...] = ()  # likewise, those found from dimensions or a file
    files: tuple[Path, ...] = ()  # the others that it names, such as a sweep
    calculation: Calculation | None = field(default=None, repr=False)  # what its layout gave
    kept: tuple[tuple[str, Any], ...] = ()  # the keys of a layout file that was not found


_SECTIONS = {
    "loop": Loop,
    "parts": Parts,
    "parasitics": Parasitics,
    "tolerances": Tolerances,
    "limits": Limits,
    "tuner": Tuner,
}
_OPTIONAL_SECTIONS = {"layout": Layout, "radio": Radio}  # what `replace` makes of a dict


@dataclass(frozen=True, repr=False)
class Design(Shown):
    """One job: the contents of a design file. It holds single numbers.

    Parameters
    ----------
    frequency : in Hz; the tuner tunes here
    loop : the antenna, a `Loop`
    power : what the source puts into the load that it asks for, in W
    parts : the capacitors that are given, a `Parts`; the others will be chosen
    parasitics : what real parts add, a `Parasitics`
    tolerances : how boards differ, a `Tolerances`
    limits : what they must meet, a `Limits`
    stock : "E12", "E24", "0.1 pF", or a list of values in F
    boards : how many boards are simulated
    seed : which random boards those are
    title : for the report
    warnings : what reading the design found worth saying
    source : the file that it was read from
    z_source : the source's impedance in ohms. None is not known: the load's conjugate is assumed
    tuner : the bank and how it is used, a `Tuner`
    channels : other frequencies in Hz that are sent on the same code
    r_series : a resistor in the loop, in ohms
    layout : the loop's shape and board, a `Layout` or a `PcbLayout`. The circuit takes its
        numbers from `loop`, which `design_from_layout` solves from it
    radio : the radio rule and the link, a `Radio`; None leaves both out
    z_load : the load that the source asks for, in ohms, and so the aim of the match. None is 50 ohm
    chosen : the values that a search chose, by which a report tells them from given ones
    prefer : "power" has the strongest parts chosen. "margin" gives up to 0.25 dB for parts that
        keep more of their yield if L1 is off
    """

    frequency: float
    loop: Loop
    power: float = float(dbm_to_watts(7.4))
    parts: Parts = Parts()
    parasitics: Parasitics = TYPICAL_PARASITICS
    tolerances: Tolerances = USUAL_TOLERANCES
    limits: Limits = Limits()
    stock: str | tuple[float, ...] = "E24"
    boards: int = 100_000
    seed: int = 1
    title: str = ""
    warnings: tuple[str, ...] = field(default=(), compare=False)
    source: Source = field(default=Source(), compare=False)
    z_source: complex | None = None
    tuner: Tuner = CHIP_TUNER
    channels: tuple[float, ...] = ()
    r_series: float = 0.0
    layout: Layout | PcbLayout | None = None
    radio: Radio | None = None
    z_load: complex | None = None
    chosen: Parts = field(default=Parts(), compare=False)
    prefer: Preference = "power"

    def __post_init__(self) -> None:
        positive("frequency", self.frequency, "Hz")
        positive("power", self.power, "W")
        positive("parts.r_series", self.r_series, "ohm", or_zero=True)
        for name, kind in _SECTIONS.items():
            section = getattr(self, name)
            require(isinstance(section, kind), name, section, f"a {kind.__name__}")
        require(isinstance(self.radio, Radio | None), "radio", self.radio, "a Radio")
        _check_layout(self.layout)
        if isinstance(self.stock, str):
            condition = f"one of {', '.join(STOCK_NAMES)}, or a list of farads"
            require(self.stock in STOCK_NAMES, "stock", self.stock, condition)
        else:
            values = positive("stock", self.stock, "F")
            require(values.ndim == 1 and values.size > 0, "stock", self.stock, "a list of farads")
            object.__setattr__(self, "stock", tuple(values.tolist()))
        require_choice("parts.prefer", self.prefer, Preference)
        countable = is_whole(self.boards) and 1 <= self.boards <= MAX_BOARDS
        require(countable, "boards", self.boards, f"a whole number from 1 to {MAX_BOARDS:,}")
        whole = is_whole(self.seed) and 0 <= self.seed <= MAX_SEED
        require(whole, "seed", self.seed, f"a whole number from 0 to {MAX_SEED:,}")
        is_text = isinstance(self.title, str) and not _UNDECODED.search(self.title)
        require(is_text, "title", self.title, "text that Unicode can hold")
        for key, given in ("source.impedance", self.z_source), ("source.load", self.z_load):
            if given is not None:
                z = not_nan(key, given)
                sound = bool(z.ndim == 0 and np.isfinite(z) and z.real > 0)
                require(sound, key, given, "finite, with a resistance above zero")
        self._check_channels()
        if self.radio and self.radio.rules:
            for k, f in enumerate(self.frequencies):
                check_carrier(self.radio.rules, f, "channels" if k else "frequency")
        if (self.radio or self.limits.min_erp) and not self.loop.r_radiation:
            raise InputError(
                "radio" if self.radio else "limits.min_erp",
                "needs the loop's radiation resistance, since R1 alone does not say "
                "how much is radiated. Give loop.r_radiation, or the loop's dimensions.",
                joint=": this section " if self.radio else " ",
            )
        if self.parts.c40 == 0 and not self.tuner.present:
            raise InputError(
                "parts.c40",
                "with no tuner, C40 is the loop's way back to ground, so it must be "
                "fitted. Give it a value, or leave it out to have it chosen.",
            )

    def _check_channels(self) -> None:
        channels = positive("channels", self.channels, "Hz")
        listed = channels.ndim == 1 and channels.size <= MAX_CHANNELS
        require(listed, "channels", self.channels, f"a list of at most {MAX_CHANNELS} frequencies")
        object.__setattr__(self, "channels", tuple(channels.tolist()))
        for channel in self.channels:
            if abs(channel / self.frequency - 1) > CHANNEL_SPAN:
                raise InputError(
                    "channels",
                    f"{si(channel, 'Hz', 6)} is more than {100 * CHANNEL_SPAN:g} % from "
                    f"frequency = {si(self.frequency, 'Hz', 6)}, and one code cannot serve both. "
                    "Make a design for each band.",
                )

    def replace(self, **changes: Any) -> Design:
        """A copy with some values changed. For one value of a section, give a dict.

        A calculated loop is solved again for a new `frequency` or `layout`. A fitted one stays,
        and the design then has a `stale_loop` warning.

        Examples
        --------
        >>> design = sx.Design(sx.F0, sx.Loop(r1=2, l1=60e-9))
        >>> design.replace(tuner={"mode": "once"}, limits={"vswr": 3}).limits.vswr
        3
        """
        is_new_loop = not isinstance(changes.get("loop", {}), dict)
        for name, value in changes.items():
            if isinstance(value, dict):
                changes[name] = _changed_section(name, getattr(self, name), value)
        if not is_new_loop:
            bring_loop_along(self, changes)
        return dataclasses.replace(self, **changes)

    def on_channel(self, f: float) -> Design:
        """The same board, sent on `f` hertz alone."""
        loop = self.loop
        l1 = shifted_l1(loop.l1, self.frequency, f, loop.c_self)
        stray = shifted_stray(loop.c_stray, loop.l1, self.frequency, f, loop.c_self)
        loop = loop.replace(l1=float(l1), c_stray=float(stray))
        return dataclasses.replace(self, frequency=f, channels=(), loop=loop)

    def with_fitted_loop(self, loop: Loop) -> Design:
        """The design with a loop that was measured on its present shape, at its frequency."""
        return self.replace(loop=loop.tied_to(self.layout, self.frequency))

    def solved_again(self) -> Design:
        """The design with the loop that its layout gives, in place of given or fitted numbers."""
        if (found := self.calculation) is None:
            raise InputError("loop", "this design has no dimensions to solve. Give it a layout.")
        return self.replace(loop=found.loop, warnings=found.warnings)

    @property
    def calculation(self) -> Calculation | None:
        """What the layout alone gives. That of a saved board file is not solved again."""
        known, f, capacitors = self.source.calculation, self.frequency, self.loop.capacitors
        if known and known.is_for(self.layout, f, capacitors):
            return known
        return calculate(self.layout, f, capacitors) if self.layout else None

    @property
    def stale_loop(self) -> Finding | None:
        """A warning if R1 and L1 belong to another shape or frequency than the design has now."""
        return self.loop.staleness(self.layout, self.frequency)

    @property
    def is_measured(self) -> bool:
        """Whether R1 and L1 were measured on an assembled board of this very design."""
        return self.loop.measured and not self.stale_loop

    @property
    def swept_parts(self) -> Parts:
        """The parts on the board whose sweep gave the loop, as far as they are on record."""
        return Parts(*(getattr(self.loop.sweep, name) for name in PART_NAMES))

    @property
    def is_confirmed(self) -> bool:
        """Whether the loop was measured on a board with these very parts."""
        return self.is_measured and self.swept_parts == self.parts

    def with_chosen(self, parts: Parts) -> Design:
        """The design with these parts, and a note that a search chose those that are new."""
        new = {name: c for name, c in vars(parts).items() if c != getattr(self.parts, name)}
        return self.replace(parts=parts, chosen=new)

    @property
    def load_ohms(self) -> complex:
        """The load that the source asks for, as it is given or assumed."""
        return R0 if self.z_load is None else self.z_load

    @property
    def source_ohms(self) -> complex:
        """The source's impedance, as it is given or assumed."""
        assumed = R0 if self.z_load is None else complex(np.conj(self.z_load))
        return assumed if self.z_source is None else self.z_source

    @property
    def available_power(self) -> float:
        """The most watts that the source can give. If the load matches it, this is `power`."""
        z, load = self.source_ohms, self.load_ohms
        return self.power * (abs(z + load) ** 2 / (4 * load.real * z.real))

    def reflection(self, z: ArrayLike) -> ComplexArray:
        """Γ of an impedance in ohms against the design's load, to which its VSWR refers."""
        return reflection(z, np.conj(self.load_ohms))

    @property
    def c7_at_feed(self) -> bool:
        """Whether C7 comes before the loop. With no board and no stray, the paper's order holds."""
        on_board = self.loop.c_stray or (self.layout and self.layout.board)
        return bool(on_board) and self.loop.capacitors == "each end"

    @property
    def pin_limit(self) -> float:
        """The limit in force at the pin, in V peak. With no tuner there is no pin to protect."""
        return self.limits.pin_v_peak if self.tuner.present else math.inf

    @property
    def frequencies(self) -> tuple[float, ...]:
        """Every frequency that is sent on, `frequency` first."""
        return tuple(dict.fromkeys((self.frequency, *self.channels)))

    def part_values(self) -> dict[str, float]:
        """The four capacitors by name, in F, once all of them are known."""
        if missing := self.parts.missing:
            raise ValueError(
                f"parts: {', '.join(missing)} not given. Give all four, or have them chosen first."
            )
        return dict(vars(self.parts))

    def circuit(self, code: ArrayLike = CHIP.default_code, f: ArrayLike | None = None) -> Circuit:
        """The nominal board on a tuner code, with the loop as it is at `f`, or at the carrier."""
        c_tune = self.tuner.capacitance(code) if self.tuner.present else 0.0
        circuit = self.circuit_with(self.part_values(), c_tune)
        if f is None:
            return circuit
        return shifted_circuit(circuit, self.frequency, f, self.loop.c_self)

    def circuit_with(self, values: Mapping[str, Real], c_tune: Real) -> Circuit:
        """This design's wiring with other `values`: the four capacitors, and if given r1 and l1."""
        loop, c711 = self.loop, in_series(values["c7"], values["c11"])
        share = c711 / values["c7"] if self.c7_at_feed and loop.c_stray else 0.0
        wiring = Wiring(self.r_series, loop.c_stray, loop.r_stray, share, loop.feed_arm)
        r1, l1 = values.get("r1", loop.r1), values.get("l1", loop.l1)
        return Circuit(r1, l1, values["c31"], c711, values["c40"], c_tune, self.parasitics, wiring)

    def summary(self, with_parts: bool = True) -> Table:
        """The job in a few rows."""
        load, source = ohms_text(self.load_ohms), ohms_text(self.source_ohms)
        sent = f"{si(self.frequency, 'Hz', 6)}, {watts_to_dbm(self.power):z.3g} dBm into {load}"
        if self.z_source is None:
            source += ", assumed"
        rows = [("Transmitter", sent), ("Source", source), *map(tuple, self.loop.summary().rows)]
        if self.is_measured:
            rows.append(("R1 and L1", "measured on an assembled board"))
        if self.channels:
            rows.append(("Channels", ", ".join(si(f, "Hz", 6) for f in self.channels)))
        if self.r_series:
            rows.append(("Series resistor", si(self.r_series, "ohm")))
        if with_parts:
            rows.append(("Parts", parts_text(self.parts) or "to be chosen"))
        rows.append(("Tuner", tuner_text(self.tuner)))
        return Table("|", rows, self.title or "Design")


def _check_layout(layout: object) -> None:
    if not isinstance(layout, Layout | None):
        from sigmax_lib.designer.antenna.pcb_layout import PcbLayout  # which loads Shapely

        require(isinstance(layout, PcbLayout), "layout", layout, "a Layout or a PcbLayout")


def _changed_section(name: str, section: Any, values: dict[str, Any]) -> Any:
    """A section that a design lacks is made from the values."""
    if section is None and name in _OPTIONAL_SECTIONS:
        return _OPTIONAL_SECTIONS[name](**values)
    return dataclasses.replace(section, **values)


def design_from_layout(
    layout: Layout | PcbLayout, frequency: float, capacitors: Placement = "each end"
) -> Design:
    """A design whose loop is solved from its layout. Its board, if any, gives L1's tolerance.

    Parameters
    ----------
    layout : the loop and its board: a `Layout` by dimensions, or a `PcbLayout` from a file
    frequency : in Hz
    capacitors : "each end" or "pin end": where C7 and C11 sit

    Examples
    --------
    >>> layout = sx.Layout(20e-3, 10e-3, trace_width=1e-3, r_extra=1.5)
    >>> design = sx.design_from_layout(layout, sx.F0).replace(power=sx.dbm_to_watts(6))
    >>> print(sx.si(design.loop.l1, "H", 3))
    39.7 nH
    """
    return calculated_design(calculate(layout, frequency, capacitors))


def calculated_design(found: Calculation) -> Design:
    """The design with a calculated loop, and defaults for all else."""
    return Design(
        found.frequency,
        found.loop,
        tolerances=Tolerances(l1=found.l1_tolerance),
        warnings=found.warnings,
        layout=found.layout,
        source=Source(calculation=found),
    )


def bring_loop_along(design: Design, changes: dict[str, Any]) -> None:
    """Add to `changes` what follows from a new layout, frequency or place of the capacitors.

    Calculated numbers are solved again. Others stay, with a note of what they belong to.
    """
    loop, layout = changes.get("loop", design.loop), changes.get("layout", design.layout)
    f = changes.get("frequency", design.frequency)
    if (layout, f, loop.capacitors) == (design.layout, design.frequency, design.loop.capacitors):
        return
    positive("frequency", f, "Hz")
    _check_layout(layout)
    if design.layout and layout and (before := design.calculation):
        after, follows = calculate(layout, f, loop.capacitors), before.numbers_kept_in(loop)
        numbers = {name: getattr(after.loop, name) for name in follows}
        if "r_radiation" in follows:
            numbers["r_radiation"] = min(numbers["r_radiation"], numbers.get("r1", loop.r1))
        if "l1" in follows and loop.origin == before.loop.origin:
            numbers["origin"] = after.loop.origin
        loop = loop.replace(**numbers)
        tolerances = changes.get("tolerances", design.tolerances)
        if tolerances.l1 == before.l1_tolerance:
            changes["tolerances"] = dataclasses.replace(tolerances, l1=after.l1_tolerance)
        others = (one for one in design.warnings if one not in before.warnings)
        changes.setdefault("warnings", (*after.warnings, *others))
        if "l1" in follows:
            changes["loop"] = loop
            return
    if loop.l1 != design.loop.l1:  # the new L1 was given for the new design
        loop = loop.replace(valid_at=None, valid_for=None)
    elif loop.valid_at is None and (loop.r_radiation or loop.measured or loop.basis != "given"):
        tied = loop.tied_to(design.layout, design.frequency)
        loop = tied if tied.staleness(layout, f) else loop
    changes["loop"] = loop

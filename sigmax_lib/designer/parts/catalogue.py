"""The sets of parts that a stock offers, arranged so that a search can find its way among them.

A set is a row of three indices: into the values of C31, the values of C40, and the pairs of C7 and
C11. Only a thin sheet of that space resonates, so a pair is looked up by its distance from it.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from sigmax_lib.designer.model.design import PART_NAMES, Design
from sigmax_lib.designer.parts.boards import loop_sigma, sigma, tolerance_width
from sigmax_lib.equations.impedance import mesh_impedance
from sigmax_lib.equations.values import ComplexArray, InputError, Real, RealArray, angular, si

MAX_STOCK = 1000  # different values; C7 and C11 make the square of this in pairs


def stock_values(stock: str | tuple[float, ...]) -> RealArray:
    """A stock's values in farads, rising. The named stocks run from 1 to 100 pF."""
    if not isinstance(stock, str):
        values = np.unique(stock)
        if values.size > MAX_STOCK:
            raise InputError(
                "stock",
                f"{values.size:,} different values are too many to search. "
                f"List at most {MAX_STOCK:,}.",
            )
        return values
    if stock == "0.1 pF":
        picofarads = np.arange(10, 1001) / 10
    else:
        import eseries

        picofarads = np.array(list(eseries.erange(getattr(eseries, stock), 1, 100)))
    # By way of text, so that 5.6 pF is the very number that a reader types as 5.6e-12.
    return np.array([float(f"{value:.1f}e-12") for value in picofarads])


def largest_part(design: Design) -> float:
    """The capacitance at which ω²·ESL·C is 0.5: a part then acts as twice its value."""
    w, esl = 2 * math.pi * max(design.frequencies), float(design.parasitics.esl)
    return 0.5 / (w**2 * esl) if esl else math.inf


def allowed_values(design: Design, name: str) -> RealArray:
    """What one part may be: its fixed value, or the stock that its tolerance and ESL allow."""
    fixed = getattr(design.parts, name)
    if fixed is not None:
        return np.array([float(fixed)])
    stock = stock_values(design.stock)
    usable = tolerance_width(design, name, stock) < stock
    if not usable.any():
        raise InputError(
            f"tolerance.{name}", "it is wider than every value in stock. Give a smaller tolerance."
        )
    usable &= stock <= largest_part(design)
    if not usable.any():
        raise InputError(
            "parts.stock",
            f"with an ESL of {si(design.parasitics.esl, 'H')}, every value is near "
            f"its self-resonance. Add values under {si(largest_part(design), 'F', 3)}, or check "
            "the ESL.",
        )
    return stock[usable]


Sets: TypeAlias = NDArray[np.intp]

_SHORT = 1e-3  # farads: a C711 with no reactance
_COARSE = 49  # values of C31 and of C40 in the first grid; E24 has as many
_MOST_LEVELS = 200_000
_OFF_BALANCE = 0.01  # ohms of deviation that count as much as one ohm off that balance
_OFFSETS = np.linspace(-1, 1, 13)


def nearest(rising: RealArray, wanted: RealArray) -> NDArray[np.intp]:
    return np.searchsorted((rising[1:] + rising[:-1]) / 2, wanted)


def _thinned(values: RealArray) -> NDArray[np.intp]:
    """The indices of at most `_COARSE` values, evenly spread on a logarithmic scale."""
    if values.size <= _COARSE:
        return np.arange(values.size)
    marks = np.geomspace(values[0], values[-1], _COARSE)
    return np.unique(nearest(values, marks))


class Catalogue:
    """All sets worth trying for a design, with the parts that it fixes."""

    def __init__(self, design: Design) -> None:
        self._design, self._w = design, float(angular(design.frequency))
        self.c31, c7, c11, self.c40 = (allowed_values(design, name) for name in PART_NAMES)
        self._sigma_loop = loop_sigma(design)
        loop, tuner = design.loop, design.tuner
        self._stops = tuner.capacitances[[0, -1] if tuner.code is None else [tuner.code] * 2]
        # With a stray between them, C7 and C11 no longer act as one capacitor. A pair's reactance
        # is then counted from a C7 that keeps the stray's voltage low, and depends on C31.
        self._split = bool(loop.c_stray) and loop.capacitors == "each end"
        self._base_c7 = (
            1 / (self._w**2 * loop.l1 * max(loop.feed_arm, 0.01)) if self._split else _SHORT
        )
        self._choose_pairs(c7, c11)
        self._reactances, self._pairs = self._sorted_pairs()

    def _mesh(self, c31: Real, c7: Real, c11: Real, c40: Real, c_tune: Real) -> ComplexArray:
        values = dict(zip(PART_NAMES, (c31, c7, c11, c40), strict=True))
        circuit = self._design.circuit_with(values, c_tune)
        return mesh_impedance(circuit, self._w, self._design.load_ohms.conjugate())

    def _sorted_pairs(self) -> tuple[RealArray, Sets]:
        """The pairs' reactances, rising, and which pair has each: one row, or one for each C31."""
        if not self._split:
            return self.x711[np.newaxis], np.arange(self.x711.size)[np.newaxis]
        c31, rest = self.c31[:, np.newaxis], (self.c40[0], self._stops[0])
        base = self._mesh(c31, self._base_c7, _SHORT, *rest)
        x = (base - self._mesh(c31, self.c7, self.c11, *rest)).imag
        order = np.argsort(x, axis=1)
        return np.take_along_axis(x, order, axis=1), order

    def _pair_index(self, i31: Sets, reactance: RealArray) -> Sets:
        """Where the pair nearest to a reactance stands in that C31's row."""
        if not self._split:
            return nearest(self.x711, reactance)
        rows = np.broadcast_to(i31, reactance.shape)
        indices = np.empty(rows.shape, dtype=np.intp)
        for row in np.unique(i31):
            indices[rows == row] = nearest(self._reactances[row], reactance[rows == row])
        return indices

    def _choose_pairs(self, c7: RealArray, c11: RealArray) -> None:
        """Keep the pairs that no other pair beats, in the order of their reactance.

        1 pF with 100 pF has the reactance of 2 pF with 2 pF, but varies three times as much. A
        pair is dropped if another's boards lie within the span of its own.
        """
        design, w, loop = self._design, self._w, self._design.loop
        uneven = self._split and loop.feed_arm != 0.5
        if design.tolerances.c7 == design.tolerances.c11 and np.array_equal(c7, c11) and not uneven:
            first, second = np.triu_indices(c7.size)
        else:
            first, second = (index.ravel() for index in np.indices((c7.size, c11.size)))
        x = (1 / (w * c7))[first] + (1 / (w * c11))[second]
        variance = ((sigma(design, "c7", c7) / (w * c7**2)) ** 2)[first]
        variance += ((sigma(design, "c11", c11) / (w * c11**2)) ** 2)[second]
        if uneven:  # the stray takes least current if C7 and C11 share the reactance as the arms do
            variance += (_OFF_BALANCE * ((1 / (w * c7))[first] - loop.feed_arm * x)) ** 2
        # Of pairs with nearly the same reactance, the one that varies least stands for all. The
        # same holds for those with far more reactance than there is inductance to cancel.
        grounded = (1 + 1 / max(1 - w**2 * loop.l1 * loop.c_stray / 2, 0.05)) / 2  # of L1
        henries = loop.l1 * grounded + 4 * float(design.parasitics.esl)
        useless = 2 * (w * henries + abs(design.load_ohms))
        resistance = loop.r1 + design.r_series + 2 * float(design.parasitics.esr)
        resolution = max((resistance + self._sigma_loop) / 100, useless / _MOST_LEVELS)
        level = (np.minimum(x, useless) / resolution).astype(np.intp)
        least = np.full(level.max() + 1, np.inf)
        np.minimum.at(least, level, variance)
        steadiest = np.flatnonzero(variance == least[level])
        distinct = steadiest[np.unique(level[steadiest], return_index=True)[1]]
        x, span = x[distinct], 2 * np.sqrt(variance[distinct] + self._sigma_loop**2)
        from_below = np.minimum.accumulate(span - x) + x
        from_above = np.minimum.accumulate((span + x)[::-1])[::-1] - x
        unbeaten = span <= np.minimum(from_below, from_above) + resolution
        kept = distinct[unbeaten]
        self.c7, self.c11, self.x711 = c7[first[kept]], c11[second[kept]], x[unbeaten]

    def parts(self, sets: Sets) -> dict[str, RealArray]:
        """The sets' capacitors by name."""
        i31, i40, place = np.moveaxis(sets, -1, 0)
        pair = self._pairs[i31 if self._split else 0, place]
        values = self.c31[i31], self.c7[pair], self.c11[pair], self.c40[i40]
        return dict(zip(PART_NAMES, values, strict=True))

    def _window(self, i31: Sets, i40: Sets) -> tuple[RealArray, RealArray]:
        """The reactance of C711 that resonates mid-way on the tuner, and how far off it may be."""
        stops = self._stops.reshape(2, *[1] * max(i31.ndim, i40.ndim))
        mesh = self._mesh(self.c31[i31], self._base_c7, _SHORT, self.c40[i40], stops)
        middle = mesh.mean(axis=0)
        reach = np.abs(mesh[1].imag - mesh[0].imag) / 2
        hand = self._w * self._design.loop.l1 * self._design.tolerances.detuning.centre
        return middle.imag + hand, reach + 0.4 * middle.real + self._sigma_loop

    def _distinct(self, i31: Sets, i40: Sets, pair: Sets) -> Sets:
        shape = self.c31.size, self.c40.size, self.x711.size
        numbers = np.unique(np.ravel_multi_index((i31, i40, pair), shape, mode="clip"))
        return np.stack(np.unravel_index(numbers, shape), axis=-1)

    def grid(self) -> Sets:
        """Sets from all over the sheet."""
        i31, i40 = _thinned(self.c31)[:, None, None], _thinned(self.c40)[None, :, None]
        middle, reach = self._window(i31, i40)
        return self._distinct(i31, i40, self._pair_index(i31, middle + reach * _OFFSETS))

    def around(self, sets: Sets, stride: float) -> Sets:
        """The neighbours of `sets`: C31 and C40 a share `stride` away, or the next in stock."""
        sides = np.array([-1, 0, 1])

        def step(values: RealArray, index: Sets, side: Sets) -> Sets:
            moved = nearest(values, values[index] * (1 + stride) ** side)
            return np.where(moved == index, index + side, moved).clip(0, values.size - 1)

        i31, i40, pair = sets.T.reshape(3, -1, 1, 1, 1)
        middle, reach = self._window(i31, i40)
        offset = (self._reactances[i31 if self._split else 0, pair] - middle) / reach
        i31 = step(self.c31, i31, sides[:, None, None])
        i40 = step(self.c40, i40, sides[:, None])
        middle, reach = self._window(i31, i40)
        level = self._pair_index(i31, middle + reach * offset)
        strides = self._pair_index(i31, middle + reach * (offset + stride * sides[::2]))
        beside = level + sides
        farther = np.where(np.abs(strides - level) > 1, strides, level + 2 * sides[::2])
        return self._distinct(i31, i40, np.concatenate([beside, farther], axis=-1))

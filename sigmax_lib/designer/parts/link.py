"""How far a transmitter reaches: the link budget, in free space and with two rays over ground."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sigmax_lib.designer.antenna.free_space import SPEED_OF_LIGHT
from sigmax_lib.designer.model.design import Design
from sigmax_lib.designer.model.radio import DIPOLE_DB, Radio
from sigmax_lib.designer.parts.monte_carlo import Production
from sigmax_lib.designer.table import Shown, Table, side_by_side
from sigmax_lib.designer.text import Finding
from sigmax_lib.equations.values import RealArray, positive, si
from sigmax_lib.equations.voltage import watts_to_dbm

HEIGHT = 1.0  # of both antennas, in metres. Assumed: a hand, and a car's door
_DISTANCES = np.logspace(-1, 7, 8001)


def path_gain(distance: ArrayLike, f: ArrayLike, height: ArrayLike | None = None) -> RealArray:
    """The power that arrives over the power that is sent, in dB, between isotropic antennas.

    Parameters
    ----------
    distance : along the ground, in metres
    f : frequency in Hz
    height : of both antennas over flat ground, in metres. The ground reflects a second ray, with
        a factor of −1. None is free space

    Examples
    --------
    >>> print(f"{sx.path_gain(100, sx.F0):.1f} dB, {sx.path_gain(100, sx.F0, height=1):.1f} dB")
    -65.2 dB, -80.0 dB
    """
    direct = positive("distance", distance, "metres")
    k = 2 * np.pi * positive("f", f, "Hz") / SPEED_OF_LIGHT
    rays = np.ones(())
    if height is not None:
        rise = 2 * positive("height", height, "metres")
        reflected = np.hypot(direct, rise)
        detour = rise**2 / (reflected + direct)  # a plain difference would round away far out
        rays = np.abs(1 - direct / reflected * np.exp(-1j * k * detour))
    return np.asarray(20 * np.log10(rays / (2 * k * direct)))[()]


def reach(loss_db: float, f: float, height: float | None = None) -> float:
    """The farthest distance in metres at which the path loses no more than `loss_db`."""
    if height is None:
        return float(10 ** ((loss_db + path_gain(1.0, f)) / 20))
    spare = loss_db + path_gain(_DISTANCES, f, height)
    if spare.max() < 0:
        return 0.0
    last = np.flatnonzero(spare >= 0)[-1]  # nearer in, the two rays leave gaps
    return float(np.interp(0, -spare[last : last + 2], _DISTANCES[last : last + 2]))


def metres(distance: float) -> str:
    """A range to three digits."""
    return si(distance, "m", 3) if distance >= 1 else "under 1 m"


@dataclass(frozen=True)
class Reach:
    """One board's e.i.r.p., the path loss that it can bear, and its two ranges in metres."""

    eirp_dbm: float
    path_loss_db: float
    free_space: float
    two_rays: float


@dataclass(frozen=True, repr=False)
class Link(Shown):
    """The `median` board and the `weakest` 1 %. `untuned` is the weakest 1 % left on one code."""

    radio: Radio
    median: Reach
    weakest: Reach
    untuned: Reach | None  # None if the boards do not tune
    untuned_code: int

    @property
    def tuner_worth(self) -> float | None:
        """The metres over ground that the weakest 1 % of boards gain by tuning."""
        return self.weakest.two_rays - self.untuned.two_rays if self.untuned else None

    def notes(self, is_allowed: bool) -> Iterator[Finding]:
        """The sentences under the table. `is_allowed` says whether the power meets the rule."""
        if self.untuned and (worth := self.tuner_worth) is not None:
            change = f"{'is worth' if worth > 0 else 'costs'} {si(abs(worth), 'm', 2)}"
            yield Finding(
                "tuner_in_metres",
                f"The tuner {change if abs(worth) >= 1 else 'changes the range by less than 1 m'}: "
                f"over ground the weakest 1 % of boards reach {metres(self.weakest.two_rays)} with "
                f"it, and {metres(self.untuned.two_rays)} if all stay on the best fixed code, "
                f"{self.untuned_code}.",
            )
        text = (
            f"Over ground, both antennas are {si(HEIGHT, 'm')} high and the loop faces its best "
            "way. Free space is for comparison only, because the ground adds much loss."
        )
        if not is_allowed:
            text += " These ranges are at a power that the rule does not allow."
        yield Finding("range_is_a_guide", text)

    def summary(self) -> Table:
        """The link budget."""
        radio, boards = self.radio, {"Median board": self.median, "Weakest 1 %": self.weakest}
        if self.untuned:
            boards[f"Weakest 1 % on fixed code {self.untuned_code}"] = self.untuned

        def column(board: Reach) -> dict[str, str]:
            return {
                "e.i.r.p.": f"{board.eirp_dbm:z.1f} dBm",
                "plus the receiver's antenna": f"{radio.receiver_gain:z.1f} dBi",
                "less its sensitivity": f"{watts_to_dbm(radio.sensitivity):z.1f} dBm",
                "less the margin": f"{radio.margin:z.1f} dB",
                "The path may lose": f"{board.path_loss_db:z.1f} dB",
                "Range in free space": metres(board.free_space),
                "Range over ground, two rays": metres(board.two_rays),
            }

        return side_by_side("Link budget", {n: column(one) for n, one in boards.items()}, "Range")


def link_of(design: Design, radio: Radio, production: Production) -> Link:
    """How far the boards of this production reach."""
    f, tuned, untuned = design.frequency, production.tuned.erp, production.untuned.erp
    if tuned is None or untuned is None:
        raise ValueError("production: this run is of another design. Leave it out.")
    needed_dbm = float(watts_to_dbm(radio.sensitivity)) - radio.receiver_gain + radio.margin

    def board(erp_dbm: float) -> Reach:
        loss = erp_dbm + DIPOLE_DB - needed_dbm
        return Reach(erp_dbm + DIPOLE_DB, loss, reach(loss, f), reach(loss, f, HEIGHT))

    left = board(untuned.low) if design.tuner.tunes else None
    return Link(radio, board(tuned.median), board(tuned.low), left, production.fixed_code)

"""An assembled board behind an unknown cable, and what the width of its resonance shows.

The resonance's place gives L1, and its width gives L1 again. The two differ a little, because a
real loop's L1 rises with frequency and parts have tolerances. They differ more if the capacitors
have another ESL than the design says, or if a part is wrong.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sigmax_lib.designer.measure.fit_checks import NANO, far_above_noise
from sigmax_lib.designer.measure.sweep import FREE, Dip, Solution, Sweep, best_fit, through_cable
from sigmax_lib.designer.model.loop import shifted_circuit, shifted_l1
from sigmax_lib.equations.circuit import R0, Circuit
from sigmax_lib.equations.impedance import has_stray, impedance, mesh_impedance
from sigmax_lib.equations.mismatch import reflection
from sigmax_lib.equations.values import ComplexArray, RealArray, angular

USUAL_ESL = (0.2e-9, 0.7e-9)  # of 0201 to 0603 capacitors with their pads; assumed
# A loop as a line, in ohms: in air, and below that of every loop on a board that we solved.
_LOOP_IN_AIR, LOOP_ON_BOARD = 400.0, 230.0
_RISE_FROM_PARTS = 0.08  # what 2 % in C31 looks like
_WRONG_C31 = 0.04  # about half a step of E24
_OPEN = 1e-3  # henries: a search may stray this far, and more makes no difference
WINDOW = 1.3  # a fit uses the points within this factor of the frequency that matters

# R1 in ohms; L1 in nH; the cable's delay in ns, its phase, its loss in nepers there and back,
# and the power of frequency by which that rises (0 in an attenuator, about 0.5 in coax); and last,
# so that it can be left out, the power by which L1 rises besides what `c_self` gives.
_BOUNDS = [(0, 1e3), (1e-3, np.inf), FREE, FREE, (-0.5, 5), (-0.01, 1), (-1.5, 3)]


@dataclass(frozen=True)
class BoardModel:
    """S11 of `circuit`, whose loop is unknown. L1 and the cable are those at `frequency`."""

    circuit: Circuit
    frequency: float
    c_self: float = 0.0
    pivot: float | None = None  # where a fitted rise leaves L1 as it is; by default `frequency`

    def with_esl(self, esl: float) -> BoardModel:
        """The same board with capacitors of another ESL."""
        parasitics = replace(self.circuit.parasitics, esl=esl)
        return replace(self, circuit=self.circuit.replace(parasitics=parasitics))

    def __call__(self, x: RealArray, f: RealArray) -> ComplexArray:
        r1, l1, delay, phase, loss, skin, *rise = x
        ratio = f / self.frequency
        most = _OPEN / 100 if self.c_self else _OPEN  # a self-resonance raises L1 a hundredfold
        at_carrier = self.circuit.replace(r1=r1, l1=min(l1 * NANO, most))
        board = shifted_circuit(at_carrier, self.frequency, f, self.c_self)
        henries = board.l1
        if rise:
            henries = henries * (f / (self.pivot or self.frequency)) ** rise[0]
        board = board.replace(l1=np.minimum(henries, _OPEN))
        s11 = through_cable(reflection(impedance(board, f)), f - self.frequency, delay * NANO)
        return np.asarray(s11 * np.exp(1j * phase - loss * ratio**skin))

    def resonant_l1(self, f: RealArray | float) -> RealArray:
        """The L1 that puts the resonance at `f`, with the 50 ohm port as the load."""
        return shifted_l1(self._cancelling_l1(angular(f)), f, self.frequency, self.c_self)

    def _cancelling_l1(self, w: RealArray) -> RealArray:
        if not has_stray(self.circuit):
            return self.circuit.l1 - mesh_impedance(self.circuit, w).imag / w
        # With a stray the reactance curves upwards in L1, so Newton starts from no loop at all.
        l1, step = np.zeros_like(w), 1e-3 * NANO
        for _ in range(10):
            at = np.maximum(l1, step)
            x, beyond = (
                mesh_impedance(self.circuit.replace(l1=one), w).imag for one in (at, at + step)
            )
            l1 = np.minimum(
                at - x * step / np.maximum(beyond - x, w * step / 2), 2 * at + 20 * NANO
            )
        return l1

    def refine(self, sweep: Sweep, start: RealArray) -> Solution:
        """The best fit near `start`, which has six unknowns, or seven if L1 may rise."""
        return best_fit(self, sweep, start, _BOUNDS[: len(start)])

    def search(self, sweep: Sweep, dips: list[Dip]) -> Solution:
        """The best fit to the first of `dips` in reach, however far off the design's loop is."""
        dips = [dip for dip in dips if 0.5 < dip.frequency / self.frequency < 2]
        if dips:
            centre, width = dips[0].frequency, dips[0].width
            part = sweep.around(centre, WINDOW)
            few = part.around(centre, 1 + 8 * width / centre, at_least=25).thinned()
            places = np.array([centre])
        else:
            part = sweep.around(self.frequency, WINDOW)
            few = part.thinned()
            places = np.linspace(0.97 * few.f[0], 1.03 * few.f[-1], 9)
        inductances = [float(l1) for l1 in (*self.resonant_l1(places), self.circuit.l1) if l1 > 0]
        starts = [
            self._with_cable(few, r1, l1) for l1 in inductances for r1 in np.geomspace(0.05, 50, 13)
        ]
        starts.sort(key=lambda x: float(np.sum(np.abs(self(x, few.f) - few.s11) ** 2)))
        best = min((self.refine(few, x) for x in starts[:3]), key=lambda found: found.squares)
        return self.refine(part, best.x)

    def _with_cable(self, sweep: Sweep, r1: float, l1: float) -> RealArray:
        """The unknowns for this loop behind the cable that suits it best."""
        x = np.array([r1, l1 / NANO, 0, 0, 0, 0.5])
        x[2] = sweep.delay_against(self(x, sweep.f)) / NANO
        lossless = self(x, sweep.f)
        factor = complex(np.vdot(lossless, sweep.s11) / np.vdot(lossless, lossless))
        x[3:5] = np.angle(factor), -np.log(max(abs(factor), 0.01))
        return x


def rise_of_line(reactance: float, line_ohms: float) -> float:
    """d ln L1 / d ln f of a loop, which acts like a shorted line of a few hundred ohms."""
    theta = np.arctan(reactance / line_ohms)
    return float(2 * theta / np.sin(2 * theta) - 1)


class BoardFit(NamedTuple):
    """The model that is kept, and its unknowns."""

    board: BoardModel
    solution: Solution
    sharper: float | None = None  # the share by which the dip is narrower than the design allows


def fit_width(board: BoardModel, plain: Solution, try_esl: bool = True) -> BoardFit:
    """From the `plain` fit, whose width is the design's, to one that has the measured width."""
    wider = board.refine(plain.sweep, np.append(plain.x, 0.0))
    rise = float(wider.x[-1])
    if not wider.improves_on(plain):
        return BoardFit(board, plain)
    if _is_usual(board, wider, _LOOP_IN_AIR if try_esl else LOOP_ON_BOARD):
        if rise > 0 and not board.c_self:  # only the width can tell how this loop's L1 rises
            return BoardFit(board, wider)
        # The tolerances set this width, so it says nothing about L1 away from the dip.
        f = np.linspace(*plain.sweep.span, 2001)
        board = replace(board, pivot=float(f[np.abs(board(plain.x, f)).argmin()]))
        return BoardFit(board, board.refine(plain.sweep, wider.x))
    if try_esl and (esl := _usual_esl(board, wider)):
        other = board.with_esl(esl)
        again = other.refine(plain.sweep, _start(other, board, plain.x))
        found = fit_width(other, again, try_esl=False)
        if not (far_above_noise(found.solution) or _shows_wrong_c31(found)):
            return found._replace(sharper=rise / 2)
    explains = abs(rise) < 1.4 and not far_above_noise(wider)
    return BoardFit(board, plain, rise / 2 if explains else None)


def _is_usual(board: BoardModel, wider: Solution, line_ohms: float) -> bool:
    """Whether tolerances and a loop of this size explain the rise that was fitted."""
    natural = rise_of_line(2 * np.pi * board.frequency * wider.x[1] * NANO, line_ohms)
    most = _RISE_FROM_PARTS if board.c_self else natural + _RISE_FROM_PARTS / 2
    return bool(-_RISE_FROM_PARTS < wider.x[-1] < max(most, _RISE_FROM_PARTS))


def _start(board: BoardModel, fitted: BoardModel, x: RealArray) -> RealArray:
    """The unknowns `x` of a `fitted` model, with the L1 that keeps the resonance on `board`."""
    shift = board.resonant_l1(board.frequency) - fitted.resonant_l1(board.frequency)
    return np.array([x[0], x[1] + shift / NANO, *x[2:]])


def _usual_esl(board: BoardModel, wider: Solution) -> float | None:
    """The usual ESL that best explains the width. More ESL makes C31 act as a larger one."""
    given, rise = float(board.circuit.parasitics.esl), float(wider.x[-1])
    bound = USUAL_ESL[1] if rise > 0 else USUAL_ESL[0]
    if (bound - given) * rise <= 0:
        return None
    other = board.with_esl(bound)
    left = float(other.refine(wider.sweep, _start(other, board, wider.x)).x[-1])
    if left * rise >= 0:
        return bound
    return float(f"{given + (bound - given) * rise / (rise - left):.2g}")


def _shows_wrong_c31(found: BoardFit) -> bool:
    """Whether the phase says that C31, and not its ESL, has changed the width.

    An ESL turns S11 in proportion to frequency, as a cable does. A wrong C31 turns it less at
    higher frequencies, so the fitted cable seems to turn S11 even at 0 Hz.
    """
    board, solution = found.board, found.solution
    w, (delay, phase, loss, skin) = 2 * np.pi * board.frequency, solution.x[2:6]
    at_zero = np.angle(np.exp(1j * (phase + 2 * w * delay * NANO)))
    x = 1 / (w * board.circuit.c31 * R0)
    allowed = _WRONG_C31 * 4 * x / (1 + x**2) + 2 * solution.sigma([0, 0, 2 * w * NANO, 1])
    from_skin_effect = max(loss, 0) * min(skin, 0.5)
    return not -allowed - from_skin_effect < at_zero < allowed

"""A board's currents and charges, by the partial-element equivalent circuit (PEEC).

A branch carries current across each edge that two triangles share, and along each strip. Current
and charge are even within each triangle. So one matrix, the mean of 1/R between triangles, gives
both the inductances and the potentials. docs/board.md describes the model.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from sigmax_lib.designer.antenna.free_space import (
    COPPER_CONDUCTIVITY,
    MU_0,
    SPEED_OF_LIGHT,
    skin_depth,
)
from sigmax_lib.designer.antenna.layout import MM
from sigmax_lib.designer.antenna.mesh import (
    RING_SURPLUS,
    Indices,
    Mesh,
    Singles,
    Strip,
    area_vectors,
    areas,
    contact_points,
    edge_numbers,
    mean_inverse_distance,
    outward_flux,
    sideways,
)
from sigmax_lib.designer.antenna.structure import Structure
from sigmax_lib.equations.values import ComplexArray, RealArray

CELL_CONDUCTIVITY = 1.4e6  # assumed: stainless steel, in siemens per metre
_OHMS = MU_0 * SPEED_OF_LIGHT / (4 * np.pi)  # 1/(4πε0·c), about 30
_SETTLED = 1e-5  # of the currents; the error of an impedance goes as its square


@dataclass(frozen=True, eq=False)
class Solution:
    """A board at one frequency. The last axis is the port that carries 1 A, with the others open.

    With currents i at the ports, i*·R·i is twice the power that each of the resistances takes.
    """

    z: ComplexArray
    r_radiation: ComplexArray
    r_metal: ComplexArray
    r_substrate: ComplexArray
    current: ComplexArray  # (3, triangles, ports), in amperes per metre of width
    charge: ComplexArray  # (triangles, ports), in coulombs per square metre

    @property
    def through(self) -> RealArray:
        """A loop's port currents for 1 A that flows into the pin's end and out of the feed's."""
        return np.array([-1.0, 1.0][-len(self.z) :])


class Model:
    """All of a board's equivalent circuit that does not depend on the frequency."""

    def __init__(self, structure: Structure, mesh: Mesh) -> None:
        self.structure, self.mesh = structure, mesh
        strips, self.moments, self.inflow = _branches(mesh)
        self.triangles = np.vstack([mesh.metal, strips])
        self.magnetic, from_bound = _couplings(self.triangles, mesh.substrate)
        self.electric, self.lossy, self.polarization = self._with_substrate(from_bound)

    def _with_substrate(self, from_bound: Singles) -> tuple[RealArray, RealArray, RealArray]:
        """From the metal's charges: its potentials, their part in loss, and the substrate's.

        Bound charge has two parts. One lies against the metal, and cancels a fixed share of its
        charge. The other is smooth, and follows from the flux through the substrate's surface.
        """
        n, surface = len(self.triangles), self.mesh.substrate
        if not len(surface):
            return self.magnetic, np.zeros((n, n)), np.zeros((0, n))
        z, bottom = self.triangles[:, :, 2].mean(axis=1), surface[:, :, 2].min()
        enclosed = (np.sign(np.round(-z, 9)) + np.sign(np.round(z - bottom, 9))) / 2
        sources = np.vstack([self.triangles, surface])
        flux = outward_flux(surface, sources, np.append(enclosed, np.full(len(surface), 0.5)))
        permittivity = self.structure.permittivity
        chi, left = permittivity - 1, 1 / (1 + (permittivity - 1) * enclosed)
        # This part is small and smooth, so single precision is enough, and twice as fast.
        contrast = np.eye(len(flux), dtype=np.float32) * (0.5 + 1 / chi)
        surface_response = linalg.lu_factor(contrast - flux[:, n:], check_finite=False)
        bound = linalg.lu_solve(surface_response, flux[:, :n], check_finite=False)
        smooth = from_bound @ bound
        potential = (self.magnetic + smooth[:n]) * left
        # To first order, the loss is tanδ·ε times the fall of the potential with ε.
        growth = linalg.lu_solve(surface_response, bound / chi**2, check_finite=False)
        fall = (potential * enclosed - from_bound[:n] @ growth) * left
        lossy = (fall + fall.T) * (permittivity * self.structure.loss_tangent / 2)
        return (potential + potential.T) / 2, lossy, (from_bound[:n].T + smooth[n:]) * (left * chi)

    def solve(self, f: float) -> Solution:
        """At `f` hertz."""
        k, ports = 2 * np.pi * f / SPEED_OF_LIGHT, len(self.structure.ports)
        ohms, far = self._metal_resistance(f), self._far_field(k)

        def resistances(currents: RealArray) -> RealArray:
            """The voltages that radiation, metal and substrate each take from these currents."""
            metal = sum(axis.T @ (ohms[:, None] * (axis @ currents)) for axis in self.moments)
            substrate = self.inflow.T @ (self.lossy @ (self.inflow @ currents)) * (_OHMS / k)
            return np.array([far.T @ (far @ currents), metal, substrate])

        reactance = self._reactances(f, ohms)
        currents = _driven(reactance, lambda some: resistances(some).sum(axis=0), ports)
        z = np.linalg.inv(currents[:ports])
        currents = currents @ z
        voltages = resistances(currents.real) + 1j * resistances(currents.imag)
        r_radiation, r_metal, r_substrate = currents.conj().T @ voltages
        moments = np.array([axis @ currents for axis in self.moments])
        inflow, area = np.asarray(self.inflow @ currents), areas(self.mesh.metal)[:, None]
        return Solution(
            z=np.asarray((z + z.T) / 2, complex),
            r_radiation=r_radiation,
            r_metal=r_metal,
            r_substrate=r_substrate,
            current=moments[:, : len(area)] / area,
            charge=inflow[: len(area)] / (2j * np.pi * f * area),
        )

    def _reactances(self, f: float, ohms: RealArray) -> RealArray:
        """Between every two branches."""
        k = 2 * np.pi * f / SPEED_OF_LIGHT
        delay = _delay(self.triangles.mean(axis=1), k)
        magnetic = (self.magnetic + delay) * (k * _OHMS)
        if self.structure.copper_thickness * MM > 2 * skin_depth(f):
            magnetic[np.diag_indices_from(magnetic)] += ohms  # the skin has as much reactance
        x = _between_branches(self.inflow, (self.electric + delay) * (-_OHMS / k))
        for axis in self.moments:
            x += _between_branches(axis, magnetic)
        return x

    def _metal_resistance(self, f: float) -> RealArray:
        """Of each triangle, per squared moment. Copper has current on two faces, a cell on one."""
        thickness, depth = self.structure.copper_thickness * MM, float(skin_depth(f))
        strips, body = (0, len(self.triangles) - len(self.mesh.metal)), self.mesh.body
        # At an edge the density goes as 1/√distance, up to where the copper's thickness ends that.
        ring = np.maximum(self.mesh.ring, 1e-12)
        crowding = np.log(4 * np.pi * np.exp(np.pi) * ring / thickness) / (4 * RING_SURPLUS)
        # A direct current does not feel the widening of the copper in the mesh.
        drawn = [sheet.copper.area * MM**2 for sheet in self.structure.sheets]
        widened = np.bincount(body, areas(self.mesh.metal))[: len(drawn)] / drawn
        direct = np.append(widened, 1)[body] / thickness
        sheet = np.maximum(np.maximum(1, crowding) / (2 * depth), direct)
        can = np.sqrt(COPPER_CONDUCTIVITY / CELL_CONDUCTIVITY) / depth
        metal = np.where(body == len(drawn), can, sheet)
        per_square = np.pad(metal, strips, constant_values=max(0.5 / depth, 1 / thickness))
        return np.asarray(per_square / (COPPER_CONDUCTIVITY * areas(self.triangles)))

    def _far_field(self, k: float) -> RealArray:
        """A matrix F, such that |F·currents|² is twice the radiated power."""
        centres, surface = self.triangles.mean(axis=1), self.mesh.substrate
        middle = (centres.min(axis=0) + centres.max(axis=0)) / 2
        outwards, polarizations = _directions(k * np.linalg.norm(centres - middle, axis=1).max())

        def pattern(at: RealArray) -> RealArray:
            """Shape (3, rows, points): the field of a current along each axis."""
            phase = k * outwards @ (at - middle).T
            waves = np.stack([np.cos(phase), np.sin(phase)])[:, None] * polarizations[:, None]
            return np.reshape(waves, (3, 4 * len(outwards), len(at)))

        field = sum(one @ axis for one, axis in zip(pattern(centres), self.moments, strict=True))
        # The substrate's own current radiates as its potential would, pointing into each face.
        inwards = -area_vectors(surface) / (4 * np.pi)
        by_face = np.einsum("arn,na->rn", pattern(surface.mean(axis=1)), inwards)
        return np.asarray(k * np.sqrt(_OHMS) * (field + by_face @ self.polarization @ self.inflow))


def _couplings(metal: RealArray, surface: RealArray) -> tuple[RealArray, Singles]:
    """The mean of 1/R within the metal, and from the substrate's surface to both."""
    n, whole = len(metal), mean_inverse_distance(np.vstack([metal, surface]))
    return whole[:n, :n].copy(), whole[:, n:].astype(np.float32)


def _driven(
    reactance: RealArray, resistance: Callable[[RealArray], RealArray], ports: int
) -> ComplexArray:
    """The branches' currents for 1 V at each port in turn, with the other ports shorted.

    Real equations are solved four times as fast as complex ones. So we take the currents with no
    loss, then those that their loss drives, and so on (a Krylov space). The true currents are a sum
    of a few of these patterns, and a small complex system gives its weights.
    """
    factors = linalg.lu_factor(reactance.T, check_finite=False)
    patterns = voltages = np.empty((len(reactance), 0))
    drive, last = np.eye(len(reactance), ports), np.zeros((len(reactance), ports))
    while patterns.shape[1] < len(reactance):
        new = linalg.lu_solve(factors, drive, check_finite=False)
        new = np.linalg.qr(np.hstack([patterns, new]))[0][:, patterns.shape[1] :]
        drive = resistance(new)
        patterns = np.hstack([patterns, new])
        voltages = np.hstack([voltages, drive + 1j * (reactance @ new)])
        currents = patterns @ np.linalg.solve(patterns.T @ voltages, patterns[:ports].T)
        if np.abs(currents - last).max() <= _SETTLED * np.abs(currents).max():
            break
        last = currents
    return np.asarray(currents, complex)


def _directions(size: float) -> tuple[RealArray, RealArray]:
    """Enough for a radius of `size` radians, and two weighted polarizations for each.

    They cover half of the sphere, since a real current radiates alike in opposite directions.
    """
    order = 3 + int(size)
    u, weight = (each[order:, None] for each in np.polynomial.legendre.leggauss(2 * order))
    turn = np.exp(2j * np.pi * np.arange(3 * order) / (3 * order))
    u, turn, weight = (each.ravel() for each in np.broadcast_arrays(u, turn, weight))
    v = np.sqrt(1 - u**2)
    across = np.array([[-u * turn.real, -turn.imag], [-u * turn.imag, turn.real], [v, 0 * u]])
    outwards = np.column_stack([v * turn.real, v * turn.imag, u])
    return outwards, (across * np.sqrt(weight / (3 * order)))[..., None]


def _delay(points: RealArray, k: float) -> RealArray:
    """What the field's travel time adds to 1/R, in phase with it: (cos kR − 1)/R."""
    squares = sum((x[:, None] - x) ** 2 for x in points.T.astype(np.float32))  # the term is small
    distance = np.sqrt(squares + 1e-20)
    return np.asarray(-2 * np.sin(float(k) / 2 * distance) ** 2 / distance)


def _between_branches(to_triangles: sparse.csr_array, coupling: RealArray) -> RealArray:
    """A symmetric coupling between triangles, as one between the branches that pass them."""
    gather = to_triangles.T.tocsr()
    return np.asarray(gather @ (gather @ coupling).T)


class _Flow(NamedTuple):
    """Pieces of branches: in each, 1 A of a branch flows some way within one triangle."""

    branch: Indices
    triangle: Indices
    moment: RealArray  # (n, 3): current times length
    inflow: RealArray  # how much of the current ends there, and charges the triangle


def _branches(mesh: Mesh) -> tuple[RealArray, list[sparse.csr_array], sparse.csr_array]:
    """The strips' own triangles, and maps from the branches to all triangles. Ports come first.

    The maps give the moment along each axis, and the inflow.
    """
    strips, flows = _along_strips(mesh)
    flows += [_contacts(mesh, branch, strip) for branch, strip in enumerate(mesh.strips)]
    flows += _across_edges(mesh, len(mesh.strips))
    branch, triangle, moment, inflow = map(np.concatenate, zip(*flows, strict=True))
    shape = len(mesh.metal) + len(strips), branch.max() + 1
    maps = [sparse.csr_array((each, (triangle, branch)), shape) for each in (*moment.T, inflow)]
    for one in maps:
        one.data[np.abs(one.data) < 1e-12] = 0
        one.eliminate_zeros()
    return strips, maps[:3], maps[3]


def _across_edges(mesh: Mesh, first: int) -> list[_Flow]:
    """A branch for each shared edge, from one triangle's centre to the other's by its middle."""
    numbers = edge_numbers(mesh.metal, mesh.body).ravel()
    order = np.argsort(numbers, kind="stable")
    shared = np.flatnonzero(np.diff(numbers[order]) == 0)
    middles = (mesh.metal + np.roll(mesh.metal, -1, axis=1)) / 2
    inwards = (mesh.metal.mean(axis=1, keepdims=True) - middles).reshape(-1, 3)
    branch = first + np.arange(len(shared))
    return [
        _Flow(branch, edge // 3, sign * inwards[edge], np.full(len(edge), sign))
        for sign, edge in ((-1, order[shared]), (1, order[shared + 1]))
    ]


def _along_strips(mesh: Mesh) -> tuple[RealArray, list[_Flow]]:
    """Two triangles for each step of a strip. Strips that take the same step share them."""
    triangles: list[RealArray] = []
    places: dict[frozenset[tuple[float, ...]], Indices] = {}
    flows = []
    for branch, strip in enumerate(mesh.strips):
        for step in map(np.array, pairwise(strip.path)):
            if (key := frozenset(map(tuple, step))) not in places:
                places[key] = len(mesh.metal) + len(triangles) + np.arange(2)
                half = sideways(step) * strip.width / 2
                corners = np.vstack([step - half, step + half])
                triangles += [corners[[0, 1, 2]], corners[[1, 3, 2]]]
            moment = np.tile((step[1] - step[0]) / 2, (2, 1))
            flows.append(_Flow(np.full(2, branch), places[key], moment, np.zeros(2)))
    return np.reshape(triangles, (-1, 3, 3)), flows


def _contacts(mesh: Mesh, branch: int, strip: Strip) -> _Flow:
    """From the centres of some triangles to a strip's start, and from its end to others."""
    triangle, points = strip.contacts.ravel(), contact_points(strip.path, strip.width)
    share = np.repeat([-1, 1], len(points[0])) / len(points[0])
    moment = (mesh.metal[triangle].mean(axis=1) - points.reshape(-1, 3)) * share[:, None]
    return _Flow(np.full(len(triangle), branch), triangle, moment, share)

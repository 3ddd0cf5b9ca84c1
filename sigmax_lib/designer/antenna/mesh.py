"""Triangles: how a structure is cut into them, and how their even charges act on each other.

Current and charge crowd at the copper's edges, and change slowly along them. So each piece is cut
into rings that grow wider towards its middle, and each ring into long triangles.

A set of triangles is an array of shape (n, 3, 3): triangle, corner and axis. Near pairs take the
closed form over one triangle at six points of the other. Far pairs take a series about the centres.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from sigmax_lib.designer.antenna.layout import MM
from sigmax_lib.designer.antenna.structure import (
    Battery,
    Link,
    Sheet,
    Structure,
    closed,
    offset,
    opened,
    polygons,
)
from sigmax_lib.equations.values import RealArray

Indices = NDArray[np.intp]
Singles = NDArray[np.float32]

_NEAR = 1.2  # a pair is near within this many times the sum of its two radii
_ROWS, _PAIRS = 64, 2048  # so many at a time stay in the processor's cache

# Gauss's rule of degree 4 on a triangle: the corners' shares in each point, and its weight.
_POINTS = np.vstack([a + (1 - 3 * a) * np.eye(3) for a in (0.445948490915965, 0.091576213509771)])
_WEIGHTS = np.repeat([0.223381589678011, 0.109951743655322], 3)


def area_vectors(triangles: RealArray) -> RealArray:
    """Each triangle's area, along its normal by the right-hand rule."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2


def areas(triangles: RealArray) -> RealArray:
    """Of each triangle."""
    return np.asarray(np.linalg.norm(area_vectors(triangles), axis=1))


def mean_inverse_distance(triangles: RealArray) -> RealArray:
    """The mean of 1/R between every two triangles."""
    centres, radii = _centres_and_radii(triangles)
    spokes = triangles - centres[:, None]
    spread = np.einsum("nci,ncj->nij", spokes, spokes) / 12
    # The series' second term is r·Q·r/R⁵, where Q is the sum of both triangles' quadrupoles.
    quadrupole = 1.5 * spread - 0.5 * np.einsum("nii,jk->njk", spread, np.eye(3))
    squared, terms = _quadratic(centres, np.eye(3))
    own, _ = _quadratic(centres, quadrupole)
    left, right = np.hstack([own, terms]), np.hstack([terms, own])

    result, pairs = np.empty((len(triangles), len(triangles))), []
    for start in range(0, len(triangles), _ROWS):
        rows, later = slice(start, start + _ROWS), slice(start, None)  # the rest is its mirror
        distance2 = squared[rows] @ terms[later].T
        reach2 = (_NEAR * (radii[rows, None] + radii[later])) ** 2
        pairs.append(np.argwhere(np.triu(distance2 < reach2, 1)) + start)
        inverse2 = 1 / np.maximum(distance2, reach2)
        series = np.sqrt(inverse2) * (1 + left[rows] @ right[later].T * inverse2**2)
        result[rows, later], result[later, rows] = series, series.T

    i, j = np.vstack(pairs).T
    larger, smaller = np.where(radii[i] > radii[j], [i, j], [j, i])
    result[i, j] = result[j, i] = _near(triangles, larger, triangles, smaller)[0]
    np.fill_diagonal(result, _on_itself(triangles))
    return result


def outward_flux(surface: RealArray, sources: RealArray, enclosed: RealArray) -> Singles:
    """The share of each source's flux that leaves by each triangle of a closed surface.

    `enclosed` is each source's total, by Gauss's law: 1 inside, ½ on the surface, and 0 outside.
    """
    (centres, radii), (others, other_radii) = map(_centres_and_radii, (surface, sources))
    normals, flat = area_vectors(surface), 1e-9 * areas(surface) * radii
    squared, _ = _quadratic(centres, np.eye(3))
    _, terms = _quadratic(others, np.eye(3))
    flux, pairs = np.empty((len(surface), len(sources)), np.float32), []
    for start in range(0, len(surface), _ROWS):
        rows = slice(start, start + _ROWS)
        distance2 = squared[rows] @ terms.T
        reach2 = (_NEAR * (radii[rows, None] + other_radii)) ** 2
        facing = np.sum(normals[rows] * centres[rows], axis=1)[:, None] - normals[rows] @ others.T
        near = (distance2 < reach2) & (np.abs(facing) > flat[rows, None])
        pairs.append(np.argwhere(near) + np.array([start, 0]))
        distance2 = np.maximum(distance2, reach2)
        flux[rows] = facing / (distance2 * np.sqrt(distance2))

    i, j = np.vstack(pairs).T
    flux[i, j] = _near(surface, i, sources, j)[1]
    flux /= 4 * np.pi
    size = np.abs(flux)
    flux += size * ((enclosed - flux.sum(axis=0, dtype=float)) / size.sum(axis=0)).astype(
        np.float32
    )
    return flux


def _centres_and_radii(triangles: RealArray) -> tuple[RealArray, RealArray]:
    centres = triangles.mean(axis=1)
    return centres, np.linalg.norm(triangles - centres[:, None], axis=2).max(axis=1)


def _quadratic(points: RealArray, forms: RealArray) -> tuple[RealArray, RealArray]:
    """A and B such that (A·Bᵀ)[i, j] is r·forms[i]·r, for the vector r from point i to point j."""
    forms = np.broadcast_to(forms, (len(points), 3, 3))
    turned = np.einsum("nij,nj->ni", forms, points)
    products = np.einsum("ni,nj->nij", points, points).reshape(-1, 9)
    return (
        np.column_stack([forms.reshape(-1, 9), -2 * turned, np.sum(turned * points, axis=1)]),
        np.column_stack([products, points, np.ones(len(points))]),
    )


def _on_itself(triangles: RealArray) -> RealArray:
    sides = np.linalg.norm(np.roll(triangles, -1, axis=1) - triangles, axis=2)
    around = sides.sum(axis=1, keepdims=True)
    return np.asarray(4 / 3 * np.sum(np.log(around / (around - 2 * sides)) / sides, axis=1))


def _near(exact: RealArray, i: Indices, sampled: RealArray, j: Indices) -> RealArray:
    """Two rows: the mean of 1/R, and of the solid angle of `exact[i]` as seen from `sampled[j]`."""
    along = exact[:, 1] - exact[:, 0]
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    normal = area_vectors(exact) / areas(exact)[:, None]
    axes = np.stack([along, np.cross(normal, along), normal], axis=2)
    flat = ((exact - exact[:, :1]) @ axes).T.astype(np.float32)  # single precision is enough
    flat, result = np.ascontiguousarray(flat[:2, :, None]), np.empty((2, len(i)))
    for start in range(0, len(i), _PAIRS):
        a, b = i[start : start + _PAIRS], j[start : start + _PAIRS]
        corners = ((sampled[b] - exact[a, :1]) @ axes[a]).T
        points = (_POINTS @ np.ascontiguousarray(corners)).astype(np.float32)
        result[:, start : start + _PAIRS] = _WEIGHTS @ _at_points(flat.take(a, axis=3), points)
    return result


def _at_points(corners: Singles, points: Singles) -> Singles:
    """The mean of 1/R over triangles in the plane z = 0, and their solid angles, from points."""
    following = [1, 2, 0]
    step_x, step_y = corners[:, following] - corners
    side, twice_area = np.hypot(step_x, step_y), step_x[0] * step_y[1]
    x, y, z = corners[0] - points[0], corners[1] - points[1], points[2]
    r2 = x * x + y * y + z * z
    r = np.sqrt(r2)
    dots = (r2 + r2[following] - side**2) / 2
    angle = 2 * np.arctan2(-twice_area * z, r.prod(axis=0) + np.sum(dots * r[[2, 0, 1]], axis=0))
    both = r + r[following]
    logs = np.log((both + side) / np.maximum(both - side, 1e-7 * side))
    edges = np.sum((x * (step_y / side) - y * (step_x / side)) * logs, axis=0)
    return np.stack([(edges + z * angle) * 2 / twice_area, angle])


RINGS = 1, 5, 10, 20, 50, 150  # their inner edges, in widths of the outer ring
SUBSTRATE_RINGS = 1, 4, 16, 64
SPREAD = 0.5  # how fast the triangles grow with their distance from the loop
# With an even current, the outer ring acts as if the edge lay this share of the ring further in,
# and the square of its current is too high by this factor. Both follow from the cross-section of
# a strip, for which the exact answer is known.
RECESSION, RING_SURPLUS = 0.12, 1.1
GRID = 1e-4  # mm; points closer than this are one

Spacing = Callable[[RealArray], RealArray]  # the longest edge that is wanted at each point


class Strip(NamedTuple):
    """A link in the mesh, in metres."""

    path: RealArray  # (n, 3)
    width: float
    contacts: Indices  # (2, 4): at its start and its end, the triangles under four points across it


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles of shape (n, 3, 3), in metres."""

    metal: RealArray
    body: Indices  # for each triangle, the index of its sheet; the battery comes last
    ring: RealArray  # the width of the outer ring if the triangle lies in it, and else 0
    strips: tuple[Strip, ...]  # the ports come first
    substrate: RealArray  # its closed surface, with the normals outwards

    def moved(self, move: Callable[[RealArray], RealArray]) -> Mesh:
        """With every point moved by a function of the points."""
        strips = tuple(strip._replace(path=move(strip.path)) for strip in self.strips)
        return replace(self, metal=move(self.metal), strips=strips, substrate=move(self.substrate))

    def shifted(self, body: int, by: tuple[float, float, float]) -> Mesh:
        """With one body moved along a vector, in metres."""
        return replace(self, metal=self.metal + np.outer(self.body == body, by)[:, None])

    def etched(self, sheets: int, by: float) -> Mesh:
        """With the edges of the first `sheets` bodies moved inwards, and their outer rings too."""
        corner = corner_numbers(self.metal, self.body)
        shift = np.zeros((corner.max() + 1, 2))
        for chosen in (self.body < sheets) & (self.ring == 0), self.body < sheets:
            flat, numbers = self.metal[chosen, :, :2], corner[chosen]
            free = _free_edges(self.metal[chosen], self.body[chosen])
            along = (np.roll(flat, -1, axis=1) - flat)[free]
            inwards = along[:, ::-1] * [-1, 1] / np.linalg.norm(along, axis=1, keepdims=True)
            both = np.zeros_like(shift)
            for end in numbers, np.roll(numbers, -1, axis=1):
                np.add.at(both, end[free], inwards)
            both = both[numbers[free]]  # along the bisector, so that both edges move alike
            shift[numbers[free]] = 2 * both / np.maximum(1, np.sum(both**2, axis=1))[:, None]
        return replace(self, metal=self.metal + by * _at_height(shift[corner], 0))


def cut(structure: Structure, fineness: float) -> Mesh:
    """The mesh. Its triangles are shorter by the factor `fineness`."""
    spacing = _spacing(structure, fineness)
    bodies = [_sheet(sheet, structure, spacing) for sheet in structure.sheets]
    if structure.battery:
        can = _battery(structure.battery, structure, spacing, fineness)
        bodies.append((can, np.zeros(len(can))))
    metal, ring = (np.concatenate(each) * MM for each in zip(*bodies, strict=True))
    body = np.repeat(np.arange(len(bodies)), [len(triangles) for triangles, _ in bodies])
    strips = tuple(_strip(link, metal, body) for link in (*structure.ports, *structure.straps))
    substrate = _substrate(structure, spacing) if structure.thickness else np.empty((0, 3, 3))
    return Mesh(metal, body, ring, strips, substrate * MM)


def sideways(step: RealArray) -> RealArray:
    """The unit vector across a step from one point to another, level with the board."""
    x, y, _ = step[-1] - step[0]
    angle = np.arctan2(y, x) if np.hypot(x, y) > 1e-7 else 0
    return np.array([-np.sin(angle), np.cos(angle), 0])


def contact_points(path: RealArray, width: float) -> RealArray:
    """Shape (2, 4, 3): evenly across each end of a strip."""
    across = np.array([[-3], [-1], [1], [3]]) / 8 * width
    return np.array(
        [path[0] + across * sideways(path[:2]), path[-1] + across * sideways(path[-2:])]
    )


def _strip(link: Link, metal: RealArray, body: Indices) -> Strip:
    path = np.multiply(link.path, MM)
    path = path[np.append(True, np.linalg.norm(np.diff(path, axis=0), axis=1) > 1e-6)]
    contacts = []
    for index, points in zip(link[:2], contact_points(path, link.width * MM), strict=True):
        level = np.all(np.abs(metal[:, :, 2] - points[0, 2]) < 2e-6, axis=1)
        candidates = np.flatnonzero(level & (body == index))
        shapes, spots = shapely.polygons(metal[candidates, :, :2]), shapely.points(points[:, :2])
        contacts.append(candidates[shapely.distance(shapes, spots[:, None]).argmin(axis=1)])
    return Strip(path, link.width * MM, np.array(contacts))


def edge_numbers(triangles: RealArray, body: Indices | None = None) -> Indices:
    """Shape (n, 3): a number for the edge from each corner to the next. Shared edges share one."""
    corner = corner_numbers(triangles, body)
    low, high = np.sort([corner, np.roll(corner, -1, axis=1)], axis=0)
    return np.unique(low * corner.size + high, return_inverse=True)[1].reshape(-1, 3)


def corner_numbers(triangles: RealArray, body: Indices | None = None) -> Indices:
    """Shape (n, 3): a number for each corner. Corners of one body at one place share one."""
    owner = np.zeros(triangles.size // 3) if body is None else np.repeat(body, 3)
    places = np.column_stack([triangles.reshape(-1, 3), owner])
    return np.unique(places, axis=0, return_inverse=True)[1].reshape(-1, 3)


def _spacing(structure: Structure, fineness: float) -> Spacing:
    """Triangles are shortest at the ports, short along the loop, and long far from it."""
    loop, stride = structure.footprint, structure.stride
    longest = max(stride, structure.outline.convex_hull.length / 20)
    feeds = shapely.multipoints([at[:2] for port in structure.ports for at in port.path])

    def spacing(points: RealArray) -> RealArray:
        spots = shapely.points(points)
        along = np.minimum(stride + SPREAD * shapely.distance(loop, spots), longest)
        at_feed = structure.trace_width / 2 + shapely.distance(feeds, spots)
        return np.asarray(np.minimum(along, at_feed) / fineness)

    return spacing


def _sheet(sheet: Sheet, structure: Structure, spacing: Spacing) -> tuple[RealArray, RealArray]:
    """Its triangles, and `Mesh.ring` for them."""
    copper = offset(sheet.copper, _widening(structure) + RECESSION * sheet.edge)
    cores = _cores(copper, sheet.edge)
    shadows = _shadows(structure, sheet.z) if len(cores) > 1 else []
    triangles = _triangulate(copper, [*cores, *shadows], spacing)
    inside = shapely.contains_xy(cores[0] if cores else None, *triangles.mean(axis=1).T)
    return _at_height(triangles, sheet.z), np.where(inside, 0, sheet.edge)


def _widening(structure: Structure) -> float:
    """Thick copper acts as a wider sheet, by Wheeler's rule. It never comes near closing a gap."""
    copper = structure.copper_thickness
    wheeler = copper * (1 + np.log(4 * np.pi * structure.trace_width / copper)) / (2 * np.pi)
    return float(min(wheeler, structure.clearance / 4))


def _battery(cell: Battery, structure: Structure, spacing: Spacing, fineness: float) -> RealArray:
    """Its face follows the loop's shadow. Its back has the same corners on the rim, and no more."""
    count = 4 * round(5 * fineness)
    turn = 2 * np.pi * np.arange(count) / count
    radius = cell.radius * np.sqrt(turn[1] / np.sin(turn[1]))  # for the circle's area
    disc = shapely.Polygon(radius * np.column_stack([np.cos(turn), np.sin(turn)]) + cell[:2])
    cuts = [*_cores(disc, radius / 10), *_shadows(structure, cell.face)]
    face = _triangulate(disc, cuts, lambda points: 1.5 * spacing(points))
    rim = _rim(face)
    back = np.concatenate([rim, np.broadcast_to(cell[:2], (len(rim), 1, 2))], axis=1)
    wall = _wall(rim, cell.face, cell.back)
    return np.vstack([_at_height(face, cell.face), wall, _at_height(back, cell.back)])


def _substrate(structure: Structure, spacing: Spacing) -> RealArray:
    """Both faces have one mesh, which follows the copper's edges. Its charge is smooth."""
    first = max(0.4 * structure.thickness, structure.trace_width / 10)
    loop, grain = structure.footprint, structure.stride / 2
    others = shapely.union_all([sheet.copper for sheet in structure.sheets]) - offset(loop, 0.1)
    others = opened(closed(others, grain), grain).simplify(grain / 4)
    loop = closed(loop, min(first, 0.9)).simplify(first / 3)
    bare = structure.outline - loop - others
    cuts = [loop, others, *_cores(bare, first, SUBSTRATE_RINGS)]
    cuts += _cores(others, 2 * first, SUBSTRATE_RINGS)
    face = _triangulate(structure.outline, cuts, lambda points: 1.2 * spacing(points))
    bottom = -structure.thickness
    wall = _wall(_rim(face), 0, bottom)
    return np.vstack([_at_height(face, 0), wall, _at_height(face[:, ::-1], bottom)])


def _shadows(structure: Structure, z: float) -> list[BaseGeometry]:
    """Where the loop's copper on other layers draws its image current on metal at height z."""
    return [
        offset(copper, share * abs(z - height)).simplify(abs(z - height) / 5)
        for height, copper in structure.loop.items()
        if height != z
        for share in (0.4, 2)
    ]


def _cores(shape: BaseGeometry, first: float, rings: Sequence[int] = RINGS) -> list[BaseGeometry]:
    """What is left of a shape inside each ring. A ring ends where it would leave only a sliver."""
    depths = np.multiply(rings, first)
    cores = (offset(offset(shape, -1.5 * at), at / 2).simplify(at / 4) for at in depths)
    return list(takewhile(lambda core: not core.is_empty, cores))


def _triangulate(shape: BaseGeometry, cuts: Sequence[BaseGeometry], spacing: Spacing) -> RealArray:
    """Shape (n, 3, 2), anticlockwise. No triangle crosses the outline of any of the `cuts`."""
    outlines = [piece.boundary for each in (shape, *cuts) for piece in polygons(each)]
    lines = shapely.get_parts(shapely.union_all(outlines, grid_size=GRID))
    faces = shapely.get_parts(shapely.polygonize([_divided(line, spacing) for line in lines]))
    faces = faces[shapely.contains(shape, shapely.point_on_surface(faces))]
    pieces = shapely.get_parts(shapely.constrained_delaunay_triangles(faces))
    triangles = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3]
    area = area_vectors(_at_height(triangles, 0))[:, 2]
    triangles[area < 0] = triangles[area < 0, ::-1]
    return triangles


def _divided(line: shapely.LineString, spacing: Spacing) -> shapely.LineString:
    """The same line, with more points where its steps are too long."""
    points, shares = shapely.get_coordinates(line), np.linspace(0, 1, 17)
    steps = np.diff(points, axis=0)
    samples = points[:-1, None] + steps[:, None] * (shares[1:, None] + shares[:-1, None]) / 2
    needed = np.linalg.norm(steps, axis=1)[:, None] / spacing(samples) / samples.shape[1]
    divided = []
    for start, step, count in zip(points, steps, np.cumsum(needed, axis=1), strict=False):
        marks = np.linspace(0, count[-1], max(1, int(count[-1] + 0.7)), endpoint=False)
        divided.append(start + step * np.interp(marks, np.append(0, count), shares)[:, None])
    return shapely.LineString(np.vstack([*divided, points[-1]]))


def _at_height(flat: RealArray, z: float) -> RealArray:
    return np.concatenate([flat, np.full((*flat.shape[:-1], 1), z)], axis=-1)


def _rim(face: RealArray) -> RealArray:
    """Shape (n, 2, 2): the edges of a face that have a triangle on one side only."""
    return np.stack([face, np.roll(face, -1, axis=1)], axis=2)[_free_edges(_at_height(face, 0))]


def _free_edges(triangles: RealArray, body: Indices | None = None) -> NDArray[np.bool_]:
    numbers = edge_numbers(triangles, body)
    return np.asarray(np.bincount(numbers.ravel())[numbers] == 1)


def _wall(rim: RealArray, start: float, end: float) -> RealArray:
    """Upright triangles on a rim, between two heights. Going down, their normals point outwards."""
    corners = np.concatenate([_at_height(rim, start), _at_height(rim, end)], axis=1)
    return np.vstack([corners[:, [0, 2, 1]], corners[:, [1, 2, 3]]])

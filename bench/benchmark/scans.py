"""Simulated scans of a closed surface, and how near to it a reconstruction comes."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial.transform import Rotation

from benchmark.checks import lengths, tree
from benchmark.meshes import Mesh
from benchmark.ply import Array

PROBES = 10_000
LANDMARKS = 200_000
CANDIDATES = 12
"""A probe's nearest triangle is sought among those of so many landmarks."""


@dataclass(frozen=True)
class Flaws:
    """What is wrong with a scan. Lengths are in spacings."""

    noise: float
    """The standard deviation on each axis."""
    outliers: float = 0
    """The share of the points that are anywhere in the bounding box."""
    misalignment: float = 0
    """The root mean square distance by which one of two overlapping scans is moved."""


@dataclass(frozen=True)
class Score:
    distance: float
    """From the reconstruction to the truth, in spacings, as a mean over its area."""
    degrees: float
    """Between their normals."""
    is_one_closed_piece: bool
    has_right_euler_characteristic: bool


def _area_vectors(mesh: Mesh) -> Array:
    a, b, c = mesh.points[mesh.elements.T]
    return np.cross(b - a, c - a) / 2


def _normals(mesh: Mesh) -> Array:
    vectors = _area_vectors(mesh)
    return np.asarray(vectors / np.maximum(lengths(vectors), 1e-300)[:, None])


def spacing(mesh: Mesh, count: int) -> float:
    """The mean distance to the nearest neighbour, among so many random points on a surface."""
    return math.sqrt(lengths(_area_vectors(mesh)).sum() / count) / 2


def _scatter(mesh: Mesh, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Points that are uniform by area, and the triangle that each is in."""
    totals = lengths(_area_vectors(mesh)).cumsum()
    triangles = totals.searchsorted(rng.uniform(0, totals[-1], count))
    a, b, c = mesh.points[mesh.elements[triangles].T]
    low, high = np.sort(rng.random((2, count, 1)), axis=0)
    return low * a + (high - low) * b + (1 - high) * c, triangles


def _from_two_sides(truth: Mesh, count: int, error: float, rng: np.random.Generator) -> Array:
    """Each scan sees 30° past its horizon. The second is turned and shifted, in equal parts."""
    direction, axis, shift = Rotation.random(None, rng).as_matrix()
    cosines = _normals(truth) @ direction
    first, second = (
        _scatter(Mesh(truth.points, truth.elements[side * cosines > -0.5]), count // 2, rng)[0] for side in (1, -1)
    )
    arms = second - second.mean(axis=0)
    swing = np.cross(axis, arms)
    return np.vstack([first, second + error / math.sqrt(2) * (shift + swing / math.sqrt((lengths(swing) ** 2).mean()))])


def scan(truth: Mesh, count: int, flaws: Flaws, seed: int) -> Array:
    rng, unit, outliers = np.random.default_rng(seed), spacing(truth, count), round(flaws.outliers * count)
    if flaws.misalignment:
        points = _from_two_sides(truth, count - outliers, flaws.misalignment * unit, rng)
    else:
        points = _scatter(truth, count - outliers, rng)[0]
    anywhere = rng.uniform(truth.points.min(axis=0), truth.points.max(axis=0), (outliers, 3))
    return rng.permutation(np.vstack([rng.normal(points, flaws.noise * unit), anywhere]))


def _distances(points: Array, corners: Array, normals: Array) -> Array:
    """From each point to its own triangle."""
    is_over, to_edges = np.ones(len(points), dtype=bool), np.full(len(points), np.inf)
    for start, end in ((0, 1), (1, 2), (2, 0)):
        edge, offset = corners[:, end] - corners[:, start], points - corners[:, start]
        share = np.clip((offset * edge).sum(axis=1) / lengths(edge) ** 2, 0, 1)
        to_edges = np.minimum(to_edges, lengths(offset - share[:, None] * edge))
        is_over &= (np.cross(edge, offset) * normals).sum(axis=1) > 0
    return np.where(is_over, np.abs(((points - corners[:, 0]) * normals).sum(axis=1)), to_edges)


def _shape(mesh: Mesh) -> tuple[bool, int]:
    """Whether a mesh is closed and in one piece, and its Euler characteristic."""
    used, ends = np.unique(mesh.elements[:, [0, 1, 1, 2, 2, 0]].ravel(), return_inverse=True)
    low, high = np.sort(ends.reshape(-1, 2), axis=1).T
    uses = coo_array((np.ones(len(low)), (low, high)), shape=(len(used), len(used))).tocsr()
    is_whole = (uses.data == 2).all() and connected_components(uses, directed=False)[0] == 1
    return bool(is_whole), len(used) - uses.nnz + len(mesh.elements)


def score(truth: Mesh, result: Mesh, count: int) -> Score:
    """Of a reconstruction from so many points."""
    rng, normals = np.random.default_rng(0), _normals(truth)
    (landmarks, owners), (probes, triangles) = _scatter(truth, LANDMARKS, rng), _scatter(result, PROBES, rng)
    candidates = owners[tree(landmarks).query(probes, k=CANDIDATES)[1]].T
    distances = np.array([_distances(probes, truth.points[truth.elements[one]], normals[one]) for one in candidates])
    nearest = candidates[distances.argmin(axis=0), np.arange(PROBES)]

    cosines = np.abs((normals[nearest] * _normals(result)[triangles]).sum(axis=1)).clip(max=1)
    is_whole, euler_characteristic = _shape(result)
    return Score(
        distances.min(axis=0).mean() / spacing(truth, count),
        np.degrees(np.arccos(cosines)).mean(),
        is_whole,
        euler_characteristic == _shape(truth)[1],
    )


def torus() -> Mesh:
    """A surface for when none is given."""
    rings, sides = 120, 48
    ring, side = np.divmod(np.arange(rings * sides), sides)
    around, across = np.exp(2j * np.pi * ring / rings), 0.35 * np.exp(2j * np.pi * side / sides)
    flat = around * (1 + across.real)
    a, b, c, d = ((ring + i) % rings * sides + (side + j) % sides for i, j in ((0, 0), (1, 0), (1, 1), (0, 1)))
    triangles = np.vstack([np.column_stack([a, b, c]), np.column_stack([a, c, d])])
    return Mesh(np.column_stack([flat.real, flat.imag, across.imag]), triangles)

"""Whether meshes are right, and how good they are."""

import math
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import meshio
import numpy as np
import plyfile

from benchmark.checks import lengths, require, tree
from benchmark.ply import Array

ELEMENTS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Mesh:
    points: Array
    elements: Array


def read(path: Path) -> Mesh:
    if path.suffix == ".ply":
        # meshio takes a step of Python for each face.
        data = plyfile.PlyData.read(path, known_list_len={"face": {"vertex_indices": 3}})
        return Mesh(np.column_stack([data["vertex"][a] for a in "xyz"]), data["face"]["vertex_indices"].astype(int))
    mesh = meshio.read(path)
    return Mesh(mesh.points.astype(np.float64), mesh.cells[0].data.astype(np.int64))


def _volumes_and_ratios(corners: Array) -> tuple[Array, Array]:
    """The signed volume of each element, and its circumradius over its shortest edge."""
    edges = corners[:, 1:] - corners[:, :1]
    # The circumcentre solves 2 edges · centre = |edges|², here by Cramer's rule.
    if edges.shape[1] == 2:
        cofactors = edges[:, ::-1, ::-1] * [[1, -1], [-1, 1]]
    else:
        cofactors = np.cross(np.roll(edges, -1, axis=1), np.roll(edges, -2, axis=1))
    determinants = (edges[:, 0] * cofactors[:, 0]).sum(axis=1)
    radii = lengths(np.einsum("ne,nea->na", lengths(edges) ** 2, cofactors)) / np.abs(2 * determinants)
    sides = [lengths(corners[:, a] - corners[:, b]) for a, b in combinations(range(corners.shape[1]), 2)]
    return determinants / math.factorial(edges.shape[1]), radii / np.minimum.reduce(sides)


def worst_radius_edge(mesh: Mesh, given: Array, box: Array) -> float:
    """The worst ratio, of a mesh that must keep the given points, be positively oriented and fill the box."""
    points, volume, worst = mesh.points[:, : given.shape[1]], 0.0, 0.0
    for start in range(0, len(mesh.elements), ELEMENTS_AT_ONCE):
        volumes, ratios = _volumes_and_ratios(points[mesh.elements[start : start + ELEMENTS_AT_ONCE]])
        require((volumes > 0).all(), "an element is flat or inverted")
        volume, worst = volume + volumes.sum(), max(worst, ratios.max())
    require(math.isclose(volume, np.prod(box[1] - box[0]), rel_tol=1e-7), "the elements do not add up to the box")
    require(tree(points).query(given, workers=-1)[0].max() == 0, "a given point is not in the mesh")
    return worst


@dataclass(frozen=True)
class Topology:
    used_share: float
    border_edges: int
    euler_characteristic: int


def topology(mesh: Mesh, given: int) -> Topology:
    """Of a surface through so many given points. It must be oriented, with at most two triangles an edge."""
    tails, heads = mesh.elements.ravel(), mesh.elements[:, [1, 2, 0]].ravel()
    forward, backward = tails * len(mesh.points) + heads, heads * len(mesh.points) + tails
    require(len(np.unique(forward)) == len(forward), "two triangles run the same way along an edge")
    edges, used = len(np.unique(np.minimum(forward, backward))), len(np.unique(tails))
    return Topology(used / given, 2 * edges - len(forward), used - edges + len(mesh.elements))

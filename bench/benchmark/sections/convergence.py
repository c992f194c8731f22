"""The error of linear finite elements on the unit ball, on wsc's meshes and on Gmsh's."""

import math
from pathlib import Path
from typing import Any

import meshio
import numpy as np
import skfem
from scipy.sparse.linalg import cg
from scipy.spatial import ConvexHull
from skfem.models.poisson import laplace

from benchmark import jobs, tools
from benchmark.bench import Bench
from benchmark.checks import require
from benchmark.ply import Array
from benchmark.report import Cell, Report
from benchmark.sections.solids import tetrahedra

SPHERE_POINTS = 20_000


def exact(x: Array) -> Array:
    """Its Laplacian is -3π² times itself."""
    return np.asarray(np.sin(np.pi * x[0]) * np.cos(np.pi * x[1]) * np.cos(np.pi * x[2]))


def load(v: Array, w: Any) -> Array:  # noqa: ANN401
    return 3 * np.pi**2 * exact(w.x) * v


def squared_error(w: Any) -> Array:  # noqa: ANN401
    return np.asarray((w["u"] - exact(w.x)) ** 2)


def solved(path: Path) -> tuple[int, float]:
    """The vertices, and the L² error of the solution that has the exact values on the boundary."""
    given = tetrahedra(path)
    mesh = skfem.MeshTet(given.points.T.copy(), given.elements.T.copy())
    basis, u = skfem.Basis(mesh, skfem.ElementTetP1(), intorder=4), exact(mesh.p)
    system = laplace.assemble(basis), skfem.LinearForm(load).assemble(basis)
    matrix, right, _, inner = skfem.condense(*system, x=u, D=mesh.boundary_nodes())
    u[inner], status = cg(matrix, right, rtol=1e-9)
    require(status == 0, f"the solver does not converge on {path.name}")
    return len(u), math.sqrt(skfem.Functional(squared_error).assemble(basis, u=u))


def write_sphere(path: Path) -> None:
    """The hull of a Fibonacci lattice."""
    at = np.arange(SPHERE_POINTS) + 0.5
    z, turn = 1 - 2 * at / SPHERE_POINTS, at * np.pi * (3 - math.sqrt(5))
    points = np.column_stack([np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z])
    meshio.write_points_cells(path, points, [("triangle", ConvexHull(points).simplices)])


def by_gmsh(bench: Bench, vertices: int) -> tuple[int, float]:
    """On a mesh with about so many vertices."""
    size, target = (4.2 / vertices) ** (1 / 3), bench.scratch / "gmsh-ball.msh"
    for _ in range(2):
        bench.run([*tools.python("gmsh_mesh"), size, target])
        size *= (len(tetrahedra(target).points) / vertices) ** 0.36
    return solved(target)


def run(bench: Bench, report: Report) -> None:
    sphere, target = bench.scratch / "sphere.off", bench.scratch / "ball.msh"
    write_sphere(sphere)
    rows: list[list[Cell]] = []
    for follows_size in (False, True):
        before = None
        for size in (0.4, 0.2) if bench.quick else (0.4, 0.2, 0.1):
            flags = ["--max-size", f"{size:g}", *(["--boundary-error", f"{size**2 / 8:g}"] if follows_size else [])]
            bench.run(bench.wsc("refine", "--domain", sphere, *flags, "--mesh", target))
            vertices, error = solved(target)
            rows.append(
                [jobs.spell(tuple(flags)), vertices, error, before and before / error, *by_gmsh(bench, vertices)]
            )
            before = error
    report.table(["", "Vertices", "Error", "Falls by", "Gmsh's vertices", "Gmsh's error"], rows)

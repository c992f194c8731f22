"""Tetrahedra inside closed surfaces, beside TetGen's and Gmsh's."""

import math
import shutil
from itertools import combinations
from pathlib import Path

import meshio
import numpy as np

from benchmark import tools
from benchmark.bench import Bench, Cost
from benchmark.checks import lengths, require
from benchmark.meshes import Mesh
from benchmark.report import Cell, Report, cost_cells

FACES = [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]]
TETGEN = "-pq1.414/15O7"

# TetGen does not finish on larger surfaces with these switches.
MOST_FOR_TETGEN = 10_000

# TetGen's bound on volume, and the cube of wsc's on size, in mean volumes of the tetrahedra that they give.
TETGEN_VOLUME, WSC_VOLUME = 1.9, 17.9


def tetrahedra(path: Path) -> Mesh:
    mesh = meshio.read(path, "gmsh" if path.suffix == ".msh" else None)
    return Mesh(mesh.points.astype(np.float64), mesh.cells_dict["tetra"].astype(np.int64))


def enclosed_volume(surface: meshio.Mesh) -> float:
    return abs(float(np.linalg.det(surface.points[surface.cells_dict["triangle"]].astype(float)).sum())) / 6


def row(labels: list[Cell], cost: Cost, path: Path, volume: float) -> list[Cell]:
    """Of a mesh that must be positively oriented and have the surface's volume."""
    mesh = tetrahedra(path)
    corners = mesh.points[mesh.elements]
    volumes = np.linalg.det(corners[:, 1:] - corners[:, :1]) / 6
    require(volumes.min() > 0 and math.isclose(volumes.sum(), volume, rel_tol=0.01), f"{path.name} is not the solid")

    a, b, c = np.moveaxis(corners[:, FACES], 2, 0)
    normals = np.cross(b - a, c - a)
    normals /= lengths(normals)[..., None]
    cosine = max(-(normals[:, i] * normals[:, j]).sum(axis=1).min() for i, j in combinations(range(4), 2))
    return [*labels, len(mesh.points), f"{math.degrees(math.acos(min(cosine, 1))):.1f}°", *cost_cells(cost)]


def compare(bench: Bench, path: Path) -> list[list[Cell]]:
    surface, given = meshio.read(path), bench.scratch / f"{path.stem}.off"
    volume, target, is_small = (
        enclosed_volume(surface),
        given.with_suffix(".msh"),
        len(surface.points) < MOST_FOR_TETGEN,
    )
    # TetGen writes beside its input.
    shutil.copyfile(path, given)
    meshio.write(given.with_suffix(".stl"), surface, binary=True)

    rows: list[list[Cell]] = []
    for name, flags in [("wsc", []), ("wsc --min-angle 15", ["--min-angle", "15"])][: 1 + is_small]:
        cost = bench.time(bench.wsc("refine", "--domain", given, *flags, "--mesh", target), runs=3)
        rows.append(row(["" if rows else path.stem, f"`{name}`"], cost, target, volume))
    if is_small:
        cost = bench.time([tools.program("tetgen", "tetgen"), TETGEN, "-Q", given], runs=3)
        rows.append(row(["", f"TetGen `{TETGEN}`"], cost, given.with_suffix(".1.node"), volume))
    cost = bench.time([*tools.python("gmsh_mesh"), given.with_suffix(".stl"), target], runs=1 + 2 * is_small)
    return [*rows, row(["", "Gmsh, HXT"], cost, target, volume)]


def large(bench: Bench, path: Path) -> list[list[Cell]]:
    """Each program writes its mesh. Their sizes are as they report them."""
    given, wanted = bench.scratch / f"{path.stem}.off", 100_000 if bench.quick else 10_000_000
    each, target = enclosed_volume(meshio.read(path)) / wanted, given.with_suffix(".vtk")
    size = (WSC_VOLUME * each) ** (1 / 3)
    ours = bench.time(bench.wsc("refine", "--domain", given, "--max-size", size, "--mesh", target, "--json"), runs=1)
    theirs = bench.time([tools.program("tetgen", "tetgen"), f"-pq2a{TETGEN_VOLUME * each:.20f}", "-QF", given], runs=1)
    with given.with_suffix(".1.ele").open() as file:
        count = int(file.readline().split()[0])
    return [
        [path.stem, "`wsc --max-size`", ours.json["elements"], *cost_cells(ours)],
        ["", "TetGen `-pq2a`", count, *cost_cells(theirs)],
    ]


def run(bench: Bench, report: Report) -> None:
    require(bool(bench.surfaces), "there is no surface: --surfaces names a folder of them")
    paths = sorted(bench.surfaces, key=lambda path: path.stat().st_size)[: 2 if bench.quick else None]
    rows = [row for path in paths for row in compare(bench, path)]
    report.machine(TetGen="tetgen", Gmsh="gmsh")
    report.table(["Surface", "", "Vertices", "Smallest angle", "Time", "Memory"], rows, text_columns=2)
    report.table(["Surface", "", "Tetrahedra", "Time", "Memory"], large(bench, paths[:2][-1]), text_columns=2)

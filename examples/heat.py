"""Steady heat in a solid that is warmed evenly and cooled at its surface: `python heat.py MESH.msh PICTURE.png`."""

import sys

import matplotlib.pyplot as plt
import meshio
import numpy as np
from skfem import Basis, ElementTetP1, FacetBasis, MeshTet, asm, solve
from skfem.io import from_meshio
from skfem.models.poisson import laplace, mass, unit_load

COOLING = 20.0
"""The heat that leaves through a unit of area, for each degree."""


def temperatures(mesh: MeshTet) -> np.ndarray:
    """Solves -Δu = 1, with the flux through the group `boundary_1` in proportion to u."""
    inside = Basis(mesh, ElementTetP1())
    surface = FacetBasis(mesh, inside.elem, facets=mesh.boundaries["boundary_1"])
    heating, cooling = asm(unit_load, inside), COOLING * asm(mass, surface)
    solution = np.asarray(solve(asm(laplace, inside) + cooling, heating))
    print(f"heat made: {heating.sum():.6g}\nheat lost: {(cooling @ solution).sum():.6g}")
    print(f"highest temperature: {solution.max():.6g}")
    return solution


def draw_lower_half(mesh: MeshTet, solution: np.ndarray, path: str) -> None:
    heights = mesh.p[2, mesh.t].mean(axis=0)
    half = MeshTet(mesh.p, mesh.t[:, heights < np.median(heights)])
    faces = half.facets[:, half.boundary_facets()].T

    figure = plt.figure(figsize=(8, 5), layout="constrained")
    axes = figure.add_subplot(projection="3d", elev=50)
    drawn = axes.plot_trisurf(*mesh.p, triangles=faces, cmap="inferno", edgecolor="grey", linewidth=0.1)
    drawn.set_array(solution[faces].mean(axis=1))
    drawn.autoscale()
    axes.set_box_aspect(np.ptp(mesh.p, axis=1), zoom=1.3)
    axes.set_axis_off()
    figure.colorbar(drawn, label="temperature", shrink=0.7)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    solid = from_meshio(meshio.read(sys.argv[1], "gmsh"))
    draw_lower_half(solid, temperatures(solid), sys.argv[2])

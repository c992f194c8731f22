"""Surfaces, beside CGAL's advancing front."""

from dataclasses import dataclass

import numpy as np

from benchmark import generated, meshes, tools
from benchmark.bench import Bench, Cost
from benchmark.clouds import Cloud
from benchmark.generated import Generated
from benchmark.meshes import Mesh, Topology
from benchmark.report import Cell, Report, cost_cells


@dataclass(frozen=True)
class Surface:
    cost: Cost
    topology: Topology

    def cells(self) -> list[Cell]:
        shape = self.topology
        figures: list[Cell] = [f"{shape.used_share:.2%}", shape.border_edges, shape.euler_characteristic]
        return [*figures, f"{self.cost.cpu_seconds:.2f} s", *cost_cells(self.cost)]


def wsc(bench: Bench, cloud: Generated) -> Surface:
    target = bench.scratch / "surface.ply"
    cost = bench.time(bench.wsc("reconstruct", cloud.path, "-o", target))
    return Surface(cost, meshes.topology(meshes.read(target), len(cloud)))


def cgal(bench: Bench, cloud: Cloud) -> Surface:
    given, target = bench.scratch / f"{cloud.name}.doubles", bench.scratch / "triangles"
    cloud.points.tofile(given)
    cost = bench.time([tools.advancing_front(bench.work), given, target])
    mesh = Mesh(cloud.points, np.fromfile(target, dtype=(np.int64, 3)))
    return Surface(cost, meshes.topology(mesh, len(cloud.points)))


def run(bench: Bench, report: Report) -> None:
    rows: list[list[Cell]] = []
    for cloud in bench.named("bunny", "igea"):
        ours, theirs = wsc(bench, generated.tiled(bench, cloud, 1)), cgal(bench, cloud)
        rows += [[cloud.name, "wsc", *ours.cells()], ["", "CGAL", *theirs.cells()]]

    tiled = wsc(bench, generated.tiled(bench, cloud, 10))
    rows.append([f"{cloud.name}, ten times over", "wsc", *tiled.cells()])

    scan = generated.largest(bench)
    rough = wsc(bench, generated.tiled(bench, scan, 1))
    rows.append([scan.name, "wsc", *rough.cells()])

    report.machine(CGAL="libcgal-dev")
    header = ["Input", "", "Points used", "Border edges", "Euler characteristic", "CPU time", "Time", "Memory"]
    report.table(header, rows, text_columns=2)

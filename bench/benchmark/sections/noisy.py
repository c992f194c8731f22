"""Surfaces from noisy scans, beside screened Poisson."""

from dataclasses import dataclass
from pathlib import Path
from statistics import mean

import numpy as np

from benchmark import meshes, ply, scans, tools
from benchmark.bench import Bench, Word
from benchmark.checks import require
from benchmark.meshes import Mesh
from benchmark.report import Cell, Report
from benchmark.scans import Flaws, Score

SEED = 1
SCANS = {
    "Noise 0.5": Flaws(0.5),
    "Noise 1": Flaws(1),
    "Noise 2": Flaws(2),
    "1% outliers": Flaws(0.25, outliers=0.01),
    "Two scans, 2 apart": Flaws(0.25, misalignment=2),
}


@dataclass(frozen=True)
class Trial:
    score: Score
    cpu_seconds: float


def trial(bench: Bench, command: list[Word], target: Path, truth: Mesh, points: int) -> Trial:
    cost = bench.run([*command, target])
    return Trial(scans.score(truth, meshes.read(target), points), cost.cpu_seconds)


def require_no_crossing(bench: Bench, surface: Path) -> None:
    mesh, copy = meshes.read(surface), bench.scratch / "surface.off"
    # TetGen cannot read the OFF that meshio writes.
    with copy.open("w") as file:
        file.write(f"OFF\n{len(mesh.points)} {len(mesh.elements)} 0\n")
        np.savetxt(file, mesh.points, fmt="%.17g")
        np.savetxt(file, mesh.elements, fmt="3 %d %d %d")
    verdict = bench.run([tools.program("tetgen", "tetgen"), "-dNEF", copy]).stdout
    require("No faces are intersecting" in verdict, "TetGen finds triangles that cross")


def cells(trials: list[Trial]) -> list[Cell]:
    scores = [trial.score for trial in trials]
    return [
        f"{mean(score.distance for score in scores):.2f}",
        f"{mean(score.degrees for score in scores):.1f}°",
        f"{sum(score.is_one_closed_piece for score in scores)} of {len(scores)}",
        f"{sum(score.has_right_euler_characteristic for score in scores)} of {len(scores)}",
        f"{mean(trial.cpu_seconds for trial in trials):.2f} s",
    ]


def run(bench: Bench, report: Report) -> None:
    paths = bench.surfaces[:1] if bench.quick else bench.surfaces
    truths = {path.stem: meshes.read(path) for path in paths} or {"a torus": scans.torus()}
    points, depth = (4_000, 6) if bench.quick else (50_000, 8)
    cloud, target = bench.scratch / "scan.ply", bench.scratch / "surface.ply"
    wsc = [*bench.wsc("reconstruct", cloud, "--denoise"), "-o"]
    poisson: list[Word] = [*tools.python("poisson"), cloud, depth]

    rows: list[list[Cell]] = []
    for name, flaws in SCANS.items():
        ours, theirs = [], []
        for truth in truths.values():
            ply.write(cloud, scans.scan(truth, points, flaws, SEED), "double")
            ours.append(trial(bench, wsc, target, truth, points))
            require_no_crossing(bench, target)
            theirs.append(trial(bench, poisson, target, truth, points))
        rows += [[name, "wsc", *cells(ours)], ["", "Poisson", *cells(theirs)]]

    report.machine(PyMeshLab="pymeshlab")
    report.text(f"Scans of {points:,} points, one of each surface: {', '.join(truths)}.")
    header = ["Scan", "", "Distance", "Normal error", "Closed, in one piece", "Right Euler characteristic", "CPU time"]
    report.table(header, rows, text_columns=2)

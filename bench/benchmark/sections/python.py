"""The Python package, beside the command, laspy and SciPy."""

import numpy as np

from benchmark import generated, jobs, ply, tools
from benchmark.bench import Bench, Cost, Word
from benchmark.checks import require
from benchmark.report import Cell, Report, seconds
from benchmark.sections.query import QUERIES, K


def run(bench: Bench, report: Report) -> None:
    report.machine(laspy="laspy", lazrs="lazrs", SciPy="scipy")
    cloud, folder, queries = generated.large(bench), bench.scratch, bench.scratch / "python-queries.ply"
    count = QUERIES // 100 if bench.quick else QUERIES
    ply.write(queries, cloud.points[np.random.default_rng(1).integers(len(cloud), size=count)], "float")

    def call(name: str) -> Cost:
        command: list[Word] = [*tools.python("package"), name, cloud.path, queries, cloud.step, folder]
        times = bench.run(command, bench.with_package).json
        return Cost(times["seconds"], 0, times["cpu_seconds"], "")

    coded = jobs.compress(bench, cloud, *jobs.absolute(cloud))
    decoded = jobs.decompress(bench, coded.file)
    search = bench.time(bench.wsc("query", coded.file, "knn", "--points", queries, "-k", K), keep_stdout=False)
    rows: list[list[Cell]] = []
    for title, ours, command, peer, theirs in [
        ("`compress`", "compress", coded.cost, "laspy, to LAZ", "laspy-write"),
        ("`read`", "read", decoded.cost, "laspy, from LAZ", "laspy-read"),
        (f"`knn`: {count:,} queries, k = {K}", "knn", search, "SciPy, with its tree to build", "scipy"),
    ]:
        cost = call(ours)
        ratios = [cost.seconds / command.seconds, cost.cpu_seconds / command.cpu_seconds]
        rows.append([title, seconds(cost), seconds(command), *ratios, peer, seconds(call(theirs))])

    require(np.array_equal(np.load(folder / "read.npy"), ply.mapped(decoded.file)), "Python gives other points")
    # SciPy has the points before rounding, which moves each by a step at most.
    difference = np.abs(np.load(folder / "knn.npy") - np.load(folder / "scipy.npy")).max()
    require(difference <= cloud.step * 1.001, "the package and SciPy disagree")
    report.table([f"{len(cloud):,} points", "Python", "Command", "Ratio", "Of CPU time", "Peer", "Its time"], rows)

"""A billion points through a pipe, and checking a hundred million within a budget."""

import shlex
import shutil

from benchmark import generated, jobs, ply, tools
from benchmark.bench import Bench, Word
from benchmark.checks import require
from benchmark.report import Cell, Report, cost_cells

PIPE_BUDGET = ("--memory", "4G")
VERIFY_BUDGET = ("--memory", "1G")


def piped(bench: Bench, times: int) -> list[Cell]:
    """So many times the large cloud, made as it is read."""
    tile, coded = generated.tiled(bench, generated.largest(bench), 1), bench.scratch / "piped.wsc"
    copies = times * len(generated.large(bench)) // len(tile)
    maker: list[Word] = [*tools.python("tiles"), tile.path, copies]
    compress = bench.wsc("compress", "-", "-o", coded, *jobs.absolute(tile), *PIPE_BUDGET, "--json")
    pipeline = " | ".join(shlex.join(map(str, words)) for words in (maker, compress))
    cost, points = bench.time(["sh", "-c", pipeline], {"TMPDIR": str(bench.scratch)}), copies * len(tile)

    require(cost.json["points"] == points and cost.json["max_movement"] <= tile.step, "points are lost or misplaced")
    bench.run(bench.wsc("verify", coded))
    return [f"Compress from a pipe, {jobs.spell(PIPE_BUDGET)}", points, *cost_cells(cost), 1e9 * cost.seconds / points]


def verified(bench: Bench) -> list[Cell]:
    """Against a copy of the original in which one point is moved by three times the bound."""
    huge = generated.large(bench, times=10)
    coded, moved = bench.scratch / "verified.wsc", bench.scratch / "moved.ply"
    bench.run(bench.wsc("compress", huge.path, "-o", coded, *jobs.absolute(huge)))
    shutil.copyfile(huge.path, moved)
    points = ply.mapped(moved, "r+")
    points[len(points) // 3, 2] += 3 * huge.step
    del points

    cost = bench.run(bench.wsc("verify", coded, "--against", moved, *VERIFY_BUDGET, "--json"), status=1)
    require(2 * huge.step <= cost.json["max_movement"] <= 4 * huge.step, "the moved point is not found")
    moved.unlink()
    job = f"`verify --against`, {jobs.spell(VERIFY_BUDGET)}, which finds one moved point"
    return [job, len(huge), *cost_cells(cost), 1e9 * cost.seconds / len(huge)]


def run(bench: Bench, report: Report) -> None:
    rows = [piped(bench, 10), piped(bench, 100), verified(bench)]
    report.machine()
    report.table(["", "Points", "Time", "Memory", "Nanoseconds a point"], rows)

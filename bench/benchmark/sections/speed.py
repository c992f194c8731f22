"""Compressing and decompressing the large cloud."""

import filecmp
from pathlib import Path

from benchmark import generated, jobs, ply, tools
from benchmark.bench import Bench, Cost, Word
from benchmark.checks import check_distances, check_movement, require
from benchmark.generated import Generated
from benchmark.jobs import Done
from benchmark.report import Cell, Report, cost_cells, seconds

RoundTrip = tuple[Done, Done]

ONE_THREAD = ("--threads", 1)


def wsc(bench: Bench, cloud: Generated, *flags: Word) -> RoundTrip:
    coded = jobs.compress(bench, cloud, *flags)
    return coded, jobs.decompress(bench, coded.file)


def on_one_thread(bench: Bench, cloud: Generated, *flags: Word) -> RoundTrip:
    coded = jobs.compress(bench, cloud, *flags, *ONE_THREAD)
    return coded, jobs.decompress(bench, coded.file, *ONE_THREAD)


def laz(bench: Bench, cloud: Generated, name: str, env: dict[str, str]) -> RoundTrip:
    coded, decoded, peer = bench.scratch / f"{name}.laz", bench.scratch / f"{name}.laz.ply", tools.python("laz")
    there = Done(bench.time([*peer, "compress", cloud.path, coded, cloud.step], env), coded)
    return there, Done(bench.time([*peer, "decompress", coded, decoded], env), decoded)


def floor(bench: Bench, decoded: Path) -> Cost:
    """Copying a file and syncing the copy."""
    return bench.time(["dd", f"if={decoded}", f"of={bench.scratch / 'copy'}", "bs=4M", "conv=fsync", "status=none"])


def run(bench: Bench, report: Report) -> None:
    cloud = generated.large(bench)
    rule, best_rule = jobs.absolute(cloud), (*jobs.absolute(cloud), "--level", "best")
    rules = (rule, jobs.RELATIVE, best_rule)
    trips = {f"wsc {jobs.spell(it)}": (wsc(bench, cloud, *it), on_one_thread(bench, cloud, *it)) for it in rules}
    absolute, relative, best = (on_all for on_all, _ in trips.values())
    copy = floor(bench, absolute[1].file)
    draco = jobs.draco_compress(bench, cloud), jobs.draco_decompress(bench, cloud)
    lazrs = laz(bench, cloud, "large", {})
    trips[f"Draco `-qp {jobs.draco_bits(cloud)} -cl 7`"] = draco, draco
    trips[f"LAZ, on a grid of {cloud.step:g}"] = lazrs, laz(bench, cloud, "alone", {"RAYON_NUM_THREADS": "1"})

    for _, decoded in (absolute, draco, lazrs):
        check_movement(cloud.points, ply.mapped(decoded.file), cloud.step)
    check_distances(cloud.points, ply.mapped(relative[1].file), jobs.RELATIVE_ERROR)
    require(filecmp.cmp(best[1].file, absolute[1].file, shallow=False), "the levels decode differently")

    def cells(on_all: Done, on_one: Done) -> list[Cell]:
        time, memory = cost_cells(on_all.cost)
        return [time, seconds(on_one.cost), memory]

    rows: list[list[Cell]] = [
        [name, 8 * there.file.stat().st_size / len(cloud), *cells(there, there_alone), *cells(back, back_alone)]
        for name, ((there, back), (there_alone, back_alone)) in trips.items()
    ]
    rows.append(["The floor: copying and syncing the decoded file", *[None] * 4, seconds(copy), seconds(copy), None])
    report.machine(Draco="draco", lazrs="lazrs")
    report.text(f"The cloud has {len(cloud):,} points.")
    report.table(
        ["", "Bits per vertex", "Compress", "One thread", "Memory", "Decompress", "One thread", "Memory"], rows
    )

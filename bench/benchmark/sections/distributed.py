"""One survey of LAZ tiles, compressed on one machine, in shards from the shell, and on Dask."""

import filecmp
import json
import math
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path

from benchmark import generated, tools
from benchmark.bench import Bench, Cost, Word
from benchmark.checks import require
from benchmark.report import Cell, Report

Rule = dict[str, float | bool]

TILES, QUICK_TILES = (20, 200), (4, 40)
WORKERS = (1, 2, 4)
POINTS_PER_SHARD = 8_000_000
DEFAULT: Rule = {}
NATIONAL_POINTS, NATIONAL_WORKERS = 1e11, 100


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu: float
    """Of the processes that read tiles or write parts: the workers, or all three commands."""
    megabytes: float
    """Of the largest of those."""
    notes: dict[str, float] = field(default_factory=dict)


def flags(rule: Rule) -> list[Word]:
    words = ([f"--{name.replace('_', '-')}", value] for name, value in rule.items())
    return [word for pair in words for word in pair if word is not True]


class Survey:
    """Some tiles under one rule. Every way of compressing them is checked against one machine's bytes."""

    def __init__(self, bench: Bench, tiles: list[Path], rule: Rule) -> None:
        self.bench, self.tiles, self.rule = bench, tiles, rule
        self.expected, self.output = bench.scratch / "one-machine.wsc", bench.scratch / "many-machines.wsc"
        cost = bench.run(bench.wsc("compress", *tiles, "-o", self.expected, "--json", *flags(rule)))
        self.points: int = cost.json["points"]
        self.one_machine = Run(cost.seconds, cost.cpu_seconds, cost.megabytes)

    def _check(self, way: str) -> None:
        require(filecmp.cmp(self.output, self.expected, shallow=False), f"{way} gives other bytes under {self.rule}")
        self.output.unlink()

    def shell(self, scratch: bool) -> Run:
        """With two shards at a time, each on one thread."""
        bench, folder = self.bench, self.bench.scratch / "job"
        plan, count = folder / "job.plan", max(2, math.ceil(self.points / POINTS_PER_SHARD))
        parts = [folder / f"{number}.part" for number in range(count)]

        def shard(number: int) -> Cost:
            own = replace(bench, scratch=folder / str(number))
            own.scratch.mkdir()
            return own.run(bench.wsc("shard", plan, number, "-o", parts[number], "--threads", 1))

        folder.mkdir()
        start, more = time.monotonic(), ["--memory", "900M", *(["--scratch", str(folder / "rows")] if scratch else [])]
        costs = [bench.run(bench.wsc("plan", *self.tiles, "--shards", count, "-o", plan, *more, *flags(self.rule)))]
        with ThreadPoolExecutor(2) as pool:
            costs += pool.map(shard, range(count))
        costs.append(bench.run(bench.wsc("assemble", plan, *parts, "-o", self.output)))
        seconds, copied = time.monotonic() - start, sum(file.stat().st_size for file in folder.glob("rows/*"))
        notes = {"plan": costs[0].cpu_seconds, "assemble": costs[-1].cpu_seconds}
        notes |= {"plan_bytes": plan.stat().st_size, "scratch_bytes": copied}
        shutil.rmtree(folder)
        self._check("the shell")
        return Run(seconds, sum(cost.cpu_seconds for cost in costs), max(cost.megabytes for cost in costs), notes)

    def dask(self, workers: int, kill: bool = False) -> Run:
        keywords = json.dumps({**self.rule, "kill": kill})
        command: list[Word] = [*tools.python("cluster"), workers, keywords, self.output, *self.tiles]
        notes = self.bench.run(command, self.bench.with_package).json
        require(notes["killed"] == kill, "a worker was to be killed, or was not to be")
        self._check(f"Dask with {workers} workers")
        return Run(notes["seconds"], notes["worker_cpu"], notes["worker_megabytes"], notes)

    def every_way(self) -> dict[str, Run]:
        runs = {"One machine": self.one_machine, "Shell": self.shell(False), "Shell, `--scratch`": self.shell(True)}
        return runs | {f"Dask, {count} worker{'s' * (count > 1)}": self.dask(count) for count in WORKERS}


def serial_share(survey: Survey, shell: Run, dask: Run, report: Report) -> None:
    coordination, assembly = dask.notes["serial_cpu"], shell.notes["assemble"]
    serial, scale = coordination + assembly, NATIONAL_POINTS / survey.points
    parallel_hours, serial_hours = scale * (dask.cpu - assembly) / NATIONAL_WORKERS / 3600, scale * serial / 3600
    report.text(
        f"The plan has {shell.notes['plan_bytes']:,} bytes, and the scratch copy "
        f"{shell.notes['scratch_bytes'] / survey.points:.1f} bytes a point. From the shell, `plan` takes "
        f"{shell.notes['plan']:.1f} s of CPU time on one machine's cores, and `assemble` {assembly:.1f} s. With Dask, "
        f"the serial share is {serial / (dask.cpu + coordination):.1%} of all CPU time: that assembly, and "
        f"{coordination:.1f} s in the client and the scheduler beyond what they take when idle, of which "
        f"{dask.notes['planning_cpu']:.1f} s is planning."
    )
    report.text(
        f"**An estimate, not a measurement:** at these rates, 100 billion points on {NATIONAL_WORKERS} workers of one "
        f"core each take {parallel_hours + serial_hours:.1f} hours, of which {serial_hours:.1f} are serial. That "
        "assumes storage and a network that keep up."
    )


def run(bench: Bench, report: Report) -> None:
    report.machine()
    few, many = (generated.laz_tiles(bench, count) for count in (QUICK_TILES if bench.quick else TILES))
    small = Survey(bench, few, DEFAULT)
    earlier = small.every_way()
    survey = Survey(bench, many, DEFAULT)
    runs = survey.every_way()

    rows: list[list[Cell]] = []
    for way, run in runs.items():
        growth = run.cpu / survey.points / (earlier[way].cpu / small.points)
        client = f"{run.notes['client_megabytes']:.0f} MB" if "client_megabytes" in run.notes else None
        times = [f"{run.seconds:.1f} s", f"{run.cpu:.1f} s"]
        rows.append([way, *times, run.cpu / survey.one_machine.cpu, growth, f"{run.megabytes:,.0f} MB", client])
    title, per_point = f"{len(many)} tiles, {survey.points:,} points", f"A point, against {len(few)} tiles"
    report.table([title, "Time", "CPU time", "Against one machine", per_point, "Largest process", "Client"], rows)

    survey.dask(2, kill=True)
    report.text("All give the same bytes, and so does Dask with one of two workers killed in mid-run.")
    serial_share(survey, runs["Shell, `--scratch`"], runs["Dask, 2 workers"], report)


def same_bytes(bench: Bench, report: Report) -> None:
    """The other accuracy rules, on the smaller survey."""
    tiles = generated.laz_tiles(bench, (QUICK_TILES if bench.quick else TILES)[0])
    step = max(bench.clouds, key=lambda cloud: len(cloud.points)).step
    rules: list[Rule] = [{"rel_error": 0.1}, {"max_error": step}, {"gamma": 2}, {"lossless": True, "keep_order": True}]
    rows: list[list[Cell]] = []
    for rule in rules:
        survey = Survey(bench, tiles, rule)
        runs = [survey.shell(True), *map(survey.dask, WORKERS)]
        name, cpu = f"`{' '.join(map(str, flags(rule)))}`", survey.one_machine.cpu
        largest = f"{max(run.megabytes for run in runs):,.0f} MB"
        rows.append([name, f"{cpu:.1f} s", *(run.cpu / cpu for run in runs), largest])
    report.text(f"The same bytes from {len(tiles)} tiles under each other rule, and CPU time against one machine's:")
    ways = ["Shell, `--scratch`", *(f"Dask, {count}" for count in WORKERS)]
    report.table(["", "One machine", *ways, "Largest process"], rows)

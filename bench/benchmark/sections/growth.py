"""Ten times the points, a memory budget, and awkward clouds."""

import filecmp

from benchmark import generated, jobs, ply
from benchmark.bench import Bench, Cost
from benchmark.checks import check_movement, require
from benchmark.report import Cell, Report, cost_cells

BUDGET = ("--memory", "512M")
BUDGET_MEGABYTES = 512 * 2**20 / 1e6


def ten_times(bench: Bench, report: Report) -> None:
    large, huge = generated.large(bench), generated.large(bench, times=10)
    rows: list[list[Cell]] = []

    def compare(job: str, usual: Cost, grown: Cost) -> None:
        rows.append([job, *cost_cells(grown)])
        report.at_most(f"{job}: time per point, over that at a tenth", grown.seconds / usual.seconds / 10, 1.3)

    for rule in (jobs.absolute(large), jobs.RELATIVE):
        job, free = f"Compress {jobs.spell(rule)}", jobs.compress(bench, huge, *rule)
        compare(job, jobs.compress(bench, large, *rule).cost, free.cost)
        held = jobs.compress(bench, huge, *rule, *BUDGET)
        require(filecmp.cmp(held.file, free.file, shallow=False), "the memory budget changes the file")
        rows.append([f"The same with {jobs.spell(BUDGET)}; scans: {held.cost.json['passes']}", *cost_cells(held.cost)])
        report.at_most("With the budget: memory, over the budget", held.cost.megabytes / BUDGET_MEGABYTES, 1.1)
        report.at_most("With the budget: time, over that without", held.cost.seconds / free.cost.seconds, 4)

    usual, grown = (jobs.decompress(bench, jobs.compress(bench, c, *jobs.absolute(c)).file) for c in (large, huge))
    check_movement(huge.points, ply.mapped(grown.file), huge.step)
    compare("Decompress", usual.cost, grown.cost)
    report.at_most("Decompress: megabytes", grown.cost.megabytes, 128)
    report.table([f"{len(huge):,} points", "Time", "Memory"], rows)


def awkward(bench: Bench, report: Report) -> None:
    large = generated.large(bench)
    rules, rows = (jobs.absolute(large), jobs.RELATIVE), []
    for name, cloud in generated.awkward(bench).items():
        row: list[Cell] = [name.capitalize()]
        slowdowns = []
        for rule in rules:
            cost = jobs.compress(bench, cloud, *rule).cost
            require(cost.json["points"] == len(cloud), f"points are lost from the cloud with {name}")
            slowdowns.append(cost.seconds / jobs.compress(bench, large, *rule).cost.seconds)
            row += cost_cells(cost)
        rows.append(row)
        report.at_most(f"{name.capitalize()}: time over the usual, by the worse rule", max(slowdowns), 3)
    report.table(
        [f"Compress {len(large):,} points", jobs.spell(rules[0]), "Memory", jobs.spell(rules[1]), "Memory"], rows
    )


def run(bench: Bench, report: Report) -> None:
    report.machine()
    ten_times(bench, report)
    awkward(bench, report)

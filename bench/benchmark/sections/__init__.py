"""One module for each part of docs/benchmarks.md that lies between markers."""

from collections.abc import Callable

from benchmark.bench import Bench
from benchmark.report import Report
from benchmark.sections import grid, growth, query, reconstruct, refine, relative, rules, speed

SECTIONS: dict[str, Callable[[Bench, Report], None]] = {
    "relative": relative.run,
    "grid": grid.run,
    "rules": rules.run,
    "speed": speed.run,
    "growth": growth.run,
    "query": query.run,
    "refine": refine.run,
    "reconstruct": reconstruct.run,
}

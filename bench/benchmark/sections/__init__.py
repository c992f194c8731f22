"""One module for each part of docs/benchmarks.md that lies between markers."""

from collections.abc import Callable

from benchmark.bench import Bench
from benchmark.report import Report
from benchmark.sections import (
    attributes,
    convergence,
    distributed,
    grid,
    growth,
    lidar,
    noisy,
    python,
    query,
    reconstruct,
    refine,
    relative,
    remote,
    rules,
    scale,
    solids,
    speed,
    viewer,
)

SECTIONS: dict[str, Callable[[Bench, Report], None]] = {
    "lidar": lidar.run,
    "attributes": attributes.run,
    "relative": relative.run,
    "grid": grid.run,
    "rules": rules.run,
    "speed": speed.run,
    "growth": growth.run,
    "scale": scale.run,
    "distributed": distributed.run,
    "same-bytes": distributed.same_bytes,
    "python": python.run,
    "query": query.run,
    "remote": remote.run,
    "viewer": viewer.run,
    "refine": refine.run,
    "solids": solids.run,
    "convergence": convergence.run,
    "reconstruct": reconstruct.run,
    "noisy": noisy.run,
}

"""Calls from Python: `CALL CLOUD.ply QUERIES.ply STEP FOLDER` prints the least wall and CPU time of one, as JSON.

The arrays are in memory beforehand, and the interpreter's start is left out. Each call has all cores.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path

import laspy
import numpy as np
import well_spaced as ws
from scipy.spatial import KDTree

from benchmark import ply
from peers import laz

K = 8
RUNS = 3


def main(name: str, cloud: Path, queries_file: Path, step: float, folder: Path) -> dict[str, float]:
    points, queries = np.array(ply.mapped(cloud)), np.array(ply.mapped(queries_file))
    ours, theirs = folder / "python.wsc", folder / "python.laz"
    calls: dict[str, Callable[[], object]] = {
        "compress": lambda: ws.compress(points, ours, max_error=step, force=True),
        "read": lambda: ws.open(ours).read().points,
        "knn": lambda: ws.open(ours).knn(queries, K)[0],
        "laspy-write": lambda: laz.compress(cloud, theirs, step),
        "laspy-read": lambda: laspy.read(theirs, laz_backend=laspy.LazBackend.LazrsParallel).xyz,
        "scipy": lambda: KDTree(points, balanced_tree=False, compact_nodes=False).query(queries, K, workers=-1)[0],
    }
    times = []
    for _ in range(RUNS):
        wall, cpu = time.perf_counter(), time.process_time()
        result = calls[name]()
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    if isinstance(result, np.ndarray):
        np.save(folder / f"{name}.npy", result)
    return {"seconds": min(wall for wall, _ in times), "cpu_seconds": min(cpu for _, cpu in times)}


if __name__ == "__main__":
    print(json.dumps(main(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]), float(sys.argv[4]), Path(sys.argv[5]))))

"""The bits per vertex that each codec takes for a cloud, once its file has been decoded and checked."""

import filecmp
from collections.abc import Callable
from pathlib import Path

import laspy
import numpy as np

from benchmark import clouds, ply, tools
from benchmark.bench import Bench, Word
from benchmark.checks import require
from benchmark.clouds import Cloud
from benchmark.ply import Array


def on_grid(points: Array, step: float) -> Array:
    return np.asarray(np.rint((points - points.min(axis=0)) / step), dtype=np.int64)


def _in_order(rows: Array) -> Array:
    return np.asarray(rows[np.lexsort(rows.T)])


def draco(bench: Bench, cloud: Cloud, step: float) -> float | None:
    """Draco is given whole numbers, since its own quantisation offers only one grid for each power of two.

    It spends as much on a duplicate as on any point, so it is spared them.
    """
    cells = on_grid(np.unique(cloud.points, axis=0), step)
    if cells.max() >= 2**30:
        return None
    given, coded, decoded = (bench.scratch / name for name in ("cells.ply", "cells.drc", "decoded-cells.ply"))
    ply.write(given, cells, "int")
    bench.run([tools.program("draco_encoder", "draco"), "-point_cloud", "-cl", 7, "-i", given, "-o", coded])
    bench.run(["draco_decoder", "-i", coded, "-o", decoded])
    require(np.array_equal(_in_order(ply.mapped(decoded)), _in_order(cells)), "Draco changed a point")
    return cloud.bits_per_vertex(coded)


def laz(bench: Bench, cloud: Cloud, step: float) -> float | None:
    """The smallest point format, with every field but the coordinates zero, in the source's order."""
    cells, coded = on_grid(cloud.points, step), bench.scratch / "cells.laz"
    if cells.max() >= 2**31:
        return None
    data = laspy.create(point_format=0)
    data.X, data.Y, data.Z = cells.T
    data.write(coded)
    back = laspy.read(coded)
    require(np.array_equal(np.column_stack([back.X, back.Y, back.Z]), cells), "LAZ changed a point")
    return cloud.bits_per_vertex(coded)


def compress(bench: Bench, cloud: Cloud, *flags: Word) -> Path:
    coded = bench.scratch / "cloud.wsc"
    bench.run(bench.wsc("compress", cloud.path, "-o", coded, *flags))
    return coded


def wsc(bench: Bench, cloud: Cloud, *flags: Word) -> float:
    """Checked by `wsc verify`."""
    coded = compress(bench, cloud, *flags)
    bench.run(bench.wsc("verify", coded, "--against", cloud.path))
    return cloud.bits_per_vertex(coded)


def wsc_levels(bench: Bench, cloud: Cloud, check: Callable[[Array], None], *flags: Word) -> tuple[float, float]:
    """The coordinates at the levels `fast` and `best`, which must decode to the same points, and pass `check`."""
    sizes, decoded = [], []
    for level in ("fast", "best"):
        coded = compress(bench, cloud, "--no-attributes", "--level", level, *flags)
        sizes.append(cloud.bits_per_vertex(coded))
        decoded.append(bench.scratch / f"{level}.ply")
        bench.run(bench.wsc("decompress", coded, "-o", decoded[-1]))
    require(filecmp.cmp(decoded[0], decoded[1], shallow=False), f"the levels decode {cloud.name} differently")
    check(clouds.read(decoded[0]))
    return sizes[0], sizes[1]

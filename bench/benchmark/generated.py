"""The large clouds, made from the given ones and kept in the work folder."""

import math
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import laspy
import numpy as np

from benchmark import ply
from benchmark.bench import Bench
from benchmark.clouds import Cloud
from benchmark.ply import Array
from benchmark.tiling import rows_of_rectangle, side_by_side

LARGE_POINTS = 10_400_000
QUICK_LARGE_POINTS = 100_000


@dataclass(frozen=True)
class Generated:
    """A single-precision PLY file."""

    path: Path
    step: float
    """The grid that suits it."""

    @property
    def points(self) -> Array:
        return ply.mapped(self.path)

    def __len__(self) -> int:
        return len(self.points)


def _cached(bench: Bench, name: str, origin: Cloud, count: int, parts: Callable[[], Iterable[Array]]) -> Generated:
    path = bench.work / f"{name}-{count}-{zlib.crc32(origin.points.tobytes()):08x}.ply"
    if not path.exists():
        unfinished = path.with_suffix(".part")
        ply.write_parts(unfinished, count, "float", parts())
        unfinished.rename(path)
    return Generated(path, origin.step)


def tiled(bench: Bench, cloud: Cloud, copies: int, gap: float = 0.25) -> Generated:
    name, count = f"{cloud.name}-{100 * gap:.0f}", copies * len(cloud.points)
    return _cached(bench, name, cloud, count, lambda: side_by_side(cloud.points, copies, gap))


def largest(bench: Bench) -> Cloud:
    return max(bench.clouds, key=lambda cloud: len(cloud.points))


def large(bench: Bench, times: int = 1) -> Generated:
    """The largest cloud, tiled to about ten million points, or so many times that."""
    cloud, wanted = largest(bench), QUICK_LARGE_POINTS if bench.quick else LARGE_POINTS
    return tiled(bench, cloud, times * max(1, round(wanted / len(cloud.points))), gap=0.01)


def _moved(tile: laspy.LasData, copy: int, across: int) -> laspy.ScaleAwarePointRecord:
    """A tile's points in their place among copies that lie side by side, each flown after the last."""
    points = tile.points.copy()
    points.X += copy // across * (np.ptp(tile.X) + 1)
    points.Y += copy % across * (np.ptp(tile.Y) + 1)
    if "gps_time" in tile.point_format.dimension_names:
        points.gps_time += copy * math.ceil(np.ptp(tile.gps_time))
    return points


def survey(bench: Bench, laz: Path) -> Path:
    """A LAS file of the large cloud's size: copies of a lidar file side by side, each flown after the last."""
    tile = laspy.read(laz)
    copies = max(1, round((QUICK_LARGE_POINTS if bench.quick else LARGE_POINTS) / len(tile.points)))
    path, across = bench.scratch / "survey.las", math.isqrt(copies)
    with laspy.open(path, "w", header=tile.header) as writer:
        for copy in range(copies):
            writer.write_points(_moved(tile, copy, across))
    return path


def _as_lidar(cloud: Cloud) -> laspy.LasData:
    if cloud.path.suffix.lower() in (".las", ".laz"):
        return laspy.read(cloud.path)
    lidar = laspy.create(point_format=1)
    lidar.header.scales, lidar.header.offsets = np.full(3, cloud.step), cloud.points.min(axis=0)
    lidar.xyz, lidar.gps_time = cloud.points, np.arange(len(cloud.points))
    return lidar


def laz_tiles(bench: Bench, count: int) -> list[Path]:
    """Copies of the largest cloud, with its attributes, edge to edge in the squarest full rectangle."""
    cloud = largest(bench)
    folder = bench.work / f"{cloud.name}-tiles-{count}-{zlib.crc32(cloud.points.tobytes()):08x}"
    if not folder.exists():
        tile, unfinished, rows = _as_lidar(cloud), folder.with_suffix(".part"), rows_of_rectangle(count)
        unfinished.mkdir(exist_ok=True)
        for copy in range(count):
            with laspy.open(unfinished / f"{copy:04}.laz", "w", header=tile.header) as writer:
                writer.write_points(_moved(tile, copy, rows))
        unfinished.rename(folder)
    return sorted(folder.iterdir())


def awkward(bench: Bench) -> dict[str, Generated]:
    """Clouds of the large one's size that are hard for an octree."""
    usual = large(bench).points

    def with_outlier() -> list[Array]:
        return [usual[:-1], np.full((1, 3), 10_000 * usual.max())]

    def all_equal() -> list[Array]:
        return [np.broadcast_to(usual[0], usual.shape)]

    def exponential() -> list[Array]:
        """As many points in each of 24 halvings of the distance to the origin."""
        random = np.random.default_rng(1)
        return [random.normal(size=usual.shape) * usual.max() * 2 ** -random.uniform(0, 24, (len(usual), 1))]

    makers = {"one far outlier": with_outlier, "all points equal": all_equal, "exponential spacing": exponential}
    return {name: _cached(bench, make.__name__, largest(bench), len(usual), make) for name, make in makers.items()}

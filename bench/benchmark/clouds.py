"""The clouds that the benchmark is given, read without the help of wsc."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import laspy
import numpy as np
import plyfile
import pypcd4
from scipy.spatial import KDTree

from benchmark.known import KNOWN, Known
from benchmark.ply import Array


def _las(path: Path) -> Array:
    return np.asarray(laspy.read(path).xyz)


def _ply(path: Path) -> Array:
    vertices = plyfile.PlyData.read(path)["vertex"]
    return np.stack([vertices["x"], vertices["y"], vertices["z"]], axis=1)


READERS: dict[str, Callable[[Path], Array]] = {
    ".ply": _ply,
    ".las": _las,
    ".laz": _las,
    ".pcd": lambda path: np.asarray(pypcd4.PointCloud.from_path(path).numpy(("x", "y", "z"))),
    ".bin": lambda path: np.fromfile(path, dtype=("<f4", 4))[:, :3],
    ".xyz": lambda path: np.loadtxt(path, usecols=(0, 1, 2)),
}


def read(path: Path) -> Array:
    """The rows of a file whose coordinates are finite, as doubles."""
    rows = READERS[path.suffix.lower()](path).astype(np.float64)
    return np.asarray(rows[np.isfinite(rows).all(axis=1)])


@dataclass(eq=False)
class Cloud:
    path: Path
    points: Array

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def known(self) -> Known | None:
        return KNOWN.get((self.name, len(self.points)))

    @cached_property
    def step(self) -> float:
        """A grid that suits the cloud: the published one, or a power of ten well below the usual spacing."""
        if self.known:
            return self.known.step
        distinct = np.unique(self.points, axis=0)
        spacing = np.median(KDTree(distinct).query(distinct, k=[2], workers=-1)[0])
        return 10.0 ** math.floor(math.log10(spacing / 10))

    def bits_per_vertex(self, file: Path) -> float:
        return 8 * file.stat().st_size / len(self.points)


def in_folder(folder: Path) -> list[Cloud]:
    """The clouds of a folder, in order of name."""
    return [Cloud(path, read(path)) for path in sorted(folder.iterdir()) if path.suffix.lower() in READERS]

"""LAZ through lazrs, on all cores: `compress IN.ply OUT.laz STEP` or `decompress IN.laz OUT.ply`."""

import sys
from pathlib import Path

import laspy
import numpy as np

from benchmark import ply

POINTS_AT_ONCE = 1_000_000


def compress(source: Path, target: Path, step: float) -> None:
    points = ply.mapped(source)
    header = laspy.LasHeader(point_format=0)
    header.scales = np.full(3, step)
    header.offsets = np.zeros(3)
    with laspy.open(target, "w", header=header, laz_backend=laspy.LazBackend.LazrsParallel) as writer:
        for start in range(0, len(points), POINTS_AT_ONCE):
            part = points[start : start + POINTS_AT_ONCE]
            record = laspy.ScaleAwarePointRecord.zeros(len(part), header=header)
            record.X, record.Y, record.Z = np.rint(part.astype(np.float64) / step).astype(np.int32).T
            writer.write_points(record)


def decompress(source: Path, target: Path) -> None:
    with laspy.open(source, laz_backend=laspy.LazBackend.LazrsParallel) as reader:
        parts = (np.column_stack([part.x, part.y, part.z]) for part in reader.chunk_iterator(POINTS_AT_ONCE))
        ply.write_parts(target, reader.header.point_count, "float", parts)


if __name__ == "__main__":
    if sys.argv[1] == "compress":
        compress(Path(sys.argv[2]), Path(sys.argv[3]), float(sys.argv[4]))
    else:
        decompress(Path(sys.argv[2]), Path(sys.argv[3]))

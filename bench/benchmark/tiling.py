"""Copies of a cloud, side by side."""

import math
from collections.abc import Iterator

from benchmark.ply import Array


def rows_of_rectangle(copies: int) -> int:
    return max(rows for rows in range(1, math.isqrt(copies) + 1) if copies % rows == 0)


def side_by_side(points: Array, copies: int, gap: float) -> Iterator[Array]:
    """In x and y, a share `gap` of their size apart, in the squarest full rectangle."""
    rows = rows_of_rectangle(copies)
    at_origin = points - points.min(axis=0)
    pitch = (1 + gap) * at_origin.max(axis=0)
    return (at_origin + (pitch * (copy // rows, copy % rows, 0)).astype(points.dtype) for copy in range(copies))

"""Whether decoded points are right, judged by SciPy's k-d tree."""

import numpy as np
from scipy.spatial import KDTree

from benchmark.ply import Array

SLACK = 1 + 1e-9
"""For the rounding of the check's own arithmetic."""

MOST_CHECKED = 600_000
"""Of a larger cloud, only so many rows are followed."""


class WrongResult(Exception):
    """A program failed, or its result is not what it should be."""


def require(holds: object, fault: str) -> None:
    if not holds:
        raise WrongResult(fault)


def lengths(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("...i,...i", vectors, vectors)))


def tree(points: Array) -> KDTree:
    """A tree that is quick to build."""
    return KDTree(points, balanced_tree=False, compact_nodes=False)


def _nearest(original: Array, decoded: Array) -> tuple[Array, Array]:
    """The first rows of the original, and the decoded point that is nearest to each."""
    require(len(decoded) == len(original), f"{len(original)} points came back as {len(decoded)}")
    before = np.asarray(original[:MOST_CHECKED], dtype=np.float64)
    low, high = before.min(axis=0), before.max(axis=0)
    margin = 0.01 * (high - low).max()
    near = decoded[((decoded >= low - margin) & (decoded <= high + margin)).all(axis=1)].astype(np.float64)
    return before, near[tree(near).query(before, workers=-1)[1]]


def check_movement(original: Array, decoded: Array, limit: float) -> None:
    """Fails unless each point has a decoded one within `limit`."""
    before, after = _nearest(original, decoded)
    farthest = lengths(after - before).max()
    require(farthest <= limit * SLACK, f"a point moved by {farthest}, which is more than {limit}")


def check_distances(original: Array, decoded: Array, limit: float) -> None:
    """Fails if the distance of any pair changes by more than `limit` times itself.

    Each point is taken to have become its nearest decoded one. Were that wrong, two points would become one, and that
    pair would fail.
    """
    before, after = _nearest(original, decoded)
    before, rows = np.unique(before, axis=0, return_index=True)
    after, index = after[rows], tree(before)
    # A pair can fail only within this reach of the one of its points that moved farther.
    reach = 2 * lengths(after - before) / limit
    open_rows, checked = np.arange(len(before)), 1
    while len(open_rows) and checked < len(before):
        ranks = range(checked + 1, min(4 * checked + 4, len(before)) + 1)
        was, others = index.query(before[open_rows], k=ranks, workers=-1)
        worst = (np.abs(lengths(after[others] - after[open_rows, None]) - was) / was).max()
        require(worst <= limit * SLACK, f"a distance changed by {worst} of itself, which is more than {limit}")
        open_rows, checked = open_rows[was[:, -1] < reach[open_rows]], ranks[-1]

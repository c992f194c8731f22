"""An open `.wsc` file."""

import json
import operator
import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from _well_spaced import native
from well_spaced import _files
from well_spaced._arrays import as_array
from well_spaced._files import Location
from well_spaced._keywords import Box, Names, Stats
from well_spaced._table import AXES, Table, unique


class Cloud:
    """A compressed cloud, from `open`. Only the parts of the file that a call needs are read and decoded.

    Threads can share one. It pickles as its path or URL, or as its bytes if it has neither.
    """

    def __init__(self, file: Location | bytes | bytearray | memoryview) -> None:
        if isinstance(file, bytes | bytearray | memoryview):
            self._location, self._store = None, native.Store.from_bytes(bytes(file))
        else:
            self._location, self._store = _files.absolute(file), native.Store.open(os.fspath(file))
        self._stats = self._store.stats()
        self._dim: int = self.stats["dim"]

    def __len__(self) -> int:
        """The number of rows that `read` gives."""
        return self._store.rows()

    def __repr__(self) -> str:
        return f"<well_spaced.Cloud of {len(self):,} rows in {self.stats['bytes']:,} bytes, with {self.columns}>"

    def __reduce__(self) -> tuple[type["Cloud"], tuple[str | bytes]]:
        return Cloud, (self._location or self._store.to_bytes(),)

    @property
    def stats(self) -> Stats:
        """The file's figures, with the keys of `wsc stats --json`."""
        stats: Stats = json.loads(self._stats)
        return stats

    @property
    def columns(self) -> list[str]:
        """The names of the attributes."""
        return unique(self._store.attributes())

    @property
    def crs(self) -> str | None:
        """The coordinate system as WKT, if the file names one that can be written so."""
        return self._store.crs()

    def read(
        self,
        box: Box | None = None,
        max_points: int | None = None,
        columns: Names | None = None,
        *,
        spacing: float | None = None,
        threads: int | None = None,
    ) -> Table:
        """Decodes rows, in the order that `wsc decompress` writes them.

        Args:
            box: Only the points in the closed box between two corners, `(low, high)`.
            max_points: Only an evenly spread subset, of from a quarter as many points up to this many.
            columns: Only these attributes. The coordinates always come.
            spacing: Only a subset about this far apart: every point has one of it within twice the distance.
            threads: The default is all cores.
        """
        known = self.columns
        asked = known if columns is None else [columns] if isinstance(columns, str) else columns
        names = [name for name in dict.fromkeys(asked) if name in known or name not in AXES]
        if unknown := [name for name in names if name not in known]:
            raise ValueError(f"there is no attribute {unknown[0]!r}, among {known}")
        keywords = {"box": box, "max_points": max_points, "spacing": spacing, "threads": threads}
        table = Table(self._store.read([known.index(name) for name in names], keywords), names)
        table._is_in_degrees, table._had_crs = self.stats["units"] == "degrees", self.crs is not None
        return table

    def knn(
        self, queries: ArrayLike, k: int = 1, *, threads: int | None = None
    ) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """The distances and the indices of the `k` nearest points to each query, as SciPy's `KDTree.query` gives them.

        Both have the shape of the queries with `k` in place of the last axis, or without that axis if `k` is 1. An
        index is a row of `read()`. A missing neighbour has an infinite distance and the index `len(self)`, and a query
        that is not finite has no neighbour. A cloud that is indexed in 2D ignores any z.
        """
        array = as_array(queries, "queries")
        if array.dtype.kind not in "biuf" or array.shape[-1:] not in ((self._dim,), (3,)):
            raise ValueError(f"queries: expected {self._dim} numbers each, not {array.dtype} of shape {array.shape}")
        if not 1 <= operator.index(k) < 2**32:
            raise ValueError(f"`k`: expected from 1 to 2**32 - 1, not {k}")

        points: NDArray[Any] = array.reshape(-1, array.shape[-1])
        if points.shape[1] == 2:
            points = np.pad(points, [(0, 0), (0, 1)])
        distances, indices = self._store.knn(np.require(points, np.float64, ["C", "A"]), k, {"threads": threads})
        shape = array.shape[:-1] + ((k,) if k > 1 else ())
        return distances.reshape(shape)[()], indices.view(np.int64).reshape(shape)[()]

    def verify(self, *, threads: int | None = None) -> None:
        """Checks every checksum and decodes everything. Raises `Error` if the file is damaged."""
        self._store.verify({"threads": threads})


def open(file: Location | bytes | bytearray | memoryview) -> Cloud:
    """Opens a `.wsc` file: a path, an `http://`, `https://` or `s3://` URL, or its bytes. It decodes no point."""
    return Cloud(file)

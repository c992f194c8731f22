"""Rows and meshes in memory."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import meshio
    import pyarrow

    from _well_spaced.native import _Buffer, _Meshed, _Table

AXES = ("x", "y", "z")


def unique(names: Iterable[str]) -> list[str]:
    """The names, with a number after each that repeats an earlier one."""
    names = list(names)
    given, taken = set(names), dict[str, None]()
    for name in names:
        numbered = (f"{name}_{number}" for number in count(2))
        taken[next(it for it in numbered if it not in given and it not in taken) if name in taken else name] = None
    return list(taken)


@dataclass(frozen=True)
class Column:
    """One attribute, laid out as in Arrow."""

    values: NDArray[Any]
    offsets: NDArray[np.int64] | None
    """Where each row begins among the values, and where the last ends, if rows differ in size."""
    is_text: bool

    @staticmethod
    def of(buffer: _Buffer) -> Column:
        values, width, ends = buffer["data"].view(buffer["dtype"] or np.uint8), buffer["width"], buffer["ends"]
        offsets = None if ends is None else np.insert(ends.view(np.int64) // values.itemsize, 0, 0)
        return Column(values.reshape(-1, width) if width else values, offsets, buffer["dtype"] is None)

    def to_numpy(self) -> NDArray[Any]:
        if self.offsets is None:
            return self.values
        rows = (self.values[start:end] for start, end in pairwise(self.offsets.tolist()))
        items = (row.tobytes().decode(errors="replace") for row in rows) if self.is_text else rows
        return np.fromiter(items, dtype=object, count=len(self.offsets) - 1)

    def to_arrow(self) -> pyarrow.Array:
        import pyarrow

        if self.is_text:
            return pyarrow.array(self.to_numpy(), pyarrow.large_string())
        if self.offsets is not None:
            return pyarrow.LargeListArray.from_arrays(self.offsets, self.values)
        if self.values.ndim == 2:
            return pyarrow.FixedSizeListArray.from_arrays(self.values.ravel(), self.values.shape[1])
        return pyarrow.array(self.values)


class Table:
    """Rows of a cloud, from `Cloud.read`. `table[name]` is an attribute, or the coordinate `x`, `y` or `z`.

    Attributes have their stored types. One with several numbers a row has the shape (n, k), and texts and lists are
    arrays of objects. One with a scale or an offset, as LAS extra bytes may have, is given as its real values, in
    doubles, with NaN for no data.
    """

    points: NDArray[Any]
    """The coordinates, of shape (n, 2) or (n, 3), in their stored type. Those from LAS are doubles."""

    def __init__(self, table: _Table, names: Iterable[str] | None = None) -> None:
        buffers = table["attributes"]
        self.points = Column.of(table["points"]).values.astype(table["dtype"], copy=False)
        names = unique(buffer["name"] for buffer in buffers) if names is None else names
        self._columns = dict(zip(names, map(Column.of, buffers), strict=True))
        self._arrays: dict[str, NDArray[Any]] = {}
        # What the cloud that it was read from says of its coordinates.
        self._is_in_degrees = False
        self._had_crs = False

    @property
    def columns(self) -> list[str]:
        """The names of the attributes."""
        return list(self._columns)

    @property
    def attributes(self) -> dict[str, NDArray[Any]]:
        """Every attribute by its name, as `compress` takes them."""
        return {name: self[name] for name in self._columns}

    def __len__(self) -> int:
        return len(self.points)

    def __contains__(self, name: object) -> bool:
        return name in self._columns or name in self._axes

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self:
            raise KeyError(f"there is no attribute {name!r}, among {self.columns}")
        if name not in self._columns:
            return self.points[:, AXES.index(name)]
        if name not in self._arrays:
            self._arrays[name] = self._columns[name].to_numpy()
        return self._arrays[name]

    def __repr__(self) -> str:
        return f"<well_spaced.Table of {len(self):,} rows in {len(self._axes)}D, with {self.columns}>"

    @property
    def _axes(self) -> tuple[str, ...]:
        return AXES[: self.points.shape[1]]

    def to_arrow(self) -> pyarrow.Table:
        """The columns x, y, z and the attributes. It needs PyArrow, and shares the memory of numeric attributes."""
        import pyarrow

        arrays = [*map(pyarrow.array, self.points.T), *(column.to_arrow() for column in self._columns.values())]
        return pyarrow.table(arrays, names=unique([*self._axes, *self._columns]))


class Mesh(Table):
    """Triangles or tetrahedra, from `refine` or `reconstruct`. As a table it has the vertices and their attributes."""

    cells: NDArray[np.uint32]
    """The rows of each cell's corners, of shape (m, 3) or (m, 4)."""

    boundary: dict[str, NDArray[np.uint32]]
    """From `refine`: the triangles on the boundary, or in 2D the edges, by the names of their groups."""

    def __init__(self, meshed: _Meshed) -> None:
        super().__init__(meshed["vertices"])
        self.cells = meshed["cells"].reshape(-1, meshed["corners"])
        self.boundary = {name: faces.reshape(-1, meshed["corners"] - 1) for name, faces in meshed["boundary"]}

    def __repr__(self) -> str:
        cells = "triangles" if self.cells.shape[1] == 3 else "tetrahedra"
        return f"<well_spaced.Mesh of {len(self.cells):,} {cells} on {len(self):,} points>"

    def to_meshio(self) -> meshio.Mesh:
        """The mesh for meshio, with the numeric attributes as its point data."""
        import meshio

        kind = "triangle" if self.cells.shape[1] == 3 else "tetra"
        data = {name: column.values for name, column in self._columns.items() if column.offsets is None}
        # Several of meshio's writers refuse unsigned indices.
        return meshio.Mesh(self.points, [(kind, self.cells.astype(np.int64))], point_data=data)

"""A `.wsc` file as a Dask DataFrame. pandas is imported only here and late, because compression does without it."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

from _well_spaced import native
from well_spaced import _files
from well_spaced._files import Location
from well_spaced._keywords import Box, Names
from well_spaced._table import AXES, Column, unique

if TYPE_CHECKING:
    import dask.dataframe
    import pandas

NO_CHUNKS = (0, 0)


@dataclass(frozen=True)
class _Field:
    """What a column of the frame holds."""

    attribute: int | None
    """Its place in the file, or `None` for the coordinates."""
    element: int | None
    """The number in each row, where a row has several."""


@dataclass(frozen=True)
class _File:
    """What each partition needs to know."""

    location: str
    stats: str
    fields: dict[str, _Field]
    box: Box | None


def _fields(store: native.Store) -> dict[str, _Field]:
    empty = store.read(range(len(store.attributes())), {"chunks": NO_CHUNKS, "threads": 1})
    fields = [(AXES[axis], _Field(None, axis)) for axis in range(empty["points"]["width"] or 0)]
    for place, buffer in enumerate(empty["attributes"]):
        name, width = buffer["name"], buffer["width"]
        fields += [(f"{name}_{at}", _Field(place, at)) for at in range(width or 0)] or [(name, _Field(place, None))]
    return dict(zip(unique(name for name, _ in fields), (field for _, field in fields), strict=True))


def _partition(chunks: tuple[int, int], file: _File, columns: list[str]) -> pandas.DataFrame:
    """Dask passes only the `columns` that a computation uses."""
    import pandas

    store = native.Store.open(file.location)
    if store.stats() != file.stats:
        raise native.Error(f"{json.loads(file.stats)['file']}: it has changed since the frame was made")
    fields = {name: file.fields[name] for name in columns}
    places = sorted({field.attribute for field in fields.values() if field.attribute is not None})
    table = store.read(places, {"chunks": chunks, "box": file.box, "threads": 1})
    points = Column.of(table["points"]).values.astype(table["dtype"], copy=False)
    attributes = dict(zip(places, map(Column.of, table["attributes"]), strict=True))

    def values(field: _Field) -> object:
        if field.attribute is None:
            return points[:, field.element]
        column = attributes[field.attribute]
        if column.offsets is not None:
            # Dask would take an array of objects for text.
            return pandas.arrays.ArrowExtensionArray(column.to_arrow())
        return column.values if field.element is None else column.values[:, field.element]

    return pandas.DataFrame({name: values(field) for name, field in fields.items()}, range(len(points)), copy=False)


def read(
    file: Location, *, columns: Names | None = None, box: Box | None = None, partition_rows: int = 4_000_000
) -> dask.dataframe.DataFrame:
    """A lazy frame with the columns x, y, z and the attributes. An array becomes `name_0`, `name_1` and so on.

    Each partition is a run of the file's chunks, so its points lie together. Rows are in Morton order, even if the file
    keeps another. Only the columns that a computation uses are decoded.

    Args:
        file: A path or a URL, which every worker can read.
        columns: Only these columns of the frame.
        box: Only the points in the closed box between two corners, `(low, high)`. Chunks outside it are not read.
        partition_rows: About how many rows a partition has, before the box is applied.
    """
    import dask.dataframe

    if not 1 <= partition_rows < 2**63:
        raise ValueError(f"`partition_rows`: expected a count of at least 1, not {partition_rows}")
    location = _files.absolute(file)
    store = native.Store.open(location)
    fields = _fields(store)
    names = list(fields) if columns is None else [columns] if isinstance(columns, str) else list(columns)
    if unknown := [name for name in names if name not in fields]:
        raise ValueError(f"there is no column {unknown[0]!r}, among {list(fields)}")

    described = _File(location, store.stats(), fields, box)
    partitions = store.partitions(int(partition_rows), {"box": box}) or [NO_CHUNKS]
    meta = _partition(NO_CHUNKS, described, names)
    frame = dask.dataframe.from_map(_partition, partitions, args=[described], meta=meta, label="read-wsc")
    return cast("dask.dataframe.DataFrame", frame)

"""Checking the user's arrays, and viewing them as the bytes that the native module reads."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

MAX_EXACT_INTEGER = 2**53


@dataclass(frozen=True)
class Numbers:
    data: NDArray[np.uint8]
    """By row, by number in the row, and from the lowest byte."""
    scalar: str
    is_flat: bool


@dataclass(frozen=True)
class Arrays:
    points: Numbers
    attributes: list[tuple[str, Numbers | list[str]]]


def as_array(values: ArrayLike, what: str) -> NDArray[Any]:
    if np.ma.is_masked(values):
        raise ValueError(f"{what}: masked values cannot be stored, so fill them or leave their rows out")
    return np.asarray(values)


def _numbers(array: NDArray[Any], what: str) -> Numbers:
    """Copies nothing but half and extended floats, which a file cannot hold as they are."""
    kind, size = array.dtype.kind, array.dtype.itemsize
    if kind == "b":
        array = array.view(np.uint8)
    elif kind == "f" and size not in (4, 8):
        given, array = array, array.astype(np.float32 if size < 4 else np.float64)
        if not np.array_equal(given, array, equal_nan=True):
            raise ValueError(f"{what}: doubles cannot hold these values exactly, so convert them first")
    elif kind not in "iuf":
        raise ValueError(f"{what}: expected real numbers, not {array.dtype}")

    rows = array[:, None] if array.ndim == 1 else array
    data = rows[..., None].view(np.uint8)
    is_big_endian = array.dtype.str.startswith(">")
    scalar = f"{array.dtype.kind}{8 * array.dtype.itemsize}"
    return Numbers(data[..., ::-1] if is_big_endian else data, scalar, array.ndim == 1)


def _points(values: ArrayLike) -> Numbers:
    array = as_array(values, "points")
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise ValueError(f"points: expected the shape (n, 2) or (n, 3), not {array.shape}")
    is_long = array.dtype.kind in "iu" and array.dtype.itemsize == 8 and array.size > 0
    if is_long and max(-int(array.min()), int(array.max())) > MAX_EXACT_INTEGER:
        raise ValueError("points: integers beyond 2**53 cannot be coordinates, so subtract an offset first")
    return _numbers(array, "points")


def _attribute(name: object, values: ArrayLike, rows: int) -> tuple[str, Numbers | list[str]]:
    what = f"attribute {name!r}"
    if not isinstance(name, str):
        raise ValueError(f"{what}: a name must be text")
    # NumPy would pad every text to the longest, and drop any NULs at its end.
    is_texts = isinstance(values, list | tuple) and any(isinstance(value, str) for value in values[:1])
    array = np.array(values, dtype=object) if is_texts else as_array(values, what)
    if array.ndim not in (1, 2) or len(array) != rows or 0 in array.shape[1:]:
        raise ValueError(f"{what}: expected the shape ({rows},) or ({rows}, k), not {array.shape}")
    if array.dtype.kind not in "OTU":
        return name, _numbers(array, what)

    texts = array.tolist()
    if not all(isinstance(text, str) for text in texts):
        raise ValueError(f"{what}: expected numbers, or one text for each point")
    # A lone surrogate is refused here, where the error can say so.
    "".join(texts).encode()
    return name, texts


def arrays(points: ArrayLike, attributes: Mapping[str, ArrayLike]) -> Arrays:
    numbers = _points(points)
    return Arrays(numbers, [_attribute(name, values, len(numbers.data)) for name, values in attributes.items()])

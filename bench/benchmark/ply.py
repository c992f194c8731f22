"""The plainest binary PLY, coordinates only, which every program here reads at full speed."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO, Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

TYPES = {"float": "<f4", "double": "<f8", "int": "<i4"}


def print_parts(file: BinaryIO, count: int, kind: str, parts: Iterable[Array], axes: str = "xyz") -> None:
    lines = ["ply", "format binary_little_endian 1.0", f"element vertex {count}"]
    lines += [f"property {kind} {axis}" for axis in axes]
    file.write("\n".join([*lines, "end_header\n"]).encode())
    for part in parts:
        file.write(np.ascontiguousarray(part, dtype=TYPES[kind]).data)


def write_parts(path: Path, count: int, kind: str, parts: Iterable[Array], axes: str = "xyz") -> None:
    with path.open("wb") as file:
        print_parts(file, count, kind, parts, axes)


def write(path: Path, points: Array, kind: str) -> None:
    write_parts(path, len(points), kind, [points], "xyz"[: points.shape[1]])


def mapped(path: Path, mode: Literal["c", "r+"] = "c") -> Array:
    """The rows of a file whose properties all have one type, without reading them."""
    with path.open("rb") as file:
        lines = [line.decode().split() for line in iter(file.readline, b"end_header\n")]
        start = file.tell()
    count = next(int(words[2]) for words in lines if words[0] == "element")
    kinds = [words[1] for words in lines if words[0] == "property"]
    return np.memmap(path, TYPES[kinds[0]], mode, start, (count, len(kinds)))

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import BinaryIO, TypeAlias, TypedDict, final

import numpy as np
from numpy.typing import NDArray

from well_spaced._arrays import Arrays

_Keywords: TypeAlias = Mapping[str, object]
_Points: TypeAlias = Store | Arrays | list[str]
_Output: TypeAlias = str | BinaryIO
# A file's figures as JSON, and the notices.
_Summary: TypeAlias = tuple[str, list[str]]

class _Buffer(TypedDict):
    name: str
    data: NDArray[np.uint8]
    dtype: str | None
    width: int | None
    ends: NDArray[np.uint64] | None

class _Table(TypedDict):
    points: _Buffer
    dtype: str
    attributes: list[_Buffer]

class _Meshed(TypedDict):
    vertices: _Table
    cells: NDArray[np.uint32]
    corners: int
    boundary: list[tuple[str, NDArray[np.uint32]]]
    notices: list[str]

VERSION: str

class Error(Exception): ...

@final
class Store:
    @staticmethod
    def open(path: str) -> Store: ...
    @staticmethod
    def from_bytes(bytes: bytes) -> Store: ...
    def to_bytes(self) -> bytes: ...
    def stats(self) -> str: ...
    def rows(self) -> int: ...
    def attributes(self) -> list[str]: ...
    def crs(self) -> str | None: ...
    def read(self, attributes: Sequence[int], keywords: _Keywords) -> _Table: ...
    def partitions(self, rows: int, keywords: _Keywords) -> list[tuple[int, int]]: ...
    def knn(
        self, queries: NDArray[np.float64], k: int, keywords: _Keywords
    ) -> tuple[NDArray[np.float64], NDArray[np.uint64]]: ...
    def verify(self, keywords: _Keywords) -> None: ...

@final
class Plan:
    def __new__(
        cls,
        inputs: list[str],
        scratch: str,
        min_shards: int,
        workers: Callable[[str, list[tuple[bytes, str | None]]], Iterable[bytes]],
        keywords: _Keywords,
    ) -> Plan: ...
    def to_bytes(self) -> bytes: ...
    def notices(self) -> list[str]: ...
    def tasks(self) -> list[bytes]: ...

def compress(points: _Points, output: _Output, keywords: _Keywords) -> _Summary: ...
def refine(points: _Points | None, keywords: _Keywords) -> _Meshed: ...
def reconstruct(points: _Points, keywords: _Keywords) -> _Meshed: ...
def run_task(task: bytes, output: _Output | None, threads: int) -> bytes: ...
def assemble(plan: bytes, parts: list[str], output: _Output) -> _Summary: ...
def main() -> int: ...

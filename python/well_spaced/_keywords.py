"""The types of keyword arguments. The native module reads them, and `None` stands for the default of each."""

from collections.abc import Sequence
from os import PathLike
from typing import Any, Literal, TypeAlias, TypedDict

from numpy.typing import ArrayLike

Box: TypeAlias = tuple[ArrayLike, ArrayLike]
Denoise: TypeAlias = bool | Literal["auto"] | float
Names: TypeAlias = str | Sequence[str]
Stats: TypeAlias = dict[str, Any]


class Reading(TypedDict, total=False):
    format: str | None
    columns: Names | None
    decimal: Literal["point", "comma"] | None
    raw_type: str | None
    assume_same_crs: bool
    units: Literal["degrees", "length"] | None
    threads: int | None


class Accuracy(TypedDict, total=False):
    rel_error: float | None
    gamma: int | None
    max_error: float | None
    lossless: bool


class Compression(Reading, Accuracy, total=False):
    tolerance: dict[str, float] | None
    normal_error: float | None
    drop: Names | None
    keep: Names | None
    no_attributes: bool
    keep_order: bool
    dim: Literal[2, 3] | None
    level: Literal["fast", "best"] | None
    no_overviews: bool
    memory: int | str | None
    bits_per_pass: int | None


class Refinement(Reading, Accuracy, total=False):
    rho: float | None
    box: Box | None
    dim: Literal[2, 3] | None
    max_points: int | None
    domain: str | PathLike[str] | None
    inside: bool
    denoise: Denoise | None
    max_size: float | None
    min_angle: float | None
    boundary_error: float | None


class Reconstruction(Reading, total=False):
    max_hole: float | None
    max_edge: float | None
    close: bool
    denoise: Denoise | None
    terrain: bool
    where: str | None

"""What can be made of points: a compressed file, a quality mesh, or a surface."""

import io
import json
import os
from collections.abc import Mapping, Sequence
from typing import BinaryIO, TypeAlias, Unpack, cast, overload

from numpy.typing import ArrayLike

from _well_spaced import native
from well_spaced import _files
from well_spaced._arrays import Arrays, arrays
from well_spaced._cloud import Cloud
from well_spaced._files import Location
from well_spaced._keywords import Compression, Reconstruction, Refinement, Stats
from well_spaced._notices import warn
from well_spaced._table import Mesh, Table

Points: TypeAlias = ArrayLike | Location | Sequence[Location] | Cloud | Table
Attributes: TypeAlias = Mapping[str, ArrayLike] | None


def _source(points: Points, attributes: Attributes) -> native.Store | Arrays | list[str]:
    given = {} if attributes is None else dict(attributes.items())
    if isinstance(points, Table):
        return arrays(points.points, points.attributes | given)
    if isinstance(points, list | tuple) and any(isinstance(item, Cloud | Table) for item in points):
        raise ValueError("points: only paths and URLs can be joined")
    if isinstance(points, list | tuple) and not points:
        raise ValueError("points: the list is empty")
    listed = points if isinstance(points, list | tuple) else [points]
    is_files = all(isinstance(item, str | os.PathLike) for item in listed)
    if not is_files and not isinstance(points, Cloud):
        return arrays(cast(ArrayLike, points), given)
    if given:
        raise ValueError("`attributes` go with an array of points: a file has its own")
    return points._store if isinstance(points, Cloud) else [os.fspath(cast(Location, path)) for path in listed]


def _keywords(points: Points | None, options: Mapping[str, object]) -> dict[str, object]:
    """The options, with the units of a table's cloud unless others are given."""
    is_in_degrees = isinstance(points, Table) and points._is_in_degrees
    return {**options, "units": options.get("units") or ("degrees" if is_in_degrees else None)}


@overload
def compress(
    points: Points, output: None = None, *, attributes: Attributes = None, **options: Unpack[Compression]
) -> bytes: ...
@overload
def compress(
    points: Points,
    output: Location | BinaryIO,
    *,
    attributes: Attributes = None,
    force: bool = False,
    **options: Unpack[Compression],
) -> Stats: ...
def compress(
    points: Points,
    output: Location | BinaryIO | None = None,
    *,
    attributes: Attributes = None,
    force: bool = False,
    **options: Unpack[Compression],
) -> bytes | Stats:
    """Compresses points to a `.wsc` file. Gives its figures, as `Cloud.stats` does, or with no output its bytes.

    The default is lossy: no distance changes by more than 10%, and no point moves by more than 0.1% of the bounding
    box's longest side.

    Args:
        points: An array of shape (n, 2) or (n, 3), of any number type and strides, which must not change meanwhile. Or
            a path or URL in any format that `wsc` reads, a list of those to join, a `Cloud` or a `Table`.
        output: A path or an `s3://` URL, where the file appears whole or not at all, or a binary file object.
        attributes: For an array of points: arrays of shape (n,) or (n, k), or texts, by name.
        force: Overwrite an output that exists.
        **options: The flags of `wsc compress`, such as `rel_error=0.1`, `max_error=0.005`, `lossless=True`,
            `keep_order=True`, `tolerance={"intensity": 2}`, `drop=["user_data"]` or `memory="2G"`.
    """
    source, keywords = _source(points, attributes), _keywords(points, options)
    if isinstance(points, Table) and points._had_crs:
        warn(["a table has no coordinate system, so its cloud's is not kept"])
    if isinstance(output, str | os.PathLike):
        location = os.fspath(output)
        _files.check_output(location, source if isinstance(source, list) else [], force)
        with _files.output(location) as target:
            stats, notices = native.compress(source, target, keywords)
        warn(notices)
        return dict(json.loads(stats), file=location)

    if output is not None and not hasattr(output, "write"):
        raise ValueError(f"output: expected a path, a URL or a file object, not {type(output).__name__}")
    buffer = io.BytesIO()
    stats, notices = native.compress(source, buffer if output is None else output, keywords)
    warn(notices)
    return buffer.getvalue() if output is None else dict(json.loads(stats))


def refine(points: Points | None = None, *, attributes: Attributes = None, **options: Unpack[Refinement]) -> Mesh:
    """Adds points until the cloud is well spaced, and gives its Delaunay mesh: triangles in 2D, tetrahedra in 3D.

    The input points come first, in Morton order, and then the added ones, whose attribute `steiner` is 1. With
    `domain`, the path of a closed surface or of polygons, the mesh fills that instead of a box; with `inside`, the
    scanned object. A bound that cannot be met gives a warning.

    Args:
        points: As for `compress`. They are kept exactly, unless an accuracy is given. A `domain` needs none.
        attributes: As for `compress`.
        **options: The flags of `wsc refine`, such as `rho=1.5`, `box=(low, high)`, `max_size=0.1` or `min_angle=15`.
    """
    meshed = native.refine(None if points is None else _source(points, attributes), _keywords(points, options))
    warn(meshed["notices"])
    return Mesh(meshed)


def reconstruct(points: Points, *, attributes: Attributes = None, **options: Unpack[Reconstruction]) -> Mesh:
    """Builds a triangle surface through the points, with no normals and no radius to tune.

    The vertices are in Morton order. Duplicates and stray points are left out.

    Args:
        points: As for `compress`.
        attributes: As for `compress`. The vertices keep them.
        **options: The flags of `wsc reconstruct`, such as `denoise=True`, `close=True` or `where="classification=2"`.
    """
    meshed = native.reconstruct(_source(points, attributes), _keywords(points, options))
    warn(meshed["notices"])
    return Mesh(meshed)

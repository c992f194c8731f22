"""Paths and URLs, and outputs that appear whole or not at all. S3 is written through s3fs."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

Location: TypeAlias = str | os.PathLike[str]

# An upload to S3 has at most 10,000 blocks, one of which is in memory at a time.
MIN_BLOCK_BYTES = 16 << 20
MAX_BLOCKS = 9000


def is_url(location: str) -> bool:
    return location.lower().startswith(("http://", "https://", "s3://"))


def absolute(location: Location) -> str:
    text = os.fspath(location)
    return text if is_url(text) else str(Path(text).absolute())


def _s3(url: str) -> Any:  # noqa: ANN401
    if not url.startswith("s3://"):
        raise ValueError("only a path or an s3:// URL can be written")
    try:
        from s3fs import S3FileSystem
    except ImportError as error:
        raise ImportError("writing to S3 needs s3fs: pip install 'well-spaced[s3]'") from error
    # Other processes write too, so no listing stays true.
    return S3FileSystem(use_listings_cache=False)


def check_output(location: str, inputs: Iterable[str], force: bool) -> None:
    """Refuses an output that is an input, or that exists unless it may be overwritten."""
    if not (_s3(location).exists(location) if is_url(location) else Path(location).exists()):
        return

    def is_output(path: str) -> bool:
        return path == location or (Path(path).exists() and Path(location).exists() and Path(path).samefile(location))

    if any(map(is_output, inputs)):
        raise ValueError(f"{location} is an input, so it cannot be the output")
    if not force:
        raise FileExistsError(errno.EEXIST, "it exists, and `force=True` overwrites it", location)


@contextmanager
def output(location: str, size: int = 0) -> Iterator[str | BinaryIO]:
    """What the native module is to write, for a file of about this size. It makes a local file atomic itself."""
    if not is_url(location):
        yield location
        return
    upload = _s3(location).open(location, "wb", block_size=max(MIN_BLOCK_BYTES, size // MAX_BLOCKS), autocommit=False)
    try:
        yield upload
        upload.close()
        upload.commit()
    except BaseException:
        with suppress(OSError):
            upload.discard()
        # Closing it, as its finaliser would, begins the upload anew.
        upload.closed = True
        raise


def size_of(location: str) -> int:
    return int(_s3(location).size(location)) if is_url(location) else Path(location).stat().st_size


@contextmanager
def temporary_folder(prefix: str) -> Iterator[str]:
    """A new folder, here or in S3, whose name begins with `prefix`. It is removed with all that it holds."""
    folder = prefix + uuid.uuid4().hex[:12]
    bucket = _s3(folder) if is_url(folder) else None
    if bucket is None:
        Path(folder).mkdir()
    try:
        yield folder
    finally:
        if bucket is None:
            shutil.rmtree(folder, ignore_errors=True)
        else:
            with suppress(OSError):
                bucket.rm(folder, recursive=True)

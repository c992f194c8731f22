"""Compressing and reading on a Dask cluster. It needs the extra `well-spaced[dask]`."""

from well_spaced.dask._compress import compress
from well_spaced.dask._read import read

__all__ = ["compress", "read"]

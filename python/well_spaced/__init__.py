"""Compressed point clouds with a guarantee on every distance.

>>> import numpy as np
>>> import well_spaced as ws
>>> points = np.random.default_rng(0).random((1000, 3))
>>> cloud = ws.open(ws.compress(points, rel_error=0.1))
>>> cloud.read().points.shape
(1000, 3)

Keyword arguments are the flags of the `wsc` command, with underscores. Failures are `Error`, `ValueError` or `OSError`.
`well_spaced.dask` compresses and reads on a cluster.
"""

from _well_spaced.native import VERSION as __version__
from _well_spaced.native import Error
from well_spaced._cloud import Cloud, open
from well_spaced._functions import compress, reconstruct, refine
from well_spaced._notices import Notice
from well_spaced._table import Mesh, Table

__all__ = ["Cloud", "Error", "Mesh", "Notice", "Table", "__version__", "compress", "open", "reconstruct", "refine"]

"""pykdtree, on all cores: `POINTS.ply QUERIES.ply K OUT.npy` builds a tree and saves the distances that it finds."""

import sys
from pathlib import Path

import numpy as np
from pykdtree.kdtree import KDTree

from benchmark import ply

if __name__ == "__main__":
    tree = KDTree(ply.mapped(Path(sys.argv[1])))
    distances, _ = tree.query(ply.mapped(Path(sys.argv[2])), k=int(sys.argv[3]))
    np.save(sys.argv[4], distances)

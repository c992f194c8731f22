"""Triangle: `POINTS.npy RHO OUT.npz` refines the points' convex hull to a radius-edge ratio of RHO."""

import math
import sys

import numpy as np
import triangle

if __name__ == "__main__":
    smallest_angle = math.degrees(math.asin(1 / (2 * float(sys.argv[2]))))
    mesh = triangle.triangulate({"vertices": np.load(sys.argv[1])}, f"q{smallest_angle:.6f}")
    np.savez(sys.argv[3], points=mesh["vertices"], elements=mesh["triangles"])

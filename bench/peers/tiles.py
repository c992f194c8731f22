"""`CLOUD.ply COPIES` prints copies of a cloud, side by side, as one PLY file."""

import sys
from pathlib import Path

from benchmark import ply, tiling

if __name__ == "__main__":
    points, copies = ply.mapped(Path(sys.argv[1])), int(sys.argv[2])
    ply.print_parts(sys.stdout.buffer, copies * len(points), "float", tiling.side_by_side(points, copies, gap=0.01))

"""What is known of six public clouds: figures that can only be quoted, and the targets that are set on them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Known:
    step: float
    """The grid on which codecs are compared."""

    gpcc_relative: float
    """Bits per vertex of G-PCC (TMC13 v23, octree mode), on the coarsest grid that keeps to 10% relative error."""

    gpcc_grid: float
    """Bits per vertex of G-PCC on the grid of `step`."""

    relative_target: float
    gamma_target: float | None = None
    lossless_target: float | None = None

    surface: tuple[int, float] | None = None
    """Of a scanned object: the most border edges, and the least share of its points, that its surface may have."""


# By name and number of points.
KNOWN = {
    ("bunny", 35_947): Known(1e-5, 26.8, 20.65, 14.0, gamma_target=10.5, surface=(300, 0.96)),
    ("igea", 134_345): Known(1e-5, 17.15, 14.52, 14.3, surface=(0, 0.995)),
    ("autzen", 110_000): Known(0.02, 17.96, 19.97, 15.0, lossless_target=68.0),
    ("lone-star", 518_862): Known(0.001, 19.48, 19.67, 15.8, lossless_target=37.8),
    ("kitti", 124_668): Known(0.001, 22.2, 19.54, 17.2),
    ("room", 112_586): Known(0.001, 26.08, 7.7, 8.4),
}

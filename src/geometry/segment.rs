//! Line segments in space, and where points meet them.

use super::predicates::orient_2d;
use super::vector::{add, dot, norm_squared, resize, scale, sub};
use crate::cloud::{Bounds, Point, fast_max, fast_min};

/// The point at a share of the way. It keeps any coordinate that the ends have in common.
#[inline]
pub(crate) fn along(ends @ [from, to]: [Point; 2], share: f64) -> Point {
    Bounds::around(&ends).clamp(add(from, scale(sub(to, from), share)))
}

/// The share of the way at which the segment comes nearest to a point.
#[inline]
pub(crate) fn nearest_share([from, to]: [Point; 2], point: Point) -> f64 {
    let edge = sub(to, from);
    (dot(sub(point, from), edge) / norm_squared(edge).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
}

#[inline]
pub(crate) fn closest_point(ends: [Point; 2], point: Point) -> Point {
    along(ends, nearest_share(ends, point))
}

/// Whether the ray along x from a point crosses the segment, seen from above, exactly. A segment has its lower end
/// and not its upper one, so the crossings of a closed polygon have the right parity.
#[inline]
pub(crate) fn is_right_of([a, b]: [Point; 2], point: Point) -> bool {
    let [low, high] = if a[1] < b[1] { [a, b] } else { [b, a] };
    low[1] <= point[1] && point[1] < high[1] && orient_2d([low, high, point].map(resize)) > 0.0
}

/// Whether a segment has a point in a box, by the slab method. Rounding can only add boxes.
#[inline]
pub(crate) fn meets([from, to]: [Point; 2], bounds: &Bounds) -> bool {
    let (mut entry, mut exit) = (0.0, 1.0);
    for axis in 0..3 {
        let [a, b] = [bounds.min, bounds.max].map(|corner| (corner[axis] - from[axis]) / (to[axis] - from[axis]));
        // A segment in the plane of a face gives NaN, and is not limited along this axis.
        if !a.is_nan() && !b.is_nan() {
            (entry, exit) = (fast_max(entry, fast_min(a, b)), fast_min(exit, fast_max(a, b)));
        }
    }
    entry <= exit * (1.0 + 1e-12)
}

//! Normals and areas of triangles in space.

use super::vector::{cross, norm, norm_squared, sub, unit};
use crate::cloud::Point;

/// A triangle's normal, with twice its area as the length.
#[inline]
pub(crate) fn area_vector([a, b, c]: [Point; 3]) -> [f64; 3] {
    cross(sub(b, a), sub(c, a))
}

/// A triangle's unit normal, or zero if it has no area.
#[inline]
pub(crate) fn normal(corners: [Point; 3]) -> [f64; 3] {
    unit(area_vector(corners))
}

/// Whether the corners are so nearly collinear that the normal cannot be trusted.
#[inline]
pub(crate) fn is_degenerate(corners @ [a, b, c]: [Point; 3]) -> bool {
    let longest_squared = [sub(a, b), sub(b, c), sub(c, a)].into_iter().map(norm_squared).fold(0.0, f64::max);
    norm(area_vector(corners)) <= 1e-6 * longest_squared
}

/// The length of a triangle's longest edge.
#[inline]
pub(crate) fn longest_edge([a, b, c]: [Point; 3]) -> f64 {
    [sub(a, b), sub(b, c), sub(c, a)].into_iter().map(norm_squared).fold(0.0, f64::max).sqrt()
}

//! Triangles in space: their normals and areas, and where points and lines meet them.

use super::predicates::{orient_2d, orient_3d};
use super::segment;
use super::vector::{add, cross, dot, norm, norm_squared, resize, scale, sub, unit};
use crate::cloud::{Bounds, Point, distance_squared};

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

/// The three sides, each from a corner to the next.
#[inline]
pub(crate) fn sides<T: Copy>([a, b, c]: [T; 3]) -> [[T; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// The point with these barycentric coordinates for the second and third corners. It keeps any coordinate that
/// all corners have in common.
#[inline]
pub(crate) fn point_at(corners @ [a, b, c]: [Point; 3], [u, v]: [f64; 2]) -> Point {
    Bounds::around(&corners).clamp(add(a, add(scale(sub(b, a), u), scale(sub(c, a), v))))
}

/// The point of a triangle that is nearest to `point`.
pub(crate) fn closest_point(corners: [Point; 3], point: Point) -> Point {
    meet_line(corners, point, area_vector(corners)).map(|(_, foot)| foot).unwrap_or_else(|| {
        let on_sides = sides(corners).map(|side| segment::closest_point(side, point));
        let nearer = |a, b| if distance_squared(&a, &point) <= distance_squared(&b, &point) { a } else { b };
        on_sides.into_iter().fold(on_sides[0], nearer)
    })
}

/// Where a line meets a triangle, as a multiple of its direction and as a point (Möller and Trumbore, "Fast,
/// minimum storage ray-triangle intersection"). A line through a side meets the triangles on both sides of it.
#[inline]
pub(crate) fn meet_line(corners @ [a, b, c]: [Point; 3], origin: Point, direction: [f64; 3]) -> Option<(f64, Point)> {
    const SLACK: f64 = 1e-9;
    let (first, second, from) = (sub(b, a), sub(c, a), sub(origin, a));
    let (p, q) = (cross(direction, second), cross(from, first));
    let inverse = 1.0 / dot(first, p);
    let [u, v] = [dot(from, p) * inverse, dot(direction, q) * inverse];
    (u >= -SLACK && v >= -SLACK && u + v <= 1.0 + SLACK).then(|| (dot(second, q) * inverse, point_at(corners, [u, v])))
}

/// Whether a triangle is above a point or below it, if the vertical line through the point crosses it: exactly. A
/// line through a side or a corner is moved off it in the same way for all triangles, so the crossings of a closed
/// surface have the right parity.
#[inline]
pub(crate) fn is_above(corners @ [a, b, c]: [Point; 3], point: Point) -> Option<bool> {
    let is_around = sides(corners).into_iter().filter(|&side| segment::is_right_of(side, point)).count() == 1;
    is_around.then(|| (orient_3d([a, b, c, point]) < 0.0) == (orient_2d(corners.map(resize)) > 0.0))
}

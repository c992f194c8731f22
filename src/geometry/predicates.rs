//! Determinants whose signs are exact (Shewchuk, "Adaptive precision floating-point arithmetic and
//! fast robust geometric predicates"), unless a product overflows or underflows.

use robust::{Coord, Coord3D};

/// Positive if the triangle turns anticlockwise, zero if it is flat.
#[inline]
pub(crate) fn orient_2d(corners: [[f64; 2]; 3]) -> f64 {
    let [a, b, c] = corners.map(planar);
    robust::orient2d(a, b, c)
}

/// Positive if the edges from the first corner are right-handed, zero if the tetrahedron is flat.
#[inline]
pub(crate) fn orient_3d(corners: [[f64; 3]; 4]) -> f64 {
    let [a, b, c, d] = corners.map(spatial);
    robust::orient3d(b, a, c, d)
}

/// Positive if `point` is inside the circle through a positive triangle, zero if it is on it.
#[inline]
pub(crate) fn in_circle(corners: [[f64; 2]; 3], point: [f64; 2]) -> f64 {
    let [a, b, c] = corners.map(planar);
    robust::incircle(a, b, c, planar(point))
}

/// Positive if `point` is inside the sphere through a positive tetrahedron, zero if it is on it.
#[inline]
pub(crate) fn in_sphere(corners: [[f64; 3]; 4], point: [f64; 3]) -> f64 {
    let [a, b, c, d] = corners.map(spatial);
    robust::insphere(b, a, c, d, spatial(point))
}

#[inline]
fn planar([x, y]: [f64; 2]) -> Coord<f64> {
    Coord { x, y }
}

#[inline]
fn spatial([x, y, z]: [f64; 3]) -> Coord3D<f64> {
    Coord3D { x, y, z }
}

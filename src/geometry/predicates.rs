//! Determinants whose signs are exact (Shewchuk, "Adaptive precision floating-point arithmetic and
//! fast robust geometric predicates"), unless a product overflows or underflows.

use std::array::from_fn;

use robust::{Coord, Coord3D};

use super::perturbation;
use super::vector::resize;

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

/// [`orient_2d`] or [`orient_3d`] of the first `D + 1` corners.
#[inline]
pub(super) fn orient<const D: usize>([a, b, c, d]: [[f64; D]; 4]) -> f64 {
    if D == 2 {
        orient_2d([resize(a), resize(b), resize(c)])
    } else {
        orient_3d([resize(a), resize(b), resize(c), resize(d)])
    }
}

/// Whether `point` is inside the circumsphere of the first `D + 1` corners, which are positively
/// oriented. Ties are broken by [`perturbation`].
#[inline]
pub(super) fn in_circumsphere<const D: usize>(corners: [[f64; D]; 4], point: [f64; D]) -> bool {
    let [a, b, c, d] = corners;
    let inside = if D == 2 {
        in_circle([resize(a), resize(b), resize(c)], resize(point))
    } else {
        in_sphere([resize(a), resize(b), resize(c), resize(d)], resize(point))
    };
    if inside == 0.0 { break_tie(corners, point) } else { inside > 0.0 }
}

/// Whether `point` counts as inside the sphere of the first `D + 1` corners, when it is on it.
pub(super) fn break_tie<const D: usize>(corners: [[f64; D]; 4], point: [f64; D]) -> bool {
    let barycentric = |corner: usize| orient(from_fn(|at| if at == corner { point } else { corners[at] }));
    perturbation::is_inside(&corners[..=D], point, barycentric)
}

//! Determinants whose signs are exact (Shewchuk, "Adaptive precision floating-point arithmetic and
//! fast robust geometric predicates"), unless a product overflows or underflows.

use std::array::from_fn;
use std::cmp::Ordering;

use robust::{Coord, Coord3D};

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

/// Whether `point` is inside the ball through the first `D + 1` corners, which are positive.
///
/// A tie is broken as if each point were lifted off the paraboloid by an infinitesimal that grows with
/// its lexicographic order (Devillers and Teillaud, "Perturbations for Delaunay and weighted Delaunay
/// 3D triangulations"). So a set of points has one triangulation, and no simplex of it is flat.
#[inline]
pub(super) fn encloses<const D: usize>(corners: [[f64; D]; 4], point: [f64; D]) -> bool {
    let [a, b, c, d] = corners;
    let inside = if D == 2 {
        in_circle([resize(a), resize(b), resize(c)], resize(point))
    } else {
        in_sphere([resize(a), resize(b), resize(c), resize(d)], resize(point))
    };
    if inside == 0.0 { wins_tie(corners, point) } else { inside > 0.0 }
}

#[cold]
fn wins_tie<const D: usize>(corners: [[f64; D]; 4], point: [f64; D]) -> bool {
    let mut order = [0, 1, 2, 3];
    order[..=D].sort_by(|&a, &b| corners[b].partial_cmp(&corners[a]).unwrap_or(Ordering::Equal));
    let weight = |&corner: &usize| orient(from_fn(|at| if at == corner { point } else { corners[at] }));
    let mut weights = order[..=D].iter().take_while(|&&corner| corners[corner] > point).map(weight);
    weights.find(|&weight| weight != 0.0).is_some_and(|weight| weight > 0.0)
}

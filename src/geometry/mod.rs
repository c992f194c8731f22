//! Vectors, exact predicates, Voronoi cells and Delaunay triangulations, on plain coordinates.

mod circumsphere;
mod clipped_cell;
pub(crate) mod crossing;
mod delaunay;
mod ear_clipping;
mod expansion;
mod half_space;
mod orthosphere;
pub(crate) mod pca;
mod perturbation;
mod plane;
pub(crate) mod predicates;
pub(crate) mod restricted;
pub(crate) mod segment;
mod shape;
pub(crate) mod triangle;
pub(crate) mod vector;

pub(crate) use circumsphere::Circumsphere;
pub(crate) use clipped_cell::ClippedCell;
pub(crate) use delaunay::{Cavity, Marks, Simplex, Triangulation, Vertex, brio_order};
pub(crate) use ear_clipping::clip_ears;
pub(crate) use orthosphere::Weighted;
pub(crate) use plane::Plane;
pub(crate) use shape::Shape;

use crate::cloud::{Bounds, Point};
use crate::{Error, Result};

/// The predicates multiply five lengths. Within these limits no product overflows or underflows.
const LARGEST: f64 = 1e40;
const SMALLEST_EXTENT: f64 = 1e-25;
const NEGLIGIBLE: f64 = 1e-45;

/// Fails unless the predicates are exact for the points of this box.
pub(crate) fn check_range(bounds: &Bounds) -> Result<()> {
    let extent = bounds.longest_side();
    if bounds.min.iter().chain(&bounds.max).any(|value| value.abs() > LARGEST) {
        Err(Error::Unsuitable(format!("coordinates beyond {LARGEST:e} are too large for exact geometry")))
    } else if extent > 0.0 && extent < SMALLEST_EXTENT {
        Err(Error::Unsuitable(format!("an extent below {SMALLEST_EXTENT:e} is too small for exact geometry")))
    } else {
        Ok(())
    }
}

/// A point's first `D` coordinates, with zero for any so small that its products would underflow.
#[inline]
pub(crate) fn position<const D: usize>(point: &Point) -> [f64; D] {
    std::array::from_fn(|axis| if point[axis].abs() < NEGLIGIBLE { 0.0 } else { point[axis] })
}

//! What a cloud is, whatever file it lives in: a [`Schema`], and rows read in [`Batch`]es from a
//! [`Source`].

mod batch;
mod bounds;
mod memory;
mod scalar;
mod schema;
mod source;

pub use batch::{Batch, Column};
pub use bounds::Bounds;
pub use memory::Cloud;
pub use scalar::Scalar;
pub use schema::{Attribute, Axis, Kind, Schema};
pub(crate) use schema::{Metadata, Scaling};
pub use source::{Fields, Source};
pub(crate) use source::{PART_ROWS, scan, scan_parts};

/// A position. In a 2D cloud the third coordinate is zero.
pub type Point = [f64; 3];

/// Whether a row's coordinates make it a point.
#[inline]
pub(crate) fn is_finite(point: &Point) -> bool {
    point[0].is_finite() & point[1].is_finite() & point[2].is_finite()
}

#[inline]
pub(crate) fn distance_squared(a: &Point, b: &Point) -> f64 {
    let (x, y, z) = (a[0] - b[0], a[1] - b[1], a[2] - b[2]);
    x * x + y * y + z * z
}

#[inline]
pub(crate) fn distance(a: &Point, b: &Point) -> f64 {
    distance_squared(a, b).sqrt()
}

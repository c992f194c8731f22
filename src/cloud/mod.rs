//! What a cloud is, whatever file it lives in: a [`Schema`], and rows read in [`Batch`]es from a
//! [`Source`].

mod batch;
mod bounds;
mod loss;
mod memory;
mod scalar;
mod schema;
mod source;
mod typed;
mod units;

pub use batch::{Batch, Column};
pub use bounds::Bounds;
pub use loss::Tolerance;
pub(crate) use loss::{Losses, NormalGrid};
pub use memory::Cloud;
pub use scalar::Scalar;
pub use schema::{Attribute, Axis, Kind, Schema};
pub(crate) use schema::{Calibration, Metadata, Scaling};
pub use source::{Fields, Source, scan};
pub(crate) use source::{PART_ROWS, scan_parts};
pub use typed::Number;
pub use units::Units;

/// A position. In a 2D cloud the third coordinate is zero.
pub type Point = [f64; 3];

/// One value for each axis. Unlike `array::from_fn` and `map`, this is sure to be inlined.
#[inline(always)]
pub(crate) fn by_axis<T>(value: impl Fn(usize) -> T) -> [T; 3] {
    [value(0), value(1), value(2)]
}

/// The same point, with `0.0` in place of any `-0.0`.
#[inline]
pub(crate) fn unsigned_zeros(point: &Point) -> Point {
    by_axis(|axis| point[axis] + 0.0)
}

/// The minimum in one instruction. `f64::min` takes three, to handle NaN.
#[inline(always)]
pub(crate) fn fast_min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// As [`fast_min`]. Both give `b` if either is NaN.
#[inline(always)]
pub(crate) fn fast_max(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Whether all three coordinates are finite. A row that fails this is not a point.
#[inline]
pub(crate) fn is_finite(point: &Point) -> bool {
    // Zero times infinity or NaN is NaN. This takes a third of the instructions of three tests.
    point[0] * 0.0 + point[1] * 0.0 + point[2] * 0.0 == 0.0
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

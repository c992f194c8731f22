//! Closed, axis-aligned boxes.

use super::{Point, by_axis, fast_max, fast_min};
use crate::wire::wire_fields;
use crate::{Error, Result};

/// A closed, axis-aligned box. In 2D both third coordinates are zero.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bounds {
    /// The lowest corner.
    pub min: Point,
    /// The highest corner.
    pub max: Point,
}

wire_fields!(Bounds { min, max });

impl Bounds {
    /// The empty box, which is the identity of `union`.
    pub(crate) const EMPTY: Self = Self { min: [f64::INFINITY; 3], max: [f64::NEG_INFINITY; 3] };

    /// The box between two corners. Fails if it is inverted or a coordinate is not a number.
    pub fn new(min: Point, max: Point) -> Result<Self> {
        match (0..3).find(|&axis| min[axis].partial_cmp(&max[axis]).is_none_or(|order| order.is_gt())) {
            None => Ok(Self { min, max }),
            Some(axis) => Err(Error::Argument(format!(
                "the box is inverted: its lowest {} is {} and its highest is {}",
                ["x", "y", "z"][axis],
                min[axis],
                max[axis]
            ))),
        }
    }

    /// Whether the point is inside or on the boundary.
    #[inline]
    pub fn contains(&self, point: &Point) -> bool {
        self.meets(&Self { min: *point, max: *point })
    }

    #[inline]
    pub(crate) fn around<'a>(points: impl IntoIterator<Item = &'a Point>) -> Self {
        let mut bounds = Self::EMPTY;
        points.into_iter().for_each(|point| bounds.include(point));
        bounds
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.min[0] > self.max[0]
    }

    #[inline]
    pub(crate) fn include(&mut self, point: &Point) {
        *self = self.union(&Self { min: *point, max: *point });
    }

    #[inline]
    pub(crate) fn union(&self, other: &Self) -> Self {
        Self {
            min: by_axis(|a| fast_min(other.min[a], self.min[a])),
            max: by_axis(|a| fast_max(other.max[a], self.max[a])),
        }
    }

    pub(crate) fn intersection(&self, other: &Self) -> Self {
        Self {
            min: by_axis(|a| fast_max(other.min[a], self.min[a])),
            max: by_axis(|a| fast_min(other.max[a], self.max[a])),
        }
    }

    #[inline]
    pub(crate) fn meets(&self, other: &Self) -> bool {
        let [x, y, z] = by_axis(|a| (self.min[a] <= other.max[a]) & (other.min[a] <= self.max[a]));
        x & y & z
    }

    pub(crate) fn covers(&self, other: &Self) -> bool {
        self.contains(&other.min) && self.contains(&other.max)
    }

    pub(crate) fn longest_side(&self) -> f64 {
        (0..3).map(|axis| self.max[axis] - self.min[axis]).fold(0.0, f64::max)
    }

    /// Never above the squared distance to a point inside, even after floating-point rounding.
    #[inline]
    pub(crate) fn distance_squared(&self, point: &Point) -> f64 {
        let gap = |axis: usize| fast_max(fast_max(self.min[axis] - point[axis], point[axis] - self.max[axis]), 0.0);
        let (x, y, z) = (gap(0), gap(1), gap(2));
        x * x + y * y + z * z
    }
}

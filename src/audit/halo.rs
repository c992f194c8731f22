//! Which points can take part in a fault with those of another tile. They are that tile's halo.

use super::distortion::{Move, displacement, may_beat};
use crate::cloud::{Bounds, distance_squared, fast_max, fast_min};

/// The boxes around some moves.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    /// Where the points were, and how they moved, in lengths.
    places: Bounds,
    displacements: Bounds,
    /// The square of the longest displacement.
    pub max_squared: f64,
    /// Under a rule of leaves, the cells that they were in or, for those that seek neighbours, the cells to search.
    cells: Bounds,
}

impl Extent {
    pub const EMPTY: Self =
        Self { places: Bounds::EMPTY, displacements: Bounds::EMPTY, max_squared: 0.0, cells: Bounds::EMPTY };

    #[inline]
    pub fn new(one: &Move, cells: Bounds) -> Self {
        let (places, displacements) = (Bounds::around([&one.0]), Bounds::around([&displacement(one)]));
        Self { places, displacements, max_squared: distance_squared(&one.0, &one.1), cells }
    }

    #[inline]
    pub fn union(&self, other: &Self) -> Self {
        Self {
            places: self.places.union(&other.places),
            displacements: self.displacements.union(&other.displacements),
            max_squared: fast_max(self.max_squared, other.max_squared),
            cells: self.cells.union(&other.cells),
        }
    }

    /// Whether any of these points could find a fault in `other`: a pair that beats `worst`, a point that crowds its leaf
    /// or, if that is sought, one that it moved `halfway` to.
    ///
    /// A pair is found by the point that moved farther, so its displacements differ by at most twice that one.
    #[inline]
    pub fn reaches(&self, other: &Self, worst: f64, halfway: bool) -> bool {
        let away = gap_squared(&self.places, &other.places);
        let change = fast_min(4.0 * self.max_squared, span_squared(&self.displacements, &other.displacements));
        may_beat(worst, change, away) || halfway && away <= 4.0 * self.max_squared || self.cells.meets(&other.cells)
    }
}

/// The least squared distance between two boxes.
#[inline]
fn gap_squared(a: &Bounds, b: &Bounds) -> f64 {
    let gap = |axis: usize| fast_max(fast_max(a.min[axis] - b.max[axis], b.min[axis] - a.max[axis]), 0.0).powi(2);
    gap(0) + gap(1) + gap(2)
}

/// The greatest.
#[inline]
fn span_squared(a: &Bounds, b: &Bounds) -> f64 {
    let span = |axis: usize| fast_max(a.max[axis] - b.min[axis], b.max[axis] - a.min[axis]).powi(2);
    span(0) + span(1) + span(2)
}

//! Balls that touch a site.

use std::array::from_fn;

use super::plane::{Plane, TOLERANCE, meet};
use super::vector::{dot, norm, norm_squared, scale, sub};
use crate::cloud::Bounds;

/// A ball with `site` on its surface. All arithmetic is relative to the site, so it stays accurate
/// for a tiny ball far from the origin, and for a huge one near the site.
#[derive(Clone, Copy)]
pub(crate) struct Ball<const D: usize> {
    pub site: [f64; D],
    /// From the site to the centre.
    pub offset: [f64; D],
    pub radius: f64,
}

impl<const D: usize> Ball<D> {
    #[inline]
    pub fn new(site: [f64; D], offset: [f64; D]) -> Self {
        Self { site, offset, radius: norm(offset) }
    }

    /// The ball around a triangle or tetrahedron that is not flat.
    #[inline]
    pub fn through(site: [f64; D], others: [[f64; D]; D]) -> Self {
        Self::new(site, meet(site, from_fn(|other| Plane::Bisector(others[other]))))
    }

    /// Shrunk towards the site until it is no larger than `radius`.
    #[inline]
    pub fn at_most(self, radius: f64) -> Self {
        if self.radius <= radius {
            self
        } else {
            Self { offset: scale(self.offset, radius / self.radius), radius, ..self }
        }
    }

    /// Shrunk towards the site until `point` is not inside.
    pub fn excluding(self, point: [f64; D]) -> Self {
        let to = sub(point, self.site);
        let along = 2.0 * dot(to, self.offset);
        if along > 0.0 { self.at_most(self.radius * norm_squared(to) / along) } else { self }
    }

    /// The squared radius less the squared distance from the centre, for a point at this offset from the site.
    #[inline]
    pub fn room(&self, to: [f64; D]) -> f64 {
        2.0 * dot(to, self.offset) - norm_squared(to)
    }

    /// The offset from the site of the box's point that is nearest to the centre.
    #[inline]
    pub fn nearest_in(&self, bounds: &Bounds) -> [f64; D] {
        from_fn(|axis| {
            let (low, high) = (bounds.min[axis] - self.site[axis], bounds.max[axis] - self.site[axis]);
            let raised = if self.offset[axis] < low { low } else { self.offset[axis] };
            if raised > high { high } else { raised }
        })
    }

    #[inline]
    pub fn is_centred_in(&self, bounds: &Bounds) -> bool {
        self.nearest_in(bounds) == self.offset
    }

    /// True for every point inside or on the ball, and for some that rounding leaves in doubt.
    #[inline]
    pub fn may_hold(&self, point: [f64; D]) -> bool {
        let to = sub(point, self.site);
        self.room(to) >= -self.doubt(to.iter().map(|length| length.abs()).sum())
    }

    /// True for every box with a point that the ball [may hold](Self::may_hold).
    #[inline]
    pub fn may_meet(&self, bounds: &Bounds) -> bool {
        let span =
            |axis: usize| (bounds.min[axis] - self.site[axis]).abs() + (bounds.max[axis] - self.site[axis]).abs();
        self.room(self.nearest_in(bounds)) >= -self.doubt((0..D).map(span).sum())
    }

    /// Whether the ball is clear of the box's boundary and inside it, beyond doubt.
    #[inline]
    pub fn is_within(&self, bounds: &Bounds) -> bool {
        let reach = self.radius * (1.0 + 16.0 * TOLERANCE);
        (0..D).all(|axis| {
            let (site, offset) = (self.site[axis], self.offset[axis]);
            (bounds.min[axis] - site < offset - reach) & (offset + reach < bounds.max[axis] - site)
        })
    }

    /// More than the error of [`room`](Self::room) at this distance from the site.
    #[inline]
    fn doubt(&self, distance: f64) -> f64 {
        2.0 * TOLERANCE * self.radius * distance
    }
}

//! Spheres through a site, with conservative tests against points and boxes.

use std::array::from_fn;

use super::Weighted;
use super::half_space::TOLERANCE;
use super::vector::{dot, norm, norm_squared, scale, sub};
use crate::cloud::Bounds;

/// A sphere through `site`: the circumsphere of a simplex, or one shrunk from it towards the site.
///
/// All arithmetic is relative to the site, so it stays accurate for a tiny sphere far from the
/// origin, and for a huge one near the site.
#[derive(Clone, Copy)]
pub(crate) struct Circumsphere<const D: usize> {
    pub site: [f64; D],
    /// From the site to the centre.
    pub offset: [f64; D],
    pub radius: f64,
}

impl<const D: usize> Circumsphere<D> {
    #[inline]
    pub fn new(site: [f64; D], offset: [f64; D]) -> Self {
        Self { site, offset, radius: norm(offset) }
    }

    /// Shrunk towards the site until it is no larger than `radius`.
    #[inline]
    pub fn shrunk_to(self, radius: f64) -> Self {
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
        if along > 0.0 { self.shrunk_to(self.radius * norm_squared(to) / along) } else { self }
    }

    /// The power of the point at this offset from the site: its squared distance from the centre, less
    /// the squared radius. It is negative inside.
    #[inline]
    pub fn power(&self, to: [f64; D]) -> f64 {
        norm_squared(to) - 2.0 * dot(to, self.offset)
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

    /// True for every point inside or on the sphere, and for some within rounding error of it.
    #[inline]
    pub fn may_contain(&self, point: [f64; D]) -> bool {
        self.may_conflict(point.into())
    }

    /// As [`may_contain`](Self::may_contain), for a ball that is nearer than orthogonal to the sphere.
    #[inline]
    pub fn may_conflict(&self, ball: Weighted<D>) -> bool {
        let to = sub(ball.point, self.site);
        self.power(to) <= ball.weight * (1.0 + TOLERANCE) + self.error_bound(to.iter().map(|length| length.abs()).sum())
    }

    /// True for every box with a point that the sphere [may contain](Self::may_contain).
    #[inline]
    pub fn may_intersect(&self, bounds: &Bounds) -> bool {
        let extent =
            |axis: usize| (bounds.min[axis] - self.site[axis]).abs() + (bounds.max[axis] - self.site[axis]).abs();
        self.power(self.nearest_in(bounds)) <= self.error_bound((0..D).map(extent).sum())
    }

    /// Whether the sphere is strictly inside the box, even allowing for rounding error.
    #[inline]
    pub fn is_within(&self, bounds: &Bounds) -> bool {
        let radius = self.radius * (1.0 + 16.0 * TOLERANCE);
        (0..D).all(|axis| {
            let (site, offset) = (self.site[axis], self.offset[axis]);
            (bounds.min[axis] - site < offset - radius) & (offset + radius < bounds.max[axis] - site)
        })
    }

    /// A bound on the rounding error of [`power`](Self::power) at this distance from the site.
    #[inline]
    fn error_bound(&self, distance: f64) -> f64 {
        2.0 * TOLERANCE * self.radius * distance
    }
}

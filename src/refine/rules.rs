//! When a Steiner point is needed, and where it goes.

use super::Summary;
use super::domain::Domain;
use crate::geometry::vector::{add, resize, sub};
use crate::geometry::{Ball, Shape};
use crate::grid::Site;

/// From this ρ on, elements at the walls meet the same radius-edge bound as all others.
const CONFORMING_RHO: f64 = 1.5;

/// Their bound below that ρ, where splitting them as finely would feed on itself.
const LOOSE_WALL_RATIO: f64 = 4.0;

/// Removing a sliver makes new tetrahedra. At this angle so few of them are slivers that it soon ends.
const SLIVER_DEGREES: f64 = 1.0;

pub(super) struct Rules {
    rho: f64,
    /// A little under ρ, so that the bound holds however it is measured.
    pub aspect_ratio: f64,
    /// How far from its site a Steiner point may go, in nearest-neighbour distances.
    pub farthest: f64,
    /// The radius-edge bound of elements whose centres are outside the box.
    pub wall_ratio: f64,
    /// A tetrahedron with a sharper dihedral angle is a sliver.
    sliver_cosine: f64,
    /// A Steiner point this near a wall, as a share of its clearance, is put on it.
    snap: f64,
    /// A Steiner point's step, as a share of its clearance: the paper's 2^-γ.
    step: f64,
}

impl Rules {
    pub fn new(rho: f64, dim: usize) -> Self {
        let aspect_ratio = rho * (1.0 - 1e-6);
        let conforms = rho >= CONFORMING_RHO;
        // Rounding moves a point by up to half a step along each axis. That may use up a quarter of
        // what the spacing gains from a site to its Steiner point, so the spacing still grows.
        let movement = ((1.0 - 1.0 / rho) / 4.0).min(0.1);
        Self {
            rho,
            aspect_ratio,
            // The paper allows up to 2ρ. Nearer points cut more off the cell, and these gave the fewest.
            farthest: rho * if dim == 2 { 1.3 } else { 1.1 },
            wall_ratio: if conforms { aspect_ratio } else { LOOSE_WALL_RATIO },
            sliver_cosine: SLIVER_DEGREES.to_radians().cos(),
            snap: if conforms { 0.65 } else { 0.5 },
            step: 2.0 * movement / (dim as f64).sqrt(),
        }
    }

    /// Whether an element must go even if its corners' cells are well shaped. They bound its radius only
    /// if its centre is in the box, and do not keep it from being all but flat.
    #[inline]
    pub fn rejects<const D: usize>(&self, ball: &Ball<D>, shape: &Shape<D>, domain: &Domain) -> bool {
        (!ball.is_centred_in(&domain.bounds) && ball.radius > self.wall_ratio * shape.shortest_edge())
            || (D == 3 && shape.sharpest_cosine() > self.sliver_cosine)
    }

    /// The Steiner point for a ball that holds no point: the nearest point of the box to its centre, moved
    /// onto any wall that is near, and rounded. None if that might be nearer than `clearance` to a point.
    pub fn place<const D: usize>(&self, ball: &Ball<D>, clearance: f64, domain: &Domain) -> Option<Site> {
        let bounds = &domain.bounds;
        let mut to = ball.nearest_in(bounds);
        let mut point = add(ball.site, to);
        let mut walls: [_; D] = std::array::from_fn(|axis| {
            let [low, high] = [bounds.min[axis], bounds.max[axis]]
                .map(|wall| ((wall - ball.site[axis] - to[axis]).abs(), axis, wall));
            if low.0 <= high.0 { low } else { high }
        });
        walls.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (distance, axis, wall) in walls {
            if distance * distance <= self.snap * self.snap * ball.room(to) {
                (to[axis], point[axis]) = (wall - ball.site[axis], wall);
            }
        }
        let site = domain.round(&resize(point), self.step * ball.room(to).sqrt());
        // No more than the distance from the point to the ball's surface.
        let depth = ball.room(sub(resize(site.point), ball.site)) / (2.0 * ball.radius);
        (depth >= clearance).then_some(site)
    }

    /// A notice if the result misses a bound that holds wherever the grid is fine enough.
    pub fn shortfall(&self, summary: &Summary) -> Option<String> {
        let worst =
            summary.max_aspect_ratio.max(if self.rho >= CONFORMING_RHO { summary.max_radius_edge } else { 0.0 });
        (worst > self.rho).then(|| {
            format!("a ratio of {worst:.3e} remains where a point is too close to a face of the box for the grid: a larger --box avoids it")
        })
    }
}

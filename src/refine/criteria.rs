//! The refinement criteria: when a Steiner point is needed, and where it goes.

use super::Summary;
use super::extent::Extent;
use crate::Setting;
use crate::geometry::vector::{add, resize, sub};
use crate::geometry::{Circumsphere, Shape};
use crate::grid::Site;

/// From this ρ on, elements at the walls meet the same radius-edge bound as all others.
const CONFORMING_RHO: f64 = 1.5;

/// Their bound below that ρ, where splitting them as finely might not terminate.
const LOOSE_WALL_RATIO: f64 = 4.0;

/// Tetrahedra with a smaller dihedral angle are split, as far as the resolution allows. Splitting makes new
/// tetrahedra, but at this angle so few of them are slivers that it soon ends.
const SLIVER_DEGREES: f64 = 1.0;

pub(super) struct Criteria {
    rho: f64,
    /// A little under ρ, so that the bound holds however it is measured.
    pub aspect_ratio: f64,
    /// How far from its site a Steiner point may go, in nearest-neighbour distances.
    pub max_distance: f64,
    /// The radius-edge bound of elements whose centres are outside the box.
    pub wall_ratio: f64,
    max_size: f64,
    /// A tetrahedron with a sharper dihedral angle is a sliver.
    sliver_cosine: f64,
    /// A Steiner point this near a wall, as a share of its clearance, is put on it.
    snap: f64,
    /// A Steiner point's step, as a share of its clearance: the paper's 2^-γ.
    step: f64,
}

impl Criteria {
    pub fn new(rho: f64, dim: usize, max_size: f64) -> Self {
        let aspect_ratio = rho * (1.0 - 1e-6);
        let conforms = rho >= CONFORMING_RHO;
        // Rounding moves a point by up to half a step along each axis. That may use up a quarter of
        // what the spacing gains from a site to its Steiner point, so the spacing still grows.
        let movement = ((1.0 - 1.0 / rho) / 4.0).min(0.1);
        Self {
            rho,
            aspect_ratio,
            // The paper allows up to 2ρ. Nearer points cut more off the cell, and these gave the fewest.
            max_distance: rho * if dim == 2 { 1.3 } else { 1.1 },
            wall_ratio: if conforms { aspect_ratio } else { LOOSE_WALL_RATIO },
            max_size,
            sliver_cosine: SLIVER_DEGREES.to_radians().cos(),
            snap: if conforms { 0.65 } else { 0.5 },
            step: 2.0 * movement / (dim as f64).sqrt(),
        }
    }

    /// Whether an element must be split even if its corners' cells are well shaped. Those bound its
    /// circumradius only if its circumcentre is in the box, and rule out neither slivers nor long edges.
    #[inline]
    pub fn rejects<const D: usize>(&self, sphere: &Circumsphere<D>, shape: &Shape<D>, extent: &Extent) -> bool {
        (!sphere.is_centred_in(&extent.bounds) && sphere.radius > self.wall_ratio * shape.shortest_edge())
            || (D == 3 && shape.sharpest_cosine() > self.sliver_cosine)
            || (2.0 * sphere.radius > self.max_size && shape.longest_edge() > self.max_size)
    }

    /// The Steiner point for a sphere that holds no point: the nearest point of the box to its centre, moved
    /// onto any wall that is near, and rounded. None if that might be nearer than `clearance` to a point.
    pub fn place<const D: usize>(&self, sphere: &Circumsphere<D>, clearance: f64, extent: &Extent) -> Option<Site> {
        let bounds = &extent.bounds;
        let mut to = sphere.nearest_in(bounds);
        let mut point = add(sphere.site, to);

        // Snap to the nearest wall along each axis, nearest first.
        let mut walls: [_; D] = std::array::from_fn(|axis| {
            let [low, high] = [bounds.min[axis], bounds.max[axis]]
                .map(|wall| ((wall - sphere.site[axis] - to[axis]).abs(), axis, wall));
            if low.0 <= high.0 { low } else { high }
        });
        walls.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (distance, axis, wall) in walls {
            if distance * distance <= self.snap * self.snap * -sphere.power(to) {
                (to[axis], point[axis]) = (wall - sphere.site[axis], wall);
            }
        }

        let site = extent.round(&resize(point), self.step * (-sphere.power(to)).sqrt());
        // A lower bound on the distance from the point to the sphere's surface.
        let depth = -sphere.power(sub(resize(site.point), sphere.site)) / (2.0 * sphere.radius);
        (depth >= clearance).then_some(site)
    }

    /// A notice if the result misses a bound that holds wherever the grid is fine enough.
    pub fn shortfall(&self, summary: &Summary) -> Option<String> {
        let radius_edge = if self.rho >= CONFORMING_RHO { summary.max_radius_edge } else { 0.0 };
        let worst = summary.max_aspect_ratio.max(radius_edge);
        if worst > self.rho {
            let cause = "a point is too close to a face of the box for the grid";
            Some(format!("a ratio of {worst:.3e} remains where {cause}: a larger {} avoids it", Setting::RefineBox))
        } else if summary.dim == 3 && summary.min_angle < SLIVER_DEGREES {
            let cause = "points are too close to each other or to a face of the box for the grid";
            Some(format!("a dihedral angle of {:.1e}° remains where {cause}", summary.min_angle))
        } else {
            None
        }
    }
}

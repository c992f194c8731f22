//! Removing the elements whose angles are too small, though their radius-edge ratio is not too large.
//!
//! A sliver goes when a corner's weight is raised (Cheng, Dey, Edelsbrunner, Facello and Teng, "Sliver exudation"), or
//! when a point is put into its sphere (Li and Teng, "Generating well-shaped Delaunay meshes in 3D"). Many weights
//! and points are tried. The best is taken only if the elements that it makes are better than those it removes.

use smallvec::SmallVec;

use super::elements::GOOD;
use super::insertion::Candidate;
use super::worklist::{Element, Mesher, Status};
use crate::cloud::distance;
use crate::geometry::vector::{add, norm_squared, resize, scale};
use crate::geometry::{Shape, Simplex, Triangulation, Vertex};
use crate::hash::quasi_random;
use crate::refine::boundary::Split;
use crate::refine::labels::{Feature, Node};
use crate::{Point, Result};

/// The largest radius of a vertex's ball, as a share of the distance to its nearest neighbour.
const MAX_RADIUS: f64 = 0.55;

/// The radii that are tried, as shares of that.
const RADII: [f64; 5] = [0.25, 0.45, 0.65, 0.85, 1.0];

/// The share of a protecting ball's radius that other balls keep out of, so that it can still be split.
const PROTECTED: f64 = 0.7;

/// The number of points that are tried at first, and how far from the centre, as a share of the radius.
const TRIALS: u64 = 24;
const PICKING_RADIUS: f64 = 0.75;

/// The least fall in badness that is worth a change.
const MIN_GAIN: f64 = 0.05;

/// What a candidate would do.
struct Trial {
    candidate: Candidate,
    gain: f64,
    /// Whether it leaves no bad element in its cavity.
    is_perfect: bool,
}

impl<const D: usize> Mesher<'_, D> {
    /// Zero for an element that meets the goals. For others it is at least one, and grows so fast as the angle
    /// falls that a few mild slivers are better than one bad one.
    #[inline]
    pub fn badness(&self, corners: &[Node; 4]) -> f64 {
        /// Smaller angles than this count alike, so that sums keep their precision.
        const FLAT: f64 = 0.1;
        let goals = &self.job.goals;
        let shape = Shape::<D>::new(resize(corners[0].point), std::array::from_fn(|at| resize(corners[at + 1].point)));
        let (cosine, too_long) = (shape.sharpest_cosine(), f64::from(u8::from(shape.longest_edge() > goals.max_size)));
        if cosine <= goals.max_cosine {
            return too_long;
        }
        let angle = cosine.min(1.0).acos().to_degrees();
        too_long
            + if self.job.boundary.excuses(&corners[..=D], angle) {
                0.0
            } else {
                (goals.min_angle / angle.max(FLAT)).powi(4)
            }
    }

    pub fn remove_sliver(&mut self, element: Element) -> Result<Status> {
        let simplex = element.simplex;
        if self.badness(&self.local.nodes(simplex)) == 0.0 {
            return Ok(Status::Unchanged);
        }
        let (mut weights, loaded) = (SmallVec::<[_; 20]>::new(), self.local.mesh.vertex_count());
        for &corner in &element.corners[..=D] {
            self.certify_star(corner)?;
            weights.extend(self.heavier(corner));
        }
        if self.local.mesh.vertex_count() > loaded {
            return Ok(Status::Changed);
        }

        let mut best = self.best(weights, simplex, MIN_GAIN);
        if !best.as_ref().is_some_and(|best| best.is_perfect) {
            // When nothing better is found, a change for the worse may still lead to it.
            let to_beat =
                best.as_ref().map_or(if self.gambles > 0 { f64::NEG_INFINITY } else { MIN_GAIN }, |best| best.gain);
            best = self.best(self.points_in(simplex), simplex, to_beat).or(best);
        }
        let status = match best {
            Some(Trial { candidate, gain, .. }) => {
                self.gambles -= usize::from(gain < MIN_GAIN);
                self.insert(candidate, element.corners[0])?
            }
            None => Status::Unchanged,
        };
        self.stuck.extend((status == Status::Unchanged).then_some(element));
        Ok(status)
    }

    /// The vertex of `self.star`, with larger weights.
    fn heavier(&self, vertex: Vertex) -> impl Iterator<Item = Candidate> + use<D> {
        let (node, mesh) = (self.local.node(vertex), &self.local.mesh);
        let neighbours = self.star.iter().flat_map(|&simplex| mesh.corners(simplex)).filter(|&&other| other != vertex);
        let limit = |other: Node| {
            let length = distance(&node.point, &other.point);
            (MAX_RADIUS * length).min(if other.is_sharp() { length - PROTECTED * other.weight.sqrt() } else { length })
        };
        let is_free = D == 3 && !node.is_sharp() && !Triangulation::<D>::is_hull_corner(vertex);
        let radius = if is_free {
            neighbours.map(|&other| limit(self.local.node(other))).fold(f64::INFINITY, f64::min)
        } else {
            0.0
        };

        let weights = RADII
            .into_iter()
            .map(move |share| (share * radius).powi(2))
            .filter(move |&weight| weight > 1.1 * node.weight);
        weights.map(move |weight| Candidate { node: Node { weight, ..node }, step: None, clearance: 0.0 })
    }

    /// Points in an element's sphere, and on the boundary near them.
    fn points_in(&self, simplex: Simplex) -> Vec<Candidate> {
        let ((sphere, corner), boundary, effort) = (self.sphere(simplex), self.job.boundary, self.job.effort);
        let shortest = self.local.mesh.shape(simplex, corner).shortest_edge();
        let radius = (sphere.radius.powi(2) - self.local.node(corner).weight).max((0.3 * shortest).powi(2)).sqrt();
        let (centre, reach): (Point, _) = (resize(add(sphere.site, sphere.offset)), PICKING_RADIUS * radius);
        let clearance = radius.min(shortest) * if effort == 0 { 0.5 } else { 0.35 };
        let is_near_boundary = boundary.nearest(&centre, 2.0 * reach).is_some();

        let offsets = (u64::from(effort) << 12..).map(|number| resize::<3, D>(quasi_random(number)));
        let offsets = offsets.filter(|&offset| norm_squared(offset) <= 1.0).take((TRIALS << effort.min(3)) as usize);
        let mut candidates = Vec::new();
        for offset in offsets {
            let free = self.rounded(add(centre, resize(scale(offset, reach))), radius, clearance);
            let point = free.node.point;
            let snapped = is_near_boundary.then(|| boundary.nearest(&point, reach)).flatten();
            let is_clear =
                snapped.is_none_or(|node| distance(&node.point, &point) > 0.2 * radius && boundary.contains(&point));
            candidates.extend(is_clear.then_some(free));
            candidates.extend(snapped.map(|node| Candidate::from(Split { node, clearance })));
        }
        candidates
    }

    /// The first candidate that leaves no bad element, or else the one that gains most. It must gain more than `to_beat`.
    fn best(
        &mut self,
        candidates: impl IntoIterator<Item = Candidate>,
        sliver: Simplex,
        to_beat: f64,
    ) -> Option<Trial> {
        let mut best: Option<Trial> = None;
        for candidate in candidates {
            best = self.trial(candidate, sliver, best.as_ref().map_or(to_beat, |best| best.gain)).or(best);
            if best.as_ref().is_some_and(|best| best.is_perfect) {
                break;
            }
        }
        best
    }

    fn trial(&mut self, candidate: Candidate, sliver: Simplex, to_beat: f64) -> Option<Trial> {
        let conflicts = self.local.mesh.try_insert(candidate.node.weighted(), sliver, &mut self.cavity);
        if !conflicts || (candidate.step.is_some() && self.power_in_cavity(&candidate) < candidate.clearance.powi(2)) {
            return None;
        }

        let mut before = 0.0;
        for at in 0..self.cavity.simplices.len() {
            let simplex = self.cavity.simplices[at];
            if self.local.mesh.marks(simplex) & GOOD == 0 && self.is_inside(simplex) {
                before += self.badness(&self.local.nodes(simplex));
            }
        }

        let mut after = 0.0;
        for at in 0..self.cavity.faces.len() {
            let face = self.cavity.faces[at];
            let corners = [0, 1, 2, 3]
                .map(|slot| if slot == 0 { candidate.node } else { self.local.node(face.corners[slot.min(D) - 1]) });
            // A new element's centre lies between those of the two that its face lay between.
            let is_inside = match face.between.map(|pair| pair.map(|simplex| self.is_inside(simplex))) {
                Some([inner, outer]) if inner == outer && D == 3 => inner,
                _ => self.job.boundary.holds(&corners[..=D]),
            };
            if is_inside {
                after += self.badness(&corners);
            } else if corners
                .iter()
                .any(|corner| corner.feature == Feature::Interior && self.extent.bounds.contains(&corner.point))
            {
                return None;
            }
            if before - after <= to_beat {
                return None;
            }
        }
        Some(Trial { candidate, gain: before - after, is_perfect: after == 0.0 })
    }
}

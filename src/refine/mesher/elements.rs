//! Splitting the elements that are too large, or whose radius-edge ratio is.

use std::cmp::Reverse;

use super::insertion::Candidate;
use super::worklist::{Element, Mesher, Status};
use crate::geometry::vector::{add, norm, norm_squared, resize, scale, sub};
use crate::geometry::{Circumsphere, Marks, Simplex};
use crate::refine::boundary::Split;
use crate::refine::schedule::bucket;
use crate::{Point, Result};

/// The mark of an element that meets all goals.
pub(super) const GOOD: Marks = 1;

/// A Steiner point this near the boundary, as a share of its distance from the vertices, is put on it.
const SNAP: f64 = 0.25;

/// Why an element must be split.
#[derive(Clone, Copy, PartialEq)]
enum Excess {
    Size,
    Ratio,
}

impl<const D: usize> Mesher<'_, D> {
    /// Checks a new element's facets, and queues it for whatever else it needs.
    pub fn check(&mut self, element: Element) -> Result<Status> {
        let simplex = element.simplex;
        if self.certify(simplex)? {
            return Ok(Status::Changed);
        }
        let (is_inside, (sphere, corner)) = (self.is_inside(simplex), self.sphere(simplex));
        if is_inside && !sphere.is_within(&self.region) {
            return Ok(Status::Deferred(2.0 * sphere.radius));
        }
        let status = self.check_facets(element)?;
        if status != Status::Unchanged || !is_inside {
            return Ok(status);
        }

        // Short edges first, which makes the fewest points; and then large elements first, which spreads them evenly.
        match self.excess(simplex) {
            Some(Excess::Ratio) => {
                let shortest = self.local.mesh.shape(simplex, corner).shortest_edge();
                self.oversized.push(Reverse((bucket(shortest), element)));
            }
            Some(Excess::Size) => self.oversized.push(Reverse((u16::MAX - bucket(sphere.radius), element))),
            None if self.badness(&self.local.nodes(simplex)) > 0.0 => self.slivers.push_back(element),
            None => self.local.mesh.mark(simplex, GOOD),
        }
        Ok(Status::Unchanged)
    }

    fn excess(&self, simplex: Simplex) -> Option<Excess> {
        let ((sphere, corner), goals) = (self.sphere(simplex), self.job.goals);
        let shape = self.local.mesh.shape(simplex, corner);
        let power = sphere.radius.powi(2) - self.local.node(corner).weight;
        let is_excused = || D == 2 && self.job.boundary.excuses(&self.local.nodes(simplex)[..=D], 0.0);
        if shape.longest_edge() > goals.max_size {
            Some(Excess::Size)
        } else {
            (power > (goals.radius_edge * shape.shortest_edge()).powi(2) && !is_excused()).then_some(Excess::Ratio)
        }
    }

    /// Inserts an element's centre, or else splits the facet of the boundary that the centre encroaches on.
    pub fn split(&mut self, element: Element) -> Result<Status> {
        let (simplex, (sphere, corner)) = (element.simplex, self.sphere(element.simplex));
        let for_ratio = self.excess(simplex) == Some(Excess::Ratio);
        let centre = if D == 2 && for_ratio {
            self.off_centre(element, &sphere)
        } else {
            resize(add(sphere.site, sphere.offset))
        };
        let power = |&corner| self.local.mesh.weighted(corner).power(resize(centre));
        let spacing = element.corners.iter().map(power).fold(f64::INFINITY, f64::min).max(0.0).sqrt();

        // In 3D no edge shorter than the element's is made for the sake of its ratio, so this ends whatever the bound.
        let clearance =
            if D == 3 && for_ratio { 0.9 * self.local.mesh.shape(simplex, corner).shortest_edge() } else { 0.0 };
        let status = match self.steiner_point(simplex, self.rounded(centre, spacing, clearance), spacing) {
            Some(candidate) => self.insert(candidate, corner)?,
            None => Status::Unchanged,
        };
        self.slivers.extend((status == Status::Unchanged).then_some(element));
        Ok(status)
    }

    /// The candidate, or a point of the boundary in its place.
    fn steiner_point(&mut self, simplex: Simplex, candidate: Candidate, spacing: f64) -> Option<Candidate> {
        let (boundary, point) = (self.job.boundary, candidate.node.point);
        self.local.mesh.try_insert(candidate.node.weighted(), simplex, &mut self.cavity).then_some(())?;
        let on_boundary =
            self.encroached(&point).map(|ball| ball.split.node).or_else(|| boundary.nearest(&point, SNAP * spacing));
        match on_boundary {
            Some(node) => Some(Split { node, clearance: candidate.clearance }.into()),
            None => boundary.contains(&point).then_some(candidate),
        }
    }

    /// The point towards a triangle's circumcentre that makes just a good triangle with its shortest edge (Üngör,
    /// "Off-centers: a new type of Steiner points for computing size-optimal quality-guaranteed Delaunay triangulations").
    fn off_centre(&self, element: Element, sphere: &Circumsphere<D>) -> Point {
        let at = |slot: usize| sub(self.local.mesh.point(element.corners[slot % 3]), sphere.site);
        let length = |slot: &usize| norm_squared(sub(at(slot + 1), at(*slot)));
        let shortest = (0..3).min_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or(0);
        let (middle, ratio) = (scale(add(at(shortest), at(shortest + 1)), 0.5), self.job.goals.radius_edge);

        let farthest = 0.95 * length(&shortest).sqrt() * (ratio + (ratio * ratio - 0.25).sqrt());
        let towards = sub(sphere.offset, middle);
        resize(add(sphere.site, add(middle, scale(towards, (farthest / norm(towards)).min(1.0)))))
    }
}

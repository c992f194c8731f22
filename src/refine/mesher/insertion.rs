//! The one way in which a task adds a vertex, or raises a weight.

use super::worklist::{Mesher, Status};
use crate::Result;
use crate::geometry::vector::resize;
use crate::geometry::{Circumsphere, Simplex, Vertex};
use crate::grid::{Site, Step};
use crate::refine::boundary::Split;
use crate::refine::labels::{Feature, Node};
use crate::{Bounds, Point};

/// A vertex to insert, or an old one with a larger weight.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub node: Node,
    /// None for an old vertex.
    pub step: Option<Step>,
    /// The least power distance that it must keep from all others.
    pub clearance: f64,
}

impl From<Split> for Candidate {
    fn from(Split { node, clearance }: Split) -> Self {
        Self { node, step: Some(Step::Exact), clearance }
    }
}

impl<const D: usize> Mesher<'_, D> {
    /// A point off the boundary, rounded to a step that suits its distance from the others.
    pub fn rounded(&self, point: Point, spacing: f64, clearance: f64) -> Candidate {
        const STEP: f64 = 0.03;
        let site = match self.extent.bounds.contains(&point) {
            true => self.extent.round(&point, STEP * spacing),
            false => Site { point, count: 1, step: Step::Exact },
        };
        Candidate { node: Node::new(site.point, Feature::Interior), step: Some(site.step), clearance }
    }

    /// Makes sure that a simplex is in the whole triangulation. Gives true if that loaded a point, which may
    /// have done away with it.
    #[inline]
    pub fn certify(&mut self, simplex: Simplex) -> Result<bool> {
        if self.local.mesh.is_certified(simplex) {
            return Ok(false);
        }
        let corner = self.local.lightest_corner(simplex);
        let loaded = self.local.load_conflict(self.local.mesh.circumsphere(simplex, corner), corner)?;
        if loaded {
            self.enqueue_created()
        } else {
            self.local.mesh.certify(simplex)
        }
        Ok(loaded)
    }

    /// Fills `self.star` with the simplices that a vertex has in the whole triangulation.
    pub fn certify_star(&mut self, vertex: Vertex) -> Result<()> {
        'star: loop {
            self.local.mesh.star(vertex, &mut self.star);
            for at in 0..self.star.len() {
                if self.certify(self.star[at])? {
                    continue 'star;
                }
            }
            return Ok(());
        }
    }

    /// Fills `self.cavity` as the whole triangulation would. Gives false if the node conflicts with nothing.
    fn certify_cavity(&mut self, node: Node, near: Vertex) -> Result<bool> {
        let probe = node.weighted();
        'cavity: loop {
            let start = self.local.mesh.locate(probe.point, near);
            let is_old = |&corner: &Vertex| self.local.mesh.weighted(corner) == probe;
            if self.local.mesh.corners(start).iter().any(is_old)
                || !self.local.mesh.try_insert(probe, start, &mut self.cavity)
            {
                return Ok(false);
            }
            for at in 0..self.cavity.faces.len() {
                for simplex in self.cavity.faces[at].between.unwrap_or([start; 2]) {
                    if self.certify(simplex)? {
                        continue 'cavity;
                    }
                }
            }
            return Ok(true);
        }
    }

    /// The least power of a candidate with respect to the other vertices around `self.cavity`.
    pub fn power_in_cavity(&self, candidate: &Candidate) -> f64 {
        let (mesh, point) = (&self.local.mesh, resize(candidate.node.point));
        let corners = self
            .cavity
            .simplices
            .iter()
            .flat_map(|&simplex| mesh.corners(simplex))
            .map(|&corner| mesh.weighted(corner));
        let others = corners.filter(|corner| candidate.step.is_some() || corner.point != point);
        others.map(|corner| corner.power(point)).fold(f64::INFINITY, crate::cloud::fast_min)
    }

    /// Inserts a candidate, unless it is too near a vertex, or another task may be working next to it.
    pub fn insert(&mut self, candidate: Candidate, near: Vertex) -> Result<Status> {
        let Candidate { node, step, clearance } = candidate;
        if !self.certify_cavity(node, near)? {
            return Ok(Status::Unchanged);
        }
        let power = self.power_in_cavity(&candidate);
        if power < clearance.max(self.extent.resolution).powi(2) {
            return Ok(Status::Unchanged);
        }
        let reach = power.max(node.weight).sqrt();
        if !self.region.covers(&Bounds { min: node.point, max: node.point }.padded(reach, D)) {
            let to_node = crate::cloud::distance(&resize(self.local.mesh.point(near)), &node.point);
            return Ok(Status::Deferred(2.0 * (reach + to_node)));
        }

        let vertex = self.local.insert_node(node, near);
        self.outcome.steiner.extend(step.map(|step| Site { point: node.point, count: 1, step }));
        self.outcome.labelled.extend((node.weight > 0.0 || node.feature != Feature::Interior).then_some(node));
        self.claim(vertex);
        self.enqueue_created();
        Ok(Status::Changed)
    }

    /// The sphere about an element's orthocentre through its lightest corner, and that corner.
    pub fn sphere(&self, simplex: Simplex) -> (Circumsphere<D>, Vertex) {
        let corner = self.local.lightest_corner(simplex);
        (self.local.mesh.circumsphere(simplex, corner), corner)
    }
}

//! Making the facets between inner and outer elements fit the boundary.

use smallvec::SmallVec;

use super::worklist::{Element, Mesher, Status};
use crate::cloud::distance_squared;
use crate::geometry::vector::{add, resize};
use crate::geometry::{Simplex, Vertex};
use crate::refine::boundary::{Facet, SurfaceBall};
use crate::refine::labels::Feature;
use crate::refine::task::Deferred;
use crate::{Point, Result};

/// If all facets at a weighted vertex have balls under this share of its own, more points around it will not make
/// them a disc. Only a smaller ball can.
const CROWDED_RIM: f64 = 0.15;

impl<const D: usize> Mesher<'_, D> {
    /// Checks the facets of a certified element, and inserts one point at most.
    pub fn check_facets(&mut self, Element { simplex, corners }: Element) -> Result<Status> {
        let is_interior = |corner: &Vertex| self.local.node(*corner).feature == Feature::Interior;
        if !self.extent.has_outside() || (corners.iter().all(is_interior) && self.is_inside(simplex)) {
            return Ok(Status::Unchanged);
        }

        for slot in 0..=D {
            let (mut face, Some(neighbour)) = self.local.mesh.face(simplex, slot) else { continue };
            if self.certify(neighbour)? {
                return Ok(Status::Changed);
            }
            face.sort_unstable();
            let is_bounding = D == 3 && self.separates(simplex, neighbour);
            if is_bounding && self.fitting.contains_key(&face) {
                face.into_iter().for_each(|corner| self.enqueue_umbrella(corner));
                continue;
            }

            let boundary = self.job.boundary;
            for split in self.with_facet(simplex, slot, |facet| Some(boundary.repair(facet))).unwrap_or_default() {
                match self.insert(split.into(), self.local.lightest_corner(simplex))? {
                    Status::Unchanged if self.local.mesh.corners(simplex) == &corners[..=D] => {}
                    Status::Unchanged => return Ok(Status::Changed),
                    status => return Ok(status),
                }
            }
            if is_bounding {
                self.fitting.insert(face, None);
                face.into_iter().for_each(|corner| self.enqueue_umbrella(corner));
            }
        }
        Ok(Status::Unchanged)
    }

    /// Splits the largest of the boundary's facets around a vertex, unless they make one disc.
    pub fn check_umbrella(&mut self, vertex: Vertex) -> Result<Status> {
        self.certify_star(vertex)?;
        let (mut sides, mut rim) = (SmallVec::<[_; 16]>::new(), SmallVec::<[_; 16]>::new());
        for at in 0..self.star.len() {
            let simplex = self.star[at];
            for slot in 0..if self.is_inside(simplex) { D + 1 } else { 0 } {
                let (face, Some(neighbour)) = self.local.mesh.face(simplex, slot) else { continue };
                if let Some(own) =
                    face.iter().position(|&corner| corner == vertex).filter(|_| !self.is_inside(neighbour))
                {
                    sides.push((simplex, slot));
                    rim.push([face[(own + 1) % 3], face[(own + 2) % 3]]);
                }
            }
        }
        if is_one_cycle(&rim) {
            return Ok(Status::Unchanged);
        }
        let balls = sides.into_iter().filter_map(|(simplex, slot)| self.surface_ball(simplex, slot));
        let Some(largest) = balls.max_by(|a, b| a.radius_squared.total_cmp(&b.radius_squared)) else {
            return Ok(Status::Unchanged);
        };
        let node = self.local.node(vertex);
        if largest.radius_squared < CROWDED_RIM.powi(2) * node.weight {
            self.outcome.stuck.push(Deferred::new(node.point, 4.0 * node.weight.sqrt()));
            return Ok(Status::Unchanged);
        }
        self.insert(largest.split.into(), vertex)
    }

    /// The largest ball of a facet that the point of `self.cavity` would remove or encroach on.
    pub fn encroached(&mut self, point: &Point) -> Option<SurfaceBall> {
        let mut largest: Option<SurfaceBall> = None;
        for at in 0..if self.extent.has_outside() { self.cavity.simplices.len() } else { 0 } {
            let simplex = self.cavity.simplices[at];
            for slot in 0..=D {
                let (face, Some(neighbour)) = self.local.mesh.face(simplex, slot) else { continue };
                let is_on_boundary =
                    face[..D].iter().all(|&corner| self.local.node(corner).feature != Feature::Interior);
                let Some(ball) =
                    (is_on_boundary && self.is_inside(simplex)).then(|| self.surface_ball(simplex, slot)).flatten()
                else {
                    continue;
                };
                let is_hit = distance_squared(point, &ball.centre) < ball.radius_squared
                    || self.cavity.simplices.contains(&neighbour);
                if is_hit && largest.is_none_or(|largest| ball.radius_squared > largest.radius_squared) {
                    largest = Some(ball);
                }
            }
        }
        largest
    }

    /// The ball of a facet of an inner element, if the facet is on the boundary.
    fn surface_ball(&mut self, simplex: Simplex, slot: usize) -> Option<SurfaceBall> {
        let (mut face, Some(neighbour)) = self.local.mesh.face(simplex, slot) else { return None };
        if D == 3 && self.is_inside(neighbour) {
            return None;
        }
        face.sort_unstable();
        let (boundary, known) = (self.job.boundary, self.fitting.get(&face).copied().flatten());
        let ball = known.or_else(|| self.with_facet(simplex, slot, |facet| boundary.surface_ball(facet)));
        self.fitting.entry(face).and_modify(|known| *known = ball);
        ball
    }

    #[inline]
    pub fn is_inside(&mut self, simplex: Simplex) -> bool {
        self.local.is_inside(simplex, self.job.boundary)
    }

    fn separates(&mut self, simplex: Simplex, neighbour: Simplex) -> bool {
        self.is_inside(simplex) != self.is_inside(neighbour)
    }

    /// Asks about the facet opposite a corner, unless it is on the hull.
    #[inline]
    fn with_facet<T>(&mut self, simplex: Simplex, slot: usize, ask: impl Fn(&Facet) -> Option<T>) -> Option<T> {
        let (face, Some(neighbour)) = self.local.mesh.face(simplex, slot) else { return None };
        let separates = self.separates(simplex, neighbour);
        let corners: [_; D] = std::array::from_fn(|at| self.local.node(face[at]));
        let centre = |simplex| {
            let sphere = self.local.mesh.circumsphere(simplex, face[0]);
            resize(add(sphere.site, sphere.offset))
        };
        let apex = self.local.node(self.local.mesh.corners(simplex)[slot]);
        ask(&Facet { corners: &corners, apex, dual: [simplex, neighbour].map(centre), separates })
    }
}

/// Whether some directed edges make one cycle that visits no vertex twice, or are none.
fn is_one_cycle(edges: &[[Vertex; 2]]) -> bool {
    let Some(&[start, second]) = edges.first() else { return true };
    let next = |&vertex: &Vertex| edges.iter().find(|edge| edge[0] == vertex).map(|edge| edge[1]);
    std::iter::successors(Some(second), next).take(edges.len()).position(|vertex| vertex == start)
        == Some(edges.len() - 1)
}

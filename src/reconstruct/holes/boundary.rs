//! The loops of the border: tracing, widening and patching them.

use super::patch::{BoundaryVertex, Constraints, Patch, triangulate};
use crate::Result;
use crate::cloud::distance;
use crate::geometry::triangle::normal;
use crate::reconstruct::site_reader::SiteReader;
use crate::reconstruct::stars::{Stars, Triangle, Vertex};

/// The loops of the border, each with its hole on the left.
pub(super) fn loops(stars: &Stars) -> Vec<Vec<Vertex>> {
    let mut seen = vec![false; stars.len() as usize];
    let trace = |start| {
        let border = std::iter::successors(Some(start), |&vertex| stars.border_from(vertex).next());
        border.take_while(|&vertex| !std::mem::replace(&mut seen[vertex as usize], true)).collect::<Vec<_>>()
    };
    (0..stars.len()).filter(|&vertex| stars.gaps(vertex) > 0).map(trace).filter(|hole| !hole.is_empty()).collect()
}

pub(super) fn corners(stars: &Stars, sites: &mut SiteReader, hole: &[Vertex]) -> Result<Vec<BoundaryVertex>> {
    let corner = |(&vertex, &next): (&Vertex, &Vertex)| {
        let points = sites.points([next, vertex, stars.apex(next, vertex).unwrap_or(vertex)])?;
        Ok(BoundaryVertex { vertex, point: points[1], beyond: normal(points) })
    };
    hole.iter().zip(hole.iter().cycle().skip(1)).map(corner).collect()
}

/// Finds patches that repeat no edge of a mesh.
pub(super) struct Patcher<'a> {
    pub stars: &'a Stars,
    pub max_edge: f64,
    /// Triangles of earlier patches for the same loop, which crossed the mesh. They are sorted.
    pub banned: &'a [Triangle],
}

impl<'a> Patcher<'a> {
    pub fn new(stars: &'a Stars) -> Self {
        Self { stars, max_edge: f64::INFINITY, banned: &[] }
    }

    pub fn patch(&self, boundary: &[BoundaryVertex]) -> Option<Patch> {
        triangulate(boundary, self)
    }
}

impl Constraints for Patcher<'_> {
    fn allows_chord(&self, from: &BoundaryVertex, to: &BoundaryVertex) -> bool {
        distance(&from.point, &to.point) <= self.max_edge
            && self.stars.neighbours(from.vertex).all(|other| other != to.vertex)
    }

    #[inline]
    fn allows_triangle(&self, triangle: Triangle) -> bool {
        self.banned.binary_search(&triangle).is_err()
    }
}

/// Removes the triangles along a loop that can go without pinching the surface, and adds them to `removed`. Gives the
/// new loop.
pub(super) fn widen(stars: &mut Stars, hole: &[Vertex], removed: &mut Vec<Triangle>) -> Vec<Vertex> {
    let (mut start, mut length) = (hole[0], hole.len());
    for (&from, &to) in hole.iter().zip(hole.iter().cycle().skip(1)) {
        let Some(apex) = stars.apex(to, from) else { continue };
        let is_ear = |tip| stars.neighbours(tip).len() == 2;
        if stars.is_interior(apex) {
            length += 1;
        } else if length > 3 && is_ear(from) != is_ear(to) && !is_ear(apex) {
            length -= 1;
        } else {
            continue;
        }
        stars.remove([to, from, apex]);
        removed.push([to, from, apex]);
        start = apex;
    }
    std::iter::successors(Some(start), |&vertex| stars.border_from(vertex).next()).take(length).collect()
}

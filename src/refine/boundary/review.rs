//! The check of a whole mesh's boundary against the surface that it stands for.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::BoundaryFacet;
use super::triangles::{Hit, Triangles};
use crate::cloud::distance;
use crate::geometry::segment;
use crate::geometry::triangle::point_at;
use crate::refine::domain::ClosedSurface;

/// The boundary of a mesh, if it is a closed surface.
pub(super) fn closed_boundary(facets: &[BoundaryFacet]) -> Option<Triangles> {
    let (mut points, mut numbers) = (Vec::new(), FxHashMap::default());
    let triangle = |facet: &BoundaryFacet| {
        [0, 1, 2].map(|corner| {
            *numbers.entry(facet.rows[corner]).or_insert_with(|| {
                points.push(facet.points[corner]);
                points.len() as u32 - 1
            })
        })
    };
    let triangles = facets.iter().map(triangle).collect();
    ClosedSurface::new(points, triangles).ok().map(Triangles::new)
}

impl Triangles {
    /// Its corners, the middles of its edges and its centroids that are farther than `tolerance` from another
    /// surface, each with its distance.
    pub fn far_from(&self, other: &Self, tolerance: f64) -> Vec<(Hit, f64)> {
        let mesh = &self.mesh;
        let mut is_seen = vec![false; mesh.points.len()];
        let is_first = Vec::from_iter(
            mesh.edges().map(|edge| !std::mem::replace(&mut is_seen[mesh.ends(edge)[0] as usize], true)),
        );

        let far_samples = |edge: u32| {
            let samples = [
                is_first[edge as usize].then(|| mesh.segment(edge)[0]),
                (edge < mesh.twin(edge)).then(|| segment::along(mesh.segment(edge), 0.5)),
                edge.is_multiple_of(3).then(|| point_at(mesh.corners(edge / 3), [1.0 / 3.0; 2])),
            ];
            samples.into_iter().flatten().filter(|point| !other.comes_within(point, tolerance)).map(move |point| {
                let gap = other.nearest(&point, self.size()).map_or(self.size(), |hit| distance(&hit.point, &point));
                (Hit { triangle: edge / 3, point }, gap)
            })
        };
        (0..mesh.twins.len() as u32).into_par_iter().flat_map_iter(far_samples).collect()
    }
}

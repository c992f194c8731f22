//! The first vertices on the smooth parts of a surface. Each comes with the distance that it should keep from others.

use super::triangles::{Hit, Triangles};
use crate::Point;
use crate::cloud::{distance, distance_squared};
use crate::geometry::segment;
use crate::geometry::triangle::{self, area_vector};
use crate::geometry::vector::{add, dot, norm, scale, sub, unit};
use crate::hash::quasi_random;

/// The number of rays that find the first vertices of a piece with no crease.
const RAYS: u64 = 24;

impl Triangles {
    /// The surface's own vertices that stand out from their neighbours by more than `tolerance`. A coarse surface
    /// is met with far fewer facets if they begin as its own triangles.
    pub fn salient_vertices(&self, tolerance: f64) -> impl Iterator<Item = (Hit, f64)> {
        #[derive(Clone, Default)]
        struct Ring {
            edges: u32,
            triangle: u32,
            normal: [f64; 3],
            offset: [f64; 3],
            length: f64,
        }

        let mut rings = vec![Ring::default(); self.mesh.points.len()];
        for edge in self.mesh.edges() {
            let (ring, [from, to]) = (&mut rings[self.mesh.ends(edge)[0] as usize], self.mesh.segment(edge));
            (ring.edges, ring.triangle) = (ring.edges + 1, edge / 3);
            ring.normal = add(ring.normal, area_vector(self.mesh.corners(edge / 3)));
            ring.offset = add(ring.offset, sub(to, from));
            ring.length += distance(&from, &to);
        }
        rings.into_iter().zip(&self.mesh.points).filter_map(move |(ring, &point)| {
            let (edges, hit) = (f64::from(ring.edges), Hit { triangle: ring.triangle, point });
            (dot(ring.offset, unit(ring.normal)).abs() > tolerance * edges).then(|| (hit, 0.4 * ring.length / edges))
        })
    }

    /// Points around a place inside one piece of the surface, so that some Voronoi vertex lies there. `triangles`
    /// are the piece's, in order.
    pub fn around_interior(&self, triangles: &[u32]) -> Vec<(Hit, f64)> {
        let area = |triangle: &&u32| norm(area_vector(self.mesh.corners(**triangle)));
        let Some(&largest) = triangles.iter().max_by(|a, b| area(a).total_cmp(&area(b))) else { return Vec::new() };
        let hits = |from: Point, direction: [f64; 3]| {
            let ray = self.crossings([from, add(from, scale(unit(direction), 2.0 * self.size()))]);
            let mut own = Vec::from_iter(ray.filter(|hit| triangles.binary_search(&hit.triangle).is_ok()));
            own.sort_by(|a, b| distance_squared(&a.point, &from).total_cmp(&distance_squared(&b.point, &from)));
            own
        };

        // The ray that goes inwards crosses the rest of the piece an odd number of times.
        let corners = self.mesh.corners(largest);
        let start = triangle::point_at(corners, [0.31, 0.35]);
        let rays = [1.0, -1.0].map(|sign| hits(start, scale(area_vector(corners), sign)));
        let rays = rays.map(|ray| Vec::from_iter(ray.into_iter().filter(|hit| hit.triangle != largest)));
        let Some(across) = rays.iter().filter(|ray| !ray.is_empty()).max_by_key(|ray| ray.len() % 2) else {
            return Vec::new();
        };

        let middle = segment::along([start, across[0].point], 0.5);
        let around = (0..RAYS).filter_map(|ray| hits(middle, quasi_random(ray)).first().copied());
        around.map(|hit| (hit, 0.4 * distance(&hit.point, &middle))).collect()
    }
}

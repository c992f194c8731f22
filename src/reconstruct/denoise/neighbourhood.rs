//! The sites around one, in the frame of their best-fitting plane.

use std::f64::consts::PI;

use crate::cloud::Point;
use crate::geometry::Plane;
use crate::geometry::pca::Pca;
use crate::geometry::vector::{add, dot, scale, sub};
use crate::reconstruct::stars::Vertex;
use crate::store::Found;

/// Fewer sites than this say nothing about a curved surface.
const MIN_SITES: usize = 10;

pub(super) struct Neighbourhood {
    pub vertices: Vec<Vertex>,
    /// From the centroid, in units of the radius, with z along the plane's normal.
    pub points: Vec<Point>,
    /// The distance from the middle site to the farthest.
    pub radius: f64,
    plane: Plane,
}

impl Neighbourhood {
    /// The neighbourhood of those `nearest` sites that are `wanted`, if they are enough.
    pub fn new(nearest: &[(f64, Found)], wanted: impl Fn(Vertex) -> bool) -> Option<Self> {
        let (origin, radius) = (nearest.first()?.1.site.point, nearest.last()?.0.sqrt());
        let (mut vertices, mut points) = (Vec::with_capacity(nearest.len()), Vec::with_capacity(nearest.len()));
        for (_, found) in nearest.iter().filter(|(_, found)| wanted(found.rank as Vertex)) {
            vertices.push(found.rank as Vertex);
            points.push(scale(sub(found.site.point, origin), 1.0 / radius));
        }
        if points.len() < MIN_SITES {
            return None;
        }

        let pca = Pca::of(points.iter().map(|&point| (point, 1.0)));
        let plane = Plane::with_normal(pca.normal);
        for point in &mut points {
            let offset = sub(*point, pca.centroid);
            let [x, y] = plane.project(offset);
            *point = [x, y, dot(offset, plane.normal)];
        }
        Some(Self { vertices, points, radius, plane })
    }

    /// The side of the square that each site has to itself, if they cover a disc.
    pub fn spacing(&self) -> f64 {
        self.radius * (PI / self.points.len() as f64).sqrt()
    }

    /// A vector of this frame, in the cloud's.
    #[inline]
    pub fn to_cloud(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        scale(add(self.plane.lift([x, y]), scale(self.plane.normal, z)), self.radius)
    }
}

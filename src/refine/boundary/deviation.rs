//! How far a surface strays from a facet that stands for it.

use smallvec::SmallVec;

use super::triangles::{Hit, Triangles};
use crate::geometry::segment;
use crate::geometry::triangle::{self, area_vector, sides};
use crate::geometry::vector::{cross, dot, norm, sub, unit};
use crate::{Bounds, Point};

/// How far the prism over a facet is widened, as a share of the tolerance. This covers the gaps that open
/// between the prisms of facets at an angle.
const MARGIN: f64 = 0.25;

/// A triangle that is steeper than this cosine to a facet is left to the facets that face its way.
const FACING: f64 = 0.4;

type Polygon = SmallVec<[Point; 8]>;

impl Triangles {
    /// The point of the surface that is farthest above or below a facet, if it is farther than `tolerance`.
    ///
    /// The surface is followed from the facet's plane, so the far side of a thin part does not count. It faces as
    /// `hit` does, and consists of the triangles that `wanted` accepts.
    pub fn deviation(
        &self,
        facet: [Point; 3],
        hit: Hit,
        tolerance: f64,
        wanted: impl Fn(u32) -> bool,
    ) -> Option<Point> {
        let normal = triangle::normal(facet);
        let height = |point: &Point| dot(sub(*point, facet[0]), normal);
        // Each side has a wall, and each corner a bevel, without which a sharp one would reach far.
        let along = sides(facet).map(|[from, to]| unit(sub(to, from)));
        let walls = [0, 1, 2].map(|at| {
            [cross(along[at], normal), unit(sub(along[(at + 2) % 3], along[at]))].map(|outward| (facet[at], outward))
        });
        let facing = dot(area_vector(self.mesh.corners(hit.triangle)), normal).signum();

        let (around, mut worst) = (Bounds::around(&facet).padded(tolerance, 3), (tolerance, None));
        for triangle in self.tree.candidates(|bounds| bounds.meets(&around)) {
            let corners = self.mesh.corners(triangle);
            let (low, high) = range(corners.iter().map(height));
            if high.max(-low) <= worst.0 || low > tolerance || high < -tolerance || !wanted(triangle) {
                continue;
            }
            let area = area_vector(corners);
            if facing * dot(area, normal) < FACING * norm(area) {
                continue;
            }

            let beyond = |&(on, outward): &(Point, [f64; 3])| {
                move |point: Point| dot(sub(point, on), outward) - MARGIN * tolerance
            };
            let over = walls.as_flattened().iter().map(beyond).fold(Polygon::from_slice(&corners), clip);
            let (low, high) = range(over.iter().map(height));
            if high.max(-low) > worst.0 && low <= tolerance && high >= -tolerance {
                let farthest = if high > -low { high } else { low };
                worst = (farthest.abs(), over.into_iter().find(|point| height(point) == farthest));
            }
        }
        worst.1
    }
}

fn range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
}

/// The part of a convex polygon on which a linear function is not positive (Sutherland and Hodgman).
fn clip(polygon: Polygon, excess: impl Fn(Point) -> f64) -> Polygon {
    if polygon.iter().all(|&point| excess(point) <= 0.0) {
        return polygon;
    }
    let mut kept = Polygon::new();
    for (at, &from) in polygon.iter().enumerate() {
        let to = polygon[if at + 1 == polygon.len() { 0 } else { at + 1 }];
        let (a, b) = (excess(from), excess(to));
        if a <= 0.0 {
            kept.push(from);
        }
        if (a <= 0.0) != (b <= 0.0) {
            kept.push(segment::along([from, to], a / (a - b)));
        }
    }
    kept
}

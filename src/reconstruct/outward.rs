//! Turns each piece to face outward.

use super::draft::{Draft, area_vector};
use super::sites::Sites;
use crate::Result;
use crate::cloud::Point;
use crate::geometry::vector::{add, dot, norm, scale, sub};

/// A piece whose normals add up to this share of its area is a sheet, with no inside.
const SHEET: f64 = 0.7;

/// Sums over a piece's triangles, measured from one of its vertices.
#[derive(Clone, Copy, Default)]
struct Moments {
    origin: Option<Point>,
    area: f64,
    /// Of the area vectors.
    facing: [f64; 3],
    /// Of the centroids, each times its area.
    centre: [f64; 3],
    /// Of the centroids, each along its area vector.
    volume: f64,
}

impl Moments {
    fn include(&mut self, corners: [Point; 3]) {
        let origin = *self.origin.get_or_insert(corners[0]);
        let centroid = scale(corners.iter().fold([0.0; 3], |sum, &corner| add(sum, sub(corner, origin))), 1.0 / 3.0);
        let vector = area_vector(corners);
        let area = norm(vector);
        self.area += area;
        self.facing = add(self.facing, vector);
        self.centre = add(self.centre, scale(centroid, area));
        self.volume += dot(centroid, vector);
    }

    /// A sheet should face along the axis nearest to its normal, so that terrain faces up. Anything
    /// else should enclose a positive volume, seen from its centroid.
    fn is_inverted(&self) -> bool {
        if norm(self.facing) > SHEET * self.area {
            return self.facing.into_iter().max_by(|a, b| a.abs().total_cmp(&b.abs())) < Some(0.0);
        }
        self.volume * self.area < dot(self.centre, self.facing)
    }
}

/// The labels must be fresh.
pub(super) fn face_outward(Draft { stars, patches, .. }: &mut Draft, sites: &mut Sites) -> Result<()> {
    let mut moments = vec![Moments::default(); patches.count()];
    for triangle in (0..stars.len()).flat_map(|vertex| stars.triangles_from(vertex)) {
        moments[patches.of(triangle[0])].include(sites.points(triangle)?);
    }
    let inverted: Vec<_> = moments.iter().map(Moments::is_inverted).collect();
    for vertex in 0..stars.len() {
        if stars.is_used(vertex) && inverted[patches.of(vertex)] {
            stars.reverse(vertex);
        }
    }
    Ok(())
}

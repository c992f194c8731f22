//! Orients each component to face outward.

use super::normals::Normals;
use super::partial_mesh::PartialMesh;
use super::site_reader::SiteReader;
use crate::Result;
use crate::cloud::Point;
use crate::geometry::triangle::area_vector;
use crate::geometry::vector::{add, dot, norm, scale, sub};

/// A component whose normals add up to this share of its area is a sheet, with no inside.
const SHEET: f64 = 0.7;
/// The mean cosine between a component's normals and the input's, above which those tell its front.
const AGREED: f64 = 0.3;

/// Sums over a component's triangles, measured from one of its vertices.
#[derive(Clone, Copy, Default)]
struct Moments {
    origin: Option<Point>,
    area: f64,
    /// The sum of the area vectors.
    facing: [f64; 3],
    /// The sum of the centroids, each times its area.
    centre: [f64; 3],
    /// The sum of each centroid dotted with its area vector.
    volume: f64,
    /// The sum of the area vectors, each dotted with the input's normal there.
    agreement: f64,
    is_open: bool,
}

impl Moments {
    fn include(&mut self, corners: [Point; 3], given_normal: [f64; 3]) {
        let origin = *self.origin.get_or_insert(corners[0]);
        let centroid = scale(corners.iter().fold([0.0; 3], |sum, &corner| add(sum, sub(corner, origin))), 1.0 / 3.0);
        let vector = area_vector(corners);
        let area = norm(vector);
        self.area += area;
        self.facing = add(self.facing, vector);
        self.centre = add(self.centre, scale(centroid, area));
        self.volume += dot(centroid, vector);
        self.agreement += dot(given_normal, vector);
    }

    /// An open component should face as the input's normals do, if they tell. Otherwise a sheet should face along
    /// the axis nearest to its normal, so that terrain faces up, and anything else should enclose a positive
    /// volume, seen from its centroid.
    fn is_inverted(&self) -> bool {
        if self.is_open && self.agreement.abs() > AGREED * self.area {
            return self.agreement < 0.0;
        }
        if norm(self.facing) > SHEET * self.area {
            return self.facing.into_iter().max_by(|a, b| a.abs().total_cmp(&b.abs())) < Some(0.0);
        }
        self.volume * self.area < dot(self.centre, self.facing)
    }
}

/// Flips the components that face inward. Their labels must be up to date.
pub(super) fn face_outward(
    PartialMesh { stars, components, .. }: &mut PartialMesh,
    sites: &mut SiteReader,
    normals: &Normals,
) -> Result<()> {
    let mut moments = vec![Moments::default(); components.count()];
    for triangle in (0..stars.len()).flat_map(|vertex| stars.triangles_from(vertex)) {
        let moments = &mut moments[components.of(triangle[0])];
        moments.include(sites.points(triangle)?, normals.of(triangle[0]));
        moments.is_open |= !stars.is_interior(triangle[0]);
    }

    let inverted: Vec<_> = moments.iter().map(Moments::is_inverted).collect();
    for vertex in 0..stars.len() {
        if stars.is_used(vertex) && inverted[components.of(vertex)] {
            stars.reverse(vertex);
        }
    }
    Ok(())
}

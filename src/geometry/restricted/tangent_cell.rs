//! A site's Voronoi cell, restricted to its estimated tangent plane (Boltcheva and Lévy, "Surface
//! reconstruction by computing restricted Voronoi cells in parallel").

use super::polygon::{Corner, HalfPlane, Polygon, TIE_TOLERANCE, bisector_wins_tie};
use super::{MAX_NEIGHBOURS, NearestNeighbours, Sample};
use crate::Result;
use crate::geometry::Plane;
use crate::geometry::pca::Pca;
use crate::geometry::vector::{dot, norm_squared, sub};

/// The number of neighbours that a tangent plane is fitted to, unless they lie along one scan line.
pub(crate) const NEIGHBOURS: usize = 16;

/// The largest circumradius of a surface triangle, as a share of the k-NN radius. On an even lattice
/// that is about two spacings.
pub(crate) const MAX_CIRCUMRADIUS: f64 = 0.8;

/// Below this ratio of the second variance to the first, a neighbourhood is a line.
const LINEAR: f64 = 0.08;
/// The same for a whole cloud, which has no wider neighbourhood to try. It allows for rounding alone.
const COLLINEAR: f64 = 1e-7;

/// A cell in its site's tangent plane. One value serves many sites in turn, to reuse its buffers.
#[derive(Debug)]
pub(crate) struct TangentCell<S> {
    /// The radius of the smallest neighbourhood that spans a plane, or zero if none does. It is the
    /// local scale against which triangles and holes are measured.
    pub knn_radius: f64,
    /// The ratio of the neighbourhood's third variance to its first.
    pub thickness: f64,
    pub plane: Plane,
    /// The distance along the plane's normal from the site to its neighbours' centroid.
    pub height: f64,
    /// The nearest other sites, with their squared distances.
    pub(super) neighbours: Vec<(f64, S)>,
    pub(super) polygon: Polygon,
    /// Whether a wider search is allowed, and could find more.
    may_widen: bool,
}

impl<S> Default for TangentCell<S> {
    fn default() -> Self {
        Self {
            knn_radius: 0.0,
            thickness: 0.0,
            plane: Plane::default(),
            height: 0.0,
            neighbours: Vec::new(),
            polygon: Polygon::default(),
            may_widen: false,
        }
    }
}

impl<S: Sample> TangentCell<S> {
    /// Computes the cell of `site`, out to its k-NN radius. The cell is empty if that is zero.
    pub fn compute(&mut self, search: &mut impl NearestNeighbours<S>, site: &S) -> Result<()> {
        self.fit_plane(search, site)?;
        self.compute_polygon(search, site)
    }

    /// Estimates the tangent plane and the k-NN radius, and leaves the cell empty.
    pub fn fit_plane(&mut self, search: &mut impl NearestNeighbours<S>, site: &S) -> Result<()> {
        (self.knn_radius, self.thickness, self.height) = (0.0, 0.0, 0.0);
        self.polygon.corners.clear();

        let mut count = NEIGHBOURS;
        loop {
            self.find_neighbours(search, site, count)?;
            let farthest = self.farthest_squared();

            // Near points count for more, which keeps the far side of a thin part out of the fit.
            let weighted =
                |(squared, other): &(f64, S)| (sub(other.point(), site.point()), 1.0 - 0.75 * squared / farthest);
            let pca = Pca::of(self.neighbours.iter().map(weighted).chain([([0.0; 3], 1.0)]));

            let [long, wide, thick] = pca.variances;
            let is_whole_cloud = self.neighbours.len() < count;
            if wide > long * if is_whole_cloud { COLLINEAR } else { LINEAR } {
                self.knn_radius = farthest.sqrt();
                self.thickness = thick / long;
                self.plane = Plane::with_normal(pca.normal);
                self.height = dot(pca.centroid, pca.normal);
            }
            if self.knn_radius > 0.0 || !self.may_widen {
                return Ok(());
            }
            count *= 2;
        }
    }

    /// Computes the cell for the present plane and k-NN radius.
    pub(super) fn compute_polygon(&mut self, search: &mut impl NearestNeighbours<S>, site: &S) -> Result<()> {
        while self.knn_radius > 0.0 {
            self.clip_by_neighbours(site);

            // The security radius: a site more than twice as far as every corner cannot cut the cell.
            let radius_squared = self.polygon.radius_squared().min(self.max_circumradius_squared());
            if !self.may_widen || 4.0 * radius_squared <= self.farthest_squared() {
                break;
            }
            self.find_neighbours(search, site, 2 * self.neighbours.len())?;
        }
        Ok(())
    }

    /// Whether triangles fail to surround the site.
    pub(super) fn is_open(&self) -> bool {
        self.wedges().count() < self.polygon.corners.len()
    }

    /// For each corner within [`MAX_CIRCUMRADIUS`], the two neighbours that meet there, anticlockwise.
    /// With the site they make a Delaunay triangle.
    pub fn wedges(&self) -> impl Iterator<Item = [&S; 2]> {
        let neighbour = |corner: &Corner| Some(&self.neighbours[corner.side? as usize].1);
        self.polygon
            .sides()
            .filter(|(_, corner)| norm_squared(corner.at) <= self.max_circumradius_squared())
            .filter_map(move |(before, corner)| Some([neighbour(before)?, neighbour(corner)?]))
    }

    fn find_neighbours(&mut self, search: &mut impl NearestNeighbours<S>, site: &S, count: usize) -> Result<()> {
        let nearest = search.nearest(&site.point(), count + 1)?;
        self.neighbours.clear();
        self.neighbours.extend(nearest.iter().filter(|(_, other)| other.id() != site.id()));
        self.may_widen = (count..MAX_NEIGHBOURS).contains(&self.neighbours.len());
        Ok(())
    }

    fn clip_by_neighbours(&mut self, site: &S) {
        let Self { plane, neighbours, polygon, .. } = self;
        let point_of = |side: Option<u32>| Some(neighbours[side? as usize].1.point());

        polygon.reset(self.knn_radius);
        for (side, (squared, other)) in (0..).zip(neighbours.iter()) {
            let normal = plane.project(sub(other.point(), site.point()));
            let bisector = HalfPlane { normal, limit: 0.5 * squared, tolerance: TIE_TOLERANCE * squared };
            polygon.clip(bisector, Some(side), |sides| {
                bisector_wins_tie(plane, [site.point(); 2], sides.map(point_of), other.point())
            });
        }
    }

    fn farthest_squared(&self) -> f64 {
        self.neighbours.last().map_or(0.0, |&(squared, _)| squared)
    }

    fn max_circumradius_squared(&self) -> f64 {
        (MAX_CIRCUMRADIUS * self.knn_radius).powi(2)
    }
}

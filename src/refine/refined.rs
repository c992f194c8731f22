//! The result of refinement: its points, its mesh and its figures.

use super::boundary::Boundary;
use super::elements::Elements;
use super::input;
use super::rows::Rows;
use super::survey::Survey;
use super::vertices::Vertices;
use crate::mesh::{BoundaryGroup, Mesh};
use crate::{Batch, Bounds, Fields, Progress, Result, Schema, Source, Store};

/// A refined cloud's figures, measured on the result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The input points that are in the result: one for each set of merged points.
    pub input_points: u64,
    /// The points that were added.
    pub steiner_points: u64,
    /// 2 or 3.
    pub dim: usize,
    /// The box that the mesh fills, or that around its [`Domain`](super::Domain).
    pub domain: Bounds,
    /// The size of all coordinates, compressed as they are held in memory.
    pub geometry_bytes: u64,
    /// The largest ratio of a clipped Voronoi cell's reach to its point's nearest-neighbour distance.
    pub max_aspect_ratio: f64,
    /// The largest ratio of an element's circumradius to its shortest edge.
    pub max_radius_edge: f64,
    /// The smallest angle of any element, in degrees: dihedral in 3D.
    pub min_angle: f64,
    /// The numbers of elements whose smallest angle is from 0° to 10°, from 10° to 20°, and so on.
    pub angle_histogram: Vec<u64>,
    /// The largest angle of any element, in degrees: dihedral in 3D.
    pub max_angle: f64,
    /// The length of the longest edge.
    pub max_edge: f64,
    /// The volume of all elements, or in 2D their area.
    pub volume: f64,
    /// The triangles on the mesh's boundary, or in 2D the edges.
    pub boundary_elements: u64,
    /// Whether the mesh meets the size, the angle and the boundary error that were asked for. If not, a notice says how.
    pub meets_options: bool,
}

/// A well-spaced superset of a cloud, held compressed.
///
/// As a [`Source`] it gives the input points and then the Steiner points, each in Morton order, with
/// a `steiner` attribute of 0 or 1. As a [`Mesh`] it gives their Delaunay triangulation, which may be weighted.
/// Its first gigabyte waits in a temporary file, and the rest is computed each time that it is walked.
pub struct Refined<'a> {
    vertices: Vertices<'a>,
    boundary: Box<dyn Boundary>,
    rows: Rows,
    elements: Elements,
    groups: Vec<BoundaryGroup>,
    pub(super) summary: Summary,
    pub(super) notices: Vec<String>,
}

impl<'a> Refined<'a> {
    pub(super) fn new(
        vertices: Vertices<'a>,
        boundary: Box<dyn Boundary>,
        survey: Survey,
        interpolates: bool,
    ) -> Result<Self> {
        let (extent, kept) = (&vertices.extent, vertices.input_vertices.count());
        let input_points = u64::from(kept) - survey.unused.partition_point(|&row| row < kept) as u64;
        let degrees = |cosine: f64| cosine.min(1.0).acos().to_degrees();
        let summary = Summary {
            input_points,
            steiner_points: vertices.count() - survey.unused.len() as u64 - input_points,
            dim: extent.dim,
            domain: extent.unprojected,
            geometry_bytes: vertices.geometry_bytes(),
            max_aspect_ratio: survey.aspect_ratio,
            max_radius_edge: survey.radius_edge,
            min_angle: degrees(survey.sharpest),
            angle_histogram: survey.angles.to_vec(),
            max_angle: 180.0 - degrees(survey.bluntest),
            max_edge: survey.longest_edge,
            volume: survey.volume,
            boundary_elements: survey.facets.len() as u64,
            meets_options: true,
        };

        let rows = Rows::new(&vertices, survey.unused, interpolates)?;
        let mut groups =
            Vec::from_iter(boundary.groups().into_iter().map(|name| BoundaryGroup { name, corners: Vec::new() }));
        for facet in &survey.facets {
            groups[facet.group as usize].corners.extend(facet.rows[..extent.dim].iter().map(|&row| rows.renumber(row)));
        }
        groups.retain(|group| !group.corners.is_empty());
        Ok(Self { vertices, boundary, rows, elements: survey.elements, groups, summary, notices: Vec::new() })
    }

    /// All rows in one store, exactly. Its Voronoi cells are clipped to the domain by default.
    pub fn to_store(&self, progress: &dyn Progress) -> Result<Store<'static>> {
        let units = Some(self.vertices.input.stats().units);
        let options = input::options(self.rows(), None, units, self.summary.dim);
        Ok(Store::compress_with_soft_limit(self, &options, progress)?.0)
    }

    /// The counts, and the quality that was reached.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }
}

impl Source for Refined<'_> {
    fn schema(&self) -> &Schema {
        &self.rows.schema
    }

    fn rows(&self) -> u64 {
        self.summary.input_points + self.summary.steiner_points
    }

    fn parts(&self) -> usize {
        self.rows.parts()
    }

    fn read(&self, part: usize, fields: Fields) -> Result<Batch> {
        self.rows.read(&self.vertices, part, fields)
    }

    fn notices(&self) -> Vec<String> {
        self.notices.clone()
    }

    fn check_unchanged(&self) -> Result<()> {
        self.vertices.input.check_unchanged()
    }
}

impl Mesh for Refined<'_> {
    fn vertices(&self) -> &dyn Source {
        self
    }

    fn corners(&self) -> usize {
        self.summary.dim + 1
    }

    fn elements(&self) -> u64 {
        self.summary.angle_histogram.iter().sum()
    }

    fn walk(&self, visit: &mut dyn FnMut(&[u32]) -> Result<()>) -> Result<()> {
        self.elements.walk(&self.vertices, &*self.boundary, &mut |mut rows| {
            rows.iter_mut().for_each(|row| *row = self.rows.renumber(*row));
            visit(&rows)
        })
    }

    fn boundary(&self) -> &[BoundaryGroup] {
        &self.groups
    }
}

//! The finished surface, as a mesh over the rows of its store.

use super::stars::{Stars, Vertex};
use super::vertices::Vertices;
use crate::Result;
use crate::cloud::{Batch, Fields, Schema, Source};
use crate::mesh::Mesh;

/// Half of what other sources put in a part: the parts in flight come on top of the whole mesh.
const PART_ROWS: usize = crate::cloud::PART_ROWS / 2;

/// The figures of a [`Surface`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The points of the cloud, duplicates included.
    pub points: u64,
    /// The points that are corners of triangles: the mesh's vertices.
    pub used_points: u64,
    /// The points that are left out because they repeat another.
    pub duplicate_points: u64,
    /// The points that are left out because the surface does not pass through them.
    pub stray_points: u64,
    /// The points that denoising dropped as outliers.
    pub outliers: u64,
    /// The points that helped denoising to place the surface, but are too close to a vertex to be one too.
    pub thinned_points: u64,
    /// The number of triangles.
    pub triangles: u64,
    /// The number of connected components.
    pub components: u64,
    /// The edges that have a triangle on one side only.
    pub border_edges: u64,
    /// Vertices less edges plus triangles: 2 for each closed component, less 2 for each handle and 1 for each opening.
    pub euler_characteristic: i64,
    /// Whether most points have neighbours on all sides, as in a solid, so that the mesh means little.
    pub solid: bool,
    /// Whether the points look noisy and were not [denoised](super::Options::denoise).
    pub noisy: bool,
}

impl Summary {
    /// The notice for a surface that is [`noisy`](Self::noisy).
    pub fn noise_notice(&self) -> Option<String> {
        let remedy = crate::Setting::Denoise;
        self.noisy
            .then(|| format!("the points look noisy, and the surface passes through them: {remedy} fits a smooth one"))
    }
}

/// A manifold, consistently oriented mesh of triangles. Its vertices are the used points of the
/// store, in Morton order, with their attributes. Denoising moves them, and leaves the attributes as they are.
pub struct Surface<'s> {
    store: Vertices<'s>,
    stars: Stars,
    /// For each rank, the number of used vertices before it.
    rows: Vec<u32>,
    summary: Summary,
    noise: Option<f64>,
}

impl<'s> Surface<'s> {
    /// Adds the counts of vertices, edges and triangles to `summary`.
    pub(super) fn new(store: Vertices<'s>, stars: Stars, mut summary: Summary, noise: Option<f64>) -> Self {
        let (mut rows, mut edge_ends) = (Vec::with_capacity(stars.len() as usize), 0);
        for vertex in 0..stars.len() {
            rows.push(summary.used_points as u32);
            summary.used_points += u64::from(stars.is_used(vertex));
            summary.border_edges += stars.gaps(vertex) as u64;
            edge_ends += stars.neighbours(vertex).len() as u64;
        }

        let left_out = summary.duplicate_points + summary.outliers + summary.thinned_points;
        summary.stray_points = summary.points - summary.used_points - left_out;
        summary.triangles = (edge_ends - summary.border_edges) / 3;
        summary.euler_characteristic = (summary.used_points + summary.triangles) as i64 - (edge_ends / 2) as i64;
        Self { store, stars, rows, summary, noise }
    }

    /// The surface's figures.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// With [denoising](super::Options::denoise), the standard deviation of the noise: as given, or the median over
    /// the cloud of what was found.
    pub fn noise(&self) -> Option<f64> {
        self.noise
    }

    fn ranks_in(&self, part: usize) -> impl Iterator<Item = Vertex> {
        (part * PART_ROWS..self.rows.len().min((part + 1) * PART_ROWS)).map(|rank| rank as Vertex)
    }
}

impl Source for Surface<'_> {
    fn schema(&self) -> &Schema {
        self.store.schema()
    }

    fn rows(&self) -> u64 {
        self.summary.used_points
    }

    fn parts(&self) -> usize {
        self.rows.len().div_ceil(PART_ROWS)
    }

    fn read(&self, part: usize, fields: Fields) -> Result<Batch> {
        let ranks: Vec<_> = self.ranks_in(part).filter(|&rank| self.stars.is_used(rank)).map(u64::from).collect();
        Ok(self.store.rows_at(&ranks, fields)?.0)
    }
}

impl Mesh for Surface<'_> {
    fn vertices(&self) -> &dyn Source {
        self
    }

    fn corners(&self) -> usize {
        3
    }

    fn elements(&self) -> u64 {
        self.summary.triangles
    }

    fn walk(&self, visit: &mut dyn FnMut(&[u32]) -> Result<()>) -> Result<()> {
        (0..self.parts()).try_for_each(|part| {
            let corners = self.ranks_in(part).flat_map(|rank| self.stars.triangles_from(rank)).flatten();
            visit(&corners.map(|corner| self.rows[corner as usize]).collect::<Vec<_>>())
        })
    }
}

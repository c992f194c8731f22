//! The mesh under construction, with each vertex's component and local scale.

use smallvec::SmallVec;

use super::components::Components;
use super::site_reader::SiteReader;
use super::stars::{Stars, Vertex};
use super::statistics::quantile;
use crate::Result;
use crate::geometry::triangle::normal;
use crate::geometry::vector::dot;

/// The [thickness](crate::geometry::restricted::TangentCell::thickness) above which a neighbourhood fills a volume,
/// and above which it may hold a crease or a thin part.
const SOLID: f64 = 0.25;
const BENT: f64 = 0.04;

pub(super) struct PartialMesh {
    pub stars: Stars,
    pub components: Components,
    pub radii: KnnRadii,
}

impl PartialMesh {
    /// Labels the components again, as removing triangles may have split some.
    pub fn relabel(&mut self) {
        self.components.orient(&mut self.stars);
    }

    /// Whether successive triangles at a vertex have normals with a smaller cosine than `fold`.
    pub fn has_fold(&self, sites: &mut SiteReader, vertex: Vertex, fold: f64) -> Result<bool> {
        let normals = self.stars.wedges(vertex).map(|[b, c]| sites.points([vertex, b, c]).map(normal));
        Ok(normals.collect::<Result<SmallVec<[_; 12]>>>()?.windows(2).any(|pair| dot(pair[0], pair[1]) < fold))
    }

    /// Labels the components, and gives each one's topology.
    pub fn topologies(&mut self) -> Vec<Topology> {
        self.relabel();
        let mut topologies = vec![Topology::default(); self.components.count()];
        for vertex in (0..self.stars.len()).filter(|&vertex| self.stars.is_used(vertex)) {
            let topology = &mut topologies[self.components.of(vertex)];
            topology.vertices += 1;
            topology.edge_ends += self.stars.neighbours(vertex).len();
            topology.border_edges += self.stars.gaps(vertex);
        }
        topologies
    }
}

/// The counts of one component.
#[derive(Clone, Copy, Default)]
pub(super) struct Topology {
    pub vertices: usize,
    edge_ends: usize,
    border_edges: usize,
}

impl Topology {
    pub fn is_closed(&self) -> bool {
        self.border_edges == 0
    }

    /// Whether it looks like the scan of a whole object, in which a flaw is likelier to be ours than real.
    pub fn is_nearly_closed(&self) -> bool {
        25 * self.border_edges <= self.vertices
    }

    /// By Euler's formula.
    pub fn is_sphere(&self) -> bool {
        self.is_closed() && self.edge_ends + 12 == 6 * self.vertices
    }
}

/// Each vertex's k-NN radius, in units of the cloud's size, as a bfloat16: the upper half of an `f32`.
/// The sign bit tells whether the neighbours fill a volume, and the last bit whether they are far from flat.
pub(super) struct KnnRadii {
    unit: f64,
    halves: Vec<u16>,
}

impl KnnRadii {
    /// The most that [`local_scale`](Self::local_scale) can be, as a multiple of any one vertex's k-NN radius.
    const CAP: f64 = 4.0;
    /// The same across a step in density.
    const STEP_CAP: f64 = 32.0;
    const SOLID: u16 = 1 << 15;
    const BENT: u16 = 1;

    pub fn new(rows: Vertex, unit: f64) -> Self {
        Self { unit, halves: vec![0; rows as usize] }
    }

    pub fn set(&mut self, vertex: Vertex, radius: f64, thickness: f64) {
        let half = (((radius / self.unit) as f32).to_bits() >> 16) as u16;
        let flag = |bit: u16, threshold: f64| if thickness > threshold { bit } else { 0 };
        self.halves[vertex as usize] = half & !Self::BENT | flag(Self::SOLID, SOLID) | flag(Self::BENT, BENT);
    }

    /// Zero for a duplicate row, and for a site whose neighbours lie on a line.
    #[inline]
    pub fn of(&self, vertex: Vertex) -> f64 {
        f64::from(f32::from_bits(u32::from(self.halves[vertex as usize] & !(Self::SOLID | Self::BENT)) << 16))
            * self.unit
    }

    /// The median of the radii that are not zero, from an even sample.
    pub fn median(&self) -> f64 {
        let sample = (0..self.halves.len() as Vertex).filter(|&vertex| self.of(vertex) > 0.0);
        let radii = sample.step_by(self.halves.len() / 10_000 + 1).map(|vertex| self.of(vertex));
        quantile(radii, 0.5).unwrap_or(f64::INFINITY)
    }

    pub fn is_solid(&self, vertex: Vertex) -> bool {
        self.halves[vertex as usize] & Self::SOLID != 0
    }

    pub fn is_bent(&self, vertex: Vertex) -> bool {
        self.halves[vertex as usize] & Self::BENT != 0
    }

    /// The local scale around some vertices. The root mean square follows a change in density. The cap
    /// keeps an outlier, whose radius is its distance from everything, from setting it.
    pub fn local_scale(&self, vertices: &[Vertex]) -> f64 {
        self.capped_scale(vertices, Self::CAP)
    }

    /// The same for vertices that all have triangles. Those with flat neighbourhoods too are no outliers.
    pub fn scale_between_patches(&self, vertices: &[Vertex]) -> f64 {
        let are_flat = !vertices.iter().any(|&vertex| self.is_bent(vertex));
        self.capped_scale(vertices, if are_flat { Self::STEP_CAP } else { Self::CAP })
    }

    fn capped_scale(&self, vertices: &[Vertex], cap: f64) -> f64 {
        let radii = vertices.iter().map(|&vertex| self.of(vertex));
        let mean = (radii.clone().map(|radius| radius * radius).sum::<f64>() / vertices.len() as f64).sqrt();
        mean.min(cap * radii.fold(f64::INFINITY, f64::min))
    }
}

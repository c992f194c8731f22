//! The surface as it is being built, and the measures that every stage shares.

use super::patches::Patches;
use super::stars::{Stars, Vertex};
use crate::cloud::Point;
use crate::geometry::vector::{cross, sub};
use crate::query::surface::unit;

pub(super) struct Draft {
    pub stars: Stars,
    pub patches: Patches,
    pub reaches: Reaches,
}

impl Draft {
    /// Labels the pieces afresh, as removing triangles may have split some.
    pub fn relabel(&mut self) {
        self.patches.orient(&mut self.stars);
    }
}

/// Each vertex's reach, to two digits: the upper half of an `f32`, in units of the cloud's size.
/// The sign tells whether the neighbours fill a volume.
pub(super) struct Reaches {
    unit: f64,
    halves: Vec<u16>,
}

impl Reaches {
    /// The most that [`among`](Self::among) can be, as a multiple of any one vertex's reach.
    const CAP: f64 = 4.0;
    const SOLID: u16 = 1 << 15;

    pub fn new(rows: Vertex, unit: f64) -> Self {
        Self { unit, halves: vec![0; rows as usize] }
    }

    pub fn set(&mut self, vertex: Vertex, reach: f64, solid: bool) {
        let half = (((reach / self.unit) as f32).to_bits() >> 16) as u16;
        self.halves[vertex as usize] = if solid { half | Self::SOLID } else { half };
    }

    /// Zero for a duplicate row, and for a site whose neighbours lie on a line.
    #[inline]
    pub fn of(&self, vertex: Vertex) -> f64 {
        f64::from(f32::from_bits(u32::from(self.halves[vertex as usize] & !Self::SOLID) << 16)) * self.unit
    }

    pub fn is_solid(&self, vertex: Vertex) -> bool {
        self.halves[vertex as usize] & Self::SOLID != 0
    }

    /// The scale of a place. The quadratic mean follows a change in density; the cap keeps a stray point, whose
    /// reach is its distance from everything, from setting it.
    pub fn among(&self, vertices: &[Vertex]) -> f64 {
        let reaches = vertices.iter().map(|&vertex| self.of(vertex));
        let mean = (reaches.clone().map(|reach| reach * reach).sum::<f64>() / vertices.len() as f64).sqrt();
        mean.min(Self::CAP * reaches.fold(f64::INFINITY, f64::min))
    }
}

/// A triangle's normal, at twice its area in length.
#[inline]
pub(super) fn area_vector([a, b, c]: [Point; 3]) -> [f64; 3] {
    cross(sub(b, a), sub(c, a))
}

/// A triangle's unit normal, or zero if it has no area.
#[inline]
pub(super) fn normal(corners: [Point; 3]) -> [f64; 3] {
    unit(area_vector(corners))
}

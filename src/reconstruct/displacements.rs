//! The displacements by which smoothing moves sites. They only affect which triangles are chosen: the
//! mesh keeps the stored positions.

use super::stars::Vertex;
use crate::cloud::by_axis;
use crate::geometry::vector::add;
use crate::store::Found;

/// A vector in block floating point, accurate to about 1%: three mantissas with one exponent.
#[derive(Clone, Copy, Default)]
pub(super) struct Displacement {
    mantissas: [i8; 3],
    exponent: i8,
}

impl Displacement {
    pub fn new(vector: [f64; 3]) -> Self {
        let largest = vector.into_iter().fold(0.0, |largest, value| value.abs().max(largest));
        let exponent = (largest / f64::from(i8::MAX)).log2().ceil() as i8;
        Self { mantissas: vector.map(|value| (value / power_of_two(exponent)).round() as i8), exponent }
    }

    #[inline]
    fn vector(self) -> [f64; 3] {
        by_axis(|axis| f64::from(self.mantissas[axis]) * power_of_two(self.exponent))
    }
}

#[inline]
fn power_of_two(exponent: i8) -> f64 {
    f64::from_bits(((i64::from(exponent) + 1023) as u64) << 52)
}

/// Each vertex's displacement. It takes no memory until a site moves.
#[derive(Clone, Default)]
pub(super) struct Displacements(Vec<Displacement>);

impl Displacements {
    /// Moves a vertex further.
    pub fn add(&mut self, vertex: Vertex, more: Displacement) {
        self.0.resize(self.0.len().max(vertex as usize + 1), Displacement::default());
        let displacement = &mut self.0[vertex as usize];
        *displacement = Displacement::new(add(displacement.vector(), more.vector()));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn apply(&self, mut found: Found) -> Found {
        if let Some(displacement) = self.0.get(found.rank as usize) {
            found.site.point = add(found.site.point, displacement.vector());
        }
        found
    }
}

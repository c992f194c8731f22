//! The normals that a cloud came with, by rank.

use super::stars::Vertex;
use crate::cloud::{Fields, PART_ROWS, Source, by_axis};
use crate::formats::attributes::names::{NORMAL, find};
use crate::geometry::vector::{dot, scale, unit};
use crate::{Progress, Result, Store};

/// A unit normal is kept as integers of this length.
const LENGTH: f64 = i8::MAX as f64;
/// Two sites are on one face if their normals have a larger cosine. Estimated normals are rough, so it is generous.
const SAME_FACE: f64 = 0.25;
/// Normals have arbitrary signs if a larger share of successive ones are opposed. The sides of thin parts give fewer.
const MAX_OPPOSED: f64 = 0.42;

/// Empty if the cloud has none. One that is zero or not finite says nothing.
#[derive(Default)]
pub(super) struct Normals {
    directions: Vec<[i8; 3]>,
    is_oriented: bool,
}

impl Normals {
    pub fn read(store: &Store, progress: &dyn Progress) -> Result<Self> {
        let Some(columns) = find(store.schema(), &NORMAL) else { return Ok(Self::default()) };
        let (points, mut directions) = (store.stats().points, Vec::new());
        for first in (0..points).step_by(PART_ROWS) {
            progress.check_cancelled()?;
            let (batch, _) = store.rows_at(&Vec::from_iter((first..points).take(PART_ROWS)), Fields::All)?;
            let value = |column: usize, row| store.schema().attributes[column].value(batch.columns[column].get(row), 0);
            let normal = |row| unit(columns.map(|column| value(column, row).unwrap_or(0.0)));
            directions.extend((0..batch.len()).map(|row| normal(row).map(|part| (part * LENGTH).round() as i8)));
        }

        let mut normals = Self { directions, is_oriented: false };
        let cosines = (1..points as Vertex).map(|vertex| dot(normals.of(vertex - 1), normals.of(vertex)));
        let (opposed, parallel) = cosines
            .filter(|cosine| cosine.abs() > 0.5)
            .fold((0, 0), |(opposed, all), cosine| (opposed + u32::from(cosine < 0.0), all + 1));
        normals.is_oriented = f64::from(opposed) < MAX_OPPOSED * f64::from(parallel);
        Ok(normals)
    }

    /// Whether the normals tell front from back.
    pub fn is_oriented(&self) -> bool {
        self.is_oriented
    }

    /// A unit vector, or zero.
    #[inline]
    pub fn of(&self, vertex: Vertex) -> [f64; 3] {
        let widened = |direction: &[i8; 3]| scale(by_axis(|axis| f64::from(direction[axis])), 1.0 / LENGTH);
        self.directions.get(vertex as usize).map_or([0.0; 3], widened)
    }

    /// Whether two sites may be on one face of the surface.
    #[inline]
    pub fn agree(&self, a: Vertex, b: Vertex) -> bool {
        let (a, b) = (self.of(a), self.of(b));
        let cosine = dot(a, b);
        a == [0.0; 3] || b == [0.0; 3] || cosine > SAME_FACE || (!self.is_oriented && cosine < -SAME_FACE)
    }
}

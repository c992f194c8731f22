//! The store whose sites are meshed: the caller's, or one made from it in memory.

use std::ops::Deref;

use crate::cloud::{Batch, Fields, PART_ROWS, Point, Scalar, Schema, Source};
use crate::{Options, Progress, Result, Store};

/// The memory for compressing: about what meshing takes afterwards.
const BYTES_A_POINT: u64 = 40;

pub(super) enum Vertices<'s> {
    Given(&'s Store<'s>),
    Derived(Box<Store<'static>>),
}

impl<'s> Deref for Vertices<'s> {
    type Target = Store<'s>;

    fn deref(&self) -> &Store<'s> {
        match self {
            Self::Given(store) => store,
            Self::Derived(store) => store,
        }
    }
}

/// The same points, with z as a column.
pub(super) fn indexed_by_xy(store: &Store, progress: &dyn Progress) -> Result<Store<'static>> {
    let rows = Rewritten { store, schema: with_float_axes(store), keeps: &|_| true, moved: &|_, point| point };
    rows.compress(true, progress)
}

/// The rows whose ranks `keeps` accepts, each where `moved` puts it, given its rank and its stored point.
pub(super) fn moved(
    store: &Store,
    keeps: &(dyn Fn(u64) -> bool + Sync),
    moved: &(dyn Fn(u64, Point) -> Point + Sync),
    progress: &dyn Progress,
) -> Result<Store<'static>> {
    Rewritten { store, schema: with_float_axes(store), keeps, moved }.compress(false, progress)
}

/// Integer coordinates would put back the noise that was removed.
fn with_float_axes(store: &Store) -> Schema {
    let mut schema = store.schema().clone();
    for axis in schema.axes.iter_mut().filter(|axis| axis.scalar != Scalar::F32 || axis.scaling.is_some()) {
        (axis.scalar, axis.scaling) = (Scalar::F64, None);
    }
    schema
}

struct Rewritten<'a> {
    store: &'a Store<'a>,
    schema: Schema,
    keeps: &'a (dyn Fn(u64) -> bool + Sync),
    moved: &'a (dyn Fn(u64, Point) -> Point + Sync),
}

impl Rewritten<'_> {
    fn compress(&self, planar: bool, progress: &dyn Progress) -> Result<Store<'static>> {
        let (units, memory) = (Some(self.store.stats().units), Some(self.rows() * BYTES_A_POINT));
        let mut options = Options { planar, units, memory, no_overviews: true, ..Options::default() };
        options.accuracy.lossless = true;
        Ok(Store::compress_with_soft_limit(self, &options, progress)?.0)
    }

    /// Rows without finite coordinates come after these.
    fn ranks(&self) -> u64 {
        self.store.chunks().last().map_or(0, |last| last.rank + last.summary.rows as u64)
    }
}

impl Source for Rewritten<'_> {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn rows(&self) -> u64 {
        (0..self.ranks()).filter(|&rank| (self.keeps)(rank)).count() as u64
    }

    fn parts(&self) -> usize {
        self.ranks().div_ceil(PART_ROWS as u64) as usize
    }

    fn read(&self, part: usize, fields: Fields) -> Result<Batch> {
        let ranks = (0..self.ranks()).skip(part * PART_ROWS).take(PART_ROWS).filter(|&rank| (self.keeps)(rank));
        let ranks = Vec::from_iter(ranks);
        let (mut batch, _) = self.store.rows_at(&ranks, fields)?;
        for (point, &rank) in batch.points.iter_mut().zip(&ranks) {
            *point = (self.moved)(rank, *point);
            for (value, _) in point.iter_mut().zip(&self.schema.axes).filter(|(_, axis)| axis.scalar == Scalar::F32) {
                *value = f64::from(*value as f32);
            }
        }
        Ok(batch)
    }
}

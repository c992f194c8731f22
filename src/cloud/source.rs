//! Clouds that can be scanned again and again, a part at a time.

use super::{Batch, Schema};
use crate::{Result, parallel};

/// The rows that a source aims to put in one part.
pub(crate) const PART_ROWS: usize = 1 << 16;

/// Which fields to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fields {
    /// The coordinates alone: the batch has no columns.
    Coordinates,
    /// The coordinates and every attribute.
    All,
}

/// A cloud whose rows come in numbered parts, which can be read in any order, from any thread and
/// any number of times. A part is a few megabytes at most, once decoded.
pub trait Source: Sync {
    /// The fields of each row.
    fn schema(&self) -> &Schema;

    /// The number of rows in all parts together, counting rows whose coordinates are not finite.
    fn rows(&self) -> u64;

    /// The number of parts.
    fn parts(&self) -> usize;

    /// Decodes one part, which may be empty.
    fn read(&self, part: usize, fields: Fields) -> Result<Batch>;

    /// What a user should hear about this input, such as that its faces are dropped.
    fn notices(&self) -> Vec<String> {
        Vec::new()
    }

    /// How much farther each point may move, as in a narrower number type, before a bound that its
    /// file promises could break.
    fn movement_allowed(&self) -> f64 {
        0.0
    }

    /// Fails with [`Error::Changed`](crate::Error::Changed) if the rows may have changed since the
    /// source was opened.
    fn check_unchanged(&self) -> Result<()> {
        Ok(())
    }
}

/// Reads every part and passes it through `map` on all cores, then to `consume` in order. Only a few parts are in
/// memory at once, and the first error ends the scan.
pub fn scan<T: Send>(
    source: &dyn Source,
    fields: Fields,
    map: impl Fn(Batch) -> Result<T> + Sync,
    consume: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    scan_parts(source, &Vec::from_iter(0..source.parts()), fields, |_, batch| map(batch), consume)
}

/// As [`scan`], for the given parts alone. `map` is told which it has.
pub(crate) fn scan_parts<T: Send>(
    source: &dyn Source,
    parts: &[usize],
    fields: Fields,
    map: impl Fn(usize, Batch) -> Result<T> + Sync,
    consume: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    /// Enough to saturate a disk, and few enough that the parts in flight fit a small budget.
    const MAX_WORKERS: usize = 4;
    source.check_unchanged()?;
    let workers = parallel::threads().min(MAX_WORKERS);
    parallel::in_order(parts.len(), workers, |job| map(parts[job], source.read(parts[job], fields)?), consume)?;
    source.check_unchanged()
}

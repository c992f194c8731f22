//! The multi-pass read.

use std::io::Write;

use crate::{Accuracy, Level, Progress, Result, Source, Stats, Store};

/// How to compress.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The bounds to keep.
    pub accuracy: Accuracy,
    /// Store coordinates only.
    pub no_attributes: bool,
    /// Give rows back in the source's order, not in Morton order.
    pub keep_order: bool,
    /// Index x and y only, and keep z exactly, as an attribute.
    pub planar: bool,
    /// How much time to spend on a smaller file.
    pub level: Level,
    /// Peak resident memory, in bytes. The default is half of what the machine or container allows.
    pub memory: Option<u64>,
    /// Bits per axis read in one scan, from 1 to 42. The default is as many as fit.
    pub bits_per_pass: Option<u8>,
}

/// What [`compress`] or an insertion did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The figures of the file that was written.
    pub stats: Stats,
    /// The number of scans of the source.
    pub passes: u32,
    /// What a user should hear, besides the source's own notices.
    pub notices: Vec<String>,
}

/// Writes `source` to `out` as a `.wsc` file.
pub fn compress(
    source: &dyn Source,
    options: &Options,
    out: &mut dyn Write,
    progress: &dyn Progress,
) -> Result<Report> {
    todo!()
}

impl Store<'_> {
    /// Compresses `source` into memory.
    pub fn compress(source: &dyn Source, options: &Options) -> Result<Store<'static>> {
        todo!()
    }

    /// Adds points, in memory. On failure the store is as it was.
    pub fn insert(&mut self, points: &dyn Source) -> Result<Report> {
        todo!()
    }

    /// Writes to `out` a file that holds this store's points and the new ones.
    pub fn write_with(&self, points: &dyn Source, out: &mut dyn Write, progress: &dyn Progress) -> Result<Report> {
        todo!()
    }
}

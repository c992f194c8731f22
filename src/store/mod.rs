//! The `.wsc` container.

use std::borrow::Cow;
use std::path::Path;

use crate::cloud::{Attribute, Batch, Bounds, Fields, Point, Schema, Source};
use crate::grid::{Grid, Site, Span};
use crate::{Accuracy, Level, Mapped, Progress, Result};

/// A file's figures, from its headers alone.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stats {
    /// Rows with finite coordinates, duplicates included.
    pub points: u64,
    /// Rows that are kept although their coordinates are not finite.
    pub other_rows: u64,
    /// The number of indexed axes: 2 or 3.
    pub dim: usize,
    /// The size of the whole file.
    pub bytes: u64,
    /// The whole file less attributes, row order and source metadata.
    pub geometry_bytes: u64,
    /// The size of the row order, where that is kept.
    pub order_bytes: Option<u64>,
    /// Each attribute, with its size.
    pub attributes: Vec<(Attribute, u64)>,
    /// The box around the decoded points, if there are any.
    pub bounds: Option<Bounds>,
    /// The root square's lowest corner.
    pub root_min: Point,
    /// The root square's side.
    pub root_side: f64,
    /// The bounds that hold, with the default spelled out.
    pub accuracy: Accuracy,
    /// The farthest that a point moved.
    pub max_movement: f64,
    /// The level at which the points are coded.
    pub level: Level,
    /// The version of the `.wsc` format.
    pub format_version: u16,
}

/// A compressed cloud. As a [`Source`] it gives the rows that `wsc decompress` writes.
pub struct Store<'a>(Cow<'a, [u8]>);

/// A stored site, and where its rows are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Found {
    pub site: Site,
    /// The number of rows before it in Morton order. It names the site within its store.
    pub rank: u64,
}

impl<'a> Store<'a> {
    /// Whether `bytes` begin as a `.wsc` file does.
    pub fn recognises(bytes: &[u8]) -> bool {
        todo!()
    }
    /// Maps the file at `path`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        todo!()
    }
    /// Opens a mapped file.
    pub fn from_mapped(bytes: Mapped) -> Result<Self> {
        todo!()
    }
    /// Opens a slice or a `Vec`.
    pub fn from_bytes(bytes: impl Into<Cow<'a, [u8]>>) -> Result<Self> {
        todo!()
    }
    /// The whole file.
    pub fn as_bytes(&self) -> &[u8] {
        todo!()
    }
    /// The file's figures.
    pub fn stats(&self) -> Stats {
        todo!()
    }
    /// The number of indexed axes. Where it is 2, queries see z as zero.
    pub fn dim(&self) -> usize {
        todo!()
    }
    /// Checks every checksum and decodes everything.
    pub fn verify(&self, progress: &dyn Progress) -> Result<()> {
        todo!()
    }

    pub(crate) fn grid(&self) -> &Grid {
        todo!()
    }
    /// The box around the sites; empty if there is none.
    pub(crate) fn bounds(&self) -> Bounds {
        todo!()
    }
    /// Occupied spans in Morton order, which together hold every site, each with its number of
    /// sites: at most `most`, unless one block has more.
    pub(crate) fn tiles(&self, most: usize) -> Result<Vec<(Span, usize)>> {
        todo!()
    }
    /// Appends the sites of a tile, in Morton order.
    pub(crate) fn sites_of(&self, tile: Span, out: &mut Vec<Found>) -> Result<()> {
        todo!()
    }
    /// The rows at these ranks, in the given order, as [`Source::schema`] describes them, and each
    /// one's index in decompressed output. Decodes the columns of each chunk that it touches, once.
    pub(crate) fn rows_at(&self, ranks: &[u64], fields: Fields) -> Result<(Batch, Vec<u64>)> {
        todo!()
    }
    /// A store with no attribute and no site, on a grid of the caller's choice.
    pub(crate) fn empty(grid: Grid) -> Result<Store<'static>> {
        todo!()
    }
    /// Adds sites, in any order, to a store without attributes, and re-encodes only the blocks that
    /// they land in. The grid must hold them, and none may be stored already.
    pub(crate) fn add_sites(&mut self, sites: Vec<Site>) -> Result<()> {
        todo!()
    }
}

impl Source for Store<'_> {
    fn schema(&self) -> &Schema {
        todo!()
    }
    fn rows(&self) -> u64 {
        todo!()
    }
    fn parts(&self) -> usize {
        todo!()
    }
    fn read(&self, part: usize, fields: Fields) -> Result<Batch> {
        todo!()
    }
}

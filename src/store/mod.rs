//! The `.wsc` container, which `docs/spec/container.md` specifies.
//!
//! A file is a head, chunks in Morton order, overviews, and a directory. A chunk is the unit of threads, of
//! memory and of damage. Its sites are indexed by blocks, and its columns cut into pages, each of
//! which decodes alone.

mod arrangement;
mod bytes;
mod chunk;
mod delete;
mod directory;
mod head;
mod index;
mod layout;
mod losses;
mod margin;
mod merge;
mod order;
mod overview;
mod overview_writer;
mod pages;
mod partition;
mod reader;
mod recode;
mod rows;
pub(crate) mod salvage;
mod schema;
pub(crate) mod section;
mod sorted;
mod stats;
mod thinning;
mod tiles;
mod transfer;
mod writer;

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::sync::OnceLock;

pub(crate) use bytes::Bytes;
pub(crate) use chunk::Chunk;
use directory::Directory;
pub(crate) use directory::Entry;
pub(crate) use head::{Head, chunk_rows};
pub(crate) use index::Block;
pub(crate) use layout::{Layout, number_of, reordered};
pub(crate) use merge::Addition;
pub(crate) use order::Order;
pub(crate) use overview_writer::overview_memory;
pub(crate) use reader::{ChunkReader, RowOrder};
pub(crate) use sorted::Sorted;
pub use stats::{Overview, Stats};
pub(crate) use thinning::Picks;
pub(crate) use writer::Writer;

use crate::cloud::{Bounds, Fields, Point, Scalar, Schema};
use crate::grid::{Bvh, Grid, Site};
use crate::hash::fibonacci_hash;
use crate::wire::require;
use crate::{Accuracy, Level, Mapped, Progress, Result, parallel};

/// A compressed cloud. As a [`Source`](crate::Source) it gives the rows that `wsc decompress` writes.
///
/// Opening one reads its headers alone. Everything else is checked against its checksum when it is
/// first needed.
pub struct Store<'a> {
    bytes: Bytes<'a>,
    head: Head,
    overview_head: OnceLock<Head>,
    directory: Directory,
    schema_bytes: u64,
    boxes: OnceLock<Bvh>,
    projected_boxes: OnceLock<Bvh>,
    order: Order,
}

/// A stored site, and where its rows are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Found {
    pub site: Site,
    /// The number of rows before it in Morton order. It names the site within its store.
    pub rank: u64,
}

impl Found {
    /// Consecutive sites, the first of which has this rank.
    pub fn each(sites: &[Site], rank: u64) -> impl Iterator<Item = Self> {
        sites
            .iter()
            .scan(rank, |next, &site| Some(Self { site, rank: std::mem::replace(next, *next + u64::from(site.count)) }))
    }
}

impl<'a> Store<'a> {
    /// Whether `bytes` begin as a `.wsc` file does.
    pub fn recognises(bytes: &[u8]) -> bool {
        bytes.starts_with(&section::SIGNATURE[..4])
    }

    /// Maps the file at `path`. If that is an `http://`, `https://` or `s3://` URL, the parts of the file are fetched as
    /// they are needed. S3 takes the usual `AWS_*` variables.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::new(Bytes::open(path.as_ref())?)
    }

    /// Opens a mapped file.
    pub fn from_mapped(bytes: Mapped) -> Result<Self> {
        Self::new(Bytes::File(bytes))
    }

    /// Opens a slice or a `Vec`.
    pub fn from_bytes(bytes: impl Into<Cow<'a, [u8]>>) -> Result<Self> {
        Self::new(Bytes::Memory(bytes.into()))
    }

    fn new(bytes: Bytes<'a>) -> Result<Self> {
        let (mut head, directory, schema_bytes) = Directory::read(&bytes)?;
        head.layout.schema.metadata.movement = head.layout.earlier_movement + directory.max_movement;
        Ok(Self {
            bytes,
            head,
            overview_head: OnceLock::new(),
            directory,
            schema_bytes,
            boxes: OnceLock::new(),
            projected_boxes: OnceLock::new(),
            order: Order::default(),
        })
    }

    /// A store with no attribute and no site, on a grid of the caller's choice.
    pub(crate) fn empty(grid: Grid) -> Result<Store<'static>> {
        let layout = Layout::new(&Schema::new(grid.dim, Scalar::F64), Fields::Coordinates, false, false)?;
        let (accuracy, chunk_rows) =
            (Accuracy { lossless: true, ..Accuracy::default() }, chunk_rows(size_of::<Point>()));
        let mut bytes = Vec::new();
        Writer::new(&Head { grid, accuracy, level: Level::Fast, layout, chunk_rows, tree_only: true }, &mut bytes)?
            .finish(0.0)?;
        Store::from_bytes(bytes)
    }

    /// The whole file, unless it is on a server: then this is empty.
    pub fn as_bytes(&self) -> &[u8] {
        self.bytes.local()
    }

    /// The file's figures.
    pub fn stats(&self) -> Stats {
        Stats::new(&self.head, &self.directory, self.bytes.len() as u64, self.schema_bytes)
    }

    /// The number of indexed axes. Where it is 2, queries see z as zero.
    pub fn dim(&self) -> usize {
        self.head.grid.dim
    }

    /// Checks every checksum and decodes everything.
    pub fn verify(&self, progress: &dyn Progress) -> Result<()> {
        progress.begin("verifying", self.directory.rows());
        self.directory.check_front(&self.bytes)?;
        let chunks = &self.directory.chunks;
        let check = |chunk: usize| {
            let (rows, summary) = (self.stored_rows(chunk, Fields::All, RowOrder::Ranked)?, &chunks[chunk].summary);
            require(summary.sites == 0 || Bounds::around(&rows.points) == summary.bounds, "a chunk is not in its box")?;
            // Row numbers that are each there once add up to the same as ranks, however they are mixed.
            let mixed = |number: u64| fibonacci_hash(number ^ number >> 7).rotate_left(29);
            let numbered = 0..if self.head.layout.keep_order { rows.len() } else { 0 };
            let excess =
                |row| mixed(number_of(&rows.columns, row)).wrapping_sub(mixed(chunks[chunk].rank + row as u64));
            progress.checkpoint(rows.len() as u64)?;
            Ok(numbered.map(excess).fold(0, u64::wrapping_add))
        };
        let mut excess = 0_u64;
        parallel::in_order(chunks.len(), parallel::threads(), check, |more| {
            excess = excess.wrapping_add(more);
            Ok(())
        })?;
        require(excess == 0, "its row order skips rows")?;
        self.verify_overviews()
    }

    pub(crate) fn head(&self) -> &Head {
        &self.head
    }

    /// The farthest that this file's own rounding moved a point.
    pub(crate) fn own_movement(&self) -> f64 {
        self.directory.max_movement
    }

    pub(crate) fn grid(&self) -> &Grid {
        &self.head.grid
    }

    /// The box around the sites; empty if there is none.
    pub(crate) fn bounds(&self) -> Bounds {
        self.chunks().iter().fold(Bounds::EMPTY, |bounds, chunk| bounds.union(&chunk.summary.bounds))
    }

    /// As [`bounds`](Self::bounds), in lengths.
    pub(crate) fn projected_bounds(&self) -> Bounds {
        self.grid().project_box(&self.bounds())
    }

    /// The chunks that hold sites.
    pub(crate) fn chunks(&self) -> &[Entry] {
        let all = &self.directory.chunks;
        &all[..all.partition_point(|chunk| chunk.summary.sites > 0)]
    }

    /// Whether the file has overviews, or is to get them once it has several chunks.
    pub(crate) fn keeps_overviews(&self) -> bool {
        self.directory.keeps_overviews
    }

    /// The chunk that holds the row with this rank.
    pub(crate) fn chunk_of(&self, rank: u64) -> usize {
        self.directory.chunks.partition_point(|chunk| chunk.rank <= rank) - 1
    }

    /// Boxes over [`chunks`](Self::chunks), one in each of the smallest.
    pub(crate) fn boxes(&self) -> &Bvh {
        self.boxes.get_or_init(|| self.chunk_boxes(|bounds| *bounds))
    }

    /// As [`boxes`](Self::boxes), in lengths.
    pub(crate) fn projected_boxes(&self) -> &Bvh {
        self.projected_boxes.get_or_init(|| self.chunk_boxes(|bounds| self.grid().project_box(bounds)))
    }

    fn chunk_boxes(&self, map: impl Fn(&Bounds) -> Bounds) -> Bvh {
        let summary = |chunk: usize| &self.directory.chunks[chunk].summary;
        Bvh::new(self.chunks().len(), 1, |chunk| summary(chunk).first, |one| map(&summary(one.start).bounds))
    }

    /// Reads a chunk's index.
    pub(crate) fn index(&self, chunk: usize) -> Result<ChunkReader<'_>> {
        self.index_in(0, chunk)
    }

    /// Takes a chunk of a mapped file out of resident memory.
    pub(crate) fn release(&self, chunk: usize) {
        self.release_in(0, chunk);
    }

    /// As [`release`](Self::release), for a chunk of any layer.
    pub(crate) fn release_in(&self, layer: usize, chunk: usize) {
        self.bytes.release(self.chunks_in(layer)[chunk].all_bytes());
    }

    /// The bytes of a layer's chunk that give these fields of all its rows. For `None`, those that give its index.
    pub(crate) fn bytes_for(&self, layer: usize, chunk: usize, fields: Option<Fields>) -> Range<usize> {
        let may_be_in_scan_order = layer == 0 && self.directory.paged_position_bytes > 0;
        let entry = &self.chunks_in(layer)[chunk];
        match fields {
            None => entry.first_request(),
            Some(fields) if may_be_in_scan_order || self.head.layout.needs_columns(fields) => entry.all_bytes(),
            Some(_) => entry.geometry.start..entry.index_bytes().end,
        }
    }

    /// Announces what is going to be read, the soonest first, so that a server can be asked for it ahead.
    pub(crate) fn prefetch(&self, upcoming: impl Iterator<Item = Range<usize>>) {
        self.bytes.prefetch(upcoming);
    }

    /// Announces a chunk that is read whole, and those after it if the chunks seem to be read in turn.
    fn read_ahead(&self, chunk: usize, fields: Fields) {
        let is_in_turn = chunk == 0 || self.bytes.has(self.bytes_for(0, chunk - 1, Some(fields)));
        let end = if is_in_turn { self.directory.chunks.len() } else { chunk + 1 };
        self.prefetch((chunk..end).map(|chunk| self.bytes_for(0, chunk, Some(fields))));
    }
}

impl fmt::Debug for Store<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Store").field(&self.stats()).finish()
    }
}

//! Overviews: coarser copies of a cloud, after its chunks.
//!
//! An overview holds the [`Picks`] of each chunk in turn, coded in chunks of its own. A *layer* is the cloud itself,
//! which is layer 0, or an overview, the finest first.

use std::ops::Range;

use super::directory::Entry;
use super::head::Head;
use super::reader::{ChunkReader, RowOrder};
use super::thinning::Picks;
use super::{Store, section};
use crate::cloud::{Batch, Fields, Kind};
use crate::grid::Step;
use crate::{Level, Result};

/// What the directory says of an overview.
#[derive(Default)]
pub(super) struct Listing {
    pub chunks: Vec<Entry>,
    /// One for each of the cloud's chunks that has sites.
    pub shares: Vec<Share>,
}

/// The rows that a layer has of one of the cloud's chunks.
#[derive(Clone, Debug)]
pub(crate) struct Share {
    /// They are the first of each voxel of so many bits. In layer 0 it is `u8::MAX`, and they are all rows.
    pub bits: u8,
    /// The layer's chunk that has them.
    pub chunk: usize,
    pub rows: Range<usize>,
}

/// The section between the cloud's chunks and those of the overviews, which tells them apart without the directory.
pub(super) fn separator() -> Vec<u8> {
    section::seal(section::OVERVIEWS, &[])
}

/// The head under which the chunks of a cloud's overviews are coded.
pub(super) fn head_for(cloud: &Head) -> Head {
    let mut head = Head { level: Level::Fast, tree_only: true, ..cloud.clone() };
    head.layout.keep_order = false;
    head
}

/// The kinds of the columns in a cloud's overviews, which have no row numbers.
pub(super) fn kinds_in(cloud: &Head) -> Vec<Kind> {
    let mut kinds = cloud.layout.kinds();
    kinds.truncate(kinds.len() - usize::from(cloud.layout.keep_order));
    kinds
}

impl Store<'_> {
    /// The number of layers, which is at least 1.
    pub(crate) fn layers(&self) -> usize {
        1 + self.directory.overviews.len()
    }

    /// What a layer has of one of the [`chunks`](Self::chunks).
    pub(crate) fn share(&self, layer: usize, chunk: usize) -> Share {
        match layer {
            0 => Share { bits: u8::MAX, chunk, rows: 0..self.directory.chunks[chunk].summary.rows },
            _ => self.directory.overviews[layer - 1].shares[chunk].clone(),
        }
    }

    pub(super) fn chunks_in(&self, layer: usize) -> &[Entry] {
        if layer == 0 { &self.directory.chunks } else { &self.directory.overviews[layer - 1].chunks }
    }

    /// Reads the index of one of a layer's chunks.
    pub(crate) fn index_in(&self, layer: usize, chunk: usize) -> Result<ChunkReader<'_>> {
        let head = if layer == 0 { &self.head } else { self.overview_head.get_or_init(|| head_for(&self.head)) };
        ChunkReader::new(head, &self.chunks_in(layer)[chunk], &self.bytes)
    }

    /// Checks every checksum of the overviews, and decodes them.
    pub(super) fn verify_overviews(&self) -> Result<()> {
        let Some(first) = self.directory.overviews.first().and_then(|finest| finest.chunks.first()) else {
            return Ok(());
        };
        let start = first.geometry.start;
        section::unseal(section::OVERVIEWS, &self.bytes.read(start - separator().len()..start)?)?;
        for layer in 1..self.layers() {
            for chunk in 0..self.chunks_in(layer).len() {
                self.bytes.prefetch(self.chunks_in(layer)[chunk..].iter().map(Entry::all_bytes));
                self.index_in(layer, chunk)?.rows(Fields::All, RowOrder::Ranked)?;
                self.release_in(layer, chunk);
            }
        }
        Ok(())
    }
}

/// Gives the picks that a store's chunks have in its finest overview. It is quickest for chunks in order.
pub(super) struct StoredPicks<'s> {
    store: &'s Store<'s>,
    /// The number, the rows and the steps of the overview's chunk that was needed last.
    decoded: Option<(usize, Batch, Vec<Step>)>,
}

impl<'s> StoredPicks<'s> {
    pub fn new(store: &'s Store) -> Self {
        Self { store, decoded: None }
    }

    /// A store too small for overviews has to decode the chunk.
    pub fn of(&mut self, chunk: usize) -> Result<Picks> {
        let store = self.store;
        if store.layers() == 1 {
            let (sites, columns, places) = store.index(chunk)?.unpack()?;
            return Ok(Picks::of(&store.head, super::Sorted::new(store.grid(), sites, places).as_sites(), &columns));
        }
        let Share { bits, chunk, rows } = store.share(1, chunk);
        let (_, batch, steps) = match &mut self.decoded {
            Some(decoded) if decoded.0 == chunk => decoded,
            stale => {
                let reader = store.index_in(1, chunk)?;
                let sites = reader.sites()?;
                let steps = sites.iter().flat_map(|site| std::iter::repeat_n(site.step, site.count as usize));
                stale.insert((chunk, reader.rows(Fields::All, RowOrder::Ranked)?, steps.collect()))
            }
        };
        let places = Vec::from_iter(rows.start as u32..rows.end as u32);
        Ok(Picks { bits, rows: batch.select(&places), steps: steps[rows].to_vec() })
    }
}

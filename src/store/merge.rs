//! Adding sites to a store (Hudson, Section 8): only the blocks that they land in are coded again,
//! and chunks that get none are copied.

use std::borrow::Cow;
use std::ops::Range;

use super::chunk::{Chunk, cut_blocks, push_block};
use super::directory::Summary;
use super::index::{self, Block};
use super::reader::ChunkReader;
use super::recode::Revision;
use super::sorted::Sites;
use super::thinning::Picks;
use super::{Head, Sorted, Store};
use crate::cloud::{Bounds, Column, Fields};
use crate::codec::tree;
use crate::grid::{DEPTH, Key, MortonRange, Site, Square};
use crate::{Result, parallel};

/// A chunk gets a new model once it has grown by this share since its last.
const REFIT: usize = 16;

/// Blocks, some as they were and some coded anew.
type Patched<'a> = Vec<Block<Cow<'a, [u8]>>>;

/// A chunk, with its picks if they are new.
pub(crate) type Picked<'a> = (Chunk<'a>, Option<Picks>);

/// Rows to add to one chunk. More than memory holds come as several additions, which share out the chunk's keys.
pub(crate) struct Addition<'a> {
    /// As [`Store::chunk_for`] gives it.
    pub chunk: usize,
    /// The chunk's own sites with these keys join the new ones.
    pub keys: Range<Key>,
    pub points: Sites<'a>,
    /// The stored columns that the points' rows refer to.
    pub columns: &'a [Column],
}

impl Addition<'_> {
    /// The keys of a chunk's only addition. Its first begins, and its last ends, as these do.
    pub const ALL_KEYS: Range<Key> = Key(0)..Key(u128::MAX);
}

impl Store<'_> {
    /// Adds sites, in any order, to a store in memory that has only points, and no columns. The grid must hold them.
    pub(crate) fn add_sites(&mut self, sites: Vec<Site>) -> Result<()> {
        let (new, mut bytes) = (Sorted::without_columns(self.grid(), sites), Vec::with_capacity(self.bytes.len()));
        let mut rest = new.as_sites();
        let shares = Vec::from_iter((0..self.chunks().len().max(1)).map(|chunk| {
            let (front, later) = rest.split_at(rest.keys.partition_point(|&key| self.chunk_for(key) <= chunk));
            rest = later;
            front
        }));

        let mut rewriter = self.rewriter(&self.head, &mut bytes)?;
        let merge =
            |chunk| self.merge(&Addition { chunk, keys: Addition::ALL_KEYS, points: shares[chunk], columns: &[] });
        parallel::in_order(shares.len(), parallel::threads(), merge, |revision| rewriter.put(revision))?;
        rewriter.finish(self.own_movement())?;
        *self = Store::from_bytes(bytes)?;
        Ok(())
    }

    /// The chunk that takes a new site with this key: 0 if there is none yet.
    #[inline]
    pub(crate) fn chunk_for(&self, key: Key) -> usize {
        self.directory.chunks.partition_point(|chunk| chunk.summary.first <= key).saturating_sub(1)
    }

    /// What a chunk, or its part that `new` is for, becomes.
    pub(crate) fn merge(&self, new: &Addition) -> Result<Revision> {
        let &Addition { chunk, ref keys, points, columns } = new;
        let whole = self.region_of(chunk);
        let last = whole.last.min(Key(keys.end.0.saturating_sub(1)));
        let region = MortonRange { first: whole.first.max(keys.start), last };
        match (chunk < self.chunks().len(), points.sites.is_empty()) {
            (false, true) => Ok(Revision::New(Vec::new())),
            (false, false) => split(&self.head, region, points, columns).map(Revision::New),
            (true, true) => Ok(self.unchanged(chunk)),
            (true, false) => {
                self.read_ahead(chunk, Fields::All);
                let updated = self.update(region, new);
                self.release(chunk);
                updated.map(Revision::New)
            }
        }
    }

    /// The keys from a chunk's first up to the next one's. The first chunk has all lower ones too, even if it is missing.
    pub(crate) fn region_of(&self, chunk: usize) -> MortonRange {
        let first = if chunk == 0 { Key(0) } else { self.chunks()[chunk].summary.first };
        let next = self.chunks().get(chunk + 1).map(|next| next.summary.first);
        MortonRange { first, last: next.map_or(Square::ROOT.last(), |next| Key(next.0.saturating_sub(1))) }
    }

    /// Patches a chunk where its model still fits, and otherwise codes it afresh.
    fn update(&self, region: MortonRange, new: &Addition) -> Result<Vec<Picked<'static>>> {
        let (Summary { rows, sites, bounds, .. }, arrivals) = (self.chunks()[new.chunk].summary, new.points);
        let (reader, all_rows) = (self.index(new.chunk)?, rows + arrivals.rows.len());
        // Columns are predicted from positions, so a chunk that has any is coded afresh.
        let tree = reader.tree.as_ref().filter(|_| new.keys == Addition::ALL_KEYS).filter(|tree| {
            let is_still_fitted = sites + arrivals.sites.len() <= tree.fitted + tree.fitted / REFIT;
            is_still_fitted && all_rows <= self.head.chunk_rows && !self.head.layout.needs_columns(Fields::All)
        });
        if let Some(tree) = tree {
            let bounds = bounds.union(&Bounds::around(arrivals.sites.iter().map(|site| &site.point)));
            let blocks = patch(&self.head, &reader, &tree.model, region, arrivals)?;
            let sites = blocks.iter().map(|block| block.sites).sum();
            let patched = Chunk {
                summary: Summary { first: region.first, rows: all_rows, sites, bounds },
                geometry: index::write(tree.fitted, &tree.model_bytes, &blocks).into(),
                columns: Cow::default(),
                unrounded: false,
            };
            let picks = self.directory.keeps_overviews.then(|| self.picks_with(&reader, arrivals)).transpose()?;
            return Ok(vec![(patched, picks)]);
        }

        let (sites, mut columns, places) = reader.unpack()?;
        let (mut sites, mut places) = self.within(&new.keys, sites, places);
        sites.extend_from_slice(arrivals.sites);
        let mut in_source_order = arrivals.rows.to_vec();
        in_source_order.sort_unstable();
        columns.iter_mut().zip(new.columns).for_each(|(column, new)| column.extend_from(new, &in_source_order));
        places.extend(
            arrivals.rows.iter().map(|row| (rows + in_source_order.partition_point(|other| other < row)) as u32),
        );
        split(&self.head, region, Sorted::new(self.grid(), sites, places).as_sites(), &columns)
    }

    /// Those of a chunk's sites that have these keys, and the places of their rows.
    fn within(&self, keys: &Range<Key>, sites: Vec<Site>, places: Vec<u32>) -> (Vec<Site>, Vec<u32>) {
        let position = |key: Key| sites.partition_point(|site| self.grid().key(&site.point) < key);
        let (start, end) = (position(keys.start), position(keys.end));
        let rows = Sorted::rows_in(&sites[..start])..Sorted::rows_in(&sites[..end]);
        (sites[start..end].to_vec(), places[rows].to_vec())
    }

    /// The picks of a chunk without columns, once it has its arrivals.
    fn picks_with(&self, chunk: &ChunkReader, arrivals: Sites) -> Result<Picks> {
        let all = Sorted::without_columns(self.grid(), [&chunk.sites()?, arrivals.sites].concat());
        Ok(Picks::of(&self.head, all.as_sites(), &[]))
    }
}

/// Codes again, with the chunk's model, the blocks that get arrivals. Gives all blocks.
fn patch<'a>(
    head: &Head,
    chunk: &'a ChunkReader,
    model: &tree::Model,
    region: MortonRange,
    mut arrivals: Sites,
) -> Result<Patched<'a>> {
    let (mut blocks, mut done) = (Patched::new(), 0);
    for same_range in chunk.blocks.chunk_by(|a, b| a.range == b.range) {
        done += same_range.len();
        // The gap up to the next block is shared out at the border of the largest squares in it.
        let end = same_range[0].range.last;
        let border = |next: &Block| Square::around(end, end.common_depth(next.range.first) + 1).last();
        let last = chunk.blocks.get(done).map_or(region.last.max(end), border);
        let first = blocks.last().map_or(region.first, |before| Key(before.range.last.0 + 1));

        let here = arrivals.take(last);
        if here.sites.is_empty() {
            for block @ Block { range, sites, rows, .. } in same_range {
                let row = blocks.last().map_or(0, |before| before.rows.end);
                blocks.push(Block {
                    range: *range,
                    sites: *sites,
                    rows: row..row + rows.len(),
                    bytes: Cow::Borrowed(chunk.bytes_of(block)?),
                });
            }
            continue;
        }
        let mut sites = Vec::new();
        chunk.decode(same_range, &mut sites)?;
        sites.extend_from_slice(here.sites);
        let merged = Sorted::without_columns(&head.grid, sites);
        for (own, range) in cut_blocks(MortonRange { first, last }, &merged.keys, head.block_sites()) {
            let block = tree::Block { range, sites: &merged.sites[own] };
            push_block(&mut blocks, block, model.encode(&head.grid, block).into());
        }
    }
    Ok(blocks)
}

/// Codes sites afresh, in as many chunks as they need.
pub(super) fn split(head: &Head, region: MortonRange, all: Sites, columns: &[Column]) -> Result<Vec<Picked<'static>>> {
    let Sites { sites, keys, rows } = all;
    if rows.len() <= head.chunk_rows {
        return Ok(vec![(Chunk::of_sites(head, region, all, columns, None)?, Some(Picks::of(head, all, columns)))]);
    }
    let halves = |first: Key, (low, high): (Sites, Sites)| {
        let below = MortonRange { last: Key(first.0.saturating_sub(1)), ..region };
        let above = MortonRange { first, ..region };
        let (low, high) = rayon::join(|| split(head, below, low, columns), || split(head, above, high, columns));
        Ok(low?.into_iter().chain(high?).collect())
    };
    if let [site] = sites {
        let [low, high] = [site.count / 2, site.count.div_ceil(2)].map(|count| [Site { count, ..*site }]);
        let (low_rows, high_rows) = rows.split_at(low[0].count as usize);
        return halves(
            keys[0],
            (Sites { sites: &low, keys, rows: low_rows }, Sites { sites: &high, keys, rows: high_rows }),
        );
    }
    // Among the middle third, the border between the largest squares.
    let middle = (sites.len() / 3).max(1)..=(2 * sites.len() / 3).max(1);
    let depth = |at: usize| keys[at - 1].common_depth(keys[at]);
    let at = middle.min_by_key(|&at| depth(at)).unwrap_or(1);
    halves(Square::around(keys[at], (depth(at) + 1).min(DEPTH)).first, all.split_at(at))
}

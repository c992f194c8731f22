//! Going through the rows that a layer has of a chunk, within a region.
//!
//! A row's *level* is the fewest bits of a voxel in which it is the first. So the rows up to some level are one for
//! each voxel of that many bits.

use std::ops::Range;

use crate::cloud::Fields;
use crate::grid::{KEY_BITS, Key, Site};
use crate::query::region::Region;
use crate::store::{Block, ChunkReader};
use crate::{Result, Store};

/// The level of a site in the cell of the one before it.
pub(super) const SAME_CELL: u8 = KEY_BITS + 1;
/// The level of a site's rows after its first.
pub(super) const SAME_SITE: u8 = KEY_BITS + 2;

/// What one of the cloud's chunks gives to a sample.
#[derive(Default)]
pub(super) struct Piece {
    pub chunk: usize,
    /// The layer that it is read from.
    pub layer: usize,
    pub census: Census,
    /// The level of its first row, which depends on the piece before.
    pub first_level: u8,
    /// How many rows it gives from the level after the sample's last.
    pub extra: u32,
}

/// The rows of a piece, counted.
#[derive(Default)]
pub(super) struct Census {
    /// The keys of the first row and of the last, if there is any.
    pub ends: Option<(Key, Key)>,
    /// Each level that a row after the first has, with the number of those rows.
    pub levels: Vec<(u8, u32)>,
    /// Whether blocks were passed over, because they have only rows of higher levels than were asked for.
    pub is_partial: bool,
    /// Whether a voxel with no row inside the region may have one there in a finer layer.
    pub has_gap: bool,
}

impl Piece {
    /// Each level with its number of rows. One may come twice.
    pub fn levels(&self) -> impl Iterator<Item = (u8, u32)> {
        self.census.ends.map(|_| (self.first_level, 1)).into_iter().chain(self.census.levels.iter().copied())
    }

    pub fn rows_at(&self, level: u8) -> u64 {
        self.levels().filter(|&(own, _)| own == level).map(|(_, rows)| u64::from(rows)).sum()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    pub store: &'a Store<'a>,
    pub region: Region<'a>,
}

impl<'a> Scanner<'a> {
    /// The layer of a piece, and the chunk of that layer which has its rows.
    fn home(&self, piece: &Piece) -> (usize, usize) {
        (piece.layer, self.store.share(piece.layer, piece.chunk).chunk)
    }

    /// The pieces, in groups that one chunk of a layer holds.
    pub fn group<'p>(&self, pieces: impl IntoIterator<Item = &'p Piece>) -> Vec<Vec<&'p Piece>> {
        let mut pieces = Vec::from_iter(pieces);
        pieces.sort_by_key(|piece| piece.layer);
        pieces.chunk_by(|a, b| self.home(a) == self.home(b)).map(<[_]>::to_vec).collect()
    }

    /// The bytes to fetch ahead for a piece. An overview's chunks are small, and come whole.
    pub fn bytes_of(&self, piece: &Piece, fields: Fields) -> Range<usize> {
        match self.home(piece) {
            (0, chunk) => self.region.bytes_of(self.store, chunk, fields),
            (layer, chunk) => self.store.bytes_for(layer, chunk, Some(fields)),
        }
    }

    /// Opens the group that a piece is in.
    pub fn open(&self, piece: &Piece) -> Result<Group<'a>> {
        let home @ (layer, chunk) = self.home(piece);
        Ok(Group { scanner: *self, home, reader: self.store.index_in(layer, chunk)?, decoded: None, sites: Vec::new() })
    }
}

/// One chunk of a layer, whose pieces are gone through in order.
pub(super) struct Group<'a> {
    scanner: Scanner<'a>,
    home: (usize, usize),
    pub reader: ChunkReader<'a>,
    /// The first row of the block that `sites` are from. Several pieces of an overview lie in one block.
    decoded: Option<usize>,
    sites: Vec<Site>,
}

impl Group<'_> {
    /// Counts a piece's rows. The counts are right for the levels up to `bits`.
    pub fn census(&mut self, piece: &Piece, bits: u8) -> Result<Census> {
        let Scanner { store, region } = self.scanner;
        let (layer_bits, around) =
            (store.share(piece.layer, piece.chunk).bits, store.chunks()[piece.chunk].summary.bounds);
        let (mut ends, mut counts, mut doubtful) = (None, [0; 256], Vec::new());
        let mut has_gap = false;
        let is_partial = self.walk(piece, bits, |key, rows, is_inside, _| {
            let last = ends.map(|(_, last)| last);
            let is_new_voxel = |other: Key| key.bits_to_tell_from(other) <= bits;
            if is_inside {
                last.inspect(|&last| counts[usize::from(key.bits_to_tell_from(last))] += 1);
                counts[usize::from(SAME_SITE)] += rows.len() as u32 - 1;
                ends = Some((ends.map_or(key, |(first, _)| first), key));
                has_gap |= doubtful.drain(..).any(is_new_voxel);
            } else if piece.layer > 0 && last.is_none_or(is_new_voxel) {
                // This row stands for a small voxel, which may reach into the region.
                let stands_for = store.grid().voxel_bounds(key, layer_bits).intersection(&around);
                doubtful.extend(region.meets(&stands_for).then_some(key));
            }
        })?;
        let levels = (0..=SAME_SITE).zip(counts).filter(|&(_, rows)| rows > 0).collect();
        Ok(Census { ends, levels, is_partial, has_gap: has_gap || !doubtful.is_empty() })
    }

    /// Gives the site and the row in this chunk of each of a piece's rows up to the level `bits`, and of its extra ones.
    pub fn take(&mut self, piece: &Piece, bits: u8, mut visit: impl FnMut(&Site, u32)) -> Result<()> {
        // The extra rows are spread evenly among those of their level, as in Bresenham's line.
        let (candidates, mut credit) = (piece.rows_at(bits + 1), 0);
        let mut is_taken = |level: u8| {
            if level != bits + 1 || piece.extra == 0 {
                return level <= bits;
            }
            credit += u64::from(piece.extra);
            credit.checked_sub(candidates).inspect(|&rest| credit = rest).is_some()
        };
        let mut last = None;
        let walked = self.walk(piece, bits, |key, rows, is_inside, site| {
            if is_inside {
                let first_level = last.replace(key).map_or(piece.first_level, |last| key.bits_to_tell_from(last));
                let levels = std::iter::once(first_level).chain(std::iter::repeat(SAME_SITE));
                rows.zip(levels).filter(|&(_, level)| is_taken(level)).for_each(|(row, _)| visit(site, row as u32));
            }
        });
        walked.map(drop)
    }

    /// Gives the key and the rows of a piece's sites, and whether each is in the region. Of the cloud's own blocks, it
    /// passes over those outside the region, and those within a voxel of `bits` that has had its row. Says whether there
    /// was one of the latter.
    fn walk(&mut self, piece: &Piece, bits: u8, mut visit: impl FnMut(Key, Range<usize>, bool, &Site)) -> Result<bool> {
        let Scanner { store, region } = self.scanner;
        let (grid, rows) = (store.grid(), store.share(piece.layer, piece.chunk).rows);
        let is_covered = region.covers(&store.chunks()[piece.chunk].summary.bounds);
        let is_near = |block: &&Block| piece.layer > 0 || is_covered || region.meets_range(block.range);
        let blocks = &self.reader.blocks[self.reader.blocks.partition_point(|block| block.rows.end <= rows.start)..];
        let blocks = blocks.iter().take_while(|block| block.rows.start < rows.end).filter(is_near);
        self.reader.prefetch_blocks(blocks.clone())?;

        let (mut last_inside, mut is_partial) = (None::<Key>, false);
        for block in blocks {
            if bits < KEY_BITS && last_inside.is_some_and(|last| block.range.last.bits_to_tell_from(last) > bits) {
                is_partial = true;
                continue;
            }
            if self.decoded != Some(block.rows.start) {
                self.sites.clear();
                self.reader.decode(std::slice::from_ref(block), &mut self.sites)?;
                self.decoded = Some(block.rows.start);
            }
            let mut row = block.rows.start;
            for site in &self.sites {
                let own = row.max(rows.start)..rows.end.min(row + site.count as usize);
                row += site.count as usize;
                if !own.is_empty() {
                    let key = grid.key(&site.point);
                    let is_inside = is_covered || region.contains(&site.point);
                    last_inside = if is_inside { Some(key) } else { last_inside };
                    visit(key, own, is_inside, site);
                }
            }
        }
        Ok(is_partial)
    }
}

impl Drop for Group<'_> {
    fn drop(&mut self) {
        self.scanner.store.release_in(self.home.0, self.home.1);
    }
}

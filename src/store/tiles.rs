//! Tiles: Morton ranges with a bounded number of sites, in which a store is walked.

use rustc_hash::FxHashSet;

use super::{Found, Store};
use crate::cloud::unsigned_zeros;
use crate::grid::{MortonRange, bits, cut};
use crate::{Result, parallel};

impl Store<'_> {
    /// Disjoint Morton ranges, in order, which together hold every site, each with its number of
    /// sites: at most `max`, unless one block or one cell has more.
    pub(crate) fn tiles(&self, max: usize) -> Result<Vec<(MortonRange, usize)>> {
        let (mut ranges, mut sites_before) = (Vec::<MortonRange>::new(), vec![0]);
        for chunk in 0..self.chunks().len() {
            self.prefetch((chunk..self.chunks().len()).map(|chunk| self.bytes_for(0, chunk, None)));
            for block in self.index(chunk)?.blocks {
                ranges.push(block.range);
                sites_before.push(sites_before[sites_before.len() - 1] + block.sites);
            }
        }

        let sites = |range: std::ops::Range<usize>| sites_before[range.end] - sites_before[range.start];
        let keys = Vec::from_iter(ranges.iter().map(|range| range.first));
        let pieces = cut(&keys, |range| range.len() == 1 || sites(range) <= max);
        let tile = |range: &std::ops::Range<usize>| match &ranges[range.clone()] {
            [only] => *only,
            several => MortonRange::covering(several[0].first, several[several.len() - 1].last),
        };
        Ok(pieces.into_iter().map(|(range, _)| (tile(&range), sites(range))).collect())
    }

    /// Passes the sites through `map` on all cores, in [tiles](Self::tiles) of up to `max`, and then to
    /// `consume` in Morton order.
    pub(crate) fn map_tiles<T: Send>(
        &self,
        max: usize,
        map: impl Fn(MortonRange, Vec<Found>) -> Result<T> + Sync,
        consume: impl FnMut(T) -> Result<()>,
    ) -> Result<()> {
        let tiles = self.tiles(max)?;
        let produce = |index: usize| {
            let ((tile, _), mut sites) = (tiles[index], Vec::new());
            self.sites_of(tile, &mut sites)?;
            map(tile, sites)
        };
        parallel::in_order(tiles.len(), parallel::threads(), produce, consume)
    }

    /// Appends the sites of a tile, in Morton order. No two are at the same place.
    pub(crate) fn sites_of(&self, tile: MortonRange, out: &mut Vec<Found>) -> Result<()> {
        let chunks = self.chunks();
        let first = chunks.partition_point(|chunk| chunk.summary.first < tile.first).saturating_sub(1);
        let (mut decoded, mut in_cell) = (Vec::new(), FxHashSet::default());
        for (chunk, entry) in
            chunks.iter().enumerate().skip(first).take_while(|(_, entry)| entry.summary.first <= tile.last)
        {
            let index = self.index(chunk)?;
            let blocks = &index.blocks[index.blocks.partition_point(|block| block.range.first < tile.first)..];
            let blocks = &blocks[..blocks.partition_point(|block| block.range.first <= tile.last)];
            decoded.clear();
            index.decode(blocks, &mut decoded)?;
            let mut left = decoded.as_slice();
            for block in blocks {
                let sites = left.split_off(..block.sites).unwrap_or_default();
                // Sites share a place if they differ in the sign of a zero, and then they are next to
                // each other; or if their cell has too many rows for one chunk.
                let may_repeat = block.range.first == block.range.last || block.rows.start == 0;
                let mut before = None;
                out.extend(Found::each(sites, entry.rank + block.rows.start as u64).filter(|found| {
                    let point = found.site.point;
                    before.replace(point) != Some(point)
                        && (!may_repeat || in_cell.insert(bits(&unsigned_zeros(&point))))
                }));
            }
        }
        Ok(())
    }
}

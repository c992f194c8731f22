//! Nearest sites for queries that follow each other closely, as those of a walk over a surface do.
//!
//! The last answers tell how far the next must reach. One range query on vectors and one sort of integers then
//! take a fraction of the time of a search that starts from nothing.

use std::sync::Arc;

use super::Searcher;
use super::cache::Decoded;
use super::packed::{GROUP, Packed};
use crate::Result;
use crate::cloud::{Bounds, Point, distance_squared};
use crate::simd::*;
use crate::store::Found;

/// A key is the bits of a squared distance, but these: they hold the number of the site's block, and its place there.
const PLACE: u64 = (1 << 24) - 1;
const SITE_BITS: u32 = 20;
/// A range query is given up if it reaches more blocks, and the next few are not tried.
const MAX_BLOCKS: usize = 1 << (24 - SITE_BITS);
const PAUSE: u32 = 8;
/// A range query expects this many times the sites that are wanted, and a second try the next.
const SURPLUS: [f64; 2] = [1.7, 6.0];
/// Up to this many keys are sorted by counting.
const FEW_KEYS: usize = 96;

/// The state of a run of queries. No answer depends on it.
#[derive(Default)]
pub(crate) struct CoherentSearch {
    /// The squared distance that the latest queries needed for each site.
    reach_per_site: f64,
    pause: u32,
    /// The blocks that the query has reached, in Morton order.
    blocks: Vec<Arc<Decoded>>,
    /// The first `len` are in use.
    keys: Vec<u64>,
    len: usize,
}

impl CoherentSearch {
    /// As [`Searcher::nearest_sites`].
    pub fn nearest(
        &mut self,
        searcher: &mut Searcher,
        point: &Point,
        count: usize,
        nearest: &mut Vec<(f64, Found)>,
    ) -> Result<()> {
        if !self.try_nearest(searcher, point, count, nearest)? || has_repeats(nearest) {
            nearest.clear();
            nearest.extend(searcher.nearest_sites(point, count)?);
        }
        self.learn_from(nearest);
        Ok(())
    }

    /// The nearest sites with their squared distances, by distance and then by rank. Gives false, and none, if they
    /// are not where the last answers suggest.
    pub(super) fn try_nearest(
        &mut self,
        searcher: &mut Searcher,
        point: &Point,
        count: usize,
        nearest: &mut Vec<(f64, Found)>,
    ) -> Result<bool> {
        nearest.clear();
        self.pause = self.pause.saturating_sub(1);
        for surplus in SURPLUS {
            let reach = surplus * self.reach_per_site * count as f64;
            if self.pause > 0 || !reach.is_normal() {
                break;
            }
            if !self.gather(searcher, point, count, reach)? {
                self.pause = PAUSE;
            } else if self.len >= count {
                self.read_out(point, count, nearest);
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn learn_from(&mut self, nearest: &[(f64, Found)]) {
        // From far off the cloud all sites are about as near, and a little more reach would take in thousands.
        if let [(closest, _), .., (farthest, _)] = nearest
            && 2.0 * closest < *farthest
        {
            // One stray point must not send the next query through a dense part of the cloud.
            let (old, new) = (self.reach_per_site, farthest / nearest.len() as f64);
            self.reach_per_site = if old > 0.0 { old.midpoint(new).clamp(new.min(old) / 2.0, 4.0 * old) } else { new };
        }
    }

    /// Leaves the keys of the `count` nearest sites and perhaps more, or of all within a squared distance. Gives
    /// false if that reaches too far.
    fn gather(&mut self, searcher: &mut Searcher, point: &Point, count: usize, reach: f64) -> Result<bool> {
        self.blocks.clear();
        self.len = 0;
        let mut reach = f64::from_bits(reach.to_bits() | PLACE);
        let within = |reach: f64| move |bounds: &Bounds| bounds.distance_squared(point) <= reach;

        let mut chunks = 0;
        while let Some(one) = searcher.boxes.next(&mut chunks, within(reach)) {
            let (chunk, mut blocks) = (searcher.chunk(one.start)?, 0);
            while let Some(one) = chunk.boxes.next(&mut blocks, within(reach)) {
                let block = searcher.block(&chunk, one.start)?;
                if self.blocks.len() == MAX_BLOCKS || block.sites.len() > 1 << SITE_BITS {
                    return Ok(false);
                }
                self.keys.resize(self.keys.len().max(self.len + block.sites.len() + GROUP), 0);
                dispatch!(simd => self.offer(simd, block.packed(), point, reach));
                if self.len > FEW_KEYS.max(2 * count) {
                    reach = self.keep_nearest(count);
                }
                self.blocks.push(block);
            }
        }
        Ok(true)
    }

    /// Keeps the keys that are within reach. Which are is unpredictable, so it takes no branch.
    #[inline(always)]
    fn offer<S: Simd>(&mut self, simd: S, block: &Packed, point: &Point, reach: f64) {
        let places = u64x8::from_fn(simd, |lane| lane as u64) + ((self.blocks.len() as u64) << SITE_BITS);
        let mut len = self.len;
        for mask in 0..block.masks() {
            for group in set_bits(block.reached(simd, mask, point, reach)).map(|bit| 64 * mask + bit) {
                for (half, squared) in block.distances(simd, group, point).into_iter().enumerate() {
                    let keys = squared.to_bits() & !PLACE | (places + (GROUP * group + LANES * half) as u64);
                    let is_near = squared.simd_le(reach);
                    keys.compress(is_near).store_slice(&mut self.keys[len..len + LANES]);
                    len += is_near.to_bitmask().count_ones() as usize;
                }
            }
        }
        self.len = len;
    }

    /// Drops the keys that are certainly not among the nearest. Gives the reach that is left.
    fn keep_nearest(&mut self, count: usize) -> f64 {
        let keys = &mut self.keys[..self.len];
        let farthest = *keys.select_nth_unstable(count - 1).1 | PLACE;
        self.len = count;
        for at in count..keys.len() {
            keys[self.len] = keys[at];
            self.len += usize::from(keys[at] <= farthest);
        }
        f64::from_bits(farthest)
    }

    fn read_out(&mut self, point: &Point, count: usize, nearest: &mut Vec<(f64, Found)>) {
        if self.len > FEW_KEYS {
            self.keep_nearest(count);
        }
        let keys = &mut self.keys[..self.len];
        if keys.len() <= FEW_KEYS {
            dispatch!(simd => sort_by_counting(simd, keys))
        } else {
            keys.sort_unstable()
        }

        let farthest = keys[count - 1] | PLACE;
        nearest.extend(keys.iter().take_while(|&&key| key <= farthest).map(|key| {
            let found = self.blocks[((key & PLACE) >> SITE_BITS) as usize].found((key % (1 << SITE_BITS)) as usize);
            (distance_squared(point, &found.site.point), found)
        }));
        // Keys tell apart only the distances that differ within eight digits.
        if !nearest.is_sorted_by(|a, b| a.0 <= b.0) {
            nearest.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        nearest.truncate(count);
    }
}

/// Puts each of a few distinct keys after as many as are smaller, which takes no unpredictable branch.
#[inline(always)]
fn sort_by_counting<S: Simd>(simd: S, keys: &mut [u64]) {
    let mut given = [u64::MAX; FEW_KEYS];
    given[..keys.len()].copy_from_slice(keys);
    for some in given[..keys.len()].chunks(LANES) {
        let (own, mut places) = (u64x8::load_array(simd, padded(some)), u64x8::splat(simd, 0));
        for &other in &given[..keys.len()] {
            places = own.simd_gt(other).select(places + 1, places);
        }
        for lane in 0..LANES {
            keys[places[lane] as usize] = own[lane];
        }
    }
}

/// Whether two sites are at one place, as those of different steps or chunks can be.
fn has_repeats(nearest: &[(f64, Found)]) -> bool {
    nearest.chunk_by(|a, b| a.0 == b.0).any(|tied| {
        (1..tied.len()).any(|at| tied[..at].iter().any(|other| other.1.site.point == tied[at].1.site.point))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::testing::at_each_level;
    use crate::{Cloud, Options, Store};

    #[test]
    fn answers_are_those_of_a_plain_search_however_the_density_jumps() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut point = || {
            let size = 4 << rng.u32(..9);
            [(); 3].map(|()| f64::from(rng.u32(..size)))
        };
        let mut options = Options::default();
        options.accuracy.lossless = true;
        let store = Store::compress(&Cloud::new(&Vec::from_iter((0..900).map(|_| point()))), &options).unwrap();

        let (mut searcher, mut search, mut nearest) = (store.searcher(), CoherentSearch::default(), Vec::new());
        at_each_level(|| {
            for count in [1, 17, 2000, 5, 70, 8, 8].repeat(30) {
                let query = point();
                search.nearest(&mut searcher, &query, count, &mut nearest).unwrap();
                assert_eq!(nearest, searcher.nearest_sites(&query, count).unwrap());
            }
        });
    }
}

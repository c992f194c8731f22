//! Nearest sites for queries that follow each other closely, as those of a walk over a surface do.
//!
//! The last answers tell how far the next must reach. One range query and one sort of integers then
//! take half the time of a search that starts from nothing.

use std::sync::Arc;

use super::Searcher;
use super::cache::Decoded;
use crate::Result;
use crate::cloud::{Bounds, Point, distance_squared};
use crate::grid::Site;
use crate::store::Found;

/// A key is the bits of a squared distance, but these: they hold the number of the site's group, and its place there.
const PLACE: u64 = (1 << 24) - 1;
/// The most sites in a group.
const GROUP: usize = 32;
/// A range query expects this many times the sites that are wanted, and a second try the next.
const SURPLUS: [f64; 2] = [1.6, 6.0];

/// The state of a run of queries. No answer depends on it.
#[derive(Default)]
pub(crate) struct CoherentSearch {
    /// The squared distance that the latest queries needed for each site.
    reach_per_site: f64,
    /// The blocks that the query has reached, in Morton order.
    blocks: Vec<Arc<Decoded>>,
    /// The groups of sites that have keys: each one's block, and its first site.
    groups: Vec<(usize, usize)>,
    keys: Vec<u64>,
}

impl CoherentSearch {
    /// As [`Searcher::nearest_sites`], but distances that agree to eight digits count as tied.
    pub fn nearest(
        &mut self,
        searcher: &mut Searcher,
        point: &Point,
        count: usize,
        nearest: &mut Vec<(f64, Found)>,
    ) -> Result<()> {
        self.find_keys(searcher, point, count)?;
        self.keys.sort_unstable();
        self.keys.truncate(count);
        nearest.clear();
        nearest.extend(self.keys.iter().map(|key| {
            let place = (key & PLACE) as usize;
            let (block, first) = self.groups[place / GROUP];
            let found = self.blocks[block].found(first + place % GROUP);
            (distance_squared(point, &found.site.point), found)
        }));

        if self.keys.windows(2).any(|pair| pair[0] ^ pair[1] <= PLACE) && has_repeats(nearest) {
            nearest.clear();
            nearest.extend(searcher.nearest_sites(point, count)?);
        }
        if let Some((farthest, _)) = nearest.last() {
            // One stray point must not send the next query through a dense part of the cloud.
            let (old, new) = (self.reach_per_site, farthest / count as f64);
            self.reach_per_site = if old > 0.0 { old.midpoint(new).clamp(new.min(old) / 2.0, 4.0 * old) } else { new };
        }
        Ok(())
    }

    /// Leaves the keys of the nearest sites and perhaps a few more, in any order.
    fn find_keys(&mut self, searcher: &mut Searcher, point: &Point, count: usize) -> Result<()> {
        for surplus in SURPLUS {
            self.gather(searcher, point, count, surplus * self.reach_per_site * count as f64)?;
            if self.keys.len() >= count {
                return Ok(());
            }
        }
        let reach = searcher.nearest_sites(point, count)?.last().map_or(0.0, |&(squared, _)| squared);
        self.gather(searcher, point, count, reach)
    }

    /// Finds the `count` nearest sites, or as many as are within a squared distance.
    fn gather(&mut self, searcher: &mut Searcher, point: &Point, count: usize, reach: f64) -> Result<()> {
        self.blocks.clear();
        self.groups.clear();
        self.keys.clear();
        let mut reach = reach.to_bits() | PLACE;
        let within = |reach: u64| move |bounds: &Bounds| bounds.distance_squared(point).to_bits() <= reach;

        let mut chunks = 0;
        while let Some(one) = searcher.boxes.next(&mut chunks, within(reach)) {
            let (chunk, mut blocks) = (searcher.chunk(one.start)?, 0);
            while let Some(one) = chunk.boxes.next(&mut blocks, within(reach)) {
                let (block, mut groups) = (searcher.block(&chunk, one.start)?, 0);
                while let Some(sites) = block.boxes.next(&mut groups, within(reach)) {
                    for (group, first) in block.sites[sites.clone()].chunks(GROUP).zip(sites.step_by(GROUP)) {
                        self.offer(group, first, point, reach);
                    }
                    if self.keys.len() > 4 * count {
                        reach = self.keep_nearest(count);
                    }
                }
                self.blocks.push(block);
            }
        }
        if self.keys.len() > count.max(GROUP) {
            self.keep_nearest(count);
        }
        Ok(())
    }

    /// Keeps the keys that are within reach. Which are is unpredictable, so it takes no branch.
    #[inline]
    fn offer(&mut self, group: &[Site], first: usize, point: &Point, reach: u64) {
        let (mut keys, mut kept) = ([0; GROUP], 0);
        for (site, place) in group.iter().zip((GROUP * self.groups.len()) as u64..) {
            let bits = distance_squared(point, &site.point).to_bits();
            keys[kept % GROUP] = bits & !PLACE | place & PLACE;
            kept += usize::from(bits <= reach);
        }
        if kept > 0 {
            self.keys.extend_from_slice(&keys[..kept]);
            self.groups.push((self.blocks.len(), first));
        }
    }

    /// Gives the reach that is left.
    fn keep_nearest(&mut self, count: usize) -> u64 {
        let farthest = *self.keys.select_nth_unstable(count - 1).1;
        self.keys.truncate(count);
        farthest | PLACE
    }
}

/// Whether two sites are at one place, as those of different steps or chunks can be.
fn has_repeats(nearest: &[(f64, Found)]) -> bool {
    nearest.chunk_by(|a, b| a.0.to_bits() | PLACE == b.0.to_bits() | PLACE).any(|tied| {
        (1..tied.len()).any(|at| tied[..at].iter().any(|other| other.1.site.point == tied[at].1.site.point))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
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
        for count in [1, 17, 2000, 5, 70].repeat(60) {
            let query = point();
            search.nearest(&mut searcher, &query, count, &mut nearest).unwrap();
            assert_eq!(nearest, searcher.nearest_sites(&query, count).unwrap());
        }
    }
}

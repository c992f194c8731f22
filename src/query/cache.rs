//! What a searcher has decoded lately.

use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::cloud::Bounds;
use crate::grid::{Bvh, Projection, Site};
use crate::store::{ChunkReader, Found};
use crate::{Result, Store};

/// Two generations of values. When the young one reaches its weight, the old one is dropped.
pub(super) struct Cache<K, V> {
    young: FxHashMap<K, (Arc<V>, usize)>,
    old: FxHashMap<K, (Arc<V>, usize)>,
    weight: usize,
    max: usize,
}

impl<K: Eq + Hash, V> Cache<K, V> {
    pub fn new(max: usize) -> Self {
        Self { young: FxHashMap::default(), old: FxHashMap::default(), weight: 0, max }
    }

    /// The value for `key`. If it is missing, `make` gives it with its weight.
    #[inline]
    pub fn get(&mut self, key: K, make: impl FnOnce() -> Result<(V, usize)>) -> Result<Arc<V>> {
        if let Some((value, _)) = self.young.get(&key) {
            return Ok(Arc::clone(value));
        }
        let (value, weight) = match self.old.remove(&key) {
            Some(known) => known,
            None => make().map(|(value, weight)| (Arc::new(value), weight))?,
        };
        if self.weight + weight > self.max {
            (self.old, self.weight) = (std::mem::take(&mut self.young), 0);
        }
        self.weight += weight;
        self.young.insert(key, (Arc::clone(&value), weight));
        Ok(value)
    }
}

/// A chunk's index, with boxes over its blocks, one in each of the smallest.
pub(super) struct Chunk<'s> {
    pub number: usize,
    pub index: ChunkReader<'s>,
    pub boxes: Bvh,
}

impl<'s> Chunk<'s> {
    /// With a projection, its boxes are on that map.
    pub fn read(store: &'s Store, number: usize, projection: Option<&Projection>) -> Result<Self> {
        let (index, around) = (store.index(number)?, &store.chunks()[number].summary.bounds);
        let range = |block: usize| index.blocks[block].range;
        let bounds = |one: std::ops::Range<usize>| {
            let bounds = store.grid().bounds(range(one.start)).intersection(around);
            projection.map_or(bounds, |projection| projection.project_box(&bounds))
        };
        let boxes = Bvh::new(index.blocks.len(), 1, |block| range(block).first, bounds);
        Ok(Self { number, index, boxes })
    }
}

/// A block's sites, with boxes over them.
pub(super) struct Decoded {
    pub sites: Vec<Site>,
    pub boxes: Bvh,
    /// The first site's rank.
    rank: u64,
    /// Each site's rank, unless every site has one row.
    ranks: Vec<u64>,
}

impl Decoded {
    /// With a projection, its sites and boxes are on that map.
    pub fn read(store: &Store, chunk: &Chunk, block: usize, projection: Option<&Projection>) -> Result<Self> {
        /// A search marks the sites of a group in a `u32`.
        const GROUP: usize = 24;
        let block = &chunk.index.blocks[block];
        let mut sites = Vec::with_capacity(block.sites);
        chunk.index.decode(block, &mut sites)?;
        let bounds = |group: std::ops::Range<usize>| {
            let bounds = Bounds::around(sites[group].iter().map(|site| &site.point));
            projection.map_or(bounds, |projection| projection.project_box(&bounds))
        };
        let boxes = Bvh::new(sites.len(), GROUP, |site| store.grid().key(&sites[site].point), bounds);
        if let Some(projection) = projection {
            sites.iter_mut().for_each(|site| site.point = projection.project(&site.point));
        }
        let rank = store.chunks()[chunk.number].rank + block.rows.start as u64;
        let ranks = if block.rows.len() == block.sites {
            Vec::new()
        } else {
            Found::each(&sites, rank).map(|found| found.rank).collect()
        };
        Ok(Self { sites, boxes, rank, ranks })
    }

    #[inline]
    pub fn found(&self, site: usize) -> Found {
        Found { site: self.sites[site], rank: self.ranks.get(site).copied().unwrap_or(self.rank + site as u64) }
    }
}

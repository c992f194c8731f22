//! What a searcher has decoded lately.

use std::hash::Hash;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::packed::Packed;
use crate::cloud::Bounds;
use crate::grid::{Bvh, Grid, Projection, Site};
use crate::store::{Block, ChunkReader, Found};
use crate::{Result, Store};

/// Two generations of values. When the young one reaches its weight, the old one is dropped.
pub(super) struct Cache<K, V> {
    young: FxHashMap<K, (Arc<V>, usize)>,
    old: FxHashMap<K, (Arc<V>, usize)>,
    weight: usize,
    max: usize,
}

impl<K: Copy + Eq + Hash, V> Cache<K, V> {
    pub fn new(max: usize) -> Self {
        Self { young: FxHashMap::default(), old: FxHashMap::default(), weight: 0, max }
    }

    /// The value for `key`. If it is missing, `make` gives it with its weight.
    #[inline]
    pub fn get(&mut self, key: K, make: impl FnOnce() -> Result<(V, usize)>) -> Result<Arc<V>> {
        if let Some(value) = self.find(key) {
            return Ok(value);
        }
        let (value, weight) = make().map(|(value, weight)| (Arc::new(value), weight))?;
        self.put(key, Arc::clone(&value), weight);
        Ok(value)
    }

    #[inline]
    pub fn find(&mut self, key: K) -> Option<Arc<V>> {
        if let Some((value, _)) = self.young.get(&key) {
            return Some(Arc::clone(value));
        }
        let (value, weight) = self.old.remove(&key)?;
        self.put(key, Arc::clone(&value), weight);
        Some(value)
    }

    pub fn has(&self, key: &K) -> bool {
        self.young.contains_key(key) || self.old.contains_key(key)
    }

    pub fn put(&mut self, key: K, value: Arc<V>, weight: usize) {
        if self.weight + weight > self.max {
            (self.old, self.weight) = (std::mem::take(&mut self.young), 0);
        }
        self.weight += weight;
        self.young.insert(key, (value, weight));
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
    packed: OnceLock<Packed>,
    /// The first site's rank.
    rank: u64,
    /// Each site's rank, unless every site has one row.
    ranks: Vec<u64>,
}

impl Decoded {
    /// Decodes some blocks of a chunk. With a projection, their sites and boxes are on that map.
    pub fn read(store: &Store, chunk: &Chunk, blocks: &[Block], projection: Option<&Projection>) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        chunk.index.decode(blocks, &mut all)?;
        let (first_rank, mut left) = (store.chunks()[chunk.number].rank, all.as_slice());
        let own = |block: &Block| {
            let sites = left.split_off(..block.sites).unwrap_or_default().to_vec();
            Self::new(store.grid(), sites, first_rank + block.rows.start as u64, block.rows.len(), projection)
        };
        Ok(blocks.iter().map(own).collect())
    }

    fn new(grid: &Grid, mut sites: Vec<Site>, rank: u64, rows: usize, projection: Option<&Projection>) -> Self {
        /// A search marks the sites of a group in a `u32`.
        const GROUP: usize = 24;
        let bounds = |group: std::ops::Range<usize>| {
            let bounds = Bounds::around(sites[group].iter().map(|site| &site.point));
            projection.map_or(bounds, |projection| projection.project_box(&bounds))
        };
        let keys = grid.keys(&sites);
        let boxes = Bvh::new(sites.len(), GROUP, |site| keys[site], bounds);
        if let Some(projection) = projection {
            sites.iter_mut().for_each(|site| site.point = projection.project(&site.point));
        }
        let ranks =
            if rows == sites.len() { Vec::new() } else { Found::each(&sites, rank).map(|found| found.rank).collect() };
        Self { sites, boxes, packed: OnceLock::new(), rank, ranks }
    }

    /// Its weight in a cache. However large the blocks are, those around a point fit in one together.
    pub fn weight(&self) -> usize {
        self.sites.len().clamp(32, 1 << 13)
    }

    #[inline]
    pub fn packed(&self) -> &Packed {
        self.packed.get_or_init(|| Packed::new(&self.sites))
    }

    #[inline]
    pub fn found(&self, site: usize) -> Found {
        Found { site: self.sites[site], rank: self.ranks.get(site).copied().unwrap_or(self.rank + site as u64) }
    }
}

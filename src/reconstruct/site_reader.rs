//! Reads the store's sites by rank or by nearest-neighbour search, with their displacements applied.

use std::sync::Arc;

use super::displacements::Displacements;
use super::stars::Vertex;
use crate::cloud::{Point, distance_squared};
use crate::geometry::restricted::NearestNeighbours;
use crate::query::{CoherentSearch, Ranked, Searcher};
use crate::store::Found;
use crate::{Result, Store, parallel};

/// The size of the direct-mapped cache of decoded blocks.
const CACHE_SLOTS: usize = 256;
/// The consecutive ranks that map to one slot.
const RANKS_PER_SLOT: usize = 32;

pub(super) struct SiteReader<'s> {
    searcher: Searcher<'s>,
    pub displacements: Arc<Displacements>,
    cache: Vec<Option<Ranked>>,
    search: CoherentSearch,
    nearest: Vec<(f64, Found)>,
}

impl<'s> SiteReader<'s> {
    pub fn new(store: &'s Store) -> Self {
        Self {
            searcher: Searcher::one_of(parallel::threads(), store),
            displacements: Arc::default(),
            cache: vec![None; CACHE_SLOTS],
            search: CoherentSearch::default(),
            nearest: Vec::new(),
        }
    }

    /// Takes as much cache as if it were the only reader. Noisy sites have far more blocks around them.
    pub fn enlarge_cache(&mut self) {
        self.searcher = Searcher::one_of(1, self.searcher.store);
    }

    /// The site of a row. Its rank is lower if the row is a duplicate.
    pub fn at(&mut self, vertex: Vertex) -> Result<Found> {
        let slot = &mut self.cache[vertex as usize / RANKS_PER_SLOT % CACHE_SLOTS];
        loop {
            if let Some(found) = slot.as_ref().and_then(|block| block.site(vertex.into())) {
                return Ok(self.displacements.apply(found));
            }
            *slot = Some(self.searcher.block_at(vertex.into())?);
        }
    }

    #[inline(always)]
    pub fn point(&mut self, vertex: Vertex) -> Result<Point> {
        let slot = &self.cache[vertex as usize / RANKS_PER_SLOT % CACHE_SLOTS];
        match slot.as_ref().and_then(|block| block.site(vertex.into())) {
            Some(found) => Ok(self.displacements.apply(found).site.point),
            None => Ok(self.at(vertex)?.site.point),
        }
    }

    #[inline]
    pub fn points<const N: usize>(&mut self, vertices: [Vertex; N]) -> Result<[Point; N]> {
        let mut points = [[0.0; 3]; N];
        for (point, vertex) in points.iter_mut().zip(vertices) {
            *point = self.point(vertex)?;
        }
        Ok(points)
    }

    /// Visits the sites whose stored positions are within `radius` of a point.
    pub fn within(&mut self, point: &Point, radius: f64, mut visit: impl FnMut(Found)) -> Result<()> {
        let inside = |found: Found| {
            if distance_squared(point, &found.site.point) <= radius * radius {
                visit(found);
            }
        };
        self.searcher.sites_where(|bounds| bounds.distance_squared(point) <= radius * radius, inside)
    }
}

impl NearestNeighbours<Found> for SiteReader<'_> {
    /// The index holds the stored positions, so this asks it for 50% more sites and sorts them again.
    fn nearest(&mut self, point: &Point, count: usize) -> Result<&[(f64, Found)]> {
        let Self { searcher, search, displacements, nearest, .. } = self;
        if displacements.is_empty() {
            search.nearest(searcher, point, count, nearest)?;
            return Ok(nearest);
        }
        search.nearest(searcher, point, count + count / 2, nearest)?;
        for (squared, found) in nearest.iter_mut() {
            *found = displacements.apply(*found);
            *squared = distance_squared(point, &found.site.point);
        }
        nearest.sort_by_key(|(squared, _)| squared.to_bits());
        nearest.truncate(count);
        Ok(nearest)
    }
}

//! Questions answered on the compressed form (Hudson, Sections 3, 4 and 7).
//!
//! A [`Searcher`] decodes only the blocks that a question touches. Answers are exact for the decoded
//! points. In a 2D store, the z of a query is ignored.

mod batch;
mod cache;
mod near;
mod region;
mod squares;
mod surface;
mod voronoi;

use std::sync::Arc;

pub use batch::Answer;
use cache::{Cache, Chunk, Decoded};
pub use near::{Near, Neighbour};
pub use voronoi::Cell;

use crate::cloud::{Bounds, Point};
use crate::grid::LARGEST_COORDINATE;
use crate::store::{Found, number_of};
use crate::{Error, Result, Store};

/// Answers queries on one thread, through a bounded cache of decoded blocks.
pub struct Searcher<'s> {
    pub(crate) store: &'s Store<'s>,
    chunks: Cache<usize, Chunk<'s>>,
    blocks: Cache<(usize, usize), Decoded>,
    /// Each row's number in the source, chunk by chunk, where the order is kept.
    numbers: Cache<usize, Vec<u64>>,
    nearest: Vec<(f64, Found)>,
}

impl Store<'_> {
    /// A searcher with an empty cache.
    pub fn searcher(&self) -> Searcher<'_> {
        Searcher { store: self, chunks: Cache::new(16), blocks: Cache::new(1 << 16), numbers: Cache::new(4), nearest: Vec::new() }
    }

    /// A query's point as the index sees it.
    fn indexed(&self, point: &Point) -> Result<Point> {
        let point = if self.dim() == 2 { [point[0], point[1], 0.0] } else { *point };
        if point.iter().all(|value| value.abs() <= 1000.0 * LARGEST_COORDINATE) {
            return Ok(point);
        }
        Err(Error::Argument(format!("a query's coordinates must be numbers within ±1e153, not {:?}", &point[..self.dim()])))
    }
}

impl<'s> Searcher<'s> {
    fn chunk(&mut self, chunk: usize) -> Result<Arc<Chunk<'s>>> {
        self.chunks.get(chunk, || Ok((Chunk::read(self.store, chunk)?, 1)))
    }

    fn block(&mut self, chunk: &Chunk, block: usize) -> Result<Arc<Decoded>> {
        // However large the blocks are, those around a point fit in the cache together.
        const HEAVIEST: usize = 1 << 13;
        let decode = || Ok((Decoded::read(self.store, chunk, block)?, chunk.index.blocks[block].sites.clamp(32, HEAVIEST)));
        self.blocks.get((chunk.number, block), decode)
    }

    /// The index in decompressed output of the row with this rank.
    fn index_of(&mut self, rank: u64) -> Result<u64> {
        if !self.store.head().layout.keep_order {
            return Ok(rank);
        }
        let chunk = self.store.chunk_of(rank);
        let entry = &self.store.chunks()[chunk];
        let numbers = self.numbers.get(chunk, || {
            let columns = self.store.columns(chunk)?;
            Ok(((0..entry.summary.rows).map(|row| number_of(&columns, row)).collect(), 1))
        })?;
        Ok(numbers[(rank - entry.rank) as usize])
    }

    /// Visits the sites in a closed box, in Morton order.
    pub(crate) fn sites_in(&mut self, bounds: &Bounds, mut visit: impl FnMut(Found)) -> Result<()> {
        let inside = |found: Found| {
            if bounds.contains(&found.site.point) {
                visit(found);
            }
        };
        self.sites_where(|other| other.meets(bounds), inside)
    }

    /// Visits, in Morton order, the sites of every block or part of a block whose box `wanted`
    /// accepts. Boxes nest, so `wanted` must accept any box around one that it accepts.
    ///
    /// Two sites are at one place if they differ in the sign of a zero, or if that place has more
    /// rows than a chunk holds.
    pub(crate) fn sites_where(&mut self, mut wanted: impl FnMut(&Bounds) -> bool, mut visit: impl FnMut(Found)) -> Result<()> {
        let mut chunks = 0;
        while let Some(one) = self.store.boxes().next(&mut chunks, &mut wanted) {
            let (chunk, mut blocks) = (self.chunk(one.start)?, 0);
            while let Some(one) = chunk.boxes.next(&mut blocks, &mut wanted) {
                let (block, mut groups) = (self.block(&chunk, one.start)?, 0);
                while let Some(group) = block.boxes.next(&mut groups, &mut wanted) {
                    group.for_each(|site| visit(block.found(site)));
                }
            }
        }
        Ok(())
    }
}

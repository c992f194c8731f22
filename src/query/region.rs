//! The rows in a box or in a square.

use std::ops::Range;

use super::cache::Chunk;
use crate::cloud::{Batch, Bounds, Fields, Point, Schema, Source};
use crate::grid::{Grid, MortonRange, Site};
use crate::store::{Order, reordered};
use crate::{Result, Square, Store, parallel};

#[derive(Clone, Copy)]
pub(super) struct Region<'a> {
    grid: &'a Grid,
    /// Holds the whole region.
    bounds: Bounds,
    /// Set if the region is a square, whose points are told by their keys.
    square: Option<Square>,
}

impl<'a> Region<'a> {
    pub fn of_box(grid: &'a Grid, mut bounds: Bounds) -> Self {
        if grid.dim == 2 {
            (bounds.min[2], bounds.max[2]) = (0.0, 0.0);
        }
        Self { grid, bounds, square: None }
    }

    pub fn of_square(grid: &'a Grid, square: Square) -> Self {
        Self { grid, bounds: grid.bounds(square.range()), square: Some(square) }
    }

    #[inline]
    pub fn contains(&self, point: &Point) -> bool {
        self.bounds.contains(point) && self.square.is_none_or(|square| square.range().contains(self.grid.key(point)))
    }

    pub fn meets(&self, bounds: &Bounds) -> bool {
        self.bounds.meets(bounds)
    }

    /// Whether a point with a key in this range may be inside.
    pub fn meets_range(&self, range: MortonRange) -> bool {
        match self.square {
            Some(square) => range.first <= square.last() && square.first <= range.last,
            None => self.meets(&self.grid.bounds(range)),
        }
    }

    pub fn covers(&self, bounds: &Bounds) -> bool {
        self.contains(&bounds.min) && self.contains(&bounds.max)
    }

    /// The chunks that may have rows inside.
    pub fn chunks(&self, store: &Store) -> Vec<usize> {
        let mut cursor = 0;
        std::iter::from_fn(|| store.boxes().next(&mut cursor, |bounds| self.meets(bounds)))
            .map(|one| one.start)
            .collect()
    }

    /// The bytes of a chunk that are sure to be needed for these fields of the rows inside.
    pub fn bytes_of(&self, store: &Store, chunk: usize, fields: Fields) -> Range<usize> {
        store.bytes_for(0, chunk, self.covers(&store.chunks()[chunk].summary.bounds).then_some(fields))
    }

    /// Gives each site of a chunk that is inside, with its first row there. Blocks whose box `skip`
    /// accepts are not decoded; it is told their number of rows.
    fn walk(
        &self,
        store: &Store,
        chunk: usize,
        mut skip: impl FnMut(&Bounds, usize) -> bool,
        mut visit: impl FnMut(&Site, u32),
    ) -> Result<()> {
        let Chunk { index, boxes, .. } = Chunk::read(store, chunk, None)?;
        let (mut cursor, mut sites) = (0, Vec::new());
        let near = std::iter::from_fn(|| boxes.next(&mut cursor, |bounds| self.meets(bounds)));
        let mut blocks = Vec::from_iter(near.map(|one| &index.blocks[one.start]));
        blocks.retain(|block| !skip(&self.grid.bounds(block.range), block.rows.len()));
        index.prefetch_blocks(blocks.iter().copied())?;
        for block in blocks {
            sites.clear();
            index.decode(std::slice::from_ref(block), &mut sites)?;
            let mut row = block.rows.start as u32;
            for site in &sites {
                if self.contains(&site.point) {
                    visit(site, row);
                }
                row += site.count;
            }
        }
        store.release(chunk);
        Ok(())
    }

    /// The number of rows inside. Only blocks that cross the border are decoded.
    pub fn count(&self, store: &Store) -> Result<u64> {
        let (mut total, mut crossing) = (0, Vec::new());
        for chunk in self.chunks(store) {
            let summary = &store.chunks()[chunk].summary;
            if self.covers(&summary.bounds) { total += summary.rows as u64 } else { crossing.push(chunk) }
        }
        let count = |job: usize| {
            store.prefetch(crossing[job..].iter().map(|&chunk| store.bytes_for(0, chunk, None)));
            let (mut whole, mut some) = (0, 0);
            let around = &store.chunks()[crossing[job]].summary.bounds;
            let skip = |bounds: &Bounds, rows| {
                self.covers(&bounds.intersection(around)).then(|| whole += rows as u64).is_some()
            };
            self.walk(store, crossing[job], skip, |site, _| some += u64::from(site.count))?;
            Ok(whole + some)
        };
        let workers = if crossing.len() > 8 { parallel::threads() } else { 1 };
        parallel::in_order(crossing.len(), workers, count, |rows| {
            total += rows;
            Ok(())
        })?;
        Ok(total)
    }
}

/// The rows in a region, in the order that decompression gives them.
struct Selection<'a> {
    store: &'a Store<'a>,
    region: Region<'a>,
    schema: Schema,
    chunks: Vec<usize>,
    rows: u64,
    order: Order,
}

impl<'a> Selection<'a> {
    fn new(store: &'a Store, region: Region<'a>) -> Result<Self> {
        let (schema, chunks, rows) = (reordered(store.schema().clone()), region.chunks(store), region.count(store)?);
        Ok(Self { store, region, schema, chunks, rows, order: Order::default() })
    }

    fn stored_rows(&self, job: usize, fields: Fields) -> Result<Batch> {
        self.store.prefetch(self.chunks[job..].iter().map(|&chunk| self.region.bytes_of(self.store, chunk, fields)));
        let (mut points, mut rows) = (Vec::new(), Vec::new());
        self.region.walk(
            self.store,
            self.chunks[job],
            |_, _| false,
            |site, row| {
                points.extend(std::iter::repeat_n(site.point, site.count as usize));
                rows.extend(row..row + site.count);
            },
        )?;
        Ok(Batch { points, columns: self.store.index(self.chunks[job])?.columns_of(&rows, fields)? })
    }
}

impl Source for Selection<'_> {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn rows(&self) -> u64 {
        self.rows
    }

    fn parts(&self) -> usize {
        self.order.parts(self.store, self.chunks.len())
    }

    fn read(&self, part: usize, fields: Fields) -> Result<Batch> {
        self.order.read(self.store, self.chunks.len(), |job, fields| self.stored_rows(job, fields), part, fields)
    }

    fn movement_allowed(&self) -> f64 {
        self.store.movement_allowed()
    }

    fn check_unchanged(&self) -> Result<()> {
        self.store.check_unchanged()
    }
}

/// See [`Store::inside`].
pub(crate) fn inside<'s>(store: &'s Store, bounds: Bounds) -> Result<impl Source + 's> {
    Selection::new(store, Region::of_box(store.grid(), bounds))
}

/// See [`Store::vertices`].
pub(crate) fn vertices<'s>(store: &'s Store, square: Square) -> Result<impl Source + 's> {
    Selection::new(store, Region::of_square(store.grid(), square))
}

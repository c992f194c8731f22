//! Questions answered on the compressed form (Hudson, Sections 3, 4 and 7).
//!
//! A [`Searcher`] decodes only the blocks that a question touches. Answers are exact for the decoded
//! points. In a 2D store, the z of a query is ignored.
//!
//! Where x and y are [degrees](crate::Units::Degrees), so are those of queries, boxes and answers.
//! Distances and radii are then in metres, along the straight line between two places.

mod answer_record;
mod batch;
mod cache;
mod coherent;
mod filter;
mod k_nearest;
mod knn;
mod near;
mod owned;
mod packed;
mod projected;
mod ranks;
mod region;
mod sample;
mod squares;
mod surface;
mod voronoi;

use std::sync::Arc;

pub use batch::Answer;
pub(crate) use batch::near_each;
use cache::{Cache, Chunk, Decoded};
pub(crate) use coherent::CoherentSearch;
pub use filter::Filter;
pub(crate) use filter::Matcher;
use k_nearest::KNearest;
pub use knn::Knn;
pub(crate) use knn::knn;
pub(crate) use near::rows_of;
pub use near::{Near, Neighbour};
pub use owned::OwnedSearcher;
pub(crate) use ranks::Ranked;
pub(crate) use region::inside;
pub(crate) use region::vertices;
pub(crate) use sample::Content;
pub(crate) use sample::no_coarser_than;
pub(crate) use sample::sample;
pub use sample::{Detail, Sample, Sampled};
pub use voronoi::Cell;

use crate::cloud::{Attribute, Batch, Bounds, Column, Fields, Point};
use crate::grid::{Bvh, Geographic, LARGEST_COORDINATE, Projection};
use crate::store::{Found, number_of};
use crate::{Error, Result, Store};

/// Answers queries on one thread, through a bounded cache of decoded blocks.
pub struct Searcher<'s> {
    pub(crate) store: &'s Store<'s>,
    boxes: &'s Bvh,
    /// Set if sites are seen in degrees, and distances are measured on the ellipsoid.
    geographic: Option<&'s Geographic>,
    /// Set if sites are seen on the flat map.
    projection: Option<&'s Projection>,
    /// A projected searcher, once a geographic one has needed it.
    on_map: Option<Box<Self>>,

    chunks: Cache<usize, Chunk<'s>>,
    blocks: Cache<(usize, usize), Decoded>,
    /// The most blocks that are decoded when one is missing: it, and those that follow it.
    read_ahead: usize,

    /// By chunk and page, and by whether the attributes are among them.
    columns: Cache<(usize, usize, bool), Vec<Column>>,
    /// The fields that answers are going to need.
    fields: Fields,
    best: KNearest,
    coherent: CoherentSearch,
    nearest: Vec<(f64, Found)>,
}

/// See [`Store::searcher`].
pub(crate) fn searcher<'s>(store: &'s Store) -> Searcher<'s> {
    Searcher {
        store,
        boxes: store.boxes(),
        geographic: store.grid().projection.as_ref().map(|projection| &projection.geographic),
        projection: None,
        on_map: None,
        chunks: Cache::new(16),
        blocks: Cache::new(1 << 16),
        read_ahead: 1,
        columns: Cache::new(1 << 18),
        fields: Fields::Coordinates,
        best: KNearest::default(),
        coherent: CoherentSearch::default(),
        nearest: Vec::new(),
    }
}

/// A searcher whose points and boxes are all in lengths, as [`Grid::project`](crate::grid::Grid::project)
/// gives them. It is for geometry, and knows nothing of squares.
pub(crate) fn projected_searcher<'s>(store: &'s Store) -> Searcher<'s> {
    let Some(projection) = &store.grid().projection else { return store.searcher() };
    Searcher { boxes: store.projected_boxes(), geographic: None, projection: Some(projection), ..store.searcher() }
}

/// A query's point as the index sees it.
#[inline]
fn indexed(store: &Store, point: &Point) -> Result<Point> {
    let point = if store.dim() == 2 { [point[0], point[1], 0.0] } else { *point };
    if point.iter().all(|value| value.abs() <= 1000.0 * LARGEST_COORDINATE) {
        return Ok(point);
    }
    Err(Error::Argument(format!(
        "a query's coordinates must be numbers within ±1e153, not {:?}",
        &point[..store.dim()]
    )))
}

impl<'s> Searcher<'s> {
    fn chunk(&mut self, chunk: usize) -> Result<Arc<Chunk<'s>>> {
        self.chunks.get(chunk, || Ok((Chunk::read(self.store, chunk, self.projection)?, 1)))
    }

    fn block(&mut self, chunk: &Chunk, block: usize) -> Result<Arc<Decoded>> {
        let key = (chunk.number, block);
        if let Some(known) = self.blocks.find(key) {
            return Ok(known);
        }
        let is_missing = |&next: &usize| next < chunk.index.blocks.len() && !self.blocks.has(&(chunk.number, next));
        let run = block..block + (block..block + self.read_ahead).take_while(is_missing).count();
        let decoded = Decoded::read(self.store, chunk, &chunk.index.blocks[run.clone()], self.projection)?;
        let decoded = Vec::from_iter(decoded.into_iter().map(Arc::new));
        for (number, decoded) in run.zip(&decoded) {
            self.blocks.put((chunk.number, number), Arc::clone(decoded), decoded.weight());
        }
        Ok(Arc::clone(&decoded[0]))
    }

    /// Refuses a query that cannot be in degrees, if the cloud is.
    fn check_on_earth(&self, query: &Point) -> Result<()> {
        let Some(geographic) = self.geographic else { return Ok(()) };
        geographic.check_range(&Bounds::around([&indexed(self.store, query)?]), "a query")
    }

    /// Gives a neighbour the z and the index that its columns hold.
    fn complete(&mut self, neighbour: &mut Neighbour) -> Result<()> {
        let (columns, row) = self.columns_at(neighbour.rank, self.fields)?;
        let layout = &self.store.head().layout;
        if let Some(height) = layout.height_of(&columns, row) {
            neighbour.point[2] = height;
        }
        if layout.keep_order {
            neighbour.index = number_of(&columns, row);
        }
        Ok(())
    }

    /// The attributes of these neighbours, a row for each. They are fetched in order of rank, so that
    /// each page's columns are decoded once.
    fn attributes_of(&mut self, neighbours: &[Neighbour], attributes: &[Attribute]) -> Result<Vec<Column>> {
        let mut columns = Batch::new(attributes).columns;
        if columns.is_empty() {
            return Ok(columns);
        }
        let mut by_rank = Vec::from_iter(0..neighbours.len());
        by_rank.sort_unstable_by_key(|&at| neighbours[at].rank);
        let mut places = vec![0; neighbours.len()];
        for (at, place) in by_rank.into_iter().zip(0..) {
            let (stored, row) = self.columns_at(neighbours[at].rank, Fields::All)?;
            columns.iter_mut().zip(stored.iter()).for_each(|(column, stored)| column.push(stored.get(row)));
            places[at] = place;
        }
        Ok(columns.iter().map(|column| column.select(&places)).collect())
    }

    /// The stored columns that `fields` need, of the page that has this rank, and the rank's row in them.
    fn columns_at(&mut self, rank: u64, fields: Fields) -> Result<(Arc<Vec<Column>>, usize)> {
        let chunk = self.chunk(self.store.chunk_of(rank))?;
        let row = (rank - self.store.chunks()[chunk.number].rank) as usize;
        let (page, rows) = chunk.index.page_of(row)?;
        let decode = || Ok((chunk.index.columns(page, fields)?, rows.len()));
        Ok((self.columns.get((chunk.number, page, fields == Fields::All), decode)?, row - rows.start))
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
    pub(crate) fn sites_where(
        &mut self,
        mut wanted: impl FnMut(&Bounds) -> bool,
        mut visit: impl FnMut(Found),
    ) -> Result<()> {
        let mut chunks = 0;
        while let Some(one) = self.boxes.next(&mut chunks, &mut wanted) {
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

//! Questions answered on the compressed form.

use crate::cloud::{Batch, Bounds, Fields, Point, Source};
use crate::store::Found;
use crate::{Result, Square, Store};

/// A stored point near a query.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighbour {
    /// Its row in decompressed output.
    pub index: u64,
    /// Where it is.
    pub point: Point,
    /// How far it is from the query.
    pub distance: f64,
    pub(crate) rank: u64,
}

/// Which neighbours to find.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Near {
    /// This many, or all if there are fewer.
    Count(usize),
    /// All within this distance, inclusive.
    Radius(f64),
}

/// Answers queries on one thread, through a bounded cache of decoded blocks.
pub struct Searcher<'s>(&'s Store<'s>);

impl Store<'_> {
    /// A searcher with an empty cache.
    pub fn searcher(&self) -> Searcher<'_> {
        todo!()
    }
    /// The rows in a closed box, with their attributes.
    pub fn inside(&self, bounds: Bounds) -> Result<impl Source + '_> {
        Ok(crate::Cloud::new::<3>(&[]))
    }
    /// The paper's Vertices: the rows in a square, with their attributes.
    pub fn vertices(&self, square: Square) -> Result<impl Source + '_> {
        Ok(crate::Cloud::new::<3>(&[]))
    }
    /// The box that a square covers.
    pub fn extent(&self, square: Square) -> Bounds {
        todo!()
    }
    /// The whole rows of these neighbours, in their order.
    pub fn rows_of(&self, neighbours: &[Neighbour]) -> Result<Batch> {
        todo!()
    }
    /// Answers every row of `queries` on all cores. `render` turns one query's neighbours, and their
    /// rows' columns if `fields` asks for them, into bytes; `consume` gets those in the queries' order.
    pub fn near_each(
        &self,
        queries: &dyn Source,
        near: Near,
        fields: Fields,
        render: impl Fn(Answer, &mut Vec<u8>) + Sync,
        consume: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        todo!()
    }
}

/// The answer to one of many queries.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Answer<'a> {
    /// The query's row.
    pub query: u64,
    /// Nearest first.
    pub neighbours: &'a [Neighbour],
    /// Holds the neighbours' attributes, from row `first_row` on.
    pub columns: &'a [crate::Column],
    /// The first neighbour's row in `columns`.
    pub first_row: usize,
}

impl Searcher<'_> {
    /// Stored points near `point`, nearest first. Each duplicate counts.
    pub fn near(&mut self, point: &Point, near: Near) -> Result<Vec<Neighbour>> {
        todo!()
    }
    /// The number of points within `radius`, inclusive.
    pub fn count_within(&mut self, point: &Point, radius: f64) -> Result<u64> {
        todo!()
    }
    /// The paper's SquareOf: the largest square around `point` that is not crowded. Fails outside the root.
    pub fn square_of(&mut self, point: &Point) -> Result<Square> {
        todo!()
    }
    /// The number of points in a square.
    pub fn count(&mut self, square: Square) -> Result<u64> {
        todo!()
    }

    /// The `k` nearest distinct sites with their squared distances, by distance and then by rank.
    pub(crate) fn nearest_sites(&mut self, point: &Point, k: usize) -> Result<&[(f64, Found)]> {
        todo!()
    }
    /// Visits the sites in a closed box, in Morton order.
    pub(crate) fn sites_in(&mut self, bounds: &Bounds, visit: impl FnMut(Found)) -> Result<()> {
        todo!()
    }
    /// Visits the sites of every block or part of a block whose box `wanted` accepts. Boxes nest, so
    /// `wanted` must accept any box around one that it accepts.
    pub(crate) fn sites_where(&mut self, wanted: impl FnMut(&Bounds) -> bool, visit: impl FnMut(Found)) -> Result<()> {
        todo!()
    }
    /// A site as a neighbour of `query`.
    pub(crate) fn neighbour(&mut self, found: Found, query: &Point) -> Result<Neighbour> {
        todo!()
    }
}

mod surface;
mod voronoi;

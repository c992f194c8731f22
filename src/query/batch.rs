//! Many queries at once. They are answered in Morton order, so that each block is decoded about once
//! for a whole run of them, and the answers are then put back in the queries' own order.

use super::cache::Cache;
use super::{Near, Neighbour, Searcher, indexed};
use crate::cloud::{Column, Fields, Point, Source, scan};
use crate::grid::morton_order;
use crate::io::{Buckets, Records};
use crate::{Result, Store, parallel};

/// The most queries in a run.
pub(super) const RUN: usize = 1 << 20;
/// The queries that are answered first, to learn how large an answer is.
const TRIAL: usize = 16;
/// About this many bytes of answers are handled at a time, and at most this many wait for their turn.
const AT_A_TIME: usize = 2 << 20;
const WAITING: usize = 1 << 30;

/// The answer to one of many queries.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Answer<'a> {
    /// The query's row.
    pub query: u64,
    /// Nearest first.
    pub neighbours: &'a [Neighbour],
    /// The neighbours' attributes, a row for each.
    pub columns: &'a [Column],
}

/// What a thread keeps from one query to the next.
struct Worker<'s> {
    searcher: Searcher<'s>,
    neighbours: Vec<Neighbour>,
}

impl Searcher<'_> {
    /// As [`near`](Self::near), but a point that is not finite has no neighbour, so that it cannot fail a batch.
    pub(super) fn near_if_finite(&mut self, point: &Point, near: Near, neighbours: &mut Vec<Neighbour>) -> Result<()> {
        neighbours.clear();
        if indexed(self.store, point).is_ok() { self.find_near(point, near, neighbours) } else { Ok(()) }
    }
}

/// See [`Store::near_each`].
pub(crate) fn near_each(
    store: &Store,
    queries: &dyn Source,
    near: Near,
    fields: Fields,
    render: impl Fn(Answer, &mut Vec<u8>) + Sync,
    mut consume: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    near.check()?;
    let attributes = if fields == Fields::All { store.schema().attributes.as_slice() } else { &[] };
    let answer = |Worker { searcher, neighbours }: &mut Worker, query: u64, point: &Point, out: &mut Vec<u8>| {
        searcher.fields = fields;
        searcher.near_if_finite(point, near, neighbours)?;
        let columns = searcher.attributes_of(neighbours, attributes)?;
        render(Answer { query, neighbours, columns: &columns }, out);
        Ok(())
    };

    let (mut waiting, mut answered, mut bytes) = (Vec::new(), 0, 0);
    let mut drain = |waiting: &mut Vec<Point>, finished: bool| loop {
        let answer_bytes = (bytes / answered.max(1)).max(32) as usize;
        let (run, width) =
            if answered == 0 { (TRIAL, 1) } else { (RUN.min(WAITING / answer_bytes), AT_A_TIME / answer_bytes) };
        if waiting.is_empty() || (waiting.len() < run && !finished) {
            return Ok(());
        }
        let points = &waiting[..run.clamp(1, waiting.len())];
        let each = |worker: &mut Worker, at: usize, point: &Point, out: &mut _| {
            answer(worker, answered + at as u64, point, out)
        };
        bytes += answer_run(store, points, width.max(1), each, &mut consume)?;
        answered += points.len() as u64;
        waiting.drain(..points.len());
    };
    scan(queries, Fields::Coordinates, Ok, |batch| {
        waiting.extend(batch.points);
        drain(&mut waiting, false)
    })?;
    drain(&mut waiting, true)
}

/// A searcher with larger caches: Morton order comes back to a block's far side only after a while.
pub(super) fn batch_searcher<'s>(store: &'s Store) -> Searcher<'s> {
    Searcher { blocks: Cache::new(1 << 17), columns: Cache::new(1 << 19), ..store.searcher() }
}

/// Hands on the answers `width` at a time, and gives their size.
fn answer_run(
    store: &Store,
    points: &[Point],
    width: usize,
    answer: impl Fn(&mut Worker, usize, &Point, &mut Vec<u8>) -> Result<()> + Sync,
    consume: &mut impl FnMut(&[u8]) -> Result<()>,
) -> Result<u64> {
    let (order, buckets) = (morton_order(store.grid(), points), Buckets::new(points.len() as u64, width as u64));
    let jobs = Vec::from_iter(order.chunks(points.len().div_ceil(8 * parallel::threads()).max(TRIAL)));
    let search = |job: usize| {
        let mut worker = Worker { searcher: batch_searcher(store), neighbours: Vec::new() };
        let mut records = Records::default();
        // Fetched together, the queries' cache misses overlap.
        let own = Vec::from_iter(jobs[job].iter().map(|&query| (query, points[query as usize])));
        for (query, point) in own {
            records.push(query.into(), |out| answer(&mut worker, query as usize, &point, out))?;
            if records.size() > AT_A_TIME {
                buckets.put(&mut records)?;
            }
        }
        buckets.put(&mut records)
    };
    parallel::in_order(jobs.len(), parallel::threads(), search, Ok)?;

    let mut size = 0;
    let gather = |bucket| Ok(Vec::from_iter(buckets.take(bucket)?.iter()).concat());
    parallel::in_order(points.len().div_ceil(width), parallel::threads().min(2), gather, |bytes| {
        size += bytes.len() as u64;
        consume(&bytes)
    })?;
    Ok(size)
}

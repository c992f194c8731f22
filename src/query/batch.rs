//! Many queries at once. They are answered in Morton order, so that each block is decoded about once
//! for a whole run of them, and the answers are then put back in the queries' own order.

use super::cache::Cache;
use super::{Near, Neighbour, Searcher, answer_record, indexed};
use crate::cloud::{Attribute, Batch, Column, Fields, Point, Source, scan};
use crate::grid::morton_order;
use crate::io::{Buckets, Records};
use crate::{Level, Result, Store, parallel};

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
    let job = Job { store, near, fields, attributes, render: &render };

    let (mut waiting, mut answered, mut bytes) = (Vec::new(), 0, 0);
    let mut drain = |waiting: &mut Vec<Point>, finished: bool| loop {
        let answer_bytes = (bytes / answered.max(1)).max(32) as usize;
        let (run, width) =
            if answered == 0 { (TRIAL, 1) } else { (RUN.min(WAITING / answer_bytes), AT_A_TIME / answer_bytes) };
        if waiting.is_empty() || (waiting.len() < run && !finished) {
            return Ok(());
        }
        let points = &waiting[..run.clamp(1, waiting.len())];
        bytes += job.answer_run(points, answered, width.max(1), &mut consume)?;
        answered += points.len() as u64;
        waiting.drain(..points.len());
    };
    scan(queries, Fields::Coordinates, Ok, |batch| {
        waiting.extend(batch.points);
        drain(&mut waiting, false)
    })?;
    drain(&mut waiting, true)
}

/// A searcher for a run of so many queries. Its caches are larger, as Morton order comes back to a block's far side
/// only after a while. Where most blocks have a query, it decodes several at a time.
pub(super) fn batch_searcher<'s>(store: &'s Store, queries: usize) -> Searcher<'s> {
    const SITES_PER_QUERY: u64 = 256;
    let is_dense = store.head().level == Level::Fast && queries as u64 >= store.rows() / SITES_PER_QUERY;
    let read_ahead = if is_dense { 3 } else { 1 };
    Searcher { blocks: Cache::new(1 << 18), columns: Cache::new(1 << 19), read_ahead, ..store.searcher() }
}

/// What is asked about each query.
struct Job<'a> {
    store: &'a Store<'a>,
    near: Near,
    fields: Fields,
    attributes: &'a [Attribute],
    render: &'a (dyn Fn(Answer, &mut Vec<u8>) + Sync),
}

impl Job<'_> {
    /// Answers the queries from row `first` on. Hands on the answers `width` at a time, and gives their size.
    fn answer_run(
        &self,
        points: &[Point],
        first: u64,
        width: usize,
        consume: &mut impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<u64> {
        let (order, buckets) =
            (morton_order(self.store.grid(), points), Buckets::new(points.len() as u64, width as u64));
        let jobs = Vec::from_iter(order.chunks(points.len().div_ceil(8 * parallel::threads()).max(TRIAL)));
        parallel::in_order(jobs.len(), parallel::threads(), |job| self.search(points, jobs[job], &buckets), Ok)?;

        let mut size = 0;
        let render = |bucket: usize| {
            let (mut neighbours, mut columns) = (Vec::new(), Batch::new(self.attributes).columns);
            let mut rendered = Vec::with_capacity(AT_A_TIME + AT_A_TIME / 4);
            let records = buckets.take(bucket)?;
            for (query, record) in (bucket * width..).zip(records.iter()) {
                answer_record::read(self.store, &points[query], record, &mut neighbours, &mut columns)?;
                (self.render)(
                    Answer { query: first + query as u64, neighbours: &neighbours, columns: &columns },
                    &mut rendered,
                );
            }
            Ok((rendered, records.size()))
        };
        parallel::in_order(points.len().div_ceil(width), parallel::threads(), render, |(rendered, waited)| {
            size += rendered.len().max(waited) as u64;
            consume(&rendered)
        })?;
        Ok(size)
    }

    /// Answers some of the points, in the given order, and deals the answers into buckets.
    fn search(&self, points: &[Point], queries: &[u32], buckets: &Buckets) -> Result<()> {
        let mut searcher = Searcher { fields: self.fields, ..batch_searcher(self.store, points.len()) };
        let (mut neighbours, mut records) = (Vec::new(), Records::default());
        // Fetched together, the queries' cache misses overlap.
        for (query, point) in Vec::from_iter(queries.iter().map(|&query| (query, points[query as usize]))) {
            searcher.near_if_finite(&point, self.near, &mut neighbours)?;
            let columns = searcher.attributes_of(&neighbours, self.attributes)?;
            records.push(query.into(), |out| answer_record::write(self.store, &neighbours, &columns, out));
            if records.size() > AT_A_TIME {
                buckets.put(&mut records)?;
            }
        }
        buckets.put(&mut records)
    }
}

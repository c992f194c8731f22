//! Many queries at once. They are answered in Morton order, so that each block is decoded once for
//! a whole run of them, and given back in their own.

use std::ops::Range;

use super::{Near, Neighbour};
use crate::cloud::{Column, Fields, Point, Source, scan};
use crate::grid::morton_order;
use crate::{Result, Store, parallel};

/// The bytes that the answers to one run may take.
const RUN_BYTES: usize = 72 << 20;
/// The queries in the first run, where it is not known how many neighbours one has.
const TRIAL_RUN: usize = 64;
/// The neighbours that one thread renders at a time.
const RENDERED: usize = 1 << 13;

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

/// What a run of queries found.
#[derive(Default)]
struct Hits {
    /// The point and the rank of each neighbour.
    rows: Vec<(Point, u64)>,
    /// Each query's neighbours among `rows`.
    ranges: Vec<Range<usize>>,
}

impl Store<'_> {
    /// Answers every row of `queries` on all cores. `render` turns one query's neighbours, and their
    /// rows' columns if `fields` asks for them, into bytes; `consume` gets those in the queries' order.
    ///
    /// A row whose coordinates are not finite has no neighbour.
    pub fn near_each(
        &self,
        queries: &dyn Source,
        near: Near,
        fields: Fields,
        render: impl Fn(Answer, &mut Vec<u8>) + Sync,
        mut consume: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        near.check()?;
        let columns = if self.needs_columns(fields) { 32 + 2 * self.head().layout.least_row_bytes() } else { 0 };
        let fitting =
            |neighbours: usize| (RUN_BYTES / neighbours.saturating_mul(32 + columns).saturating_add(64)).max(1);
        let mut run = if let Near::Count(count) = near { fitting(count) } else { TRIAL_RUN };
        let (mut waiting, mut answered, mut hits) = (Vec::new(), 0, Hits::default());
        let mut answer = |waiting: &mut Vec<Point>, finished: bool| {
            while waiting.len() >= run || (finished && !waiting.is_empty()) {
                let points = &waiting[..run.min(waiting.len())];
                self.find(points, near, &mut hits)?;
                self.render(points, answered, &hits, fields, &render, &mut consume)?;
                answered += points.len() as u64;
                run = fitting(hits.rows.len().div_ceil(points.len())).min(run.saturating_mul(16));
                waiting.drain(..points.len());
            }
            Ok(())
        };
        scan(queries, Fields::Coordinates, Ok, |batch| {
            waiting.extend(batch.points);
            answer(&mut waiting, false)
        })?;
        answer(&mut waiting, true)
    }

    fn find(&self, points: &[Point], near: Near, hits: &mut Hits) -> Result<()> {
        let order = morton_order(self.grid(), points);
        let jobs = Vec::from_iter(order.chunks(points.len().div_ceil(16 * parallel::threads()).max(TRIAL_RUN)));
        let search = |job: usize| {
            let (mut searcher, mut found) = (self.searcher(), Hits::default());
            for &query in jobs[job] {
                let start = found.rows.len();
                if let Ok(point) = self.indexed(&points[query as usize]) {
                    searcher.rows_near(&point, near, &mut found.rows)?;
                }
                found.ranges.push(start..found.rows.len());
            }
            Ok((job, found))
        };
        hits.rows.clear();
        hits.ranges.resize(points.len(), 0..0);
        parallel::in_order(jobs.len(), parallel::threads(), search, |(job, found)| {
            let before = hits.rows.len();
            for (&query, range) in jobs[job].iter().zip(found.ranges) {
                hits.ranges[query as usize] = before + range.start..before + range.end;
            }
            hits.rows.extend(found.rows);
            Ok(())
        })
    }

    fn render(
        &self,
        points: &[Point],
        first_query: u64,
        hits: &Hits,
        fields: Fields,
        render: &(impl Fn(Answer, &mut Vec<u8>) + Sync),
        consume: &mut impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let (layout, stored) = (&self.head().layout, self.columns_at(hits.rows.iter().map(|&(_, rank)| rank), fields)?);
        let attributes = &stored[..if fields == Fields::All { layout.schema.attributes.len() } else { 0 }];
        let at_once = (RENDERED * points.len() / (hits.rows.len() + points.len())).max(1);
        let produce = |job: usize| {
            let (mut bytes, mut found, mut neighbours) = (Vec::new(), Vec::new(), Vec::new());
            for query in job * at_once..points.len().min((job + 1) * at_once) {
                let point = self.indexed(&points[query]).unwrap_or_default();
                found.clear();
                found.extend(hits.ranges[query].clone().map(|row| {
                    let (site, rank) = hits.rows[row];
                    (Neighbour::new(&point, site, rank).completed(layout, &stored, row), row as u32)
                }));
                found.sort_by(|a, b| a.0.order(&b.0));
                neighbours.clear();
                neighbours.extend(found.iter().map(|&(neighbour, _)| neighbour));
                let rows = || Vec::from_iter(found.iter().map(|&(_, row)| row));
                let columns = Vec::from_iter(attributes.iter().map(|column| column.select(&rows())));
                render(
                    Answer { query: first_query + query as u64, neighbours: &neighbours, columns: &columns },
                    &mut bytes,
                );
            }
            Ok(bytes)
        };
        parallel::in_order(points.len().div_ceil(at_once), parallel::threads(), produce, |bytes| consume(&bytes))
    }
}

//! Cutting both clouds alike, into tiles that fit in memory.
//!
//! A tile is a chunk of the store. Where the store keeps the row order, rows are paired in runs of numbers instead, and
//! only their moves go by tile.

use std::fmt::Display;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::sides::Shape;
use crate::cloud::{Batch, Bounds, Fields, Point, Source, is_finite, scan};
use crate::grid::{Key, MortonRange, Square, Step};
use crate::io::RowBuckets;
use crate::store::{Order, number_of};
use crate::{Error, Progress, Result, Store};

pub(super) struct Tiles<'a> {
    pub store: &'a Store<'a>,
    /// The first key of each tile that has points.
    firsts: Vec<Key>,
}

impl<'a> Tiles<'a> {
    pub fn new(store: &'a Store) -> Self {
        Self { store, firsts: store.chunks().iter().map(|chunk| chunk.summary.first).collect() }
    }

    pub fn keep_order(&self) -> bool {
        self.store.head().layout.keep_order
    }

    /// The tiles that a key is in: one, unless its cell has too many rows for one.
    #[inline]
    pub fn of(&self, key: Key) -> Range<usize> {
        let last = self.firsts.partition_point(|&first| first <= key).saturating_sub(1);
        let is_shared = last > 0 && self.firsts[last - 1] == key;
        (if is_shared { self.firsts.partition_point(|&first| first < key) } else { last })..last + 1
    }

    pub fn range(&self, tile: usize) -> MortonRange {
        let Some(&first) = self.firsts.get(tile) else { return Square::ROOT.range() };
        let region = self.store.region_of(tile);
        MortonRange { last: region.last.max(first), ..region }
    }

    pub fn max_rows(&self) -> u64 {
        self.store.rows().min(self.store.head().chunk_rows as u64)
    }

    /// The number of tiles, or of runs, in which rows are paired.
    pub fn jobs(&self) -> usize {
        self.store.parts()
    }

    /// The file's rows for one of those. If they are not in a kept order, also their steps.
    pub fn decoded(&self, job: usize) -> Result<(Batch, Vec<Step>)> {
        if self.keep_order() {
            return Ok((self.store.read(job, Fields::All)?, Vec::new()));
        }
        let (rows, steps) = self.store.rows_and_steps(job)?;
        Ok((self.store.head().layout.show(rows, Fields::All), steps))
    }
}

/// Gives each of the original's rows in turn to a job.
///
/// The rows of one cell, and those that are not points, can fill several tiles. A file keeps such rows in their order,
/// so they are counted off. Any that land in the wrong tile are left over there, and paired afterwards.
struct Dealer<'a> {
    tiles: &'a Tiles<'a>,
    rows: u64,
    points: u64,
    /// The rows so far of each such run of tiles, by its start.
    counted: FxHashMap<usize, u64>,
}

impl Dealer<'_> {
    /// `candidates` are the tiles of a row that is a point.
    fn job_of(&mut self, candidates: Option<Range<usize>>) -> usize {
        let (store, number) = (self.tiles.store, self.rows);
        (self.rows, self.points) = (number + 1, self.points + u64::from(candidates.is_some()));
        let candidates = candidates.unwrap_or_else(|| self.tiles.firsts.len()..store.all_chunks());
        if self.tiles.keep_order() {
            return (number / Order::part_rows(store)) as usize;
        }
        if candidates.len() <= 1 {
            return candidates.start;
        }
        let earlier = self.counted.entry(candidates.start).or_default();
        let rank = store.ranks_in(candidates.start).start + std::mem::replace(earlier, *earlier + 1);
        store.chunk_of(rank).min(candidates.end - 1)
    }
}

/// The original's [numbered](Shape::numbered) rows, each in the bucket of the job that pairs it.
pub(super) struct Originals {
    rows: RowBuckets,
    jobs: usize,
    /// The box around the points, and the first of them.
    pub bounds: Bounds,
    pub first_point: Option<Point>,
    /// The most that a row takes in memory, on average over a part.
    pub row_bytes: u64,
}

impl Originals {
    /// Fails unless `source` has as many rows as the store.
    pub fn read(source: &dyn Source, shape: &Shape, tiles: &Tiles, progress: &dyn Progress) -> Result<Self> {
        let (stats, rows) = (tiles.store.stats(), RowBuckets::new(shape.numbered_kinds()));
        let mut all = Self { rows, jobs: tiles.jobs(), bounds: Bounds::EMPTY, first_point: None, row_bytes: 0 };
        let locate = |batch: Batch| {
            let points = batch.points.iter().map(|point| shape.indexed(point));
            let finite = Vec::from_iter(points.clone().filter(is_finite));
            let tiles_of = |point: Point| is_finite(&point).then(|| tiles.of(tiles.store.grid().key(&point)));
            Ok((Vec::from_iter(points.map(tiles_of)), Bounds::around(&finite), finite.first().copied(), batch))
        };

        let mut dealer = Dealer { tiles, rows: 0, points: 0, counted: FxHashMap::default() };
        progress.begin("reading the original", source.rows());
        scan(source, shape.fields(), locate, |(candidates, bounds, first_point, batch)| {
            if dealer.points > stats.points {
                return Err(differs("points", stats.points, format!("more among {} rows", source.rows())));
            }
            (all.bounds, all.first_point) = (all.bounds.union(&bounds), all.first_point.or(first_point));
            all.row_bytes = all.row_bytes.max((batch.size() / batch.len().max(1)) as u64);
            let batch = shape.numbered(batch, dealer.rows);
            all.rows.put(&batch, &Vec::from_iter(candidates.into_iter().map(|tiles| dealer.job_of(tiles))))?;
            progress.checkpoint(batch.len() as u64)
        })?;

        let others = dealer.rows - dealer.points;
        if dealer.points != stats.points {
            return Err(differs("points", stats.points, dealer.points));
        }
        if others != stats.non_finite_rows && (tiles.keep_order() || stats.accuracy.lossless) {
            return Err(differs("rows that are not finite", stats.non_finite_rows, others));
        }
        Ok(all)
    }

    pub fn max_rows(&self) -> u64 {
        (0..self.jobs).map(|job| self.rows.rows_in(job) as u64).max().unwrap_or(0)
    }

    /// A job's rows, by number.
    pub fn get(&self, job: usize) -> Result<Batch> {
        let rows = self.rows.get(job)?;
        let mut order = Vec::from_iter(0..rows.len() as u32);
        order.sort_by_key(|&row| number_of(&rows.columns, row as usize));
        Ok(rows.select(&order))
    }
}

fn differs(what: &str, in_file: u64, in_original: impl Display) -> Error {
    Error::Unsuitable(format!("the number of {what} is {in_file} in the file, and {in_original} in the original"))
}

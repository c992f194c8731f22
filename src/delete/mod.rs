//! Deletion, the update that the paper leaves out: see [`Store::delete`].
//!
//! One pass finds the rows. A second codes again the chunks that lose any, and copies the others.

mod points;

use std::io::Write;

use crate::audit::RowSet;
use crate::cloud::{Bounds, Source};
use crate::insert::version_notice;
use crate::io::check_room;
use crate::query::{Filter, Matcher};
use crate::store::{RowOrder, reordered};
use crate::wire::require;
use crate::{Progress, Report, Result, Store, parallel};

/// The rows to delete.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Selection<'a> {
    /// The points in a closed box. In a 2D store, its z is ignored.
    Inside(Bounds),
    /// One stored row for each of these, which may be as they were compressed or as they decompress. Of the rows at one
    /// place, one with the same attributes goes first. A notice counts those that the store does not have.
    Points(&'a dyn Source),
    /// The rows that meet a filter.
    Where(&'a Filter),
}

/// See [`Store::write_without`].
pub(crate) fn write_without(
    store: &Store,
    selection: Selection,
    out: &mut dyn Write,
    progress: &dyn Progress,
) -> Result<Report> {
    // Each row has a bit for its rank, and two for any number.
    check_room("deleting from", store.rows(), store.rows() / 8 * if store.head().layout.keep_order { 3 } else { 1 })?;
    let mut notices = Vec::new();
    let deleted = match selection {
        Selection::Inside(bounds) => inside(store, bounds, progress)?,
        Selection::Points(points) => points::find(store, points, &mut notices, progress)?,
        Selection::Where(filter) => matching(store, filter, progress)?,
    };
    let renumbering = Renumbering::new(store, &deleted, progress)?;

    let mut head = store.head().clone();
    let lays_rows_out = |(name, _): &(String, _)| name.ends_with(".grid");
    if !deleted.is_empty() && head.layout.schema.metadata.records.iter().any(lays_rows_out) {
        // Later insertions could bring the count back to that of the grid, whose slots the rows have left.
        head.layout.schema = reordered(head.layout.schema);
    }

    let revise = |chunk| {
        if !store.ranks_in(chunk).any(|rank| deleted.contains(rank)) && !renumbering.changes(chunk) {
            return Ok(store.unchanged(chunk));
        }
        store.retain(chunk, |rank| !deleted.contains(rank), |number| renumbering.apply(number))
    };
    progress.begin("writing", store.all_chunks() as u64);
    let mut rewriter = store.rewriter(&head, out)?;
    parallel::in_order(store.all_chunks(), parallel::threads(), revise, |revision| {
        progress.checkpoint(1)?;
        rewriter.put(revision)
    })?;

    let mut report = Report::new(rewriter.finish(store.own_movement())?, 1, 0, 0);
    report.notices.extend(notices.into_iter().chain(version_notice(store, &report.stats)));
    Ok(report)
}

/// The ranks of the rows in a box. Only the chunks that cross its border are decoded.
fn inside(store: &Store, mut bounds: Bounds, progress: &dyn Progress) -> Result<RowSet> {
    if store.dim() == 2 {
        (bounds.min[2], bounds.max[2]) = (0.0, 0.0);
    }
    find_ranks(store, progress, |chunk| match store.chunks().get(chunk).map(|entry| &entry.summary.bounds) {
        Some(around) if bounds.covers(around) => Ok(store.ranks_in(chunk).collect()),
        Some(around) if bounds.meets(around) => {
            let ranks = store.ranks_in(chunk);
            let points = store.index(chunk)?.points(0..ranks.clone().count())?;
            store.release(chunk);
            Ok(ranks.zip(points).filter(|(_, point)| bounds.contains(point)).map(|(rank, _)| rank).collect())
        }
        _ => Ok(Vec::new()),
    })
}

/// The ranks of the rows that meet a filter.
fn matching(store: &Store, filter: &Filter, progress: &dyn Progress) -> Result<RowSet> {
    let matcher = Matcher::new(filter, store.schema())?;
    let fields = matcher.fields();
    find_ranks(store, progress, |chunk| {
        let rows = store.head().layout.show(store.stored_rows(chunk, fields, RowOrder::Ranked)?, fields);
        let ranks = store.ranks_in(chunk).enumerate();
        Ok(ranks.filter(|&(row, _)| matcher.matches(&rows, row)).map(|(_, rank)| rank).collect())
    })
}

fn find_ranks(
    store: &Store,
    progress: &dyn Progress,
    in_chunk: impl Fn(usize) -> Result<Vec<u64>> + Sync,
) -> Result<RowSet> {
    let mut found = RowSet::new(store.rows());
    progress.begin("finding rows", store.all_chunks() as u64);
    parallel::in_order(store.all_chunks(), parallel::threads(), in_chunk, |ranks| {
        found.extend(ranks);
        progress.checkpoint(1)
    })?;
    Ok(found)
}

/// Closes the gaps that deleted rows leave in a row order. Without one, it changes nothing.
#[derive(Default)]
struct Renumbering {
    /// The numbers of the deleted rows, and the [`RowSet::index`] of those.
    gaps: RowSet,
    index: Vec<u64>,
    /// For each chunk, whether it has a row after the first gap.
    changes: Vec<bool>,
}

impl Renumbering {
    fn new(store: &Store, deleted: &RowSet, progress: &dyn Progress) -> Result<Self> {
        if !store.head().layout.keep_order || deleted.is_empty() {
            return Ok(Self::default());
        }
        let (mut gaps, mut highest, mut first_gap) = (RowSet::new(store.rows()), Vec::new(), u64::MAX);
        let numbers = |chunk| Ok((chunk, store.numbers_in(chunk)?));
        progress.begin("reading the row order", store.all_chunks() as u64);
        parallel::in_order(store.all_chunks(), parallel::threads(), numbers, |(chunk, numbers)| {
            let last = numbers.iter().copied().max().unwrap_or(0);
            require(last < store.rows(), "its row order skips rows")?;
            highest.push(last);
            for (_, number) in store.ranks_in(chunk).zip(numbers).filter(|&(rank, _)| deleted.contains(rank)) {
                gaps.insert(number);
                first_gap = first_gap.min(number);
            }
            progress.checkpoint(1)
        })?;
        Ok(Self { index: gaps.index(), gaps, changes: highest.iter().map(|&last| last > first_gap).collect() })
    }

    fn changes(&self, chunk: usize) -> bool {
        self.changes.get(chunk) == Some(&true)
    }

    fn apply(&self, number: u64) -> u64 {
        number - self.gaps.count_below(&self.index, number)
    }
}

//! Rows whose sites are settled, and merging them into a store a chunk at a time.

use std::io::Write;
use std::ops::Range;

use super::pending::{self, Cutter, Piece};
use crate::cloud::Batch;
use crate::grid::Key;
use crate::io::RowBuckets;
use crate::store::{Addition, Head, Layout};
use crate::{Progress, Result, Stats, Store, parallel};

/// [Pending](pending) rows that are not points, in the order in which they came. Each bucket makes a chunk.
pub(super) struct OtherRows {
    rows: RowBuckets,
    chunk_rows: usize,
    count: usize,
}

impl OtherRows {
    pub fn new(layout: &Layout, chunk_rows: usize) -> Self {
        Self { rows: pending::buckets(layout), chunk_rows, count: 0 }
    }

    pub fn put(&mut self, rows: &Batch) -> Result<()> {
        let places = self.count..self.count + rows.len();
        self.count = places.end;
        self.rows.put(rows, &Vec::from_iter(places.map(|place| place / self.chunk_rows)))
    }
}

/// [Pending](pending) rows, each in the bucket of the chunk that it goes to.
pub(super) struct Arrivals<'s> {
    store: &'s Store<'s>,
    points: RowBuckets,
    pub others: OtherRows,
}

/// One step of writing the next version.
enum Job {
    /// As an [`Addition`], with the bucket of its rows.
    Merge {
        chunk: usize,
        keys: Range<Key>,
        bucket: Option<usize>,
    },
    /// A stored chunk of rows that are not points.
    Copy {
        chunk: usize,
    },
    OtherRows {
        bucket: usize,
    },
}

impl<'s> Arrivals<'s> {
    pub fn new(store: &'s Store, others: OtherRows) -> Self {
        Self { store, points: pending::buckets(&store.head().layout), others }
    }

    pub fn put(&self, rows: &Batch) -> Result<()> {
        let chunk_for = |point| self.store.chunk_for(self.store.grid().key(point));
        self.points.put(rows, &Vec::from_iter(rows.points.iter().map(chunk_for)))
    }

    /// Writes the store's rows and these under `head`, which has the same grid and columns.
    pub fn merge(
        self,
        head: &Head,
        max_movement: f64,
        workers: usize,
        out: &mut dyn Write,
        progress: &dyn Progress,
    ) -> Result<Stats> {
        let (store, jobs) = (self.store, self.jobs(progress)?);
        let revise = |job: usize| match jobs[job] {
            Job::Merge { chunk, ref keys, bucket } => {
                let rows = bucket.map(|bucket| self.points.get(bucket)).transpose()?;
                let (points, columns) = rows.map(|rows| pending::into_sites(&head.grid, rows)).unwrap_or_default();
                store.merge(&Addition { chunk, keys: keys.clone(), points: points.as_sites(), columns: &columns })
            }
            Job::Copy { chunk } => Ok(store.unchanged(chunk)),
            Job::OtherRows { bucket } => store.with_other_rows(&pending::into_stored(self.others.rows.get(bucket)?)),
        };

        progress.begin("writing", jobs.len() as u64);
        let mut rewriter = store.rewriter(head, out)?;
        parallel::in_order(jobs.len(), workers, revise, |revision| {
            progress.checkpoint(1)?;
            rewriter.put(revision)
        })?;
        rewriter.finish(max_movement)
    }

    fn jobs(&self, progress: &dyn Progress) -> Result<Vec<Job>> {
        let store = self.store;
        let cutter = Cutter { rows: &self.points, grid: store.grid(), max_rows: store.head().chunk_rows, progress };
        // Cutting adds buckets, whose numbers may be those of chunks that get no row.
        let gets_rows = Vec::from_iter((0..store.chunks().len().max(1)).map(|chunk| self.points.rows_in(chunk) > 0));

        let mut jobs = Vec::new();
        for (chunk, gets_rows) in gets_rows.into_iter().enumerate() {
            let mut pieces = Vec::new();
            if gets_rows {
                cutter.cut(Piece { bucket: chunk, range: store.region_of(chunk) }, &mut pieces)?;
            } else {
                jobs.push(Job::Merge { chunk, keys: Addition::ALL_KEYS, bucket: None });
            }
            for (at, piece) in pieces.iter().enumerate() {
                let start = if at == 0 { Addition::ALL_KEYS.start } else { piece.range.first };
                let end = pieces.get(at + 1).map_or(Addition::ALL_KEYS.end, |next| next.range.first);
                jobs.push(Job::Merge { chunk, keys: start..end, bucket: Some(piece.bucket) });
            }
        }
        jobs.extend((store.chunks().len()..store.all_chunks()).map(|chunk| Job::Copy { chunk }));
        jobs.extend((0..self.others.rows.buckets()).map(|bucket| Job::OtherRows { bucket }));
        Ok(jobs)
    }
}

//! Giving rows back in the order in which they are promised.
//!
//! Morton order needs nothing. For the source's order, all rows are first dealt into buckets, and
//! each bucket is then a part.

use std::sync::{Arc, Mutex};

use super::{Store, number_of};
use crate::cloud::{Batch, Fields, PART_ROWS, Source};
use crate::io::RowBuckets;
use crate::wire::require;
use crate::{Result, parallel};

/// More threads than these wait for the temporary file, each with a chunk in memory.
const MAX_DEALERS: usize = 8;

#[derive(Default)]
pub(crate) struct Order {
    buckets: Mutex<Option<Arc<RowBuckets>>>,
    /// One more than the highest row number, if rows are missing.
    end: Option<u64>,
}

impl Order {
    /// For a store that has lost rows, and whose others have numbers below `end`.
    pub(super) fn with_gaps(end: u64) -> Self {
        Self { end: Some(end), ..Self::default() }
    }

    /// The row numbers that one part covers.
    pub fn part_rows(store: &Store) -> u64 {
        store.head.chunk_rows.min(PART_ROWS) as u64
    }

    /// The threads that deal rows, each of which has a chunk in memory.
    pub fn dealers() -> usize {
        parallel::threads().min(MAX_DEALERS)
    }

    fn end(&self, store: &Store) -> u64 {
        self.end.unwrap_or_else(|| store.rows())
    }

    /// The number of parts for rows that come from so many chunks.
    pub fn parts(&self, store: &Store, chunks: usize) -> usize {
        if store.head.layout.keep_order { self.end(store).div_ceil(Self::part_rows(store)) as usize } else { chunks }
    }

    /// One part of the rows that `stored` gives for `0..chunks`.
    pub fn read(
        &self,
        store: &Store,
        chunks: usize,
        stored: impl Fn(usize, Fields) -> Result<Batch> + Sync,
        part: usize,
        fields: Fields,
    ) -> Result<Batch> {
        let layout = &store.head.layout;
        if !layout.keep_order {
            return Ok(layout.show(stored(part, fields)?, fields));
        }
        let buckets = match &mut *parallel::lock_or_help(&self.buckets) {
            Some(buckets) => Arc::clone(buckets),
            none => Arc::clone(none.insert(Arc::new(self.deal(store, chunks, stored)?))),
        };
        Ok(layout.show(Self::take(store, &buckets, part)?, fields))
    }

    fn deal(
        &self,
        store: &Store,
        chunks: usize,
        stored: impl Fn(usize, Fields) -> Result<Batch> + Sync,
    ) -> Result<RowBuckets> {
        let (width, end) = (Self::part_rows(store), self.end(store));
        let buckets = RowBuckets::new(store.head.layout.kinds());
        let deal = |chunk| {
            let batch = stored(chunk, Fields::All)?;
            let numbers = (0..batch.len()).map(|row| number_of(&batch.columns, row));
            require(numbers.clone().all(|number| number < end), "its row order skips rows")?;
            buckets.put(&batch, &Vec::from_iter(numbers.map(|number| (number / width) as usize)))
        };
        parallel::in_order(chunks, Self::dealers(), deal, Ok)?;
        Ok(buckets)
    }

    /// A bucket's rows, by number. A repeated number means that the file is damaged.
    fn take(store: &Store, buckets: &RowBuckets, bucket: usize) -> Result<Batch> {
        const VACANT: u32 = u32::MAX;
        let width = Self::part_rows(store) as usize;
        require(buckets.rows_in(bucket) <= width, "its row order repeats rows")?;
        let batch = buckets.get(bucket)?;

        let mut rows = vec![VACANT; width];
        for row in 0..batch.len() {
            rows[(number_of(&batch.columns, row) - (bucket * width) as u64) as usize] = row as u32;
        }
        rows.retain(|&row| row != VACANT);
        require(rows.len() == batch.len(), "its row order repeats rows")?;
        Ok(batch.select(&rows))
    }
}

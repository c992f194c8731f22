//! Rows, dealt into numbered buckets that spill to a temporary file.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::spill::{Runs, Spill};
use crate::Result;
use crate::cloud::{Batch, Kind, Point, by_axis};
use crate::wire::{ByteReader, ByteWriter};

/// Each thread holds this much before it writes.
const PENDING: usize = 1 << 20;
/// A bucket is streamed in batches of about this size.
const STREAMED: usize = 4 << 20;

/// Rows that are put together stay in order. Those of a later call come back first.
pub(crate) struct RowBuckets {
    kinds: Vec<Kind>,
    spill: Spill,
    /// The rows in each bucket.
    counts: Mutex<Vec<usize>>,
}

impl RowBuckets {
    /// The memory that they take before they spill.
    pub const MEMORY: u64 = super::spill::IN_MEMORY as u64;

    /// As many buckets as are going to be used, for rows with columns of these kinds.
    pub fn new(kinds: Vec<Kind>) -> Self {
        Self { kinds, spill: Spill::new(0), counts: Mutex::default() }
    }

    fn counts(&self) -> MutexGuard<'_, Vec<usize>> {
        self.counts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// One more than the highest bucket that has rows.
    pub fn buckets(&self) -> usize {
        self.counts().len()
    }

    pub fn rows_in(&self, bucket: usize) -> usize {
        self.counts().get(bucket).copied().unwrap_or(0)
    }

    /// Adds each row of `batch` to its bucket.
    pub fn put(&self, batch: &Batch, bucket_of: &[usize]) -> Result<()> {
        let mut runs = Runs::default();
        for rows in grouped(bucket_of).chunk_by(|&a, &b| bucket_of[a as usize] == bucket_of[b as usize]) {
            let bucket = bucket_of[rows[0] as usize];
            self.count(bucket, rows.len());
            runs.push(bucket, |out| pack(batch, rows, out));
            if runs.size() > PENDING {
                self.spill.put(&mut runs)?;
            }
        }
        self.spill.put(&mut runs)
    }

    fn count(&self, bucket: usize, rows: usize) {
        let mut counts = self.counts();
        if counts.len() <= bucket {
            counts.resize(bucket + 1, 0);
        }
        counts[bucket] += rows;
    }

    /// All rows of a bucket.
    pub fn get(&self, bucket: usize) -> Result<Batch> {
        let mut batch = Batch::with_capacity(&self.kinds, self.rows_in(bucket));
        self.spill.read(bucket, |run| unpack(run, &mut batch))?;
        Ok(batch)
    }

    /// The rows of a bucket of any size, a few megabytes at a time. `visit` may put rows into other buckets.
    pub fn stream(&self, bucket: usize, mut visit: impl FnMut(&Batch) -> Result<()>) -> Result<()> {
        let mut batch = Batch::with_capacity(&self.kinds, 0);
        self.spill.read(bucket, |run| {
            unpack(run, &mut batch)?;
            if batch.size() >= STREAMED {
                visit(&batch)?;
                batch.clear();
            }
            Ok(())
        })?;
        if batch.is_empty() { Ok(()) } else { visit(&batch) }
    }
}

/// The rows, sorted by their buckets. Rows in scan order come in long runs of one bucket, which move together.
fn grouped(bucket_of: &[usize]) -> Vec<u32> {
    let mut start = 0;
    let mut runs = Vec::from_iter(bucket_of.chunk_by(usize::eq).map(|run| {
        start += run.len() as u32;
        (run[0], start - run.len() as u32..start)
    }));
    runs.sort_unstable_by_key(|(bucket, run)| (*bucket, run.start));
    let mut rows = Vec::with_capacity(bucket_of.len());
    runs.into_iter().for_each(|(_, run)| rows.extend(run));
    rows
}

/// Appends some rows, column by column.
fn pack(batch: &Batch, rows: &[u32], out: &mut Vec<u8>) {
    out.put_varint(rows.len() as u64);
    out.reserve(rows.len() * size_of::<Point>());
    for &row in rows {
        out.extend_from_slice(by_axis(|axis| batch.points[row as usize][axis].to_le_bytes()).as_flattened());
    }
    for column in &batch.columns {
        match column.kind().width() {
            Some(_) => column.gather(rows, out),
            None => rows.iter().for_each(|&row| out.put_sized(column.get(row as usize))),
        }
    }
}

fn unpack(mut run: ByteReader, batch: &mut Batch) -> Result<()> {
    let rows = run.count()?;
    let (coordinates, _) = run.take(rows * size_of::<Point>())?.as_chunks::<8>();
    let (points, _) = coordinates.as_chunks::<3>();
    batch.points.extend(points.iter().map(|point| by_axis(|axis| f64::from_le_bytes(point[axis]))));
    for column in &mut batch.columns {
        match column.kind().width() {
            Some(width) => column.bytes.extend_from_slice(run.take(rows * width)?),
            None => (0..rows).try_for_each(|_| run.sized().map(|value| column.push(value)))?,
        }
    }
    Ok(())
}

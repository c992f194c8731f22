//! Giving rows back in the order in which they are promised, in bounded memory.
//!
//! Morton order needs nothing. For the source's order, all rows are first dealt into buckets of
//! consecutive numbers, which spill to a temporary file; each bucket is then a part.

use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use tempfile::SpooledTempFile;

use super::{Store, number_of};
use crate::cloud::{Batch, Fields, PART_ROWS, Source};
use crate::wire::{Put, Take, require};
use crate::{Result, parallel};

/// The bytes of rows that are held in memory before they spill.
const IN_MEMORY: usize = 16 << 20;

#[derive(Default)]
pub(crate) struct Order(Mutex<Option<Buckets>>);

struct Buckets {
    file: SpooledTempFile,
    /// Each bucket's last run of rows. A run begins with the place of the run before it.
    last: Vec<Place>,
}

/// The offset and the length of a run; a length of zero ends a chain.
type Place = [u64; 2];

impl Order {
    fn bucket_rows(store: &Store) -> u64 {
        store.head.chunk_rows.min(PART_ROWS) as u64
    }

    /// The number of parts for rows that come from so many chunks.
    pub fn parts(&self, store: &Store, chunks: usize) -> usize {
        if store.head.layout.keep_order { store.rows().div_ceil(Self::bucket_rows(store)) as usize } else { chunks }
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
        let runs = {
            let mut guard = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            let buckets = match guard.take() {
                Some(buckets) => buckets,
                None => Buckets::fill(store, self.parts(store, chunks), chunks, stored)?,
            };
            guard.insert(buckets).runs(part)?
        };
        let (mut batch, mut bytes) = (Batch::with_capacity(&layout.kinds(), 0), Take(&runs));
        while !bytes.0.is_empty() {
            batch.points.push(bytes.point()?);
            for column in &mut batch.columns {
                column.push(match column.kind().width() {
                    Some(width) => bytes.take(width)?,
                    None => bytes.sized()?,
                });
            }
            require(batch.len() as u64 <= Self::bucket_rows(store), "its row order repeats rows")?;
        }
        let rows = by_number(&batch);
        require(rows.is_sorted_by(|a, b| a.0 < b.0), "its row order repeats rows")?;
        Ok(layout.show(batch.select(&Vec::from_iter(rows.iter().map(|&(_, row)| row))), fields))
    }
}

/// Each row's number in the source and its place in `batch`, sorted.
fn by_number(batch: &Batch) -> Vec<(u64, u32)> {
    let mut rows = Vec::from_iter((0..batch.len()).map(|row| (number_of(&batch.columns, row), row as u32)));
    rows.sort();
    rows
}

fn pack(batch: &Batch, rows: &[(u64, u32)]) -> Vec<u8> {
    let mut out = Vec::new();
    for row in rows.iter().map(|&(_, row)| row as usize) {
        batch.points[row].iter().for_each(|&value| out.put_f64(value));
        for column in &batch.columns {
            match column.kind().width() {
                Some(_) => out.extend_from_slice(column.get(row)),
                None => out.put_sized(column.get(row)),
            }
        }
    }
    out
}

impl Buckets {
    fn fill(
        store: &Store,
        buckets: usize,
        chunks: usize,
        stored: impl Fn(usize, Fields) -> Result<Batch> + Sync,
    ) -> Result<Self> {
        let bucket = |&(number, _): &(u64, u32)| (number / Order::bucket_rows(store)) as usize;
        let deal = |chunk| {
            let batch = stored(chunk, Fields::All)?;
            let rows = by_number(&batch);
            require(rows.last().is_none_or(|&(number, _)| number < store.rows()), "its row order skips rows")?;
            Ok(Vec::from_iter(
                rows.chunk_by(|a, b| bucket(a) == bucket(b)).map(|run| (bucket(&run[0]), pack(&batch, run))),
            ))
        };
        let (mut file, mut last, mut end) = (SpooledTempFile::new(IN_MEMORY), vec![[0; 2]; buckets], 0);
        parallel::in_order(chunks, parallel::threads().min(2), deal, |runs| {
            for (bucket, rows) in runs {
                let run = [last[bucket].map(u64::to_le_bytes).as_flattened(), &rows].concat();
                file.write_all(&run)?;
                last[bucket] = [end, run.len() as u64];
                end += run.len() as u64;
            }
            Ok(())
        })?;
        Ok(Self { file, last })
    }

    /// The packed rows of one bucket.
    fn runs(&mut self, bucket: usize) -> Result<Vec<u8>> {
        let (mut rows, mut place) = (Vec::new(), self.last[bucket]);
        while let [offset, length @ (1..)] = place {
            let mut before = [[0; 8]; 2];
            self.file.seek(SeekFrom::Start(offset))?;
            self.file.read_exact(before.as_flattened_mut())?;
            let start = rows.len();
            rows.resize(start + length as usize - size_of::<Place>(), 0);
            self.file.read_exact(&mut rows[start..])?;
            place = before.map(u64::from_le_bytes);
        }
        Ok(rows)
    }
}

//! Sharing out the memory of a job that works through temporary files.

use crate::cloud::PART_ROWS;
use crate::io::{RowBuckets, fair_share};
use crate::{Error, Result, parallel};

/// The program itself, its stacks and its output buffer.
const BASE: u64 = 14 << 20;

pub(crate) struct Budget {
    /// The number of threads that work at once.
    pub workers: usize,
    /// The bytes that are left once they have theirs, and those in all.
    pub spare: u64,
    pub total: u64,
}

impl Budget {
    /// Fails if `memory` cannot hold the `shared` bytes and one worker. Without it, the budget is a fair share of the
    /// machine's, or what is needed.
    pub fn new(memory: Option<u64>, shared: u64, per_worker: u64) -> Result<Self> {
        let needed = BASE + shared + per_worker;
        let total = memory.unwrap_or_else(|| fair_share().max(needed));
        let extra = total.checked_sub(needed).ok_or(Error::Memory { needed })?;
        let more_workers = (extra / per_worker.max(1)).min(parallel::threads() as u64 - 1);
        Ok(Self { workers: 1 + more_workers as usize, spare: extra - more_workers * per_worker, total })
    }

    /// What a scan of so many rows holds: each part in flight as mapped bytes, as decoded rows and as dealt ones.
    pub fn for_scan(rows: u64, row_bytes: u64) -> u64 {
        let parts_in_flight = parallel::threads().min(4) as u64 + 2;
        parts_in_flight * (rows.min(PART_ROWS as u64) * 3 * row_bytes).min(16 << 20)
    }

    /// What buckets for so many rows hold before they spill.
    pub fn for_buckets(rows: u64, row_bytes: u64) -> u64 {
        rows.saturating_mul(row_bytes).min(RowBuckets::MEMORY)
    }
}

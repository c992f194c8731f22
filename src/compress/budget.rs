//! Sharing out the memory that compression may use.

use super::Options;
use crate::cloud::{PART_ROWS, Point};
use crate::io::fair_share;
use crate::store::{Head, overview_memory};
use crate::{Error, Level, Result, parallel};

/// The program itself, its stacks and its output buffer.
const BASE: u64 = 14 << 20;
/// What a thread needs to sort, round and code one row, besides copies of its columns.
const WORK_PER_ROW: u64 = 230;
/// What the allocator may keep of the buffers that a thread has freed, where the budget is not tight.
const RETAINED: u64 = 20 << 20;
/// The tables of the adaptive coder.
const BEST_TABLES: u64 = 16 << 20;
/// Enough for the overviews of tens of millions of points, which then need no temporary file under any budget.
const MIN_OVERVIEWS_IN_MEMORY: u64 = 2 << 20;

pub(super) struct Budget {
    /// The number of threads that code chunks.
    pub workers: usize,
    /// The bytes that each of them needs.
    per_worker: u64,
    /// The bytes left for gathered rows.
    spare: u64,
    /// The rows of one chunk, below which `spare` cannot go.
    min_spare: u64,
    total: u64,
    row_bytes: u64,
}

impl Budget {
    /// For so many rows of so many bytes each. Fails if the budget cannot hold even one chunk.
    pub fn new(options: &Options, rows: u64, row_bytes: usize) -> Result<Self> {
        let rows_in_chunk = rows.min(options.chunk_rows(row_bytes) as u64);
        let rows_in_part = rows.min(PART_ROWS as u64);
        let (row_bytes, column_bytes) = (row_bytes as u64, (row_bytes - size_of::<Point>()) as u64);

        // A part in flight is there as mapped bytes, as decoded rows, and as their routes.
        let parts_in_flight = parallel::threads().min(4) as u64 + 2;
        let scan = parts_in_flight * (rows_in_part * (2 * row_bytes + 8)).min(16 << 20);
        let tables = if options.level == Level::Best { BEST_TABLES } else { 0 };
        let per_worker = rows_in_chunk * (WORK_PER_ROW + 4 * column_bytes) + tables;
        let min_spare = rows_in_chunk * (row_bytes + 4);

        let needed = BASE + scan + per_worker + min_spare;
        let total = options.memory.unwrap_or_else(|| fair_share().max(needed));
        let extra = total.checked_sub(needed).ok_or(Error::Memory { needed })?;

        // Up to half of the extra memory goes to more threads, and the rest to fewer scans.
        let more_workers = (extra / 2 / (per_worker + min_spare + 1)).min(parallel::threads() as u64 - 1);
        let retained = (extra / 16).min((1 + more_workers) * RETAINED);
        let spare = min_spare + extra - more_workers * per_worker - retained;
        Ok(Self { workers: 1 + more_workers as usize, per_worker, spare, min_spare, total, row_bytes })
    }

    pub fn spare(&self) -> u64 {
        self.spare
    }

    /// The most rows that one scan may gather.
    pub fn rows_per_scan(&self) -> u64 {
        (self.spare / (self.row_bytes + 4)).min(u32::MAX.into())
    }

    /// The bytes that the Read may take. No chunk is coded meanwhile, so it has the workers' share too.
    pub fn for_read(&self) -> u64 {
        self.spare + self.workers as u64 * self.per_worker
    }

    /// Takes what overviews need out of the spare bytes, and gives how many coded ones may stay in memory. `None` if no
    /// overviews are wanted.
    pub fn for_overviews(&mut self, options: &Options, rows: u64, head: &Head) -> Option<usize> {
        if options.no_overviews {
            return None;
        }
        // Where the budget has nothing to spare, the few megabytes of work fit in the margins of its estimates.
        let (working, coded) = overview_memory(head, rows);
        let free = (self.spare - self.min_spare).saturating_sub(working);
        let in_memory = coded.min(free / 2);
        self.spare = self.min_spare + free - in_memory;
        Some(in_memory.max(MIN_OVERVIEWS_IN_MEMORY) as usize)
    }

    /// Takes some bytes out of the spare ones, from now on.
    pub fn reserve(&mut self, bytes: usize) -> Result<()> {
        let shortfall = (bytes as u64 + self.min_spare).saturating_sub(self.spare);
        if shortfall > 0 {
            // Up to half of any more memory would go to more threads.
            return Err(Error::Memory { needed: self.total + 2 * shortfall });
        }
        self.spare -= bytes as u64;
        Ok(())
    }
}

//! A planned job: which chunks each shard has, and what it must read for them.

use std::fmt;
use std::io::Write;
use std::ops::Range;
use std::path::Path;

use super::envelope::PLAN;
use super::manifest::Manifest;
use super::shard::Sharder;
use super::task::{Step, Task, Threads, Workers};
use super::{Job, part_file, planner};
use crate::compress::assemble::Assembler;
use crate::compress::encode::Encoder;
use crate::compress::plan::ChunkPlan;
use crate::compress::read::Cost;
use crate::compress::route::overlapping;
use crate::grid::Key;
use crate::wire::{Wire, wire_fields};
use crate::{Error, Progress, Report, Result, Schema, parallel};

/// Coded overviews beyond this wait in a temporary file.
const OVERVIEWS_IN_MEMORY: usize = 32 << 20;
/// What a task of the survey takes, with its parts in flight.
const TASK_MEMORY: u64 = 192 << 20;

/// A surveyed [`Job`], cut into shards. It holds no rows: its size follows the number of chunks.
pub struct Plan {
    pub(super) encoder: Encoder,
    pub(super) manifest: Manifest,
    pub(super) chunks: ChunkPlan,
    pub(super) shards: usize,
    /// What a stored row takes in memory, on average.
    pub(super) row_bytes: usize,
    pub(super) memory: Option<u64>,
    pub(super) left_out: u64,
    pub(super) cost: Cost,
    pub(super) notices: Vec<String>,
}

wire_fields!(Plan { encoder, manifest, chunks, shards, row_bytes, memory, left_out, cost, notices } if |it: &Self| {
    (1..=Self::MAX_SHARDS).contains(&it.shards) && it.encoder.can_encode(&it.chunks)
});

impl Plan {
    /// The most shards in a plan.
    pub const MAX_SHARDS: usize = 1 << 20;

    /// Surveys and counts the inputs, on the threads of the current rayon pool.
    pub fn new(job: &Job, progress: &dyn Progress) -> Result<Self> {
        let affordable = job.options.memory.map_or(usize::MAX, |memory| (memory / TASK_MEMORY) as usize);
        Self::with_workers(job, &Threads { count: parallel::threads().min(affordable), progress })
    }

    /// As [`new`](Self::new), with the inputs read by `workers`.
    ///
    /// Three things are still read here: the first rows, for a bound on normals, and inputs whose colours or
    /// intensities must be scaled to other limits, or whose waveform samples differ.
    pub fn with_workers(job: &Job, workers: &dyn Workers) -> Result<Self> {
        planner::plan(job, workers)
    }

    /// The plan as a file, with a checksum. Only this release reads it. It holds the inputs' URLs in full, with any
    /// secrets in them.
    pub fn to_bytes(&self) -> Vec<u8> {
        PLAN.seal(&self.to_wire())
    }

    /// Reads what [`to_bytes`](Self::to_bytes) gave.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        PLAN.unseal(bytes)
    }

    /// The number of shards.
    pub fn shards(&self) -> usize {
        self.shards
    }

    /// The number of chunks in all shards.
    pub fn chunks(&self) -> usize {
        self.chunks.chunks.len()
    }

    /// The number of rows in all shards.
    pub fn rows(&self) -> u64 {
        self.chunks.rows()
    }

    /// The fields of the rows that are stored.
    pub fn schema(&self) -> &Schema {
        &self.encoder.head.layout.schema
    }

    /// The paths or URLs of the inputs.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.manifest.originals.inputs.iter().map(|(file, _)| Path::new(&file.path))
    }

    /// What a user should hear about the inputs and the plan.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// Writes the part of one shard to `out`, and gives its number of rows. Fails if an input has changed.
    ///
    /// `memory` takes the place of the job's [own](crate::Options::memory). The bytes do not depend on it.
    pub fn encode(
        &self,
        shard: usize,
        memory: Option<u64>,
        out: &mut dyn Write,
        progress: &dyn Progress,
    ) -> Result<u64> {
        if shard >= self.shards {
            return Err(Error::Argument(format!("its shards are from 0 to {}, not {shard}", self.shards - 1)));
        }
        self.check_inputs()?;
        let mut shard = Sharder::new(self).get(shard);
        shard.memory = memory.or(shard.memory);
        shard.run(out, progress)
    }

    /// For each shard, a task that writes its part. Each holds only what its shard needs of the plan, and names no output.
    pub fn tasks(&self) -> impl Iterator<Item = Task> {
        let shards = Sharder::new(self);
        (0..self.shards).map(move |shard| shards.get(shard).to_task(None))
    }

    /// Joins the parts at these paths or URLs, in any order, into a `.wsc` file.
    ///
    /// A part that is missing, repeated, damaged or of another plan is an error, and so is an input that has changed.
    /// The inputs are not read, and need not be there.
    pub fn assemble(&self, parts: &[impl AsRef<Path>], out: &mut dyn Write, progress: &dyn Progress) -> Result<Report> {
        self.check_inputs()?;
        let parts = part_file::in_order(self, parts.iter().map(AsRef::as_ref))?;
        let head = &self.encoder.head;
        let mut assembler = Assembler::new(head, self.encoder.overviews.then_some(OVERVIEWS_IN_MEMORY), out)?;
        progress.begin("assembling", self.rows());
        for part in parts {
            part.read(self, |encoded| {
                assembler.put(&encoded)?;
                progress.checkpoint(encoded.chunk.rows() as u64)
            })?;
        }
        // The survey and the shards are a scan each.
        let mut report = assembler.finish(self.cost.scans + 2, self.left_out)?;
        report.note_read(self.cost, false);
        report.note_earlier(head);
        Ok(report)
    }

    fn check_inputs(&self) -> Result<()> {
        self.manifest.originals.inputs.iter().try_for_each(|(file, _)| file.check())
    }

    /// What tells this plan's parts from those of another.
    pub(super) fn id(&self) -> u64 {
        let bytes = self.to_wire();
        (bytes.len() as u64) << 32 | u64::from(crc32fast::hash(&bytes))
    }

    /// The chunks of a shard: those that begin in its share of the rows.
    pub(super) fn chunks_of(&self, shard: usize) -> Range<usize> {
        let [rows, shards] = [self.rows().into(), self.shards as u128];
        let before = |shard: usize| {
            let is_before = |start: u64| u128::from(start) * shards < rows * shard as u128;
            if shard < self.shards {
                self.chunks.chunks.partition_point(|it| is_before(it.ranks.start))
            } else {
                self.chunks()
            }
        };
        before(shard)..before(shard + 1)
    }

    /// The key at which each shard begins, but for the first and those that have no points.
    pub(super) fn splitters(&self) -> Vec<Key> {
        let firsts = (1..self.shards).filter_map(|shard| self.chunks_of(shard).next());
        firsts.filter_map(|chunk| Some(self.chunks.regions.get(self.chunks.chunks[chunk].region)?.first)).collect()
    }

    /// By how many shards a row is read on average, estimated from a few parts.
    pub(super) fn reads_per_row(&self) -> f64 {
        const SAMPLED_PARTS: usize = 256;
        let (parts, regions, splitters) = (&self.manifest.parts, &self.chunks.regions, self.splitters());
        let (mut reads, mut rows) = (0, 0);
        for part in parts.iter().step_by(parts.len().div_ceil(SAMPLED_PARTS).max(1)) {
            let shard_of = |region: usize| splitters.partition_point(|&splitter| splitter <= regions[region].first);
            let near = overlapping(&self.encoder.head.grid, regions, &part.bounds);
            reads += part.len() * near.chunk_by(|&a, &b| shard_of(a) == shard_of(b)).count() as u64;
            rows += part.len();
        }
        reads as f64 / rows.max(1) as f64
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan").field("rows", &self.rows()).field("shards", &self.shards).finish_non_exhaustive()
    }
}

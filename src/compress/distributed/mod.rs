//! Compressing one cloud on many machines, to the same bytes as [`compress`](crate::compress) gives on one.
//!
//! A [`Plan`] surveys the inputs, and shares their chunks among shards. Each shard is encoded into a part, by any process
//! that can read the inputs, in any order and any number of times. The parts are then assembled. No step holds the cloud.
//!
//! ```
//! use well_spaced::distributed::{Job, Plan, Shards};
//!
//! let folder = tempfile::tempdir()?;
//! let plan = Plan::new(&Job::new(["testdata/scan.ply"], Shards::Exactly(2)), &())?.to_bytes();
//!
//! // Each of these can run elsewhere, given the bytes of the plan.
//! let parts = [0, 1].map(|shard| folder.path().join(format!("{shard}.part")));
//! for (shard, part) in parts.iter().enumerate() {
//!     Plan::from_bytes(&plan)?.encode(shard, None, &mut std::fs::File::create(part)?, &())?;
//! }
//!
//! let report = Plan::from_bytes(&plan)?.assemble(&parts, &mut Vec::new(), &())?;
//! assert_eq!(report.stats.points, 6000);
//! # Ok::<(), well_spaced::Error>(())
//! ```
//!
//! With [`Workers`], the survey and the count run on other machines too. This module has no scheduler and no transport:
//! it gives [`Task`]s, and takes their answers.

mod copies;
mod envelope;
mod inputs;
mod join;
mod manifest;
mod originals;
mod part_file;
mod plan;
mod planner;
mod shard;
mod shuffle;
mod steps;
mod task;

use std::path::PathBuf;

pub use plan::Plan;
pub use task::{Task, Workers, run};

use crate::Options;
use crate::formats::ReadOptions;

/// What to compress, and in how many shards.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Job {
    /// Files or URLs, which are [joined](crate::formats::join). Every machine must find them at the same absolute paths.
    pub inputs: Vec<PathBuf>,
    /// How to read them.
    pub reading: ReadOptions,
    /// Whether to join them [although their coordinate systems differ](crate::formats::assume_same_crs).
    pub assume_same_crs: bool,
    /// How to compress. [`Options::memory`] holds for the plan and for each shard.
    pub options: Options,
    /// How many shards to make.
    pub shards: Shards,
    /// A folder that every machine can read, for a copy of the rows that is quick to decode. Each input is then decoded
    /// just once, and rows in no spatial order are shuffled to their shards. The caller removes the files afterwards.
    pub scratch: Option<PathBuf>,
}

/// The number of shards, which have about equal numbers of rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shards {
    /// So many. Some are empty if the cloud has too few chunks.
    Exactly(usize),
    /// Enough for each to take a few hundred megabytes, and at least so many if the cloud has the chunks for that.
    AtLeast(usize),
}

impl Job {
    /// A job with the default options, and no scratch folder.
    pub fn new(inputs: impl IntoIterator<Item = impl Into<PathBuf>>, shards: Shards) -> Self {
        let (inputs, reading) = (inputs.into_iter().map(Into::into).collect(), ReadOptions::default());
        Self { inputs, reading, assume_same_crs: false, options: Options::default(), shards, scratch: None }
    }
}

//! Pieces of work as bytes, and whoever carries them out.

use std::io::{self, Write};
use std::path::PathBuf;

use super::envelope::{ANSWER, TASK};
use super::shard::Shard;
use super::shuffle::Shuffle;
use super::steps::{Count, Describe, Measure, Scan};
use crate::io::release_freed_memory;
use crate::wire::{ByteReader, Wire};
use crate::{AtomicFile, Error, Progress, Result, parallel};

/// A piece of work. It depends on no other of its stage, and gives the same each time that it is run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Task {
    /// What to pass to [`run`].
    pub bytes: Vec<u8>,
    /// The file in the scratch folder that must have what [`run`] writes, if it writes anything.
    pub output: Option<PathBuf>,
}

/// Whatever decides where tasks run, such as a cluster's scheduler.
pub trait Workers {
    /// Has the tasks of one stage [`run`], and gives their answers to `consume` in the tasks' order. A task's output
    /// must be complete by then.
    fn run(&self, stage: &str, tasks: Vec<Task>, consume: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()>;
}

/// One kind of task.
pub(super) trait Step: Wire {
    /// What progress reports call it. That also tells the kinds apart.
    const STAGE: &str;
    type Answer: Wire;

    fn run(self, out: &mut dyn Write, progress: &dyn Progress) -> Result<Self::Answer>;

    fn to_task(&self, output: Option<PathBuf>) -> Task {
        let mut body = Self::STAGE.to_owned().to_wire();
        self.put(&mut body);
        Task { bytes: TASK.seal(&body), output }
    }
}

/// Carries out the task with these [bytes](Task::bytes), and gives its answer.
pub fn run(task: &[u8], out: &mut dyn Write, progress: &dyn Progress) -> Result<Vec<u8>> {
    fn answer<S: Step>(body: ByteReader, out: &mut dyn Write, progress: &dyn Progress) -> Result<Vec<u8>> {
        Ok(ANSWER.seal(&S::from_wire(body)?.run(out, progress)?.to_wire()))
    }

    let mut body = TASK.open(&mut ByteReader(task))?;
    let answer = match &*body.text()? {
        Describe::STAGE => answer::<Describe>(body, out, progress),
        Measure::STAGE => answer::<Measure>(body, out, progress),
        Scan::STAGE => answer::<Scan>(body, out, progress),
        Count::STAGE => answer::<Count>(body, out, progress),
        Shuffle::STAGE => answer::<Shuffle>(body, out, progress),
        Shard::STAGE => answer::<Shard>(body, out, progress),
        _ => Err(Error::damaged("a task is of no known kind")),
    };
    // A worker lives on, and its scheduler watches its resident memory.
    release_freed_memory();
    answer
}

/// Has `workers` run tasks of one kind, and gives each answer to `take` with the number of its task.
pub(super) fn ask<S: Step>(
    workers: &dyn Workers,
    tasks: impl IntoIterator<Item = Task>,
    mut take: impl FnMut(usize, S::Answer) -> Result<()>,
) -> Result<()> {
    let tasks = Vec::from_iter(tasks);
    let mut numbers = 0..tasks.len();
    let miscounted = || Error::Argument("the workers must give one answer for each task".into());
    workers.run(S::STAGE, tasks, &mut |answer| take(numbers.next().ok_or_else(miscounted)?, ANSWER.unseal(answer)?))?;
    if numbers.is_empty() { Ok(()) } else { Err(miscounted()) }
}

/// The threads of this process, as workers.
pub(super) struct Threads<'a> {
    pub count: usize,
    pub progress: &'a dyn Progress,
}

impl Workers for Threads<'_> {
    fn run(&self, stage: &str, tasks: Vec<Task>, consume: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let quiet = &CancelOnly(self.progress);
        let produce = |task: usize| {
            let Task { bytes, output } = &tasks[task];
            let Some(path) = output else { return run(bytes, &mut io::sink(), quiet) };
            let write = || {
                let mut file = AtomicFile::replace(path)?;
                let answer = run(bytes, &mut file, quiet)?;
                Ok(file.commit().map(|()| answer)?)
            };
            write().map_err(|cause| super::inputs::blame(cause, path))
        };
        self.progress.begin(stage, tasks.len() as u64);
        parallel::in_order(tasks.len(), self.count, produce, |answer| consume(&answer).and(self.progress.checkpoint(1)))
    }
}

/// For tasks that run side by side, whose own progress would be a muddle.
struct CancelOnly<'a>(&'a dyn Progress);

impl Progress for CancelOnly<'_> {
    fn begin(&self, _: &str, _: u64) {}

    fn advance(&self, _: u64) {}

    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}

//! Making a plan: the first steps of [`compress`](crate::compress), with each scan shared among workers.

use std::ops::Range;

use super::copies::Copies;
use super::inputs;
use super::join::{Joined, join};
use super::manifest::{Manifest, bounds_of};
use super::originals::Originals;
use super::plan::Plan;
use super::shuffle::Shuffle;
use super::steps::{self, Count, Scan};
use super::task::{Step, Workers, ask};
use super::{Job, Shards};
use crate::compress::budget::Budget;
use crate::compress::count::{Counter, Prefixes, TakeBins};
use crate::compress::encode::Encoder;
use crate::compress::histogram::Histogram;
use crate::compress::plan::ChunkPlan;
use crate::compress::read::{Cost, Read, Rule};
use crate::compress::route::overlapping;
use crate::compress::sample::Sample;
use crate::compress::survey::Survey;
use crate::grid::{Grid, Key, MortonRange};
use crate::store::Head;
use crate::wire::Wire;
use crate::{Error, Result, Setting};

/// So many chunks' worth of rows take at most 400 MB.
const CHUNKS_PER_SHARD: u64 = 32;
/// If more shards than this read each row, on average, a shuffle is the quicker.
const MAX_READS: f64 = 6.0;

pub(super) fn plan(job: &Job, workers: &dyn Workers) -> Result<Plan> {
    let options = &job.options;
    options.check()?;
    let (Shards::Exactly(asked) | Shards::AtLeast(asked)) = job.shards;
    if !(1..=Plan::MAX_SHARDS).contains(&asked) {
        return Err(Error::Argument(format!("there must be from 1 to {} shards, not {asked}", Plan::MAX_SHARDS)));
    }

    let Joined { originals, schema, rows, groups, mut notices } = join(job, workers)?;
    let min_row_bytes = originals.conversion.layout.min_row_bytes();
    let spare = Budget::new(options, rows, min_row_bytes)?.spare();
    let mut sample = Sample::new(rows, options.chunk_rows(min_row_bytes), spare);
    let (survey, manifest) = survey(job, originals, &groups, sample.as_mut(), workers)?;

    let row_bytes = survey.row_bytes(manifest.layout());
    let (encoder, units_notice) = Encoder::new(&schema, manifest.layout(), &survey, options)?;
    let (head, memory) = (&encoder.head, Budget::new(options, rows, row_bytes)?.for_read());
    let (mut cluster, mut cost) = (Cluster { workers, manifest: &manifest, groups: &groups, head }, Cost::default());
    let read = Read { head, points: survey.points(), memory, progress: &() };
    let histogram = read.run(&mut cluster, Rule::FitsChunk, sample, &mut cost)?;

    let left_out = options.left_out(survey.other_rows());
    let chunks = ChunkPlan::new(&histogram, survey.other_rows() - left_out, head.chunk_rows);
    let needed = chunks.rows().div_ceil(CHUNKS_PER_SHARD * head.chunk_rows as u64) as usize;
    let shards = match job.shards {
        Shards::Exactly(shards) => shards,
        Shards::AtLeast(shards) => shards.min(chunks.chunks.len()).max(needed).clamp(1, Plan::MAX_SHARDS),
    };
    notices.extend(units_notice);
    notices.extend(options.bits_per_pass.map(|_| format!("{} has no effect on a plan", Setting::BitsPerPass)));

    let mut plan =
        Plan { encoder, manifest, chunks, shards, row_bytes, memory: options.memory, left_out, cost, notices };
    let reads = plan.reads_per_row();
    if reads > MAX_READS && plan.manifest.copies.is_some() {
        shuffle(&mut plan, &groups, workers)?;
    } else if reads > MAX_READS {
        plan.notices.push(format!(
            "each row is going to be read by about {reads:.0} shards: use fewer, or a scratch folder to shuffle the rows in"
        ));
    }
    Ok(plan)
}

/// Fills `sample`, and copies the rows if the job has a scratch folder.
fn survey(
    job: &Job,
    mut originals: Originals,
    groups: &[Range<usize>],
    mut sample: Option<&mut Sample>,
    workers: &dyn Workers,
) -> Result<(Survey, Manifest)> {
    // Jobs that differ can share a folder.
    let name = format!("{:08x}.rows.", crc32fast::hash(&(originals.to_wire(), groups.to_vec()).to_wire()));
    let prefix = job.scratch.as_ref().map(|folder| inputs::portable(&folder.join(name))).transpose()?;
    let mut copies = prefix.map(|prefix| Copies { prefix, parts: Vec::new() });

    let task = |(number, group): (usize, &Range<usize>)| {
        let (sample, file) = (sample.as_deref().map(Sample::emptied), copies.as_ref().map(|_| number));
        let scan = Scan { originals: originals.select(group.clone()), sample, file };
        scan.to_task(copies.as_ref().map(|copies| copies.path(number)))
    };
    let (tasks, mut survey) = (Vec::from_iter(groups.iter().enumerate().map(task)), Survey::EMPTY);
    ask::<Scan>(workers, tasks, |number, scanned| {
        survey.append(scanned.survey);
        if let Some((sample, more)) = sample.as_mut().zip(scanned.sample) {
            sample.append(more);
        }
        let parts = &mut originals.parts[groups[number].clone()];
        parts.iter_mut().zip(scanned.checksums).for_each(|(part, checksum)| part.checksum = Some(checksum));
        if let Some(copies) = &mut copies {
            copies.parts.extend(scanned.copies);
        }
        Ok(())
    })?;
    originals.parts.retain(|_| copies.is_none());
    let parts = survey.parts.clone();
    Ok((survey, Manifest { parts, originals, copies }))
}

/// Counts by giving each group of parts to a worker, with the squares that it overlaps.
struct Cluster<'a> {
    workers: &'a dyn Workers,
    manifest: &'a Manifest,
    groups: &'a [Range<usize>],
    head: &'a Head,
}

impl Counter for Cluster<'_> {
    fn count(&mut self, grid: &Grid, open: &Histogram, prefixes: &Prefixes, take: &mut TakeBins) -> Result<()> {
        let open = Vec::from_iter(open.iter_from(Key(0)).map(|bin| bin.square().range()));
        let task = |group: &Range<usize>| {
            let bounds = bounds_of(&self.manifest.parts[group.clone()]);
            let near = |all: &[MortonRange]| Vec::from_iter(overlapping(grid, all, &bounds).iter().map(|&at| all[at]));
            let open = Some(near(&open)).filter(|open| !open.is_empty())?;
            let (squares, bits) = match prefixes {
                Prefixes::Squares(squares) => (Some(near(squares)), 0),
                Prefixes::Bits(bits) => (None, *bits),
            };
            let (manifest, head) = (self.manifest.select(group.clone()), self.head.clone());
            Some(Count { manifest, head, open, squares, bits }.to_task(None))
        };
        let tasks = self.groups.iter().filter_map(task);
        ask::<Count>(self.workers, tasks, |_, counted| take(counted.into_iter().map(steps::bin).collect()))
    }
}

/// Replaces the plan's copies with ones that are each within a shard.
fn shuffle(plan: &mut Plan, groups: &[Range<usize>], workers: &dyn Workers) -> Result<()> {
    let Some(old) = &plan.manifest.copies else { return Ok(()) };
    let splitters = plan.splitters();
    let name = crc32fast::hash(&(splitters.clone(), plan.encoder.clone()).to_wire());
    let mut copies = Copies { prefix: format!("{}{name:08x}.", old.prefix), parts: Vec::new() };
    let task = |(file, group): (usize, &Range<usize>)| {
        let (manifest, head) = (plan.manifest.select(group.clone()), plan.encoder.head.clone());
        Shuffle { manifest, head, splitters: splitters.clone(), file }.to_task(Some(copies.path(file)))
    };
    let (tasks, mut dealt) = (Vec::from_iter(groups.iter().enumerate().map(task)), Vec::new());
    ask::<Shuffle>(workers, tasks, |_, more| {
        dealt.extend(more);
        Ok(())
    })?;
    (plan.manifest.parts, copies.parts) = dealt.into_iter().unzip();
    plan.manifest.copies = Some(copies);
    Ok(())
}

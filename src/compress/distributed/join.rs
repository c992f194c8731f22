//! Joining a job's inputs and choosing their attributes, from what workers tell of them.

use std::ops::Range;
use std::path::PathBuf;

use super::Job;
use super::inputs::{self, Described, Description, InputFile};
use super::originals::{Conversion, Original, Originals};
use super::steps::{Describe, Measure};
use super::task::{Step, Workers, ask};
use crate::compress::attributes;
use crate::formats::attributes::Transform;
use crate::formats::{self, CoordinatesOnly};
use crate::{Accuracy, Bounds, Error, Result, Schema, Source};

/// A task reads about so many chunks' worth of rows: a few seconds of work.
const CHUNKS_PER_TASK: u64 = 32;

/// A job's inputs as one cloud, which is yet to be surveyed.
pub(super) struct Joined {
    pub originals: Originals,
    /// With the chosen attributes.
    pub schema: Schema,
    pub rows: u64,
    /// The parts that each task of a scan reads.
    pub groups: Vec<Range<usize>>,
    pub notices: Vec<String>,
}

pub(super) fn join(job: &Job, workers: &dyn Workers) -> Result<Joined> {
    let described = describe(job, workers)?;
    let files = Vec::from_iter(described.iter().map(|input| input.file.clone()));
    let sizes =
        Vec::from_iter(described.iter().map(|input| (input.parts, if input.opens_quickly { input.rows } else { 0 })));

    let mut sources = Vec::from_iter(described.into_iter().map(|input| as_source(job, input)));
    let (source, union, first_scans) = if sources.len() == 1 {
        (sources.remove(0).1, None, vec![None])
    } else {
        let (source, union, first_scans) = formats::join_measured(sources, || measure(job, &files, workers))?;
        (source, Some(union), first_scans)
    };
    let chosen = attributes::choose(&*source, &job.options)?;
    let layout = job.options.layout(&chosen.schema)?;

    let rows_per_task = CHUNKS_PER_TASK * job.options.chunk_rows(layout.min_row_bytes()) as u64;
    let (mut parts, mut groups) = (Vec::new(), Vec::new());
    for (input, (count, divisible_rows)) in sizes.into_iter().enumerate() {
        let (start, tasks) = (parts.len(), divisible_rows.div_ceil(rows_per_task).max(1) as usize);
        let step = count.div_ceil(tasks).max(1);
        groups.extend((0..count).step_by(step).map(|first| start + first..start + count.min(first + step)));
        parts.extend((0..count).map(|part| Original { input, part, checksum: None }));
    }

    let kept = chosen.transforms.iter().filter_map(Transform::kept).collect();
    let conversion =
        Conversion { reading: job.reading.clone(), union, kept, layout, lossless: job.options.accuracy.lossless };
    let originals = Originals { conversion, inputs: files.into_iter().zip(first_scans).collect(), parts };
    let notices = [source.notices(), chosen.notices].concat();
    Ok(Joined { originals, schema: chosen.schema, rows: source.rows(), groups, notices })
}

fn describe(job: &Job, workers: &dyn Workers) -> Result<Vec<Description>> {
    let task =
        |path: &PathBuf| Ok(Describe { path: inputs::portable(path)?, reading: job.reading.clone() }.to_task(None));
    let tasks = job.inputs.iter().map(task).collect::<Result<Vec<_>>>()?;
    let mut described = Vec::new();
    ask::<Describe>(workers, tasks, |_, description| {
        described.push(description);
        Ok(())
    })?;
    match &described[..] {
        [] => Err(Error::Argument("there is nothing to compress".into())),
        [only] if only.is_compressed && job.options.accuracy == Accuracy::default() => Err(Error::Argument(
            "a single .wsc input with no accuracy is upgraded, on one machine: give an accuracy to round it again"
                .into(),
        )),
        _ => Ok(described),
    }
}

/// An input with its name, as it goes into the join.
fn as_source(job: &Job, description: Description) -> (String, Box<dyn Source>) {
    let name = inputs::name(&description.file.path);
    let mut source: Box<dyn Source> = Box::new(Described { description, reading: job.reading.clone() });
    if job.assume_same_crs {
        source = formats::assume_same_crs(source);
    }
    if job.options.no_attributes && job.inputs.len() > 1 {
        source = Box::new(CoordinatesOnly::new(source));
    }
    (name, source)
}

fn measure(job: &Job, files: &[InputFile], workers: &dyn Workers) -> Result<Bounds> {
    let tasks = files.iter().map(|file| Measure { file: file.clone(), reading: job.reading.clone() }.to_task(None));
    let mut all = Bounds::EMPTY;
    ask::<Measure>(workers, tasks, |_, bounds| {
        all = all.union(&bounds);
        Ok(())
    })?;
    Ok(all)
}

//! Compression: from a source, through rounding, to a store, within a memory budget.
//!
//! 1. The `survey` scans for the bounding box and lattice, which fix the root. If all rows fit
//!    in memory they stay there, and the source is not read again.
//! 2. The Read (`read`) counts the rows in ever smaller squares, in a compressed `histogram`.
//! 3. The `plan` joins those squares into chunks.
//! 4. Each further scan gathers (`gather`) as many chunks as fit, to be rounded and coded (`encode`).
//! 5. The coded chunks are joined into a file (`assemble`).
//!
//! [`compress`] takes these steps in one process, and [`distributed`] shares the same ones among many.

mod assemble;
mod attributes;
mod budget;
mod count;
pub mod distributed;
mod encode;
mod gather;
mod halos;
mod histogram;
mod in_memory;
mod input;
mod options;
mod plan;
mod read;
mod route;
mod sample;
mod survey;
mod units;
mod upgrade;

use std::io::Write;

use assemble::Assembler;
use budget::Budget;
use encode::Encoder;
pub(crate) use in_memory::compress_with_soft_limit;
use input::{Input, Stored};
pub use options::{Options, Report};
use plan::ChunkPlan;
use read::{Cost, Read, Rule};
use sample::Sample;
use survey::Survey;
pub(crate) use units::Recognised;
pub(crate) use upgrade::upgrade;

use crate::io::release_freed_memory;
use crate::{Error, Progress, Result, Source};

/// Writes `source` to `out` as a `.wsc` file.
///
/// The bytes do not depend on the number of threads, which is that of the current rayon pool, nor
/// on [`Options::memory`] or [`Options::bits_per_pass`].
pub fn compress(
    source: &dyn Source,
    options: &Options,
    out: &mut dyn Write,
    progress: &dyn Progress,
) -> Result<Report> {
    options.check()?;
    let source = &attributes::choose(source, options)?;
    let (layout, lossless) = (&options.layout(source.schema())?, options.accuracy.lossless);
    let stored = Stored { source, layout, lossless };

    // The paper's Read keeps neither the rows nor a sample of them.
    let spare = Budget::new(options, source.rows(), layout.min_row_bytes())?.spare();
    let survey_memory = if options.bits_per_pass.is_some() { 0 } else { spare };
    let mut sample = Sample::new(source.rows(), options.chunk_rows(layout.min_row_bytes()), survey_memory);
    let (survey, held) = Survey::holding(&stored, (layout, lossless), sample.as_mut(), progress, survey_memory)?;
    let mut input = Input::new(&stored, layout, &survey.parts, progress);
    input.held = held;

    let mut budget = Budget::new(options, source.rows(), survey.row_bytes(layout))?;
    let (encoder, units_notice) = Encoder::new(source.schema(), layout, &survey, options)?;
    let head = &encoder.head;
    let asked_rule = match options.bits_per_pass {
        Some(bits) => Rule::Uncrowded { max_depth: encoder.rounder()?.max_depth(), bits },
        None => Rule::FitsChunk,
    };
    let read = Read { head, points: survey.points(), memory: budget.for_read(), progress };
    let (mut rule, mut cost) = (asked_rule, Cost::default());
    let histogram = match read.run(&mut input, rule, sample, &mut cost) {
        Err(Error::Memory { .. }) if rule != Rule::FitsChunk => {
            rule = Rule::FitsChunk;
            read.run(&mut input, rule, None, &mut cost)?
        }
        histogram => histogram?,
    };

    let left_out = options.left_out(survey.other_rows());
    let plan = ChunkPlan::new(&histogram, survey.other_rows() - left_out, head.chunk_rows);
    let halos = match Some(histogram).filter(|_| rule != Rule::FitsChunk) {
        _ if !encoder.needs_halos(&plan) => None,
        Some(leaves) => Some(halos::from_leaves(&plan, &leaves)),
        None => Some(halos::from_scans(&mut input, &head.grid, &plan, &budget)?),
    };
    let halos = halos.map(|cells| halos::index(cells, &mut budget)).transpose()?;
    // The leaves have left a large free heap, over which each chunk's buffers would wander.
    let release = || (asked_rule != Rule::FitsChunk).then(release_freed_memory);
    release();

    let mut assembler = Assembler::new(head, budget.for_overviews(options, source.rows(), head), out)?;
    encoder.encode(&mut input, &plan, halos.as_ref(), &budget, |encoded| {
        release();
        assembler.put(&encoded)
    })?;

    let mut report = assembler.finish(1 + input.passes, left_out)?;
    report.note_read(cost, rule != asked_rule);
    report.notices.extend(units_notice.into_iter().chain(source.notices()));
    report.note_earlier(head);
    Ok(report)
}

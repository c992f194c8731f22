//! The first scan: where the points are, part by part. The surveys of a cloud's pieces add up to that of the whole.

use std::ops::Range;

use super::sample::Sample;
use crate::cloud::{Batch, Bounds, Fields, Source, is_finite, scan};
use crate::io::prefer_huge_pages;
use crate::rounding::Extent;
use crate::store::Layout;
use crate::wire::wire_fields;
use crate::{Progress, Result};

/// What the survey saw of one part.
#[derive(Clone)]
pub(super) struct Part {
    /// Its rows in the source.
    pub rows: Range<u64>,
    pub bounds: Bounds,
    /// Its rows that are not points.
    pub other_rows: u64,
}

pub(super) struct Survey {
    pub extent: Extent,
    pub parts: Vec<Part>,
    /// What the stored rows take in memory.
    bytes: u64,
}

wire_fields!(Part { rows, bounds, other_rows } if |part: &Self| part.rows.end < 1 << 62);
wire_fields!(Survey { extent, parts, bytes });

impl Part {
    pub fn len(&self) -> u64 {
        self.rows.end - self.rows.start
    }
}

impl Survey {
    pub const EMPTY: Self = Self { extent: Extent::EMPTY, parts: Vec::new(), bytes: 0 };

    /// Scans a source of stored rows. Each part also goes through `map` on all cores, and then in order to `keep`, with
    /// the survey up to it.
    pub fn of<T: Send>(
        source: &dyn Source,
        (layout, lossless): (&Layout, bool),
        mut sample: Option<&mut Sample>,
        progress: &dyn Progress,
        map: impl Fn(&Batch) -> Result<T> + Sync,
        mut keep: impl FnMut(&Self, Batch, T) -> Result<()>,
    ) -> Result<Self> {
        let mut survey = Self::EMPTY;
        progress.begin("reading", source.rows());
        let measure = |batch| Ok((Self::of_part(&batch, layout, lossless), map(&batch)?, batch));
        scan(source, Fields::All, measure, |(part, mapped, batch)| {
            if let Some(sample) = &mut sample {
                sample.add(survey.rows(), &batch.points);
            }
            survey.append(part);
            progress.checkpoint(batch.len() as u64)?;
            keep(&survey, batch, mapped)
        })?;
        Ok(survey)
    }

    /// As [`of`](Self::of). Also gives the rows if they, and four more bytes for each, fit in `memory`.
    pub fn holding(
        source: &dyn Source,
        (layout, lossless): (&Layout, bool),
        sample: Option<&mut Sample>,
        progress: &dyn Progress,
        memory: u64,
    ) -> Result<(Self, Option<Batch>)> {
        let rows = source.rows();
        let fits = |bytes: u64| rows <= u32::MAX.into() && bytes + 4 * rows <= memory;
        let mut held = fits(rows.saturating_mul(layout.min_row_bytes() as u64))
            .then(|| Batch::with_capacity(&layout.kinds(), rows as usize));
        if let Some(Batch { points, columns }) = &mut held {
            prefer_huge_pages(points);
            columns.iter_mut().for_each(|column| prefer_huge_pages(&mut column.bytes));
        }
        let hold = |survey: &Self, batch: Batch, ()| {
            held.take_if(|_| !fits(survey.bytes));
            if let Some(held) = &mut held {
                held.append(&batch);
                layout.number(held, survey.rows() - batch.len() as u64..survey.rows());
            }
            Ok(())
        };
        let survey = Self::of(source, (layout, lossless), sample, progress, |_| Ok(()), hold)?;
        Ok((survey, held))
    }

    fn of_part(batch: &Batch, layout: &Layout, lossless: bool) -> Self {
        let extent = Extent::of(&batch.points, &layout.schema.axes[..layout.dim()], lossless);
        let other_rows = batch.points.iter().filter(|point| !is_finite(point)).count() as u64;
        let part = Part { rows: 0..batch.len() as u64, bounds: extent.bounds, other_rows };
        let bytes = batch.size() + if layout.keep_order { 8 * batch.len() } else { 0 };
        Self { extent, parts: vec![part], bytes: bytes as u64 }
    }

    /// Adds the survey of the rows that come next.
    pub fn append(&mut self, next: Self) {
        let start = self.rows();
        let moved = |part: Part| Part { rows: start + part.rows.start..start + part.rows.end, ..part };
        self.parts.extend(next.parts.into_iter().map(moved));
        self.extent = self.extent.union(&next.extent);
        self.bytes += next.bytes;
    }

    pub fn rows(&self) -> u64 {
        self.parts.last().map_or(0, |last| last.rows.end)
    }

    /// The number of rows whose coordinates are finite.
    pub fn points(&self) -> u64 {
        self.rows() - self.other_rows()
    }

    /// The number of rows that are not points.
    pub fn other_rows(&self) -> u64 {
        self.parts.iter().map(|part| part.other_rows).sum()
    }

    /// The bytes that a stored row takes in memory, on average.
    pub fn row_bytes(&self, layout: &Layout) -> usize {
        (self.bytes.div_ceil(self.rows().max(1)) as usize).max(layout.min_row_bytes())
    }
}

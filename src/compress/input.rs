//! The source of a compression: its rows as they are stored, scanned again as often as needed.

use std::ops::Range;

use super::survey::Part;
use crate::cloud::{Batch, Bounds, Fields, Point, Schema, Source, is_finite, scan_parts};
use crate::rounding::unsign_zeros;
use crate::store::Layout;
use crate::{Error, Progress, Result, parallel};

/// A source's rows as they are stored, but for their numbers. [`Fields::All`] gives all their columns.
pub(super) struct Stored<'a> {
    pub source: &'a dyn Source,
    pub layout: &'a Layout,
    pub lossless: bool,
}

impl Source for Stored<'_> {
    fn schema(&self) -> &Schema {
        &self.layout.schema
    }

    fn rows(&self) -> u64 {
        self.source.rows()
    }

    fn parts(&self) -> usize {
        self.source.parts()
    }

    fn read(&self, part: usize, fields: Fields) -> Result<Batch> {
        let attributes = if fields == Fields::All { self.layout.schema.attributes.as_slice() } else { &[] };
        let mut batch = self.source.read(part, if fields == Fields::All { self.layout.fields() } else { fields })?;
        batch.columns.truncate(attributes.len());
        if !batch.has_columns(attributes.iter().map(|attribute| attribute.kind)) {
            return Err(Error::Input("the source's columns do not match its schema".into()));
        }
        let mut batch = self.layout.store(batch)?;
        if !self.lossless {
            unsign_zeros(&mut batch);
        }
        Ok(batch)
    }

    fn check_unchanged(&self) -> Result<()> {
        self.source.check_unchanged()
    }
}

/// A source of stored rows that has been surveyed.
pub(super) struct Input<'a> {
    source: &'a dyn Source,
    pub layout: &'a Layout,
    pub parts: &'a [Part],
    pub progress: &'a dyn Progress,
    /// Every row, if they all fit. The source is then never read again.
    pub held: Option<Batch>,
    /// The number of scans of the source since the survey.
    pub passes: u32,
}

impl<'a> Input<'a> {
    pub fn new(source: &'a dyn Source, layout: &'a Layout, parts: &'a [Part], progress: &'a dyn Progress) -> Self {
        Self { source, layout, parts, progress, held: None, passes: 0 }
    }

    /// Passes the points of each `wanted` part through `map` on all cores, and the results to
    /// `consume` in order. That also gets the part's rows, unless they are [`held`](Self::held).
    pub fn scan<T: Send>(
        &mut self,
        fields: Fields,
        wanted: impl Fn(&Part) -> bool,
        map: impl Fn(&[Point]) -> T + Sync,
        mut consume: impl FnMut(T, &Part, Option<Batch>) -> Result<()>,
    ) -> Result<()> {
        let wanted = Vec::from_iter((0..self.parts.len()).filter(|&part| wanted(&self.parts[part])));
        let consume = |(mapped, part, batch): (T, usize, _)| {
            self.progress.check_cancelled()?;
            consume(mapped, &self.parts[part], batch)
        };
        if let Some(held) = &self.held {
            let points = |Range { start, end }: &Range<u64>| &held.points[*start as usize..*end as usize];
            let produce = |job: usize| Ok((map(points(&self.parts[wanted[job]].rows)), wanted[job], None));
            return parallel::in_order(wanted.len(), parallel::threads(), produce, consume);
        }

        let produce = |part: usize, batch: Batch| {
            let seen = &self.parts[part];
            let bounds = Bounds::around(batch.points.iter().filter(|point| is_finite(point)));
            if batch.len() as u64 != seen.len() || bounds != seen.bounds {
                return Err(Error::Changed);
            }
            Ok((map(&batch.points), part, Some(batch)))
        };
        scan_parts(self.source, &wanted, fields, produce, consume)?;
        self.passes += 1;
        Ok(())
    }
}

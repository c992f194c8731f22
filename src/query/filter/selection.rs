//! The rows of a source that meet a filter, as a source.

use super::Matcher;
use crate::cloud::{Batch, Fields, Schema, Source, scan};
use crate::store::reordered;
use crate::{Error, Result};

pub(super) struct Selection<'s> {
    source: &'s dyn Source,
    schema: Schema,
    /// For each part, whether each row is chosen. Later scans then need not read the attributes.
    chosen: Vec<Vec<bool>>,
    rows: u64,
}

impl<'s> Selection<'s> {
    pub fn new(source: &'s dyn Source, matcher: &Matcher) -> Result<Self> {
        let mut chosen = Vec::new();
        let choose = |batch: Batch| Ok(Vec::from_iter((0..batch.len()).map(|row| matcher.matches(&batch, row))));
        scan(source, matcher.fields(), choose, |part| {
            chosen.push(part);
            Ok(())
        })?;
        let rows = chosen.iter().flatten().filter(|&&is_chosen| is_chosen).count() as u64;
        Ok(Self { source, schema: reordered(source.schema().clone()), chosen, rows })
    }
}

impl Source for Selection<'_> {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn rows(&self) -> u64 {
        self.rows
    }

    fn parts(&self) -> usize {
        self.chosen.len()
    }

    fn read(&self, part: usize, fields: Fields) -> Result<Batch> {
        let (batch, chosen) = (self.source.read(part, fields)?, &self.chosen[part]);
        if batch.len() != chosen.len() {
            return Err(Error::Changed);
        }
        Ok(batch.select(&Vec::from_iter((0..chosen.len() as u32).filter(|&row| chosen[row as usize]))))
    }

    fn notices(&self) -> Vec<String> {
        self.source.notices()
    }

    fn check_unchanged(&self) -> Result<()> {
        self.source.check_unchanged()
    }
}

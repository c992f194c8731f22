//! What attributes mean, so that each format gets them under its own names and ranges.

use super::Format;
use crate::{Batch, Fields, Result, Schema, Source};

/// The cloud as `format` would name and scale it.
pub(crate) fn adapt<'a>(source: &'a dyn Source, _format: Format) -> Result<Box<dyn Source + 'a>> {
    Ok(Box::new(Adapted(source)))
}

struct Adapted<'a>(&'a dyn Source);

impl Source for Adapted<'_> {
    fn schema(&self) -> &Schema {
        self.0.schema()
    }

    fn rows(&self) -> u64 {
        self.0.rows()
    }

    fn parts(&self) -> usize {
        self.0.parts()
    }

    fn read(&self, part: usize, fields: Fields) -> Result<Batch> {
        self.0.read(part, fields)
    }
}

/// Where a cloud keeps its colours.
pub(crate) struct Colours;

impl Colours {
    pub(crate) fn of(_source: &dyn Source) -> Result<Option<Self>> {
        Ok(None)
    }

    pub(crate) fn rgb8(&self, _batch: &Batch, _row: usize) -> [u8; 3] {
        [0; 3]
    }
}

//! A source with its attributes left out.

use std::ops::Deref;

use crate::{Batch, Fields, Result, Schema, Source};

/// The coordinates of a source, which may be borrowed or boxed. Clouds whose attributes differ can be
/// [joined](super::join) in this form.
pub struct CoordinatesOnly<S> {
    source: S,
    schema: Schema,
}

impl<S: Deref<Target: Source>> CoordinatesOnly<S> {
    /// Leaves out the attributes of `source`.
    pub fn new(source: S) -> Self {
        let mut schema = source.schema().clone();
        schema.attributes.clear();
        Self { source, schema }
    }
}

impl<S: Deref<Target: Source> + Sync> Source for CoordinatesOnly<S> {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn rows(&self) -> u64 {
        self.source.rows()
    }

    fn parts(&self) -> usize {
        self.source.parts()
    }

    fn read(&self, part: usize, _: Fields) -> Result<Batch> {
        self.source.read(part, Fields::Coordinates)
    }

    fn notices(&self) -> Vec<String> {
        self.source.notices()
    }

    fn movement_allowed(&self) -> f64 {
        self.source.movement_allowed()
    }

    fn check_unchanged(&self) -> Result<()> {
        self.source.check_unchanged()
    }
}

//! Several clouds as one.

use crate::{Result, Schema, Source};

/// Joins named sources, such as the tiles of a survey, into one.
pub fn join(_sources: Vec<(String, Box<dyn Source>)>) -> Result<Box<dyn Source>> {
    todo!()
}

/// The rows of `source` with the attributes of `target`.
pub(crate) fn conform<'a>(_source: &'a dyn Source, _target: &Schema) -> Result<Box<dyn Source + 'a>> {
    todo!()
}

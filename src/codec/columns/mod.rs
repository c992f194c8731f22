//! The attribute columns of one chunk, to bytes and back.

use super::Level;
use crate::Result;
use crate::cloud::{Column, Kind};

/// Codes columns of equal length. Gives the bytes of each.
pub(crate) fn encode(columns: &[Column], level: Level) -> Result<Vec<Vec<u8>>> {
    todo!()
}

/// The inverse of [`encode`].
pub(crate) fn decode(kinds: &[Kind], rows: usize, coded: &[&[u8]]) -> Result<Vec<Column>> {
    todo!()
}

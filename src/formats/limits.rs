//! The stated limits on input, all far above real use.

use crate::{Error, Result};

/// The bytes in one line of text.
pub(super) const LINE: usize = 16 << 20;
/// The bytes before a file's first row.
pub(super) const HEADER: usize = 1 << 20;
/// The fields of one row.
pub(super) const FIELDS: usize = 4096;
/// The bytes in one binary row.
pub(super) const ROW: usize = 1 << 20;

/// A part ends after this many bytes of its file, however few its rows.
pub(super) const PART_BYTES: usize = 2 << 20;

pub(super) fn check_header(bytes: usize) -> Result<()> {
    check(bytes <= HEADER, || format!("the header is longer than the limit of {} MiB", HEADER >> 20))
}

pub(super) fn check_fields(fields: usize) -> Result<()> {
    check(fields <= FIELDS, || format!("a row has more than the limit of {FIELDS} fields"))
}

pub(super) fn check_row(bytes: usize) -> Result<()> {
    check(bytes <= ROW, || format!("a row is longer than the limit of {} MiB", ROW >> 20))
}

fn check(within: bool, message: impl FnOnce() -> String) -> Result<()> {
    if within { Ok(()) } else { Err(Error::Input(message())) }
}

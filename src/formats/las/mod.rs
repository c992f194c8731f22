//! LAS, LAZ and COPC.

use std::io::Write;

use crate::{Mapped, Progress, Result, Source};

pub(crate) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"LASF")
}

pub(crate) fn open(_bytes: Mapped) -> Result<Box<dyn Source>> {
    todo!()
}

pub(crate) fn write(_: &dyn Source, _compressed: bool, _: &mut dyn Write, _: &dyn Progress) -> Result<Vec<String>> {
    todo!()
}

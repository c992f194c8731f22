//! E57.

use crate::{Mapped, Result, Source};

pub(crate) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"ASTM-E57")
}

pub(crate) fn open(_bytes: Mapped) -> Result<Box<dyn Source>> {
    todo!()
}

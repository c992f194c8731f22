//! One block of sites, or one chunk's attribute values, to bytes and back. Knows nothing of files.

pub(crate) mod columns;
pub(crate) mod tree;

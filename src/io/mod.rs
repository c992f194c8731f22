//! Files as the operating system gives them: mapped for reading, or spilled to for want of memory.

mod buckets;
mod mapped;

pub(crate) use buckets::{Buckets, Records};
pub use mapped::Mapped;

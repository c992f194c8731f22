//! Files, here or on a server, and memory as the operating system gives it.

mod atomic;
mod buckets;
mod mapped;
mod pages;
mod ram;
#[cfg(feature = "remote")]
mod remote;
mod row_buckets;
mod spill;
pub(crate) mod url;

pub use atomic::AtomicFile;
pub(crate) use buckets::{Buckets, Records};
pub use mapped::Mapped;
pub(crate) use pages::{prefer_huge_pages, prefetch, release_freed_memory};
pub(crate) use ram::{check_room, fair_share};
#[cfg(feature = "remote")]
pub(crate) use remote::{Opened, Remote};
pub(crate) use row_buckets::RowBuckets;

/// Says that an error came from writing a temporary file.
pub(crate) fn temporary_file_failure(cause: std::io::Error) -> std::io::Error {
    std::io::Error::new(cause.kind(), format!("cannot write a temporary file (TMPDIR says where): {cause}"))
}

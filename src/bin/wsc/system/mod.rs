//! What the command asks of the operating system beyond the standard library. Each file has a plain
//! fallback for systems without these calls.

mod files;
mod limits;
mod signals;

pub use files::{FileId, duplicate};
pub use limits::{Reuse, allow_many_open_files, tune_allocator};
pub use signals::{remove_temporaries, watch_input, watch_temporary};

/// Sets up the process. Call it first, while there is one thread.
pub fn prepare() {
    tune_allocator(Reuse::Parts);
    allow_many_open_files();
    signals::install();
}

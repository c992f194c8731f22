//! Files as the operating system gives them: mapped for reading, replaced whole when written.

mod mapped;

pub use mapped::Mapped;

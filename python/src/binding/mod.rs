//! The library, for Python.

mod arrays;
mod compression;
mod distributed;
mod job;
mod keywords;
mod meshes;
mod messages;
mod output;
mod points;
mod store;
mod table;

pub use compression::compress;
pub use distributed::{Plan, assemble, run_task};
pub use meshes::{reconstruct, refine};
pub use messages::Error;
pub use store::Store;

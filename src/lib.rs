//! Compressed point clouds with a guarantee on every distance.

mod cloud;
mod codec;
mod error;
pub mod formats;
mod geometry;
mod grid;
mod io;
pub mod mesh;
mod parallel;
pub mod plot;
mod progress;
pub mod reconstruct;
pub mod refine;
mod wire;

pub use cloud::{Attribute, Axis, Batch, Bounds, Cloud, Column, Fields, Kind, Point, Scalar, Schema, Source};
pub use error::{Error, Result};
pub use grid::Square;
pub use io::Mapped;
pub use progress::Progress;

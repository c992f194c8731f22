//! Compressed point clouds with a guarantee on every distance.

pub mod audit;
mod cloud;
mod codec;
mod error;
pub mod formats;
mod geometry;
mod grid;
mod insert;
mod io;
pub mod mesh;
mod parallel;
pub mod plot;
mod progress;
pub mod query;
mod read;
pub mod reconstruct;
pub mod refine;
mod rounding;
mod store;
#[cfg(test)]
mod tests;
mod wire;

pub use cloud::{Attribute, Axis, Batch, Bounds, Cloud, Column, Fields, Kind, Point, Scalar, Schema, Source};
pub use codec::Level;
pub use error::{Error, Result};
pub use grid::Square;
pub use io::Mapped;
pub use progress::Progress;
pub use read::{Options, Report, compress};
pub use rounding::Accuracy;
pub use store::{Stats, Store};

//! Compressed point clouds with a guarantee on every distance.
//!
//! Each point is stored with a precision that follows the spacing around it, so a cloud costs a few
//! bits a point whatever its extent. The compressed bytes are also a spatial index: queries,
//! insertion, meshing and surface reconstruction work on them directly. The method is Benoît Hudson's
//! "Succinct Representation of Well-Spaced Point Clouds", which comments cite as "Hudson" or "the paper".
//!
//! # Compress, and open again
//!
//! ```
//! use well_spaced::{Cloud, Options, Store};
//!
//! let points: Vec<[f64; 3]> = (0..1000).map(f64::from).map(|t| [t.cos(), t.sin(), t / 100.0]).collect();
//! let mut options = Options::default();
//! options.accuracy.rel_error = Some(0.1); // No distance changes by more than a tenth.
//! let bytes = Store::compress(&Cloud::new(&points), &options)?.as_bytes().to_vec();
//! assert!(bytes.len() < size_of_val(points.as_slice()) / 8);
//!
//! let store = Store::from_bytes(&bytes)?; // Reads the headers, and decodes no point.
//! assert_eq!(store.stats().points, 1000);
//! # Ok::<(), well_spaced::Error>(())
//! ```
//!
//! # Query, insert and iterate
//!
//! A [`Store`] is a [`Source`]: it gives its rows a part at a time, so that a cloud of any size can
//! be walked in little memory. [`Cloud::collect`] reads all parts at once.
//!
//! ```
//! use well_spaced::query::Near;
//! use well_spaced::{Cloud, Fields, Options, Source, Store};
//!
//! let mut store = Store::compress(&Cloud::new(&[[0.0, 0.0], [3.0, 0.0], [0.0, 4.0]]), &Options::default())?;
//! store.insert(&Cloud::new(&[[10.0, 10.0]]))?;
//!
//! let nearest = store.searcher().near(&[9.0, 10.0, 0.0], Near::Count(1))?;
//! assert!((nearest[0].distance - 1.0).abs() < 0.01);
//!
//! let mut rows = 0;
//! for part in 0..store.parts() {
//!     rows += store.read(part, Fields::Coordinates)?.points.len();
//! }
//! assert_eq!(rows, 4);
//! # Ok::<(), well_spaced::Error>(())
//! ```
//!
//! # Files larger than memory
//!
//! [`formats::open`] maps another tool's file as a source, and [`compress`] scans it as often as the
//! memory budget requires. [`Input::open`] opens `.wsc` files too, and an [`AtomicFile`] is an output
//! that appears whole or not at all.
//!
//! ```no_run
//! use well_spaced::{Options, compress, formats};
//!
//! let source = formats::open("survey.laz", &formats::ReadOptions::default())?;
//! let mut options = Options::default();
//! options.memory = Some(512 << 20);
//! let report = compress(&*source, &options, &mut std::fs::File::create_new("survey.wsc")?, &())?;
//! println!("{} points in {} scans", report.stats.points, report.passes);
//! # Ok::<(), well_spaced::Error>(())
//! ```
//!
//! # Where next
//!
//! | Module | Job |
//! |---|---|
//! | [`formats`] | Reading and writing PLY, LAS, PCD, text and others |
//! | [`distributed`] | Compressing one cloud on many machines |
//! | [`query`] | Nearest points, boxes, squares, Voronoi cells and coarse views |
//! | [`refine`], [`reconstruct`], [`mesh`] | Quality meshes, surfaces, and their files |
//! | [`audit`] | Measuring what compression did to a cloud |
//! | [`plot`] | Pictures |
//!
//! Long jobs report to a [`Progress`], which can cancel them. A message that suggests an option names it
//! as a [`Setting`]. The default feature `cli` builds the `wsc` command, and adds nothing to the library.
//!
//! Work is shared among as many threads as the current rayon pool has. No result depends on their number.

pub mod audit;
mod cloud;
mod codec;
mod compress;
pub mod delete;
mod error;
pub mod formats;
mod geometry;
mod grid;
mod hash;
mod input;
mod insert;
mod io;
pub mod mesh;
mod operations;
mod parallel;
pub mod plot;
mod progress;
mod quantize;
pub mod query;
pub mod reconstruct;
pub mod refine;
mod rounding;
pub mod salvage;
mod setting;
mod simd;
mod store;
#[cfg(test)]
mod tests;
mod wire;

pub use cloud::{
    Attribute, Axis, Batch, Bounds, Cloud, Column, Fields, Kind, Number, Point, Scalar, Schema, Source, Tolerance,
    Units, scan,
};
pub use codec::Level;
pub use compress::{Options, Report, compress, distributed};
pub use error::{Error, Result};
pub use grid::Square;
pub use input::Input;
pub use io::{AtomicFile, Mapped};
pub use progress::Progress;
pub use rounding::Accuracy;
pub use setting::Setting;
pub use store::{Overview, Stats, Store};

//! What a function takes its points from: arrays, files, or an open cloud.

use std::path::PathBuf;

use pyo3::prelude::*;
use well_spaced::formats::{self, CoordinatesOnly, ReadOptions};
use well_spaced::{Fields, Input, Result, Source};

use super::arrays::{ArraySource, Arrays};
use super::messages::{blame, exception};
use super::store::Store;
use crate::{input, system};

/// With more files than this, the usual limit on open ones is near.
const MANY_FILES: usize = 128;

#[derive(FromPyObject)]
pub enum Given<'py> {
    Store(Bound<'py, Store>),
    Arrays(Arrays<'py>),
    Paths(Vec<PathBuf>),
}

/// [`Given`] without the GIL.
pub enum Points<'a> {
    Store(&'a well_spaced::Store<'static>),
    Arrays(Box<ArraySource<'a>>),
    Paths(&'a [PathBuf]),
}

/// How to read files.
pub struct Reading {
    pub options: ReadOptions,
    pub assume_same_crs: bool,
}

/// Points that are ready to be read.
#[derive(Clone, Copy)]
pub struct Opened<'a> {
    pub source: &'a dyn Source,
    /// Set if the source is a `.wsc` file.
    pub store: Option<&'a well_spaced::Store<'static>>,
}

impl Given<'_> {
    pub fn points(&self) -> PyResult<Points<'_>> {
        Ok(match self {
            Self::Store(store) => Points::Store(&store.get().store),
            Self::Arrays(arrays) => Points::Arrays(Box::new(arrays.source().map_err(exception)?)),
            Self::Paths(paths) => Points::Paths(paths),
        })
    }
}

impl Points<'_> {
    /// Opens the points for `work`. Several files are joined, and need agree only in `fields`.
    pub fn open<T>(&self, reading: &Reading, fields: Fields, work: impl FnOnce(Opened) -> Result<T>) -> Result<T> {
        match self {
            Self::Store(store) => work(Opened { source: *store, store: Some(store) }),
            Self::Arrays(arrays) => work(Opened { source: &**arrays, store: None }),
            Self::Paths([only]) => {
                let read = |input: Input| {
                    let store = if let Input::Compressed(store) = &input { Some(&**store) } else { None };
                    work(Opened { source: &*input, store })
                };
                Input::open(only, &reading.options).and_then(read).map_err(|cause| blame(cause, only))
            }
            Self::Paths(paths) => work(Opened { source: &*reading.join(paths, fields)?, store: None }),
        }
    }
}

impl Reading {
    fn join(&self, paths: &[PathBuf], fields: Fields) -> Result<Box<dyn Source>> {
        if paths.len() > MANY_FILES {
            system::allow_many_open_files();
        }
        let open = |path: &PathBuf| {
            let mut source = Input::open(path, &self.options).map_err(|cause| blame(cause, path))?.into_source();
            if self.assume_same_crs {
                source = formats::assume_same_crs(source);
            }
            if fields != Fields::All {
                source = Box::new(CoordinatesOnly::new(source));
            }
            Ok((input::json_name(path), source))
        };
        formats::join(paths.iter().map(open).collect::<Result<_>>()?)
    }
}

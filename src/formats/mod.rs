//! Other tools' files, as sources of points and as sinks.

use std::io::Write;
use std::path::Path;

use crate::{Mapped, Progress, Result, Source};

/// A file format other than `.wsc`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Format {
    Ply,
    Xyz,
    Las,
    Laz,
    Pcd,
    E57,
}

impl Format {
    /// The format with this name or extension, in any letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        todo!()
    }

    /// The format that a file's extension names.
    pub fn from_path(path: &Path) -> Option<Self> {
        todo!()
    }

    /// The format in which to give a cloud back: its source's, or the nearest that can be written.
    pub fn for_schema(schema: &crate::Schema) -> Self {
        todo!()
    }

    /// The usual extension, without its dot.
    pub fn extension(self) -> &'static str {
        todo!()
    }

    /// Whether [`write`] gives text.
    pub fn is_text(self, options: &WriteOptions) -> bool {
        todo!()
    }
}

/// How to read a file, where it does not say.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format, in place of the one that the extension names.
    pub format: Option<Format>,
    /// Names for the columns of text or raw input. `_` skips one.
    pub columns: Option<Vec<String>>,
}

/// How to write a file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    /// Text rather than binary, where a format has both.
    pub ascii: bool,
}

/// Undoes gzip, if `bytes` are gzipped.
pub fn unpack(bytes: Mapped) -> Result<Mapped> {
    todo!()
}

/// Opens the file at `path`.
pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Box<dyn Source>> {
    todo!()
}

/// Reads unpacked bytes, which came from a file called `name`.
pub fn read(bytes: Mapped, name: &Path, options: &ReadOptions) -> Result<Box<dyn Source>> {
    todo!()
}

/// Joins named sources, such as the tiles of a survey, into one.
pub fn join(sources: Vec<(String, Box<dyn Source>)>) -> Result<Box<dyn Source>> {
    todo!()
}

/// Writes a cloud. Gives a notice for each thing that the format cannot hold.
pub fn write(
    source: &dyn Source,
    format: Format,
    options: &WriteOptions,
    out: &mut dyn Write,
    progress: &dyn Progress,
) -> Result<Vec<String>> {
    todo!()
}

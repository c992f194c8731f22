//! A job's input files: opening them on any machine, and telling whether they are still those that were planned.

use std::io::ErrorKind;
use std::path::Path;
use std::time::SystemTime;

use crate::formats::{self, Format, ReadOptions};
use crate::wire::{ByteReader, Wire, wire_fields};
use crate::{Batch, Error, Fields, Input, Mapped, Result, Schema, Source};

/// The size of a local file, and the time of its last change in nanoseconds.
type Stamp = (u64, u128);

#[derive(Clone)]
pub(super) struct InputFile {
    /// An absolute path, or a URL.
    pub path: String,
    /// `None` for a URL.
    stamp: Option<Stamp>,
    /// The checksum of what opening it tells.
    fingerprint: u32,
}

/// What opening an input tells.
pub(super) struct Description {
    pub file: InputFile,
    pub schema: Schema,
    pub rows: u64,
    pub parts: usize,
    pub notices: Vec<String>,
    pub is_compressed: bool,
    /// Whether it is worth sharing among tasks, each of which has to open it.
    pub opens_quickly: bool,
}

wire_fields!(InputFile { path, stamp, fingerprint });
wire_fields!(Description { file, schema, rows, parts, notices, is_compressed, opens_quickly });
wire_fields!(ReadOptions { format, columns, decimal_comma, raw_type });

impl Wire for Format {
    fn put(&self, out: &mut Vec<u8>) {
        out.push(Self::ALL.iter().take_while(|format| *format != self).count() as u8);
    }

    fn take(bytes: &mut ByteReader) -> Result<Self> {
        Ok(Self::ALL[bytes.at_most(Self::ALL.len() - 1)?])
    }
}

/// What messages call a file.
pub(super) fn name(path: impl AsRef<Path>) -> String {
    Input::without_secrets(path.as_ref()).display().to_string()
}

/// An error as the fault of the file at `path`, unless it names one already.
pub(super) fn blame(cause: Error, path: impl AsRef<Path>) -> Error {
    if matches!(cause, Error::InFile { .. }) { cause } else { cause.in_file(name(path)) }
}

/// A path or a URL, in a form that means the same in any working folder.
pub(super) fn portable(path: &Path) -> Result<String> {
    let absolute = if Input::is_url(path) { Ok(path.into()) } else { std::path::absolute(path) };
    let text = absolute.map_err(|cause| blame(cause.into(), path))?.into_os_string().into_string();
    text.map_err(|_| blame(Error::Unsuitable("a plan holds only names that are UTF-8".into()), path))
}

pub(super) fn changed() -> Error {
    Error::Input("it has changed since the plan was made".into())
}

fn stamp(path: &str) -> Result<Option<Stamp>> {
    if Input::is_url(path.as_ref()) {
        return Ok(None);
    }
    let metadata = std::fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(Error::Input("it is not a regular file, which every step of the job could read".into()));
    }
    let modified = metadata.modified()?.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    Ok(Some((metadata.len(), modified.as_nanos())))
}

fn fingerprint(source: &dyn Source) -> u32 {
    crc32fast::hash(&[source.schema().to_wire(), (source.rows(), source.parts()).to_wire()].concat())
}

impl Description {
    pub fn of(path: &str, reading: &ReadOptions) -> Result<Self> {
        let stamp = stamp(path)?;
        let input = Input::open(path, reading)?;
        let opens_quickly = match stamp {
            Some(_) => formats::opens_quickly(Mapped::open(path)?.as_ref()),
            None => Input::is_remote_store(path.as_ref()),
        };
        // A store that keeps the order of its rows is decoded whole for any of them.
        let is_ordered = matches!(&input, Input::Compressed(store) if store.head().layout.keep_order);
        Ok(Self {
            file: InputFile { path: path.into(), stamp, fingerprint: fingerprint(&*input) },
            schema: input.schema().clone(),
            rows: input.rows(),
            parts: input.parts(),
            notices: input.notices(),
            is_compressed: matches!(input, Input::Compressed(_)),
            opens_quickly: opens_quickly && !is_ordered,
        })
    }
}

impl InputFile {
    /// Opens it, unless it has changed.
    pub fn open(&self, reading: &ReadOptions) -> Result<Box<dyn Source>> {
        self.check_stamp()?;
        let source = Input::open(&self.path, reading)?.into_source();
        if fingerprint(&*source) == self.fingerprint { Ok(source) } else { Err(changed()) }
    }

    /// Fails, with its name, if it is there and has changed.
    pub fn check(&self) -> Result<()> {
        match self.check_stamp() {
            Err(Error::Io(cause)) if cause.kind() == ErrorKind::NotFound => Ok(()),
            checked => checked.map_err(|cause| blame(cause, &self.path)),
        }
    }

    fn check_stamp(&self) -> Result<()> {
        if stamp(&self.path)? == self.stamp { Ok(()) } else { Err(changed()) }
    }
}

/// An input that was opened elsewhere. Joining seldom needs any rows, so it is opened here only if it is read.
pub(super) struct Described {
    pub description: Description,
    pub reading: ReadOptions,
}

impl Source for Described {
    fn schema(&self) -> &Schema {
        &self.description.schema
    }

    fn rows(&self) -> u64 {
        self.description.rows
    }

    fn parts(&self) -> usize {
        self.description.parts
    }

    fn read(&self, part: usize, fields: Fields) -> Result<Batch> {
        self.description.file.open(&self.reading)?.read(part, fields)
    }

    fn notices(&self) -> Vec<String> {
        self.description.notices.clone()
    }
}

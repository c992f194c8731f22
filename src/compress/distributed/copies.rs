//! Stored rows in scratch files, in a form that decodes about ten times as fast as LAZ.
//!
//! A copy is one part: the differences between consecutive points along each axis, and then the columns under Zstandard.

use std::io::Write;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use super::inputs::blame;
use crate::grid::Values;
use crate::store::{Bytes, Layout};
use crate::wire::{ByteReader, ByteWriter, Wire, require, wire_fields};
use crate::{Batch, Fields, Result, Schema, Source};

/// A copy is read a few times and then removed, so speed counts for more than size.
const ZSTD_LEVEL: i32 = -1;

/// Where the copy of one part is.
#[derive(Clone)]
pub(super) struct Copied {
    pub file: usize,
    pub bytes: Range<usize>,
    checksum: u32,
}

#[derive(Clone)]
pub(super) struct Copies {
    /// A file's path or URL is this and its number.
    pub prefix: String,
    pub parts: Vec<Copied>,
}

wire_fields!(Copied { file, bytes, checksum });
wire_fields!(Copies { prefix, parts });

/// Writes copies to a scratch file, one after another.
pub(super) struct CopyWriter<'a> {
    out: &'a mut dyn Write,
    file: usize,
    pub written: Vec<Copied>,
}

impl<'a> CopyWriter<'a> {
    pub fn new(file: usize, out: &'a mut dyn Write) -> Self {
        Self { out, file, written: Vec::new() }
    }

    /// Appends what [`pack`] gave.
    pub fn put(&mut self, packed: &[u8]) -> Result<()> {
        let start = self.written.last().map_or(0, |last| last.bytes.end);
        self.written.push(Copied {
            file: self.file,
            bytes: start..start + packed.len(),
            checksum: crc32fast::hash(packed),
        });
        Ok(self.out.write_all(packed)?)
    }
}

/// The values that an axis's coordinates should have. If some do not, they are all numbered as doubles.
fn usual_values(layout: &Layout, axis: usize) -> Values {
    Values::of(&layout.schema.axes[axis])
}

pub(super) fn pack(batch: &Batch, layout: &Layout) -> Result<Vec<u8>> {
    let mut out = batch.len().to_wire();
    for axis in 0..layout.dim() {
        let start = out.len();
        for values in [usual_values(layout, axis), Values::Double] {
            out.truncate(start);
            (values == Values::Double).put(&mut out);
            let mut numbers = batch.points.iter().map(|point| values.number(point[axis]));
            let put = |before: i64, number: Option<i64>| number.inspect(|it| out.put_signed(it.wrapping_sub(before)));
            if numbers.try_fold(0, put).is_some() {
                break;
            }
        }
    }
    out.extend(zstd::bulk::compress(&batch.columns.to_wire(), ZSTD_LEVEL)?);
    Ok(out)
}

fn unpack(mut bytes: ByteReader, layout: &Layout, fields: Fields) -> Result<Batch> {
    let mut batch = Batch { points: vec![[0.0; 3]; bytes.count()?], columns: Vec::new() };
    for axis in 0..layout.dim() {
        let values = if bool::take(&mut bytes)? { Values::Double } else { usual_values(layout, axis) };
        let mut number = 0_i64;
        for point in &mut batch.points {
            number = number.wrapping_add(bytes.signed()?);
            point[axis] = values.value(number);
        }
    }
    if fields == Fields::All {
        batch.columns = Wire::from_wire(ByteReader(&zstd::decode_all(bytes.0)?))?;
        // Rows have their numbers only once they are shuffled.
        let mut kinds = layout.kinds();
        kinds.truncate(batch.columns.len().max(kinds.len() - usize::from(layout.keep_order)));
        require(batch.has_columns(kinds), "its columns are not those of the plan")?;
    }
    Ok(batch)
}

impl Copies {
    pub fn path(&self, file: usize) -> PathBuf {
        format!("{}{file}", self.prefix).into()
    }

    pub fn select(&self, parts: impl IntoIterator<Item = usize>) -> Self {
        Self { prefix: self.prefix.clone(), parts: parts.into_iter().map(|part| self.parts[part].clone()).collect() }
    }

    /// The parts as a source of stored rows. It does not know how many there are.
    pub fn open<'a>(&'a self, layout: &'a Layout) -> impl Source {
        Opened { copies: self, layout, latest: Mutex::new(None) }
    }
}

struct Opened<'a> {
    copies: &'a Copies,
    layout: &'a Layout,
    /// Parts are read in order, and may be in more files than can be open at once.
    latest: Mutex<Option<(usize, Arc<Bytes<'static>>)>>,
}

impl Opened<'_> {
    fn file(&self, number: usize) -> Result<Arc<Bytes<'static>>> {
        match &mut *self.latest.lock().unwrap_or_else(PoisonError::into_inner) {
            Some((open, file)) if *open == number => Ok(Arc::clone(file)),
            latest => Ok(Arc::clone(&latest.insert((number, Arc::new(Bytes::open(&self.copies.path(number))?))).1)),
        }
    }

    fn read_copy(&self, copy: &Copied, fields: Fields) -> Result<Batch> {
        let file = self.file(copy.file)?;
        require(copy.bytes.end <= file.len(), "it is cut short")?;
        let bytes = file.read(copy.bytes.clone())?;
        require(crc32fast::hash(&bytes) == copy.checksum, "it fails its checksum")?;
        let batch = unpack(ByteReader(&bytes), self.layout, fields);
        file.release(copy.bytes.clone());
        batch
    }
}

impl Source for Opened<'_> {
    fn schema(&self) -> &Schema {
        &self.layout.schema
    }

    fn rows(&self) -> u64 {
        0
    }

    fn parts(&self) -> usize {
        self.copies.parts.len()
    }

    fn read(&self, part: usize, fields: Fields) -> Result<Batch> {
        let copy = &self.copies.parts[part];
        self.read_copy(copy, fields).map_err(|cause| blame(cause, self.copies.path(copy.file)))
    }
}

//! The list of chunks at the end of a file, which is all that opening it has to read of them.

use std::borrow::Cow;
use std::ops::Range;

use super::bytes::Bytes;
use super::chunk::Chunk;
use super::head::Head;
use super::overview::{self, Listing, Share};
use super::{index, section};
use crate::Result;
use crate::cloud::{Bounds, is_finite};
use crate::grid::{KEY_BITS, Key, Square};
use crate::wire::{ByteReader, ByteWriter, require};

pub(super) const TRAILER: usize = size_of::<u64>();
/// A file that is so many times the size of its front has a copy of that in the directory, and so opens with one read.
const FRONT_COPIED_FROM: usize = 2048;

/// What the directory says of a chunk.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Summary {
    /// No site of this chunk has a lower key, and none of an earlier chunk a higher one.
    pub first: Key,
    pub rows: usize,
    /// Zero in a chunk of rows that are not points. Such chunks come last.
    pub sites: usize,
    /// The box around the sites.
    pub bounds: Bounds,
}

/// The sizes of a chunk's sections.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    /// The geometry section, and any bundles.
    pub geometry: usize,
    pub bundles: usize,
    /// All that follow the geometry.
    pub columns: usize,
    /// The first of those, if it is a model. Otherwise zero.
    pub model: usize,
}

/// A chunk, and its place in the file.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub summary: Summary,
    /// The number of rows in earlier chunks.
    pub rank: u64,
    pub(super) geometry: Range<usize>,
    pub(super) columns: Range<usize>,
    pub(super) bundles_size: usize,
    pub(super) model_size: usize,
}

#[derive(Default)]
pub(super) struct Directory {
    /// The format version of the file.
    pub version: u16,
    /// All that comes before the first chunk.
    pub front: Vec<u8>,
    pub chunks: Vec<Entry>,
    /// The size of each stored column, in all chunks together.
    pub column_bytes: Vec<u64>,
    /// The size of the positions that are in pages.
    pub paged_position_bytes: u64,
    pub max_movement: f64,
    /// The finest first.
    pub overviews: Vec<Listing>,
    /// Whether the file has overviews, or is to get them once it has several chunks.
    pub keeps_overviews: bool,
}

impl Entry {
    /// The chunk after `earlier`, whose sections begin at byte `start`.
    pub(super) fn new(earlier: &[Self], summary: Summary, start: usize, sizes: Sizes) -> Self {
        let geometry = start..start + sizes.geometry;
        let columns = geometry.end..geometry.end + sizes.columns;
        Self {
            summary,
            rank: rows_in(earlier),
            geometry,
            columns,
            bundles_size: sizes.bundles,
            model_size: sizes.model,
        }
    }

    pub(super) fn move_by(&mut self, bytes: usize) {
        for range in [&mut self.geometry, &mut self.columns] {
            *range = range.start + bytes..range.end + bytes;
        }
    }

    /// The geometry section and the model: what must be read of the chunk before any bundle or page.
    pub(super) fn index_bytes(&self) -> Range<usize> {
        self.geometry.start + self.bundles_size..self.geometry.end + self.model_size
    }

    /// What to ask a server for when the index is needed: a small chunk comes whole, which saves further requests.
    pub(super) fn first_request(&self) -> Range<usize> {
        const SMALL: usize = 256 << 10;
        if self.all_bytes().len() <= SMALL { self.all_bytes() } else { self.index_bytes() }
    }

    pub(super) fn all_bytes(&self) -> Range<usize> {
        self.geometry.start..self.columns.end
    }

    fn put_sizes(&self, out: &mut Vec<u8>) {
        out.put_varint(self.geometry.len() as u64);
        out.put_varint(self.columns.len() as u64);
        if self.geometry.len() > index::MAX_UNBUNDLED {
            out.put_varint(self.bundles_size as u64);
        }
        if !self.columns.is_empty() {
            out.put_varint(self.model_size as u64);
        }
    }
}

impl Chunk<'_> {
    pub fn rows(&self) -> usize {
        self.summary.rows
    }
}

impl Sizes {
    pub fn of(Chunk { geometry, columns, .. }: &Chunk) -> Result<Self> {
        Ok(Self {
            geometry: geometry.len(),
            bundles: section::size_of_leading(section::BUNDLE, geometry)?,
            columns: columns.len(),
            model: section::size_of_leading(section::MODEL, columns)?,
        })
    }

    /// The sizes of a chunk that has at most `room` bytes.
    fn read(bytes: &mut ByteReader, version: u16, room: usize) -> Result<Self> {
        let geometry = bytes.at_most(room)?;
        let columns = bytes.at_most(room - geometry)?;
        let bundles = if version >= 2 && geometry > index::MAX_UNBUNDLED { bytes.at_most(geometry)? } else { 0 };
        let model = if version >= 2 && columns > 0 { bytes.at_most(columns)? } else { 0 };
        Ok(Self { geometry, bundles, columns, model })
    }
}

pub(super) fn rows_in(chunks: &[Entry]) -> u64 {
    chunks.last().map_or(0, |last| last.rank + last.summary.rows as u64)
}

impl Directory {
    pub fn rows(&self) -> u64 {
        rows_in(&self.chunks)
    }

    /// The directory's section and the trailer, which follow so many bytes.
    pub fn write(&self, body: usize) -> Vec<u8> {
        let mut out = Vec::new();
        if self.chunks.len() > 1 && body / self.front.len() >= FRONT_COPIED_FROM {
            out.put_varint(0);
            out.put_sized(&self.front);
        } else {
            out.put_varint(self.front.len() as u64);
        }
        out.put_f64(self.max_movement);
        self.column_bytes.iter().for_each(|&bytes| out.put_varint(bytes));
        if !self.column_bytes.is_empty() {
            out.put_varint(self.paged_position_bytes);
        }
        out.put_varint(self.chunks.len() as u64);
        for entry @ Entry { summary, .. } in &self.chunks {
            out.put_varint(summary.rows as u64);
            out.put_varint(summary.sites as u64);
            entry.put_sizes(&mut out);
            if summary.sites > 0 {
                out.put_wide(summary.first.0.reverse_bits());
                summary.bounds.min.into_iter().chain(summary.bounds.max).for_each(|value| out.put_f64(value));
            }
        }
        if !(self.keeps_overviews && self.overviews.is_empty()) {
            out.put_varint(self.overviews.len() as u64);
            self.overviews.iter().for_each(|overview| put_overview(overview, &mut out));
        }
        let mut end = section::seal(section::DIRECTORY, &out);
        end.extend_from_slice(&(end.len() as u64).to_le_bytes());
        end
    }

    /// Reads all of a file but its chunks. Also gives the size of the schema's section.
    pub fn read(file: &Bytes) -> Result<(Head, Self, u64)> {
        // The end goes first, so that the start takes one read at most. A fault in the preamble explains one at the end.
        let explain = |fault| {
            let preamble = file.read(0..section::PREAMBLE.min(file.len()));
            preamble.and_then(|bytes| section::read_preamble(&bytes)).err().unwrap_or(fault)
        };
        let (section, body) = locate(file).map_err(explain)?;
        let mut bytes = section::unseal(section::DIRECTORY, &section).map_err(explain)?;
        let front = match bytes.at_most(body).map_err(explain)? {
            0 => bytes.sized().map_err(explain)?.to_vec(),
            size => file.read(0..size)?.into_owned(),
        };
        let (head, directory, schema_bytes) = Self::parse(bytes, front, body)?;
        if file.has(0..directory.front.len()) {
            directory.check_front(file)?;
        }
        Ok((head, directory, schema_bytes))
    }

    /// As [`read`](Self::read), from the fields that follow the front's, in a section that begins at byte `body`.
    pub fn parse(mut bytes: ByteReader, front: Vec<u8>, body: usize) -> Result<(Head, Self, u64)> {
        let version = section::read_preamble(&front)?;
        let (head, schema_bytes) = Head::read(ByteReader(&front[section::PREAMBLE..]), version)?;

        let mut rest = front.len()..body;
        require(rest.start <= body, "its chunks do not fill it")?;
        let mut directory = Self { version, front, max_movement: bytes.f64()?, ..Self::default() };
        for _ in head.layout.kinds() {
            directory.column_bytes.push(bytes.at_most(body)? as u64);
        }
        if version >= 2 && !directory.column_bytes.is_empty() {
            directory.paged_position_bytes = bytes.at_most(body)? as u64;
        }
        directory.read_chunks(&mut bytes, &head, &mut rest)?;
        if version >= 2 {
            directory.read_overviews(&mut bytes, &head, &mut rest)?;
        }
        require(rest.is_empty(), "its chunks do not fill it")?;
        let paged: usize = directory.chunks.iter().map(|chunk| chunk.columns.len()).sum();
        require(directory.paged_position_bytes <= paged as u64, "its sizes do not add up")?;
        Ok((head, directory, schema_bytes))
    }

    /// Fails unless the file begins as the directory says.
    pub fn check_front(&self, file: &Bytes) -> Result<()> {
        let front = file.read(0..self.front.len())?;
        section::read_preamble(&front)?;
        require(front == self.front, "its head differs from the copy at its end")
    }

    /// The chunks take their places from the start of `rest`.
    fn read_chunks(&mut self, bytes: &mut ByteReader, head: &Head, rest: &mut Range<usize>) -> Result<()> {
        let mut before = Key(0);
        for _ in 0..bytes.count()? {
            let rows = bytes.at_most(head.chunk_rows)?;
            let mut summary =
                Summary { first: Key(u128::MAX), rows, sites: bytes.at_most(rows)?, bounds: Bounds::EMPTY };
            let sizes = Sizes::read(bytes, self.version, rest.len())?;
            if summary.sites > 0 {
                summary.first = Key(bytes.wide()?.reverse_bits());
                summary.bounds = Bounds { min: bytes.point()?, max: bytes.point()? };
                let Bounds { min, max } = &summary.bounds;
                let sound = is_finite(min) && is_finite(max) && summary.bounds.contains(min);
                require(sound && summary.first <= Square::ROOT.last(), "a chunk is out of range")?;
            }
            require(rows > 0 && before <= summary.first, "its chunks are out of order")?;
            self.chunks.push(Entry::new(&self.chunks, summary, rest.start, sizes));
            (rest.start, before) = (rest.start + sizes.geometry + sizes.columns, summary.first);
        }
        Ok(())
    }

    fn read_overviews(&mut self, bytes: &mut ByteReader, head: &Head, rest: &mut Range<usize>) -> Result<()> {
        if bytes.0.is_empty() {
            self.keeps_overviews = true;
            return Ok(());
        }
        let count = bytes.count()?;
        if count > 0 {
            self.keeps_overviews = true;
            rest.start += overview::separator().len();
        }
        let with_sites = self.chunks.partition_point(|chunk| chunk.summary.sites > 0);
        for _ in 0..count {
            let overview = take_overview(bytes, head, rest)?;
            require(overview.shares.len() == with_sites && with_sites > 0, "an overview does not match its chunks")?;
            self.overviews.push(overview);
        }
        Ok(())
    }
}

/// The directory's section, and where that begins.
fn locate<'a>(file: &'a Bytes) -> Result<(Cow<'a, [u8]>, usize)> {
    let end = file.len().saturating_sub(TRAILER);
    let length = ByteReader(&file.read(end..file.len())?).u64()?;
    require(length <= end as u64, "it is cut short, or its end has changed")?;
    let start = end - length as usize;
    Ok((file.read(start..end)?, start))
}

fn put_overview(Listing { chunks, shares }: &Listing, out: &mut Vec<u8>) {
    out.put_varint(chunks.len() as u64);
    for (entry, shares) in chunks.iter().zip(shares.chunk_by(|a, b| a.chunk == b.chunk)) {
        out.put_varint(shares.len() as u64);
        for share in shares {
            out.push(share.bits);
            out.put_varint(share.rows.len() as u64);
        }
        out.put_varint(entry.summary.sites as u64);
        entry.put_sizes(out);
    }
}

fn take_overview(bytes: &mut ByteReader, head: &Head, rest: &mut Range<usize>) -> Result<Listing> {
    let Listing { mut chunks, mut shares } = Listing::default();
    for chunk in 0..bytes.count()? {
        let mut rows = 0;
        for _ in 0..bytes.count()? {
            let (bits, count) = (bytes.u8()?, bytes.at_most(head.chunk_rows - rows)?);
            require(bits <= KEY_BITS && count > 0, "an overview is out of range")?;
            shares.push(Share { bits, chunk, rows: rows..rows + count });
            rows += count;
        }
        let summary = Summary { first: Key(0), rows, sites: bytes.at_most(rows)?, bounds: Bounds::EMPTY };
        let sizes = Sizes::read(bytes, section::VERSION, rest.len())?;
        require(summary.sites > 0 && sizes.geometry > 0, "an overview is out of range")?;
        chunks.push(Entry::new(&chunks, summary, rest.start, sizes));
        rest.start += sizes.geometry + sizes.columns;
    }
    Ok(Listing { chunks, shares })
}

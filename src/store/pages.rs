//! A chunk's sections of columns: a model and its pages or, from format version 1, one section for all rows.

use std::ops::Range;

use super::directory::Entry;
use super::head::Head;
use super::section;
use crate::cloud::{Column, Kind, Point};
use crate::codec::columns;
use crate::codec::pages::{Encoded, Model, PageReader};
use crate::wire::{ByteReader, ByteWriter, require};
use crate::{Error, Result};

/// How a chunk's bytes divide among what they hold.
#[derive(Default)]
pub(super) struct Shares {
    pub columns: Vec<u64>,
    /// Those of positions that are in the pages.
    pub positions: u64,
}

/// A chunk's columns, ready to decode page by page.
pub(super) struct Pages<'a> {
    kinds: Vec<Kind>,
    /// `None` if the one page is a section of format version 1.
    model: Option<Model<'a>>,
    /// Each page's rows, and the place of its section in the file.
    pages: Vec<(Range<usize>, Range<usize>)>,
}

/// The sections of a model and of its pages, which have these rows.
pub(super) fn write(encoded: &Encoded, rows: &[Range<usize>]) -> Vec<u8> {
    let pages = Vec::from_iter(encoded.pages.iter().map(|page| section::seal(section::PAGE, page)));
    let mut out = Vec::new();
    encoded.column_bytes.iter().chain([&encoded.position_bytes]).for_each(|&bytes| out.put_varint(bytes));
    out.put_varint(pages.len() as u64);
    for (rows, page) in rows.iter().zip(&pages) {
        out.put_varint(rows.len() as u64);
        out.put_varint(page.len() as u64);
    }
    out.extend_from_slice(&encoded.model);
    [section::seal(section::MODEL, &out), pages.concat()].concat()
}

impl Shares {
    /// Checks every section of a chunk's `count` columns.
    pub fn read(sections: &[u8], count: usize) -> Result<Self> {
        if sections.is_empty() && count == 0 {
            return Ok(Self::default());
        }
        if sections.first() == Some(&section::COLUMNS) {
            let columns = coded_columns(section::COLUMNS, sections, count)?;
            return Ok(Self { columns: columns.iter().map(|coded| coded.len() as u64).collect(), positions: 0 });
        }
        let mut rest = ByteReader(sections);
        let shares = Self::parse(&mut section::expect(section::MODEL, &mut rest)?, count, sections.len())?;
        while !rest.0.is_empty() {
            section::expect(section::PAGE, &mut rest)?;
        }
        Ok(shares)
    }

    fn parse(model: &mut ByteReader, count: usize, max: usize) -> Result<Self> {
        let columns = (0..count).map(|_| Ok(model.at_most(max)? as u64)).collect::<Result<_>>()?;
        Ok(Self { columns, positions: model.at_most(max)? as u64 })
    }
}

/// The rows of a chunk, from the section of its model alone.
pub(super) fn count_rows(head: &Head, model: &[u8]) -> Result<usize> {
    let (mut bytes, mut rows) = (section::unseal(section::MODEL, model)?, 0);
    Shares::parse(&mut bytes, head.layout.kinds().len(), usize::MAX)?;
    for _ in 0..bytes.count()? {
        rows += bytes.at_most(head.chunk_rows - rows)?;
        bytes.varint()?;
    }
    require(rows > 0, "a page is empty").map(|()| rows)
}

impl<'a> Pages<'a> {
    /// `model` is the section of the chunk's model, or empty if it has none.
    pub fn read(head: &'a Head, chunk: &Entry, model: &[u8]) -> Result<Self> {
        let (kinds, rows) = (head.layout.kinds(), chunk.summary.rows);
        if model.is_empty() {
            return Ok(Self { kinds, model: None, pages: vec![(0..rows, chunk.columns.clone())] });
        }
        let mut bytes = section::unseal(section::MODEL, model)?;
        Shares::parse(&mut bytes, kinds.len(), chunk.columns.len())?;
        let (mut pages, mut row, mut start) = (Vec::new(), 0, chunk.columns.start + model.len());
        for _ in 0..bytes.count()? {
            let (count, size) = (bytes.at_most(rows - row)?, bytes.at_most(chunk.columns.end - start)?);
            require(count > 0, "a page is empty")?;
            pages.push((row..row + count, start..start + size));
            (row, start) = (row + count, start + size);
        }
        require(row == rows && start == chunk.columns.end, "a chunk's pages do not add up")?;
        Ok(Self { model: Some(Model::read(&mut bytes, &head.grid, &kinds)?), kinds, pages })
    }

    pub fn len(&self) -> usize {
        self.pages.len()
    }

    pub fn rows(&self, page: usize) -> Range<usize> {
        self.pages[page].0.clone()
    }

    /// Where a page's section is in the file.
    pub fn place(&self, page: usize) -> Range<usize> {
        self.pages[page].1.clone()
    }

    /// The page that has a row of the chunk.
    pub fn page_of(&self, row: usize) -> usize {
        self.pages.partition_point(|(rows, _)| rows.end <= row)
    }

    pub fn have_positions(&self) -> bool {
        self.model.as_ref().is_some_and(Model::has_positions)
    }

    /// Whether columns are predicted from positions.
    pub fn need_positions(&self) -> bool {
        self.model.is_some()
    }

    /// Checks a page's section, and then is as [`Model::open`].
    pub fn open<'p>(&'p self, page: usize, section: &'p [u8], points: Vec<Point>) -> Result<PageReader<'p>> {
        let model = self.model.as_ref().ok_or_else(|| Error::damaged("a chunk has no model"))?;
        model.open(section::unseal(section::PAGE, section)?, self.rows(page).len(), points)
    }

    /// All columns of a section of format version 1.
    pub fn decode_whole(&self, section: &[u8]) -> Result<Vec<Column>> {
        read_columns(section::COLUMNS, section, &self.kinds, self.rows(0).len())
    }
}

/// The bytes of each of a section's `count` columns, checked but not decoded.
fn coded_columns(tag: u8, bytes: &[u8], count: usize) -> Result<Vec<&[u8]>> {
    let mut payload = section::unseal(tag, bytes)?;
    (0..count).map(|_| payload.sized()).collect()
}

/// Decodes a section of unpredicted columns.
pub(super) fn read_columns(tag: u8, bytes: &[u8], kinds: &[Kind], rows: usize) -> Result<Vec<Column>> {
    columns::decode_all(kinds, rows, &mut { columns::MAX_RAGGED_BYTES }, &coded_columns(tag, bytes, kinds.len())?)
}

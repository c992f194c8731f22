//! Lines and tables of numbers, taken from a file that may be damaged.

use std::borrow::Cow;
use std::io::Read;

use base64::engine::general_purpose::STANDARD;
use base64::read::DecoderReader;
use memchr::memchr;

use crate::mesh::write::Encoding;
use crate::{Column, Error, Kind, Result, Scalar};

/// The most numbers in one record: far more than any vertex has attributes.
const WIDEST: usize = 1 << 16;

/// A place in a file.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    pub bytes: &'a [u8],
    pub at: usize,
}

impl<'a> Cursor<'a> {
    /// The start of a file, after any byte-order mark.
    pub fn new(bytes: &'a [u8]) -> Self {
        const MARK: &[u8] = "\u{feff}".as_bytes();
        Self { bytes, at: if bytes.starts_with(MARK) { MARK.len() } else { 0 } }
    }

    pub fn error(&self, cause: &str) -> Error {
        Error::Input(format!("near byte {}: {cause}", self.at))
    }

    /// The error for what is valid, but unlike anything that [`write`](crate::mesh::write()) gives.
    pub fn foreign(&self, feature: &str) -> Error {
        self.error(&format!("{feature}; meshes are read only as wsc writes them"))
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    /// The next line that is not blank, trimmed, or `None` at the end.
    pub fn next_line(&mut self) -> Option<Cow<'a, str>> {
        self.at = self.bytes.len() - self.rest().trim_ascii_start().len();
        let line = self.rest().split_inclusive(|&byte| byte == b'\n').next()?;
        self.at += line.len();
        Some(String::from_utf8_lossy(line.trim_ascii_end()))
    }

    pub fn line(&mut self) -> Result<Cow<'a, str>> {
        self.next_line().ok_or_else(|| self.error("the file ends too soon"))
    }

    /// Reads a word of a header as a count, which no sound file has more of than bytes.
    pub fn count(&self, word: &str) -> Result<usize> {
        let count = word.parse().map_err(|_| self.error(&format!("{word:.20?} is not a count")))?;
        if count <= self.bytes.len() { Ok(count) } else { Err(self.error("a count is larger than the file")) }
    }

    /// The next word that is not in a comment, or nothing at the end.
    pub fn word(&mut self) -> &'a [u8] {
        let mut rest = self.rest().trim_ascii_start();
        while rest.starts_with(b"#") {
            rest = rest[memchr(b'\n', rest).unwrap_or(rest.len())..].trim_ascii_start();
        }
        let length = rest.iter().position(|byte| byte.is_ascii_whitespace() || *byte == b'<').unwrap_or(rest.len());
        self.at = self.bytes.len() - rest.len() + length;
        &rest[..length]
    }

    #[inline]
    pub fn number(&mut self, encoding: Encoding, scalar: Scalar) -> Result<f64> {
        if encoding == Encoding::Text {
            let word = self.word();
            let cause = if word.is_empty() { "the file ends too soon" } else { "a number is expected" };
            return fast_float2::parse(word).map_err(|_| self.error(cause));
        }
        let value = self.rest().get(..scalar.size()).ok_or_else(|| self.error("the file ends too soon"))?;
        self.at += value.len();
        if encoding == Encoding::LittleEndian {
            return Ok(scalar.read(value));
        }
        let mut reversed = [0; 8];
        reversed.iter_mut().zip(value.iter().rev()).for_each(|(to, from)| *to = *from);
        Ok(scalar.read(&reversed))
    }
}

/// Records of equal shape, one after another.
#[derive(Clone, Copy)]
pub(super) struct Table {
    pub start: usize,
    pub encoding: Encoding,
    /// Whether the bytes are in base 64, after a length of eight bytes.
    pub is_base64: bool,
    pub records: usize,
    /// The type of a number that comes first in each record, and is no part of its `width`.
    pub lead: Option<Scalar>,
    pub scalar: Scalar,
    pub width: usize,
}

impl Table {
    /// A table that starts at the cursor.
    pub fn new(cursor: &Cursor, encoding: Encoding, records: usize, scalar: Scalar, width: usize) -> Self {
        Self { start: cursor.at, encoding, is_base64: false, records, lead: None, scalar, width }
    }

    /// Gives each record's lead and other numbers, and leaves the cursor after the last.
    pub fn walk(&self, cursor: &mut Cursor, mut visit: impl FnMut(f64, &[f64]) -> Result<()>) -> Result<()> {
        cursor.at = self.start;
        if !(1..=WIDEST).contains(&self.width) {
            return Err(cursor.error(&format!("a record has {} numbers, not 1 to {WIDEST}", self.width)));
        }
        let mut record = vec![0.0; self.width];
        let mut take = |from: &mut Cursor, records: usize| {
            (0..records).try_for_each(|_| {
                let lead = self.lead.map_or(Ok(0.0), |scalar| from.number(self.encoding, scalar))?;
                for number in &mut record {
                    *number = from.number(self.encoding, self.scalar)?;
                }
                visit(lead, &record)
            })
        };
        if !self.is_base64 {
            return take(cursor, self.records);
        }
        let mut decoder = DecoderReader::new(cursor.word(), &STANDARD);
        let damaged = |_| cursor.error("an array is cut short, or is not in base 64");
        decoder.read_exact(&mut [0; 8]).map_err(damaged)?;
        let (run, mut bytes) = (WIDEST / self.width, Vec::new());
        (0..self.records).step_by(run).try_for_each(|first| {
            let records = run.min(self.records - first);
            bytes.resize(records * self.width * self.scalar.size(), 0);
            decoder.read_exact(&mut bytes).map_err(damaged)?;
            take(&mut Cursor { bytes: &bytes, at: 0 }, records)
        })
    }

    pub fn points(&self, cursor: &mut Cursor) -> Result<Vec<[f64; 3]>> {
        let (mut points, error) = (Vec::new(), *cursor);
        self.walk(cursor, |_, record| {
            points.push(record.try_into().map_err(|_| error.error("a point does not have three coordinates"))?);
            Ok(())
        })?;
        Ok(points)
    }

    /// The records as a column. Where they have leads, these must count from 1.
    pub fn column(&self, cursor: &mut Cursor) -> Result<Column> {
        let kind =
            if self.width == 1 { Kind::Scalar(self.scalar) } else { Kind::Array(self.scalar, self.width as u32) };
        let (mut column, start, mut number) = (Column::new(kind), *cursor, 0.0);
        self.walk(cursor, |lead, record| {
            number += 1.0;
            if self.lead.is_some() && lead != number {
                return Err(start.foreign("values are not in the order of their nodes"));
            }
            record.iter().for_each(|&value| self.scalar.write(value, &mut column.bytes));
            Ok(())
        })?;
        Ok(column)
    }
}

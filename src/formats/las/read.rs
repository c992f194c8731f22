//! A LAS or LAZ file as a source.

use std::ops::Range;

use super::envelope::Envelope;
use super::header::Header;
use super::layout::Layout;
use super::laz::{self, Chunk, Coding};
use crate::cloud::{PART_ROWS, Scaling, by_axis};
use crate::formats::field::cut_short;
use crate::{Batch, Error, Fields, Mapped, Result, Scalar, Schema, Source};

/// The bytes of rows that a part aims at.
const PART_SIZE: usize = 4 << 20;

/// A file with a larger chunk than this, once decoded, is unpacked so that parts stay small.
const LARGEST_CHUNK: u64 = 8 << 20;

struct Las {
    file: Mapped,
    body: Body,
    layout: Layout,
    scalings: [Scaling; 3],
    schema: Schema,
    rows: u64,
    notices: Vec<String>,
}

/// Where the rows are.
enum Body {
    /// In the file, from this byte on.
    Plain(usize),
    /// In a temporary file.
    Unpacked(Mapped),
    /// In chunks, of which each part has a range.
    Compressed(Coding, Vec<Chunk>, Vec<Range<usize>>),
}

pub(crate) fn open(file: Mapped) -> Result<Box<dyn Source>> {
    let mut notices = Vec::new();
    let mut envelope = Envelope::parse(file.as_ref(), &mut notices)?;
    let (header, layout) = (&envelope.header, envelope.layout()?);
    let (rows, scalings) = (header.rows(), header.scalings());
    let mut schema = axes(scalings)?;
    let body = if header.is_compressed() && rows > 0 {
        compressed_body(&file, &envelope, &layout)?
    } else {
        plain_body(file.as_ref().len(), header, &mut notices)?
    };
    envelope.remove(laz::RECORD);
    (schema.attributes, schema.metadata) = (layout.attributes(), envelope.into_metadata());
    file.release(0..usize::MAX);
    Ok(Box::new(Las { file, body, layout, scalings, schema, rows, notices }))
}

fn axes(scalings: [Scaling; 3]) -> Result<Schema> {
    let mut schema = Schema::new(3, Scalar::F64);
    for (axis, scaling @ Scaling { scale, offset }) in schema.axes.iter_mut().zip(scalings) {
        if scale == 0.0 || [i32::MIN, i32::MAX].iter().any(|&end| !scaling.value(end.into()).is_finite()) {
            let name = &axis.name;
            return Err(Error::Input(format!("its header gives {name} the scale {scale:?} and the offset {offset:?}")));
        }
        // A lattice counts upwards: the rare axis that counts down is plain numbers.
        if scale > 0.0 {
            (axis.scalar, axis.scaling) = (Scalar::I32, Some(scaling));
        }
    }
    Ok(schema)
}

fn plain_body(file_size: usize, header: &Header, notices: &mut Vec<String>) -> Result<Body> {
    let (places, declared) = (header.places(), header.rows());
    let end = if places.evlr_count > 0 { places.evlrs_start } else { file_size as u64 };
    let found = (end - u64::from(places.points_start)) / header.row_size() as u64;
    if found < declared {
        return Err(cut_short("points", declared, found));
    }
    if found > declared && !header.is_compressed() {
        notices.push(format!(
            "the header declares {declared} points, but the file has room for {found}: the rest is not read"
        ));
    }
    Ok(Body::Plain(places.points_start as usize))
}

fn compressed_body(file: &Mapped, envelope: &Envelope, layout: &Layout) -> Result<Body> {
    let (coding, header) = (Coding::parse(envelope, layout)?, &envelope.header);
    let chunks = coding.chunks(file.as_ref(), header.places().points_start as usize, header.rows())?;
    let most = part_rows(layout);
    if chunks.iter().any(|chunk| chunk.rows > LARGEST_CHUNK / layout.size as u64) {
        return Ok(Body::Unpacked(coding.unpack(file, &chunks, most)?));
    }
    let (mut parts, mut rows) = (Vec::<Range<usize>>::new(), 0);
    for (index, chunk) in chunks.iter().enumerate() {
        match parts.last_mut() {
            Some(part) if rows + chunk.rows <= most as u64 => (part.end, rows) = (index + 1, rows + chunk.rows),
            _ => {
                parts.push(index..index + 1);
                rows = chunk.rows;
            }
        }
    }
    Ok(Body::Compressed(coding, chunks, parts))
}

fn part_rows(layout: &Layout) -> usize {
    PART_ROWS.min(PART_SIZE / layout.size)
}

impl Las {
    fn batch(&self, rows: &[u8], fields: Fields) -> Batch {
        let point = |row| {
            let integers = Layout::integers(row);
            by_axis(|axis| self.scalings[axis].value(integers[axis].into()))
        };
        let wanted = if fields == Fields::All { self.layout.fields.as_slice() } else { &[] };
        Batch {
            points: rows.chunks_exact(self.layout.size).map(point).collect(),
            columns: wanted.iter().map(|field| field.gather(rows, self.layout.size)).collect(),
        }
    }

    fn read_plain(&self, file: &Mapped, start: usize, part: usize, fields: Fields) -> Batch {
        let place = |part: usize| start + (part * part_rows(&self.layout)).min(self.rows as usize) * self.layout.size;
        let batch = self.batch(&file.as_ref()[place(part)..place(part + 1)], fields);
        file.release(place(part)..place(part + 1));
        batch
    }

    fn read_chunks(&self, coding: &Coding, chunks: &[Chunk], fields: Fields) -> Result<Batch> {
        let mut batch = self.batch(&[], fields);
        for chunk in chunks {
            coding.decode(self.file.as_ref(), chunk, fields, part_rows(&self.layout), |rows| {
                batch.append(&self.batch(rows, fields));
                Ok(())
            })?;
            self.file.release(chunk.bytes.clone());
        }
        Ok(batch)
    }
}

impl Source for Las {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn rows(&self) -> u64 {
        self.rows
    }

    fn parts(&self) -> usize {
        match &self.body {
            Body::Compressed(_, _, parts) => parts.len(),
            _ => (self.rows as usize).div_ceil(part_rows(&self.layout)),
        }
    }

    fn read(&self, part: usize, fields: Fields) -> Result<Batch> {
        match &self.body {
            Body::Plain(start) => Ok(self.read_plain(&self.file, *start, part, fields)),
            Body::Unpacked(file) => Ok(self.read_plain(file, 0, part, fields)),
            Body::Compressed(coding, chunks, parts) => self.read_chunks(coding, &chunks[parts[part].clone()], fields),
        }
    }

    fn notices(&self) -> Vec<String> {
        self.notices.clone()
    }

    fn check_unchanged(&self) -> Result<()> {
        self.file.check_unchanged()
    }
}

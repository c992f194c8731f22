//! What a file is made of, on its way from one process to another: heads, coded chunks, and picks.

use super::chunk::Chunk;
use super::directory::Summary;
use super::head::Head;
use super::layout::Layout;
use super::thinning::Picks;
use super::{overview, schema, section};
use crate::Result;
use crate::cloud::{Batch, Bounds, Column, Scalar, Schema, is_finite};
use crate::grid::{DEPTH, KEY_BITS, Key, MortonRange, Site, Square, Step};
use crate::wire::{ByteReader, ByteWriter, Wire, require, wire_fields};

wire_fields!(Batch { points, columns });
wire_fields!(Summary { first, rows, sites, bounds });
wire_fields!(Picks { bits, rows, steps });
wire_fields!(Layout { schema, height, keep_order, earlier_movement } if |layout: &Self| layout.dim() >= 2);
wire_fields!(MortonRange { first, last } if |range: &Self| {
    range.first <= range.last && range.last <= Square::ROOT.last() && *range == Self::covering(range.first, range.last)
});

impl Wire for Key {
    /// The keys of squares end in zeros, which a varint drops once they are reversed.
    fn put(&self, out: &mut Vec<u8>) {
        out.put_wide(self.0.reverse_bits());
    }

    fn take(bytes: &mut ByteReader) -> Result<Self> {
        Ok(Self(bytes.wide()?.reverse_bits()))
    }
}

impl Wire for Step {
    fn put(&self, out: &mut Vec<u8>) {
        out.push(if let Self::Rounded(depth) = *self { depth } else { DEPTH + 1 });
    }

    fn take(bytes: &mut ByteReader) -> Result<Self> {
        let depth = bytes.u8()?;
        Ok(if depth <= DEPTH { Self::Rounded(depth) } else { Self::Exact })
    }
}

impl Wire for Scalar {
    fn put(&self, out: &mut Vec<u8>) {
        out.push(*self as u8);
    }

    fn take(bytes: &mut ByteReader) -> Result<Self> {
        schema::scalar(bytes)
    }
}

impl Wire for Schema {
    fn put(&self, out: &mut Vec<u8>) {
        out.put_sized(&schema::write(self));
        out.put_f64(self.metadata.movement);
    }

    fn take(bytes: &mut ByteReader) -> Result<Self> {
        let mut schema = schema::read(ByteReader(bytes.sized()?), section::VERSION)?;
        schema.metadata.movement = bytes.f64()?;
        Ok(schema)
    }
}

impl Wire for Head {
    fn put(&self, out: &mut Vec<u8>) {
        out.put_sized(&self.sections().concat());
    }

    fn take(bytes: &mut ByteReader) -> Result<Self> {
        Ok(Self::read(ByteReader(bytes.sized()?), section::VERSION)?.0)
    }
}

impl Wire for Column {
    fn put(&self, out: &mut Vec<u8>) {
        schema::put_kind(self.kind(), out);
        out.put_sized(&self.bytes);
        self.ends.put(out);
    }

    fn take(bytes: &mut ByteReader) -> Result<Self> {
        let mut column = Self::new(schema::kind(bytes)?);
        (column.bytes, column.ends) = (bytes.sized()?.to_vec(), Wire::take(bytes)?);
        let (size, ends, number) = (column.bytes.len(), &column.ends, column.kind().scalar().map_or(1, Scalar::size));
        let is_whole = match column.kind().width() {
            Some(width) => ends.is_empty() && size.is_multiple_of(width),
            None => ends.is_sorted() && ends.last().unwrap_or(&0) == &size && ends.iter().all(|end| end % number == 0),
        };
        require(is_whole, "a column's rows do not add up").map(|()| column)
    }
}

impl Wire for Chunk<'static> {
    fn put(&self, out: &mut Vec<u8>) {
        (self.summary, self.unrounded).put(out);
        out.put_sized(&self.geometry);
        out.put_sized(&self.columns);
    }

    fn take(bytes: &mut ByteReader) -> Result<Self> {
        let (summary, unrounded) = Wire::take(bytes)?;
        let (geometry, columns) = (bytes.sized()?.to_vec().into(), bytes.sized()?.to_vec().into());
        Ok(Self { summary, geometry, columns, unrounded })
    }
}

impl Chunk<'_> {
    /// Whether it can be the chunk of so many rows in `region`, or of rows that are not points.
    pub fn is_of(&self, region: Option<MortonRange>, rows: usize) -> bool {
        let Summary { first, sites, bounds, .. } = self.summary;
        let is_placed = region.map_or(sites == 0 && bounds == Bounds::EMPTY, |region| {
            let is_box = is_finite(&bounds.min) && is_finite(&bounds.max) && bounds.contains(&bounds.min);
            first == region.first && (1..=rows).contains(&sites) && is_box
        });
        is_placed && self.rows() == rows
    }
}

impl Picks {
    /// Whether they can be coded as those of `chunk`.
    pub fn are_of(&self, chunk: &Chunk, head: &Head) -> bool {
        let (grid, rows) = (&head.grid, &self.rows);
        let is_site = |Site { point, step, .. }: Site| {
            let is_centre =
                if let Step::Rounded(depth) = step { grid.round(&point, depth) == Some(point) } else { true };
            is_centre && chunk.summary.bounds.contains(&point) && grid.holds(&Bounds::around([&point]))
        };
        self.bits <= KEY_BITS
            && (1..=chunk.rows()).contains(&rows.len())
            && self.steps.len() == rows.len()
            && rows.has_columns(overview::kinds_in(head))
            && self.sites().all(is_site)
            && rows.points.iter().map(|point| grid.key(point)).is_sorted_by(|a, b| a < b)
    }
}

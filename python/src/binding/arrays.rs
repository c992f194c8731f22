//! NumPy arrays as a source. They are read where they are, a part at a time.

use std::ops::Range;

use numpy::PyReadonlyArray3;
use numpy::ndarray::{ArrayView3, Axis, Slice};
use pyo3::prelude::*;
use well_spaced::{Attribute, Batch, Column, Error, Fields, Kind, Result, Scalar, Schema, Source};

const MAX_PART_ROWS: usize = 1 << 16;
const MAX_PART_BYTES: usize = 4 << 20;

/// The numbers of an array, as bytes by row, by number in the row, and from the lowest. That view takes no copy,
/// whatever the array's type, strides, alignment and byte order.
#[derive(FromPyObject)]
pub struct Numbers<'py> {
    data: PyReadonlyArray3<'py, u8>,
    /// Such as `f32`.
    scalar: String,
    /// Whether the array has one dimension.
    is_flat: bool,
}

#[derive(FromPyObject)]
pub enum Values<'py> {
    Numbers(Numbers<'py>),
    Texts(Vec<String>),
}

/// Points, and attributes with a row for each.
#[derive(FromPyObject)]
pub struct Arrays<'py> {
    points: Numbers<'py>,
    attributes: Vec<(String, Values<'py>)>,
}

/// [`Arrays`] without the GIL.
pub struct ArraySource<'a> {
    schema: Schema,
    points: ArrayView3<'a, u8>,
    columns: Vec<View<'a>>,
    part_rows: usize,
}

enum View<'a> {
    Numbers(ArrayView3<'a, u8>),
    Texts(&'a [String]),
}

impl Numbers<'_> {
    fn scalar(&self) -> Result<Scalar> {
        Scalar::from_name(&self.scalar).ok_or_else(|| Error::Argument(format!("{} is no number type", self.scalar)))
    }

    fn kind(&self) -> Result<Kind> {
        let count = self.data.as_array().len_of(Axis(1)).try_into().unwrap_or(u32::MAX);
        Ok(if self.is_flat { Kind::Scalar(self.scalar()?) } else { Kind::Array(self.scalar()?, count) })
    }
}

impl Arrays<'_> {
    pub fn source(&self) -> Result<ArraySource<'_>> {
        let points = self.points.data.as_array();
        let (mut schema, mut columns) = (Schema::new(points.len_of(Axis(1)), self.points.scalar()?), Vec::new());
        for (name, values) in &self.attributes {
            let (kind, view) = match values {
                Values::Numbers(numbers) => (numbers.kind()?, View::Numbers(numbers.data.as_array())),
                Values::Texts(texts) => (Kind::Text, View::Texts(texts)),
            };
            schema.attributes.push(Attribute::new(name, kind));
            columns.push(view);
        }
        let row_bytes: usize = schema.attributes.iter().filter_map(|attribute| attribute.kind.width()).sum();
        let part_rows = (MAX_PART_BYTES / row_bytes.max(1)).clamp(1, MAX_PART_ROWS);
        Ok(ArraySource { schema, points, columns, part_rows })
    }
}

/// The bytes of some rows, end to end.
fn bytes_of(array: &ArrayView3<u8>, rows: Range<usize>) -> Vec<u8> {
    let rows = array.slice_axis(Axis(0), Slice::from(rows));
    if let Some(bytes) = rows.as_slice() {
        return bytes.to_vec();
    }
    let mut bytes = Vec::with_capacity(rows.len());
    rows.iter().for_each(|&byte| bytes.push(byte));
    bytes
}

impl Source for ArraySource<'_> {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn rows(&self) -> u64 {
        self.points.len_of(Axis(0)) as u64
    }

    fn parts(&self) -> usize {
        self.points.len_of(Axis(0)).div_ceil(self.part_rows)
    }

    fn read(&self, part: usize, fields: Fields) -> Result<Batch> {
        let rows = part * self.part_rows..self.points.len_of(Axis(0)).min((part + 1) * self.part_rows);
        let (dim, scalar) = (self.schema.dim(), self.schema.axes[0].scalar);
        let point = |row: &[u8]| {
            let coordinate = |axis: usize| if axis < dim { scalar.read(&row[axis * scalar.size()..]) } else { 0.0 };
            [coordinate(0), coordinate(1), coordinate(2)]
        };

        let mut batch = Batch::default();
        batch.points = bytes_of(&self.points, rows.clone()).chunks_exact(dim * scalar.size()).map(point).collect();
        for (attribute, view) in self.schema.attributes.iter().zip(&self.columns).filter(|_| fields == Fields::All) {
            batch.columns.push(match view {
                View::Numbers(array) => Column::from_bytes(attribute.kind, bytes_of(array, rows.clone()))?,
                View::Texts(texts) => Column::from_texts(&texts[rows.clone()]),
            });
        }
        Ok(batch)
    }
}

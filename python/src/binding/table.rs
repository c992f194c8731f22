//! Rows as buffers, which NumPy takes over without a copy.

use numpy::PyArray1;
use pyo3::prelude::*;
use well_spaced::{Attribute, Batch, Column, Error, Fields, Kind, Point, Progress, Result, Scalar, Schema, Source};

use super::job::checkpoint;

/// A vector that becomes a one-dimensional array.
#[derive(Default)]
pub struct Array<T>(pub Vec<T>);

impl<'py, T: numpy::Element> IntoPyObject<'py> for Array<T> {
    type Target = PyArray1<T>;
    type Output = Bound<'py, PyArray1<T>>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        Ok(PyArray1::from_vec(py, self.0))
    }
}

impl<T: Copy> Array<T> {
    /// Makes room for so many more items, or fails if there is none. A few bytes of a file can be very many rows.
    pub fn reserve(&mut self, more: usize) -> Result<()> {
        self.0.try_reserve(more).map_err(|_| Error::Unsuitable("the rows do not fit in memory".into()))
    }

    pub fn extend(&mut self, items: &[T]) -> Result<()> {
        self.reserve(items.len()).map(|()| self.0.extend_from_slice(items))
    }
}

/// The values of one field, end to end.
#[derive(IntoPyObject)]
struct Buffer {
    name: String,
    data: Array<u8>,
    /// NumPy's name for the type of the numbers, or `None` for text.
    dtype: Option<String>,
    /// The numbers in each row of an array.
    width: Option<usize>,
    /// Where each row ends in the bytes, if rows differ in size.
    ends: Option<Array<u64>>,
}

#[derive(IntoPyObject)]
pub struct Table {
    /// Singles or doubles.
    points: Buffer,
    /// The type that the coordinates are stored in.
    dtype: String,
    attributes: Vec<Buffer>,
}

fn dtype(scalar: Scalar) -> String {
    format!("<{}{}", &scalar.name()[..1], scalar.size())
}

/// Doubles, unless all axes have one other type.
fn coordinate_type(schema: &Schema) -> Scalar {
    let first = schema.axes[0].scalar;
    if schema.axes.iter().all(|axis| axis.scalar == first && !axis.is_scaled()) { first } else { Scalar::F64 }
}

impl Buffer {
    fn new(attribute: &Attribute) -> Self {
        let (scalar, width) = match attribute.kind {
            Kind::Scalar(scalar) | Kind::List(scalar, _) => (Some(scalar), None),
            Kind::Array(scalar, count) => (Some(scalar), Some(count as usize)),
            _ => (None, None),
        };
        Self {
            name: attribute.name.clone(),
            data: Array::default(),
            dtype: if attribute.is_scaled() { Some(Scalar::F64) } else { scalar }.map(dtype),
            width,
            ends: attribute.kind.width().is_none().then(Array::default),
        }
    }

    fn append(&mut self, attribute: &Attribute, column: &Column) -> Result<()> {
        let rows = (0..column.len()).map(|row| column.get(row));
        if attribute.is_scaled() {
            // Numbers without their scale and offset would pass for measurements.
            let width = self.width.unwrap_or(1);
            let real = |row| (0..width).map(move |element| attribute.value(row, element).unwrap_or(f64::NAN));
            return self.data.extend(Column::from_slice(&Vec::from_iter(rows.flat_map(real))).as_bytes());
        }
        if let Some(ends) = &mut self.ends {
            let mut end = self.data.0.len() as u64;
            ends.0.extend(rows.map(|row| {
                end += row.len() as u64;
                end
            }));
        }
        self.data.extend(column.as_bytes())
    }
}

impl Table {
    /// Reads all rows of `source`, with the attributes at the `wanted` places.
    pub fn collect(source: &dyn Source, wanted: &[usize], progress: &dyn Progress) -> Result<Self> {
        let (schema, scalar) = (source.schema(), coordinate_type(source.schema()));
        let float = if scalar == Scalar::F32 { scalar } else { Scalar::F64 };
        let mut points = Buffer::new(&Attribute::new("", Kind::Array(float, schema.dim() as u32)));
        let mut attributes = Vec::from_iter(wanted.iter().map(|&at| Buffer::new(&schema.attributes[at])));

        let size = |width: usize| (source.rows() as usize).saturating_mul(width);
        points.data.reserve(size(schema.dim() * float.size()))?;
        for (buffer, &at) in attributes.iter_mut().zip(wanted) {
            buffer.data.reserve(size(schema.attributes[at].kind.width().unwrap_or(0)))?;
        }

        let fields = if wanted.is_empty() { Fields::Coordinates } else { Fields::All };
        let pack = |batch: Batch| Ok((coordinates(&batch.points, schema.dim(), float), batch.columns));
        well_spaced::scan(source, fields, pack, |(coordinates, columns)| {
            points.data.extend(&coordinates)?;
            for (buffer, &at) in attributes.iter_mut().zip(wanted) {
                buffer.append(&schema.attributes[at], &columns[at])?;
            }
            checkpoint(progress)
        })?;
        Ok(Self { points, dtype: dtype(scalar), attributes })
    }
}

fn coordinates(points: &[Point], dim: usize, float: Scalar) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(points.len() * dim * float.size());
    let values = points.iter().flat_map(|point| &point[..dim]);
    match float {
        Scalar::F32 => values.for_each(|&value| bytes.extend_from_slice(&(value as f32).to_le_bytes())),
        _ => values.for_each(|value| bytes.extend_from_slice(&value.to_le_bytes())),
    }
    bytes
}

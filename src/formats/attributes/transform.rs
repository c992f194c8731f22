//! Column transforms, and a source that applies them to another's rows as they are read.

use crate::{Batch, Column, Error, Fields, Kind, Result, Scalar, Schema, Source};

/// How to make one column from a batch.
pub(crate) enum Transform {
    /// This column as it is.
    Keep(usize),
    Compute(Function),
}

type Function = Box<dyn Fn(&Batch) -> Result<Column> + Sync>;

impl Transform {
    pub fn new(make: impl Fn(&Batch) -> Result<Column> + Sync + 'static) -> Self {
        Self::Compute(Box::new(make))
    }

    /// The column that it keeps as it is, if any.
    pub fn kept(&self) -> Option<usize> {
        if let Self::Keep(column) = *self { Some(column) } else { None }
    }

    /// The rows of one part of `source`, with a column for each transform. No two may keep the same column.
    pub fn read(transforms: &[Self], source: &dyn Source, part: usize, fields: Fields) -> Result<Batch> {
        let mut batch = source.read(part, fields)?;
        if fields == Fields::All {
            let make = |transform: &Self| match transform {
                Self::Keep(_) => Ok(Column::new(Kind::Text)),
                Self::Compute(make) => make(&batch),
            };
            let mut columns = transforms.iter().map(make).collect::<Result<Vec<_>>>()?;
            for (column, transform) in columns.iter_mut().zip(transforms) {
                if let Self::Keep(kept) = *transform {
                    let missing = || Error::Input("the source's columns do not match its schema".into());
                    std::mem::swap(column, batch.columns.get_mut(kept).ok_or_else(missing)?);
                }
            }
            batch.columns = columns;
        }
        Ok(batch)
    }
}

/// The rows of `source`, with a transform for each attribute of `schema`.
pub(crate) struct Transformed<'a> {
    pub source: &'a dyn Source,
    pub schema: Schema,
    pub transforms: Vec<Transform>,
    /// What the transforms lose. The source's own notices are not repeated.
    pub notices: Vec<String>,
}

impl Source for Transformed<'_> {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn rows(&self) -> u64 {
        self.source.rows()
    }

    fn parts(&self) -> usize {
        self.source.parts()
    }

    fn read(&self, part: usize, fields: Fields) -> Result<Batch> {
        Transform::read(&self.transforms, self.source, part, fields)
    }

    fn notices(&self) -> Vec<String> {
        self.notices.clone()
    }

    fn check_unchanged(&self) -> Result<()> {
        self.source.check_unchanged()
    }
}

/// Passes each number of a column, with its place among them, through `map` to the nearest number
/// of kind `to`. Both kinds have the same shape.
pub(crate) fn convert(column: &Column, to: Kind, map: impl Fn(usize, f64) -> f64) -> Column {
    let mut converted = Column::new(to);
    if let (Some(from), Some(to)) = (column.kind().scalar(), to.scalar()) {
        for (place, bytes) in column.bytes.chunks_exact(from.size()).enumerate() {
            to.write(map(place, from.read(bytes)), &mut converted.bytes);
        }
        converted.ends = column.ends.iter().map(|end| end / from.size() * to.size()).collect();
    }
    converted
}

impl Kind {
    /// The type of the numbers in a row.
    pub(crate) fn scalar(self) -> Option<Scalar> {
        match self {
            Self::Scalar(scalar) | Self::Array(scalar, _) | Self::List(scalar, _) => Some(scalar),
            Self::Text => None,
        }
    }

    /// The same shape, with numbers of another type.
    pub(crate) fn with_scalar(self, scalar: Scalar) -> Self {
        match self {
            Self::Scalar(_) => Self::Scalar(scalar),
            Self::Array(_, count) => Self::Array(scalar, count),
            Self::List(_, count) => Self::List(scalar, count),
            Self::Text => Self::Text,
        }
    }
}

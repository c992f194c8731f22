//! What each row of a cloud holds, and what its file said besides.

use std::fmt;

use super::{Losses, Scalar};

/// The fields of a cloud's rows.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Schema {
    /// x, y and, in 3D, z.
    pub axes: Vec<Axis>,
    /// Everything else that a row holds, in the source's order.
    pub attributes: Vec<Attribute>,
    pub(crate) metadata: Metadata,
}

impl Schema {
    /// Coordinates `x`, `y` and, unless `dim` is 2, `z`, all of one type, and no attribute.
    pub fn new(dim: usize, scalar: Scalar) -> Self {
        let names = ["x", "y", "z"].into_iter().take(if dim == 2 { 2 } else { 3 });
        let axes = names.enumerate().map(|(position, name)| Axis::new(name, scalar, position)).collect();
        Self { axes, attributes: Vec::new(), metadata: Metadata::default() }
    }

    /// The number of coordinates: 2 or 3.
    pub fn dim(&self) -> usize {
        self.axes.len()
    }

    /// The place of the attribute with exactly this name.
    pub fn attribute(&self, name: &str) -> Option<usize> {
        self.attributes.iter().position(|attribute| attribute.name == name)
    }
}

/// One coordinate, as its source held it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Axis {
    /// The source's name for it, such as `x` or `Easting`.
    pub name: String,
    /// The source's type for it.
    pub scalar: Scalar,
    /// Set where the source holds integers that stand for real values, as LAS does.
    pub(crate) scaling: Option<Scaling>,
    /// Its place among all the source's fields. Attributes fill the other places in order, and a
    /// place past the end means last.
    pub(crate) position: usize,
}

impl Axis {
    pub(crate) fn new(name: impl Into<String>, scalar: Scalar, position: usize) -> Self {
        Self { name: name.into(), scalar, scaling: None, position }
    }

    /// Whether the source's numbers have a scale and an offset, as in LAS. Coordinates are then not of their type.
    pub fn is_scaled(&self) -> bool {
        self.scaling.is_some()
    }
}

/// The real values that stored integers stand for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scaling {
    pub scale: f64,
    pub offset: f64,
}

impl Scaling {
    /// Readers and the grid both go through here, so that they agree to the last bit.
    #[inline]
    pub fn value(self, integer: i64) -> f64 {
        integer as f64 * self.scale + self.offset
    }
}

/// A per-point field other than a coordinate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Attribute {
    /// The source's name for it: any text.
    pub name: String,
    /// What one row holds.
    pub kind: Kind,
    pub(crate) calibration: Calibration,
}

impl Attribute {
    /// An attribute of the given name and kind.
    pub fn new(name: impl Into<String>, kind: Kind) -> Self {
        Self { name: name.into(), kind, calibration: Calibration::default() }
    }

    /// Whether its stored numbers have a scale or an offset, as LAS extra bytes may.
    pub fn is_scaled(&self) -> bool {
        !self.calibration.scalings.is_empty()
    }

    /// The real value of one number in a row, given the row's bytes from [`Column::get`](super::Column::get).
    /// `element` is 0 but in arrays and lists.
    ///
    /// Any scale and offset are applied. It is `None` if the number is the source's no-data value, or if
    /// the row has no such number. Integers beyond 2⁵³ are rounded.
    #[inline]
    pub fn value(&self, row: &[u8], element: usize) -> Option<f64> {
        let (Kind::Scalar(scalar) | Kind::Array(scalar, _) | Kind::List(scalar, _)) = self.kind else { return None };
        let stored = row.chunks_exact(scalar.size()).nth(element)?;
        let no_data = self.calibration.no_data.as_ref().and_then(|row| row.chunks(scalar.size()).nth(element));
        (no_data != Some(stored)).then(|| self.scale(scalar.read(stored), element))
    }

    /// What a stored number stands for, at this place in a row.
    #[inline]
    pub(crate) fn scale(&self, stored: f64, element: usize) -> f64 {
        self.calibration.scalings.get(element).map_or(stored, |scaling| stored * scaling.scale + scaling.offset)
    }

    /// Whether some stored numbers may not stand for themselves.
    pub(crate) fn is_calibrated(&self) -> bool {
        self.is_scaled() || self.calibration.no_data.is_some()
    }
}

/// How an attribute's stored numbers stand for measurements. By default each stands for itself.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Calibration {
    /// The scale and offset of each number in a row, or none at all.
    pub scalings: Vec<Scaling>,
    /// The bytes of a row that has no measurement. Each number of an array is missing or not on its own.
    pub no_data: Option<Vec<u8>>,
    /// The ends of the sensor's range, as stored numbers: for a colour channel, black and full brightness.
    pub limits: Option<[f64; 2]>,
}

// Readers accept only finite scalings and limits, so equality is reflexive.
impl Eq for Calibration {}

/// What one row of an attribute holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// One number.
    Scalar(Scalar),
    /// The same count of numbers in every row, at least one.
    Array(Scalar, u32),
    /// Any count of numbers: their type, then the type in which the source wrote the count.
    List(Scalar, Scalar),
    /// UTF-8 text.
    Text,
}

impl Kind {
    /// The bytes in each row, or `None` where rows differ.
    pub fn width(self) -> Option<usize> {
        match self {
            Self::Scalar(scalar) => Some(scalar.size()),
            Self::Array(scalar, count) => Some(scalar.size() * count as usize),
            Self::List(..) | Self::Text => None,
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scalar(scalar) => f.write_str(scalar.name()),
            Self::Array(scalar, count) => write!(f, "{}[{count}]", scalar.name()),
            Self::List(scalar, _) => write!(f, "{}[]", scalar.name()),
            Self::Text => f.write_str("text"),
        }
    }
}

/// What a source file holds besides its rows. A `.wsc` file keeps it without looking inside.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Metadata {
    /// The source format's usual extension, such as `ply`. Empty if the cloud came from no file.
    pub format: String,
    pub comments: Vec<String>,
    /// Named bytes that a format's reader leaves for writers, such as `las.header`. They are part
    /// of the `.wsc` format: `docs/spec/metadata.md` lists them.
    pub records: Vec<(String, Vec<u8>)>,
    /// How far rounding has moved the points from their originals, at most.
    pub movement: f64,
    /// What compression has done to the attributes.
    pub losses: Losses,
    /// Whether the coordinate system is exempt from comparison. No file keeps this.
    pub assume_same_crs: bool,
    /// Whether the rows, although they are not all of the source's, are still in its order. No file keeps this.
    pub is_ordered_subset: bool,
}

impl Metadata {
    /// The record which tells writers that the rows are no longer the source's, in its order.
    pub const REORDERED: &str = "order.morton";

    /// Whether the rows have been put in another order than their source's.
    pub fn lost_order(&self) -> bool {
        self.record(Self::REORDERED).is_some() && !self.is_ordered_subset
    }

    pub fn record(&self, name: &str) -> Option<&[u8]> {
        self.records.iter().find(|(key, _)| key == name).map(|(_, bytes)| bytes.as_slice())
    }
}

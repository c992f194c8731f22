//! The range and decimal precision of a cloud's values, measured in one scan.

use crate::cloud::{is_finite, scan};
use crate::grid::{Decimals, Values};
use crate::{Batch, Bounds, Fields, Result, Scalar, Source};

/// Statistics of one axis or attribute.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ValueStats {
    /// The ends of the finite values. `min` is above `max` if there are none.
    pub min: f64,
    pub max: f64,
    /// The fewest decimals in which every value is exact, or `None` if that takes too many.
    pub digits: Option<u8>,
}

impl Default for ValueStats {
    fn default() -> Self {
        Self { min: f64::INFINITY, max: f64::NEG_INFINITY, digits: Some(0) }
    }
}

impl ValueStats {
    fn of(values: impl Iterator<Item = f64>) -> Self {
        values.fold(Self::default(), |stats, value| {
            if !value.is_finite() {
                return Self { digits: None, ..stats };
            }
            // Adding zero makes a negative zero positive.
            let exact =
                |&digits: &u8| Values::Decimal(Decimals { digits, single: false }).number(value + 0.0).is_some();
            let digits = stats.digits.and_then(|fewest| (fewest..=Decimals::MAX).find(exact));
            Self { min: stats.min.min(value), max: stats.max.max(value), digits }
        })
    }

    fn merge(&mut self, other: &Self) {
        let digits = self.digits.zip(other.digits).map(|(a, b)| a.max(b));
        *self = Self { min: self.min.min(other.min), max: self.max.max(other.max), digits };
    }

    pub fn is_whole(&self) -> bool {
        self.digits == Some(0)
    }

    pub fn is_within(&self, min: f64, max: f64) -> bool {
        min <= self.min && self.max <= max
    }

    /// Whether these values, of type `from`, are all values of type `to`.
    pub fn converts(&self, from: Scalar, to: Scalar) -> bool {
        let (min, max) = to.whole_range();
        to.includes(from) || self.is_whole() && self.is_within(min, max)
    }
}

/// Statistics of each axis, over the rows with finite coordinates, and of some attributes.
#[derive(Default)]
pub(crate) struct CloudStats {
    pub axes: [ValueStats; 3],
    /// One for each column that was asked for. It is empty for a column that is not numbers.
    pub attributes: Vec<ValueStats>,
}

impl CloudStats {
    pub fn of(source: &dyn Source, columns: impl IntoIterator<Item = usize>) -> Result<Self> {
        let columns: Vec<_> = columns.into_iter().collect();
        let measure = |batch: Batch| {
            let points = || batch.points.iter().filter(|point| is_finite(point));
            let numbers =
                |&column: &usize| ValueStats::of((0..batch.len()).map_while(|row| batch.columns[column].number(row)));
            let axes = std::array::from_fn(|axis| ValueStats::of(points().map(|point| point[axis])));
            Ok(Self { axes, attributes: columns.iter().map(numbers).collect() })
        };
        let mut whole = Self { attributes: vec![ValueStats::default(); columns.len()], ..Self::default() };
        scan(source, if columns.is_empty() { Fields::Coordinates } else { Fields::All }, measure, |part| {
            let column_stats = whole.axes.iter_mut().chain(&mut whole.attributes);
            column_stats.zip(part.axes.iter().chain(&part.attributes)).for_each(|(stats, other)| stats.merge(other));
            Ok(())
        })?;
        Ok(whole)
    }

    /// The box around the points.
    pub fn bounds(&self) -> Bounds {
        Bounds { min: self.axes.map(|axis| axis.min), max: self.axes.map(|axis| axis.max) }
    }
}

impl Scalar {
    /// The range in which every integer is exact, both in this type and as a double.
    pub(crate) fn whole_range(self) -> (f64, f64) {
        let bits = match self {
            Self::F32 => 25,
            Self::F64 | Self::I64 => 54,
            Self::U64 => 53,
            _ => 8 * self.size(),
        };
        let count = (1_u64 << bits) as f64;
        match self {
            Self::U8 | Self::U16 | Self::U32 | Self::U64 => (0.0, count - 1.0),
            Self::I64 | Self::F64 => (1.0 - count / 2.0, count / 2.0 - 1.0),
            _ => (-count / 2.0, count / 2.0 - 1.0),
        }
    }

    /// Whether every value of type `other` is a value of this type.
    pub(crate) fn includes(self, other: Self) -> bool {
        let ((min, max), (other_min, other_max)) = (self.whole_range(), other.whole_range());
        match other {
            _ if self == other => true,
            Self::F32 => self == Self::F64,
            Self::F64 | Self::I64 | Self::U64 => false,
            _ => min <= other_min && other_max <= max,
        }
    }
}

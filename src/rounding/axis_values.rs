//! Inferring the values that an axis takes: a decimal or binary lattice, or just its number type.

use super::binary_lattice::BinaryLattice;
use crate::cloud::{Axis, Scalar, Scaling};
use crate::grid::{Decimals, Values};
use crate::wire::wire_fields;

/// A lattice of doubles is used only if its spacing is above this fraction of their magnitude.
const DOUBLE_RESOLUTION: f64 = 64.0 * f64::EPSILON;
const SINGLE_RESOLUTION: f64 = f32::EPSILON as f64;

/// What a binary lattice's scale, offset and limits add to a file's head.
const BINARY_HEAD_BITS: u64 = 8 * 30;
/// About what a site costs if it is off the lattice, as one with a `-0.0` is.
const OFF_LATTICE_BITS: u64 = 128;

/// What the values along one axis have in common. It is the same however they are split and joined.
#[derive(Clone, Copy)]
pub(super) struct AxisValues {
    count: u64,
    /// The largest absolute value.
    magnitude: f64,
    /// Whether the axis's type is `f32`.
    is_single: bool,
    /// The decimals that all values have, unless they are too many to help.
    digits: Option<u8>,
    /// Sought only for lossless coding, since a rounded point gains nothing from it.
    binary: Option<BinaryLattice>,
    /// Counted only for lossless coding, which alone keeps them.
    pub negative_zeros: u64,
}

wire_fields!(AxisValues { count, magnitude, is_single, digits, binary, negative_zeros });

impl AxisValues {
    pub const EMPTY: Self =
        Self { count: 0, magnitude: 0.0, is_single: false, digits: None, binary: None, negative_zeros: 0 };

    /// Examines `count` finite values, whose largest absolute value is `magnitude`.
    pub fn of(
        values: impl Iterator<Item = f64> + Clone,
        count: u64,
        magnitude: f64,
        axis: &Axis,
        lossless: bool,
    ) -> Self {
        let mut found = Self { count, magnitude, is_single: axis.scalar == Scalar::F32, ..Self::EMPTY };
        let is_float = axis.scaling.is_none() && matches!(axis.scalar, Scalar::F32 | Scalar::F64);

        // Rounded singles gain nothing from a lattice: their centres are singles either way.
        if is_float && (lossless || !found.is_single) {
            found.digits = values.clone().try_fold(0, |digits, value| found.decimals(digits, value));
        }
        if is_float && lossless {
            found.binary = BinaryLattice::of(values.clone(), found.min_spacing());
        }
        if lossless {
            found.negative_zeros = values.filter(|value| value.to_bits() == (-0.0_f64).to_bits()).count() as u64;
        }
        found
    }

    pub fn union(&self, other: &Self) -> Self {
        if self.count == 0 || other.count == 0 {
            return if self.count == 0 { *other } else { *self };
        }
        let mut both = Self {
            count: self.count + other.count,
            magnitude: self.magnitude.max(other.magnitude),
            is_single: self.is_single,
            digits: self.digits.zip(other.digits).map(|(a, b)| a.max(b)),
            binary: None,
            negative_zeros: self.negative_zeros + other.negative_zeros,
        };
        both.binary = self.binary.zip(other.binary).and_then(|(a, b)| a.union(b, both.min_spacing()));
        both
    }

    /// The coarsest set that holds the values, which must not all be equal.
    pub fn coarsest(&self, axis: &Axis) -> Values {
        let digits = self.digits.filter(|&digits| self.are_few(digits));
        let otherwise = digits.map_or(Values::of(axis), |digits| self.decimal(digits));
        match self.binary {
            Some(binary) if self.saves_bits(&binary, otherwise.spacing().unwrap_or(self.min_spacing())) => {
                binary.values()
            }
            _ => otherwise,
        }
    }

    /// Whether `binary` makes a smaller file than values that are `spacing` apart.
    fn saves_bits(&self, binary: &BinaryLattice, spacing: f64) -> bool {
        // Zeros of both signs, and nothing else, have no spacing.
        if self.magnitude == 0.0 {
            return false;
        }
        let bits_per_value = ((binary.spacing / spacing) as u64).checked_ilog2().unwrap_or(0);
        self.count * u64::from(bits_per_value) > BINARY_HEAD_BITS + self.negative_zeros * OFF_LATTICE_BITS
    }

    /// A lattice must be coarser than this to have fewer values than the floats in its range.
    fn min_spacing(&self) -> f64 {
        self.magnitude * if self.is_single { SINGLE_RESOLUTION } else { DOUBLE_RESOLUTION }
    }

    /// Whether values with so many decimals are fewer than the floats in their range.
    fn are_few(&self, digits: u8) -> bool {
        self.min_spacing() * 10_f64.powi(digits.into()) < 1.0
    }

    fn decimal(&self, digits: u8) -> Values {
        Values::Decimal(Decimals { digits, single: self.is_single })
    }

    /// The fewest decimals, from `digits` on, that `value` can be written with.
    #[inline]
    fn decimals(&self, digits: u8, value: f64) -> Option<u8> {
        let is_exact = |digits| self.decimal(digits).number(value + 0.0).is_some();
        if is_exact(digits) {
            return Some(digits);
        }
        (digits + 1..=Decimals::MAX).take_while(|&digits| self.are_few(digits)).find(|&digits| is_exact(digits))
    }
}

impl Values {
    /// All the values that an axis of this type can hold.
    pub(crate) fn of(axis: &Axis) -> Self {
        const WHOLE: i64 = 1 << f64::MANTISSA_DIGITS;
        let (min, max) = match axis.scalar {
            Scalar::F32 if axis.scaling.is_none() => return Self::Single,
            Scalar::F32 | Scalar::F64 => return Self::Double,
            Scalar::I64 => (-WHOLE, WHOLE),
            Scalar::U64 => (0, WHOLE),
            Scalar::I8 | Scalar::I16 | Scalar::I32 => {
                (-1 << (8 * axis.scalar.size() - 1), !(-1 << (8 * axis.scalar.size() - 1)))
            }
            Scalar::U8 | Scalar::U16 | Scalar::U32 => (0, !(-1 << (8 * axis.scalar.size()))),
        };
        match axis.scaling.unwrap_or(Scaling { scale: 1.0, offset: 0.0 }) {
            Scaling { scale, offset } if scale < 0.0 => {
                Self::Scaled { scaling: Scaling { scale: -scale, offset }, min: -max, max: -min }
            }
            scaling if scaling.scale > 0.0 => Self::Scaled { scaling, min, max },
            _ => Self::Double,
        }
    }
}

//! Detecting a binary lattice in one axis's floats: values of the form offset + k·2ᵉ.
//!
//! Fixed-point sensors, voxel grids and other codecs' output lie on one. Where the offset is not a short
//! binary fraction, each value is only the double nearest to its lattice point. So each value confines the
//! offset, modulo the spacing, to an interval, and the lattice is the coarsest for which these intersect.
//! That does not depend on the order of the values, or on how they are split into parts.

use crate::cloud::Scaling;
use crate::grid::Values;
use crate::wire::wire_fields;

/// A power of two above any coordinate, from which the search halves the spacing: 2⁵⁰⁰.
const MAX_SPACING: f64 = f64::from_bits((1023 + 500) << 52);
/// The most spacings from zero to a value. It is above 1 / (64 ε), which a minimum spacing ensures.
const MAX_NUMBER: i64 = (1 << 48) - 1;

/// The coarsest binary lattice that holds some values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct BinaryLattice {
    /// A power of two.
    pub spacing: f64,
    /// The value nearest zero, which has lost the fewest bits to rounding.
    reference: f64,
    /// The open interval that holds the true lattice point, less `reference`.
    error: (f64, f64),
}

wire_fields!(BinaryLattice { spacing, reference, error });

impl BinaryLattice {
    /// The lattice of some finite values, if there is one with a spacing above `min_spacing`. That must
    /// be at least 64 ε times the largest magnitude. The sign of a zero is ignored.
    pub fn of(mut values: impl Iterator<Item = f64>, min_spacing: f64) -> Option<Self> {
        let mut lattice = Self::through(values.next()?);
        let mut phase = lattice.phase();
        for value in values {
            // Nearly all values are in phase and no more precise than the reference, so they tell nothing new.
            let is_known = value.abs() > lattice.reference.abs() && remainder(value, lattice.spacing) == phase;
            if !is_known && value != lattice.reference {
                lattice = lattice.union(Self::through(value), min_spacing)?;
                phase = lattice.phase();
            }
        }
        Some(lattice)
    }

    fn through(value: f64) -> Self {
        let half = |gap: f64| (gap / 2.0).max(f64::MIN_POSITIVE);
        let error = (-half(value - value.next_down()), half(value.next_up() - value));
        Self { spacing: MAX_SPACING, reference: value + 0.0, error }
    }

    /// The lattice of the values of both, under the same terms as [`of`](Self::of).
    pub fn union(self, other: Self, min_spacing: f64) -> Option<Self> {
        let magnitude = |lattice: &Self| (lattice.reference.abs(), lattice.reference);
        let (fine, coarse) = if magnitude(&self) <= magnitude(&other) { (self, other) } else { (other, self) };

        let mut spacing = fine.spacing.min(coarse.spacing);
        while spacing > min_spacing.max(f64::MIN_POSITIVE) {
            let shift = remainder(remainder(coarse.reference, spacing) - remainder(fine.reference, spacing), spacing);
            let error = (fine.error.0.max(shift + coarse.error.0), fine.error.1.min(shift + coarse.error.1));
            if error.0 < error.1 {
                return Some(Self { spacing, reference: fine.reference, error });
            }
            spacing /= 2.0;
        }
        None
    }

    /// The lattice's points. The offset is zero wherever it can be.
    pub fn values(&self) -> Values {
        let (low, high) = self.error;
        let correction = if low < 0.0 && 0.0 < high { 0.0 } else { low.midpoint(high) };
        let scaling = Scaling { scale: self.spacing, offset: self.phase() + correction };
        Values::Scaled { scaling, min: -MAX_NUMBER, max: MAX_NUMBER }
    }

    fn phase(&self) -> f64 {
        remainder(self.reference, self.spacing)
    }
}

/// `value` less the nearest multiple of `spacing`, a power of two. Exact, up to 2⁵¹ spacings from zero.
#[inline]
fn remainder(value: f64, spacing: f64) -> f64 {
    // Adding 1.5 · 2⁵² rounds to a whole number, without the library call that `round` is before SSE4.1.
    const ROUNDER: f64 = (3_u64 << 51) as f64;
    value - (value / spacing + ROUNDER - ROUNDER) * spacing
}

#[cfg(test)]
mod tests {
    use super::*;

    fn min_spacing(values: &[f64]) -> f64 {
        values.iter().fold(0.0, |max: f64, value| max.max(value.abs())) * 64.0 * f64::EPSILON
    }

    fn lattice(values: &[f64]) -> Option<BinaryLattice> {
        BinaryLattice::of(values.iter().copied(), min_spacing(values))
    }

    #[test]
    fn a_lattice_is_found_whatever_its_offset_and_however_it_is_split() {
        let mut rng = fastrand::Rng::with_seed(1);
        for case in 0..2000 {
            let spacing = 2_f64.powi(rng.i32(-20..8));
            let offset = [0.0, spacing / 2.0, 0.1, -1234.567, rng.f64(), rng.f64() * 1e6][case % 6];
            let (first, count) = (rng.i64(-1 << 20..1 << 20) >> rng.u8(..24), 2 << rng.u8(..22));
            let numbers = (0..60).map(|_| first + rng.i64(0..count)).chain([first, first + 1]);
            let mut values = Vec::from_iter(numbers.map(|number| number as f64 * spacing + offset));

            let found = lattice(&values).unwrap();
            assert_eq!(found.spacing, spacing, "case {case}");
            assert!(values.iter().all(|&value| found.values().number(value).is_some()), "case {case}");

            rng.shuffle(&mut values);
            let parts = values.chunks(rng.usize(1..40)).map(lattice);
            let joined = parts.reduce(|a, b| a?.union(b?, min_spacing(&values))).flatten();
            assert_eq!(joined.map(|joined| joined.values()), Some(found.values()), "case {case}");
        }
    }

    #[test]
    fn multiples_have_no_offset() {
        let Values::Scaled { scaling, .. } = lattice(&[4.0, 0.5, -7.25]).unwrap().values() else { unreachable!() };
        assert_eq!(scaling, Scaling { scale: 0.25, offset: 0.0 });
    }

    #[test]
    fn one_value_off_the_lattice_rules_it_out() {
        assert_eq!(lattice(&[1.0, 2.0, 3.0, 3.0_f64.next_up()]), None);
        assert_eq!(lattice(&[0.0, 1.0, 5e-300]), None);
        assert_eq!(lattice(&[0.1, 0.2, 0.3, 0.7]), None);
    }
}

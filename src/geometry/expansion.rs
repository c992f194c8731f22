//! Sums and products without rounding, as expansions (Shewchuk, "Adaptive precision floating-point
//! arithmetic and fast robust geometric predicates", Section 2).

use smallvec::SmallVec;

/// Lets one formula be evaluated quickly in `f64`, at twice that precision, or exactly.
pub(super) trait Number: Clone + From<f64> {
    fn plus(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;

    /// The value, to within rounding, and with the right sign.
    fn rounded(&self) -> f64;
}

impl Number for f64 {
    #[inline]
    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    #[inline]
    fn minus(&self, other: &Self) -> Self {
        self - other
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        self * other
    }

    #[inline]
    fn rounded(&self) -> f64 {
        *self
    }
}

/// A rounded sum, and its error: Knuth's Two-Sum.
#[inline]
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let share = sum - a;
    (sum, (a - (sum - share)) + (b - share))
}

/// A float and a correction to it, with an error of some 2⁻¹⁰⁴ of the operands (Dekker, "A floating-point technique
/// for extending the available precision").
#[derive(Clone, Copy)]
pub(super) struct DoubleDouble(f64, f64);

impl From<f64> for DoubleDouble {
    #[inline]
    fn from(value: f64) -> Self {
        Self(value, 0.0)
    }
}

impl Number for DoubleDouble {
    #[inline]
    fn plus(&self, other: &Self) -> Self {
        let (sum, error) = two_sum(self.0, other.0);
        let (high, low) = two_sum(sum, error + (self.1 + other.1));
        Self(high, low)
    }

    #[inline]
    fn minus(&self, other: &Self) -> Self {
        self.plus(&Self(-other.0, -other.1))
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        let product = self.0 * other.0;
        Self(product, self.0.mul_add(other.0, -product) + (self.0 * other.1 + self.1 * other.0))
    }

    #[inline]
    fn rounded(&self) -> f64 {
        self.0 + self.1
    }
}

/// A sum of nonzero floats, smallest first, whose bits do not overlap.
#[derive(Clone, Default)]
pub(super) struct Expansion(SmallVec<[f64; 8]>);

impl Expansion {
    /// Adds one float: Shewchuk's Grow-Expansion, with zero elimination.
    fn grow(mut self, mut carry: f64) -> Self {
        if carry == 0.0 {
            return self;
        }
        self.0.retain(|term| {
            (carry, *term) = two_sum(carry, *term);
            *term != 0.0
        });
        self.0.extend((carry != 0.0).then_some(carry));
        self
    }
}

impl From<f64> for Expansion {
    fn from(value: f64) -> Self {
        Self::default().grow(value)
    }
}

impl Number for Expansion {
    fn plus(&self, other: &Self) -> Self {
        other.0.iter().fold(self.clone(), |sum, term| sum.grow(*term))
    }

    fn minus(&self, other: &Self) -> Self {
        other.0.iter().fold(self.clone(), |sum, term| sum.grow(-term))
    }

    fn times(&self, other: &Self) -> Self {
        let pairs = self.0.iter().flat_map(|&a| other.0.iter().map(move |&b| (a, b)));
        pairs.fold(Self::default(), |sum, (a, b)| sum.grow(a.mul_add(b, -(a * b))).grow(a * b))
    }

    fn rounded(&self) -> f64 {
        self.0.iter().fold(0.0, |sum, term| sum + term)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cancelling_products_equal_those_of_wide_integers() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let [a, b, c] = [(); 3].map(|()| rng.i64(-1 << 40..1 << 40));
            let [up, down] = [(); 2].map(|()| rng.i64(-2..=2));
            let exact =
                |factors: [i64; 3]| factors.iter().fold(Expansion::from(1.0), |p, &f| p.times(&(f as f64).into()));
            let wide = |factors: [i64; 3]| factors.map(i128::from).iter().product::<i128>();
            let (first, second) = ([a, a, b], [b, a + up, a - down]);
            let found = exact(first).plus(&(c as f64).into()).minus(&exact(second)).rounded();
            let expected = (wide(first) + i128::from(c) - wide(second)) as f64;
            assert!((found - expected).abs() <= expected.abs() * 1e-15, "{found} is not {expected}");
        }
    }
}

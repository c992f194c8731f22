//! Weighted points, and the sphere that is orthogonal to those of a simplex (Edelsbrunner and Shah, "Incremental
//! topological flipping works for regular triangulations"). With no weight it is the circumsphere.

use std::array::from_fn;

use super::expansion::{DoubleDouble, Expansion, Number};
use super::half_space::{ILL_CONDITIONED, Inequality, exact_excess, inner, solve, solve_exactly, solve_if_safe};
use super::predicates::{break_tie, in_circumsphere};
use super::vector::{norm_squared, scale, sub};

/// A centre this near, as a squared share of a corner's radius, is what is left of terms that cancel.
const CANCELLED: f64 = 1e-4;

/// A ball, as its centre and its squared radius.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Weighted<const D: usize> {
    pub point: [f64; D],
    pub weight: f64,
}

impl<const D: usize> From<[f64; D]> for Weighted<D> {
    #[inline]
    fn from(point: [f64; D]) -> Self {
        Self { point, weight: 0.0 }
    }
}

impl<const D: usize> Weighted<D> {
    /// The squared distance to a point, less the weight.
    #[inline]
    pub fn power(&self, point: [f64; D]) -> f64 {
        norm_squared(sub(point, self.point)) - self.weight
    }

    /// The side of the radical plane with `other` on which this one has the lesser power.
    #[inline(always)]
    fn radical<T: Number>(&self, other: &Self) -> Inequality<T, D> {
        let normal = from_fn(|axis| T::from(other.point[axis]).minus(&self.point[axis].into()));
        let level = inner(&normal, &normal).plus(&self.weight.into()).minus(&other.weight.into());
        Inequality { normal, level: level.times(&0.5.into()) }
    }

    /// The offset from here to the orthocentre of a simplex with these other corners.
    #[inline]
    pub fn orthocentre(&self, others: &[Self; D]) -> [f64; D] {
        self.orthocentre_if_safe(others).unwrap_or_else(|| solve_exactly(&others.map(|other| self.radical(&other))))
    }

    /// As [`orthocentre`](Self::orthocentre), unless that needs exact arithmetic.
    #[inline(always)]
    pub(super) fn orthocentre_if_safe(&self, others: &[Self; D]) -> Option<[f64; D]> {
        let planes = others.map(|other| Radical::new(self, &other));
        Radical::orthocentre(planes.each_ref()).or_else(|| self.precise_orthocentre(others))
    }

    /// For needles and flat simplices, which are common where sizes differ widely.
    #[inline(never)]
    pub(super) fn precise_orthocentre(&self, others: &[Self; D]) -> Option<[f64; D]> {
        /// Its rounding error, as a share of that of `f64`.
        const ERROR: f64 = 1e-14;
        let planes = from_fn(|row| self.radical::<DoubleDouble>(&others[row]));
        let centre = solve_if_safe(&planes, ILL_CONDITIONED * ERROR * ERROR)?;
        let weights: f64 = others.iter().map(|other| other.weight).sum();
        (norm_squared(centre) >= CANCELLED * ERROR * weights).then_some(centre)
    }
}

/// The radical plane of a ball and another, for the many simplices that have both as corners.
#[derive(Clone, Copy)]
pub(super) struct Radical<const D: usize> {
    plane: Inequality<f64, D>,
    /// The squared distance between the centres.
    pub length_squared: f64,
    other_weight: f64,
}

impl<const D: usize> Radical<D> {
    #[inline(always)]
    pub fn new(site: &Weighted<D>, other: &Weighted<D>) -> Self {
        let plane = site.radical::<f64>(other);
        Self { plane, length_squared: norm_squared(plane.normal), other_weight: other.weight }
    }

    /// The offset from their site of the point where the planes meet, unless `f64` is not accurate enough.
    #[inline(always)]
    pub fn orthocentre(planes: [&Self; D]) -> Option<[f64; D]> {
        let (numerators, denominator) = solve::<f64, D>(&from_fn(|row| planes[row].plane));
        let min = planes.iter().fold(ILL_CONDITIONED, |min, plane| min * plane.length_squared);
        let weights: f64 = planes.iter().map(|plane| plane.other_weight).sum();
        let centre = scale(numerators, 1.0 / denominator);
        (denominator * denominator > min && (weights == 0.0 || norm_squared(centre) >= CANCELLED * weights))
            .then_some(centre)
    }
}

/// Whether `probe` is nearer than orthogonal to the orthosphere of the first `D + 1` corners, which are
/// positively oriented: exactly, with the same ties as [`in_circumsphere`].
pub(super) fn in_orthosphere<const D: usize>(corners: [Weighted<D>; 4], probe: Weighted<D>) -> bool {
    let points = corners.map(|corner| corner.point);
    if corners.iter().chain([&probe]).all(|corner| corner.weight == 0.0) {
        return in_circumsphere(points, probe.point);
    }
    let planes = from_fn(|row| corners[0].radical::<Expansion>(&corners[row + 1]));
    let excess = exact_excess(&planes, &corners[0].radical(&probe));
    if excess == 0.0 { break_tie(points, probe.point) } else { excess > 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_orthocentre_has_one_power_for_all_corners_and_decides_conflicts() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let [site, a, b, c, probe] =
                [(); 5].map(|()| Weighted { point: [(); 3].map(|()| rng.f64()), weight: rng.f64() / 50.0 });
            let centre = crate::geometry::vector::add(site.point, site.orthocentre(&[a, b, c]));
            let power = site.power(centre);
            assert!([a, b, c].iter().all(|corner| (corner.power(centre) - power).abs() < 1e-8 * (1.0 + power)));
            assert_eq!(in_orthosphere([site, a, b, c], probe), probe.power(centre) < power);
        }
    }

    #[test]
    fn the_centre_of_a_needle_is_that_of_exact_arithmetic() {
        let mut rng = fastrand::Rng::with_seed(2);
        for width in [1e-3, 1e-5, 1e-7] {
            let site = Weighted { point: [0.3, 0.7, 0.1], weight: 0.5 };
            let others = [(); 3].map(|()| Weighted::from([(); 3].map(|()| 1.0 + width * rng.f64())));
            let exact = solve_exactly(&others.map(|other| site.radical(&other)));
            let found = site.orthocentre_if_safe(&others).unwrap();
            assert!(norm_squared(sub(found, exact)) < 1e-24 * norm_squared(exact), "{found:?} is not {exact:?}");
        }
    }
}

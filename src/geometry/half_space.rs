//! The half-spaces that bound a site's Voronoi cell, and the points where their planes intersect.

use std::array::from_fn;

use super::expansion::{Expansion, Number};
use super::vector::{dot, norm, norm_squared, scale};

/// A bound on the error of [`intersect`], as a share of the length of its result.
pub(super) const TOLERANCE: f64 = 1e-9;

/// Below this squared sine between the planes, `f64` cannot keep to [`TOLERANCE`].
pub(super) const ILL_CONDITIONED: f64 = 1e-10;

/// One side of a plane, or in 2D of a line.
#[derive(Clone, Copy)]
pub(super) enum HalfSpace<const D: usize> {
    /// Keeps what is no nearer to this point than to the site.
    Bisector([f64; D]),
    /// Keeps one side of a coordinate. `outward` is 1 or -1.
    Wall { axis: usize, at: f64, outward: f64 },
}

/// `normal · offset <= level`, for offsets from the site.
#[derive(Clone, Copy)]
pub(super) struct Inequality<T, const D: usize> {
    pub normal: [T; D],
    pub level: T,
}

impl<const D: usize> HalfSpace<D> {
    #[inline]
    fn inequality<T: Number>(&self, site: [f64; D]) -> Inequality<T, D> {
        match *self {
            Self::Bisector(point) => {
                let normal = from_fn(|axis| T::from(point[axis]).minus(&site[axis].into()));
                Inequality { level: inner(&normal, &normal).times(&0.5.into()), normal }
            }
            Self::Wall { axis, at, outward } => Inequality {
                normal: from_fn(|other| T::from(if other == axis { outward } else { 0.0 })),
                level: T::from(at * outward).minus(&(site[axis] * outward).into()),
            },
        }
    }

    /// Positive if the point where `planes` meet is cut off, and zero if it is on this plane: exactly.
    /// `offset` is what [`intersect`] gave for them.
    #[inline]
    pub fn side(&self, site: [f64; D], offset: [f64; D], planes: impl FnOnce() -> [Self; D]) -> f64 {
        let Inequality { normal, level } = self.inequality::<f64>(site);
        let excess = dot(normal, offset) - level;
        if excess * excess > TOLERANCE * TOLERANCE * (norm_squared(normal) * norm_squared(offset) + level * level) {
            return excess;
        }
        exact_excess(&planes().map(|plane| plane.inequality(site)), &self.inequality(site))
    }
}

/// Has the sign of the amount by which the point where `planes` meet breaks another inequality.
#[cold]
pub(super) fn exact_excess<const D: usize>(
    planes: &[Inequality<Expansion, D>; D],
    Inequality { normal, level }: &Inequality<Expansion, D>,
) -> f64 {
    let (numerators, denominator) = solve(planes);
    inner(normal, &numerators).minus(&level.times(&denominator)).rounded() * denominator.rounded().signum()
}

/// The offset from `site` of the point where independent planes meet.
#[inline]
pub(super) fn intersect<const D: usize>(site: [f64; D], planes: [HalfSpace<D>; D]) -> [f64; D] {
    solve_if_safe(&from_fn(|row| planes[row].inequality::<f64>(site)), ILL_CONDITIONED)
        .unwrap_or_else(|| solve_exactly(&planes.map(|plane| plane.inequality(site))))
}

/// The point where the planes meet, unless the squared sine between them is below `limit`.
#[inline(always)]
pub(super) fn solve_if_safe<T: Number, const D: usize>(rows: &[Inequality<T, D>; D], limit: f64) -> Option<[f64; D]> {
    let (numerators, denominator) = solve(rows);
    let (numerators, denominator) = (from_fn(|axis| numerators[axis].rounded()), denominator.rounded());
    let min = rows.iter().fold(limit, |min, row| min * norm_squared::<D>(from_fn(|axis| row.normal[axis].rounded())));
    (denominator * denominator > min).then(|| scale(numerators, 1.0 / denominator))
}

#[cold]
pub(super) fn solve_exactly<const D: usize>(rows: &[Inequality<Expansion, D>; D]) -> [f64; D] {
    /// Far beyond any box, and small enough to square. A sphere this large is a plane, within [`TOLERANCE`].
    const FARTHEST: f64 = 1e80;

    let (numerators, denominator) = solve(rows);
    let (numerators, denominator) = (numerators.map(|numerator| numerator.rounded()), denominator.rounded());
    let min = norm(scale(numerators, 1.0 / FARTHEST));
    numerators.map(|numerator| numerator / denominator.abs().max(min).copysign(denominator))
}

/// Cramer's rule: the numerators, and their denominator.
#[inline(always)]
pub(super) fn solve<T: Number, const D: usize>(rows: &[Inequality<T, D>; D]) -> ([T; D], T) {
    let entry = |row: usize, axis: usize| &rows[row % D].normal[axis % D];
    let cofactor = |row: usize, axis: usize| match D {
        2 if row == axis => entry(row + 1, axis + 1).clone(),
        2 => entry(row + 1, axis + 1).times(&(-1.0).into()),
        _ => (entry(row + 1, axis + 1).times(entry(row + 2, axis + 2)))
            .minus(&entry(row + 1, axis + 2).times(entry(row + 2, axis + 1))),
    };
    let columns: [[T; D]; D] = from_fn(|axis| from_fn(|row| cofactor(row, axis)));
    let levels = from_fn(|row| rows[row].level.clone());
    (from_fn(|axis| inner(&columns[axis], &levels)), inner(&columns[0], &from_fn(|row| entry(row, 0).clone())))
}

#[inline(always)]
pub(super) fn inner<T: Number, const D: usize>(a: &[T; D], b: &[T; D]) -> T {
    (1..D).fold(a[0].times(&b[0]), |sum, axis| sum.plus(&a[axis].times(&b[axis])))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_centre_of_a_sliver_is_found() {
        // The sphere through the unit square's corners, one of them lifted by h, has its centre at height h / 2.
        let lift = 2e-17;
        let planes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, lift]].map(HalfSpace::Bisector);
        let centre = intersect([0.0; 3], planes);
        assert_eq!(centre[..2], [0.5, 0.5]);
        assert!((centre[2] / lift - 0.5).abs() < 1e-15);
        let wall = |at| HalfSpace::Wall { axis: 2, at, outward: 1.0 }.side([0.0; 3], centre, || planes);
        assert!(wall(0.0) > 0.0 && wall(lift / 2.0) == 0.0 && wall(lift) < 0.0);
    }
}

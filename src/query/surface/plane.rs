//! The plane that best fits a neighbourhood, by principal components.

use std::f64::consts::TAU;

use crate::cloud::by_axis;
use crate::geometry::vector::{add, cross, dot, norm, norm_squared, scale, sub};

type Vector = [f64; 3];

/// `vector` at length one, or zero if it has no direction.
#[inline]
pub(crate) fn unit(vector: Vector) -> Vector {
    let length = norm(vector);
    if length > 0.0 { scale(vector, 1.0 / length) } else { [0.0; 3] }
}

/// A plane through the origin, with right-handed axes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Plane {
    axes: [Vector; 2],
    pub normal: Vector,
}

impl Plane {
    /// The plane across a unit vector.
    pub fn across(normal: Vector) -> Self {
        let first = unit(cross(normal, if normal[0].abs() < 0.7 { [1.0, 0.0, 0.0] } else { [0.0, 1.0, 0.0] }));
        Self { axes: [first, cross(normal, first)], normal }
    }

    #[inline]
    pub fn project(&self, offset: Vector) -> [f64; 2] {
        [dot(self.axes[0], offset), dot(self.axes[1], offset)]
    }

    #[inline]
    pub fn lift(&self, [x, y]: [f64; 2]) -> Vector {
        add(scale(self.axes[0], x), scale(self.axes[1], y))
    }
}

/// How weighted points spread about their centroid.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spread {
    /// The shares of the variance along the principal axes, largest first.
    pub shares: [f64; 3],
    /// The last principal axis.
    pub normal: Vector,
    pub centroid: Vector,
}

impl Spread {
    /// The points must lie near the origin. If they are all one, the shares are not numbers.
    pub fn of(points: impl Iterator<Item = (Vector, f64)>) -> Self {
        let (mut total, mut sum, mut products) = (0.0, [0.0; 3], [[0.0; 3]; 3]);
        for (point, weight) in points {
            let weighted = scale(point, weight);
            (total, sum) = (total + weight, add(sum, weighted));
            products = by_axis(|row| add(products[row], scale(weighted, point[row])));
        }
        let covariance: [Vector; 3] = by_axis(|row| sub(products[row], scale(sum, sum[row] / total)));
        let trace = covariance[0][0] + covariance[1][1] + covariance[2][2];
        let matrix = covariance.map(|row| scale(row, 1.0 / trace));
        let shares = eigenvalues(matrix);
        // The rows of the shifted matrix span the plane; the longest cross product is the surest.
        let [a, b, c] = shifted(matrix, shares[2]);
        let longer = |best, next| if norm_squared(next) > norm_squared(best) { next } else { best };
        let normal = [cross(a, b), cross(b, c), cross(c, a)].into_iter().fold([0.0, 0.0, 1e-100], longer);
        Self { shares, normal: unit(normal), centroid: scale(sum, 1.0 / total) }
    }
}

fn shifted(mut matrix: [Vector; 3], by: f64) -> [Vector; 3] {
    (0..3).for_each(|axis| matrix[axis][axis] -= by);
    matrix
}

/// Those of a symmetric matrix of trace one, largest first, by the trigonometric root of the cubic.
fn eigenvalues(matrix: [Vector; 3]) -> [f64; 3] {
    const MEAN: f64 = 1.0 / 3.0;
    let [a, b, c] = shifted(matrix, MEAN);
    let size = ((norm_squared(a) + norm_squared(b) + norm_squared(c)) / 6.0).sqrt();
    if size < 1e-12 {
        return [MEAN; 3];
    }
    let angle = (dot(a, cross(b, c)) / (2.0 * size.powi(3))).clamp(-1.0, 1.0).acos() / 3.0;
    let [largest, smallest] = [angle, angle + TAU / 3.0].map(|angle| MEAN + 2.0 * size * angle.cos());
    [largest, 1.0 - largest - smallest, smallest]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_axes_of_a_tilted_cross_are_found() {
        let plane = Plane::across(unit([1.0, -2.0, 3.0]));
        let arms = [plane.lift([3.0, 0.0]), plane.lift([0.0, 2.0]), plane.normal];
        let ends = arms.into_iter().flat_map(|arm| [arm, scale(arm, -1.0)]);
        let spread = Spread::of(ends.map(|end| (add(end, [0.5, 0.25, 1.0]), 2.0)));
        assert!(norm(sub(spread.shares, [9.0 / 14.0, 4.0 / 14.0, 1.0 / 14.0])) < 1e-12);
        assert!(norm(cross(spread.normal, plane.normal)) < 1e-12);
    }
}

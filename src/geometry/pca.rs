//! Principal component analysis of a neighbourhood, which gives its best-fitting plane.

use std::f64::consts::TAU;

use super::vector::{add, cross, dot, norm_squared, scale, sub, unit};
use crate::cloud::by_axis;

type Vector = [f64; 3];

/// The principal components of weighted points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pca {
    /// The variances along the principal axes, as shares of their sum, largest first.
    pub variances: [f64; 3],
    /// That sum: the mean squared distance from the centroid.
    pub total_variance: f64,
    /// The last principal axis.
    pub normal: Vector,
    pub centroid: Vector,
}

impl Pca {
    /// The points must lie near the origin. If they all coincide, the variances are NaN.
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
        let variances = eigenvalues(matrix);

        // The rows of the shifted matrix span the plane. Their longest cross product is the most accurate.
        let [a, b, c] = shifted(matrix, variances[2]);
        let longer = |best, next| if norm_squared(next) > norm_squared(best) { next } else { best };
        let normal = [cross(a, b), cross(b, c), cross(c, a)].into_iter().fold([0.0, 0.0, 1e-100], longer);
        Self { variances, total_variance: trace / total, normal: unit(normal), centroid: scale(sum, 1.0 / total) }
    }
}

fn shifted(mut matrix: [Vector; 3], by: f64) -> [Vector; 3] {
    (0..3).for_each(|axis| matrix[axis][axis] -= by);
    matrix
}

/// The eigenvalues of a symmetric matrix of trace one, largest first, by the trigonometric root of the cubic.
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
    use crate::geometry::Plane;
    use crate::geometry::vector::norm;

    #[test]
    fn the_axes_of_a_tilted_cross_are_found() {
        let plane = Plane::with_normal(unit([1.0, -2.0, 3.0]));
        let arms = [plane.lift([3.0, 0.0]), plane.lift([0.0, 2.0]), plane.normal];
        let ends = arms.into_iter().flat_map(|arm| [arm, scale(arm, -1.0)]);
        let pca = Pca::of(ends.map(|end| (add(end, [0.5, 0.25, 1.0]), 2.0)));
        assert!(norm(sub(pca.variances, [9.0 / 14.0, 4.0 / 14.0, 1.0 / 14.0])) < 1e-12);
        assert!(norm(cross(pca.normal, plane.normal)) < 1e-12);
    }
}

//! A quadratic height over the plane, by least squares: the model of a smooth surface.

use super::cholesky::Symmetric;
use super::{Foot, Model};
use crate::cloud::Point;
use crate::geometry::vector::{add, dot, norm_squared, scale, sub};

/// The standard deviation that is expected of a quadratic coefficient, before the sites are seen.
const CURVATURE: f64 = 0.3;
/// Keeps the fit defined where the sites lie along a line.
const MIN_RIDGE: f64 = 1e-9;

pub(in crate::reconstruct::denoise) struct HeightField {
    /// Of 1, x, y, x², xy and y².
    coefficients: [f64; 6],
    /// How far noise along the surface has flattened the fit: sites on a curved surface move off it, outward.
    blur: f64,
}

#[inline]
fn terms(&[x, y, _]: &Point) -> [f64; 6] {
    [1.0, x, y, x * x, x * y, y * y]
}

impl HeightField {
    /// The fit to points with noise of this standard deviation on each axis.
    pub fn fit(points: &[Point], sigma: f64) -> Self {
        let (mut matrix, mut right) = (Symmetric::ZERO, [0.0; 6]);
        for point in points {
            let terms = terms(point);
            matrix.add_outer_product(&terms);
            right = add(right, scale(terms, point[2]));
        }
        let prior = MIN_RIDGE + (sigma / CURVATURE).powi(2);
        let coefficients = matrix.factorise([MIN_RIDGE, MIN_RIDGE, MIN_RIDGE, prior, prior / 2.0, prior]).solve(right);
        Self { coefficients, blur: sigma * sigma * (coefficients[3] + coefficients[5]) }
    }

    /// The height over a point's x and y.
    #[inline]
    pub fn height(&self, point: &Point) -> f64 {
        dot(self.coefficients, terms(point))
    }

    /// The unit direction in the plane along which the surface bends most.
    pub(super) fn most_curved(&self) -> [f64; 2] {
        let [.., xx, xy, yy] = self.coefficients;
        let sign = (xx + yy).signum();
        let (sin, cos) = ((sign * xy).atan2(sign * (xx - yy)) / 2.0).sin_cos();
        [cos, sin]
    }
}

impl Model for HeightField {
    const PARAMETERS: usize = 6;

    #[inline]
    fn project(&self, point @ &[x, y, z]: &Point) -> Foot {
        let [_, along_x, along_y, xx, xy, yy] = self.coefficients;
        let normal = [-along_x - 2.0 * xx * x - xy * y, -along_y - xy * x - 2.0 * yy * y, 1.0];
        let (above, shortening) = (z - self.height(point), norm_squared(normal).recip());
        Foot {
            point: sub(*point, scale(normal, (above + self.blur) * shortening)),
            residual: above * shortening.sqrt(),
            is_underneath: false,
            is_on_crease: false,
        }
    }
}

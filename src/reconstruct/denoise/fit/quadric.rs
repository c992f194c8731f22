//! An implicit quadric: the model of a thin part, such as a tube, a tip, or both sides of a plate and its rim.
//!
//! It is fitted by the method of Taubin, "Estimation of planar curves, surfaces, and nonplanar space curves defined by
//! implicit equations".

use super::cholesky::Symmetric;
use super::{Foot, Model};
use crate::cloud::Point;
use crate::geometry::vector::{add, dot, norm, scale, sub, unit};

/// The steps of inverse iteration. Where it converges slowly, the second best quadric is nearly as good.
const ITERATIONS: usize = 12;

pub(super) struct Quadric {
    constant: f64,
    coefficients: [f64; 9],
}

#[inline]
fn terms(&[x, y, z]: &Point) -> [f64; 9] {
    [x, y, z, x * x, y * y, z * z, x * y, x * z, y * z]
}

/// The derivatives of the terms along each axis.
#[inline]
fn derivatives(&[x, y, z]: &Point) -> [[f64; 9]; 3] {
    [
        [1.0, 0.0, 0.0, 2.0 * x, 0.0, 0.0, y, z, 0.0],
        [0.0, 1.0, 0.0, 0.0, 2.0 * y, 0.0, x, 0.0, z],
        [0.0, 0.0, 1.0, 0.0, 0.0, 2.0 * z, 0.0, x, y],
    ]
}

impl Quadric {
    /// Minimises the sum of squared values over the sum of squared gradients: a generalised eigenvector.
    pub fn fit(points: &[Point]) -> Option<Self> {
        let mean = scale(points.iter().map(terms).fold([0.0; 9], add), 1.0 / points.len() as f64);
        let (mut values, mut gradients) = (Symmetric::ZERO, Symmetric::ZERO);
        for point in points {
            values.add_outer_product(&sub(terms(point), mean));
            derivatives(point).iter().for_each(|along| gradients.add_outer_product(along));
        }

        let values = values.factorise([1e-12; 9]);
        let start = [0.0, 0.0, 0.2, 0.1, 0.1, 1.0, 0.0, 0.0, 0.0];
        let coefficients = (0..ITERATIONS).fold(start, |vector, _| unit(values.solve(gradients.times(vector))));
        (norm(coefficients) > 0.5).then(|| Self { constant: -dot(coefficients, mean), coefficients })
    }
}

impl Model for Quadric {
    const PARAMETERS: usize = 9;

    /// Follows the gradient's line to where it meets the surface.
    #[inline]
    fn project(&self, point: &Point) -> Foot {
        let value = self.constant + dot(self.coefficients, terms(point));
        let gradient = derivatives(point).map(|along| dot(self.coefficients, along));
        let (slope, normal) = (norm(gradient), unit(gradient));
        let bend = self.coefficients[3..].iter().zip(&terms(&normal)[3..]).map(|(a, b)| a * b).sum::<f64>();

        let root = (slope * slope - 4.0 * value * bend).max(0.0).sqrt();
        let residual = (2.0 * value / (slope + root).max(f64::MIN_POSITIVE)).clamp(-1.0, 1.0);
        Foot {
            point: sub(*point, scale(normal, residual)),
            residual,
            is_underneath: normal[2] < 0.0,
            is_on_crease: false,
        }
    }
}

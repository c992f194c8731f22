//! Small symmetric positive definite systems, by Cholesky's factorisation.

use crate::geometry::vector::dot;

/// A sum of outer products.
#[derive(Clone, Copy)]
pub(super) struct Symmetric<const N: usize>(pub [[f64; N]; N]);

impl<const N: usize> Symmetric<N> {
    pub const ZERO: Self = Self([[0.0; N]; N]);

    #[inline]
    pub fn add_outer_product(&mut self, terms: &[f64; N]) {
        for (row, &term) in self.0.iter_mut().zip(terms) {
            row.iter_mut().zip(terms).for_each(|(sum, other)| *sum += term * other);
        }
    }

    pub fn times(&self, vector: [f64; N]) -> [f64; N] {
        self.0.map(|row| dot(row, vector))
    }

    /// Factorises the matrix with `ridge` added to its diagonal, which must make it definite.
    pub fn factorise(mut self, ridge: [f64; N]) -> Cholesky<N> {
        let lower = &mut self.0;
        for row in 0..N {
            for column in 0..=row {
                let rest = lower[row][column] - (0..column).map(|at| lower[row][at] * lower[column][at]).sum::<f64>();
                lower[row][column] = if column < row {
                    rest * lower[column][column]
                } else {
                    (rest.max(0.0) + ridge[row]).sqrt().recip()
                };
            }
        }
        Cholesky(self.0)
    }
}

/// The lower factor, with the reciprocals of its diagonal.
pub(super) struct Cholesky<const N: usize>([[f64; N]; N]);

impl<const N: usize> Cholesky<N> {
    pub fn solve(&self, mut vector: [f64; N]) -> [f64; N] {
        let lower = &self.0;
        for row in 0..N {
            vector[row] = (vector[row] - (0..row).map(|at| lower[row][at] * vector[at]).sum::<f64>()) * lower[row][row];
        }
        for row in (0..N).rev() {
            vector[row] =
                (vector[row] - (row + 1..N).map(|at| lower[at][row] * vector[at]).sum::<f64>()) * lower[row][row];
        }
        vector
    }
}

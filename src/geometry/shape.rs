//! Quality measures of a triangle or tetrahedron: its edges, its angles and its volume.

use std::array::from_fn;

use super::vector::{cross, dot, norm, norm_squared, resize, scale, sub};
use crate::cloud::{fast_max, fast_min};

/// The edges from one corner of a triangle or tetrahedron to the others.
pub(crate) struct Shape<const D: usize>([[f64; D]; D]);

impl<const D: usize> Shape<D> {
    #[inline]
    pub fn new(corner: [f64; D], others: [[f64; D]; D]) -> Self {
        Self(from_fn(|other| sub(others[other], corner)))
    }

    #[inline]
    pub fn shortest_edge(&self) -> f64 {
        self.squared_edge(fast_min).sqrt()
    }

    #[inline]
    pub fn longest_edge(&self) -> f64 {
        self.squared_edge(fast_max).sqrt()
    }

    #[inline(always)]
    fn squared_edge(&self, choose: impl Fn(f64, f64) -> f64) -> f64 {
        let pair = |at: usize| choose(norm_squared(self.0[at]), norm_squared(sub(self.0[at], self.0[(at + 1) % D])));
        (1..D).map(pair).fold(pair(0), &choose)
    }

    /// The area, or the volume.
    #[inline]
    pub fn volume(&self) -> f64 {
        dot(self.prism_edge(0), cross(self.prism_edge(1), self.prism_edge(2))).abs() / if D == 2 { 2.0 } else { 6.0 }
    }

    /// The cosine of the smallest angle between two sides: dihedral in 3D.
    #[inline]
    pub fn sharpest_cosine(&self) -> f64 {
        self.cosine(fast_max)
    }

    /// The cosine of the largest.
    #[inline]
    pub fn bluntest_cosine(&self) -> f64 {
        self.cosine(fast_min)
    }

    /// A triangle is treated as a prism of height one, whose sides meet at the same angles.
    #[inline(always)]
    fn prism_edge(&self, at: usize) -> [f64; 3] {
        if at < D { resize(self.0[at]) } else { [0.0, 0.0, 1.0] }
    }

    #[inline(always)]
    fn cosine(&self, choose: impl Fn(f64, f64) -> f64) -> f64 {
        let normals: [_; D] = from_fn(|at| cross(self.prism_edge((at + 1) % 3), self.prism_edge((at + 2) % 3)));
        let unit = |normal: [f64; 3]| scale(normal, 1.0 / norm(normal));
        let last = unit(normals.iter().fold([0.0; 3], |sum, &normal| sub(sum, normal)));
        let normals: [_; D] = from_fn(|at| unit(normals[at]));

        let pair = |at: usize| choose(-dot(normals[at], last), -dot(normals[at], normals[(at + 1) % D]));
        (1..D).map(pair).fold(pair(0), &choose)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_shapes_have_their_known_angles() {
        let triangle = Shape::new([1.0, 1.0], [[5.0, 1.0], [1.0, 4.0]]);
        assert_eq!([triangle.shortest_edge(), triangle.longest_edge(), triangle.volume()], [3.0, 5.0, 6.0]);
        assert!(triangle.bluntest_cosine().abs() < 1e-15);
        assert!((triangle.sharpest_cosine() - 0.8).abs() < 1e-15);
        let regular = Shape::new([0.0; 3], [[0.0, 1.0, 1.0], [1.0, 0.0, 1.0], [1.0, 1.0, 0.0]]);
        assert_eq!(regular.shortest_edge(), 2_f64.sqrt());
        assert!((regular.sharpest_cosine() - 1.0 / 3.0).abs() < 1e-15);
    }
}

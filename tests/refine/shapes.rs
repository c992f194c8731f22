//! Seeded point sets. In 2D, z is zero.

use std::array::from_fn;
use std::f64::consts::TAU;

use well_spaced::{Bounds, Point};

pub fn uniform(count: usize, dim: usize, seed: u64) -> Vec<Point> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| from_fn(|axis| if axis < dim { rng.f64() } else { 0.0 })).collect()
}

/// Clusters whose sizes span six orders of magnitude.
pub fn clusters(count: usize, dim: usize, seed: u64) -> Vec<Point> {
    let centres = uniform(7, dim, seed + 1);
    let place =
        |(at, point): (usize, Point)| from_fn(|axis| centres[at % 7][axis] + point[axis] * 0.1_f64.powi(at as i32 % 7));
    uniform(count, dim, seed).into_iter().enumerate().map(place).collect()
}

pub fn lattice(side: usize, dim: usize, pitch: f64) -> Vec<Point> {
    (0..side.pow(dim as u32)).map(|at| from_fn(|axis| (at / side.pow(axis as u32) % side) as f64 * pitch)).collect()
}

pub fn circle(count: usize) -> Vec<Point> {
    (0..count).map(|at| (TAU * at as f64 / count as f64).sin_cos()).map(|(y, x)| [x, y, 0.0]).collect()
}

pub fn line(count: usize, from: Point, to: Point) -> Vec<Point> {
    (0..count).map(|at| from_fn(|axis| from[axis] + (to[axis] - from[axis]) * at as f64 / count as f64)).collect()
}

/// Turned about z and, in 3D, about x. Rounding leaves what was degenerate all but degenerate.
pub fn turned(points: &[Point], dim: usize) -> Vec<Point> {
    let turn = |a: f64, b: f64, angle: f64| (a * angle.cos() - b * angle.sin(), a * angle.sin() + b * angle.cos());
    let place = |&[x, y, z]: &Point| {
        let (x, y) = turn(x, y, 0.5);
        let (y, z) = if dim == 2 { (y, z) } else { turn(y, z, 0.8) };
        [x, y, z]
    };
    points.iter().map(place).collect()
}

/// Scaled by 100 and moved to survey coordinates.
pub fn surveyed(points: &[Point], dim: usize) -> Vec<Point> {
    let origin = [515_391.37, 4_320_978.61, if dim == 2 { 0.0 } else { 2322.5 }];
    points.iter().map(|point| from_fn(|axis| origin[axis] + 100.0 * point[axis])).collect()
}

pub fn around(points: &[Point]) -> Bounds {
    let extreme =
        |pick: fn(f64, f64) -> f64| from_fn(|axis| points.iter().map(|point| point[axis]).reduce(pick).unwrap());
    Bounds::new(extreme(f64::min), extreme(f64::max)).unwrap()
}

pub fn unit_box(dim: usize) -> Bounds {
    around(&lattice(2, dim, 1.0))
}

/// One row a point.
pub fn text(points: &[Point], dim: usize) -> String {
    points.iter().map(|point| point.map(|value| value.to_string())[..dim].join(" ") + "\n").collect()
}

pub fn minus(a: &Point, b: &Point) -> Point {
    from_fn(|axis| a[axis] - b[axis])
}

pub fn dot(a: &Point, b: &Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub fn distance(a: &Point, b: &Point) -> f64 {
    dot(&minus(a, b), &minus(a, b)).sqrt()
}

//! Samples of surfaces whose topology and area are known.

use std::f64::consts::{PI, TAU};

use fastrand::Rng;
use well_spaced::{Cloud, Options, Point, Store};

pub const SPHERE_AREA: f64 = 4.0 * PI;
/// The radius of the torus's tube, whose centre line is the unit circle.
const TUBE: f64 = 0.35;

pub fn lossless(points: &[Point]) -> Store<'static> {
    stored(&Cloud::new(points))
}

pub fn stored(cloud: &Cloud) -> Store<'static> {
    let mut options = Options::default();
    options.accuracy.lossless = true;
    Store::compress(cloud, &options).unwrap()
}

fn on_sphere(z: f64, turn: f64) -> Point {
    let (radius, (sin, cos)) = ((1.0 - z * z).sqrt(), (TAU * turn).sin_cos());
    [radius * cos, radius * sin, z]
}

/// A Fibonacci spiral on the unit sphere.
pub fn even_sphere(count: u32) -> Vec<Point> {
    let golden = (5_f64.sqrt() - 1.0) / 2.0;
    (0..count).map(f64::from).map(|i| on_sphere(1.0 - (2.0 * i + 1.0) / f64::from(count), i * golden)).collect()
}

pub fn random_sphere(count: u32, rng: &mut Rng) -> Vec<Point> {
    (0..count).map(|_| on_sphere(2.0 * rng.f64() - 1.0, rng.f64())).collect()
}

/// The distance between neighbours among so many points on the unit sphere.
pub fn spacing(count: u32) -> f64 {
    (SPHERE_AREA / f64::from(count)).sqrt()
}

/// A sphere with ten times the points on one side.
pub fn lopsided_sphere(rng: &mut Rng) -> Vec<Point> {
    let mut points = random_sphere(5000, rng);
    points.retain(|point| point[0] > 0.0 || rng.u8(..10) == 0);
    points
}

/// Both arguments are in turns: around the axis, and around the tube.
pub fn on_torus(around: f64, across: f64) -> Point {
    let ((sin, cos), (up, out)) = ((TAU * around).sin_cos(), (TAU * across).sin_cos());
    [(1.0 + TUBE * out) * cos, (1.0 + TUBE * out) * sin, TUBE * up]
}

/// The lattice points of a square or cube of this side that `keep` accepts.
pub fn lattice(side: u8, layers: u8, keep: impl Fn([u8; 3]) -> bool) -> Vec<Point> {
    let all = (0..side).flat_map(|x| (0..side).flat_map(move |y| (0..layers).map(move |z| [x, y, z])));
    all.filter(|&point| keep(point)).map(|point| point.map(f64::from)).collect()
}

/// A flat 20 × 20 lattice without its central 8 × 8.
pub fn frame() -> Vec<Point> {
    lattice(20, 1, |[x, y, _]| !((6..14).contains(&x) && (6..14).contains(&y)))
}

/// Moves each coordinate by up to `most`.
pub fn shaken(points: &[Point], most: f64, rng: &mut Rng) -> Vec<Point> {
    points.iter().map(|point| point.map(|value| value + most * (2.0 * rng.f64() - 1.0))).collect()
}

/// Adds Gaussian noise to each coordinate, by the transform of Box and Muller.
pub fn noisy(points: &[Point], sigma: f64, rng: &mut Rng) -> Vec<Point> {
    let mut gaussian = || (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (TAU * rng.f64()).cos();
    points.iter().map(|point| point.map(|value| value + sigma * gaussian())).collect()
}

/// Random points on the cube from −1 to 1.
pub fn random_cube(count: usize, rng: &mut Rng) -> Vec<Point> {
    let mut points = shaken(&vec![[0.0; 3]; count], 1.0, rng);
    points.iter_mut().for_each(|point| point[rng.usize(..3)] = if rng.bool() { 1.0 } else { -1.0 });
    points
}

/// Turns points out of every axis plane, shrinks them to centimetres and puts them at UTM coordinates.
pub fn surveyed(points: &[Point]) -> Vec<Point> {
    let turned = points.iter().map(|&[x, y, z]| [2.0 * x - y + 2.0 * z, 2.0 * x + 2.0 * y - z, 2.0 * (y + z) - x]);
    turned.map(|[x, y, z]| [500_000.0 + x / 300.0, 4_320_978.61 + y / 300.0, 100.0 + z / 300.0]).collect()
}

pub fn as_text(points: &[Point]) -> String {
    points.iter().map(|[x, y, z]| format!("{x} {y} {z}\n")).collect()
}

//! Noisy samples of shapes whose right answer is known.

use fastrand::Rng;
use well_spaced::reconstruct::{Denoise, Options, reconstruct};
use well_spaced::{Cloud, Column, Error, Point, Store};

use crate::cancel::assert_cancels_at_each_stage;
use crate::measure::{Measured, distance};
use crate::shapes::*;

const POINTS: u32 = 3000;

#[track_caller]
fn denoised(store: &Store) -> Measured {
    Measured::with(store, |options| options.denoise = Some(Denoise::Auto))
}

fn off_sphere(point: &Point) -> f64 {
    (distance(*point, [0.0; 3]) - 1.0).abs()
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let values = Vec::from_iter(values);
    values.iter().sum::<f64>() / values.len() as f64
}

fn with_normals(points: &[Point], normal: impl Fn(usize) -> Point) -> Cloud {
    let column = |axis: usize| Column::from_slice(&Vec::from_iter((0..points.len()).map(|row| normal(row)[axis])));
    (0..3).fold(Cloud::new(points), |cloud, axis| cloud.with_attribute(["nx", "ny", "nz"][axis], column(axis)).unwrap())
}

#[test]
fn noise_is_measured_and_mostly_removed() {
    for (seed, spacings) in [0.15, 0.5, 1.0].into_iter().enumerate() {
        let (rng, sigma) = (&mut Rng::with_seed(seed as u64), spacings * spacing(POINTS));
        let mesh = denoised(&lossless(&noisy(&random_sphere(POINTS, rng), sigma, rng)));
        assert_eq!(mesh.topology(), (1, 0, 2));
        assert!((mesh.noise.unwrap() / sigma - 1.0).abs() < 0.2, "{:?} for {sigma}", mesh.noise);
        assert!(mean(mesh.vertices.iter().map(off_sphere)) < 0.25 * sigma);
    }
}

#[test]
fn a_clean_cloud_comes_out_as_it_does_without_denoising() {
    let store = lossless(&random_cube(2000, &mut Rng::with_seed(1)));
    let (plain, denoised) = (Measured::new(&store, None), denoised(&store));
    assert_eq!(
        (plain.summary, plain.vertices, plain.triangles),
        (denoised.summary, denoised.vertices, denoised.triangles)
    );
}

#[test]
fn outliers_are_dropped_and_attributes_stay_with_their_points() {
    let (rng, sigma) = (&mut Rng::with_seed(2), 0.2 * spacing(POINTS));
    let mut outliers = shaken(&[[0.0; 3]; 150], 1.5, rng);
    outliers.retain(|point| off_sphere(point) > 0.25);
    let points = [noisy(&random_sphere(POINTS, rng), sigma, rng), outliers.clone()].concat();
    let rows = Column::from_slice(&Vec::from_iter(0..points.len() as u32));

    let mesh = denoised(&stored(&Cloud::new(&points).with_attribute("row", rows).unwrap()));
    assert_eq!(mesh.topology(), (1, 0, 2));
    assert!((mesh.summary.outliers as f64 / outliers.len() as f64 - 1.0).abs() < 0.1, "{:?}", mesh.summary);
    for (row, &vertex) in mesh.rows.values::<u32>("row").unwrap().into_iter().zip(&mesh.vertices) {
        assert!(row < POINTS && distance(points[row as usize], vertex) < 6.0 * sigma);
    }
}

#[test]
fn the_edges_of_a_cube_stay_sharp() {
    let (rng, sigma) = (&mut Rng::with_seed(3), 0.015);
    let mesh = denoised(&lossless(&noisy(&random_cube(6000, rng), sigma, rng)));
    assert_eq!(mesh.topology(), (1, 0, 2));
    // Rounding the edges to the radius of the smallest patch would lose 4% of the area.
    assert!((mesh.area() / 24.0 - 1.0).abs() < 0.015, "{}", mesh.area());
    let is_on_edge = |point: &&Point| point.iter().filter(|value| (value.abs() - 1.0).abs() < sigma / 2.0).count() >= 2;
    assert!(mesh.vertices.iter().filter(is_on_edge).count() > 150);
}

#[test]
fn misaligned_scans_merge() {
    let rng = &mut Rng::with_seed(4);
    let front = random_sphere(POINTS, rng).into_iter().filter(|point| point[2] > -0.5);
    let back = random_sphere(POINTS, rng).into_iter().filter(|point| point[2] < 0.5);
    let both = Vec::from_iter(front.chain(back.map(|[x, y, z]| [x + 1.2 * spacing(POINTS), y, z])));
    let mesh = denoised(&lossless(&noisy(&both, 0.1 * spacing(POINTS), rng)));
    assert_eq!(mesh.topology(), (1, 0, 2));
    assert!((mesh.area() / SPHERE_AREA - 1.0).abs() < 0.03);
}

#[test]
fn normals_keep_close_sheets_apart_and_say_which_way_they_face() {
    let sheets = Vec::from_iter(lattice(36, 2, |_| true).into_iter().map(|[x, y, z]| [x, y, 1.5 * z]));
    let points = noisy(&sheets, 0.25, &mut Rng::with_seed(5));
    assert_eq!(denoised(&lossless(&points)).summary.components, 1);

    let mesh = denoised(&stored(&with_normals(&points, |row| [0.0, 0.0, sheets[row][2] - 0.75])));
    assert!(mean(mesh.vertices.iter().map(|point| ((point[2] - 0.75).abs() - 0.75).abs())) < 0.06);
    let outward = mesh.area_vectors().map(|(corner, normal)| normal[2] * (corner[2] - 0.75).signum());
    assert!(outward.sum::<f64>() > 0.9 * 2.0 * 35.0 * 35.0);
}

#[test]
fn the_result_depends_on_neither_threads_nor_units() {
    let rng = &mut Rng::with_seed(6);
    let points = noisy(&Vec::from_iter((0..2500).map(|_| on_torus(rng.f64(), rng.f64()))), 0.02, rng);
    let [one, several] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| denoised(&lossless(&points)))
    });
    assert!(one == several && one.topology() == (1, 0, 0));

    let moved = denoised(&lossless(&surveyed(&points)));
    assert!(moved.topology() == (1, 0, 0) && (moved.volume() * 1e6 / one.volume() - 1.0).abs() < 0.01);
}

#[test]
fn small_degenerate_clouds_give_a_manifold_or_a_refusal_with_any_options() {
    let (rng, mut meshes) = (&mut Rng::with_seed(7), 0);
    for _ in 0..150 {
        let sides = [(); 3].map(|()| rng.u8(1..7));
        let store = lossless(&Vec::from_iter((0..rng.u8(..70)).map(|_| sides.map(|side| f64::from(rng.u8(..side))))));
        let mut options = Options::default();
        options.denoise =
            [None, Some(Denoise::Auto), Some(Denoise::Sigma(0.3)), Some(Denoise::Sigma(1e300))][rng.usize(..4)];
        (options.close, options.terrain) = [(false, false), (true, false), (false, true)][rng.usize(..3)];
        match reconstruct(&store, &options, &()) {
            Ok(_) => meshes += usize::from(!Measured::with(&store, |own| *own = options).triangles.is_empty()),
            Err(error) => assert!(matches!(error, Error::Unsuitable(_)), "{error}"),
        }
    }
    assert!(meshes > 70);
}

#[test]
fn cancelling_at_any_stage_stops_denoising() {
    let store = lossless(&noisy(&even_sphere(300), 0.04, &mut Rng::with_seed(8)));
    let mut options = Options::default();
    options.denoise = Some(Denoise::Auto);
    assert_cancels_at_each_stage(|progress| reconstruct(&store, &options, progress).map(drop));
}

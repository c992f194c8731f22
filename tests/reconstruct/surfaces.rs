//! Reconstruction of shapes whose right answer is known.

use std::collections::BTreeSet;

use fastrand::Rng;
use spade::{DelaunayTriangulation, Point2, Triangulation};
use well_spaced::reconstruct::{Options, reconstruct};
use well_spaced::{Cloud, Error, Point, Store};

use crate::cancel::assert_cancels_at_each_stage;
use crate::measure::{Measured, distance, dot};
use crate::shapes::*;

#[track_caller]
fn surface(points: &[Point]) -> Measured {
    Measured::new(&lossless(points), None)
}

#[track_caller]
fn assert_closed(points: &[Point], components: u64, euler: i64) -> Measured {
    let mesh = surface(points);
    assert_eq!(mesh.topology(), (components, 0, euler));
    assert!(mesh.volume() > 0.0);
    mesh
}

#[test]
fn a_sampled_sphere_gives_its_convex_hull() {
    for points in [even_sphere(200), random_sphere(500, &mut Rng::with_seed(1))] {
        let mesh = assert_closed(&points, 1, 2);
        assert_eq!(mesh.vertices.len(), points.len());
        for (corner, normal) in mesh.area_vectors() {
            assert!(points.iter().all(|&point| dot(point, normal) <= dot(corner, normal) + 1e-12));
        }
    }
}

#[test]
fn random_samples_of_closed_shapes_close() {
    for seed in 0..4 {
        let rng = &mut Rng::with_seed(seed);
        assert_closed(&random_sphere(200 << seed, rng), 1, 2);
        assert_closed(&lopsided_sphere(rng), 1, 2);
        assert_closed(&Vec::from_iter((0..2000).map(|_| on_torus(rng.f64(), rng.f64()))), 1, 0);
    }
}

#[test]
fn separate_objects_stay_apart_and_each_faces_outward() {
    let ball = even_sphere(500);
    let beside = ball.iter().map(|&[x, y, z]| [2.0 + 6.0 * spacing(500) - x, y, z]);
    let mesh = assert_closed(&Vec::from_iter(ball.iter().copied().chain(beside)), 2, 4);
    assert!((mesh.volume() / (2.0 * SPHERE_AREA / 3.0) - 1.0).abs() < 0.02);
    let sheets = surface(&lattice(25, 1, |[x, ..]| !(10..15).contains(&x)));
    assert_eq!((sheets.summary.components, sheets.area()), (2, 2.0 * 9.0 * 24.0));
}

#[test]
fn a_flat_sample_gives_delaunay_triangles_that_face_up() {
    let rng = &mut Rng::with_seed(2);
    let mesh = surface(&Vec::from_iter((0..2000).map(|_| [rng.f64(), rng.f64(), 7.0])));
    assert_eq!((mesh.summary.components, mesh.summary.euler_characteristic, mesh.vertices.len()), (1, 1, 2000));
    assert!(mesh.area() > 0.9 && mesh.area_vectors().all(|(_, normal)| normal[2] > 0.0));
    let mut delaunay = DelaunayTriangulation::<Point2<f64>>::new();
    for &[x, y, _] in &mesh.vertices {
        delaunay.insert(Point2::new(x, y)).unwrap();
    }
    let faces: BTreeSet<_> =
        delaunay.inner_faces().map(|face| BTreeSet::from(face.vertices().map(|at| at.fix().index() as u32))).collect();
    assert!(mesh.triangles.iter().all(|&triangle| faces.contains(&BTreeSet::from(triangle))));
}

#[test]
fn an_opening_stays_unless_max_hole_covers_it() {
    // The square less 9 × 9, but for the half cell in each corner of the opening.
    let open = surface(&frame());
    assert_eq!((open.topology(), open.area()), ((1, 76 + 32, 0), 361.0 - 81.0 + 2.0));
    assert_eq!(surface(&surveyed(&frame())).topology(), open.topology());
    assert_eq!(Measured::new(&lossless(&frame()), Some(7.0)), open);
    for width in [11.0, 1e9] {
        let filled = Measured::new(&lossless(&frame()), Some(width));
        assert_eq!((filled.topology(), filled.area()), ((1, 76, 1), 361.0));
    }
}

#[test]
fn a_small_gap_closes_unless_max_hole_forbids_it() {
    let store = lossless(&lattice(20, 1, |[x, y, _]| !((8..12).contains(&x) && (8..12).contains(&y))));
    assert_eq!(Measured::new(&store, None).topology(), (1, 76, 1));
    assert_eq!(Measured::new(&store, Some(0.0)).summary.euler_characteristic, 0);
}

#[test]
fn a_long_rim_can_be_capped() {
    let mut bowl = even_sphere(6000);
    bowl.retain(|point| point[2] < 0.0);
    let (open, capped) = (surface(&bowl), Measured::new(&lossless(&bowl), Some(2.5)));
    assert!(open.summary.border_edges > 80 && open.summary.euler_characteristic == 1);
    assert_eq!((capped.topology(), capped.vertices.len()), ((1, 0, 2), bowl.len()));
    assert!((capped.area() / (0.75 * SPHERE_AREA) - 1.0).abs() < 0.03);
}

#[test]
fn a_cube_of_cocircular_points_keeps_its_edges_and_corners() {
    let cube = lattice(12, 12, |point| point.contains(&0) || point.contains(&11));
    assert!((assert_closed(&cube, 1, 2).volume() - 1331.0).abs() < 1e-9);
    assert_eq!(assert_closed(&surveyed(&cube), 1, 2).vertices.len(), cube.len());
}

#[test]
fn most_notches_in_an_edge_with_points_on_it_are_flipped_away() {
    let mut points = random_cube(3000, &mut Rng::with_seed(11));
    let frame = lattice(25, 25, |point| point.iter().filter(|&&at| at % 24 == 0).count() >= 2);
    points.extend(frame.iter().map(|point| point.map(|at| at / 12.0 - 1.0)));
    let mesh = assert_closed(&points, 1, 2);
    let slanted = mesh.area_vectors().filter(|(_, normal)| normal.iter().filter(|part| part.abs() > 1e-12).count() > 1);
    // Delaunay triangles alone leave about 250 slanted.
    let slanted = slanted.count();
    assert!(slanted < 125 && mesh.volume() > 7.998, "{slanted}");
}

#[test]
fn a_hundredfold_step_in_density_is_joined() {
    let rng = &mut Rng::with_seed(12);
    let mut points = random_sphere(40_000, rng);
    points.retain(|point| point[0] > 0.85 || rng.u8(..100) == 0);
    assert_closed(&points, 1, 2);
}

#[test]
fn close_caps_every_opening_that_can_be_capped() {
    let mut barrel = even_sphere(2000);
    barrel.retain(|point| point[2].abs() < 0.7);
    assert_eq!(surface(&barrel).summary.euler_characteristic, 0);
    let closed = Measured::with(&lossless(&barrel), |options| options.close = true);
    assert_eq!(closed.topology(), (1, 0, 2));
    assert!((closed.volume() / (SPHERE_AREA / 2.0 * (0.7 - 0.343 / 3.0)) - 1.0).abs() < 0.03);

    let sheet = Measured::with(&lossless(&frame()), |options| options.close = true);
    assert_eq!((sheet.topology(), sheet.area()), ((1, 76, 1), 361.0));
}

#[test]
fn max_edge_removes_longer_triangles_and_no_others() {
    let store = lossless(&lattice(20, 1, |[x, ..]| x != 10));
    assert_eq!(Measured::new(&store, None).area(), 361.0);
    let cut = Measured::with(&store, |options| options.max_edge = Some(1.5));
    assert_eq!((cut.summary.components, cut.area()), (2, 361.0 - 38.0));
}

#[test]
fn far_returns_make_no_surface_but_a_sparse_object_does() {
    let rng = &mut Rng::with_seed(13);
    let far = |points: Vec<Point>| points.into_iter().map(|[x, y, z]| [20.0 * x + 60.0, 20.0 * y, 20.0 * z]);
    let with_returns = Vec::from_iter(even_sphere(1000).into_iter().chain(far(shaken(&[[0.0; 3]; 300], 1.0, rng))));
    assert!(assert_closed(&with_returns, 1, 2).longest_edge() < 0.3);
    assert_closed(&Vec::from_iter(even_sphere(1000).into_iter().chain(far(even_sphere(300)))), 2, 4);
}

#[test]
fn the_smallest_shapes_are_found() {
    let corners = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0; 3]];
    assert_eq!(surface(&corners[..3]).topology(), (1, 3, 1));
    assert!(!assert_closed(&corners, 1, 2).summary.solid);
    assert_eq!(assert_closed(&lattice(2, 2, |_| true), 1, 2).area(), 6.0);
}

#[test]
fn the_two_sides_of_a_thin_part_stay_apart() {
    let lens: Vec<_> = even_sphere(3000).iter().map(|&[x, y, z]| [x, 0.6 * y, 0.06 * z]).collect();
    assert!((assert_closed(&lens, 1, 2).volume() / (0.036 * SPHERE_AREA / 3.0) - 1.0).abs() < 0.03);
}

#[test]
fn scan_lines_far_apart_are_joined() {
    let lines = (0..16).flat_map(|line| (0..400).map(move |i| on_torus(f64::from(i) / 400.0, f64::from(line) / 16.0)));
    let lines: Vec<_> = lines.collect();
    assert_closed(&lines, 1, 0);
    assert_closed(&shaken(&lines, 0.002, &mut Rng::with_seed(3)), 1, 0);
}

#[test]
fn noise_as_large_as_the_spacing_is_bridged_without_moving_a_point() {
    let rng = &mut Rng::with_seed(4);
    let points = shaken(&random_sphere(4000, rng), 0.8 * spacing(4000), rng);
    let mesh = assert_closed(&points, 1, 2);
    assert!(mesh.vertices.len() > 3900 && mesh.vertices.iter().all(|vertex| points.contains(vertex)));
}

#[test]
fn rounding_to_the_default_accuracy_keeps_the_topology() {
    let cloud = Cloud::new(&random_sphere(3000, &mut Rng::with_seed(5)));
    assert_eq!(Measured::new(&Store::compress(&cloud, &Default::default()).unwrap(), None).topology(), (1, 0, 2));
}

#[test]
fn the_unit_of_length_does_not_matter() {
    let rng = &mut Rng::with_seed(6);
    let points = shaken(&even_sphere(1000), 0.6 * spacing(1000), rng);
    for unit in [1e-12, 1e15] {
        assert_closed(&Vec::from_iter(points.iter().map(|point| point.map(|value| value * unit))), 1, 2);
    }
}

#[test]
fn duplicates_and_strays_are_left_out_and_counted() {
    let ball = even_sphere(2000);
    let mut strays = shaken(&[[0.0; 3]; 60], 3.0, &mut Rng::with_seed(7));
    strays.retain(|&point| (distance(point, [0.0; 3]) - 1.0).abs() > 0.3);
    let summary = assert_closed(&[&ball, &ball[..700], &strays].concat(), 1, 2).summary;
    assert_eq!((summary.used_points, summary.duplicate_points, summary.stray_points), (2000, 700, strays.len() as u64));
}

#[test]
fn a_one_sided_strip_is_cut_so_that_it_can_be_oriented() {
    let strip = (0..200).flat_map(|along| (-5..=5).map(move |across| (f64::from(along), f64::from(across) * 0.03)));
    let twisted = strip.map(|(along, across)| {
        let angle = along * std::f64::consts::TAU / 200.0;
        let radius = 1.0 + across * (angle / 2.0).cos();
        [radius * angle.cos(), radius * angle.sin(), across * (angle / 2.0).sin()]
    });
    let mesh = surface(&Vec::from_iter(twisted));
    assert!(mesh.summary.components == 1 && mesh.summary.used_points > 2150);
}

#[test]
fn any_cloud_gives_one_manifold_mesh_on_any_number_of_threads() {
    let rng = &mut Rng::with_seed(8);
    let coarse = shaken(&[[0.0; 3]; 600], 5.0, rng).iter().map(|point| point.map(f64::round)).collect();
    for points in [shaken(&[[0.0; 3]; 1500], 1.0, rng), lattice(9, 9, |_| true), coarse] {
        let store = lossless(&points);
        let [one, several] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| Measured::new(&store, None))
        });
        assert!(one == several && one.summary.solid);
    }
}

#[test]
fn cancelling_at_any_stage_stops_the_work() {
    let store = lossless(&shaken(&even_sphere(600), 0.1, &mut Rng::with_seed(10)));
    assert_cancels_at_each_stage(|progress| reconstruct(&store, &Options::default(), progress).map(drop));
}

#[test]
fn small_degenerate_clouds_give_a_manifold_or_a_refusal() {
    let (rng, mut meshes) = (&mut Rng::with_seed(9), 0);
    for _ in 0..300 {
        let sides = [(); 3].map(|()| rng.u8(1..6));
        let store = lossless(&Vec::from_iter((0..rng.u8(..40)).map(|_| sides.map(|side| f64::from(rng.u8(..side))))));
        match reconstruct(&store, &Options::default(), &()) {
            Ok(_) => meshes += usize::from(!Measured::new(&store, rng.bool().then_some(100.0)).triangles.is_empty()),
            Err(error) => assert!(matches!(error, Error::Unsuitable(_)), "{error}"),
        }
    }
    assert!(meshes > 200);
}

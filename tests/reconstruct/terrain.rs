//! Height fields, against another crate's Delaunay triangulation.

use std::collections::BTreeSet;

use fastrand::Rng;
use spade::{DelaunayTriangulation, Point2, Triangulation};
use well_spaced::Point;

use crate::measure::Measured;
use crate::shapes::*;

#[track_caller]
fn terrain(points: &[Point], max_edge: Option<f64>) -> Measured {
    Measured::with(&lossless(points), |options| (options.terrain, options.max_edge) = (true, max_edge))
}

#[test]
fn tiles_around_a_lake_add_up_to_the_delaunay_triangulation() {
    let rng = &mut Rng::with_seed(1);
    let mut points = shaken(&vec![[0.0; 3]; 24_000], 1.0, rng);
    points.retain(|&[x, y, _]| (0.3..1.2).contains(&x.hypot(y)));
    points.iter_mut().for_each(|point| *point = [5e5 + 100.0 * point[0], 4e6 + 100.0 * point[1], 30.0 * point[2]]);
    let mesh = terrain(&points, None);
    assert!(mesh.vertices.len() == points.len() && mesh.area_vectors().all(|(_, normal)| normal[2] > 0.0));

    let flat = mesh.vertices.iter().map(|&[x, y, _]| Point2::new(x, y)).collect();
    let delaunay = DelaunayTriangulation::<Point2<f64>>::bulk_load_stable(flat).unwrap();
    let expected = delaunay.inner_faces().map(|face| BTreeSet::from(face.vertices().map(|at| at.fix().index() as u32)));
    assert!(BTreeSet::from_iter(expected) == mesh.triangles.iter().map(|&triangle| triangle.into()).collect());
}

#[test]
fn a_lattice_is_covered_once_through_the_lowest_point_at_each_place() {
    let mut points = lattice(140, 2, |[x, y, z]| z == 0 || (x + y % 2) % 7 == 0);
    points.reverse();
    let mesh = terrain(&points, None);
    assert_eq!((mesh.topology(), mesh.area()), ((1, 4 * 139, 1), 139.0 * 139.0));
    assert_eq!(mesh.summary.duplicate_points as usize, points.len() - 140 * 140);
}

#[test]
fn max_edge_is_measured_in_space() {
    let cliff =
        Vec::from_iter(lattice(10, 1, |_| true).into_iter().map(|[x, y, _]| [x, y, if x < 5.0 { 0.0 } else { 9.0 }]));
    assert_eq!(terrain(&cliff, None).summary.components, 1);
    let cut = terrain(&cliff, Some(2.0));
    assert_eq!((cut.summary.components, cut.area()), (2, 72.0));
}

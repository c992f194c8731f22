//! Voronoi cells restricted to the surface.

use fastrand::Rng;
use well_spaced::{Cloud, Point, Store};

use crate::measure::distance;
use crate::shapes::*;

fn total_area(points: &[Point]) -> f64 {
    let store = lossless(points);
    let mut searcher = store.searcher();
    points.iter().map(|point| searcher.surface_cell(point).unwrap().volume).sum()
}

#[test]
fn areas_add_up_to_the_spheres() {
    let rng = &mut Rng::with_seed(1);
    for points in [even_sphere(200), random_sphere(500, rng), random_sphere(3000, rng), lopsided_sphere(rng)] {
        let share = total_area(&points) / SPHERE_AREA;
        assert!((share - 1.0).abs() < 0.01, "{} points: {share}", points.len());
    }
}

#[test]
fn corners_lie_on_the_sphere_and_no_site_is_nearer_to_them() {
    let points = random_sphere(1000, &mut Rng::with_seed(2));
    let store = lossless(&points);
    let mut searcher = store.searcher();
    for &site in &points[..200] {
        let cell = searcher.surface_cell(&site).unwrap();
        assert_eq!((cell.site.point, cell.neighbours.len()), (site, cell.vertices.len()));
        for &corner in &cell.vertices {
            let radius = distance(corner, site);
            assert!((distance(corner, [0.0; 3]) - 1.0).abs() < 0.02);
            assert!(points.iter().all(|&other| distance(corner, other) > radius - 1e-7));
            assert_eq!(cell.neighbours.iter().filter(|other| distance(corner, other.point) < radius + 1e-7).count(), 2);
        }
    }
}

#[test]
fn a_lattices_cells_are_squares_that_end_at_its_border() {
    let points = lattice(12, 1, |_| true);
    let cell = lossless(&points).searcher().surface_cell(&[5.2, 4.9, 3.0]).unwrap();
    assert_eq!((cell.site.point, cell.vertices.len(), cell.neighbours.len()), ([5.0, 5.0, 0.0], 4, 4));
    assert!((cell.volume - 1.0).abs() < 1e-6 && (cell.aspect_ratio - 0.5_f64.sqrt()).abs() < 1e-6);
    assert!((total_area(&points) - 121.0).abs() < 1e-4);
}

#[test]
fn a_cloud_with_no_surface_has_no_cell() {
    let flat = Store::compress(&Cloud::new(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]), &Default::default()).unwrap();
    let line = lossless(&lattice(30, 30, |[x, y, z]| x == y && y == z));
    for (store, cause) in [(flat, "2D"), (lossless(&[]), "empty"), (lossless(&[[1.0; 3]]), "a line"), (line, "a line")]
    {
        assert!(store.searcher().surface_cell(&[0.0; 3]).unwrap_err().to_string().contains(cause));
    }
}

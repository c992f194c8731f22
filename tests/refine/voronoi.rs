//! Voronoi cells clipped to a box.

use std::process::Command;

use well_spaced::query::Cell;
use well_spaced::refine::refine;
use well_spaced::{Bounds, Cloud, Options, Point, Store};

use crate::check::{cell_corners, options};
use crate::cli::{Folder, Run};
use crate::shapes::{
    around, circle, clusters, distance, lattice, line, minus, surveyed, text, turned, uniform, unit_box,
};

fn store(points: &[Point], dim: usize) -> Store<'static> {
    let mut options = Options::default();
    (options.accuracy.lossless, options.planar) = (true, dim == 2);
    Store::compress(&Cloud::new(points), &options).unwrap()
}

fn cells(points: &[Point], dim: usize, clip: Option<Bounds>) -> Vec<Cell> {
    let store = store(points, dim);
    let mut searcher = store.searcher();
    points.iter().map(|point| searcher.voronoi(point, clip).unwrap()).collect()
}

#[track_caller]
fn assert_fill(cells: &[Cell], clip: &Bounds, dim: usize) {
    let (sum, whole): (f64, f64) =
        (cells.iter().map(|cell| cell.volume).sum(), minus(&clip.max, &clip.min)[..dim].iter().product());
    assert!((sum / whole - 1.0).abs() < 1e-9, "the cells fill {sum} of {whole}");
}

#[test]
fn cells_fill_the_box_and_are_each_others_neighbours_on_any_cloud() {
    for (side, dim) in [(15, 2), (6, 3)] {
        for points in [
            uniform(1500, dim, 1),
            clusters(700, dim, 2),
            surveyed(&clusters(100, dim, 3), dim),
            lattice(side, dim, 0.1),
            turned(&lattice(side, dim, 0.1), dim),
            turned(&circle(60), dim),
            turned(&line(100, [0.0; 3], [1.0, 0.0, 0.0]), dim),
        ] {
            let cells = cells(&points, dim, None);
            assert_fill(&cells, &around(&points), dim);
            let pairs =
                cells.iter().flat_map(|cell| cell.neighbours.iter().map(|other| (cell.site.index, other.index)));
            let pairs: std::collections::HashSet<_> = pairs.collect();
            assert!(pairs.iter().all(|&(a, b)| pairs.contains(&(b, a))));
        }
    }
}

#[test]
fn corners_equal_those_of_brute_force() {
    for dim in [2, 3] {
        let points = uniform(45, dim, 4);
        for (site, cell) in points.iter().zip(cells(&points, dim, Some(unit_box(dim)))) {
            let others: Vec<_> = points.iter().copied().filter(|other| other != site).collect();
            let corners = cell_corners(site, &others, &unit_box(dim), dim);
            assert_eq!((cell.site.point, cell.vertices.len()), (*site, corners.len()));
            assert!(
                corners
                    .iter()
                    .all(|corner| cell.vertices.iter().any(|found| distance(&minus(found, site), corner) < 1e-9))
            );
            let reach = corners.iter().map(|corner| distance(corner, &[0.0; 3])).fold(0.0, f64::max);
            let spacing = others.iter().map(|other| distance(other, site)).fold(f64::INFINITY, f64::min);
            assert!((cell.aspect_ratio - reach / spacing).abs() < 1e-9);
            assert!(cell.neighbours.is_sorted_by(|a, b| a.distance <= b.distance));
        }
    }
}

#[test]
fn a_lattice_cell_is_a_cube_whose_neighbours_share_faces() {
    for dim in [2, 3] {
        let mut points = lattice(5, dim, 2.0);
        points.extend(points.clone());
        let cell = store(&points, dim).searcher().voronoi(&[4.2, 3.9, 4.0], None).unwrap();
        assert_eq!((cell.vertices.len(), cell.neighbours.len()), (1 << dim, 2 * dim));
        assert!((cell.volume - f64::from(1 << dim)).abs() < 1e-12 && cell.aspect_ratio == (dim as f64).sqrt() / 2.0);
    }
}

#[test]
fn a_polygon_goes_anticlockwise() {
    let cell = &cells(&[vec![[0.0; 3]], circle(500)].concat(), 2, None)[0];
    let sides = cell.vertices.iter().zip(cell.vertices.iter().cycle().skip(1));
    let area: f64 = sides.map(|(a, b)| (a[0] * b[1] - a[1] * b[0]) / 2.0).sum();
    let expected = 125.0 * (std::f64::consts::PI / 500.0).tan();
    assert!(cell.neighbours.len() == 500 && (area - expected).abs() < 1e-12 && (cell.volume - expected).abs() < 1e-12);
}

#[test]
fn the_box_may_miss_the_site_or_be_far_larger_than_the_cloud() {
    let points = uniform(300, 3, 5);
    let [small, large] = [(0.4, 0.6), (-1e4, 1e4)].map(|(low, high)| Bounds::new([low; 3], [high; 3]).unwrap());
    assert_fill(&cells(&points, 3, Some(large)), &large, 3);
    let cells = cells(&points, 3, Some(small));
    assert_fill(&cells, &small, 3);
    assert!(cells.iter().any(|cell| cell.vertices.is_empty() && cell.neighbours.is_empty() && cell.volume == 0.0));
}

#[test]
fn a_flat_cloud_a_lone_point_and_no_point() {
    let flat = &cells(&lattice(3, 2, 1.0), 3, None)[4];
    assert_eq!((flat.volume, flat.vertices.len(), flat.neighbours.len()), (0.0, 4, 4));
    let lone = &cells(&[[0.5; 3]], 3, Some(unit_box(3)))[0];
    assert_eq!((lone.vertices.len(), lone.neighbours.len(), lone.aspect_ratio), (8, 0, 0.0));
    assert!(store(&[], 3).searcher().voronoi(&[0.0; 3], None).unwrap_err().to_string().contains("no point"));
}

#[test]
fn a_refined_cloud_is_clipped_to_its_domain_even_after_it_grows() {
    let refined = refine(&Cloud::new(&uniform(40, 2, 6)), &options(1.5, 2, None), &()).unwrap();
    let (mut store, mut flags) =
        (refined.to_store(&()).unwrap(), well_spaced::Column::new(well_spaced::Kind::Scalar(well_spaced::Scalar::U8)));
    let points = Cloud::collect(&store).unwrap().points().to_vec();
    flags.push(&[0]);
    store.insert(&Cloud::new(&[[9.0, 9.0, 0.0]]).with_attribute("steiner", flags).unwrap()).unwrap();
    let mut searcher = store.searcher();
    let cells: Vec<_> = points.iter().map(|point| searcher.voronoi(point, None).unwrap()).collect();
    assert_fill(&cells, &refined.summary().domain, 2);
    let worst = cells.iter().map(|cell| cell.aspect_ratio).fold(0.0, f64::max);
    assert!((worst - refined.summary().max_aspect_ratio).abs() < 1e-9);
}

#[test]
#[ignore = "needs voro++"]
fn volumes_and_faces_agree_with_voro_plus_plus() {
    let (folder, points) =
        (Folder::empty(), uniform(2000, 3, 7).iter().map(|point| point.map(|value| value * value)).collect::<Vec<_>>());
    folder.write(
        "points",
        text(&points, 3).lines().enumerate().map(|(id, row)| format!("{id} {row}\n")).collect::<String>(),
    );
    let mut voro = Command::new("voro++");
    voro.args(["-c", "%i %v %n", "0", "1", "0", "1", "0", "1"]).arg(folder.path("points"));
    Run::new("voro++", voro.output().unwrap()).exits(0);
    let (cells, table) = (cells(&points, 3, Some(unit_box(3))), folder.shell("cat points.vol").table());
    assert_eq!(table.len(), points.len());
    for row in table {
        let cell = &cells[row[0] as usize];
        assert!((cell.volume / row[1] - 1.0).abs() < 1e-5, "{row:?}");
        assert_eq!(cell.neighbours.len(), row[2..].iter().filter(|&&id| id >= 0.0).count(), "{row:?}");
    }
}

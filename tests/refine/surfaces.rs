//! Meshes of closed surfaces, and the bounds on size and angle in a box.

use well_spaced::mesh::Mesh;
use well_spaced::reconstruct::Denoise;
use well_spaced::refine::{Options, refine, refine_domain, refine_inside};
use well_spaced::{Cloud, Column, Point, Source};

use crate::check::{assert_sound, options};
use crate::shapes::{clusters, distance, lattice, turned, uniform, unit_box};
use crate::solids::{Checked, Solid, assert_valid, polygon, read};

fn asking(min_angle: Option<f64>, max_size: Option<f64>, boundary_error: Option<f64>) -> Options {
    let mut options = Options::default();
    (options.min_angle, options.max_size, options.boundary_error) = (min_angle, max_size, boundary_error);
    options
}

#[track_caller]
fn mesh(solid: &Solid, points: Option<&dyn Source>, options: &Options) -> Checked {
    let refined = refine_domain(&solid.domain().unwrap(), points, options, &()).unwrap();
    assert!(refined.summary().meets_options, "{:?}", refined.notices());
    assert!(refined.summary().max_edge <= options.max_size.unwrap_or(f64::INFINITY));
    assert_valid(&refined)
}

fn refusal(solid: &Solid) -> String {
    solid.domain().err().expect("it is refused").to_string()
}

#[test]
fn polyhedra_keep_their_volumes_and_corners() {
    let bracket = Solid::prism(&[[0.0, 0.0], [2.0, 0.0], [2.0, 0.2], [0.2, 0.2], [0.2, 2.0], [0.0, 2.0]], 1.0);
    let nut = Solid::prism(&polygon(12, [0.0; 2], 1.0), 0.3);
    for (solid, volume) in [(Solid::cube([0.0; 3], 1.0), 1.0), (bracket, 0.76), (nut, 0.9)] {
        let askew = Solid { points: turned(&solid.points, 3), ..solid.clone() };
        for (solid, options) in [(solid, asking(None, None, None)), (askew, asking(Some(15.0), Some(0.25), None))] {
            let checked = mesh(&solid, None, &options);
            assert!((checked.volume / volume - 1.0).abs() < 1e-9, "{} is not {volume}", checked.volume);
            assert!(checked.mesh.min_dihedral_angle() >= options.min_angle.unwrap_or(10.0));
            assert!(solid.points.iter().all(|corner| checked.mesh.points.contains(corner)));
            assert_eq!(checked.characteristics(), [2]);
        }
    }
}

#[test]
fn cavities_islands_and_pieces_are_groups_whichever_way_their_faces_point() {
    let nested = Solid::cube([0.0; 3], 4.0).with(Solid::cube([1.0; 3], 2.0)).with(Solid::cube([1.5; 3], 1.0));
    let mut solid = nested.with(Solid::cube([4.25, 0.0, 0.0], 1.0));
    solid.faces.iter_mut().step_by(3).for_each(|face| face.reverse());
    let checked = mesh(&solid, None, &Options::default());
    assert!((checked.volume - (64.0 - 8.0 + 1.0 + 1.0)).abs() < 1e-9);
    assert_eq!(checked.characteristics(), [2; 4]);
    assert!(checked.groups[3].iter().flatten().all(|&row| checked.mesh.points[row][0] >= 4.25));
}

#[test]
fn curved_surfaces_are_met_within_the_error() {
    let ring = Solid::revolved(&polygon(20, [1.0, 0.0], 0.15), 40);
    let flange =
        Solid::revolved(&[[0.6, 0.0], [1.0, 0.0], [1.0, 0.2], [0.8, 0.2], [0.75, 0.25], [0.75, 1.0], [0.6, 1.0]], 32);
    let cone = Solid::revolved(&[[0.0, 0.0], [0.2, 0.0], [0.0, 2.0]], 24);
    for (solid, characteristic) in [(ring, 0), (flange, 0), (cone, 2)] {
        let checked = mesh(&solid, None, &asking(Some(15.0), None, Some(0.01)));
        let is_off_the_axis = |corners: &[Point; 3]| corners.iter().any(|&[x, y, _]| [x, y] != [0.0; 2]);
        assert!(checked.distance_to(&Vec::from_iter(solid.triangles().into_iter().filter(is_off_the_axis))) <= 0.01);
        assert!(checked.mesh.min_dihedral_angle() >= 15.0);
        assert_eq!(checked.characteristics(), [characteristic]);
    }
}

#[test]
fn a_sharp_wedge_and_a_narrow_slit_are_kept_exactly() {
    let wedge = Solid::prism(&[[0.0, 0.0], [1.0, 0.0], [1.0, 0.08]], 0.5);
    let slit =
        Solid::prism(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.52, 1.0], [0.5, 0.6], [0.48, 1.0], [0.0, 1.0]], 0.25);
    for (solid, volume) in [(wedge, 0.02), (slit, 0.248)] {
        let checked = mesh(&solid, None, &Options::default());
        assert!((checked.volume / volume - 1.0).abs() < 1e-9, "{} is not {volume}", checked.volume);
    }
}

#[test]
fn a_step_far_below_the_error_takes_few_points_and_such_a_gap_is_refused_with_the_place() {
    let step = Solid::prism(&[[1.0, 1.0], [0.0, 1.0], [0.0, 0.0], [2.0, 0.0], [2.0, 0.99999], [1.0, 0.99999]], 1.0);
    let checked = mesh(&step, None, &Options::default());
    assert!(checked.mesh.points.len() < 2000 && (checked.volume - 1.99999).abs() < 1e-4, "{}", checked.volume);
    assert_eq!(checked.characteristics(), [2]);

    let apart = Solid::cube([0.0; 3], 1.0).with(Solid::cube([1.00001, 0.0, 0.0], 1.0));
    let error = refine_domain(&apart.domain().unwrap(), None, &Options::default(), &()).err().unwrap().to_string();
    assert!(error.contains("a wall or a gap under") && error.contains(" at ("), "{error}");
}

#[test]
fn a_scanned_sheet_is_refused_as_having_no_inside() {
    let sheet = Vec::from_iter((0..400).map(|at| [f64::from(at / 20), f64::from(at % 20), 0.0]));
    let error = refine_inside(&Cloud::new(&turned(&sheet, 3)), None, &Options::default(), &()).err().unwrap();
    assert!(error.to_string().starts_with("the scan has no inside"), "{error}");
}

#[test]
fn input_points_inside_and_on_the_surface_become_vertices_and_lend_their_attributes() {
    let points = [lattice(5, 3, 0.3), lattice(3, 3, 0.5)].concat();
    let linear = |[x, y, z]: &Point| 1.0 + x + 2.0 * y - z;
    let cloud = Cloud::new(&points)
        .with_attribute("heat", Column::from_slice(&Vec::from_iter(points.iter().map(linear))))
        .unwrap();
    let cloud = cloud
        .with_attribute(
            "class",
            Column::from_slice(&Vec::from_iter(points.iter().map(|point| f32::from(point[0] > 0.4)))),
        )
        .unwrap();
    let refined =
        refine_domain(&Solid::cube([0.0; 3], 1.0).domain().unwrap(), Some(&cloud), &asking(None, Some(0.3), None), &())
            .unwrap();

    let checked = assert_valid(&refined);
    assert!((checked.volume - 1.0).abs() < 1e-12 && checked.mesh.min_dihedral_angle() >= 10.0);
    assert!(points.iter().filter(|point| unit_box(3).contains(point)).all(|point| checked.mesh.points.contains(point)));
    assert!(
        refined.notices().iter().any(|notice| notice.ends_with("outside the domain: 61")),
        "{:?}",
        refined.notices()
    );

    let rows = Cloud::collect(&refined).unwrap();
    let value = |name, row| rows.column(name).unwrap().number(row).unwrap();
    for (row, point) in rows.points().iter().enumerate() {
        assert!((value("heat", row) - linear(point)).abs() < 1e-3, "{} at {point:?}", value("heat", row));
        assert!([0.0, 1.0].contains(&value("class", row)));
    }
}

#[test]
fn a_mesh_of_many_subdomains_is_the_same_on_any_number_of_threads() {
    let (solid, options) = (Solid::prism(&polygon(40, [0.0; 2], 0.5), 8.0), asking(None, Some(0.09), None));
    let on = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| mesh(&solid, None, &options))
    };
    let (one, several) = (on(1), on(3));
    assert!(one.mesh.points.len() > 30_000 && one.mesh == several.mesh);
    assert!(one.mesh.min_dihedral_angle() >= 10.0 && one.characteristics() == [2]);
}

#[test]
fn the_inside_of_a_scan_is_meshed() {
    let on_sphere = |point: &Point| point.map(|value| (value - 0.5) / distance(point, &[0.5; 3]));
    let scan = Cloud::new(&Vec::from_iter(uniform(3000, 3, 4).iter().map(on_sphere)));
    let refined = refine_inside(&scan, None, &asking(None, None, Some(0.01)), &()).unwrap();
    let checked = assert_valid(&refined);
    assert!((checked.volume / (4.0 / 3.0 * std::f64::consts::PI) - 1.0).abs() < 0.04, "{}", checked.volume);
    assert!(checked.mesh.min_dihedral_angle() >= 10.0 && checked.characteristics() == [2]);
}

#[test]
fn a_noisy_scan_without_its_underside_becomes_a_solid() {
    let mut rng = fastrand::Rng::with_seed(2);
    let noisy =
        |point: &Point| point.map(|value| (value - 0.5) / distance(point, &[0.5; 3]) + 0.04 * (rng.f64() - 0.5));
    let scan = Vec::from_iter(uniform(8000, 3, 4).iter().map(noisy).filter(|point| point[2] > -0.9));
    let refined = refine_inside(&Cloud::new(&scan), Some(Denoise::Auto), &asking(None, None, Some(0.01)), &()).unwrap();
    let checked = assert_valid(&refined);
    assert!((checked.volume / (4.0 / 3.0 * std::f64::consts::PI) - 1.0).abs() < 0.04, "{}", checked.volume);
    assert!(checked.mesh.min_dihedral_angle() >= 10.0 && checked.characteristics() == [2]);

    let unasked = refine_inside(&Cloud::new(&scan), None, &asking(None, None, Some(0.01)), &()).unwrap();
    assert!(
        unasked.summary() == refined.summary() && unasked.notices()[0].contains("noisy"),
        "{:?}",
        unasked.notices()
    );
}

#[test]
fn roughness_below_the_error_is_not_meshed_and_a_lost_volume_is_noticed() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut ring = Solid::revolved(&polygon(30, [1.0, 0.0], 0.3), 100);
    ring.points.as_flattened_mut().iter_mut().for_each(|value| *value += 0.025 * (rng.f64() - 0.5));
    let refined = refine_domain(&ring.domain().unwrap(), None, &asking(None, None, Some(0.06)), &()).unwrap();
    assert!(refined.rows() < 1000 && assert_valid(&refined).characteristics() == [0], "{}", refined.rows());
    assert!(refined.notices()[0].contains("% of the domain's volume"), "{:?}", refined.notices());
}

#[test]
fn a_box_takes_a_size_with_its_promises_kept_and_an_angle_without_slivers() {
    for dim in [2, 3] {
        let (cloud, mut options) = (Cloud::new(&clusters(60, dim, 5)), options(2.0, dim, None));
        options.max_size = Some(0.2);
        let sized = refine(&cloud, &options, &()).unwrap();
        assert_sound(&sized, 2.0);

        options.min_angle = Some(if dim == 2 { 30.0 } else { 15.0 });
        let shaped = refine(&cloud, &options, &()).unwrap();
        assert!(shaped.summary().min_angle >= options.min_angle.unwrap() && shaped.summary().input_points == 60);
        for refined in [sized, shaped] {
            let (checked, summary) = (assert_valid(&refined), refined.summary());
            let whole: f64 = (0..dim).map(|axis| summary.domain.max[axis] - summary.domain.min[axis]).product();
            assert!(summary.max_edge <= 0.2 && (checked.volume / whole - 1.0).abs() < 1e-9);
            assert_eq!(refined.boundary()[3].name, "ymax");
            assert!(
                checked.groups[3].iter().flatten().all(|&row| checked.mesh.points[row][1] == summary.domain.max[1])
            );
        }
    }
}

#[test]
fn stl_is_welded_across_solids_cracks_and_triangles_without_area() {
    let mut cubes = [Solid::cube([0.0; 3], 1.0).triangles(), Solid::cube([2.0; 3], 1.0).triangles()];
    let [a, b, c] = cubes[0][0];
    let middle = [0, 1, 2].map(|axis| a[axis].midpoint(b[axis]));
    cubes[0].splice(..1, [[a, middle, c], [middle, b, c], [a, b, middle], [a, a, b]]);
    cubes[1][0][0][0] += 3e-7;

    let facet = |corners: &[Point; 3]| {
        let vertices = String::from_iter(corners.map(|[x, y, z]| format!("VERTEX {x} {y} {z}\r\n")));
        format!("FACET NORMAL 0 0 0\r\nOUTER LOOP\r\n{vertices}ENDLOOP\r\nENDFACET\r\n")
    };
    let text = String::from_iter(
        cubes.map(|cube| format!("SOLID a <vertex>\r\n{}ENDSOLID\r\n", String::from_iter(cube.iter().map(facet)))),
    );
    let refined = refine_domain(&read(text.as_bytes(), "two.STL").unwrap(), None, &Options::default(), &()).unwrap();
    assert!((assert_valid(&refined).volume - 2.0).abs() < 1e-6);
}

#[test]
fn a_surface_that_encloses_nothing_is_refused_with_the_place() {
    let cube = || Solid::cube([0.0; 3], 1.0);
    let mut open = cube();
    open.faces.pop();
    for (solid, words) in [
        (open, "open: 4 edges have a triangle on one side only, such as that from (1, 0, 1) to (0, 0, 1)"),
        (cube().with(Solid::cube([0.5; 3], 1.0)), "crosses itself near ("),
        (cube().with(Solid::cube([1.0, 1.0, 0.0], 1.0)), "4 triangles share the edge from (1, 1, "),
        (cube().with(Solid::cube([1.0; 3], 1.0)), "touches itself at the vertex (1, 1, 1)"),
        (Solid { faces: vec![vec![0, 1, 2], vec![2, 1, 0]], ..cube() }, "crosses itself"),
        (Solid { faces: Vec::new(), ..cube() }, "no triangle"),
        (cube().mapped(|[x, y, z]| [x / y, y, z]), "not finite"),
    ] {
        assert!(refusal(&solid).contains(words), "{}", refusal(&solid));
    }
}

#[test]
fn a_size_that_needs_too_many_points_is_refused_at_once() {
    let domain = Solid::cube([0.0; 3], 1.0).domain().unwrap();
    for (size, words) in [(1e-4, "more than 20000000 points"), (1e-14, "must be at least")] {
        let error = refine_domain(&domain, None, &asking(None, Some(size), None), &()).err().unwrap().to_string();
        assert!(error.contains(words), "{error}");
    }
}

//! Meshes of polygons with holes, and their files.

use well_spaced::refine::{Domain, Options, refine_domain};
use well_spaced::{Cloud, Point, Source};

use crate::shapes::{distance, dot, lattice, minus};
use crate::solids::{Checked, assert_valid, polygon, read};

type Ring = Vec<[f64; 2]>;

fn square([x, y]: [f64; 2], side: f64) -> Ring {
    vec![[x, y], [x + side, y], [x + side, y + side], [x, y + side]]
}

fn area(ring: &Ring) -> f64 {
    let [x, y] = ring[0];
    ring.windows(2)
        .map(|pair| (pair[0][0] - x) * (pair[1][1] - y) - (pair[1][0] - x) * (pair[0][1] - y))
        .sum::<f64>()
        .abs()
        / 2.0
}

/// Meshes polygons at 30°, and checks the area, the corners, and that a smaller angle is at a corner.
#[track_caller]
fn mesh(polygons: &[Vec<Ring>], points: Option<&dyn Source>, max_size: Option<f64>) -> Checked {
    let mut options = Options::default();
    (options.min_angle, options.max_size) = (Some(30.0), max_size);
    let refined = refine_domain(&Domain::from_polygons(polygons).unwrap(), points, &options, &()).unwrap();
    assert!(refined.summary().meets_options && refined.summary().max_edge <= max_size.unwrap_or(f64::INFINITY));

    let checked = assert_valid(&refined);
    let expected: f64 = polygons.iter().map(|rings| 2.0 * area(&rings[0]) - rings.iter().map(area).sum::<f64>()).sum();
    assert!((checked.volume / expected - 1.0).abs() < 1e-10, "{} is not {expected}", checked.volume);
    let corners = Vec::from_iter(polygons.concat().concat().into_iter().map(|[x, y]| [x, y, 0.0]));
    let flat = Vec::from_iter((0..checked.mesh.points.len()).map(|row| checked.mesh.at(row)));
    assert!(corners.iter().all(|corner| flat.contains(corner)));
    for element in &checked.mesh.elements {
        for [apex, a, b] in [[0, 1, 2], [1, 2, 0], [2, 0, 1]].map(|order| order.map(|at| flat[element[at]])) {
            let cosine = dot(&minus(&a, &apex), &minus(&b, &apex)) / distance(&a, &apex) / distance(&b, &apex);
            assert!(cosine.acos().to_degrees() >= 30.0 || corners.contains(&apex), "{cosine} at {apex:?}");
        }
    }
    checked
}

#[test]
fn corners_of_one_degree_and_holes_that_touch_are_meshed() {
    let rise = 1_f64.to_radians().tan();
    let spike_and_notch = [
        [0.0, 0.0],
        [1.0, 0.0],
        [1.0, -1.0],
        [2.0, -1.0],
        [2.0, 1.0],
        [1.5 + rise, 1.0],
        [1.5, 0.0],
        [1.5, 1.0],
        [1.0, 1.0],
        [1.0, rise],
    ];
    assert_eq!(mesh(&[vec![spike_and_notch.into()]], None, Some(0.1)).groups.len(), 1);

    let on_the_rim = vec![[2.0, 0.0], [3.0, rise], [2.5, 0.5]];
    let touching = vec![square([0.0; 2], 4.0), square([1.0; 2], 1.0), square([2.0; 2], 1.0), on_the_rim];
    assert_eq!(
        mesh(&[touching, vec![square([4.0, 1.0], 1.0)], vec![square([1.25; 2], 0.5)]], None, None).groups.len(),
        3
    );
}

#[test]
fn jagged_polygons_far_from_the_origin_keep_their_areas() {
    for seed in 0..20 {
        let (mut rng, middle) = (fastrand::Rng::with_seed(seed), [5e5, 4e6]);
        let pushed = |[x, y]: [f64; 2], by: f64| [middle[0] + by * x, middle[1] + by * y];
        let outer = polygon(5 + 7 * seed as usize, [0.0; 2], 100.0)
            .into_iter()
            .map(|corner| pushed(corner, 1.0 + 3.0 * rng.f64()));
        mesh(&[vec![outer.collect(), polygon(7, middle, 20.0)]], None, (seed % 2 == 0).then_some(25.0));
    }
}

#[test]
fn input_points_inside_and_on_the_sides_become_vertices() {
    let points = lattice(9, 2, 0.125);
    let checked = mesh(&[vec![vec![[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]]], Some(&Cloud::new(&points)), None);
    let is_inside = |point: &&Point| point[0] + point[1] <= 1.0;
    assert!(points.iter().filter(is_inside).all(|point| checked.mesh.points.contains(point)));
}

#[test]
fn heights_on_a_plane_stay_on_it() {
    let height = |[x, y, _]: Point| 5.0 + 2.0 * x - y;
    let points = Vec::from_iter(lattice(5, 2, 0.25).into_iter().map(|point| [point[0], point[1], height(point)]));
    let checked = mesh(&[vec![square([0.0; 2], 1.0)]], Some(&Cloud::new(&points)), Some(0.1));
    assert!(checked.mesh.points.iter().all(|&point| (point[2] - height(point)).abs() < 1e-4));
}

#[test]
fn poly_and_geojson_files_give_the_same_frame() {
    let poly = "\u{feff}# A frame, with a line across it and a point in it.\r\n9 2 0 1\r\n0 0 0 1\n1 3 0 1\n2 3 3 1\n3 0 3 1\n\
                4 1 1 2\n5 2 1 2\n6 2 2 2\n7 1 2 2\n8 0.5 2.25e0 0 # loose\n\n9 0\n0 0 1\n1 1 2\n2 2 3\n3 3 0\n\
                4 4 5\n5 5 6\n6 6 7\n7 7 4\n8 0 4\n1\n0 1.5 1.5\n";
    let geojson = r#"{"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": null},
        {"type": "Feature", "properties": {}, "geometry": {"type": "Polygon", "coordinates":
        [[[0,0,9],[0,3,9],[3,3,9],[3,0,9],[0,0,9]], [[1,1],[1,2],[2,2],[2,1],[1,1]]]}}]}"#;
    let wide = Vec::from_iter(format!("\u{feff}{geojson}").encode_utf16().flat_map(u16::to_le_bytes));
    for (bytes, name) in [(poly.as_bytes(), "a.poly"), (geojson.as_bytes(), "-"), (&wide, "a.GeoJSON")] {
        let refined = refine_domain(&read(bytes, name).unwrap(), None, &Options::default(), &()).unwrap();
        let checked = assert_valid(&refined);
        assert!(
            (checked.volume - 8.0).abs() < 1e-12 && checked.groups.len() == 2 && refined.summary().min_angle >= 25.0
        );
        assert_eq!(checked.mesh.points.contains(&[0.5, 2.25, 0.0]), name == "a.poly");
    }
}

#[test]
fn bad_polygons_are_refused_with_the_cause() {
    for (text, name, words) in [
        (
            r#"{"type":"Polygon","coordinates":[[[0,0],[1,1],[1,0],[0,1]]]}"#,
            "a.json",
            "the polygons cross: the side from (",
        ),
        (r#"{"type":"Polygon","coordinates":[[[0,0],[1,1],[2,2]]]}"#, "a.json", "enclose no area"),
        (r#"{"type":"Polygon","coordinates":[]}"#, "a.json", "enclose no area"),
        (r#"{"type":"Polygon","coordinates":[[[0,"0"]]]}"#, "a.json", "expected a position"),
        (
            r#"{"type":"Polygon","coordinates":[[[0,0],[1,0],[0,1]],[[3,3],[6,3],[3,6]]]}"#,
            "a.json",
            "hole at (4, 4) is outside",
        ),
        (r#"{"type":"Point","coordinates":[0,0]}"#, "a.json", "no Polygon"),
        (r#"{"type":"Polygon""#, "a.json", "not valid JSON"),
        (
            "3 2 0 0\n1 0 0\n2 1 0\n3 0 1\n2 0\n1 1 2\n2 2 3\n0\n",
            "a.poly",
            "enclose no area: their outline ends at (0, 0)",
        ),
        ("3 2 0 0\n1 0 0\n2 1 0\n3 0 1\n1 0\n1 1 4\n", "a.poly", "line 6: a segment's end"),
        ("3 2 0 0\n1 0 0\n2 1,5 0\n", "a.poly", "line 3: expected a vertex"),
        ("99999999999 2 0 0\n1 0 0\n", "a.poly", "ends before a vertex"),
        ("4 3 0 0\n", "a.poly", "only a 2D .poly file"),
        ("0 0 0\n", "a.xyz", "a domain is a .stl"),
    ] {
        let error = read(text.as_bytes(), name).err().expect(text).to_string();
        assert!(error.contains(words), "{error}");
    }
}

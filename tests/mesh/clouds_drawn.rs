//! Pictures of clouds, judged by the pixels at known places.

use well_spaced::plot::{self, Options, Picture, Up, View};
use well_spaced::{Cloud, Kind, Scalar, Store};

use crate::samples::Sample;

pub const WHITE: [u8; 3] = [255; 3];

pub fn options(color_by: Option<&str>) -> Options {
    let mut options = Options::default();
    options.size = 200;
    options.color_by = color_by.map(String::from);
    options
}

/// The pixel at these shares of the picture's width, from its left and its top.
pub fn pixel(picture: &Picture, x: f64, y: f64) -> [u8; 3] {
    let [x, y] = [x, y].map(|share| (share * picture.width() as f64) as usize);
    picture.pixels()[y * picture.width() + x]
}

/// 0, 1 or 2 for a pixel that is mostly red, green or blue.
pub fn hue(pixel: [u8; 3]) -> usize {
    (0..3).max_by_key(|&channel| pixel[channel]).unwrap()
}

fn dome() -> Sample {
    Sample::sheet(60, |i, j| [i, j, (2000.0 - (i - 30.0).powi(2) - (j - 30.0).powi(2)).sqrt()])
}

#[test]
fn each_view_shows_its_own_face_the_right_way_up() {
    // The colour tells which of x, y and z is greatest.
    let points: Vec<_> = (0..27_000).map(|n| [n % 30, n / 30 % 30, n / 900].map(f64::from)).collect();
    let greatest = |row: usize| hue(points[row].map(|value| value as u8));
    let cube = Sample { cloud: Cloud::new(&points), corners: 3, rows: Vec::new() }
        .with_colours(|row| [0, 1, 2].map(|axis| if axis == greatest(row) { 255 } else { 0 }));
    let hues = |view, up| {
        let mut options = options(None);
        (options.view, options.up) = (Some(view), up);
        let picture = plot::cloud(&cube.cloud, &options, &()).unwrap();
        [pixel(&picture, 0.2, 0.2), pixel(&picture, 0.8, 0.8)].map(hue)
    };
    assert_eq!(hues(View::Top, Up::Z), [2, 2]);
    assert_eq!(hues(View::Front, Up::Z), [2, 0]);
    assert_eq!(hues(View::Side, Up::Z), [0, 0]);
    assert_eq!(hues(View::Top, Up::Y), [1, 1]);
    assert_eq!(hues(View::Front, Up::Y), [2, 2]);
}

#[test]
fn a_sparse_surface_has_no_gaps_and_is_lit_from_the_upper_left() {
    let picture = plot::cloud(&dome().cloud, &options(Some("none")), &()).unwrap();
    assert_eq!((picture.width(), picture.height()), (200, 200));
    assert!((50..150).all(|y| !picture.pixels()[y * 200 + 50..][..100].contains(&WHITE)));
    assert!(pixel(&picture, 0.35, 0.35)[0] > pixel(&picture, 0.65, 0.65)[0] + 30);
}

#[test]
fn points_in_a_plane_stay_apart() {
    let picture = plot::cloud(&Cloud::new(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]]), &options(None), &()).unwrap();
    let drawn = [(0.03, 0.97), (0.97, 0.97), (0.97, 0.03), (0.03, 0.03)].map(|(x, y)| pixel(&picture, x, y) != WHITE);
    assert_eq!(drawn, [true, true, true, false]);
    assert!(picture.pixels().iter().filter(|&&pixel| pixel != WHITE).count() < 60);
}

#[test]
fn an_attribute_runs_from_blue_to_yellow() {
    let sample = dome().with("Column", Kind::Scalar(Scalar::U8), |row| [(row % 61) as u8]);
    let picture = plot::cloud(&sample.cloud, &options(Some("column")), &()).unwrap();
    assert_eq!([0.1, 0.65].map(|x| hue(pixel(&picture, x, 0.5))), [2, 1]);
    let legend = picture.legend.unwrap();
    assert_eq!((legend.name.as_str(), legend.low, legend.high), ("Column", 0.0, 60.0));
    let refusal = plot::cloud(&sample.cloud, &options(Some("heat")), &()).unwrap_err().to_string();
    assert!(refusal.contains("no attribute \"heat\"") && refusal.contains("Column"), "{refusal}");
}

#[test]
fn a_far_point_is_left_out_and_counted() {
    let points = [dome().cloud.points(), &[[1e9, 0.0, 0.0], [f64::NAN; 3]]].concat();
    let picture = plot::cloud(&Cloud::new(&points), &options(None), &()).unwrap();
    assert!(picture.notices[0].contains("1 of 3722 points"), "{:?}", picture.notices);
    assert_ne!(pixel(&picture, 0.3, 0.3), WHITE);
}

#[test]
fn degenerate_clouds_are_drawn_and_an_empty_one_is_refused() {
    for points in [vec![[1.0; 3]], vec![[0.0; 3], [0.0, 1e-300, 5.0]], vec![[f64::MAX; 3], [f64::MIN; 3]]] {
        let picture = plot::cloud(&Cloud::new(&points), &options(Some("none")), &()).unwrap();
        assert!(picture.pixels().iter().any(|&pixel| pixel != WHITE), "{points:?}");
    }
    assert!(plot::cloud(&Cloud::new::<3>(&[]), &options(None), &()).is_err());
}

#[test]
fn the_picture_depends_on_neither_threads_nor_order() {
    let draw = |threads, points: &[[f64; 3]]| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| plot::cloud(&Cloud::new(points), &options(Some("none")), &()).unwrap())
    };
    let mut points = Sample::sheet(300, |i, j| [i, j, 9.0 * (i * j).sin()]).cloud.points().to_vec();
    let first = draw(1, &points);
    points.reverse();
    assert!(first == draw(3, &points));
}

#[test]
fn steps_are_finer_where_points_are_denser() {
    let cloud = Sample::sheet(60, |i, j| [i * i / 60.0 + 0.2 * i, j, 0.01 * (i * j).sin()]).cloud;
    let mut file = Vec::new();
    well_spaced::compress(&cloud, &well_spaced::Options::default(), &mut file, &()).unwrap();
    let picture = plot::store(&Store::from_bytes(file).unwrap(), &options(Some("step")), &()).unwrap();
    assert_eq!(hue(pixel(&picture, 0.04, 0.4)), 2);
    assert_ne!(hue(pixel(&picture, 0.4, 0.4)), 2);
    assert!(picture.legend.is_some_and(|legend| legend.is_logarithmic && legend.high >= 2.0 * legend.low));
}

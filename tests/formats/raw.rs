use well_spaced::Scalar;

use super::*;

#[test]
fn the_name_or_the_columns_give_the_floats_of_a_point() {
    // Twenty floats are five points of four, or four of five.
    let file = floats(&(0..20).map(f64::from).collect::<Vec<_>>());
    let (four, five) = (read("a.BIN", &file), read("a.pcd.bin", &file));
    assert_eq!((four.points()[1], four.numbers("intensity")[4]), ([4.0, 5.0, 6.0], 19.0));
    assert_eq!((five.points()[1], five.numbers("ring")[3]), ([5.0, 6.0, 7.0], 19.0));
    let named = try_read("a.bin", &file, &columns("y,x")).unwrap();
    assert_eq!(named.points()[9], [19.0, 18.0, 0.0]);
    for read in [four, five, named] {
        assert_eq!(write(&read.cloud, Format::for_schema(read.cloud.schema()), false), (file.clone(), String::new()));
    }
}

#[test]
fn a_size_or_content_that_does_not_fit_is_refused() {
    refuses("a.bin", floats(POINTS.as_flattened()), "--columns");
    assert!(read("a.bin", floats(&POINTS.as_flattened().repeat(4))).notices.contains("--columns"));
    let rings: Vec<_> = (0..40).flat_map(|row| [0.3 + f64::from(row), 1.1, 2.2, 30.0, f64::from(row % 32)]).collect();
    refuses("a.bin", floats(&rings), "--format pcd.bin");
}

#[test]
fn what_raw_floats_lose_is_named() {
    let labels = column(Kind::Scalar(Scalar::U8), [[7]]);
    let survey = Cloud::new(&[[0.0, 5_400_000.125, 1.0]]).with_attribute("label", labels).unwrap();
    let (bytes, notices) = write(&survey, Format::Kitti, false);
    assert_eq!(bytes, floats(&[0.0, 5_400_000.0, 1.0, 0.0]));
    assert!(notices.contains("left out: label") && notices.contains("move by up to 1.25e-1"), "{notices}");
}

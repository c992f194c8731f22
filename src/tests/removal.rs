//! Deletion takes the chosen rows, and leaves every other as it was.

use fastrand::Rng;

use super::*;
use crate::delete::Selection;
use crate::grid::bits;
use crate::query::Filter;
use crate::{Bounds, Fields, Source};

/// Each row's id and position: in the file's order if that is kept, and else by id.
fn rows(store: &Store) -> Vec<(usize, [u64; 3])> {
    let cloud = decoded(store);
    let mut rows = Vec::from_iter(ids(&cloud).into_iter().zip(cloud.points().iter().map(bits)));
    if !store.head().layout.keep_order {
        rows.sort_unstable();
    }
    rows
}

/// Deletes `selection`, which must be exactly the rows whose id and position `goes` accepts.
fn assert_deletes(
    store: &Store,
    selection: Selection,
    goes: impl Fn(usize, Point) -> bool,
    name: &str,
) -> Store<'static> {
    let mut after = Store::from_bytes(store.as_bytes().to_vec()).unwrap();
    after.delete(selection).unwrap();
    let mut expected = rows(store);
    expected.retain(|&(id, point)| !goes(id, point.map(f64::from_bits)));
    assert_eq!(rows(&after), expected, "{name}");
    if store.keeps_overviews() {
        overviews::assert_true(&after);
    }
    after
}

fn is_inside(store: &Store, bounds: &Bounds, point: Point) -> bool {
    (0..store.dim()).all(|axis| (bounds.min[axis]..=bounds.max[axis]).contains(&point[axis]))
}

fn with_ids(cloud: &Cloud, chosen: impl Fn(usize) -> bool) -> Cloud {
    let rows = Vec::from_iter((0..).zip(ids(cloud)).filter(|&(_, id)| chosen(id)).map(|(row, _)| row));
    Cloud { schema: cloud.schema.clone(), batch: cloud.batch.select(&rows) }
}

#[test]
fn each_kind_of_selection_deletes_what_brute_force_does() {
    let mut rng = Rng::with_seed(50);
    let originals = clouds::all(400, 31, 0).step_by(3);
    for ((name, store), (_, original)) in samples::STORES.iter().zip(originals) {
        let all = decoded(store);
        let bounds = Bounds::around(&[10, 200, 310].map(|row| all.points()[row]));
        assert_deletes(store, Selection::Inside(bounds), |_, point| is_inside(store, &bounds, point), name);

        let filter: Filter = "id >= 100 and id < 290 and id != 200".parse().unwrap();
        let less =
            assert_deletes(store, Selection::Where(&filter), |id, _| (100..290).contains(&id) && id != 200, name);
        if !store.head().layout.height {
            queries::assert_answers(&less, &mut rng, name);
        }

        for given in [&all, &original] {
            let some = with_ids(given, |id| id % 7 < 2);
            assert_deletes(store, Selection::Points(&some), |id, _| id % 7 < 2, name);
        }
    }
}

#[test]
fn a_point_deletes_one_row_and_only_in_its_own_square() {
    let points = [[0.1, 0.1], [0.1, 0.1], [0.1, 0.1], [0.7, 0.2], [0.9, 0.8]];
    for accuracy in accuracies() {
        let mut store = Store::compress(&Cloud::new(&points), &options(accuracy)).unwrap();
        let report =
            store.delete(Selection::Points(&Cloud::new(&[points[0], points[0], [0.4, 0.6], [9.0, 0.8]]))).unwrap();
        assert_eq!((report.stats.points, report.notices.len()), (3, 1), "{accuracy:?}");
        assert!(report.notices[0].starts_with("2 of the 4 points"));
    }
}

#[test]
fn chunks_that_lose_no_row_keep_their_bytes() {
    let store = Store::compress(&clouds::cube(1000, 51, 0), &options(Accuracy::default())).unwrap();
    let filter = "id = 500".parse().unwrap();
    let less = assert_deletes(&store, Selection::Where(&filter), |id, _| id == 500, "one row");
    let bytes = |store: &Store, chunk| store.as_bytes()[store.bytes_for(0, chunk, Some(Fields::All))].to_vec();
    assert_eq!((0..store.chunks().len()).filter(|&chunk| bytes(&store, chunk) != bytes(&less, chunk)).count(), 1);
}

#[test]
fn a_store_can_be_emptied_and_filled_again() {
    let mut cloud = clouds::cube(200, 52, 0);
    (cloud.batch.points[3][0], cloud.batch.points[150][2]) = (f64::NAN, f64::INFINITY);
    let store = Store::compress(&cloud, &Options { keep_order: true, ..options(Accuracy::default()) }).unwrap();
    let everywhere = Bounds::new([-1.0; 3], [2.0; 3]).unwrap();
    let others = assert_deletes(&store, Selection::Inside(everywhere), |id, _| id != 3 && id != 150, "all points");
    let one = assert_deletes(&others, Selection::Points(&with_ids(&cloud, |id| id == 3)), |id, _| id == 3, "NaN");
    let mut none = assert_deletes(&one, Selection::Where(&"id > 0".parse().unwrap()), |_, _| true, "the last");

    let new = clouds::cube(100, 53, 0);
    none.insert(&new).unwrap();
    assert_within(&none.stats().accuracy, new.points(), &by_id(&none), "filled again");
}

#[test]
fn files_of_version_1_lose_the_right_rows() {
    for name in ["attributes.fast", "kept-order.best", "z-column.fast", "gamma-2d.best", "las.fast", "empty.fast"] {
        let store = Store::open(format!("{}/testdata/golden/v1/{name}.wsc", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let less = assert_deletes(
            &store,
            Selection::Where(&"id = 3,44,399".parse().unwrap()),
            |id, _| [3, 44, 399].contains(&id),
            name,
        );
        assert_eq!((less.stats().format_version, less.rows()), (2, store.rows().saturating_sub(3)));
    }
}

#[test]
fn points_in_degrees_are_found_from_their_originals() {
    let mut cloud = clouds::cube(300, 54, 0);
    cloud
        .batch
        .points
        .iter_mut()
        .for_each(|[x, y, z]| (*x, *y, *z) = (8.5 + *x / 100.0, 47.3 + *y / 100.0, 400.0 * *z));
    let options = Options { units: Some(crate::Units::Degrees), ..options(Accuracy::default()) };
    let store = Store::compress(&cloud, &options).unwrap();
    assert_deletes(&store, Selection::Points(&with_ids(&cloud, |id| id % 3 == 0)), |id, _| id % 3 == 0, "degrees");
}

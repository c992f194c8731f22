//! Insertion moves nothing, keeps the accuracy, and leaves a file like a fresh one.

use fastrand::Rng;

use super::*;
use crate::Source;

/// Inserts `new`, whose ids follow the store's, and checks all that is promised.
fn assert_inserts(store: &mut Store, new: &Cloud, rng: &mut Rng, name: &str) {
    let stored = by_id(store);
    store.insert(new).unwrap();
    let after = by_id(store);
    assert_within(&lossless(), &stored, &after[..stored.len()], name);
    assert_within(&store.stats().accuracy, &[&stored, new.points()].concat(), &after, name);
    queries::assert_answers(store, rng, name);
}

#[test]
fn any_sequence_of_shapes_can_be_inserted() {
    let mut rng = Rng::with_seed(18);
    for round in 0..60 {
        let (accuracy, form) = (accuracies()[round % 5], round % 4);
        let (mut store, mut name) = (None::<Store>, format!("{accuracy:?}"));
        for _ in 0..4 {
            let (count, stored) = (rng.choice([0, 1, 2, 10, 120]).unwrap(), store.as_ref().map_or(0, Source::rows));
            let (shape, cloud) =
                clouds::all(count, rng.u64(..3), stored as usize).nth(4 * rng.usize(..11) + form).unwrap();
            name = format!("{name}, {shape}");
            match &mut store {
                Some(store) => assert_inserts(store, &cloud, &mut rng, &name),
                None => {
                    store = Store::compress(&cloud, &Options { keep_order: round % 3 == 0, ..options(accuracy) }).ok()
                }
            }
        }
        let store = store.unwrap();
        assert!(round % 3 != 0 || ids(&decoded(&store)).is_sorted(), "{name}");
    }
}

#[test]
fn single_points_patch_blocks_without_a_new_model() {
    let mut rng = Rng::with_seed(19);
    let options = Options { chunk_rows: Some(400), ..options(rel_error(0.1)) };
    let mut store = Store::compress(&clouds::cube(390, 20, 0), &options).unwrap();
    for id in 390..430 {
        assert_inserts(&mut store, &clouds::cube(1, id as u64, id), &mut rng, "one at a time");
    }
    assert!(store.chunks().len() > 1);
}

#[test]
fn the_file_stays_near_the_size_of_a_fresh_one() {
    for accuracy in accuracies() {
        let options = Options { accuracy, no_attributes: true, ..Options::default() };
        let all = clouds::cube(20_000, 21, 0);
        let mut runs = all.points().chunks(500).map(Cloud::new);
        let mut store = Store::compress(&runs.next().unwrap(), &options).unwrap();
        runs.for_each(|run| drop(store.insert(&run).unwrap()));
        let fresh = Store::compress(&all, &options).unwrap();
        let (grown, fresh) = (store.as_bytes().len(), fresh.as_bytes().len());
        assert!(grown * 10 <= fresh * 11, "{accuracy:?}: {grown} bytes against {fresh}");
    }
}

#[test]
fn a_type_that_cannot_hold_new_points_is_widened() {
    let mut store = Store::compress(&Cloud::from_f32(&[[0.5, 1.0], [2.0, 3.0]]), &options(lossless())).unwrap();
    let report = store.insert(&Cloud::new(&[[0.1, 2.0]])).unwrap();
    assert!(report.notices.iter().any(|notice| notice.contains("f64")));
    assert!(store.schema().axes[0].scalar == crate::Scalar::F64 && decoded(&store).points().contains(&[0.1, 2.0, 0.0]));
}

#[test]
fn points_with_other_attributes_leave_the_store_as_it_was() {
    let mut store = Store::compress(&clouds::cube(10, 22, 0), &Options::default()).unwrap();
    let before = store.as_bytes().to_vec();
    assert!(store.insert(&Cloud::new(&[[0.0; 3]])).unwrap_err().to_string().contains("id"));
    assert_eq!(store.as_bytes(), before);
}

#[test]
fn many_chunks_of_new_points_keep_the_accuracy_and_the_same_bytes_on_any_threads() {
    let mut rng = Rng::with_seed(26);
    for (at, (name, new)) in clouds::all(300, 27, 100).step_by(3).enumerate() {
        let options = Options { keep_order: at % 2 == 0, ..options(accuracies()[at % 5]) };
        let mut store = Store::compress(&clouds::all(100, 28, 0).nth(3 * at).unwrap().1, &options).unwrap();
        let mut alone = Vec::new();
        let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        one_thread.install(|| store.write_with_budget(&new, Some(40 << 20), &mut alone, &())).unwrap();

        let mut both = decoded(&store);
        both.batch.append(&new.batch);
        assert_inserts(&mut store, &new, &mut rng, &name);
        assert!(store.as_bytes() == alone, "{name}");
        overviews::assert_true(&store);
        assert_eq!(crate::audit::compare(&store, &both, &()).unwrap().faults, [""; 0], "{name}");
    }
}

#[test]
fn a_budget_that_is_too_small_names_one_that_would_do() {
    let (store, new) =
        (Store::compress(&clouds::cube(10, 29, 0), &Options::default()).unwrap(), clouds::cube(5, 30, 10));
    let insert = |memory| store.write_with_budget(&new, Some(memory), &mut Vec::new(), &());
    let Err(crate::Error::Memory { needed }) = insert(1 << 20) else { panic!("1 MiB is too little") };
    assert!(insert(needed - 1).is_err() && insert(needed).is_ok());
}

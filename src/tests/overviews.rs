//! Overviews hold what their chunks say, through insertions and upgrades.

use super::*;
use crate::query::{Detail, Sample};
use crate::{Error, Fields, Level, Source};

/// Each overview must have, of each chunk, exactly the first row of each voxel of the size that it states.
pub(super) fn assert_true(store: &Store) {
    store.verify(&()).unwrap();
    assert_eq!(store.layers() > 1, store.chunks().len() > 1);
    let rows_in = |layer, chunk| {
        let share = store.share(layer, chunk);
        let (reader, rows) = (store.index_in(layer, share.chunk).unwrap(), share.rows);
        let mut columns = reader.columns_of(&Vec::from_iter(rows.start as u32..rows.end as u32), Fields::All).unwrap();
        columns.truncate(store.schema().attributes.len());
        let values = |row| Vec::from_iter(columns.iter().map(|column| column.get(row).to_vec()));
        Vec::from_iter(reader.points(rows).unwrap().into_iter().enumerate().map(|(row, point)| (point, values(row))))
    };
    for (layer, chunk) in
        (1..store.layers()).flat_map(|layer| (0..store.chunks().len()).map(move |chunk| (layer, chunk)))
    {
        let (all, picked) = (rows_in(0, chunk), rows_in(layer, chunk));
        let mut firsts = Vec::from_iter(all.iter().map(|(point, _)| *point));
        firsts.dedup_by_key(|point| store.grid().key(point).0 >> (126 - store.share(layer, chunk).bits));
        assert_eq!(Vec::from_iter(picked.iter().map(|(point, _)| *point)), firsts);
        assert!(picked.iter().all(|row| all.contains(row)));
    }
}

fn upgraded(store: &Store, options: &Options) -> Store<'static> {
    let mut bytes = Vec::new();
    store.upgrade(options, &mut bytes, &()).unwrap();
    Store::from_bytes(bytes).unwrap()
}

#[test]
fn overviews_hold_the_first_row_of_each_voxel() {
    samples::STORES.iter().for_each(|(_, store)| assert_true(store));
}

#[test]
fn the_figures_of_overviews_are_true() {
    let cloud = clouds::cube(1500, 41, 0);
    let [with, without] = [false, true]
        .map(|no_overviews| Store::compress(&cloud, &Options { no_overviews, ..options(lossless()) }).unwrap());
    let (stats, all) = (with.stats(), decoded(&with));
    assert_eq!((&all, without.stats().overviews.len()), (&decoded(&without), 0));
    assert!(stats.overviews.len() > 1 && stats.overviews[0].points > 2 * stats.overviews[1].points);

    let (listed, added) = (stats.overviews.iter().map(|it| it.bytes).sum::<u64>(), stats.bytes - without.stats().bytes);
    assert!(listed < added && added < listed + listed / 4, "{listed} of {added} bytes");
    for (layer, overview) in (1..).zip(&stats.overviews) {
        let share = |chunk| with.share(layer, chunk);
        let of_chunk = |chunk| with.index_in(layer, share(chunk).chunk).unwrap().points(share(chunk).rows).unwrap();
        let picked = Vec::from_iter((0..with.chunks().len()).flat_map(of_chunk));
        assert_eq!(picked.len() as u64, overview.points);
        assert!(all.points().iter().all(|point| picked.iter().any(|it| distance(point, it) <= 2.0 * overview.spacing)));
    }
}

#[test]
fn a_coarse_view_reads_no_chunk_of_the_cloud() {
    let store = Store::compress(&clouds::cube(1500, 42, 0), &options(Accuracy::default())).unwrap();
    let mut file = store.as_bytes().to_vec();
    (0..store.chunks().len()).for_each(|chunk| file[store.bytes_for(0, chunk, Some(Fields::All))].fill(0));
    let hollow = Store::from_bytes(file).unwrap();
    for detail in [Detail::MaxPoints(40), Detail::Spacing(store.stats().overviews[0].spacing)] {
        let [intact, hollow] =
            [&store, &hollow].map(|it| Cloud::collect(&it.sample(&Sample::new(detail)).unwrap()).unwrap());
        assert!(intact == hollow && intact.rows() >= 8);
    }
    assert!(matches!(hollow.sample(&Sample::new(Detail::MaxPoints(1400))), Err(Error::Damaged(_))));
}

#[test]
fn insertion_keeps_overviews_true_or_absent() {
    for (no_attributes, no_overviews) in [(false, false), (true, false), (true, true)] {
        let options = Options { no_attributes, no_overviews, ..options(max_error(0.001)) };
        let mut store = Store::compress(&clouds::cube(30, 43, 0), &options).unwrap();
        // The file outgrows one chunk, has chunks split and patched, and gets a larger root.
        for (seed, count, shift) in [(1, 10, 0.0), (2, 200, 0.0), (3, 1, 0.0), (4, 2, 0.0), (5, 3, -4.0), (6, 1, 0.0)] {
            let mut new = clouds::cube(count, seed, store.rows() as usize);
            new.batch.points.iter_mut().for_each(|point| point[0] += shift);
            store.insert(&new).unwrap();
            if no_overviews { assert_eq!(store.layers(), 1) } else { assert_true(&store) }
        }
        assert!(store.chunks().len() > 4);
    }
}

#[test]
fn an_upgrade_keeps_every_row_and_promise() {
    let promises = |store: &Store| (store.stats().accuracy, store.stats().max_movement, store.stats().earlier_movement);
    for (name, store) in samples::STORES.iter().step_by(2) {
        let bare = upgraded(store, &Options { no_overviews: true, level: Level::Best, ..Options::default() });
        let back = upgraded(&bare, &Options { keep_order: true, ..Options::default() });
        assert_eq!((bare.layers(), bare.stats().level, back.stats().level), (1, Level::Best, Level::Fast));
        assert_eq!(by_id(&bare), by_id(store), "{name}");
        assert_eq!(decoded(&bare).points(), decoded(store).points(), "{name}");
        assert_eq!(decoded(&back), decoded(&bare), "{name}");
        assert_eq!(promises(&back), promises(store), "{name}");
        assert_true(&back);
    }
}

#[test]
fn an_upgrade_can_change_attributes_but_not_points() {
    let mut cloud = clouds::cube(200, 44, 0);
    cloud.batch.points[7][1] = f64::NAN;
    let store = Store::compress(&cloud, &Options { keep_order: true, ..options(Accuracy::default()) }).unwrap();
    let places = |cloud: &Cloud| Vec::from_iter(cloud.points().iter().map(crate::grid::bits));

    let loose = decoded(&upgraded(&store, &Options { tolerance: vec![("id".into(), 3.0)], ..Options::default() }));
    assert_eq!(ids(&loose).into_iter().zip(0..).map(|(id, was)| id.abs_diff(was)).max(), Some(3));
    let bare = decoded(&upgraded(&store, &Options { no_attributes: true, ..Options::default() }));
    assert!(
        bare.column("id").is_none() && places(&bare) == places(&decoded(&store)) && places(&loose) == places(&bare)
    );
    assert!(matches!(store.upgrade(&options(lossless()), &mut Vec::new(), &()), Err(Error::Argument(_))));
}

//! The engine's promises, checked against brute force. These tests are inside the crate so that they
//! can make chunks small, and so reach their borders with a few hundred points.

mod accuracy;
mod clouds;
mod damage;
mod distributed;
mod geographic;
mod golden;
mod insertion;
mod overviews;
mod passes;
mod queries;
mod removal;
mod salvage;
mod samples;
mod verification;

use crate::cloud::{Point, distance};
use crate::{Accuracy, Cloud, Options, Store};

/// With chunks of this many rows, blocks have half as many sites.
const CHUNK_ROWS: usize = 48;

fn options(accuracy: Accuracy) -> Options {
    Options { accuracy, chunk_rows: Some(CHUNK_ROWS), ..Options::default() }
}

fn rel_error(error: f64) -> Accuracy {
    Accuracy { rel_error: Some(error), ..Accuracy::default() }
}

fn max_error(error: f64) -> Accuracy {
    Accuracy { max_error: Some(error), ..Accuracy::default() }
}

fn gamma(gamma: u8) -> Accuracy {
    Accuracy { gamma: Some(gamma), ..Accuracy::default() }
}

fn lossless() -> Accuracy {
    Accuracy { lossless: true, ..Accuracy::default() }
}

/// One accuracy of each kind.
fn accuracies() -> [Accuracy; 5] {
    [Accuracy::default(), rel_error(0.3), max_error(0.01), gamma(1), lossless()]
}

fn decoded(store: &Store) -> Cloud {
    store.verify(&()).unwrap();
    Cloud::collect(store).unwrap()
}

/// The `id` attribute of each row.
fn ids(cloud: &Cloud) -> Vec<usize> {
    let column = cloud.column("id").unwrap();
    (0..column.len()).map(|row| column.number(row).unwrap() as usize).collect()
}

/// The decoded points, each at the place that its `id` attribute names.
fn by_id(store: &Store) -> Vec<Point> {
    let cloud = decoded(store);
    let mut rows = Vec::from_iter(ids(&cloud).into_iter().zip(cloud.points().iter().copied()));
    rows.sort_by_key(|&(id, _)| id);
    assert!(rows.iter().map(|&(id, _)| id).eq(0..rows.len()), "every row is there once");
    rows.into_iter().map(|(_, point)| point).collect()
}

/// Checks the bounds on movement and on every distance.
fn assert_within(accuracy: &Accuracy, before: &[Point], after: &[Point], name: &str) {
    assert_eq!(before.len(), after.len(), "{name}");
    for (at, (p, rounded)) in before.iter().zip(after).enumerate() {
        let moved = distance(p, rounded);
        assert!(accuracy.max_error.is_none_or(|error| moved <= error), "{name}: {p:?} moved {moved}");
        assert!(!accuracy.lossless || p.map(f64::to_bits) == rounded.map(f64::to_bits), "{name}: {p:?} changed");
        for (q, other) in before.iter().zip(after).enumerate().filter(|(other, _)| *other != at).map(|(_, pair)| pair) {
            let (was, is) = (distance(p, q), distance(rounded, other));
            assert!(was > 0.0 || is == 0.0, "{name}: duplicates of {p:?} parted");
            if let Some(error) = accuracy.rel_error.filter(|_| was > 0.0) {
                assert!((is - was).abs() <= error * was, "{name}: {p:?} to {q:?} was {was} and is {is}");
                assert!(moved < was / 2.0, "{name}: {p:?} moved half way to {q:?}");
            }
        }
    }
}

//! A comparison that goes tile by tile finds what brute force over all pairs does.

use super::*;
use crate::audit::compare;
use crate::{Error, Source};

/// The largest movement and relative error, and the number of points that moved half way to another.
fn brute_force(before: &[Point], after: &[Point]) -> (f64, f64, usize) {
    let moves = Vec::from_iter(before.iter().zip(after));
    let others = |from: &Point| Vec::from_iter(moves.iter().filter(|other| other.0 != from));
    let (mut movement, mut error, mut halfway) = (0.0_f64, 0.0_f64, 0);
    for &(from, to) in &moves {
        let (moved, others) = (distance(from, to), others(from));
        movement = movement.max(moved);
        error = others
            .iter()
            .map(|other| (distance(to, other.1) / distance(from, other.0) - 1.0).abs())
            .fold(error, f64::max);
        halfway += usize::from(others.iter().any(|other| distance(from, other.0) <= 2.0 * moved));
    }
    (movement, error, halfway)
}

#[test]
fn every_shape_measures_as_brute_force_does() {
    for (at, (name, cloud)) in clouds::all(300, 70, 0).enumerate() {
        let options = Options { keep_order: at % 3 == 0, ..options(accuracies()[at % 5]) };
        let store = Store::compress(&cloud, &options).unwrap();
        let (movement, error, _) = brute_force(cloud.points(), &by_id(&store));
        let comparison = compare(&store, &cloud, &()).unwrap();
        assert_eq!((comparison.faults, comparison.max_movement), (Vec::new(), movement), "{name}");
        assert!((comparison.max_rel_error - error).abs() <= 1e-9 * error + 1e-15, "{name}: {error}");

        let bare = Store::compress(&cloud, &Options { no_attributes: true, ..options }).unwrap();
        assert_eq!(compare(&bare, &cloud, &()).unwrap().faults, [""; 0], "{name}");
    }
}

#[test]
fn points_that_were_moved_are_found_across_tiles() {
    let mut rng = fastrand::Rng::with_seed(71);
    let cloud = clouds::cube(400, 72, 0);
    let store = Store::compress(&cloud, &Options { keep_order: true, ..options(rel_error(0.1)) }).unwrap();
    let after = by_id(&store);
    for _ in 0..40 {
        let mut tampered = cloud.clone();
        for _ in 0..rng.usize(1..4) {
            let size = 0.5_f64.powi(rng.i32(0..6));
            tampered.batch.points[rng.usize(..400)].iter_mut().for_each(|value| *value += size * (rng.f64() - 0.5));
        }
        let (movement, error, halfway) = brute_force(tampered.points(), &after);
        let comparison = compare(&store, &tampered, &()).unwrap();
        assert!(comparison.max_movement == movement && (comparison.max_rel_error - error).abs() <= 1e-9 * error);
        let counted = comparison.faults.iter().find_map(|fault| fault.split_once(" of the points moved half"));
        assert_eq!(counted.map_or(0, |(count, _)| count.parse().unwrap()), halfway);
    }
}

#[test]
fn a_leaf_that_is_crowded_from_another_tile_is_found() {
    let cloud = clouds::cube(300, 73, 0);
    let store = Store::compress(&cloud, &Options { keep_order: true, ..options(gamma(2)) }).unwrap();
    let (grid, after) = (store.grid(), by_id(&store));
    for row in 0..30 {
        let mut tampered = cloud.clone();
        tampered.batch.points[row] = cloud.points()[row + 30].map(|value| value + 0.02);
        let cells = Vec::from_iter(tampered.points().iter().map(|point| grid.cell(point)));
        let is_short = |&row: &usize| {
            let mut leaf = crate::grid::Leaf::root(cells[row]);
            (0..300).filter(|&other| other != row).for_each(|other| leaf.avoid(cells[other]));
            crate::grid::common_depth(cells[row], grid.cell(&after[row])) < leaf.depth + 2
        };
        let expected = format!("{} of the points kept fewer bits", (0..300).filter(is_short).count());
        assert!(compare(&store, &tampered, &()).unwrap().faults[0].starts_with(&expected), "row {row}");
    }
}

#[test]
fn the_measures_hold_at_any_magnitude() {
    for unit in [1e-130, 1.0, 1e140] {
        let line = |middle: f64| Cloud::new(&[0.0, middle, 9.0].map(|x| [x * unit, 0.0]));
        let store = Store::compress(&line(5.0), &options(lossless())).unwrap();
        let comparison = compare(&store, &line(4.0), &()).unwrap();
        assert!(
            (comparison.max_movement / unit - 1.0).abs() < 1e-12 && (comparison.max_rel_error - 0.25).abs() < 1e-12
        );
    }
}

#[test]
fn a_foreign_original_that_outgrows_the_budget_says_so() {
    let (own, foreign) = (clouds::cube(2000, 74, 0), clouds::cube(2000, 75, 0));
    let store = Store::compress(&own, &options(Accuracy::default())).unwrap();
    let within = |original: &dyn Source, memory| crate::audit::compare_within(&store, original, Some(memory), &());
    let Err(Error::Memory { needed }) = within(&own, 1) else { panic!("one byte is too little") };
    assert_eq!(within(&own, needed).unwrap(), compare(&store, &own, &()).unwrap());
    assert!(within(&foreign, needed + 50_000).unwrap_err().to_string().contains("are not roundings of any"));
    assert!(!within(&foreign, needed + (4 << 20)).unwrap().faults.is_empty());
}

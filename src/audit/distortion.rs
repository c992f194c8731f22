//! What the moves of some points, held in memory, did to the distances between them and to those from other points.

use std::cell::Cell;

use super::kd_tree::KdTree;
use crate::cloud::{Bounds, Point, by_axis, distance, distance_squared, fast_max, fast_min};
use crate::grid::{DEPTH, Grid, Leaf, common_depth};

/// Where a point was, and where it is now.
pub(super) type Move = (Point, Point);

#[inline]
pub(super) fn displacement((from, to): &Move) -> Point {
    by_axis(|axis| to[axis] - from[axis])
}

/// Whether a distance whose square `was` so much could change by more than `worst` times itself, if its ends'
/// displacements differ by the root of `change`.
///
/// The margin outweighs floating-point error, so no result depends on the order of work.
#[inline]
pub(super) fn may_beat(worst: f64, change: f64, was: f64) -> bool {
    change * (1.0 + 1e-9) > was * worst * worst
}

/// Moves, arranged for questions about pairs. The squares of their lengths must neither overflow nor vanish.
pub(super) struct Moves {
    tree: KdTree<Point>,
    /// For each node of the tree, the box around its displacements.
    displacements: Vec<Bounds>,
}

impl Moves {
    pub fn new(moves: Vec<Move>) -> Self {
        let tree = KdTree::new(moves);
        Self { displacements: tree.boxes_of(displacement), tree }
    }

    /// Raises `worst` to the largest relative change of the distance from `one` to any of these points that moved no
    /// farther. It is infinite if duplicates parted. If asked for `halfway`, tells whether `one` moved half the distance
    /// to a distinct point, or more.
    ///
    /// A distance changes by at most the difference between its ends' displacements. So this is branch and bound: a node
    /// is pruned if that difference, over its distance, cannot beat the worst pair so far.
    pub fn measure(&self, one: &Move, worst: &Cell<f64>, halfway: bool) -> bool {
        let (from, own) = (&one.0, displacement(one));
        let max_change = 4.0 * distance_squared(from, &one.1);
        // No neighbour is sought within a negative reach.
        let reach = Cell::new(if halfway { max_change } else { -1.0 });
        let wanted = |node: usize, bounds: &Bounds, away: f64| {
            let change = || farthest_squared(&self.displacements[node], &own);
            away <= reach.get() && (bounds.min != *from || bounds.max != *from)
                || may_beat(worst.get(), max_change, away) && may_beat(worst.get(), change(), away)
        };
        self.tree.search(from, &wanted, &|other| {
            let away = distance_squared(from, &other.0);
            if away <= reach.get() && other.0 != *from {
                reach.set(-1.0);
            }
            if may_beat(worst.get(), fast_min(max_change, distance_squared(&own, &displacement(other))), away) {
                worst.set(worst.get().max(rel_error(one, other)));
            }
        });
        halfway && reach.get() < 0.0
    }
}

/// What it takes for a point to have kept `gamma` bits per axis below its leaf.
pub(super) enum GammaTest {
    Passed,
    Failed,
    /// No other point may have been in these cells, or else the leaf is smaller than the bits that were kept allow.
    UnlessCrowded(Bounds),
}

impl GammaTest {
    pub fn new(grid: &Grid, gamma: u8, (from, to): &Move) -> Self {
        let cell = grid.cell(from);
        let kept = common_depth(cell, grid.cell(to));
        match kept.checked_sub(gamma).and_then(|depth| Leaf { cell, depth }.neighbourhood()) {
            _ if kept == DEPTH => Self::Passed,
            None => Self::Failed,
            Some((first, last)) => {
                Self::UnlessCrowded(Bounds { min: first.map(|n| n as f64), max: last.map(|n| n as f64) })
            }
        }
    }

    /// Whether the point that was at `from` fails, given where some others were.
    pub fn fails(&self, grid: &Grid, from: &Point, others: &KdTree<()>) -> bool {
        let Self::UnlessCrowded(region) = self else { return matches!(self, Self::Failed) };
        let found = Cell::new(false);
        let may_hold = |bounds: &Bounds| {
            !found.get() && (bounds.min != *from || bounds.max != *from) && region.meets(&cells(grid, bounds))
        };
        others.search(from, &|_, bounds, _| may_hold(bounds), &|&(other, ())| {
            found.set(found.get() || may_hold(&Bounds { min: other, max: other }));
        });
        found.get()
    }
}

/// The numbers of the cells that a box meets.
pub(super) fn cells(grid: &Grid, bounds: &Bounds) -> Bounds {
    let [min, max] = [bounds.min, bounds.max].map(|corner| grid.cell(&corner).map(|number| number as i64 as f64));
    Bounds { min, max }
}

/// Worked out from the difference of the displacements, which does not cancel as that of the distances does.
pub(super) fn rel_error(one: &Move, other: &Move) -> f64 {
    if one.0 == other.0 {
        return if one.1 == other.1 { 0.0 } else { f64::INFINITY };
    }
    let (was, now) = (distance(&one.0, &other.0), distance(&one.1, &other.1));
    let (a, b) = (displacement(one), displacement(other));
    let growth: f64 = (0..3).map(|k| (b[k] - a[k]) * (2.0 * (other.0[k] - one.0[k]) + (b[k] - a[k]))).sum();
    growth.abs() / (was + now) / was
}

#[inline]
fn farthest_squared(bounds: &Bounds, point: &Point) -> f64 {
    let reach = |axis: usize| fast_max(point[axis] - bounds.min[axis], bounds.max[axis] - point[axis]).powi(2);
    reach(0) + reach(1) + reach(2)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::Values;

    /// Clustered points with duplicates, each moved to the centre of a cube whose side its position picks.
    fn moves(seed: u64) -> Vec<Move> {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (count, skew, fineness) = (rng.usize(..300), rng.i32(1..5), rng.i32(3..14));
        let points: Vec<Point> = (0..count).map(|_| [(); 3].map(|()| rng.f64().powi(skew))).collect();
        let moved = |from: Point| {
            let cubes = 2_f64.powi(fineness + (from[0].to_bits() % 3) as i32);
            (from, if from[1] > 0.8 { from } else { from.map(|x| ((x * cubes).floor() + 0.5) / cubes) })
        };
        (0..count).map(|_| moved(points[rng.usize(..count)])).collect()
    }

    fn others<'a>(moves: &'a [Move], one: &'a Move) -> impl Iterator<Item = &'a Move> {
        moves.iter().filter(|other| other.0 != one.0)
    }

    #[test]
    fn every_measure_equals_brute_force() {
        let grid = Grid::new(3, [0.0; 3], [0.0; 3], 1.0, [Values::Double; 3]);
        for seed in 0..60 {
            let all = moves(seed);
            let error = |a: &Move, b: &Move| (distance(&a.1, &b.1) / distance(&a.0, &b.0) - 1.0).abs();
            let worst = all.iter().flat_map(|a| others(&all, a).map(|b| error(a, b))).fold(0.0, f64::max);
            let past_halfway = |a: &&Move| others(&all, a).any(|b| distance(&a.0, &b.0) <= 2.0 * distance(&a.0, &a.1));
            let steps = |a: Point, b: Point, depth: i32| {
                (0..3)
                    .map(|k| ((a[k] * 2_f64.powi(depth)).floor() - (b[k] * 2_f64.powi(depth)).floor()).abs())
                    .fold(0.0, f64::max)
            };
            let leaf = |a: &Move| (0..).find(|&depth| others(&all, a).all(|b| steps(a.0, b.0, depth) > 1.0)).unwrap();
            let short = all.iter().filter(|a| steps(a.0, a.1, leaf(a) + 2) > 0.0).count();

            let (measured, halfway) = measure(&all);
            assert!((measured - worst).abs() <= 1e-9 * worst, "seed {seed}");
            assert_eq!(halfway, all.iter().filter(past_halfway).count(), "seed {seed}");
            let places = KdTree::new(all.iter().map(|(from, _)| (*from, ())).collect());
            let fails = |one: &&Move| GammaTest::new(&grid, 2, one).fails(&grid, &one.0, &places);
            assert_eq!(all.iter().filter(fails).count(), short, "seed {seed}");
        }
    }

    /// The largest relative error, and the number of points that moved half way to another.
    fn measure(all: &[Move]) -> (f64, usize) {
        let (moves, worst) = (Moves::new(all.to_vec()), Cell::new(0.0));
        let halfway = all.iter().filter(|one| moves.measure(one, &worst, true)).count();
        (worst.get(), halfway)
    }

    #[test]
    fn a_lattice_that_moves_as_one_has_no_error_unless_duplicates_part() {
        let lattice = (0..100_000).map(|n| [n % 50, n / 50 % 50, n / 2500].map(f64::from));
        let mut moves: Vec<Move> = lattice.map(|from| (from, from.map(|x| x + 0.25))).collect();
        assert_eq!(measure(&moves), (0.0, 0));
        moves.push(([7.0; 3], [7.0; 3]));
        assert_eq!(measure(&moves).0, f64::INFINITY);
    }
}

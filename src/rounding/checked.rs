//! Checked rounding: steps far coarser than the worst case allows, halved only where the distance
//! between two points really does change too much.
//!
//! A pair can break the bound only if it is closer than the sum of the movements over the error.
//! Those pairs are listed once. The list stays complete, because a repair never increases a movement.

use super::broad_phase::{BroadPhase, Scratch, nearest_in_order};
use super::margins::Relative;
use super::{Constraint, Rounded};
use crate::cloud::{Point, distance_squared, fast_max, fast_min};
use crate::grid::{DEPTH, Grid};
use crate::simd::dispatch;

/// A point's first step is at most this many times the error times the distance to its nearest
/// neighbour. Coarser, and the halvings cost more bits than it saves.
const FIRST_STEP: f64 = 2.0;

/// A point with more neighbours in reach is rounded finely enough to have none.
const MAX_PAIRS: u32 = 128;

/// Rounds distinct points, given in Morton order, within their constraints and so that every
/// pair of them keeps the `bounds`.
pub(super) fn round(grid: &Grid, points: &[Point], mut constraints: Vec<Constraint>, bounds: Relative) -> Vec<Rounded> {
    let on_map = grid.projection.map(|projection| Vec::from_iter(points.iter().map(|point| projection.project(point))));
    let projected = on_map.as_deref().unwrap_or(points);
    let mut checker = Checker {
        grid,
        points,
        projected,
        error: bounds.error,
        max_movement_ratio: bounds.movement,
        rounded: Vec::new(),
        changed: vec![0; points.len()],
        last_change: 0,
        now: 0,
    };
    let nearest = nearest_in_order(projected);
    dispatch!(_ => for (constraint, &nearest) in constraints.iter_mut().zip(&nearest) {
        *constraint = checker.near_neighbour(*constraint, nearest);
    });
    checker.rounded = Rounded::each(grid, points, |at| constraints[at], |_, rounded| rounded);
    drop(constraints);
    let pairs = checker.find_pairs(&nearest);
    checker.repair_until_stable(&pairs);
    checker.rounded
}

struct Checker<'a> {
    grid: &'a Grid,
    points: &'a [Point],
    /// The same points, in lengths.
    projected: &'a [Point],
    error: f64,
    /// No point moves by more than this share of its distance from another.
    max_movement_ratio: f64,
    rounded: Vec<Rounded>,
    /// The times at which each point last changed, and at which any did.
    changed: Vec<usize>,
    last_change: usize,
    /// A logical clock, which ticks once for each pair that is checked.
    now: usize,
}

impl Checker<'_> {
    /// What is left of a constraint, given a neighbour at this squared distance.
    #[inline(always)]
    fn near_neighbour(&self, constraint: Constraint, nearest: f64) -> Constraint {
        let nearest = nearest.sqrt();
        let steps_in_root = self.grid.side(0) / (FIRST_STEP * self.error * nearest);
        let exponent = (steps_in_root.to_bits() >> 52) as i32 - 1023;
        constraint.and((exponent + 1).clamp(0, i32::from(DEPTH) + 1) as u8, self.max_movement_ratio * nearest)
    }

    /// The constraint under which a point stays as it is.
    #[inline(always)]
    fn current(&self, at: usize) -> Constraint {
        Constraint { depth: self.rounded[at].depth, movement: self.rounded[at].moved }
    }

    #[inline(always)]
    fn restrict(&mut self, at: usize, constraint: Constraint) {
        if constraint.depth > self.rounded[at].depth || constraint.movement < self.rounded[at].moved {
            self.rounded[at] = Rounded::new(self.grid, &self.points[at], constraint);
            (self.changed[at], self.last_change) = (self.now, self.now);
        }
    }

    /// Lists the pairs that could break, and repairs each while its points are at hand. A step is first
    /// fitted to any neighbour that turns up nearer than the one that it was `fitted` to.
    #[inline(never)]
    fn find_pairs(&mut self, fitted: &[f64]) -> Vec<Pair> {
        let (points, reach) = (self.projected, 1.0 / self.error.min(self.max_movement_ratio));
        let broad_phase =
            BroadPhase::new(points, |at| self.grid.key(&self.points[at]), |at| reach * self.rounded[at].moved);
        let (mut pairs, mut close, mut scratch) =
            (Vec::with_capacity(2 * points.len()), Vec::new(), Scratch::default());
        for run in broad_phase.runs() {
            let mut seen = vec![(f64::INFINITY, 0); run.len()];
            close.clear();
            close.extend(broad_phase.search(run.clone(), &mut scratch).iter().map(|(at, other)| {
                let (before, (nearest, count)) =
                    (distance_squared(&points[at], &points[other]), &mut seen[at - run.start]);
                (*nearest, *count) = (fast_min(*nearest, before), *count + 1);
                Pair { ends: [at as u32, other as u32], before }
            }));
            for (at, (nearest, count)) in
                run.zip(seen).filter(|&(at, (nearest, count))| (nearest < fitted[at]) | (count > MAX_PAIRS))
            {
                let uncrowded = if count > MAX_PAIRS { self.error / 2.0 * nearest.sqrt() } else { f64::INFINITY };
                self.restrict(at, self.near_neighbour(self.current(at), nearest).and(0, uncrowded));
            }

            // Which pairs are still in reach is unpredictable, so they are picked with no branch.
            let mut kept = 0;
            for at in 0..close.len() {
                let pair @ Pair { ends: [a, b], before } = close[at];
                close[kept] = pair;
                kept += usize::from(
                    before < (reach * (self.rounded[a as usize].moved + self.rounded[b as usize].moved)).powi(2),
                );
            }
            self.repair_all(&close[..kept]);
            pairs.extend_from_slice(&close[..kept]);
        }
        pairs
    }

    #[inline(always)]
    fn is_violated(&self, &Pair { ends: [a, b], before }: &Pair) -> bool {
        let (a, b) = (&self.rounded[a as usize], &self.rounded[b as usize]);
        let after = distance_squared(&a.projected, &b.projected);
        let too_far = fast_max(a.moved, b.moved).powi(2) > self.max_movement_ratio.powi(2) * before;
        (after > (1.0 + self.error).powi(2) * before) | (after < (1.0 - self.error).powi(2) * before) | too_far
    }

    /// Halves the step of the point that moved more, for as long as the pair is violated.
    #[inline(always)]
    fn repair(&mut self, pair: &Pair) {
        let [a, b] = pair.ends.map(|end| end as usize);
        while self.is_violated(pair) {
            let at = if self.rounded[a].moved > self.rounded[b].moved { a } else { b };
            self.restrict(at, self.current(at).and(self.rounded[at].depth + 1, f64::INFINITY));
        }
    }

    fn repair_all(&mut self, pairs: &[Pair]) {
        for pair in pairs {
            self.repair(pair);
            self.now += 1;
        }
    }

    /// Cycles through the pairs until each has been checked since its points last changed.
    #[inline(never)]
    fn repair_until_stable(&mut self, pairs: &[Pair]) {
        // At first so many have changed that it is quicker not to ask.
        self.repair_all(pairs);
        for pair in pairs.iter().cycle() {
            let (last_check, [a, b]) = (self.now - pairs.len(), pair.ends.map(|end| self.changed[end as usize]));
            if self.last_change <= last_check {
                break;
            }
            if a.max(b) > last_check {
                self.repair(pair);
            }
            self.now += 1;
        }
    }
}

/// Two points, and their squared distance before rounding.
#[derive(Clone, Copy)]
struct Pair {
    ends: [u32; 2],
    before: f64,
}

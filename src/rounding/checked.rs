//! Checked rounding: steps far coarser than the worst case allows, halved only where the distance
//! between two points really does change too much.
//!
//! A pair can break the bound only if it is closer than twice the larger movement over the error.
//! So each point lists its neighbours within that reach, and from then on it never moves farther.

use super::nearby::{Nearby, nearest_in_order, ones};
use super::{Allowance, Rounded, UNDER_HALF};
use crate::cloud::{Point, distance_squared, least};
use crate::grid::{DEPTH, Grid};

/// A point's first step is at most this many times the error times the distance to its nearest
/// neighbour. Coarser, and the halvings cost more bits than it saves.
const FIRST_STEP: f64 = 2.0;

/// A point with more neighbours in reach is rounded finely enough to have none.
const MOST_PAIRS: u32 = 128;

/// Rounds distinct points, given in Morton order, within their allowances and so that no distance
/// between two of them changes by more than `error` times itself.
pub(super) fn round(grid: &Grid, points: &[Point], allowances: &[Allowance], error: f64) -> Vec<Rounded> {
    let mut cloud = Checked { grid, points, error, rounded: Vec::new() };
    let first = |((point, allowance), nearest)| Rounded::new(grid, point, cloud.beside(allowance, nearest));
    cloud.rounded = points.iter().zip(allowances.iter().copied()).zip(nearest_in_order(points)).map(first).collect();
    let pairs = cloud.find_pairs();
    cloud.mend(&pairs);
    cloud.rounded
}

struct Checked<'a> {
    grid: &'a Grid,
    points: &'a [Point],
    error: f64,
    rounded: Vec<Rounded>,
}

impl Checked<'_> {
    /// What is left of an allowance beside a neighbour at this squared distance.
    #[inline(always)]
    fn beside(&self, allowance: Allowance, nearest: f64) -> Allowance {
        let nearest = nearest.sqrt();
        let steps_in_root = self.grid.side(0) / (FIRST_STEP * self.error * nearest);
        let exponent = (steps_in_root.to_bits() >> 52) as i32 - 1023;
        allowance.and((exponent + 1).clamp(0, i32::from(DEPTH) + 1) as u8, UNDER_HALF * nearest)
    }

    /// The allowance under which a point stays as it is.
    #[inline(always)]
    fn present(&self, at: usize) -> Allowance {
        Allowance { depth: self.rounded[at].depth, movement: self.rounded[at].moved }
    }

    #[inline(always)]
    fn restrict(&mut self, at: usize, allowance: Allowance) {
        if allowance.depth > self.rounded[at].depth || allowance.movement < self.rounded[at].moved {
            self.rounded[at] = Rounded::new(self.grid, &self.points[at], allowance);
        }
    }

    /// Fits each step to the true nearest neighbour, and lists the pairs that could break the bound.
    #[inline(never)]
    fn find_pairs(&mut self) -> Vec<Pair> {
        let (points, nearby) = (self.points, Nearby::new(self.grid, self.points));
        let (mut pairs, mut close) = (Vec::with_capacity(points.len()), Vec::new());
        for run in nearby.runs() {
            let reaches =
                Vec::from_iter(self.rounded[run.clone()].iter().map(|rounded| rounded.moved * (2.0 / self.error)));
            let mut seen = vec![(f64::INFINITY, 0); run.len()];
            close.clear();
            nearby.search(run.clone(), &reaches, |at, other| {
                let (before, (nearest, count)) =
                    (distance_squared(&points[at], &points[other]), &mut seen[at - run.start]);
                (*nearest, *count) = (least(*nearest, before), *count + 1);
                close.push(Pair { ends: [at as u32, other as u32], before });
            });
            for (at, (nearest, count)) in run.zip(seen).filter(|(_, (_, count))| *count > 0) {
                let uncrowded = if count > MOST_PAIRS { self.error / 2.0 * nearest.sqrt() } else { f64::INFINITY };
                self.restrict(at, self.beside(self.present(at), nearest).and(0, uncrowded));
            }
            let (rounded, error) = (self.rounded.as_slice(), self.error.powi(2));
            extend_with(&mut pairs, &close, |&Pair { ends: [at, other], before }| {
                let (own, others) = (rounded[at as usize].moved, rounded[other as usize].moved);
                let is_listed = (other < at) & (error * before < (2.0 * others).powi(2));
                (error * before < (own + others).powi(2)) & !is_listed
            });
        }
        pairs
    }

    #[inline(always)]
    fn is_broken(&self, &Pair { ends: [a, b], before }: &Pair) -> bool {
        let after = distance_squared(&self.rounded[a as usize].point, &self.rounded[b as usize].point);
        (after > (1.0 + self.error).powi(2) * before) | (after < (1.0 - self.error).powi(2) * before)
    }

    /// In each broken pair, halves the step of the point that moved more, until no pair is broken.
    #[inline(never)]
    fn mend(&mut self, pairs: &[Pair]) {
        // For each point, the round after its last change: those in which its pairs are suspect.
        let mut suspect_until = vec![0_u32; self.points.len()];
        for round in 0.. {
            let mut sound = true;
            for pair in pairs {
                let [a, b] = [pair.ends[0] as usize, pair.ends[1] as usize];
                while suspect_until[a].max(suspect_until[b]) >= round && self.is_broken(pair) {
                    let at = if self.rounded[a].moved > self.rounded[b].moved { a } else { b };
                    self.restrict(at, self.present(at).and(self.rounded[at].depth + 1, f64::INFINITY));
                    (suspect_until[at], sound) = (round + 1, false);
                }
            }
            if sound {
                break;
            }
        }
    }
}

/// Two points, and their squared distance before rounding.
#[derive(Clone, Copy)]
struct Pair {
    ends: [u32; 2],
    before: f64,
}

/// Appends the `wanted` pairs, with no branch on a test that is hard to predict.
#[inline(always)]
fn extend_with(out: &mut Vec<Pair>, pairs: &[Pair], wanted: impl Fn(&Pair) -> bool) {
    for run in pairs.chunks(64) {
        let mask = run.iter().rev().fold(0, |mask, pair| mask << 1 | u64::from(wanted(pair)));
        ones(mask).for_each(|at| out.push(run[at]));
    }
}

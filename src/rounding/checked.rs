//! Checked rounding: steps far coarser than the worst case allows, halved only where the distance
//! between two points really does change too much.
//!
//! A pair can break the bound only if it is closer than twice the larger movement over the error.
//! So each point lists its neighbours within that reach, and from then on it never moves farther.

use super::nearby::{Nearby, nearest_in_order};
use super::{Allowance, Rounded, UNDER_HALF};
use crate::cloud::{Bounds, Point, distance_squared, least};
use crate::grid::{Boxes, DEPTH, Grid};

/// A point's first step is at most this many times the error times the distance to its nearest
/// neighbour. Coarser, and the halvings cost more bits than it saves.
const FIRST_STEP: f64 = 2.0;
/// Points that look for their neighbours together.
const GROUP: usize = 24;
/// A point with more neighbours in reach is rounded finely enough to have none.
const MOST_PAIRS: usize = 24;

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
    #[inline]
    fn beside(&self, allowance: Allowance, nearest: f64) -> Allowance {
        let nearest = nearest.sqrt();
        let steps_in_root = self.grid.side(0) / (FIRST_STEP * self.error * nearest);
        let exponent = (steps_in_root.to_bits() >> 52) as i32 - 1023;
        allowance.and((exponent + 1).clamp(0, i32::from(DEPTH) + 1) as u8, UNDER_HALF * nearest)
    }

    #[inline]
    fn reach(&self, at: usize) -> f64 {
        self.rounded[at].moved * (2.0 / self.error)
    }

    /// The allowance under which a point stays as it is.
    #[inline]
    fn present(&self, at: usize) -> Allowance {
        Allowance { depth: self.rounded[at].depth, movement: self.rounded[at].moved }
    }

    #[inline]
    fn restrict(&mut self, at: usize, allowance: Allowance) {
        if allowance.depth > self.rounded[at].depth || allowance.movement < self.rounded[at].moved {
            self.rounded[at] = Rounded::new(self.grid, &self.points[at], allowance);
        }
    }

    /// Fits each step to the true nearest neighbour, and lists the pairs that could break the bound.
    fn find_pairs(&mut self) -> Vec<[u32; 2]> {
        let (grid, points) = (self.grid, self.points);
        let boxes = Boxes::new(points.len(), GROUP, |at| grid.key(&points[at]), |group| Bounds::around(&points[group]));
        let (mut pairs, mut nearby, mut close) = (Vec::with_capacity(2 * points.len()), Nearby::default(), Vec::new());
        let mut cursor = 0;
        while let Some(group) = boxes.next(&mut cursor, |_| true) {
            let moving = group.clone().filter(|&at| self.rounded[at].moved > 0.0);
            nearby.gather(points, &boxes, moving.map(|at| (&points[at], self.reach(at))));
            for at in group {
                if self.rounded[at].moved == 0.0 {
                    continue;
                }
                nearby.within(points, at, self.reach(at), &mut close);
                let Some(nearest) = close.iter().map(|&(_, distance)| distance).reduce(least) else {
                    continue;
                };
                let mut allowance = self.beside(self.present(at), nearest);
                self.restrict(at, allowance);
                let reach = self.reach(at).powi(2);
                close.retain(|&(_, distance)| distance < reach);
                if close.len() > MOST_PAIRS {
                    allowance = self.present(at).and(0, self.error / 2.0 * nearest.sqrt());
                    self.restrict(at, allowance);
                } else {
                    pairs.extend(close.iter().map(|&(other, _)| [at as u32, other]));
                }
            }
        }
        pairs
    }

    #[inline]
    fn is_broken(&self, a: usize, b: usize) -> bool {
        let before = distance_squared(&self.points[a], &self.points[b]);
        let after = distance_squared(&self.rounded[a].point, &self.rounded[b].point);
        (after > (1.0 + self.error).powi(2) * before) | (after < (1.0 - self.error).powi(2) * before)
    }

    /// In each broken pair, halves the step of the point that moved more, until no pair is broken.
    fn mend(&mut self, pairs: &[[u32; 2]]) {
        let mut changed = vec![true; self.points.len()];
        while changed.contains(&true) {
            let suspect = std::mem::replace(&mut changed, vec![false; self.points.len()]);
            for (a, b) in pairs.iter().map(|&[a, b]| (a as usize, b as usize)).filter(|&(a, b)| suspect[a] | suspect[b])
            {
                while self.is_broken(a, b) {
                    let at = if self.rounded[a].moved > self.rounded[b].moved { a } else { b };
                    if self.rounded[at].moved == 0.0 {
                        break;
                    }
                    self.restrict(at, self.present(at).and(self.rounded[at].depth + 1, f64::INFINITY));
                    changed[at] = true;
                }
            }
        }
    }
}

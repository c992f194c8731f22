//! Codes where a site lies in its tip, one axis after another, by halving.

use std::hint::select_unpredictable;

use super::nearby::{Nearby, UNIT_LEVELS};
use super::octree::Tip;
use super::odds::{Context, Odds};
use super::predict::{Guess, Patterns, Plane, half_octaves};
use super::range::Channel;
use crate::grid::{Cell, DEPTH};

pub(super) struct Positions {
    odds: Odds<4>,
    /// For halves that are narrower than the error of every guess.
    blind_odds: Odds<1>,
    echoes: Box<[Echo; 1 << 16]>,
}

impl Positions {
    pub fn new() -> Self {
        Self { odds: Odds::new(), blind_odds: Odds::new(), echoes: Box::new([Echo(0); _]) }
    }

    /// Gives the lowest cell of the box that holds the site and reaches `depths` along the axes.
    pub fn code(
        &mut self,
        channel: &mut impl Channel,
        nearby: &Nearby,
        tip: Tip,
        depths: [u8; 3],
        truth: Cell,
    ) -> Cell {
        let mut cell = tip.corner;
        if depths == [tip.depth; 3] {
            return cell;
        }
        let tip_scale = i32::from(nearby.depth + UNIT_LEVELS) - 1 - i32::from(tip.depth);
        let half = power_of_two(tip_scale) as i16;
        let (mut plane, mut patterns) = (Plane::fit(nearby, half), Patterns::of(nearby, half));
        let order = plane.order();
        for (rank, &axis) in order.iter().enumerate() {
            let (flat, [best, blend]) = (plane.guess(axis), patterns.guesses(axis));
            let doubt = flat.doubt.min(best.doubt).min(blend.doubt);
            let mut cut = Cut { rank: rank as u32, offset: 0, scale: tip_scale };
            for (level, depth) in (0..).zip(tip.depth..depths[axis]) {
                let upper_half = 1 << (DEPTH - 1 - depth);
                let (slot, tag) = Echo::place(axis, depth, cell[axis]);
                let history = self.echoes[slot].history(tag);
                let echo = Context::of([(axis as u32, 3), (u32::from(depths[axis] - 1 - depth), 8), (history, 64)]);
                let truth = truth[axis] & upper_half != 0;
                let is_upper = if doubt <= 2 * cut.scale {
                    let contexts = [cut.context(flat, 0), cut.context(best, level), cut.context(blend, level), echo];
                    self.odds.code(channel, contexts, truth)
                } else {
                    self.blind_odds.code(channel, [echo], truth)
                };
                self.echoes[slot] = Echo::new(tag, history, is_upper);
                cell[axis] |= upper_half * u64::from(is_upper);
                cut.scale -= 1;
                cut.offset += (2 * i32::from(is_upper) - 1) * power_of_two(cut.scale);
            }
            if rank < 2 {
                plane.learn(axis, cut.offset as i16, &order[rank + 1..]);
                patterns.learn(axis, cut.offset as i16);
            }
        }
        cell
    }
}

/// Zero for a negative exponent.
#[inline(always)]
fn power_of_two(exponent: i32) -> i32 {
    1_i32.unbounded_shl(exponent as u32)
}

/// The plane that halves the box in which the site is known to lie.
struct Cut {
    /// The number of axes that are done.
    rank: u32,
    /// From the tip's middle, in the units of [`Nearby::offsets`].
    offset: i32,
    /// Each half is 2 to this power wide.
    scale: i32,
}

impl Cut {
    /// How far to one side a guess lies and how sure it is, both relative to the halves' width.
    #[inline(always)]
    fn context(&self, guess: Guess, level: u32) -> Context {
        static CLASSES: [u8; 256] = table!(|eighths| half_octaves(eighths as u32 + 2) as u8 - 2);
        let lead = guess.value - self.offset;
        let class = CLASSES[(lead.unsigned_abs() << 3 >> self.scale.max(0)).min(255) as usize];
        let doubt = (guess.doubt - 2 * self.scale + 9).max(0) as u32;
        Context::of([(self.rank, 3), (level, 3), (doubt, 16), (u32::from(class), 16)]).mirrored(lead < 0)
    }
}

/// The sides that the last sites took at one cut, anywhere in the block. Rasters, floors and values
/// on a lattice make them repeat. Ten bits of tag stand above up to five sides under a leading one.
#[derive(Clone, Copy)]
struct Echo(u16);

impl Echo {
    const HISTORY: u16 = 63;

    /// The slot and the tag of the cut through the square at `depth` that has the cell `number` along
    /// `axis`. Cuts that are close in space are close in memory.
    #[inline(always)]
    fn place(axis: usize, depth: u8, number: u64) -> (usize, u16) {
        let place = (number >> (DEPTH - depth)) + (3 * u64::from(depth) + axis as u64) * 0x0278_dde7;
        (usize::from(place as u16), (place >> 10) as u16 & !Self::HISTORY)
    }

    #[inline(always)]
    fn new(tag: u16, history: u32, is_upper: bool) -> Self {
        let longer = (history as u16) << 1 | u16::from(is_upper);
        Self(tag | longer.min(longer & 31 | 32))
    }

    #[inline(always)]
    fn history(self, tag: u16) -> u32 {
        u32::from(select_unpredictable(self.0 ^ tag <= Self::HISTORY, self.0 ^ tag, 1))
    }
}

//! Codes how precisely each site is stored.

use super::nearby::{Nearby, UNIT_LEVELS};
use super::octree::Tip;
use super::odds::{Context, Odds};
use super::predict::half_octaves;
use super::range::Channel;
use crate::codec::tree::exact::{Form, rank_bits};
use crate::grid::{DEPTH, Grid};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Rounded(u8),
    /// Exact, and the lattice point of its square at this depth.
    Lattice(u8),
    Exact(Form),
}

/// Further below its tip than this, an exact site's bits are too close to noise to be worth the time.
const EXACT_LEVELS: u8 = 8;
/// The bits of an exact site's rank that stay plain, so that each halving parts its values evenly.
const PLAIN_BITS: u8 = 3;

impl Kind {
    /// The depth along each axis down to which a site's position is modelled.
    #[inline]
    pub fn depths(self, grid: &Grid, tip: Tip) -> [u8; 3] {
        std::array::from_fn(|axis| match self {
            _ if grid.values[axis].is_constant() => tip.depth,
            Self::Rounded(depth) | Self::Lattice(depth) => depth.max(tip.depth),
            Self::Exact(_) => {
                let spare = rank_bits(grid, axis, tip.corner, tip.depth).saturating_sub(PLAIN_BITS);
                (tip.depth + spare.min(EXACT_LEVELS)).min(DEPTH)
            }
        })
    }
}

pub(super) struct Kinds {
    lattice_depth: Option<u8>,
    previous: Kind,
    /// The depth of the last rounded site.
    pub guide: u8,
    questions: Odds<1>,
    depths: Odds<3>,
}

impl Kinds {
    pub fn new(lattice_depth: Option<u8>, top: u8) -> Self {
        Self { lattice_depth, previous: Kind::Rounded(top), guide: top, questions: Odds::new(), depths: Odds::new() }
    }

    /// `guides` are those that the three nearest sites left.
    #[inline]
    pub fn code(
        &mut self,
        channel: &mut impl Channel,
        nearby: &Nearby,
        guides: [u8; 3],
        tip: Tip,
        truth: Kind,
    ) -> Kind {
        let previous = match self.previous {
            Kind::Exact(Form(form)) => u32::from(form),
            Kind::Rounded(_) => 9,
            Kind::Lattice(_) => 10,
        };
        let mut ask =
            |question, truth| self.questions.code(channel, [Context::of([(question, 10), (previous, 11)])], truth);
        let (Kind::Rounded(detail) | Kind::Lattice(detail) | Kind::Exact(Form(detail))) = truth;
        self.previous = if ask(0, matches!(truth, Kind::Rounded(_))) {
            self.guide = self.code_depth(channel, nearby, guides, tip, detail);
            Kind::Rounded(self.guide)
        } else if let Some(depth) = self.lattice_depth.filter(|_| ask(8, matches!(truth, Kind::Lattice(_)))) {
            Kind::Lattice(depth)
        } else if ask(9, truth == Kind::Exact(Form::LOOSE)) {
            Kind::Exact(Form::LOOSE)
        } else {
            let asked = (0..3).rev().fold(1, |asked, axis| asked << 1 | u32::from(ask(asked, detail >> axis & 1 == 1)));
            Kind::Exact(Form(asked as u8 & 7))
        };
        self.previous
    }

    /// Asks whether the depth reaches a bound, which starts past the guide and moves as the answers say.
    #[inline]
    fn code_depth(&mut self, channel: &mut impl Channel, nearby: &Nearby, guides: [u8; 3], tip: Tip, truth: u8) -> u8 {
        // Twice the depth whose side is the distance to the nearest site.
        let spacing = 2 * i32::from(nearby.depth + UNIT_LEVELS) - half_octaves(nearby.distances.as_array()[0] as u32);
        let mut reaches = |bound: u8, stage: u32| {
            let past =
                |depth: u8, reach: u8| (u32::from((bound + reach).saturating_sub(depth)), 2 * u32::from(reach) + 2);
            let contexts = [
                Context::of([(stage, 4)]),
                Context::of([(stage, 4), past(guides[0], 2), past(guides[1], 2), past(guides[2], 2)]),
                Context::of([(stage, 4), ((2 * i32::from(bound) - spacing + 4).max(0) as u32, 24), past(tip.depth, 6)]),
            ];
            self.depths.code(channel, contexts, truth >= bound)
        };
        let mut depth = self.guide;
        while depth < DEPTH && reaches(depth + 1, u32::from(depth > self.guide)) {
            depth += 1;
        }
        while 0 < depth && depth <= self.guide && !reaches(depth, 2 + u32::from(depth < self.guide)) {
            depth -= 1;
        }
        depth
    }
}

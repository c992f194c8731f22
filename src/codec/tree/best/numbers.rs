//! Positive numbers, such as counts, as the decisions of Elias's gamma code.

use super::odds::{Context, Odds};
use super::range::Channel;

pub(super) struct Numbers(Odds<2>);

impl Numbers {
    pub fn new() -> Self {
        Self(Odds::new())
    }

    /// `hints` are numbers that this one is likely to resemble.
    #[inline]
    pub fn code(&mut self, channel: &mut impl Channel, hints: [u32; 2], truth: u32) -> u32 {
        let mut decide = |question: u32, truth: bool| {
            let contexts = [
                Context::of([(question, 64), (hints[0], 8), (hints[1], 8)]),
                Context::of([(question, 64), (bit_length(hints[0] / 2 + hints[1] / 2), 16)]),
            ];
            self.0.code(channel, contexts, truth)
        };
        let mut width = 0;
        while width < 31 && decide(width, truth >> (width + 1) != 0) {
            width += 1;
        }
        (0..width).rev().fold(1, |number, place| {
            // Small numbers are told apart whole; the bits of large ones are noise.
            let question = if width < 5 { 32 + (1 << width) + number } else { 32 };
            number << 1 | u32::from(decide(question, truth >> place & 1 == 1))
        })
    }
}

#[inline(always)]
fn bit_length(number: u32) -> u32 {
    u32::BITS - number.leading_zeros()
}

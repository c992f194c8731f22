//! Logistic regression, learned while coding: each context of a decision holds a weight, and the sum
//! of the weights is the decision's log-odds.

use super::range::{CHANCE_BITS, Channel};

/// Log-odds are looked up in 1/64 of a bit, and lie strictly within this.
const ODDS: i32 = 12 << 6;

/// The probability of each log-odds from `-ODDS` up.
static CHANCES: [u16; 2 * ODDS as usize] = {
    // The 64th root of one half, in 32 fractional bits.
    const RATIO: u64 = 4_248_701_965;
    let mut chances = [1; 2 * ODDS as usize];
    let (mut odds, mut against) = (0, 1_u64 << 32);
    while odds < ODDS {
        let chance = (1 << (32 + CHANCE_BITS)) / ((1 << 32) + against);
        chances[(ODDS + odds) as usize] = chance as u16;
        chances[(ODDS - odds) as usize] = ((1 << CHANCE_BITS) - chance) as u16;
        (odds, against) = (odds + 1, (against * RATIO) >> 32);
    }
    chances
};

/// A weight's low bits count its uses, up to all ones. The bits above are 1/2^14 of a bit of log-odds.
const USE_BITS: u32 = 10;
const USES: usize = 1 << USE_BITS;

/// How far an error moves a weight, by its uses: far at first, and never not at all.
static RATES: [i16; USES] = table!(|uses| (6 + 2560 / (uses + 32)) as i16);

/// A context's number, and whether it predicts the opposite of the decision. Mirror images can thus
/// share a weight.
#[derive(Clone, Copy)]
pub(super) struct Context {
    number: u32,
    /// All ones if mirrored.
    sign: i32,
}

impl Context {
    /// From digits, each with the number of values that it can take. Larger digits count as the largest.
    #[inline(always)]
    pub fn of<const N: usize>(digits: [(u32, u32); N]) -> Self {
        let mut number = 0;
        for (digit, base) in digits {
            number = number * base + digit.min(base - 1);
        }
        debug_assert!(digits.iter().map(|&(_, base)| base as usize).product::<usize>() <= CONTEXTS);
        Self { number, sign: 0 }
    }

    #[inline(always)]
    pub fn mirrored(self, mirror: bool) -> Self {
        Self { sign: -i32::from(mirror), ..self }
    }

    #[inline(always)]
    fn orient(self, value: i32) -> i32 {
        (value ^ self.sign).wrapping_sub(self.sign)
    }
}

/// The most values that a context can take.
const CONTEXTS: usize = 1 << 12;

/// Predicts one kind of decision from `N` contexts.
pub(super) struct Odds<const N: usize> {
    weights: Vec<[i32; CONTEXTS]>,
}

impl<const N: usize> Odds<N> {
    pub fn new() -> Self {
        Self { weights: vec![[0; CONTEXTS]; N] }
    }

    /// Codes a decision as [`Channel::code`] does, and learns from it.
    #[inline(always)]
    pub fn code(&mut self, channel: &mut impl Channel, contexts: [Context; N], truth: bool) -> bool {
        let mut sum = 0;
        for (weights, context) in self.weights[..N].iter().zip(&contexts) {
            sum += context.orient(weights[context.number as usize % CONTEXTS] >> USE_BITS);
        }
        let chance = CHANCES[(((sum + 128) >> 8).clamp(1 - ODDS, ODDS - 1) + ODDS) as usize];
        let decision = channel.code(u32::from(chance), truth);
        let error = (i32::from(decision) << CHANCE_BITS) - i32::from(chance);
        for (weights, context) in self.weights[..N].iter_mut().zip(&contexts) {
            let weight = &mut weights[context.number as usize % CONTEXTS];
            let uses = *weight as usize % USES;
            let change = (context.orient(error) * i32::from(RATES[uses]) + (1 << 9)) & -(1 << USE_BITS);
            *weight = weight.wrapping_add(change + i32::from(uses < USES - 1));
        }
        decision
    }
}

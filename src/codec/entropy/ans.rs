//! Tabled asymmetric numeral systems (Duda, "Asymmetric numeral systems", 2013): a symbol is decoded
//! by one look-up and one read. The encoder runs backwards, so the decoder reads from the end.

use super::bits::{BitReader, BitWriter, ones};
use super::{ESCAPE, SYMBOL_BITS, SYMBOLS};

pub(in crate::codec) const STATE_BITS: u32 = 11;
pub(in crate::codec) const STATES: usize = 1 << STATE_BITS;

/// A symbol, and the number of states that stand for it. A table's shares add up to [`STATES`].
pub(in crate::codec) type Share = (u16, u32);

/// Each state's symbol, and its rank among that symbol's states added to the symbol's share.
fn spread(shares: &[Share]) -> impl Iterator<Item = (u16, u32)> {
    // An odd stride visits every state once, and this one, near the golden section, does so evenly.
    const STRIDE: usize = (STATES * 633 / 1024) | 1;
    let mut symbols = [0; STATES];
    let mut next = [0; SYMBOLS];
    let mut state = 0;
    for &(symbol, share) in shares {
        next[usize::from(symbol)] = share;
        for _ in 0..share {
            symbols[state] = symbol;
            state = (state + STRIDE) % STATES;
        }
    }
    symbols.into_iter().map(move |symbol| {
        let next = &mut next[usize::from(symbol)];
        *next += 1;
        (symbol, *next - 1)
    })
}

/// For each state: its symbol, then the width and the base of the next state, at bits 20, 0 and 8.
pub(in crate::codec) struct DecodingTable([u32; STATES]);

impl DecodingTable {
    pub fn new(shares: &[Share]) -> Self {
        let mut entries = [0; STATES];
        for (entry, (symbol, rank)) in entries.iter_mut().zip(spread(shares)) {
            let width = STATE_BITS - rank.ilog2();
            *entry = u32::from(symbol) << 20 | ((rank << width) - STATES as u32) << 8 | width;
        }
        Self(entries)
    }
}

pub(in crate::codec) struct Decoder<'a> {
    bits: BitReader<'a>,
    state: usize,
}

impl<'a> Decoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Option<Self> {
        let mut bits = BitReader::new(bytes);
        let end_mark = bytes.last()?.checked_ilog2()?;
        bits.position = (bytes.len() - 1) * 8 + end_mark as usize;
        Some(Self { state: bits.take_back(STATE_BITS) as usize, bits })
    }

    /// A decoder of no symbols.
    pub fn empty() -> Self {
        Self { bits: BitReader::new(&[]), state: 0 }
    }

    /// Any number below 2^[`SYMBOL_BITS`] may come of damaged bytes.
    #[inline(always)]
    pub fn take(&mut self, table: &DecodingTable) -> u16 {
        let entry = table.0[self.state % STATES];
        self.state = (entry >> 8) as usize + self.bits.take_back(entry & 63) as usize;
        match (entry >> 20) as u16 {
            ESCAPE => self.bits.take_back(SYMBOL_BITS) as u16,
            symbol => symbol,
        }
    }

    /// Whether the symbols end as the encoder began: in state 0, at `position`.
    pub fn ends_at(&self, position: usize) -> bool {
        self.state.is_multiple_of(STATES) && self.bits.position == position
    }
}

/// How to write one symbol. A state, offset by [`STATES`], sheds low bits until it is a rank.
#[derive(Clone, Copy, Default)]
struct Rule {
    /// Added to a state, leaves above bit 16 the number of bits to shed. Zero if the symbol is unlisted.
    shed: u32,
    /// Added to a rank, gives its place in `states`.
    offset: u32,
}

pub(in crate::codec) struct EncodingTable {
    rules: [Rule; SYMBOLS],
    states: [u16; STATES],
}

impl EncodingTable {
    /// `shares` must list [`ESCAPE`].
    pub fn new(shares: &[Share]) -> Self {
        let mut table = Self { rules: [Rule::default(); SYMBOLS], states: [0; STATES] };
        let mut start = 0_u32;
        for &(symbol, share) in shares {
            let max = STATE_BITS - share.ilog2();
            let shed = (max << 16).wrapping_sub(share << max);
            table.rules[usize::from(symbol)] = Rule { shed, offset: start.wrapping_sub(share) };
            start += share;
        }
        for (state, (symbol, rank)) in (STATES as u16..).zip(spread(shares)) {
            table.states[rank.wrapping_add(table.rules[usize::from(symbol)].offset) as usize] = state;
        }
        table
    }
}

/// Appends `symbols`, which come last first, and ends the bits.
#[inline(always)]
pub(in crate::codec) fn put_reversed<'a>(
    mut bits: BitWriter,
    symbols: impl Iterator<Item = (&'a EncodingTable, u16)>,
) -> Vec<u8> {
    let mut state = STATES as u32;
    for (table, symbol) in symbols {
        let mut rule = table.rules[usize::from(symbol)];
        if rule.shed == 0 {
            bits.put(u64::from(symbol), SYMBOL_BITS);
            rule = table.rules[usize::from(ESCAPE)];
        }
        let width = state.wrapping_add(rule.shed) >> 16;
        bits.put(u64::from(state) & ones(width), width);
        state = u32::from(table.states[(state >> width).wrapping_add(rule.offset) as usize % STATES]);
    }
    // The state's offset is the end mark.
    bits.put(u64::from(state), STATE_BITS + 1);
    bits.finish()
}

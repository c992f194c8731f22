//! A quicker decoder for the usual block of the fast code, whose sites are all rounded.
//!
//! Each symbol's table depends on the symbol before, so one block keeps the processor waiting. Here several blocks
//! take turns, symbol by symbol, in steps that have no unpredictable branch. Their leaf nodes then become points, eight
//! at a time. Any other block, and any damaged one, is left to the plain [`decode`](super::decode).

use std::hint::select_unpredictable;

use super::low_bits::LowBits;
use super::symbols::{
    FIRST_LEAF, LeafSymbol, REFERENCE_BITS, SMALL_COUNTS, count_context, height_context, modulo_depths, parent_context,
};
use crate::Level;
use crate::codec::entropy::Tables;
use crate::codec::entropy::ans::{Decoder, DecodingTable};
use crate::codec::entropy::bits::BitReader;
use crate::codec::tree::dequantize::checked;
use crate::codec::tree::{Coded, block_sites};
use crate::grid::{DEPTH, Grid, Site, Square, Step};
use crate::simd::*;

/// The blocks that take turns.
const STREAMS: usize = 3;
/// The most sites in a block, and the most levels below its top.
const MAX_SITES: usize = block_sites(Level::Fast);
const MAX_LEVELS: u8 = 16;

/// More than there are, so that a context needs no check.
type Contexts<'t> = [&'t DecodingTable; 256];

/// A square. From the lowest bit: its depth and the context from its parent, in 8 bits each; and its numbers within
/// the block's top along x, y and z, in 16 each. A leaf node has the depth of its site in place of the context.
type Node = u64;

/// For each symbol, what each child adds to the doubled numbers of its parent, from the last child to the first.
static CHILDREN: [[Node; 8]; 256] = {
    let (mut rows, mut mask) = ([[0; 8]; 256], 1_usize);
    while mask < 256 {
        let mut child = 0;
        while child < 8 {
            if mask >> child & 1 == 1 {
                let numbers = (child >> 2 & 1) << 16 | (child >> 1 & 1) << 32 | (child & 1) << 48;
                let later = (mask >> child).count_ones() as usize - 1;
                rows[mask][later] = numbers | (parent_context(mask as u8) as u64) << 8 | 1;
            }
            child += 1;
        }
        mask += 1;
    }
    rows
};

/// Decodes the blocks that it can, each into its own run of `out`. Gives whether each was.
pub(in crate::codec::tree) fn decode_usual(
    tables: &Tables,
    grid: &Grid,
    blocks: &[Coded],
    out: &mut [Site],
) -> Vec<bool> {
    let tables = &tables.decoding();
    let (mut decoded, mut out) = (vec![false; blocks.len()], out);
    let mut waiting = blocks
        .iter()
        .zip(&mut decoded)
        .filter_map(|(block, is_decoded)| Stream::new(block, out.split_off_mut(..block.sites)?, is_decoded));
    let mut streams = Vec::from_iter(waiting.by_ref().take(STREAMS));
    let mut memories = Vec::from_iter(streams.iter().map(|_| Memory { stack: [0; _], leaves: [0; _] }));
    let mut slots = Vec::from_iter(&mut memories);
    streams.iter().zip(&mut slots).for_each(|(stream, memory)| stream.begin(memory));

    dispatch!(simd => while !streams.is_empty() {
        let ended = 'turns: loop {
            for (at, (stream, memory)) in streams.iter_mut().zip(&mut slots).enumerate() {
                if !stream.step(simd, tables, memory) {
                    break 'turns at;
                }
            }
        };
        *streams[ended].is_decoded = streams[ended].finish(simd, grid, slots[ended]).is_some();
        match waiting.next() {
            Some(next) => {
                next.begin(slots[ended]);
                streams[ended] = next;
            }
            None => _ = (streams.swap_remove(ended), slots.swap_remove(ended)),
        }
    });
    decoded
}

struct Memory {
    /// The squares that are yet to be visited, the next one last.
    stack: [Node; 256 + 8],
    leaves: [Node; MAX_SITES + LANES],
}

/// A block that is being decoded.
struct Stream<'a> {
    symbols: Decoder<'a>,
    plain: BitReader<'a>,
    top: Square,
    max_depth: u8,
    reference: u8,
    /// The numbers of squares on the stack, and of leaf nodes so far.
    pending: u8,
    found: usize,
    /// The index and the count of each site that has several rows.
    counts: Vec<(usize, u32)>,
    out: &'a mut [Site],
    is_decoded: &'a mut bool,
}

impl<'a> Stream<'a> {
    fn new(block: &Coded<'a>, out: &'a mut [Site], is_decoded: &'a mut bool) -> Option<Self> {
        let (top, symbols, mut plain) = (block.range.square(), Decoder::new(block.bytes)?, BitReader::new(block.bytes));
        let (reference, max_depth) = (plain.take(REFERENCE_BITS) as u8, DEPTH.min(top.depth + MAX_LEVELS));
        let stream = Self {
            symbols,
            plain,
            top,
            max_depth,
            reference,
            pending: 1,
            found: 0,
            counts: Vec::new(),
            out,
            is_decoded,
        };
        (reference <= DEPTH).then_some(stream)
    }

    fn begin(&self, memory: &mut Memory) {
        memory.stack[0] = self.top.depth.into();
    }

    /// Visits one square. Gives false if it was the last, or is not a usual one. In that case it stays pending.
    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S, tables: &Contexts, memory: &mut Memory) -> bool {
        let at = usize::from(self.pending.wrapping_sub(1));
        let node = memory.stack[at];
        let (depth, parent_class) = (node as u8, (node >> 8) as u8);
        let symbol =
            self.symbols.take(tables[usize::from(parent_class.wrapping_add(height_context(self.reference, depth)))]);

        let is_leaf = symbol >= FIRST_LEAF;
        let is_unknown = symbol.wrapping_sub(1) >= LeafSymbol::ROUNDED_END - 1;
        if is_unknown | (depth > self.max_depth) | (self.found >= MAX_SITES) {
            return false;
        }
        if symbol & (FIRST_LEAF | 1) == FIRST_LEAF | 1 && !self.take_count(tables) {
            return false;
        }

        let (mask, deeper) = select_unpredictable(is_leaf, (0, symbol as u8 / 2), (symbol as u8, 0));
        let children =
            u64x8::load_array_ref(simd, &CHILDREN[usize::from(mask)]) + ((node & !0xffff) << 1 | u64::from(depth));
        children.store_slice(&mut memory.stack[at..at + 8]);
        self.pending = at as u8 + mask.count_ones() as u8;

        self.reference = modulo_depths(self.reference + deeper);
        memory.leaves[self.found] = node & !0xff00 | u64::from(self.reference) << 8;
        self.found += usize::from(is_leaf);
        self.pending > 0
    }

    #[inline(always)]
    fn take_count(&mut self, tables: &Contexts) -> bool {
        let previous = self.counts.last().filter(|(site, _)| site + 1 == self.found).map_or(1, |&(_, count)| count);
        let count = u32::from(self.symbols.take(tables[usize::from(count_context(previous))]));
        self.counts.push((self.found, count));
        (2..=SMALL_COUNTS).contains(&count)
    }

    /// Makes sites of the leaf nodes, if the walk has come to its end.
    #[inline(always)]
    fn finish<S: Simd>(&mut self, simd: S, grid: &Grid, memory: &mut Memory) -> Option<()> {
        (self.pending == 0 && self.found == self.out.len()).then_some(())?;
        let (low_bits, corner) = (LowBits::of(grid), self.top.first.cell());
        memory.leaves[self.found..][..LANES].fill(0);

        for (leaves, out) in memory.leaves.as_chunks().0.iter().zip(self.out.chunks_mut(LANES)) {
            let leaves = u64x8::load_array_ref(simd, leaves);
            let (leaf_depths, depths) = (leaves & 0xff, leaves >> 8 & 0xff);
            let (mut cells, heights) = ([leaves; 3], u64x8::splat(simd, DEPTH.into()) - leaf_depths);
            for axis in 0..3 {
                cells[axis] = (leaves >> (16 + 16 * axis as u32) & 0xffff) << heights | corner[axis];
            }
            let cells = low_bits.take_each(simd, &mut self.plain, cells, leaf_depths, depths)?;

            let (points, inside) = grid.centres(simd, cells, depths);
            let site =
                |lane| Site { point: point_in(&points, lane), count: 1, step: Step::Rounded(depths[lane] as u8) };
            match out.first_chunk_mut::<LANES>() {
                Some(all) => *all = std::array::from_fn(site),
                None => (0..out.len()).for_each(|lane| out[lane] = site(lane)),
            }
            for lane in set_bits(!(inside & depths.simd_ge(leaf_depths)).to_bitmask() & ((1 << out.len()) - 1)) {
                checked(
                    grid,
                    out[lane].point,
                    [cells[0][lane], cells[1][lane], cells[2][lane]],
                    leaf_depths[lane] as u8,
                )?;
            }
        }
        self.counts.iter().for_each(|&(site, count)| self.out[site].count = count);
        self.symbols.ends_at(self.plain.position).then_some(())
    }
}

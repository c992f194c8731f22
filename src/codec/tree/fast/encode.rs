//! Sites to symbols and plain bits, and those to bytes once the tables are known.

use super::ans::{EncodingTable, put_reversed};
use super::fit::fit;
use super::symbols::{
    CONTEXTS, CROWD, GUIDE_BITS, LARGE_COUNT, Precision, SMALL_COUNTS, SYMBOLS, Tip, count_context, exact_guide,
    square_context,
};
use super::tables::Tables;
use crate::codec::tree::Block;
use crate::codec::tree::bits::{BitWriter, ones};
use crate::codec::tree::exact::{ExactCoder, lattice_depth};
use crate::grid::{Cell, DEPTH, Grid, Step, common_depth};

/// Fits tables to `blocks`. Gives their bytes, and those of each block.
pub(in crate::codec::tree) fn encode(grid: &Grid, blocks: &[Block]) -> (Vec<u8>, Vec<Vec<u8>>) {
    let mut histograms = vec![[0; SYMBOLS]; CONTEXTS];
    let mut outline = Outline::default();
    let draft = |&block| {
        let draft = Draft::new(grid, block, &mut outline);
        for &(context, symbol) in &draft.symbols {
            histograms[usize::from(context)][usize::from(symbol)] += 1;
        }
        draft
    };
    let drafts: Vec<_> = blocks.iter().map(draft).collect();
    let tables = fit(&histograms);
    let encoding = tables.encoding();
    (tables.to_bytes(), drafts.into_iter().map(|draft| draft.finish(&encoding)).collect())
}

pub(in crate::codec::tree) fn encode_with(tables: &Tables, grid: &Grid, block: Block) -> Vec<u8> {
    Draft::new(grid, block, &mut Outline::default()).finish(&tables.encoding())
}

/// The shape of a block's tree.
#[derive(Default)]
struct Outline {
    /// Each site's cell, and the depth of the first square that holds it and no earlier site.
    /// That is past [`DEPTH`] where two share a cell.
    sites: Vec<(Cell, u8)>,
    /// The occupancy of each square that holds several sites, in the order of the walk.
    masks: Vec<u8>,
}

impl Outline {
    fn trace(&mut self, grid: &Grid, block: Block) {
        let root = block.span.square().depth;
        self.sites.clear();
        self.sites.extend(block.sites.iter().map(|site| (grid.cell(&site.point), root)));
        for index in 1..self.sites.len() {
            self.sites[index].1 = common_depth(self.sites[index - 1].0, self.sites[index].0) + 1;
        }
        self.masks.clear();
        let mut mask_at = [0; DEPTH as usize];
        for (index, &(cell, first)) in self.sites.iter().enumerate() {
            if root < first && first <= DEPTH {
                self.masks[mask_at[usize::from(first - 1)]] |= 1 << child(cell, first - 1);
            }
            for depth in first..self.tip_depth(index) {
                mask_at[usize::from(depth)] = self.masks.len();
                self.masks.push(1 << child(cell, depth));
            }
        }
    }

    /// The depth at which a site is alone, or [`DEPTH`].
    #[inline]
    fn tip_depth(&self, index: usize) -> u8 {
        self.sites[index].1.max(self.first_depth(index + 1)).min(DEPTH)
    }

    #[inline]
    fn first_depth(&self, index: usize) -> u8 {
        self.sites.get(index).map_or(0, |&(_, first)| first)
    }
}

/// Which child of its square at `depth` holds `cell`.
#[inline]
fn child(cell: Cell, depth: u8) -> u8 {
    cell.iter().fold(0, |child, number| child << 1 | (number >> (DEPTH - 1 - depth)) as u8 & 1)
}

/// A block whose symbols are yet to be priced.
struct Draft {
    plain: BitWriter,
    /// Each with its context.
    symbols: Vec<(u16, u16)>,
}

impl Draft {
    fn new(grid: &Grid, block: Block, outline: &mut Outline) -> Self {
        outline.trace(grid, block);
        let symbols = Vec::with_capacity(outline.masks.len() + block.sites.len());
        let mut draft = Self { plain: BitWriter::default(), symbols };
        let (mut exact, lattice_depth) = (ExactCoder::new(grid), lattice_depth(grid));
        let varies = grid.values.map(|values| u32::from(!values.is_constant()));
        let guide_after = |step, depth| match step {
            Step::Rounded(depth) => depth,
            Step::Exact => exact_guide(depth, lattice_depth),
        };
        let mut guide = guide_after(block.sites[0].step, outline.tip_depth(0));
        draft.plain.put(u64::from(guide), GUIDE_BITS);
        let mut masks = outline.masks.iter();
        let mut parents = [0; DEPTH as usize + 1];
        let mut previous_count = 1;
        for (index, (site, &(cell, first))) in block.sites.iter().zip(&outline.sites).enumerate() {
            let depth = outline.tip_depth(index);
            for (depth, &mask) in (first..depth).zip(&mut masks) {
                draft.push(square_context(guide, depth, parents[usize::from(depth)]), u16::from(mask));
                parents[usize::from(depth) + 1] = mask;
            }
            let context = square_context(guide, depth, parents[usize::from(depth)]);
            if first <= DEPTH && outline.first_depth(index + 1) > DEPTH {
                let others = outline.sites[index + 1..].iter().take_while(|&&(_, first)| first > DEPTH).count();
                draft.push(context, CROWD);
                draft.plain.put_gamma(others as u32);
            }
            let precision = match site.step {
                Step::Rounded(step) => {
                    for axis in 0..3 {
                        let width = u32::from(step.saturating_sub(depth)) * varies[axis];
                        draft.plain.put(cell[axis] >> (DEPTH - step) & ones(width), width);
                    }
                    Precision::Rounded(step)
                }
                Step::Exact => Precision::Exact(exact.put(&mut draft.plain, &site.point, cell, depth)),
            };
            draft.push(context, Tip { precision, counted: site.count > 1 }.symbol(guide));
            if site.count > 1 {
                draft.push_count(count_context(previous_count), site.count);
            }
            (guide, previous_count) = (guide_after(site.step, depth), site.count);
        }
        draft
    }

    #[inline]
    fn push(&mut self, context: usize, symbol: u16) {
        self.symbols.push((context as u16, symbol));
    }

    fn push_count(&mut self, context: usize, count: u32) {
        if count <= SMALL_COUNTS {
            self.push(context, count as u16);
        } else {
            self.push(context, LARGE_COUNT);
            self.plain.put_gamma(count - SMALL_COUNTS);
        }
    }

    fn finish(self, tables: &[&EncodingTable; CONTEXTS]) -> Vec<u8> {
        let symbols = self.symbols.iter().rev().map(|&(context, symbol)| (tables[usize::from(context)], symbol));
        put_reversed(self.plain, symbols)
    }
}

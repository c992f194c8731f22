//! The encoder of the fast code: sites to tokens, and tokens to bytes once the tables are fitted.

use super::low_bits::LowBits;
use super::symbols::{
    BUCKET, CONTEXTS, FIRST_LEAF, LARGE_COUNT, LeafSymbol, Precision, REFERENCE_BITS, SMALL_COUNTS, count_context,
    exact_reference, height_context, parent_context,
};
use crate::Level;
use crate::codec::entropy::Tables;
use crate::codec::entropy::ans::{EncodingTable, put_reversed};
use crate::codec::entropy::bits::BitWriter;
use crate::codec::entropy::{SYMBOLS, fit};
use crate::codec::tree::Block;
use crate::codec::tree::dequantize::Lattice;
use crate::codec::tree::exact::ExactCoder;
use crate::grid::{Cell, DEPTH, Grid, Site, Step, common_depth};
use crate::simd::*;

/// Fits tables to `blocks`. Gives their bytes, and those of each block.
pub(in crate::codec::tree) fn encode_all(grid: &Grid, blocks: &[Block]) -> (Vec<u8>, Vec<Vec<u8>>) {
    let mut histograms = vec![[0; SYMBOLS]; CONTEXTS];
    let mut tokenizer = Tokenizer::new(grid);
    let mut tokenized = Vec::with_capacity(blocks.len());
    for &block in blocks {
        let block = tokenizer.tokenize(block);
        for token in &block.tokens {
            histograms[usize::from(token.context)][usize::from(token.symbol)] += 1;
        }
        tokenized.push(block);
    }

    let tables = fit(&histograms, Level::Fast);
    let encoding = tables.encoding();
    (tables.to_bytes(), tokenized.into_iter().map(|block| block.finish(&encoding)).collect())
}

pub(in crate::codec::tree) fn encode(tables: &Tables, grid: &Grid, block: Block) -> Vec<u8> {
    Tokenizer::new(grid).tokenize(block).finish(&tables.encoding())
}

/// A symbol and its context, before entropy coding.
#[derive(Clone, Copy)]
#[repr(align(4))]
struct Token {
    symbol: u16,
    context: u8,
    /// The depth of the square that it describes, or [`NO_SQUARE`].
    depth: u8,
}

/// The depth of a count's token. Nothing is at the depth above, so it has no parent.
const NO_SQUARE: u8 = DEPTH + 2;

/// A repeated coordinate is flagged only in a box of more values than this.
const FEW_VALUES: u64 = 256;

struct TokenizedBlock {
    plain: BitWriter,
    tokens: Vec<Token>,
}

impl TokenizedBlock {
    fn finish(self, tables: &[&EncodingTable; CONTEXTS]) -> Vec<u8> {
        let symbols = self.tokens.iter().rev().map(|token| (tables[usize::from(token.context)], token.symbol));
        dispatch!(_ => put_reversed(self.plain, symbols))
    }

    #[inline(always)]
    fn push_square(&mut self, symbol: u16, reference: u8, depth: u8) {
        self.tokens.push(Token { symbol, context: height_context(reference, depth), depth });
    }

    fn push_count(&mut self, count: u32, previous: u32) {
        let symbol = if count <= SMALL_COUNTS { count as u16 } else { LARGE_COUNT };
        self.tokens.push(Token { symbol, context: count_context(previous), depth: NO_SQUARE });
        if symbol == LARGE_COUNT {
            self.plain.put_gamma(count - SMALL_COUNTS);
        }
    }

    /// Completes each context with the parent's occupancy, which was not yet known when it was made.
    fn add_parent_contexts(&mut self) {
        let mut parent_classes = [0; 256];
        for token in &mut self.tokens {
            token.context += parent_classes[usize::from(token.depth)];
            parent_classes[usize::from(token.depth.wrapping_add(1))] =
                parent_context((token.symbol % FIRST_LEAF) as u8);
        }
    }
}

struct Tokenizer<'a> {
    grid: &'a Grid,
    lattice: Option<Lattice>,
    low_bits: LowBits,
    /// Each site's cell, and the depth of the first square that holds it and not the next site. That
    /// is past [`DEPTH`] where the two share a cell.
    cells: Vec<(Cell, u8)>,
}

impl<'a> Tokenizer<'a> {
    fn new(grid: &'a Grid) -> Self {
        Self { grid, lattice: Lattice::of(grid), low_bits: LowBits::of(grid), cells: Vec::new() }
    }

    #[inline(always)]
    fn find_cells<S: Simd>(&mut self, simd: S, sites: &[Site]) {
        self.cells.resize(sites.len().next_multiple_of(LANES), Default::default());
        for (sites, cells) in sites.chunks(LANES).zip(self.cells.as_chunks_mut::<LANES>().0) {
            let [x, y, z] = self.grid.cells(Site::points(simd, sites));
            for (lane, cell) in cells.iter_mut().enumerate() {
                *cell = ([x[lane], y[lane], z[lane]], 0);
            }
        }
        self.cells.truncate(sites.len());
        for index in 1..self.cells.len() {
            self.cells[index - 1].1 = common_depth(self.cells[index - 1].0, self.cells[index].0) + 1;
        }
    }

    fn tokenize(&mut self, block: Block) -> TokenizedBlock {
        dispatch!(simd => {
            self.find_cells(simd, block.sites);
            self.walk(block)
        })
    }

    /// Walks the tree site by site. A square's token is made by its first site, and later sites add
    /// their children to it.
    #[inline(always)]
    fn walk(&self, Block { range, sites }: Block) -> TokenizedBlock {
        let plain = BitWriter::with_capacity(4 * sites.len());
        let mut out = TokenizedBlock { plain, tokens: Vec::with_capacity(2 * sites.len()) };
        let mut exact = ExactCoder::new(self.grid);

        let top = range.square().depth;
        let mut reference = match (sites[0].step, self.lattice) {
            (Step::Rounded(depth), _) | (Step::Exact, Some(Lattice { depth, .. })) => depth,
            (Step::Exact, None) => exact_reference(self.cells[0].1),
        };
        out.plain.put(u64::from(reference), REFERENCE_BITS);

        let mut token_at = [0; DEPTH as usize];
        // The depth of the first square that holds this site and not the one before.
        let mut split_from_previous = top;
        let mut previous_count = 1;
        for (index, (site, &(cell, split_from_next))) in sites.iter().zip(&self.cells).enumerate() {
            if top < split_from_previous && split_from_previous <= DEPTH {
                out.tokens[token_at[usize::from(split_from_previous - 1)]].symbol |=
                    child_bit(cell, split_from_previous - 1);
            }

            let leaf_depth = split_from_previous.max(split_from_next).min(DEPTH);
            for depth in split_from_previous..leaf_depth {
                token_at[usize::from(depth)] = out.tokens.len();
                out.push_square(child_bit(cell, depth), reference, depth);
            }
            if split_from_next > DEPTH && split_from_previous <= DEPTH {
                out.push_square(BUCKET, reference, leaf_depth);
                out.plain.put_gamma(self.cells[index..].iter().take_while(|next| next.1 > DEPTH).count() as u32);
            }

            let (precision, next_reference) = match (site.step, &self.lattice) {
                (Step::Rounded(depth), _) => (Precision::Rounded(depth), depth),
                (_, Some(lattice)) if lattice.holds(self.grid, &site.point, cell) => {
                    (Precision::Lattice, lattice.depth)
                }
                _ => {
                    let form = exact.put(&mut out.plain, &site.point, cell, [leaf_depth; 3], FEW_VALUES);
                    (Precision::Exact(form), exact_reference(leaf_depth))
                }
            };
            if !matches!(precision, Precision::Exact(_)) {
                self.low_bits.put(&mut out.plain, cell, leaf_depth, next_reference);
            }

            out.push_square(
                LeafSymbol { precision, has_count: site.count > 1 }.symbol(reference),
                reference,
                leaf_depth,
            );
            if site.count > 1 {
                out.push_count(site.count, previous_count);
            }

            reference = next_reference;
            split_from_previous = split_from_next;
            previous_count = site.count;
        }

        out.add_parent_contexts();
        out
    }
}

/// The bit, in the occupancy of its square at `depth`, of the child that holds `cell`.
#[inline(always)]
fn child_bit([x, y, z]: Cell, depth: u8) -> u16 {
    let bit = |number: u64| number >> (DEPTH - 1 - depth) & 1;
    1 << (4 * bit(x) + 2 * bit(y) + bit(z))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::{Square, Values};

    #[test]
    fn the_specifications_example() {
        let grid = Grid::new(2, [0.0; 3], [0.0; 3], 8.0, [Values::Double, Values::Double, Values::Constant(0.0)]);
        let site = |(x, y, count)| Site { point: [x, y, 0.0], count, step: Step::Rounded(3) };
        let sites = [(1.5, 2.5, 1), (4.5, 5.5, 1), (7.5, 4.5, 2)].map(site);
        let block = Tokenizer::new(&grid).tokenize(Block { range: Square::ROOT.range(), sites: &sites });

        let tokens = Vec::from_iter(block.tokens.iter().map(|token| (token.context, token.symbol)));
        assert_eq!(tokens, [(4, 65), (27, 256), (27, 17), (26, 256), (26, 257), (96, 2)]);
        assert_eq!(block.plain.finish(), [0x43, 0x1a]);
    }
}

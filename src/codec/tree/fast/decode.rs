//! Bytes to sites, in one walk.

use super::ans::Decoder;
use super::symbols::{
    CROWD, FIRST_TIP, GUIDE_BITS, LARGE_COUNT, Precision, SMALL_COUNTS, Tip, count_context, exact_guide, square_context,
};
use super::tables::Tables;
use crate::codec::tree::bits::BitReader;
use crate::codec::tree::exact::{ExactCoder, lattice_depth};
use crate::codec::tree::lies_in;
use crate::grid::{Cell, DEPTH, Grid, Site, Square, Step};

/// Appends at most `sites` sites, which lie in `root`. `None` if the bytes are not a block.
pub(in crate::codec::tree) fn decode(
    tables: &Tables,
    grid: &Grid,
    root: Square,
    sites: usize,
    bytes: &[u8],
    out: &mut Vec<Site>,
) -> Option<()> {
    let tables = tables.decoding();
    let (mut plain, mut symbols) = (BitReader::new(bytes), Decoder::new(bytes)?);
    let (mut exact, lattice_depth) = (ExactCoder::new(grid), lattice_depth(grid));
    let varies = grid.values.map(|values| u32::from(!values.is_constant()));
    let mut guide = Some(plain.take(GUIDE_BITS) as u8).filter(|&guide| guide <= DEPTH)?;
    let mut walk = Walk::new(root);
    let mut count = 1;
    // The sites yet to come in this cell, after the next one.
    let mut crowd = 0;
    for _ in 0..sites {
        let tip = loop {
            let symbol = symbols.take(tables[square_context(guide, walk.depth, walk.parent)]);
            if symbol >= FIRST_TIP {
                break Tip::of(symbol, guide)?;
            } else if walk.depth < DEPTH && symbol != 0 {
                walk.descend(symbol as u8);
            } else if symbol == CROWD && crowd == 0 {
                crowd = plain.gamma()?;
            } else {
                return None;
            }
        };
        let (point, step) = match tip.precision {
            Precision::Rounded(step) => {
                let width = u32::from(step.saturating_sub(walk.depth));
                let mut cell = walk.corner;
                for axis in 0..3 {
                    cell[axis] |= plain.take(width * varies[axis]) << (DEPTH - step);
                }
                guide = step;
                (grid.centre(cell, step), Step::Rounded(step))
            }
            Precision::Exact(form) => {
                guide = exact_guide(walk.depth, lattice_depth);
                (exact.take(&mut plain, form, walk.corner, walk.depth), Step::Exact)
            }
        };
        count = match tip.counted.then(|| symbols.take(tables[count_context(count)])) {
            None => 1,
            Some(LARGE_COUNT) => plain.gamma()?.checked_add(SMALL_COUNTS)?,
            Some(count) => Some(u32::from(count)).filter(|count| (2..=SMALL_COUNTS).contains(count))?,
        };
        let site = Site { point, count, step };
        lies_in(grid, &site, walk.corner, walk.depth).then(|| out.push(site))?;
        if crowd > 0 {
            crowd -= 1;
        } else if !walk.advance() {
            return symbols.ends_at(plain.position).then_some(());
        }
    }
    None
}

/// A place in a depth-first walk over the occupied squares.
struct Walk {
    /// The square's lowest cell.
    corner: Cell,
    depth: u8,
    /// The occupancy of its parent.
    parent: u8,
    /// For its ancestor at each depth: the occupied children, and those of them not yet visited.
    ancestors: [(u8, u8); 64],
    /// A bit for each depth whose ancestor has children not yet visited.
    unfinished: u64,
}

impl Walk {
    fn new(root: Square) -> Self {
        Self { corner: root.first.cell(), depth: root.depth, parent: 0, ancestors: [(0, 0); 64], unfinished: 0 }
    }

    /// Moves to the first child of a square with the occupancy `mask`.
    #[inline(always)]
    fn descend(&mut self, mask: u8) {
        self.enter(self.depth, mask, mask);
    }

    /// Moves to the next square that is not within this one, if there is any.
    #[inline(always)]
    fn advance(&mut self) -> bool {
        let Some(depth) = self.unfinished.checked_ilog2() else { return false };
        let (mask, unvisited) = self.ancestors[depth as usize];
        self.unfinished ^= 1 << depth;
        self.enter(depth as u8, mask, unvisited);
        true
    }

    /// Moves to the first unvisited child of the ancestor at `depth`.
    #[inline(always)]
    fn enter(&mut self, depth: u8, mask: u8, unvisited: u8) {
        let (child, later) = (u64::from(unvisited.trailing_zeros()), unvisited & (unvisited - 1));
        self.ancestors[usize::from(depth) % 64] = (mask, later);
        self.unfinished |= u64::from(later != 0) << depth;
        (self.depth, self.parent) = (depth + 1, mask);
        let height = DEPTH - self.depth;
        for (axis, corner) in self.corner.iter_mut().enumerate() {
            *corner = (*corner >> height & !1 | child >> (2 - axis) & 1) << height;
        }
    }
}

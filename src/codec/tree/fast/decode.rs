//! Bytes to sites, in one walk.

use super::ans::Decoder;
use super::low_bits::LowBits;
use super::symbols::{
    CROWD, FIRST_TIP, GUIDE_BITS, LARGE_COUNT, Precision, SMALL_COUNTS, Tip, count_context, exact_guide,
    family_context, height_context,
};
use super::tables::Tables;
use crate::codec::tree::bits::BitReader;
use crate::codec::tree::exact::ExactCoder;
use crate::codec::tree::place::{Lattice, centre, checked};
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
    let (mut exact, lattice, low_bits) = (ExactCoder::new(grid), Lattice::of(grid), LowBits::of(grid));
    let mut guide = Some(plain.take(GUIDE_BITS) as u8).filter(|&guide| guide <= DEPTH)?;
    let mut walk = Walk::new(root);
    let mut count = 1;
    // The sites yet to come in this cell, after the next one.
    let mut crowd = 0;
    for _ in 0..sites {
        let tip = loop {
            let symbol = symbols.take(tables[usize::from(walk.family + height_context(guide, walk.depth))]);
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
            Precision::Rounded(depth) => {
                guide = depth;
                let cell = low_bits.take(&mut plain, walk.corner, walk.depth, guide);
                (centre(grid, cell, depth, walk.depth)?, Step::Rounded(depth))
            }
            Precision::Lattice => {
                let lattice = lattice.as_ref()?;
                guide = lattice.depth;
                let cell = low_bits.take(&mut plain, walk.corner, walk.depth, guide);
                (lattice.point(grid, cell, walk.depth)?, Step::Exact)
            }
            Precision::Exact(form) => {
                guide = exact_guide(walk.depth);
                let point = exact.take(&mut plain, form, walk.corner, [walk.depth; 3]);
                (checked(grid, point, walk.corner, walk.depth)?, Step::Exact)
            }
        };
        count = match tip.counted.then(|| symbols.take(tables[usize::from(count_context(count))])) {
            None => 1,
            Some(LARGE_COUNT) => plain.gamma()?.checked_add(SMALL_COUNTS)?,
            Some(count) => Some(u32::from(count)).filter(|count| (2..=SMALL_COUNTS).contains(count))?,
        };
        out.push(Site { point, count, step });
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
    /// The context that its parent gives it.
    family: u8,
    /// For its ancestor at each depth: the context that it gives its children, and those not yet visited.
    ancestors: [(u8, u8); 64],
    /// A bit for each depth whose ancestor has children not yet visited.
    unfinished: u64,
}

impl Walk {
    fn new(root: Square) -> Self {
        Self { corner: root.first.cell(), depth: root.depth, family: 0, ancestors: [(0, 0); 64], unfinished: 0 }
    }

    /// Moves to the first child of a square with the occupancy `mask`.
    #[inline(always)]
    fn descend(&mut self, mask: u8) {
        self.enter(self.depth, family_context(mask), mask);
    }

    /// Moves to the next square that is not within this one, if there is any.
    #[inline(always)]
    fn advance(&mut self) -> bool {
        let Some(depth) = self.unfinished.checked_ilog2() else { return false };
        let (family, unvisited) = self.ancestors[depth as usize];
        self.unfinished ^= 1 << depth;
        self.enter(depth as u8, family, unvisited);
        true
    }

    /// Moves to the first unvisited child of the ancestor at `depth`.
    #[inline(always)]
    fn enter(&mut self, depth: u8, family: u8, unvisited: u8) {
        let (child, later) = (unvisited.trailing_zeros() as usize % 8, unvisited & (unvisited - 1));
        self.ancestors[usize::from(depth) % 64] = (family, later);
        self.unfinished |= u64::from(later != 0) << depth;
        (self.depth, self.family) = (depth + 1, family);
        let side = 1_u64 << (DEPTH - self.depth);
        for (corner, upper) in self.corner.iter_mut().zip(UPPER_HALVES[child]) {
            *corner = *corner & (2 * side).wrapping_neg() | upper & side;
        }
    }
}

/// For each child and axis, all ones if the child is in the upper half.
const UPPER_HALVES: [Cell; 8] =
    [[0, 0, 0], [0, 0, !0], [0, !0, 0], [0, !0, !0], [!0, 0, 0], [!0, 0, !0], [!0, !0, 0], [!0, !0, !0]];

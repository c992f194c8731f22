//! What the symbols of the walk mean, and the context that picks each one's table.

use crate::codec::tree::exact::Form;
use crate::grid::DEPTH;

/// Stands for any symbol that a table does not list. The symbol follows in [`SYMBOL_BITS`] bits.
pub(super) const ESCAPE: u16 = 0;
/// Symbols below this say which children of a square are occupied. The others are [`Tip`]s.
pub(super) const FIRST_TIP: u16 = 256;
pub(super) const SYMBOLS: usize = FIRST_TIP as usize + 2 * (DEPTHS + Form::LOOSE.0 + 1) as usize;
pub(super) const SYMBOL_BITS: u32 = 9;

/// The symbol of a single cell that holds several sites. Their number follows.
pub(super) const CROWD: u16 = 1;
/// Counts from 2 to 255 are their own symbols. This one says that the excess over 255 follows.
pub(super) const LARGE_COUNT: u16 = 1;
pub(super) const SMALL_COUNTS: u32 = 255;

const DEPTHS: u8 = DEPTH + 1;
/// The width of the guide that opens a block.
pub(super) const GUIDE_BITS: u32 = 6;

/// A square that holds one site, where a branch of the walk ends.
#[derive(Clone, Copy)]
pub(super) struct Tip {
    pub precision: Precision,
    /// Whether the site's count is above one, and follows.
    pub counted: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Precision {
    Rounded(u8),
    Exact(Form),
}

impl Tip {
    /// A rounded site's depth is told by how far it lies past the guide, modulo the number of depths.
    #[inline]
    pub fn symbol(self, guide: u8) -> u16 {
        let kind = match self.precision {
            Precision::Rounded(depth) => wrap(depth + DEPTHS - guide),
            Precision::Exact(form) => DEPTHS + form.0,
        };
        FIRST_TIP + 2 * u16::from(kind) + u16::from(self.counted)
    }

    #[inline]
    pub fn of(symbol: u16, guide: u8) -> Option<Self> {
        let precision = match (symbol.checked_sub(FIRST_TIP)? / 2) as u8 {
            kind if kind < DEPTHS => Precision::Rounded(wrap(guide + kind)),
            kind if kind <= DEPTHS + Form::LOOSE.0 => Precision::Exact(Form(kind - DEPTHS)),
            _ => return None,
        };
        Some(Self { precision, counted: symbol & 1 == 1 })
    }
}

#[inline]
fn wrap(depth: u8) -> u8 {
    depth.min(depth.wrapping_sub(DEPTHS))
}

/// The guide is the depth to which the site before was rounded: it tells both the next step and how
/// dense the cloud is nearby. This stands in for it after an exact site that was alone at `depth`.
#[inline]
pub(super) fn exact_guide(depth: u8, lattice_depth: u8) -> u8 {
    (depth + 3).min(lattice_depth)
}

const HEIGHTS: usize = 16;
const FAMILIES: usize = 4;
const COUNT_CONTEXTS: usize = 3;
pub(super) const CONTEXTS: usize = HEIGHTS * FAMILIES + COUNT_CONTEXTS;

/// The class of a parent's occupancy, by its number of children.
const FAMILY: [u8; 256] = {
    let mut classes = [0; 256];
    let mut mask = 0_usize;
    while mask < 256 {
        classes[mask] = [3, 0, 1, 2, 2, 3, 3, 3, 3][mask.count_ones() as usize];
        mask += 1;
    }
    classes
};

/// The context of a square at `depth` whose parent has the occupancy `parent`: 0 for a block's root.
#[inline]
pub(super) fn square_context(guide: u8, depth: u8, parent: u8) -> usize {
    let height = usize::from((guide + 1).saturating_sub(depth)).min(HEIGHTS - 1);
    usize::from(FAMILY[usize::from(parent)]) * HEIGHTS + height
}

/// The context of a count, from that of the site before.
#[inline]
pub(super) fn count_context(previous: u32) -> usize {
    HEIGHTS * FAMILIES + (previous as usize - 1).min(COUNT_CONTEXTS - 1)
}

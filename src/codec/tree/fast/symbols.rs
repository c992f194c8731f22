//! The alphabet of the fast code, and the context that picks each one's table.

use crate::codec::entropy::SYMBOLS;
use crate::codec::tree::exact::Form;
use crate::grid::DEPTH;

/// Symbols below this say which children of a square are occupied. The others are [`LeafSymbol`]s.
pub(super) const FIRST_LEAF: u16 = 256;
const _: () = assert!(FIRST_LEAF as usize + 2 * (LATTICE as usize + 1) == SYMBOLS);

/// The symbol of a single cell that holds several sites. Their number follows.
pub(super) const BUCKET: u16 = 1;
/// Counts from 2 to [`SMALL_COUNTS`] are their own symbols. This one says that the excess over that follows.
pub(super) const LARGE_COUNT: u16 = 1;
pub(super) const SMALL_COUNTS: u32 = 255;

const DEPTHS: u8 = DEPTH + 1;
/// The last kind of leaf node, after those that are rounded and those that are exact in some form.
const LATTICE: u8 = DEPTHS + Form::ESCAPE.0 + 1;
/// The width of the reference depth that opens a block.
pub(super) const REFERENCE_BITS: u32 = 6;

/// What a leaf node's symbol says of its site.
#[derive(Clone, Copy)]
pub(super) struct LeafSymbol {
    pub precision: Precision,
    /// Whether the site's count is above one, and follows.
    pub has_count: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Precision {
    Rounded(u8),
    Exact(Form),
    /// Exact, and the lattice point of its square.
    Lattice,
}

impl LeafSymbol {
    /// The symbols of rounded sites are below this.
    pub const ROUNDED_END: u16 = FIRST_LEAF + 2 * DEPTHS as u16;

    /// A rounded site's depth is coded as its difference from the reference depth, modulo the number of depths.
    #[inline]
    pub fn symbol(self, reference: u8) -> u16 {
        let kind = match self.precision {
            Precision::Rounded(depth) => modulo_depths(depth + DEPTHS - reference),
            Precision::Exact(form) => DEPTHS + form.0,
            Precision::Lattice => LATTICE,
        };
        FIRST_LEAF + 2 * u16::from(kind) + u16::from(self.has_count)
    }

    #[inline]
    pub fn of(symbol: u16, reference: u8) -> Option<Self> {
        let precision = match (symbol.checked_sub(FIRST_LEAF)? / 2) as u8 {
            kind if kind < DEPTHS => Precision::Rounded(modulo_depths(reference + kind)),
            kind if kind < LATTICE => Precision::Exact(Form(kind - DEPTHS)),
            LATTICE => Precision::Lattice,
            _ => return None,
        };
        Some(Self { precision, has_count: symbol & 1 == 1 })
    }
}

/// For a `depth` below twice [`DEPTHS`].
#[inline]
pub(super) fn modulo_depths(depth: u8) -> u8 {
    depth.min(depth.wrapping_sub(DEPTHS))
}

/// The reference depth after an exact site whose leaf node is at `depth`.
///
/// The *reference depth* is the depth to which the previous site was rounded. It predicts both the next
/// site's step and the local density. An exact site has no such depth, so a typical one stands in.
#[inline]
pub(super) fn exact_reference(depth: u8) -> u8 {
    (depth + 3).min(DEPTH)
}

const HEIGHTS: u8 = 12;
const PARENT_CLASSES: u8 = 8;
const COUNT_CONTEXTS: u8 = 3;
pub(in crate::codec::tree) const CONTEXTS: usize = (HEIGHTS * PARENT_CLASSES + COUNT_CONTEXTS) as usize;

/// A square's context is the sum of this and its [`parent_context`].
#[inline(always)]
pub(super) fn height_context(reference: u8, depth: u8) -> u8 {
    (reference + 1).saturating_sub(depth).min(HEIGHTS - 1)
}

/// What the occupancy of its parent says of a square. A block's top has the class 0.
#[inline(always)]
pub(super) const fn parent_context(parent: u8) -> u8 {
    static CONTEXT: [u8; 256] = table!(|mask| HEIGHTS * parent_class(mask as u8));
    CONTEXT[parent as usize]
}

/// Classes parents by their number of children, and by the axis normal to them if they are coplanar.
const fn parent_class(mask: u8) -> u8 {
    match mask.count_ones() {
        0 | 5.. => 0,
        3 | 4 if mask & 0x0f == 0 || mask & 0xf0 == 0 => 5,
        3 | 4 if mask & 0x33 == 0 || mask & 0xcc == 0 => 6,
        3 | 4 if mask & 0x55 == 0 || mask & 0xaa == 0 => 7,
        children => children as u8,
    }
}

/// The context of a count, from that of the site before.
#[inline]
pub(super) fn count_context(previous: u32) -> u8 {
    HEIGHTS * PARENT_CLASSES + (previous - 1).min(u32::from(COUNT_CONTEXTS) - 1) as u8
}

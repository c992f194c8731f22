//! The tree code: one block of sites to bytes and back. `docs/format-blocks.md` specifies the bytes.
//!
//! Both levels describe the tree of squares down to where each site is alone, then each site's step,
//! count and remaining bits. They differ in the order of the walk and in how its symbols are priced.

mod bits;
mod exact;
mod fast;
mod place;
#[cfg(test)]
mod tests;

use super::Level;
use crate::grid::{Grid, Site, Span};
use crate::{Error, Result};

/// Sites that are coded together and decode alone.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    /// Holds every site's key.
    pub span: Span,
    /// At least one, sorted by key. Keys may be equal.
    pub sites: &'a [Site],
}

/// The most sites that a block should hold.
pub(crate) fn block_sites(level: Level) -> usize {
    match level {
        Level::Fast => 1 << 10,
        Level::Best => 1 << 16,
    }
}

/// Codes the blocks of one chunk. Gives the bytes of their shared [`Model`], and of each block.
pub(crate) fn encode(grid: &Grid, _level: Level, blocks: &[Block]) -> (Vec<u8>, Vec<Vec<u8>>) {
    fast::encode(grid, blocks)
}

/// What the blocks of one chunk share.
pub(crate) struct Model(fast::Tables);

impl Model {
    pub fn read(_level: Level, bytes: &[u8]) -> Result<Self> {
        fast::Tables::read(bytes).map(Self)
    }

    /// Codes any block at all, also one that the model was not fitted to.
    pub fn encode(&self, grid: &Grid, block: Block) -> Vec<u8> {
        fast::encode_with(&self.0, grid, block)
    }

    /// Appends exactly `sites` sites to `out`, in the order in which they were given, or fails and
    /// appends none. Whatever the bytes, the sites are finite, sorted by key and within `span`.
    pub fn decode(&self, grid: &Grid, span: Span, sites: usize, bytes: &[u8], out: &mut Vec<Site>) -> Result<()> {
        let start = out.len();
        let sound = fast::decode(&self.0, grid, span.square(), sites, bytes, out).is_some()
            && out.len() - start == sites
            && [out.get(start), out.last()]
                .iter()
                .all(|end| end.is_some_and(|end| span.contains(grid.key(&end.point))));
        if !sound {
            out.truncate(start);
            return Err(Error::damaged("a block of points does not decode"));
        }
        Ok(())
    }
}

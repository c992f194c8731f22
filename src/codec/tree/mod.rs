//! The tree code: one block of sites to bytes and back.

use super::Level;
use crate::Result;
use crate::grid::{Grid, Site, Span};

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
    todo!()
}

/// Codes the blocks of one chunk. Gives the bytes of their shared [`Model`], and of each block.
pub(crate) fn encode(grid: &Grid, level: Level, blocks: &[Block]) -> (Vec<u8>, Vec<Vec<u8>>) {
    todo!()
}

/// What the blocks of one chunk share.
pub(crate) struct Model;

impl Model {
    pub fn read(level: Level, bytes: &[u8]) -> Result<Self> {
        todo!()
    }

    /// Codes any block at all, also one that the model was not fitted to.
    pub fn encode(&self, grid: &Grid, block: Block) -> Vec<u8> {
        todo!()
    }

    /// Appends exactly `sites` sites to `out`, in the order in which they were given.
    pub fn decode(&self, grid: &Grid, span: Span, sites: usize, bytes: &[u8], out: &mut Vec<Site>) -> Result<()> {
        todo!()
    }
}

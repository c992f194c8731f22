//! The octree codec: one block of sites to bytes and back. `docs/spec/blocks.md` specifies the bytes.
//!
//! Both codes, `fast` and `best`, describe the octree down to where each site is alone, and then each
//! site's step, count and remaining bits. They differ in the order of the walk and in the entropy coder.
//!
//! The tree starts at a block's *top*, the smallest square that holds its Morton range. An *internal
//! node* holds several sites. A *leaf node* holds one, unless it is a *bucket*: a single cell that
//! holds several. In this module `leaf` always means a leaf node, and never the paper's uncrowded square.

mod best;
mod dequantize;
mod exact;
mod fast;
#[cfg(test)]
mod tests;

use std::cmp::min_by_key;

use self::best::Prior;
use super::Level;
use super::entropy::Tables;
use crate::grid::{Grid, MortonRange, Site, Step};
use crate::{Error, Result};

/// Sites that are coded together and decode alone.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    /// Holds every site's key.
    pub range: MortonRange,
    /// At least one, sorted by key. Keys may be equal.
    pub sites: &'a [Site],
}

/// A block's bytes, and what its index says of them.
#[derive(Clone, Copy)]
pub(crate) struct Coded<'a> {
    pub range: MortonRange,
    pub sites: usize,
    pub bytes: &'a [u8],
}

/// The most sites that a block should hold. A query decodes a few whole blocks, so these set its time.
pub(crate) const fn block_sites(level: Level) -> usize {
    match level {
        Level::Fast => 1 << 10,
        Level::Best => 1 << 13,
    }
}

/// Codes the blocks of one chunk. Gives the bytes of their shared [`Model`], and of each block.
pub(crate) fn encode(grid: &Grid, level: Level, blocks: &[Block]) -> (Vec<u8>, Vec<Vec<u8>>) {
    let with_tables = fast::encode_all(grid, blocks);
    if level == Level::Fast {
        return with_tables;
    }

    // An adaptive model costs bits while it learns, so static tables can win on noise and on tiny chunks.
    let adaptive = best::encode_all(Prior::BuiltIn, grid, blocks);
    min_by_key(adaptive, with_tables, |(model, blocks)| model.len() + blocks.iter().map(Vec::len).sum::<usize>())
}

/// What the blocks of one chunk share, which also says in which code they are.
pub(crate) enum Model {
    Fast(Tables),
    Best(Prior),
}

impl Model {
    pub fn read(level: Level, bytes: &[u8]) -> Result<Self> {
        if let (Level::Best, Some(prior)) = (level, Prior::from_bytes(bytes)) {
            return Ok(Self::Best(prior));
        }
        let tables =
            Tables::read(bytes, fast::CONTEXTS).ok_or_else(|| Error::damaged("a chunk's tables do not decode"))?;
        Ok(Self::Fast(tables))
    }

    /// Codes any block at all, also one that the model was not fitted to.
    pub fn encode(&self, grid: &Grid, block: Block) -> Vec<u8> {
        match self {
            Self::Fast(tables) => fast::encode(tables, grid, block),
            Self::Best(prior) => best::encode(*prior, grid, block),
        }
    }

    /// Appends exactly the sites that the blocks should have, in the order in which they were given, or fails and
    /// appends none. Whatever the bytes, each block's sites are finite, sorted by key and within its range.
    ///
    /// Several blocks decode faster together than apart.
    pub fn decode(&self, grid: &Grid, blocks: &[Coded], out: &mut Vec<Site>) -> Result<()> {
        let start = out.len();
        self.try_decode(grid, blocks, out).ok_or_else(|| {
            out.truncate(start);
            Error::damaged("a block of points does not decode")
        })
    }

    fn try_decode(&self, grid: &Grid, blocks: &[Coded], out: &mut Vec<Site>) -> Option<()> {
        let (mut start, mut is_decoded) = (out.len(), Vec::new());
        if let Self::Fast(tables) = self
            && blocks.iter().all(|block| block.sites <= block_sites(Level::Fast))
        {
            let sites: usize = blocks.iter().map(|block| block.sites).sum();
            out.resize(start + sites, Site { point: [0.0; 3], count: 0, step: Step::Exact });
            is_decoded = fast::decode_usual(tables, grid, blocks, &mut out[start..]);
        }

        let mut plain = Vec::new();
        for (number, &Coded { range, sites, bytes }) in blocks.iter().enumerate() {
            if is_decoded.get(number) != Some(&true) {
                plain.clear();
                plain.reserve(sites.min(block_sites(Level::Best)));
                match self {
                    Self::Fast(tables) => fast::decode(tables, grid, range.square(), sites, bytes, &mut plain)?,
                    Self::Best(prior) => best::decode(*prior, grid, range.square(), sites, bytes, &mut plain)?,
                }
                (plain.len() == sites).then_some(())?;
                if is_decoded.is_empty() {
                    out.append(&mut plain)
                } else {
                    out[start..][..sites].copy_from_slice(&plain)
                }
            }
            // The sites are sorted, so the range holds them all if it holds the first and the last.
            let own = &out[start..][..sites];
            [own.first()?, own.last()?].iter().all(|site| range.contains(grid.key(&site.point))).then_some(())?;
            start += sites;
        }
        Some(())
    }
}

//! A chunk's geometry section: a small index of blocks (Hudson, Section 7) and, unless the positions are in the
//! pages, the tree code of each. Where that code is large, it goes before the section, in bundles that are fetched and
//! checked alone.

use std::ops::Range;

use super::directory::Summary;
use super::head::Head;
use super::section;
use crate::Result;
use crate::codec::tree;
use crate::grid::{DEPTH, Key, MortonRange, Square};
use crate::wire::{ByteReader, ByteWriter, require};

/// Set beside a block's depth if some site has more than one row.
const REPEATS: u8 = 0x80;

/// The most tree code that goes into the geometry section itself.
pub(super) const MAX_UNBUNDLED: usize = 256 << 10;
/// A bundle ends with the block that brings it to this size.
const BUNDLE_BYTES: usize = 64 << 10;

/// One block, coded. When it is read, its bytes are a range of the chunk's.
#[derive(Clone)]
pub(crate) struct Block<Bytes = Range<usize>> {
    pub range: MortonRange,
    pub sites: usize,
    /// Its rows within the chunk.
    pub rows: Range<usize>,
    pub(super) bytes: Bytes,
}

/// The model of a chunk's tree code.
pub(super) struct Tree {
    /// The number of sites that the chunk had when its model was made.
    pub fitted: usize,
    pub model: tree::Model,
    pub model_bytes: Vec<u8>,
    /// Their sections, as ranges of the chunk's bytes.
    pub bundles: Vec<Range<usize>>,
}

/// The geometry section and any bundles of these blocks, which are in Morton order.
pub(super) fn write(fitted: usize, model: &[u8], blocks: &[Block<impl AsRef<[u8]>>]) -> Vec<u8> {
    let mut out = Vec::new();
    out.put_varint(fitted as u64);
    out.put_sized(model);
    put_blocks(blocks, &mut out, |bytes, out| out.put_varint(bytes.as_ref().len() as u64));
    let code = Vec::from_iter(blocks.iter().map(|block| block.bytes.as_ref()));
    if code.iter().map(|bytes| bytes.len()).sum::<usize>() <= MAX_UNBUNDLED {
        code.iter().for_each(|bytes| out.extend_from_slice(bytes));
        return section::seal(section::GEOMETRY, &out);
    }
    let bundles = bundles(code.iter().map(|bytes| bytes.len()));
    let bundles = bundles.into_iter().map(|(blocks, _)| section::seal(section::BUNDLE, &code[blocks].concat()));
    Vec::from_iter(bundles.chain([section::seal(section::GEOMETRY, &out)])).concat()
}

/// The blocks of each bundle and their size together, for blocks of these sizes.
fn bundles(sizes: impl Iterator<Item = usize>) -> Vec<(Range<usize>, usize)> {
    let mut bundles = Vec::<(Range<usize>, usize)>::new();
    for (block, size) in sizes.enumerate() {
        match bundles.last_mut() {
            Some((blocks, total)) if *total < BUNDLE_BYTES => (blocks.end, *total) = (block + 1, *total + size),
            _ => bundles.push((block..block + 1, size)),
        }
    }
    bundles
}

/// The section of blocks whose positions are in the pages.
pub(super) fn write_alone(blocks: &[Block<()>]) -> Vec<u8> {
    let mut out = Vec::new();
    put_blocks(blocks, &mut out, |(), _| {});
    section::seal(section::INDEX, &out)
}

fn put_blocks<Bytes>(blocks: &[Block<Bytes>], out: &mut Vec<u8>, put_length: impl Fn(&Bytes, &mut Vec<u8>)) {
    out.put_varint(blocks.len() as u64);
    let mut before = Key(0);
    for Block { range, sites, rows, bytes } in blocks {
        let (depth, repeats) = (range.depth(), rows.len() - sites);
        let number = |key: Key| key.0 >> Key::bits_below(depth);
        out.push(depth | if repeats > 0 { REPEATS } else { 0 });
        out.put_wide(number(range.first) - number(before));
        out.put_varint((*sites as u64) << 3 | (number(range.last) - number(range.first)) as u64);
        if repeats > 0 {
            out.put_varint(repeats as u64);
        }
        put_length(bytes, out);
        before = range.first;
    }
}

/// Checks a chunk's bundles and its geometry section.
pub(super) fn check(sections: &[u8]) -> Result<()> {
    let mut rest = ByteReader(sections);
    while rest.0.first() == Some(&section::BUNDLE) {
        section::next(&mut rest)?;
    }
    unseal(rest.0).map(drop)
}

/// Checks the section, whichever kind it is.
fn unseal(section: &[u8]) -> Result<ByteReader<'_>> {
    section::unseal(if section.first() == Some(&section::INDEX) { section::INDEX } else { section::GEOMETRY }, section)
}

/// Reads the section of a chunk that has sites, and has `bundled` bytes before it. With no tree, the blocks have no bytes.
pub(super) fn read(head: &Head, chunk: &Summary, bundled: usize, section: &[u8]) -> Result<(Option<Tree>, Vec<Block>)> {
    let (mut bytes, mut tree) = (unseal(section)?, None);
    if section[0] == section::GEOMETRY {
        let (fitted, model_bytes) = (bytes.at_most(head.chunk_rows)?, bytes.sized()?);
        tree = Some(Tree {
            fitted,
            model: tree::Model::read(head.level, model_bytes)?,
            model_bytes: model_bytes.into(),
            bundles: Vec::new(),
        });
    }
    let mut listed = Vec::<Block<usize>>::new();
    for _ in 0..bytes.at_most(chunk.sites)? {
        let block = take_block(&mut bytes, listed.last(), chunk.rows)?;
        listed.push(Block { bytes: if tree.is_some() { bytes.at_most(bundled + section.len())? } else { 0 }, ..block });
    }
    let (sites, rows) = listed.iter().fold((0, 0), |(sites, _), block| (sites + block.sites, block.rows.end));
    require((sites, rows) == (chunk.sites, chunk.rows), "a chunk's blocks do not add up")?;
    require(listed.first().is_some_and(|block| chunk.first <= block.range.first), "its chunks are out of order")?;

    let mut starts = Vec::new();
    match &mut tree {
        Some(tree) if bundled > 0 => {
            for (blocks, size) in bundles(listed.iter().map(|block| block.bytes)) {
                let start = tree.bundles.last().map_or(0, |before| before.end);
                let end = start + section::size_for(size);
                tree.bundles.push(start..end);
                starts.push((blocks, end - section::CHECKSUM - size));
            }
            require(tree.bundles.last().is_some_and(|last| last.end == bundled), "a chunk's bundles do not add up")?;
        }
        _ => {
            starts.push((0..listed.len(), section.len() - section::CHECKSUM - bytes.0.len()));
            let size: usize = listed.iter().map(|block| block.bytes).sum();
            require(bundled == 0 && size <= bytes.0.len(), "a section ends too soon")?;
        }
    }
    Ok((tree, starts.into_iter().flat_map(|(blocks, start)| placed(&listed[blocks], start)).collect()))
}

/// The sites and the rows of a chunk, from its section alone.
pub(super) fn count(head: &Head, section: &[u8]) -> Result<(usize, usize)> {
    let (mut bytes, has_tree) = (unseal(section)?, section[0] == section::GEOMETRY);
    if has_tree {
        bytes.varint().and(bytes.sized())?;
    }
    let (mut sites, mut last) = (0, None);
    for _ in 0..bytes.count()? {
        let block = take_block(&mut bytes, last.as_ref(), head.chunk_rows)?;
        (sites, last) = (sites + block.sites, Some(block));
        if has_tree {
            bytes.varint()?;
        }
    }
    let rows = last.map_or(0, |last| last.rows.end);
    require((1..=head.chunk_rows).contains(&rows), "a chunk's blocks do not add up").map(|()| (sites, rows))
}

/// Blocks whose bytes follow one another from `start` on.
fn placed(blocks: &[Block<usize>], start: usize) -> impl Iterator<Item = Block> {
    blocks.iter().scan(start, |next, Block { range, sites, rows, bytes: size }| {
        let bytes = std::mem::replace(next, *next + size)..*next;
        Some(Block { range: *range, sites: *sites, rows: rows.clone(), bytes })
    })
}

/// Gives a block without its bytes.
fn take_block(bytes: &mut ByteReader, before: Option<&Block<usize>>, chunk_rows: usize) -> Result<Block<usize>> {
    let (flagged, advance, packed) = (bytes.u8()?, bytes.wide()?, bytes.at_most(chunk_rows << 3 | 7)?);
    let (depth, sites, siblings) = (flagged & !REPEATS, packed >> 3, packed as u128 & 7);
    require(depth <= DEPTH && sites > 0, "a block is out of range")?;
    let below = Key::bits_below(depth);
    let number = before.map_or(0, |before| before.range.first.0 >> below).saturating_add(advance);
    let exists = number.saturating_add(siblings) <= Square::ROOT.last().0 >> below && number % 8 + siblings < 8;
    require(exists, "a block is out of range")?;
    let range = MortonRange {
        first: Key(number << below),
        last: Square::around(Key((number + siblings) << below), depth).last(),
    };
    let follows =
        |before: &Block<_>| before.range.last < range.first || (before.range == range && range.first == range.last);
    require(before.is_none_or(follows), "its blocks are out of order")?;

    let repeats = if flagged & REPEATS == 0 { 0 } else { bytes.at_most(chunk_rows)? };
    let row = before.map_or(0, |before| before.rows.end);
    Ok(Block { range, sites, rows: row..row + sites + repeats, bytes: 0 })
}

//! Finding a file's chunks without its directory, by the tags and checksums of their sections.

use std::ops::Range;

use crate::cloud::Bounds;
use crate::grid::Key;
use crate::store::bytes::Bytes;
use crate::store::directory::{Entry, Sizes, Summary};
use crate::store::reader::ChunkReader;
use crate::store::section::{self, BUNDLE, COLUMNS, DIRECTORY, GEOMETRY, INDEX, MODEL, OVERVIEWS, PAGE};
use crate::store::{Head, index, overview, pages};
use crate::wire::ByteReader;
use crate::{Progress, Result};

/// The sections that can come first in a chunk, or after the last chunk.
const OPENING: [u8; 5] = [BUNDLE, GEOMETRY, INDEX, OVERVIEWS, DIRECTORY];
/// More than the first section of any chunk has.
const MAX_OPENING_BYTES: usize = 8 << 20;
/// The bytes that may be checksummed in vain for each byte of the file. Noise takes a tenth of this.
const MAX_EFFORT: usize = 1024;

/// The chunks from byte `start` on whose sections are all there, and the bytes that may have held others.
pub(super) fn chunks(
    bytes: &Bytes,
    head: &Head,
    mut start: usize,
    progress: &dyn Progress,
) -> Result<(Vec<Entry>, Vec<Range<usize>>)> {
    let file = bytes.local();
    let (mut chunks, mut gaps, mut reached) = (Vec::new(), Vec::new(), Key(0));
    let mut effort = file.len().saturating_mul(MAX_EFFORT);
    progress.begin("finding chunks", file.len() as u64);
    while !is_after_chunks(file.get(start..).unwrap_or_default()) {
        let sizes = sizes_at(file, start);
        let after_sections = start + sizes.geometry + sizes.columns;
        let end = match describe(bytes, head, &chunks, start, sizes) {
            // Keys that go back are those of an overview, whose separator is lost.
            Some((_, keys)) if keys.start < reached => None,
            Some((entry, keys)) => {
                reached = keys.end;
                chunks.push(entry);
                Some(after_sections)
            }
            None => {
                let next = resynchronize(file, after_sections.max(start + 1), &mut effort);
                gaps.extend(next.map(|next| start..next));
                next
            }
        };
        let Some(end) = end else {
            gaps.push(start..file.len().max(start));
            break;
        };
        bytes.release(start..end);
        progress.checkpoint((end - start) as u64)?;
        start = end;
    }
    Ok((chunks, gaps))
}

/// Whether `rest` begins with what follows the cloud's last chunk, or with as much of that as was not cut off.
fn is_after_chunks(rest: &[u8]) -> bool {
    let separator = overview::separator();
    match rest.first() {
        Some(&OVERVIEWS) => rest.starts_with(&separator) || separator.starts_with(rest),
        Some(&DIRECTORY) => stated_size(rest).is_none() || section::next(&mut ByteReader(rest)).is_ok(),
        _ => false,
    }
}

/// The size that the section at the start of `bytes` gives itself, unless they end before that.
fn stated_size(bytes: &[u8]) -> Option<usize> {
    let mut rest = ByteReader(bytes);
    rest.u8().and(rest.sized()).and(rest.u32()).ok()?;
    Some(bytes.len() - rest.0.len())
}

/// The intact sections from `start` on, as far as they follow each other as a chunk's do.
fn sizes_at(file: &[u8], start: usize) -> Sizes {
    let mut rest = file.get(start..).unwrap_or_default();
    let mut take = |tags: &[u8], max: usize| {
        let before = rest.len();
        for _ in 0..max {
            let mut after = ByteReader(rest);
            if !rest.first().is_some_and(|tag| tags.contains(tag)) || section::next(&mut after).is_err() {
                break;
            }
            rest = after.0;
        }
        before - rest.len()
    };
    let (bundles, index, model) = (take(&[BUNDLE], usize::MAX), take(&[GEOMETRY, INDEX], 1), take(&[MODEL], 1));
    let others = if model > 0 { take(&[PAGE], usize::MAX) } else { take(&[COLUMNS], 1) };
    Sizes { geometry: bundles + index, bundles, columns: model + others, model }
}

/// What the directory would say of these sections, and the first keys of their first and their last block.
fn describe(bytes: &Bytes, head: &Head, earlier: &[Entry], start: usize, sizes: Sizes) -> Option<(Entry, Range<Key>)> {
    let (geometry, columns) = bytes.local().get(start..)?.split_at(sizes.geometry);
    let index = Some(&geometry[sizes.bundles..]).filter(|index| !index.is_empty())?;
    let entry =
        |sites, rows| Entry::new(earlier, Summary { first: Key(0), rows, sites, bounds: Bounds::EMPTY }, start, sizes);
    let of_points = index::count(head, index).ok().and_then(|(sites, rows)| {
        let entry = entry(sites, rows);
        let blocks = ChunkReader::new(head, &entry, bytes).ok()?.blocks;
        Some((entry, blocks.first()?.range.first..blocks.last()?.range.first))
    });
    of_points.or_else(|| {
        // Rows that are not points have no index, so only their pages can tell how many they are.
        let mut coordinates = section::unseal(GEOMETRY, geometry).ok()?;
        (0..3).try_for_each(|_| coordinates.sized().map(drop)).ok().filter(|()| coordinates.0.is_empty())?;
        let rows = pages::count_rows(head, &columns[..sizes.model]).ok()?;
        Some((entry(0, rows), Key(u128::MAX)..Key(u128::MAX)))
    })
}

/// The next byte, from `start` on, at which an intact section of the [`OPENING`] kinds begins.
fn resynchronize(file: &[u8], start: usize, effort: &mut usize) -> Option<usize> {
    // Looking at what follows a candidate spares nearly all checksums.
    let may_follow = |tag: &u8| OPENING.contains(tag) || [MODEL, COLUMNS].contains(tag);
    for at in (start..file.len()).filter(|&at| OPENING.contains(&file[at])) {
        let Some(size) = stated_size(&file[at..]).filter(|&size| size <= MAX_OPENING_BYTES) else { continue };
        if file.get(at + size).is_none_or(may_follow) {
            if section::next(&mut ByteReader(&file[at..])).is_ok() {
                return Some(at);
            }
            *effort = effort.checked_sub(size)?;
        }
    }
    None
}

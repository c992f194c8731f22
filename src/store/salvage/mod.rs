//! Making a store of the intact chunks of a damaged file.

mod repair;
mod scan;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::OnceLock;

use super::bytes::Bytes;
use super::directory::{Directory, Entry, rows_in};
use super::reader::RowOrder;
use super::{Head, Order, Store, number_of, reordered, section};
use crate::cloud::{Bounds, Fields};
use crate::wire::{ByteReader, require};
use crate::{Error, Mapped, Progress, Result, parallel};

/// Without a directory, row numbers are believed up to this many parts, each of which takes some memory and time.
const MAX_PARTS: u64 = 1 << 20;

/// What is left of a file.
pub(crate) struct Remains<'a> {
    /// It serves as a source alone: its row order may have gaps, and its chunks may lack boxes.
    pub store: Store<'a>,
    /// In the file's order.
    pub gaps: Vec<Gap>,
    pub repairs: Vec<String>,
}

/// Some bytes whose rows are lost.
pub(crate) struct Gap {
    pub bytes: Range<usize>,
    /// `None` if the directory is lost too.
    pub contents: Option<Contents>,
}

#[derive(Clone, Copy)]
pub(crate) struct Contents {
    pub points: u64,
    /// The box around those.
    pub bounds: Bounds,
    pub other_rows: u64,
}

impl<'a> Remains<'a> {
    pub fn of_file(file: Mapped, progress: &dyn Progress) -> Result<Self> {
        Self::new(Bytes::File(file), progress)
    }

    pub fn of_memory(file: Cow<'a, [u8]>, progress: &dyn Progress) -> Result<Self> {
        Self::new(Bytes::Memory(file), progress)
    }

    fn new(bytes: Bytes<'a>, progress: &dyn Progress) -> Result<Self> {
        let mut repairs = Vec::new();
        let listed = repair::directory(bytes.local());
        let copy = listed.as_ref().and_then(|listed| copy_of_front(&listed.section));
        let front = copy.map_or_else(|| repair::front(bytes.local()), Ok)?;
        if !bytes.local().starts_with(&front) {
            repairs.push("its head is damaged, and was restored".into());
        }

        let parsed = listed.as_ref().and_then(|listed| parse(&listed.section, &front, listed.start).ok());
        let is_listed = parsed.is_some();
        let ((mut head, directory), gaps) = match parsed {
            Some(parsed) => (parsed, Vec::new()),
            None => without_directory(&bytes, front, progress)?,
        };
        if !is_listed {
            repairs.push("its directory is lost, so its chunks were found by their tags".into());
        } else if listed.is_some_and(|listed| listed.is_repaired) {
            repairs.push("its directory is damaged, and was restored".into());
        }

        head.layout.schema.metadata.movement = head.layout.earlier_movement + directory.max_movement;
        let (overview_head, boxes, projected_boxes) = (OnceLock::new(), OnceLock::new(), OnceLock::new());
        let order = Order::default();
        let store = Store { bytes, head, overview_head, directory, schema_bytes: 0, boxes, projected_boxes, order };
        let mut remains = Self { store, gaps, repairs };
        remains.drop_damaged(is_listed, progress)?;
        Ok(remains)
    }

    /// Decodes every chunk, and turns those that fail into gaps.
    fn drop_damaged(&mut self, is_listed: bool, progress: &dyn Progress) -> Result<()> {
        let Self { store, gaps, .. } = self;
        let all = &store.directory.chunks;
        let max_end = if is_listed { rows_in(all) } else { MAX_PARTS * Order::part_rows(store) };
        let (mut intact, mut end) = (Vec::<Entry>::new(), 0);
        let examine = |chunk: usize| match examine(store, chunk, max_end) {
            Err(Error::Damaged(_)) => Ok((&all[chunk], None)),
            outcome => Ok((&all[chunk], Some(outcome?))),
        };
        progress.begin("checking chunks", all.len() as u64);
        parallel::in_order(all.len(), parallel::threads(), examine, |(entry, outcome)| {
            match outcome {
                Some(own_end) => {
                    intact.push(Entry { rank: rows_in(&intact), ..entry.clone() });
                    end = end.max(own_end);
                }
                None => gaps.push(Gap { bytes: entry.all_bytes(), contents: is_listed.then(|| Contents::of(entry)) }),
            }
            progress.checkpoint(1)
        })?;

        store.directory.chunks = intact;
        store.order = Order::with_gaps(end);
        if !gaps.is_empty() {
            store.head.layout.schema = reordered(store.head.layout.schema.clone());
        }
        gaps.sort_by_key(|gap| gap.bytes.start);
        gaps.dedup_by(|later, gap| gap.absorb(later));
        Ok(())
    }
}

/// Decodes a chunk. Gives one more than its highest row number, which may be up to `max_end`, or 0 if there is none.
fn examine(store: &Store, chunk: usize, max_end: u64) -> Result<u64> {
    let rows = store.stored_rows(chunk, Fields::All, RowOrder::Stored)?;
    let numbered = 0..if store.head.layout.keep_order { rows.len() } else { 0 };
    let end = numbered.map(|row| number_of(&rows.columns, row).saturating_add(1)).max().unwrap_or(0);
    require(end <= max_end, "its row order skips rows").map(|()| end)
}

fn copy_of_front(directory: &[u8]) -> Option<Vec<u8>> {
    let mut bytes = section::unseal(section::DIRECTORY, directory).ok()?;
    (bytes.varint().ok()? == 0).then(|| bytes.sized().ok().map(<[u8]>::to_vec))?
}

/// Reads the directory's section, which begins at byte `body`.
fn parse(directory: &[u8], front: &[u8], body: usize) -> Result<(Head, Directory)> {
    let mut bytes = section::unseal(section::DIRECTORY, directory)?;
    if bytes.varint()? == 0 {
        bytes.sized()?;
    }
    Directory::parse(bytes, front.to_vec(), body).map(|(head, directory, _)| (head, directory))
}

/// Makes up a directory of the chunks that a scan finds.
fn without_directory(bytes: &Bytes, front: Vec<u8>, progress: &dyn Progress) -> Result<((Head, Directory), Vec<Gap>)> {
    let version = section::read_preamble(&front)?;
    let (head, _) = Head::read(ByteReader(&front[section::PREAMBLE..]), version)?;
    let (chunks, gaps) = scan::chunks(bytes, &head, front.len(), progress)?;
    // The movement that was measured is lost, and the one that was promised stands in for it.
    let max_movement = head.accuracy.max_error.filter(|_| !head.accuracy.lossless).unwrap_or(0.0);
    let directory = Directory { version, front, chunks, max_movement, ..Directory::default() };
    Ok(((head, directory), gaps.into_iter().map(|bytes| Gap { bytes, contents: None }).collect()))
}

impl Gap {
    /// Joins a later gap to this one, if nothing lies between them.
    fn absorb(&mut self, later: &Self) -> bool {
        let follows = self.bytes.end == later.bytes.start;
        if follows {
            self.bytes.end = later.bytes.end;
            self.contents = self.contents.zip(later.contents).map(|(a, b)| Contents {
                points: a.points + b.points,
                bounds: a.bounds.union(&b.bounds),
                other_rows: a.other_rows + b.other_rows,
            });
        }
        follows
    }
}

impl Contents {
    fn of(Entry { summary, .. }: &Entry) -> Self {
        let points = if summary.sites > 0 { summary.rows as u64 } else { 0 };
        Self { points, bounds: summary.bounds, other_rows: summary.rows as u64 - points }
    }
}

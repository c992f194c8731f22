//! Writing a store's next version: some chunks are copied, and others coded afresh, with their sites as they are.

use std::io::Write;

use super::chunk::Chunk;
use super::merge::{Picked, split};
use super::overview::StoredPicks;
use super::reader::RowOrder;
use super::{Head, Sorted, Stats, Store, Writer, index};
use crate::Result;
use crate::cloud::{Batch, Column, Fields};
use crate::grid::MortonRange;

/// The bytes of coded overviews that wait in memory, rather than in a temporary file.
const OVERVIEWS_IN_MEMORY: usize = 4 << 20;

/// What takes the place of a chunk.
pub(crate) enum Revision {
    /// The chunk with this number, as it is.
    Unchanged(usize),
    /// Any number of chunks.
    New(Vec<Picked<'static>>),
}

/// Takes the revisions of a store's chunks, in order.
pub(crate) struct Rewriter<'a> {
    store: &'a Store<'a>,
    writer: Writer<'a>,
    stored_picks: StoredPicks<'a>,
}

impl Rewriter<'_> {
    pub fn put(&mut self, revision: Revision) -> Result<()> {
        let store = self.store;
        match revision {
            Revision::New(chunks) => {
                chunks.iter().try_for_each(|(chunk, picks)| self.writer.put_picked(chunk, picks.as_ref()))
            }
            Revision::Unchanged(chunk) => {
                let has_picks = store.keeps_overviews() && chunk < store.chunks().len();
                let picks = has_picks.then(|| self.stored_picks.of(chunk)).transpose()?;
                self.writer.put_picked(&store.copy(chunk)?, picks.as_ref())?;
                store.release_all();
                Ok(())
            }
        }
    }

    pub fn finish(self, max_movement: f64) -> Result<Stats> {
        self.store.bytes.check_unchanged()?;
        self.writer.finish(max_movement)
    }
}

impl Store<'_> {
    /// The number of chunks, with those whose rows are not points.
    pub(crate) fn all_chunks(&self) -> usize {
        self.directory.chunks.len()
    }

    /// Begins the next version under `head`, which has the same grid and columns.
    pub(crate) fn rewriter<'r>(&'r self, head: &'r Head, out: &'r mut dyn Write) -> Result<Rewriter<'r>> {
        let writer = Writer::new(head, out)?.with_overviews(self.keeps_overviews().then_some(OVERVIEWS_IN_MEMORY));
        Ok(Rewriter { store: self, writer, stored_picks: StoredPicks::new(self) })
    }

    /// The revision that keeps one of [all chunks](Self::all_chunks).
    pub(crate) fn unchanged(&self, chunk: usize) -> Revision {
        self.read_ahead(chunk, Fields::All);
        Revision::Unchanged(chunk)
    }

    /// The revision that adds stored rows which are not points: no more than a chunk holds.
    pub(crate) fn with_other_rows(&self, rows: &Batch) -> Result<Revision> {
        let chunk = (!rows.is_empty()).then(|| Chunk::of_other_rows(&self.head, rows)).transpose()?;
        Ok(Revision::New(chunk.into_iter().map(|chunk| (chunk, None)).collect()))
    }

    /// A chunk as it is. Damage is refused rather than passed on.
    fn copy(&self, chunk: usize) -> Result<Chunk<'_>> {
        let entry = &self.directory.chunks[chunk];
        let (geometry, columns) = (self.bytes.read(entry.geometry.clone())?, self.bytes.read(entry.columns.clone())?);
        index::check(&geometry)?;
        Ok(Chunk { summary: entry.summary, geometry, columns, unrounded: false })
    }

    /// What one of [all chunks](Self::all_chunks) becomes under `head`, which has the same grid. `convert` makes the
    /// new stored columns of the old, and is told each row's rank.
    pub(crate) fn recode(
        &self,
        chunk: usize,
        head: &Head,
        convert: impl Fn(Vec<Column>, &[u64]) -> Vec<Column>,
    ) -> Result<Vec<Picked<'static>>> {
        let first_rank = self.directory.chunks[chunk].rank;
        if chunk >= self.chunks().len() {
            let Batch { points, columns } = self.stored_rows(chunk, Fields::All, RowOrder::Ranked)?;
            let ranks = Vec::from_iter((first_rank..).take(points.len()));
            let batch = Batch { points, columns: convert(columns, &ranks) };
            let code = |rows: &[u32]| Ok((Chunk::of_other_rows(head, &batch.select(rows))?, None));
            return Vec::from_iter(0..batch.len() as u32).chunks(head.chunk_rows).map(code).collect();
        }

        self.read_ahead(chunk, Fields::All);
        let (sites, columns, places) = self.index(chunk)?.unpack()?;
        self.release(chunk);
        let mut ranks = vec![0; places.len()];
        places.iter().zip(first_rank..).for_each(|(&place, rank)| ranks[place as usize] = rank);
        self.code_sites(chunk, head, &Sorted::new(self.grid(), sites, places), &convert(columns, &ranks))
    }

    /// Codes some of a chunk's own sites in its place.
    pub(super) fn code_sites(
        &self,
        chunk: usize,
        head: &Head,
        sorted: &Sorted,
        columns: &[Column],
    ) -> Result<Vec<Picked<'static>>> {
        let Some(&last) = sorted.keys.last() else { return Ok(Vec::new()) };
        // The next chunk begins in this one's last cell if that has too many rows for one.
        let region = self.region_of(chunk);
        split(head, MortonRange { last: last.max(region.last), ..region }, sorted.as_sites(), columns)
    }
}

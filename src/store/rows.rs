//! Whole rows out of a store: all of them as a source, or some by rank.

use std::ops::Range;

use super::reader::{ChunkReader, RowOrder};
use super::{Store, margin, number_of};
use crate::cloud::{Batch, Fields, Point, Schema, Source};
use crate::grid::Step;
use crate::{Result, parallel};

impl Store<'_> {
    /// A chunk's stored rows, with the columns that `fields` need.
    pub(crate) fn stored_rows(&self, chunk: usize, fields: Fields, order: RowOrder) -> Result<Batch> {
        self.read_ahead(chunk, fields);
        let rows = self.index(chunk)?.rows(fields, order);
        self.release(chunk);
        rows
    }

    /// A chunk's stored rows by rank, and the step of each. Rows that are not points count as exact.
    pub(crate) fn rows_and_steps(&self, chunk: usize) -> Result<(Batch, Vec<Step>)> {
        self.read_ahead(chunk, Fields::All);
        let reader = self.index(chunk)?;
        let sites = reader.sites()?;
        let each_row = || sites.iter().flat_map(|site| std::iter::repeat_n(site, site.count as usize));
        let batch = if sites.is_empty() || self.head.layout.needs_columns(Fields::All) {
            reader.rows(Fields::All, RowOrder::Ranked)?
        } else {
            Batch { points: each_row().map(|site| site.point).collect(), columns: Vec::new() }
        };
        self.release(chunk);
        let mut steps = Vec::from_iter(each_row().map(|site| site.step));
        steps.resize(batch.len(), Step::Exact);
        Ok((batch, steps))
    }

    /// The ranks of the rows of one of [all chunks](Self::all_chunks).
    pub(crate) fn ranks_in(&self, chunk: usize) -> Range<u64> {
        let entry = &self.directory.chunks[chunk];
        entry.rank..entry.rank + entry.summary.rows as u64
    }

    /// Takes all of a mapped file out of resident memory.
    pub(crate) fn release_all(&self) {
        self.bytes.release(0..self.bytes.len());
    }

    /// The rows at these ranks, in the given order, as [`Source::schema`] describes them, and each
    /// one's index in decompressed output. Decodes each block and page that it touches, once.
    pub(crate) fn rows_at(&self, ranks: &[u64], fields: Fields) -> Result<(Batch, Vec<u64>)> {
        let stored = self.at_ranks(ranks, fields)?;
        let layout = &self.head.layout;
        let index = |(row, &rank)| if layout.keep_order { number_of(&stored.columns, row) } else { rank };
        let indices = ranks.iter().enumerate().map(index).collect();
        Ok((layout.show(stored, fields), indices))
    }

    fn at_ranks(&self, ranks: &[u64], fields: Fields) -> Result<Batch> {
        let mut by_rank = Vec::from_iter(0..ranks.len() as u32);
        by_rank.sort_unstable_by_key(|&asked| ranks[asked as usize]);
        let chunk_of = |asked: &u32| self.chunk_of(ranks[*asked as usize]);
        let groups = Vec::from_iter(by_rank.chunk_by(|a, b| chunk_of(a) == chunk_of(b)));
        let fetch = |group: usize| {
            let chunk = chunk_of(&groups[group][0]);
            let (reader, first) = (self.index(chunk)?, self.directory.chunks[chunk].rank);
            let rows = Vec::from_iter(groups[group].iter().map(|&asked| (ranks[asked as usize] - first) as u32));
            let batch = Batch { points: points_of(&reader, &rows)?, columns: reader.columns_of(&rows, fields)? };
            self.release(chunk);
            Ok(batch)
        };
        let layout = &self.head.layout;
        let mut found =
            Batch::with_capacity(&if layout.needs_columns(fields) { layout.kinds() } else { Vec::new() }, 0);
        let workers = if groups.len() > 1 { parallel::threads() } else { 1 };
        parallel::in_order(groups.len(), workers, fetch, |batch| {
            found.append(&batch);
            Ok(())
        })?;

        let mut places = vec![0; ranks.len()];
        by_rank.iter().zip(0..).for_each(|(&asked, place)| places[asked as usize] = place);
        Ok(found.select(&places))
    }
}

/// The points of some rows of a chunk, which must be in increasing order.
fn points_of(chunk: &ChunkReader, mut rows: &[u32]) -> Result<Vec<Point>> {
    let mut points = Vec::with_capacity(rows.len());
    for block in &chunk.blocks {
        let (here, later) = rows.split_at(rows.partition_point(|&row| (row as usize) < block.rows.end));
        if !here.is_empty() {
            let decoded = chunk.points(block.rows.clone())?;
            points.extend(here.iter().map(|&row| decoded[row as usize - block.rows.start]));
        }
        rows = later;
    }
    Ok(points)
}

impl Source for Store<'_> {
    fn schema(&self) -> &Schema {
        &self.head.layout.schema
    }

    fn rows(&self) -> u64 {
        self.directory.rows()
    }

    fn parts(&self) -> usize {
        self.order.parts(self, self.directory.chunks.len())
    }

    fn read(&self, part: usize, fields: Fields) -> Result<Batch> {
        // Numbered rows find their places whatever order they come in.
        let order = if self.head.layout.keep_order { RowOrder::Stored } else { RowOrder::Ranked };
        let stored = |chunk, fields| self.stored_rows(chunk, fields, order);
        self.order.read(self, self.directory.chunks.len(), stored, part, fields)
    }

    fn movement_allowed(&self) -> f64 {
        // Damage is reported when the rows are read.
        margin::movement_allowed(self).unwrap_or(0.0)
    }

    fn check_unchanged(&self) -> Result<()> {
        self.bytes.check_unchanged()
    }
}

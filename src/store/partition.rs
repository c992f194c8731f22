//! Runs of chunks that can be read apart, for programs that share a file's rows among processes.

use std::ops::Range;

use super::Store;
use super::reader::RowOrder;
use crate::cloud::{Batch, Bounds, Fields};
use crate::{Error, Result};

impl Store<'_> {
    /// Cuts the chunks that may have rows in `bounds` into runs of about `rows` rows each, and gives their numbers.
    /// With no box, the rows that are not points are among them.
    pub fn partitions(&self, bounds: Option<Bounds>, rows: u64) -> Vec<Range<usize>> {
        let (mut runs, mut rows_in_run) = (Vec::<Range<usize>>::new(), 0);
        for (chunk, entry) in self.directory.chunks.iter().enumerate() {
            if bounds.is_some_and(|bounds| !self.indexed_box(bounds).meets(&entry.summary.bounds)) {
                continue;
            }
            match runs.last_mut() {
                Some(run) if rows_in_run < rows => run.end = chunk + 1,
                _ => {
                    runs.push(chunk..chunk + 1);
                    rows_in_run = 0;
                }
            }
            rows_in_run += entry.summary.rows as u64;
        }
        runs
    }

    /// The rows of one chunk of a [partition](Self::partitions), or those of them in a closed box. They are in Morton
    /// order, even if the store keeps another.
    ///
    /// The batch has a column for each of `attributes`, which are places in the schema. Blocks outside the box are not
    /// decoded, and other attributes only if these are predicted from them.
    pub fn read_chunk(&self, chunk: usize, bounds: Option<Bounds>, attributes: &[usize]) -> Result<Batch> {
        let layout = &self.head.layout;
        let known = attributes.iter().all(|&attribute| attribute < layout.schema.attributes.len());
        let entry = self.directory.chunks.get(chunk).filter(|_| known);
        let around = entry.ok_or_else(|| Error::Argument("there is no such chunk or attribute".into()))?.summary.bounds;
        let fields = if attributes.is_empty() { Fields::Coordinates } else { Fields::All };
        let skipped = self.skipped_for(attributes);

        let stored = match bounds.map(|bounds| self.indexed_box(bounds)) {
            Some(bounds) if around.is_empty() || !bounds.meets(&around) => Batch::with_capacity(&layout.kinds(), 0),
            Some(bounds) if !bounds.covers(&around) => self.rows_inside(chunk, &bounds, fields, &skipped)?,
            _ => {
                self.prefetch(std::iter::once(self.bytes_for(0, chunk, Some(fields))));
                self.index(chunk)?.skipping(&skipped).rows(fields, RowOrder::Ranked)?
            }
        };
        self.release(chunk);
        let Batch { points, columns } = layout.show(stored, fields);
        Ok(Batch { points, columns: attributes.iter().map(|&attribute| columns[attribute].clone()).collect() })
    }

    /// A box as the index sees it.
    fn indexed_box(&self, mut bounds: Bounds) -> Bounds {
        if self.dim() == 2 {
            (bounds.min[2], bounds.max[2]) = (0.0, 0.0);
        }
        bounds
    }

    /// The attributes that need no decoding for the `wanted` ones. The parts of a quantized normal decode together.
    fn skipped_for(&self, wanted: &[usize]) -> Vec<usize> {
        let schema = &self.head.layout.schema;
        let is_normal = |&at: &usize| schema.metadata.losses.normal_grid(&schema.attributes[at].name).is_some();
        let wants_normals = wanted.iter().any(is_normal);
        (0..schema.attributes.len()).filter(|at| !(wanted.contains(at) || wants_normals && is_normal(at))).collect()
    }

    fn rows_inside(&self, chunk: usize, bounds: &Bounds, fields: Fields, skipped: &[usize]) -> Result<Batch> {
        let reader = self.index(chunk)?.skipping(skipped);
        let near = reader.blocks.iter().filter(|block| self.grid().bounds(block.range).meets(bounds));
        reader.prefetch_blocks(near.clone())?;
        let (mut points, mut rows) = (Vec::new(), Vec::new());
        for block in near {
            let decoded = reader.points(block.rows.clone())?.into_iter().zip(block.rows.start as u32..);
            for (point, row) in decoded.filter(|(point, _)| bounds.contains(point)) {
                points.push(point);
                rows.push(row);
            }
        }
        Ok(Batch { points, columns: reader.columns_of(&rows, fields)? })
    }
}

//! Sorting rows by shard, for inputs in no spatial order, of which every shard would otherwise read every part.

use std::io::Write;

use super::copies::{self, Copied, CopyWriter};
use super::manifest::Manifest;
use super::task::Step;
use crate::cloud::{PART_ROWS, is_finite};
use crate::compress::survey::Part;
use crate::grid::Key;
use crate::store::Head;
use crate::wire::wire_fields;
use crate::{Batch, Bounds, Column, Fields, Point, Progress, Result};

/// The rows that wait for others of their shard take at most this.
const MAX_WAITING_BYTES: usize = 96 << 20;

/// Deals the rows of some parts into new parts, each within one shard. A region's rows stay in their order.
pub(super) struct Shuffle {
    pub manifest: Manifest,
    pub head: Head,
    /// The key at which each shard but the first begins.
    pub splitters: Vec<Key>,
    /// The number of the scratch file to write.
    pub file: usize,
}

wire_fields!(Shuffle { manifest, head, splitters, file });

impl Step for Shuffle {
    const STAGE: &str = "shuffling";
    type Answer = Vec<(Part, Copied)>;

    fn run(self, out: &mut dyn Write, progress: &dyn Progress) -> Result<Self::Answer> {
        let (layout, kinds) = (self.manifest.layout(), self.manifest.layout().kinds());
        let (mut parts, mut writer) = (Vec::new(), CopyWriter::new(self.file, out));
        let mut flush = |bucket: &mut Batch| {
            let batch = std::mem::replace(bucket, bucket.emptied());
            if batch.is_empty() {
                return Ok(());
            }
            parts.push(part_of(&batch));
            writer.put(&copies::pack(&batch, layout)?)
        };

        let mut buckets = vec![Batch::with_capacity(&kinds, 0); self.splitters.len() + 1];
        let deal = |routes: Vec<(usize, u32)>, part: &Part, batch: Option<Batch>| {
            let mut batch = batch.unwrap_or_default();
            batch.columns.extend(kinds[batch.columns.len()..].iter().map(|&kind| Column::new(kind)));
            layout.number(&mut batch, part.rows.clone());
            for run in routes.chunk_by(|a, b| a.0 == b.0) {
                buckets[run[0].0].extend_from(&batch, &Vec::from_iter(run.iter().map(|&(_, row)| row)));
            }
            let is_tight = buckets.iter().map(Batch::size).sum::<usize>() > MAX_WAITING_BYTES;
            buckets.iter_mut().filter(|bucket| is_tight || bucket.len() >= PART_ROWS).try_for_each(&mut flush)
        };
        self.manifest.read(progress, |input| input.scan(Fields::All, |_| true, |points| self.route(points), deal))?;
        buckets.iter_mut().try_for_each(flush)?;
        Ok(parts.into_iter().zip(writer.written).collect())
    }
}

impl Shuffle {
    /// Each point's shard and row, sorted. Rows that are not points go to the last shard.
    fn route(&self, points: &[Point]) -> Vec<(usize, u32)> {
        let key = |point| if is_finite(point) { self.head.grid.key(point) } else { Key(u128::MAX) };
        let shards = points.iter().map(key).map(|key| self.splitters.partition_point(|&splitter| splitter <= key));
        let mut routes = Vec::from_iter(shards.zip(0..));
        routes.sort_unstable();
        routes
    }
}

/// Shuffled rows have no place in the source, so the part tells only how many they are.
fn part_of(batch: &Batch) -> Part {
    let points = batch.points.iter().filter(|point| is_finite(point));
    let other_rows = (batch.len() - points.clone().count()) as u64;
    Part { rows: 0..batch.len() as u64, bounds: Bounds::around(points), other_rows }
}

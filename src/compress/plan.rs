//! Planning chunks: which Morton range, and which of its rows, each one holds.

use std::ops::Range;

use super::histogram::Histogram;
use crate::grid::{MortonRange, cut};
use crate::wire::wire_fields;

/// Which rows go in which chunk. It follows from the points alone, and its size from the chunks.
///
/// Rows are ranked by region, and within a region as in the source. A region is one chunk, unless it
/// is a single cell with too many rows. Rows that are not points come after the last region.
pub(super) struct ChunkPlan {
    pub regions: Vec<MortonRange>,
    /// The ranks in each region, and then those of any rows that are not points.
    pub ranks: Vec<Range<u64>>,
    pub chunks: Vec<PlannedChunk>,
}

pub(super) struct PlannedChunk {
    /// One past the last region, if its rows are not points.
    pub region: usize,
    pub ranks: Range<u64>,
}

wire_fields!(PlannedChunk { region, ranks });
wire_fields!(ChunkPlan { regions, ranks, chunks } if Self::is_sound);

impl PlannedChunk {
    pub fn rows(&self) -> u64 {
        self.ranks.end - self.ranks.start
    }
}

impl ChunkPlan {
    /// Each square of `histogram` must fit in a chunk, or be a single cell.
    pub fn new(histogram: &Histogram, other_rows: u64, chunk_rows: usize) -> Self {
        let max_rows = chunk_rows as u64;
        let (mut keys, mut rows_before, mut points) = (Vec::new(), vec![0], 0);
        for (first, rows) in histogram.coarsen(max_rows) {
            points += rows;
            keys.push(first);
            rows_before.push(points);
        }

        let (mut regions, mut ranks) = (Vec::new(), Vec::new());
        for (squares, region) in cut(&keys, |squares| rows_before[squares.end] - rows_before[squares.start] <= max_rows)
        {
            regions.push(region);
            ranks.push(rows_before[squares.start]..rows_before[squares.end]);
        }
        ranks.push(points..points + other_rows);

        let mut chunks = Vec::new();
        for (region, ranks) in ranks.iter().enumerate() {
            let starts = ranks.clone().step_by(chunk_rows);
            chunks.extend(starts.map(|start| PlannedChunk { region, ranks: start..ranks.end.min(start + max_rows) }));
        }
        Self { regions, ranks, chunks }
    }

    /// The rows in all chunks.
    pub fn rows(&self) -> u64 {
        self.chunks.first().zip(self.chunks.last()).map_or(0, |(first, last)| last.ranks.end - first.ranks.start)
    }

    /// The plan for some chunks alone, which must be in order. Those of one region must be consecutive.
    pub fn select(&self, chunks: impl IntoIterator<Item = usize>) -> Self {
        let mut selected = Self { regions: Vec::new(), ranks: Vec::new(), chunks: Vec::new() };
        let (mut region, mut start) = (None, 0);
        for chunk in chunks.into_iter().map(|chunk| &self.chunks[chunk]) {
            let whole = &self.ranks[chunk.region];
            if region.replace(chunk.region) != Some(chunk.region) {
                start = selected.ranks.last().map_or(0, |before| before.end);
                selected.ranks.push(start..start + (whole.end - whole.start));
                selected.regions.extend(self.regions.get(chunk.region));
            }
            let first = start + (chunk.ranks.start - whole.start);
            selected.chunks.push(PlannedChunk { region: selected.ranks.len() - 1, ranks: first..first + chunk.rows() });
        }
        selected
    }

    /// The chunks of one region.
    pub fn chunks_of(&self, region: usize) -> Range<usize> {
        let before = |region| self.chunks.partition_point(|chunk| chunk.region < region);
        before(region)..before(region + 1)
    }

    /// Whether the regions, their ranks and the chunks each follow one another, and agree.
    fn is_sound(&self) -> bool {
        let is_inside = |chunk: &PlannedChunk| {
            let whole = self.ranks.get(chunk.region);
            chunk.rows() > 0
                && whole.is_some_and(|whole| whole.start <= chunk.ranks.start && chunk.ranks.end <= whole.end)
        };
        (self.regions.len()..=self.regions.len() + 1).contains(&self.ranks.len())
            && self.regions.is_sorted_by(|a, b| a.last < b.first)
            && self.ranks.is_sorted_by(|a, b| a.end == b.start && a.start < a.end)
            && self.ranks.iter().all(|ranks| ranks.end < 1 << 62)
            && self.chunks.is_sorted_by(|a, b| a.ranks.end == b.ranks.start)
            && self.chunks.iter().all(is_inside)
    }
}

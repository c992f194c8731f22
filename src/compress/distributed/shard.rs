//! One shard: a run of chunks, with all that encoding them takes.

use std::collections::BTreeSet;
use std::io::Write;

use super::manifest::{Manifest, bounds_of};
use super::part_file::{Label, PartWriter};
use super::plan::Plan;
use super::task::Step;
use crate::compress::budget::Budget;
use crate::compress::encode::Encoder;
use crate::compress::input::Input;
use crate::compress::plan::ChunkPlan;
use crate::compress::route::overlapping;
use crate::compress::survey::Part;
use crate::compress::{Options, halos};
use crate::grid::{DEPTH, Grid, Key, MortonRange};
use crate::rounding::CellSet;
use crate::wire::{require, wire_fields};
use crate::{Bounds, Progress, Result};

/// Consecutive parts are boxed together in runs of so many, which spares each shard a look at all of them.
const PARTS_PER_RUN: usize = 256;

pub(super) struct Shard {
    label: Label,
    encoder: Encoder,
    /// The parts that may have rows of `chunks`, or of the `surroundings`.
    manifest: Manifest,
    chunks: ChunkPlan,
    /// Set if the chunks need halos.
    surroundings: Option<Surroundings>,
    row_bytes: usize,
    pub memory: Option<u64>,
}

/// The regions that can crowd a shard's leaves. Each shard finds their halos itself, which keeps those out of the plan.
struct Surroundings {
    /// The shard's own regions, and all that touch one.
    touching: ChunkPlan,
    /// A key in each other region nearby. A square that touches the shard and has any of such a region's points holds
    /// that whole region, so any of its cells crowds the same leaves as its halo would.
    beyond: Vec<Key>,
}

wire_fields!(Shard { label, encoder, manifest, chunks, surroundings, row_bytes, memory });
wire_fields!(Surroundings { touching, beyond });

/// Cuts shards out of a plan.
pub(super) struct Sharder<'a> {
    plan: &'a Plan,
    id: u64,
    /// The box around each run of parts.
    runs: Vec<Bounds>,
}

impl<'a> Sharder<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self { plan, id: plan.id(), runs: plan.manifest.parts.chunks(PARTS_PER_RUN).map(bounds_of).collect() }
    }

    pub fn get(&self, shard: usize) -> Shard {
        let Plan { encoder, manifest, chunks: all, row_bytes, memory, .. } = self.plan;
        let chunks = all.select(self.plan.chunks_of(shard));
        let surroundings = encoder.needs_halos(all).then(|| Surroundings::of(&chunks.regions, all, &encoder.head.grid));
        let regions = &surroundings.as_ref().map_or(&chunks, |around| &around.touching).regions;
        let parts = self.parts_in(regions, chunks.ranks.len() > chunks.regions.len());
        let (label, manifest) = (Label { plan: self.id, shard }, manifest.select(parts.into_iter()));
        Shard {
            label,
            encoder: encoder.clone(),
            manifest,
            chunks,
            surroundings,
            row_bytes: *row_bytes,
            memory: *memory,
        }
    }

    /// The parts that may have points in `regions` or, if those are wanted, rows that are not points.
    fn parts_in(&self, regions: &[MortonRange], other_rows: bool) -> Vec<usize> {
        let (grid, parts) = (&self.plan.encoder.head.grid, &self.plan.manifest.parts);
        let is_near = |bounds: &Bounds| !overlapping(grid, regions, bounds).is_empty();
        let is_wanted = |part: &Part| (other_rows && part.other_rows > 0) || is_near(&part.bounds);
        let runs = (0..self.runs.len()).filter(|&run| other_rows || is_near(&self.runs[run]));
        let candidates = runs.flat_map(|run| (run * PARTS_PER_RUN..parts.len()).take(PARTS_PER_RUN));
        candidates.filter(|&part| is_wanted(&parts[part])).collect()
    }
}

impl Surroundings {
    fn of(own: &[MortonRange], all: &ChunkPlan, grid: &Grid) -> Self {
        let meeting = |bounds: Bounds| overlapping(grid, &all.regions, &bounds);
        // A leaf is no larger than the squares of its region, and only a square beside it can crowd it.
        let reach = |region: &MortonRange| {
            let ((first, last), side) = (region.cells(), 1 << (DEPTH - region.depth()));
            grid.bounds_between(first.map(|cell| cell.saturating_sub(side)), last.map(|cell| cell + side))
        };
        let touching = BTreeSet::from_iter(own.iter().flat_map(|&region| meeting(grid.bounds(region))));
        let nearby = BTreeSet::from_iter(own.iter().map(reach).flat_map(meeting));
        Self {
            beyond: nearby.difference(&touching).map(|&region| all.regions[region].first).collect(),
            touching: all.select(touching.into_iter().flat_map(|region| all.chunks_of(region))),
        }
    }

    fn halos(&self, input: &mut Input, grid: &Grid, budget: &mut Budget) -> Result<CellSet> {
        let mut cells = halos::from_scans(input, grid, &self.touching, budget)?;
        cells.extend(self.beyond.iter().map(|key| key.cell()));
        cells.sort_by_key(|&cell| Key::of(cell));
        halos::index(cells, budget)
    }
}

impl Shard {
    /// Whether its pieces, each of which is sound, agree with each other.
    fn is_sound(&self) -> bool {
        let Self { encoder, manifest, chunks, surroundings, .. } = self;
        let (layout, stored) = (manifest.layout(), &encoder.head.layout);
        let is_inside = |part: &Part| part.bounds == Bounds::EMPTY || encoder.bounds.covers(&part.bounds);
        (layout.kinds(), layout.dim(), layout.keep_order) == (stored.kinds(), stored.dim(), stored.keep_order)
            && (layout.min_row_bytes()..1 << 40).contains(&self.row_bytes)
            && manifest.parts.iter().all(is_inside)
            && encoder.can_encode(chunks)
            && surroundings.iter().all(|around| encoder.can_encode(&around.touching))
    }
}

impl Step for Shard {
    const STAGE: &str = "compressing";
    /// The number of rows.
    type Answer = u64;

    fn run(self, out: &mut dyn Write, progress: &dyn Progress) -> Result<u64> {
        require(self.is_sound(), "its pieces do not agree")?;
        let (head, rows) = (&self.encoder.head, self.chunks.rows());
        let options =
            Options { memory: self.memory, level: head.level, chunk_rows: Some(head.chunk_rows), ..Options::default() };
        let rows_read = self.surroundings.as_ref().map_or(0, |around| around.touching.rows()).max(rows);
        let mut budget = Budget::new(&options, rows_read, self.row_bytes)?;

        let mut writer = PartWriter::new(self.label, out)?;
        self.manifest.read(progress, |input| {
            let halos = self.surroundings.as_ref().map(|it| it.halos(input, &head.grid, &mut budget)).transpose()?;
            self.encoder.encode(input, &self.chunks, halos.as_ref(), &budget, |encoded| writer.put(&encoded))
        })?;
        out.flush()?;
        Ok(rows)
    }
}

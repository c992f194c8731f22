//! Gathering the rows of planned chunks, as many chunks in a scan as fit in memory.

use super::budget::Budget;
use super::input::Input;
use super::plan::{ChunkPlan, PlannedChunk};
use super::route::{NOWHERE, route};
use super::survey::Part;
use crate::cloud::{Batch, Fields, Point};
use crate::grid::{Grid, MortonRange};
use crate::io::prefer_huge_pages;
use crate::{Error, Result, parallel};

/// The rows of one chunk.
pub(super) struct Gathered<'a> {
    /// `None` if they are not points.
    pub region: Option<MortonRange>,
    pub batch: &'a Batch,
    /// Their indices in `batch`, in the source's order.
    pub rows: &'a [u32],
}

impl Gathered<'_> {
    pub fn points(&self) -> Vec<Point> {
        self.rows.iter().map(|&row| self.batch.points[row as usize]).collect()
    }
}

/// Passes every chunk of `plan` through `work` on all cores, and the results to `consume` in order. Unless the
/// rows are held, only their `fields` are read.
pub(super) fn gather<T: Send>(
    input: &mut Input,
    grid: &Grid,
    plan: &ChunkPlan,
    budget: &Budget,
    (stage, fields): (&str, Fields),
    work: impl Fn(Gathered) -> Result<T> + Sync,
    mut consume: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    let rows_per_scan = if input.held.is_some() { plan.rows() } else { plan.rows().min(budget.rows_per_scan()) };

    // The same buffers serve every scan, so that the heap does not fragment.
    let copied_rows = if input.held.is_some() { 0 } else { rows_per_scan as usize };
    let kinds = if fields == Fields::All { input.layout.kinds() } else { Vec::new() };
    let mut copies = Batch::with_capacity(&kinds, copied_rows);
    let mut by_rank = Vec::with_capacity(rows_per_scan as usize);
    prefer_huge_pages(&mut copies.points);
    prefer_huge_pages(&mut by_rank);

    let progress = input.progress;
    progress.begin(stage, plan.rows());
    let mut remaining = plan.chunks.as_slice();
    while let Some(first) = remaining.first() {
        let start = first.ranks.start;
        let fitting = remaining.partition_point(|chunk| chunk.ranks.end - start <= rows_per_scan);
        let chunks;
        (chunks, remaining) = remaining.split_at(fitting.max(1));
        collect(input, grid, plan, chunks, fields, &mut copies, &mut by_rank)?;

        let batch = input.held.as_ref().unwrap_or(&copies);
        let produce = |job: usize| {
            let PlannedChunk { region, ranks } = &chunks[job];
            let rows = &by_rank[(ranks.start - start) as usize..(ranks.end - start) as usize];
            let result = work(Gathered { region: plan.regions.get(*region).copied(), batch, rows })?;
            progress.checkpoint(rows.len() as u64)?;
            Ok(result)
        };
        parallel::in_order(chunks.len(), budget.workers, produce, &mut consume)?;
    }
    Ok(())
}

/// One scan, for some consecutive chunks: a counting sort of their rows by region.
///
/// `by_rank` gets each row's index: among the input's own rows if it holds them, and otherwise in `copies`.
fn collect(
    input: &mut Input,
    grid: &Grid,
    plan: &ChunkPlan,
    chunks: &[PlannedChunk],
    fields: Fields,
    copies: &mut Batch,
    by_rank: &mut Vec<u32>,
) -> Result<()> {
    let (first, last) = (&chunks[0], &chunks[chunks.len() - 1]);
    let ranks = first.ranks.start..last.ranks.end;
    let region_ranks = &plan.ranks[first.region..=last.region];
    let regions = &plan.regions[first.region..plan.regions.len().min(last.region + 1)];

    let takes_other_rows = last.region == plan.regions.len();
    let other_route = if takes_other_rows { regions.len() as u32 } else { NOWHERE };
    let boxes = Vec::from_iter(regions.iter().map(|&region| grid.bounds(region)));
    let is_wanted = |part: &Part| {
        (takes_other_rows && part.other_rows > 0) || boxes.iter().any(|bounds| bounds.meets(&part.bounds))
    };

    copies.clear();
    by_rank.clear();
    by_rank.resize((ranks.end - ranks.start) as usize, 0);
    let mut next_rank = Vec::from_iter(region_ranks.iter().map(|ranks| ranks.start));
    let (layout, mut selected) = (input.layout, Vec::new());
    let place_rows = |routes: Vec<u32>, part: &Part, batch: Option<Batch>| {
        selected.clear();
        for (row, region) in (0..).zip(routes).filter(|&(_, region)| region != NOWHERE) {
            let rank = next_rank[region as usize];
            next_rank[region as usize] += 1;
            if !ranks.contains(&rank) {
                continue;
            }
            let index = &mut by_rank[(rank - ranks.start) as usize];
            if batch.is_some() {
                *index = (copies.len() + selected.len()) as u32;
                selected.push(row);
            } else {
                *index = part.rows.start as u32 + row;
            }
        }
        if let Some(batch) = batch {
            copies.extend_from(&batch, &selected);
            // Rows that have been shuffled bring their numbers with them.
            if batch.columns.len() < copies.columns.len() {
                layout.number(copies, selected.iter().map(|&row| part.rows.start + u64::from(row)));
            }
        }
        Ok(())
    };
    input.scan(fields, is_wanted, |points| route(grid, points, regions, other_route), place_rows)?;

    let is_complete = next_rank.iter().eq(region_ranks.iter().map(|ranks| &ranks.end));
    if is_complete { Ok(()) } else { Err(Error::Changed) }
}

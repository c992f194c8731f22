//! Finding the [`halo`] of each region: those of its cells that can crowd a leaf in another.

use super::budget::Budget;
use super::gather::{Gathered, gather};
use super::histogram::Histogram;
use super::input::Input;
use super::plan::ChunkPlan;
use crate::grid::{Cell, Grid, morton_order};
use crate::rounding::{CellSet, halo};
use crate::{Fields, Result};

/// The halos of the regions of `plan` in Morton order, from a histogram that goes down to the leaves.
pub(super) fn from_leaves(plan: &ChunkPlan, leaves: &Histogram) -> Vec<Cell> {
    let mut cells = Vec::new();
    for &region in &plan.regions {
        let inside = leaves.iter_from(region.first).take_while(|leaf| leaf.first <= region.last);
        cells.extend(halo(region, inside.map(|leaf| leaf.first.cell())));
    }
    cells
}

/// The same, from a round of scans.
pub(super) fn from_scans(input: &mut Input, grid: &Grid, plan: &ChunkPlan, budget: &Budget) -> Result<Vec<Cell>> {
    let mut cells = Vec::new();
    let find = |chunk: Gathered| Ok(of_chunk(grid, &chunk));
    gather(input, grid, plan, budget, ("finding leaves", Fields::Coordinates), find, |halo| {
        cells.extend(halo);
        Ok(())
    })?;
    Ok(cells)
}

fn of_chunk(grid: &Grid, chunk: &Gathered) -> Vec<Cell> {
    let Some(region) = chunk.region else { return Vec::new() };
    let points = chunk.points();
    let cells = morton_order(grid, &points).into_iter().map(|row| grid.cell(&points[row as usize]));
    halo(region, cells).collect()
}

/// Makes cells in Morton order searchable, with memory from `budget`.
pub(super) fn index(cells: Vec<Cell>, budget: &mut Budget) -> Result<CellSet> {
    budget.reserve(cells.len() * CellSet::BYTES_PER_CELL)?;
    Ok(CellSet::new(cells.into_iter()))
}

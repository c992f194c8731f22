//! Pairing the rows of both clouds a tile at a time, and checking each pair.

use super::attributes::{Checks, Findings};
use super::moves::TiledMoves;
use super::pairing::{self, Row};
use super::sides::{Shape, Side};
use super::tiles::{Originals, Tiles};
use crate::cloud::{Batch, Source};
use crate::grid::Step;
use crate::insert::Budget;
use crate::{Error, Progress, Result, Setting, parallel};

pub(super) struct Matcher<'a> {
    pub shape: &'a Shape<'a>,
    pub tiles: &'a Tiles<'a>,
    pub checks: &'a Checks<'a>,
    /// Takes the move of each pair.
    pub moves: &'a TiledMoves<'a>,
}

/// Rows that have no partner in their own tile. A file has few against its true original.
#[derive(Default)]
struct Leftovers {
    originals: Batch,
    decoded: Batch,
    steps: Vec<Step>,
}

impl Matcher<'_> {
    /// Pairs all rows. Each one that is left over by its tile takes `row_bytes` of the budget.
    pub fn run(
        &self,
        originals: Originals,
        budget: &Budget,
        row_bytes: u64,
        progress: &dyn Progress,
    ) -> Result<Findings> {
        let mut findings = self.checks.no_findings();
        let mut all = Leftovers {
            originals: Batch::with_capacity(&self.shape.numbered_kinds(), 0),
            decoded: Batch::new(&self.tiles.store.schema().attributes),
            steps: Vec::new(),
        };
        // They are paired once the workers are done, so they have one worker's share too.
        let (max_left_over, mut left_over) = (budget.spare / row_bytes + self.tiles.max_rows(), [0; 2]);

        progress.begin("pairing rows", self.tiles.jobs() as u64);
        let pair = |job| self.pair_tile(job, &originals.get(job)?);
        parallel::in_order(self.tiles.jobs(), budget.workers, pair, |(found, rest)| {
            findings.add(&found);
            left_over = [left_over[0] + rest.originals.len() as u64, left_over[1] + rest.decoded.len() as u64];
            if left_over.iter().all(|&rows| rows <= max_left_over) {
                all.originals.append(&rest.originals);
                all.decoded.append(&rest.decoded);
                all.steps.extend(rest.steps);
            }
            progress.checkpoint(1)
        })?;
        if left_over[1] > max_left_over {
            let needed = budget.total + (left_over[1] - self.tiles.max_rows()) * row_bytes;
            return Err(too_many(left_over[1], needed));
        }

        let (before, after) = (self.shape.side(&all.originals), self.shape.side(&all.decoded));
        let pairs =
            pairing::one_to_one(self.tiles.store.grid(), &before.original_rows(), &after.decoded_rows(&all.steps));
        findings.add(&self.record(&before, &after, &pairs)?);
        Ok(findings)
    }

    fn pair_tile(&self, job: usize, originals: &Batch) -> Result<(Findings, Leftovers)> {
        let (decoded, steps) = self.tiles.decoded(job)?;
        let (before, after) = (self.shape.side(originals), self.shape.side(&decoded));
        if self.tiles.keep_order() {
            let pairs = Vec::from_iter((0..decoded.len().min(originals.len())).map(|row| (row, row)));
            return Ok((self.record(&before, &after, &pairs)?, Leftovers::default()));
        }

        let (grid, range) = (self.tiles.store.grid(), self.tiles.range(job));
        let pairing = pairing::by_squares(grid, range, &before.original_rows(), &after.decoded_rows(&steps));
        let select =
            |batch: &Batch, rows: &[Row]| batch.select(&Vec::from_iter(rows.iter().map(|row| row.place as u32)));
        let rest = Leftovers {
            originals: select(originals, &pairing.originals),
            decoded: select(&decoded, &pairing.decoded),
            steps: pairing.decoded.iter().map(|row| row.step).collect(),
        };
        Ok((self.record(&before, &after, &pairing.pairs)?, rest))
    }

    fn record(&self, before: &Side, after: &Side, pairs: &[(usize, usize)]) -> Result<Findings> {
        self.moves.put(pairs.iter().map(|&(was, now)| (before.number(was), (before.point(was), after.point(now)))))?;
        Ok(self.checks.run(before, after, pairs))
    }
}

fn too_many(rows: u64, needed: u64) -> Error {
    let budget = Setting::Memory.set_to(format_args!("{}M", needed.div_ceil(1 << 20)));
    Error::Unsuitable(format!(
        "{rows} rows of the file are not roundings of any in the original; measuring how far they are takes {budget}"
    ))
}

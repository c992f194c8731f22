//! Rounding and coding planned chunks, each on its own.

use super::Options;
use super::budget::Budget;
use super::gather::{Gathered, gather};
use super::input::Input;
use super::plan::ChunkPlan;
use super::survey::Survey;
use super::units::Recognised;
use crate::grid::{Site, Step};
use crate::rounding::{CellSet, ChunkRegion, Rounder};
use crate::store::{Chunk, Head, Layout, Picks, Sorted};
use crate::wire::wire_fields;
use crate::{Bounds, Fields, Result, Schema};

/// All that the bytes of a chunk depend on, besides its rows and its region.
#[derive(Clone)]
pub(super) struct Encoder {
    pub head: Head,
    /// The box around all points of the cloud.
    pub bounds: Bounds,
    pub overviews: bool,
}

/// A chunk, with what it adds to the rest of its file.
pub(super) struct Encoded {
    pub chunk: Chunk<'static>,
    pub picks: Option<Picks>,
    pub max_movement: f64,
    /// The number of its points that are too close to round.
    pub too_close: usize,
}

wire_fields!(Encoder { head, bounds, overviews } if |it: &Self| it.bounds == Bounds::EMPTY || it.head.grid.holds(&it.bounds));
wire_fields!(Encoded { chunk, picks, max_movement, too_close } if |it: &Self| {
    (0.0..f64::INFINITY).contains(&it.max_movement) && it.too_close <= it.chunk.rows()
});

impl Encoder {
    /// For a surveyed source with this schema. Also gives any notice about its units.
    pub fn new(schema: &Schema, layout: &Layout, survey: &Survey, options: &Options) -> Result<(Self, Option<String>)> {
        let bounds = survey.extent.bounds;
        let units = Recognised::new(schema, &bounds, options.units, !options.accuracy.lossless)?;
        let grid = survey.extent.root(&layout.schema.axes[..layout.dim()], &options.accuracy, units.geographic)?;
        let mut head = Head {
            accuracy: options.accuracy.or_default(&grid.project_box(&bounds)),
            grid,
            level: options.level,
            chunk_rows: options.chunk_rows(survey.row_bytes(layout)),
            layout: Layout { earlier_movement: units.earlier_movement(schema), ..layout.clone() },
            tree_only: options.tree_only,
        };
        units.record(&mut head.layout.schema);
        let encoder = Self { head, bounds, overviews: !options.no_overviews };
        // An accuracy that cannot be kept is refused before any more is read.
        encoder.rounder()?;
        Ok((encoder, units.notice))
    }

    pub fn rounder(&self) -> Result<Rounder<'_>> {
        Rounder::new(&self.head.grid, &self.head.accuracy, &self.bounds)
    }

    /// Whether the chunks of `plan` depend on each other's [halos](super::halos).
    pub fn needs_halos(&self, plan: &ChunkPlan) -> bool {
        self.head.accuracy.lossy_gamma().is_some() && plan.regions.len() > 1
    }

    /// Whether no chunk of `plan` is too large. Only one that came from a damaged file has any that are.
    pub fn can_encode(&self, plan: &ChunkPlan) -> bool {
        plan.chunks.iter().all(|chunk| chunk.rows() <= self.head.chunk_rows as u64)
    }

    /// Codes every chunk of `plan` on all cores, and gives them to `consume` in order.
    pub fn encode(
        &self,
        input: &mut Input,
        plan: &ChunkPlan,
        halos: Option<&CellSet>,
        budget: &Budget,
        consume: impl FnMut(Encoded) -> Result<()>,
    ) -> Result<()> {
        let rounder = self.rounder()?;
        let encode = |chunk: Gathered| self.encode_chunk(&rounder, halos, chunk);
        gather(input, &self.head.grid, plan, budget, ("compressing", Fields::All), encode, consume)
    }

    fn encode_chunk(&self, rounder: &Rounder, halos: Option<&CellSet>, gathered: Gathered) -> Result<Encoded> {
        let (head, batch) = (&self.head, gathered.batch);
        let Some(region) = gathered.region else {
            let chunk = Chunk::of_other_rows(head, &batch.select(gathered.rows))?;
            return Ok(Encoded { chunk, picks: None, max_movement: 0.0, too_close: 0 });
        };
        let outcome = rounder.round(&gathered.points(), &mut ChunkRegion::new(&head.grid, region, halos))?;
        let mut sorted = Sorted::new(&head.grid, outcome.sites, outcome.rows);
        if !batch.columns.is_empty() {
            sorted.rows.iter_mut().for_each(|row| *row = gathered.rows[*row as usize]);
        }

        // The paper's rule promises that points are at the centres of their squares.
        let originals = head.accuracy.lossy_gamma().is_none().then_some(batch.points.as_slice());
        let chunk = Chunk::of_sites(head, region, sorted.as_sites(), &batch.columns, originals)?;
        let max_movement = if chunk.unrounded { 0.0 } else { outcome.max_movement };
        if self.overviews && chunk.unrounded {
            let exact = |&row: &u32| Site { point: batch.points[row as usize], count: 1, step: Step::Exact };
            sorted = Sorted::new(&head.grid, sorted.rows.iter().map(exact).collect(), sorted.rows);
        }
        let picks = self.overviews.then(|| Picks::of(head, sorted.as_sites(), &batch.columns));
        Ok(Encoded { chunk, picks, max_movement, too_close: outcome.too_close })
    }
}

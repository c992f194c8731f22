//! Rounding new points a piece at a time: against the stored ones, and against the walls of their piece as in compression.

use rustc_hash::FxHashSet;

use super::arrivals::Arrivals;
use super::pending::{self, Cutter, Piece};
use crate::cloud::{Axis, Bounds, Point};
use crate::grid::{Cell, Grid, Leaf, Site, Square, Values, morton_order};
use crate::io::RowBuckets;
use crate::query::Searcher;
use crate::rounding::{CellSet, ChunkRegion, ExternalPoints, Rounder, halo};
use crate::{Progress, Result, Store, parallel};

/// A search leaves the pages of a mapped file resident. They are given back once they are those of so many chunks.
const RESIDENT_CHUNKS: usize = 8;

/// What rounding did to all new points.
#[derive(Default)]
pub(super) struct Summary {
    pub max_movement: f64,
    pub too_close: usize,
    /// Whether the axes' types cannot hold some of the sites.
    pub needs_doubles: bool,
}

/// The new points, cut into pieces that are rounded apart. The pieces do not depend on the memory at hand.
pub(super) struct Pieces<'s> {
    store: &'s Store<'s>,
    rows: RowBuckets,
    pieces: Vec<Piece>,
}

impl<'s> Pieces<'s> {
    /// `rows` has them all in its first bucket.
    pub fn new(store: &'s Store, rows: RowBuckets, progress: &dyn Progress) -> Result<Self> {
        let mut pieces = Vec::new();
        let cutter = Cutter { rows: &rows, grid: store.grid(), max_rows: store.head().chunk_rows, progress };
        cutter.cut(Piece { bucket: 0, range: Square::ROOT.range() }, &mut pieces)?;
        Ok(Self { store, rows, pieces })
    }

    /// The [`halo`] of every piece, if the accuracy depends on leaves and there are several.
    pub fn halos(&self, workers: usize, progress: &dyn Progress) -> Result<Option<Vec<Cell>>> {
        if self.store.head().accuracy.lossy_gamma().is_none() || self.pieces.len() <= 1 {
            return Ok(None);
        }
        let (grid, mut cells) = (self.store.grid(), Vec::new());
        let find = |job: usize| {
            let points = self.rows.get(self.pieces[job].bucket)?.points;
            let own = morton_order(grid, &points).into_iter().map(|row| grid.cell(&points[row as usize]));
            Ok(Vec::from_iter(halo(self.pieces[job].range, own)))
        };
        progress.begin("finding leaves", self.pieces.len() as u64);
        parallel::in_order(self.pieces.len(), workers, find, |halo| {
            cells.extend(halo);
            progress.checkpoint(1)
        })?;
        Ok(Some(cells))
    }

    /// Rounds the points, which lie in `bounds`, and hands them to `arrivals`.
    pub fn round(
        self,
        bounds: &Bounds,
        halos: Option<CellSet>,
        arrivals: &Arrivals,
        workers: usize,
        progress: &dyn Progress,
    ) -> Result<Summary> {
        let (store, head) = (self.store, self.store.head());
        let rounder = Rounder::new(&head.grid, &head.accuracy, &store.bounds().union(bounds))?;
        let round = |job: usize| {
            let Piece { bucket, range } = self.pieces[job];
            let rows = pending::in_source_order(&self.rows.get(bucket)?);
            let region = ChunkRegion::new(&head.grid, range, halos.as_ref());
            let mut others = Others { region, stored: store.searcher(), resident: FxHashSet::default() };
            let outcome = rounder.round(&rows.points, &mut others)?;
            store.release_all();
            let needs_doubles = !holds(&head.layout.schema.axes, &head.grid, &outcome.sites);
            let summary = Summary { max_movement: outcome.max_movement, too_close: outcome.too_close, needs_doubles };
            Ok((pending::moved_to(&rows, &outcome.sites, &outcome.rows), summary))
        };

        let mut all = Summary::default();
        progress.begin("rounding", self.pieces.len() as u64);
        parallel::in_order(self.pieces.len(), workers, round, |(rows, summary)| {
            all.max_movement = all.max_movement.max(summary.max_movement);
            all.too_close += summary.too_close;
            all.needs_doubles |= summary.needs_doubles;
            arrivals.put(&rows)?;
            progress.checkpoint(1)
        })?;
        Ok(all)
    }
}

/// Whether the types of the indexed axes can hold these sites.
fn holds(axes: &[Axis], grid: &Grid, sites: &[Site]) -> bool {
    let mut values = axes[..grid.dim].iter().map(Values::of).enumerate();
    values.all(|(axis, values)| sites.iter().all(|site| values.number(site.point[axis]).is_some()))
}

/// The points that those of one piece are rounded against: the stored ones, and the new ones of other pieces.
struct Others<'s> {
    region: ChunkRegion<'s>,
    stored: Searcher<'s>,
    /// The chunks that searches have ended in since the file's pages were last given back.
    resident: FxHashSet<usize>,
}

impl Others<'_> {
    fn distance_to_stored(&mut self, point: &Point) -> Result<f64> {
        let store = self.stored.store;
        let Some(&(squared, found)) = self.stored.nearest_sites(point, 1)?.first() else { return Ok(f64::INFINITY) };
        if self.resident.insert(store.chunk_of(found.rank)) && self.resident.len() > RESIDENT_CHUNKS {
            store.release_all();
            self.resident.clear();
        }
        Ok(squared.sqrt())
    }
}

impl ExternalPoints for Others<'_> {
    /// A site may leave its piece, as the sites are dealt out again before they are coded.
    fn min_depth(&self) -> u8 {
        0
    }

    fn clearance(&mut self, point: &Point) -> Result<f64> {
        Ok(self.distance_to_stored(point)?.min(self.region.clearance(point)?))
    }

    fn shrink_leaf(&mut self, point: &Point, leaf: &mut Leaf) -> Result<()> {
        // A duplicate of a stored point stays one.
        if self.distance_to_stored(point)? == 0.0 {
            leaf.avoid(leaf.cell);
        }
        self.region.shrink_leaf(point, leaf)?;
        self.stored.avoid_sites(point, leaf)
    }
}

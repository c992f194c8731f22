//! Quantisation: each point's step, under each accuracy rule (Hudson, Section 6).
//!
//! Every rule comes down to a [`Constraint`]: a minimum depth, and a maximum movement. A point is
//! rounded at that depth, and then deeper until the value that will be written is near enough.

mod accuracy;
mod axis_values;
mod binary_lattice;
mod broad_phase;
mod cell_set;
mod checked;
mod margins;
mod pairs;
mod region;
mod root;
mod rounded;

pub use accuracy::Accuracy;
pub(crate) use broad_phase::closest_distance;
pub(crate) use cell_set::CellSet;
pub(crate) use region::{ChunkRegion, halo};
pub(crate) use root::{Extent, grow};

use self::margins::{Margins, Relative};
use self::rounded::{Constraint, Rounded};
use crate::Result;
use crate::cloud::{Batch, Bounds, Point, fast_max, is_finite, unsigned_zeros};
use crate::grid::{DEPTH, Grid, Leaf, Projection, Site, Step, identical, morton_order};

/// No point moves by more than this share of the distance to its nearest neighbour.
const UNDER_HALF: f64 = 0.49;

/// The share of a relative error that rounding leaves unused, for whoever prints or measures the result.
pub(crate) const REL_ERROR_MARGIN: f64 = 0.001;

/// The points that are not among those being rounded: other chunks' points, or those already stored.
pub(crate) trait ExternalPoints {
    /// The depth of the largest squares that a point may be rounded in.
    fn min_depth(&self) -> u8;

    /// A lower bound on the distance from `point` to any external point. If `point` moves by at most
    /// some fraction of it, no such distance changes by more than that fraction.
    fn clearance(&mut self, point: &Point) -> Result<f64>;

    /// Shrinks the leaf of `point` until no external point crowds it.
    fn shrink_leaf(&mut self, point: &Point, leaf: &mut Leaf) -> Result<()>;
}

/// Rounds the points of one file.
pub(crate) struct Rounder<'a> {
    grid: &'a Grid,
    /// From the rules that do not depend on other points.
    constraint: Constraint,
    relative: Option<Relative>,
    gamma: Option<u8>,
}

/// The result of rounding some rows.
pub(crate) struct Outcome {
    /// In the Morton order of the points as they were. Some may have become equal.
    pub sites: Vec<Site>,
    /// The rows of each site in turn.
    pub rows: Vec<u32>,
    pub max_movement: f64,
    /// The points that share a cell with another, under a rule that looks at their neighbours.
    pub too_close: usize,
}

impl<'a> Rounder<'a> {
    /// `bounds` holds the points to round and those around them. Fails if they are geographic, and
    /// too far apart for the accuracy to be kept.
    pub fn new(grid: &'a Grid, accuracy: &Accuracy, bounds: &Bounds) -> Result<Self> {
        let Margins { max_error, relative, reach } = Margins::new(accuracy, grid.projection.as_ref(), bounds)?;
        let constraint = match max_error {
            _ if accuracy.lossless => Constraint::EXACT,
            Some(error) => {
                Constraint { depth: root::depth_for(grid, error), movement: root::safe_movement(grid, error) }
            }
            None => Constraint { depth: 0, movement: f64::INFINITY },
        };
        Ok(Self { grid, constraint: constraint.and(0, reach), relative, gamma: accuracy.lossy_gamma() })
    }

    /// The depth beyond which no rule needs to know where points are.
    pub fn max_depth(&self) -> u8 {
        if self.depends_on_neighbours() { DEPTH } else { self.constraint.depth.min(DEPTH) }
    }

    fn depends_on_neighbours(&self) -> bool {
        self.relative.is_some() || self.gamma.is_some()
    }

    /// Rounds finite `points` so that every bound holds among them, and against the `external` ones.
    pub fn round(&self, points: &[Point], external: &mut impl ExternalPoints) -> Result<Outcome> {
        let rows = morton_order(self.grid, points);
        let (distinct, counts) = deduplicate(points, &rows);

        let constraint = self.constraint.and(external.min_depth(), f64::INFINITY);
        let (mut max_movement, mut too_close) = (0.0, 0);
        let mut site = |rounded: Rounded, count: u32| {
            max_movement = fast_max(rounded.moved, max_movement);
            Site {
                point: rounded.projected,
                count,
                step: if rounded.depth > DEPTH { Step::Exact } else { Step::Rounded(rounded.depth) },
            }
        };
        let mut sites: Vec<_> = if self.depends_on_neighbours() || self.grid.projection.is_some() {
            let rounded = self.among_neighbours(&distinct, constraint, external)?;
            if self.depends_on_neighbours() {
                too_close = self.count_too_close(&distinct, &rounded);
            }
            rounded.iter().zip(counts).map(|(&rounded, count)| site(rounded, count)).collect()
        } else {
            Rounded::each(self.grid, &distinct, |_| constraint, |at, rounded| site(rounded, counts[at]))
        };
        if let Some(projection) = &self.grid.projection {
            max_movement = self.unproject(projection, &mut sites, &distinct);
        }
        Ok(Outcome { sites, rows, max_movement, too_close })
    }

    /// The number of points that stayed exact and share a cell with another such point.
    fn count_too_close(&self, points: &[Point], rounded: &[Rounded]) -> usize {
        let exact = points.iter().zip(rounded).filter(|(_, rounded)| rounded.depth > DEPTH);
        let keys = Vec::from_iter(exact.map(|(point, _)| self.grid.key(point)));
        keys.chunk_by(|a, b| a == b).map(<[_]>::len).filter(|&run| run > 1).sum()
    }

    /// Takes the sites of `points` from the map back to degrees, exactly. Gives the largest true movement.
    fn unproject(&self, projection: &Projection, sites: &mut [Site], points: &[Point]) -> f64 {
        let mut max_movement = 0.0;
        for (site, point) in sites.iter_mut().zip(points) {
            site.point = *point;
            if let Step::Rounded(depth) = site.step {
                site.point = self.grid.centre(self.grid.cell(point), depth);
                max_movement = fast_max(projection.geographic.distance(point, &site.point), max_movement);
            }
        }
        max_movement
    }

    /// Rounds distinct points under the rules that give each its own constraint.
    fn among_neighbours(
        &self,
        points: &[Point],
        constraint: Constraint,
        external: &mut impl ExternalPoints,
    ) -> Result<Vec<Rounded>> {
        let mut constraints = vec![constraint; points.len()];
        if let Some(projection) = &self.grid.projection {
            for (point, constraint) in points.iter().zip(&mut constraints) {
                *constraint = constraint.and(0, margins::to_edge(projection, point));
            }
        }

        if let Some(gamma) = self.gamma {
            let own = CellSet::new(points.iter().map(|point| self.grid.cell(point)));
            let half_diagonal = (self.grid.free_axes() as f64).sqrt() / 2.0;
            for (at, constraint) in constraints.iter_mut().enumerate() {
                let mut leaf: Leaf = own.leaf_of(at);
                external.shrink_leaf(&points[at], &mut leaf)?;
                let depth = leaf.depth + gamma;
                *constraint = if depth > DEPTH {
                    Constraint::EXACT
                } else {
                    constraint.and(depth, half_diagonal * self.grid.side(depth))
                };
            }
        }

        let Some(relative) = self.relative else {
            return Ok(Rounded::each(self.grid, points, |at| constraints[at], |_, rounded| rounded));
        };
        for (point, constraint) in points.iter().zip(&mut constraints) {
            *constraint = constraint.and(0, relative.error.min(relative.movement) * external.clearance(point)?);
        }
        Ok(checked::round(self.grid, points, constraints, relative))
    }
}

/// The distinct points in the order of `rows`, which puts duplicates together, and the count of each.
fn deduplicate(points: &[Point], rows: &[u32]) -> (Vec<Point>, Vec<u32>) {
    let mut distinct = Vec::from_iter(rows.iter().map(|&row| points[row as usize]));
    let (mut counts, mut last) = (vec![1; rows.len()], 0);
    distinct.dedup_by(|point, previous| {
        let is_duplicate = identical(point, previous);
        if is_duplicate {
            counts[last] += 1;
        } else {
            last += 1;
        }
        is_duplicate
    });
    counts.truncate(distinct.len());
    (distinct, counts)
}

/// Makes zeros positive, so that points which are equal are also the same bit for bit.
pub(crate) fn unsign_zeros(batch: &mut Batch) {
    for point in &mut batch.points {
        if is_finite(point) {
            *point = unsigned_zeros(point);
        }
    }
}

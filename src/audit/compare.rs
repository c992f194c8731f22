//! Comparing a store with its original cloud, and testing each of its bounds, in any amount of memory.
//!
//! 1. The original's rows are dealt into the `tiles` that the store's rows come in, through a temporary file.
//! 2. Each tile's rows are paired and compared (`matching`). Where each point went is kept in a second such file.
//! 3. Those `moves` are measured against each other, a tile and its `halo` at a time.

use super::attributes::Checks;
use super::matching::Matcher;
use super::moves::{Distortion, TiledMoves};
use super::sides::Shape;
use super::tiles::{Originals, Tiles};
use crate::insert::Budget;
use crate::io::check_room;
use crate::store::Order;
use crate::{Accuracy, Cloud, Point, Progress, Result, Setting, Source, Store};

/// What a thread needs to pair or to measure one row, besides copies of its columns.
const WORK_PER_ROW: u64 = 480;

/// How a file differs from its original.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The farthest that a point moved.
    pub max_movement: f64,
    /// The largest change of a distance, over that distance, among all pairs of points.
    pub max_rel_error: f64,
    /// The number of attributes that were compared: none, if the file keeps coordinates only.
    pub attributes: usize,
    /// The name and the largest change of each attribute that need not be exact.
    pub max_changes: Vec<(String, f64)>,
    /// The largest angle by which a normal turned, in degrees, if the file bounds that.
    pub max_normal_error: Option<f64>,
    /// Each of the file's promises that does not hold, in words.
    pub faults: Vec<String>,
}

/// Measures a store against the cloud that it was made from, and tests each of its promises.
///
/// It fails if the two cannot be compared, having other numbers of rows or other attributes.
pub fn compare(store: &Store, original: &Cloud, progress: &dyn Progress) -> Result<Comparison> {
    compare_within(store, original, None, progress)
}

/// As [`compare`], for an original of any size, with a peak resident `memory` as in
/// [`Options::memory`](crate::Options::memory). The result does not depend on that.
///
/// The original is scanned once. Temporary files take some 90 bytes a point, and the attributes.
pub fn compare_within(
    store: &Store,
    original: &dyn Source,
    memory: Option<u64>,
    progress: &dyn Progress,
) -> Result<Comparison> {
    let (shape, tiles) = (Shape::new(store, original.schema())?, Tiles::new(store));
    let budget = |tile_rows, row_bytes| budget(store, memory, tile_rows, row_bytes);
    budget(tiles.max_rows(), store.head().layout.min_row_bytes() as u64)?;
    let originals = Originals::read(original, &shape, &tiles, progress)?;
    let (row_bytes, tile_rows) = (originals.row_bytes, tiles.max_rows().max(originals.max_rows()));

    let checks = Checks::new(store, original.schema());
    let moves = TiledMoves::new(&tiles, &originals.bounds, originals.first_point);
    let matcher = Matcher { shape: &shape, tiles: &tiles, checks: &checks, moves: &moves };
    let findings = matcher.run(originals, &budget(tile_rows, row_bytes)?, work_per_row(row_bytes), progress)?;
    // Measuring a move takes half of what pairing its rows does.
    let workers = budget(tile_rows.max(moves.max_rows() / 2), row_bytes)?.workers;
    let distortion = moves.measure(original.rows(), workers, progress)?;

    let mut faults = checks.faults(&findings);
    faults.extend(broken_bounds(&store.head().accuracy, &distortion));
    Ok(Comparison {
        max_movement: distortion.max_movement,
        max_rel_error: distortion.max_rel_error,
        attributes: store.stats().attributes.len(),
        max_changes: checks.max_changes(&findings),
        max_normal_error: checks.max_normal_error(&findings),
        faults,
    })
}

fn work_per_row(row_bytes: u64) -> u64 {
    WORK_PER_ROW + 5 * row_bytes.saturating_sub(size_of::<Point>() as u64)
}

/// For tiles of up to so many rows, of so many bytes each.
fn budget(store: &Store, memory: Option<u64>, tile_rows: u64, row_bytes: u64) -> Result<Budget> {
    let (rows, head) = (store.rows(), store.head());
    // The original's rows, the moves and the halos each have their buckets, and each point at fault has a bit.
    let mut shared = Budget::for_scan(rows, row_bytes) + 3 * Budget::for_buckets(rows, row_bytes + 32) + rows / 4;
    if head.layout.keep_order {
        let dealt_at_once = rows.min((Order::dealers() * head.chunk_rows) as u64);
        shared += Budget::for_buckets(rows, row_bytes) + dealt_at_once * 2 * row_bytes;
    }
    check_room("comparing", tile_rows, tile_rows * work_per_row(row_bytes))?;
    Budget::new(memory, shared, tile_rows * work_per_row(row_bytes))
}

fn broken_bounds(accuracy: &Accuracy, distortion: &Distortion) -> Vec<String> {
    // A bound that is met to the last digit may be measured a few bits above.
    let breaks = |measured: f64, bound: f64| measured > bound * (1.0 + 1e-12);
    let Distortion { max_movement, max_rel_error, past_halfway, short_of_gamma } = *distortion;
    let mut faults = Vec::new();
    let mut fault = |found: bool, words: String| faults.extend(found.then_some(words));
    fault(max_rel_error.is_infinite(), "duplicates did not stay duplicates".into());
    if let Some(bound) = accuracy.max_error {
        let words = format!("a point moved by {max_movement}, past {}", Setting::MaxError.set_to(bound));
        fault(breaks(max_movement, bound), words);
    }
    if let Some(bound) = accuracy.rel_error {
        let setting = Setting::RelError.set_to(bound);
        fault(breaks(max_rel_error, bound), format!("a distance changed by {max_rel_error} of itself, past {setting}"));
        fault(
            past_halfway > 0,
            format!("{past_halfway} of the points moved half the distance to a neighbour, or more"),
        );
    }
    if let Some(gamma) = accuracy.gamma {
        let setting = Setting::Gamma.set_to(gamma);
        fault(short_of_gamma > 0, format!("{short_of_gamma} of the points kept fewer bits than {setting}"));
    }
    faults
}

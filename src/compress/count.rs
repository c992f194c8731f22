//! One scan of the Read: counting the rows under each prefix, by sorting and merging.
//!
//! A point finds its square by its prefix, so nothing is kept for it between scans.

use super::histogram::{Bin, Distinct, Histogram, Reader};
use super::input::Input;
use super::route::{NOWHERE, route};
use super::survey::Part;
use crate::Result;
use crate::cloud::{Bounds, Fields, Point, is_finite};
use crate::grid::{DEPTH, Grid, MortonRange, Square};

/// A full batch has a bin for every so many rows. So it takes O(1) bits a row, and a scan makes O(1) merges.
const ROWS_PER_BIN: u64 = 16;
const MIN_BATCH_BINS: u64 = 1 << 14;

/// How much of each point's key a scan reads.
pub(super) enum Prefixes {
    /// This many more bits per axis than its open square has.
    Bits(u8),
    /// Enough to tell which of these squares it is in. They cover the root, in Morton order.
    Squares(Vec<MortonRange>),
}

/// What can scan the points of a cloud: its source, or the machines that share it.
pub(super) trait Counter {
    /// Gives runs of bins, each in Morton order, which together count every row of the `open` squares under its
    /// prefix. They may count other rows too.
    fn count(&mut self, grid: &Grid, open: &Histogram, prefixes: &Prefixes, take: &mut TakeBins) -> Result<()>;
}

pub(super) type TakeBins<'a> = dyn FnMut(Vec<Bin>) -> Result<()> + 'a;

impl Counter for Input<'_> {
    fn count(&mut self, grid: &Grid, open: &Histogram, prefixes: &Prefixes, take: &mut TakeBins) -> Result<()> {
        let is_wanted = |part: &Part| may_overlap(grid, open, &part.bounds);
        let progress = self.progress;
        progress.begin("counting", self.parts.iter().filter(|part| is_wanted(part)).count() as u64);
        let count_part = |points: &[Point]| match prefixes {
            Prefixes::Bits(bits) => count_at_depth(grid, points, DEPTH.min(open.max_depth() + bits)),
            Prefixes::Squares(squares) => count_in_squares(grid, points, squares),
        };
        self.scan(Fields::Coordinates, is_wanted, count_part, |bins, _, _| take(bins).and(progress.checkpoint(1)))
    }
}

/// Counts the rows of the `open` squares under their longer `prefixes`.
///
/// The batch takes at most `batch_bytes`. `check_size` hears the size of the result as it grows, and
/// can end the scan.
pub(super) fn count(
    counter: &mut dyn Counter,
    grid: &Grid,
    open: &Histogram,
    prefixes: &Prefixes,
    batch_bytes: u64,
    check_size: impl Fn(u64) -> Result<()>,
) -> Result<Histogram> {
    let bits = match prefixes {
        Prefixes::Bits(bits) => *bits,
        Prefixes::Squares(_) => DEPTH,
    };

    // Sorting a batch takes as much memory again.
    let affordable = batch_bytes / (2 * size_of::<Bin>() as u64);
    let capacity = (open.rows() / ROWS_PER_BIN).min(affordable).max(MIN_BATCH_BINS) as usize;
    let (mut counted, mut batch) = (Histogram::default(), Vec::new());
    let mut flush = |batch: &mut Vec<Bin>| {
        // The batch is made of sorted runs, which the stable sort merges.
        batch.sort_by_key(|bin| bin.first);
        counted = std::mem::take(&mut counted).merge(within(open, bits, batch.drain(..)));
        check_size(counted.size())
    };
    counter.count(grid, open, prefixes, &mut |bins| {
        if batch.len() + bins.len() > capacity {
            flush(&mut batch)?;
        }
        batch.extend(bins);
        Ok(())
    })?;
    flush(&mut batch)?;
    Ok(counted)
}

/// The occupied squares at `depth`, in Morton order.
fn count_at_depth(grid: &Grid, points: &[Point], depth: u8) -> Vec<Bin> {
    let mut bins = Vec::<Bin>::new();
    for point in points.iter().filter(|point| is_finite(point)) {
        let bin = Bin::new(Square::around(grid.key(point), depth), 1, Distinct::of(point));
        // Consecutive rows often share a square, and need not all be sorted.
        if !bins.last_mut().is_some_and(|last| last.absorb(&bin)) {
            bins.push(bin);
        }
    }
    bins.sort_unstable_by_key(|bin| bin.first);
    bins.dedup_by(|bin, kept| kept.absorb(bin));
    bins
}

/// Those of `squares` that are occupied, in Morton order.
fn count_in_squares(grid: &Grid, points: &[Point], squares: &[MortonRange]) -> Vec<Bin> {
    let routes = route(grid, points, squares, NOWHERE);
    let runs = routes.chunk_by(|a, b| a == b).filter(|run| run[0] != NOWHERE);
    let mut runs = Vec::from_iter(runs.map(|run| (run[0], run.len() as u32)));
    runs.sort_unstable_by_key(|&(square, _)| square);

    let bin = |runs: &[(u32, u32)]| {
        let rows = runs.iter().map(|&(_, rows)| u64::from(rows)).sum();
        Bin::new(squares[runs[0].0 as usize].square(), rows, Distinct::Several)
    };
    runs.chunk_by(|a, b| a.0 == b.0).map(bin).collect()
}

/// Those of some sorted `bins` that lie in `open` squares, each at most `bits` levels below its own.
fn within(open: &Histogram, bits: u8, bins: impl Iterator<Item = Bin>) -> impl Iterator<Item = Bin> {
    let mut reader = Reader::new(open);
    bins.filter_map(move |bin| {
        let ancestor = reader.find(bin.first)?;
        let square = Square::around(bin.first, bin.depth.min(ancestor.depth + bits));
        // Where there is known to be one point, a fingerprint would only take space.
        let distinct = if ancestor.distinct == Distinct::One { Distinct::One } else { bin.distinct };
        Some(Bin::new(square, bin.rows, distinct))
    })
}

/// False only if no point in `bounds` can be in one of the `squares`.
fn may_overlap(grid: &Grid, squares: &Histogram, bounds: &Bounds) -> bool {
    const MAX_TRIES: usize = 64;
    let last = grid.key(&bounds.max);
    let mut candidates = squares.iter_from(grid.key(&bounds.min)).take_while(|bin| bin.first <= last);
    let meets = |bin: Bin| grid.bounds(bin.square().range()).meets(bounds);
    candidates.by_ref().take(MAX_TRIES).any(meets) || candidates.next().is_some()
}

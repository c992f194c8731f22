//! Finding which of some Morton ranges a row is in, and which a box overlaps.

use crate::cloud::{Bounds, Point, is_finite};
use crate::grid::{DEPTH, Grid, Key, MortonRange, common_depth};

/// The route of a row that is in none of the ranges.
pub(super) const NOWHERE: u32 = u32::MAX;

/// For each point, the index of its range among the sorted `ranges`, or [`NOWHERE`]. Rows that are
/// not points take `other_route`.
pub(super) fn route(grid: &Grid, points: &[Point], ranges: &[MortonRange], other_route: u32) -> Vec<u32> {
    let (Some(first), Some(last)) = (ranges.first(), ranges.last()) else {
        return points.iter().map(|point| if is_finite(point) { NOWHERE } else { other_route }).collect();
    };
    let all = MortonRange { first: first.first, last: last.last };

    // Consecutive rows are mostly close together, so the last answer is kept, with a square in which it holds.
    let (mut cached_route, mut cached_cell, mut cached_depth) = (NOWHERE, [0; 3], DEPTH + 1);
    let find = |point: &Point| {
        if !is_finite(point) {
            return other_route;
        }
        let cell = grid.cell(point);
        if common_depth(cell, cached_cell) < cached_depth {
            let key = Key::of(cell);
            let index = if all.contains(key) { ranges.partition_point(|range| range.last < key) } else { 0 };
            if !ranges[index].contains(key) {
                return NOWHERE;
            }
            (cached_route, cached_cell, cached_depth) = (index as u32, cell, ranges[index].depth());
        }
        cached_route
    };
    points.iter().map(find).collect()
}

/// The indices of those of the sorted `ranges` that may hold a point in `bounds`.
pub(super) fn overlapping(grid: &Grid, ranges: &[MortonRange], bounds: &Bounds) -> Vec<usize> {
    let (mut found, mut stack) = (Vec::new(), Vec::from_iter((!ranges.is_empty()).then_some(0..ranges.len())));
    while let Some(run) = stack.pop() {
        if grid.bounds(MortonRange::covering(ranges[run.start].first, ranges[run.end - 1].last)).meets(bounds) {
            let middle = run.start.midpoint(run.end);
            if run.len() == 1 { found.push(middle) } else { stack.extend([middle..run.end, run.start..middle]) }
        }
    }
    found
}

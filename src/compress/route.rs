//! Finding which of some Morton ranges a row is in, and which a box overlaps.

use crate::cloud::{Bounds, Point};
use crate::grid::{Cell, DEPTH, Grid, Key, MortonRange};
use crate::simd::*;

/// The route of a row that is in none of the ranges.
pub(super) const NOWHERE: u32 = u32::MAX;

/// For each point, the index of its range among the sorted `ranges`, or [`NOWHERE`]. Rows that are
/// not points take `other_route`.
pub(super) fn route(grid: &Grid, points: &[Point], ranges: &[MortonRange], other_route: u32) -> Vec<u32> {
    let mut routes = vec![NOWHERE; points.len()];
    let mut last = Known { route: NOWHERE, cell: [u64::MAX; 3], height: 0 };
    dispatch!(simd => for (points, routes) in points.chunks(LANES).zip(routes.chunks_mut(LANES)) {
        let [x, y, z] = transpose(simd, padded(points));
        let (cells, are_finite) = (grid.cells([x, y, z]), (x.is_finite() & y.is_finite() & z.is_finite()).to_bitmask());
        let mut left = (1 << points.len()) - 1;
        loop {
            let differing = (cells[0] ^ last.cell[0]) | (cells[1] ^ last.cell[1]) | (cells[2] ^ last.cell[2]);
            let alike = (differing >> last.height).simd_eq(0).to_bitmask() & are_finite & left;
            if let (0xff, Some(all)) = (alike, routes.first_chunk_mut()) {
                break *all = [last.route; LANES];
            }
            set_bits(alike).for_each(|lane| routes[lane] = last.route);
            left ^= alike;
            let Some(lane) = set_bits(left & are_finite).next() else {
                break set_bits(left).for_each(|lane| routes[lane] = other_route);
            };
            last = Known::find(ranges, [cells[0][lane], cells[1][lane], cells[2][lane]]);
        }
    });
    routes
}

/// A square whose points all take one route. Consecutive rows are mostly close together, so the last is kept.
struct Known {
    route: u32,
    cell: Cell,
    /// The levels from the cell up to the square.
    height: u32,
}

impl Known {
    #[inline]
    fn find(ranges: &[MortonRange], cell: Cell) -> Self {
        let key = Key::of(cell);
        let index = ranges.partition_point(|range| range.last < key);
        let (route, depth) = match ranges.get(index) {
            Some(range) if range.contains(key) => (index as u32, range.depth()),
            after => {
                let before = index.checked_sub(1).map(|before| ranges[before].last);
                let ends = before.into_iter().chain(after.map(|after| after.first));
                (NOWHERE, ends.map(|end| key.common_depth(end) + 1).max().unwrap_or(0))
            }
        };
        Self { route, cell, height: (DEPTH - depth).into() }
    }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cloud::is_finite;
    use crate::grid::{Square, Values};
    use crate::simd::testing::at_each_level;

    #[test]
    fn routes_are_those_of_a_linear_search() {
        let (grid, mut rng) = (Grid::new(3, [0.0; 3], [0.0; 3], 1.0, [Values::Double; 3]), fastrand::Rng::with_seed(1));
        let squares =
            (0..512).filter(|_| rng.bool()).map(|number| Square::around(Key(number << Key::bits_below(3)), 3));
        let ranges = Vec::from_iter(squares.map(Square::range));
        let mut walker = [0.5; 3];
        let points = Vec::from_iter((0..5003).map(|_| {
            walker = walker.map(|value: f64| (value + 0.1 * rng.f64().powi(9)).fract());
            if rng.u8(..) == 0 { [walker[0], f64::NAN, 0.0] } else { walker }
        }));
        for ranges in [&ranges[..], &ranges[40..41], &[]] {
            let plain = |point| match ranges.iter().position(|range| range.contains(grid.key(point))) {
                _ if !is_finite(point) => 777,
                index => index.map_or(NOWHERE, |index| index as u32),
            };
            at_each_level(|| assert!(route(&grid, &points, ranges, 777).into_iter().eq(points.iter().map(plain))));
        }
    }
}

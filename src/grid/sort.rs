//! Sorting points into Morton order, by radix on narrow keys.

use smallvec::SmallVec;

use super::{Grid, Key};
use crate::cloud::{Point, by_axis, unsigned_zeros};
use crate::simd::*;

/// The bits sorted in one pass. Three passes tell apart nearly all points of a chunk.
const DIGIT: u32 = 11;
const PASSES: u32 = 3;
/// Fewer points than this are sorted faster by comparison.
const FEW: usize = 200;

/// What makes two points the same: `-0.0` and `0.0` differ.
#[inline]
pub(crate) fn bits(point: &Point) -> [u64; 3] {
    by_axis(|axis| point[axis].to_bits())
}

/// Whether two points have the same [`bits`].
#[inline(always)]
pub(crate) fn identical(a: &Point, b: &Point) -> bool {
    let [x, y, z] = by_axis(|axis| a[axis].to_bits() ^ b[axis].to_bits());
    x | y | z == 0
}

/// Orders the points of one cell. Those that differ only in the sign of a zero come together.
pub(crate) fn tie_break(point: &Point) -> [[u64; 3]; 2] {
    [bits(&unsigned_zeros(point)), bits(point)]
}

/// The rows of `points`, sorted by key, then by [`tie_break`], then by row.
pub(crate) fn morton_order(grid: &Grid, points: &[Point]) -> Vec<u32> {
    let row_bits = usize::BITS - points.len().leading_zeros();
    let mut items = Vec::from_iter(0..points.len() as u64);
    Sorter { grid, points, row_bits }.sort(&mut items, &mut vec![0; points.len()]);
    items.into_iter().map(|item| (item & ((1 << row_bits) - 1)) as u32).collect()
}

/// Sorts items that hold a row in their low bits, and as much of its key as fits above.
struct Sorter<'a> {
    grid: &'a Grid,
    points: &'a [Point],
    row_bits: u32,
}

impl Sorter<'_> {
    #[inline]
    fn row(&self, item: u64) -> u64 {
        item & ((1 << self.row_bits) - 1)
    }

    #[inline]
    fn point(&self, item: u64) -> &Point {
        &self.points[self.row(item) as usize]
    }

    #[inline(always)]
    fn cells<S: Simd>(&self, simd: S, items: &[u64]) -> [u64x8<S>; 3] {
        let mut points = [[0.0; 3]; LANES];
        for (point, item) in points.iter_mut().zip(padded(items)) {
            *point = *self.point(item);
        }
        self.grid.cells(transpose(simd, points))
    }

    /// The levels from the cells up to the smallest square that holds all items.
    #[inline(always)]
    fn height<S: Simd>(&self, simd: S, items: &[u64]) -> u32 {
        let (first, mut differing) = (self.grid.cell(self.point(items[0])), u64x8::splat(simd, 0));
        for items in items.chunks(LANES) {
            let [x, y, z] = self.cells(simd, items);
            differing |= (x ^ first[0]) | (y ^ first[1]) | (z ^ first[2]);
        }
        u64::BITS - differing.reduce_max().leading_zeros()
    }

    fn sort(&self, items: &mut [u64], scratch: &mut [u64]) {
        if items.len() < FEW {
            return self.compare(items);
        }
        let height = dispatch!(simd => self.height(simd, items));
        if height == 0 {
            return self.compare(items);
        }
        let levels = height.min((64 - self.row_bits) / 3);
        let scratch = &mut scratch[..items.len()];
        dispatch!(simd => for (items, keyed) in items.chunks(LANES).zip(scratch.chunks_mut(LANES)) {
            let keys = Key::narrow_each(self.cells(simd, items), height - levels);
            store(keys << (64 - 3 * levels) | u64x8::load_array(simd, padded(items)) & self.row(u64::MAX), keyed);
        });
        radix(scratch, items);
        for run in items.chunk_by_mut(|a, b| (a ^ b) >> (64 - PASSES * DIGIT) == 0).filter(|run| run.len() > 1) {
            run.sort_unstable();
            for tied in run.chunk_by_mut(|a, b| (a ^ b) >> self.row_bits == 0).filter(|tied| tied.len() > 1) {
                self.sort(tied, scratch);
            }
        }
    }

    /// Items come here in the order of their rows.
    fn compare(&self, items: &mut [u64]) {
        if items.array_windows().all(|&[a, b]| identical(self.point(a), self.point(b))) {
            return;
        }
        let keyed = items.iter().map(|&item| (self.grid.key(self.point(item)), item));
        let mut keyed: SmallVec<[_; 8]> = keyed.collect();
        let tie = |item| (tie_break(self.point(item)), self.row(item));
        keyed.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| tie(a.1).cmp(&tie(b.1))));
        items.iter_mut().zip(keyed).for_each(|(item, (_, sorted))| *item = sorted);
    }
}

/// Sorts `from` into `to` by the top [`PASSES`] digits, an odd number.
fn radix<'a>(mut from: &'a mut [u64], mut to: &'a mut [u64]) {
    let digit = |item: u64, pass: usize| (item >> (64 - (PASSES - pass as u32) * DIGIT)) as usize % (1 << DIGIT);
    let mut offsets = [[0_u32; 1 << DIGIT]; PASSES as usize];
    for &item in from.iter() {
        offsets.iter_mut().enumerate().for_each(|(pass, counts)| counts[digit(item, pass)] += 1);
    }
    for (pass, offsets) in offsets.iter_mut().enumerate() {
        offsets.iter_mut().fold(0, |start, offset| start + std::mem::replace(offset, start));
        for &item in from.iter() {
            let offset = &mut offsets[digit(item, pass)];
            to[*offset as usize] = item;
            *offset += 1;
        }
        std::mem::swap(&mut from, &mut to);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::Values;
    use crate::simd::testing::at_each_level;

    #[test]
    fn radix_sorting_equals_a_comparison_sort() {
        let grid = Grid::new(3, [0.0; 3], [0.0; 3], 1.0, [Values::Double; 3]);
        let mut rng = fastrand::Rng::with_seed(4);
        for count in [0, 1, FEW - 1, FEW, 20_000] {
            let mut point = || {
                let scale = 0.5_f64.powi(rng.i32(0..7) * 9);
                [(); 3].map(|()| (rng.f64() * 9.0).floor() / 9.0 * scale)
            };
            let points: Vec<_> = (0..count).map(|_| point()).collect();
            let mut plain = Vec::from_iter(0..count as u32);
            plain.sort_by_key(|&row| (grid.key(&points[row as usize]), tie_break(&points[row as usize])));
            at_each_level(|| assert_eq!(morton_order(&grid, &points), plain));
        }
    }
}

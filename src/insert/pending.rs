//! Rows that wait to go into a store, in buckets that can be cut along the Morton order until each fits in memory.
//!
//! A pending row is a stored row with two more columns: its step, and its number in the source.

use crate::cloud::{Batch, Column, Kind, Scalar};
use crate::grid::{DEPTH, Grid, Key, MortonRange, Site, Square, Step, cut};
use crate::io::RowBuckets;
use crate::store::{Layout, Sorted, number_of};
use crate::{Progress, Result};

/// One pass over a bucket counts its rows in the squares so many levels down.
const LEVELS: u8 = 6;
const EXACT: u8 = u8::MAX;

/// The bytes of the two more columns.
pub(super) const EXTRA_BYTES: usize = 1 + size_of::<u64>();

/// A bucket, and a range that holds the keys of its rows.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub bucket: usize,
    pub range: MortonRange,
}

pub(super) fn buckets(layout: &Layout) -> RowBuckets {
    RowBuckets::new([layout.kinds(), vec![Kind::Scalar(Scalar::U8), Kind::Scalar(Scalar::U64)]].concat())
}

/// Stored rows as pending ones, numbered from `first`.
pub(super) fn from_stored(mut rows: Batch, steps: impl Iterator<Item = Step>, first: u64) -> Batch {
    let [mut codes, mut numbers] = [Scalar::U8, Scalar::U64].map(|scalar| Column::new(Kind::Scalar(scalar)));
    codes.bytes.extend(steps.take(rows.len()).map(code));
    numbers.bytes.extend((first..first + rows.len() as u64).flat_map(u64::to_le_bytes));
    rows.columns.extend([codes, numbers]);
    rows
}

/// Pending rows as stored ones, in the source's order.
pub(super) fn into_stored(rows: Batch) -> Batch {
    let mut rows = in_source_order(&rows);
    rows.columns.truncate(rows.columns.len() - 2);
    rows
}

pub(super) fn in_source_order(rows: &Batch) -> Batch {
    rows.select(&source_order(rows))
}

fn source_order(rows: &Batch) -> Vec<u32> {
    let mut order = Vec::from_iter(0..rows.len() as u32);
    order.sort_by_key(|&row| number_of(&rows.columns, row as usize));
    order
}

/// The rows of each of `sites` in turn, moved there.
pub(super) fn moved_to(rows: &Batch, sites: &[Site], order: &[u32]) -> Batch {
    let mut moved = rows.select(order);
    let each_row = || sites.iter().flat_map(|site| std::iter::repeat_n(site, site.count as usize));
    moved.points = each_row().map(|site| site.point).collect();
    moved.columns[rows.columns.len() - 2].bytes = each_row().map(|site| code(site.step)).collect();
    moved
}

/// The sites of pending rows, and their stored columns in the source's order, which an encoder may follow.
pub(super) fn into_sites(grid: &Grid, rows: Batch) -> (Sorted, Vec<Column>) {
    let (order, mut places) = (source_order(&rows), vec![0; rows.len()]);
    order.iter().zip(0..).for_each(|(&row, place)| places[row as usize] = place);
    let (stored, extra) = rows.columns.split_at(rows.columns.len() - 2);
    let step = |code: u8| if code == EXACT { Step::Exact } else { Step::Rounded(code) };
    let sites =
        rows.points.iter().zip(&extra[0].bytes).map(|(&point, &code)| Site { point, count: 1, step: step(code) });
    (Sorted::new(grid, sites.collect(), places), stored.iter().map(|column| column.select(&order)).collect())
}

fn code(step: Step) -> u8 {
    match step {
        Step::Rounded(depth) => depth,
        Step::Exact => EXACT,
    }
}

/// Cuts buckets into smaller ones, as a radix sort does from the highest digit. The cuts follow from the rows alone.
pub(super) struct Cutter<'a> {
    pub rows: &'a RowBuckets,
    pub grid: &'a Grid,
    pub max_rows: usize,
    pub progress: &'a dyn Progress,
}

impl Cutter<'_> {
    /// Appends, in Morton order, pieces of at most `max_rows` that together hold the rows of `piece`. Their ranges are
    /// disjoint, unless one cell has more rows than that.
    pub fn cut(&self, piece: Piece, out: &mut Vec<Piece>) -> Result<()> {
        if self.rows.rows_in(piece.bucket) <= self.max_rows {
            out.push(piece);
            return Ok(());
        }
        if piece.range.first == piece.range.last {
            return self.cut_cell(piece, out);
        }
        let ranges = self.ranges_within(piece)?;
        if let [range] = ranges[..] {
            return self.cut(Piece { range, ..piece }, out);
        }
        let first_bucket = self.rows.buckets();
        self.deal(piece.bucket, |key| first_bucket + ranges.partition_point(|range| range.last < key))?;
        (first_bucket..).zip(ranges).try_for_each(|(bucket, range)| self.cut(Piece { bucket, range }, out))
    }

    /// Ranges with few enough rows, and squares that need a closer look.
    fn ranges_within(&self, piece: Piece) -> Result<Vec<MortonRange>> {
        let top = piece.range.square();
        let depth = DEPTH.min(top.depth + LEVELS);
        let below = Key::bits_below(depth);
        let mut counts = vec![0; 1 << (3 * (depth - top.depth))];
        self.rows.stream(piece.bucket, |rows| {
            rows.points
                .iter()
                .for_each(|point| counts[((self.grid.key(point).0 - top.first.0) >> below) as usize] += 1);
            self.progress.check_cancelled()
        })?;

        let (mut keys, mut before) = (Vec::new(), vec![0]);
        for (square, &count) in counts.iter().enumerate().filter(|(_, count)| **count > 0) {
            keys.push(Key(top.first.0 | (square as u128) << below));
            before.push(before[before.len() - 1] + count);
        }
        let pieces = cut(&keys, |squares| before[squares.end] - before[squares.start] <= self.max_rows);
        let widened = |range: MortonRange| MortonRange { last: Square::around(range.last, depth).last(), ..range };
        Ok(pieces.into_iter().map(|(_, range)| widened(range)).collect())
    }

    fn cut_cell(&self, piece: Piece, out: &mut Vec<Piece>) -> Result<()> {
        let (first_bucket, mut rows) = (self.rows.buckets(), 0..);
        self.deal(piece.bucket, |_| first_bucket + rows.next().unwrap_or_default() / self.max_rows)?;
        out.extend((first_bucket..self.rows.buckets()).map(|bucket| Piece { bucket, ..piece }));
        Ok(())
    }

    fn deal(&self, bucket: usize, mut bucket_of: impl FnMut(Key) -> usize) -> Result<()> {
        self.rows.stream(bucket, |rows| {
            self.rows.put(rows, &Vec::from_iter(rows.points.iter().map(|point| bucket_of(self.grid.key(point)))))?;
            self.progress.check_cancelled()
        })
    }
}

//! The scan order: that of a key column, such as time or the source's row numbers.
//!
//! A scanner's next point is near its last, and so mostly near it in Morton order too. The order
//! is therefore coded as a walk through the chunk's rows, which skips those already visited.

use super::estimate::{self, sample_rows};
use super::lane::Lane;
use super::select;
use super::symbols::{self, Guides};
use crate::wire::Take;
use crate::{Column, Error, Kind, Level, Result};

/// The rows on which keys are tried: a patch of the cloud, as rows are in Morton order.
const PATCH: usize = 2048;

/// With fewer rows, no order pays for its tables.
const FEWEST_ROWS: usize = 256;

/// The column that is cheaper as a walk and its sorted values than as it stands, if there is one,
/// and the rows in its order.
pub(super) fn choose_key(columns: &[Column]) -> Result<Option<(usize, Vec<u32>)>> {
    let rows = columns.first().map_or(0, Column::len);
    if rows < FEWEST_ROWS {
        return Ok(None);
    }
    let start = rows.saturating_sub(PATCH) / 2;
    let patch: Vec<_> = (start as u32..rows.min(start + PATCH) as u32).collect();
    let candidate = |(index, column): (usize, &Column)| {
        let lane = key_lane(&select(column, &patch))?;
        let order = sorting(&lane.numbers);
        let sorted =
            Lane { scalar: lane.scalar, numbers: order.iter().map(|&row| lane.numbers[row as usize]).collect() };
        let length: u32 = order.windows(2).map(|pair| pair[0].abs_diff(pair[1]).ilog2()).sum();
        // Labels give a short walk but tell no order; noise gives steps as long as the patch.
        let telling = sorted.numbers.chunk_by(u64::eq).count() > patch.len() / 8;
        (telling && length < patch.len() as u32 * (patch.len().ilog2() - 4))
            .then_some((length, index, lane, sorted, order))
    };
    // Of equal walks the last wins: the row order, where it is kept, also settles ties in time.
    let best = columns.iter().enumerate().rev().filter_map(candidate).min_by_key(|(length, ..)| *length);
    let Some((_, index, lane, sorted, order)) = best else { return Ok(None) };
    let (mut plain, mut keyed) = (Vec::new(), Vec::new());
    lane.encode(&mut Guides::default(), Level::Fast, &mut plain)?;
    encode(&order, Level::Fast, &mut keyed)?;
    sorted.encode(&mut Guides::default(), Level::Fast, &mut keyed)?;
    // A small patch pays more for its tables than the chunk will, and other columns stand to gain.
    let pays = keyed.len() < plain.len() + plain.len() / 8;
    Ok(key_lane(&columns[index]).filter(|_| pays).map(|lane| (index, sorting(&lane.numbers))))
}

fn key_lane(column: &Column) -> Option<Lane> {
    match column.kind() {
        Kind::Scalar(scalar) if scalar.size() >= 4 => Lane::all_of(column, scalar).next(),
        _ => None,
    }
}

/// The rows in increasing order of their numbers, and of equal numbers in their own order.
fn sorting(numbers: &[u64]) -> Vec<u32> {
    let (least, row_bits) = (numbers.iter().copied().min().unwrap_or_default(), numbers.len().ilog2() + 1);
    // A number and its row nearly always fit one word together, which sorts twice as fast as a pair.
    if numbers.iter().all(|number| (number - least).leading_zeros() >= row_bits) {
        let mut words: Vec<_> =
            numbers.iter().zip(0..).map(|(number, row)| (number - least) << row_bits | row).collect();
        words.sort_unstable();
        return words.iter().map(|word| (word & ((1 << row_bits) - 1)) as u32).collect();
    }
    let mut pairs: Vec<_> = numbers.iter().copied().zip(0..).collect();
    pairs.sort_unstable();
    pairs.iter().map(|&(_, row)| row).collect()
}

/// Whether a column is smoother in this order than in the chunk's. Columns in one order can guide
/// each other, so a close call goes the same way as the `last`.
pub(super) fn suits(order: &[u32], column: &Column, last: bool) -> bool {
    let (Kind::Scalar(scalar) | Kind::Array(scalar, _)) = column.kind() else { return last };
    // Both orders are judged on the same rows, each against the row that comes before it there.
    let sample =
        |row: &dyn Fn(usize) -> u32| select(column, &sample_rows(order.len(), PATCH).map(row).collect::<Vec<_>>());
    let own = sample(&|place| order[place]);
    let befores = [sample(&|place| order[place].saturating_sub(1)), sample(&|place| order[place.saturating_sub(1)])];
    let [in_chunk, in_scan] = befores.map(|before| {
        let lanes = Lane::all_of(&own, scalar).zip(Lane::all_of(&before, scalar));
        lanes.map(|(own, before)| roughness(&own.numbers, &before.numbers)).sum::<f64>()
    });
    let margin = 0.15 + 0.05 * in_chunk;
    in_scan < in_chunk + if last { margin } else { -margin }
}

/// The bits that a number takes as it is or as a difference from the one before, whichever is fewer.
fn roughness(numbers: &[u64], befores: &[u64]) -> f64 {
    let cost = |base: &dyn Fn(usize) -> u64| {
        let mut dropped = 0;
        let narrow = |(row, number): (usize, &u64)| {
            let difference = number.wrapping_sub(base(row)) as i64;
            let low_bits = (difference.unsigned_abs() | 1 << 29).ilog2() - 29;
            dropped += low_bits;
            (0, (difference >> low_bits) as i32)
        };
        estimate::bits(numbers.iter().enumerate().map(narrow), 1, 0.0) + f64::from(dropped)
    };
    cost(&|_| numbers[0]).min(cost(&|row| befores[row])) / numbers.len() as f64
}

/// Appends an order of all rows.
pub(super) fn encode(order: &[u32], level: Level, out: &mut Vec<u8>) -> Result<()> {
    let (mut unvisited, mut last) = (Unvisited::new(order.len()), 0);
    let step = |&row: &u32| {
        let rank = unvisited.visit_row(row as usize) as i32;
        rank - std::mem::replace(&mut last, rank)
    };
    symbols::encode(&order.iter().map(step).collect::<Vec<_>>(), &Guides::default(), level, out)
}

/// Each row's place in the order that [`encode`] wrote.
pub(super) fn decode_places(rows: usize, coded: &mut Take) -> Result<Vec<u32>> {
    let (mut unvisited, mut rank) = (Unvisited::new(rows), 0_u32);
    let mut places = vec![0; rows];
    for (place, step) in symbols::decode(rows, &Guides::default(), coded)?.into_iter().enumerate() {
        rank = rank.wrapping_add_signed(step);
        if rank as usize >= rows - place {
            return Err(Error::damaged("a scan order leaves its chunk"));
        }
        places[unvisited.visit_rank(rank)] = place as u32;
    }
    Ok(places)
}

/// The rows that a walk has yet to visit: a bit each, under a binary tree of counts.
struct Unvisited {
    words: Vec<u64>,
    /// For each node, the rows in its left half. The root is 1, and node `n` has `2n` and `2n + 1`.
    left: Vec<u32>,
}

impl Unvisited {
    /// Rows past the last fill the tree. They are never visited, and rank after all others.
    fn new(rows: usize) -> Self {
        let count = rows.div_ceil(64).next_power_of_two();
        Self {
            words: vec![u64::MAX; count],
            left: (0..count).map(|node| (32 * count as u32) >> (node | 1).ilog2()).collect(),
        }
    }

    /// Visits a row, and gives the number of unvisited rows before it.
    #[inline]
    fn visit_row(&mut self, row: usize) -> u32 {
        let (word, bit) = (&mut self.words[row / 64], 1 << (row % 64));
        let mut rank = (*word & (bit - 1)).count_ones();
        *word ^= bit;
        let mut node = self.words.len() + row / 64;
        while node > 1 {
            let (is_right, left) = ((node & 1) as u32, &mut self.left[node / 2]);
            rank += is_right * *left;
            *left -= 1 - is_right;
            node /= 2;
        }
        rank
    }

    /// The inverse of [`visit_row`](Self::visit_row).
    #[inline]
    fn visit_rank(&mut self, mut rank: u32) -> usize {
        let mut node = 1;
        while let Some(left) = self.left.get_mut(node) {
            let is_right = u32::from(rank >= *left);
            rank -= is_right * *left;
            *left -= 1 - is_right;
            node = 2 * node + is_right as usize;
        }
        let index = node - self.words.len();
        let bit = (0..rank).fold(self.words[index], |word, _| word & (word - 1)).trailing_zeros();
        self.words[index] ^= 1 << bit;
        64 * index + bit as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tree_of_counts_agrees_with_a_list() {
        for rows in [1, 63, 64, 65, 1000] {
            let mut list: Vec<_> = (0..rows).collect();
            let (mut by_row, mut by_rank) = (Unvisited::new(rows), Unvisited::new(rows));
            let mut random = fastrand::Rng::with_seed(3);
            while !list.is_empty() {
                let rank = random.usize(..list.len());
                let row = list.remove(rank);
                assert_eq!((by_row.visit_row(row), by_rank.visit_rank(rank as u32)), (rank as u32, row));
            }
        }
    }

    #[test]
    fn sorting_is_stable_for_narrow_and_wide_numbers() {
        assert_eq!(sorting(&[9, 7, 9, 7]), [1, 3, 0, 2]);
        assert_eq!(sorting(&[u64::MAX, 0, u64::MAX, 0]), [1, 3, 0, 2]);
    }
}

//! A stratified sample of the rows, from which to estimate squares that each fit in a chunk.
//!
//! With those squares the Read nearly always needs one scan, however unevenly the points lie.

use crate::cloud::{Point, is_finite};
use crate::grid::{DEPTH, Grid, Key, MortonRange, Square};
use crate::hash::fibonacci_hash;
use crate::wire::wire_fields;

/// The number of samples for each chunk's worth of rows.
const SAMPLES_PER_CHUNK: usize = 64;
/// A square with more samples is split. One that is too full for a chunk expects over 64, and has
/// as few as this with a probability of about 10⁻⁸.
const MAX_SAMPLES_PER_SQUARE: usize = 24;
/// The memory for one sample, with its key and its share of the squares.
const SAMPLE_BYTES: u64 = 128;

/// One point from each stratum of consecutive rows. Which one depends on the stratum's number alone.
pub(super) struct Sample {
    stratum_rows: u64,
    points: Vec<Point>,
}

wire_fields!(Sample { stratum_rows, points } if |sample: &Self| sample.stratum_rows > 0);

impl Sample {
    /// `None` if a sample of so many `rows` does not fit in `memory`.
    pub fn new(rows: u64, chunk_rows: usize, memory: u64) -> Option<Self> {
        let stratum_rows = chunk_rows.div_ceil(SAMPLES_PER_CHUNK) as u64;
        (rows / stratum_rows < memory / SAMPLE_BYTES).then(|| Self { stratum_rows, points: Vec::new() })
    }

    /// An empty sample of the same density, for some of the rows.
    pub fn emptied(&self) -> Self {
        Self { stratum_rows: self.stratum_rows, points: Vec::new() }
    }

    /// Adds the sample of other rows.
    pub fn append(&mut self, other: Self) {
        self.points.extend(other.points);
    }

    /// Samples some consecutive rows, the first of which is row `start` of the source.
    pub fn add(&mut self, start: u64, points: &[Point]) {
        let size = self.stratum_rows;
        let end = start + points.len() as u64;
        for stratum in start / size..end.div_ceil(size) {
            // A fixed offset could fall in step with a scanner's lines.
            let offset = ((fibonacci_hash(stratum) >> 32) * size) >> 32;
            let row = stratum * size + offset;
            if (start..end).contains(&row) {
                self.points.extend(Some(points[(row - start) as usize]).filter(is_finite));
            }
        }
    }

    /// Squares that cover the root, in Morton order. Each is a cell, or is likely to fit in a chunk.
    pub fn squares(self, grid: &Grid) -> Vec<MortonRange> {
        let mut keys = Vec::from_iter(self.points.iter().map(|point| grid.key(point)));
        keys.sort_unstable();
        let mut squares = Vec::new();
        subdivide(Square::ROOT, &keys, &mut squares);
        squares
    }
}

/// Splits `square`, whose samples have these sorted `keys`, until each piece has few of them.
fn subdivide(square: Square, mut keys: &[Key], squares: &mut Vec<MortonRange>) {
    if keys.len() <= MAX_SAMPLES_PER_SQUARE || square.depth == DEPTH {
        return squares.push(square.range());
    }
    for child in (0..8).map(|bits| square.octant(bits)) {
        let (inside, after) = keys.split_at(keys.partition_point(|&key| key <= child.last()));
        subdivide(child, inside, squares);
        keys = after;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Cloud, Options, Store};

    #[test]
    fn a_misleading_sample_does_not_change_the_bytes() {
        let (chunk_rows, mut rng) = (640, fastrand::Rng::with_seed(7));
        let mut points = Vec::from_iter((0..3000).map(|_| [(); 3].map(|()| rng.f64())));
        let mut sample = Sample::new(3000, chunk_rows, u64::MAX).unwrap();
        sample.add(0, &points);
        assert_eq!(sample.points.len(), 300);
        points
            .iter_mut()
            .filter(|point| !sample.points.contains(point))
            .for_each(|point| *point = point.map(|x| x / 99.0));

        let [sampled, counted] = [None, Some(7)].map(|bits_per_pass| {
            let options = Options { chunk_rows: Some(chunk_rows), bits_per_pass, ..Options::default() };
            Store::compress(&Cloud::new(&points), &options).unwrap()
        });
        assert!(sampled.as_bytes() == counted.as_bytes());
    }
}

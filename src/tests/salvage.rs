//! Salvage gives exactly the rows of the chunks that the damage does not touch.

use std::ops::Range;

use super::*;
use crate::salvage::Salvaged;
use crate::store::RowOrder;
use crate::{Batch, Fields, Source};

/// An intact file, with the bytes and the ids of each chunk.
struct Known {
    file: Vec<u8>,
    rows: Cloud,
    chunks: Vec<(Range<usize>, Vec<usize>)>,
    with_points: usize,
}

impl Known {
    fn new(store: &Store) -> Self {
        let chunk = |chunk| {
            let stored = store.stored_rows(chunk, Fields::All, RowOrder::Ranked).unwrap();
            let rows = Cloud { schema: store.schema().clone(), batch: store.head().layout.show(stored, Fields::All) };
            (store.bytes_for(0, chunk, Some(Fields::All)), ids(&rows))
        };
        let chunks = (0..store.all_chunks()).map(chunk).collect();
        Self { file: store.as_bytes().to_vec(), rows: decoded(store), chunks, with_points: store.chunks().len() }
    }

    /// Salvages `file`, which must give the rows of all chunks that are not `lost`, in the order of the intact file.
    fn assert_salvages<'a>(&self, file: &'a [u8], lost: impl Fn(&Range<usize>) -> bool, how: &str) -> Salvaged<'a> {
        let salvaged = Salvaged::from_bytes(file, &()).unwrap_or_else(|error| panic!("{how}: {error}"));
        let gone = Vec::from_iter(self.chunks.iter().filter(|(bytes, _)| lost(bytes)).flat_map(|(_, ids)| ids));
        let kept = (0..).zip(ids(&self.rows)).filter(|(_, id)| !gone.contains(&id)).map(|(row, _)| row);
        let as_bits = |Batch { points, columns }| (Vec::from_iter(points.iter().map(crate::grid::bits)), columns);
        let expected = self.rows.batch.select(&Vec::from_iter(kept));
        assert!(as_bits(Cloud::collect(&salvaged).unwrap().batch) == as_bits(expected), "{how}");
        assert!(gone.is_empty() || !salvaged.losses().is_empty(), "{how}");
        salvaged
    }

    fn assert_survives_flips(&self, bits: impl Iterator<Item = usize>) {
        let mut file = self.file.clone();
        for bit in bits {
            file[bit / 8] ^= 1 << (bit % 8);
            let is_hit = |bytes: &Range<usize>| bytes.contains(&(bit / 8));
            let salvaged = self.assert_salvages(&file, is_hit, &format!("bit {bit}"));
            let hit = self.chunks.iter().position(|(bytes, _)| is_hit(bytes));
            let lost =
                hit.filter(|&chunk| chunk < self.with_points).map_or(0, |chunk| self.chunks[chunk].1.len() as u64);
            assert_eq!((salvaged.lost_points(), salvaged.losses().len()), (Some(lost), hit.iter().len()), "bit {bit}");
            drop(salvaged);
            file[bit / 8] ^= 1 << (bit % 8);
        }
    }

    fn assert_survives_cuts(&self, stride: usize) {
        let (front, end) = (self.chunks[0].0.start, self.chunks[self.chunks.len() - 1].0.end);
        assert!((0..front).all(|length| Salvaged::from_bytes(&self.file[..length], &()).is_err()));
        let borders = self.chunks.iter().flat_map(|(bytes, _)| [bytes.end - 1, bytes.end, bytes.end + 1]);
        for length in (front..self.file.len()).step_by(stride).chain(borders) {
            let salvaged =
                self.assert_salvages(&self.file[..length], |bytes| bytes.end > length, &format!("cut {length}"));
            assert_eq!(salvaged.lost_points(), (length > end).then_some(0), "cut at {length}");
        }
    }
}

/// A few chunks with overviews, and one of rows that are not points.
fn small(keep_order: bool) -> Known {
    let mut cloud = clouds::cube(36, 60, 0);
    cloud.batch.points[5][1] = f64::NAN;
    let options = Options { keep_order, chunk_rows: Some(20), ..options(max_error(0.05)) };
    Known::new(&Store::compress(&cloud, &options).unwrap())
}

fn golden(name: &str) -> Known {
    Known::new(&Store::open(format!("{}/testdata/golden/{name}.wsc", env!("CARGO_MANIFEST_DIR"))).unwrap())
}

#[test]
fn any_flipped_bit_costs_no_more_than_its_chunk() {
    let known = small(true);
    assert!(known.with_points > 1 && known.chunks.len() > known.with_points);
    known.assert_survives_flips(0..8 * known.file.len());
}

#[test]
fn so_it_does_in_version_1() {
    let known = golden("v1/max-error-2d.fast");
    known.assert_survives_flips((0..8 * known.file.len()).step_by(5));
}

#[test]
fn a_cut_anywhere_leaves_every_whole_chunk_before_it() {
    [true, false].into_iter().for_each(|keep_order| small(keep_order).assert_survives_cuts(1));
    ["v1/z-column.fast", "v1/las.best", "v2/attributes.fast"]
        .map(golden)
        .iter()
        .for_each(|it| it.assert_survives_cuts(97));
}

#[test]
fn chunks_beyond_a_hole_are_found_without_the_directory() {
    let known = Known::new(&Store::compress(&clouds::cube(400, 61, 0), &options(Accuracy::default())).unwrap());
    let (front, mut rng) = (known.chunks[0].0.start, fastrand::Rng::with_seed(62));
    let end = known.chunks[known.chunks.len() - 1].0.end;
    for _ in 0..200 {
        let mut file = known.file[..rng.usize(end..known.file.len())].to_vec();
        let start = rng.usize(front..end);
        let hole = start..file.len().min(start + rng.usize(1..600));
        file[hole.clone()].iter_mut().for_each(|byte| *byte ^= rng.u8(1..));
        known.assert_salvages(&file, |bytes| bytes.start < hole.end && hole.start < bytes.end, &format!("{hole:?}"));
    }
}

#[test]
fn a_head_beyond_repair_is_an_error() {
    let mut file = small(false).file;
    file[30] ^= 3;
    assert!(Salvaged::from_bytes(file, &()).is_err_and(|error| error.to_string().contains("beyond repair")));
}

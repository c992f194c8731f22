//! A list of pairs of indices that is filled by stream compaction, with no data-dependent branch.
//!
//! Whether two points are close is unpredictable, and a mispredicted branch costs more than the test.

use crate::simd::*;

/// The bits in a mask.
pub(super) const WIDTH: usize = 16;

#[derive(Default)]
pub(super) struct Pairs {
    /// The first and the second of each pair. Both have room to spare beyond `len`.
    ends: [Vec<u32>; 2],
    len: usize,
}

impl Pairs {
    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Pairs `first` with each of `seconds` whose bit is set.
    #[inline(always)]
    pub fn push_where<S: Simd>(&mut self, mask: u16, first: u32, seconds: u32x16<S>) {
        let (simd, room) = (seconds.token(), self.len..self.len + WIDTH);
        if self.ends[0].len() < room.end {
            self.grow();
        }
        self.ends[0][room.clone()].fill(first);
        seconds.compress(mask32x16::from_bitmask(simd, mask.into())).store_slice(&mut self.ends[1][room]);
        self.len += mask.count_ones() as usize;
    }

    #[cold]
    fn grow(&mut self) {
        self.ends.iter_mut().for_each(|ends| ends.resize(2 * (self.len + WIDTH), 0));
    }

    #[inline(always)]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (usize, usize)> {
        let [firsts, seconds] = &self.ends;
        firsts[..self.len].iter().zip(seconds).map(|(&first, &second)| (first as usize, second as usize))
    }
}

//! Morton keys (Hudson, Section 4): the bits of x, y and z interleaved, x most significant.

use super::{Cell, DEPTH};
use crate::cloud::by_axis;

/// The bits of one axis that fit in half a key.
pub(super) const HALF: u32 = DEPTH as u32 / 2;
const EVERY_THIRD: u64 = 0x1249_2492_4924_9249;

/// A cell's place in Morton order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key(pub u128);

impl Key {
    #[inline(always)]
    pub fn of(cell: Cell) -> Self {
        Self(
            u128::from(Self::narrow(by_axis(|axis| cell[axis] >> HALF))) << (3 * HALF) | u128::from(Self::narrow(cell)),
        )
    }

    /// The lowest 21 bits of each axis, interleaved: enough to sort most of a chunk.
    #[inline(always)]
    pub fn narrow([x, y, z]: Cell) -> u64 {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("bmi2") {
            return deposit(x, EVERY_THIRD << 2) | deposit(y, EVERY_THIRD << 1) | deposit(z, EVERY_THIRD);
        }
        interleave(x, y, z)
    }

    pub fn cell(self) -> Cell {
        let (high, low) = ((self.0 >> (3 * HALF)) as u64, self.0 as u64);
        by_axis(|axis| compact(high >> (2 - axis)) << HALF | compact(low >> (2 - axis)))
    }

    /// The number of low bits that tell apart the cells of one square at `depth`.
    #[inline]
    pub fn bits_below(depth: u8) -> u32 {
        3 * u32::from(DEPTH - depth)
    }

    /// Which child of its square at `depth` the cell is in.
    #[inline]
    pub fn child(self, depth: u8) -> u8 {
        (self.0 >> Self::bits_below(depth + 1)) as u8 & 7
    }

    /// The depth of the smallest square that holds both cells.
    #[inline]
    pub fn common_depth(self, other: Self) -> u8 {
        (((self.0 ^ other.0).leading_zeros() - 2) / 3) as u8
    }
}

/// The depth of the smallest square that holds both cells.
#[inline]
pub(crate) fn common_depth(a: Cell, b: Cell) -> u8 {
    let differing = (a[0] ^ b[0]) | (a[1] ^ b[1]) | (a[2] ^ b[2]);
    differing.leading_zeros() as u8 - (64 - DEPTH)
}

/// Written as assembly because the intrinsic cannot be inlined into code built without BMI2.
#[cfg(target_arch = "x86_64")]
#[inline]
#[allow(unsafe_code)]
fn deposit(bits: u64, mask: u64) -> u64 {
    let deposited;
    // SAFETY: the only caller has found BMI2 on this processor, and `pdep` touches registers alone.
    // It is not marked `pure`, so that it cannot be moved ahead of that test.
    unsafe {
        std::arch::asm!("pdep {}, {}, {}", lateout(reg) deposited, in(reg) bits, in(reg) mask,
            options(nomem, nostack, preserves_flags));
    }
    deposited
}

/// After the step with shift `s`, bits stand in groups of `s / 2`.
pub(super) const STEPS: [(u32, u64); 5] = [
    (32, 0x001f_0000_0000_ffff),
    (16, 0x001f_0000_ff00_00ff),
    (8, 0x100f_00f0_0f00_f00f),
    (4, 0x10c3_0c30_c30c_30c3),
    (2, EVERY_THIRD),
];
pub(super) const LOW_HALF: u64 = (1 << HALF) - 1;

/// Out of line, so that it does not weigh on the loops of processors that have no need of it.
#[cfg_attr(target_arch = "x86_64", cold, inline(never))]
fn interleave(x: u64, y: u64, z: u64) -> u64 {
    spread(x) << 2 | spread(y) << 1 | spread(z)
}

#[inline]
fn spread(bits: u64) -> u64 {
    STEPS.iter().fold(bits & LOW_HALF, |bits, (shift, mask)| (bits | bits << shift) & mask)
}

#[inline]
fn compact(bits: u64) -> u64 {
    STEPS.iter().rev().fold(bits, |bits, (shift, mask)| (bits & mask) | (bits & mask) >> shift) & LOW_HALF
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plain_key(cell: Cell) -> u128 {
        (0..DEPTH).rev().flat_map(|bit| cell.map(|c| c >> bit & 1)).fold(0, |key, bit| key << 1 | u128::from(bit))
    }

    #[test]
    fn the_papers_example_sorts_as_printed() {
        let without_z = |key: Key| (0..3).fold(0, |bits, level| bits | (key.0 >> (3 * level + 1) & 3) << (2 * level));
        let (first, second) = (Key::of([3, 5, 0]), Key::of([4, 2, 0]));
        assert_eq!((without_z(first), without_z(second)), (0b01_10_11, 0b10_01_00));
        assert!(first < second);
    }

    #[test]
    fn interleaving_equals_a_loop_over_bits() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let cell = [(); 3].map(|()| rng.u64(..1 << DEPTH));
            let near = cell.map(|c| c ^ rng.u64(..1 << DEPTH) >> rng.u8(..=DEPTH));
            assert_eq!(Key::of(cell).0, plain_key(cell));
            assert_eq!(Key::narrow(cell), interleave(cell[0], cell[1], cell[2]));
            assert_eq!(Key::of(cell).cell(), cell);
            assert_eq!(Key::of(cell).common_depth(Key::of(near)), common_depth(cell, near));
        }
    }
}

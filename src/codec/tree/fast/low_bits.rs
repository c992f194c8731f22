//! The plain bits that lead from a site's leaf node down to its square: those of x, then y, then z.

use crate::codec::entropy::bits::{BitReader, BitWriter, WINDOW, ones};
use crate::grid::{Cell, DEPTH, Grid};
use crate::simd::*;

#[derive(Clone, Copy)]
pub(super) struct LowBits {
    /// 1 for each axis that is not constant.
    varies: [u32; 3],
    all_vary: bool,
}

impl LowBits {
    pub fn of(grid: &Grid) -> Self {
        let varies = grid.values.map(|values| u32::from(!values.is_constant()));
        Self { varies, all_vary: varies == [1; 3] }
    }

    /// Writes the bits of `cell` from `leaf_depth` to `depth`, if that is deeper.
    #[inline(always)]
    pub fn put(&self, bits: &mut BitWriter, cell: Cell, leaf_depth: u8, depth: u8) {
        let (width, height) = (u32::from(depth.saturating_sub(leaf_depth)), DEPTH - depth);
        let field = |axis: usize| cell[axis] >> height & ones(width);
        if self.all_vary && 3 * width <= WINDOW {
            bits.put((field(2) << width | field(1)) << width | field(0), 3 * width);
        } else {
            (0..3).filter(|&axis| self.varies[axis] == 1).for_each(|axis| bits.put(field(axis), width));
        }
    }

    /// The inverse of [`put`](Self::put), from the leaf node's lowest cell.
    #[inline(always)]
    pub fn take(&self, bits: &mut BitReader, [x, y, z]: Cell, leaf_depth: u8, depth: u8) -> Cell {
        let (width, height) = (u32::from(depth.saturating_sub(leaf_depth)), DEPTH - depth);
        let fields = if self.all_vary && 3 * width <= WINDOW {
            let all = bits.take(3 * width);
            [all & ones(width), all >> width & ones(width), all >> width >> width]
        } else {
            [bits.take(width * self.varies[0]), bits.take(width * self.varies[1]), bits.take(width * self.varies[2])]
        };
        [x | fields[0] << height, y | fields[1] << height, z | fields[2] << height]
    }

    /// As [`take`](Self::take), for a site in each lane. `None` if one has more bits than a load holds.
    #[inline(always)]
    pub fn take_each<S: Simd>(
        &self,
        simd: S,
        bits: &mut BitReader,
        mut cells: [u64x8<S>; 3],
        leaf_depths: u64x8<S>,
        depths: u64x8<S>,
    ) -> Option<[u64x8<S>; 3]> {
        let (widths, heights) = (depths.saturating_sub(leaf_depths), u64x8::splat(simd, DEPTH.into()) - depths);
        let totals = widths * u64::from(self.varies.iter().sum::<u32>());
        totals.simd_le(u64::from(WINDOW)).all_true().then_some(())?;

        let mut words = totals.to_array();
        for word in &mut words {
            *word = bits.take(*word as u32);
        }
        let (mut words, ones) = (u64x8::load_array(simd, words), (u64x8::splat(simd, 1) << widths) - 1);
        for (numbers, varies) in cells.iter_mut().zip(self.varies) {
            if varies == 1 {
                *numbers |= (words & ones) << heights;
                words >>= widths;
            }
        }
        Some(cells)
    }
}

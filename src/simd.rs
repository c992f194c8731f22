//! Vector kernels that are compiled for each instruction set, and chosen at run time.
//!
//! Only code that is inlined into [`dispatch`] gets the wider instructions. So kernels and their helpers are
//! `#[inline(always)]`, and loop with `for`. They use no fused or approximate arithmetic: every level gives the same bits.

use fearless_simd::Level;
pub(crate) use fearless_simd::prelude::*;
pub(crate) use fearless_simd::{f32x16, f64x8, mask32x16, mask64x8, u32x16, u64x8};

use crate::Point;

/// The items that a kernel works on at once.
pub(crate) const LANES: usize = 8;

/// A point in each lane: all x, all y and all z.
pub(crate) type Points<S> = [f64x8<S>; 3];

/// `dispatch!(simd => body)` runs the body with the best instructions that the processor has.
macro_rules! dispatch {
    ($simd:pat => $body:expr) => {
        fearless_simd::dispatch!($crate::simd::level(), $simd => $body)
    };
}
pub(crate) use dispatch;

#[inline]
pub(crate) fn level() -> Level {
    #[cfg(test)]
    if let Some(level) = testing::FORCED.get() {
        return level;
    }
    Level::new()
}

/// From one to [`LANES`] items, with the last repeated in any lanes that are left.
#[inline(always)]
pub(crate) fn padded<T: Copy>(items: &[T]) -> [T; LANES] {
    match items.first_chunk() {
        Some(&all) => all,
        None => std::array::from_fn(|lane| items[lane.min(items.len() - 1)]),
    }
}

/// Stores as many lanes as there is room for.
#[inline(always)]
pub(crate) fn store<S: Simd, V: SimdBase<S>>(vector: V, to: &mut [V::Element]) {
    if to.len() == V::LEN { vector.store_slice(to) } else { to.copy_from_slice(&vector.as_slice()[..to.len()]) }
}

#[inline(always)]
pub(crate) fn transpose<S: Simd>(simd: S, points: [Point; LANES]) -> Points<S> {
    let mut axes = [[0.0; LANES]; 3];
    for (lane, point) in points.into_iter().enumerate() {
        [axes[0][lane], axes[1][lane], axes[2][lane]] = point;
    }
    [axes[0].simd_into(simd), axes[1].simd_into(simd), axes[2].simd_into(simd)]
}

/// The points from `first` on, of some that are held axis by axis.
#[inline(always)]
pub(crate) fn load_points<S: Simd>(simd: S, [x, y, z]: &[impl AsRef<[f64]>; 3], first: usize) -> Points<S> {
    let (x, y, z) = (&x.as_ref()[first..][..LANES], &y.as_ref()[first..][..LANES], &z.as_ref()[first..][..LANES]);
    [f64x8::from_slice(simd, x), f64x8::from_slice(simd, y), f64x8::from_slice(simd, z)]
}

/// The point in one lane.
#[inline(always)]
pub(crate) fn point_in<S: Simd>([x, y, z]: &Points<S>, lane: usize) -> Point {
    [x[lane], y[lane], z[lane]]
}

/// Rounds as [`distance_squared`](crate::cloud::distance_squared) does.
#[inline(always)]
pub(crate) fn distances_squared<S: Simd>(a: Points<S>, b: Points<S>) -> f64x8<S> {
    let (x, y, z) = (a[0] - b[0], a[1] - b[1], a[2] - b[2]);
    x * x + y * y + z * z
}

/// The places of the bits that are set, lowest first.
#[inline(always)]
pub(crate) fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then_some(mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

#[cfg(test)]
pub(crate) mod testing {
    use std::cell::Cell;

    use super::{Level, Simd};

    thread_local!(pub(super) static FORCED: Cell<Option<Level>> = const { Cell::new(None) });

    /// Runs a test once with each instruction set that the processor has, on this thread.
    pub(crate) fn at_each_level(mut test: impl FnMut()) {
        let best = Level::new();
        #[cfg(target_arch = "x86_64")]
        let lower =
            [best.as_sse2().map(Simd::level), best.as_sse4_2().map(Simd::level), best.as_avx2().map(Simd::level)];
        #[cfg(not(target_arch = "x86_64"))]
        let lower: [Option<Level>; 0] = [];
        for level in lower.into_iter().flatten().chain([best]) {
            FORCED.set(Some(level));
            test();
        }
        FORCED.set(None);
    }
}

//! A block's points axis by axis, in groups whose boxes are tested eight at a time.

use crate::cloud::Point;
use crate::grid::Site;
use crate::simd::*;

/// The consecutive sites in a group.
pub(super) const GROUP: usize = 2 * LANES;

/// Points and boxes past the last are infinitely far away.
pub(super) struct Packed {
    groups: Vec<[[f64; GROUP]; 3]>,
    /// The lowest and the highest corners of each eight groups.
    boxes: Vec<[[[f64; LANES]; 3]; 2]>,
}

impl Packed {
    pub fn new(sites: &[Site]) -> Self {
        let mut groups = Vec::with_capacity(sites.len().div_ceil(GROUP));
        let mut boxes = vec![[[[f64::INFINITY; LANES]; 3]; 2]; sites.len().div_ceil(GROUP * LANES)];
        dispatch!(simd => for (number, sites) in sites.chunks(GROUP).enumerate() {
            let (first, second) = (Site::points(simd, sites), Site::points(simd, &sites[LANES.min(sites.len() - 1)..]));
            let ([lows, highs], mut group) = (&mut boxes[number / LANES], [[0.0; GROUP]; 3]);
            for axis in 0..3 {
                lows[axis][number % LANES] = first[axis].min(second[axis]).reduce_min();
                highs[axis][number % LANES] = first[axis].max(second[axis]).reduce_max();
                first[axis].store_slice(&mut group[axis][..LANES]);
                second[axis].store_slice(&mut group[axis][LANES..]);
            }
            groups.push(group);
        });
        if let (Some([x, ..]), used @ 1..) = (groups.last_mut(), sites.len() % GROUP) {
            x[used..].fill(f64::INFINITY);
        }
        Self { groups, boxes }
    }

    /// The number of masks that [`reached`](Self::reached) gives.
    pub fn masks(&self) -> usize {
        self.boxes.len().div_ceil(LANES)
    }

    /// A bit for each of 64 groups whose box is within a finite squared distance.
    #[inline(always)]
    pub fn reached<S: Simd>(&self, simd: S, mask: usize, point: &Point, reach: f64) -> u64 {
        let (query, mut reached) = (splat(simd, point), 0);
        for (row, [lows, highs]) in self.boxes[LANES * mask..].iter().take(LANES).enumerate() {
            let (mut nearest, highs) = (load_points(simd, lows, 0), load_points(simd, highs, 0));
            for axis in 0..3 {
                nearest[axis] = nearest[axis].max(query[axis].min(highs[axis]));
            }
            reached |= distances_squared(query, nearest).simd_le(reach).to_bitmask() << (LANES * row);
        }
        reached
    }

    /// The squared distances of a group's sites.
    #[inline(always)]
    pub fn distances<S: Simd>(&self, simd: S, group: usize, point: &Point) -> [f64x8<S>; 2] {
        let (query, axes) = (splat(simd, point), &self.groups[group]);
        [distances_squared(query, load_points(simd, axes, 0)), distances_squared(query, load_points(simd, axes, LANES))]
    }
}

#[inline(always)]
fn splat<S: Simd>(simd: S, &[x, y, z]: &Point) -> Points<S> {
    [f64x8::splat(simd, x), f64x8::splat(simd, y), f64x8::splat(simd, z)]
}

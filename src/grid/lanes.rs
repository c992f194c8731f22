//! Cells, keys and centres of eight points at a time. Each routine gives the bits of its plain twin on one point.

use super::key::{HALF, LOW_HALF, STEPS};
use super::{CELLS, DEPTH, Decimals, Grid, Key, Site, Values};
use crate::simd::*;

/// A [`Cell`](super::Cell) in each lane.
type Cells<S> = [u64x8<S>; 3];

/// Added to this, a smaller whole number stands in the low bits of the sum. Only AVX-512 converts such vectors.
const TWO_TO_52: f64 = (1_u64 << 52) as f64;

#[inline(always)]
fn to_floats<S: Simd>(numbers: u64x8<S>) -> f64x8<S> {
    f64x8::from_bits(numbers | TWO_TO_52.to_bits()) - TWO_TO_52
}

#[inline(always)]
fn round_down<S: Simd>(values: f64x8<S>) -> u64x8<S> {
    (values.floor() + TWO_TO_52).to_bits() ^ TWO_TO_52.to_bits()
}

impl Grid {
    #[inline(always)]
    fn offsets<S: Simd>(&self, axis: usize, values: f64x8<S>) -> f64x8<S> {
        (values - self.anchor[axis]) * self.density[axis] - self.corner[axis]
    }

    /// As [`cell`](Self::cell).
    #[inline(always)]
    pub fn cells<S: Simd>(&self, points: Points<S>) -> Cells<S> {
        let mut cells = [points[0].to_bits(); 3];
        for axis in 0..3 {
            cells[axis] = round_down(self.offsets(axis, points[axis]).max_precise(0.0).min((CELLS - 1) as f64));
        }
        cells
    }

    /// As [`centre`](Self::centre). Also gives the lanes whose centre is still in its own square.
    #[inline(always)]
    pub fn centres<S: Simd>(&self, simd: S, cells: Cells<S>, depths: u64x8<S>) -> (Points<S>, mask64x8<S>) {
        let cells_across = u64x8::splat(simd, CELLS) >> depths;
        let width = to_floats(cells_across);
        let (mut centres, mut inside) = ([width; 3], mask64x8::splat(simd, true));
        for axis in 0..3 {
            let start = to_floats(cells[axis] & !(cells_across - 1));
            let middle = (start + width * 0.5 + self.corner[axis]) * self.units[axis] + self.anchor[axis];
            centres[axis] = snap(simd, &self.values[axis], middle);
            let offset = self.offsets(axis, centres[axis]);
            inside &= start.simd_le(offset) & offset.simd_lt(start + width);
        }
        (centres, inside)
    }

    /// The [`key`](Self::key) of each site.
    pub fn keys(&self, sites: &[Site]) -> Vec<Key> {
        let mut keys = Vec::with_capacity(sites.len() + LANES);
        dispatch!(simd => for sites in sites.chunks(LANES) {
            let cells = self.cells(Site::points(simd, sites));
            let (high, low) = (Key::narrow_each(cells, HALF), Key::narrow_each(cells, 0));
            let (upper, lower) = (high >> (64 - 3 * HALF), high << (3 * HALF) | low);
            let key = |lane: usize| Key(u128::from(upper[lane]) << 64 | u128::from(lower[lane]));
            keys.extend_from_slice(&std::array::from_fn::<_, LANES, _>(key));
        });
        keys.truncate(sites.len());
        keys
    }
}

impl Site {
    /// The points of up to [`LANES`] sites, [`padded`].
    #[inline(always)]
    pub fn points<S: Simd>(simd: S, sites: &[Self]) -> Points<S> {
        let mut points = [[0.0; 3]; LANES];
        for (point, site) in points.iter_mut().zip(padded(sites)) {
            *point = site.point;
        }
        transpose(simd, points)
    }
}

impl Key {
    /// As [`narrow`](Self::narrow), of the squares that are `height` levels above the cells.
    #[inline(always)]
    pub fn narrow_each<S: Simd>(mut cells: Cells<S>, height: u32) -> u64x8<S> {
        debug_assert!(height <= DEPTH.into());
        for bits in &mut cells {
            *bits = *bits >> height & LOW_HALF;
            for (shift, mask) in STEPS {
                *bits = (*bits | *bits << shift) & mask;
            }
        }
        cells[0] << 2 | cells[1] << 1 | cells[2]
    }
}

/// As [`Values::snap`].
#[inline(always)]
fn snap<S: Simd>(simd: S, values: &Values, mut centres: f64x8<S>) -> f64x8<S> {
    match *values {
        Values::Single | Values::Decimal(Decimals { single: true, .. }) => centres.narrow(centres).widen().0,
        Values::Constant(value) => f64x8::splat(simd, value),
        Values::Double => centres,
        Values::Scaled { .. } | Values::Decimal(_) => {
            for centre in centres.as_mut_array() {
                *centre = values.snap(*centre);
            }
            centres
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::Step;
    use crate::simd::testing::at_each_level;

    #[test]
    fn every_level_gives_the_plain_keys_and_centres() {
        let (mut rng, cents) = (fastrand::Rng::with_seed(1), Values::Decimal(Decimals { digits: 2, single: false }));
        for values in [[Values::Single, Values::Double, cents], [Values::Double, Values::Single, Values::Constant(1.0)]]
        {
            let grid = Grid::new(3, [-3.3; 3], [0.0, -1024.0, 0.0], 100.0, values);
            let site = |_| Site { point: [(); 3].map(|()| 110.0 * rng.f64() - 5.0), count: 1, step: Step::Exact };
            let mut sites = Vec::from_iter((0..803).map(site));
            sites[5].point = [f64::NAN, f64::INFINITY, -1e300];
            at_each_level(|| {
                assert!(grid.keys(&sites).into_iter().eq(sites.iter().map(|site| grid.key(&site.point))));
                for sites in sites.chunks(LANES) {
                    let depths = [(); LANES].map(|()| rng.u64(..=u64::from(DEPTH)));
                    dispatch!(simd => {
                        let (centres, inside) = grid.centres(simd, grid.cells(Site::points(simd, sites)), depths.simd_into(simd));
                        for (lane, site) in sites.iter().enumerate() {
                            let rounded = inside.test(lane).then(|| point_in(&centres, lane));
                            assert_eq!(rounded, grid.round(&site.point, depths[lane] as u8));
                        }
                    });
                }
            });
        }
    }
}

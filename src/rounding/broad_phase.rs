//! Broad-phase collision detection: finding the pairs of balls that overlap, with SIMD.
//!
//! Balls are held in groups of sixteen, in single precision, which is enough to rule out nearly all
//! pairs that are too far apart. A pair is found from its larger ball, so no ball searches beyond twice
//! its radius. The search has three steps: the groups near a group, its balls that reach one of those
//! groups, and the balls there that such a ball overlaps.

use std::ops::Range;

use super::pairs::{Pairs, WIDTH};
use crate::cloud::{Bounds, Point, by_axis, distance_squared, fast_min};
use crate::grid::{Bvh, Grid, Key};
use crate::simd::*;

/// The most balls in a group. Each group has this many lanes.
const GROUP: usize = WIDTH;
/// The most balls whose groups share one walk through the BVH.
const RUN: usize = 600;

/// For each point, the squared distance to the nearest of a few on either side of it in Morton
/// order. That is at least the true one, and mostly equal to it.
pub(super) fn nearest_in_order(points: &[Point]) -> Vec<f64> {
    const WINDOW: usize = 4;
    const SEGMENT: usize = 64 * LANES;
    let mut nearest = vec![0.0; points.len()];
    dispatch!(simd => for (first, nearest) in (0..).step_by(SEGMENT).zip(nearest.chunks_mut(SEGMENT)) {
        // The segment axis by axis, with its margins. Beyond the ends, points are infinitely far away.
        let mut axes = [[f64::INFINITY; WINDOW + SEGMENT + WINDOW]; 3];
        let skipped = WINDOW.saturating_sub(first);
        for (at, point) in (skipped..axes[0].len()).zip(&points[first + skipped - WINDOW..]) {
            [axes[0][at], axes[1][at], axes[2][at]] = *point;
        }
        for (start, nearest) in (0..).step_by(LANES).zip(nearest.chunks_mut(LANES)) {
            let (own, mut least) = (load_points(simd, &axes, start + WINDOW), f64x8::splat(simd, f64::INFINITY));
            for other in (0..WINDOW).chain(WINDOW + 1..2 * WINDOW + 1) {
                least = least.min(distances_squared(own, load_points(simd, &axes, start + other)));
            }
            store(least, nearest);
        }
    });
    nearest
}

/// The distance between the closest two of some distinct points, given in Morton order.
pub(crate) fn closest_distance(grid: &Grid, points: &[Point]) -> f64 {
    let mut closest = nearest_in_order(points).into_iter().fold(f64::INFINITY, fast_min);
    if points.len() > 2 {
        let radius = closest.sqrt();
        let phase = BroadPhase::new(points, |at| grid.key(&points[at]), |_| radius);
        let mut scratch = Scratch::default();
        for run in phase.runs() {
            let distances =
                phase.search(run, &mut scratch).iter().map(|(a, b)| distance_squared(&points[a], &points[b]));
            closest = distances.fold(closest, fast_min);
        }
    }
    closest.sqrt()
}

/// Positions, or corners of boxes, scaled to the unit cube.
type Single = [f32; 3];

/// One value for each lane of a group.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Lanes([f32; GROUP]);

impl Lanes {
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S) -> f32x16<S> {
        f32x16::load_array_ref(simd, &self.0)
    }
}

struct Group {
    /// x, y and z. Unused lanes are infinitely far away.
    centres: [Lanes; 3],
    radii: Lanes,
    /// The index of its first ball.
    start: usize,
    /// The box around the centres.
    corners: [Single; 2],
    /// The box around all that its balls reach.
    region: [Single; 2],
}

impl Group {
    /// The lanes that reach the box around `other`.
    #[inline(always)]
    fn reaching<S: Simd>(&self, simd: S, other: &Self) -> u16 {
        let (mut squared, reach) = (f32x16::splat(simd, 0.0), self.radii.load(simd) * 2.0);
        for axis in 0..3 {
            let values = self.centres[axis].load(simd);
            let outside = values - values.max(other.corners[0][axis]).min(other.corners[1][axis]);
            squared += outside * outside;
        }
        squared.simd_lt(reach * reach).to_bitmask() as u16
    }

    /// The other balls in `other` that meet the one in `lane`, and are no larger.
    #[inline(always)]
    fn overlapping<S: Simd>(&self, simd: S, lane: usize, other: &Self) -> u16 {
        let (mut squared, radii, radius) = (f32x16::splat(simd, 0.0), other.radii.load(simd), self.radii.0[lane]);
        for axis in 0..3 {
            let apart = other.centres[axis].load(simd) - self.centres[axis].0[lane];
            squared += apart * apart;
        }
        let hits = squared.simd_lt((radii + radius) * (radii + radius)) & radii.simd_le(radius);
        hits.to_bitmask() as u16 & !(u16::from(self.start == other.start) << lane)
    }

    /// Those of sixteen boxes that meet its region.
    #[inline(always)]
    fn meeting<S: Simd>(&self, simd: S, [lows, highs]: &[[Lanes; 3]; 2]) -> u16 {
        let mut meets = u64::MAX;
        for axis in 0..3 {
            let (low, high) = (lows[axis].load(simd), highs[axis].load(simd));
            meets &= (low.simd_le(self.region[1][axis]) & high.simd_ge(self.region[0][axis])).to_bitmask();
        }
        meets as u16
    }
}

/// Balls around distinct points in Morton order, ready to be searched.
pub(super) struct BroadPhase {
    bvh: Bvh,
    origin: Point,
    scale: f64,
    groups: Vec<Group>,
    /// The group of each ball that is the first of one.
    group_at: Vec<u32>,
}

impl BroadPhase {
    pub fn new(points: &[Point], key: impl Fn(usize) -> Key, radius: impl Fn(usize) -> f64) -> Self {
        let bvh = Bvh::new(points.len(), GROUP, key, |group| Bounds::around(&points[group]));
        let all = bvh.bounds();
        let (origin, scale) = (all.min, 1.0 / all.longest_side().max(f64::MIN_POSITIVE));
        let groups = Vec::with_capacity(points.len() / 8);
        let mut phase = Self { bvh, origin, scale, groups, group_at: vec![0; points.len()] };
        dispatch!(simd => for (members, bounds) in phase.bvh.runs(GROUP) {
            let (start, corners) = (members.start, [phase.to_single(&bounds.min), phase.to_single(&bounds.max)]);
            // Unused lanes repeat the last ball until the region is known.
            let (mut centres, mut radii) = ([Lanes([0.0; GROUP]); 3], Lanes([0.0; GROUP]));
            for lane in 0..GROUP {
                let at = (start + lane).min(members.end - 1);
                [centres[0].0[lane], centres[1].0[lane], centres[2].0[lane]] = phase.to_single(&points[at]);
                radii.0[lane] = phase.radius_to_single(radius(at));
            }
            let (mut region, reach) = (corners, radii.load(simd) * 2.0);
            let is_used = mask32x16::from_bitmask(simd, (1 << members.len()) - 1);
            for (axis, centres) in centres.iter_mut().enumerate() {
                let values = centres.load(simd);
                [region[0][axis], region[1][axis]] = [(values - reach).reduce_min(), (values + reach).reduce_max()];
                centres.0 = is_used.select(values, f32x16::splat(simd, f32::INFINITY)).to_array();
            }
            phase.group_at[start] = phase.groups.len() as u32;
            phase.groups.push(Group { centres, radii, start, corners, region });
        });
        phase
    }

    /// Rounding to single precision keeps the order of values, so boxes that meet still do.
    #[inline(always)]
    fn to_single(&self, point: &Point) -> Single {
        by_axis(|axis| ((point[axis] - self.origin[axis]) * self.scale) as f32)
    }

    /// A radius padded for the rounding errors of the centres. This too keeps the order of values.
    #[inline(always)]
    fn radius_to_single(&self, radius: f64) -> f32 {
        // No two points are 2 apart once scaled, and unused lanes must stay out of reach.
        let scaled = fast_min(radius * self.scale, 2.0) as f32;
        if radius > 0.0 { scaled * 1.000_01 + 2.0 * f32::EPSILON } else { 0.0 }
    }

    /// The runs of balls to [`search`](Self::search) from.
    pub fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        self.bvh.runs(RUN).map(|(run, _)| run)
    }

    /// Lists each ball of a run with every ball that overlaps it and is no larger. Rounding can add a
    /// few pairs that nearly qualify.
    pub fn search<'s>(&self, run: Range<usize>, Scratch { near, reaching, pairs }: &'s mut Scratch) -> &'s Pairs {
        let first = self.group_at[run.start] as usize;
        let own = first..first + self.groups[first..].iter().take_while(|own| own.start < run.end).count();
        let (around, corners) = self.groups_around(&self.groups[own.clone()]);

        [&mut *near, reaching, pairs].into_iter().for_each(Pairs::clear);
        dispatch!(simd => {
            let lanes = u32x16::from_fn(simd, |lane| lane as u32);
            for (number, group) in (first as u32..).zip(&self.groups[own]) {
                for (around, corners) in around.as_chunks().0.iter().zip(&corners) {
                    near.push_where(group.meeting(simd, corners), number, u32x16::load_array_ref(simd, around));
                }
            }
            // A lane is numbered along with its group.
            for (own, other) in near.iter() {
                let mask = self.groups[own].reaching(simd, &self.groups[other]);
                reaching.push_where(mask, other as u32, lanes + (own * GROUP) as u32);
            }
            for (other, lane) in reaching.iter() {
                let (own, lane, other) = (&self.groups[lane / GROUP], lane % GROUP, &self.groups[other]);
                pairs.push_where(own.overlapping(simd, lane, other), (own.start + lane) as u32, lanes + other.start as u32);
            }
        });
        pairs
    }

    /// The groups that meet the box around the regions of some, and their lowest and highest corners, in rows of sixteen.
    fn groups_around(&self, own: &[Group]) -> (Vec<u32>, Vec<[[Lanes; 3]; 2]>) {
        let to_double = |single: &Single| by_axis(|axis| f64::from(single[axis]) / self.scale + self.origin[axis]);
        let region = Bounds::around(&Vec::from_iter(own.iter().flat_map(|own| &own.region).map(to_double)));

        let (mut cursor, mut groups) = (0, Vec::with_capacity(256));
        while let Some(members) = self.bvh.next(&mut cursor, |bounds| bounds.meets(&region)) {
            groups.push(self.group_at[members.start]);
        }
        let mut corners = vec![[[Lanes([f32::NAN; GROUP]); 3]; 2]; groups.len().div_ceil(GROUP)];
        for (at, &group) in groups.iter().enumerate() {
            let values = self.groups[group as usize].corners.as_flattened();
            let lanes = corners[at / GROUP].as_flattened_mut().iter_mut();
            lanes.zip(values).for_each(|(lanes, &value)| lanes.0[at % GROUP] = value);
        }
        groups.resize(GROUP * corners.len(), 0);
        (groups, corners)
    }
}

/// The lists of a search's three steps, which serve from run to run.
#[derive(Default)]
pub(super) struct Scratch {
    near: Pairs,
    reaching: Pairs,
    pairs: Pairs,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cloud::distance;
    use crate::grid::{Values, morton_order};
    use crate::simd::testing::at_each_level;

    #[test]
    fn the_nearest_in_order_is_the_nearest_of_four_on_either_side() {
        let mut rng = fastrand::Rng::with_seed(4);
        for count in [1, 3, 8, 515, 1100] {
            let points = Vec::from_iter((0..count).map(|_| [(); 3].map(|()| rng.f64())));
            let plain = |at: usize| {
                let others = (at.saturating_sub(4)..count.min(at + 5)).filter(|&other| other != at);
                others.map(|other| distance_squared(&points[at], &points[other])).fold(f64::INFINITY, f64::min)
            };
            at_each_level(|| assert!(nearest_in_order(&points).into_iter().eq((0..count).map(plain))));
        }
    }

    #[test]
    fn the_search_finds_every_pair_that_brute_force_does() {
        let (grid, mut rng) = (Grid::new(3, [0.0; 3], [0.0; 3], 1.0, [Values::Double; 3]), fastrand::Rng::with_seed(5));
        let points =
            Vec::from_iter((0..1500).map(|at| [(); 3].map(|()| 0.4 + rng.f64() * 0.5 * 0.001_f64.powi(at % 4))));
        let points = Vec::from_iter(morton_order(&grid, &points).into_iter().map(|row| points[row as usize]));
        let mut radius = |point| distance(point, rng.choice(&points).unwrap()) * f64::from(rng.u8(..3)) / 16.0;
        let radii = Vec::from_iter(points.iter().map(&mut radius));
        let phase = BroadPhase::new(&points, |at| grid.key(&points[at]), |at| radii[at]);
        for run in phase.runs() {
            let finds = |&(at, other): &(usize, usize)| {
                let meet = distance(&points[at], &points[other]) < radii[at] + radii[other];
                at != other && meet && radii[other] <= radii[at]
            };
            let all = Vec::from_iter(
                run.clone().flat_map(|at| (0..points.len()).map(move |other| (at, other))).filter(finds),
            );
            at_each_level(|| {
                let mut found = Vec::from_iter(phase.search(run.clone(), &mut Scratch::default()).iter().filter(finds));
                found.sort_unstable();
                assert_eq!(found, all);
            });
        }
    }
}

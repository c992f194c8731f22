//! Finding every point's close neighbours, with vector instructions and almost no branch.
//!
//! Points are held in groups, in single precision, which is good enough to rule out nearly all that
//! are too far. The search narrows in three stages, each a flat list: groups near a group, points
//! that reach a group, and points that reach a point.

use std::ops::Range;

use wide::{f32x8, u32x8};

use crate::cloud::{Bounds, Point, by_axis, distance_squared, least};
use crate::grid::{Boxes, Grid};

const LANES: usize = 8;
/// The most points in a group. Each group has this many slots.
const GROUP: usize = 2 * LANES;
/// The most points whose groups share one walk through the boxes.
const RUN: usize = 400;

/// For each point, the squared distance to the nearest of a few on either side of it in Morton
/// order. That is at least the true one, and mostly equal to it.
pub(super) fn nearest_in_order(points: &[Point]) -> Vec<f64> {
    const WINDOW: usize = 4;
    let mut nearest = vec![f64::INFINITY; points.len()];
    for apart in 1..=WINDOW.min(points.len()) {
        for (at, (a, b)) in points.iter().zip(&points[apart..]).enumerate() {
            let distance = distance_squared(a, b);
            nearest[at] = least(nearest[at], distance);
            nearest[at + apart] = least(nearest[at + apart], distance);
        }
    }
    nearest
}

/// A list of pairs of numbers, which grows by up to eight at a time.
#[derive(Default)]
struct Pairs {
    sides: [Vec<u32>; 2],
    len: usize,
}

/// For each mask, the lanes that it has, and how many.
static LANES_OF: [([u32; LANES], usize); 256] = {
    let (mut table, mut mask) = ([([0; LANES], 0); 256], 1_usize);
    while mask < 256 {
        let (lanes, count) = table[mask & !(1 << mask.ilog2())];
        table[mask] = (lanes, count + 1);
        table[mask].0[count] = mask.ilog2();
        mask += 1;
    }
    table
};

impl Pairs {
    /// Adds `(first + lane, second)` for each of the low eight bits that is set in `mask`.
    #[inline(always)]
    fn add(&mut self, mask: u32, first: usize, second: usize) {
        if self.sides[0].len() < self.len + LANES {
            self.grow();
        }
        let (lanes, count) = LANES_OF[usize::from(mask as u8)];
        self.sides[0][self.len..self.len + LANES]
            .copy_from_slice((u32x8::from_array(lanes) + u32x8::splat(first as u32)).as_array());
        self.sides[1][self.len..self.len + LANES].fill(second as u32);
        self.len += count;
    }

    #[cold]
    fn grow(&mut self) {
        self.sides.iter_mut().for_each(|side| side.resize(2 * self.len + LANES, 0));
    }

    /// Gives the pairs, and leaves none.
    fn take(&mut self) -> impl Iterator<Item = (usize, usize)> + use<'_> {
        let len = std::mem::take(&mut self.len);
        self.sides[0][..len].iter().zip(&self.sides[1]).map(|(&first, &second)| (first as usize, second as usize))
    }
}

/// Positions, or corners of boxes, scaled to the unit cube.
type Narrow = [f32; 3];

struct Group {
    points: Range<usize>,
    corners: [Narrow; 2],
    /// x, y and z. Unused slots are infinitely far away.
    slots: [[f32; GROUP]; 3],
}

impl Group {
    #[inline(always)]
    fn lanes(&self, first: usize) -> [f32x8; 3] {
        by_axis(|axis| lanes(&self.slots[axis], first))
    }
}

#[inline(always)]
fn lanes(slots: &[f32; GROUP], first: usize) -> f32x8 {
    f32x8::from_array(slots.as_chunks().0[first / LANES])
}

#[inline(always)]
fn splat(position: Narrow) -> [f32x8; 3] {
    by_axis(|axis| f32x8::splat(position[axis]))
}

#[inline(always)]
fn squared([x, y, z]: [f32x8; 3]) -> f32x8 {
    x * x + y * y + z * z
}

/// Distinct points in Morton order, ready to be searched.
pub(super) struct Nearby<'a> {
    points: &'a [Point],
    boxes: Boxes,
    origin: Point,
    scale: f64,
    groups: Vec<Group>,
    /// The group of each point that is the first of one.
    group_at: Vec<u32>,
    stages: [Pairs; 3],
}

impl<'a> Nearby<'a> {
    pub fn new(grid: &Grid, points: &'a [Point]) -> Self {
        let keys = Vec::from_iter(points.iter().map(|point| grid.key(point)));
        let boxes = Boxes::new(points.len(), GROUP, |at| keys[at], |group| Bounds::around(&points[group]));
        let all = boxes.bounds();
        let (origin, scale) = (all.min, 1.0 / all.longest_side().max(f64::MIN_POSITIVE));
        let mut nearby = Self {
            points,
            boxes,
            origin,
            scale,
            groups: Vec::new(),
            group_at: vec![0; points.len()],
            stages: Default::default(),
        };
        for (members, bounds) in nearby.boxes.runs(GROUP) {
            let mut slots = [[f32::INFINITY; GROUP]; 3];
            for (slot, point) in (0..GROUP).zip(&points[members.clone()]) {
                [slots[0][slot], slots[1][slot], slots[2][slot]] = nearby.narrow(point);
            }
            nearby.group_at[members.start] = nearby.groups.len() as u32;
            nearby.groups.push(Group { points: members, corners: nearby.corners(bounds), slots });
        }
        nearby
    }

    /// Narrowing keeps the order of values, so boxes that meet still do.
    #[inline(always)]
    fn narrow(&self, point: &Point) -> Narrow {
        by_axis(|axis| ((point[axis] - self.origin[axis]) * self.scale) as f32)
    }

    fn corners(&self, bounds: &Bounds) -> [Narrow; 2] {
        [self.narrow(&bounds.min), self.narrow(&bounds.max)]
    }

    /// The runs of points to [`search`](Self::search) from.
    pub fn runs(&self) -> Vec<Range<usize>> {
        self.boxes.runs(RUN).map(|(run, _)| run).collect()
    }

    /// Gives each point of a run with each other point within its reach, and perhaps with some that
    /// are a little farther.
    pub fn search(&mut self, run: Range<usize>, reaches: &[f64]) -> impl Iterator<Item = (usize, usize)> + use<'_> {
        let first = self.group_at[run.start] as usize;
        let own = &self.groups[first..];
        let own = &own[..own.iter().take_while(|group| group.points.start < run.end).count()];
        let (mut limits, mut regions, mut all) =
            (vec![[-1.0; GROUP]; own.len()], Vec::with_capacity(own.len()), Bounds::EMPTY);
        for (group, limits) in own.iter().zip(&mut limits) {
            let mut region = Bounds::EMPTY;
            for (at, limit) in group.points.clone().zip(limits) {
                let (point, reach) = (&self.points[at], reaches[at - run.start]);
                region =
                    region.union(&Bounds { min: by_axis(|a| point[a] - reach), max: by_axis(|a| point[a] + reach) });
                // No two points are 2 apart once scaled, and unused slots must stay out of reach.
                let scaled = least(reach * self.scale, 2.0) as f32;
                *limit = if reach > 0.0 { (scaled * 1.000_01 + 2.0 * f32::EPSILON).powi(2) } else { -1.0 };
            }
            regions.push(self.corners(&region));
            all = all.union(&region);
        }
        let mut cursor = 0;
        let around = std::iter::from_fn(|| self.boxes.next(&mut cursor, |bounds| bounds.meets(&all)));
        let around = Vec::from_iter(around.map(|members| &self.groups[self.group_at[members.start] as usize]));

        let [near_groups, reaching, close] = &mut self.stages;
        for (eight, groups) in around.chunks(LANES).enumerate() {
            let corner = |which: usize, axis: usize| {
                let mut values = [f32::NAN; LANES];
                values.iter_mut().zip(groups).for_each(|(value, group)| *value = group.corners[which][axis]);
                f32x8::from_array(values)
            };
            let (lows, highs) = (by_axis(|axis| corner(0, axis)), by_axis(|axis| corner(1, axis)));
            for (group, &[low, high]) in regions.iter().enumerate() {
                let [x, y, z] =
                    by_axis(|a| lows[a].simd_le(f32x8::splat(high[a])) & f32x8::splat(low[a]).simd_le(highs[a]));
                near_groups.add((x & y & z).to_bitmask(), eight * LANES, group);
            }
        }
        for (other, group) in near_groups.take() {
            let (low, high) = (splat(around[other].corners[0]), splat(around[other].corners[1]));
            for slot in [0, LANES] {
                let points = own[group].lanes(slot);
                let gaps = by_axis(|axis| points[axis] - points[axis].fast_max(low[axis]).fast_min(high[axis]));
                reaching.add(
                    squared(gaps).simd_le(lanes(&limits[group], slot)).to_bitmask(),
                    group * GROUP + slot,
                    other,
                );
            }
        }
        for (slot, other) in reaching.take() {
            let (group, slot, other) = (slot / GROUP, slot % GROUP, around[other]);
            let (point, limit) =
                (splat(by_axis(|axis| own[group].slots[axis][slot])), f32x8::splat(limits[group][slot]));
            let at = own[group].points.start + slot;
            let itself = 1 << at.wrapping_sub(other.points.start).min(GROUP);
            for first in [0, LANES] {
                let others = other.lanes(first);
                let within = squared(by_axis(|axis| others[axis] - point[axis])).simd_le(limit);
                close.add(within.to_bitmask() & !(itself >> first), other.points.start + first, at);
            }
        }
        close.take().map(|(other, at)| (at, other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cloud::distance;
    use crate::grid::{Values, morton_order};

    #[test]
    fn the_search_finds_all_that_its_plain_twin_does() {
        let (grid, mut rng) = (Grid::new(3, [0.0; 3], [0.0; 3], 1.0, [Values::Double; 3]), fastrand::Rng::with_seed(5));
        let points =
            Vec::from_iter((0..1500).map(|at| [(); 3].map(|()| 0.4 + rng.f64() * 0.5 * 0.001_f64.powi(at % 4))));
        let points = Vec::from_iter(morton_order(&grid, &points).into_iter().map(|row| points[row as usize]));
        let reaches = Vec::from_iter(points.iter().map(|point| distance(point, rng.choice(&points).unwrap()) / 8.0));
        let mut nearby = Nearby::new(&grid, &points);
        for run in nearby.runs() {
            let is_close =
                |&(at, other): &(usize, usize)| at != other && distance(&points[at], &points[other]) < reaches[at];
            let mut found = Vec::from_iter(nearby.search(run.clone(), &reaches[run.clone()]).filter(is_close));
            found.sort_unstable();
            assert!(
                found
                    .into_iter()
                    .eq(run.flat_map(|at| (0..points.len()).map(move |other| (at, other))).filter(is_close))
            );
        }
    }
}

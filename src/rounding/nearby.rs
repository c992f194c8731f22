//! Finding every point's close neighbours, eight at a time.
//!
//! Points are held in groups, in single precision, which is good enough to rule out nearly all that
//! are too far. The search narrows in three steps: the groups near a group, its points that reach
//! one of those, and the points there that such a point reaches.

use std::ops::Range;

use wide::f32x8;

use crate::cloud::{Bounds, Point, by_axis, distance_squared, least};
use crate::grid::{Boxes, Grid};

const LANES: usize = 8;
/// The most points in a group. Each group has this many slots.
const GROUP: usize = 2 * LANES;
/// The most points whose groups share one walk through the boxes.
const RUN: usize = 600;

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

/// Positions, or corners of boxes, scaled to the unit cube.
type Narrow = [f32; 3];
/// One value for each slot of a group.
type Slots = [f32x8; 2];

struct Group {
    points: Range<usize>,
    corners: [Narrow; 2],
    /// x, y and z. Unused slots are infinitely far away.
    slots: [Slots; 3],
}

#[inline(always)]
fn slots(values: &[f32; GROUP]) -> Slots {
    let halves = values.as_chunks().0;
    [f32x8::from_array(halves[0]), f32x8::from_array(halves[1])]
}

#[inline(always)]
fn splat(position: Narrow) -> [f32x8; 3] {
    by_axis(|axis| f32x8::splat(position[axis]))
}

/// A bit for each slot whose offset, given by axis and half, is no longer than its squared limit.
#[inline(always)]
fn within(limits: Slots, offset: impl Fn(usize, usize) -> f32x8) -> u32 {
    let [x, y, z] = by_axis(|axis| [offset(axis, 0), offset(axis, 1)]);
    let (low, high) = (x[0] * x[0] + y[0] * y[0] + z[0] * z[0], x[1] * x[1] + y[1] * y[1] + z[1] * z[1]);
    low.simd_le(limits[0]).to_bitmask() | high.simd_le(limits[1]).to_bitmask() << LANES
}

/// The places of the bits that are set.
#[inline(always)]
pub(super) fn ones(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        place
    })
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
}

impl<'a> Nearby<'a> {
    pub fn new(grid: &Grid, points: &'a [Point]) -> Self {
        let boxes = Boxes::new(points.len(), GROUP, |at| grid.key(&points[at]), |group| Bounds::around(&points[group]));
        let all = boxes.bounds();
        let (origin, scale) = (all.min, 1.0 / all.longest_side().max(f64::MIN_POSITIVE));
        let groups = Vec::with_capacity(points.len() / 8);
        let mut nearby = Self { points, boxes, origin, scale, groups, group_at: vec![0; points.len()] };
        for (members, bounds) in nearby.boxes.runs(GROUP) {
            let mut values = [[f32::INFINITY; GROUP]; 3];
            for (slot, point) in (0..GROUP).zip(&points[members.clone()]) {
                [values[0][slot], values[1][slot], values[2][slot]] = nearby.narrow(point);
            }
            nearby.group_at[members.start] = nearby.groups.len() as u32;
            let corners = [nearby.narrow(&bounds.min), nearby.narrow(&bounds.max)];
            nearby.groups.push(Group { points: members, corners, slots: by_axis(|axis| slots(&values[axis])) });
        }
        nearby
    }

    /// Narrowing keeps the order of values, so boxes that meet still do.
    #[inline(always)]
    fn narrow(&self, point: &Point) -> Narrow {
        by_axis(|axis| ((point[axis] - self.origin[axis]) * self.scale) as f32)
    }

    /// The runs of points to [`search`](Self::search) from.
    pub fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        self.boxes.runs(RUN).map(|(run, _)| run)
    }

    /// Visits each point of a run with each other point within its reach, and perhaps with some that
    /// are a little farther.
    #[inline(never)]
    pub fn search(&self, run: Range<usize>, reaches: &[f64], mut visit: impl FnMut(usize, usize)) {
        let own = self.groups[self.group_at[run.start] as usize..].iter().take_while(|own| own.points.start < run.end);
        let reaches = |group: &Group| &reaches[group.points.start - run.start..][..group.points.len()];
        let regions =
            Vec::from_iter(own.clone().map(|group| region(&self.points[group.points.clone()], reaches(group))));
        let (around, corners) = self.groups_in(&regions.iter().fold(Bounds::EMPTY, |all, region| all.union(region)));

        for (group, region) in own.zip(&regions) {
            let mut limits = [-1.0; GROUP];
            limits.iter_mut().zip(reaches(group)).for_each(|(limit, &reach)| *limit = self.limit(reach));
            let (low, high) = (splat(self.narrow(&region.min)), splat(self.narrow(&region.max)));
            for (corners, around) in corners.chunks(64 / LANES).zip(around.chunks(64)) {
                let meeting = corners.iter().rev().fold(0, |mask, [lows, highs]| {
                    let [x, y, z] = by_axis(|axis| lows[axis].simd_le(high[axis]) & low[axis].simd_le(highs[axis]));
                    mask << LANES | u64::from((x & y & z).to_bitmask())
                });
                ones(meeting).for_each(|other| between(group, &limits, around[other], &mut visit));
            }
        }
    }

    /// A reach as a squared distance between narrowed points, with room for their errors.
    #[inline(always)]
    fn limit(&self, reach: f64) -> f32 {
        // No two points are 2 apart once scaled, and unused slots must stay out of reach.
        let scaled = least(reach * self.scale, 2.0) as f32;
        if reach > 0.0 { (scaled * 1.000_01 + 2.0 * f32::EPSILON).powi(2) } else { -1.0 }
    }

    /// The groups that meet a region, and their lowest and highest corners, eight at a time.
    fn groups_in(&self, region: &Bounds) -> (Vec<&Group>, Vec<[[f32x8; 3]; 2]>) {
        let (mut cursor, mut groups) = (0, Vec::with_capacity(256));
        while let Some(members) = self.boxes.next(&mut cursor, |bounds| bounds.meets(region)) {
            groups.push(&self.groups[self.group_at[members.start] as usize]);
        }
        let transpose = |eight: &[&Group]| {
            let mut values = [[f32::NAN; LANES]; 6];
            for (lane, group) in (0..LANES).zip(eight) {
                values.iter_mut().zip(group.corners.as_flattened()).for_each(|(values, &value)| values[lane] = value);
            }
            [by_axis(|axis| values[axis].into()), by_axis(|axis| values[3 + axis].into())]
        };
        let corners = groups.chunks(LANES).map(transpose).collect();
        (groups, corners)
    }
}

/// The box around all that some points reach.
#[inline(always)]
fn region(points: &[Point], reaches: &[f64]) -> Bounds {
    points.iter().zip(reaches).fold(Bounds::EMPTY, |region, (point, reach)| {
        region.union(&Bounds { min: by_axis(|axis| point[axis] - reach), max: by_axis(|axis| point[axis] + reach) })
    })
}

/// Visits each point of `own` with each point of `other` that is within its limit.
#[inline(always)]
fn between(own: &Group, limits: &[f32; GROUP], other: &Group, visit: &mut impl FnMut(usize, usize)) {
    let (low, high) = (splat(other.corners[0]), splat(other.corners[1]));
    let outside = |axis: usize, half: usize| {
        let values = own.slots[axis][half];
        values - values.fast_max(low[axis]).fast_min(high[axis])
    };
    for slot in ones(within(slots(limits), outside).into()).map(|slot| slot % GROUP) {
        let point = splat(by_axis(|axis| own.slots[axis][slot / LANES].as_array()[slot % LANES]));
        let hits = within([f32x8::splat(limits[slot]); 2], |axis, half| other.slots[axis][half] - point[axis]);
        let itself = u32::from(std::ptr::eq(own, other)) << slot;
        ones((hits & !itself).into()).for_each(|hit| visit(own.points.start + slot, other.points.start + hit));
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
        let nearby = Nearby::new(&grid, &points);
        for run in nearby.runs() {
            let is_close =
                |&(at, other): &(usize, usize)| at != other && distance(&points[at], &points[other]) < reaches[at];
            let mut found = Vec::new();
            nearby.search(run.clone(), &reaches[run.clone()], |at, other| found.push((at, other)));
            found.retain(is_close);
            found.sort_unstable();
            assert!(
                found
                    .into_iter()
                    .eq(run.flat_map(|at| (0..points.len()).map(move |other| (at, other))).filter(is_close))
            );
        }
    }
}

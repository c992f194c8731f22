//! Finding every point's close neighbours, a group of points at a time.

use wide::f32x8;

use crate::cloud::{Bounds, Point, by_axis, distance_squared, least};
use crate::grid::Boxes;

/// Candidates that are tested at once, in vector registers.
const LANES: usize = 8;

/// For each point, the squared distance to the nearest of a few on either side of it in Morton
/// order. That is at least the true one, and mostly equal to it.
pub(super) fn nearest_in_order(points: &[Point]) -> Vec<f64> {
    const WINDOW: usize = 4;

    let mut nearest = vec![f64::INFINITY; points.len() + WINDOW];
    for (at, point) in points.iter().enumerate() {
        let mut own = nearest[at];
        for (other, nearest) in points[at + 1..].iter().zip(&mut nearest[at + 1..][..WINDOW]) {
            let distance = distance_squared(point, other);
            (own, *nearest) = (least(own, distance), least(*nearest, distance));
        }
        nearest[at] = own;
    }
    nearest.truncate(points.len());
    nearest
}

/// The points within reach of one group. They are held in single precision, scaled to their box,
/// which is good enough to rule most of them out.
#[derive(Default)]
pub(super) struct Nearby {
    origin: Point,
    scale: f64,
    places: Vec<u32>,
    lanes: Vec<[f32x8; 3]>,
}

impl Nearby {
    /// Collects all points that are within reach of any of `group`, and some more.
    pub fn gather<'a>(&mut self, points: &[Point], boxes: &Boxes, group: impl Iterator<Item = (&'a Point, f64)>) {
        let ball = |(point, reach): (&Point, f64)| Bounds {
            min: by_axis(|axis| point[axis] - reach),
            max: by_axis(|axis| point[axis] + reach),
        };
        let region = group.map(ball).fold(Bounds::EMPTY, |region, ball| region.union(&ball));
        let (mut cursor, mut count) = (0, 0);
        while let Some(others) = boxes.next(&mut cursor, |bounds| bounds.meets(&region)) {
            if self.places.len() < count + others.len() {
                self.places.resize(count + others.len(), 0);
            }
            for (other, point) in (others.start as u32..).zip(&points[others]) {
                self.places[count] = other;
                count += usize::from(region.contains(point));
            }
        }
        (self.origin, self.scale) = (region.min, 1.0 / region.longest_side());
        self.lanes.clear();
        for places in self.places[..count].chunks(LANES) {
            let mut lanes = [[f32::INFINITY; LANES]; 3];
            for (lane, &place) in places.iter().enumerate() {
                [lanes[0][lane], lanes[1][lane], lanes[2][lane]] = self.narrow(&points[place as usize]);
            }
            self.lanes.push(by_axis(|axis| lanes[axis].into()));
        }
    }

    #[inline]
    fn narrow(&self, point: &Point) -> [f32; 3] {
        by_axis(|axis| ((point[axis] - self.origin[axis]) * self.scale) as f32)
    }

    /// Lists the other points within `reach` of one of the group, with their squared distances.
    #[inline]
    pub fn within(&self, points: &[Point], at: usize, reach: f64, close: &mut Vec<(u32, f64)>) {
        let own = self.narrow(&points[at]);
        let own = by_axis(|axis| f32x8::splat(own[axis]));
        let limit = f32x8::splat(((reach * self.scale) as f32 + 8.0 * f32::EPSILON).powi(2));
        close.clear();
        for (run, places) in self.lanes.chunks(64 / LANES).zip(self.places.chunks(64)) {
            let mut hits = 0_u64;
            for (index, lanes) in run.iter().enumerate() {
                let [x, y, z] = by_axis(|axis| lanes[axis] - own[axis]);
                hits |= u64::from((x * x + y * y + z * z).simd_le(limit).to_bitmask()) << (index * LANES);
            }
            while hits != 0 {
                let other = places[hits.trailing_zeros() as usize];
                hits &= hits - 1;
                if other as usize != at {
                    close.push((other, distance_squared(&points[at], &points[other as usize])));
                }
            }
        }
    }
}

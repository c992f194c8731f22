//! Finding every point's close neighbours, a group of points at a time.

use crate::cloud::{Bounds, Point, distance_squared};
use crate::grid::Boxes;

/// Candidates that are tested at once, in vector registers.
const LANES: usize = 16;

/// For each point, the squared distance to the nearest of a few on either side of it in Morton
/// order. That is at least the true one, and mostly equal to it.
pub(super) fn nearest_in_order(points: &[Point]) -> Vec<f64> {
    const WINDOW: usize = 4;
    let least = |a: f64, b: f64| if a < b { a } else { b };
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
    lanes: Vec<[[f32; LANES]; 3]>,
}

impl Nearby {
    /// Collects all points that are within reach of any of `group`, and some more.
    pub fn gather<'a>(&mut self, points: &[Point], boxes: &Boxes, group: impl Iterator<Item = (&'a Point, f64)>) {
        let ball = |(point, reach): (&Point, f64)| Bounds {
            min: point.map(|value| value - reach),
            max: point.map(|value| value + reach),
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
            self.lanes.push(lanes);
        }
    }

    #[inline]
    fn narrow(&self, point: &Point) -> [f32; 3] {
        std::array::from_fn(|axis| ((point[axis] - self.origin[axis]) * self.scale) as f32)
    }

    /// Lists the other points within `reach` of one of the group, with their squared distances.
    #[inline]
    pub fn within(&self, points: &[Point], at: usize, reach: f64, close: &mut Vec<(u32, f64)>) {
        let [x, y, z] = self.narrow(&points[at]);
        let limit = ((reach * self.scale) as f32 + 8.0 * f32::EPSILON).powi(2);
        close.clear();
        for (run, places) in self.lanes.chunks(64 / LANES).zip(self.places.chunks(64)) {
            let mut hits = 0_u64;
            for (index, [xs, ys, zs]) in run.iter().enumerate() {
                let distance = |lane: usize| (xs[lane] - x).powi(2) + (ys[lane] - y).powi(2) + (zs[lane] - z).powi(2);
                let mask = (0..LANES).fold(0_u32, |mask, lane| mask | u32::from(distance(lane) <= limit) << lane);
                hits |= u64::from(mask) << (index * LANES);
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

//! Domain decomposition by recursive coordinate bisection: boxes with about as many points each.
//!
//! The store's own tiles are Morton ranges, which are not boxes, and differ between the two stores.

use super::vertices::Vertices;
use crate::cloud::{PART_ROWS, distance};
use crate::geometry::position;
use crate::store::Found;
use crate::{Bounds, Point, Progress, Result};

pub(super) const EVERYWHERE: Bounds = Bounds { min: [f64::NEG_INFINITY; 3], max: [f64::INFINITY; 3] };

/// One site in this many is sampled to place the cuts.
const SAMPLING: usize = 64;

/// A box, without its upper faces. Those at the edge of the domain run on to infinity.
#[derive(Clone, Copy)]
pub(super) struct Subdomain {
    pub bounds: Bounds,
    /// The box around most of its sites.
    pub core: Bounds,
    /// An estimate of the number of its sites.
    pub sites: usize,
    /// The median distance between them.
    pub spacing: f64,
}

impl Subdomain {
    #[inline]
    pub fn owns<const D: usize>(&self, point: [f64; D]) -> bool {
        (0..D).all(|axis| self.bounds.min[axis] <= point[axis] && point[axis] < self.bounds.max[axis])
    }
}

/// Subdomains of up to about `max` sites, which together own every point once.
pub(super) fn decompose(vertices: &Vertices, max: usize, progress: &dyn Progress) -> Result<Vec<Subdomain>> {
    let mut samples: Vec<(Point, f64)> = Vec::new();
    for store in vertices.stores() {
        // A sample is a point, and the distance to the next in Morton order as an estimate of its spacing.
        let sample = |_, found: Vec<Found>| {
            let projected = |found: &Found| store.grid().project(&found.site.point);
            let pairs = found.windows(2).step_by(SAMPLING).map(|pair| (projected(&pair[0]), projected(&pair[1])));
            Ok(pairs.map(|(point, next)| (position(&point), distance(&point, &next))).collect::<Vec<_>>())
        };
        store.map_tiles(PART_ROWS / 4, sample, |more| {
            samples.extend(more);
            progress.check_cancelled()
        })?;
    }

    let mut subdomains = Vec::new();
    bisect(&mut samples, EVERYWHERE, max / SAMPLING, &|sample| sample.0, &mut |bounds, samples| {
        let spacing = median(samples.iter().map(|sample| sample.1));
        let core = Bounds::around(samples.iter().map(|sample| &sample.0));
        subdomains.push(Subdomain { bounds, core, sites: samples.len() * SAMPLING, spacing });
    });
    Ok(subdomains)
}

/// Cuts `bounds` across the items' longest extent until no piece has more than `max` distinct items.
pub(super) fn bisect<T>(
    items: &mut [T],
    bounds: Bounds,
    max: usize,
    point: &impl Fn(&T) -> Point,
    piece: &mut impl FnMut(Bounds, &[T]),
) {
    let mut around = Bounds::EMPTY;
    items.iter().for_each(|item| around.include(&point(item)));
    let longest = (0..3).find(|&axis| around.max[axis] - around.min[axis] == around.longest_side());
    let Some(axis) = longest.filter(|_| items.len() > max && around.longest_side() > 0.0) else {
        return piece(bounds, items);
    };

    items.sort_unstable_by(|a, b| point(a)[axis].total_cmp(&point(b)[axis]));
    let pieces = items.len().div_ceil(max);
    let cut = point(&items[items.len() * (pieces / 2) / pieces])[axis].max(around.min[axis].next_up());

    let (below, above) = items.split_at_mut(items.partition_point(|item| point(item)[axis] < cut));
    let (mut lower, mut upper) = (bounds, bounds);
    (lower.max[axis], upper.min[axis]) = (cut, cut);
    bisect(below, lower, max, point, piece);
    bisect(above, upper, max, point, piece);
}

/// Zero if there is no value.
pub(super) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

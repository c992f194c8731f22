//! Items of any extent, such as triangles and balls, in a [`Bvh`].

use super::{Bvh, Key};
use crate::cloud::{Bounds, Point, by_axis};

/// Items in the Morton order of their boxes' middles.
pub(crate) struct BoxTree<T> {
    items: Vec<T>,
    bvh: Bvh,
}

impl<T: Copy> BoxTree<T> {
    pub fn new(items: impl IntoIterator<Item = T>, bounds: impl Fn(T) -> Bounds) -> Self {
        const LEAF_ITEMS: usize = 2;
        const CELLS: f64 = ((1 << 21) - 1) as f64;

        let mut keyed = Vec::from_iter(items.into_iter().map(|item| (0, item)));
        let around = |items: &[(u64, T)]| items.iter().fold(Bounds::EMPTY, |all, item| all.union(&bounds(item.1)));
        let all = around(&keyed);
        let scale = CELLS / all.longest_side();
        for (key, item) in &mut keyed {
            let middle = bounds(*item).middle();
            *key = Key::narrow(by_axis(|axis| ((middle[axis] - all.min[axis]) * scale) as u64));
        }
        keyed.sort_by_key(|&(key, _)| key);

        let bvh = Bvh::new(keyed.len(), LEAF_ITEMS, |at| Key(keyed[at].0.into()), |range| around(&keyed[range]));
        Self { items: keyed.into_iter().map(|(_, item)| item).collect(), bvh }
    }

    /// The items of each leaf whose box `wanted` accepts. It must accept any box around one that it accepts.
    #[inline]
    pub fn candidates(&self, mut wanted: impl FnMut(&Bounds) -> bool) -> impl Iterator<Item = T> {
        let (mut cursor, mut leaf) = (0, 0..0);
        std::iter::from_fn(move || {
            if leaf.is_empty() {
                leaf = self.bvh.next(&mut cursor, &mut wanted)?;
            }
            leaf.next().map(|at| self.items[at])
        })
    }

    /// At least the items that come within `reach` of a point.
    #[inline]
    pub fn around(&self, point: Point, reach: f64) -> impl Iterator<Item = T> {
        self.candidates(move |bounds| bounds.distance_squared(&point) <= reach * reach)
    }

    /// The nearest item within `reach`, with the place on it that `closest` gives.
    pub fn nearest(&self, point: &Point, reach: f64, closest: impl Fn(T) -> Point) -> Option<(T, Point)> {
        let (mut walk, mut best, mut bound) = (self.bvh.around(point), None, reach * reach);
        while let Some(leaf) = walk.next(bound) {
            for &item in &self.items[leaf] {
                let place = closest(item);
                let distance = crate::cloud::distance_squared(point, &place);
                if distance <= bound {
                    (best, bound) = (Some((item, place)), distance);
                }
            }
        }
        best
    }

    /// The box around all items.
    pub fn bounds(&self) -> Bounds {
        self.bvh.bounds()
    }
}

impl Bounds {
    #[inline]
    pub(crate) fn middle(&self) -> Point {
        by_axis(|axis| self.min[axis].midpoint(self.max[axis]))
    }

    /// Grown by `margin` on each side, along the first `dim` axes.
    pub(crate) fn padded(&self, margin: f64, dim: usize) -> Self {
        let moved = |corner: Point, by: f64| by_axis(|axis| if axis < dim { corner[axis] + by } else { corner[axis] });
        Self { min: moved(self.min, -margin), max: moved(self.max, margin) }
    }

    /// The box around a ball.
    #[inline]
    pub(crate) fn of_ball(centre: Point, radius: f64) -> Self {
        Self { min: centre.map(|value| value - radius), max: centre.map(|value| value + radius) }
    }

    /// The point of the box that is nearest to this one.
    #[inline]
    pub(crate) fn clamp(&self, point: Point) -> Point {
        by_axis(|axis| point[axis].max(self.min[axis]).min(self.max[axis]))
    }
}

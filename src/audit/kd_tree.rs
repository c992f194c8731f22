//! A k-d tree over points in memory. It shares no code with the store's index or with rounding, so
//! a fault in either cannot hide from an audit.

use std::ops::Range;

use crate::cloud::{Bounds, Point};

const MAX_LEAF_ITEMS: usize = 16;

/// Node 1 holds all items, and nodes `2n` and `2n + 1` hold the halves of node `n`.
pub(super) struct KdTree<T> {
    items: Vec<(Point, T)>,
    boxes: Vec<Bounds>,
}

fn halves(node: usize, items: Range<usize>) -> Option<[(usize, Range<usize>); 2]> {
    let middle = items.start + items.len() / 2;
    (items.len() > MAX_LEAF_ITEMS).then_some([(2 * node, items.start..middle), (2 * node + 1, middle..items.end)])
}

impl<T: Send> KdTree<T> {
    pub fn new(mut items: Vec<(Point, T)>) -> Self {
        split_at_medians(&mut items);
        let mut tree = Self { items, boxes: Vec::new() };
        tree.boxes = tree.boxes_of(|(point, _)| *point);
        tree
    }

    /// For each node, the box around some vector of each of its items.
    pub fn boxes_of(&self, vector: impl Fn(&(Point, T)) -> Point) -> Vec<Bounds> {
        let mut boxes = vec![Bounds::EMPTY; 2 * self.items.len().div_ceil(MAX_LEAF_ITEMS).next_power_of_two()];
        let mut nodes = vec![(1, 0..self.items.len())];
        while let Some((node, items)) = nodes.pop() {
            match halves(node, items.clone()) {
                Some(halves) => nodes.extend(halves),
                None => self.items[items].iter().for_each(|item| boxes[node].include(&vector(item))),
            }
        }
        for node in (2..boxes.len()).rev() {
            boxes[node / 2] = boxes[node / 2].union(&boxes[node]);
        }
        boxes
    }

    /// Visits the items of the nodes that are `wanted`, given each one's number, its box and that
    /// box's squared distance from `point`. Of two halves, the nearer comes first.
    pub fn search(&self, point: &Point, wanted: &impl Fn(usize, &Bounds, f64) -> bool, visit: &impl Fn(&(Point, T))) {
        if wanted(1, &self.boxes[1], self.boxes[1].distance_squared(point)) {
            self.search_node((1, 0..self.items.len()), point, wanted, visit);
        }
    }

    fn search_node(
        &self,
        (node, items): (usize, Range<usize>),
        point: &Point,
        wanted: &impl Fn(usize, &Bounds, f64) -> bool,
        visit: &impl Fn(&(Point, T)),
    ) {
        let Some([low, high]) = halves(node, items.clone()) else { return self.items[items].iter().for_each(visit) };
        let (low, high) =
            ((self.boxes[low.0].distance_squared(point), low), (self.boxes[high.0].distance_squared(point), high));
        for (away, half) in if low.0 <= high.0 { [low, high] } else { [high, low] } {
            if wanted(half.0, &self.boxes[half.0], away) {
                self.search_node(half, point, wanted, visit);
            }
        }
    }
}

fn split_at_medians<T: Send>(items: &mut [(Point, T)]) {
    let Some([(_, low), _]) = halves(1, 0..items.len()) else { return };
    let Bounds { min, max } = Bounds::around(items.iter().map(|(point, _)| point));
    let axis = (0..3).max_by(|&a, &b| (max[a] - min[a]).total_cmp(&(max[b] - min[b]))).unwrap_or(0);
    items.select_nth_unstable_by(low.end, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (low, high) = items.split_at_mut(low.end);
    rayon::join(|| split_at_medians(low), || split_at_medians(high));
}

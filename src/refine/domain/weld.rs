//! Merging the vertices that stand for one place.

use crate::cloud::distance;
use crate::grid::BoxTree;
use crate::refine::components::{components, representatives};
use crate::{Bounds, Point};

/// For each point, the first that it is welded to. Those of `loose` are welded if they are within `tolerance`.
pub(super) fn weld(points: &[Point], loose: &[u32], tolerance: f64) -> Vec<u32> {
    let at = |vertex: u32| points[vertex as usize];
    let mut sorted = Vec::from_iter(0..points.len() as u32);
    sorted.sort_unstable_by_key(|&vertex| at(vertex).map(f64::to_bits));
    let equal = sorted.windows(2).map(|pair| [pair[0], pair[1]]).filter(|&[a, b]| at(a) == at(b));

    let tree = BoxTree::new(loose.iter().copied(), |vertex| Bounds::of_ball(at(vertex), 0.0));
    let near = loose.iter().flat_map(|&a| tree.around(at(a), tolerance).map(move |b| [a, b]));
    let near = near.filter(|&[a, b]| distance(&at(a), &at(b)) <= tolerance);
    representatives(&components(points.len(), equal.chain(near)))
}

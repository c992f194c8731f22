//! Triangles for a planar polygon in space, which need not be convex (Meisters, "Polygons have ears").

use super::triangle::{area_vector, sides};
use super::vector::{add, dot};
use crate::cloud::Point;

/// A larger polygon is taken to be convex, as clipping it would take cubic time at worst.
const MAX_CORNERS: usize = 2048;

/// Appends the corners of the triangles. A strictly convex polygon gives a fan around its first corner.
pub(crate) fn clip_ears(polygon: &[u32], point: impl Fn(u32) -> Point, triangles: &mut Vec<u32>) {
    let fan = |ring: &[u32]| Vec::from_iter((2..ring.len()).map(|last| [ring[0], ring[last - 1], ring[last]]));
    let normal = fan(polygon).into_iter().fold([0.0; 3], |sum, corners| add(sum, area_vector(corners.map(&point))));
    let turn = |corners: [u32; 3]| dot(area_vector(corners.map(&point)), normal);

    let mut ring = polygon.to_vec();
    while (4..=MAX_CORNERS).contains(&ring.len()) {
        let ear_at = |tip: usize| [tip - 1, tip, tip + 1].map(|at| ring[at % ring.len()]);
        let is_ear = |ear: [u32; 3]| {
            let is_covered =
                |&other: &u32| !ear.contains(&other) && sides(ear).iter().all(|&[a, b]| turn([a, b, other]) >= 0.0);
            turn(ear) > 0.0 && !ring.iter().any(is_covered)
        };
        let Some(tip) = (1..=ring.len()).find(|&tip| is_ear(ear_at(tip))) else { break };
        triangles.extend(ear_at(tip));
        ring.remove(tip % ring.len());
    }
    triangles.extend(fan(&ring).as_flattened());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_triangles_of_a_comb_cover_it_once_from_any_first_corner() {
        let comb =
            [[0, 0], [2, 0], [5, 0], [5, 3], [4, 3], [4, 1], [3, 1], [3, 3], [2, 3], [2, 1], [1, 1], [1, 3], [0, 3]];
        let point = |corner: u32| [7.0, f64::from(comb[corner as usize][0]), f64::from(comb[corner as usize][1])];
        for first in 0..13 {
            let mut triangles = Vec::new();
            clip_ears(&Vec::from_iter((first..first + 13).map(|at| at % 13)), point, &mut triangles);
            let areas =
                Vec::from_iter(triangles.as_chunks().0.iter().map(|corners| area_vector(corners.map(point))[0] / 2.0));
            assert!(areas.len() == 11 && areas.iter().all(|&area| area >= 0.0), "{areas:?}");
            assert_eq!(areas.iter().sum::<f64>(), 11.0);
        }
    }
}

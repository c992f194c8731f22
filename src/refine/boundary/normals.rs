//! The normals by which a surface's creases are found.
//!
//! A triangle that is next to no wider than a line can face any way. Its sides would be creases so close together that
//! thousands of balls had to part them. So it takes the normal of a wider triangle beside it.

use crate::cloud::distance_squared;
use crate::geometry::triangle::{area_vector, longest_edge, normal};
use crate::geometry::vector::norm;
use crate::refine::domain::ClosedSurface;

/// The most thin triangles that are crossed in search of a wider one.
const MAX_CROSSED: usize = 8;

/// The normal of each triangle, or of a neighbour if it is no wider than `thin`.
pub(super) fn normals(mesh: &ClosedSurface, thin: f64) -> Vec<[f64; 3]> {
    let is_wide = |&triangle: &u32| {
        let corners = mesh.corners(triangle);
        norm(area_vector(corners)) > thin * longest_edge(corners)
    };
    let wide_near = |triangle: u32| {
        let path = std::iter::successors(Some(triangle), |&triangle| Some(across(mesh, triangle)));
        if is_wide(&triangle) { triangle } else { path.take(1 + MAX_CROSSED).find(is_wide).unwrap_or(triangle) }
    };
    (0..mesh.triangles.len() as u32).map(|triangle| normal(mesh.corners(wide_near(triangle)))).collect()
}

/// The triangle across the longest side. Two that share theirs count as one quadrilateral.
fn across(mesh: &ClosedSurface, triangle: u32) -> u32 {
    let sides = |triangle: u32| 3 * triangle..3 * triangle + 3;
    let longest = |sides: &mut dyn Iterator<Item = u32>| {
        let length = |[from, to]: [_; 2]| distance_squared(&from, &to).to_bits();
        sides.max_by_key(|&edge| (length(mesh.segment(edge)), edge.min(mesh.twin(edge)))).unwrap_or(3 * triangle)
    };
    let edge = longest(&mut sides(triangle));
    let twin = mesh.twin(edge);
    if longest(&mut sides(twin / 3)) != twin {
        return twin / 3;
    }
    mesh.twin(longest(&mut sides(triangle).chain(sides(twin / 3)).filter(|side| ![edge, twin].contains(side)))) / 3
}

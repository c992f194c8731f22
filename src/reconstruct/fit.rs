//! Whether a triangle can continue a draft, and how smoothly.

use super::draft::{Draft, area_vector, normal};
use super::sites::Sites;
use super::stars::{Triangle, Wedges, rotations};
use crate::Result;
use crate::cloud::Point;
use crate::geometry::vector::{add, dot, norm, norm_squared, sub};
use crate::query::surface::{Plane, unit};

/// The cosine of the sharpest fold between neighbouring triangles: 150°.
pub(super) const SHARPEST: f64 = -0.866;
/// Triangles whose normals have a larger cosine than this face the same way, and may not overlap.
const SAME_WAY: f64 = 0.2;

/// How a triangle meets the draft.
#[derive(Clone, Copy)]
pub(super) struct Fit {
    /// The cosine of the largest angle between its normal and that of a neighbour.
    pub smoothness: f64,
    /// Whether its last corner is in another piece, which faces the other way.
    pub opposed: bool,
}

/// Judges a triangle whose first two corners are a border edge. `None` if it would break the
/// manifold, fold back or lie over another.
pub(super) fn fit(draft: &Draft, sites: &mut Sites, triangle: Triangle) -> Result<Option<Fit>> {
    let Draft { stars, patches, .. } = draft;
    if !rotations(triangle).iter().all(|&[a, b, c]| stars.has_room(a, [b, c])) {
        return Ok(None);
    }
    let points = sites.points(triangle)?;
    if is_flat(points) {
        return Ok(None);
    }
    let plane = Plane::across(normal(points));
    let mut fit = Fit { smoothness: 1.0, opposed: false };
    for ([vertex, from, to], [origin, from_point, to_point]) in rotations(triangle).into_iter().zip(rotations(points)) {
        let wedges: Wedges = stars.wedges(vertex).collect();
        let flat = |[b, c]: [Point; 2]| [plane.project(sub(b, origin)), plane.project(sub(c, origin))];
        let own = flat([from_point, to_point]);
        let (mut facing, mut shares_edge, mut overlaps) = ([0.0; 3], false, [false; 2]);
        for &wedge in &wedges {
            let [b, c] = sites.points(wedge)?;
            let other = normal([origin, b, c]);
            let cosine = dot(other, plane.normal);
            facing = add(facing, other);
            if wedge[1] == from || wedge[0] == to {
                (shares_edge, fit.smoothness) = (true, fit.smoothness.min(cosine));
            } else if cosine.abs() > SAME_WAY {
                overlaps[usize::from(cosine < 0.0)] |= overlap(own, flat(if cosine < 0.0 { [c, b] } else { [b, c] }));
            }
        }
        let mut opposed = false;
        if !shares_edge && !wedges.is_empty() {
            // Touching at a corner alone, the two must face the same way, or be free to.
            let cosine = dot(unit(facing), plane.normal);
            opposed = cosine < 0.0 && patches.of(vertex) != patches.of(triangle[0]);
            let cosine = if opposed { -cosine } else { cosine };
            fit = Fit { smoothness: fit.smoothness.min(2.0 * cosine - 1.0), opposed };
        }
        if overlaps[usize::from(opposed)] || fit.smoothness < SHARPEST {
            return Ok(None);
        }
    }
    Ok(Some(fit))
}

/// Whether three points are so nearly on a line that their triangle has no normal to trust.
pub(super) fn is_flat(points: [Point; 3]) -> bool {
    let longest = rotations(points).iter().map(|&[a, b, _]| norm_squared(sub(a, b))).fold(0.0, f64::max);
    norm(area_vector(points)) <= 1e-6 * longest
}

/// Whether two anticlockwise angles at the origin, each below a half turn, share more than a side.
fn overlap(first: [[f64; 2]; 2], second: [[f64; 2]; 2]) -> bool {
    let turn = |a: [f64; 2], b: [f64; 2]| a[0] * b[1] - a[1] * b[0];
    let starts_in = |[from, to]: [[f64; 2]; 2], start| turn(from, start) >= 0.0 && turn(start, to) > 0.0;
    starts_in(first, second[0]) || starts_in(second, first[0])
}

//! Whether two triangles of a mesh cross, by exact orientation tests alone.

use super::predicates::{orient_2d, orient_3d};
use super::triangle::sides;
use crate::cloud::Point;

/// Whether two closed triangles meet anywhere but in the corners or the edge that they share.
///
/// Corners at equal positions are shared. The answer is exact if both triangles have an area.
pub(crate) fn triangles_cross(a: &[Point; 3], b: &[Point; 3]) -> bool {
    let in_b = a.map(|corner| b.contains(&corner));
    let in_a = b.map(|corner| a.contains(&corner));
    match in_b.iter().filter(|&&shared| shared).count() {
        0 => !is_on_one_side(a, b) && (a_side_meets(a, b) || a_side_meets(b, a)),
        // A ray from the shared corner through any other common point leaves one triangle first, by its far side.
        1 => {
            let ([_, p, q], [_, r, s]) = (starting_at(a, in_b, true), starting_at(b, in_a, true));
            segment_meets([p, q], b) || segment_meets([r, s], a)
        }
        2 => {
            let ([own, from, to], [other, ..]) = (starting_at(a, in_b, false), starting_at(b, in_a, false));
            let same_side = |flat: Flattened| flat.turn([from, to, other]) > 0.0;
            orient_3d([from, to, own, other]) == 0.0 && Flattened::along(&[from, to, own]).is_some_and(same_side)
        }
        _ => true,
    }
}

/// The triangle, turned to begin with a corner that is shared, or with one that is not.
fn starting_at(triangle: &[Point; 3], is_shared: [bool; 3], shared: bool) -> [Point; 3] {
    let first = is_shared.iter().position(|&is_shared| is_shared == shared).unwrap_or(0);
    [0, 1, 2].map(|corner| triangle[(first + corner) % 3])
}

/// Whether all `points` lie strictly on one side of a triangle's plane.
fn is_on_one_side(points: &[Point; 3], &[a, b, c]: &[Point; 3]) -> bool {
    have_one_sign(points.map(|point| orient_3d([a, b, c, point])))
}

fn have_one_sign<const N: usize>(values: [f64; N]) -> bool {
    values.iter().all(|&value| value > 0.0) || values.iter().all(|&value| value < 0.0)
}

fn a_side_meets(triangle: &[Point; 3], other: &[Point; 3]) -> bool {
    sides(*triangle).into_iter().any(|side| segment_meets(side, other))
}

/// Whether a closed segment has a point in a closed triangle.
fn segment_meets([p, q]: [Point; 2], triangle @ &[a, b, c]: &[Point; 3]) -> bool {
    let heights = [p, q].map(|end| orient_3d([a, b, c, end]));
    if have_one_sign(heights) {
        return false;
    }
    if heights == [0.0; 2] {
        return Flattened::along(triangle).is_some_and(|flat| !flat.separates([p, q], triangle));
    }
    let turns = sides(*triangle).map(|[from, to]| orient_3d([p, q, from, to]));
    turns.iter().all(|&turn| turn >= 0.0) || turns.iter().all(|&turn| turn <= 0.0)
}

/// A triangle's plane, seen along a coordinate axis so that the triangle turns anticlockwise.
#[derive(Clone, Copy)]
struct Flattened([usize; 2]);

impl Flattened {
    /// `None` if the triangle has no area.
    fn along(triangle: &[Point; 3]) -> Option<Self> {
        [[0, 1], [1, 0], [1, 2], [2, 1], [2, 0], [0, 2]].into_iter().map(Self).find(|flat| flat.turn(*triangle) > 0.0)
    }

    fn turn(self, points: [Point; 3]) -> f64 {
        orient_2d(points.map(|point| self.0.map(|axis| point[axis])))
    }

    /// Disjoint convex polygons are separated by the line through a side of one of them.
    fn separates(self, [p, q]: [Point; 2], triangle: &[Point; 3]) -> bool {
        let is_beyond = |[from, to]: [Point; 2]| self.turn([from, to, p]) < 0.0 && self.turn([from, to, q]) < 0.0;
        sides(*triangle).into_iter().any(is_beyond) || have_one_sign(triangle.map(|corner| self.turn([p, q, corner])))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::triangle::area_vector;
    use crate::geometry::vector::{add, cross, dot, scale, sub};

    /// The separating axis theorem, on a triangle with its shared parts cut off. Every product is exact.
    fn plain(a: &[Point; 3], b: &[Point; 3]) -> bool {
        let (shared, own): (Vec<Point>, Vec<Point>) = a.iter().partition(|corner| b.contains(corner));
        let inset = |&from: &Point| own.iter().map(move |&to| add(from, scale(sub(to, from), 1.0 / 1024.0)));
        let cut = Vec::from_iter(shared.iter().flat_map(inset).chain(own.iter().copied()));

        let chords =
            |points: &[Point]| Vec::from_iter(points.iter().flat_map(|&p| points.iter().map(move |&q| sub(p, q))));
        let directions = [chords(&cut), chords(b), vec![area_vector(*a), area_vector(*b)]].concat();
        let separates = |axis: Point| cut.iter().all(|&p| b.iter().all(|&q| dot(p, axis) < dot(q, axis)));
        own.is_empty() || !directions.iter().any(|&u| directions.iter().any(|&v| separates(cross(u, v))))
    }

    #[test]
    fn triangles_on_a_small_lattice_cross_unless_a_plane_separates_them() {
        let (mut rng, mut seen) = (fastrand::Rng::with_seed(1), [[0; 2]; 4]);
        for _ in 0..6000 {
            let sides = [3, 3, rng.u8(1..4)];
            let [a, b] = [(); 2].map(|()| [(); 3].map(|()| sides.map(|side| f64::from(rng.u8(..side)))));
            if area_vector(a) != [0.0; 3] && area_vector(b) != [0.0; 3] {
                let expected = plain(&a, &b);
                assert_eq!((triangles_cross(&a, &b), triangles_cross(&b, &a)), (expected, expected), "{a:?} {b:?}");
                seen[a.iter().filter(|corner| b.contains(corner)).count()][usize::from(expected)] += 1;
            }
        }
        assert!(seen[..3].as_flattened().iter().all(|&count| count > 20), "{seen:?}");
    }
}

//! Minimum-weight triangulation of a hole, by dynamic programming (Liepa, "Filling holes in meshes").

use crate::cloud::Point;
use crate::geometry::triangle::{area_vector, is_degenerate, normal};
use crate::geometry::vector::{dot, norm, norm_squared, sub};

/// The longest loop that is solved exactly, in cubic time. Longer ones are cut in two first.
const MAX_EXACT: usize = 48;

/// A corner of a loop, and the side that leaves it with the hole on its left.
#[derive(Clone, Copy)]
pub(super) struct BoundaryVertex {
    pub vertex: u32,
    pub point: Point,
    /// The unit normal of the triangle beyond that side, or zero if there is none yet.
    pub beyond: [f64; 3],
}

/// Triangles that close a loop.
#[derive(Default)]
pub(super) struct Patch {
    pub triangles: Vec<[u32; 3]>,
    pub area: f64,
    /// One minus the cosine of the sharpest fold.
    pub fold: f64,
}

/// An entry of the table: the best triangulation of the part that a chord cuts off.
#[derive(Clone, Copy)]
struct Best {
    cost: f64,
    apex: usize,
    normal: [f64; 3],
    fold: f64,
}

/// What a patch may not use.
pub(super) trait Constraints {
    fn allows_chord(&self, from: &BoundaryVertex, to: &BoundaryVertex) -> bool;

    fn allows_triangle(&self, triangle: [u32; 3]) -> bool;
}

/// Closes a loop with little area and little folding.
pub(super) fn triangulate(boundary: &[BoundaryVertex], constraints: &impl Constraints) -> Option<Patch> {
    let mut patch = Patch::default();
    let mut loops = vec![boundary.to_vec()];
    while let Some(boundary) = loops.pop() {
        if boundary.len() <= MAX_EXACT {
            solve(&boundary, constraints, &mut patch)?;
            continue;
        }
        let (from, to) = splitting_chord(&boundary, constraints)?;
        for mut half in [boundary[from..=to].to_vec(), [&boundary[to..], &boundary[..=from]].concat()] {
            half.last_mut()?.beyond = [0.0; 3];
            loops.push(half);
        }
    }
    Some(patch)
}

/// The chord that is shortest for the stretch of loop that it cuts off, among some evenly spread.
fn splitting_chord(boundary: &[BoundaryVertex], constraints: &impl Constraints) -> Option<(usize, usize)> {
    let (count, stride) = (boundary.len(), boundary.len().div_ceil(4 * MAX_EXACT));
    let ends = |from| (from + count / 4..count.min(from + 3 * count / 4)).step_by(stride).map(move |to| (from, to));
    let chords = (0..count)
        .step_by(stride)
        .flat_map(ends)
        .filter(|&(from, to)| constraints.allows_chord(&boundary[from], &boundary[to]));
    let relative_length = |&(from, to): &(usize, usize)| {
        norm(sub(boundary[from].point, boundary[to].point)) / (to - from).min(count + from - to) as f64
    };
    chords.min_by(|a, b| relative_length(a).total_cmp(&relative_length(b)))
}

fn solve(boundary: &[BoundaryVertex], constraints: &impl Constraints, patch: &mut Patch) -> Option<()> {
    let count = boundary.len();
    let mut table: Vec<Option<Best>> = vec![None; count * count];
    for from in 0..count - 1 {
        table[from * count + from + 1] = Some(Best { cost: 0.0, apex: from, normal: boundary[from].beyond, fold: 0.0 });
    }

    for (from, to) in (2..count).flat_map(|length| (0..count - length).map(move |from| (from, from + length))) {
        let closing = to - from == count - 1;
        if !closing && !constraints.allows_chord(&boundary[from], &boundary[to]) {
            continue;
        }
        let through = |apex: usize| {
            let (left, right) = (table[from * count + apex]?, table[apex * count + to]?);
            let points @ [a, b, c] = [from, apex, to].map(|corner| boundary[corner].point);
            let normal = normal(points);
            let fold = |other: [f64; 3]| if other == [0.0; 3] { 0.0 } else { 1.0 - dot(normal, other) };
            let folds = [fold(left.normal), fold(right.normal), if closing { fold(boundary[to].beyond) } else { 0.0 }];
            // Short sides are cheap, and a fold costs in proportion to the side that it is on.
            let sides = [sub(a, b), sub(b, c), sub(c, a)].map(norm_squared);
            let own: f64 = sides.iter().zip(folds).map(|(side, fold)| side * (0.1 + fold * fold)).sum();
            let fold = folds.into_iter().fold(left.fold.max(right.fold), f64::max);
            let is_allowed = constraints.allows_triangle([from, apex, to].map(|corner| boundary[corner].vertex));
            (is_allowed && !is_degenerate(points)).then_some(Best {
                cost: left.cost + right.cost + own,
                apex,
                normal,
                fold,
            })
        };
        table[from * count + to] = (from + 1..to).filter_map(through).min_by(|a, b| a.cost.total_cmp(&b.cost));
    }

    // Read the triangles back from the table.
    patch.fold = patch.fold.max(table[count - 1]?.fold);
    let mut chords = vec![(0, count - 1)];
    while let Some((from, to)) = chords.pop() {
        if to > from + 1 {
            let apex = table[from * count + to]?.apex;
            patch.triangles.push([from, apex, to].map(|corner| boundary[corner].vertex));
            patch.area += 0.5 * norm(area_vector([from, apex, to].map(|corner| boundary[corner].point)));
            chords.extend([(from, apex), (apex, to)]);
        }
    }
    Some(())
}

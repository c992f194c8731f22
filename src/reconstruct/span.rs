//! The best triangles across a loop, by dynamic programming (Liepa, "Filling holes in meshes").

use super::draft::{area_vector, normal};
use super::fit::is_flat;
use crate::cloud::Point;
use crate::geometry::vector::{dot, norm, norm_squared, sub};

/// The longest loop that is solved exactly, in cubic time. Longer ones are cut in two first.
const EXACT: usize = 48;

/// A corner of a loop, and the side that leaves it with the hole on its left.
#[derive(Clone, Copy)]
pub(super) struct Rim {
    pub vertex: u32,
    pub point: Point,
    /// The unit normal of the triangle beyond that side, or zero if there is none yet.
    pub beyond: [f64; 3],
}

/// Triangles that close a loop.
#[derive(Default)]
pub(super) struct Lid {
    pub triangles: Vec<[u32; 3]>,
    pub area: f64,
    /// One less the cosine of the sharpest fold.
    pub fold: f64,
}

/// The best triangles under a chord.
#[derive(Clone, Copy)]
struct Best {
    cost: f64,
    apex: usize,
    normal: [f64; 3],
    fold: f64,
}

/// Closes a loop with little area and little folding, using no chord that `is_taken` refuses.
pub(super) fn span(rim: &[Rim], is_taken: &impl Fn(u32, u32) -> bool) -> Option<Lid> {
    let mut lid = Lid::default();
    let mut loops = vec![rim.to_vec()];
    while let Some(rim) = loops.pop() {
        if rim.len() <= EXACT {
            solve(&rim, is_taken, &mut lid)?;
            continue;
        }
        let (from, to) = waist(&rim, is_taken)?;
        for mut half in [rim[from..=to].to_vec(), [&rim[to..], &rim[..=from]].concat()] {
            half.last_mut()?.beyond = [0.0; 3];
            loops.push(half);
        }
    }
    Some(lid)
}

/// The chord that is shortest for the stretch of loop that it cuts off, among some evenly spread.
fn waist(rim: &[Rim], is_taken: &impl Fn(u32, u32) -> bool) -> Option<(usize, usize)> {
    let (count, stride) = (rim.len(), rim.len().div_ceil(4 * EXACT));
    let ends = |from| (from + count / 4..count.min(from + 3 * count / 4)).step_by(stride).map(move |to| (from, to));
    let chords =
        (0..count).step_by(stride).flat_map(ends).filter(|&(from, to)| !is_taken(rim[from].vertex, rim[to].vertex));
    let slimness = |&(from, to): &(usize, usize)| {
        norm(sub(rim[from].point, rim[to].point)) / (to - from).min(count + from - to) as f64
    };
    chords.min_by(|a, b| slimness(a).total_cmp(&slimness(b)))
}

fn solve(rim: &[Rim], is_taken: &impl Fn(u32, u32) -> bool, lid: &mut Lid) -> Option<()> {
    let count = rim.len();
    let mut table: Vec<Option<Best>> = vec![None; count * count];
    for from in 0..count - 1 {
        table[from * count + from + 1] = Some(Best { cost: 0.0, apex: from, normal: rim[from].beyond, fold: 0.0 });
    }
    for (from, to) in (2..count).flat_map(|length| (0..count - length).map(move |from| (from, from + length))) {
        let closing = to - from == count - 1;
        if !closing && is_taken(rim[from].vertex, rim[to].vertex) {
            continue;
        }
        let through = |apex: usize| {
            let (left, right) = (table[from * count + apex]?, table[apex * count + to]?);
            let points @ [a, b, c] = [from, apex, to].map(|corner| rim[corner].point);
            let normal = normal(points);
            let fold = |other: [f64; 3]| if other == [0.0; 3] { 0.0 } else { 1.0 - dot(normal, other) };
            let folds = [fold(left.normal), fold(right.normal), if closing { fold(rim[to].beyond) } else { 0.0 }];
            let sides = [sub(a, b), sub(b, c), sub(c, a)].map(norm_squared);
            let own: f64 = sides.iter().zip(folds).map(|(side, fold)| side * (0.1 + fold * fold)).sum();
            let fold = folds.into_iter().fold(left.fold.max(right.fold), f64::max);
            (!is_flat(points)).then_some(Best { cost: left.cost + right.cost + own, apex, normal, fold })
        };
        table[from * count + to] = (from + 1..to).filter_map(through).min_by(|a, b| a.cost.total_cmp(&b.cost));
    }
    lid.fold = lid.fold.max(table[count - 1]?.fold);
    let mut chords = vec![(0, count - 1)];
    while let Some((from, to)) = chords.pop() {
        if to > from + 1 {
            let apex = table[from * count + to]?.apex;
            lid.triangles.push([from, apex, to].map(|corner| rim[corner].vertex));
            lid.area += 0.5 * norm(area_vector([from, apex, to].map(|corner| rim[corner].point)));
            chords.extend([(from, apex), (apex, to)]);
        }
    }
    Some(())
}

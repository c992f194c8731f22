//! Tells gaps from openings, and closes the gaps.

use std::f64::consts::PI;

use super::draft::{Draft, area_vector, normal};
use super::probes::Probes;
use super::sites::Sites;
use super::span::{Lid, Rim, span};
use super::stars::{Stars, Vertex};
use crate::Result;
use crate::cloud::distance;
use crate::geometry::vector::{add, dot, norm};
use crate::query::surface::unit;

/// The width of the widest gap, as a multiple of the reach around it: about six spacings.
const GAP_WIDTH: f64 = 2.2;
/// A longer loop is no gap, however little it encloses, unless the caller sets the width.
const GAP_EDGES: usize = 128;
/// The fold, as one less its cosine, above which a wider hole is tried: 110°.
const FOLD: f64 = 1.35;
/// How often a gap is widened in search of a smoother lid.
pub(super) const WIDENINGS: usize = 3;
/// The holes that are judged together.
const BATCH: usize = 1024;

/// Closes each hole with less area than a disc `max_hole` across. One whose rim is too crumpled for a
/// smooth lid is widened, and at last closed however it can be, or with no `widenings` left as it is.
/// No vertex may be pinched.
pub(super) fn close(draft: &mut Draft, probes: &Probes, max_hole: Option<f64>, widenings: usize) -> Result<()> {
    for batch in loops(&draft.stars).chunks(BATCH) {
        let verdicts = probes.map(batch, 8, |probe, hole| judge(draft, &mut probe.sites, hole, max_hole))?;
        for (hole, verdict) in batch.iter().zip(verdicts) {
            let (mut lid, tries) = match verdict {
                Verdict::Opening => continue,
                Verdict::Gap(lid) => (lid, widenings),
                Verdict::Cap(lid) => (Some(lid), 0),
            };
            let is_smooth = |lid: &Option<Lid>| lid.as_ref().is_some_and(|lid| lid.fold <= FOLD);
            let mut hole = hole.clone();
            for _ in 0..tries {
                if !is_smooth(&lid) {
                    hole = widen(&mut draft.stars, &hole);
                    lid = lid_on(&draft.stars, &rim(&draft.stars, &mut probes.own().sites, &hole)?);
                }
            }
            if widenings > 0 || is_smooth(&lid) {
                lid.into_iter().flat_map(|lid| lid.triangles).for_each(|triangle| draft.stars.add(triangle));
            }
        }
    }
    Ok(())
}

enum Verdict {
    Opening,
    /// With its lid, if the edges around it allow one.
    Gap(Option<Lid>),
    /// An opening that the caller wants filled. Its rim is sound, however sharply the lid meets it.
    Cap(Lid),
}

/// The loops of the border, each with its hole on the left.
fn loops(stars: &Stars) -> Vec<Vec<Vertex>> {
    let mut seen = vec![false; stars.len() as usize];
    let trace = |start| {
        let border = std::iter::successors(Some(start), |&vertex| stars.border_from(vertex).next());
        border.take_while(|&vertex| !std::mem::replace(&mut seen[vertex as usize], true)).collect::<Vec<_>>()
    };
    (0..stars.len()).filter(|&vertex| stars.gaps(vertex) > 0).map(trace).filter(|hole| !hole.is_empty()).collect()
}

fn rim(stars: &Stars, sites: &mut Sites, hole: &[Vertex]) -> Result<Vec<Rim>> {
    let corner = |(&vertex, &next): (&Vertex, &Vertex)| {
        let points = sites.points([next, vertex, stars.apex(next, vertex).unwrap_or(vertex)])?;
        Ok(Rim { vertex, point: points[1], beyond: normal(points) })
    };
    hole.iter().zip(hole.iter().cycle().skip(1)).map(corner).collect()
}

fn judge(draft: &Draft, sites: &mut Sites, hole: &[Vertex], max_hole: Option<f64>) -> Result<Verdict> {
    let stars = &draft.stars;
    if max_hole.is_none() && hole.len() > GAP_EDGES {
        return Ok(Verdict::Opening);
    }
    let rim = rim(stars, sites, hole)?;
    // Weighted by length, so that the many short sides where the points are dense do not outvote the rest.
    let (mut length, mut weighted) = (0.0, 0.0);
    for (from, to) in rim.iter().zip(rim.iter().cycle().skip(1)) {
        let side = distance(&from.point, &to.point);
        length += side;
        weighted += side * draft.reaches.of(from.vertex).max(draft.reaches.of(to.vertex));
    }
    let disc = |width: f64| PI / 4.0 * width * width;
    let gap = disc(GAP_WIDTH * weighted / length);
    let largest = max_hole.map_or(gap, disc);
    let enclosed =
        rim.windows(2).map(|side| area_vector([rim[0].point, side[0].point, side[1].point])).fold([0.0; 3], add);
    // A lid on the outline of a sheet would lie on the sheet, facing the other way.
    let facing = rim.iter().map(|corner| dot(corner.beyond, unit(enclosed))).sum::<f64>() / rim.len() as f64;
    let outline = facing < -0.5 && draft.patches.size_at(hole[0]) <= hole.len().pow(2);
    if outline || 0.5 * norm(enclosed) >= largest {
        return Ok(Verdict::Opening);
    }
    Ok(match lid_on(stars, &rim) {
        Some(lid) if lid.area >= largest => Verdict::Opening,
        Some(lid) if lid.area >= gap => Verdict::Cap(lid),
        lid => Verdict::Gap(lid),
    })
}

fn lid_on(stars: &Stars, rim: &[Rim]) -> Option<Lid> {
    span(rim, &|from, to| stars.neighbours(from).any(|neighbour| neighbour == to))
}

/// Removes the triangles along a rim that can go without pinching the surface, and gives the new rim.
fn widen(stars: &mut Stars, hole: &[Vertex]) -> Vec<Vertex> {
    let (mut start, mut length) = (hole[0], hole.len());
    for (&from, &to) in hole.iter().zip(hole.iter().cycle().skip(1)) {
        let Some(apex) = stars.apex(to, from) else { continue };
        let is_ear = |tip| stars.neighbours(tip).len() == 2;
        if stars.is_inner(apex) {
            length += 1;
        } else if length > 3 && is_ear(from) != is_ear(to) && !is_ear(apex) {
            length -= 1;
        } else {
            continue;
        }
        stars.remove([to, from, apex]);
        start = apex;
    }
    std::iter::successors(Some(start), |&vertex| stars.border_from(vertex).next()).take(length).collect()
}

//! The first draft: the triangles on which the tangent cells of all three corners agree.

use rayon::prelude::*;

use super::draft::{Draft, Reaches, normal};
use super::patches::Patches;
use super::probes::{Probe, Probes, Tile};
use super::stars::{Stars, Vertex, Wedge, Wedges};
use crate::geometry::vector::dot;
use crate::store::Found;
use crate::{Progress, Result};

/// The cosine of the steepest angle between a proposed triangle and the tangent plane.
const STEEPEST: f64 = 0.7;

/// Drafts the whole cloud, whose longest side is `size`.
pub(super) fn draft(probes: &Probes, tiles: &[Tile], size: f64, progress: &dyn Progress) -> Result<Draft> {
    let rows = tiles.last().map_or(0, |last| last.end);
    let mut draft = Draft { stars: Stars::new(rows), patches: Patches::default(), reaches: Reaches::new(rows, size) };
    let measure = |probe: &mut Probe, site: &Found| Ok((propose(probe, site)?, probe.cell.reach, probe.cell.solid));
    progress.begin("finding cells", tiles.len() as u64);
    probes.scan(tiles, progress, measure, |vertex, (wedges, reach, solid)| {
        draft.stars.set(vertex, &wedges);
        draft.reaches.set(vertex, reach, solid);
    })?;
    settle(&mut draft);
    Ok(draft)
}

/// Drafts some tiles again, in place of what they held.
pub(super) fn redraft(draft: &mut Draft, probes: &Probes, tiles: &[Tile], progress: &dyn Progress) -> Result<()> {
    progress.begin("finding cells", tiles.len() as u64);
    probes.scan(tiles, progress, propose, |vertex, wedges| draft.stars.set(vertex, &wedges))?;
    settle(draft);
    Ok(())
}

/// The triangles that one site's cell asks for.
fn propose(Probe { cell, sites, .. }: &mut Probe, site: &Found) -> Result<Wedges> {
    cell.find(sites, site)?;
    let is_level =
        |[b, c]: &[&Found; 2]| dot(normal([site.site.point, b.site.point, c.site.point]), cell.plane.normal) > STEEPEST;
    Ok(cell.wedges().filter(is_level).map(|[b, c]| [b.rank as Vertex, c.rank as Vertex]).collect())
}

/// Turns rings that each speak for one vertex into one oriented mesh.
fn settle(draft: &mut Draft) {
    keep_agreed(&mut draft.stars);
    draft.relabel();
    // Where a piece twists as a Möbius strip does, no orientation fits all of it: cut it there.
    for vertex in 0..draft.stars.len() {
        draft
            .stars
            .retain(vertex, |stars, [b, c]| stars.apex(b, c) == Some(vertex) && stars.apex(c, vertex) == Some(b));
    }
}

/// Keeps the agreed triangles around each vertex that they surround. Lone ones are too often chance.
fn keep_agreed(stars: &mut Stars) {
    let has =
        |stars: &Stars, vertex, [b, c]: Wedge| stars.apex(vertex, b) == Some(c) || stars.apex(vertex, c) == Some(b);
    let agreed = |stars: &Stars, a, [b, c]: Wedge| has(stars, b, [c, a]) && has(stars, c, [a, b]);
    let is_sure = |vertex| stars.is_inner(vertex) && stars.wedges(vertex).all(|wedge| agreed(stars, vertex, wedge));
    let sure: Vec<bool> = (0..stars.len()).into_par_iter().map(is_sure).collect();
    for vertex in (0..stars.len()).filter(|&vertex| !sure[vertex as usize]) {
        stars.retain(vertex, |stars, [b, c]| (sure[b as usize] || sure[c as usize]) && agreed(stars, vertex, [b, c]));
    }
}

//! Removes what does not belong in a surface: pinches, specks, and webbing across its border.

use super::draft::Draft;
use super::sites::Sites;
use super::stars::{Stars, Vertex};
use crate::Result;
use crate::cloud::distance;
use crate::geometry::vector::{dot, sub};
use crate::query::surface::{NEIGHBOURS, Nearest, unit};

/// An open piece with fewer vertices than this is a speck.
const SPECK: usize = 32;
/// A border edge longer than this share of the reach may be webbing.
const LONG: f64 = 0.7;
/// The cosines of the angle opposite a border edge that make webbing of a long edge, and of any.
const BLUNT: f64 = -0.1;
const FLAT: f64 = -0.97;
/// The tip of an ear is a stray if it is this many times their reach from the other corners.
const STRAY: f64 = 1.2;

/// Leaves each vertex its largest fan alone.
pub(super) fn unpinch(stars: &mut Stars) {
    let mut pinched: Vec<_> = (0..stars.len()).filter(|&vertex| stars.gaps(vertex) > 1).collect();
    while let Some(vertex) = pinched.pop() {
        let mut fans = stars.fans(vertex);
        fans.sort_by_key(|fan| fan.len());
        fans.pop();
        for fan in fans {
            fan.windows(2).for_each(|wedge| stars.remove([vertex, wedge[0], wedge[1]]));
            pinched.extend(fan.into_iter().filter(|&neighbour| stars.gaps(neighbour) > 1));
        }
    }
}

/// Removes the open pieces that are far smaller than the largest, and either tiny or strung through strays.
pub(super) fn sweep(draft: &mut Draft, sites: &mut Sites) -> Result<()> {
    draft.relabel();
    let Draft { stars, patches, .. } = &*draft;
    let used = || (0..stars.len()).filter(|&vertex| stars.is_used(vertex));
    let largest = used().map(|vertex| patches.size_at(vertex)).max().unwrap_or(0);
    let (mut doubtful, mut strays) = (vec![false; patches.count()], vec![0; patches.count()]);
    for vertex in used().filter(|&vertex| !stars.is_inner(vertex)) {
        doubtful[patches.of(vertex)] = patches.size_at(vertex) < largest / 4;
    }
    let doubted: Vec<_> = used().filter(|&vertex| doubtful[patches.of(vertex)]).collect();
    for &vertex in &doubted {
        strays[patches.of(vertex)] += usize::from(is_stray(draft, sites, vertex)?);
    }
    for vertex in doubted {
        let size = draft.patches.size_at(vertex);
        if size < SPECK || strays[draft.patches.of(vertex)] > size / 2 {
            draft.stars.set(vertex, &[]);
        }
    }
    Ok(())
}

/// Whether a vertex is among points that are scattered in space, or mostly near those of other pieces.
fn is_stray(Draft { stars, patches, reaches }: &Draft, sites: &mut Sites, vertex: Vertex) -> Result<bool> {
    let [point] = sites.points([vertex])?;
    let near = sites.nearest(&point, NEIGHBOURS)?.iter().map(|(_, found)| found.rank as Vertex);
    let own = near.filter(|&other| stars.is_used(other) && patches.of(other) == patches.of(vertex)).count();
    Ok(reaches.is_solid(vertex) || own <= NEIGHBOURS / 2)
}

/// Peels off the long, blunt triangles that span the corners of openings and the bays of an outline,
/// and the ears that reach out to stray points.
pub(super) fn peel(Draft { stars, reaches, .. }: &mut Draft, sites: &mut Sites) -> Result<()> {
    for start in 0..stars.len() {
        let mut edges: Vec<_> = stars.border_from(start).map(|to| [start, to]).collect();
        while let Some([from, to]) = edges.pop() {
            let Some(apex) = stars.apex(to, from) else { continue };
            let [a, b, c] = sites.points([from, to, apex])?;
            let goes = if stars.is_inner(apex) {
                let cosine = dot(unit(sub(a, c)), unit(sub(b, c)));
                cosine < if distance(&a, &b) > LONG * reaches.among(&[from, to, apex]) { BLUNT } else { FLAT }
            } else {
                // With its apex on the border, only an ear can go without pinching the surface.
                let far = |point, corner| distance(&a, point) > STRAY * reaches.of(corner);
                stars.neighbours(from).len() == 2 && far(&b, to) && far(&c, apex)
            };
            if goes {
                stars.remove([to, from, apex]);
                edges.extend([[from, apex], [apex, to]]);
            }
        }
    }
    Ok(())
}

//! The first triangles: those that the tangent cells of all three corners agree on.

use rayon::prelude::*;

use super::components::Components;
use super::partial_mesh::{KnnRadii, PartialMesh};
use super::stars::{Stars, Vertex, Wedge, Wedges};
use super::workspace::{Run, Workspace, Workspaces};
use crate::geometry::triangle::normal;
use crate::geometry::vector::dot;
use crate::store::Found;
use crate::{Progress, Result};

/// The cosine of the steepest angle between a proposed triangle and the tangent plane.
const MIN_TILT_COSINE: f64 = 0.7;

/// Meshes the whole cloud, whose longest side is `size`.
pub(super) fn triangulate(
    workspaces: &Workspaces,
    runs: &[Run],
    size: f64,
    progress: &dyn Progress,
) -> Result<PartialMesh> {
    let rows = runs.last().map_or(0, |last| last.end);
    let mut mesh =
        PartialMesh { stars: Stars::new(rows), components: Components::default(), radii: KnnRadii::new(rows, size) };
    let measure = |workspace: &mut Workspace, site: &Found| {
        Ok((propose(workspace, site)?, workspace.cell.knn_radius, workspace.cell.thickness))
    };

    progress.begin("finding cells", runs.len() as u64);
    workspaces.scan(runs, progress, measure, |vertex, (wedges, radius, thickness)| {
        mesh.stars.set(vertex, &wedges);
        mesh.radii.set(vertex, radius, thickness);
    })?;
    reconcile(&mut mesh, |_| true);
    Ok(mesh)
}

/// Meshes some runs again, replacing their triangles. Tells for each vertex whether the mesh at it is finished.
pub(super) fn retriangulate(
    mesh: &mut PartialMesh,
    workspaces: &Workspaces,
    runs: &[Run],
    progress: &dyn Progress,
) -> Result<Vec<bool>> {
    progress.begin("finding cells", runs.len() as u64);
    workspaces.scan(runs, progress, propose, |vertex, wedges| mesh.stars.set(vertex, &wedges))?;
    let is_redone =
        |vertex| runs.get(runs.partition_point(|run| run.end <= vertex)).is_some_and(|run| run.contains(&vertex));
    Ok(reconcile(mesh, is_redone))
}

/// The triangles that one site's cell asks for.
fn propose(Workspace { cell, sites, .. }: &mut Workspace, site: &Found) -> Result<Wedges> {
    cell.compute(sites, site)?;
    let is_level = |[b, c]: &[&Found; 2]| {
        dot(normal([site.site.point, b.site.point, c.site.point]), cell.plane.normal) > MIN_TILT_COSINE
    };
    Ok(cell.wedges().filter(is_level).map(|[b, c]| [b.rank as Vertex, c.rank as Vertex]).collect())
}

/// Turns the stars that the vertices proposed independently into one oriented mesh, and tells which it keeps whole.
fn reconcile(mesh: &mut PartialMesh, is_proposed: impl Fn(Vertex) -> bool + Sync) -> Vec<bool> {
    let mut is_whole = keep_agreed(&mut mesh.stars, is_proposed);
    mesh.relabel();

    // Where a component twists as a Möbius strip does, no orientation fits all of it: cut it there.
    for vertex in 0..mesh.stars.len() {
        let edits = mesh.stars.edits();
        mesh.stars.retain(vertex, |stars, [b, c]| stars.apex(b, c) == Some(vertex) && stars.apex(c, vertex) == Some(b));
        is_whole[vertex as usize] &= mesh.stars.edits() == edits;
    }
    is_whole
}

/// Keeps the agreed triangles of each vertex that they surround fully. Isolated agreements are often accidental.
/// A vertex whose star is not newly proposed may be on a border.
fn keep_agreed(stars: &mut Stars, is_proposed: impl Fn(Vertex) -> bool + Sync) -> Vec<bool> {
    let has =
        |stars: &Stars, vertex, [b, c]: Wedge| stars.apex(vertex, b) == Some(c) || stars.apex(vertex, c) == Some(b);
    let agreed = |stars: &Stars, a, [b, c]: Wedge| has(stars, b, [c, a]) && has(stars, c, [a, b]);
    let is_confirmed = |vertex| {
        (stars.is_interior(vertex) || !is_proposed(vertex))
            && stars.wedges(vertex).all(|wedge| agreed(stars, vertex, wedge))
    };
    let confirmed: Vec<bool> = (0..stars.len()).into_par_iter().map(is_confirmed).collect();

    for vertex in (0..stars.len()).filter(|&vertex| !confirmed[vertex as usize]) {
        stars.retain(vertex, |stars, [b, c]| {
            (confirmed[b as usize] || confirmed[c as usize]) && agreed(stars, vertex, [b, c])
        });
    }
    confirmed
}

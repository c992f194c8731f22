//! Hole filling: patches the gaps in the sampling, and the openings that the caller wants closed.

mod boundary;
mod classify;
mod patch;

use self::boundary::{Patcher, corners, loops, widen};
use self::classify::{HoleKind, classify};
use self::patch::Patch;
use super::crossings::TriangleIndex;
use super::partial_mesh::{PartialMesh, Topology};
use super::site_reader::SiteReader;
use super::stars::{Stars, Vertex};
use super::workspace::Workspaces;
use crate::{Progress, Result};

/// The fold, as one minus its cosine, above which a wider hole is tried: 110°.
const FOLD: f64 = 1.35;
/// How often a gap is widened in search of a smoother patch.
pub(super) const WIDENINGS: usize = 3;
/// How often a hole is widened in search of a patch that crosses nothing. In a component that is nearly closed,
/// it is worth eating away a thin part that has only one side.
const MENDING_WIDENINGS: usize = 6;
const CLOSING_WIDENINGS: usize = 20;
/// How often a loop is patched anew without the triangles that crossed, unless so many did at once.
const RETRIES: usize = 4;
const HOPELESS: usize = 12;
/// The holes that are classified together.
const BATCH: usize = 1024;

/// Which holes to fill.
#[derive(Clone, Copy)]
pub(super) enum Holes {
    /// Missing samples, unless they have more area than a disc of this diameter.
    Gaps(Option<f64>),
    /// Those, and the tears in components that are nearly closed: larger holes that have sites all over them.
    Tears(Option<f64>),
    /// All with less area than a disc of this diameter.
    Within(f64),
    All,
}

/// Fills the gaps, with no regard for crossings. No vertex may be pinched.
///
/// A gap with no smooth patch is widened up to `widenings` times, and then filled however it can be.
/// If `widenings` is zero, it stays open.
pub(super) fn close_gaps(
    mesh: &mut PartialMesh,
    workspaces: &Workspaces,
    max_hole: Option<f64>,
    widenings: usize,
    progress: &dyn Progress,
) -> Result<()> {
    for_each_hole(
        mesh,
        workspaces,
        Holes::Gaps(max_hole),
        progress,
        |stars, sites, Hole { mut vertices, mut patch, .. }| {
            let is_smooth = |patch: &Option<Patch>| patch.as_ref().is_some_and(|patch| patch.fold <= FOLD);
            for _ in 0..widenings {
                if !is_smooth(&patch) {
                    vertices = widen(stars, &vertices, &mut Vec::new());
                    patch = Patcher::new(stars).patch(&corners(stars, sites, &vertices)?);
                }
            }
            if widenings > 0 || is_smooth(&patch) {
                patch.into_iter().flat_map(|patch| patch.triangles).for_each(|triangle| stars.add(triangle));
            }
            Ok(())
        },
    )
}

/// Fills holes with patches that cross nothing, and leaves those as they were that have none. No vertex may be pinched.
pub(super) fn mend(
    mesh: &mut PartialMesh,
    workspaces: &Workspaces,
    index: &mut TriangleIndex,
    holes: Holes,
    max_edge: Option<f64>,
    progress: &dyn Progress,
) -> Result<()> {
    for_each_hole(mesh, workspaces, holes, progress, |stars, sites, Hole { mut vertices, topology, .. }| {
        let widenings = if topology.is_nearly_closed() { CLOSING_WIDENINGS } else { MENDING_WIDENINGS };
        let mut removed = Vec::new();
        for _ in 0..=widenings {
            progress.check_cancelled()?;
            if fill_without_crossing(stars, sites, index, &vertices, max_edge.unwrap_or(f64::INFINITY))? {
                return Ok(());
            }
            vertices = widen(stars, &vertices, &mut removed);
            // No patch is worth a quarter of the component's triangles.
            if removed.len() > topology.vertices / 2 {
                break;
            }
        }
        removed.into_iter().rev().for_each(|triangle| stars.add(triangle));
        Ok(())
    })
}

fn fill_without_crossing(
    stars: &mut Stars,
    sites: &mut SiteReader,
    index: &mut TriangleIndex,
    hole: &[Vertex],
    max_edge: f64,
) -> Result<bool> {
    let (boundary, mut banned) = (corners(stars, sites, hole)?, Vec::new());
    for _ in 0..=RETRIES {
        let Some(Patch { triangles, .. }) = Patcher { stars, max_edge, banned: &banned }.patch(&boundary) else {
            break;
        };
        triangles.iter().for_each(|&triangle| stars.add(triangle));
        let crossing = index.insert(stars, sites, &triangles, HOPELESS)?;
        if crossing.is_empty() {
            return Ok(true);
        }
        triangles.iter().for_each(|&triangle| stars.remove(triangle));
        if crossing.len() >= HOPELESS {
            break;
        }
        banned.extend(crossing);
        banned.sort_unstable();
    }
    Ok(false)
}

struct Hole {
    vertices: Vec<Vertex>,
    /// If one was needed to classify it, and the edges around it allow one.
    patch: Option<Patch>,
    /// Of its component.
    topology: Topology,
}

/// Hands `fill` each of these holes in turn.
fn for_each_hole(
    mesh: &mut PartialMesh,
    workspaces: &Workspaces,
    holes: Holes,
    progress: &dyn Progress,
    mut fill: impl FnMut(&mut Stars, &mut SiteReader, Hole) -> Result<()>,
) -> Result<()> {
    let loops = loops(&mesh.stars);
    let topologies = if loops.is_empty() { Vec::new() } else { mesh.topologies() };
    for batch in loops.chunks(BATCH) {
        progress.check_cancelled()?;
        let kinds = workspaces.map(batch, 8, |workspace, hole| {
            classify(mesh, &mut workspace.sites, hole, holes, topologies[mesh.components.of(hole[0])])
        })?;
        for (hole, kind) in batch.iter().zip(kinds) {
            if let HoleKind::Wanted(patch) = kind {
                let hole = Hole { vertices: hole.clone(), patch, topology: topologies[mesh.components.of(hole[0])] };
                fill(&mut mesh.stars, &mut workspaces.local().sites, hole)?;
            }
        }
    }
    Ok(())
}

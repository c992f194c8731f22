//! Tells the holes that are to be filled from those that stay open.

use std::f64::consts::PI;

use super::boundary::{Patcher, corners};
use super::patch::{BoundaryVertex, Patch};
use super::{FOLD, Holes};
use crate::Result;
use crate::cloud::distance;
use crate::geometry::restricted::NearestNeighbours;
use crate::geometry::triangle::area_vector;
use crate::geometry::vector::{add, dot, norm, scale, unit};
use crate::reconstruct::partial_mesh::{PartialMesh, Topology};
use crate::reconstruct::site_reader::SiteReader;
use crate::reconstruct::stars::Vertex;

/// The width of the widest gap, as a multiple of the k-NN radius around it: about six spacings.
const GAP_WIDTH: f64 = 2.2;
/// A longer loop is no gap, however little it encloses. The same for a tear.
const GAP_EDGES: usize = 128;
const TEAR_EDGES: usize = 512;
/// A tear's patch is everywhere within this many k-NN radii of a site. One that folds back may be farther: it stands
/// in for the missing side of a thin part.
const TEAR_DEPTH: f64 = 0.6;
const FOLDED_TEAR_DEPTH: f64 = 2.0;
/// k-NN radii that differ by this factor are on the two sides of a step in density.
const STEP: f64 = 2.5;

pub(super) enum HoleKind {
    /// Too large to fill, or the outline of a sheet.
    Opening,
    /// With its patch, if that was needed to tell and the edges around it allow one.
    Wanted(Option<Patch>),
}

/// Whether a loop of a component with this topology is among `holes`.
pub(super) fn classify(
    mesh: &PartialMesh,
    sites: &mut SiteReader,
    hole: &[Vertex],
    holes: Holes,
    topology: Topology,
) -> Result<HoleKind> {
    let (max_width, max_edges) = match holes {
        Holes::All => return Ok(HoleKind::Wanted(None)),
        Holes::Within(width) => (Some(width), usize::MAX),
        Holes::Tears(max) if topology.is_nearly_closed() => (max, TEAR_EDGES),
        Holes::Gaps(max) | Holes::Tears(max) => (max, GAP_EDGES),
    };
    if hole.len() > max_edges {
        return Ok(HoleKind::Opening);
    }
    let boundary = corners(&mesh.stars, sites, hole)?;
    let may_be_tear = matches!(holes, Holes::Tears(_)) && topology.is_nearly_closed();
    let radius = sparse_radius(mesh, hole).filter(|_| may_be_tear).unwrap_or_else(|| mean_radius(mesh, &boundary));
    let disc = |width: f64| PI / 4.0 * width * width;
    let allowed = max_width.map_or(f64::INFINITY, disc);
    let small = if matches!(holes, Holes::Within(_)) { allowed } else { allowed.min(disc(GAP_WIDTH * radius)) };
    let largest = if may_be_tear { allowed } else { small };

    let fan = boundary.windows(2).map(|side| area_vector([boundary[0].point, side[0].point, side[1].point]));
    let enclosed = scale(fan.fold([0.0; 3], add), 0.5);
    // A patch on the outline of a sheet would lie on the sheet, facing the other way.
    let facing = boundary.iter().map(|corner| dot(corner.beyond, unit(enclosed))).sum::<f64>() / boundary.len() as f64;
    let is_outline = facing < -0.5 && topology.vertices <= hole.len().pow(2) && !may_be_tear;
    if is_outline || norm(enclosed) >= largest {
        return Ok(HoleKind::Opening);
    }

    let patch = Patcher::new(&mesh.stars).patch(&boundary);
    let is_wanted = match &patch {
        Some(patch) => patch.area < small || (patch.area < largest && is_tear(sites, patch, radius)?),
        None => norm(enclosed) < small,
    };
    Ok(if is_wanted { HoleKind::Wanted(patch) } else { HoleKind::Opening })
}

/// The mean k-NN radius along a loop, weighted by length so that the many short sides in a dense part do not dominate.
fn mean_radius(mesh: &PartialMesh, boundary: &[BoundaryVertex]) -> f64 {
    let (mut length, mut weighted) = (0.0, 0.0);
    for (from, to) in boundary.iter().zip(boundary.iter().cycle().skip(1)) {
        let side = distance(&from.point, &to.point);
        length += side;
        weighted += side * mesh.radii.of(from.vertex).max(mesh.radii.of(to.vertex));
    }
    weighted / length
}

/// If a loop lies along a step in density, the k-NN radius on the sparse side. One stray vertex makes no step.
fn sparse_radius(mesh: &PartialMesh, hole: &[Vertex]) -> Option<f64> {
    let mut radii = Vec::from_iter(hole.iter().map(|&vertex| mesh.radii.of(vertex)));
    radii.sort_unstable_by(|a, b| b.total_cmp(a));
    (radii[1] > STEP * radii[radii.len() / 2]).then_some(radii[0])
}

/// Whether the middle of each edge of a patch is near a site.
fn is_tear(sites: &mut SiteReader, patch: &Patch, radius: f64) -> Result<bool> {
    let depth = radius * if patch.fold > FOLD { FOLDED_TEAR_DEPTH } else { TEAR_DEPTH };
    for &[a, b, c] in &patch.triangles {
        for edge in [[a, b], [b, c], [c, a]] {
            let [from, to] = sites.points(edge)?;
            if sites.nearest(&scale(add(from, to), 0.5), 1)?.iter().any(|(squared, _)| squared.sqrt() > depth) {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

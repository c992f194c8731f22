//! Removes non-manifold vertices, small components, and thin triangles along the border.

use super::partial_mesh::{PartialMesh, Topology};
use super::site_reader::SiteReader;
use super::stars::{Stars, Vertex};
use crate::cloud::distance;
use crate::geometry::restricted::{NEIGHBOURS, NearestNeighbours};
use crate::geometry::vector::{dot, sub, unit};
use crate::{Progress, Result};

/// An open component with fewer vertices than this may be removed.
const MIN_COMPONENT: usize = 32;
/// The same for a closed one.
const MIN_CLOSED: usize = 64;
/// A border edge longer than this share of the k-NN radius counts as long.
const LONG: f64 = 0.7;
/// A border triangle is removed if the cosine of the angle opposite its border edge is below `OBTUSE`
/// for a long edge, or below `FLAT` for any.
const OBTUSE: f64 = -0.1;
const FLAT: f64 = -0.97;
/// The tip of an ear is a stray if it is this many times their k-NN radius from the other corners.
const STRAY: f64 = 1.2;

/// Makes every vertex manifold, by keeping only its largest fan.
pub(super) fn remove_pinches(stars: &mut Stars) {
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

/// Removes the components that are far smaller than the largest and are scraps: the open ones that are tiny or mostly
/// strays, and the closed ones that are tiny and have broken off another.
pub(super) fn remove_small_components(
    mesh: &mut PartialMesh,
    sites: &mut SiteReader,
    progress: &dyn Progress,
) -> Result<()> {
    let topologies = mesh.topologies();
    let largest = topologies.iter().map(|topology| topology.vertices).max().unwrap_or(0);
    let is_suspect = |topology: &Topology| {
        topology.vertices < largest / 4 && (!topology.is_closed() || topology.vertices < MIN_CLOSED)
    };
    let used = (0..mesh.stars.len()).filter(|&vertex| mesh.stars.is_used(vertex));
    let suspects = Vec::from_iter(used.filter(|&vertex| is_suspect(&topologies[mesh.components.of(vertex)])));

    let (mut strays, mut is_beside_another) = (vec![0; topologies.len()], vec![false; topologies.len()]);
    for &vertex in &suspects {
        progress.check_cancelled()?;
        let (component, [own, others]) = (mesh.components.of(vertex), used_neighbours(mesh, sites, vertex)?);
        // A stray is among points that are scattered in space, or mostly near those of other components.
        strays[component] += usize::from(mesh.radii.is_solid(vertex) || own <= NEIGHBOURS / 2);
        is_beside_another[component] |= others > 0;
    }

    for vertex in suspects {
        let component = mesh.components.of(vertex);
        let (topology, size) = (topologies[component], topologies[component].vertices);
        let is_scrap = if topology.is_closed() {
            is_beside_another[component]
        } else {
            size < MIN_COMPONENT || strays[component] > size / 2
        };
        if is_scrap {
            mesh.stars.set(vertex, &[]);
        }
    }
    Ok(())
}

/// How many of a vertex's nearest sites are in its own component, and how many in others.
fn used_neighbours(
    PartialMesh { stars, components, .. }: &PartialMesh,
    sites: &mut SiteReader,
    vertex: Vertex,
) -> Result<[usize; 2]> {
    let (point, mut counts) = (sites.point(vertex)?, [0; 2]);
    let near = sites.nearest(&point, NEIGHBOURS)?.iter().map(|(_, found)| found.rank as Vertex);
    for other in near.filter(|&other| stars.is_used(other)) {
        counts[usize::from(components.of(other) != components.of(vertex))] += 1;
    }
    Ok(counts)
}

/// Removes the long, obtuse triangles that span the corners of openings and the bays of an outline,
/// and the ears that reach out to stray points.
pub(super) fn trim_border(PartialMesh { stars, radii, .. }: &mut PartialMesh, sites: &mut SiteReader) -> Result<()> {
    for start in 0..stars.len() {
        let mut edges: Vec<_> = stars.border_from(start).map(|to| [start, to]).collect();
        while let Some([from, to]) = edges.pop() {
            let Some(apex) = stars.apex(to, from) else { continue };
            let [a, b, c] = sites.points([from, to, apex])?;
            let is_removed = if stars.is_interior(apex) {
                let cosine = dot(unit(sub(a, c)), unit(sub(b, c)));
                cosine < if distance(&a, &b) > LONG * radii.local_scale(&[from, to, apex]) { OBTUSE } else { FLAT }
            } else {
                // With its apex on the border, only an ear can go without pinching the surface.
                let far = |point, corner| distance(&a, point) > STRAY * radii.of(corner);
                stars.neighbours(from).len() == 2 && far(&b, to) && far(&c, apex)
            };
            if is_removed {
                stars.remove([to, from, apex]);
                edges.extend([[from, apex], [apex, to]]);
            }
        }
    }
    Ok(())
}

/// Removes the open components that are smaller than a closed one.
pub(super) fn remove_open_scraps(mesh: &mut PartialMesh) {
    let topologies = mesh.topologies();
    let largest_closed = topologies.iter().filter(|topology| topology.is_closed()).map(|closed| closed.vertices).max();
    let is_scrap = |topology: Topology| !topology.is_closed() && Some(topology.vertices) < largest_closed;
    for vertex in 0..mesh.stars.len() {
        if mesh.stars.is_used(vertex) && is_scrap(topologies[mesh.components.of(vertex)]) {
            mesh.stars.set(vertex, &[]);
        }
    }
}

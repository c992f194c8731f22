//! Removes the triangles that the points do not support.
//!
//! Lengths are measured against the local spacing, so a few far returns would be joined as if they sampled a
//! surface. Where edges are far longer than is usual for the cloud, it takes smoothness to show that they do.

use super::crossings::TriangleIndex;
use super::partial_mesh::PartialMesh;
use super::site_reader::SiteReader;
use super::stars::{Stars, Triangle, Vertex};
use super::workspace::{Run, Workspace, Workspaces};
use crate::geometry::triangle::{area_vector, longest_edge};
use crate::geometry::vector::{add, norm};
use crate::{Progress, Result};

/// An edge is long if it is this many times the cloud's median k-NN radius.
const LONG: f64 = 6.0;
/// The surface is smooth at a vertex if its area vectors add up to this share of their lengths.
const SMOOTH: f64 = 0.95;

/// A triangle with a long edge.
struct Long {
    triangle: Triangle,
    length: f64,
    area: f64,
    is_smooth: bool,
}

/// Removes the triangles with an edge over `max_edge`, and the long ones where the surface is not smooth. A closed
/// component that is mostly smooth keeps its creases. Vertices may be left pinched.
pub(super) fn remove_unsupported(
    mesh: &mut PartialMesh,
    workspaces: &Workspaces,
    index: &TriangleIndex,
    max_edge: Option<f64>,
    progress: &dyn Progress,
) -> Result<()> {
    let max_edge = max_edge.unwrap_or(f64::INFINITY);
    let limit = max_edge.min(LONG * mesh.radii.median());
    let long = find_long(&mesh.stars, workspaces, &index.runs_wider_than(limit), limit, progress)?;
    if long.is_empty() {
        return Ok(());
    }

    let topologies = mesh.topologies();
    let mut smooth_excess = vec![0.0; topologies.len()];
    for Long { triangle, area, is_smooth, .. } in &long {
        smooth_excess[mesh.components.of(triangle[0])] += if *is_smooth { *area } else { -area };
    }
    for Long { triangle, length, is_smooth, .. } in long {
        let component = mesh.components.of(triangle[0]);
        if length > max_edge || (!is_smooth && (!topologies[component].is_closed() || smooth_excess[component] < 0.0)) {
            mesh.stars.remove(triangle);
        }
    }
    Ok(())
}

fn find_long(
    stars: &Stars,
    workspaces: &Workspaces,
    runs: &[Run],
    limit: f64,
    progress: &dyn Progress,
) -> Result<Vec<Long>> {
    let in_run = |Workspace { sites, .. }: &mut Workspace, run: &Run| {
        progress.check_cancelled()?;
        let mut long = Vec::new();
        for triangle in run.clone().flat_map(|vertex| stars.triangles_from(vertex)) {
            let corners = sites.points(triangle)?;
            let length = longest_edge(corners);
            if length > limit {
                let is_smooth =
                    triangle.iter().try_fold(true, |all, &at| is_smooth(stars, sites, at).map(|one| all && one))?;
                long.push(Long { triangle, length, area: norm(area_vector(corners)), is_smooth });
            }
        }
        Ok(long)
    };
    Ok(workspaces.map(runs, 64, in_run)?.into_iter().flatten().collect())
}

fn is_smooth(stars: &Stars, sites: &mut SiteReader, vertex: Vertex) -> Result<bool> {
    let (mut sum, mut area) = ([0.0; 3], 0.0);
    for [b, c] in stars.wedges(vertex) {
        let vector = area_vector(sites.points([vertex, b, c])?);
        (sum, area) = (add(sum, vector), area + norm(vector));
    }
    Ok(norm(sum) > SMOOTH * area)
}

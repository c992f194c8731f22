//! The advancing front: grows the mesh from its border through Delaunay triangles, smoothest first
//! (Cohen-Steiner and Da, "A greedy Delaunay-based surface reconstruction algorithm").
//!
//! Triangles are chosen on all cores while the mesh is unchanged, and then added on one thread in a
//! fixed order, so the result does not depend on the threads.

use super::partial_mesh::PartialMesh;
use super::plausibility::{MIN_FOLD_COSINE, evaluate};
use super::stars::{Stars, Vertex};
use super::workspace::{Workspace, Workspaces};
use crate::geometry::restricted::{Apex, MAX_CIRCUMRADIUS, NearestNeighbours};
use crate::geometry::triangle::is_degenerate;
use crate::{Progress, Result};

/// The minimum smoothness that each stage accepts: folds of 30°, 60°, 90°, 120° and the sharpest.
const STAGES: [f64; 5] = [0.866, 0.5, -0.01, -0.5, MIN_FOLD_COSINE];
/// The edges that are worked on together, and the ranks that they may span: few enough that their sites stay in the
/// caches.
const BATCH: usize = 2048;
const BATCH_RANKS: Vertex = 1 << 13;
/// A new component starts only where this many nearest sites are all unused.
const SEED_NEIGHBOURS: usize = 8;

/// An edge by its ends, the lower first: a component may be flipped while its edges wait.
type Edge = [Vertex; 2];

/// The best triangle on a border edge.
#[derive(Clone, Copy)]
struct Candidate {
    edge: Edge,
    apex: Vertex,
    /// Its empty sphere's radius, as a share of the largest allowed.
    radius: f32,
    stage: u8,
}

/// Grows the mesh from the border edges at these vertices until no triangle fits.
pub(super) fn advance(
    mesh: &mut PartialMesh,
    workspaces: &Workspaces,
    vertices: impl Iterator<Item = Vertex>,
    progress: &dyn Progress,
) -> Result<()> {
    let mut border =
        vertices.flat_map(|from| mesh.stars.border_from(from).map(move |to| edge(from, to))).collect::<Vec<_>>();
    border.sort_unstable();
    let mut front = Front { mesh, workspaces, progress, stage: 0, waiting: Default::default() };
    for batch in batches(&border, |edge| edge[0]) {
        front.grow(front.choose_for(batch)?)?;
    }
    drop(border);

    for stage in 1..STAGES.len() {
        front.stage = stage as u8;
        let mut candidates = std::mem::take(&mut front.waiting[stage]);
        candidates.sort_by_key(|candidate| candidate.edge);
        batches(&candidates, |candidate| candidate.edge[0]).try_for_each(|batch| front.grow(batch.to_vec()))?;
    }
    Ok(())
}

/// Cuts up items that are sorted by a vertex.
fn batches<T>(items: &[T], vertex: impl Fn(&T) -> Vertex) -> impl Iterator<Item = &[T]> {
    items.chunk_by(move |a, b| vertex(a) / BATCH_RANKS == vertex(b) / BATCH_RANKS).flat_map(|near| near.chunks(BATCH))
}

struct Front<'a, 's> {
    mesh: &'a mut PartialMesh,
    workspaces: &'a Workspaces<'s>,
    progress: &'a dyn Progress,
    stage: u8,
    /// The candidates that belong to each later stage.
    waiting: [Vec<Candidate>; STAGES.len()],
}

impl Front<'_, '_> {
    fn choose_for(&self, edges: &[Edge]) -> Result<Vec<Candidate>> {
        let mesh = &*self.mesh;
        let candidates = self.workspaces.map(edges, 16, |workspace, &edge| choose(mesh, workspace, edge))?;
        self.progress.checkpoint(edges.len() as u64)?;
        Ok(candidates.into_iter().flatten().collect())
    }

    /// Adds the candidates that the stage accepts, and those for the edges that they open, and so on.
    fn grow(&mut self, mut candidates: Vec<Candidate>) -> Result<()> {
        let mut open = Vec::new();
        loop {
            candidates.sort_by(|a, b| a.stage.cmp(&b.stage).then(a.radius.total_cmp(&b.radius)));
            for candidate in candidates {
                if candidate.stage > self.stage {
                    self.waiting[usize::from(candidate.stage)].push(candidate);
                } else {
                    try_add(self.mesh, &mut self.workspaces.local(), candidate, &mut open)?;
                }
            }
            if open.is_empty() {
                return Ok(());
            }
            let mut latest = open.split_off(open.len().saturating_sub(BATCH));
            latest.sort_unstable();
            candidates = self.choose_for(&latest)?;
        }
    }
}

/// Starts and grows a component wherever the cells agreed on nothing, as on very small or rough objects.
pub(super) fn seed(mesh: &mut PartialMesh, workspaces: &Workspaces, progress: &dyn Progress) -> Result<()> {
    for vertex in 0..mesh.stars.len() {
        if mesh.stars.is_used(vertex) || mesh.radii.of(vertex) == 0.0 {
            continue;
        }
        progress.check_cancelled()?;
        let triangle = first_triangle(mesh, &mut workspaces.local(), vertex)?;
        if let Some(triangle) = triangle {
            mesh.stars.add(triangle);
            mesh.components.begin(triangle);
            advance(mesh, workspaces, triangle.into_iter(), progress)?;
        }
    }
    Ok(())
}

/// The smallest triangle on the edge to the nearest site, which is always a Delaunay edge.
fn first_triangle(mesh: &PartialMesh, workspace: &mut Workspace, vertex: Vertex) -> Result<Option<[Vertex; 3]>> {
    let own = workspace.sites.at(vertex)?;
    let near = workspace.sites.nearest(&own.site.point, SEED_NEIGHBOURS)?;
    let is_free = |rank: u64| !mesh.stars.is_used(rank as Vertex);
    let other = near.iter().map(|(_, found)| found).find(|found| found.rank != own.rank);
    let Some(&other) = other.filter(|_| near.iter().all(|(_, found)| is_free(found.rank))) else { return Ok(None) };

    workspace.face.find_apex(&mut workspace.sites, [own, other], MAX_CIRCUMRADIUS * mesh.radii.of(vertex), |_, apex| {
        let triangle = [vertex, other.rank as Vertex, apex.site.rank as Vertex];
        let small = apex.radius <= MAX_CIRCUMRADIUS * mesh.radii.local_scale(&triangle);
        Ok((small
            && is_free(apex.site.rank)
            && !is_degenerate([own.site.point, other.site.point, apex.site.site.point]))
        .then_some(triangle))
    })
}

fn edge(a: Vertex, b: Vertex) -> Edge {
    [a.min(b), a.max(b)]
}

/// The edge in the direction of its missing triangle, if it is still on the border.
fn directed(stars: &Stars, [a, b]: Edge) -> Option<[Vertex; 2]> {
    match (stars.apex(a, b), stars.apex(b, a)) {
        (None, Some(_)) => Some([a, b]),
        (Some(_), None) => Some([b, a]),
        _ => None,
    }
}

fn stage_of(smoothness: f64) -> u8 {
    STAGES.iter().take_while(|&&min| smoothness < min).count() as u8
}

/// The triangle with the smallest empty sphere among those that fit on an edge.
fn choose(mesh: &PartialMesh, Workspace { sites, face, .. }: &mut Workspace, edge: Edge) -> Result<Option<Candidate>> {
    let Some([from, to]) = directed(&mesh.stars, edge) else { return Ok(None) };
    let ends = [sites.at(from)?, sites.at(to)?];
    let (radii, behind) = (&mesh.radii, mesh.stars.apex(to, from));

    // A triangle that only a sparser apex would allow is left for that apex's own edges to find.
    let max_radius = MAX_CIRCUMRADIUS * radii.of(from).max(radii.of(to));
    face.find_apex(sites, ends, max_radius, |sites, &Apex { site, radius }| {
        let apex = site.rank as Vertex;
        let corners = [from, to, apex];
        let scale =
            if mesh.stars.is_used(apex) { radii.scale_between_patches(&corners) } else { radii.local_scale(&corners) };
        let limit = MAX_CIRCUMRADIUS * scale;
        if radius > limit || behind == Some(apex) {
            return Ok(None);
        }
        let candidate =
            |smoothness| Candidate { edge, apex, radius: (radius / limit) as f32, stage: stage_of(smoothness) };
        Ok(evaluate(mesh, sites, corners)?.map(|plausibility| candidate(plausibility.smoothness)))
    })
}

/// Adds a chosen triangle if it fits as well as it did, and notes the edges that need a new candidate.
fn try_add(
    mesh: &mut PartialMesh,
    workspace: &mut Workspace,
    candidate: Candidate,
    open: &mut Vec<Edge>,
) -> Result<()> {
    let Some([from, to]) = directed(&mesh.stars, candidate.edge) else { return Ok(()) };
    let plausibility = evaluate(mesh, &mut workspace.sites, [from, to, candidate.apex])?;
    let Some(plausibility) = plausibility.filter(|plausibility| stage_of(plausibility.smoothness) <= candidate.stage)
    else {
        open.push(candidate.edge);
        return Ok(());
    };

    let PartialMesh { stars, components, .. } = mesh;
    components.join(stars, from, candidate.apex, plausibility.opposed);
    let [from, to] = if stars.apex(from, to).is_none() { [from, to] } else { [to, from] };
    stars.add([from, to, candidate.apex]);
    open.extend(
        [edge(from, candidate.apex), edge(to, candidate.apex)].iter().filter(|&&edge| directed(stars, edge).is_some()),
    );
    Ok(())
}

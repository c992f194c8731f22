//! The stages that turn a store's sites into a surface, in order.

use super::crossings::TriangleIndex;
use super::displacements::Displacements;
use super::holes::{self, Holes};
use super::normals::Normals;
use super::partial_mesh::PartialMesh;
use super::smoothing::{self, Roughness};
use super::stars::{Stars, Vertex};
use super::workspace::{self, Workspaces};
use super::{Options, Summary, advancing_front, cleanup, consensus, creases, denoise, handles, orientation, support};
use crate::{Progress, Result, Store};

/// In a smaller cloud, a neighbourhood can wrap around a closed surface and look solid.
const MIN_SOLID_SITES: u64 = 64;
/// A handle is a flaw if a loop of so many edges goes around it. Denoising leaves no detail as fine as the spacing.
const FLAW_EDGES: usize = 4;
const DENOISED_FLAW_EDGES: usize = 8;
/// How often handles are searched for. One can hide another.
const HANDLE_ROUNDS: usize = 4;

/// Meshes a 3D store, and notes in `summary` the components, and whether it is solid or noisy.
pub(super) fn triangulate(
    store: &Store,
    options: &Options,
    summary: &mut Summary,
    progress: &dyn Progress,
) -> Result<Stars> {
    let (mut workspaces, size) = (Workspaces::new(store), store.projected_bounds().longest_side());
    let rows = store.stats().points as Vertex;
    let is_noisy = options.denoise.is_none() && denoise::looks_noisy(&mut workspaces.local().sites, rows)?;
    let mut mesh = build(&mut workspaces, rows, size, is_noisy, options, progress)?;

    // From here on, sites are where they will be written.
    workspaces.displace(|all| *all = Displacements::default());
    let mut index = repair(&mut mesh, &workspaces, options, progress)?;
    finish(&mut mesh, &workspaces, &mut index, options, progress)?;
    let normals = if options.denoise.is_some() { Normals::read(store, progress)? } else { Normals::default() };
    orientation::face_outward(&mut mesh, &mut workspaces.local().sites, &normals)?;

    let sites = super::distinct_sites(store)?;
    let solid = (0..mesh.stars.len()).filter(|&vertex| mesh.radii.is_solid(vertex)).count() as u64;
    (summary.components, summary.solid) =
        (mesh.components.count() as u64, sites >= MIN_SOLID_SITES && solid > sites / 2);
    summary.noisy = is_noisy && !summary.solid;
    Ok(mesh.stars)
}

/// Meshes a cloud whose longest side is `size`. Noisy sites are smoothed first, and so are those where the mesh tears.
fn build(
    workspaces: &mut Workspaces,
    rows: Vertex,
    size: f64,
    is_noisy: bool,
    options: &Options,
    progress: &dyn Progress,
) -> Result<PartialMesh> {
    let runs = workspace::runs(rows);
    let smoothed = if is_noisy { denoise::smooth(workspaces, rows, size, progress)? } else { Vec::new() };
    let mut roughness = Roughness::new(&runs, |run| smoothed.binary_search_by_key(&run.start, |run| run.start).is_ok());
    let (mut mesh, mut is_finished) = (consensus::triangulate(workspaces, &runs, size, progress)?, Vec::new());
    loop {
        let unfinished = (0..rows).filter(|&vertex| is_finished.get(vertex as usize) != Some(&true));
        complete(&mut mesh, workspaces, unfinished, options, progress)?;
        let rough = roughness.pick(&mesh, workspaces)?;
        if rough.is_empty() {
            break;
        }
        smoothing::smooth(&mesh, workspaces, &rough, progress)?;
        is_finished = consensus::retriangulate(&mut mesh, workspaces, &rough, progress)?;
    }

    cleanup::remove_small_components(&mut mesh, &mut workspaces.local().sites, progress)?;
    holes::close_gaps(&mut mesh, workspaces, options.max_hole, holes::WIDENINGS, progress)?;
    if !is_noisy {
        creases::restore(&mut mesh, workspaces, progress)?;
    }
    Ok(mesh)
}

/// Grows a mesh from some vertices as far as it goes, and closes the gaps that close smoothly.
fn complete(
    mesh: &mut PartialMesh,
    workspaces: &Workspaces,
    vertices: impl Iterator<Item = Vertex>,
    options: &Options,
    progress: &dyn Progress,
) -> Result<()> {
    progress.begin("joining patches", 0);
    advancing_front::advance(mesh, workspaces, vertices, progress)?;
    advancing_front::seed(mesh, workspaces, progress)?;
    cleanup::remove_pinches(&mut mesh.stars);
    holes::close_gaps(mesh, workspaces, options.max_hole, 0, progress)
}

/// Cuts out the triangles that cross and the handles that are flaws, and mends the holes.
fn repair(
    mesh: &mut PartialMesh,
    workspaces: &Workspaces,
    options: &Options,
    progress: &dyn Progress,
) -> Result<TriangleIndex> {
    progress.begin("checking triangles", 0);
    let mut index = TriangleIndex::without_crossings(&mut mesh.stars, workspaces, progress)?;
    let flaw_edges = if options.denoise.is_some() { DENOISED_FLAW_EDGES } else { FLAW_EDGES };
    for round in 0..=HANDLE_ROUNDS {
        cleanup::remove_pinches(&mut mesh.stars);
        holes::mend(mesh, workspaces, &mut index, Holes::Tears(options.max_hole), options.max_edge, progress)?;
        if round == HANDLE_ROUNDS || !handles::cut(mesh, &mut workspaces.local().sites, flaw_edges, progress)? {
            break;
        }
    }
    Ok(index)
}

/// Removes the triangles that do not belong, and fills the holes that were asked for. It leaves components labelled.
fn finish(
    mesh: &mut PartialMesh,
    workspaces: &Workspaces,
    index: &mut TriangleIndex,
    options: &Options,
    progress: &dyn Progress,
) -> Result<()> {
    cleanup::trim_border(mesh, &mut workspaces.local().sites)?;
    support::remove_unsupported(mesh, workspaces, index, options.max_edge, progress)?;
    cleanup::remove_pinches(&mut mesh.stars);
    cleanup::remove_small_components(mesh, &mut workspaces.local().sites, progress)?;

    if let Some(holes) = options.max_hole.map(Holes::Within).or(options.close.then_some(Holes::All)) {
        holes::mend(mesh, workspaces, index, holes, options.max_edge, progress)?;
    }
    if options.close {
        cleanup::remove_open_scraps(mesh);
    }
    mesh.relabel();
    progress.check_cancelled()
}

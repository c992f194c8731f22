//! Scale-space smoothing: where noise has torn the mesh, sites are projected onto their tangent planes
//! (Digne, Morel, Souzani and Lartigue, "Scale space meshing of raw data point sets").
//!
//! Smoothing would merge the two sides of a thin part, so it is kept to where the mesh has failed.

use super::displacements::Displacement;
use super::partial_mesh::PartialMesh;
use super::stars::Vertex;
use super::workspace::{Run, Workspace, Workspaces};
use crate::geometry::vector::scale;
use crate::store::Found;
use crate::{Progress, Result};

/// How often a site moves before its run is meshed again.
const ITERATIONS: usize = 2;
/// The cosine of the fold that marks a border as torn, not as the edge of what was scanned: 70°.
const TORN: f64 = 0.35;
/// The cosine of the fold at which an interior vertex is moved too: 45°.
const UNEVEN: f64 = 0.7;
/// A window of runs is rough if a larger share of its vertices is on torn borders.
const ROUGH: f64 = 0.015;
/// A window is a run and this many on either side of it: noise spreads wider than thin parts do.
const WINDOW: usize = 8;
/// A run is smoothed again only if that share has fallen by this factor. In foliage it does not.
const GAIN: f64 = 4.0;

/// Picks the runs to smooth, round after round.
pub(super) struct Roughness<'t> {
    runs: &'t [Run],
    /// For each run, the share of torn vertices below which another round is worth its time.
    ceilings: Vec<f64>,
}

impl<'t> Roughness<'t> {
    /// No run is picked that `is_smoothed` already.
    pub fn new(runs: &'t [Run], is_smoothed: impl Fn(&Run) -> bool) -> Self {
        Self { runs, ceilings: runs.iter().map(|run| if is_smoothed(run) { 0.0 } else { f64::INFINITY }).collect() }
    }

    /// The runs for the next round. After four rounds at most there are none.
    pub fn pick(&mut self, mesh: &PartialMesh, workspaces: &Workspaces) -> Result<Vec<Run>> {
        let counts = workspaces.map(self.runs, 16, |workspace, run| {
            let (mut torn, mut used) = (0, 0);
            for vertex in run.clone().filter(|&vertex| mesh.stars.is_used(vertex)) {
                torn +=
                    u32::from(!mesh.stars.is_interior(vertex) && mesh.has_fold(&mut workspace.sites, vertex, TORN)?);
                used += 1;
            }
            Ok([torn, used])
        })?;

        let mut rough = Vec::new();
        for (at, (run, ceiling)) in self.runs.iter().zip(&mut self.ceilings).enumerate() {
            let window = &counts[at.saturating_sub(WINDOW)..counts.len().min(at + WINDOW + 1)];
            let [torn, used] = [0, 1].map(|which| window.iter().map(|counts| counts[which]).sum::<u32>());
            let share = f64::from(torn) / f64::from(used.max(1));
            rough.extend((ROUGH < share && share < *ceiling).then(|| run.clone()));
            *ceiling = ceiling.min(share) / GAIN;
        }
        Ok(rough)
    }
}

/// Projects the sites of some runs that are at a fold or a border onto their tangent planes.
pub(super) fn smooth(
    mesh: &PartialMesh,
    workspaces: &mut Workspaces,
    runs: &[Run],
    progress: &dyn Progress,
) -> Result<()> {
    let onto_plane = |Workspace { cell, sites, .. }: &mut Workspace, site: &Found| {
        let vertex = site.rank as Vertex;
        if mesh.stars.is_interior(vertex) && !mesh.has_fold(sites, vertex, UNEVEN)? {
            return Ok(None);
        }
        cell.fit_plane(sites, site)?;
        Ok(Some(Displacement::new(scale(cell.plane.normal, cell.height))))
    };

    progress.begin("smoothing", (ITERATIONS * runs.len()) as u64);
    for _ in 0..ITERATIONS {
        let mut moves = Vec::new();
        workspaces
            .scan(runs, progress, onto_plane, |vertex, displacement| moves.extend(Some(vertex).zip(displacement)))?;
        workspaces.displace(|all| moves.into_iter().for_each(|(vertex, displacement)| all.add(vertex, displacement)));
    }
    Ok(())
}

//! Denoising: moves the sites onto the surface that they scatter around, and keeps a well-spaced subset.
//!
//! Small surfaces are fitted to overlapping neighbourhoods of several sizes. Each proposes a place for all its sites,
//! and counts by how small its estimated error is (as in Xu and Foi, "Anisotropic denoising of 3D point clouds by
//! aggregation of multiple surface-adaptive estimates"). So flat parts are averaged widely, and details are not.

mod aggregation;
mod fit;
mod layers;
mod neighbourhood;
mod noise;
mod outliers;
mod probe;
mod thinning;

pub(super) use noise::looks_noisy;

use self::aggregation::{Effort, Estimates};
use self::noise::NoiseMap;
use super::displacements::Displacement;
use super::normals::Normals;
use super::stars::Vertex;
use super::workspace::{self, Run, Workspaces};
use super::{Denoise, vertices};
use crate::geometry::vector::add;
use crate::{Progress, Result, Store};

/// The memory that is held for each row.
pub(super) const ROW_BYTES: u64 = aggregation::ROW_BYTES + size_of::<Fate>() as u64;

pub(super) struct Denoised {
    /// `None` if the cloud is clean as it is.
    pub store: Option<Store<'static>>,
    /// The median standard deviation.
    pub noise: f64,
    pub outliers: u64,
    pub thinned: u64,
}

/// What becomes of a row.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Duplicate,
    Outlier,
    Undecided,
    Thinned,
    Kept,
}

/// What the stages read.
struct Scan<'a, 's> {
    workspaces: &'a Workspaces<'s>,
    runs: Vec<Run>,
    normals: Normals,
    progress: &'a dyn Progress,
}

pub(super) fn denoise(store: &Store, denoise: Denoise, progress: &dyn Progress) -> Result<Denoised> {
    let (rows, workspaces) = (store.stats().points as Vertex, Workspaces::new(store));
    let scan = Scan {
        workspaces: &workspaces,
        runs: workspace::runs(rows),
        normals: Normals::read(store, progress)?,
        progress,
    };

    let noise = NoiseMap::estimate(&scan, rows, denoise)?;
    let mut fates = outliers::find(&scan, rows, &noise)?;
    let estimates = Estimates::gather(&scan, &noise, &fates, store.projected_bounds().longest_side(), Effort::FULL)?;
    thinning::thin(&scan, &noise, &estimates, &mut fates)?;
    drop(scan);
    drop(workspaces);

    let count = |wanted: Fate| fates.iter().filter(|&&fate| fate == wanted).count() as u64;
    let mut denoised =
        Denoised { store: None, noise: noise.median(), outliers: count(Fate::Outlier), thinned: count(Fate::Thinned) };
    if denoised.outliers > 0 || !noise.is_clean() {
        let grid = store.grid();
        let moved = |rank, point| match estimates.of(rank as Vertex) {
            Some(estimate) => grid.unproject(&add(grid.project(&point), estimate.shift)),
            None => point,
        };
        denoised.store = Some(vertices::moved(store, &|rank| fates[rank as usize] == Fate::Kept, &moved, progress)?);
    }
    Ok(denoised)
}

/// Displaces the noisy sites roughly onto their surface, for choosing triangles, in a cloud whose longest side is
/// `size`. Gives the runs that they are in.
pub(super) fn smooth(
    workspaces: &mut Workspaces,
    rows: Vertex,
    size: f64,
    progress: &dyn Progress,
) -> Result<Vec<Run>> {
    let scan = Scan { workspaces, runs: workspace::runs(rows), normals: Normals::default(), progress };
    let noise = NoiseMap::estimate(&scan, rows, Denoise::Auto)?;
    let estimates = Estimates::gather(&scan, &noise, &vec![Fate::Undecided; rows as usize], size, Effort::ROUGH)?;

    let mut runs = scan.runs;
    runs.retain(|run| !noise.at(run.start).is_clean);
    let shifts = (0..rows).filter_map(|vertex| Some((vertex, estimates.of(vertex)?.shift)));
    workspaces.displace(|all| shifts.for_each(|(vertex, shift)| all.add(vertex, Displacement::new(shift))));
    Ok(runs)
}

//! Finds the sites that are off the surface which their neighbours sample.

use super::noise::{Noise, NoiseMap};
use super::{Fate, Scan};
use crate::Result;
use crate::geometry::pca::Pca;
use crate::geometry::restricted::{NEIGHBOURS, NearestNeighbours};
use crate::geometry::vector::{dot, sub};
use crate::reconstruct::stars::Vertex;
use crate::reconstruct::workspace::Workspace;
use crate::store::Found;

/// An outlier is this many standard deviations from its neighbours' plane, and this many spacings.
const DEVIATIONS: f64 = 4.5;
const SPACINGS: f64 = 1.0;
/// Or else its neighbours reach this many spacings away, three times as far as is usual, and lie in no plane: their
/// third variance is above `THICK` times the second.
const SPARSE: f64 = 6.5;
const THICK: f64 = 0.05;

/// Each row's fate: a duplicate, an outlier, or undecided.
pub(super) fn find(scan: &Scan, rows: Vertex, noise: &NoiseMap) -> Result<Vec<Fate>> {
    let judge = |workspace: &mut Workspace, site: &Found| {
        let nearest = workspace.sites.nearest(&site.site.point, NEIGHBOURS + 1)?;
        Ok(nearest.len() > NEIGHBOURS && is_outlier(site, &nearest[1..], noise.at(site.rank as Vertex)))
    };
    let mut fates = vec![Fate::Duplicate; rows as usize];
    scan.progress.begin("finding outliers", scan.runs.len() as u64);
    scan.workspaces.scan(&scan.runs, scan.progress, judge, |vertex, is_outlier| {
        fates[vertex as usize] = if is_outlier { Fate::Outlier } else { Fate::Undecided };
    })?;
    Ok(fates)
}

fn is_outlier(site: &Found, neighbours: &[(f64, Found)], noise: Noise) -> bool {
    let pca = Pca::of(neighbours.iter().map(|(_, other)| (sub(other.site.point, site.site.point), 1.0)));
    let [_, wide, thick] = pca.variances.map(|share| share.max(0.0) * pca.total_variance);
    let height = dot(pca.centroid, pca.normal).abs();
    let is_off_plane = height > (DEVIATIONS * thick.sqrt().max(noise.spread)).max(SPACINGS * noise.spacing);

    let is_sparse = neighbours[NEIGHBOURS - 1].0.sqrt() > SPARSE * noise.spacing.max(noise.spread);
    is_off_plane || (is_sparse && thick > THICK * wide && thick.sqrt() > 2.0 * noise.spread)
}

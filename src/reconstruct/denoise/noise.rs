//! Estimates the noise place by place, from probes at evenly spread sites.

use super::Scan;
use super::probe::{PLATEAU, Probe};
use crate::Result;
use crate::reconstruct::Denoise;
use crate::reconstruct::normals::Normals;
use crate::reconstruct::site_reader::SiteReader;
use crate::reconstruct::stars::Vertex;
use crate::reconstruct::statistics::quantile;

/// The rows that share a probe, unless the cloud would then have fewer than `MIN_PROBES`.
const ROWS_PER_PROBE: Vertex = 96;
const MIN_PROBES: Vertex = 128;
/// The probes that share an estimate. It is made from so many more on either side: thin parts and creases look like
/// noise, but do not spread as widely.
const REGION: usize = 8;
const NOISE_WINDOW: usize = 40;
const OVERLAP_WINDOW: usize = 160;
/// The share of a window's probes that are taken to find less than the true noise.
const NOISE_QUANTILE: f64 = 0.4;

/// Noise below this share of the spacing is left alone. It may be fine detail.
const CLEAN: f64 = 0.085;
/// The same where it is known to be noise: it was given, or it does not grow with the scale.
const NEGLIGIBLE: f64 = 0.02;

/// Layers within this many spacings of each other are overlapping scans, if this share of the probes finds them.
const MAX_MISALIGNMENT: f64 = 2.3;
const MIN_OVERLAP: f64 = 0.08;

/// The noise in one region.
#[derive(Clone, Copy, Debug)]
pub(super) struct Noise {
    /// The standard deviation within one scan.
    pub sigma: f64,
    /// How far sites scatter around the surface, misalignment included.
    pub spread: f64,
    /// The side of the square that each site has to itself.
    pub spacing: f64,
    /// Whether the sites stay where they are.
    pub is_clean: bool,
}

pub(super) struct NoiseMap {
    regions: Vec<Noise>,
    rows_per_region: usize,
}

impl NoiseMap {
    pub fn estimate(scan: &Scan, rows: Vertex, denoise: Denoise) -> Result<Self> {
        let stride = (rows / MIN_PROBES).clamp(1, ROWS_PER_PROBE) as usize;
        let places = Vec::from_iter((0..rows).step_by(stride));
        scan.progress.begin("estimating noise", places.len() as u64);
        let mut probes = Vec::with_capacity(places.len());
        for batch in places.chunks(256) {
            probes.extend(
                scan.workspaces.map(batch, 16, |workspace, &at| Probe::at(&mut workspace.sites, &scan.normals, at))?,
            );
            scan.progress.checkpoint(batch.len() as u64)?;
        }

        // Oriented normals keep the sides of a thin part apart, so any gap that is left is misalignment.
        let max_gap = if scan.normals.is_oriented() { f64::MAX } else { MAX_MISALIGNMENT };
        let region = |first: usize| {
            let window = |more: usize| &probes[first.saturating_sub(more)..probes.len().min(first + REGION + more)];
            let near = window(NOISE_WINDOW);
            let spacing = quantile(near.iter().map(|probe| probe.spacing), 0.5).unwrap_or(0.0);
            let (sigma, misalignment) = match denoise {
                Denoise::Sigma(sigma) => (sigma, 0.0),
                Denoise::Auto => {
                    (sigma(near), misalignment(window(OVERLAP_WINDOW), max_gap).min(max_gap * spacing / 2.0))
                }
            };
            let is_noise =
                denoise != Denoise::Auto || quantile(near.iter().map(|probe| probe.growth), 0.5) < Some(PLATEAU);
            let spread = sigma.max(misalignment);
            Noise { sigma, spread, spacing, is_clean: spread <= spacing * if is_noise { NEGLIGIBLE } else { CLEAN } }
        };
        Ok(Self { regions: (0..probes.len()).step_by(REGION).map(region).collect(), rows_per_region: REGION * stride })
    }

    #[inline]
    pub fn at(&self, vertex: Vertex) -> Noise {
        self.regions[vertex as usize / self.rows_per_region]
    }

    pub fn median(&self) -> f64 {
        quantile(self.regions.iter().map(|noise| noise.sigma), 0.5).unwrap_or(0.0)
    }

    pub fn is_clean(&self) -> bool {
        self.regions.iter().all(|noise| noise.is_clean)
    }
}

/// Zero where few probes find a surface, as in foliage.
fn sigma(probes: &[Probe]) -> f64 {
    let found = probes.iter().filter_map(|probe| probe.sigma);
    if found.clone().count() < probes.len() / 4 { 0.0 } else { quantile(found, NOISE_QUANTILE).unwrap_or(0.0) }
}

/// Half of the gap between overlapping scans, where it is widest. No gap counts that is over `max_gap` spacings.
fn misalignment(probes: &[Probe], max_gap: f64) -> f64 {
    let is_close = |probe: &&Probe| probe.gap < max_gap * probe.spacing;
    let gaps = probes.iter().filter(is_close).map(|probe| probe.gap).filter(|&gap| gap > 0.0);
    let is_common = gaps.clone().count() as f64 > MIN_OVERLAP * probes.len() as f64;
    quantile(gaps, 0.9).filter(|_| is_common).map_or(0.0, |gap| gap / 2.0)
}

/// Whether a few probes, spread over the cloud, mostly find noise. It takes a few milliseconds.
pub(in crate::reconstruct) fn looks_noisy(sites: &mut SiteReader, rows: Vertex) -> Result<bool> {
    const PROBES: Vertex = 48;
    /// Fewer points than this follow any shape only roughly.
    const MIN_ROWS: Vertex = 1000;
    if rows < MIN_ROWS {
        return Ok(false);
    }

    let mut clean = 0;
    for vertex in (0..PROBES).map(|probe| rows / PROBES * probe) {
        // Two layers may be a thin part, whatever else they show.
        let Probe { sigma, gap, spacing, .. } = Probe::at(sites, &Normals::default(), vertex)?;
        clean += Vertex::from(gap > 0.0 || sigma.is_some_and(|sigma| sigma <= CLEAN * spacing));
        if clean > PROBES / 3 {
            return Ok(false);
        }
    }
    Ok(true)
}

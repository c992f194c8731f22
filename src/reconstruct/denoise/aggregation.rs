//! Fits overlapping patches of several sizes, and averages where they put each site.

use std::f64::consts::PI;

use super::fit;
use super::neighbourhood::Neighbourhood;
use super::noise::{Noise, NoiseMap};
use super::{Fate, Scan};
use crate::Result;
use crate::cloud::distance_squared;
use crate::geometry::restricted::NearestNeighbours;
use crate::geometry::vector::{norm_squared, scale, sub};
use crate::reconstruct::stars::Vertex;
use crate::reconstruct::workspace::Workspace;
use crate::store::Found;

/// The sites in the smallest patch there can be, and in the largest.
const MIN_SITES: usize = 16;
const MAX_SITES: usize = 4096;
/// The radius of the smallest patch in one place, as a multiple of the noise.
/// A smaller one would be a ball, not a sheet.
const MIN_RADIUS: f64 = 3.5;

pub(super) const ROW_BYTES: u64 = size_of::<Sums>() as u64;

/// How many patches are fitted.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// The sizes that are tried in one place, each twice the last.
    pub sizes: u32,
    /// The patches of each size that a site is in, on average. So every size takes the same time.
    pub overlap: usize,
    pub finds_creases: bool,
}

impl Effort {
    pub const FULL: Self = Self { sizes: 5, overlap: 8, finds_creases: true };
    pub const ROUGH: Self = Self { sizes: 2, overlap: 4, finds_creases: false };
}

/// Where the patches put one site.
pub(super) struct Estimate {
    pub shift: [f64; 3],
    /// The standard deviation of their proposals.
    pub disagreement: f64,
    /// The share of the weight that puts it on a crease.
    pub crease: f64,
    /// See [`Neighbourhood::spacing`].
    pub spacing: f64,
}

/// Weighted sums over the patches that hold a site. Lengths are in units of the cloud's size.
#[derive(Clone, Copy, Default)]
struct Sums {
    weight: f32,
    shift: [f32; 3],
    shift_squared: f32,
    crease: f32,
    spacing: f32,
}

impl Sums {
    fn add(&mut self, other: &Self) {
        self.weight += other.weight;
        self.shift.iter_mut().zip(other.shift).for_each(|(sum, more)| *sum += more);
        self.shift_squared += other.shift_squared;
        self.crease += other.crease;
        self.spacing += other.spacing;
    }
}

pub(super) struct Estimates {
    sums: Vec<Sums>,
    unit: f64,
}

impl Estimates {
    /// Fits patches wherever there is noise, in a cloud whose longest side is `size`.
    pub fn gather(scan: &Scan, noise: &NoiseMap, fates: &[Fate], size: f64, effort: Effort) -> Result<Self> {
        let is_inlier = |vertex: Vertex| fates[vertex as usize] == Fate::Undecided;
        let propose = |workspace: &mut Workspace, centre: &Found| {
            let (vertex, mut proposals) = (centre.rank as Vertex, Vec::new());
            let (noise, is_wanted) = (noise.at(vertex), |other| is_inlier(other) && scan.normals.agree(vertex, other));
            if let Some(largest) = sizes(centre, noise, effort).last().filter(|_| is_inlier(vertex) && !noise.is_clean)
            {
                let nearest = workspace.sites.nearest(&centre.site.point, largest)?;
                for count in sizes(centre, noise, effort) {
                    propose_from(&nearest[..count.min(nearest.len())], is_wanted, noise, effort, size, &mut proposals);
                }
            }
            Ok(proposals)
        };

        let mut sums = vec![Sums::default(); fates.len()];
        scan.progress.begin("fitting patches", scan.runs.len() as u64);
        scan.workspaces.scan(&scan.runs, scan.progress, propose, |_, proposals| {
            // A clean region has no patches of its own, so one that reaches into it would have the only say.
            let noisy = proposals.iter().filter(|(vertex, _)| !noise.at(*vertex).is_clean);
            noisy.for_each(|(vertex, proposal)| sums[*vertex as usize].add(proposal));
        })?;
        Ok(Self { sums, unit: size })
    }

    /// `None` for a site that no patch holds.
    #[inline]
    pub fn of(&self, vertex: Vertex) -> Option<Estimate> {
        let sums = &self.sums[vertex as usize];
        let mean = |sum: f32| f64::from(sum) / f64::from(sums.weight);
        let shift = sums.shift.map(mean);
        (sums.weight > 0.0).then(|| Estimate {
            shift: scale(shift, self.unit),
            disagreement: (mean(sums.shift_squared) - norm_squared(shift)).max(0.0).sqrt() * self.unit,
            crease: mean(sums.crease),
            spacing: mean(sums.spacing) * self.unit,
        })
    }
}

/// The sizes of the patches around a site, smallest first. Ranks follow a space-filling curve, so taking every so
/// many spreads the patches of one size evenly.
fn sizes(centre: &Found, noise: Noise, effort: Effort) -> impl Iterator<Item = usize> {
    let enough = PI * (MIN_RADIUS * noise.spread / noise.spacing).powi(2);
    let smallest = (enough as usize).clamp(MIN_SITES, MAX_SITES / 2).next_power_of_two();
    let rows = centre.rank..centre.rank + u64::from(centre.site.count);
    let is_centre =
        move |count: &usize| rows.contains(&rows.start.next_multiple_of((count / effort.overlap).max(1) as u64));
    (0..effort.sizes)
        .map(move |doublings| smallest << doublings)
        .filter(|&count| count <= MAX_SITES)
        .take_while(is_centre)
}

/// Fits one patch, and adds what it proposes for each of its sites.
fn propose_from(
    nearest: &[(f64, Found)],
    is_wanted: impl Fn(Vertex) -> bool,
    noise: Noise,
    effort: Effort,
    unit: f64,
    proposals: &mut Vec<(Vertex, Sums)>,
) {
    let Some(near) = Neighbourhood::new(nearest, is_wanted) else { return };
    let fit = fit::best(&near.points, noise.sigma / near.radius, noise.spread / near.radius, effort.finds_creases);
    let (quality, spacing) = (fit.risk.powi(-2), near.spacing() / unit);

    // A degenerate fit may throw a site out of the patch.
    let sites = near.vertices.iter().zip(&near.points).zip(fit.feet);
    let sites = sites.filter(|((_, point), foot)| distance_squared(point, &foot.point) < 1.0);
    proposals.extend(sites.map(|((&vertex, &point), foot)| {
        // A fit is least sure at its rim.
        let weight = quality * (1.0 - norm_squared(point)).max(0.05).powi(2);
        let shift = scale(near.to_cloud(sub(foot.point, point)), 1.0 / unit);
        let weighted = |value: f64| (weight * value) as f32;
        let sums = Sums {
            weight: weighted(1.0),
            shift: shift.map(weighted),
            shift_squared: weighted(norm_squared(shift)),
            crease: weighted(f64::from(foot.is_on_crease)),
            spacing: weighted(spacing),
        };
        (vertex, sums)
    }));
}

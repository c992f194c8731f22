//! Shares refinement out as jobs, round by round.
//!
//! The first round has a job for each tile. What a job cannot do within its territory, which is mostly
//! the widely spaced points, goes to the next round, whose territories are wider.

use rayon::prelude::*;

use super::job::{Deferred, Job, Seeds};
use super::rules::Rules;
use super::sites::Sites;
use super::tiles::{self, EVERYWHERE};
use crate::{Bounds, Error, Progress, Result};

const TILE_SITES: usize = 10_000;
const GROUP_VERTICES: usize = 2048;

/// How far a territory of the first round goes beyond its tile, in the tile's usual spacings.
const MARGIN: f64 = 12.0;

/// The most jobs whose Steiner points are held decoded at once. It must not depend on the threads.
const WAVE_JOBS: usize = 32;

/// Adds Steiner points until the sites keep the rules. Fails rather than pass `limit` points.
pub(super) fn refine(sites: &mut Sites, rules: &Rules, limit: u64, progress: &dyn Progress) -> Result<()> {
    let dim = sites.domain.dim;
    let run = if dim == 2 { Job::run::<2> } else { Job::run::<3> };
    let tiles = tiles::cover(sites, TILE_SITES)?;
    let job =
        |tile: tiles::Tile| Job { territory: tile.bounds.padded(MARGIN * tile.spacing, dim), seeds: Seeds::Tile(tile) };
    let mut jobs: Vec<_> = tiles.into_iter().map(job).collect();
    for round in 1.. {
        progress.begin(&format!("refining, round {round}"), jobs.len() as u64);
        let mut deferred = Vec::new();
        while !jobs.is_empty() {
            let advance = |_: &_| progress.advance(1);
            let outcomes = take_wave(&mut jobs)
                .into_par_iter()
                .with_max_len(1)
                .map(|job| run(&job, sites, rules))
                .inspect(advance);
            let mut steiner = Vec::new();
            for outcome in outcomes.collect::<Result<Vec<_>>>()? {
                steiner.extend(outcome.steiner);
                deferred.extend(outcome.deferred);
            }
            if sites.count() + steiner.len() as u64 > limit {
                return Err(Error::Unsuitable(format!(
                    "refinement needs more than {limit} points: raise --max-points, or --rho for a coarser mesh"
                )));
            }
            sites.add(steiner)?;
        }
        if deferred.is_empty() {
            break;
        }
        jobs = regroup(deferred, sites);
    }
    Ok(())
}

/// Removes some jobs whose territories do not meet.
fn take_wave(jobs: &mut Vec<Job>) -> Vec<Job> {
    let mut taken: Vec<Bounds> = Vec::new();
    let fits = |job: &mut Job| {
        let fits = taken.len() < WAVE_JOBS && !taken.iter().any(|other| other.meets(&job.territory));
        taken.extend(fits.then_some(job.territory));
        fits
    };
    jobs.extract_if(.., fits).collect()
}

/// Jobs that give at least half of their vertices twice the room that they asked for.
fn regroup(mut deferred: Vec<Deferred>, sites: &Sites) -> Vec<Job> {
    let domain = &sites.domain;
    let mut jobs = Vec::new();
    tiles::split(&mut deferred, EVERYWHERE, GROUP_VERTICES, &|vertex| vertex.point, &mut |bounds, group| {
        let mut seeds = group.to_vec();
        seeds.sort_by_cached_key(|vertex| domain.grid.key(&vertex.point));
        let mut territory = bounds.padded(2.0 * tiles::median(group.iter().map(|vertex| vertex.reach)), domain.dim);
        // There is nothing beyond the walls to keep away from.
        for axis in 0..domain.dim {
            if territory.min[axis] < domain.bounds.min[axis] {
                territory.min[axis] = f64::NEG_INFINITY;
            }
            if territory.max[axis] > domain.bounds.max[axis] {
                territory.max[axis] = f64::INFINITY;
            }
        }
        jobs.push(Job { seeds: Seeds::Deferred(seeds), territory });
    });
    jobs
}

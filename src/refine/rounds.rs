//! Shares refinement out as jobs, round by round.
//!
//! The first round has a job for each tile. What a job cannot do within its territory, which is mostly
//! the widely spaced points, goes to the next round, whose territories are wider.

use std::array::from_fn;

use rayon::prelude::*;

use super::domain::Domain;
use super::job::{Deferred, Job, Seeds};
use super::rules::Rules;
use super::sites::Sites;
use super::tiles::{self, EVERYWHERE, Tile};
use crate::grid::Site;
use crate::{Bounds, Error, Progress, Result};

/// The size of a job in the first round, and in later ones.
const TILE_SITES: usize = 5000;
const GROUP_VERTICES: usize = 2048;

/// How far a territory of the first round goes beyond its tile, in the tile's usual spacings.
const MARGIN: f64 = 12.0;

/// The most jobs whose Steiner points are held decoded at once. It must not depend on the threads.
const WAVE_JOBS: usize = 16;

/// Adds Steiner points until the sites keep the rules. Fails rather than pass `limit` points.
pub(super) fn refine(sites: &mut Sites, rules: &Rules, limit: u64, progress: &dyn Progress) -> Result<()> {
    check_limit(sites.count().max(sites.domain.fewest_points(rules.wall_ratio) as u64), limit)?;
    let mut jobs: Vec<_> =
        tiles::cover(sites, TILE_SITES)?.into_iter().map(|tile| first_job(tile, &sites.domain)).collect();
    let mut round = 1;
    while !jobs.is_empty() {
        progress.begin(&format!("refining, round {round}"), jobs.len() as u64);
        let mut deferred: Vec<Deferred> = Vec::new();
        while !jobs.is_empty() {
            let wave = take_wave(&mut jobs);
            let steiner = run_wave(&wave, &jobs, sites, rules, &mut deferred, progress)?;
            check_limit(sites.count() + steiner.len() as u64, limit)?;
            sites.add(steiner)?;
        }
        jobs = later_jobs(deferred, &sites.domain);
        round += 1;
    }
    Ok(())
}

fn check_limit(points: u64, limit: u64) -> Result<()> {
    if points <= limit {
        return Ok(());
    }
    Err(Error::Unsuitable(format!(
        "refinement needs more than {limit} points: raise --max-points, or --rho for a coarser mesh"
    )))
}

/// Runs jobs on all cores, and gives their Steiner points.
fn run_wave(
    wave: &[Job],
    later: &[Job],
    sites: &Sites,
    rules: &Rules,
    deferred: &mut Vec<Deferred>,
    progress: &dyn Progress,
) -> Result<Vec<Site>> {
    let run = if sites.domain.dim == 2 { Job::run::<2> } else { Job::run::<3> };
    let outcomes =
        wave.par_iter().with_max_len(1).map(|job| run(job, sites, rules, later)).inspect(|_| progress.advance(1));
    let outcomes = outcomes.collect::<Result<Vec<_>>>()?;
    let mut steiner = Vec::with_capacity(outcomes.iter().map(|outcome| outcome.steiner.len()).sum());
    for outcome in outcomes {
        steiner.extend(outcome.steiner);
        deferred.extend(outcome.deferred);
    }
    Ok(steiner)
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

/// The territory keeps near the tile's points, so that tiles which touch only in empty space do not meet.
fn first_job(tile: Tile, domain: &Domain) -> Job {
    let around = |bounds: &Bounds, spacings: f64| bounds.padded(spacings * tile.spacing, domain.dim);
    let territory = around(&tile.bounds, MARGIN).intersection(&around(&tile.core, 2.0 * MARGIN));
    Job {
        territory: opened(if tile.bounds == EVERYWHERE { EVERYWHERE } else { territory }, domain),
        seeds: Seeds::Tile(tile),
    }
}

/// Jobs that give at least half of their vertices twice the room that they asked for.
fn later_jobs(mut deferred: Vec<Deferred>, domain: &Domain) -> Vec<Job> {
    let mut jobs = Vec::new();
    if deferred.is_empty() {
        return jobs;
    }
    tiles::split(&mut deferred, EVERYWHERE, GROUP_VERTICES, &|vertex| vertex.point, &mut |bounds, group| {
        let mut seeds = group.to_vec();
        seeds.sort_by_cached_key(|vertex| domain.grid.key(&vertex.point));
        let territory = bounds.padded(2.0 * tiles::median(group.iter().map(|vertex| vertex.reach)), domain.dim);
        jobs.push(Job { seeds: Seeds::Deferred(seeds), territory: opened(territory, domain) });
    });
    jobs
}

/// A territory that runs on to infinity where it passes a wall, as there is nothing beyond to keep away from.
fn opened(territory: Bounds, domain: &Domain) -> Bounds {
    let (Bounds { min, max }, walls) = (territory, &domain.bounds);
    Bounds {
        min: from_fn(|axis| if min[axis] < walls.min[axis] { f64::NEG_INFINITY } else { min[axis] }),
        max: from_fn(|axis| if max[axis] > walls.max[axis] { f64::INFINITY } else { max[axis] }),
    }
}

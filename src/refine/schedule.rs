//! Schedules refinement as rounds of parallel tasks.
//!
//! The first round has a task for each subdomain. What a task cannot do within its region, which is mostly
//! the widely spaced points, is deferred to the next round, whose regions are wider.

use std::array::from_fn;

use rayon::prelude::*;

use super::extent::Extent;
use super::subdomains::{self, EVERYWHERE, Subdomain};
use super::task::{Deferred, Outcome, Seeds, Task};
use super::vertices::Vertices;
use crate::{Bounds, Progress, Result};

/// The size of a task after the first round.
const GROUP_VERTICES: usize = 2048;

/// How far a region of the first round goes beyond its subdomain, in the subdomain's median spacings.
const MARGIN: f64 = 12.0;

/// The most tasks whose Steiner points are held decoded at once, in 2D and in 3D. It must not depend on the threads.
const BATCH_TASKS: [usize; 2] = [32, 16];

/// Carries out a task, given the tasks that are still to come in its round.
type Work<'a> = &'a (dyn Fn(&Task, &Vertices, &[Task]) -> Result<Outcome> + Sync);

/// A length to a quarter of an octave, by which tasks order their work: its exponent and two bits of its mantissa.
#[inline]
pub(super) fn bucket(length: f64) -> u16 {
    (length.to_bits() >> 50) as u16
}

/// A task for each subdomain of about so many sites.
pub(super) fn everywhere(vertices: &Vertices, sites: usize, progress: &dyn Progress) -> Result<Vec<Task>> {
    let subdomains = subdomains::decompose(vertices, sites, progress)?;
    Ok(subdomains.into_iter().map(|subdomain| first_task(subdomain, &vertices.extent)).collect())
}

/// Runs the tasks, and then rounds of what they defer, until nothing is left. Gives the slivers that stayed.
pub(super) fn run(
    mut tasks: Vec<Task>,
    vertices: &mut Vertices,
    work: Work,
    progress: &dyn Progress,
) -> Result<Vec<Deferred>> {
    let (mut round, mut stuck) = (1, Vec::new());
    while !tasks.is_empty() {
        progress.begin(&format!("refining, round {round}"), tasks.len() as u64);
        let mut deferred = Vec::new();
        while !tasks.is_empty() {
            let batch = take_batch(&mut tasks, BATCH_TASKS[vertices.extent.dim - 2]);
            let outcome = run_batch(&batch, &tasks, vertices, work, progress)?;
            vertices.add(outcome.steiner)?;
            vertices.labels.set(&outcome.labelled);
            deferred.extend(outcome.deferred);
            stuck.extend(outcome.stuck);
        }
        tasks = around(deferred, &vertices.extent);
        round += 1;
    }
    Ok(stuck)
}

/// Runs tasks on all cores.
fn run_batch(
    batch: &[Task],
    later: &[Task],
    vertices: &Vertices,
    work: Work,
    progress: &dyn Progress,
) -> Result<Outcome> {
    let run_one = |task| {
        progress.check_cancelled()?;
        work(task, vertices, later).inspect(|_| progress.advance(1))
    };
    let outcomes = batch.par_iter().with_max_len(1).map(run_one).collect::<Result<Vec<_>>>()?;

    let steiner = Vec::with_capacity(outcomes.iter().map(|outcome| outcome.steiner.len()).sum());
    let mut all = Outcome { steiner, ..Outcome::default() };
    for outcome in outcomes {
        all.steiner.extend(outcome.steiner);
        all.labelled.extend(outcome.labelled);
        all.deferred.extend(outcome.deferred);
        all.stuck.extend(outcome.stuck);
    }
    Ok(all)
}

/// Removes a greedy independent set: tasks whose regions are disjoint.
fn take_batch(tasks: &mut Vec<Task>, max: usize) -> Vec<Task> {
    let mut taken: Vec<Bounds> = Vec::new();
    let fits = |task: &mut Task| {
        let fits = taken.len() < max && !taken.iter().any(|other| other.meets(&task.region));
        taken.extend(fits.then_some(task.region));
        fits
    };
    tasks.extract_if(.., fits).collect()
}

/// The region keeps near the subdomain's points, so that subdomains which touch only in empty space do not meet.
fn first_task(subdomain: Subdomain, extent: &Extent) -> Task {
    let around = |bounds: &Bounds, spacings: f64| bounds.padded(spacings * subdomain.spacing, extent.dim);
    let region = around(&subdomain.bounds, MARGIN).intersection(&around(&subdomain.core, 2.0 * MARGIN));
    Task {
        region: unbounded_at_walls(if subdomain.bounds == EVERYWHERE { EVERYWHERE } else { region }, extent),
        seeds: Seeds::Subdomain(subdomain),
    }
}

/// Tasks that give at least half of their vertices twice the margin that they need.
pub(super) fn around(mut deferred: Vec<Deferred>, extent: &Extent) -> Vec<Task> {
    let mut tasks = Vec::new();
    if deferred.is_empty() {
        return tasks;
    }
    subdomains::bisect(&mut deferred, EVERYWHERE, GROUP_VERTICES, &|vertex| vertex.point, &mut |bounds, group| {
        let mut seeds = group.to_vec();
        seeds.sort_by_cached_key(|vertex| extent.grid.key(&vertex.point));
        let region = bounds.padded(2.0 * subdomains::median(group.iter().map(|vertex| vertex.margin)), extent.dim);
        tasks.push(Task { seeds: Seeds::Deferred(seeds), region: unbounded_at_walls(region, extent) });
    });
    tasks
}

/// Extends a region to infinity where it passes a wall, since no other task works beyond one.
fn unbounded_at_walls(region: Bounds, extent: &Extent) -> Bounds {
    let (Bounds { min, max }, walls) = (region, &extent.bounds);
    Bounds {
        min: from_fn(|axis| if min[axis] < walls.min[axis] { f64::NEG_INFINITY } else { min[axis] }),
        max: from_fn(|axis| if max[axis] > walls.max[axis] { f64::INFINITY } else { max[axis] }),
    }
}

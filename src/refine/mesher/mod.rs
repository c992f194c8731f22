//! Refinement that is driven by elements: it recovers a domain's boundary, meets the bounds on size and shape, and
//! removes slivers. It runs on the same tasks as the refinement of cells.

mod elements;
mod facets;
mod insertion;
mod slivers;
mod worklist;

use self::worklist::Job;
use super::boundary::Boundary;
use super::labels::Node;
use super::options::Goals;
use super::schedule;
use super::survey::{self, Survey};
use super::task::{Deferred, Task};
use super::vertices::Vertices;
use crate::{Point, Progress, Result};

/// The size of a task that starts from a subdomain.
const SUBDOMAIN_SITES: usize = 16_000;

/// How often the slivers that are left are tried again, with more effort.
const MAX_EFFORT: u32 = 16;

/// From this effort on, every third try shrinks the protecting balls that slivers are left at.
const SHRINKING_EFFORT: u32 = 3;

/// How often a finished mesh is checked against its domain, and how often refinement may then be made stricter.
const MAX_REVIEWS: usize = 12;
const MAX_TIGHTENINGS: usize = 4;

/// Refines until the goals are met, or until no more can be done. Gives a notice if the boundary does not fit.
pub(super) fn mesh(
    vertices: &mut Vertices,
    boundary: &mut dyn Boundary,
    goals: Goals,
    progress: &dyn Progress,
) -> Result<(Survey, Option<String>)> {
    let (mut tasks, mut tightenings) = (schedule::everywhere(vertices, SUBDOMAIN_SITES, progress)?, 0);
    let mut reviews = 0;
    loop {
        refine(tasks, vertices, boundary, goals, progress)?;
        let survey = survey::measure(vertices, boundary, goals, progress)?;
        let Some(misfit) = boundary.review(&survey.facets) else { return Ok((survey, None)) };
        reviews += 1;
        if reviews == MAX_REVIEWS || tightenings == MAX_TIGHTENINGS {
            return Ok((survey, Some(misfit.notice)));
        }

        let seeds = mend(&misfit.missing, vertices, boundary)?;
        tasks = if seeds.is_empty() {
            tightenings += 1;
            boundary.tighten();
            schedule::everywhere(vertices, SUBDOMAIN_SITES, progress)?
        } else {
            schedule::around(seeds, &vertices.extent)
        };
    }
}

/// Adds the points that the boundary lacks, as far as there is room for them. Gives the vertices to check again.
fn mend(missing: &[(Node, f64)], vertices: &mut Vertices, boundary: &mut dyn Boundary) -> Result<Vec<Deferred>> {
    let mut seeds = shrink_balls(missing.iter().map(|(node, _)| node.point), vertices, boundary)?;
    seeds.extend(
        vertices.put_spaced(missing)?.into_iter().map(|(node, spacing)| Deferred::new(node.point, 8.0 * spacing)),
    );
    Ok(seeds)
}

/// Runs the tasks, and then more of them around the slivers that are left.
fn refine(
    mut tasks: Vec<Task>,
    vertices: &mut Vertices,
    boundary: &mut dyn Boundary,
    goals: Goals,
    progress: &dyn Progress,
) -> Result<()> {
    let run = if vertices.extent.dim == 2 { worklist::run::<2> } else { worklist::run::<3> };
    let mut fewest = usize::MAX;
    for effort in 0..=MAX_EFFORT {
        let job = Job { boundary, goals, effort };
        let mut stuck =
            schedule::run(tasks, vertices, &|task, vertices, later| run(task, vertices, job, later), progress)?;

        // An angle that is out of reach leaves many slivers, and more effort hardly lowers their number.
        let is_hopeless = stuck.len() as u64 > 64 + vertices.count() / 500 && stuck.len() > fewest / 10 * 9;
        if stuck.is_empty() || is_hopeless || effort == MAX_EFFORT {
            break;
        }
        fewest = fewest.min(stuck.len());
        if effort >= SHRINKING_EFFORT && effort.is_multiple_of(3) {
            stuck.extend(shrink_balls(stuck.iter().map(|sliver| sliver.point), vertices, boundary)?);
        }
        tasks = schedule::around(stuck, &vertices.extent);
    }
    Ok(())
}

/// Shrinks the protecting balls that hold any of the points. Gives the vertices whose elements may have changed.
fn shrink_balls(
    points: impl Iterator<Item = Point>,
    vertices: &mut Vertices,
    boundary: &mut dyn Boundary,
) -> Result<Vec<Deferred>> {
    let shrunk = boundary.shrink_balls(&Vec::from_iter(points), vertices)?;
    let (mut searcher, mut found) = (vertices.searcher(), Vec::new());
    for ball in shrunk {
        let reach = 4.0 * ball.weight.sqrt();
        searcher.visit_within(&ball.point, reach, |point, _| found.push(Deferred::new(*point, reach)))?;
    }
    Ok(found)
}

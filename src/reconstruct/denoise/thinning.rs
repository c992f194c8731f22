//! Picks a well-spaced subset of the moved sites, greedily: those on creases first, and the doubtful ones last.

use super::aggregation::{Estimate, Estimates};
use super::noise::NoiseMap;
use super::{Fate, Scan};
use crate::Result;
use crate::cloud::distance;
use crate::geometry::vector::{add, norm};
use crate::reconstruct::stars::Vertex;

/// The least distance between kept sites: this many spacings, and this many times the noise.
const SPACINGS: f64 = 0.7;
const DEVIATIONS: f64 = 1.0;
/// A site is doubtful if the patches disagree by this share of that distance. It must keep so many times as far away.
const DOUBTFUL: f64 = 0.35;
const DOUBTFUL_DISTANCE: f64 = 1.6;
/// A site is taken to move by no more than this many times the noise.
const MAX_SHIFT: f64 = 3.5;

/// The order in which sites get their turn.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Priority {
    Crease,
    Sure,
    Doubtful,
}

/// Decides the fate of every site that is undecided.
pub(super) fn thin(scan: &Scan, noise: &NoiseMap, estimates: &Estimates, fates: &mut [Fate]) -> Result<()> {
    let priorities = [Priority::Crease, Priority::Sure, Priority::Doubtful];
    scan.progress.begin("thinning", (priorities.len() * scan.runs.len()) as u64);
    let sites = &mut scan.workspaces.local().sites;

    for (turn, run) in priorities.into_iter().flat_map(|turn| scan.runs.iter().map(move |run| (turn, run))) {
        for vertex in run.clone() {
            if fates[vertex as usize] != Fate::Undecided {
                continue;
            }
            let Some(own) = estimates.of(vertex) else {
                fates[vertex as usize] = Fate::Kept;
                continue;
            };
            let spread = noise.at(vertex).spread;
            if priority(&own, spread) != turn {
                continue;
            }

            fates[vertex as usize] = Fate::Kept;
            let (place, apart) = (add(sites.at(vertex)?.site.point, own.shift), min_distance(&own, spread));
            let far = DOUBTFUL_DISTANCE * apart;
            sites.within(&place, norm([far, MAX_SHIFT * spread]), |found| {
                let fate = &mut fates[found.rank as usize];
                if *fate == Fate::Undecided
                    && let Some(other) = estimates.of(found.rank as Vertex)
                {
                    let limit = if priority(&other, spread) == Priority::Doubtful { far } else { apart };
                    if distance(&place, &add(found.site.point, other.shift)) < limit {
                        *fate = Fate::Thinned;
                    }
                }
            })?;
        }
        scan.progress.checkpoint(1)?;
    }
    Ok(())
}

fn min_distance(estimate: &Estimate, spread: f64) -> f64 {
    (SPACINGS * estimate.spacing).max(DEVIATIONS * spread)
}

fn priority(estimate: &Estimate, spread: f64) -> Priority {
    if estimate.crease > 0.5 {
        Priority::Crease
    } else if estimate.disagreement < DOUBTFUL * min_distance(estimate, spread) {
        Priority::Sure
    } else {
        Priority::Doubtful
    }
}

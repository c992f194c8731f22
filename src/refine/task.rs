//! A unit of parallel refinement: some vertices, and the region that their refinement may touch.

use super::labels::Node;
use super::subdomains::Subdomain;
use crate::grid::Site;
use crate::{Bounds, Point};

/// Vertices to refine, and the box that the work must keep to. Tasks whose regions are disjoint can
/// run at once, and give what they would give one after the other.
pub(super) struct Task {
    pub seeds: Seeds,
    pub region: Bounds,
}

impl Task {
    /// The subdomains of other tasks that reach into this one's region.
    pub fn subdomains_met(&self, others: &[Self]) -> Vec<Subdomain> {
        let nearby = |other: &Self| match other.seeds {
            Seeds::Subdomain(subdomain) if subdomain.bounds.meets(&self.region) => Some(subdomain),
            _ => None,
        };
        others.iter().filter_map(nearby).collect()
    }
}

/// The vertices that a task starts from.
pub(super) enum Seeds {
    Subdomain(Subdomain),
    Deferred(Vec<Deferred>),
}

/// A stored point whose refinement is left for a later round.
#[derive(Clone, Copy)]
pub(super) struct Deferred {
    pub point: Point,
    /// An upper bound on the distance to its nearest neighbour.
    pub spacing: f64,
    /// How far around it the next task's region must extend.
    pub margin: f64,
}

impl Deferred {
    pub fn new(point: Point, margin: f64) -> Self {
        Self { point, spacing: f64::INFINITY, margin }
    }
}

/// What a task produced.
#[derive(Default)]
pub(super) struct Outcome {
    pub steiner: Vec<Site>,
    /// The new labels of vertices, new or old.
    pub labelled: Vec<Node>,
    pub deferred: Vec<Deferred>,
    /// A corner of each sliver that could not be removed, and each vertex whose ball keeps the boundary from fitting.
    pub stuck: Vec<Deferred>,
}

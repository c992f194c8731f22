//! Refinement of one patch, smallest spacing first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::domain::Domain;
use super::patch::{Patch, coarse_to_fine};
use super::rules::Rules;
use super::sites::Sites;
use super::tiles::Tile;
use crate::geometry::vector::{resize, sub};
use crate::geometry::{Ball, Simplex, Vertex};
use crate::grid::Site;
use crate::{Bounds, Point, Result};

/// A job adds no more vertices than this to its patch, and leaves the rest for a later round.
const MOST_ADDED: usize = 40_000;

/// Spacings are ordered to a quarter of an octave. Within that, vertices are taken in the order of
/// their insertion, which keeps the work local.
const BUCKET_BITS: u32 = 2;

/// Vertices to refine, and the box that the work must keep to. Jobs whose territories do not meet
/// can run at once, and give what they would give one after the other.
pub(super) struct Job {
    pub seeds: Seeds,
    pub territory: Bounds,
}

pub(super) enum Seeds {
    Tile(Tile),
    Deferred(Vec<Deferred>),
}

/// A stored point whose refinement is unfinished.
#[derive(Clone, Copy)]
pub(super) struct Deferred {
    pub point: Point,
    /// At least the distance to its nearest neighbour.
    spacing: f64,
    /// How far around it the territory must go.
    pub reach: f64,
}

#[derive(Default)]
pub(super) struct Outcome {
    pub steiner: Vec<Site>,
    pub deferred: Vec<Deferred>,
}

impl Job {
    pub fn run<const D: usize>(&self, sites: &Sites, rules: &Rules) -> Result<Outcome> {
        let mut seeds = Vec::new();
        let patch = match &self.seeds {
            Seeds::Tile(tile) => {
                let patch = Patch::<D>::around(sites, tile)?;
                let owned = patch.mesh.vertices().filter(|&vertex| tile.owns(patch.mesh.point(vertex)));
                seeds.extend(owned.map(|vertex| (vertex, f64::INFINITY)));
                patch
            }
            Seeds::Deferred(deferred) => {
                let mut patch = Patch::new(sites);
                for Deferred { point, spacing, .. } in coarse_to_fine(deferred) {
                    seeds
                        .push((patch.adopt(resize(point), seeds.last().map_or(Vertex::FIRST, |seed| seed.0)), spacing));
                }
                patch
            }
        };
        let mut refiner = Refiner {
            capacity: patch.mesh.vertex_count() + MOST_ADDED,
            patch,
            rules,
            domain: &sites.domain,
            territory: self.territory,
            queue: BinaryHeap::new(),
            states: Vec::new(),
            star: Vec::new(),
            outcome: Outcome::default(),
        };
        for (vertex, spacing) in seeds {
            refiner.patch.mesh.bound_spacing(vertex, spacing);
            refiner.enqueue(vertex, Stage::Cell);
        }
        refiner.run()
    }
}

/// What is asked of a vertex.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    /// A well-shaped cell.
    Cell,
    /// Well-shaped elements too. This waits, as refining the cells nearby removes most bad ones.
    Elements,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unseen,
    /// In the queue, or deferred.
    Waiting,
    /// Well shaped, when it had this spacing.
    Finished(f64),
}

/// What came of one look at a vertex.
enum Turn {
    /// The patch has another vertex.
    Changed,
    /// Nothing to do.
    Passed,
    /// Left for a later stage.
    Postponed,
    /// The work needs a territory that reaches this far.
    Beyond(f64),
}

struct Refiner<'s, const D: usize> {
    patch: Patch<'s, D>,
    rules: &'s Rules,
    domain: &'s Domain,
    territory: Bounds,
    capacity: usize,
    queue: BinaryHeap<Reverse<(u16, Vertex, Stage)>>,
    states: Vec<State>,
    /// The simplices around the vertex in hand.
    star: Vec<Simplex>,
    outcome: Outcome,
}

impl<const D: usize> Refiner<'_, D> {
    fn run(mut self) -> Result<Outcome> {
        while let Some(Reverse((_, vertex, stage))) = self.queue.pop() {
            loop {
                match self.turn(vertex, stage)? {
                    Turn::Changed => continue,
                    Turn::Passed => self.finish(vertex)?,
                    Turn::Postponed => self.enqueue(vertex, Stage::Elements),
                    Turn::Beyond(reach) => {
                        let (point, spacing) = (resize(self.patch.mesh.point(vertex)), self.patch.mesh.spacing(vertex));
                        self.outcome.deferred.push(Deferred { point, spacing, reach });
                    }
                }
                break;
            }
        }
        Ok(self.outcome)
    }

    fn turn(&mut self, vertex: Vertex, stage: Stage) -> Result<Turn> {
        if self.patch.mesh.vertex_count() >= self.capacity {
            return Ok(Turn::Beyond(2.0 * self.rules.farthest * self.patch.mesh.spacing(vertex)));
        }
        self.patch.mesh.star(vertex, &mut self.star);
        if let Some(ball) = self.overreach(vertex) {
            if !ball.is_within(&self.territory) {
                return Ok(Turn::Beyond(2.0 * ball.radius));
            }
            if self.patch.fetch(ball, vertex)? || self.split(&ball, vertex) {
                return Ok(Turn::Changed);
            }
        }
        self.settle_star(vertex, stage)
    }

    /// If the vertex's cell reaches too far, a ball in which the patch has no point, centred on a far
    /// point of the cell. Stopping short of the farthest keeps the work local: the paper's clipped cell.
    fn overreach(&self, vertex: Vertex) -> Option<Ball<D>> {
        let mesh = &self.patch.mesh;
        let spacing = mesh.spacing(vertex);
        let too_far = |ball: Ball<D>| {
            (ball.radius > self.rules.aspect_ratio * spacing).then(|| ball.at_most(self.rules.farthest * spacing))
        };
        let ball = too_far(mesh.largest_ball(vertex, &self.star))?;
        if ball.is_centred_in(&self.domain.bounds) {
            Some(ball)
        } else {
            too_far(mesh.cell(vertex, &self.star).largest_ball()?)
        }
    }

    /// Makes sure that each simplex around the vertex is one of the whole mesh, and well shaped.
    fn settle_star(&mut self, vertex: Vertex, stage: Stage) -> Result<Turn> {
        for at in 0..self.star.len() {
            let simplex = self.star[at];
            if self.patch.mesh.is_settled(simplex) {
                continue;
            }
            let ball = self.patch.mesh.ball(simplex, vertex);
            if self.patch.refute(ball, vertex)? {
                return Ok(Turn::Changed);
            }
            if !ball.is_within(&self.territory) {
                return Ok(Turn::Beyond(2.0 * ball.radius));
            }
            if self.rules.rejects(&ball, &self.patch.mesh.shape(simplex, vertex), self.domain) {
                if stage == Stage::Cell {
                    return Ok(Turn::Postponed);
                }
                if self.split(&ball, vertex) {
                    return Ok(Turn::Changed);
                }
            }
            self.patch.mesh.settle(simplex);
        }
        Ok(Turn::Passed)
    }

    /// Puts a Steiner point into an empty ball, unless the grid is too coarse.
    fn split(&mut self, ball: &Ball<D>, near: Vertex) -> bool {
        let Some(site) = self.rules.place(ball, self.domain) else { return false };
        let vertex = self.patch.mesh.insert(resize(site.point), near);
        self.outcome.steiner.push(site);
        self.enqueue(vertex, Stage::Cell);
        true
    }

    /// Cells only ever shrink, so a vertex stays well shaped until it gets a nearer neighbour. That
    /// neighbour puts it back in the queue, here.
    fn finish(&mut self, vertex: Vertex) -> Result<()> {
        let mesh = &self.patch.mesh;
        self.states[vertex.index()] = State::Finished(mesh.spacing(vertex));
        let neighbours = self.star.iter().flat_map(|&simplex| mesh.corners(simplex)).copied();
        let is_stale = |other: Vertex| match self.states.get(other.index()) {
            Some(State::Waiting) => false,
            Some(State::Finished(spacing)) => mesh.spacing(other) < *spacing,
            Some(State::Unseen) | None => true,
        };
        let mut stale: Vec<_> = neighbours.filter(|&other| mesh.is_nearest(other, vertex) && is_stale(other)).collect();
        stale.sort_unstable();
        stale.dedup();
        let point = mesh.point(vertex);
        for other in stale {
            // The patch may lack the other's true nearest neighbour.
            let around = Ball::new(point, sub(self.patch.mesh.point(other), point));
            while self.patch.mesh.is_nearest(other, vertex) && self.patch.fetch(around, other)? {}
            if self.patch.mesh.is_nearest(other, vertex) {
                self.enqueue(other, Stage::Cell);
            }
        }
        Ok(())
    }

    fn enqueue(&mut self, vertex: Vertex, stage: Stage) {
        self.states.resize(self.patch.mesh.vertex_count(), State::Unseen);
        let was = std::mem::replace(&mut self.states[vertex.index()], State::Waiting);
        let delay = match stage {
            Stage::Cell if was == State::Waiting => return,
            Stage::Cell => 1.0,
            Stage::Elements => 2.0 * self.rules.farthest,
        };
        let bucket = (delay * self.patch.mesh.spacing(vertex)).to_bits() >> (52 - BUCKET_BITS);
        self.queue.push(Reverse((bucket as u16, vertex, stage)));
    }
}

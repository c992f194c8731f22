//! Delaunay refinement of one task, smallest spacing first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::criteria::Criteria;
use super::extent::Extent;
use super::local_delaunay::LocalDelaunay;
use super::schedule::{self, bucket};
use super::subdomains::Subdomain;
use super::task::{Deferred, Outcome, Seeds, Task};
use super::vertices::Vertices;
use crate::geometry::vector::{resize, sub};
use crate::geometry::{Circumsphere, Simplex, Vertex, brio_order};
use crate::{Bounds, Progress, Result};

/// A task leaves the rest for a later round once it has made this many Steiner points.
const MAX_STEINER: usize = 24_000;

/// The size of a task that starts from a subdomain, in 2D and in 3D. Smaller ones fit the cache better, but load
/// more around them.
const SUBDOMAIN_SITES: [usize; 2] = [2500, 5000];

/// Adds Steiner points until the criteria are met.
pub(super) fn refine(vertices: &mut Vertices, criteria: &Criteria, progress: &dyn Progress) -> Result<()> {
    vertices
        .check_room_for((vertices.extent.min_points(criteria.wall_ratio) as u64).saturating_sub(vertices.count()))?;
    let run = if vertices.extent.dim == 2 { run::<2> } else { run::<3> };
    let tasks = schedule::everywhere(vertices, SUBDOMAIN_SITES[vertices.extent.dim - 2], progress)?;
    schedule::run(tasks, vertices, &|task, vertices, later| run(task, vertices, criteria, later), progress).map(drop)
}

/// Runs a task. Vertices in the subdomains of `later` tasks are left to those.
fn run<const D: usize>(task: &Task, vertices: &Vertices, criteria: &Criteria, later: &[Task]) -> Result<Outcome> {
    let mut refiner = Refiner::<D> {
        local: LocalDelaunay::new(vertices),
        criteria,
        extent: &vertices.extent,
        region: task.region,
        later: task.subdomains_met(later),
        queue: BinaryHeap::new(),
        place: 0,
        states: Vec::new(),
        star: Vec::new(),
        stale: Vec::new(),
        outcome: Outcome::default(),
    };

    match &task.seeds {
        Seeds::Subdomain(subdomain) => refiner.load_subdomain(subdomain)?,
        Seeds::Deferred(deferred) => refiner.load_deferred(deferred),
    }
    refiner.run()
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
    /// In the queue, or left to another task.
    Waiting,
    /// Well shaped, when it had this spacing.
    Finished(f64),
}

/// The result of one refinement step at a vertex.
enum Status {
    /// A vertex was inserted, so the star must be checked again.
    Inserted,
    /// The vertex meets the criteria.
    Good,
    /// It has a bad element, which is left for [`Stage::Elements`].
    Postponed,
    /// The work needs a region that extends this far around it.
    Deferred(f64),
}

struct Refiner<'s, const D: usize> {
    local: LocalDelaunay<'s, D>,
    criteria: &'s Criteria,
    extent: &'s Extent,
    region: Bounds,
    later: Vec<Subdomain>,
    /// Ordered by the bucket of the spacing. Within that, Morton order keeps the work in the cache.
    queue: BinaryHeap<Reverse<(u64, Vertex, Stage)>>,
    /// The place in that order of the vertex at work. Those that it makes or disturbs take the same.
    place: u32,
    states: Vec<State>,
    /// The simplices around the current vertex.
    star: Vec<Simplex>,
    /// Its neighbours that must be checked again.
    stale: Vec<Vertex>,
    outcome: Outcome,
}

impl<const D: usize> Refiner<'_, D> {
    fn load_subdomain(&mut self, subdomain: &Subdomain) -> Result<()> {
        let (points, mut last) = (self.local.gather(subdomain)?, Vertex::FIRST);
        self.local.mesh.reserve(points.len() + MAX_STEINER);
        let mut places = vec![0; points.len() + (1 << D)];
        for at in brio_order(&Vec::from_iter(0..points.len())) {
            last = self.local.insert(points[at].0, points[at].1, last);
            places[last.index()] = at as u32;
            if self.has_too_many_simplices(points.len()) {
                let owned = points.iter().filter(|(point, _)| subdomain.owns(*point));
                let defer = |&(point, _)| Deferred::new(resize(point), subdomain.spacing);
                self.outcome.deferred.extend(owned.map(defer));
                return Ok(());
            }
        }

        for vertex in self.local.mesh.vertices() {
            if subdomain.owns(self.local.mesh.point(vertex)) {
                self.place = places[vertex.index()];
                self.enqueue(vertex, Stage::Cell);
            }
        }
        Ok(())
    }

    fn load_deferred(&mut self, deferred: &[Deferred]) {
        let mut seeds: Vec<(Vertex, usize)> = Vec::new();
        self.local.mesh.reserve(deferred.len() + MAX_STEINER);
        for at in brio_order(&Vec::from_iter(0..deferred.len())) {
            let seed = deferred[at];
            if self.has_too_many_simplices(deferred.len()) {
                self.outcome.deferred.push(Deferred { margin: 2.0 * seed.margin, ..seed });
            } else {
                let vertex = self
                    .local
                    .insert_without_row(resize(seed.point), seeds.last().map_or(Vertex::FIRST, |seed| seed.0));
                self.local.mesh.bound_spacing(vertex, seed.spacing);
                seeds.push((vertex, at));
            }
        }
        for (vertex, at) in seeds {
            self.place = at as u32;
            self.enqueue(vertex, Stage::Cell);
        }
    }

    /// Whether the triangulation has far more simplices than so many points usually give. Points along two
    /// skew lines give a quadratic number until they are refined, and so must be loaded a few at a time.
    fn has_too_many_simplices(&self, points: usize) -> bool {
        self.local.mesh.simplex_count() > 12 * points + 20_000
    }

    fn run(mut self) -> Result<Outcome> {
        while let Some(Reverse((priority, vertex, stage))) = self.queue.pop() {
            self.place = priority as u32;
            self.refine_vertex(vertex, stage)?;
        }
        Ok(self.outcome)
    }

    fn refine_vertex(&mut self, vertex: Vertex, stage: Stage) -> Result<()> {
        loop {
            match self.step(vertex, stage)? {
                Status::Inserted => continue,
                Status::Good => self.finish(vertex)?,
                Status::Postponed => self.enqueue(vertex, Stage::Elements),
                Status::Deferred(margin) => {
                    let (point, spacing) = (resize(self.local.mesh.point(vertex)), self.local.mesh.spacing(vertex));
                    self.outcome.deferred.push(Deferred { point, spacing, margin });
                }
            }
            return Ok(());
        }
    }

    /// Checks the vertex's cell and then its elements, and inserts one vertex at most.
    fn step(&mut self, vertex: Vertex, stage: Stage) -> Result<Status> {
        if self.outcome.steiner.len() >= MAX_STEINER {
            return Ok(Status::Deferred(2.0 * self.criteria.max_distance * self.local.mesh.spacing(vertex)));
        }

        self.local.mesh.star(vertex, &mut self.star);
        if let Some(sphere) = self.oversized_cell(vertex) {
            if !sphere.is_within(&self.region) {
                return Ok(Status::Deferred(2.0 * sphere.radius));
            }
            // Such a point is farther from all others than the vertex is, so the grid is fine enough for it.
            if self.local.load_inside(sphere, vertex)? || self.split(&sphere, self.extent.resolution / 32.0, vertex) {
                return Ok(Status::Inserted);
            }
        }
        self.certify_star(vertex, stage)
    }

    /// If the aspect ratio of the vertex's cell is too large, a locally empty sphere centred on a far point
    /// of the cell. Stopping short of the farthest point keeps the work local, as the paper's clipped cell does.
    fn oversized_cell(&self, vertex: Vertex) -> Option<Circumsphere<D>> {
        let mesh = &self.local.mesh;
        let spacing = mesh.spacing(vertex);
        let too_far = |sphere: Circumsphere<D>| {
            (sphere.radius > self.criteria.aspect_ratio * spacing)
                .then(|| sphere.shrunk_to(self.criteria.max_distance * spacing))
        };
        let sphere = too_far(mesh.largest_sphere(vertex, &self.star))?;
        if sphere.is_centred_in(&self.extent.bounds) {
            Some(sphere)
        } else {
            too_far(mesh.cell(vertex, &self.star).largest_sphere()?)
        }
    }

    /// Certifies each simplex around the vertex as globally Delaunay and well shaped, or else splits it.
    fn certify_star(&mut self, vertex: Vertex, stage: Stage) -> Result<Status> {
        for at in 0..self.star.len() {
            let simplex = self.star[at];
            if self.local.mesh.is_certified(simplex) {
                continue;
            }
            let sphere = self.local.mesh.circumsphere(simplex, vertex);
            if self.local.load_conflict(sphere, vertex)? {
                return Ok(Status::Inserted);
            }
            if !sphere.is_within(&self.region) {
                return Ok(Status::Deferred(2.0 * sphere.radius));
            }
            if self.criteria.rejects(&sphere, &self.local.mesh.shape(simplex, vertex), self.extent) {
                if stage == Stage::Cell {
                    return Ok(Status::Postponed);
                }
                if self.split(&sphere, self.extent.resolution, vertex) {
                    return Ok(Status::Inserted);
                }
            }
            self.local.mesh.certify(simplex);
        }
        Ok(Status::Good)
    }

    /// Puts a Steiner point into an empty sphere, unless it might be nearer than `clearance` to another.
    fn split(&mut self, sphere: &Circumsphere<D>, clearance: f64, near: Vertex) -> bool {
        let Some(site) = self.criteria.place(sphere, clearance, self.extent) else { return false };
        let vertex = self.local.mesh.insert(resize(site.point), near);
        self.outcome.steiner.push(site);
        self.enqueue(vertex, Stage::Cell);
        true
    }

    /// Cells only ever shrink, so a vertex stays well shaped until it gets a nearer neighbour. That
    /// neighbour puts it back in the queue, here.
    fn finish(&mut self, vertex: Vertex) -> Result<()> {
        let mut stale = std::mem::take(&mut self.stale);
        self.local.mesh.reverse_nearest(vertex, &self.star, &mut stale);
        let mesh = &self.local.mesh;
        self.states[vertex.index()] = State::Finished(mesh.spacing(vertex));
        stale.retain(|&other| match self.states.get(other.index()) {
            Some(State::Waiting) => false,
            Some(State::Finished(spacing)) => mesh.spacing(other) < *spacing,
            Some(State::Unseen) | None => true,
        });

        let point = mesh.point(vertex);
        for &other in &stale {
            // The local triangulation may lack the other's true nearest neighbour.
            let around = Circumsphere::new(point, sub(self.local.mesh.point(other), point));
            while self.local.mesh.is_nearest(other, vertex) && self.local.load_inside(around, other)? {}
            if self.local.mesh.is_nearest(other, vertex) {
                self.enqueue(other, Stage::Cell);
            }
        }
        self.stale = stale;
        Ok(())
    }

    fn enqueue(&mut self, vertex: Vertex, stage: Stage) {
        self.states.resize(self.local.mesh.vertex_count(), State::Unseen);
        let was = std::mem::replace(&mut self.states[vertex.index()], State::Waiting);
        let delay = match stage {
            Stage::Cell if was == State::Waiting => return,
            Stage::Cell if self.later.iter().any(|subdomain| subdomain.owns(self.local.mesh.point(vertex))) => return,
            Stage::Cell => 1.0,
            Stage::Elements => 2.0 * self.criteria.max_distance,
        };

        let bucket = bucket(delay * self.local.mesh.spacing(vertex));
        self.queue.push(Reverse((u64::from(bucket) << 32 | u64::from(self.place), vertex, stage)));
    }
}

//! One task's elements, in the order in which their faults are mended: the boundary, then size and shape, then slivers.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use rustc_hash::FxHashMap;

use crate::geometry::vector::resize;
use crate::geometry::{Cavity, Simplex, Triangulation, Vertex, brio_order};
use crate::refine::boundary::{Boundary, SurfaceBall};
use crate::refine::extent::Extent;
use crate::refine::local_delaunay::LocalDelaunay;
use crate::refine::options::Goals;
use crate::refine::subdomains::Subdomain;
use crate::refine::task::{Deferred, Outcome, Seeds, Task};
use crate::refine::vertices::Vertices;
use crate::{Bounds, Result};

/// A task leaves the rest for a later round once it has made this many Steiner points.
const MAX_STEINER: usize = 60_000;

/// What all tasks of a round share.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub boundary: &'a dyn Boundary,
    pub goals: Goals,
    /// How many rounds have left slivers.
    pub effort: u32,
}

/// A simplex with its corners, which tell whether its number has gone to another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Element {
    pub simplex: Simplex,
    pub corners: [Vertex; 4],
}

/// The result of one step at an element or a vertex.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Status {
    /// Nothing was done, and nothing more is to be.
    Unchanged,
    /// The triangulation changed, so what is left of it must be checked again.
    Changed,
    /// The work needs a region that extends this far around it.
    Deferred(f64),
}

/// The vertices that a task answers for. It checks every element that has one.
#[derive(Clone, Copy, Default)]
struct VertexState {
    is_owned: bool,
    is_queued: bool,
}

pub(super) struct Mesher<'s, const D: usize> {
    pub local: LocalDelaunay<'s, D>,
    pub job: Job<'s>,
    pub extent: &'s Extent,
    pub region: Bounds,
    pub outcome: Outcome,
    later: Vec<Subdomain>,
    states: Vec<VertexState>,

    unchecked: VecDeque<Element>,
    /// Vertices of the boundary whose facets have changed.
    umbrellas: VecDeque<Vertex>,
    /// Elements that are too large or badly shaped, by priority.
    pub oversized: BinaryHeap<Reverse<(u16, Element)>>,
    pub slivers: VecDeque<Element>,
    pub stuck: Vec<Element>,

    /// The facets that are known to fit the boundary, by their sorted corners, each with its ball once that is needed.
    pub fitting: FxHashMap<[Vertex; 3], Option<SurfaceBall>>,
    /// How many more slivers may be removed at the price of others.
    pub gambles: usize,
    pub cavity: Cavity,
    pub star: Vec<Simplex>,
}

/// Runs a task. Vertices in the subdomains of `later` tasks are left to those.
pub(super) fn run<const D: usize>(task: &Task, vertices: &Vertices, job: Job, later: &[Task]) -> Result<Outcome> {
    let mut mesher = Mesher::<D> {
        local: LocalDelaunay::new(vertices),
        job,
        extent: &vertices.extent,
        region: task.region,
        outcome: Outcome::default(),
        later: task.subdomains_met(later),
        states: Vec::new(),
        unchecked: VecDeque::new(),
        umbrellas: VecDeque::new(),
        oversized: BinaryHeap::new(),
        slivers: VecDeque::new(),
        stuck: Vec::new(),
        fitting: FxHashMap::default(),
        gambles: 0,
        cavity: Cavity::default(),
        star: Vec::new(),
    };
    mesher.load(&task.seeds)?;
    while mesher.step()? {}
    Ok(mesher.finish())
}

impl<const D: usize> Mesher<'_, D> {
    fn load(&mut self, seeds: &Seeds) -> Result<()> {
        let mut last = Vertex::FIRST;
        match seeds {
            Seeds::Subdomain(subdomain) => {
                let points = self.local.gather(subdomain)?;
                self.local.mesh.reserve(points.len() + MAX_STEINER);
                for (point, row) in brio_order(&points) {
                    last = self.local.insert(point, row, last);
                    self.state(last).is_owned = subdomain.owns(point);
                }
            }
            Seeds::Deferred(deferred) => {
                for seed in brio_order(deferred) {
                    last = self.local.insert_without_row(resize(seed.point), last);
                    self.state(last).is_owned = true;
                }
                self.gambles = if self.job.effort >= 2 { deferred.len() } else { 0 };
            }
        }
        self.local.mesh.simplices().for_each(|simplex| self.enqueue(simplex));
        Ok(())
    }

    /// Takes one step at the first thing that waits. Gives false if nothing does.
    fn step(&mut self) -> Result<bool> {
        if let Some(element) = self.unchecked.pop_front() {
            self.attend(element, Self::check)?;
        } else if let Some(vertex) = self.umbrellas.pop_front() {
            self.state(vertex).is_queued = false;
            match self.within_quota(vertex, |mesher| mesher.check_umbrella(vertex))? {
                Status::Unchanged => {}
                Status::Changed => self.enqueue_umbrella(vertex),
                Status::Deferred(margin) => self.defer(vertex, margin),
            }
        } else if let Some(Reverse((_, element))) = self.oversized.pop() {
            self.attend(element, Self::split)?;
        } else if let Some(element) = self.slivers.pop_front() {
            self.attend(element, Self::remove_sliver)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn attend(&mut self, element: Element, action: impl Fn(&mut Self, Element) -> Result<Status>) -> Result<()> {
        let Some(owner) = self.owner(element).filter(|_| self.exists(element)) else { return Ok(()) };
        match self.within_quota(owner, |mesher| action(mesher, element))? {
            Status::Unchanged => {}
            Status::Changed => self.unchecked.push_front(element),
            Status::Deferred(margin) => self.defer(owner, margin),
        }
        Ok(())
    }

    /// Takes a step at a vertex, unless the task has made all the points that it may.
    fn within_quota(&mut self, vertex: Vertex, step: impl FnOnce(&mut Self) -> Result<Status>) -> Result<Status> {
        let is_full = self.outcome.steiner.len() >= MAX_STEINER;
        if is_full { Ok(Status::Deferred(4.0 * self.local.mesh.spacing(vertex))) } else { step(self) }
    }

    fn finish(mut self) -> Outcome {
        let mesh = &self.local.mesh;
        let seed = |element: &Element| {
            // A protecting ball can then be found and shrunk.
            let heaviest = self.local.heaviest_corner(element.simplex);
            Deferred::new(resize(mesh.point(heaviest)), 4.0 * mesh.shape(element.simplex, heaviest).longest_edge())
        };
        let slivers = Vec::from_iter(self.stuck.iter().filter(|&&element| self.exists(element)).map(seed));
        self.outcome.stuck.extend(slivers);
        self.outcome
    }

    fn exists(&self, element: Element) -> bool {
        self.local.mesh.corners(element.simplex) == &element.corners[..=D]
    }

    fn owner(&self, element: Element) -> Option<Vertex> {
        let is_owned = |corner: &Vertex| self.states.get(corner.index()).is_some_and(|state| state.is_owned);
        element.corners[..=D].iter().copied().find(is_owned)
    }

    fn state(&mut self, vertex: Vertex) -> &mut VertexState {
        self.states.resize(self.local.mesh.vertex_count(), VertexState::default());
        &mut self.states[vertex.index()]
    }

    /// Takes on a vertex that this task has made or changed, unless a later one is going to check it anyway.
    pub fn claim(&mut self, vertex: Vertex) {
        let point = self.local.mesh.point(vertex);
        self.state(vertex).is_owned |= !self.later.iter().any(|subdomain| subdomain.owns(point));
    }

    fn defer(&mut self, vertex: Vertex, margin: f64) {
        self.state(vertex).is_owned = false;
        self.outcome.deferred.push(Deferred::new(resize(self.local.mesh.point(vertex)), margin));
    }

    fn enqueue(&mut self, simplex: Simplex) {
        let corners = self.local.mesh.corners(simplex);
        if !corners.is_empty() {
            let element = Element { simplex, corners: std::array::from_fn(|slot| corners[slot.min(D)]) };
            self.unchecked.extend(self.owner(element).map(|_| element));
        }
    }

    /// Queues the simplices of the last insertion.
    pub fn enqueue_created(&mut self) {
        (0..self.local.mesh.created().len()).for_each(|at| self.enqueue(self.local.mesh.created()[at]));
    }

    pub fn enqueue_umbrella(&mut self, vertex: Vertex) {
        if !Triangulation::<D>::is_hull_corner(vertex) && !std::mem::replace(&mut self.state(vertex).is_queued, true) {
            self.umbrellas.push_back(vertex);
        }
    }
}

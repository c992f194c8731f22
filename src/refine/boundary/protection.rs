//! Protecting balls along creases and at corners (Cheng, Dey and Ramos, "Delaunay refinement for piecewise smooth
//! complexes").
//!
//! A crease is cut into pieces, and each piece is the diameter of a ball's core. A ball is a little larger than
//! its core, so it overlaps its neighbours on the crease, and it meets no other ball. As weighted vertices, the
//! balls are then joined by edges whatever else is inserted, and no point comes into a sharp angle.

use rustc_hash::FxHashSet;

use super::creases::Creases;
use super::triangles::Triangles;
use crate::cloud::distance;
use crate::geometry::vector::{dot, sub};
use crate::geometry::{segment, triangle};
use crate::grid::BoxTree;
use crate::refine::domain::At;
use crate::refine::extent::Extent;
use crate::refine::labels::{Feature, Node};
use crate::refine::vertices::Vertices;
use crate::{Bounds, Error, Point, Result, Setting};

/// How far a ball reaches beyond its core, as a share of the smallest core of it and its neighbours.
const OVERLAP: f64 = 0.25;

/// The most that a core on a crease exceeds its neighbour's by.
const GRADING: f64 = 2.5;

/// The gap that a ball keeps from all that it must not meet, as a share of its radius.
const CLEARANCE: f64 = 0.1;

/// No core is split below this share of the surface's size.
const SMALLEST_CORE: f64 = 1e-7;

/// Only so many cores may be under this share of the tolerance, or of a thousandth of the size if that is less.
const MAX_TINY_CORES: usize = 20_000;
const TINY_CORE: f64 = 0.05;

#[derive(Default)]
pub(super) struct Protection {
    /// The radius of each corner's core.
    cores: Vec<f64>,
    /// Where each crease is cut, from the core of its first corner to that of its last.
    cuts: Vec<Vec<f64>>,
}

/// The balls of the corners, and then those of each crease in turn.
struct Balls {
    nodes: Vec<Node>,
    cores: Vec<f64>,
    links: Vec<Link>,
}

/// Two balls that follow each other along a crease, and the lengths along it of their centres.
struct Link {
    balls: [usize; 2],
    crease: usize,
    arcs: [f64; 2],
}

impl Protection {
    /// Balls whose edges are within `tolerance` of the creases and shorter than `max_size`, and which hold no vertex.
    pub fn new(
        creases: &Creases,
        surface: &Triangles,
        tolerance: f64,
        max_size: f64,
        vertices: &Vertices,
    ) -> Result<Self> {
        let (mut this, mut searcher) = (Self::coarsest(creases, surface.size(), max_size), vertices.searcher());
        loop {
            let balls = this.balls(creases);
            vertices.check_room_for(balls.nodes.len() as u64)?;
            balls.check_crowding(TINY_CORE * tolerance.min(1e-3 * surface.size()), &vertices.extent)?;
            let mut is_large = vec![false; balls.nodes.len()];
            for ball in balls.straying(creases, tolerance).chain(balls.meeting()) {
                is_large[ball] = true;
            }
            for ((is_large, node), core) in is_large.iter_mut().zip(&balls.nodes).zip(&balls.cores) {
                *is_large = *core > SMALLEST_CORE * surface.size()
                    && (*is_large
                        || is_uneven(node, creases, surface, tolerance)
                        || euler_characteristic_in(node, surface) != 1
                        || searcher.nearest_other(&node.point, reach(node))?.is_some());
            }
            if !is_large.contains(&true) {
                return Ok(this);
            }
            this.split(creases, &is_large, 2);
        }
    }

    fn coarsest(creases: &Creases, size: f64, max_size: f64) -> Self {
        // Two balls side by side must not span more than the longest edge.
        let longest = 0.75 * max_size;
        let mut cores = vec![(size / 4.0).min(longest / 2.0); creases.corners.len()];
        for crease in &creases.creases {
            let limit = crease.length() / if crease.corners[0] == crease.corners[1] { 8.0 } else { 4.0 };
            crease.corners.iter().for_each(|&corner| cores[corner as usize] = cores[corner as usize].min(limit));
        }
        let cuts = creases.creases.iter().map(|crease| {
            let [from, to] = [cores[crease.corners[0] as usize], crease.length() - cores[crease.corners[1] as usize]];
            let fewest = if crease.corners[0] == crease.corners[1] { 3 } else { 1 };
            evenly([from, to], (((to - from) / longest).ceil() as usize).max(fewest)).chain([to]).collect()
        });
        Self { cuts: cuts.collect(), cores }
    }

    fn balls(&self, creases: &Creases) -> Balls {
        let corner =
            |(number, corner): (u32, &super::creases::Corner)| Node::new(corner.point, Feature::Corner(number));
        let nodes = (0..).zip(&creases.corners).map(corner).collect();
        let mut balls = Balls { nodes, cores: self.cores.clone(), links: Vec::new() };
        for (number, (crease, cuts)) in creases.creases.iter().zip(&self.cuts).enumerate() {
            let mut chain = vec![(crease.corners[0] as usize, 0.0)];
            for piece in cuts.windows(2) {
                let middle = piece[0].midpoint(piece[1]);
                chain.push((balls.nodes.len(), middle));
                balls.nodes.push(Node::new(crease.point_at(middle), Feature::Crease(number as u32)));
                balls.cores.push(middle - piece[0]);
            }
            chain.push((crease.corners[1] as usize, crease.length()));
            let link = |pair: &[(usize, f64)]| Link {
                balls: [pair[0].0, pair[1].0],
                crease: number,
                arcs: [pair[0].1, pair[1].1],
            };
            balls.links.extend(chain.windows(2).map(link));
        }

        let mut smallest = balls.cores.clone();
        for &Link { balls: [a, b], .. } in &balls.links {
            (smallest[a], smallest[b]) = (smallest[a].min(balls.cores[b]), smallest[b].min(balls.cores[a]));
        }
        for ((node, core), smallest) in balls.nodes.iter_mut().zip(&balls.cores).zip(smallest) {
            node.weight = (core + OVERLAP * smallest).powi(2);
        }
        balls
    }

    /// Cuts the chosen balls of creases into so many. A chosen corner keeps a third of its core.
    fn split(&mut self, creases: &Creases, is_chosen: &[bool], parts: usize) {
        let (of_corners, of_creases) = is_chosen.split_at(self.cores.len());
        self.cores.iter_mut().zip(of_corners).filter(|(_, is_chosen)| **is_chosen).for_each(|(core, _)| *core /= 3.0);

        let mut of_creases = of_creases.iter();
        for (crease, cuts) in creases.creases.iter().zip(&mut self.cuts) {
            let [first, last] =
                crease.corners.map(|corner| of_corners[corner as usize].then(|| self.cores[corner as usize]));
            let pieces = cuts.windows(2).zip(&mut of_creases);
            let inner =
                pieces.flat_map(|(piece, &is_chosen)| evenly([piece[0], piece[1]], if is_chosen { parts } else { 1 }));
            let ends = cuts.last().copied().into_iter().chain(last.map(|core| crease.length() - core));
            *cuts = first.into_iter().chain(inner).chain(ends).collect();
        }
    }

    /// Cuts the balls that hold any of these points in three, which keeps their centres. Gives the balls as they were.
    pub fn shrink(&mut self, creases: &Creases, points: &[Point], size: f64) -> Vec<Node> {
        let points = BoxTree::new(points.iter().copied(), |point| Bounds::of_ball(point, 0.0));
        let Balls { nodes, cores, .. } = self.balls(creases);
        let chosen = |(node, &core): (&Node, &f64)| {
            core > SMALLEST_CORE * size && points.nearest(&node.point, node.weight.sqrt(), |point| point).is_some()
        };
        let is_chosen = Vec::from_iter(nodes.iter().zip(&cores).map(chosen));
        self.split(creases, &is_chosen, 3);
        nodes.into_iter().zip(is_chosen).filter_map(|(node, is_chosen)| is_chosen.then_some(node)).collect()
    }

    /// Makes vertices of the balls, each cut back if it would hold another vertex.
    pub fn apply(&self, creases: &Creases, vertices: &mut Vertices) -> Result<()> {
        let mut nodes = self.balls(creases).nodes;
        // The middle of a piece that was cut in three is the old centre, but for rounding.
        for node in &mut nodes {
            let same = vertices.labels.balls.nearest(&node.point, 1e-3 * node.weight.sqrt(), |ball| ball.point);
            node.point = same.map_or(node.point, |(_, point)| point);
        }
        vertices.put(&nodes)?;

        let mut searcher = vertices.searcher();
        for node in &mut nodes {
            let nearest = searcher.nearest_other(&node.point, node.weight.sqrt())?;
            node.weight = nearest.map_or(node.weight, |distance| distance * distance * (1.0 - 1e-6));
        }
        drop(searcher);
        vertices.put(&nodes)
    }

    /// The radius of the smallest core.
    pub fn smallest_core(&self, creases: &Creases) -> f64 {
        self.balls(creases).cores.into_iter().fold(f64::INFINITY, f64::min)
    }
}

impl Balls {
    /// Refuses creases that run so close together that the points between them would take hours.
    fn check_crowding(&self, tiny_core: f64, extent: &Extent) -> Result<()> {
        let mut tiny = self.nodes.iter().zip(&self.cores).filter(|(_, core)| **core < tiny_core);
        let Some((node, core)) = tiny.nth(MAX_TINY_CORES) else { return Ok(()) };
        let (width, place, error) = (4.0 * core, extent.unproject(&node.point), Setting::BoundaryError);
        Err(Error::Unsuitable(format!(
            "the surface has a wall or a gap under {width:.0e} wide at {}: mend it, or ask for a {error} as small as \
             it is, and expect millions of points",
            At(&place)
        )))
    }

    fn larger(&self, [a, b]: [usize; 2]) -> usize {
        if self.cores[a] > self.cores[b] { a } else { b }
    }

    /// The larger ball of each link that strays from its crease, or that is far larger than the other. A corner's
    /// may be so: between creases at a small angle, the balls beside it are small whatever its size.
    fn straying(&self, creases: &Creases, tolerance: f64) -> impl Iterator<Item = usize> {
        self.links.iter().filter_map(move |&Link { balls, crease, arcs }| {
            let (larger, chord) = (self.larger(balls), balls.map(|ball| self.nodes[ball].point));
            let strays = |point: &Point| distance(&segment::closest_point(chord, *point), point) > tolerance;
            let is_abrupt = larger >= creases.corners.len()
                && self.cores[larger] > GRADING * self.cores[balls[0] + balls[1] - larger];
            (is_abrupt || creases.creases[crease].between(arcs).iter().any(strays)).then_some(larger)
        })
    }

    /// The larger of each two balls that meet, or nearly, and are not neighbours on a crease.
    fn meeting(&self) -> Vec<usize> {
        let linked = FxHashSet::from_iter(self.links.iter().flat_map(|&Link { balls: [a, b], .. }| [[a, b], [b, a]]));
        let tree = BoxTree::new(0..self.nodes.len(), |ball| self.nodes[ball].ball_bounds());
        let radius = |ball: usize| self.nodes[ball].weight.sqrt();
        let meet = |&[a, b]: &[usize; 2]| {
            let gap = distance(&self.nodes[a].point, &self.nodes[b].point) - radius(a) - radius(b);
            a < b && gap < CLEARANCE * radius(a).min(radius(b)) && !linked.contains(&[a, b])
        };
        let near = |a: usize| tree.around(self.nodes[a].point, reach(&self.nodes[a])).map(move |b| [a, b]);
        (0..self.nodes.len()).flat_map(near).filter(meet).map(|pair| self.larger(pair)).collect()
    }
}

/// The radius of a ball, with the gap around it.
fn reach(ball: &Node) -> f64 {
    (1.0 + CLEARANCE) * ball.weight.sqrt()
}

/// Whether a ball comes near a patch that its centre is not on, or holds a part of its own patches that is too
/// curved for the facets from its centre.
fn is_uneven(ball: &Node, creases: &Creases, surface: &Triangles, tolerance: f64) -> bool {
    let (reach, own) = (reach(ball), creases.patches_at(&ball.feature));
    surface.tree.around(ball.point, reach).any(|triangle| {
        let corners = surface.mesh.corners(triangle);
        let share = distance(&triangle::closest_point(corners, ball.point), &ball.point) / reach;
        // A bend at this share of a facet's length strays by about so much, given how far its plane misses the centre.
        let strays =
            || dot(sub(ball.point, corners[0]), triangle::normal(corners)).abs() * (1.0 - 0.8 * share) > tolerance;
        share < 1.0 && (!own.contains(&creases.patches[triangle as usize]) || strays())
    })
}

/// That of the part of the surface in a ball: one, if it is a disc. Where a fold or a thin wall brings the surface
/// back into the ball, no points outside it can make a disc of the facets at its centre.
fn euler_characteristic_in(ball: &Node, surface: &Triangles) -> i64 {
    let (mesh, radius) = (&surface.mesh, ball.weight.sqrt());
    let is_inside = |point: Point| distance(&point, &ball.point) < radius;
    let (mut vertices, mut faces_less_edges) = (FxHashSet::default(), 0);
    for triangle in surface.tree.around(ball.point, radius) {
        faces_less_edges += i64::from(is_inside(triangle::closest_point(mesh.corners(triangle), ball.point)));
        for edge in 3 * triangle..3 * triangle + 3 {
            let is_cut = edge < mesh.twin(edge) && is_inside(segment::closest_point(mesh.segment(edge), ball.point));
            faces_less_edges -= i64::from(is_cut);
            vertices.extend(Some(mesh.ends(edge)[0]).filter(|&vertex| is_inside(mesh.point(vertex))));
        }
    }
    faces_less_edges + vertices.len() as i64
}

/// The starts of so many equal parts of an interval.
fn evenly([from, to]: [f64; 2], parts: usize) -> impl Iterator<Item = f64> {
    (0..parts).map(move |part| from + (to - from) * part as f64 / parts as f64)
}

//! The Delaunay triangulation of a box's corners and some points in it.
//!
//! The hull is always the box, so there is no vertex at infinity. Points may have weights, which makes it a regular
//! triangulation. No point may then lie in another's ball, so that none is ever hidden.

mod cavity;
mod hull;
mod insert;
mod link;
mod ridges;
mod sieve;
mod star;

use std::array::from_fn;

pub(crate) use self::cavity::Cavity;
use self::link::Link;
use self::sieve::Sieve;
use super::vector::{add, norm, norm_squared, sub};
use super::{Circumsphere, Shape, Weighted};
use crate::cloud::Bounds;
use crate::hash::fibonacci_hash;
use crate::io::prefer_huge_pages;

/// A point of a triangulation, numbered in order of insertion. The box's corners come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Vertex(u32);

/// A triangle or tetrahedron. An insertion may give its number to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Simplex(u32);

impl Vertex {
    /// The box's lowest corner.
    pub const FIRST: Self = Self(0);
    const NONE: Self = Self(u32::MAX);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The caller's bits on a simplex. A new simplex has none set, and a vacant one all.
pub(crate) type Marks = u8;

/// The mark that [`Triangulation::certify`] sets.
const CERTIFIED: Marks = 1 << 7;

/// Stands for the side across the box's boundary. Any other side is four times its simplex, plus the
/// slot of the corner opposite.
const OUTSIDE: u32 = u32::MAX;

/// One cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct SimplexData<const D: usize> {
    /// Positively oriented. A triangle's fourth is `NONE`, and so is the first of a vacant record.
    corners: [Vertex; 4],
    /// The neighbour's side that is opposite each corner.
    neighbours: [u32; 4],
    /// From the first corner to the orthocentre. NaN where `f64` is not accurate enough.
    centre: [f64; D],
    /// Whether the search that is under way has reached it.
    visited: bool,
    marks: Marks,
}

#[derive(Clone, Copy)]
struct VertexData {
    /// One of the simplices around the vertex.
    incident: Simplex,
    /// One bit for each wall that the vertex is on.
    walls: u8,
    /// The squared distance to the nearest other vertex.
    spacing_squared: f64,
    /// Its mark from the last [`Link`] that it was in.
    in_link: u64,
}

/// A Delaunay triangulation. It does not depend on the order of insertion.
pub(crate) struct Triangulation<const D: usize> {
    bounds: Bounds,
    points: Vec<Weighted<D>>,
    vertex_data: Vec<VertexData>,
    records: Vec<SimplexData<D>>,
    vacant: Vec<Simplex>,
    /// The simplices that a search has reached, each as the side by which it came in.
    reached: Sieve<u32>,
    /// The cavity's boundary: each face's side that goes, and the side that stays.
    boundary: Sieve<[u32; 2]>,
    link: Link<D>,
    created: Vec<Simplex>,
}

impl<const D: usize> Triangulation<D> {
    /// For each slot, the others, in the order that is positive after that slot.
    const OTHERS: [[usize; 3]; 4] =
        if D == 2 { [[1, 2, 3], [2, 0, 3], [0, 1, 3], [3; 3]] } else { [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]] };

    #[inline]
    pub fn point(&self, vertex: Vertex) -> [f64; D] {
        self.points[vertex.index()].point
    }

    #[inline]
    pub fn weighted(&self, vertex: Vertex) -> Weighted<D> {
        self.points[vertex.index()]
    }

    /// Whether a vertex is one of the box's corners.
    #[inline]
    pub fn is_hull_corner(vertex: Vertex) -> bool {
        vertex.index() < 1 << D
    }

    /// The distance to the nearest other vertex.
    #[inline]
    pub fn spacing(&self, vertex: Vertex) -> f64 {
        self.vertex_data[vertex.index()].spacing_squared.sqrt()
    }

    /// Whether no vertex is nearer to `vertex` than `other` is.
    #[inline]
    pub fn is_nearest(&self, vertex: Vertex, other: Vertex) -> bool {
        norm_squared(sub(self.point(vertex), self.point(other))) == self.vertex_data[vertex.index()].spacing_squared
    }

    /// Notes that a point which is not a vertex yet is no farther than this from `vertex`.
    pub fn bound_spacing(&mut self, vertex: Vertex, spacing: f64) {
        let known = &mut self.vertex_data[vertex.index()].spacing_squared;
        // The margin lets that point count as the nearest when it comes.
        *known = known.min(spacing * spacing * (1.0 + 1e-12));
    }

    pub fn vertices(&self) -> impl Iterator<Item = Vertex> + use<D> {
        (0..self.points.len() as u32).map(Vertex)
    }

    pub fn vertex_count(&self) -> usize {
        self.points.len()
    }

    pub fn simplex_count(&self) -> usize {
        self.records.len() - self.vacant.len()
    }

    /// Every number that a simplex may have. A vacant one counts as [certified](Self::is_certified).
    pub fn simplices(&self) -> impl Iterator<Item = Simplex> + use<D> {
        (0..self.records.len() as u32).map(Simplex)
    }

    /// A simplex's corners, positively oriented. None, if the number is vacant.
    #[inline]
    pub fn corners(&self, simplex: Simplex) -> &[Vertex] {
        let corners = &self.records[simplex.0 as usize].corners;
        if corners[0] == Vertex::NONE { &[] } else { &corners[..=D] }
    }

    /// Whether [`certify`](Self::certify) was called since the simplex was made. Callers use it to
    /// mark the simplices that they have checked.
    #[inline]
    pub fn is_certified(&self, simplex: Simplex) -> bool {
        self.marks(simplex) & CERTIFIED != 0
    }

    #[inline]
    pub fn certify(&mut self, simplex: Simplex) {
        self.mark(simplex, CERTIFIED);
    }

    #[inline]
    pub fn marks(&self, simplex: Simplex) -> Marks {
        self.records[simplex.0 as usize].marks
    }

    #[inline]
    pub fn mark(&mut self, simplex: Simplex, marks: Marks) {
        self.records[simplex.0 as usize].marks |= marks;
    }

    /// The face opposite a corner, positively oriented after it, and the simplex across it. In 2D the third is no vertex.
    #[inline]
    pub fn face(&self, simplex: Simplex, slot: usize) -> ([Vertex; 3], Option<Simplex>) {
        let record = &self.records[simplex.0 as usize];
        let side = record.neighbours[slot];
        (Self::OTHERS[slot].map(|other| record.corners[other]), (side != OUTSIDE).then_some(Simplex(side / 4)))
    }

    /// The sphere about a simplex's orthocentre through one of its corners. With no weight it is the circumsphere.
    #[inline(always)]
    pub fn circumsphere(&self, simplex: Simplex, corner: Vertex) -> Circumsphere<D> {
        let (record, site) = (&self.records[simplex.0 as usize], self.point(corner));
        if record.centre[0].is_nan() {
            return Circumsphere::new(site, self.exact_centre(simplex, corner));
        }
        Circumsphere::new(site, add(record.centre, sub(self.point(record.corners[0]), site)))
    }

    #[cold]
    fn exact_centre(&self, simplex: Simplex, corner: Vertex) -> [f64; D] {
        self.weighted(corner).orthocentre(&self.opposite(simplex, corner))
    }

    /// Makes room for so many more vertices. Refinement leaps about in it, which huge pages make cheaper.
    pub fn reserve(&mut self, vertices: usize) {
        self.points.reserve(vertices);
        self.vertex_data.reserve(vertices);
        self.records.reserve(vertices * if D == 2 { 2 } else { 7 });
        prefer_huge_pages(&mut self.records);
    }

    /// The radius of the sphere through a simplex's corners, whatever their weights.
    #[inline]
    pub fn circumradius(&self, simplex: Simplex, corner: Vertex) -> f64 {
        if self.corners(simplex).iter().all(|&corner| self.weighted(corner).weight == 0.0) {
            return self.circumsphere(simplex, corner).radius;
        }
        norm(
            Weighted::from(self.point(corner))
                .orthocentre(&self.opposite(simplex, corner).map(|other| other.point.into())),
        )
    }

    #[inline]
    pub fn shape(&self, simplex: Simplex, corner: Vertex) -> Shape<D> {
        Shape::new(self.point(corner), self.opposite(simplex, corner).map(|other| other.point))
    }

    #[inline]
    fn slot(record: &SimplexData<D>, corner: Vertex) -> usize {
        (1..D + 1).map(|slot| slot * usize::from(record.corners[slot] == corner)).sum()
    }

    #[inline]
    fn opposite(&self, simplex: Simplex, corner: Vertex) -> [Weighted<D>; D] {
        let record = &self.records[simplex.0 as usize];
        let others = Self::OTHERS[Self::slot(record, corner)];
        from_fn(|at| self.weighted(record.corners[others[at]]))
    }
}

/// A biased randomised insertion order for items that are spatially sorted: ever denser samples. Walks
/// stay short and cavities small (Amenta, Choi and Rote, "Incremental constructions con BRIO").
pub(crate) fn brio_order<T: Copy>(items: &[T]) -> impl Iterator<Item = T> {
    let level = |at: usize| (fibonacci_hash(at as u64 + 1).leading_zeros() / 3).min(4);
    (0..=4).rev().flat_map(move |round| (0..items.len()).filter(move |&at| level(at) == round).map(|at| items[at]))
}

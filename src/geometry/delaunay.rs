//! The Delaunay triangulation of a box's corners and some points in it, grown a point at a time
//! (Bowyer, "Computing Dirichlet tessellations"; Watson, in the same issue of The Computer Journal).
//!
//! The hull is always the box, so there is no vertex at infinity.

use std::array::from_fn;

use super::plane::{TOLERANCE, circumcentre};
use super::predicates::{encloses, orient};
use super::ridges::Ridges;
use super::vector::{add, dot, norm_squared, sub};
use super::{Ball, ClippedCell, Shape};
use crate::cloud::Bounds;

/// A point of a triangulation, numbered in order of insertion. The box's corners come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Vertex(u32);

/// A triangle or tetrahedron. An insertion may give its number to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

/// Stands for the side across the box's boundary. Any other side is four times its simplex, plus the
/// slot of the corner opposite.
const OUTSIDE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Record<const D: usize> {
    /// Positively oriented. A triangle's fourth is `NONE`, and so is the first of a vacant record.
    corners: [Vertex; 4],
    /// The neighbour's side that is opposite each corner.
    across: [u32; 4],
    /// From the first corner to the circumcentre. Not a number where `f64` cannot find that.
    centre: [f64; D],
    /// Whether the search that is under way has reached it.
    taken: bool,
    settled: bool,
}

#[derive(Clone, Copy)]
struct Star {
    /// One of the simplices around the vertex.
    home: Simplex,
    /// One bit for each wall that the vertex is on.
    walls: u8,
    spacing_squared: f64,
}

impl Star {
    /// Notes a new simplex around the vertex, and the squared length of an edge from it.
    #[inline]
    fn note(&mut self, simplex: Simplex, length: f64) {
        self.home = simplex;
        self.spacing_squared = if length < self.spacing_squared { length } else { self.spacing_squared };
    }
}

pub(crate) struct Triangulation<const D: usize> {
    bounds: Bounds,
    points: Vec<[f64; D]>,
    stars: Vec<Star>,
    records: Vec<Record<D>>,
    vacant: Vec<Simplex>,
    cavity: Vec<Simplex>,
    /// The cavity's boundary: each face's corners, and the side that stays.
    boundary: Vec<([Vertex; 3], u32)>,
    ridges: Ridges,
}

impl<const D: usize> Triangulation<D> {
    /// For each slot, the others, in the order that is positive after that slot.
    const OTHERS: [[usize; 3]; 4] =
        if D == 2 { [[1, 2, 3], [2, 0, 3], [0, 1, 3], [3; 3]] } else { [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]] };

    /// The triangulation of the corners of a box that is not flat.
    pub fn new(bounds: &Bounds) -> Self {
        let mut this = Self {
            bounds: *bounds,
            points: Vec::new(),
            stars: Vec::new(),
            records: Vec::new(),
            vacant: Vec::new(),
            cavity: Vec::new(),
            boundary: Vec::new(),
            ridges: Ridges::default(),
        };
        let corners: Vec<_> = bounds.corners().map(|corner| this.push_point(corner)).collect();
        for subset in (0_u32..1 << corners.len()).filter(|subset| subset.count_ones() as usize == D + 1) {
            let (chosen, rest): (Vec<_>, Vec<_>) = corners.iter().partition(|corner| subset >> corner.0 & 1 == 1);
            let mut chosen = from_fn(|slot| chosen.get(slot).copied().unwrap_or(Vertex::NONE));
            let volume = orient(this.positions(&chosen));
            chosen.swap(0, usize::from(volume < 0.0));
            if volume != 0.0 && !rest.iter().any(|&corner| encloses(this.positions(&chosen), this.point(corner))) {
                this.push_record(chosen, OUTSIDE);
            }
        }
        let sides = (0..4 * this.records.len()).filter(|side| side % 4 <= D);
        let bits =
            |side: usize| Self::OTHERS[side % 4][..D].iter().map(|&at| 1 << this.records[side / 4].corners[at].0).sum();
        let sides: Vec<(usize, u32)> = sides.map(|side| (side, bits(side))).collect();
        for &(side, bits) in &sides {
            let twin = sides.iter().find(|other| other.0 != side && other.1 == bits);
            this.records[side / 4].across[side % 4] = twin.map_or(OUTSIDE, |twin| twin.0 as u32);
        }
        let shortest = (0..D).map(|axis| bounds.max[axis] - bounds.min[axis]).fold(f64::INFINITY, f64::min);
        this.stars.iter_mut().for_each(|star| star.spacing_squared = shortest * shortest);
        this
    }

    #[inline]
    pub fn point(&self, vertex: Vertex) -> [f64; D] {
        self.points[vertex.index()]
    }

    /// The distance to the nearest other vertex.
    #[inline]
    pub fn spacing(&self, vertex: Vertex) -> f64 {
        self.stars[vertex.index()].spacing_squared.sqrt()
    }

    /// Whether no vertex is nearer to `vertex` than `other` is.
    #[inline]
    pub fn is_nearest(&self, vertex: Vertex, other: Vertex) -> bool {
        norm_squared(sub(self.point(vertex), self.point(other))) == self.stars[vertex.index()].spacing_squared
    }

    /// Notes that a point which is not a vertex yet is no farther than this from `vertex`.
    pub fn bound_spacing(&mut self, vertex: Vertex, spacing: f64) {
        let known = &mut self.stars[vertex.index()].spacing_squared;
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

    /// Every number that a simplex may have. A vacant one counts as [settled](Self::is_settled).
    pub fn simplices(&self) -> impl Iterator<Item = Simplex> + use<D> {
        (0..self.records.len() as u32).map(Simplex)
    }

    /// A simplex's corners, positively oriented. None, if the number is vacant.
    #[inline]
    pub fn corners(&self, simplex: Simplex) -> &[Vertex] {
        let corners = &self.records[simplex.0 as usize].corners;
        if corners[0] == Vertex::NONE { &[] } else { &corners[..=D] }
    }

    /// Whether [`settle`](Self::settle) was called since the simplex was made.
    #[inline]
    pub fn is_settled(&self, simplex: Simplex) -> bool {
        self.records[simplex.0 as usize].settled
    }

    #[inline]
    pub fn settle(&mut self, simplex: Simplex) {
        self.records[simplex.0 as usize].settled = true;
    }

    /// The ball around a simplex, seen from one of its corners.
    #[inline]
    pub fn ball(&self, simplex: Simplex, corner: Vertex) -> Ball<D> {
        let (record, site) = (&self.records[simplex.0 as usize], self.point(corner));
        if record.centre[0].is_nan() {
            return Ball::through(site, self.opposite(simplex, corner));
        }
        Ball::new(site, add(record.centre, sub(self.point(record.corners[0]), site)))
    }

    /// The largest ball in a vertex's star.
    pub fn largest_ball(&self, vertex: Vertex, star: &[Simplex]) -> Ball<D> {
        let (mut largest, mut most) = (star[0], 0.0);
        for &simplex in star {
            let cached = norm_squared(self.records[simplex.0 as usize].centre);
            let size = if cached.is_nan() { self.ball(simplex, vertex).radius.powi(2) } else { cached };
            (largest, most) = if size > most { (simplex, size) } else { (largest, most) };
        }
        self.ball(largest, vertex)
    }

    #[inline]
    pub fn shape(&self, simplex: Simplex, corner: Vertex) -> Shape<D> {
        Shape::new(self.point(corner), self.opposite(simplex, corner))
    }

    /// Fills `star` with the simplices around a vertex.
    pub fn star(&mut self, vertex: Vertex, star: &mut Vec<Simplex>) {
        star.clear();
        star.push(self.stars[vertex.index()].home);
        self.records[star[0].0 as usize].taken = true;
        let mut next = 0;
        while let Some(simplex) = star.get(next) {
            let record = &self.records[simplex.0 as usize];
            let others = Self::OTHERS[Self::slot(record, vertex)];
            let neighbours: [_; D] = from_fn(|at| record.across[others[at] % 4] / 4);
            for neighbour in neighbours {
                // There is no record for the outside.
                if let Some(Record { taken: taken @ false, .. }) = self.records.get_mut(neighbour as usize) {
                    *taken = true;
                    star.push(Simplex(neighbour));
                }
            }
            next += 1;
        }
        star.iter().for_each(|simplex| self.records[simplex.0 as usize].taken = false);
    }

    /// The Voronoi cell, within the box, of the vertex that has this star.
    pub fn cell(&self, vertex: Vertex, star: &[Simplex]) -> ClippedCell<D, ()> {
        let mut neighbours: Vec<_> = star.iter().flat_map(|&simplex| self.corners(simplex)).collect();
        neighbours.sort_unstable();
        neighbours.dedup();
        let mut cell = ClippedCell::new(self.point(vertex), &self.bounds);
        neighbours.into_iter().filter(|&&other| other != vertex).for_each(|&other| cell.cut(self.point(other), ()));
        cell
    }

    /// Adds a point of the box, looking for its place from `near`. Gives its vertex, which is an old
    /// one if the point was there already.
    pub fn insert(&mut self, point: [f64; D], near: Vertex) -> Vertex {
        let start = self.locate(point, self.stars[near.index()].home);
        if let Some(&same) = self.corners(start).iter().find(|&&corner| self.point(corner) == point) {
            return same;
        }
        let vertex = self.push_point(point);
        self.dig(vertex, start);
        self.fill(vertex);
        vertex
    }

    /// Walks to a simplex that holds `point`. In a Delaunay triangulation such a walk cannot cycle.
    #[inline(never)]
    fn locate(&self, point: [f64; D], mut simplex: Simplex) -> Simplex {
        let mut entry = usize::MAX;
        loop {
            let record = &self.records[simplex.0 as usize];
            let beyond = |&slot: &usize| {
                let [a, b, c] = Self::OTHERS[slot];
                let at = |slot: usize| self.point(record.corners[slot]);
                slot != entry
                    && record.across[slot] != OUTSIDE
                    && orient([point, at(a), at(b), if D == 2 { point } else { at(c) }]) < 0.0
            };
            let Some(slot) = (0..D + 1).find(beyond) else { return simplex };
            (simplex, entry) = (Simplex(record.across[slot] / 4), record.across[slot] as usize % 4);
        }
    }

    /// Finds the cavity: the simplices whose balls hold the vertex.
    #[inline(never)]
    fn dig(&mut self, vertex: Vertex, start: Simplex) {
        let (point, walls) = (self.point(vertex), self.stars[vertex.index()].walls);
        self.cavity.clear();
        self.boundary.clear();
        self.cavity.push(start);
        self.records[start.0 as usize].taken = true;
        let mut next = 0;
        while let Some(simplex) = self.cavity.get(next) {
            let Record { corners, across, .. } = self.records[simplex.0 as usize];
            for slot in 0..D + 1 {
                let (side, others) = (across[slot], Self::OTHERS[slot]);
                let face = [corners[others[0]], corners[others[1]], corners[others[2]]];
                let stays = match self.records.get(side as usize / 4) {
                    // A face on the same wall as the vertex would give a flat simplex.
                    None => face[..D].iter().fold(walls, |walls, corner| walls & self.stars[corner.index()].walls) == 0,
                    Some(neighbour) if neighbour.taken => false,
                    Some(neighbour) if self.conflicts(neighbour, point) => {
                        self.records[side as usize / 4].taken = true;
                        self.cavity.push(Simplex(side / 4));
                        false
                    }
                    Some(_) => true,
                };
                if stays {
                    self.boundary.push((face, side));
                }
            }
            next += 1;
        }
    }

    #[inline(always)]
    fn conflicts(&self, record: &Record<D>, point: [f64; D]) -> bool {
        let to = sub(point, self.point(record.corners[0]));
        let room = 2.0 * dot(to, record.centre) - norm_squared(to);
        if room * room > 4.0 * TOLERANCE * TOLERANCE * norm_squared(to) * norm_squared(record.centre) {
            room > 0.0
        } else {
            self.conflicts_exactly(record, point)
        }
    }

    #[cold]
    fn conflicts_exactly(&self, record: &Record<D>, point: [f64; D]) -> bool {
        encloses(self.positions(&record.corners), point)
    }

    /// Replaces the cavity by a simplex from the vertex to each face of its boundary.
    #[inline(never)]
    fn fill(&mut self, vertex: Vertex) {
        for simplex in self.cavity.drain(..) {
            let record = &mut self.records[simplex.0 as usize];
            (record.corners[0], record.settled) = (Vertex::NONE, true);
            self.vacant.push(simplex);
        }
        self.ridges.reset(D * self.boundary.len());
        for at in 0..self.boundary.len() {
            let (face, side) = self.boundary[at];
            let simplex = self.push_record([vertex, face[0], face[1], face[2]], side);
            self.cavity.push(simplex);
            if let Some(neighbour) = self.records.get_mut(side as usize / 4) {
                neighbour.across[side as usize % 4] = 4 * simplex.0;
            }
            for slot in 1..D + 1 {
                self.ridges.insert(face[slot % 3].0, face[(slot + 1) % 3].0, 4 * simplex.0 + slot as u32);
            }
        }
        for (simplex, (face, _)) in self.cavity.iter().zip(&self.boundary) {
            let record = &mut self.records[simplex.0 as usize];
            for slot in 1..D + 1 {
                record.across[slot] = self.ridges.get(face[(slot + 1) % 3].0, face[slot % 3].0).unwrap_or(OUTSIDE);
            }
        }
    }

    fn push_point(&mut self, point: [f64; D]) -> Vertex {
        let on = |axis: usize| {
            u8::from(point[axis] == self.bounds.min[axis]) | u8::from(point[axis] == self.bounds.max[axis]) << 1
        };
        let walls = (0..D).fold(0, |walls, axis| walls << 2 | on(axis));
        self.stars.push(Star { home: Simplex(0), walls, spacing_squared: f64::INFINITY });
        self.points.push(point);
        Vertex(self.points.len() as u32 - 1)
    }

    /// Makes a simplex whose first corner is across from `side`, and tells its corners of it.
    #[inline(always)]
    fn push_record(&mut self, corners: [Vertex; 4], side: u32) -> Simplex {
        let edges: [_; D] = from_fn(|at| sub(self.point(corners[at + 1]), self.point(corners[0])));
        let centre = circumcentre(edges).unwrap_or([f64::NAN; D]);
        let record =
            Record { corners, across: [side, OUTSIDE, OUTSIDE, OUTSIDE], centre, taken: false, settled: false };
        let simplex = self.vacant.pop().unwrap_or(Simplex(self.records.len() as u32));
        match self.records.get_mut(simplex.0 as usize) {
            Some(vacant) => *vacant = record,
            None => self.records.push(record),
        }
        let mut shortest = f64::INFINITY;
        for at in 0..D {
            let length = norm_squared(edges[at]);
            self.stars[corners[at + 1].index()].note(simplex, length);
            shortest = if length < shortest { length } else { shortest };
        }
        self.stars[corners[0].index()].note(simplex, shortest);
        simplex
    }

    #[inline]
    fn slot(record: &Record<D>, corner: Vertex) -> usize {
        (1..D + 1).map(|slot| slot * usize::from(record.corners[slot] == corner)).sum()
    }

    #[inline]
    fn opposite(&self, simplex: Simplex, corner: Vertex) -> [[f64; D]; D] {
        let record = &self.records[simplex.0 as usize];
        let others = Self::OTHERS[Self::slot(record, corner)];
        from_fn(|at| self.point(record.corners[others[at]]))
    }

    #[inline]
    fn positions(&self, corners: &[Vertex; 4]) -> [[f64; D]; 4] {
        from_fn(|slot| self.point(corners[slot.min(D)]))
    }
}

impl Bounds {
    /// The corners along the first `D` axes.
    pub(crate) fn corners<const D: usize>(&self) -> impl Iterator<Item = [f64; D]> {
        (0..1 << D).map(|bits| from_fn(|axis| if bits >> axis & 1 == 0 { self.min[axis] } else { self.max[axis] }))
    }
}

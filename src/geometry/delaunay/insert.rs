//! Adds a point to a triangulation, by the algorithm of Bowyer and Watson.

use std::array::from_fn;

use super::{OUTSIDE, Record, Simplex, Star, Triangulation, Vertex};
use crate::geometry::plane::{TOLERANCE, circumcentre};
use crate::geometry::predicates::{encloses, orient};
use crate::geometry::vector::{dot, norm_squared, sub};

impl<const D: usize> Triangulation<D> {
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
    fn dig(&mut self, vertex: Vertex, start: Simplex) {
        let (point, walls) = (self.point(vertex), self.stars[vertex.index()].walls);
        self.cavity.clear();
        self.boundary.clear();
        self.cavity.push(start);
        self.records[start.0 as usize].taken = true;
        let mut next = 0;
        while let Some(simplex) = self.cavity.get(next) {
            let Record { corners, across, .. } = self.records[simplex.0 as usize];
            for (slot, &side) in across[..D + 1].iter().enumerate() {
                let others = Self::OTHERS[slot];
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

    pub(super) fn push_point(&mut self, point: [f64; D]) -> Vertex {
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
    pub(super) fn push_record(&mut self, corners: [Vertex; 4], side: u32) -> Simplex {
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
}

impl Star {
    /// Notes a new simplex around the vertex, and the squared length of an edge from it.
    #[inline]
    fn note(&mut self, simplex: Simplex, length: f64) {
        self.home = simplex;
        self.spacing_squared = if length < self.spacing_squared { length } else { self.spacing_squared };
    }
}

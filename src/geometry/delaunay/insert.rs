//! Adds a point to a triangulation, by the algorithm of Bowyer and Watson.

use std::array::from_fn;

use super::{Marks, OUTSIDE, Simplex, SimplexData, Triangulation, Vertex, VertexData};
use crate::geometry::Weighted;
use crate::geometry::half_space::TOLERANCE;
use crate::geometry::orthosphere::in_orthosphere;
use crate::geometry::predicates::orient;
use crate::geometry::vector::{dot, norm_squared, sub};

impl<const D: usize> Triangulation<D> {
    /// Adds a point of the box, looking for its place from `near`. Gives its vertex, which is an old
    /// one if the point was there already. An old one's weight is raised, if the new one is larger.
    pub fn insert(&mut self, point: impl Into<Weighted<D>>, near: Vertex) -> Vertex {
        let probe = point.into();
        let start = self.locate(probe.point, near);
        let same = self.corners(start).iter().copied().find(|&corner| self.point(corner) == probe.point);
        if let Some(same) = same.filter(|&same| self.weighted(same).weight >= probe.weight) {
            self.cavity.clear();
            return same;
        }

        self.find_cavity(probe, start);
        let vertex = same.unwrap_or_else(|| self.push_point(probe));
        self.points[vertex.index()] = probe;
        self.fill_cavity(vertex);
        vertex
    }

    /// The simplices that the last insertion made.
    pub fn created(&self) -> &[Simplex] {
        &self.cavity
    }

    /// Finds a simplex that contains `point`, by a visibility walk. In a Delaunay triangulation that cannot cycle.
    pub fn locate(&self, point: [f64; D], near: Vertex) -> Simplex {
        let (mut simplex, mut entry) = (self.vertex_data[near.index()].incident, usize::MAX);
        loop {
            let record = &self.records[simplex.0 as usize];
            let beyond = |&slot: &usize| {
                let [a, b, c] = Self::OTHERS[slot];
                let at = |slot: usize| self.point(record.corners[slot]);
                slot != entry
                    && record.neighbours[slot] != OUTSIDE
                    && orient([point, at(a), at(b), if D == 2 { point } else { at(c) }]) < 0.0
            };
            let Some(slot) = (0..D + 1).find(beyond) else { return simplex };
            (simplex, entry) = (Simplex(record.neighbours[slot] / 4), record.neighbours[slot] as usize % 4);
        }
    }

    /// Finds the cavity: the simplices that a point conflicts with.
    pub(super) fn find_cavity(&mut self, probe: Weighted<D>, start: Simplex) {
        let walls = self.walls(probe.point);
        self.cavity.clear();
        self.boundary.clear();
        self.cavity.push(start);
        self.records[start.0 as usize].visited = true;

        let mut next = 0;
        while let Some(simplex) = self.cavity.get(next) {
            let SimplexData { corners, neighbours, .. } = self.records[simplex.0 as usize];
            for (slot, &side) in neighbours[..D + 1].iter().enumerate() {
                let others = Self::OTHERS[slot];
                let face = [corners[others[0]], corners[others[1]], corners[others[2]]];
                let is_boundary = match self.records.get(side as usize / 4) {
                    // A face on the same wall as the vertex would give a flat simplex.
                    None => {
                        face[..D].iter().fold(walls, |walls, corner| walls & self.vertex_data[corner.index()].walls)
                            == 0
                    }
                    Some(neighbour) if neighbour.visited => false,
                    Some(neighbour) if self.conflicts(neighbour, probe) => {
                        self.records[side as usize / 4].visited = true;
                        self.cavity.push(Simplex(side / 4));
                        false
                    }
                    Some(_) => true,
                };
                if is_boundary {
                    self.boundary.push((face, side));
                }
            }
            next += 1;
        }
    }

    /// The in-sphere test, filtered by the cached orthocentre.
    #[inline(always)]
    pub(super) fn conflicts(&self, record: &SimplexData<D>, probe: Weighted<D>) -> bool {
        let first = self.weighted(record.corners[0]);
        let to = sub(probe.point, first.point);
        let depth = 2.0 * dot(to, record.centre) - norm_squared(to) + (probe.weight - first.weight);
        if depth * depth > 4.0 * TOLERANCE * TOLERANCE * norm_squared(to) * norm_squared(record.centre) {
            depth > 0.0
        } else {
            self.conflicts_exactly(record, probe)
        }
    }

    #[cold]
    fn conflicts_exactly(&self, record: &SimplexData<D>, probe: Weighted<D>) -> bool {
        in_orthosphere(from_fn(|slot| self.weighted(record.corners[slot.min(D)])), probe)
    }

    /// Replaces the cavity by a simplex from the vertex to each face of its boundary.
    fn fill_cavity(&mut self, vertex: Vertex) {
        for simplex in self.cavity.drain(..) {
            let record = &mut self.records[simplex.0 as usize];
            (record.corners[0], record.marks) = (Vertex::NONE, Marks::MAX);
            self.vacant.push(simplex);
        }

        // Link each new simplex to its neighbour outside the cavity.
        self.ridges.reset(D * self.boundary.len());
        for at in 0..self.boundary.len() {
            let (face, side) = self.boundary[at];
            let simplex = self.push_simplex([vertex, face[0], face[1], face[2]], side);
            self.cavity.push(simplex);
            if let Some(neighbour) = self.records.get_mut(side as usize / 4) {
                neighbour.neighbours[side as usize % 4] = 4 * simplex.0;
            }
            for slot in 1..D + 1 {
                self.ridges.insert(face[slot % 3].0, face[(slot + 1) % 3].0, 4 * simplex.0 + slot as u32);
            }
        }

        // Link the new simplices to each other.
        for (simplex, (face, _)) in self.cavity.iter().zip(&self.boundary) {
            let record = &mut self.records[simplex.0 as usize];
            for slot in 1..D + 1 {
                record.neighbours[slot] = self.ridges.get(face[(slot + 1) % 3].0, face[slot % 3].0).unwrap_or(OUTSIDE);
            }
        }
    }

    /// One bit for each wall that a point is on.
    fn walls(&self, point: [f64; D]) -> u8 {
        let on = |axis: usize| {
            u8::from(point[axis] == self.bounds.min[axis]) | u8::from(point[axis] == self.bounds.max[axis]) << 1
        };
        (0..D).fold(0, |walls, axis| walls << 2 | on(axis))
    }

    pub(super) fn push_point(&mut self, point: Weighted<D>) -> Vertex {
        let walls = self.walls(point.point);
        self.vertex_data.push(VertexData { incident: Simplex(0), walls, spacing_squared: f64::INFINITY });
        self.points.push(point);
        Vertex(self.points.len() as u32 - 1)
    }

    /// Makes a simplex whose first corner is opposite `side`, and attaches it to its corners.
    #[inline(always)]
    pub(super) fn push_simplex(&mut self, corners: [Vertex; 4], side: u32) -> Simplex {
        let (first, others) = (self.weighted(corners[0]), from_fn(|at| self.weighted(corners[at + 1])));
        let centre = first.orthocentre_if_safe(&others).unwrap_or([f64::NAN; D]);
        let record =
            SimplexData { corners, neighbours: [side, OUTSIDE, OUTSIDE, OUTSIDE], centre, visited: false, marks: 0 };
        let simplex = self.vacant.pop().unwrap_or(Simplex(self.records.len() as u32));
        match self.records.get_mut(simplex.0 as usize) {
            Some(vacant) => *vacant = record,
            None => self.records.push(record),
        }

        let mut shortest = f64::INFINITY;
        for at in 0..D {
            let length = norm_squared(sub(others[at].point, first.point));
            self.vertex_data[corners[at + 1].index()].attach(simplex, length);
            shortest = if length < shortest { length } else { shortest };
        }
        self.vertex_data[corners[0].index()].attach(simplex, shortest);
        simplex
    }
}

impl VertexData {
    /// Records a new simplex around the vertex, and the squared length of an edge from it.
    #[inline]
    fn attach(&mut self, simplex: Simplex, length: f64) {
        self.incident = simplex;
        self.spacing_squared = if length < self.spacing_squared { length } else { self.spacing_squared };
    }
}

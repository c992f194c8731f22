//! Adds a point to a triangulation, by the algorithm of Bowyer and Watson.

use std::array::from_fn;

use super::link::Link;
use super::sieve::Sieve;
use super::{Marks, OUTSIDE, Simplex, SimplexData, Triangulation, Vertex, VertexData};
use crate::cloud::fast_min;
use crate::geometry::Weighted;
use crate::geometry::half_space::TOLERANCE;
use crate::geometry::orthosphere::{Radical, in_orthosphere};
use crate::geometry::predicates::orient;
use crate::geometry::vector::{dot, norm_squared, sub};
use crate::io::prefetch;

impl<const D: usize> Triangulation<D> {
    /// Adds a point of the box, looking for its place from `near`. Gives its vertex, which is an old
    /// one if the point was there already. An old one's weight is raised, if the new one is larger.
    pub fn insert(&mut self, point: impl Into<Weighted<D>>, near: Vertex) -> Vertex {
        let probe = point.into();
        // Any simplex that it conflicts with will do as a start. With no weight, an old point conflicts with none.
        let start = self.walk(probe.point, near, |record| {
            probe.weight == 0.0 && self.filtered_conflict(record, probe) == Some(true)
        });
        let same = self.corners(start).iter().copied().find(|&corner| self.point(corner) == probe.point);
        if let Some(same) = same.filter(|&same| self.weighted(same).weight >= probe.weight) {
            self.created.clear();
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
        &self.created
    }

    /// Finds a simplex that contains `point`.
    pub fn locate(&self, point: [f64; D], near: Vertex) -> Simplex {
        self.walk(point, near, |_| false)
    }

    /// A visibility walk to `point`, or to the first simplex that `will_do`. In a Delaunay triangulation it cannot cycle.
    #[inline(always)]
    fn walk(&self, point: [f64; D], near: Vertex, will_do: impl Fn(&SimplexData<D>) -> bool) -> Simplex {
        let (mut simplex, mut entry) = (self.vertex_data[near.index()].incident, usize::MAX);
        loop {
            let record = &self.records[simplex.0 as usize];
            if will_do(record) {
                return simplex;
            }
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

    /// Finds the cavity: the simplices that a point conflicts with. Their records are left as visited.
    pub(super) fn find_cavity(&mut self, probe: Weighted<D>, start: Simplex) {
        let (mut reached, mut boundary) = (std::mem::take(&mut self.reached), std::mem::take(&mut self.boundary));
        reached.clear();
        boundary.clear();
        reached.push_if(true, 4 * start.0);
        self.records[start.0 as usize].visited = true;

        // A simplex need not be left by the side that it was entered by. The first was entered by none.
        self.cross(4 * start.0, probe, &mut reached, &mut boundary);
        let mut next = 0;
        while let Some(&entry) = reached.get(next) {
            for &slot in &Self::OTHERS[entry as usize % 4][..D] {
                self.cross(entry & !3 | slot as u32, probe, &mut reached, &mut boundary);
            }
            next += 1;
        }
        (self.reached, self.boundary) = (reached, boundary);
    }

    /// Looks across a side of a simplex in the cavity.
    #[inline(always)]
    fn cross(&mut self, own: u32, probe: Weighted<D>, reached: &mut Sieve<u32>, boundary: &mut Sieve<[u32; 2]>) {
        let side = self.records[own as usize / 4].neighbours[own as usize % 4];
        let Some(neighbour) = self.records.get(side as usize / 4) else {
            return boundary.push_if(!self.shares_wall(own, probe.point), [own, side]);
        };
        let (conflicts, was_visited) = (self.conflicts(neighbour, probe), neighbour.visited);
        // Waiting for records would otherwise take half of the search.
        neighbour.neighbours[..=D].iter().for_each(|&next| prefetch(&self.records, next as usize / 4));
        self.records[side as usize / 4].visited = was_visited | conflicts;
        reached.push_if(conflicts & !was_visited, side);
        boundary.push_if(!conflicts & !was_visited, [own, side]);
    }

    /// Whether a side is on the same wall as a point, with which it would make a flat simplex.
    #[cold]
    fn shares_wall(&self, side: u32, point: [f64; D]) -> bool {
        let (face, _) = self.face(Simplex(side / 4), side as usize % 4);
        face[..D].iter().fold(self.walls(point), |walls, corner| walls & self.vertex_data[corner.index()].walls) != 0
    }

    /// The in-sphere test.
    #[inline(always)]
    pub(super) fn conflicts(&self, record: &SimplexData<D>, probe: Weighted<D>) -> bool {
        self.filtered_conflict(record, probe).unwrap_or_else(|| self.conflicts_exactly(record, probe))
    }

    /// The same, if the cached orthocentre is accurate enough to tell.
    #[inline(always)]
    fn filtered_conflict(&self, record: &SimplexData<D>, probe: Weighted<D>) -> Option<bool> {
        let first = self.weighted(record.corners[0]);
        let to = sub(probe.point, first.point);
        let depth = 2.0 * dot(to, record.centre) - norm_squared(to) + (probe.weight - first.weight);
        (depth * depth > 4.0 * TOLERANCE * TOLERANCE * norm_squared(to) * norm_squared(record.centre))
            .then_some(depth > 0.0)
    }

    #[cold]
    fn conflicts_exactly(&self, record: &SimplexData<D>, probe: Weighted<D>) -> bool {
        in_orthosphere(from_fn(|slot| self.weighted(record.corners[slot.min(D)])), probe)
    }

    /// Replaces the cavity by a simplex from the vertex to each face of its boundary.
    fn fill_cavity(&mut self, vertex: Vertex) {
        self.find_link(vertex);
        for &side in self.reached.iter() {
            let record = &mut self.records[side as usize / 4];
            (record.corners[0], record.marks) = (Vertex::NONE, Marks::MAX);
        }
        self.vacant.extend(self.reached.iter().map(|side| Simplex(side / 4)));
        self.claim_records(self.boundary.len());

        // On a wall, some new simplices have no neighbour.
        let Link { faces, planes, ridges, vertices, .. } = &mut self.link;
        ridges.reset(vertices.len() + 1);
        let ridge = |numbers: &[u32; 3], slot: usize| (numbers[slot % 3], numbers[(slot + 1) % 3]);
        for (_, numbers) in faces.iter().filter(|_| self.vertex_data[vertex.index()].walls != 0) {
            (1..D + 1).map(|slot| ridge(numbers, slot)).for_each(|(from, to)| ridges.set(to, from, OUTSIDE));
        }
        for (simplex, (_, numbers)) in self.created.iter().zip(&*faces) {
            for slot in 1..D + 1 {
                let (from, to) = ridge(numbers, slot);
                ridges.set(from, to, 4 * simplex.0 + slot as u32);
            }
        }

        for ((&simplex, (face, numbers)), &[_, side]) in self.created.iter().zip(&*faces).zip(self.boundary.iter()) {
            let mut neighbours = [side, OUTSIDE, OUTSIDE, OUTSIDE];
            for slot in 1..D + 1 {
                let (from, to) = ridge(numbers, slot);
                neighbours[slot] = ridges.get(to, from);
                self.vertex_data[face[slot - 1].index()].incident = simplex;
            }
            let centre = Radical::orthocentre(from_fn(|at| &planes[numbers[at] as usize])).unwrap_or_else(|| {
                let others = from_fn(|at| self.points[face[at].index()]);
                self.points[vertex.index()].precise_orthocentre(&others).unwrap_or([f64::NAN; D])
            });
            let corners = [vertex, face[0], face[1], face[2]];
            self.records[simplex.0 as usize] = SimplexData { corners, neighbours, centre, visited: false, marks: 0 };
            if let Some(neighbour) = self.records.get_mut(side as usize / 4) {
                neighbour.neighbours[side as usize % 4] = 4 * simplex.0;
            }
        }
        self.vertex_data[vertex.index()].incident = self.created[0];
    }

    /// Makes the cavity's boundary the link of a vertex, and notes the lengths of its new edges.
    #[inline(always)]
    fn find_link(&mut self, vertex: Vertex) {
        let mut link = std::mem::take(&mut self.link);
        link.clear();
        for &[own, _] in self.boundary.iter() {
            let (face, _) = self.face(Simplex(own / 4), own as usize % 4);
            let mut numbers = [0; 3];
            for (number, corner) in numbers.iter_mut().zip(face).take(D) {
                *number = link.number(corner, &mut self.vertex_data[corner.index()].in_link);
            }
            link.faces.push((face, numbers));
        }
        if D == 2 {
            link.faces.iter_mut().for_each(|(_, numbers)| numbers[2] = link.vertices.len() as u32);
        }

        let (site, mut shortest) = (self.weighted(vertex), self.vertex_data[vertex.index()].spacing_squared);
        link.planes.extend(link.vertices.iter().map(|other| {
            let (plane, data) =
                (Radical::new(&site, &self.points[other.index()]), &mut self.vertex_data[other.index()]);
            data.spacing_squared = fast_min(plane.length_squared, data.spacing_squared);
            shortest = fast_min(plane.length_squared, shortest);
            plane
        }));
        self.vertex_data[vertex.index()].spacing_squared = shortest;
        self.link = link;
    }

    /// Lists so many vacant or new records as created.
    #[inline(always)]
    fn claim_records(&mut self, count: usize) {
        self.created.clear();
        self.created.extend(self.vacant.drain(self.vacant.len().saturating_sub(count)..));
        let added = self.records.len()..self.records.len() + count - self.created.len();
        self.created.extend(added.clone().map(|number| Simplex(number as u32)));
        self.records.resize(added.end, self.records[0]);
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
        self.vertex_data.push(VertexData { incident: Simplex(0), walls, spacing_squared: f64::INFINITY, in_link: 0 });
        self.points.push(point);
        Vertex(self.points.len() as u32 - 1)
    }
}

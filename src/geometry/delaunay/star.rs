//! The simplices around a vertex, and what they tell of its Voronoi cell and its neighbours.

use std::array::from_fn;

use super::{Simplex, Triangulation, Vertex};
use crate::geometry::vector::norm_squared;
use crate::geometry::{Circumsphere, ClippedCell};

impl<const D: usize> Triangulation<D> {
    /// Fills `star` with the simplices around a vertex.
    pub fn star(&mut self, vertex: Vertex, star: &mut Vec<Simplex>) {
        let first = self.vertex_data[vertex.index()].incident;
        if D == 2 && self.vertex_data[vertex.index()].walls == 0 {
            return self.fan(vertex, first, star);
        }
        let (records, mut reached) = (self.records.as_mut_slice(), std::mem::take(&mut self.reached));
        reached.clear();
        reached.push_if(true, first.0);
        records[first.0 as usize].visited = true;
        let mut next = 0;
        while let Some(&simplex) = reached.get(next) {
            let record = &records[simplex as usize];
            let others = Self::OTHERS[Self::slot(record, vertex)];
            for neighbour in from_fn::<_, D, _>(|at| record.neighbours[others[at] % 4] / 4) {
                // There is no record for the outside.
                if let Some(record) = records.get_mut(neighbour as usize) {
                    reached.push_if(!std::mem::replace(&mut record.visited, true), neighbour);
                }
            }
            next += 1;
        }
        reached.iter().for_each(|&simplex| records[simplex as usize].visited = false);
        star.clear();
        star.extend(reached.iter().map(|&simplex| Simplex(simplex)));
        self.reached = reached;
    }

    /// The triangles around a vertex that is on no wall, in turn.
    fn fan(&self, vertex: Vertex, first: Simplex, star: &mut Vec<Simplex>) {
        const NEXT: [usize; 4] = [1, 2, 0, 0];
        const PREVIOUS: [usize; 4] = [2, 0, 1, 0];
        let (mut simplex, mut slot) = (first, NEXT[Self::slot(&self.records[first.0 as usize], vertex) % 4]);
        star.clear();
        while star.is_empty() || simplex != first {
            star.push(simplex);
            let side = self.records[simplex.0 as usize].neighbours[slot % 4];
            (simplex, slot) = (Simplex(side / 4), PREVIOUS[side as usize % 4]);
        }
    }

    /// The largest circumsphere in a vertex's star.
    pub fn largest_sphere(&self, vertex: Vertex, star: &[Simplex]) -> Circumsphere<D> {
        let (mut largest, mut max) = (star[0], 0.0);
        for &simplex in star {
            let cached = norm_squared(self.records[simplex.0 as usize].centre);
            let size = if cached.is_nan() { self.circumsphere(simplex, vertex).radius.powi(2) } else { cached };
            (largest, max) = if size > max { (simplex, size) } else { (largest, max) };
        }
        self.circumsphere(largest, vertex)
    }

    /// The Voronoi cell, within the box, of the vertex that has this star.
    pub fn cell(&self, vertex: Vertex, star: &[Simplex]) -> ClippedCell<D, ()> {
        let mut neighbours: Vec<_> = star.iter().flat_map(|&simplex| self.corners(simplex)).collect();
        neighbours.sort_unstable();
        neighbours.dedup();
        let mut cell = ClippedCell::new(self.point(vertex), &self.bounds);
        neighbours.into_iter().filter(|&&other| other != vertex).for_each(|&other| cell.clip(self.point(other), ()));
        cell
    }

    /// Fills `found` with the corners of a star that have no vertex nearer than its own.
    pub fn reverse_nearest(&mut self, vertex: Vertex, star: &[Simplex], found: &mut Vec<Vertex>) {
        self.link.clear();
        for simplex in star {
            for &corner in &self.records[simplex.0 as usize].corners[..=D] {
                self.link.number(corner, &mut self.vertex_data[corner.index()].in_link);
            }
        }
        found.clear();
        found.extend(self.link.vertices.iter().filter(|&&other| self.is_nearest(other, vertex)));
    }
}

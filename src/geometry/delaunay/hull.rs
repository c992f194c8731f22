//! The first simplices of a triangulation: those of its box's corners.

use std::array::from_fn;

use super::{OUTSIDE, Simplex, SimplexData, Triangulation, Vertex};
use crate::cloud::Bounds;
use crate::geometry::predicates::{in_circumsphere, orient};

impl<const D: usize> Triangulation<D> {
    /// The triangulation of the corners of a box that is not flat.
    pub fn new(bounds: &Bounds) -> Self {
        let mut this = Self {
            bounds: *bounds,
            points: Vec::new(),
            vertex_data: Vec::new(),
            records: Vec::new(),
            vacant: Vec::new(),
            reached: Default::default(),
            boundary: Default::default(),
            link: Default::default(),
            created: Vec::new(),
        };
        let corners: Vec<_> = bounds.corners().map(|corner| this.push_point(corner.into())).collect();
        this.triangulate_corners(&corners);
        this.link_first_simplices();

        let shortest = (0..D).map(|axis| bounds.max[axis] - bounds.min[axis]).fold(f64::INFINITY, f64::min);
        this.vertex_data.iter_mut().for_each(|data| data.spacing_squared = shortest * shortest);
        this
    }

    /// Tries every `D + 1` of the box's corners, and keeps the simplices with empty circumspheres.
    fn triangulate_corners(&mut self, corners: &[Vertex]) {
        for subset in (0_u32..1 << corners.len()).filter(|subset| subset.count_ones() as usize == D + 1) {
            let (chosen, rest): (Vec<_>, Vec<_>) = corners.iter().partition(|corner| subset >> corner.0 & 1 == 1);
            let mut chosen = from_fn(|slot| chosen.get(slot).copied().unwrap_or(Vertex::NONE));
            let volume = orient(self.positions(&chosen));
            chosen.swap(0, usize::from(volume < 0.0));

            let conflicts = |&corner: &Vertex| in_circumsphere(self.positions(&chosen), self.point(corner));
            if volume != 0.0 && !rest.iter().any(conflicts) {
                self.push_simplex(chosen);
            }
        }
    }

    fn push_simplex(&mut self, corners: [Vertex; 4]) {
        let others = from_fn(|at| self.weighted(corners[at + 1]));
        let centre = self.weighted(corners[0]).orthocentre_if_safe(&others).unwrap_or([f64::NAN; D]);
        let simplex = Simplex(self.records.len() as u32);
        self.records.push(SimplexData { corners, neighbours: [OUTSIDE; 4], centre, visited: false, marks: 0 });
        corners[..=D].iter().for_each(|corner| self.vertex_data[corner.index()].incident = simplex);
    }

    /// Makes neighbours of the sides that have the same set of corners.
    fn link_first_simplices(&mut self) {
        let corner_set = |side: usize| {
            let corners = self.records[side / 4].corners;
            Self::OTHERS[side % 4][..D].iter().map(|&slot| 1 << corners[slot].0).sum::<u32>()
        };
        let sides = (0..4 * self.records.len()).filter(|side| side % 4 <= D);
        let sides: Vec<_> = sides.map(|side| (side, corner_set(side))).collect();

        for &(side, corners) in &sides {
            let twin = sides.iter().find(|other| other.0 != side && other.1 == corners);
            self.records[side / 4].neighbours[side % 4] = twin.map_or(OUTSIDE, |twin| twin.0 as u32);
        }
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

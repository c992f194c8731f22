//! What an insertion would change, found without making it.

use super::{Simplex, Triangulation, Vertex};
use crate::geometry::Weighted;

/// The simplices that a point conflicts with. It would replace them by a simplex on each face around them.
#[derive(Default)]
pub(crate) struct Cavity {
    pub simplices: Vec<Simplex>,
    pub faces: Vec<CavityFace>,
}

#[derive(Clone, Copy)]
pub(crate) struct CavityFace {
    /// Positively oriented after the point. In 2D the third is no vertex.
    pub corners: [Vertex; 3],
    /// The simplices inside the cavity and outside it, unless the face is on the hull.
    pub between: Option<[Simplex; 2]>,
}

impl<const D: usize> Triangulation<D> {
    /// Fills in the cavity of a point from one simplex. Gives false if the point does not conflict with that.
    pub fn try_insert(&mut self, probe: Weighted<D>, start: Simplex, cavity: &mut Cavity) -> bool {
        if !self.conflicts(&self.records[start.0 as usize], probe) {
            return false;
        }
        self.find_cavity(probe, start);
        cavity.simplices.clear();
        cavity.simplices.extend(self.reached.iter().map(|side| Simplex(side / 4)));
        cavity.simplices.iter().for_each(|simplex| self.records[simplex.0 as usize].visited = false);

        let face = |&[own, _]: &[u32; 2]| {
            let (corners, outer) = self.face(Simplex(own / 4), own as usize % 4);
            CavityFace { corners, between: outer.map(|outer| [Simplex(own / 4), outer]) }
        };
        cavity.faces.clear();
        cavity.faces.extend(self.boundary.iter().map(face));
        true
    }
}

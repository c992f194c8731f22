//! The link of a vertex: the faces opposite it, and their corners. Those are numbered from zero, so that what is
//! worked out for each fits in a small table.

use std::hint::select_unpredictable;

use super::Vertex;
use super::ridges::Ridges;
use super::sieve::Sieve;
use crate::geometry::orthosphere::Radical;

#[derive(Default)]
pub(super) struct Link<const D: usize> {
    pub vertices: Sieve<Vertex>,
    /// The plane between each of them and the vertex in the middle.
    pub planes: Vec<Radical<D>>,
    /// Each face's corners, and their numbers here. In 2D the third is no vertex.
    pub faces: Vec<([Vertex; 3], [u32; 3])>,
    pub ridges: Ridges,
    /// A vertex's mark is this plus its number. Marks from earlier links are smaller.
    first_mark: u64,
}

impl<const D: usize> Link<D> {
    pub fn clear(&mut self) {
        self.first_mark += self.vertices.len() as u64 + 1;
        self.vertices.clear();
        self.planes.clear();
        self.faces.clear();
    }

    /// Adds a vertex unless its `mark` shows that it is there, and gives its number.
    #[inline(always)]
    pub fn number(&mut self, vertex: Vertex, mark: &mut u64) -> u32 {
        let is_new = *mark < self.first_mark;
        *mark = select_unpredictable(is_new, self.first_mark + self.vertices.len() as u64, *mark);
        self.vertices.push_if(is_new, vertex);
        (*mark - self.first_mark) as u32
    }
}

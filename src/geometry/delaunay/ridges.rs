//! A table that pairs up the sides of the simplices that fill a cavity.

use rustc_hash::FxHashMap;

/// Up to this many vertices, the table is a matrix.
const DENSE: usize = 64;

/// A side for each directed edge of a cavity's boundary, by the numbers that its ends have in the link.
#[derive(Default)]
pub(super) struct Ridges {
    /// Entries from earlier cavities stay until they are overwritten.
    matrix: Vec<u32>,
    sparse: FxHashMap<[u32; 2], u32>,
    is_dense: bool,
}

impl Ridges {
    pub fn reset(&mut self, vertices: usize) {
        self.is_dense = vertices <= DENSE;
        self.matrix.resize(DENSE * DENSE, 0);
        if !self.is_dense {
            self.sparse = FxHashMap::default();
        }
    }

    #[inline(always)]
    pub fn set(&mut self, from: u32, to: u32, side: u32) {
        if self.is_dense {
            self.matrix[from as usize * DENSE + to as usize] = side
        } else {
            self.set_sparse([from, to], side)
        }
    }

    /// The edge must have been set since the last reset.
    #[inline(always)]
    pub fn get(&self, from: u32, to: u32) -> u32 {
        if self.is_dense { self.matrix[from as usize * DENSE + to as usize] } else { self.get_sparse([from, to]) }
    }

    #[cold]
    fn set_sparse(&mut self, edge: [u32; 2], side: u32) {
        self.sparse.insert(edge, side);
    }

    #[cold]
    fn get_sparse(&self, edge: [u32; 2]) -> u32 {
        self.sparse[&edge]
    }
}

//! Voronoi cells restricted to the sampled surface.

use super::Searcher;
use super::voronoi::Cell;
use crate::Result;
use crate::cloud::Point;

impl Searcher<'_> {
    /// The cell of the stored point nearest to `point`, restricted to the surface that the cloud samples.
    pub fn surface_cell(&mut self, point: &Point) -> Result<Cell> {
        todo!()
    }
}

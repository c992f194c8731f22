//! Voronoi cells clipped to a box.

use super::{Neighbour, Searcher};
use crate::Result;
use crate::cloud::{Bounds, Point};

/// The part of a box, or of a surface, that is nearer to one stored point than to any other.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cell {
    /// The stored point, with its distance from the query.
    pub site: Neighbour,
    /// The cell's corners. Those of a polygon are in order around it.
    pub vertices: Vec<Point>,
    /// The points whose cells share a face with this one, nearest first, with their distances from the site.
    pub neighbours: Vec<Neighbour>,
    /// The cell's volume, or the area of a polygon.
    pub volume: f64,
    /// The distance from the site to the farthest corner, over that to the nearest other point.
    pub aspect_ratio: f64,
}

impl Searcher<'_> {
    /// The paper's Voronoi: the cell of the stored point nearest to `point`, clipped to a box. The
    /// default box is the domain of a refined cloud, or else the bounding box.
    pub fn voronoi(&mut self, point: &Point, clip: Option<Bounds>) -> Result<Cell> {
        todo!()
    }
}

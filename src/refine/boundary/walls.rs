//! A box. It is the hull of the triangulation, so its walls need no recovery.

use super::Boundary;
use crate::refine::labels::{Feature, Node};
use crate::refine::vertices::Vertices;
use crate::{Bounds, Point, Result};

pub(in crate::refine) struct Walls {
    pub bounds: Bounds,
    pub dim: usize,
}

impl Walls {
    /// Each wall's axis and coordinate, in the order of their groups.
    fn planes(&self) -> impl Iterator<Item = (usize, f64)> {
        (0..self.dim).flat_map(|axis| [(axis, self.bounds.min[axis]), (axis, self.bounds.max[axis])])
    }
}

impl Boundary for Walls {
    fn contains(&self, point: &Point) -> bool {
        self.bounds.contains(point)
    }

    fn locate(&self, _: &Point) -> Option<Feature> {
        Some(Feature::Interior)
    }

    /// On every wall that is within reach, or that the point is beyond.
    fn nearest(&self, point: &Point, reach: f64) -> Option<Node> {
        let (inside, mut gaps) = (self.bounds.clamp(*point), [reach; 3]);
        let mut snapped = None;
        for (axis, wall) in self.planes() {
            if (inside[axis] - wall).abs() <= gaps[axis] {
                gaps[axis] = (inside[axis] - wall).abs();
                snapped.get_or_insert(inside)[axis] = wall;
            }
        }
        snapped.map(|point| Node::new(point, Feature::Interior))
    }

    fn holds(&self, _: &[Node]) -> bool {
        true
    }

    fn seed(&mut self, _: &[Node], vertices: &mut Vertices) -> Result<()> {
        vertices.put(&Vec::from_iter(vertices.extent.corners().map(|corner| Node::new(corner, Feature::Interior))))
    }

    fn groups(&self) -> Vec<String> {
        ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"][..2 * self.dim].iter().map(|&name| name.into()).collect()
    }

    fn group(&self, corners: &[Node]) -> u32 {
        let wall = self.planes().position(|(axis, wall)| corners.iter().all(|corner| corner.point[axis] == wall));
        wall.unwrap_or_default() as u32
    }
}

//! What a store cannot say of a vertex: its weight, and the part of the boundary that it lies on.

use rustc_hash::FxHashMap;

use crate::geometry::vector::resize;
use crate::geometry::{Weighted, position};
use crate::grid::BoxTree;
use crate::{Bounds, Point};

/// The part of a domain that a vertex lies on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Feature {
    #[default]
    Interior,
    /// A patch of a surface, or a segment of a polygon.
    Face(u32),
    Crease(u32),
    Corner(u32),
}

/// A vertex with its label.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Node {
    pub point: Point,
    pub weight: f64,
    pub feature: Feature,
}

impl Node {
    pub fn new(point: Point, feature: Feature) -> Self {
        Self { point: position(&point), weight: 0.0, feature }
    }

    #[inline]
    pub fn weighted<const D: usize>(&self) -> Weighted<D> {
        Weighted { point: resize(self.point), weight: self.weight }
    }

    /// Whether it stands for a crease or a corner, which in 3D its weight protects.
    #[inline]
    pub fn is_sharp(&self) -> bool {
        matches!(self.feature, Feature::Crease(_) | Feature::Corner(_))
    }

    pub fn ball_bounds(&self) -> Bounds {
        Bounds::of_ball(self.point, self.weight.sqrt())
    }
}

/// The labels of the vertices that have a weight or lie on the boundary. These are few beside the rest.
pub(super) struct Labels {
    table: FxHashMap<[u64; 3], (f64, Feature)>,
    /// The vertices with a weight.
    pub balls: BoxTree<Weighted<3>>,
}

impl Labels {
    pub fn new() -> Self {
        Self { table: FxHashMap::default(), balls: BoxTree::new([], |_| Bounds::EMPTY) }
    }

    #[inline]
    pub fn node(&self, point: Point) -> Node {
        let (weight, feature) = self.table.get(&point.map(f64::to_bits)).copied().unwrap_or_default();
        Node { point, weight, feature }
    }

    /// Adds labels, or replaces them.
    pub fn set(&mut self, nodes: &[Node]) {
        self.table.extend(nodes.iter().map(|node| (node.point.map(f64::to_bits), (node.weight, node.feature))));
        if nodes.iter().any(|node| node.weight > 0.0) {
            let all =
                self.table.iter().map(|(bits, &(weight, _))| Weighted { point: bits.map(f64::from_bits), weight });
            let balls = all.filter(|ball| ball.weight > 0.0);
            self.balls = BoxTree::new(balls, |ball| Bounds::of_ball(ball.point, ball.weight.sqrt()));
        }
    }
}

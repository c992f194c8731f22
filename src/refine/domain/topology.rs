//! A closed surface as half-edges. Half-edge `3t + k` runs from corner `k` of triangle `t` to its next corner.

use crate::refine::components::{self, components};
use crate::{Bounds, Point};

/// A manifold, consistently oriented surface with no border. Some of its points may be unused.
#[derive(Clone)]
pub(in crate::refine) struct ClosedSurface {
    pub points: Vec<Point>,
    pub triangles: Vec<[u32; 3]>,
    /// The half-edge that runs the other way along each.
    pub twins: Vec<u32>,
}

/// Why some triangles are not a closed surface, and where.
pub(in crate::refine) enum Defect {
    /// Edges with one triangle.
    Open(Vec<[u32; 2]>),
    /// An edge, with its number of triangles.
    Branching([u32; 2], usize),
    /// A vertex whose triangles make several fans.
    Pinched(u32),
    /// A vertex of a piece that has one side only.
    OneSided(u32),
}

fn ends(triangles: &[[u32; 3]], edge: u32) -> [u32; 2] {
    [edge, next(edge)].map(|edge| triangles.as_flattened()[edge as usize])
}

/// The half-edge that follows this one around its triangle.
pub(super) fn next(edge: u32) -> u32 {
    edge - edge % 3 + (edge + 1) % 3
}

/// Pairs up the half-edges, whichever way they run.
pub(super) fn twins(triangles: &[[u32; 3]]) -> Result<Vec<u32>, Defect> {
    let undirected = |edge| ends(triangles, edge).map(u64::from);
    let key = |[a, b]: [u64; 2]| a.min(b) << 32 | a.max(b);
    let mut edges = Vec::from_iter((0..3 * triangles.len() as u32).map(|edge| (key(undirected(edge)), edge)));
    edges.sort_unstable();

    let (mut twins, mut border) = (vec![0; edges.len()], Vec::new());
    for same in edges.chunk_by(|a, b| a.0 == b.0) {
        match *same {
            [(_, edge)] => border.push(ends(triangles, edge)),
            [(_, a), (_, b)] => (twins[a as usize], twins[b as usize]) = (b, a),
            _ => return Err(Defect::Branching(ends(triangles, same[0].1), same.len())),
        }
    }
    if border.is_empty() { Ok(twins) } else { Err(Defect::Open(border)) }
}

impl ClosedSurface {
    /// Connects triangles, and turns over those that disagree with the first of their piece.
    pub fn new(points: Vec<Point>, mut triangles: Vec<[u32; 3]>) -> Result<Self, Defect> {
        let pairs = twins(&triangles)?;

        // Each triangle has two sides, and the sides of a piece make two components.
        let linked_sides = (0..).zip(&pairs).flat_map(|(edge, &twin)| {
            let disagrees = u32::from(ends(&triangles, edge) == ends(&triangles, twin));
            [0, 1].map(|side| [2 * (edge / 3) + side, 2 * (twin / 3) + (side ^ disagrees)])
        });
        let (sides, mut is_changed) = (components(2 * triangles.len(), linked_sides), false);
        for (triangle, &[front, back]) in triangles.iter_mut().zip(sides.as_chunks().0) {
            if front == back {
                return Err(Defect::OneSided(triangle[0]));
            }
            if front > back {
                triangle.swap(1, 2);
                is_changed = true;
            }
        }

        let twins = if is_changed { twins(&triangles)? } else { pairs };
        let surface = Self { points, triangles, twins };
        surface.pinched_vertex().map_or(Ok(surface), |vertex| Err(Defect::Pinched(vertex)))
    }

    fn pinched_vertex(&self) -> Option<u32> {
        let fans = components(self.twins.len(), self.edges().map(|edge| [edge, next(self.twin(edge))]));
        let mut fan_of = vec![None; self.points.len()];
        let corners = self.triangles.as_flattened().iter().copied().zip(fans);
        corners
            .into_iter()
            .find(|&(vertex, fan)| *fan_of[vertex as usize].get_or_insert(fan) != fan)
            .map(|(vertex, _)| vertex)
    }

    /// Every half-edge.
    pub fn edges(&self) -> impl Iterator<Item = u32> + Clone + use<> {
        0..self.twins.len() as u32
    }

    #[inline]
    pub fn twin(&self, edge: u32) -> u32 {
        self.twins[edge as usize]
    }

    #[inline]
    pub fn ends(&self, edge: u32) -> [u32; 2] {
        ends(&self.triangles, edge)
    }

    #[inline]
    pub fn point(&self, vertex: u32) -> Point {
        self.points[vertex as usize]
    }

    #[inline]
    pub fn segment(&self, edge: u32) -> [Point; 2] {
        self.ends(edge).map(|vertex| self.point(vertex))
    }

    #[inline]
    pub fn corners(&self, triangle: u32) -> [Point; 3] {
        self.triangles[triangle as usize].map(|vertex| self.point(vertex))
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.triangles.as_flattened().iter().map(|&vertex| &self.points[vertex as usize]))
    }

    /// The component of each triangle, where triangles are joined across the half-edges that `joins` accepts.
    pub fn components(&self, joins: impl Fn(u32) -> bool) -> Vec<u32> {
        let links = self.edges().filter(|&edge| joins(edge)).map(|edge| [edge / 3, self.twin(edge) / 3]);
        components(self.triangles.len(), links)
    }

    /// The Euler characteristic of each connected piece, lowest first.
    pub fn characteristics(&self) -> Vec<i64> {
        let pieces = self.components(|_| true);
        let (mut doubled, mut is_counted) = (vec![0; components::count(&pieces)], vec![false; self.points.len()]);
        for (triangle, &piece) in self.triangles.iter().zip(&pieces) {
            let new = triangle.iter().filter(|&&vertex| !std::mem::replace(&mut is_counted[vertex as usize], true));
            // A triangle brings a face and three halves of edges.
            doubled[piece as usize] += 2 * new.count() as i64 - 1;
        }
        doubled.sort_unstable();
        doubled.into_iter().map(|twice| twice / 2).collect()
    }
}

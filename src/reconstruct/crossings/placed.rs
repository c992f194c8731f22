//! Triangles with their places in space, and quick but exact proofs that they do not cross.

use crate::Result;
use crate::cloud::{Bounds, Point};
use crate::geometry::crossing::triangles_cross;
use crate::geometry::predicates::orient_2d;
use crate::geometry::triangle::area_vector;
use crate::geometry::vector::add;
use crate::reconstruct::site_reader::SiteReader;
use crate::reconstruct::stars::{Triangle, Vertex};

/// A triangle with its place in space.
pub(super) struct Placed {
    pub bounds: Bounds,
    pub triangle: Triangle,
    corners: [Point; 3],
}

impl Placed {
    #[inline]
    pub fn new(sites: &mut SiteReader, triangle: Triangle) -> Result<Self> {
        let corners = sites.points(triangle)?;
        Ok(Self { bounds: Bounds::around(&corners), triangle, corners })
    }

    #[inline]
    pub fn has_corner(&self, vertex: Vertex) -> bool {
        let [a, b, c] = self.triangle;
        (a == vertex) | (b == vertex) | (c == vertex)
    }

    #[inline]
    pub fn crosses(&self, other: &Self) -> bool {
        self.bounds.meets(&other.bounds) && !self.looks_apart(other) && triangles_cross(&self.corners, &other.corners)
    }

    /// Whether the two are apart when seen along the axis nearest to this one's normal. That settles nearly all
    /// neighbours, and spares the tests in space, which are slowest where the surface is flat.
    fn looks_apart(&self, other: &Self) -> bool {
        let [u, v] = axes_across(area_vector(self.corners));
        let flat = |Self { corners: [a, b, c], .. }: &Self| [[a[u], a[v]], [b[u], b[v]], [c[u], c[v]]];
        let (own, others) = ((self.triangle, flat(self)), (other.triangle, flat(other)));
        has_separating_side(own, others) || has_separating_side(others, own)
    }
}

type Flat = (Triangle, [[f64; 2]; 3]);

/// Whether each corner of `other` is an end of one side of a triangle, or strictly beyond that side.
#[inline]
fn has_separating_side((vertices, corners): Flat, other: Flat) -> bool {
    let turn = orient_2d(corners);
    let separates = |from: usize| {
        let to = (from + 1) % 3;
        let is_end = |at: usize| other.0[at] == vertices[from] || other.0[at] == vertices[to];
        (0..3).all(|at| is_end(at) || orient_2d([corners[from], corners[to], other.1[at]]) * turn.signum() < 0.0)
    };
    turn != 0.0 && (0..3).any(separates)
}

/// Whether a closed ring of neighbours goes once around `centre` without turning back, when seen along some axis. No
/// two of the triangles at the centre can cross then.
pub(super) fn is_simple_fan(centre: Point, ring: &[Point]) -> bool {
    let wedges = || ring.iter().zip(ring[1..].iter().chain(ring.first()));
    let normal = wedges().map(|(&b, &c)| area_vector([centre, b, c])).fold([0.0; 3], add);
    let [u, v] = axes_across(normal);
    let (mut is_anticlockwise, mut turns) = (true, 0);
    for (b, c) in wedges() {
        is_anticlockwise &= orient_2d([[centre[u], centre[v]], [b[u], b[v]], [c[u], c[v]]]) > 0.0;
        turns += u32::from((b[v] < centre[v]) & (centre[v] <= c[v]));
    }
    is_anticlockwise && turns == 1
}

/// The two axes that are farthest from a normal, in the order that is anticlockwise around it.
#[inline]
fn axes_across(normal: [f64; 3]) -> [usize; 2] {
    let [x, y, z] = normal.map(f64::abs);
    let along = if x > y.max(z) { 0 } else { 1 + usize::from(z > y) };
    let (next, last) = ((along + 1) % 3, (along + 2) % 3);
    if normal[along] > 0.0 { [next, last] } else { [last, next] }
}

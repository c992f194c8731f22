//! What refinement asks of a domain, and the answers for a box, for polygons and for a closed surface.

mod creases;
mod deviation;
mod normals;
mod protection;
mod review;
mod seeds;
mod segments;
mod sharp_edges;
mod surface;
mod triangles;
mod walls;

use std::panic::{RefUnwindSafe, UnwindSafe};

use smallvec::SmallVec;

pub(super) use self::segments::Segments;
pub(super) use self::surface::Surface;
pub(super) use self::walls::Walls;
use super::labels::{Feature, Node};
use super::vertices::Vertices;
use crate::{Point, Result};

/// A side of an element: an edge in 2D, a triangle in 3D.
pub(super) struct Facet<'a> {
    /// Positively oriented after the apex.
    pub corners: &'a [Node],
    /// The element's other corner.
    pub apex: Node,
    /// The dual Voronoi edge, from the element's centre to its neighbour's.
    pub dual: [Point; 2],
    /// Whether one of the two elements is inside the domain and the other outside.
    pub separates: bool,
}

/// A point of the boundary that is to be inserted, unless its power distance to some vertex is under `clearance`.
#[derive(Clone, Copy)]
pub(super) struct Split {
    pub node: Node,
    pub clearance: f64,
}

pub(super) type Repairs = SmallVec<[Split; 4]>;

/// The ball around a facet of the boundary. A Steiner point in it would encroach on the facet.
#[derive(Clone, Copy)]
pub(super) struct SurfaceBall {
    pub centre: Point,
    pub radius_squared: f64,
    pub split: Split,
}

/// A facet of the finished mesh's boundary.
#[derive(Clone, Copy)]
pub(super) struct BoundaryFacet {
    pub rows: [u32; 3],
    pub points: [Point; 3],
    pub group: u32,
}

/// How a finished mesh fails to fit its domain.
pub(super) struct Misfit {
    pub notice: String,
    /// Points of the boundary that would mend it, each with the distance that it should keep from all others.
    pub missing: Vec<(Node, f64)>,
}

/// A domain, as refinement sees it. In 2D every z is zero. The auto traits are those of `Refined`, which holds one.
pub(super) trait Boundary: Send + Sync + UnwindSafe + RefUnwindSafe {
    fn contains(&self, point: &Point) -> bool;

    /// The feature that an input point lies on, to within rounding. None, if it is outside.
    fn locate(&self, point: &Point) -> Option<Feature>;

    /// A place for a vertex on the boundary near `point`, if the boundary comes within `reach`.
    fn nearest(&self, point: &Point, reach: f64) -> Option<Node>;

    /// Whether an element belongs to the mesh. The order of the corners does not matter.
    fn holds(&self, corners: &[Node]) -> bool;

    /// Adds the vertices that refinement starts from, given the input points that lie on the boundary.
    fn seed(&mut self, on_boundary: &[Node], vertices: &mut Vertices) -> Result<()>;

    /// The names of the groups of boundary elements.
    fn groups(&self) -> Vec<String>;

    /// The group of a facet of the mesh's boundary.
    fn group(&self, corners: &[Node]) -> u32;

    /// Points that this facet shows the boundary to lack, best first. One of them will do.
    fn repair(&self, _: &Facet) -> Repairs {
        Repairs::new()
    }

    /// The facet's ball, if it stands for a part of the boundary.
    fn surface_ball(&self, _: &Facet) -> Option<SurfaceBall> {
        None
    }

    /// Whether an element owes its smallest angle, given in degrees, to a sharper corner of the domain.
    fn excuses(&self, _corners: &[Node], _angle: f64) -> bool {
        false
    }

    /// Shrinks the protecting balls that hold any of these points. Gives the balls as they were.
    fn shrink_balls(&mut self, _: &[Point], _: &mut Vertices) -> Result<Vec<Node>> {
        Ok(Vec::new())
    }

    /// Checks the whole boundary of a mesh.
    fn review(&self, _: &[BoundaryFacet]) -> Option<Misfit> {
        None
    }

    /// The domain's volume, if its mesh may have another.
    fn volume(&self) -> Option<f64> {
        None
    }

    /// Makes [`repair`](Self::repair) stricter.
    fn tighten(&mut self) {}
}

/// The names of so many connected pieces of a boundary.
fn piece_names(count: usize) -> Vec<String> {
    (1..=count).map(|piece| format!("boundary_{piece}")).collect()
}

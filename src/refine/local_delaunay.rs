//! A Delaunay triangulation of some of the stored points, which loads more as it needs them.
//!
//! A simplex is globally Delaunay once its circumsphere contains no stored point that is not loaded. So
//! local triangulations agree where they overlap, and no global one is ever built.

use std::cell::Cell;

use rustc_hash::FxHashSet;

use super::boundary::Boundary;
use super::labels::{Feature, Labels, Node};
use super::subdomains::Subdomain;
use super::vertices::{VertexSearcher, Vertices};
use crate::geometry::vector::resize;
use crate::geometry::{Circumsphere, Marks, Simplex, Triangulation, Vertex, Weighted, position};
use crate::grid::{Grid, morton_order};
use crate::{Bounds, Result};

/// The width of the halo that is loaded around a subdomain, in its median spacings.
const HALO: f64 = 3.0;

/// The marks of the simplices that are known to be in the mesh, and known not to be.
const INSIDE: Marks = 1 << 1;
const OUTSIDE: Marks = 1 << 2;

pub(super) struct LocalDelaunay<'s, const D: usize> {
    pub mesh: Triangulation<D>,
    searcher: VertexSearcher<'s>,
    labels: &'s Labels,
    grid: &'s Grid,
    has_outside: bool,
    /// The feature of each vertex, up to the last that is on the boundary.
    features: Vec<Feature>,
    /// The row of each vertex that was found in a store.
    rows: Vec<u32>,
    /// Every stored point in this box is a vertex.
    complete: Bounds,
    /// The stored points outside that box that are vertices too.
    loaded: FxHashSet<[u64; D]>,
}

impl<'s, const D: usize> LocalDelaunay<'s, D> {
    pub fn new(vertices: &'s Vertices) -> Self {
        let mesh = Triangulation::new(&vertices.extent.hull);
        Self {
            mesh,
            searcher: vertices.searcher(),
            labels: &vertices.labels,
            grid: &vertices.extent.grid,
            has_outside: vertices.extent.has_outside(),
            features: Vec::new(),
            rows: Vec::new(),
            complete: Bounds::EMPTY,
            loaded: FxHashSet::default(),
        }
    }

    /// The points in and around a subdomain, with their rows, in Morton order. The caller must [insert](Self::insert) them all.
    pub fn gather(&mut self, subdomain: &Subdomain) -> Result<Vec<([f64; D], u32)>> {
        let mut points = Vec::new();
        // A far denser neighbour could fill the halo with any number of points. In that case no halo is loaded.
        for (halo, max) in [(HALO * subdomain.spacing, 4 * subdomain.sites + 4096), (0.0, usize::MAX)] {
            let (bounds, is_full) = (subdomain.bounds.padded(halo, D), Cell::new(false));
            points.clear();
            self.searcher.visit_where(
                |part| !is_full.get() && part.meets(&bounds),
                |point, row| {
                    points.extend(bounds.contains(&position(point)).then(|| (position(point), row)));
                    is_full.set(points.len() > max);
                },
            )?;
            self.complete = bounds;
            if !is_full.get() {
                break;
            }
        }

        // A sphere within the box can conflict with a ball whose centre is outside it.
        let (labels, complete) = (self.labels, self.complete);
        for ball in
            labels.balls.candidates(|bounds| bounds.meets(&complete)).filter(|ball| !complete.contains(&ball.point))
        {
            self.loaded.insert(resize(ball.point).map(f64::to_bits));
            points.extend(self.searcher.row_of(&ball.point)?.map(|row| (resize(ball.point), row)));
        }
        let order = morton_order(self.grid, &Vec::from_iter(points.iter().map(|&(point, _)| resize(point))));
        Ok(order.into_iter().map(|at| points[at as usize]).collect())
    }

    /// Adds a stored point, looking for its place from `near`.
    pub fn insert(&mut self, point: [f64; D], row: u32, near: Vertex) -> Vertex {
        let vertex = self.insert_node(self.labels.node(resize(point)), near);
        self.rows.resize(self.mesh.vertex_count(), u32::MAX);
        self.rows[vertex.index()] = row;
        vertex
    }

    pub fn row(&self, vertex: Vertex) -> u32 {
        self.rows.get(vertex.index()).copied().unwrap_or(u32::MAX)
    }

    /// Adds a point that is in no store, or raises the weight of a vertex.
    #[inline]
    pub fn insert_node(&mut self, node: Node, near: Vertex) -> Vertex {
        let vertex = self.mesh.insert(node.weighted(), near);
        if node.feature != Feature::Interior {
            self.features.resize(self.mesh.vertex_count(), Feature::Interior);
            self.features[vertex.index()] = node.feature;
        }
        vertex
    }

    #[inline]
    pub fn node(&self, vertex: Vertex) -> Node {
        let Weighted { point, weight } = self.mesh.weighted(vertex);
        Node { point: resize(point), weight, feature: self.features.get(vertex.index()).copied().unwrap_or_default() }
    }

    /// The corners of a simplex. In 2D the last is there twice.
    #[inline]
    pub fn nodes(&self, simplex: Simplex) -> [Node; 4] {
        let corners = self.mesh.corners(simplex);
        std::array::from_fn(|slot| self.node(corners[slot.min(D)]))
    }

    /// The corner through which the sphere about the orthocentre is smallest. It is not one of the hull's, if any is not.
    #[inline]
    pub fn lightest_corner(&self, simplex: Simplex) -> Vertex {
        let key = |corner: &Vertex| {
            (Triangulation::<D>::is_hull_corner(*corner), self.mesh.weighted(*corner).weight.to_bits())
        };
        self.mesh.corners(simplex).iter().copied().min_by_key(key).unwrap_or(Vertex::FIRST)
    }

    pub fn heaviest_corner(&self, simplex: Simplex) -> Vertex {
        let key = |corner: &Vertex| (self.node(*corner).is_sharp(), self.mesh.weighted(*corner).weight.to_bits());
        self.mesh.corners(simplex).iter().copied().max_by_key(key).unwrap_or(Vertex::FIRST)
    }

    /// Whether a simplex is an element of the mesh, given that it is in the whole triangulation.
    #[inline]
    pub fn is_inside(&mut self, simplex: Simplex, boundary: &dyn Boundary) -> bool {
        if self.has_outside && self.mesh.marks(simplex) & (INSIDE | OUTSIDE) == 0 {
            let is_on_hull =
                self.mesh.corners(simplex).iter().any(|&corner| Triangulation::<D>::is_hull_corner(corner));
            let is_inside = !is_on_hull && boundary.holds(&self.nodes(simplex)[..=D]);
            self.mesh.mark(simplex, if is_inside { INSIDE } else { OUTSIDE });
        }
        !self.has_outside || self.mesh.marks(simplex) & OUTSIDE == 0
    }

    /// Adds a stored point whose row is of no interest.
    pub fn insert_without_row(&mut self, point: [f64; D], near: Vertex) -> Vertex {
        self.loaded.insert(point.map(f64::to_bits));
        self.insert_node(self.labels.node(resize(point)), near)
    }

    /// If the sphere contains stored points that are not loaded, loads one and returns true. It takes the
    /// first that a sphere growing from the site would meet, which is likely to be the site's neighbour.
    #[inline]
    pub fn load_inside(&mut self, sphere: Circumsphere<D>, near: Vertex) -> Result<bool> {
        if sphere.is_within(&self.complete) { Ok(false) } else { self.search(sphere, near) }
    }

    /// As [`load_inside`](Self::load_inside), for the circumsphere of a simplex at `corner`. A simplex that
    /// is not globally Delaunay can be of any size, so the search starts with a small sphere.
    #[inline]
    pub fn load_conflict(&mut self, sphere: Circumsphere<D>, corner: Vertex) -> Result<bool> {
        let mut radius = 3.0 * self.mesh.spacing(corner);
        while radius < sphere.radius {
            if self.load_inside(sphere.shrunk_to(radius), corner)? {
                return Ok(true);
            }
            radius *= 4.0;
        }
        self.load_inside(sphere, corner)
    }

    fn search(&mut self, sphere: Circumsphere<D>, near: Vertex) -> Result<bool> {
        let (sphere, mut first) = (Cell::new(sphere), None);
        self.searcher.visit_where(
            |part| sphere.get().may_intersect(part) && !self.complete.covers(part),
            |point, row| {
                let point = position(point);
                if sphere.get().may_contain(point)
                    && !self.complete.contains(&resize(point))
                    && !self.loaded.contains(&point.map(f64::to_bits))
                {
                    sphere.set(sphere.get().excluding(point));
                    first = Some((point, row));
                }
            },
        )?;

        if first.is_none() {
            first = self.find_ball(sphere.get())?;
        }
        let Some((point, row)) = first else { return Ok(false) };
        self.loaded.insert(point.map(f64::to_bits));
        self.insert(point, row, near);
        Ok(true)
    }

    /// A stored point that is not loaded, and whose weight may put it in conflict with the sphere.
    fn find_ball(&mut self, sphere: Circumsphere<D>) -> Result<Option<([f64; D], u32)>> {
        let conflicts = |&Weighted { point, weight }: &Weighted<3>| {
            sphere.may_conflict(Weighted { point: resize(point), weight })
                && !self.complete.contains(&point)
                && !self.loaded.contains(&resize(point).map(f64::to_bits))
        };
        let Some(ball) = self.labels.balls.candidates(|bounds| sphere.may_intersect(bounds)).find(conflicts) else {
            return Ok(None);
        };
        Ok(self.searcher.row_of(&ball.point)?.map(|row| (resize(ball.point), row)))
    }
}

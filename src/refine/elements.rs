//! The Delaunay mesh of the refined points, a subdomain at a time. An element belongs to the subdomain that
//! owns its lowest row.

use super::boundary::Boundary;
use super::element_spool::ElementSpool;
use super::local_delaunay::LocalDelaunay;
use super::subdomains::Subdomain;
use super::vertices::Vertices;
use crate::geometry::{Simplex, Vertex, brio_order};
use crate::{Result, parallel};

pub(super) const SUBDOMAIN_SITES: usize = 14_000;

/// Where the elements of a finished mesh are to be found.
#[derive(Default)]
pub(super) struct Elements {
    pub subdomains: Vec<Subdomain>,
    pub spool: ElementSpool,
}

impl Elements {
    /// Gives each subdomain's elements, as the rows of their corners.
    pub fn walk(
        &self,
        vertices: &Vertices,
        boundary: &dyn Boundary,
        visit: &mut dyn FnMut(Vec<u32>) -> Result<()>,
    ) -> Result<()> {
        let compute = |subdomain| match vertices.extent.dim {
            2 => SubdomainMesh::<2>::new(vertices, boundary, subdomain).map(|mut mesh| mesh.rows()),
            _ => SubdomainMesh::<3>::new(vertices, boundary, subdomain).map(|mut mesh| mesh.rows()),
        };
        let rows = |at: usize| self.spool.get(at)?.map_or_else(|| compute(&self.subdomains[at]), Ok);
        parallel::in_order(self.subdomains.len(), parallel::threads(), rows, visit)
    }
}

/// A local triangulation in which every simplex at a vertex of the subdomain is globally Delaunay.
pub(super) struct SubdomainMesh<'s, const D: usize> {
    pub local: LocalDelaunay<'s, D>,
    pub boundary: &'s dyn Boundary,
    /// For each vertex of the subdomain and its halo. Those loaded later are outside it.
    owned: Vec<bool>,
}

impl<'s, const D: usize> SubdomainMesh<'s, D> {
    pub fn new(vertices: &'s Vertices, boundary: &'s dyn Boundary, subdomain: &Subdomain) -> Result<Self> {
        let mut local = LocalDelaunay::new(vertices);
        let points = local.gather(subdomain)?;
        local.mesh.reserve(points.len() + points.len() / 4);
        brio_order(&points).fold(Vertex::FIRST, |last, (point, row)| local.insert(point, row, last));

        let is_owned = |vertex| local.row(vertex) != u32::MAX && subdomain.owns(local.mesh.point(vertex));
        let owned = local.mesh.vertices().map(is_owned).collect();
        let mut mesh = Self { local, boundary, owned };
        while mesh.certify_all()? {}
        Ok(mesh)
    }

    /// Checks the simplices that are not yet certified. Returns whether that loaded any point.
    fn certify_all(&mut self) -> Result<bool> {
        let mut loaded = false;
        for simplex in self.local.mesh.simplices() {
            while !self.local.mesh.is_certified(simplex) {
                let corner = self.owned_corners(simplex).next();
                match corner {
                    Some(corner)
                        if self.local.load_conflict(self.local.mesh.circumsphere(simplex, corner), corner)? =>
                    {
                        loaded = true
                    }
                    _ => self.local.mesh.certify(simplex),
                }
            }
        }
        Ok(loaded)
    }

    pub fn owns(&self, vertex: Vertex) -> bool {
        self.owned.get(vertex.index()) == Some(&true)
    }

    pub fn owned_corners(&self, simplex: Simplex) -> impl Iterator<Item = Vertex> {
        self.local.mesh.corners(simplex).iter().copied().filter(|&corner| self.owns(corner))
    }

    /// Whether an element or a facet with these corners belongs to the subdomain.
    #[inline]
    pub fn owns_lowest(&self, corners: &[Vertex]) -> bool {
        corners.iter().min_by_key(|&&corner| self.local.row(corner)).is_some_and(|&corner| self.owns(corner))
    }

    #[inline]
    pub fn is_inside(&mut self, simplex: Simplex) -> bool {
        self.local.is_inside(simplex, self.boundary)
    }

    /// The rows of the corners of the subdomain's elements.
    pub fn rows(&mut self) -> Vec<u32> {
        let mut rows = Vec::new();
        for simplex in self.local.mesh.simplices() {
            if self.owns_lowest(self.local.mesh.corners(simplex)) && self.is_inside(simplex) {
                rows.extend(self.local.mesh.corners(simplex).iter().map(|&corner| self.local.row(corner)));
            }
        }
        rows
    }
}

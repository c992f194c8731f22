//! A closed surface, recovered as a restricted Delaunay triangulation (Boissonnat and Oudot, "Provably good
//! sampling and meshing of surfaces").
//!
//! An element is in the mesh if its orthocentre is inside the surface. The Voronoi edge of a facet on the mesh's
//! boundary then crosses the surface, and a facet that does not fit is split where it does.

use super::creases::Creases;
use super::protection::Protection;
use super::review::closed_boundary;
use super::triangles::{Hit, Triangles};
use super::{Boundary, BoundaryFacet, Facet, Misfit, Repairs, Split, SurfaceBall, piece_names};
use crate::cloud::distance;
use crate::geometry::triangle::{closest_point, normal};
use crate::geometry::vector::{add, dot, scale, sub, unit};
use crate::refine::components;
use crate::refine::domain::{At, ClosedSurface};
use crate::refine::extent::Extent;
use crate::refine::labels::{Feature, Node};
use crate::refine::options::Goals;
use crate::refine::vertices::Vertices;
use crate::{Point, Result, Setting};

/// An input point this near the surface is on it. It is a share of the size, and a few roundings of a single.
const ON_SURFACE: f64 = 1e-6;

/// The shares of the boundary error that facets and creases may use. The rest is for where they meet.
const FACET_SHARE: f64 = 0.94;
const CREASE_SHARE: f64 = 0.7;

pub(in crate::refine) struct Surface {
    triangles: Triangles,
    creases: Creases,
    protection: Protection,
    /// The connected piece of each patch.
    pieces: Vec<u32>,
    goals: Goals,
    /// How far the surface may stray from a facet.
    tolerance: f64,
    /// Facets are not split below this to mend the topology, which might not end where no ball protects a sharp edge.
    smallest_ball: f64,
    /// Whether every Voronoi edge is tested for crossing the surface twice, and not only those around creases.
    is_thorough: bool,
    extent: Extent,
}

impl Surface {
    pub fn new(mesh: &ClosedSurface, extent: &Extent, goals: Goals) -> Self {
        let triangles = Triangles::new(ClosedSurface { points: extent.project_all(&mesh.points), ..mesh.clone() });
        let creases = Creases::find(&triangles, goals.boundary_error);
        let mut pieces = vec![0; components::count(&creases.patches)];
        creases
            .patches
            .iter()
            .zip(mesh.components(|_| true))
            .for_each(|(&patch, piece)| pieces[patch as usize] = piece);
        Self {
            triangles,
            creases,
            protection: Protection::default(),
            pieces,
            goals,
            tolerance: FACET_SHARE * goals.boundary_error,
            smallest_ball: goals.boundary_error / 50.0,
            is_thorough: false,
            extent: extent.clone(),
        }
    }

    fn node(&self, hit: Hit) -> Node {
        Node::new(hit.point, Feature::Face(self.patch(hit.triangle)))
    }

    fn patch(&self, triangle: u32) -> u32 {
        self.creases.patches[triangle as usize]
    }

    fn piece(&self, feature: &Feature) -> Option<u32> {
        self.creases.patches_at(feature).first().map(|&patch| self.pieces[patch as usize])
    }

    /// The crossing of a facet's Voronoi edge that is farthest from the facet, and its ball.
    fn crossing(&self, facet: &Facet) -> Option<(Hit, SurfaceBall)> {
        let power = |hit: &Hit| facet.corners[0].weighted().power(hit.point);
        let farthest = self.triangles.crossings(facet.dual).max_by(|a, b| power(a).total_cmp(&power(b)));
        let hit = farthest.or_else(|| self.triangles.bisect(facet.separates.then_some(facet.dual)?))?;
        let split = Split { node: self.node(hit), clearance: self.smallest_ball };
        Some((hit, SurfaceBall { centre: hit.point, radius_squared: power(&hit), split }))
    }

    /// The point to insert if the surface strays too far from a facet. The farthest point lies on an edge of the
    /// surface, and so mends more than the ball's centre does. It is taken if it keeps well clear of the corners.
    fn mend_deviation(&self, facet: &Facet, hit: Hit, ball: SurfaceBall) -> Option<Split> {
        const DEEP: f64 = 0.45;
        let (corners, patch) = ([0, 1, 2].map(|corner| facet.corners[corner].point), self.patch(hit.triangle));
        let height = |point: Point| dot(sub(point, corners[0]), normal(corners)).abs();
        let radius = ball.radius_squared.max(0.0).sqrt();
        if radius < self.tolerance / 2.0 {
            return None;
        }
        if height(hit.point) > 3.0 * self.tolerance {
            return Some(ball.split);
        }
        let Some(farthest) = self.triangles.deviation(corners, hit, self.tolerance, |other| self.patch(other) == patch)
        else {
            return (height(hit.point) > self.tolerance).then_some(ball.split);
        };

        // Within a protecting ball, smaller facets do not help. The review shrinks the ball if it must.
        let is_protected = |corner: &Node| {
            let protected = corner.weight.sqrt();
            protected > 3.0 * radius && distance(&corner.point, &farthest) < protected + self.tolerance
        };
        if facet.corners.iter().any(is_protected) {
            return None;
        }
        let is_clear = facet.corners.iter().all(|corner| corner.weighted().power(farthest) > (DEEP * radius).powi(2));
        let is_inside = distance(&farthest, &ball.centre) < 0.95 * radius;
        let node = if is_clear && is_inside { Node::new(farthest, Feature::Face(patch)) } else { ball.split.node };
        Some(Split { node, ..ball.split })
    }

    /// The point of a patch that faces a vertex across a narrow gap or a thin wall. Their bisector runs along the
    /// middle, which keeps the two sides apart with facets far larger than the gap.
    fn mirror(&self, vertex: &Node, patch: u32, ball: &SurfaceBall) -> Option<Split> {
        let across = |point: Point| {
            let closest = |other| {
                if self.patch(other) == patch {
                    closest_point(self.triangles.mesh.corners(other), point)
                } else {
                    [f64::INFINITY; 3]
                }
            };
            self.triangles.tree.nearest(&point, ball.radius_squared.sqrt() / 2.0, closest).map(|(_, foot)| foot)
        };
        let gap = distance(&across(Some(vertex.point).filter(|_| !vertex.is_sharp())?)?, &vertex.point);
        // Exact pairs would be cospherical, which only exact arithmetic could tell.
        let foot = across(add(vertex.point, scale(unit(sub(ball.centre, vertex.point)), 1e-3 * gap)))?;
        Some(Split { node: Node::new(foot, Feature::Face(patch)), clearance: (0.9 * gap).max(self.smallest_ball) })
    }

    /// The triangles of each piece that has no crease or corner.
    fn smooth_pieces(&self) -> Vec<Vec<u32>> {
        let mut pieces = vec![Some(Vec::new()); components::count(&self.pieces)];
        let with_corners =
            (0..self.creases.corners.len() as u32).filter_map(|corner| self.piece(&Feature::Corner(corner)));
        with_corners.for_each(|piece| pieces[piece as usize] = None);
        for (triangle, &patch) in (0..).zip(&self.creases.patches) {
            pieces[self.pieces[patch as usize] as usize].iter_mut().for_each(|own| own.push(triangle));
        }
        pieces.into_iter().flatten().collect()
    }
}

impl Boundary for Surface {
    fn contains(&self, point: &Point) -> bool {
        self.triangles.contains(point)
    }

    fn locate(&self, point: &Point) -> Option<Feature> {
        let on_surface = self.nearest(point, ON_SURFACE * self.triangles.size());
        on_surface.map(|node| node.feature).or_else(|| self.contains(point).then_some(Feature::Interior))
    }

    fn nearest(&self, point: &Point, reach: f64) -> Option<Node> {
        self.triangles.nearest(point, reach).map(|hit| self.node(hit))
    }

    fn holds(&self, corners: &[Node]) -> bool {
        // In a fixed order, so that every task rounds the centre alike.
        let mut corners = [0, 1, 2, 3].map(|corner| corners[corner].weighted::<3>());
        corners.sort_unstable_by_key(|corner| corner.point.map(f64::to_bits));
        let [first, others @ ..] = corners;
        self.contains(&add(first.point, first.orthocentre(&others)))
    }

    fn seed(&mut self, on_boundary: &[Node], vertices: &mut Vertices) -> Result<()> {
        self.creases.pin(on_boundary.iter().map(|node| node.point), ON_SURFACE * self.triangles.size());
        let (tolerance, max_size) = (CREASE_SHARE * self.goals.boundary_error, self.goals.max_size);
        self.protection = Protection::new(&self.creases, &self.triangles, tolerance, max_size, vertices)?;
        self.protection.apply(&self.creases, vertices)?;
        self.smallest_ball = self.smallest_ball.min(self.protection.smallest_core(&self.creases) / 20.0);

        let around = self.smooth_pieces().into_iter().flat_map(|piece| self.triangles.around_interior(&piece));
        let seeds = self.triangles.salient_vertices(self.tolerance).chain(around);
        vertices.put_spaced(&Vec::from_iter(seeds.map(|(hit, spacing)| (self.node(hit), spacing)))).map(drop)
    }

    fn groups(&self) -> Vec<String> {
        piece_names(components::count(&self.pieces))
    }

    fn group(&self, corners: &[Node]) -> u32 {
        corners.iter().find_map(|corner| self.piece(&corner.feature)).unwrap_or(0)
    }

    fn repair(&self, facet: &Facet) -> Repairs {
        let sharp_corners = facet.corners.iter().filter(|corner| corner.is_sharp()).count();
        let crossing = (facet.separates || self.is_thorough || sharp_corners >= 2).then(|| self.crossing(facet));
        let Some(Some((hit, ball))) = crossing else { return Repairs::new() };

        let patch = self.patch(hit.triangle);
        let mut foreign =
            facet.corners.iter().filter(|corner| !self.creases.patches_at(&corner.feature).contains(&patch)).peekable();
        if foreign.peek().is_some() {
            let centre = Split { clearance: self.smallest_ball / 16.0, ..ball.split };
            foreign.filter_map(|corner| self.mirror(corner, patch, &ball)).chain([centre]).collect()
        } else if facet.separates {
            self.mend_deviation(facet, hit, ball).into_iter().collect()
        } else {
            Repairs::from_elem(ball.split, 1)
        }
    }

    fn surface_ball(&self, facet: &Facet) -> Option<SurfaceBall> {
        facet.separates.then(|| self.crossing(facet))?.map(|(_, ball)| ball)
    }

    fn excuses(&self, corners: &[Node], angle: f64) -> bool {
        let wedge = corners.iter().map(|corner| self.creases.wedge_at(corner.feature)).fold(180.0, f64::min);
        wedge < self.goals.min_angle * (1.0 + 1e-3) && angle >= wedge / 3.0
    }

    fn shrink_balls(&mut self, points: &[Point], vertices: &mut Vertices) -> Result<Vec<Node>> {
        let shrunk = self.protection.shrink(&self.creases, points, self.triangles.size());
        self.protection.apply(&self.creases, vertices)?;
        self.smallest_ball = self.smallest_ball.min(self.protection.smallest_core(&self.creases) / 20.0);
        Ok(shrunk)
    }

    fn review(&self, facets: &[BoundaryFacet]) -> Option<Misfit> {
        let Some(skin) = closed_boundary(facets) else {
            return Some(Misfit { notice: "the mesh's boundary touches itself".into(), missing: Vec::new() });
        };

        let error = self.goals.boundary_error;
        let (uncovered, astray) = (self.triangles.far_from(&skin, error), skin.far_from(&self.triangles, error));
        let nearest = |(hit, gap): (Hit, f64)| Some((self.triangles.nearest(&hit.point, 2.0 * gap)?, gap));
        let mut far = Vec::from_iter(uncovered.into_iter().chain(astray.into_iter().filter_map(nearest)));
        far.sort_by(|a, b| b.1.total_cmp(&a.1));
        if let Some(&(Hit { point, .. }, gap)) = far.first() {
            let place = self.extent.unproject(&point);
            let notice = format!("the mesh's boundary is {gap:.3e} from the domain's at {}", At(&place));
            let spaced = |(hit, gap): (Hit, f64)| (self.node(hit), (gap / 2.0).min(self.triangles.size() / 16.0));
            return Some(Misfit { notice, missing: far.into_iter().map(spaced).collect() });
        }

        let notice = format!(
            "the mesh's boundary has other pieces or handles than the domain's: a smaller {} may find them",
            Setting::BoundaryError
        );
        (skin.mesh.characteristics() != self.triangles.mesh.characteristics())
            .then_some(Misfit { notice, missing: Vec::new() })
    }

    fn volume(&self) -> Option<f64> {
        Some(self.triangles.volume())
    }

    fn tighten(&mut self) {
        if std::mem::replace(&mut self.is_thorough, true) {
            self.tolerance /= 2.0;
        }
        self.smallest_ball /= 4.0;
    }
}

//! A surface's creases and corners, and the smooth patches between them.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::normals::normals;
use super::sharp_edges::{SharpEdges, direction, turn};
use super::triangles::Triangles;
use crate::cloud::distance;
use crate::geometry::segment;
use crate::geometry::vector::{add, cross, scale, unit};
use crate::grid::BoxTree;
use crate::refine::domain::ClosedSurface;
use crate::refine::labels::Feature;
use crate::{Bounds, Point};

/// A triangle this narrow has no creases of its own. It is a share of the tolerance, and at most one of the size.
const THIN: [f64; 2] = [0.1, 1e-4];

/// A chain of sharp edges from one corner to another, or to the same.
#[derive(Clone)]
pub(super) struct Crease {
    points: Vec<Point>,
    /// The length up to each point.
    arcs: Vec<f64>,
    pub corners: [u32; 2],
    patches: [u32; 2],
    /// The smallest angle that the domain has along it, in degrees.
    wedge: f64,
}

pub(super) struct Corner {
    pub point: Point,
    patches: SmallVec<[u32; 4]>,
    wedge: f64,
}

#[derive(Default)]
pub(super) struct Creases {
    pub creases: Vec<Crease>,
    pub corners: Vec<Corner>,
    /// The patch of each triangle.
    pub patches: Vec<u32>,
}

impl Crease {
    pub fn length(&self) -> f64 {
        self.arcs[self.arcs.len() - 1]
    }

    pub fn point_at(&self, arc: f64) -> Point {
        let at = self.arcs.partition_point(|&other| other <= arc).clamp(1, self.arcs.len() - 1) - 1;
        segment::along(
            [self.points[at], self.points[at + 1]],
            (arc - self.arcs[at]) / (self.arcs[at + 1] - self.arcs[at]),
        )
    }

    /// Its vertices strictly between two lengths along it.
    pub fn between(&self, [from, to]: [f64; 2]) -> &[Point] {
        let first = self.arcs.partition_point(|&arc| arc <= from);
        &self.points[first..self.arcs.partition_point(|&arc| arc < to).max(first)]
    }

    fn part(&self, arcs @ [from, to]: [f64; 2], corners: [u32; 2]) -> Self {
        let points = [&[self.point_at(from)], self.between(arcs), &[self.point_at(to)]].concat();
        Self { arcs: lengths_along(&points), points, corners, ..*self }
    }
}

impl Creases {
    pub fn find(surface: &Triangles, tolerance: f64) -> Self {
        let mesh = &surface.mesh;
        let normals = &normals(mesh, (THIN[0] * tolerance).min(THIN[1] * surface.size()));
        let sharp = SharpEdges::find(mesh, normals, surface.size(), tolerance);
        let mut is_open = vec![false; mesh.twins.len()];
        sharp.edges.iter().for_each(|&edge| is_open[edge as usize] = true);
        let mut found = Self { patches: mesh.components(|edge| !is_open[edge as usize]), ..Self::default() };

        // Chains begin at corners. What is left then are loops, each of which gets a corner.
        let mut corner_numbers = FxHashMap::default();
        for &first in sharp.edges.iter().filter(|&&edge| sharp.onward(mesh.twin(edge)).is_none()).chain(&sharp.edges) {
            let mut take = |&edge: &u32| {
                is_open[mesh.twin(edge) as usize] = false;
                std::mem::take(&mut is_open[edge as usize])
            };
            let chain =
                Vec::from_iter(std::iter::successors(Some(first), |&edge| sharp.onward(edge)).take_while(&mut take));
            if !chain.is_empty() {
                let wedge = chain.iter().map(|&edge| wedge_angle(surface, normals, edge)).fold(180.0, f64::min);
                found.add_crease(&chain, wedge, mesh, &mut corner_numbers);
            }
        }

        for edge in sharp.tips(tolerance) {
            let patches = SmallVec::from_elem(found.patches[edge as usize / 3], 1);
            found.corners.push(Corner { point: mesh.segment(edge)[0], patches, wedge: 180.0 });
        }
        found
    }

    fn add_crease(
        &mut self,
        chain: &[u32],
        wedge: f64,
        mesh: &ClosedSurface,
        corner_numbers: &mut FxHashMap<u32, u32>,
    ) {
        let vertices =
            Vec::from_iter([mesh.ends(chain[0])[0]].into_iter().chain(chain.iter().map(|&edge| mesh.ends(edge)[1])));
        let patches = [chain[0], mesh.twin(chain[0])].map(|edge| self.patches[edge as usize / 3]);

        let corners = [vertices[0], vertices[chain.len()]].map(|vertex| {
            let number = *corner_numbers.entry(vertex).or_insert_with(|| {
                self.corners.push(Corner { point: mesh.point(vertex), patches: SmallVec::new(), wedge });
                self.corners.len() as u32 - 1
            });
            let corner = &mut self.corners[number as usize];
            corner.patches.extend(patches);
            corner.wedge = corner.wedge.min(wedge);
            number
        });
        let points = Vec::from_iter(vertices.iter().map(|&vertex| mesh.point(vertex)));
        self.creases.push(Crease { arcs: lengths_along(&points), points, corners, patches, wedge });
    }

    /// Makes corners of the points that lie on a crease or a corner, to within `tolerance`.
    pub fn pin(&mut self, points: impl Iterator<Item = Point>, tolerance: f64) {
        let creases = std::mem::take(&mut self.creases);
        let ends = |(crease, at): (usize, usize)| [creases[crease].points[at], creases[crease].points[at + 1]];
        let edges = creases
            .iter()
            .enumerate()
            .flat_map(|(number, crease)| (1..crease.points.len()).map(move |at| (number, at - 1)));
        let edges = BoxTree::new(edges, |edge| Bounds::around(&ends(edge)));
        let corners = BoxTree::new(self.corners.iter().map(|corner| corner.point).enumerate(), |(_, point)| {
            Bounds::of_ball(point, 0.0)
        });

        let mut pins = vec![Vec::new(); creases.len()];
        for point in points {
            if let Some(((corner, _), _)) = corners.nearest(&point, 2.0 * tolerance, |(_, corner)| corner) {
                self.corners[corner].point = point;
            } else if let Some(((crease, at), foot)) =
                edges.nearest(&point, tolerance, |edge| segment::closest_point(ends(edge), point))
            {
                pins[crease].push((creases[crease].arcs[at] + distance(&creases[crease].points[at], &foot), point));
            }
        }

        for (crease, mut pins) in creases.iter().zip(pins) {
            pins.sort_by(|a, b| a.0.total_cmp(&b.0));
            pins.dedup_by(|a, b| a.0 - b.0 < tolerance);
            let (mut from, mut before) = (0.0, crease.corners[0]);
            for (arc, point) in pins {
                let corner = self.corners.len() as u32;
                self.corners.push(Corner {
                    point,
                    patches: SmallVec::from_slice(&crease.patches),
                    wedge: crease.wedge,
                });
                self.creases.push(crease.part([from, arc], [before, corner]));
                (from, before) = (arc, corner);
            }
            self.creases.push(crease.part([from, crease.length()], [before, crease.corners[1]]));
        }
    }

    /// The patches that a feature lies on.
    pub fn patches_at<'a>(&'a self, feature: &'a Feature) -> &'a [u32] {
        match feature {
            Feature::Interior => &[],
            Feature::Face(patch) => std::slice::from_ref(patch),
            Feature::Crease(crease) => &self.creases[*crease as usize].patches,
            Feature::Corner(corner) => &self.corners[*corner as usize].patches,
        }
    }

    /// The smallest angle that the domain has at a feature, in degrees.
    pub fn wedge_at(&self, feature: Feature) -> f64 {
        match feature {
            Feature::Crease(crease) => self.creases[crease as usize].wedge,
            Feature::Corner(corner) => self.corners[corner as usize].wedge,
            _ => 180.0,
        }
    }
}

/// The angle that the domain has at an edge, if that is acute, in degrees.
fn wedge_angle(surface: &Triangles, normals: &[[f64; 3]], edge: u32) -> f64 {
    let (mesh, between) = (&surface.mesh, 180.0 - turn(&surface.mesh, normals, edge));
    let inward = |edge: u32| cross(normals[edge as usize / 3], direction(mesh, edge));
    let bisector = unit(add(inward(edge), inward(mesh.twin(edge))));
    let within = add(segment::along(mesh.segment(edge), 0.5), scale(bisector, 1e-6 * surface.size()));
    if between < 90.0 && surface.contains(&within) { between } else { 180.0 }
}

fn lengths_along(points: &[Point]) -> Vec<f64> {
    let mut arcs = vec![0.0];
    points.windows(2).for_each(|pair| arcs.push(arcs[arcs.len() - 1] + distance(&pair[0], &pair[1])));
    arcs
}

//! Measuring a mesh, and finding its boundary.

use super::boundary::{Boundary, BoundaryFacet};
use super::elements::{Elements, SUBDOMAIN_SITES, SubdomainMesh};
use super::options::Goals;
use super::subdomains;
use super::vertices::Vertices;
use crate::geometry::{Shape, Simplex};
use crate::{Progress, Result, parallel};

/// Enough bins of 10° for the regular tetrahedron's 70.5°.
const ANGLE_BINS: usize = 8;

/// What was measured on all of a mesh, or on a subdomain.
#[derive(Default)]
pub(super) struct Survey {
    pub elements: Elements,
    pub aspect_ratio: f64,
    pub radius_edge: f64,
    pub longest_edge: f64,
    pub volume: f64,
    /// The cosines of the smallest angle and of the supplement of the largest.
    pub sharpest: f64,
    pub bluntest: f64,
    pub angles: [u64; ANGLE_BINS],
    /// The elements whose angle is below the goal, with no excuse.
    pub slivers: u64,
    pub facets: Vec<BoundaryFacet>,
    /// The rows of the vertices that are in no element, in order.
    pub unused: Vec<u32>,
}

/// Measures every cell and element.
pub(super) fn measure(
    vertices: &Vertices,
    boundary: &dyn Boundary,
    goals: Goals,
    progress: &dyn Progress,
) -> Result<Survey> {
    let subdomains = subdomains::decompose(vertices, SUBDOMAIN_SITES, progress)?;
    progress.begin("measuring", subdomains.len() as u64);
    let survey = |at: usize| match vertices.extent.dim {
        2 => SubdomainMesh::<2>::new(vertices, boundary, &subdomains[at])
            .map(|mut mesh| (mesh.rows(), mesh.survey(vertices, goals))),
        _ => SubdomainMesh::<3>::new(vertices, boundary, &subdomains[at])
            .map(|mut mesh| (mesh.rows(), mesh.survey(vertices, goals))),
    };

    let mut all = Survey { bluntest: -1.0, ..Survey::default() };
    parallel::in_order(subdomains.len(), parallel::threads(), survey, |(rows, part)| {
        all.elements.spool.push(&rows);
        all.include(part);
        progress.checkpoint(1)
    })?;
    all.unused.sort_unstable();
    all.elements.subdomains = subdomains;
    Ok(all)
}

impl Survey {
    fn include(&mut self, other: Self) {
        self.aspect_ratio = self.aspect_ratio.max(other.aspect_ratio);
        self.radius_edge = self.radius_edge.max(other.radius_edge);
        self.longest_edge = self.longest_edge.max(other.longest_edge);
        self.volume += other.volume;
        self.sharpest = self.sharpest.max(other.sharpest);
        self.bluntest = self.bluntest.max(other.bluntest);
        self.angles.iter_mut().zip(other.angles).for_each(|(sum, count)| *sum += count);
        self.slivers += other.slivers;
        self.facets.extend(other.facets);
        self.unused.extend(other.unused);
    }

    /// Counts an element with this circumradius. Gives the cosine of its smallest angle.
    #[inline]
    fn count<const D: usize>(&mut self, shape: &Shape<D>, radius: f64, bins: &[f64]) -> f64 {
        let cosine = shape.sharpest_cosine();
        self.radius_edge = self.radius_edge.max(radius / shape.shortest_edge());
        self.longest_edge = self.longest_edge.max(shape.longest_edge());
        self.volume += shape.volume();
        self.sharpest = self.sharpest.max(cosine);
        self.bluntest = self.bluntest.max(-shape.bluntest_cosine());
        self.angles[bins.iter().filter(|&&bin| cosine <= bin).count()] += 1;
        cosine
    }
}

impl<const D: usize> SubdomainMesh<'_, D> {
    fn survey(mut self, vertices: &Vertices, goals: Goals) -> Survey {
        let mut survey = Survey { bluntest: -1.0, ..Survey::default() };
        let bins: [f64; ANGLE_BINS - 1] = std::array::from_fn(|bin| (10.0 * (bin + 1) as f64).to_radians().cos());
        let (mut clipped, mut is_used) = (Vec::new(), vec![false; self.local.mesh.vertex_count()]);
        for simplex in self.local.mesh.simplices() {
            let Some(corner) = self.owned_corners(simplex).next() else { continue };
            if !self.is_inside(simplex) {
                continue;
            }
            self.find_facets(simplex, &mut survey.facets);

            let mesh = &self.local.mesh;
            let sphere = mesh.circumsphere(simplex, corner);
            self.owned_corners(simplex).for_each(|corner| is_used[corner.index()] = true);
            if sphere.is_centred_in(&vertices.extent.bounds) {
                let ratios = self.owned_corners(simplex).map(|corner| sphere.radius / mesh.spacing(corner));
                survey.aspect_ratio = ratios.fold(survey.aspect_ratio, f64::max);
            } else if !vertices.extent.has_outside() {
                clipped.extend(self.owned_corners(simplex));
            }

            if self.owns_lowest(mesh.corners(simplex)) {
                let cosine = survey.count(&mesh.shape(simplex, corner), mesh.circumradius(simplex, corner), &bins);
                let is_excused =
                    || self.boundary.excuses(&self.local.nodes(simplex)[..=D], cosine.min(1.0).acos().to_degrees());
                survey.slivers += u64::from(cosine > goals.max_cosine && !is_excused());
            }
        }
        let unused = self.local.mesh.vertices().filter(|&vertex| self.owns(vertex) && !is_used[vertex.index()]);
        survey.unused = unused.map(|vertex| self.local.row(vertex)).collect();

        // Where a circumcentre is outside the box, the cell's farthest point is on a wall.
        clipped.sort_unstable();
        clipped.dedup();
        let (mesh, mut star) = (&mut self.local.mesh, Vec::new());
        for vertex in clipped {
            mesh.star(vertex, &mut star);
            let radius = mesh.cell(vertex, &star).largest_sphere().map_or(0.0, |sphere| sphere.radius);
            survey.aspect_ratio = survey.aspect_ratio.max(radius / mesh.spacing(vertex));
        }
        survey
    }

    /// Adds the faces of an element that are on the mesh's boundary, and that belong to this subdomain.
    #[inline]
    fn find_facets(&mut self, simplex: Simplex, facets: &mut Vec<BoundaryFacet>) {
        for slot in 0..=D {
            let (face, neighbour) = self.local.mesh.face(simplex, slot);
            if !neighbour.is_some_and(|neighbour| self.is_inside(neighbour)) && self.owns_lowest(&face[..D]) {
                let face = [0, 1, 2].map(|at: usize| face[at.min(D - 1)]);
                let nodes = face.map(|corner| self.local.node(corner));
                let (rows, points) = (face.map(|corner| self.local.row(corner)), nodes.map(|node| node.point));
                facets.push(BoundaryFacet { rows, points, group: self.boundary.group(&nodes[..D]) });
            }
        }
    }
}

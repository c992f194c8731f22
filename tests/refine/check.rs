//! The one checker of refined clouds. It shares no code with the library. Orientation, conformity
//! and the Delaunay property are decided by exact predicates.

use std::collections::{BTreeSet, HashMap, HashSet};

use robust::{Coord, Coord3D};
use well_spaced::mesh::Mesh;
use well_spaced::refine::{Options, Refined, refine};
use well_spaced::{Bounds, Cloud, Point, Source};

use crate::shapes::{distance, dot, minus};

/// A refined cloud, decoded.
#[derive(PartialEq)]
pub struct Decoded {
    pub dim: usize,
    pub domain: Bounds,
    pub points: Vec<Point>,
    pub elements: Vec<Vec<usize>>,
}

pub fn options(rho: f64, dim: usize, domain: Option<Bounds>) -> Options {
    let mut options = Options::default();
    (options.rho, options.dim, options.domain) = (rho, Some(dim), domain);
    options
}

/// Refines points, checks every promise, and gives the number of points in the result.
#[track_caller]
pub fn assert_refines(points: &[Point], options: &Options) -> usize {
    let refined = refine(&Cloud::new(points), options, &()).unwrap();
    let decoded = assert_sound(&refined, options.rho);
    let key = |point: &Point| point.map(|value| (value + 0.0).to_bits());
    let kept: HashSet<_> = decoded.points.iter().map(key).collect();
    assert!(points.iter().all(|point| kept.contains(&key(point))), "an input point is lost: {:?}", refined.notices());
    decoded.points.len()
}

/// Checks the spacing, the mesh and the summary's figures.
#[track_caller]
pub fn assert_sound(refined: &Refined, rho: f64) -> Decoded {
    let (decoded, summary) = (Decoded::of(refined), refined.summary());
    let radius_edge = assert_mesh_tiles(&decoded);
    let aspect_ratio = assert_well_spaced(&decoded, rho);
    assert!(rho < 1.5 || radius_edge <= rho, "a radius-edge ratio is {radius_edge} at rho {rho}");
    assert!((summary.max_radius_edge / radius_edge - 1.0).abs() < 1e-6, "{summary:?}, but {radius_edge}");
    assert!((summary.max_aspect_ratio / aspect_ratio - 1.0).abs() < 1e-6, "{summary:?}, but {aspect_ratio}");
    if decoded.dim == 3 {
        let angle = decoded.min_dihedral_angle();
        assert!(angle >= 1.0, "a dihedral angle is {angle}° at rho {rho}");
        assert!((summary.min_angle - angle).abs() < 1e-6, "{summary:?}, but {angle}");
    }
    assert_eq!(summary.input_points + summary.steiner_points, decoded.points.len() as u64);
    assert_eq!(refined.elements(), decoded.elements.len() as u64);
    decoded
}

/// Checks that the elements are the Delaunay mesh of all points and fill the box once. Gives the
/// largest radius-edge ratio.
pub fn assert_mesh_tiles(mesh: &Decoded) -> f64 {
    let (dim, Bounds { min, max, .. }) = (mesh.dim, mesh.domain);
    assert!(mesh.points.iter().all(|point| mesh.domain.contains(&mesh.flat(point))));
    assert_eq!(mesh.elements.iter().flatten().collect::<HashSet<_>>().len(), mesh.points.len(), "unused points");
    let (mut faces, mut volume, mut worst) = (HashMap::<_, Vec<_>>::new(), 0.0, 0.0_f64);
    for element in &mesh.elements {
        let edges = element.iter().flat_map(|a| element.iter().filter(move |b| a < *b).map(move |b| (*a, *b)));
        let shortest = edges.map(|(a, b)| distance(&mesh.at(a), &mesh.at(b))).fold(f64::INFINITY, f64::min);
        let size = mesh.orientation(element);
        assert!(size > 1e-9 * shortest.powi(dim as i32), "{element:?} is flat or inverted");
        volume += size / if dim == 2 { 2.0 } else { 6.0 };
        worst = worst.max(distance(&mesh.centre(element, element[0]), &[0.0; 3]) / shortest);
        for &apex in element {
            let face: BTreeSet<_> = element.iter().copied().filter(|&corner| corner != apex).collect();
            faces.entry(Vec::from_iter(face)).or_default().push((element, apex));
        }
    }
    for (face, sides) in faces {
        let on = |axis: usize, wall: f64| face.iter().all(|&corner| mesh.points[corner][axis] == wall);
        let side = |apex: usize| mesh.orientation(&[&face[..], &[apex]].concat()) > 0.0;
        match sides[..] {
            [_] => assert!((0..dim).any(|axis| on(axis, min[axis]) || on(axis, max[axis])), "{face:?} is open"),
            [(element, apex), (_, across)] => {
                assert_ne!(side(apex), side(across), "the elements at {face:?} overlap");
                assert!(mesh.depth(element, across) <= 0.0, "{element:?} is not Delaunay");
            }
            _ => panic!("{face:?} has {} elements", sides.len()),
        }
    }
    let whole: f64 = (0..dim).map(|axis| max[axis] - min[axis]).product();
    assert!((volume / whole - 1.0).abs() < 1e-9, "the elements fill {volume} of {whole}");
    worst
}

/// Checks every clipped cell of a mesh that [tiles](assert_mesh_tiles). Gives the largest aspect ratio.
pub fn assert_well_spaced(mesh: &Decoded, rho: f64) -> f64 {
    let mut stars = vec![Vec::new(); mesh.points.len()];
    mesh.elements.iter().for_each(|element| element.iter().for_each(|&corner| stars[corner].push(element)));
    let aspect_ratio = |(vertex, star): (usize, &Vec<&Vec<usize>>)| {
        let site = mesh.at(vertex);
        let around: BTreeSet<_> = star.iter().copied().flatten().filter(|&&other| other != vertex).collect();
        let others: Vec<_> = around.into_iter().map(|&other| mesh.at(other)).collect();
        let mut corners: Vec<_> = star.iter().map(|element| mesh.centre(element, vertex)).collect();
        let walls = Bounds::new(minus(&mesh.domain.min, &site), minus(&mesh.domain.max, &site)).unwrap();
        if !corners.iter().all(|corner| walls.contains(corner)) {
            corners = cell_corners(&site, &others, &mesh.domain, mesh.dim);
        }
        let reach = corners.iter().map(|corner| distance(corner, &[0.0; 3])).fold(0.0, f64::max);
        reach / others.iter().map(|other| distance(other, &site)).fold(f64::INFINITY, f64::min)
    };
    let worst = stars.iter().enumerate().map(aspect_ratio).fold(0.0, f64::max);
    assert!(worst <= rho, "an aspect ratio is {worst} at rho {rho}");
    worst
}

/// The corners of a clipped Voronoi cell, as offsets from its site, by trying every choice of planes.
pub fn cell_corners(site: &Point, others: &[Point], domain: &Bounds, dim: usize) -> Vec<Point> {
    let mut planes: Vec<_> = others.iter().map(|other| bisector(site, other)).collect();
    for (axis, at) in site.iter().enumerate().take(dim) {
        let along = |sign: f64| std::array::from_fn(|other| if other == axis { sign } else { 0.0 });
        planes.extend([(along(1.0), domain.max[axis] - at), (along(-1.0), at - domain.min[axis])]);
    }
    let mut corners = Vec::new();
    for (a, b) in (0..planes.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let thirds = if dim == 2 { &[FLOOR] } else { &planes[..b] };
        corners.extend(thirds.iter().filter_map(|&third| meet([planes[a], planes[b], third])));
    }
    let keeps =
        |corner: &Point, (normal, level): &Plane| dot(normal, corner) - level <= 1e-10 * dot(corner, corner).sqrt();
    corners.retain(|corner| planes.iter().all(|plane| keeps(corner, plane)));
    corners
}

/// A unit normal, and the distance along it from a site.
type Plane = (Point, f64);

const FLOOR: Plane = ([0.0, 0.0, 1.0], 0.0);

fn bisector(site: &Point, other: &Point) -> Plane {
    let length = distance(site, other);
    (minus(other, site).map(|along| along / length), length / 2.0)
}

fn meet(planes: [Plane; 3]) -> Option<Point> {
    let determinant = |[a, b, c]: [Point; 3]| {
        (0..3).map(|at| a[at] * (b[(at + 1) % 3] * c[(at + 2) % 3] - b[(at + 2) % 3] * c[(at + 1) % 3])).sum::<f64>()
    };
    let with_levels =
        |axis| planes.map(|(normal, level)| std::array::from_fn(|at| if at == axis { level } else { normal[at] }));
    let whole = determinant(planes.map(|(normal, _)| normal));
    (whole.abs() > 1e-9).then(|| std::array::from_fn(|axis| determinant(with_levels(axis)) / whole))
}

impl Decoded {
    pub fn of(refined: &Refined) -> Self {
        let mut elements = Vec::new();
        let widen = |element: &[u32]| element.iter().map(|&row| row as usize).collect();
        let mut collect = |run: &[u32]| {
            elements.extend(run.chunks(refined.corners()).map(widen));
            Ok(())
        };
        refined.walk(&mut collect).unwrap();
        let points = Cloud::collect(refined).unwrap().points().to_vec();
        assert_eq!(points.len() as u64, refined.rows());
        Self { dim: refined.summary().dim, domain: refined.summary().domain, points, elements }
    }

    /// The smallest angle between two faces of a tetrahedron, in degrees.
    pub fn min_dihedral_angle(&self) -> f64 {
        let angle = |[from, to, left, right]: [Point; 4]| {
            let edge = minus(&to, &from);
            let [a, b] = [left, right].map(|corner| {
                let offset = minus(&corner, &from);
                minus(&offset, &edge.map(|value| value * (dot(&offset, &edge) / dot(&edge, &edge))))
            });
            (dot(&a, &b) / dot(&a, &a).sqrt() / dot(&b, &b).sqrt()).min(1.0).acos().to_degrees()
        };
        let edges = [[0, 1, 2, 3], [0, 2, 1, 3], [0, 3, 1, 2], [1, 2, 0, 3], [1, 3, 0, 2], [2, 3, 0, 1]];
        let angles = |element: &Vec<usize>| edges.map(|corners| angle(corners.map(|corner| self.at(element[corner]))));
        self.elements.iter().flat_map(angles).fold(f64::INFINITY, f64::min)
    }

    fn flat(&self, point: &Point) -> Point {
        [point[0], point[1], if self.dim == 2 { 0.0 } else { point[2] }]
    }

    pub fn at(&self, row: usize) -> Point {
        self.flat(&self.points[row])
    }

    /// The circumcentre, as an offset from one corner.
    fn centre(&self, element: &[usize], from: usize) -> Point {
        let mut planes =
            element.iter().filter(|&&corner| corner != from).map(|&to| bisector(&self.at(from), &self.at(to)));
        meet([(); 3].map(|()| planes.next().unwrap_or(FLOOR))).expect("an element is all but flat")
    }

    fn coordinates(&self, corners: &[usize]) -> (Vec<Coord<f64>>, Vec<Coord3D<f64>>) {
        corners.iter().map(|&row| self.points[row]).map(|[x, y, z]| (Coord { x, y }, Coord3D { x, y, z })).unzip()
    }

    pub fn orientation(&self, corners: &[usize]) -> f64 {
        let (p, q) = self.coordinates(corners);
        if self.dim == 2 { robust::orient2d(p[0], p[1], p[2]) } else { -robust::orient3d(q[0], q[1], q[2], q[3]) }
    }

    /// Positive if a point is inside a positive element's ball.
    fn depth(&self, element: &[usize], point: usize) -> f64 {
        let (p, q) = self.coordinates(&[element, &[point]].concat());
        if self.dim == 2 {
            robust::incircle(p[0], p[1], p[2], p[3])
        } else {
            -robust::insphere(q[0], q[1], q[2], q[3], q[4])
        }
    }
}

#[test]
fn the_checker_refuses_each_kind_of_fault() {
    let fails = |middle: [f64; 2], elements: &[[usize; 3]], rho: f64| {
        let points = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], middle].map(|[x, y]| [x, y, 0.0]).to_vec();
        let domain = Bounds::new([0.0; 3], [1.0, 1.0, 0.0]).unwrap();
        let mesh =
            Decoded { dim: 2, domain, points, elements: elements.iter().map(|element| element.to_vec()).collect() };
        std::panic::catch_unwind(|| assert_mesh_tiles(&mesh) + assert_well_spaced(&mesh, rho)).is_err()
    };
    let fan = [[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]];
    assert!(!fails([0.5, 0.5], &fan, 1.2));
    assert!(fails([0.1, 0.1], &fan, 1.2), "ill spaced");
    assert!(fails([0.5, 0.5], &fan[1..], 1.2), "a hole");
    assert!(fails([0.5, 0.5], &[[1, 0, 4], fan[1], fan[2], fan[3]], 1.2), "inverted");
    assert!(fails([0.5, 0.5], &[[0, 1, 2], [0, 2, 3]], 1.2), "an unused point");
    assert!(fails([0.6, 0.4], &[[0, 1, 4], [1, 2, 4], [2, 0, 4], [0, 2, 3]], 9.0), "not Delaunay");
}

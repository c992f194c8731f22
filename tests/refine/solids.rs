//! Closed surfaces to mesh, and a checker of meshes in any domain that shares no code with the library.

use std::collections::{HashMap, HashSet};
use std::f64::consts::TAU;

use well_spaced::mesh::Mesh;
use well_spaced::refine::{Domain, Refined};
use well_spaced::{Mapped, Point};

use crate::check::Decoded;
use crate::shapes::{distance, dot, minus};

/// Polygons in space.
#[derive(Clone, Default)]
pub struct Solid {
    pub points: Vec<Point>,
    pub faces: Vec<Vec<usize>>,
}

impl Solid {
    pub fn prism(base: &[[f64; 2]], height: f64) -> Self {
        let count = base.len();
        let walls = (0..count).map(|at| vec![at, (at + 1) % count, (at + 1) % count + count, at + count]);
        Self {
            points: [0.0, height].iter().flat_map(|&z| base.iter().map(move |&[x, y]| [x, y, z])).collect(),
            faces: walls.chain([(0..count).rev().collect(), (count..2 * count).collect()]).collect(),
        }
    }

    pub fn cube(low: Point, side: f64) -> Self {
        let unit = Self::prism(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]], 1.0);
        unit.mapped(|point| [0, 1, 2].map(|axis| low[axis] + side * point[axis]))
    }

    /// A closed outline of radii and heights, turned about the z axis in so many steps.
    pub fn revolved(outline: &[[f64; 2]], steps: usize) -> Self {
        let at = |step: usize, place: usize| step % steps * outline.len() + place % outline.len();
        let mut solid = Self::default();
        for step in 0..steps {
            let (sin, cos) = (TAU * step as f64 / steps as f64).sin_cos();
            solid.points.extend(outline.iter().map(|&[radius, z]| [radius * cos, radius * sin, z]));
            for place in 0..outline.len() {
                let [a, b, c, d] = [at(step, place), at(step + 1, place), at(step + 1, place + 1), at(step, place + 1)];
                solid.faces.extend([vec![a, b, c], vec![a, c, d]]);
            }
        }
        solid
    }

    pub fn mapped(self, map: impl Fn(Point) -> Point) -> Self {
        Self { points: self.points.into_iter().map(map).collect(), ..self }
    }

    pub fn with(mut self, other: Self) -> Self {
        self.faces.extend(other.faces.iter().map(|face| face.iter().map(|row| row + self.points.len()).collect()));
        self.points.extend(other.points);
        self
    }

    pub fn off(&self) -> String {
        let points = self.points.iter().map(|[x, y, z]| format!("{x:.17e} {y:.17e} {z:.17e}\n"));
        let words = |face: &Vec<usize>| Vec::from_iter(face.iter().map(usize::to_string)).join(" ");
        let faces = self.faces.iter().map(|face| format!("{} {}\n", face.len(), words(face)));
        format!("OFF\n{} {} 0\n{}", self.points.len(), self.faces.len(), String::from_iter(points.chain(faces)))
    }

    /// Fans, which suit convex faces.
    pub fn triangles(&self) -> Vec<[Point; 3]> {
        let fan = |face: &Vec<usize>| {
            Vec::from_iter((2..face.len()).map(|at| [0, at - 1, at].map(|at| self.points[face[at]])))
        };
        self.faces.iter().flat_map(fan).collect()
    }

    pub fn domain(&self) -> well_spaced::Result<Domain> {
        read(self.off().as_bytes(), "solid.off")
    }
}

pub fn read(mut bytes: &[u8], name: &str) -> well_spaced::Result<Domain> {
    Domain::read(Mapped::spool(&mut bytes).unwrap(), name.as_ref())
}

pub fn polygon(sides: usize, [x, y]: [f64; 2], radius: f64) -> Vec<[f64; 2]> {
    let corner = |at: usize| (TAU * at as f64 / sides as f64).sin_cos();
    (0..sides).map(corner).map(|(sin, cos)| [x + radius * cos, y + radius * sin]).collect()
}

/// A mesh that is known to be conforming, positively oriented and bounded by its groups.
pub struct Checked {
    pub mesh: Decoded,
    pub volume: f64,
    /// The faces of each group.
    pub groups: Vec<Vec<Vec<usize>>>,
}

/// Checks the mesh, its boundary and the summary's figures.
#[track_caller]
pub fn assert_valid(refined: &Refined) -> Checked {
    let (mesh, summary) = (Decoded::of(refined), refined.summary());
    assert_eq!(mesh.elements.iter().flatten().collect::<HashSet<_>>().len(), mesh.points.len(), "unused points");
    let sorted = |mut face: Vec<usize>| {
        face.sort_unstable();
        face
    };
    let (mut apexes, mut volume, mut longest) = (HashMap::<_, Vec<_>>::new(), 0.0, 0.0_f64);
    for element in &mesh.elements {
        assert!(mesh.orientation(element) > 0.0, "{element:?} is flat or inverted");
        volume += mesh.orientation(element) / if mesh.dim == 2 { 2.0 } else { 6.0 };
        for &apex in element {
            apexes
                .entry(sorted(element.iter().copied().filter(|&other| other != apex).collect()))
                .or_default()
                .push(apex);
            longest =
                element.iter().fold(longest, |longest, &other| longest.max(distance(&mesh.at(apex), &mesh.at(other))));
        }
    }

    let faces = |corners: &[u32]| {
        Vec::from_iter(corners.chunks(mesh.dim).map(|face| Vec::from_iter(face.iter().map(|&row| row as usize))))
    };
    let groups = Vec::from_iter(refined.boundary().iter().map(|group| faces(&group.corners)));
    for face in groups.iter().flatten() {
        let Some(&[apex]) = apexes.remove(&sorted(face.clone())).as_deref() else {
            panic!("{face:?} is not on the boundary")
        };
        assert!(mesh.orientation(&[&[apex], &face[..]].concat()) > 0.0, "{face:?} faces inward");
    }
    for (face, apexes) in apexes {
        let sides = Vec::from_iter(apexes.iter().map(|&apex| mesh.orientation(&[&face[..], &[apex]].concat()) > 0.0));
        assert!(matches!(sides[..], [true, false] | [false, true]), "{face:?} is open, or its elements overlap");
    }

    assert!(
        (summary.volume / volume - 1.0).abs() < 1e-9 && (summary.max_edge / longest - 1.0).abs() < 1e-9,
        "{summary:?}"
    );
    assert_eq!(summary.boundary_elements, groups.iter().map(|faces| faces.len() as u64).sum::<u64>());
    assert!(mesh.dim == 2 || (summary.min_angle - mesh.min_dihedral_angle()).abs() < 1e-6, "{summary:?}");
    Checked { mesh, volume, groups }
}

impl Checked {
    /// The Euler characteristic of each group, which must be a closed manifold.
    pub fn characteristics(&self) -> Vec<i64> {
        let characteristic = |faces: &Vec<Vec<usize>>| {
            let edges: HashSet<_> =
                faces.iter().flat_map(|face| (0..3).map(|at| [face[at], face[(at + 1) % 3]])).collect();
            assert!(edges.len() == 3 * faces.len() && edges.iter().all(|&[a, b]| edges.contains(&[b, a])));
            (faces.iter().flatten().collect::<HashSet<_>>().len() + faces.len()) as i64 - edges.len() as i64 / 2
        };
        self.groups.iter().map(characteristic).collect()
    }

    /// The two-sided distance between the boundary and some triangles, at random samples of both, by brute force.
    pub fn distance_to(&self, surface: &[[Point; 3]]) -> f64 {
        let own =
            Vec::from_iter(self.groups.iter().flatten().map(|face| [0, 1, 2].map(|at| self.mesh.points[face[at]])));
        let mut rng = fastrand::Rng::with_seed(1);
        let mut one_way = |from: &[[Point; 3]], to: &[[Point; 3]]| {
            let gaps = (0..400).map(|_| {
                let (corners, shares) = (from[rng.usize(..from.len())], [(); 3].map(|()| rng.f64().powi(3)));
                let point =
                    [0, 1, 2].map(|axis| dot(&corners.map(|corner| corner[axis]), &shares) / dot(&shares, &[1.0; 3]));
                to.iter().map(|triangle| distance_to_triangle(&point, triangle)).fold(f64::INFINITY, f64::min)
            });
            gaps.fold(0.0, f64::max)
        };
        one_way(&own, surface).max(one_way(surface, &own))
    }
}

fn distance_to_triangle(point: &Point, [a, b, c]: &[Point; 3]) -> f64 {
    let cross =
        |u: Point, v: Point| [0, 1, 2].map(|at| u[(at + 1) % 3] * v[(at + 2) % 3] - u[(at + 2) % 3] * v[(at + 1) % 3]);
    let (normal, sides) = (cross(minus(b, a), minus(c, a)), [(a, b), (b, c), (c, a)]);
    if sides.iter().all(|(from, to)| dot(&cross(minus(to, from), minus(point, from)), &normal) > 0.0) {
        return dot(&minus(point, a), &normal).abs() / dot(&normal, &normal).sqrt();
    }
    let to_side = |(from, to): (&Point, &Point)| {
        let (edge, offset) = (minus(to, from), minus(point, from));
        let share = (dot(&edge, &offset) / dot(&edge, &edge).max(1e-300)).clamp(0.0, 1.0);
        distance(&offset, &edge.map(|value| value * share))
    };
    sides.map(to_side).into_iter().fold(f64::INFINITY, f64::min)
}

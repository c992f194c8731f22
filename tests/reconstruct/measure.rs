//! Checks a surface from its list of triangles alone.

use std::collections::{BTreeMap, BTreeSet};

use well_spaced::mesh::Mesh;
use well_spaced::reconstruct::{Options, Summary, reconstruct};
use well_spaced::{Cloud, Point, Store};

#[derive(Debug, PartialEq)]
pub struct Measured {
    pub summary: Summary,
    pub noise: Option<f64>,
    pub rows: Cloud,
    pub vertices: Vec<Point>,
    pub triangles: Vec<[u32; 3]>,
}

impl Measured {
    #[track_caller]
    pub fn new(store: &Store, max_hole: Option<f64>) -> Self {
        Self::with(store, |options| options.max_hole = max_hole)
    }

    /// Reconstructs, and checks that the mesh is an oriented manifold which does not pierce itself, and which its
    /// summary describes.
    #[track_caller]
    pub fn with(store: &Store, choose: impl FnOnce(&mut Options)) -> Self {
        let mut options = Options::default();
        choose(&mut options);
        let surface = reconstruct(store, &options, &()).unwrap();
        let mut triangles = Vec::new();
        let mut keep = |corners: &[u32]| {
            triangles.extend_from_slice(corners.as_chunks().0);
            Ok(())
        };
        surface.walk(&mut keep).unwrap();
        let rows = Cloud::collect(surface.vertices()).unwrap();
        let vertices = rows.points().to_vec();
        let measured = Self { summary: surface.summary().clone(), noise: surface.noise(), rows, vertices, triangles };
        measured.assert_manifold();
        measured.assert_not_pierced();
        measured
    }

    /// Components, border edges and Euler characteristic.
    pub fn topology(&self) -> (u64, u64, i64) {
        (self.summary.components, self.summary.border_edges, self.summary.euler_characteristic)
    }

    pub fn area(&self) -> f64 {
        self.area_vectors().map(|(_, vector)| dot(vector, vector).sqrt()).sum()
    }

    /// Positive if a closed surface faces outward.
    pub fn volume(&self) -> f64 {
        self.area_vectors().map(|(corner, vector)| dot(sub(corner, self.vertices[0]), vector) / 3.0).sum()
    }

    /// A corner of each triangle, and its normal at the length of its area.
    pub fn area_vectors(&self) -> impl Iterator<Item = (Point, Point)> {
        self.corners().map(|[a, b, c]| (a, cross(sub(b, a), sub(c, a)).map(|twice| twice / 2.0)))
    }

    pub fn longest_edge(&self) -> f64 {
        let edges = self.corners().flat_map(|[a, b, c]| [distance(a, b), distance(b, c), distance(c, a)]);
        edges.fold(0.0, f64::max)
    }

    fn corners(&self) -> impl Iterator<Item = [Point; 3]> {
        self.triangles.iter().map(|triangle| triangle.map(|corner| self.vertices[corner as usize]))
    }

    /// Sweeps along x over the triangles' boxes.
    #[track_caller]
    fn assert_not_pierced(&self) {
        let extreme =
            |[a, b, c]: [Point; 3], pick: fn(f64, f64) -> f64| [0, 1, 2].map(|at| pick(pick(a[at], b[at]), c[at]));
        let mut boxes = Vec::from_iter(self.corners().map(|one| (extreme(one, f64::min), extreme(one, f64::max), one)));
        boxes.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        for (at, (low, high, one)) in boxes.iter().enumerate() {
            for (min, max, other) in boxes[at + 1..].iter().take_while(|other| other.0[0] <= high[0]) {
                let meets = min[1] <= high[1] && low[1] <= max[1] && min[2] <= high[2] && low[2] <= max[2];
                assert!(!meets || !(pierces(one, other) || pierces(other, one)), "{one:?} crosses {other:?}");
            }
        }
    }

    #[track_caller]
    fn assert_manifold(&self) {
        // At each vertex, the neighbour that follows each other one.
        let mut links = vec![BTreeMap::new(); self.vertices.len()];
        for &[a, b, c] in &self.triangles {
            assert!(a != b && b != c && c != a, "a triangle repeats a corner");
            for (vertex, from, to) in [(a, b, c), (b, c, a), (c, a, b)] {
                assert!(links[vertex as usize].insert(from, to).is_none(), "two triangles run along an edge one way");
            }
        }
        let mut border_edges = 0;
        for link in &links {
            let open_end = link.keys().find(|from| !link.values().any(|to| to == *from));
            let start = open_end.or(link.keys().next()).expect("every vertex is used");
            let fan = std::iter::successors(link.get_key_value(start), |(_, to)| link.get_key_value(to));
            assert_eq!(fan.take(link.len()).collect::<BTreeSet<_>>().len(), link.len(), "a vertex has two fans");
            border_edges += u64::from(open_end.is_some());
        }
        let (vertices, triangles) = (links.len() as u64, self.triangles.len() as u64);
        let euler = (vertices + triangles) as i64 - (3 * triangles + border_edges) as i64 / 2;
        assert_eq!((self.summary.used_points, self.summary.triangles), (vertices, triangles));
        assert_eq!(self.topology(), (components(&links), border_edges, euler));
    }
}

/// Whether an edge of one triangle passes well through the inside of another, as Möller and Trumbore test a ray.
fn pierces(one: &[Point; 3], other @ &[a, b, c]: &[Point; 3]) -> bool {
    let edges = [[one[0], one[1]], [one[1], one[2]], [one[2], one[0]]];
    edges.into_iter().filter(|edge| !edge.iter().any(|end| other.contains(end))).any(|[from, to]| {
        let (ray, start, u, v) = (sub(to, from), sub(from, a), sub(b, a), sub(c, a));
        let volume = dot(u, cross(ray, v));
        let parts = [dot(start, cross(ray, v)), dot(ray, cross(start, u)), dot(v, cross(start, u))];
        let [s, t, along] = parts.map(|part| part / volume);
        let is_parallel = volume.abs() < 1e-6 * distance(from, to) * distance(a, b) * distance(a, c);
        !is_parallel && [s, t, 1.0 - s - t, along, 1.0 - along].iter().all(|&share| share > 1e-6)
    })
}

fn components(links: &[BTreeMap<u32, u32>]) -> u64 {
    let (mut unseen, mut count) = ((0..links.len() as u32).collect::<BTreeSet<_>>(), 0);
    while let Some(seed) = unseen.pop_first() {
        let mut stack = vec![seed];
        while let Some(vertex) = stack.pop() {
            stack.extend(links[vertex as usize].keys().filter(|neighbour| unseen.remove(neighbour)));
        }
        count += 1;
    }
    count
}

pub fn sub(a: Point, b: Point) -> Point {
    [0, 1, 2].map(|axis| a[axis] - b[axis])
}

fn cross(u: Point, v: Point) -> Point {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| u[i] * v[j] - u[j] * v[i])
}

pub fn dot(a: Point, b: Point) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn distance(a: Point, b: Point) -> f64 {
    dot(sub(a, b), sub(a, b)).sqrt()
}

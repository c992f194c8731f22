//! Checks a surface from its list of triangles alone.

use std::collections::{BTreeMap, BTreeSet};

use well_spaced::mesh::Mesh;
use well_spaced::reconstruct::{Options, Summary, reconstruct};
use well_spaced::{Cloud, Point, Store};

#[derive(Debug, PartialEq)]
pub struct Measured {
    pub summary: Summary,
    pub vertices: Vec<Point>,
    pub triangles: Vec<[u32; 3]>,
}

impl Measured {
    /// Reconstructs, and checks that the mesh is an oriented manifold which its summary describes.
    #[track_caller]
    pub fn new(store: &Store, max_hole: Option<f64>) -> Self {
        let mut options = Options::default();
        options.max_hole = max_hole;
        let surface = reconstruct(store, &options, &()).unwrap();
        let mut triangles = Vec::new();
        let mut keep = |corners: &[u32]| {
            triangles.extend_from_slice(corners.as_chunks().0);
            Ok(())
        };
        surface.walk(&mut keep).unwrap();
        let vertices = Cloud::collect(surface.vertices()).unwrap().points().to_vec();
        let measured = Self { summary: surface.summary().clone(), vertices, triangles };
        measured.assert_manifold();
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
        self.triangles.iter().map(|triangle| {
            let [a, b, c] = triangle.map(|corner| self.vertices[corner as usize]);
            let (u, v) = (sub(b, a), sub(c, a));
            (a, [(1, 2), (2, 0), (0, 1)].map(|(i, j)| (u[i] * v[j] - u[j] * v[i]) / 2.0))
        })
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

pub fn dot(a: Point, b: Point) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn distance(a: Point, b: Point) -> f64 {
    dot(sub(a, b), sub(a, b)).sqrt()
}

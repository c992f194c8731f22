//! Cuts tiny handles, where the front has tunnelled through a thin part or bridged two that nearly touch (as in Guskov
//! and Wood, "Topological noise removal").
//!
//! Handles are found by a tree-cotree decomposition of a ball of vertices (Erickson and Whittlesey, "Greedy optimal
//! homotopy and homology generators").

use rustc_hash::{FxHashMap, FxHashSet};

use super::partial_mesh::PartialMesh;
use super::site_reader::SiteReader;
use super::stars::{Stars, Triangle, Vertex, Wedges, rotations};
use crate::{Progress, Result};

/// A tiny handle has a fold with a smaller cosine than this: 75°.
const FOLD: f64 = 0.26;
/// The radius of a ball, in edges. A handle that reaches farther is real, however thin it is.
const RADIUS: u32 = 16;
/// A ball stands in for those around the vertices this near to its centre.
const COVERED: u32 = 6;
/// A loop from a ball's centre may be this many times as long as the shortest around the same handle.
const DETOUR: usize = 4;

/// Removes the vertices of loops of up to `max_edges` that go around a handle, and tells whether there was any. That
/// leaves two holes for each, and may pinch vertices. Only components that are nearly closed are searched.
pub(super) fn cut(
    mesh: &mut PartialMesh,
    sites: &mut SiteReader,
    max_edges: usize,
    progress: &dyn Progress,
) -> Result<bool> {
    let topologies = mesh.topologies();
    let (mut covered, mut has_cut) = (FxHashSet::<Vertex>::default(), false);
    for seed in 0..mesh.stars.len() {
        let may_have_handles =
            |component: usize| topologies[component].is_nearly_closed() && !topologies[component].is_sphere();
        let is_suspect =
            mesh.radii.is_bent(seed) && mesh.stars.is_used(seed) && may_have_handles(mesh.components.of(seed));
        if !is_suspect || covered.contains(&seed) || !mesh.has_fold(sites, seed, FOLD)? {
            continue;
        }
        progress.check_cancelled()?;
        let ball = Ball::new(&mesh.stars, seed);
        covered.extend(ball.vertices.iter().filter(|vertex| ball.tree[vertex].depth <= COVERED));

        let rough = ball.shortest_generator(&mesh.stars).filter(|rough| rough.len() <= DETOUR * max_edges);
        let tightened =
            rough.iter().flatten().filter_map(|&on| Ball::new(&mesh.stars, on).shortest_generator(&mesh.stars));
        if let Some(shortest) = tightened.min_by_key(Vec::len).filter(|shortest| shortest.len() <= max_edges) {
            for vertex in shortest {
                mesh.stars
                    .wedges(vertex)
                    .collect::<Wedges>()
                    .iter()
                    .for_each(|&[b, c]| mesh.stars.remove([vertex, b, c]));
            }
            has_cut = true;
        }
    }
    Ok(has_cut)
}

#[derive(Clone, Copy)]
struct Node {
    parent: Vertex,
    depth: u32,
}

/// A breadth-first tree.
struct Ball {
    /// By increasing depth.
    vertices: Vec<Vertex>,
    tree: FxHashMap<Vertex, Node>,
}

impl Ball {
    fn new(stars: &Stars, centre: Vertex) -> Self {
        let (mut vertices, mut tree) =
            (vec![centre], FxHashMap::from_iter([(centre, Node { parent: centre, depth: 0 })]));
        let mut next = 0;
        while let Some(&parent) = vertices.get(next).filter(|vertex| tree[vertex].depth < RADIUS) {
            let depth = tree[&parent].depth + 1;
            for vertex in stars.neighbours(parent) {
                tree.entry(vertex).or_insert_with(|| {
                    vertices.push(vertex);
                    Node { parent, depth }
                });
            }
            next += 1;
        }
        Self { vertices, tree }
    }

    /// The shortest loop of tree edges and one other that does not separate the surface.
    ///
    /// Triangles are joined across the edges outside the tree, the farthest first. If those at an edge are joined
    /// already, a closed walk over triangles crosses that edge's loop just once.
    fn shortest_generator(&self, stars: &Stars) -> Option<Vec<Vertex>> {
        let (mut triangles, mut loops) = (DisjointSets::default(), Vec::new());
        for &from in self.vertices.iter().rev() {
            let own = self.tree[&from];
            for [to, left] in stars.wedges(from) {
                let is_due = |other: &&Node| (other.depth, to) < (own.depth, from) && to != own.parent;
                if let Some(right) = self.tree.get(&to).filter(is_due).and_then(|_| stars.apex(to, from))
                    && !triangles.join([from, to, left], [to, from, right])
                {
                    loops.push(self.path(from, to));
                }
            }
        }
        loops.into_iter().min_by_key(Vec::len)
    }

    /// The vertices on the tree's path between two, in no order.
    fn path(&self, mut from: Vertex, mut to: Vertex) -> Vec<Vertex> {
        let mut path = Vec::new();
        while from != to {
            let deeper = if self.tree[&from].depth > self.tree[&to].depth { &mut from } else { &mut to };
            path.push(std::mem::replace(deeper, self.tree[deeper].parent));
        }
        path.push(from);
        path
    }
}

/// Union-find over triangles, with path halving.
#[derive(Default)]
struct DisjointSets {
    numbers: FxHashMap<Triangle, usize>,
    parents: Vec<usize>,
}

impl DisjointSets {
    /// Tells whether the two were in different sets.
    fn join(&mut self, a: Triangle, b: Triangle) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b)] = a.min(b);
        a != b
    }

    fn root(&mut self, triangle: Triangle) -> usize {
        let [first, second, third] = rotations(triangle);
        let mut at = *self.numbers.entry(first.min(second).min(third)).or_insert(self.parents.len());
        if at == self.parents.len() {
            self.parents.push(at);
        }
        while self.parents[at] != at {
            self.parents[at] = self.parents[self.parents[at]];
            at = self.parents[at];
        }
        at
    }
}

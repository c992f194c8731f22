//! Telling the edges of a surface that make creases from those of its roughness.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::cloud::distance;
use crate::geometry::vector::{dot, sub, unit};
use crate::refine::components::{self, components};
use crate::refine::domain::ClosedSurface;

/// An edge is sharp if the surface turns by this many degrees across it, and a crease has a corner where it
/// turns as much. It is a little under 30, so that rounding does not decide about a prism of twelve sides.
const SHARP_TURN: f64 = 29.0;

/// The shortest network of sharp edges that is kept, as a share of the surface's size, if it fades out somewhere
/// and turns no more than it must. A sharper one may be shorter.
const SHORTEST_FADING: f64 = 0.1;

/// The shortest network of any kind, and the shortest chain in one that fades out, in tolerances.
const SHORTEST: f64 = 6.0;

/// Both halves of each edge that is part of a crease.
pub(super) struct SharpEdges<'m> {
    mesh: &'m ClosedSurface,
    normals: &'m [[f64; 3]],
    pub edges: Vec<u32>,
    /// Those from each vertex.
    leaving: FxHashMap<u32, SmallVec<[u32; 4]>>,
}

/// A connected set of sharp edges.
#[derive(Clone, Copy, Default)]
struct Network {
    length: f64,
    /// Its length, with the sharper edges counting for more.
    weighted: f64,
    /// Whether some edge ends alone. Those of a machined part seldom do, and those of a scan always.
    fades: bool,
}

impl<'m> SharpEdges<'m> {
    pub fn find(mesh: &'m ClosedSurface, normals: &'m [[f64; 3]], size: f64, tolerance: f64) -> Self {
        let all =
            Self::new(mesh, normals, mesh.edges().filter(|&edge| turn(mesh, normals, edge) >= SHARP_TURN).collect());
        let (networks, chains, shortest) = (all.networks(), all.chain_lengths(), SHORTEST * tolerance);
        let long = all.filter(|at| !networks[at].fades || chains[at] >= shortest);

        let networks = long.networks();
        long.filter(|at| {
            networks[at].length >= shortest && (!networks[at].fades || networks[at].weighted >= SHORTEST_FADING * size)
        })
    }

    fn new(mesh: &'m ClosedSurface, normals: &'m [[f64; 3]], edges: Vec<u32>) -> Self {
        let mut leaving = FxHashMap::<_, SmallVec<_>>::default();
        edges.iter().for_each(|&edge| leaving.entry(mesh.ends(edge)[0]).or_default().push(edge));
        Self { mesh, normals, edges, leaving }
    }

    fn filter(&self, keeps: impl Fn(usize) -> bool) -> Self {
        let edges = (0..self.edges.len()).filter(|&at| keeps(at)).map(|at| self.edges[at]);
        Self::new(self.mesh, self.normals, edges.collect())
    }

    /// The half-edge that a crease goes on with, unless it has come to a corner.
    pub fn onward(&self, edge: u32) -> Option<u32> {
        let [a, b] = self.leaving[&self.mesh.ends(edge)[1]][..] else { return None };
        let next = if a == self.mesh.twin(edge) { b } else { a };
        (angle(direction(self.mesh, edge), direction(self.mesh, next)) < SHARP_TURN).then_some(next)
    }

    /// The network of each half-edge.
    fn networks(&self) -> Vec<Network> {
        let of_vertices = components(self.mesh.points.len(), self.edges.iter().map(|&edge| self.mesh.ends(edge)));
        let number = |edge: u32| of_vertices[self.mesh.ends(edge)[0] as usize] as usize;
        let mut networks = vec![Network::default(); components::count(&of_vertices)];
        for &edge in &self.edges {
            let (network, half) = (&mut networks[number(edge)], length(self.mesh, edge) / 2.0);
            network.length += half;
            network.weighted += half * (turn(self.mesh, self.normals, edge) / SHARP_TURN).powi(2);
            network.fades |= self.leaving[&self.mesh.ends(edge)[0]].len() == 1;
        }
        self.edges.iter().map(|&edge| networks[number(edge)]).collect()
    }

    /// For each half-edge, the length of its crease from corner to corner.
    fn chain_lengths(&self) -> Vec<f64> {
        let place = |edge: u32| self.edges.partition_point(|&other| other < edge) as u32;
        let following = |&edge: &u32| {
            [Some(self.mesh.twin(edge)), self.onward(edge)]
                .into_iter()
                .flatten()
                .map(move |other| [edge, other].map(place))
        };
        let chains = components(self.edges.len(), self.edges.iter().flat_map(following));
        let mut lengths = vec![0.0; components::count(&chains)];
        self.edges
            .iter()
            .zip(&chains)
            .for_each(|(&edge, &chain)| lengths[chain as usize] += length(self.mesh, edge) / 2.0);
        chains.iter().map(|&chain| lengths[chain as usize]).collect()
    }

    /// A half-edge from each vertex on no crease whose angles add up to less than half a turn, as at the tip of a
    /// narrow cone. A short spike has none.
    pub fn tips(&self, tolerance: f64) -> impl Iterator<Item = u32> {
        let mesh = self.mesh;
        let mut sums = vec![(0.0, None); mesh.points.len()];
        for edge in mesh.edges() {
            let (sum, leaving) = &mut sums[mesh.ends(edge)[0] as usize];
            let arriving = edge - edge % 3 + (edge + 2) % 3;
            (*sum, *leaving) = (*sum + 180.0 - angle(direction(mesh, arriving), direction(mesh, edge)), Some(edge));
        }
        let tips = sums.into_iter().filter(|&(sum, _)| sum < 180.0).filter_map(|(_, edge)| edge);
        tips.filter(move |&edge| {
            length(mesh, edge) >= SHORTEST * tolerance && !self.leaving.contains_key(&mesh.ends(edge)[0])
        })
    }
}

/// The angle between the normals on the two sides of an edge, in degrees.
pub(super) fn turn(mesh: &ClosedSurface, normals: &[[f64; 3]], edge: u32) -> f64 {
    angle(normals[edge as usize / 3], normals[mesh.twin(edge) as usize / 3])
}

pub(super) fn direction(mesh: &ClosedSurface, edge: u32) -> [f64; 3] {
    let [from, to] = mesh.segment(edge);
    unit(sub(to, from))
}

fn length(mesh: &ClosedSurface, edge: u32) -> f64 {
    let [from, to] = mesh.segment(edge);
    distance(&from, &to)
}

/// Between unit vectors, in degrees.
fn angle(a: [f64; 3], b: [f64; 3]) -> f64 {
    dot(a, b).clamp(-1.0, 1.0).acos().to_degrees()
}

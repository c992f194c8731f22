//! Mesh connectivity as vertex stars: each vertex's one-ring of neighbours, in order.

use smallvec::SmallVec;

use super::adjacency::AdjacencyLists;

/// A site, by its rank in the store. The ranks of duplicate rows have empty rings.
pub(super) type Vertex = u32;
/// Corners in anticlockwise order, seen from the front.
pub(super) type Triangle = [Vertex; 3];
/// The other two corners of a triangle at a vertex, in the triangle's order.
pub(super) type Wedge = [Vertex; 2];
pub(super) type Wedges = SmallVec<[Wedge; 12]>;
/// Neighbours in order, each making a triangle with the next. A closed fan ends with its first.
pub(super) type Fan = SmallVec<[Vertex; 12]>;

/// A ring's entry is twice a neighbour's rank, plus this bit if that neighbour makes no triangle with the next.
const GAP: u32 = 1;
/// The ranks that leave room for that bit.
pub(super) const MAX_VERTICES: u64 = 1 << 31;

/// Once the corners agree, each directed edge is in one triangle at most, and each vertex has one
/// closed fan or any number of open ones.
pub(super) struct Stars {
    rings: AdjacencyLists,
    edits: u64,
}

impl Stars {
    /// So many vertices, and no triangle.
    pub fn new(vertices: Vertex) -> Self {
        Self { rings: AdjacencyLists::new(vertices), edits: 0 }
    }

    pub fn len(&self) -> Vertex {
        self.rings.len()
    }

    /// A number that grows whenever triangles come or go.
    pub fn edits(&self) -> u64 {
        self.edits
    }

    #[inline]
    pub fn is_used(&self, vertex: Vertex) -> bool {
        !self.rings.is_empty(vertex)
    }

    /// The number of open fans: one on a border, and more where the surface is pinched.
    #[inline]
    pub fn gaps(&self, vertex: Vertex) -> usize {
        self.rings.get(vertex).iter().filter(|&entry| entry & GAP != 0).count()
    }

    /// Whether triangles surround the vertex.
    #[inline]
    pub fn is_interior(&self, vertex: Vertex) -> bool {
        self.is_used(vertex) && self.gaps(vertex) == 0
    }

    #[inline]
    pub fn neighbours(&self, vertex: Vertex) -> impl ExactSizeIterator<Item = Vertex> {
        let ring = self.rings.get(vertex);
        (0..ring.len()).map(move |at| ring[at] / 2)
    }

    #[inline]
    pub fn wedges(&self, vertex: Vertex) -> impl Iterator<Item = Wedge> {
        let ring = self.rings.get(vertex);
        (0..ring.len())
            .filter_map(move |at| if ring[at] & GAP == 0 { Some([ring[at] / 2, after(&ring, at)]) } else { None })
    }

    /// The triangles whose lowest corner is `vertex`: over all vertices, each triangle once.
    pub fn triangles_from(&self, vertex: Vertex) -> impl Iterator<Item = Triangle> {
        self.wedges(vertex).filter(move |&[b, c]| vertex < b.min(c)).map(move |[b, c]| [vertex, b, c])
    }

    /// The third corner of the triangle that runs from `from` to `to`.
    #[inline]
    pub fn apex(&self, from: Vertex, to: Vertex) -> Option<Vertex> {
        let ring = self.rings.get(from);
        Some(after(&ring, ring.iter().position(|&entry| entry == 2 * to)?))
    }

    /// The neighbours to which the border leads from `vertex`, with the missing triangle on its left.
    pub fn border_from(&self, vertex: Vertex) -> impl Iterator<Item = Vertex> {
        let ring = self.rings.get(vertex);
        (0..ring.len()).filter_map(move |at| (ring[at] & GAP != 0).then_some(ring[at] / 2))
    }

    pub fn fans(&self, vertex: Vertex) -> SmallVec<[Fan; 2]> {
        chain(self.wedges(vertex).collect())
    }

    /// Whether the vertex's ring can take another wedge and keep the invariant.
    pub fn can_add(&self, vertex: Vertex, [from, to]: Wedge) -> bool {
        if self.is_interior(vertex) {
            return false;
        }
        let closes_one_of_many =
            || self.gaps(vertex) > 1 && self.fans(vertex).iter().any(|fan| fan[0] == to && fan.last() == Some(&from));
        self.wedges(vertex).all(|wedge| wedge[0] != from && wedge[1] != to) && !closes_one_of_many()
    }

    /// Each corner must [accept it](Self::can_add).
    pub fn add(&mut self, triangle: Triangle) {
        for [vertex, from, to] in rotations(triangle) {
            let wedges: Wedges = self.wedges(vertex).chain([[from, to]]).collect();
            self.set(vertex, &wedges);
        }
    }

    pub fn remove(&mut self, triangle: Triangle) {
        for [vertex, from, to] in rotations(triangle) {
            self.retain(vertex, |_, wedge| wedge != [from, to]);
        }
    }

    /// Drops wedges from one ring, and not from its neighbours'.
    pub fn retain(&mut self, vertex: Vertex, keep: impl Fn(&Self, Wedge) -> bool) {
        let kept: Wedges = self.wedges(vertex).filter(|&wedge| keep(self, wedge)).collect();
        if kept.len() < self.rings.get(vertex).len() - self.gaps(vertex) {
            self.set(vertex, &kept);
        }
    }

    /// Turns one ring the other way.
    pub fn reverse(&mut self, vertex: Vertex) {
        let ring = self.rings.get(vertex);
        // A gap belongs to the neighbour before it, which is now the other one of the two.
        let turned = |at: usize| ring[at] & !GAP | ring[at.checked_sub(1).unwrap_or(ring.len() - 1)] & GAP;
        let ring: Fan = (0..ring.len()).rev().map(turned).collect();
        self.rings.set(vertex, &ring);
    }

    /// Replaces one ring, and not its neighbours'.
    pub fn set(&mut self, vertex: Vertex, wedges: &[Wedge]) {
        self.edits += 1;
        let mut ring = Fan::new();
        for fan in chain(wedges.into()) {
            let (last, rest) = (fan[fan.len() - 1], &fan[..fan.len() - 1]);
            ring.extend(rest.iter().map(|neighbour| 2 * neighbour));
            ring.extend((last != fan[0]).then_some(2 * last + GAP));
        }
        self.rings.set(vertex, &ring);
    }
}

#[inline]
fn after(ring: &[u32], at: usize) -> Vertex {
    ring.get(at + 1).unwrap_or(&ring[0]) / 2
}

/// The three cyclic rotations of a triangle.
#[inline]
pub(super) fn rotations<T: Copy>([a, b, c]: [T; 3]) -> [[T; 3]; 3] {
    [[a, b, c], [b, c, a], [c, a, b]]
}

/// Joins wedges end to end.
fn chain(mut wedges: Wedges) -> SmallVec<[Fan; 2]> {
    let mut fans = SmallVec::new();
    while let Some(last) = wedges.pop() {
        let mut fan = Fan::from_slice(&[last[1], last[0]]);
        while let Some(at) = wedges.iter().rposition(|wedge| wedge[1] == fan[fan.len() - 1]) {
            fan.push(wedges.swap_remove(at)[0]);
        }
        fan.reverse();
        while let Some(at) = wedges.iter().position(|wedge| wedge[0] == fan[fan.len() - 1]) {
            fan.push(wedges.swap_remove(at)[1]);
        }
        fans.push(fan);
    }
    fans
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn rings_hold_what_a_plain_set_of_triangles_holds() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut stars, mut plain) = (Stars::new(9), BTreeSet::new());
        let mut inner = 0;
        for _ in 0..20_000 {
            let mut triangle = [(); 3].map(|()| rng.u32(..9));
            triangle = rotations(triangle).into_iter().min().unwrap();
            let [a, b, c] = triangle;
            if plain.remove(&triangle) {
                stars.remove(triangle);
            } else if a < b.min(c) && b != c && rotations(triangle).iter().all(|&[a, b, c]| stars.can_add(a, [b, c])) {
                plain.insert(triangle);
                stars.add(triangle);
            } else if rng.u8(..20) == 0 {
                plain = plain.iter().map(|&[a, b, c]| [a, c, b]).collect();
                (0..9).for_each(|vertex| stars.reverse(vertex));
            }
            assert_eq!((0..9).flat_map(|vertex| stars.triangles_from(vertex)).collect::<BTreeSet<_>>(), plain);
            assert!(
                plain.iter().flat_map(|&triangle| rotations(triangle)).all(|[a, b, c]| stars.apex(a, b) == Some(c))
            );
            inner += usize::from(stars.is_interior(a));
        }
        assert!(inner > 100);
    }
}

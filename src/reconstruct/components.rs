//! The connected components of the mesh, each oriented on its own until it meets another.

use std::collections::VecDeque;

use super::stars::{Fan, Stars, Triangle, Vertex, Wedge};

const NONE: u32 = u32::MAX;

/// Which component each used vertex is in.
#[derive(Default)]
pub(super) struct Components {
    labels: Vec<u32>,
    sizes: Vec<u32>,
    /// The [`Stars::edits`] at the last search.
    edits: Option<u64>,
}

impl Components {
    /// Finds the components, and orients each star like its parent in a breadth-first search.
    pub fn orient(&mut self, stars: &mut Stars) {
        if self.edits.replace(stars.edits()) == Some(stars.edits()) {
            return;
        }
        self.labels.clear();
        self.labels.resize(stars.len() as usize, NONE);
        self.sizes.clear();

        let mut queue = VecDeque::new();
        for seed in 0..stars.len() {
            if !stars.is_used(seed) || self.labels[seed as usize] != NONE {
                continue;
            }
            self.sizes.push(0);
            let label = self.count() as u32 - 1;
            self.assign(seed, label);
            queue.push_back(seed);
            while let Some(vertex) = queue.pop_front() {
                let is_unlabelled = |&other: &Vertex| self.labels[other as usize] == NONE;
                for other in stars.neighbours(vertex).filter(is_unlabelled).collect::<Fan>() {
                    let disagrees = |[b, c]: Wedge| {
                        (other == b && stars.apex(b, c) != Some(vertex))
                            || (other == c && stars.apex(c, vertex) != Some(b))
                    };
                    if stars.wedges(vertex).any(disagrees) {
                        stars.reverse(other);
                    }
                    self.assign(other, label);
                    queue.push_back(other);
                }
            }
        }
    }

    /// The number of labels given out.
    pub fn count(&self) -> usize {
        self.sizes.len()
    }

    /// The label of a used vertex.
    #[inline]
    pub fn of(&self, vertex: Vertex) -> usize {
        self.labels[vertex as usize] as usize
    }

    /// The number of vertices in the component of a used vertex.
    pub fn size_at(&self, vertex: Vertex) -> usize {
        self.sizes[self.of(vertex)] as usize
    }

    /// Makes a component of a triangle on unused vertices.
    pub fn begin(&mut self, triangle: Triangle) {
        self.sizes.push(0);
        triangle.into_iter().for_each(|corner| self.assign(corner, self.count() as u32 - 1));
    }

    /// Puts `other` in the component of `vertex`, with its own component if it has one. With `opposed`, the
    /// smaller of the two is flipped.
    pub fn join(&mut self, stars: &mut Stars, vertex: Vertex, other: Vertex, opposed: bool) {
        if !stars.is_used(other) {
            return self.assign(other, self.labels[vertex as usize]);
        }
        let (small, large) =
            if self.size_at(other) <= self.size_at(vertex) { (other, vertex) } else { (vertex, other) };
        let label = self.labels[large as usize];
        let mut queue = VecDeque::from([small]);
        while let Some(vertex) = queue.pop_front() {
            if self.labels[vertex as usize] != label {
                self.assign(vertex, label);
                if opposed {
                    stars.reverse(vertex);
                }
                queue.extend(stars.neighbours(vertex));
            }
        }
    }

    fn assign(&mut self, vertex: Vertex, label: u32) {
        self.labels[vertex as usize] = label;
        self.sizes[label as usize] += 1;
    }
}

//! The store's sites as the stages see them: by rank or by nearness, each where its shift puts it.

use super::shifts::Shifts;
use super::stars::Vertex;
use crate::cloud::{Point, distance_squared};
use crate::query::surface::Nearest;
use crate::query::{Ranked, Searcher};
use crate::store::Found;
use crate::{Result, Store, parallel};

/// The blocks that are kept at hand, and the run of ranks that shares one of those places.
const AT_HAND: usize = 256;
const RUN: usize = 32;

pub(super) struct Sites<'s> {
    searcher: Searcher<'s>,
    shifts: &'s Shifts,
    at_hand: Vec<Option<Ranked>>,
    nearest: Vec<(f64, Found)>,
}

impl<'s> Sites<'s> {
    pub fn new(store: &'s Store, shifts: &'s Shifts) -> Self {
        Self {
            searcher: Searcher::one_of(parallel::threads(), store),
            shifts,
            at_hand: vec![None; AT_HAND],
            nearest: Vec::new(),
        }
    }

    /// The site of a row. Its rank is lower if the row is a duplicate.
    #[inline]
    pub fn at(&mut self, vertex: Vertex) -> Result<Found> {
        let place = &mut self.at_hand[vertex as usize / RUN % AT_HAND];
        loop {
            if let Some(found) = place.as_ref().and_then(|block| block.site(vertex.into())) {
                return Ok(self.shifts.apply(found));
            }
            *place = Some(self.searcher.block_at(vertex.into())?);
        }
    }

    #[inline]
    pub fn points<const N: usize>(&mut self, vertices: [Vertex; N]) -> Result<[Point; N]> {
        let mut points = [[0.0; 3]; N];
        for (point, vertex) in points.iter_mut().zip(vertices) {
            *point = self.at(vertex)?.site.point;
        }
        Ok(points)
    }
}

impl Nearest for Sites<'_> {
    /// The store knows shifted sites where they were, so this takes the best of half as many again.
    fn nearest(&mut self, point: &Point, count: usize) -> Result<&[(f64, Found)]> {
        if self.shifts.is_empty() {
            return self.searcher.nearest_sites(point, count);
        }
        let shifted =
            self.searcher.nearest_sites(point, count + count / 2)?.iter().map(|&(_, found)| self.shifts.apply(found));
        self.nearest.clear();
        self.nearest.extend(shifted.map(|found| (distance_squared(point, &found.site.point), found)));
        self.nearest.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.nearest.truncate(count);
        Ok(&self.nearest)
    }
}
